"""Compares the records of an eccentric mark's position with each other."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from processing.basics.text import Text
from processing.gnss.plane import geodesic_distance_m
from processing.network.coordinates import position_of
from processing.network.mark_position import (
    POSITION_SOURCES,
    LatLonDeg,
    LocatedMark,
    locate_mark,
    occupied_places,
)
from processing.network.plan.job import Eccentric, Job
from processing.network.results import PlaceOffset
from processing.network.semi_dynamic_correction import to_original
from processing.network.sessions.eccentric_records import POSITIONS_AGREE, same_position_m
from processing.network.sessions.observed_positions import ObservedPosition
from processing.rules.check import Check

_ON_THE_CIRCLE_M = 0.1  # a rough position is seldom this close to the eccentric distance

_DIFFER = Text(
    "{mark} lies {apart_m:.1f} m further by {other} than by {adopted}.",
    "{other}による本点 {mark} の位置が、{adopted}による位置と {apart_m:.1f} m 違います。",
)
_OTHER_DISTANCE = Text(
    "The observed coordinates of {mark} are {apart_m:.1f} m from the station, but the eccentric "
    "distance is {distance_m:g} m.",
    "本点 {mark} の観測した座標は偏心点から {apart_m:.1f} m ですが、"
    "偏心距離は {distance_m:g} m です。",
)
_POINTS_TABLE = Text("its position in the points table", "点の表の経緯度")


def check_mark_positions(
    job: Job, positions: Mapping[str, ObservedPosition], offsets: Sequence[PlaceOffset]
) -> Iterator[Check]:
    """`positions` are by place. They serve on site too, before there is an adjustment."""
    for mark in dict.fromkeys(each.mark for each in job.all_eccentrics):
        if (observed := positions.get(job.station(mark))) is None:
            continue
        xyz_m, rough_m = observed.xyz_m, 0.0 if observed.origin else observed.tolerance_m
        change = to_original(job, position_of(xyz_m))
        if job.limits.semi_dynamic and change is None:
            continue
        station = change.original if change else position_of(xyz_m)
        located = locate_mark(job, mark, station, offsets)
        places = occupied_places(job, mark, station, offsets)
        for each in located:
            if eccentric := job.eccentric_at(each.station):
                check = _check(job, eccentric, each, located[0], places.get(each.station))
                if check and check.advice and (check.value or 0) > rough_m:
                    yield check.as_warning() if located[0].source == "gnss" else check


def _check(
    job: Job, eccentric: Eccentric, own: LocatedMark, best: LocatedMark, station: LatLonDeg | None
) -> Check | None:
    distance_m, mark = eccentric.distance_m, job.point(eccentric.mark)
    if own is not best:
        return _compare(eccentric, own, best.place_deg, POSITION_SOURCES[best.source])
    if station is None or not distance_m:
        return None
    if own.source == "coordinates":
        apart_m = geodesic_distance_m(own.place_deg, station)
        along_slope_m = math.hypot(apart_m, (eccentric.forward_mm or 0) / 1000)
        off_m = round(max(apart_m - distance_m, distance_m - along_slope_m, 0), 1)
        why = _OTHER_DISTANCE.format(mark=mark.id, apart_m=apart_m, distance_m=distance_m)
        return POSITIONS_AGREE.at_most(off_m, same_position_m(distance_m), own.station).because(why)
    # A position in the points table that fits the distance so well was probably observed.
    listed = mark.latitude_deg, mark.longitude_deg
    if abs(geodesic_distance_m(listed, station) - distance_m) <= _ON_THE_CIRCLE_M:
        return _compare(eccentric, own, listed, _POINTS_TABLE).as_warning()
    return None


def _compare(eccentric: Eccentric, own: LocatedMark, other_deg: LatLonDeg, other: Text) -> Check:
    apart_m = round(geodesic_distance_m(own.place_deg, other_deg), 1)
    why = _DIFFER.format(
        mark=eccentric.mark, apart_m=apart_m, other=POSITION_SOURCES[own.source], adopted=other
    )
    most_m = same_position_m(eccentric.distance_m)
    return POSITIONS_AGREE.at_most(apart_m, most_m, own.station).because(why)
