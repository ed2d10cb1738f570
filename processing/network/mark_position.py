"""The position of a mark that has an eccentric station (準則 Art. 84(5) and 59(6))."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from processing.basics.text import Text
from processing.gnss.geodesy import to_geodetic
from processing.gnss.plane import from_plane, geodesic_end
from processing.network.plan.job import Job
from processing.network.results import PlaceOffset, Position, PositionSource

LatLonDeg = tuple[float, float]

POSITION_SOURCES: dict[PositionSource, Text] = {
    "gnss": Text("the set-up over the mark", "本点での観測"),
    "coordinates": Text("its observed coordinates", "観測した座標"),
    "azimuth": Text("the distance and azimuth", "偏心距離と方位角"),
}


@dataclass(frozen=True)
class LocatedMark:
    source: PositionSource
    station: str  # whose record gives it
    place_deg: LatLonDeg


def locate_mark(
    job: Job, mark: str, station: Position, offsets: Sequence[PlaceOffset]
) -> list[LocatedMark]:
    """Every record of the mark's position, the best first. `station` is the network's, in 元期."""
    places = occupied_places(job, mark, station, offsets)
    stations = [each for each in job.all_eccentrics if each.mark == mark]
    located = [LocatedMark("gnss", mark, places[mark])] if mark in places else []
    for each in stations:
        if each.mark_xy_m:
            place = from_plane(job.zone, *each.mark_xy_m)
            located.append(LocatedMark("coordinates", each.station, place))
    for each in stations:
        if each.azimuth_deg is not None and each.distance_m and each.station in places:
            place = geodesic_end(*places[each.station], each.azimuth_deg + 180, each.distance_m)
            located.append(LocatedMark("azimuth", each.station, place))
    return located


def occupied_places(
    job: Job, mark: str, station: Position, offsets: Sequence[PlaceOffset]
) -> dict[str, LatLonDeg]:
    """Where the set-ups for this mark stood, by the name of the place."""
    places = {job.station(mark): (station.latitude_deg, station.longitude_deg)}
    for each in offsets:
        if each.is_located and each.station == job.station(mark):
            places[each.place] = to_geodetic(station.xyz_m + each.offset_m)[:2]
    return places
