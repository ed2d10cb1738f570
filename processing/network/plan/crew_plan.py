"""The plan that the office gives the crews: the points, and all that the checks need."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from processing.gnss.geoid import Geoid, Grid
from processing.network.plan.job import Job, Point, SessionAmendment
from processing.network.plan.point_names import PointNames
from processing.rules.limits import DEFAULT_RULES, Limits, edition_named
from processing.session.record import SessionRecord

# These are the nodes of GSI's models, so a part of a model gives the same heights as the whole.
_ROWS_PER_DEG, _COLUMNS_PER_DEG = 60, 40
_MARGIN_NODES = 2  # beyond the largest allowed distance between a session and its point
_EDGE_OFFSETS_DEG = (0.0, 1e-9, -1e-9)


@dataclass(frozen=True)
class PlannedPoint:
    """A place where an antenna is set up. For an eccentric point, this is the station."""

    id: str
    name: str
    latitude_deg: float
    longitude_deg: float
    ellipsoidal_height_m: float | None = None
    geonet_station: str = ""  # the four characters that start its file names
    eccentric_mark: str = ""  # the id of the mark that it is levelled from


@dataclass(frozen=True)
class LocalGeoid:
    """The job's geoid around its points. A controller has no room for a whole model."""

    name: str
    nodes: tuple[tuple[int, int, float], ...]  # row, column and height in metres

    @classmethod
    def around(cls, points: Sequence[Point], geoid: Geoid) -> LocalGeoid:
        reach = range(-_MARGIN_NODES, _MARGIN_NODES + 2)
        places = {
            (
                math.floor(point.latitude_deg * _ROWS_PER_DEG) + up,
                math.floor(point.longitude_deg * _COLUMNS_PER_DEG) + across,
            )
            for point, up, across in product(points, reach, reach)
        }
        nodes = ((*place, _node_m(geoid, *place)) for place in sorted(places))
        return cls(geoid.name, tuple(node for node in nodes if math.isfinite(node[2])))

    def as_geoid(self) -> Geoid:
        known_m = {(row, column): height_m for row, column, height_m in self.nodes}

        def height_or_nan_m(latitude_deg: float, longitude_deg: float) -> float:
            row = math.floor(latitude_deg * _ROWS_PER_DEG)
            column = math.floor(longitude_deg * _COLUMNS_PER_DEG)
            cell_m = [
                [known_m.get((row + i, column + j), math.nan) for j in (0, 1)] for i in (0, 1)
            ]
            steps_deg = 1 / _ROWS_PER_DEG, 1 / _COLUMNS_PER_DEG
            corner_deg = row * steps_deg[0], column * steps_deg[1]
            cell = Grid(self.name, *corner_deg, *steps_deg, np.array(cell_m))
            return cell.height_or_nan_m(latitude_deg, longitude_deg)

        return Geoid(self.name, height_or_nan_m, may_load_models=False)


@dataclass(frozen=True)
class Plan:
    """A plan without a job (format 1) has no known heights, so closures cannot be checked."""

    title: str
    points: tuple[PlannedPoint, ...]
    baselines: tuple[tuple[str, str], ...]  # (base, rover), by point id
    rules: str = DEFAULT_RULES  # `Limits.key`
    job: Job | None = None
    geoid: LocalGeoid | None = None
    amendments: tuple[SessionAmendment, ...] = ()

    def __post_init__(self) -> None:
        edition_named(self.rules)  # raises for a plan from a newer hyoko with unknown rules

    @property
    def limits(self) -> Limits:
        """The edition of the rules that the crews follow, with the job's own tolerances."""
        return self.job.limits if self.job else edition_named(self.rules)

    def takes(self, record: SessionRecord) -> bool:
        """Whether the office would import this session into the plan's job."""
        mark = record.eccentric.mark if record.eccentric else record.point
        return self._names.find(mark) is not None

    @cached_property
    def _names(self) -> PointNames:
        return PointNames(self.job.points, self.job.all_eccentrics) if self.job else PointNames(())

    def point(self, point_id: str) -> PlannedPoint | None:
        return next((point for point in self.points if point.id == point_id), None)


def _node_m(geoid: Geoid, row: int, column: int) -> float:
    """At the edge of a model's coverage, a node has a height only when approached from inside."""
    for north_deg, east_deg in product(_EDGE_OFFSETS_DEG, repeat=2):
        place = row / _ROWS_PER_DEG + north_deg, column / _COLUMNS_PER_DEG + east_deg
        if math.isfinite(height_m := geoid.height_or_nan_m(*place)):
            return round(height_m, 6)
    return math.nan
