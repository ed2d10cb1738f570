"""Which GEONET station gives each set-up a height of its own, whether or not that is a leg."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Floats
from processing.gnss.time import Span
from processing.network.coordinates import needed_pairs
from processing.network.plan.day_plan import overlap_s
from processing.network.plan.job import Job
from processing.network.results import JobSession
from processing.session.record import SHORTEST_COMPARED_S

_NEAREST_TRIED = 3


@dataclass(frozen=True)
class GeonetPartner:
    session: JobSession
    station: str
    data: JobSession | None  # the station's session at that time, if the job has its files


def geonet_candidates(job: Job, planned_m: Mapping[str, Floats]) -> dict[str, list[str]]:
    """By a crew's station: the GEONET stations that it has a baseline to, then the nearest."""
    geonet = [point.id for point in job.points if point.kind == "geonet"]
    geonet_m = np.array([planned_m[station] for station in geonet]).reshape(-1, 3)
    pairs = {frozenset(pair) for pair in needed_pairs(job, planned_m)}
    candidates = {}
    for point in (point for point in job.points if point.kind != "geonet"):
        station = job.station(point.id)
        order = np.argsort(np.linalg.norm(geonet_m - planned_m[point.id], axis=1), kind="stable")
        nearest = [geonet[index] for index in order.tolist()]
        paired = [each for each in nearest if frozenset((each, station)) in pairs]
        candidates[station] = list(dict.fromkeys([*paired, *nearest[:_NEAREST_TRIED]]))
    return candidates


def geonet_partners(
    job: Job, planned_m: Mapping[str, Floats], sessions: Sequence[JobSession]
) -> list[GeonetPartner]:
    """All set-ups at a point get the same station, so that its known height drops out.

    It is the first of the candidates that have data for the most set-ups.
    """
    at_station: dict[str, list[JobSession]] = {}
    for session in sessions:
        if (
            not session.set_aside
            and overlap_s(_span(session), _span(session)) >= SHORTEST_COMPARED_S
        ):
            at_station.setdefault(session.record.point, []).append(session)

    def partners(station: str, geonet: str) -> list[GeonetPartner]:
        logged = at_station.get(geonet, ())
        return [
            GeonetPartner(own, geonet, next((s for s in logged if _share_time(own, s)), None))
            for own in at_station[station]
        ]

    def best_partners(station: str, candidates: Sequence[str]) -> list[GeonetPartner]:
        options = []
        for geonet in candidates:
            options.append(partners(station, geonet))
            if all(partner.data for partner in options[-1]):
                break
        return max(options, key=lambda each: sum(p.data is not None for p in each))

    chosen = []
    for station, candidates in geonet_candidates(job, planned_m).items():
        if station in at_station and candidates:
            chosen += best_partners(station, candidates)
    return chosen


def _share_time(one: JobSession, other: JobSession) -> bool:
    return overlap_s(_span(one), _span(other)) >= SHORTEST_COMPARED_S


def _span(session: JobSession) -> Span:
    return session.record.start_ns, session.record.end_ns or session.record.start_ns
