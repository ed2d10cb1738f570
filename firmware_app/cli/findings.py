"""A job's checks as `hyoko job check` and `hyoko compute` print them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

import typer

from firmware_app.cli.shared import print_checks
from processing.network.exceptions import exception_for
from processing.rules.check import Check, Verdict

EveryOption = Annotated[bool, typer.Option("--all", help="List the checks that pass too.")]


def print_findings(checks: Sequence[Check], *, every_check: bool) -> None:
    """The checks that need a look, and how to claim the exceptions that are open."""
    if shown := [check for check in checks if every_check or check.verdict is not Verdict.PASS]:
        print_checks(shown)
        print()
    titles: dict[str, str] = {}
    for check in checks:
        if name := exception_for(check):
            titles.setdefault(name, check.title.en)
    if titles:
        print("With a good reason, these may be an [[exception]] in job.toml:")
        print(*(f'  check = "{name}"  # {title}' for name, title in titles.items()), sep="\n")
        print()


def tally(checks: Sequence[Check]) -> str:
    counts = Counter(check.verdict.label.en for check in checks)
    return "Checks: " + ", ".join(f"{count} {label}" for label, count in counts.most_common()) + "."
