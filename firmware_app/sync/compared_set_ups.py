"""Finds the set-ups at a crew's point, and the GEONET stations that can compare their heights."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from processing.gnss.geoid import geoid_of
from processing.network.plan.crew_plan import Plan
from processing.network.plan.job import Point
from processing.network.plan.point_names import PointNames
from processing.session.record import SessionRecord


@dataclass(frozen=True)
class ComparedSetUps:
    others: tuple[SessionRecord, ...] = ()  # the job's other ended sessions at the point
    stations: tuple[Point, ...] = ()  # in the order in which the office tries them


def compared_set_ups(
    plan: Plan, current: SessionRecord, sessions: Iterable[SessionRecord]
) -> ComparedSetUps:
    """The first set-up at a point has nothing to be compared with, so it needs no station."""
    if (job := plan.job) is None:
        return ComparedSetUps()
    names = PointNames(job.points, job.all_eccentrics)

    def station_of(record: SessionRecord) -> str | None:
        """An eccentric station that a crew chose on the day counts as its mark."""
        mark = names.find(record.eccentric.mark) if record.eccentric else None
        point = names.find(record.point) or mark
        return point and job.station(job.point(point).id)

    here = station_of(current)
    others = tuple(
        record
        for record in sessions
        if record.id != current.id and record.end_ns is not None and station_of(record) == here
    )
    if here is None or not others:
        return ComparedSetUps()
    # Imported late: they load pyproj, which the rest of a sync does not need.
    from processing.network.coordinates import planned_xyz
    from processing.network.reliability.geonet_partners import geonet_candidates

    geoid = plan.geoid.as_geoid() if plan.geoid else geoid_of(job.datum)
    candidates = geonet_candidates(job, planned_xyz(job, geoid)).get(here, ())
    points = map(job.point, candidates)
    return ComparedSetUps(others, tuple(point for point in points if point.geonet_station))
