"""Finds a session's point and neighbours in the office's plan, and checks its position."""

from __future__ import annotations

import math
from collections.abc import Iterator

from firmware_app.book.log_review import distance_text
from firmware_app.folder import DataFolder
from firmware_app.onsite.error_messages import crew_error_text
from firmware_app.sync.inbox import read_plan
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.gnss.geodesy import to_geodetic, to_xyz
from processing.network.plan.crew_plan import Plan, PlannedPoint
from processing.network.plan.job import Job
from processing.network.plan.point_names import id_key
from processing.network.sessions.position_check import (
    distance_from_plan_m,
    nearest_point_if_misplaced,
)
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId
from processing.session.record import SessionRecord

_NO_PLAN = Plan("", (), ())
# A plan's positions are read off a map, and an eccentric station has only its mark's.
_AT_POINT_M = 100.0

AT_POINT = Rule("", RuleId.AT_POINT, Text("At the planned place", "計画位置との一致"))
NOT_IN_PLAN = Text(
    "The plan has no point {point}, so the office would not take this session. Correct the point, "
    "or have the office add it and publish again.",
    "観測計画に {point} がないため、このままでは事務所で採用されません。"
    "観測点を訂正するか、事務所に点の追加と再配信を頼んでください。",
)
_NOT_THERE = Text(
    "The receiver is {distance} from {point}.", "受信機は {point} から {distance} 離れています。"
)
_OFF_THE_MARK = Text(
    "The receiver is {distance} from where the plan has the mark {place}. Does the antenna stand "
    "right over the mark?",
    "受信機は、計画にある本点 {place} の位置から {distance} 離れています。"
    "アンテナは本点の真上にありますか。",
)
_OFF_THE_STATION = Text(
    "The receiver is {distance} from where the eccentric station {place} should be. Does the "
    "antenna stand at that station, and is the eccentric distance right?",
    "受信機は、偏心点 {place} があるはずの位置から {distance} 離れています。"
    "アンテナはこの偏心点にあり、偏心距離も正しいですか。",
)
_NEAREST = Text(
    "The nearest planned point is {point}, at {distance}.",
    "最も近い計画点は {point}（{distance}）です。",
)


def plan_of(folder: DataFolder) -> tuple[Plan, list[Text]]:
    """Return the plan and any read error. The plan is empty if it is missing or unreadable."""
    try:
        return read_plan(folder) or _NO_PLAN, []
    except HyokoError as error:
        return _NO_PLAN, [crew_error_text(error)]


def find_point(plan: Plan, name: str) -> PlannedPoint | None:
    """Find by id, or else by a name, GEONET number or eccentric mark that only one point has."""
    key = id_key(name)
    by_id = [point for point in plan.points if id_key(point.id) == key]
    by_name = [
        point
        for point in plan.points
        if key
        in map(id_key, filter(None, (point.name, point.geonet_station, point.eccentric_mark)))
    ]
    others = plan.job.other_eccentrics if plan.job else ()
    marks = {each.mark for each in others if id_key(each.station) == key}
    matches = by_id or by_name or [point for point in plan.points if point.eccentric_mark in marks]
    return matches[0] if len(matches) == 1 else None


def point_of(plan: Plan, record: SessionRecord) -> PlannedPoint | None:
    """An eccentric station that the crew chose on the day counts as its mark."""
    mark = find_point(plan, record.eccentric.mark) if record.eccentric else None
    return find_point(plan, record.point) or mark


def mark_of(point: PlannedPoint) -> str:
    return point.eccentric_mark or point.id


def marks_near(plan: Plan, xyz_m: Floats | None) -> list[str]:
    """The marks that a receiver here can be levelled from; all, if its position is unknown."""
    most_m = _AT_POINT_M + 2 * plan.limits.eccentric_known_below_m
    points = set_up_points(plan, xyz_m)
    return [mark_of(each) for each in points if xyz_m is None or distance_m(each, xyz_m) <= most_m]


def off_plan_warning(job: Job, place: str, xyz_m: Floats) -> Text:
    """Return a question if the receiver is not where the job has this mark or station."""
    if (off_m := distance_from_plan_m(job, place, xyz_m)) is None:
        return NO_TEXT
    words = _OFF_THE_STATION if job.eccentric_at(place) else _OFF_THE_MARK
    return words.format(place=place, distance=distance_text(off_m))


def neighbours(plan: Plan, point: PlannedPoint | None) -> Iterator[PlannedPoint]:
    """The other end of each planned baseline of this point."""
    ends = (ends for ends in plan.baselines if point and point.id in ends)
    others = dict.fromkeys(end for pair in ends for end in pair if point and end != point.id)
    return filter(None, map(plan.point, others))


def distance_m(point: PlannedPoint, xyz_m: Floats) -> float:
    height_m = to_geodetic(xyz_m)[2]  # a plan may have no heights
    return math.dist(to_xyz(point.latitude_deg, point.longitude_deg, height_m), xyz_m)


def set_up_points(plan: Plan, xyz_m: Floats | None) -> list[PlannedPoint]:
    """The points that a crew can set up over, nearest first where the position is known."""
    points = [point for point in plan.points if not point.geonet_station]
    return points if xyz_m is None else sorted(points, key=lambda each: distance_m(each, xyz_m))


def wrong_point_warning(
    plan: Plan, point: PlannedPoint | None, xyz_m: Floats | None, *, is_eccentric: bool = False
) -> Text:
    """Return a warning, with the nearest point, if the receiver is not at this point."""
    if point is None or xyz_m is None:
        return NO_TEXT
    allowed_m = _AT_POINT_M
    if point.eccentric_mark or is_eccentric:
        allowed_m += plan.limits.eccentric_known_below_m
    if distance_m(point, xyz_m) <= allowed_m:
        return NO_TEXT
    nearest = [each for each in set_up_points(plan, xyz_m)[:1] if each != point]
    return Text.join(
        [
            words.format(point=each.id, distance=distance_text(distance_m(each, xyz_m)))
            for words, each in zip((_NOT_THERE, _NEAREST), (point, *nearest), strict=False)
        ]
    )


def point_at_receiver(plan: Plan, xyz_m: Floats | None) -> tuple[PlannedPoint | None, Text]:
    """The planned point at which a receiver stands, if any, and a sentence on the nearest."""
    for nearest in set_up_points(plan, xyz_m)[:1]:
        if xyz_m is not None:
            away = distance_text(distance_m(nearest, xyz_m))
            is_there = not wrong_point_warning(plan, nearest, xyz_m)
            return nearest if is_there else None, _NEAREST.format(point=nearest.id, distance=away)
    return None, NO_TEXT


def check_position(
    plan: Plan, point: PlannedPoint | None, xyz_m: Floats | None, *, is_eccentric: bool = False
) -> list[Check]:
    """The check fails where the office's check would fail. A smaller distance only warns."""
    why = wrong_point_warning(plan, point, xyz_m, is_eccentric=is_eccentric)
    if point is None or xyz_m is None or not why:
        return []
    height_m = to_geodetic(xyz_m)[2]
    planned_m = {p.id: to_xyz(p.latitude_deg, p.longitude_deg, height_m) for p in plan.points}
    check = AT_POINT.holds(False, point.id).because(why)
    return [check if nearest_point_if_misplaced(xyz_m, point.id, planned_m) else check.as_warning()]
