"""`hyoko report`: write a job's deliverables."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.columns import printable
from firmware_app.cli.common import (
    JsonOption,
    exit_with_verdict,
    new_app,
    print_checks,
    print_json,
    progress_bar,
)
from firmware_app.cli.reliability_output import print_confirmations
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.office.compute import compute_job
from firmware_app.office.deliverables.blanks import grouped_blanks
from firmware_app.office.deliverables.write import Deliverables, write_deliverables
from processing.basics.errors import HyokoError
from processing.reports.document import Blank
from processing.reports.pdf import require_office_extra
from processing.reports.readiness import unready_deliverables_text

app = new_app()


@app.command(
    help=translate_pair(
        "Compute a job, and write its forms and data files to JOB/deliverables.",
        "作業を計算し、帳票とデータファイルを JOB/deliverables に作成します。",
    )
)
def report(
    job: Annotated[
        Path,
        typer.Argument(metavar="JOB", help=translate_pair("The job's folder.", "作業のフォルダ。")),
    ] = Path(),
    as_json: JsonOption = False,
) -> None:
    require_office_extra()
    with progress_bar() as progress:
        result = compute_job(job, progress)
        deliverables = write_deliverables(job, result, progress)
    failed = [check for check in result.checks if not check.verdict.acceptable]
    if as_json:
        verdict = {
            "passed": result.passed,
            "simulated": result.simulated,
            "failed": failed,
            "ready": result.ready,
            "suspected": result.suspected,
            "unconfirmed": result.unconfirmed,
        }
        print_json(vars(deliverables) | {"folder": str(deliverables.folder)} | verdict)
    else:
        _print_blanks(deliverables.blanks)
        if findings := [*failed, *result.suspected]:
            print_checks(findings)
            print()
        print_confirmations(result, str(job))
        _print_files(deliverables)
        if unready := unready_deliverables_text(result):
            print(translate(unready))
    if deliverables.error:
        raise HyokoError(deliverables.error)
    exit_with_verdict(result.checks)


def _print_blanks(blanks: Sequence[Blank]) -> None:
    for heading, lines in grouped_blanks(blanks).items():
        print(
            translate(heading), *(printable(f"  {translate(line)}") for line in lines), "", sep="\n"
        )


def _print_files(deliverables: Deliverables) -> None:
    rinex = [file for file in deliverables.files if file.path.startswith("rinex/")]
    wrote = "Wrote {count} files to {folder}:", "{folder} に{count}個のファイルを作成しました。"
    print(translate_pair(*wrote, count=len(deliverables.files), folder=deliverables.folder))
    for file in deliverables.files:
        if file not in rinex:
            print(f"  {file.path}")
    print(translate_pair("  rinex/ ({count} files)", "  rinex/（{count}個）", count=len(rinex)))
    for path in deliverables.kept:
        print(
            printable(
                translate_pair("Kept your file {path}.", "{path} は残してあります。", path=path)
            )
        )
    for notice in deliverables.notices:
        print(printable(translate(notice)))
    if deliverables.marks:
        unfit = "Not fit to hand in. Every page is marked: ", "提出できません。各ページの表示："
        print(translate_pair(*unfit) + " / ".join(deliverables.marks))
