"""The office's computation on all that a controller holds, and what of it bears on one session."""

from __future__ import annotations

from dataclasses import replace

from firmware_app.judge.job_sessions import Holdings
from firmware_app.onsite.closing import add_closures
from firmware_app.onsite.desk import SiteDesk
from firmware_app.onsite.findings import (
    NOT_LEVELLED,
    Findings,
    Subject,
    failures,
    find_without_job,
    is_of_levelling,
)
from firmware_app.onsite.job_day import JobDay
from firmware_app.onsite.partners import SET_ASIDE, UNPLANNED, Partner
from firmware_app.onsite.plan_points import NOT_IN_PLAN, neighbours, point_of
from firmware_app.onsite.solver import BASELINE, NO_DATA_FROM, Solver
from firmware_app.onsite.stock import take_stock
from processing.baseline.result import Baseline
from processing.basics.text import Text
from processing.gnss.navigation import merge_navigation
from processing.network.company import why_apart
from processing.network.crew_plan import PlannedPoint
from processing.network.results import JobBaseline, JobSession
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


def find_by_job(subject: Subject) -> Findings | Text:
    """Or why the job has no place for this session."""
    folder, plan, record = subject.folder, subject.plan, subject.page.record
    stock = take_stock(
        folder, plan, subject.pages, subject.page, subject.span[1], subject.partner_files
    )
    read = {record.id: (subject.observations, subject.navigation)}
    desk = SiteDesk(folder.root, stock, record.id, subject.antenna_tables, read)
    holdings = desk.holdings()
    own = next((each for each in holdings.sessions if each.record.id == record.id), None)
    if own and own.set_aside:
        found = find_without_job(subject)
        why = _SET_ASIDE_BY_OFFICE.format(reason=own.set_aside)
        return replace(found, entered=[_IN_USE.holds(False, record.point).because(why)])
    if own is None:
        here = point_of(plan, record)
        words = _OVER_THE_MARK if here and here.eccentric_mark else NOT_IN_PLAN
        return words.format(point=record.point, station=here and here.id)
    day = JobDay(plan, subject.page, own, holdings, desk.judged(holdings), desk)
    found = _with_own_model(subject, day, holdings)
    found.doubts += stock.doubts
    _add_legs(found, day)
    _add_own_entries(found, day)
    add_closures(found, day)
    if strangers := day.strangers():
        found.remarks.append(UNPLANNED.format(points=", ".join(strangers)))
    return found


def _with_own_model(subject: Subject, day: JobDay, holdings: Holdings) -> Findings:
    window = next(
        window for window in holdings.windows if day.own.record.id in _ids(window.sessions)
    )
    navigation = merge_navigation(
        [subject.navigation, day.desk.navigation(window.navigation_files)]
    )
    equipment = day.own.record.equipment  # as the office has amended it
    solver = Solver(
        subject.folder,
        subject.page.record,
        subject.plan,
        subject.observations.with_station(antenna=equipment.antenna),
        navigation,
        subject.antenna_tables,
        next(iter(day.desk.own_model), None),
    )
    return Findings(solver, navigation)


def _ids(sessions: tuple[JobSession, ...]) -> list[str]:
    return [session.record.id for session in sessions]


def _add_legs(found: Findings, day: JobDay) -> None:
    points = sorted(neighbours(day.plan, day.here), key=lambda point: point.id)
    said = day.page.neighbours
    counted = (
        [point for point in points if _counts(day, point)]
        # Where the job needs none of them, the crew has still come to observe something.
        or [
            point
            for point in points
            if day.company(point.id) and not point.geonet_station and said.get(point.id, True)
        ]
        or [point for point in points if said.get(point.id, True)]
    )
    for point in counted:
        sessions: list[JobSession | None] = [*day.company(point.id)]
        for session in sessions or [None]:
            found.legs.append(_leg(day, point, session))
        if any(day.is_unfinished(session) for session in sessions if session):
            found.unfinished.append(point.id)
        if any(session and session.source == "rinex" for session in sessions):
            found.remarks.append(_FILE_UNTAPED.format(point=point.id))
    found.others = [point.id for point in points if point not in counted]
    # One that is not there needs no word: that is every day.
    there = {point.id for point in points if point.geonet_station or day.company(point.id)}
    if left := [point for point in found.others if said.get(point) is False and point in there]:
        found.remarks.append(SET_ASIDE.format(points=", ".join(left)))


def _counts(day: JobDay, point: PlannedPoint) -> bool:
    """What the office will judge counts, whatever anybody has said."""
    company = day.company(point.id)
    for session in company:
        each, apart = day.baseline_to(session), why_apart(day.job, day.own.record, session.record)
        if each and each.role != "unused" and (each.baseline or not apart):
            return True
    if point.id in day.page.neighbours:
        return day.page.neighbours[point.id]
    if day.agreed and not point.geonet_station and (point.id in day.agreed.together or not company):
        return point.id in day.agreed.together
    is_apart = company and all(why_apart(day.job, day.own.record, s.record) for s in company)
    return not (is_apart or day.is_settled(day.here.id, point.id))


def _leg(
    day: JobDay, point: PlannedPoint, session: JobSession | None
) -> tuple[Partner, Baseline | None, list[Check]]:
    agreed = day.agreed.together.get(point.id) if day.agreed else None
    partner = Partner(point.id, "geonet" if point.geonet_station else "crew", agreed=agreed)
    each = day.baseline_to(session) if session else None
    if session and session.source == "rinex":
        partner = replace(partner, source="file")
    elif session and session.source == "geonet":
        partner = replace(partner, complete=not (day.is_running or day.desk.lags(session, day.own)))
    elif session:
        record = day.desk.stock.entered[session.record.id]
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


def _baseline_checks(day: JobDay, each: JobBaseline) -> list[Check]:
    own = {check.subject for check in each.checks}
    more = (c for c in day.checks_at(each.name) if c.subject not in own and not day.is_misfit(c))
    return [*each.checks, *more]


def _add_own_entries(found: Findings, day: JobDay) -> None:
    for check in day.entry_checks(day.own):
        if check.subject == RuleId.ECCENTRIC_LEVELLED and check.verdict is Verdict.UNCHECKED:
            check = replace(check, advice=NOT_LEVELLED.format(mark=day.job.point(check.where).id))
        placed = replace(check, where=day.page.record.point)
        (found.levelling if is_of_levelling(check) else found.entered).append(placed)
