"""Queries on the result of the whole job, for one session."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from firmware_app.book.field_book import BookPage
from firmware_app.judge.session_index import SessionIndex, span_of
from firmware_app.onsite.computation.remedies import needs_office
from firmware_app.onsite.computation.site_backend import SiteSolverBackend
from firmware_app.onsite.computation.site_results import (
    failures,
    is_levelling_check,
    lacks_final_tapes,
)
from firmware_app.onsite.planned_partners import PlannedPartners, planned_partners
from processing.gnss.time import HOUR_NS, SECOND_NS, Span
from processing.network.plan.crew_plan import Plan, PlannedPoint
from processing.network.plan.day_plan import overlap_s
from processing.network.plan.exemptions import with_exceptions
from processing.network.plan.job import Job, route_name
from processing.network.plan.shape_checks import needs_check_observation
from processing.network.results import JobBaseline, JobResult, JobSession
from processing.rules.check import Check, Verdict, all_acceptable
from processing.rules.rule_ids import RuleCategory
from processing.session.checks import check_session
from processing.session.record import CHANGEOVER_NS, SessionRecord

_ABANDONED_AFTER_NS = 12 * HOUR_NS  # a session that has sent nothing for this long was never ended


@dataclass(frozen=True)
class SessionInJob:
    """Points have the plan's names, even where a crew adds its own eccentric station."""

    plan: Plan
    page: BookPage
    own: JobSession
    session_index: SessionIndex
    result: JobResult
    backend: SiteSolverBackend

    @property
    def job(self) -> Job:
        return self.result.job

    @property
    def is_running(self) -> bool:
        return self.page.record.end_ns is None

    @cached_property
    def here(self) -> PlannedPoint:
        name = self.name_of(self.own.record.point)
        mark = self.job.point(name)
        return self.plan.point(name) or PlannedPoint(
            name, "", mark.latitude_deg, mark.longitude_deg
        )

    @cached_property
    def agreed(self) -> PlannedPartners | None:
        return planned_partners(self.plan, replace(self.page.record, point=self.here.id))

    @cached_property
    def today(self) -> list[JobSession]:
        """The other sessions that overlap this one in time, or may still do so."""
        sessions = (each for each in self.session_index.sessions if not each.set_aside)
        return [
            s for s in sessions if s.record.id != self.own.record.id and self.overlap(self.own, s)
        ]

    def name_of(self, station: str) -> str:
        assert self.plan.job
        return self.plan.job.station(self.job.point(station).id)

    def leg_name(self, point: str) -> str:
        ends = self.here.id, point
        return route_name(*(ends if ends in self.plan.baselines else ends[::-1]))

    def overlap(self, one: JobSession, other: JobSession) -> bool:
        spans = (self._span(self._entered_record(each)) for each in (one, other))
        return overlap_s(*spans) * SECOND_NS >= CHANGEOVER_NS

    def sessions_at(self, point: str) -> list[JobSession]:
        return [each for each in self.today if self.name_of(each.record.point) == point]

    def simultaneous_records(self) -> list[SessionRecord]:
        """Other crews' and files' records of the same time, whether the job uses them or not."""
        own, local_sessions = self._span(self.page.record), self.backend.local_sessions
        records = (
            local_sessions.entered.get(name, each.session)
            for name, each in local_sessions.sources.items()
            if name != self.own.record.id
        )
        return [each for each in records if each.point and overlap_s(own, self._span(each)) > 0]

    def unplanned_points(self) -> list[str]:
        """Points outside the job at which a crew or a chosen file observes at the same time."""
        placed = {each.record.id for each in self.session_index.sessions}
        points = {each.point for each in self.simultaneous_records() if each.id not in placed}
        return sorted(point for point in points if not self.plan.point(point))

    def baseline_to(self, other: JobSession) -> JobBaseline | None:
        ends = {self.own.record.id, other.record.id}
        return next(
            (b for b in self.result.baselines if {b.start_session, b.end_session} == ends), None
        )

    def is_own(self, each: JobBaseline) -> bool:
        return self.own.record.id in (each.start_session, each.end_session)

    def is_leg_complete(self, one: str, other: str) -> bool:
        """Whether other finished sessions already give the job all that it needs for this leg."""
        marks = {self.job.point(one).id, self.job.point(other).id}
        counted = [
            each
            for each in self.result.baselines
            if each.role != "unused"
            and {self.job.point(e).id for e in (each.start, each.end)} == marks
        ]
        is_check = any(leg.check and {leg.start, leg.end} == marks for leg in self.job.legs)
        rises_m = (each.height_difference_m or 0 for each in counted)
        is_steep = any(needs_check_observation(rise_m, self.job.limits) for rise_m in rises_m)
        good = [each for each in counted if not self.is_own(each) and self._passes(each)]
        return len(good) >= (2 if is_check or is_steep else 1)

    def is_unfinished(self, session: JobSession) -> bool:
        """Whether its crew still has to enter something that the office requires."""
        if session.record.id not in self.backend.local_sessions.entered:
            return False
        checks = (check for check in self.entry_checks(session) if not needs_office(check))
        is_lacking = any(check.verdict is Verdict.UNCHECKED for check in checks)
        return lacks_final_tapes(self._entered_record(session)) or is_lacking

    def entry_checks(self, session: JobSession) -> list[Check]:
        return [*self._session_checks(session), *self._levelling_checks(session)]

    def checks_at(self, where: str) -> list[Check]:
        return self._by_place.get(where, [])

    def _session_checks(self, session: JobSession) -> list[Check]:
        """While the session runs, the entries for its end are not required."""
        record, limits = replace(self._entered_record(session), eccentric=None), self.job.limits
        book_checks = check_session(record, limits, where=session.name)
        typed = f"{record.point} ({record.name})"
        job_checks = [
            check
            for where in dict.fromkeys((session.name, typed))
            for check in self.checks_at(where)
            if check.subject not in {each.subject for each in book_checks}
        ]
        if record.id not in self.backend.local_sessions.entered:  # a file has no field book
            return failures(job_checks)
        if record.end_ns is None:
            book_checks = check_session(record, limits, where=session.name, finished=False)
            job_checks = [check for check in job_checks if check.verdict is not Verdict.UNCHECKED]
        return [*with_exceptions(book_checks, self.job), *job_checks]

    def _levelling_checks(self, session: JobSession) -> list[Check]:
        return list(filter(is_levelling_check, self.checks_at(session.place)))

    @staticmethod
    def is_consistency_check(check: Check) -> bool:
        """Whether it compares baselines with each other, or with the known points."""
        return check.category in (RuleCategory.REPEAT, RuleCategory.CLOSURE, RuleCategory.RESIDUAL)

    @cached_property
    def _by_place(self) -> dict[str, list[Check]]:
        """A suspected blunder is left out. `set_up_comparison` tells the crew that can mend it."""
        by_place: dict[str, list[Check]] = {}
        for check in self.result.checks:
            if check.category is not RuleCategory.RELIABILITY:
                by_place.setdefault(check.where, []).append(check)
        return by_place

    def _passes(self, baseline: JobBaseline) -> bool:
        ends = [
            self.result.session(name) for name in (baseline.start_session, baseline.end_session)
        ]
        finished = not self.backend.is_growing(ends) and not any(map(self.is_unfinished, ends))
        entries = (check for end in ends for check in self.entry_checks(end))
        # What the office can mend needs no new observation.
        checks = (check for check in (*baseline.checks, *entries) if not needs_office(check))
        return finished and baseline.fixed and all_acceptable(checks)

    def _entered_record(self, session: JobSession) -> SessionRecord:
        return self.backend.local_sessions.entered.get(session.record.id, session.record)

    def _span(self, record: SessionRecord) -> Span:
        """A running session is assumed to continue."""
        if record.end_ns is not None:
            return span_of(record)
        last_ns = span_of(self.backend.local_sessions.sources[record.id].session)[1]
        return record.start_ns, last_ns + _ABANDONED_AFTER_NS
