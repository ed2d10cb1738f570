"""`hyoko job maps`: the plan's drawings, for approval."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.columns import printable
from firmware_app.cli.findings import print_findings
from firmware_app.cli.shared import JsonOption, exit_by, print_json
from firmware_app.cli.speech import words
from firmware_app.office.job_folder import open_job
from firmware_app.office.plan_drawings import write_plan_drawings

HELP = words(
    "Draw the 平均図 for approval, and the 観測図 of the day plan, in JOB/approval.",
    "承認用の平均図と、観測日程による観測図を JOB/approval に作成します。",
)


def maps(
    job: Annotated[
        Path, typer.Argument(metavar="JOB", help=words("The job's folder.", "作業のフォルダ。"))
    ] = Path(),
    as_json: JsonOption = False,
) -> None:
    opened = open_job(job)
    drawn = write_plan_drawings(opened)
    if as_json:
        print_json(vars(drawn) | {"folder": str(drawn.folder)})
        exit_by(drawn.checks)
    print_findings(drawn.checks, every_check=False, limits=opened.job.limits)
    for file in drawn.files:
        print(words("Wrote {path}", "{path} を作成しました。", path=drawn.folder / file.path))
    for path in drawn.kept:
        print(printable(words("Kept your file {path}.", "{path} は残してあります。", path=path)))
    if not opened.job.days:
        print(
            words(
                "The job has no day plan, so no 観測図.",
                "観測日程がないため、観測図は作成していません。",
            )
        )
    exit_by(drawn.checks)
