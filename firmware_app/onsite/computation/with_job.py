"""Runs the office's computation on the controller's data, and selects one session's results."""

from __future__ import annotations

from dataclasses import replace

from firmware_app.judge.session_index import SessionIndex
from firmware_app.onsite.computation.closures import add_closures
from firmware_app.onsite.computation.local_sessions import read_local_sessions
from firmware_app.onsite.computation.partner_data import SET_ASIDE, UNPLANNED, Partner
from firmware_app.onsite.computation.session_in_job import SessionInJob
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
from firmware_app.onsite.plan_points import NOT_IN_PLAN, neighbours, point_of
from processing.baseline.result import Baseline
from processing.basics.text import Text
from processing.gnss.navigation import merge_navigation
from processing.network.plan.crew_plan import PlannedPoint
from processing.network.results import JobBaseline, JobSession
from processing.network.sessions.planned_pairs import why_not_paired
from processing.rules.check import Check, Rule, Verdict
from processing.rules.rule_ids import RuleId

_IN_USE = Rule("", RuleId.SESSION_PLACED, Text("Session is in use", "セッションの採用"))
_SET_ASIDE_BY_OFFICE = Text(
    "The office has set this session aside: {reason}",
    "事務所がこのセッションを除外しています：{reason}",
)
_OVER_THE_MARK = Text(
    "The plan has the antenna at {station}, not over {point}. Correct the point.",
    "観測計画では {point} ではなく偏心点 {station} で観測します。観測点を訂正してください。",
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
        found = compute_without_job(subject)
        why = _SET_ASIDE_BY_OFFICE.format(reason=own.set_aside)
        return replace(found, entered=[_IN_USE.holds(False, record.point).because(why)])
    if own is None:
        here = point_of(plan, record)
        words = _OVER_THE_MARK if here and here.eccentric_mark else NOT_IN_PLAN
        return words.format(point=record.point, station=here and here.id)
    day = SessionInJob(
        plan, subject.page, own, session_index, backend.compute(session_index), backend
    )
    found = _with_own_model(subject, day, session_index)
    found.read_errors += local_sessions.read_errors
    _add_legs(found, day)
    _add_own_entries(found, day)
    add_closures(found, day)
    if unplanned_points := day.unplanned_points():
        found.remarks.append(UNPLANNED.format(points=", ".join(unplanned_points)))
    return found


def _with_own_model(
    subject: SessionInputs, day: SessionInJob, session_index: SessionIndex
) -> SiteResults:
    window = next(
        window for window in session_index.windows if day.own.record.id in _ids(window.sessions)
    )
    navigation = merge_navigation(
        [subject.navigation, day.backend.navigation(window.navigation_files)]
    )
    equipment = day.own.record.equipment  # as the office has amended it
    solver = StationSolver(
        subject.folder,
        subject.page.record,
        subject.plan,
        subject.observations.with_station(antenna=equipment.antenna),
        navigation,
        subject.antenna_tables,
        next(iter(day.backend.own_model), None),
    )
    return SiteResults(solver, navigation)


def _ids(sessions: tuple[JobSession, ...]) -> list[str]:
    return [session.record.id for session in sessions]


def _add_legs(found: SiteResults, day: SessionInJob) -> None:
    points = sorted(neighbours(day.plan, day.here), key=lambda point: point.id)
    said = day.page.neighbours
    counted = (
        [point for point in points if _counts(day, point)]
        # If the job needs none of them, still check what the crew has come to observe.
        or [
            point
            for point in points
            if day.sessions_at(point.id) and not point.geonet_station and said.get(point.id, True)
        ]
        or [point for point in points if said.get(point.id, True)]
    )
    for point in counted:
        sessions: list[JobSession | None] = [*day.sessions_at(point.id)]
        for session in sessions or [None]:
            found.legs.append(_leg(day, point, session))
        if any(day.is_unfinished(session) for session in sessions if session):
            found.unfinished.append(point.id)
        if any(session and session.source == "rinex" for session in sessions):
            found.remarks.append(_FILE_UNTAPED.format(point=point.id))
    found.others = [point.id for point in points if point not in counted]
    # A neighbour that is not observing is normal, so it needs no remark.
    there = {point.id for point in points if point.geonet_station or day.sessions_at(point.id)}
    if left := [point for point in found.others if said.get(point) is False and point in there]:
        found.remarks.append(SET_ASIDE.format(points=", ".join(left)))


def _counts(day: SessionInJob, point: PlannedPoint) -> bool:
    """A baseline that the office will check always counts, whatever the crew has answered."""
    company = day.sessions_at(point.id)
    for session in company:
        each, apart = (
            day.baseline_to(session),
            why_not_paired(day.job, day.own.record, session.record),
        )
        if each and each.role != "unused" and (each.baseline or not apart):
            return True
    if point.id in day.page.neighbours:
        return day.page.neighbours[point.id]
    if day.agreed and not point.geonet_station and (point.id in day.agreed.together or not company):
        return point.id in day.agreed.together
    is_apart = company and all(why_not_paired(day.job, day.own.record, s.record) for s in company)
    return not (is_apart or day.is_leg_complete(day.here.id, point.id))


def _leg(
    day: SessionInJob, point: PlannedPoint, session: JobSession | None
) -> tuple[Partner, Baseline | None, list[Check]]:
    agreed = day.agreed.together.get(point.id) if day.agreed else None
    partner = Partner(point.id, "geonet" if point.geonet_station else "crew", agreed=agreed)
    each = day.baseline_to(session) if session else None
    if session and session.source == "rinex":
        partner = replace(partner, source="file")
    elif session and session.source == "geonet":
        partner = replace(
            partner, complete=not (day.is_running or day.backend.geonet_is_behind(session, day.own))
        )
    elif session:
        record = day.backend.local_sessions.entered[session.record.id]
        partner = replace(partner, record=record, complete=record.end_ns is not None)
    faults = failures(day.entry_checks(session)) if session else []
    if each is None or each.baseline is None:
        why = each.checks[0].advice if each else NO_DATA_FROM.format(name=point.id)
        return (
            partner,
            None,
            [BASELINE.under(day.job.limits).unchecked(why, day.leg_name(point.id)), *faults],
        )
    partner = replace(partner, until_ns=each.baseline.whole.end_ns)
    return partner, each.baseline, [*_baseline_checks(day, each), *faults]


def _baseline_checks(day: SessionInJob, each: JobBaseline) -> list[Check]:
    own = {check.subject for check in each.checks}
    more = (c for c in day.checks_at(each.name) if c.subject not in own and not day.is_misfit(c))
    return [*each.checks, *more]


def _add_own_entries(found: SiteResults, day: SessionInJob) -> None:
    for check in day.entry_checks(day.own):
        if check.subject == RuleId.ECCENTRIC_LEVELLED and check.verdict is Verdict.UNCHECKED:
            check = replace(check, advice=NOT_LEVELLED.format(mark=day.job.point(check.where).id))
        placed = replace(check, where=day.page.record.point)
        (found.levelling if is_levelling_check(check) else found.entered).append(placed)
