"""Computes the marks' heights and plane coordinates from adjusted stations (Art. 8, 15, 19)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from processing.basics.text import Text
from processing.gnss.geoid import Geoid
from processing.gnss.plane import to_plane
from processing.network.adjustment.checks import ECCENTRIC_LEVELLED
from processing.network.coordinates import levelling_of, rise_m
from processing.network.mark_position import locate_mark
from processing.network.plan.exemptions import with_exceptions
from processing.network.plan.job import Eccentric, Job, Point
from processing.network.results import (
    AdjustedStation,
    EccentricReduction,
    FixedPoint,
    NetworkAdjustment,
    PlaceOffset,
    PointResult,
    Position,
)
from processing.network.semi_dynamic_correction import to_original
from processing.rules.check import Check
from processing.rules.limits import Limits
from processing.rules.rounding import half_up
from processing.session.checks import check_eccentric_levelling

_NOT_LEVELLED = Text(
    "Level it both ways, and enter the rises in the eccentrics table or the field book.",
    "往復の高低差を測定し、偏心の表又は野帳に記入してください。",
)


def point_results(
    job: Job,
    geoid: Geoid,
    fixed: Mapping[str, FixedPoint],
    final: NetworkAdjustment | None,
    offsets: Sequence[PlaceOffset] = (),
) -> list[PointResult]:
    adjusted = {each.station: each for each in final.stations} if final else {}
    results = []
    for point in job.known_points:
        station = job.station(point.id)
        results.append(
            _known_point_result(job, point, fixed.get(station), adjusted.get(station), offsets)
        )
    for point in job.new_points:
        station = job.station(point.id)
        results.append(_new_point_result(job, geoid, point, adjusted.get(station), offsets))
    return results


def check_levelling(eccentric: Eccentric, limits: Limits) -> Check:
    if levelling := levelling_of(eccentric):
        return check_eccentric_levelling(levelling, limits, where=eccentric.station)
    return ECCENTRIC_LEVELLED.under(limits).unchecked(_NOT_LEVELLED, eccentric.station)


def reduction(
    job: Job, eccentric: Eccentric, point: PointResult, limits: Limits
) -> EccentricReduction:
    return EccentricReduction(
        eccentric.station,
        eccentric.mark,
        point.known,
        eccentric.distance_m,
        eccentric.forward_mm,
        eccentric.back_mm,
        rise_m(eccentric),
        point.height_m,
        point.station_height_m,
        tuple(with_exceptions([check_levelling(eccentric, limits)], job)),
    )


def _known_point_result(
    job: Job,
    point: Point,
    fixed: FixedPoint | None,
    adjusted: AdjustedStation | None,
    offsets: Sequence[PlaceOffset],
) -> PointResult:
    result = PointResult(point.id, known=True, height_m=point.height_m)
    if fixed is None:
        return result
    result = replace(
        result,
        station_height_m=fixed.height_m,
        geoid_m=fixed.geoid_m,
        ellipsoidal_height_m=fixed.original.ellipsoidal_height_m,
        change=fixed.change,
    )
    if adjusted is None or adjusted.held == "fixed":
        return _with_position(job, result, fixed.original, offsets)
    change = to_original(job, adjusted.adjusted)
    return _with_position(job, result, change.original if change else adjusted.adjusted, offsets)


def _new_point_result(
    job: Job,
    geoid: Geoid,
    point: Point,
    adjusted: AdjustedStation | None,
    offsets: Sequence[PlaceOffset],
) -> PointResult:
    """Art. 19(5): H = h − N. Art. 15(3)(iv): the mark lies lower by the eccentric rise.

    準則 Art. 95(1)(ii): h is first corrected back to 元期.
    """
    change = to_original(job, adjusted.adjusted) if adjusted else None
    if adjusted is None or (job.limits.semi_dynamic and change is None):
        return PointResult(point.id, known=False)
    position = change.original if change else adjusted.adjusted
    geoid_m = half_up(
        geoid.height_m(position.latitude_deg, position.longitude_deg, f"Point {point.id}"), 3
    )
    ellipsoidal_m = half_up(position.ellipsoidal_height_m, 3)
    station_m, rise = half_up(ellipsoidal_m - geoid_m, 3), rise_m(job.eccentric(point.id))
    north_m, east_m, up_m = adjusted.sigma_neu_m.tolist()
    result = PointResult(
        point.id,
        known=False,
        height_m=None if rise is None else half_up(station_m - rise, 3),
        sigma_height_m=up_m,
        sigma_horizontal_m=math.hypot(north_m, east_m),
        station_height_m=station_m,
        geoid_m=geoid_m,
        ellipsoidal_height_m=ellipsoidal_m,
        change=change,
    )
    return _with_position(job, result, position, offsets)


def _with_position(
    job: Job, result: PointResult, station: Position, offsets: Sequence[PlaceOffset]
) -> PointResult:
    if not (located := locate_mark(job, result.id, station, offsets)):
        return result
    latitude_deg, longitude_deg = located[0].place_deg
    x_m, y_m = to_plane(job.zone, latitude_deg, longitude_deg)
    return replace(
        result,
        latitude_deg=latitude_deg,
        longitude_deg=longitude_deg,
        x_m=x_m,
        y_m=y_m,
        position_source=located[0].source,
    )
