"""`hyoko demo`: run a whole simulated job."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.columns import metres, millimetres, print_columns
from firmware_app.cli.common import (
    JsonOption,
    RulesOption,
    exit_with_verdict,
    new_app,
    print_checks,
    print_json,
    progress_bar,
)
from firmware_app.cli.compute import print_result
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.judge.solve_baselines import ProgressCallback
from firmware_app.office.deliverables.write import Deliverables, write_deliverables
from firmware_app.practice.demo.output_folder import fresh_demo_folder
from firmware_app.practice.demo.run import FOLDERS, JOB, DemoResult, run_demo
from processing.basics.errors import HyokoError
from processing.reports.pdf import require_office_extra
from processing.rules.limits import DEFAULT_RULES, parse_edition

app = new_app()


@app.command(
    help=translate_pair(
        "Two simulated crews observe; the office computes and prints the forms.",
        "模擬の2班が観測し、事務所が計算して成果品を作成します。",
    )
)
def demo(
    folder: Annotated[
        Path,
        typer.Option(
            metavar="DIR",
            help=translate_pair(
                "Where to work. The job is left in DIR/job.",
                "実行するフォルダ。作業は DIR/job に残ります。",
            ),
        ),
    ] = Path("hyoko-demo"),
    as_json: JsonOption = False,
    rules: RulesOption = DEFAULT_RULES,
) -> None:
    limits = parse_edition(rules)
    with fresh_demo_folder(folder, FOLDERS) as earlier_demo, progress_bar() as progress:
        outcome = run_demo(folder.absolute(), progress, limits.key)
        deliverables = _deliverables(folder / JOB, outcome, progress)
    checks = [*(c for answer in outcome.answers for c in answer.checks), *outcome.result.checks]
    if as_json:
        print_json(
            {
                "simulated": True,
                "rules": limits.name,
                "passed": outcome.result.passed,
                "ready": outcome.result.ready,
                "job": str(folder / JOB),
                "deliverables": None if isinstance(deliverables, str) else str(deliverables.folder),
                "on_site": outcome.answers,
                "height_errors_m": outcome.errors_m,
                "checks": outcome.result.checks,
            }
        )
    else:
        _print_field(outcome)
        print(translate_pair("\nIN THE OFFICE\n", "\n【事務所】\n"))
        print_result(outcome.result)
        _print_truth(outcome)
        if earlier_demo:
            print(
                translate_pair(
                    "The earlier demo had been changed, so it is kept in {folder}.",
                    "前回のデモは変更されていたため、{folder} に残しました。",
                    folder=earlier_demo,
                )
            )
        print(
            translate_pair(
                "The job is in {job}. To try the field screen: hyoko field --simulate",
                "作業は {job} にあります。現場の画面を試すには：hyoko field --simulate",
                job=folder / JOB,
            )
        )
        if isinstance(deliverables, str):
            print(
                translate_pair(
                    "No deliverables were made: {why}",
                    "成果品は作成していません：{why}",
                    why=deliverables,
                )
            )
        else:
            print(
                translate_pair(
                    "The deliverables, {count} files, are in {folder}",
                    "成果品（{count}個のファイル）は {folder} にあります。",
                    count=len(deliverables.files),
                    folder=deliverables.folder,
                )
            )
    exit_with_verdict(checks)


def _deliverables(job: Path, outcome: DemoResult, progress: ProgressCallback) -> Deliverables | str:
    """Write the deliverables. If the office extra is missing, return how to install it."""
    try:
        require_office_extra()
    except HyokoError as error:
        return translate(error.text)
    deliverables = write_deliverables(job, outcome.result, progress)
    if deliverables.error:
        raise HyokoError(deliverables.error)
    return deliverables


def _print_field(outcome: DemoResult) -> None:
    print(
        translate_pair(
            "All data in this demo is SIMULATED: the marks, the satellites and the weather.\n",
            "このデモの標識・衛星・気象は、すべて模擬データです。\n",
        )
    )
    if file := outcome.result.job.semi_dynamic:
        made_up = translate_pair(
            "The crustal movement is made up too, and so is its parameter file, {name}.",
            "地殻変動と、その補正パラメータ {name} も架空のものです。",
            name=file.name,
        )
        print(made_up, end="\n\n")
    print(translate_pair("IN THE FIELD\n", "【現場】\n"))
    rows = [
        [
            answer.crew,
            answer.session,
            answer.point,
            ", ".join(answer.partners),
            translate(answer.headline),
        ]
        for answer in outcome.answers
    ]
    print_columns(
        [
            translate_pair("Crew", "班"),
            translate_pair("Session", "セッション"),
            translate_pair("Point", "点"),
            translate_pair("Checked against", "相手局"),
            translate_pair("Verdict on site", "現地の判定"),
        ],
        rows,
        5,
    )
    last = outcome.answers[-1]
    place = last.checks[0].where
    print(
        translate_pair(
            "The checks that crew {crew} saw for one baseline of {session}:\n",
            "{crew}班が {session} の基線の1本について確認した点検項目：\n",
            crew=last.crew,
            session=last.session,
        )
    )
    print_checks([check for check in last.checks if check.where == place])


def _print_truth(outcome: DemoResult) -> None:
    print(translate_pair("\nAGAINST THE SIMULATOR'S TRUTH\n", "\n【模擬の真値との比較】\n"))
    rows = [
        [id_, metres(outcome.marks[id_].height_m), millimetres(error_m)]
        for id_, error_m in outcome.errors_m.items()
    ]
    print_columns(
        [
            translate_pair("Point", "点"),
            translate_pair("True height m", "真の標高 m"),
            translate_pair("Error mm", "誤差 mm"),
        ],
        rows,
    )
