"""`hyoko job confirm`: record that a person compared values with their source."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.columns import printable
from firmware_app.cli.common import JsonOption, print_json, progress_bar
from firmware_app.cli.translation import translate, translate_pair

HELP = translate_pair(
    "Record that a person compared these values with their source.",
    "値を原本と読み合わせたことを記録します。",
)
_JOB = translate_pair("The job's folder.", "作業のフォルダ。")
_KEYS = translate_pair("As hyoko compute lists them.", "hyoko compute が示すキー。")
_BY = translate_pair("Who compared them.", "読み合わせをした人の氏名。")


def confirm(
    job: Annotated[Path, typer.Argument(metavar="JOB", help=_JOB)],
    keys: Annotated[list[str], typer.Argument(metavar="KEY...", help=_KEYS)],
    by: Annotated[str, typer.Option("--by", metavar="NAME", help=_BY)],
    as_json: JsonOption = False,
) -> None:
    # The other commands of `hyoko job` start faster without the solver.
    from firmware_app.office.compute import compute_job
    from firmware_app.office.confirmations import confirm_values, values_named, with_confirmations
    from processing.reports.readiness import readiness_text

    with progress_bar() as progress:
        result = compute_job(job, progress)
    folder = job if job.is_dir() else job.parent
    values = values_named(result, keys)
    confirm_values(folder, values, by)
    result = with_confirmations(result, folder)
    if as_json:
        confirmed = [value.key for value in values]
        print_json(
            {"confirmed": confirmed, "ready": result.ready, "unconfirmed": result.unconfirmed}
        )
        return
    for value in values:
        print(
            printable(
                translate_pair("Confirmed: {text}", "読み合わせ済み：{text}", text=value.text)
            )
        )
    if readiness := readiness_text(result):
        print(translate_pair("The job passes.", "この作業は合格です。"), translate(readiness))
