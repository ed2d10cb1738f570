"""Where each session's antenna stood according to its data, whatever its record says."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from processing.baseline.result import BaselineEnd
from processing.basics.arrays import Floats
from processing.gnss.geodesy import enu_rotation
from processing.network.adjustment.warnings import GEONET_POSITION_M
from processing.network.plan.job import Job
from processing.network.results import JobBaseline

_SAME_ORIGIN_M = 0.5  # well above any error of centring, which the repeats and residuals report


@dataclass(frozen=True)
class ObservedPosition:
    xyz_m: Floats
    origin: str = ""  # the GEONET station that FIX baselines carry it from; "" for pseudoranges
    tolerance_m: float = GEONET_POSITION_M  # of the position itself

    def distance_m(self, other: ObservedPosition) -> float:
        return math.hypot(*(enu_rotation(self.xyz_m) @ (other.xyz_m - self.xyz_m))[:2])

    def distance_tolerance_m(self, other: ObservedPosition) -> float:
        is_same_origin = self.origin and self.origin == other.origin
        return _SAME_ORIGIN_M if is_same_origin else self.tolerance_m + other.tolerance_m

    def is_exact_against(self, other: ObservedPosition) -> bool:
        return self.distance_tolerance_m(other) == _SAME_ORIGIN_M


def observed_positions(job: Job, lines: Sequence[JobBaseline]) -> dict[str, ObservedPosition]:
    """By session id. GEONET stations are tried in the job's order, so that days share an origin."""
    ends: dict[str, BaselineEnd] = {}
    steps: dict[str, list[tuple[str, Floats]]] = {}
    origins: dict[str, dict[str, Floats]] = {point.id: {} for point in job.points}
    for line in (line for line in lines if line.baseline):
        base, vector_m = line.solved.base, line.solved.whole.vector_m
        ends |= {line.start_session: base, line.end_session: line.solved.rover}
        if line.fixed:
            steps.setdefault(line.start_session, []).append((line.end_session, vector_m))
            steps.setdefault(line.end_session, []).append((line.start_session, -vector_m))
            if job.point(line.start).kind == "geonet" and _agrees_with_code(base):
                origins[line.start][line.start_session] = base.xyz_m
    positions: dict[str, ObservedPosition] = {}
    for station, sessions in origins.items():
        waiting = deque(sessions.items())
        while waiting:
            session, xyz_m = waiting.popleft()
            if session not in positions:
                positions[session] = ObservedPosition(xyz_m, station)
                waiting += ((far, xyz_m + step_m) for far, step_m in steps[session])
    for session, end in ends.items():
        if session not in positions and end.code_xyz_m is not None:
            tolerance_m = max(end.code_tolerance_m, GEONET_POSITION_M)
            positions[session] = ObservedPosition(end.code_xyz_m, "", tolerance_m)
    return positions


def _agrees_with_code(end: BaselineEnd) -> bool:
    most_m = max(end.code_tolerance_m, 2 * GEONET_POSITION_M)
    return end.code_xyz_m is None or math.dist(end.xyz_m, end.code_xyz_m) <= most_m
