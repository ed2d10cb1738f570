"""`hyoko job`: start a job, check its plan, predict the sky, send the plan to the crews."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from drivers.shell import quote
from firmware_app.cli import job_confirm, job_maps, job_publish
from firmware_app.cli.check_output import EveryOption, print_job_checks, rules_lines, tally
from firmware_app.cli.columns import metres, print_columns, printable
from firmware_app.cli.common import (
    JsonOption,
    RulesOption,
    exit_with_verdict,
    new_app,
    print_json,
)
from firmware_app.cli.translation import translate_pair
from firmware_app.office.deliverables.plan_drawings import check_drawn_plan
from firmware_app.office.planning.new_job import init_job
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.planning.publishing import crew_plan
from firmware_app.office.tables.job_folder import JobFolder, open_job
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.reader import normalise_width
from processing.gnss.time import GPS_EPOCH, JST
from processing.network.coordinates import planned_xyz
from processing.network.plan.job import route_name
from processing.network.plan.shape_checks import height_difference_m
from processing.rules.check import all_acceptable
from processing.rules.limits import (
    CURRENT_RULES,
    DEFAULT_RULES,
    Limits,
    edition_named,
    parse_edition,
)
from processing.rules.rule_ids import RuleCategory

app = new_app()
app.info.help = translate_pair(
    "Start a job, check its plan, predict the sky, send the plan to the crews.",
    "作業の作成、計画の点検、衛星配置の予測、観測計画の配信を行います。",
)

JobArgument = Annotated[
    Path, typer.Argument(metavar="JOB", help=translate_pair("The job's folder.", "作業フォルダ。"))
]
_TIE = translate_pair("once: it gives the benchmark its position", "1回（水準点の経緯度を求める）")
_ONCE, _TWICE = translate_pair("once", "1回"), translate_pair("twice: it is a check", "2回（点検）")
_NO_DAY = Text(
    "--date {typed} is not a day. Write it like 2026-04-01.",
    "--date {typed} は日付として読めません。2026-04-01 のように指定してください。",
)
_OTHER_RULES = Text(
    "--from keeps the earlier job's rules. Leave out --rules, and change them in the new workbook.",
    "--from では、もとの作業の適用規定を引き継ぎます。"
    "--rules は付けず、新しいブックで変更してください。",
)
_HELP = {
    "excel": translate_pair(
        "One Excel workbook, in Japanese, in place of the CSV files.",
        "CSV の代わりに、1冊の Excel ブックを作ります。",
    ),
    "from": translate_pair(
        "Copy this job's plan and rules into a new workbook, without any observation.",
        "この作業の計画と適用規定を新しいブックに引き継ぎます。観測は引き継ぎません。",
    ),
    "nav": translate_pair(
        "A recent RINEX navigation file; may be repeated.",
        "最近の RINEX 航法ファイル。複数指定できます。",
    ),
    "day": translate_pair("2026-04-01. Tomorrow if left out.", "2026-04-01 など。省略すると明日。"),
    "earliest": translate_pair("Earliest start.", "最も早い開始時刻（時）。"),
    "latest": translate_pair(
        "Latest end; 30 is 06:00 next day.", "最も遅い終了時刻（時）。30 は翌日の6時。"
    ),
    "mask": translate_pair(
        "Elevation mask, if not the rules'; raise it for a valley.",
        "最低高度角。谷あいでは規定より高くして予測します。",
    ),
}


@app.command(
    help=translate_pair(
        "Write a commented example to edit.", "記入例付きの作業フォルダを作ります。"
    )
)
def init(
    job: JobArgument = Path(),
    rules: RulesOption = DEFAULT_RULES,
    excel: Annotated[bool, typer.Option("--excel", help=_HELP["excel"])] = False,
    earlier: Annotated[
        Path | None, typer.Option("--from", metavar="JOB", help=_HELP["from"])
    ] = None,
) -> None:
    limits = parse_edition(rules)
    if earlier:
        _init_from(earlier, job, limits)
        return
    for path in init_job(job, limits.key, excel=excel):
        print(translate_pair("Wrote {path}", "{path} を作成しました。", path=path))
    print(_edition_notice(limits))
    print(
        translate_pair(
            "Replace the example with your own points, then run: hyoko job check {job}",
            "自分の点と基線を記入してから、hyoko job check {job} を実行してください。",
            job=quote(str(job)),
        )
    )


def _init_from(earlier: Path, job: Path, limits: Limits) -> None:
    from firmware_app.office.planning.repeat_job import repeat_job  # openpyxl is slow to import

    if limits.key not in (DEFAULT_RULES, open_job(earlier).job.rules):
        raise HyokoError(_OTHER_RULES)
    for path in repeat_job(earlier, job, job.resolve().name):
        print(translate_pair("Wrote {path}", "{path} を作成しました。", path=path))
    print(
        translate_pair(
            "Enter the title and the dates, and compare the known points with their current "
            "成果表. Then run: hyoko job check {job}",
            "作業名と日程を記入し、既知点を最新の成果表と照合してから、"
            "hyoko job check {job} を実行してください。",
            job=quote(str(job)),
        )
    )


def _edition_notice(limits: Limits) -> str:
    if limits.key == CURRENT_RULES:
        return translate_pair(
            "The job is under {name}, as new public work is since April 2025. It needs GSI's "
            "semi-dynamic parameter file of the year: name it as semi_dynamic.",
            "この作業は、2025年4月以降の公共測量に適用される {name} によります。"
            "実施年度の地殻変動補正パラメータを入手し、semi_dynamic に指定してください。",
            name=limits.name,
        )
    return translate_pair(
        "The job is under {name}. New public work since April 2025 follows {current} instead: "
        "for that, start the job with --rules {key}",
        "この作業は {name} によります。2025年4月以降の新しい公共測量には {current} が適用されます。"
        "その場合は --rules {key} を付けて作り直してください。",
        name=limits.name,
        current=edition_named(CURRENT_RULES).name,
        key=CURRENT_RULES,
    )


@app.command(
    help=translate_pair(
        "Check the plan against its rules, before anyone drives out.",
        "観測に出る前に、計画を規定と照らして点検します。",
    )
)
def check(
    job: JobArgument = Path(), every: EveryOption = False, as_json: JsonOption = False
) -> None:
    folder = open_job(job)
    checks, plan = [*check_plan(folder), *check_drawn_plan(folder)], crew_plan(folder)
    if as_json:
        print_json({"job": folder.job, "geoid": folder.geoid.name, "plan": plan, "checks": checks})
        exit_with_verdict(checks)
    print(f"{printable(plan.title)}\n{folder.job.datum}, {folder.geoid.name}")
    print(*rules_lines(folder.job), sep="\n", end="\n\n")
    _print_to_observe(folder, plan.baselines)
    print_job_checks(checks, every_check=every, limits=folder.job.limits)
    if folder.job.days and all_acceptable(c for c in checks if c.category is RuleCategory.DAY_PLAN):
        print(
            translate_pair(
                "The day plan covers every baseline and the check survey.",
                "観測日程は、すべての基線と点検測量を満たしています。",
            )
        )
    for eccentric in folder.job.eccentrics:
        if folder.job.point(eccentric.mark).kind == "new":
            advice = translate_pair(
                "No baseline checks the eccentric rise of {station}. Level it on two days, or type "
                "the levelling notes into the table too. Otherwise a person must confirm it.",
                "{station} の偏心要素（高低差）は基線では点検できません。日を変えて2回測るか、"
                "水準測量の手簿から表にも記入してください。どちらもなければ読み合わせが必要です。",
                station=eccentric.station,
            )
            print(printable(advice))
    if not folder.antenna_tables:
        article = folder.job.limits.article_number("pcv")
        print(
            translate_pair(
                "The job has no antenna table yet. The PCV check of Art. {article} will need one: "
                "import it, or name it as antennas.",
                "アンテナ位相特性表がまだありません。第{article}条の PCV 補正に必要ですので、"
                "hyoko import で取り込んでください。",
                article=article,
            )
        )
    passes = translate_pair("The plan passes.", "計画は合格です。")
    fails = translate_pair("The plan does not pass.", "計画は合格していません。")
    print(tally(checks), passes if all_acceptable(checks) else fails)
    exit_with_verdict(checks)


app.command(help=job_maps.HELP)(job_maps.maps)
app.command(help=job_confirm.HELP)(job_confirm.confirm)


def _print_to_observe(folder: JobFolder, pairs: Sequence[tuple[str, str]]) -> None:
    job, planned_m = folder.job, planned_xyz(folder.job, folder.geoid)
    legs = {frozenset((leg.start, leg.end)): leg for leg in job.legs}
    rows = []
    for pair in pairs:
        start, end = map(job.point, pair)
        leg = legs.get(frozenset((start.id, end.id)))
        ends_m = planned_m[start.id], planned_m[end.id]
        has_heights = None not in (start.height_m, end.height_m)
        rows.append(
            [
                route_name(*pair),
                _TIE if leg is None else _TWICE if leg.check else _ONCE,
                metres(math.dist(*ends_m) / 1000, 1),
                metres(height_difference_m(*ends_m) if has_heights else None, 0),
            ]
        )
    print_columns(
        translate_pair("Baseline,Observe,km,Δh m", "基線,観測,km,比高 m").split(","),
        rows,
        text_columns=2,
    )


@app.command(
    help=translate_pair(
        "Predict a day's satellites and suggest start times, in Japanese time.",
        "1日の衛星配置を予測し、観測に適した時間帯（日本時間）を示します。",
    )
)
def sky(
    job: JobArgument = Path(),
    *,
    nav: Annotated[
        list[Path],
        typer.Option(metavar="FILE", help=_HELP["nav"]),
    ],
    day: Annotated[str | None, typer.Option("--date", metavar="DAY", help=_HELP["day"])] = None,
    earliest: Annotated[
        int, typer.Option(metavar="HOUR", min=0, max=23, help=_HELP["earliest"])
    ] = 7,
    latest: Annotated[int, typer.Option(metavar="HOUR", min=5, max=47, help=_HELP["latest"])] = 18,
    mask: Annotated[
        float | None,
        typer.Option(metavar="DEG", min=0, max=60, help=_HELP["mask"]),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    from firmware_app.office.planning.sky_forecast import forecast_day

    folder = open_job(job)
    mask = folder.job.limits.mask_deg if mask is None else mask
    forecast = forecast_day(
        folder, nav, _parse_day(day), mask_deg=mask, earliest_hour=earliest, latest_hour=latest
    )
    if as_json:
        print_json(forecast)
    else:
        print(
            translate_pair(
                "{day}, Japanese time: the fewest satellites above {mask:g}°\n",
                "{day}（日本時間）高度角 {mask:g}° 以上の最少衛星数\n",
                day=forecast.day,
                mask=mask,
            )
        )
        hour, best = translate_pair("Hour", "時間帯"), translate_pair("Best", "推奨")
        pdops = translate_pair("Worst PDOP,Mean PDOP", "最大PDOP,平均PDOP").split(",")
        too_few = translate_pair(" too few", " 不足")
        for heading, periods in ((hour, forecast.hours), (best, forecast.suggestions)):
            print_columns(
                [heading, "", "GPS+QZSS", "GLONASS", *pdops],
                [
                    [
                        f"{period.start}-{period.end}",
                        "█" * (period.gps_and_qzss + period.glonass)
                        + ("" if period.enough else too_few),
                        *map(str, (period.gps_and_qzss, period.glonass)),
                        *(metres(value, 2) for value in (period.worst_pdop, period.mean_pdop)),
                    ]
                    for period in periods
                ],
                text_columns=2,
            )
        if not forecast.suggestions:
            print(
                translate_pair(
                    "No session between those hours has enough satellites throughout.",
                    "この時間内には、通して衛星数が足りる時間帯がありません。",
                )
            )
        for note in forecast.notes:
            print(translate_pair("Note: {note}", "注：{note}", note=note))
    raise typer.Exit(0 if forecast.suggestions else 1)


app.command(help=job_publish.PUBLISH_HELP)(job_publish.publish)
app.command(help=job_publish.CLOSE_HELP)(job_publish.close)


def _parse_day(typed: str | None) -> date:
    if typed is None:
        return datetime.now(JST).date() + timedelta(days=1)
    try:
        day = datetime.strptime(normalise_width(typed).replace("/", "-"), "%Y-%m-%d").date()
        if GPS_EPOCH.year < day.year < 2200:
            return day
    except ValueError:
        pass
    raise HyokoError(_NO_DAY.format(typed=typed))
