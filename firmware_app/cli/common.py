"""Options and output that the commands have in common."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from firmware_app.cli.translation import output_is_utf8, translate, translate_pair
from processing.basics.text import Text
from processing.rules.check import Check, Verdict, all_acceptable
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES

JsonOption = Annotated[
    bool,
    typer.Option(
        "--json", help=translate_pair("Print one JSON object.", "結果を1つのJSONで出力します。")
    ),
]
DataOption = Annotated[
    Path | None,
    typer.Option(
        "--data",
        metavar="DIR",
        help=translate_pair(
            "The folder of the raw log and field book.", "観測データと野帳のフォルダ。"
        ),
    ),
]
RulesOption = Annotated[
    str,
    typer.Option(
        "--rules",
        metavar="EDITION",
        help=translate_pair(
            "{current} for public work since April 2025, or {default}. The year alone will do.",
            "適用する規定。2025年4月以降の公共測量は {current}、従来は {default}。年だけでも可。",
            current=CURRENT_RULES,
            default=DEFAULT_RULES,
        ),
    ),
]

_VERDICT_STYLES = {Verdict.PASS: "green", Verdict.FAIL: "bold red", Verdict.UNCHECKED: "bold red"}
_printed_json: list[bool] = []


def new_app() -> typer.Typer:
    return typer.Typer(add_completion=False, pretty_exceptions_enable=False)


def print_json(answer: object) -> None:
    # This imports numpy, which the recorder does not need.
    from processing.basics.json_values import to_json

    # ASCII escapes are safe in any encoding.
    print(json.dumps(to_json(answer), ensure_ascii=not output_is_utf8()))
    _printed_json.append(True)


def has_printed_json() -> bool:
    return bool(_printed_json)


def print_checks(checks: Sequence[Check]) -> None:
    """Print a table of the checks, then advice for each one that did not pass."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text as Cell

    console = Console(markup=False, highlight=False, emoji=False)
    with_places = any(check.where for check in checks)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    table.add_column(translate_pair("Verdict", "判定"), no_wrap=True)
    table.add_column(translate_pair("Art.", "条"), no_wrap=True)
    table.add_column(translate_pair("Check", "点検項目"), overflow="fold")
    if with_places:
        table.add_column(translate_pair("Where", "箇所"), overflow="fold")
    for heading in (translate_pair("Value", "値"), translate_pair("Limit", "許容範囲")):
        table.add_column(heading, justify="right", no_wrap=True)
    for check in checks:
        verdict = Cell(translate(check.verdict.label), _VERDICT_STYLES.get(check.verdict, "yellow"))
        cells: list[Text | str] = [check.article, check.title]
        if with_places:
            cells.append(check.where)
        cells += [check.value_words, check.limit_words]
        table.add_row(verdict, *(Cell(translate(cell)) for cell in cells))
    console.print(table)
    places: dict[tuple[str, str], list[str]] = {}  # by heading and advice
    for check in checks:
        if advice := translate(check.reason or check.advice):
            key = f"{translate(check.verdict.label)} {translate(check.title)}", advice
            wheres = places.setdefault(key, [])
            if check.where:
                wheres.append(translate(check.where))
    for (heading, advice), wheres in places.items():
        place = f" ({'; '.join(wheres)})" if wheres else ""
        console.print(f"{heading}{place}: {advice}", soft_wrap=True)


def exit_with_verdict(checks: Sequence[Check]) -> NoReturn:
    raise typer.Exit(0 if all_acceptable(checks) else 1)


@contextmanager
def progress_bar() -> Iterator[Callable[[Text | str, float, float], None]]:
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
            task, description=translate(label), completed=done, total=total
        )
