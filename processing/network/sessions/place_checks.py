"""Checks what a set-up says about its place: against the mark's other set-ups, and its levelling.

A receiver that stands beside its mark without a levelling gives a wrong height that closes.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from processing.basics.text import Text
from processing.network.adjustment.heights import check_levelling
from processing.network.coordinates import levelling_of
from processing.network.plan.exemptions import with_exceptions
from processing.network.plan.job import Job
from processing.network.plan.point_names import PointNames
from processing.network.plan.shape_checks import check_eccentric_distance
from processing.network.results import JobSession
from processing.network.sessions.eccentric_records import ROUGH_DISTANCE_SHARE, compare_levellings
from processing.network.sessions.observed_positions import ObservedPosition
from processing.network.sessions.position_check import distance_from_plan_m
from processing.rules.check import Check, Rule, Verdict
from processing.rules.rule_ids import RuleId

_SAME_SPOT_M = 0.1  # two tripods cannot stand closer together

AT_PLACE = Rule(
    "", RuleId.SET_UP_PLACE, Text("Antenna stood where its record says", "本点・偏心点の別")
)
_APART = Text(
    "Its record has the same place as {other}, but the two antennas stood {apart_m:.1f} m apart.",
    "{other} と同じ位置の記録ですが、二つのアンテナは {apart_m:.1f} m 離れています。",
)
_OTHER_DISTANCE = Text(
    "By the records it stood {distance_m:g} m from {other}, but the two antennas stood "
    "{apart_m:.1f} m apart.",
    "記録では {other} から {distance_m:g} m の位置ですが、"
    "二つのアンテナの間は {apart_m:.1f} m です。",
)
_CORRECT_PLACE = Text(
    "In the one that is wrong, correct whether it stood over the mark, and its levelling.",
    "誤っている方の、本点・偏心点の別と偏心要素を訂正してください。",
)
_OTHER_MARK = Text(
    "Its point is {point}, but its levelling starts from {mark}. Correct the levelling's mark.",
    "観測点は {point} ですが、偏心要素の本点が {mark} になっています。本点を訂正してください。",
)


def check_own_place(job: Job, session: JobSession) -> list[Check]:
    """The checks that need no data. The network's own stations are checked with their points."""
    checks, levelling = [], session.record.eccentric
    if session.other_place and (station := job.eccentric_at(session.other_place)):
        checks += [
            check_levelling(station, job.limits),
            check_eccentric_distance(job, station, job.limits),
        ]
    if levelling:
        mark = job.point(session.place).id
        named = PointNames(job.points, job.all_eccentrics).find(levelling.mark)
        is_amended = any(each.item == "point" for each in session.record.corrections)
        if named and job.point(named).id != mark and not is_amended:
            checks.append(AT_PLACE.unchecked(_OTHER_MARK.format(point=mark, mark=levelling.mark)))
    return with_exceptions((replace(check, where=session.name) for check in checks), job)


def check_places(
    job: Job, sessions: Iterable[JobSession], positions: Mapping[str, ObservedPosition]
) -> dict[str, list[Check]]:
    """Return what does not pass, by session id. The likelier culprit of two gets the check."""
    by_mark: dict[str, list[JobSession]] = {}
    for session in sessions:
        if session.source != "geonet" and session.record.id in positions:
            by_mark.setdefault(session.record.point, []).append(session)
    faults = {}
    for set_ups in by_mark.values():
        trusted: list[JobSession] = []
        for session in _most_trusted_first(job, set_ups, positions):
            checks = (c for other in trusted for c in _compare(job, session, other, positions))
            if failed := [check for check in checks if check.verdict is not Verdict.PASS]:
                faults[session.record.id] = with_exceptions(failed[:1], job)
            else:
                trusted.append(session)
    return faults


def _most_trusted_first(
    job: Job, set_ups: Sequence[JobSession], positions: Mapping[str, ObservedPosition]
) -> list[JobSession]:
    """First those that most others agree with, then near the plan, confirmed, or earlier."""

    def rank(session: JobSession) -> tuple[int, bool, bool, int]:
        others = (other for other in set_ups if other is not session)
        against = sum(any(_compare(job, session, other, positions)) for other in others)
        off_m = distance_from_plan_m(job, session.place, positions[session.record.id].xyz_m)
        return (
            against,
            off_m is not None,
            not session.record.place_confirmed,
            session.record.start_ns,
        )

    return sorted(set_ups, key=rank) if len(set_ups) > 1 else []


def _compare(
    job: Job, session: JobSession, other: JobSession, positions: Mapping[str, ObservedPosition]
) -> Iterator[Check]:
    here, there = positions[session.record.id], positions[other.record.id]
    apart_m, tolerance_m = here.distance_m(there), here.distance_tolerance_m(there)
    own, theirs = job.eccentric_at(session.place), job.eccentric_at(other.place)
    words = {"other": other.name, "apart_m": apart_m}
    if session.place == other.place:
        if apart_m > tolerance_m:
            yield _misplaced(session, _APART.format(**words))
    elif own and theirs:
        levelling = levelling_of(own)
        if levelling and apart_m < _SAME_SPOT_M and here.is_exact_against(there):
            yield from compare_levellings(theirs, levelling, job.limits, session.name)
    elif (station := own or theirs) and (distance_m := station.distance_m):
        along_slope_m = math.hypot(apart_m, (station.forward_mm or 0) / 1000)
        off_m = max(apart_m - distance_m, distance_m - along_slope_m)
        if off_m > max(tolerance_m, ROUGH_DISTANCE_SHARE * distance_m):
            yield _misplaced(session, _OTHER_DISTANCE.format(distance_m=distance_m, **words))


def _misplaced(session: JobSession, why: Text) -> Check:
    return AT_PLACE.unchecked(Text.join([why, _CORRECT_PLACE]), session.name)
