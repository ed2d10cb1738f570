"""The checks of one baseline (Art. 13, 14, 17 and 18(2)(i)), and of one station by itself."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from processing.baseline.checks import advice
from processing.baseline.disturbances import MANY_SLIPS_PER_HOUR, STRONG_MULTIPATH_M
from processing.baseline.lost_time import span_words
from processing.baseline.plausibility import check_antenna_offsets
from processing.baseline.result import Baseline
from processing.baseline.station_quality import StationQuality
from processing.basics.text import NO_TEXT, Text
from processing.gnss.geodesy import enu_rotation
from processing.gnss.time import SECOND_NS
from processing.rules.check import Check, Rule, requirement
from processing.rules.limits import Limits
from processing.rules.rounding import half_up, whole_mm
from processing.rules.rule_ids import RuleId

_OBSERVE_AGAIN = Text("Keep logging, or observe again.", "観測を延長するか、再測してください。")

_SESSION_TIME = requirement(
    RuleId.SESSION_TIME, Text("Usable time", "観測時間"), _OBSERVE_AGAIN, "s"
)
_LONGEST_BREAK = requirement(
    RuleId.LONGEST_BREAK,
    Text("Longest break", "連続した観測（最長の中断）"),
    Text(
        "The time must be continuous, and it broke off {when}.",
        "観測は連続している必要がありますが、{when}に中断しています。",
    ),
    "min",
)
_WHOLE_TIME = requirement(
    RuleId.CHECK_OBSERVATION_TIME,
    Text("Time of a check observation", "点検観測の観測時間"),
    _OBSERVE_AGAIN,
    "s",
)
_INTERVAL = requirement(
    RuleId.INTERVAL,
    Text("Interval", "データ取得間隔"),
    Text("Set both receivers to log more often.", "両端の受信機の取得間隔を短くしてください。"),
    "s",
)
_SATELLITES = requirement(
    RuleId.SATELLITES,
    Text("Fewest satellites", "使用衛星数（最少）"),
    Text(
        "Choose a time with more satellites, or an eccentric station with a clearer sky.",
        "衛星の多い時間帯を選ぶか、上空の開けた場所に偏心してください。",
    ),
)
_MASK = requirement(
    RuleId.MASK,
    Text("Elevation mask", "最低高度角"),
    Text(
        "A mask above or below the standard needs a reason.",
        "標準と異なる最低高度角には理由が必要です。",
    ),
    "°",
)
_FREQUENCIES = requirement(
    RuleId.FREQUENCIES,
    Text("Frequencies", "周波数"),
    Text(
        "From {km:g} km two frequencies are required: both ends must track L1 and L2.",
        "{km:g} km 以上の基線は2周波が必要です。両端で L1 と L2 を受信してください。",
    ),
)
_FIX = requirement(RuleId.FIX, Text("FIX solution", "FIX解"), _OBSERVE_AGAIN)
_PCV = requirement(
    RuleId.PCV,
    Text("PCV correction", "PCV補正"),
    Text(
        "Art. {article} asks for PCV correction: give an antenna table that has both antennas.",
        "第{article}条によりPCV補正が必要です。両端のアンテナを含む位相特性表を指定してください。",
    ),
)
_HALVES_FIX = requirement(
    RuleId.HALVES_FIX, Text("Halves: both FIX", "前後半のFIX解"), _OBSERVE_AGAIN
)
_HALVES_TIME = requirement(
    RuleId.HALVES_TIME,
    Text("Halves: time", "前後半の観測時間"),
    Text(
        "The usable time is split in two at an epoch, and each half must be this long. "
        "Keep logging, or observe again.",
        "有効な観測時間を前半と後半に二分し、それぞれにこの時間が必要です。"
        "観測を延長するか、再測してください。",
    ),
    "s",
)
_HALVES = Text("Halves:", "前後半の較差")
_ANTENNA_STILL = Rule(
    "",
    RuleId.ANTENNA_STILL,
    Text("Antennas stood still", "観測中のアンテナの整置状態"),
    Text(
        "Check the tripods, set up again, and start a new session.",
        "三脚を点検して据え直し、新しいセッションで再測してください。",
    ),
)
_WEATHER = Rule(
    "",
    RuleId.WEATHER_MEASURED,
    Text("Weather's effect on height", "大気遅延の高さへの影響"),
    Text(
        "The air differed between the ends, so the standard atmosphere gives a doubtful height. "
        "A calmer day would be safer.",
        "両端の大気の状態が異なり、標準大気による高さは疑わしい値です。"
        "穏やかな日の再測をお勧めします。",
    ),
    "mm",
)
_GEOMETRY = requirement(
    RuleId.GEOMETRY,
    Text("Geometry (PDOP)", "衛星配置（PDOP）"),
    Text("The satellites are on one side of the sky.", "衛星の配置が片寄っています。"),
)
_SLIPS = Rule(
    "",
    RuleId.SLIPS,
    Text("Slips per satellite and hour", "サイクルスリップ（毎時・毎衛星）"),
    Text(
        "Look for branches, wires, radio noise or a loose cable.",
        "枝葉、電線、電波障害、ケーブルの緩みを確認してください。",
    ),
)
_MULTIPATH = Rule(
    "",
    RuleId.MULTIPATH,
    Text("Multipath", "マルチパス"),
    Text("Look for walls, fences, vehicles or water.", "壁、柵、車両、水面を確認してください。"),
    "m",
)
_BANDS = requirement(
    RuleId.BANDS,
    Text("Frequencies tracked", "受信周波数"),
    Text(
        "Without L2 only baselines under {km:g} km are allowed.",
        "L2 がないため、{km:g} km 未満の基線にしか使えません。",
    ),
)
_NOT_FIXED = Text("It needs a FIX in both halves.", "前半・後半ともFIX解が必要です。")
_WEATHER_CHANGED = Text(
    "The troposphere changed: it accounts for {size_mm} mm of the difference in height.",
    "大気遅延が変化しました。高さの較差のうち {size_mm} mm はその影響です。",
)
_POOR_PDOP = 6.0  # the manual says to avoid a one-sided sky, but gives no limit


def check_baseline(
    baseline: Baseline,
    limits: Limits,
    *,
    where: str = "",
    reference_xyz_m: ArrayLike | None = None,
    halves: bool = True,
) -> list[Check]:
    """ΔN, ΔE and ΔU are taken at `reference_xyz_m`, or else at the base."""
    whole = baseline.whole
    needed = 2 if whole_mm(whole.length_m) >= 1000 * limits.two_frequencies_from_m else 1
    frequencies = _FREQUENCIES.under(limits, km=limits.two_frequencies_from_km)
    has_pcv = bool(baseline.base.antenna_model and baseline.rover.antenna_model)
    causes = Text.join([*whole.causes, *baseline.disturbances])
    checks = [
        *_check_observing(baseline, limits),
        check_mask(baseline.mask_deg, limits),
        frequencies.at_least(baseline.frequencies, needed).because(
            advice.explain_missing_l2(baseline)
        ),
        _PCV.under(limits, article=limits.article_number("pcv")).holds(has_pcv),
        _FIX.under(limits).holds(whole.fixed).because(causes),
    ]
    if halves:
        at_xyz_m = baseline.base.xyz_m if reference_xyz_m is None else reference_xyz_m
        checks += _check_halves(baseline, at_xyz_m, limits)
    else:  # like the halves' time, and unlike the session's, this is stated without 標準
        time = _WHOLE_TIME.under(limits).at_least(baseline.usable_s, limits.session_s)
        checks.append(advice.explain_short_time(time, baseline, limits))
    checks += check_antenna_offsets(baseline)
    moved = baseline.antenna_moved
    checks.append(_ANTENNA_STILL.holds(moved is None).because(moved or NO_TEXT))
    if whole.fixed:
        # An error as large as the halves' limit is not detected if it lasts the whole session.
        weather = _WEATHER.at_most(whole_mm(whole.weather_height_m), limits.vector_vertical_mm)
        checks.append(weather.as_warning())
    return [replace(check, where=where) for check in checks]


def check_mask(mask_deg: float, limits: Limits, where: str = "") -> Check:
    """Art. 13(2)(i). A higher mask weakens the height, so it departs from the standard too."""
    rule = _MASK.under(limits)
    compare = rule.at_most if mask_deg > limits.mask_deg else rule.at_least
    return compare(mask_deg, limits.mask_deg, where)


def check_vectors_agree(
    first_m: ArrayLike,
    second_m: ArrayLike,
    reference_xyz_m: ArrayLike,
    limits: Limits,
    *,
    article: str | None = None,
    subject: str,
    title: Text,
    where: str = "",
) -> list[Check]:
    """Art. 18(4): second minus first, as `<subject>_north`, `_east` and `_up`.

    `article` is for a subject that the edition does not list.
    """
    east_m, north_m, up_m = enu_rotation(reference_xyz_m) @ np.subtract(second_m, first_m)
    differences = (
        (north_m, limits.vector_horizontal_mm),
        (east_m, limits.vector_horizontal_mm),
        (up_m, limits.vector_vertical_mm),
    )
    rules = _component_rules(subject, title, limits, article)
    return [
        rule.at_most(whole_mm(difference_m), limit_mm, where)
        for rule, (difference_m, limit_mm) in zip(rules, differences, strict=True)
    ]


def check_station(quality: StationQuality, limits: Limits, *, where: str = "") -> list[Check]:
    """The checks that need no partner station. Passing them does not mean a baseline will pass."""
    advisory = [
        _BANDS.under(limits, km=limits.two_frequencies_from_km).at_least(quality.frequencies, 2),
        _GEOMETRY.under(limits).at_most(half_up(quality.worst_pdop, 1), _POOR_PDOP),
        _SLIPS.at_most(half_up(quality.slips_per_hour, 1), MANY_SLIPS_PER_HOUR),
    ]
    if quality.multipath_m is not None:
        advisory.append(_MULTIPATH.at_most(half_up(quality.multipath_m, 2), STRONG_MULTIPATH_M))
    checks = [*_check_observing(quality, limits), *(check.as_warning() for check in advisory)]
    return [replace(check, where=where) for check in checks]


def _check_observing(data: Baseline | StationQuality, limits: Limits) -> list[Check]:
    """Art. 13(2)(i)."""
    satellites = limits.satellites_with_glonass if data.with_glonass else limits.satellites_gps
    time = _SESSION_TIME.under(limits).at_least(data.usable_s, limits.session_s)
    interval = _INTERVAL.under(limits).at_most(data.interval_s, limits.interval_s)
    return [
        advice.explain_short_time(time, data, limits),
        *_check_continuity(data, limits),
        interval.because(advice.explain_intervals(data, limits)),
        _SATELLITES.under(limits).at_least(data.fewest_satellites, satellites),
    ]


def _check_continuity(data: Baseline | StationQuality, limits: Limits) -> list[Check]:
    """準則 Art. 89(2)(i). A break runs from one usable epoch to the next."""
    if limits.longest_break_s is None:
        return []
    breaks = [(before[1], after[0]) for before, after in pairwise(data.usable_spans)]
    start_ns, end_ns = max(breaks, key=lambda span: span[1] - span[0], default=(0, 0))
    rule = _LONGEST_BREAK.under(limits, when=span_words(start_ns, end_ns))
    minutes = half_up((end_ns - start_ns) / SECOND_NS / 60, 2)
    return [rule.at_most(minutes, half_up(limits.longest_break_s / 60, 2))]


def _check_halves(baseline: Baseline, reference_xyz_m: ArrayLike, limits: Limits) -> list[Check]:
    """Art. 18(2)(i)."""
    first, second = baseline.first_half, baseline.second_half
    disturbances = Text.join(baseline.disturbances)
    causes = Text.join([*(first.causes or second.causes), disturbances])
    shorter_s = min(first.usable_s, second.usable_s)
    time = _HALVES_TIME.under(limits).at_least(shorter_s, limits.half_session_s)
    checks = [
        advice.explain_short_time(time, baseline, limits),
        _HALVES_FIX.under(limits).holds(first.fixed and second.fixed).because(causes),
    ]
    if not (first.fixed and second.fixed):
        rules = _component_rules("halves", _HALVES, limits)
        return checks + [rule.unchecked(_NOT_FIXED) for rule in rules]
    north, east, up = check_vectors_agree(
        first.vector_m,
        second.vector_m,
        reference_xyz_m,
        limits,
        subject="halves",
        title=_HALVES,
    )
    weather_mm = whole_mm(first.weather_height_m - second.weather_height_m)
    if baseline.troposphere == "standard" and abs(weather_mm) > limits.vector_vertical_mm / 2:
        up = up.because(_WEATHER_CHANGED.format(size_mm=weather_mm))
    return checks + [check.because(disturbances) for check in (north, east, up)]


def _component_rules(
    subject: str, title: Text, limits: Limits, article: str | None = None
) -> list[Rule]:
    return [
        Rule(
            limits.article(f"{subject}_{direction}") if article is None else article,
            f"{subject}_{direction}",
            Text(f"{title.en} {symbol}", f"{title.ja} {symbol}"),
            _OBSERVE_AGAIN,
            "mm",
        )
        for direction, symbol in (("north", "ΔN"), ("east", "ΔE"), ("up", "ΔU"))
    ]
