"""Prints a job's checks for `hyoko job check` and `hyoko compute`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

import typer

from firmware_app.cli.columns import printable
from firmware_app.cli.common import print_checks
from firmware_app.cli.translation import translate, translate_pair
from processing.network.plan.exemptions import exception_for
from processing.network.plan.job import Job
from processing.rules.check import Check, Verdict
from processing.rules.limits import Limits
from processing.rules.tally import tally_text

EveryOption = Annotated[
    bool,
    typer.Option(
        "--all",
        help=translate_pair("List the checks that pass too.", "合格した点検項目も表示します。"),
    ),
]


def print_job_checks(
    checks: Sequence[Check], *, every_check: bool, limits: Limits | None = None
) -> None:
    """Print the checks that did not pass, and how to claim an exception where one is allowed."""
    if shown := [check for check in checks if every_check or check.verdict is not Verdict.PASS]:
        print_checks(shown)
        print()
    titles: dict[str, str] = {}
    for check in checks:
        if name := exception_for(check, limits):
            titles.setdefault(name, translate(check.title))
    if titles:
        print(
            translate_pair(
                "With a good reason, these may be an [[exception]] in job.toml, or a row of 特例:",
                "次の項目は、シート「特例」又は job.toml の [[exception]] に理由を記して"
                "特例にできます：",
            )
        )
        print(*(f'  check = "{name}"  # {title}' for name, title in titles.items()), sep="\n")
        print()


def rules_lines(job: Job) -> list[str]:
    """Return lines that name the edition and its semi-dynamic parameter file."""
    lines = [job.limits.name]
    if file := job.semi_dynamic:
        label = translate_pair("Semi-dynamic correction:", "セミ・ダイナミック補正：")
        lines.append(printable(f"{label} {file.name} {file.version}"))
    return lines


def tally(checks: Sequence[Check]) -> str:
    return translate_pair("Checks: {tally}.", "点検結果：{tally}。", tally=tally_text(checks))
