"""A job before anything is observed: the data for the 平均図 and the planned 観測図."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from processing.basics.arrays import Floats
from processing.gnss.geodesy import to_geodetic
from processing.gnss.time import GPS_EPOCH
from processing.network.coordinates import needed_pairs
from processing.network.plan.job import Job, Leg
from processing.network.plan.routes import Graph, graph_of
from processing.reports.document import PageStamp
from processing.reports.survey import JobFacts
from processing.rules.check import Check


@dataclass(frozen=True)
class PlannedSurvey(JobFacts):
    plan: Job
    program: str  # with its version
    xyz_m: Mapping[str, Floats]  # of each mark's station, by the mark's id
    checks: Sequence[Check] = ()  # of the plan

    @property
    def job(self) -> Job:
        return self.plan

    def place_deg(self, station: str) -> tuple[float, float]:
        point = self.job.point(station)
        if station == point.id:
            return point.latitude_deg, point.longitude_deg
        return to_geodetic(self.xyz_m[point.id])[:2]

    def length_m(self, leg: Leg) -> float:
        return math.dist(self.xyz_m[leg.start], self.xyz_m[leg.end])

    @cached_property
    def graph(self) -> Graph:
        return graph_of((leg.start, leg.end, self.length_m(leg)) for leg in self.job.legs)

    @cached_property
    def ties(self) -> list[Leg]:
        """The baselines from GEONET to the benchmarks, except those that are also legs."""
        pairs = (map(self.job.point, pair) for pair in needed_pairs(self.job, self.xyz_m))
        return [Leg(a.id, b.id) for a, b in pairs if b.id not in self.graph.get(a.id, ())]

    @cached_property
    def fingerprint(self) -> str:
        """A hash of what the planning agency approves, without remarks, names or levelling."""
        job = self.job
        drawn = [
            [job.rules],
            *(
                [p.id, p.kind, f"{p.latitude_deg:.6f}", f"{p.longitude_deg:.6f}"]
                for p in job.points
            ),
            *([*sorted((leg.start, leg.end)), "点検" if leg.check else ""] for leg in job.legs),
            *([one.station, one.mark] for one in job.eccentrics),
        ]
        return hashlib.sha256(repr(sorted(drawn)).encode()).hexdigest()[:12]

    @property
    def stamp(self) -> PageStamp:
        """A plan has no warning band, as no observation affects it, and its date is constant."""
        provenance = "　".join((self.program, self.job.datum, f"計画 {self.fingerprint}"))
        return PageStamp(self.job.heading.title, provenance, GPS_EPOCH.timetuple()[:3])
