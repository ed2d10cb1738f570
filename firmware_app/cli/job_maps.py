"""`hyoko job maps`: draw the plan for approval."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.check_output import print_job_checks
from firmware_app.cli.columns import printable
from firmware_app.cli.common import JsonOption, exit_with_verdict, print_json
from firmware_app.cli.translation import translate_pair
from firmware_app.office.deliverables.plan_drawings import write_plan_drawings
from firmware_app.office.tables.job_folder import open_job

HELP = translate_pair(
    "Draw the 平均図 for approval, and the 観測図 of the day plan, in JOB/approval.",
    "承認用の平均図と、観測日程による観測図を JOB/approval に作成します。",
)


def maps(
    job: Annotated[
        Path,
        typer.Argument(metavar="JOB", help=translate_pair("The job's folder.", "作業のフォルダ。")),
    ] = Path(),
    as_json: JsonOption = False,
) -> None:
    opened = open_job(job)
    drawn = write_plan_drawings(opened)
    if as_json:
        print_json(vars(drawn) | {"folder": str(drawn.folder)})
        exit_with_verdict(drawn.checks)
    print_job_checks(drawn.checks, every_check=False, limits=opened.job.limits)
    for file in drawn.files:
        print(
            translate_pair("Wrote {path}", "{path} を作成しました。", path=drawn.folder / file.path)
        )
    for path in drawn.kept:
        print(
            printable(
                translate_pair("Kept your file {path}.", "{path} は残してあります。", path=path)
            )
        )
    if not opened.job.days:
        print(
            translate_pair(
                "The job has no day plan, so no 観測図.",
                "観測日程がないため、観測図は作成していません。",
            )
        )
    exit_with_verdict(drawn.checks)
