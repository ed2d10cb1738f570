"""`hyoko demo`: a whole simulated job."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.columns import metres, millimetres, print_columns
from firmware_app.cli.compute import print_result
from firmware_app.cli.shared import (
    JsonOption,
    RulesOption,
    exit_by,
    new_app,
    print_checks,
    print_json,
    progress_bar,
)
from firmware_app.cli.speech import words
from firmware_app.judge.solving import Progress
from firmware_app.office.report import Deliverables, write_deliverables
from firmware_app.practice.demo.place import cleared
from firmware_app.practice.demo.run import FOLDERS, JOB, Outcome, run_demo
from processing.basics.errors import HyokoError
from processing.reports.pdf import require_office_extra
from processing.rules.limits import DEFAULT_RULES, edition_typed

app = new_app()


@app.command()
def demo(
    folder: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to work. The job is left in DIR/job.")
    ] = Path("hyoko-demo"),
    as_json: JsonOption = False,
    rules: RulesOption = DEFAULT_RULES,
) -> None:
    """Two simulated crews observe; the office computes and prints the forms."""
    limits = edition_typed(rules)
    with cleared(folder, FOLDERS) as aside, progress_bar() as progress:
        outcome = run_demo(folder.absolute(), progress, limits.key)
        made = _deliverables(folder / JOB, outcome, progress)
    checks = [*(c for answer in outcome.answers for c in answer.checks), *outcome.result.checks]
    if as_json:
        print_json(
            {
                "simulated": True,
                "rules": limits.name,
                "passed": outcome.result.passed,
                "job": str(folder / JOB),
                "deliverables": None if isinstance(made, str) else str(made.folder),
                "on_site": outcome.answers,
                "height_errors_m": outcome.errors_m,
                "checks": outcome.result.checks,
            }
        )
    else:
        _print_field(outcome)
        print("\nIN THE OFFICE\n")
        print_result(outcome.result)
        _print_truth(outcome)
        if aside:
            print(f"The earlier demo had been changed, so it is kept in {aside}.")
        print(f"The job is in {folder / JOB}. To try the field screen: hyoko field --simulate")
        if isinstance(made, str):
            print(f"No deliverables were made: {made}")
        else:
            print(f"The deliverables, {len(made.files)} files, are in {made.folder}")
    exit_by(checks)


def _deliverables(job: Path, outcome: Outcome, progress: Progress) -> Deliverables | str:
    """Or else what to install for them."""
    try:
        require_office_extra()
    except HyokoError as error:
        return str(error)
    made = write_deliverables(job, outcome.result, progress)
    if made.error:
        raise HyokoError(made.error)
    return made


def _print_field(outcome: Outcome) -> None:
    print("All data in this demo is SIMULATED: the marks, the satellites and the weather.\n")
    if file := outcome.result.job.semi_dynamic:
        made_up = words(
            "The crustal movement is made up too, and so is its parameter file, {name}.",
            "地殻変動と、その補正パラメータ {name} も架空のものです。",
            name=file.name,
        )
        print(made_up, end="\n\n")
    print("IN THE FIELD\n")
    rows = [
        [each.crew, each.session, each.point, ", ".join(each.partners), each.headline]
        for each in outcome.answers
    ]
    print_columns(["Crew", "Session", "Point", "Checked against", "Verdict on site"], rows, 5)
    last = outcome.answers[-1]
    place = last.checks[0].where
    print(f"The checks that crew {last.crew} saw for one baseline of {last.session}:\n")
    print_checks([check for check in last.checks if check.where == place])


def _print_truth(outcome: Outcome) -> None:
    print("\nAGAINST THE SIMULATOR'S TRUTH\n")
    rows = [
        [id_, metres(outcome.marks[id_].height_m), millimetres(error_m)]
        for id_, error_m in outcome.errors_m.items()
    ]
    print_columns(["Point", "True height m", "Error mm"], rows)
