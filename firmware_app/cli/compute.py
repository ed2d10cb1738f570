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
from firmware_app.cli.speech import say, words
from firmware_app.office.compute import compute_job
from firmware_app.office.job_folder import open_job
from firmware_app.office.publishing import out_of_date
from firmware_app.office.report_age import check_deliverables
from processing.basics.json_values import to_json
from processing.network.adoption import SPARE
from processing.network.job import between
from processing.network.results import JobResult, NetworkAdjustment
from processing.reports import baseline_table, closure_table

app = new_app()


@app.command(
    help=words(
        "Solve the baselines, check them, adjust the network, and give the heights.",
        "基線解析、点検、網平均を行い、標高を求めます。",
    )
)
def compute(
    job: Annotated[
        Path, typer.Argument(metavar="JOB", help=words("The job's folder.", "作業のフォルダ。"))
    ] = Path(),
    every: EveryOption = False,
    as_json: JsonOption = False,
) -> None:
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
    print(
        printable(job.heading.title)
        + words(" (SIMULATED DATA)", "（模擬データ）") * result.simulated
    )
    print(
        words(
            "{datum}, {geoid}, plane zone {zone}",
            "{datum}、{geoid}、平面直角座標系 第{zone}系",
            datum=job.datum,
            geoid=result.geoid,
            zone=job.zone,
        )
    )
    print(*rules_lines(job), sep="\n")
    print(
        words(
            "ΔN, ΔE and ΔU are taken at {point}.\n",
            "ΔN・ΔE・ΔU は {point} の経緯度で計算しています。\n",
            point=result.reference.station,
        )
    )
    _print_baselines(result)
    _print_closures(result)
    if result.final:
        _print_adjustment(result.final)
    _print_heights(result)
    print_findings(result.checks, every_check=every_check, limits=job.limits)
    if result.diagnosis:
        print(printable(say(result.diagnosis.text)), end="\n\n")
    ending = (
        words("The job passes.", "この作業は合格です。")
        if result.passed
        else words(
            "The job does not pass: no height is final.",
            "この作業は合格していません。標高は確定していません。",
        )
    )
    print(tally(result.checks), ending)


def _print_baselines(result: JobResult) -> None:
    rows = []
    for each in result.baselines:
        row = baseline_table.baseline_row(each)
        figures = metres(row.length_m), metres(row.height_difference_m), row.halves_text
        rows.append([each.name, say(row.role), say(row.solution), *figures])
    headings = (
        baseline_table.BASELINE,
        baseline_table.ROLE,
        baseline_table.SOLUTION,
        baseline_table.LENGTH,
        baseline_table.HEIGHT_DIFFERENCE,
        baseline_table.HALVES,
    )
    if rows:
        print_columns([say(heading) for heading in headings], rows, text_columns=3)
    observations = Counter(frozenset((each.start, each.end)) for each in result.baselines)
    notes = [
        words(
            "{name} is {role}: {why}",
            "{name} は{role}：{why}",
            name=each.name,
            role=baseline_table.ROLE_LABELS["network" if each.role == "tie" else each.role],
            why=each.why,
        )
        for each in result.baselines
        if observations[frozenset((each.start, each.end))] > 1
        and each.role != "check"
        and each.why != SPARE
    ]
    notes += [
        words(
            "{name} is set aside: {why}",
            "{name} は使用しません：{why}",
            name=s.name,
            why=s.set_aside,
        )
        for s in result.sessions
        if s.set_aside
    ]
    notes += [
        words("Note: {warning}", "注：{warning}", warning=warning)
        for each in result.baselines
        for warning in (each.baseline.warnings if each.baseline and each.role != "unused" else ())
    ]
    if notes:
        print(*map(printable, dict.fromkeys(notes)), sep="\n", end="\n\n")


def _print_closures(result: JobResult) -> None:
    headings = (
        closure_table.ROUTE,
        closure_table.LENGTH,
        closure_table.CLOSURE,
        closure_table.LIMIT,
        closure_table.VERDICT,
    )
    for title, rows in closure_table.titled_closure_rows(result):
        print(say(title))
        print_columns(
            [say(heading) for heading in headings],
            [
                [
                    row.route,
                    f"{metres(row.length_km, 1)} km",
                    say(row.check.value_words),
                    say(row.check.limit_words),
                    say(row.check.verdict.label),
                ]
                for row in rows
            ],
        )


def _print_adjustment(final: NetworkAdjustment) -> None:
    print_columns(
        [
            words("Final adjustment", "三次元網平均"),
            "vN mm",
            "vE mm",
            "vU mm",
            words("Slope mm", "斜距離 mm"),
            words("Normalised", "標準化残差"),
            words("Redundancy", "自由度の内訳"),
        ],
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
    print(
        words(
            "m0 is {m0} on {freedom} degrees of freedom.",
            "単位重量の標準偏差 m0 は {m0}（自由度 {freedom}）です。",
            m0=metres(final.unit_sigma, 2),
            freedom=final.degrees_of_freedom,
        )
    )
    print(say(final.why_variances), end="\n\n")


def _print_heights(result: JobResult) -> None:
    print_columns(
        [
            words("Point", "点"),
            words("Name", "名称"),
            words("Height m", "標高 m"),
            "σ mm",
            words("Geoid m", "ジオイド高 m"),
            "X m",
            "Y m",
        ],
        [
            [
                point.id,
                result.job.point(point.id).name,
                metres(point.height_m),
                words("known", "既知") if point.known else millimetres(point.sigma_height_m),
                metres(point.geoid_m),
                metres(point.x_m, 1),
                metres(point.y_m, 1),
            ]
            for point in result.points
        ],
        text_columns=2,
    )
