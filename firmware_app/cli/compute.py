"""`hyoko compute`: compute and check a job's heights from its sessions."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from firmware_app.cli.check_output import EveryOption, print_job_checks, rules_lines, tally
from firmware_app.cli.columns import metres, millimetres, print_columns, printable
from firmware_app.cli.common import JsonOption, exit_with_verdict, new_app, print_json, progress_bar
from firmware_app.cli.reliability_output import (
    print_confirmations,
    print_facts,
    print_set_up_heights,
)
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.office.compute import compute_job
from firmware_app.office.deliverables.staleness import check_deliverables
from firmware_app.office.planning.publishing import out_of_date
from firmware_app.office.tables.job_folder import open_job
from processing.network.plan.job import route_name
from processing.network.results import JobResult, NetworkAdjustment
from processing.network.sessions.baseline_adoption import SPARE
from processing.reports import baseline_table, closure_table
from processing.reports.readiness import readiness_text

app = new_app()


@app.command(
    help=translate_pair(
        "Solve the baselines, check them, adjust the network, and give the heights.",
        "基線解析、点検、網平均を行い、標高を求めます。",
    )
)
def compute(
    job: Annotated[
        Path,
        typer.Argument(metavar="JOB", help=translate_pair("The job's folder.", "作業のフォルダ。")),
    ] = Path(),
    every: EveryOption = False,
    as_json: JsonOption = False,
) -> None:
    with progress_bar() as progress:
        result = compute_job(job, progress)
    result = replace(result, checks=(*result.checks, *check_deliverables(job, result.inputs)))
    outdated = out_of_date(open_job(job))
    if as_json:
        verdict = {
            "passed": result.passed,
            "ready": result.ready,
            "suspected": result.suspected,
            "unconfirmed": result.unconfirmed,
            "plan_out_of_date": bool(outdated),
        }
        print_json(verdict | vars(result))
    else:
        if outdated:
            print(printable(translate(outdated)), end="\n\n")
        print_result(result, every_check=every, job_folder=str(job))
    exit_with_verdict(result.checks)


def print_result(result: JobResult, *, every_check: bool = False, job_folder: str = "JOB") -> None:
    job = result.job
    title = printable(job.heading.title)
    if result.simulated:
        title += translate_pair(" (SIMULATED DATA)", "（模擬データ）")
    print(title)
    print(
        translate_pair(
            "{datum}, {geoid}, plane zone {zone}",
            "{datum}、{geoid}、平面直角座標系 第{zone}系",
            datum=job.datum,
            geoid=result.geoid,
            zone=job.zone,
        )
    )
    print(*rules_lines(job), sep="\n")
    print(
        translate_pair(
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
    print_set_up_heights(result)
    if every_check:
        print_facts(result)
    print_job_checks(result.checks, every_check=every_check, limits=job.limits)
    if result.diagnosis:
        print(printable(translate(result.diagnosis.text)), end="\n\n")
    print_confirmations(result, job_folder)
    ending = (
        translate_pair("The job passes.", "この作業は合格です。")
        if result.passed
        else translate_pair(
            "The job does not pass: no height is final.",
            "この作業は合格していません。標高は確定していません。",
        )
    )
    print(tally(result.checks), ending)
    if readiness := readiness_text(result):
        print(translate(readiness))


def _print_baselines(result: JobResult) -> None:
    rows = []
    for line in result.baselines:
        row = baseline_table.baseline_row(line)
        figures = metres(row.length_m), metres(row.height_difference_m), row.halves_text
        rows.append([line.name, translate(row.role), translate(row.solution), *figures])
    headings = (
        baseline_table.BASELINE,
        baseline_table.ROLE,
        baseline_table.SOLUTION,
        baseline_table.LENGTH,
        baseline_table.HEIGHT_DIFFERENCE,
        baseline_table.HALVES,
    )
    if rows:
        labels = [translate(heading) for heading in headings]
        print_columns(labels, rows, text_columns=3, fold_headings=True)
    observations = Counter(frozenset((line.start, line.end)) for line in result.baselines)
    notes = [
        translate_pair(
            "{name} is {role}: {why}",
            "{name} は{role}：{why}",
            name=line.name,
            role=baseline_table.ROLE_LABELS["network" if line.role == "tie" else line.role],
            why=line.why,
        )
        for line in result.baselines
        if observations[frozenset((line.start, line.end))] > 1
        and line.role != "check"
        and line.why != SPARE
    ]
    notes += [
        translate_pair(
            "{name} is set aside: {why}",
            "{name} は使用しません：{why}",
            name=session.name,
            why=session.set_aside,
        )
        for session in result.sessions
        if session.set_aside
    ]
    notes += [
        translate_pair("Note: {warning}", "注：{warning}", warning=warning)
        for line in result.baselines
        for warning in (line.baseline.warnings if line.baseline and line.role != "unused" else ())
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
        print(translate(title))
        print_columns(
            [translate(heading) for heading in headings],
            [
                [
                    row.route,
                    f"{metres(row.length_km, 1)} km",
                    translate(row.check.value_words),
                    translate(row.check.limit_words),
                    translate(row.check.verdict.label),
                ]
                for row in rows
            ],
        )


def _print_adjustment(final: NetworkAdjustment) -> None:
    print_columns(
        [
            translate_pair("Final adjustment", "三次元網平均"),
            "vN mm",
            "vE mm",
            "vU mm",
            translate_pair("Slope mm", "斜距離 mm"),
            translate_pair("Normalised", "標準化残差"),
            translate_pair("Redundancy", "自由度の内訳"),
        ],
        [
            [
                route_name(vector.start, vector.end),
                *map(millimetres, (*vector.residual_neu_m, vector.slope_residual_m)),
                metres(np.fmax.reduce(np.abs(vector.normalised_neu)), 1),
                metres(vector.redundancy, 2),
            ]
            for vector in final.vectors
        ],
    )
    print(
        translate_pair(
            "m0 is {m0} on {freedom} degrees of freedom.",
            "単位重量の標準偏差 m0 は {m0}（自由度 {freedom}）です。",
            m0=metres(final.unit_sigma, 2),
            freedom=final.degrees_of_freedom,
        )
    )
    print(translate(final.why_variances), end="\n\n")


def _print_heights(result: JobResult) -> None:
    print_columns(
        [
            translate_pair("Point", "点"),
            translate_pair("Name", "名称"),
            translate_pair("Height m", "標高 m"),
            "σ mm",
            translate_pair("Geoid m", "ジオイド高 m"),
            "X m",
            "Y m",
        ],
        [
            [
                point.id,
                result.job.point(point.id).name,
                metres(point.height_m),
                translate_pair("known", "既知")
                if point.known
                else millimetres(point.sigma_height_m),
                metres(point.geoid_m),
                metres(point.x_m, 1),
                metres(point.y_m, 1),
            ]
            for point in result.points
        ],
        text_columns=2,
    )
