"""Runs the office's computation on the controller's data, and selects one session's results."""

from __future__ import annotations

from dataclasses import replace

from firmware_app.judge.session_index import SessionIndex, span_of
from firmware_app.onsite.computation.closures import add_closures
from firmware_app.onsite.computation.local_sessions import read_local_sessions
from firmware_app.onsite.computation.missing_partner import why_no_session
from firmware_app.onsite.computation.own_place import add_place_checks
from firmware_app.onsite.computation.partner_data import SET_ASIDE, UNPLANNED, Partner
from firmware_app.onsite.computation.session_in_job import SessionInJob
from firmware_app.onsite.computation.set_up_comparison import add_set_up_comparison
from firmware_app.onsite.computation.site_backend import SiteSolverBackend
from firmware_app.onsite.computation.site_results import (
    NOT_LEVELLED,
    SessionInputs,
    SiteResults,
    compute_without_job,
    failures,
    is_levelling_check,
)
from firmware_app.onsite.computation.station_solver import BASELINE, NO_DATA_FROM, StationSolver
from firmware_app.onsite.plan_points import NOT_IN_PLAN, neighbours
from processing.baseline.result import Baseline
from processing.baseline.usable_time import total_s
from processing.basics.text import Text
from processing.gnss.navigation import merge_navigation
from processing.network.plan.crew_plan import PlannedPoint
from processing.network.plan.day_plan import overlap_s
from processing.network.results import JobBaseline, JobSession
from processing.network.sessions.planned_pairs import why_not_paired
from processing.rules.check import Check, Rule, Verdict
from processing.rules.rule_ids import RuleId

_SAME_HOURS_S = 1800  # crews that set out together start, and sync, within this of each other

_IN_USE = Rule("", RuleId.SESSION_PLACED, Text("Session is in use", "セッションの採用"))
_SET_ASIDE_BY_OFFICE = Text(
    "The office has set this session aside: {reason}",
    "事務所がこのセッションを除外しています：{reason}",
)
_FILE_UNTAPED = Text(
    "{point} is known only by its file, so its tapes and weather are unchecked.",
    "{point} はファイルのみのため、アンテナ高と気象条件は未点検です。",
)


def compute_with_job(subject: SessionInputs) -> SiteResults | Text:
    """Return the results, or the reason why the session does not belong to the job."""
    folder, plan, record = subject.folder, subject.plan, subject.page.record
    local_sessions = read_local_sessions(
        folder, plan, subject.pages, subject.page, subject.span[1], subject.partner_files
    )
    read = {record.id: (subject.observations, subject.navigation)}
    backend = SiteSolverBackend(
        folder.root, local_sessions, record.id, subject.antenna_tables, read
    )
    session_index = backend.session_index()
    own = next((each for each in session_index.sessions if each.record.id == record.id), None)
    if own and own.set_aside:
        results = compute_without_job(subject)
        why = _SET_ASIDE_BY_OFFICE.format(reason=own.set_aside)
        return replace(results, office_faults=[_IN_USE.unchecked(why, record.point)])
    if own is None:
        return NOT_IN_PLAN.format(point=record.point)
    in_job = SessionInJob(
        plan, subject.page, own, session_index, backend.compute(session_index), backend
    )
    results = _with_own_model(subject, in_job, session_index)
    results.read_errors += local_sessions.read_errors
    _add_legs(results, in_job)
    _add_own_entries(results, in_job)
    add_place_checks(results, in_job)
    add_closures(results, in_job)
    add_set_up_comparison(results, in_job)
    beyond_partners = sorted(set(results.awaited) - {leg[0].point for leg in results.legs})
    results.blocked = {p: why for p in beyond_partners if (why := why_no_session(in_job, p))}
    if unplanned_points := in_job.unplanned_points():
        results.remarks.append(UNPLANNED.format(points=", ".join(unplanned_points)))
    return results


def _with_own_model(
    inputs: SessionInputs, in_job: SessionInJob, session_index: SessionIndex
) -> SiteResults:
    window = next(
        window for window in session_index.windows if in_job.own.record.id in _ids(window.sessions)
    )
    navigation = merge_navigation(
        [inputs.navigation, in_job.backend.navigation(window.navigation_files)]
    )
    equipment = in_job.own.record.equipment  # as the office has amended it
    solver = StationSolver(
        inputs.folder,
        inputs.page.record,
        inputs.plan,
        inputs.observations.with_station(antenna=equipment.antenna),
        navigation,
        inputs.antenna_tables,
        next(iter(in_job.backend.own_model), None),
    )
    return SiteResults(solver, navigation)


def _ids(sessions: tuple[JobSession, ...]) -> list[str]:
    return [session.record.id for session in sessions]


def _add_legs(results: SiteResults, in_job: SessionInJob) -> None:
    points = sorted(neighbours(in_job.plan, in_job.here), key=lambda point: point.id)
    crew_answers = in_job.page.neighbours
    counted = (
        [point for point in points if _is_partner(in_job, point)]
        # If the job needs none of them, still check what the crew has come to observe. A session
        # that leaves out its only useful baseline would be of no use, so that one counts.
        or [
            point
            for point in points
            if in_job.sessions_at(point.id)
            and not point.geonet_station
            and (
                crew_answers.get(point.id, True)
                or not in_job.is_leg_complete(in_job.here.id, point.id)
            )
        ]
        or [point for point in points if crew_answers.get(point.id, True)]
    )
    for point in counted:
        sessions: list[JobSession | None] = [*in_job.sessions_at(point.id)]
        legs = [_leg(in_job, point, session) for session in sessions or [None]]
        results.legs += legs
        # Beside a solved session, an unsolved one is another crew's that has the wrong point.
        solved = [session for session, leg in zip(sessions, legs, strict=False) if leg[1]]
        if any(in_job.is_unfinished(session) for session in solved or sessions if session):
            results.unfinished.append(point.id)
        if any(session and session.source == "rinex" for session in sessions):
            results.remarks.append(_FILE_UNTAPED.format(point=point.id))
    results.others = [point.id for point in points if point not in counted]
    # A neighbour that is not observing is normal, so it needs no remark.
    observing = {
        point.id for point in points if point.geonet_station or in_job.sessions_at(point.id)
    }
    if set_aside := [
        point for point in results.others if crew_answers.get(point) is False and point in observing
    ]:
        results.remarks.append(SET_ASIDE.format(points=", ".join(set_aside)))


def _is_partner(in_job: SessionInJob, point: PlannedPoint) -> bool:
    """A baseline that the office will check always counts, whatever the crew has answered."""
    sessions = in_job.sessions_at(point.id)
    for session in sessions:
        baseline, why_unpaired = (
            in_job.baseline_to(session),
            why_not_paired(in_job.job, in_job.own.record, session.record),
        )
        if baseline and baseline.role != "unused" and (baseline.baseline or not why_unpaired):
            return True
    if any(_relies_on_us(in_job, session) for session in sessions):
        return True
    if point.id in in_job.page.neighbours:
        return in_job.page.neighbours[point.id]
    if (
        in_job.agreed
        and not point.geonet_station
        and (point.id in in_job.agreed.together or not sessions)
    ):
        return point.id in in_job.agreed.together
    is_unpaired = sessions and all(
        why_not_paired(in_job.job, in_job.own.record, s.record) for s in sessions
    )
    return not (is_unpaired or in_job.is_leg_complete(in_job.here.id, point.id))


def _relies_on_us(in_job: SessionInJob, session: JobSession) -> bool:
    """Whether its crew says that it observes with us, and has logged nearly all our time.

    If our crew says otherwise, that is a slip, which would cost the other crew its baseline.
    """
    record, here = session.record, in_job.here.id
    entered = in_job.backend.local_sessions.entered.get(record.id)
    if entered is None or entered.end_ns is not None or here not in record.awaits:
        return False
    own_span = span_of(in_job.own.record)
    lacking_s = total_s([own_span]) - overlap_s(own_span, span_of(record))
    is_needed = not in_job.is_leg_complete(here, in_job.name_of(record.point))
    return is_needed and lacking_s <= _SAME_HOURS_S


def _leg(
    in_job: SessionInJob, point: PlannedPoint, session: JobSession | None
) -> tuple[Partner, Baseline | None, list[Check]]:
    agreed = in_job.agreed.together.get(point.id) if in_job.agreed else None
    partner = Partner(point.id, "geonet" if point.geonet_station else "crew", agreed=agreed)
    baseline = in_job.baseline_to(session) if session else None
    if session and session.source == "rinex":
        partner = replace(partner, source="file")
    elif session and session.source == "geonet":
        partner = replace(
            partner,
            complete=not (
                in_job.is_running or in_job.backend.geonet_is_behind(session, in_job.own)
            ),
        )
    elif session:
        record = in_job.backend.local_sessions.entered[session.record.id]
        partner = replace(partner, record=record, complete=record.end_ns is not None)
    faults = failures(in_job.entry_checks(session)) if session else []
    if baseline is None or baseline.baseline is None:
        why = baseline.checks[0].advice if baseline else why_no_session(in_job, point.id)
        why = why or NO_DATA_FROM.format(name=point.id)
        return (
            partner,
            None,
            [BASELINE.under(in_job.job.limits).unchecked(why, in_job.leg_name(point.id)), *faults],
        )
    partner = replace(partner, until_ns=baseline.baseline.common_span[1])
    return partner, baseline.baseline, [*_baseline_checks(in_job, baseline), *faults]


def _baseline_checks(in_job: SessionInJob, baseline: JobBaseline) -> list[Check]:
    own = {check.subject for check in baseline.checks}
    more = (
        c
        for c in in_job.checks_at(baseline.name)
        if c.subject not in own and not in_job.is_consistency_check(c)
    )
    return [*baseline.checks, *more]


def _add_own_entries(results: SiteResults, in_job: SessionInJob) -> None:
    for check in in_job.entry_checks(in_job.own):
        if check.subject == RuleId.ECCENTRIC_LEVELLED and check.verdict is Verdict.UNCHECKED:
            check = replace(
                check, advice=NOT_LEVELLED.format(mark=in_job.job.mark_of(in_job.own.place))
            )
        placed = replace(check, where=in_job.page.record.point)
        (results.levelling if is_levelling_check(check) else results.entered).append(placed)
