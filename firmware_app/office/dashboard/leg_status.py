"""Derives the state of each baseline that a job needs from its checks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from typing import Literal

from firmware_app.office.tables.job_folder import JobFolder
from processing.basics.text import Text
from processing.network.coordinates import needed_pairs, planned_xyz
from processing.network.plan.job import route_name
from processing.network.results import JobBaseline, JobResult
from processing.rules.check import Check, Verdict

StatusTone = Literal["good", "busy", "doubt", "bad", "quiet"]


class LegState(Enum):
    PASSED = Text("Passes", "合格"), "good"
    REMARKED = Text("Passes, with a remark", "合格（注意・特例あり）"), "doubt"
    CHECK_DUE = Text("Check survey to do", "点検測量が未了"), "busy"
    NO_GEONET = Text("No GEONET data yet", "電子基準点のデータ待ち"), "busy"
    TO_OBSERVE = Text("To observe", "未観測"), "quiet"
    MISCLOSED = Text("On a route that does not close", "閉合しない路線上"), "bad"
    FAILED = Text("Does not pass", "不合格・未点検"), "bad"

    def __init__(self, label: Text, tone: StatusTone) -> None:
        self.label, self.tone = label, tone

    @property
    def is_open(self) -> bool:
        """Whether data is still to come for it."""
        return self in (LegState.CHECK_DUE, LegState.NO_GEONET, LegState.TO_OBSERVE)


@dataclass(frozen=True)
class LegStatus:
    start: str  # stations
    end: str
    length_m: float  # as planned
    is_tie: bool
    state: LegState
    observations: Sequence[JobBaseline]  # the adopted one first

    @property
    def name(self) -> str:
        return route_name(self.start, self.end)


def leg_statuses(opened: JobFolder, result: JobResult | None) -> list[LegStatus]:
    job = result.job if result else opened.job
    planned_m = planned_xyz(job, opened.geoid)
    legs = {frozenset(map(job.station, (leg.start, leg.end))): leg for leg in job.legs}
    statuses = []
    for pair in needed_pairs(job, planned_m):
        leg, state = legs.get(frozenset(pair)), LegState.TO_OBSERVE
        observations = [
            b for b in (result.baselines if result else ()) if {b.start, b.end} == set(pair)
        ]
        observations.sort(key=lambda line: (line.role == "unused", line.role == "check"))
        if result:
            state = _state(result, pair, observations, is_check=leg is not None and leg.check)
        length_m = math.dist(*(planned_m[job.point(end).id] for end in pair))
        statuses.append(LegStatus(*pair, length_m, leg is None, state, observations))
    return statuses


def checks_on(result: JobResult, line: JobBaseline) -> list[Check]:
    """Return the checks of a baseline, of its residuals and of its two sessions."""
    places = {line.name, *(result.session(s).name for s in (line.start_session, line.end_session))}
    return list(dict.fromkeys([*line.checks, *(c for c in result.checks if c.where in places)]))


def _state(
    result: JobResult, pair: tuple[str, str], observations: Sequence[JobBaseline], *, is_check: bool
) -> LegState:
    counted = [line for line in observations if line.role != "unused"]
    if not observations:
        in_field = {end for end in pair if result.job.point(end).kind != "geonet"}
        observed = {each.record.point for each in result.sessions if not each.set_aside}
        lacks_geonet = len(in_field) == 1 and in_field <= observed
        return LegState.NO_GEONET if lacks_geonet else LegState.TO_OBSERVE
    names = route_name(*pair), route_name(*pair[::-1])
    checks = [check for line in counted for check in checks_on(result, line)]
    is_due = is_check and len(counted) == 1
    # Until the leg is observed again, its own checks fail only because that is missing.
    checks += [c for c in result.checks if c.where in names and not is_due]
    if not counted or not all(check.verdict.acceptable for check in checks):
        return LegState.FAILED
    failing = (each for each in result.closures if each.check.verdict is Verdict.FAIL)
    if any(set(ends) == set(pair) for each in failing for ends in pairwise(each.stations)):
        return LegState.MISCLOSED
    if is_due:
        return LegState.CHECK_DUE
    all_pass = all(check.verdict is Verdict.PASS for check in checks)
    return LegState.PASSED if all_pass else LegState.REMARKED
