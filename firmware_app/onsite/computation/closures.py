"""Finds the closures that include a session's baselines, and the stations they still need."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from firmware_app.onsite.computation.session_in_job import SessionInJob
from firmware_app.onsite.computation.site_results import ENOUGH_FOR_LIMITS_S, SiteResults, failures
from processing.basics.text import NO_TEXT
from processing.network.plan.routes import connected_parts, graph_of
from processing.network.results import JobBaseline, JobSession
from processing.network.sessions.planned_pairs import occupation_of, why_not_paired
from processing.rules.check import Check, Verdict
from processing.rules.rule_ids import RuleCategory, RuleId

_Pair = frozenset[str]

_OF_KNOWN_HEIGHTS = (RuleId.RULES_DATUM, RuleId.PUBLISHED_HEIGHT, RuleId.GEONET_HEIGHT)


def add_closures(found: SiteResults, day: SessionInJob) -> None:
    """While a baseline is short of time, a failed closure only warns and the crew waits for it."""
    checks, diagnosis = _relevant_checks(day, found), day.result.diagnosis
    short = [
        each for each in _growing_baselines(day) if each.solved.usable_s < day.job.limits.session_s
    ]
    awaited = _awaited_stations(day, found)
    if failures(checks):
        others = (each for each in short if not day.is_own(each))
        awaited |= {day.name_of(end) for each in others for end in (each.start, each.end)}
    if any(each.solved.usable_s < ENOUGH_FOR_LIMITS_S for each in short):
        checks = [check for check in checks if check.verdict is Verdict.PASS]
    found.closure = [check.as_warning() if short else check for check in checks]
    found.awaited = sorted(awaited - {*found.unfinished, day.here.id})
    found.suspected_cause = diagnosis.text if diagnosis and failures(checks) else NO_TEXT
    found.office_faults += _faults_of_known_heights(day, found)
    suspects = diagnosis.suspects if diagnosis else ()
    own = [each for each in suspects if each.where == day.own.name]
    if not found.office_faults:  # they can cause any misfit, so they are mended first
        found.is_suspect = not suspects or any(each.cause == "antenna_height" for each in own)
        found.is_only_suspect = bool(own) and len(own) == len(suspects)


def _faults_of_known_heights(in_job: SessionInJob, results: SiteResults) -> list[Check]:
    """Return the faults in the office's files that this session's closures depend on."""
    result = in_job.result
    stations = {in_job.here.id, *(partner.point for partner, *_ in results.legs)}
    for closure in (*result.closures, *result.trial_closures):
        if any(in_job.is_own(result.baselines[leg.baseline]) for leg in closure.legs):
            stations.update(closure.stations)
    marks = {in_job.job.point(station).id for station in stations}
    elsewhere = {point.id for point in in_job.job.points} - marks
    elsewhere |= {session.name for session in result.sessions} - {in_job.own.name}
    return [
        check
        for check in result.checks
        if (check.category is RuleCategory.SEMI_DYNAMIC or check.subject in _OF_KNOWN_HEIGHTS)
        and not check.verdict.acceptable
        and check.where not in elsewhere
    ]


def _relevant_checks(in_job: SessionInJob, results: SiteResults) -> list[Check]:
    result = in_job.result
    own = {n for n, each in enumerate(result.baselines) if in_job.is_own(each)}
    names = {result.baselines[number].name for number in own}
    names |= {
        result.baselines[each.repeated].name for each in result.repeats if each.adopted in own
    }
    routes, trials = (
        {each.check.where for each in closures if any(leg.baseline in own for leg in each.legs)}
        for closures in (result.closures, result.trial_closures)
    )
    suspects = result.diagnosis.suspects if result.diagnosis else ()
    partners = (each for partner, *_ in results.legs for each in in_job.sessions_at(partner.point))
    ours = {in_job.own.name, *names, *(session.name for session in partners)}
    is_suspected = any(suspect.where in ours for suspect in suspects)

    def is_relevant(check: Check) -> bool:
        if check.verdict is Verdict.FAIL and is_suspected:
            return True
        if check.subject == RuleId.ROUTE_CLOSURE:
            return check.where in routes
        if check.subject == RuleId.TRIAL_CLOSURE:  # it covers the job, so the fault may be anywhere
            return check.where in trials and (check.verdict.acceptable or not suspects)
        is_repeat = check.category is RuleCategory.REPEAT
        return check.where in names and (is_repeat or check.verdict is not Verdict.PASS)

    return [
        check
        for check in result.checks
        if in_job.is_consistency_check(check) and is_relevant(check)
    ]


def _awaited_stations(in_job: SessionInJob, results: SiteResults) -> set[str]:
    """Return the stations, other than partners, whose baselines today close a route with ours."""
    partners = {partner.point for partner, *_ in results.legs}
    own = {frozenset((in_job.here.id, partner)) for partner in partners}
    waits = dict(_unfinished_legs(in_job, partners))
    adopted = {
        frozenset(map(in_job.name_of, (each.start, each.end)))
        for each in in_job.result.baselines
        if each.role == "network" and each.fixed
    }
    legs = {frozenset(map(in_job.name_of, (leg.start, leg.end))) for leg in in_job.job.legs}
    known = {in_job.name_of(point.id) for point in in_job.job.known_points}
    on_routes = _without_dead_ends((adopted | own | waits.keys()) & legs, known)
    # A route stops at a known point, so legs that meet only there are in separate closures.
    inner = {(min(leg), max(leg)) for leg in on_routes if not leg & known}
    parts = connected_parts([end for leg in own & on_routes for end in leg - known], inner)
    reached = {station for part in parts for station in part}
    awaited = {
        station_name
        for leg in waits.keys() & on_routes
        if leg & reached
        for station_name in waits[leg]
    }
    return awaited - set(in_job.page.record.without)


def _growing_baselines(in_job: SessionInJob) -> Iterator[JobBaseline]:
    """Yield today's baselines that are in use and will still get more data."""
    for baseline in in_job.result.baselines:
        ends = [
            in_job.result.session(name) for name in (baseline.start_session, baseline.end_session)
        ]
        is_today = any(
            end.record.id == s.record.id for end in ends for s in (in_job.own, *in_job.today)
        )
        if (
            baseline.baseline
            and baseline.role != "unused"
            and is_today
            and in_job.backend.is_growing(ends)
        ):
            yield baseline


def _unfinished_legs(
    in_job: SessionInJob, partners: Collection[str]
) -> Iterator[tuple[_Pair, set[str]]]:
    """Yield other crews' unfinished baselines of today, each with the ends that it waits for."""
    crews = {in_job.name_of(s.record.point): s for s in in_job.today if s.source != "geonet"}
    expected = {*partners, *(in_job.agreed.together if in_job.agreed else ())}
    expected |= {name for session in crews.values() for name in session.record.awaits}
    for pair in in_job.plan.baselines:
        geonet = {end for end in pair if in_job.job.point(end).kind == "geonet"}
        crew_ends = [end for end in pair if end not in geonet]
        is_today = crew_ends and all(end in crews or end in expected for end in crew_ends)
        if in_job.here.id in pair or not is_today or in_job.is_leg_complete(*pair):
            continue
        sessions = [crews[end] for end in crew_ends if end in crews]
        if not _is_pair_expected(in_job, pair, sessions):
            continue
        waits = {end for end in crew_ends if end not in crews or in_job.is_unfinished(crews[end])}
        waits |= {
            end for end in geonet if not all(_has_geonet_arrived(in_job, end, s) for s in sessions)
        }
        if waits:
            yield frozenset(pair), waits


def _is_pair_expected(
    in_job: SessionInJob, pair: tuple[str, str], sessions: list[JobSession]
) -> bool:
    if len(sessions) == len(pair):
        one, other = sessions
        return in_job.overlap(one, other) and not why_not_paired(
            in_job.job, one.record, other.record
        )
    if any(end in session.record.without for session in sessions for end in pair):
        return False
    one_row, other_row = (
        occupation_of(in_job.job, end, in_job.own.record.start_ns) for end in pair
    )
    return not (one_row and other_row) or one_row.is_with(other_row, in_job.job.limits)


def _has_geonet_arrived(in_job: SessionInJob, geonet: str, session: JobSession) -> bool:
    geonet_sessions = (
        each for each in in_job.session_index.sessions if each.record.point == geonet
    )
    return any(
        in_job.overlap(each, session) and not in_job.backend.geonet_is_behind(each, session)
        for each in geonet_sessions
    )


def _without_dead_ends(legs: set[_Pair], known: Collection[str]) -> set[_Pair]:
    while True:
        graph = graph_of((min(leg), max(leg), 1.0) for leg in legs)
        dead_ends = {end for end in graph if len(graph[end]) == 1 and end not in known}
        if not dead_ends:
            return legs
        legs = {leg for leg in legs if not leg & dead_ends}
