"""Options and output that the commands have in common."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from processing.rules.check import Check, Verdict, all_acceptable

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
DataOption = Annotated[
    Path | None,
    typer.Option("--data", metavar="DIR", help="The folder of the raw log and field book."),
]

_VERDICT_STYLES = {Verdict.PASS: "green", Verdict.FAIL: "bold red", Verdict.UNCHECKED: "bold red"}


def new_app() -> typer.Typer:
    return typer.Typer(add_completion=False, pretty_exceptions_enable=False)


def print_json(answer: object) -> None:
    from processing.basics.json_values import (
        to_json,  # brings numpy, which the recorder does without
    )

    print(json.dumps(to_json(answer), ensure_ascii=False))


def print_checks(checks: Sequence[Check]) -> None:
    """A table of the checks, then what to do about each that did not pass."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(markup=False, highlight=False, emoji=False)
    with_places = any(check.where for check in checks)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for heading in ("Verdict", "Art.", "Check", *["Where"] * with_places):
        table.add_column(heading, overflow="fold", no_wrap=heading in ("Verdict", "Art."))
    for heading in ("Value", "Limit"):
        table.add_column(heading, justify="right", no_wrap=True)
    for check in checks:
        verdict = Text(check.verdict.label.en, _VERDICT_STYLES.get(check.verdict, "yellow"))
        cells = (check.article, check.title.en, *[check.where] * with_places)
        table.add_row(verdict, *map(Text, (*cells, check.value_text, check.limit_text)))
    console.print(table)
    places: dict[tuple[str, str], list[str]] = {}  # by heading and advice
    for check in checks:
        if words := check.reason or check.advice.en:
            key = f"{check.verdict.label} {check.title}", words
            places.setdefault(key, []).extend([check.where] * bool(check.where))
    for (heading, words), wheres in places.items():
        place = f" ({'; '.join(wheres)})" if wheres else ""
        console.print(f"{heading}{place}: {words}", soft_wrap=True)


def exit_by(checks: Sequence[Check]) -> NoReturn:
    raise typer.Exit(0 if all_acceptable(checks) else 1)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float, float], None]]:
    """Yields `report(label, done, total)`, drawn on standard error when that is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    console = Console(stderr=True)
    with Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda label, done, total: bar.update(
            task, description=label, completed=done, total=total
        )
