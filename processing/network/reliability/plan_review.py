"""What a plan will leave unchecked, and the cheapest change that would check it.

It is the analysis of a computed job, on perfect data with the rules' fixed variances. GEONET's
files are taken to be there for every day.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.gnss.geoid import Geoid
from processing.network.adjustment.blunder_models import BlunderModel, baseline_model
from processing.network.adjustment.least_squares import Adjustment, Cluster, Vector
from processing.network.adjustment.trial_and_final import fixed_covariance_m2
from processing.network.coordinates import needed_pairs
from processing.network.day_plan_checks import planned_sessions
from processing.network.plan.job import Job, route_name
from processing.network.plan.table_checks import has_second_height
from processing.network.reliability.bounds import ErrorBound, ErrorBounds
from processing.network.reliability.geonet_partners import geonet_candidates
from processing.network.reliability.height_network import HeightDifference, HeightNetwork
from processing.network.reliability.point_facts import ENTER_ELLIPSOIDAL, known_height_facts
from processing.network.reliability.set_up_facts import SET_UP_AGAIN
from processing.network.reliability.suspicion import BlunderTest
from processing.network.results import CONFIRM_ABOVE_MM, JobBaseline
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId

_HEIGHTS = Rule(
    "", RuleId.PLAN_CHECKS_FACT, Text("The plan checks the known heights", "既知点の標高の点検手段")
)
_TAPES = Rule(
    "", RuleId.PLAN_CHECKS_FACT, Text("The plan checks the antenna heights", "アンテナ高の点検手段")
)
_WRONG_HEIGHT = Text("A wrong known height", "既知点の標高の誤り")
_WRONG_TAPE = Text("A wrong antenna height here", "この点のアンテナ高の誤り")
_MOVES = Text(
    "{what} could move a new height by {effect_mm} mm, and no check would show it.",
    "{what}は、新点の標高を {effect_mm} mm 動かしても点検に現れません。",
)
_MOVES_FREELY = Text(
    "{what} of any size would show in no check.", "{what}は、どれほど大きくても点検に現れません。"
)
_CHECK_THE_LEG = Text(
    "Mark the baseline {leg} as a check, and observe it again on another day.",
    "基線 {leg} を点検の対象にし、日を変えてもう一度観測してください。",
)
_USE_FREE_CREW = Text(
    "Crew {crew} has no point on {day}: add a row for {point} to the day plan.",
    "{day} は {crew} 班が空いています。観測日程に {point} の行を加えてください。",
)


@dataclass(frozen=True)
class _PlannedSetUps:
    """Stations that are occupied at the same time, and the needed baselines between them."""

    name: str
    day: str
    stations: Sequence[str]
    pairs: Sequence[tuple[str, str]]


def check_plan_reliability(job: Job, geoid: Geoid, planned_m: Mapping[str, Floats]) -> list[Check]:
    """Return one warning for each change. A plan that cannot give heights has other checks."""
    known = [job.station(point.id) for point in job.known_points]
    if len(known) < 2 or not job.new_points:
        return []
    sessions = _planned_set_ups(job, planned_m)
    lines = _planned_baselines(job, planned_m, sessions)
    adopted: dict[frozenset[str], JobBaseline] = {}
    for line in lines:
        adopted.setdefault(frozenset((line.start, line.end)), line)
    legs = [frozenset(map(job.station, (leg.start, leg.end))) for leg in job.legs]
    if not all(leg in adopted for leg in legs):
        return []

    heights = [(f.model, f.allowed_m) for f in known_height_facts(job, geoid, known) if f.model]
    variance_m2 = (job.limits.fixed_sigma_vertical_mm / 1000) ** 2
    differences = [HeightDifference(line, 0.0, variance_m2) for line in lines]
    network = HeightNetwork(differences, dict.fromkeys(known, 0.0))
    tapes = list(_tape_models(sessions, network))
    models = [model for model, _ in (*heights, *tapes)]
    test = BlunderTest(network, [*models, *map(baseline_model, lines)])
    leg_lines = [adopted[leg] for leg in legs]
    bounds = ErrorBounds(
        job, test, _perfect_adjustment(job, planned_m, leg_lines, known), leg_lines
    )
    found = bounds.of([*heights, *((model, math.inf) for model, _ in tapes)])

    checks = []
    if (effect_m := max(map(_largest_effect_m, found[: len(heights)]))) > CONFIRM_ABOVE_MM / 1000:
        single = ", ".join(p.id for p in job.known_points if not has_second_height(p, geoid))
        checks.append(_warning(_HEIGHTS, single, _WRONG_HEIGHT, effect_m, ENTER_ELLIPSOIDAL))
    unchecked_m: dict[str, float] = {}
    for (_, stations), bound in zip(tapes, found[len(heights) :], strict=True):
        if (effect_m := _largest_effect_m(bound)) > CONFIRM_ABOVE_MM / 1000:
            for mark in (job.point(station).id for station in stations):
                unchecked_m[mark] = max(unchecked_m.get(mark, 0), effect_m)
    for marks, change in _cheapest_changes(job, list(unchecked_m)):
        effect_m = max(unchecked_m[mark] for mark in marks)
        checks.append(_warning(_TAPES, ", ".join(marks), _WRONG_TAPE, effect_m, change))
    return checks


def _planned_set_ups(job: Job, planned_m: Mapping[str, Floats]) -> list[_PlannedSetUps]:
    """Without a day plan, each point has one set-up, and each check gives its ends a second."""
    if job.days:
        return [
            _PlannedSetUps(
                str(number), each.day, [job.station(o.point) for o in each.occupations], each.pairs
            )
            for number, each in enumerate(planned_sessions(job, planned_m))
        ]
    checks = [(job.station(leg.start), job.station(leg.end)) for leg in job.legs if leg.check]
    sessions = []
    for name, pairs in (("first", needed_pairs(job, planned_m)), ("check", checks)):
        ends = dict.fromkeys(end for pair in pairs for end in pair)
        stations = [end for end in ends if job.point(end).kind != "geonet"]
        sessions.append(_PlannedSetUps(name, name, stations, pairs))
    return sessions


def _planned_baselines(
    job: Job, planned_m: Mapping[str, Floats], sessions: Sequence[_PlannedSetUps]
) -> list[JobBaseline]:
    candidates, lines = geonet_candidates(job, planned_m), []
    of_geonet = [
        (leg.start, leg.end)
        for leg in job.legs
        if job.point(leg.start).kind == job.point(leg.end).kind == "geonet"
    ]
    for session in sessions:
        free = [(geonet, s) for s in session.stations for geonet in candidates.get(s, ())[:1]]
        pairs = {frozenset(pair): pair for pair in (*session.pairs, *free, *of_geonet)}
        for start, end in pairs.values():
            ids = f"{start} {session.name}", f"{end} {session.name}"
            lines.append(JobBaseline(start, end, *ids, session.name, None))
    return lines


def _tape_models(
    sessions: Sequence[_PlannedSetUps], network: HeightNetwork
) -> Iterator[tuple[BlunderModel, list[str]]]:
    """Each set-up, and those of one day together; with their stations."""
    of_day: dict[str, list[BlunderModel]] = {}
    for session in sessions:
        for station in session.stations:
            model = BlunderModel("antenna_height", station, (f"{station} {session.name}",))
            of_day.setdefault(session.day, []).append(model)
            yield model, [station]
    for day, models in of_day.items():
        for indices in network.combinations(models):
            ids = tuple(models[index].sessions[0] for index in indices)
            yield (
                BlunderModel("antenna_height", day, ids),
                [models[index].where for index in indices],
            )


def _perfect_adjustment(
    job: Job, planned_m: Mapping[str, Floats], lines: Sequence[JobBaseline], known: Sequence[str]
) -> Adjustment:
    xyz_m = {end: planned_m[job.point(end).id] for line in lines for end in (line.start, line.end)}
    covariance_m2 = fixed_covariance_m2(job.limits, xyz_m[known[0]])
    vectors = (Vector(each.start, each.end, xyz_m[each.end] - xyz_m[each.start]) for each in lines)
    clusters = [Cluster((vector,), covariance_m2) for vector in vectors]
    return Adjustment(xyz_m, dict.fromkeys(known, "fixed"), clusters)


def _cheapest_changes(job: Job, marks: list[str]) -> Iterator[tuple[Sequence[str], Text]]:
    """A crew that is free costs no day. One session of a check baseline serves two points."""
    crews = dict.fromkeys(row.crew for row in job.days if row.crew)
    busy = {(row.day, row.crew) for row in job.days}
    free = [(day, crew) for day in sorted({day for day, _ in busy}) for crew in crews]
    free = [slot for slot in free if slot not in busy]
    for mark in marks.copy():
        own_days = {row.day for row in job.days if row.point == mark}
        if slot := next((slot for slot in free if slot[0] not in own_days), None):
            free.remove(slot)
            marks.remove(mark)
            yield [mark], _USE_FREE_CREW.format(day=slot[0], crew=slot[1], point=mark)
    for leg in job.legs:
        if leg.start in marks and leg.end in marks:
            marks = [mark for mark in marks if mark not in (leg.start, leg.end)]
            yield [leg.start, leg.end], _CHECK_THE_LEG.format(leg=route_name(leg.start, leg.end))
    for mark in marks:
        yield [mark], SET_UP_AGAIN.format(point=mark)


def _largest_effect_m(bound: ErrorBound) -> float:
    return max(bound.effects_m.values(), default=0.0)


def _warning(rule: Rule, where: str, what: Text, effect_m: float, change: Text) -> Check:
    if math.isinf(effect_m):
        risk = _MOVES_FREELY.format(what=what)
    else:
        risk = _MOVES.format(what=what, effect_mm=round(1000 * effect_m))
    return rule.unchecked(Text.join([risk, change]), where).as_warning()
