"""Corrects known points from 元期 to 今期, and new points back to 元期 (準則 Art. 95(1))."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from datetime import date

from processing.basics.text import Text
from processing.gnss.geodesy import to_xyz
from processing.gnss.semi_dynamic import SemiDynamic, Shift
from processing.gnss.time import to_jst
from processing.network.plan.job import Job
from processing.network.results import EpochChange, JobSession, Position
from processing.rules.check import Check, Rule, requirement
from processing.rules.limits import Limits
from processing.rules.rounding import half_up
from processing.rules.rule_ids import RuleId

_HEIGHTS_REVISED_ON = "2025-04-01"  # when 測地成果2024 came into force

_DATUM = requirement(
    RuleId.RULES_DATUM,
    Text("Datum of the heights", "測地成果の別"),
    Text(
        "These rules go with {needed} and its geoid, but the job is on {datum}. Take the known "
        'points\' current 成果表, and write datum = "{needed}".',
        "この規定では{needed}とそのジオイド・モデルを使いますが、作業は{datum}になっています。"
        '既知点の最新の成果表を使い、datum = "{needed}" としてください。',
    ),
)
_FILE = requirement(
    RuleId.SEMI_DYNAMIC_FILE,
    Text("Semi-dynamic parameter file", "地殻変動補正パラメータ"),
    Text(
        "The job names none. Put GSI's file for the year of the survey in the job's folder, and "
        'name it in the settings, as in job.toml: semi_dynamic = "SemiDyna2026.par".',
        "指定されていません。測量の実施年度のファイルを国土地理院から入手して作業フォルダに置き、"
        '作業の設定に記入してください（job.toml では semi_dynamic = "SemiDyna2026.par"）。',
    ),
)
_GRID = requirement(
    RuleId.SEMI_DYNAMIC_GRID,
    Text("Inside the semi-dynamic grid", "セミ・ダイナミック補正の対象範囲"),
    Text(
        "The point is outside the grid of {name}, so it has no correction. Check its latitude and "
        "longitude and that the file is whole. If both are right, choose another point.",
        "{name} の範囲外のため補正量がありません。点の経緯度と、ファイルが完全かを確認し、"
        "どちらも正しければ別の点を選んでください。",
    ),
)
_PERIOD = requirement(
    RuleId.SEMI_DYNAMIC_PERIOD,
    Text("Period of the parameter file", "地殻変動補正パラメータの適用期間"),
    Text(
        "The period of {name} is {first} to {last}, which does not cover {day}. Use the file of "
        "the fiscal year in which the job is observed.",
        "{name} の適用期間は {first} から {last} までで、{day} を含みません。"
        "観測する年度のファイルを使ってください。",
    ),
)
_NO_PERIOD = Text(
    "The header of {name} states no period (適用期間). Use the file as GSI issued it.",
    "{name} のヘッダーに適用期間がありません。国土地理院のファイルをそのまま使ってください。",
)
_HEIGHT_EPOCH = Rule(
    "",
    RuleId.SEMI_DYNAMIC_EPOCH,
    Text("Parameter file is of 測地成果2024", "パラメータと測地成果2024の対応"),
    Text(
        "It is older than 測地成果2024, so its heights may count from another 元期. Ask the "
        "planning agency.",
        "測地成果2024より前のファイルのため、高さの元期が異なるおそれがあります。"
        "計画機関に確認してください。",
    ),
)
UNCORRECTED = Text(
    "It needs the semi-dynamic correction of every point that it rests on.",
    "関係するすべての点のセミ・ダイナミック補正が必要です。",
)


def to_current(job: Job, original: Position) -> EpochChange | None:
    """Return None if the job has no correction at this position."""
    place = original.latitude_deg, original.longitude_deg
    if job.semi_dynamic is None or (shift := job.semi_dynamic.shift_at(*place)) is None:
        return None
    return EpochChange(original, _shifted(original, shift, 1), _to_mm(shift))


def to_original(job: Job, current: Position) -> EpochChange | None:
    """Return None if the job has no correction at this position."""
    place = current.latitude_deg, current.longitude_deg
    if job.semi_dynamic is None or (shift := job.semi_dynamic.shift_to(*place)) is None:
        return None
    rounded = _shifted(current, Shift(0, 0, 0), 1)
    return EpochChange(_shifted(current, shift, -1), rounded, _to_mm(shift))


def check_correction(job: Job, limits: Limits, outside: Collection[str] = ()) -> list[Check]:
    """The checks that need no observation. `outside` lists points later found off the grid."""
    if not limits.semi_dynamic:
        return []
    file = job.semi_dynamic
    checks = [
        _DATUM.under(limits, needed=limits.datum, datum=job.datum).holds(job.datum == limits.datum),
        _FILE.under(limits).holds(file is not None),
    ]
    if file is None:
        return checks
    off_grid = [
        point.id
        for point in (*job.known_points, *job.new_points)
        if point.id in outside or file.shift_at(point.latitude_deg, point.longitude_deg) is None
    ]
    grid = _GRID.under(limits, name=file.name)
    checks += [grid.holds(False, point) for point in off_grid] or [grid.holds(True, file.name)]
    if not file.first_day:
        checks.append(_PERIOD.under(limits).unchecked(_NO_PERIOD.format(name=file.name), file.name))
    elif file.last_day < _HEIGHTS_REVISED_ON:
        checks.append(_HEIGHT_EPOCH.holds(False, file.name).as_warning())
    return checks


def check_period(job: Job, limits: Limits, days: Iterable[tuple[str, date]]) -> list[Check]:
    """Art. 41(4)(vi). `days` has pairs of a place, for `Check.where`, and a date in Japan."""
    file = job.semi_dynamic
    if not (limits.semi_dynamic and file and file.first_day and (days := list(days))):
        return []
    outside_period = {w: day for w, day in days if not file.first_day <= str(day) <= file.last_day}
    checks = [
        _period_of(file, limits, day).holds(False, where) for where, day in outside_period.items()
    ]
    return checks or [_PERIOD.under(limits).holds(True, file.name)]


def days_of(sessions: Iterable[JobSession]) -> Iterator[tuple[str, date]]:
    for session in sessions:
        record = session.record
        for time_ns in (record.start_ns, record.end_ns or record.start_ns):
            yield session.name, to_jst(time_ns).date()


def planned_days(job: Job) -> Iterator[tuple[str, date]]:
    for each in job.days:
        yield from ((each.day, to_jst(time_ns).date()) for time_ns in each.span)


def _period_of(file: SemiDynamic, limits: Limits, day: date) -> Rule:
    return _PERIOD.under(limits, name=file.name, first=file.first_day, last=file.last_day, day=day)


def _to_mm(shift: Shift) -> Shift:
    return Shift(shift.latitude_s, shift.longitude_s, half_up(shift.height_m, 3))


def _shifted(position: Position, shift: Shift, sign: int) -> Position:
    """Height and correction are each rounded first, so that the forms can be checked by hand."""
    latitude_deg = position.latitude_deg + sign * shift.latitude_s / 3600
    longitude_deg = position.longitude_deg + sign * shift.longitude_s / 3600
    height_m = half_up(position.ellipsoidal_height_m, 3) + sign * half_up(shift.height_m, 3)
    place = latitude_deg, longitude_deg, half_up(height_m, 3)
    return Position(*place, to_xyz(*place))
