"""Checks that a session was observed at the point that it names.

If the names of two new points are swapped, the closures pass, but each gets the other's height.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from processing.basics.arrays import Floats
from processing.basics.text import NO_TEXT, Text
from processing.gnss.geodesy import enu_rotation, to_geodetic, to_xyz
from processing.network.plan.job import Job, Point
from processing.network.results import JobBaseline

_CLOSE_M = 600.0  # allows for an eccentric station without an azimuth, and a position from a map
_FARTHEST_M = 2000.0  # a position given to the minute of arc is within this
_FROM_A_MAP_M = 20.0  # a position that was read off a map, or taken with a phone
_USUAL_STEPS_DEG = (1 / 60, 0.01, 0.001, 1 / 3600, 0.0001)
_DEGREE_M = 111_000.0

_ELSEWHERE = Text(
    "The session at {station} was observed {off_km:.1f} km from where the points table has it, at "
    "{latitude:.4f}°, {longitude:.4f}°.",
    "{station} のセッションの観測位置（北緯 {latitude:.4f}°、東経 {longitude:.4f}°）は、"
    "点の表の位置から {off_km:.1f} km 離れています。",
)
_NEARER = Text("That is nearer to {point}.", "{point} の方が近い位置です。")
_HOW_TO_CORRECT = Text(
    'Correct the table, or give the right point in job.toml: [[session]] id = "{id}", '
    'point = "...".',
    "表を訂正するか、「セッション」シート（job.toml では [[session]]）に、"
    "セッション {id} の正しい観測点を記入してください。",
)


def reject_if_misplaced(
    each: JobBaseline, planned_m: Mapping[str, Floats], job: Job
) -> JobBaseline:
    """Return the baseline. If an end is misplaced, return it unsolved and with the reason."""
    if each.baseline is None:
        return each
    for station, session, xyz_m in (
        (each.start, each.start_session, each.baseline.base.xyz_m),
        (each.end, each.end_session, each.baseline.rover.xyz_m),
    ):
        mark = job.point(station).id
        if nearest := nearest_point_if_misplaced(xyz_m, mark, planned_m):
            off_m = _horizontal_distance_m(xyz_m, planned_m[mark])
            latitude, longitude, _ = to_geodetic(xyz_m)
            words = [
                _ELSEWHERE.format(
                    station=station, off_km=off_m / 1000, latitude=latitude, longitude=longitude
                ),
                NO_TEXT if nearest == mark else _NEARER.format(point=nearest),
                _HOW_TO_CORRECT.format(id=session),
            ]
            return replace(each, baseline=None, why=Text.join(words))
    return each


def nearest_point_if_misplaced(xyz_m: Floats, point: str, planned_m: Mapping[str, Floats]) -> str:
    """Return "" if `xyz_m` can be at `point`. Otherwise return the nearest point, even `point`."""
    off_m = _horizontal_distance_m(xyz_m, planned_m[point])
    if off_m <= _CLOSE_M:
        return ""
    nearest = min(planned_m, key=lambda each: math.dist(xyz_m, planned_m[each]))
    return nearest if nearest != point or off_m > _FARTHEST_M else ""


def _horizontal_distance_m(xyz_m: Floats, other_m: Floats) -> float:
    """The height is ignored, because a new point may have none in the table."""
    return math.hypot(*(enu_rotation(xyz_m) @ (other_m - xyz_m))[:2])


def distance_from_plan_m(job: Job, place: str, xyz_m: Floats) -> float | None:
    """How far `xyz_m` is from where the tables have this mark or station. None if it is near."""
    mark, station = job.point(place), job.eccentric_at(place)
    if station and not station.distance_m:
        return None
    mark_m = to_xyz(mark.latitude_deg, mark.longitude_deg, to_geodetic(xyz_m)[2])
    east_m, north_m, _ = (enu_rotation(mark_m) @ (xyz_m - mark_m)).tolist()
    distance_m = station.distance_m if station else 0.0
    off_m = abs(math.hypot(east_m, north_m) - distance_m)
    if station and station.azimuth_deg is not None:
        azimuth_rad = math.radians(station.azimuth_deg)
        planned_m = distance_m * math.sin(azimuth_rad), distance_m * math.cos(azimuth_rad)
        off_m = math.dist((east_m, north_m), planned_m)
    return off_m if off_m > _FROM_A_MAP_M + _rounding_m(mark) else None


def _rounding_m(mark: Point) -> float:
    """The most that the table's position is off because it is given to few digits."""
    for step_deg in _USUAL_STEPS_DEG:
        steps = (mark.latitude_deg / step_deg, mark.longitude_deg / step_deg)
        if all(abs(count - round(count)) < 1e-4 for count in steps):
            return step_deg * _DEGREE_M / math.sqrt(2)
    return 0.0
