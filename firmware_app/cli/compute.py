"""`hyoko compute`: go from a job's sessions to checked heights."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from firmware_app.cli.columns import metres, millimetres, print_columns, printable
from firmware_app.cli.findings import EveryOption, print_findings, rules_lines, tally
from firmware_app.cli.shared import JsonOption, exit_by, new_app, print_json, progress_bar
from firmware_app.cli.speech import say
from firmware_app.office.compute import compute_job
from firmware_app.office.job_folder import open_job
from firmware_app.office.publishing import out_of_date
from firmware_app.office.report_age import check_deliverables
from processing.basics.json_values import to_json
from processing.network.adoption import SPARE
from processing.network.job import between
from processing.network.results import JobResult, NetworkAdjustment

app = new_app()


@app.command()
def compute(
    job: Annotated[Path, typer.Argument(metavar="JOB", help="The job's folder.")] = Path(),
    every: EveryOption = False,
    as_json: JsonOption = False,
) -> None:
    """Solve the baselines, check them, adjust the network, and give the heights."""
    with progress_bar() as progress:
        result = compute_job(job, progress)
    result = replace(result, checks=(*result.checks, *check_deliverables(job, result.inputs)))
    outdated = out_of_date(open_job(job))
    if as_json:
        print_json({"passed": result.passed, "plan_out_of_date": bool(outdated), **to_json(result)})
    else:
        if outdated:
            print(printable(say(outdated)), end="\n\n")
        print_result(result, every_check=every)
    exit_by(result.checks)


def print_result(result: JobResult, *, every_check: bool = False) -> None:
    job = result.job
    print(f"{printable(job.heading.title)}{' (SIMULATED DATA)' * result.simulated}")
    print(f"{job.datum}, {result.geoid}, plane zone {job.zone}")
    print(*rules_lines(job), sep="\n")
    print(f"ΔN, ΔE and ΔU are taken at {result.reference.station}.\n")
    _print_baselines(result)
    _print_closures(result)
    if result.final:
        _print_adjustment(result.final)
    _print_heights(result)
    print_findings(result.checks, every_check=every_check, limits=job.limits)
    if result.diagnosis:
        print(printable(result.diagnosis.text.en), end="\n\n")
    ending = "The job passes." if result.passed else "The job does not pass: no height is final."
    print(tally(result.checks), ending)


def _print_baselines(result: JobResult) -> None:
    rows = []
    for each in result.baselines:
        whole = each.baseline.whole if each.baseline else None
        halves_m = [None] * 3 if each.halves_neu_m is None else each.halves_neu_m.tolist()
        rows.append(
            [
                each.name,
                each.role,
                "FIX" if each.fixed else "FLOAT" if whole else "none",
                metres(whole.length_m if whole else None),
                metres(each.height_difference_m),
                " /".join(f"{metres(m and m * 1000, 0):>3}" for m in halves_m),
            ]
        )
    if rows:
        print_columns(["Baseline", "Role", "", "Length m", "Δh m", "Halves NEU mm"], rows, 3)
    observations = Counter(frozenset((each.start, each.end)) for each in result.baselines)
    notes = [
        f"{each.name} is {'adopted' if each.role in ('network', 'tie') else each.role}: {each.why}"
        for each in result.baselines
        if observations[frozenset((each.start, each.end))] > 1
        and each.role != "check"
        and each.why != SPARE
    ]
    notes += [f"{s.name} is set aside: {s.set_aside}" for s in result.sessions if s.set_aside]
    notes += [
        f"Note: {warning}"
        for each in result.baselines
        for warning in (each.baseline.warnings if each.baseline and each.role != "unused" else ())
    ]
    if notes:
        print(*map(printable, dict.fromkeys(notes)), sep="\n", end="\n\n")


def _print_closures(result: JobResult) -> None:
    checks = [(each.check, each.length_m, "route") for each in result.closures]
    checks += [(each.check, each.length_m, "trial") for each in result.trial_closures]
    rows = [
        [check.where, by, metres(length_m / 1000, 1), check.value_text, check.limit_text]
        for check, length_m, by in checks
    ]
    if rows:
        print_columns(["Height closure", "By", "km", "Closure", "Limit"], rows, 2)


def _print_adjustment(final: NetworkAdjustment) -> None:
    print_columns(
        ["Final adjustment", "vN mm", "vE mm", "vU mm", "Slope mm", "Normalised", "Redundancy"],
        [
            [
                between(each.start, each.end),
                *map(millimetres, (*each.residual_neu_m, each.slope_residual_m)),
                metres(np.fmax.reduce(np.abs(each.normalised_neu)), 1),
                metres(each.redundancy, 2),
            ]
            for each in final.vectors
        ],
    )
    print(f"m0 is {metres(final.unit_sigma, 2)} on {final.degrees_of_freedom} degrees of freedom.")
    print(final.why_variances, end="\n\n")


def _print_heights(result: JobResult) -> None:
    print_columns(
        ["Point", "Name", "Height m", "σ mm", "Geoid m", "X m", "Y m"],
        [
            [
                point.id,
                result.job.point(point.id).name,
                metres(point.height_m),
                "known" if point.known else millimetres(point.sigma_height_m),
                metres(point.geoid_m),
                metres(point.x_m, 1),
                metres(point.y_m, 1),
            ]
            for point in result.points
        ],
        text_columns=2,
    )
