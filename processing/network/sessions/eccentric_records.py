"""Compares two records of one eccentric station: the table and a field book, or two books."""

from __future__ import annotations

import math
from collections.abc import Iterator

from processing.basics.text import Text
from processing.network.coordinates import rise_m
from processing.network.plan.job import Eccentric
from processing.rules.check import Check, Rule, requirement
from processing.rules.limits import Limits
from processing.rules.rounding import whole_mm
from processing.rules.rule_ids import RuleId
from processing.session.checks import eccentric_rise_mm
from processing.session.record import EccentricLevelling, MarkPosition

_SAME_DISTANCE_M = 0.2  # plane coordinates are given to 0.1 m
ROUGH_DISTANCE_SHARE = 0.1  # a planned or paced distance is right to this share of itself

_RISES_AGREE = requirement(
    RuleId.ECCENTRIC_RECORDS_AGREE,
    Text("Records of the eccentric rise agree", "偏心要素の記録の一致"),
    Text(
        "Correct the one that is wrong, or leave the table's rises empty to take the field book's.",
        "誤っている方を訂正してください。偏心の表の往・復を空欄にすると野帳の値を使います。",
    ),
    "mm",
)
_OTHER_RISE = Text(
    "From the mark {mark} up to the station, this field book has {book_m:+.3f} m, but {source} has "
    "{used_m:+.3f} m.",
    "本点 {mark} から偏心点への高低差が、この野帳では {book_m:+.3f} m、"
    "{source}では {used_m:+.3f} m です。",
)
_SWAPPED = Text("Forward and back seem swapped in one.", "どちらかの往と復が逆のようです。")
_DISTANCES_AGREE = requirement(
    RuleId.ECCENTRIC_RECORDS_AGREE,
    Text("Records of the eccentric distance agree", "偏心距離の記録の一致"),
    Text(
        "Correct the one that is wrong. If the station was moved, correct its azimuth too.",
        "誤っている方を訂正してください。偏心点を移した場合は、方位角も訂正してください。",
    ),
    "m",
)
_OTHER_DISTANCE = Text(
    "From the mark {mark} to the station, this field book has {book_m:g} m, but {source} has "
    "{used_m:g} m.",
    "本点 {mark} からの偏心距離が、この野帳では {book_m:g} m、{source}では {used_m:g} m です。",
)
POSITIONS_AGREE = Rule(
    "",
    RuleId.MARK_POSITION,
    Text("Records of the mark's position agree", "本点の位置の記録の一致"),
    Text(
        "Correct the one that is wrong. A compass is no source: it is about 8° off true north.",
        "誤っている方を訂正してください。磁針の方位は真北と約8°違うため、使えません。",
    ),
    "m",
)
_OTHER_AZIMUTH = Text(
    "The field book of {session} has the azimuth {book:.2f}°, but another record has {used:.2f}°.",
    "方位角が、{session} の野帳では {book:.2f}°、他の記録では {used:.2f}° です。",
)
_OTHER_COORDINATES = Text(
    "The field book of {session} has other coordinates for {mark} than another record.",
    "本点 {mark} の座標が、{session} の野帳と他の記録で違います。",
)
_TABLE, _BOOK = Text("the eccentrics table", "偏心の表"), Text("an earlier one", "先の野帳")


def same_position_m(distance_m: float) -> float:
    """Two records of a mark agree within this: their rounding, and a tape held along a slope."""
    return round(0.3 + distance_m / 100, 1)


def is_same_levelling(one: EccentricLevelling, other: EccentricLevelling, limits: Limits) -> bool:
    return (
        abs(eccentric_rise_mm(one) - eccentric_rise_mm(other)) <= limits.eccentric_steps[0][1]
        and abs(round(one.distance_m - other.distance_m, 2)) <= _SAME_DISTANCE_M
    )


def is_near_planned_distance(station: Eccentric, levelling: EccentricLevelling) -> bool:
    return abs(levelling.distance_m - station.distance_m) <= _planned_tolerance_m(station)


def compare_levellings(
    station: Eccentric, levelling: EccentricLevelling, limits: Limits, where: str
) -> Iterator[Check]:
    used_m = rise_m(station)
    names = {"mark": station.mark, "source": _BOOK if station.from_field_book else _TABLE}
    book_m, planned_m = levelling.distance_m, station.distance_m
    most_m = _planned_tolerance_m(station) if used_m is None else _SAME_DISTANCE_M
    check = _DISTANCES_AGREE.under(limits).at_most(round(book_m - planned_m, 2), most_m, where)
    if not check.verdict.acceptable:
        check = check.because(_OTHER_DISTANCE.format(book_m=book_m, used_m=planned_m, **names))
        yield check.as_warning() if used_m is None else check
    book_mm, most_mm = eccentric_rise_mm(levelling), limits.eccentric_steps[0][1]
    if used_m is not None and (difference_mm := book_mm - whole_mm(used_m)):
        reasons = [_OTHER_RISE.format(book_m=book_mm / 1000, used_m=used_m, **names)]
        if abs(book_mm + whole_mm(used_m)) <= most_mm:
            reasons.append(_SWAPPED)
        check = _RISES_AGREE.under(limits).at_most(difference_mm, most_mm, where)
        yield check.because(Text.join(reasons))


def compare_mark_positions(
    station: Eccentric, position: MarkPosition, session: str
) -> Iterator[Check]:
    """Compare like with like. `mark_position` compares an azimuth with coordinates."""
    most_m, where = same_position_m(station.distance_m), station.station
    if station.azimuth_deg is not None and position.azimuth_deg is not None:
        half_angle_rad = math.radians(position.azimuth_deg - station.azimuth_deg) / 2
        apart_m = round(abs(2 * station.distance_m * math.sin(half_angle_rad)), 1)
        words = {"book": position.azimuth_deg, "used": station.azimuth_deg}
        why = _OTHER_AZIMUTH.format(session=session, **words)
        yield POSITIONS_AGREE.at_most(apart_m, most_m, where).because(why)
    if station.mark_xy_m and position.xy_m:
        apart_m = round(math.dist(station.mark_xy_m, position.xy_m), 1)
        why = _OTHER_COORDINATES.format(session=session, mark=station.mark)
        yield POSITIONS_AGREE.at_most(apart_m, most_m, where).because(why)


def _planned_tolerance_m(station: Eccentric) -> float:
    return max(_SAME_DISTANCE_M, round(ROUGH_DISTANCE_SHARE * station.distance_m, 1))
