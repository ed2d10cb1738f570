"""Checks that the day plan covers all the observations that the job needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, product

from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.network.coordinates import needed_pairs
from processing.network.plan.day_plan import Occupation, overlap_s
from processing.network.plan.job import Job, route_name
from processing.network.plan.routes import connected_parts
from processing.network.plan.shape_checks import height_difference_m, needs_check_observation
from processing.rules.check import Check, Rule, requirement
from processing.rules.rule_ids import RuleId

_COVERED = Rule(
    "",
    RuleId.DAY_PLAN_COVERS,
    Text("Observations in the day plan", "観測日程での観測回数"),
    Text(
        "Put a crew at each end, GEONET aside, for the same {hours:g} hours.",
        "両端（電子基準点を除く）に、同じ{hours:g}時間の観測を割り当ててください。",
    ),
)
_CHECK_COVERED = Rule(
    "",
    RuleId.DAY_PLAN_CHECKS,
    Text("Observations in the day plan, with the check", "観測日程での観測回数（点検を含む）"),
    Text(
        "This baseline is a check: plan it in a second session.",
        "点検の対象の基線です。もう1セッション割り当ててください。",
    ),
)
_TWO_DAYS = Rule(
    "",
    RuleId.DAY_PLAN_TWO_DAYS,
    Text("Days of observation in the day plan", "観測日程での観測日数"),
    Text(
        "The ends differ so much in height that it is observed on two days.",
        "比高が大きい基線のため、日を変えて2回の観測が必要です。",
    ),
)
_LONG_ENOUGH = requirement(
    RuleId.SESSION_TIME,
    Text("Agreed time", "予定の観測時間"),
    Text("Start earlier, or end later.", "開始を早めるか、終了を遅くしてください。"),
    "s",
)


@dataclass(frozen=True)
class PlannedSession:
    """Crews that observe together on one day, and the baselines that this gives."""

    day: str
    occupations: tuple[Occupation, ...]
    pairs: tuple[tuple[str, str], ...]  # stations, with the baselines to GEONET


def planned_sessions(job: Job, planned_m: Mapping[str, Floats]) -> list[PlannedSession]:
    """Return the sessions in order of time."""
    pairs, sessions = needed_pairs(job, planned_m), []
    for day, of_day in groupby(sorted(job.days, key=lambda each: each.span), lambda each: each.day):
        rows = {str(number): each for number, each in enumerate(of_day)}
        joined = [(a, b) for a, b in product(rows, rows) if rows[a].is_with(rows[b], job.limits)]
        for part in connected_parts(list(rows), joined):
            together = tuple(rows[number] for number in part)
            observed = tuple(pair for pair in pairs if _is_observed(job, pair, together))
            sessions.append(PlannedSession(day, together, observed))
    return sessions


def check_days(job: Job, planned_m: Mapping[str, Floats]) -> Iterator[Check]:
    """A job without a day plan has no checks."""
    if not job.days:
        return
    limits, sessions = job.limits, planned_sessions(job, planned_m)
    for occupation in job.days:
        agreed_s, where = (
            overlap_s(occupation.span, occupation.span),
            f"{occupation.point} ({occupation.day})",
        )
        yield _LONG_ENOUGH.under(limits).at_least(agreed_s, limits.session_s, where)
    legs = {frozenset((leg.start, leg.end)): leg for leg in job.legs}
    covered = replace(_COVERED, advice=_COVERED.advice.format(hours=limits.session_s / 3600))
    for pair in needed_pairs(job, planned_m):
        start, end = map(job.point, pair)
        if start.kind == end.kind == "geonet":  # GEONET stations need no crew
            continue
        leg, where = legs.get(frozenset((start.id, end.id))), route_name(*pair)
        days = [session.day for session in sessions if pair in session.pairs]
        if not (days and leg and leg.check):
            yield covered.at_least(len(days), 1, where)
            continue
        yield _CHECK_COVERED.at_least(len(days), 2, where)
        rise_m = height_difference_m(planned_m[start.id], planned_m[end.id])
        if None not in (start.height_m, end.height_m) and needs_check_observation(rise_m, limits):
            yield _TWO_DAYS.at_least(len(set(days)), 2, where)


def _is_observed(job: Job, pair: tuple[str, str], together: tuple[Occupation, ...]) -> bool:
    marks = [point.id for point in map(job.point, pair) if point.kind != "geonet"]
    at_ends = [[each for each in together if each.point == mark] for mark in marks]
    return bool(marks) and any(ends[0].is_with(ends[-1], job.limits) for ends in product(*at_ends))
