"""Entry point of the check on site. It gathers inputs and results; `may_leave` decides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from firmware_app.book.field_book import BookPage, FieldBook, SessionStep
from firmware_app.book.log_review import review_against_log
from firmware_app.book.session_data import session_observations, whole_second
from firmware_app.folder import DataFolder
from firmware_app.onsite.computation.remedies import needs_office
from firmware_app.onsite.computation.site_results import (
    SessionInputs,
    SiteResults,
    compute_without_job,
)
from firmware_app.onsite.computation.station_solver import BASELINE
from firmware_app.onsite.error_messages import crew_error_text
from firmware_app.onsite.plan_points import (
    AT_POINT,
    NOT_IN_PLAN,
    check_position,
    plan_of,
    point_at_receiver,
    point_of,
)
from firmware_app.onsite.planned_partners import planned_partners
from firmware_app.onsite.session_job import job_problems
from firmware_app.onsite.sky_plot import SkyPoint, sky_of
from firmware_app.onsite.verdict.baseline_verdict import (
    BaselineVerdict,
    Outlook,
    as_pending,
    judge_baseline,
)
from firmware_app.onsite.verdict.checklist import ChecklistItem
from firmware_app.onsite.verdict.faults import as_unchecked, find_office_faults, rules_broken_here
from firmware_app.onsite.verdict.may_leave import MAY_END, LeaveDecision
from firmware_app.onsite.verdict.own_time import OwnUsableTime
from firmware_app.sync.inbox import for_session, job_filter
from firmware_app.sync.outbox import is_at_an_office
from processing.baseline.checks.rules import check_mask, check_station
from processing.baseline.station.code_position import code_position
from processing.baseline.station_quality import StationQuality
from processing.baseline.usable_time import total_s
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import SECOND_NS, Span
from processing.network.plan.crew_plan import Plan
from processing.network.plan.exemptions import with_exceptions
from processing.rules.check import Check, Rule, requirement
from processing.rules.rule_ids import RuleId
from processing.session.record import SessionRecord

_STATION = requirement(RuleId.STATION, Text("This station's data", "自局の観測データ"))
_PCV = requirement(
    RuleId.PCV,
    Text("PCV correction", "PCV補正"),
    Text(
        "The office's tables do not have this antenna. Correct its name, or ask for its table.",
        "事務所の位相特性表にないアンテナです。機種名を訂正するか、表の配信を頼んでください。",
    ),
)
_PARTNERS = Rule("", RuleId.PARTNERS, Text("Other ends", "相手局"))
_JOB = Rule("", RuleId.TABLE_READ, Text("The published job", "配信された作業の内容"))

_NO_PARTNER = Text(
    "Sync, or choose the other end's RINEX file.",
    "同期するか、相手局のRINEXファイルを選んでください。",
)


@dataclass(frozen=True)
class Assessment:
    record: SessionRecord  # with its exclusions and alarms up to date
    outlook: Outlook
    headline: Text
    details: tuple[Text, ...]  # the most urgent first
    needed_s: float  # of more logging
    checks: tuple[Check, ...]
    baselines: tuple[BaselineVerdict, ...]
    other_neighbours: tuple[str, ...]  # planned, but not counted today
    usable_spans: tuple[Span, ...]  # of this station alone, as far as they count
    usable_s: float
    last_ns: int
    sky: tuple[SkyPoint, ...]
    checklist: tuple[ChecklistItem, ...] = ()
    awaited: tuple[str, ...] = ()  # other stations, whose baselines close its routes
    tape_warning: Text = NO_TEXT  # why to tape again; it is also among the details
    set_up_difference: Text = NO_TEXT  # from the point's other set-ups, if there is no warning

    @property
    def may_end(self) -> bool:
        """Whether no more logging is needed, so that End needs no confirmation."""
        return self.outlook in MAY_END

    @property
    def is_waiting(self) -> bool:
        """Whether the next sync may allow the crew to leave."""
        has_ended = self.record.end_ns is not None
        is_open = self.outlook in (Outlook.UNCHECKED, Outlook.TO_DO)
        return self.outlook is Outlook.WAITING or (has_ended and is_open)

    @property
    def may_pack_up(self) -> bool:
        return self.outlook is Outlook.PASS

    @property
    def leave_ns(self) -> int | None:
        """The earliest time to leave, or None if the session needs no more logging time."""
        ahead = self.outlook in (Outlook.LOGGING, Outlook.ENDED_EARLY) and self.needed_s
        return self.last_ns + round(self.needed_s * SECOND_NS) if ahead else None


def assess(
    folder: DataFolder,
    record: SessionRecord,
    *,
    partner_files: Sequence[Path] = (),
    antenna_tables: Sequence[Path] = (),
) -> Assessment:
    """Check a session with the office's own computation, on the data that has arrived so far.

    The files and tables add to those that the crew chose and that came with the plan. While the
    session runs, the entries for its end are not required.
    """
    record, running = review_against_log(folder, record), record.end_ns is None
    folder = for_session(folder, record)
    (plan, plan_errors), is_of_job = plan_of(folder), job_filter(folder)
    plan_errors += job_problems(folder, record)
    pages = FieldBook(folder, plan.limits).pages()
    pages = [p for p in pages if p.record.id == record.id or is_of_job(p.record)]
    page = next(
        (p for p in pages if p.record.id == record.id), BookPage(record, limits=plan.limits)
    )
    inputs = _load_inputs(
        folder, plan, replace(page, record=record), pages, partner_files, antenna_tables
    )

    results = _compute_results(inputs)
    model = results.solver.own
    quality = results.solver.quality([baseline for _, baseline, _ in results.legs if baseline])
    read_errors = [*plan_errors, *results.read_errors]
    results.read_errors = read_errors if quality else [*read_errors, results.solver.trouble]

    own = _own_usable_time(inputs, quality, running=running)
    station = _station_checks(inputs, results, quality)
    own_rules = rules_broken_here(results, station)
    baselines = _best_of_each([judge_baseline(*leg, own, own_rules) for leg in results.legs])
    of_baselines = (check for baseline in baselines for check in baseline.office_faults)
    office_faults = find_office_faults(results, station, of_baselines)
    station, results.entered, results.levelling = (
        [check for check in checks if not needs_office(check)]
        for checks in (station, results.entered, results.levelling)
    )
    decision = LeaveDecision(
        record,
        results,
        baselines,
        own,
        station=station,
        is_sent=is_at_an_office(folder, page.record),
        position=_check_position(plan, record, model.xyz_m if model else None),
        absences=[span for span in record.excluded if span not in page.left_out],
        office_faults=office_faults,
    )
    counted_spans = own.counted(own.usable_spans)
    verdict = decision.answer()

    return Assessment(
        record=record,
        outlook=verdict.outlook,
        headline=verdict.headline,
        details=verdict.details,
        needed_s=verdict.needed_s,
        checks=_all_checks(decision, read_errors),
        baselines=tuple(baselines),
        other_neighbours=tuple(results.others),
        usable_spans=counted_spans,
        usable_s=total_s(counted_spans),
        last_ns=own.last_ns,
        sky=sky_of(inputs.observations, results.navigation, model.xyz_m) if model else (),
        checklist=decision.checklist(),
        awaited=tuple(results.awaited),
        tape_warning=results.tape_warning,
        set_up_difference=results.set_up_difference,
    )


def _load_inputs(
    folder: DataFolder,
    plan: Plan,
    page: BookPage,
    pages: Sequence[BookPage],
    partner_files: Sequence[Path],
    antenna_tables: Sequence[Path],
) -> SessionInputs:
    record, interval_s = page.record, plan.limits.interval_s
    observations, navigation = session_observations(folder, record, interval_s=interval_s)
    last_ns = whole_second(int(observations.epoch_ns.max(initial=record.start_ns)))
    span = record.start_ns, last_ns
    return SessionInputs(
        folder, plan, page, pages, observations, navigation, span, partner_files, antenna_tables
    )


def _own_usable_time(
    inputs: SessionInputs, quality: StationQuality | None, *, running: bool
) -> OwnUsableTime:
    plan, page = inputs.plan, inputs.page
    agreed = planned_partners(plan, page.record)
    return OwnUsableTime(
        usable_spans=tuple(sorted((*quality.usable_spans, *quality.unused_spans)))
        if quality
        else (),
        last_ns=inputs.span[1],
        running=running,
        limits=plan.limits,
        agreed=agreed.span if agreed else None,
        can_resume=_can_resume(page),
    )


def _can_resume(page: BookPage) -> bool:
    is_open = page.step not in (SessionStep.LOGGING, SessionStep.CLOSED)
    return is_open and not page.record.equipment.external


def _check_position(plan: Plan, record: SessionRecord, xyz_m: Floats | None) -> list[Check]:
    """Unless the receiver is at another planned point, the plan's position may be the fault."""
    checks = check_position(plan, point_of(plan, record), xyz_m, is_eccentric=record.is_eccentric)
    is_at_another = checks and point_at_receiver(plan, xyz_m)[0]
    return checks if is_at_another else list(map(as_unchecked, checks))


def _all_checks(decision: LeaveDecision, read_errors: Sequence[Text]) -> tuple[Check, ...]:
    """List the checks in the order in which they are shown."""
    results, baselines, point = decision.found, decision.baselines, decision.record.point
    checks = [check for baseline in baselines for check in baseline.checks]
    baseline_rules = {check.subject for check in checks}
    if not baselines:
        checks.append(BASELINE.under(decision.own.limits).unchecked(_NO_PARTNER, point))
    checks += [_PARTNERS.unchecked(why, point) for why in read_errors]
    checks += [check for check in decision.station if check.subject not in baseline_rules]
    checks += [*results.entered, *results.levelling, *results.mark_position, *decision.position]
    if results.misnamed:
        checks.append(AT_POINT.unchecked(results.misnamed, point))
    checks += [_PARTNERS.unchecked(why, point).as_warning() for why in results.remarks]
    if results.not_closed and any(verdict.baseline for verdict in baselines):
        checks.append(results.not_closed)
    closure = results.closure if results.is_only_suspect else map(as_unchecked, results.closure)
    return (*checks, *decision.office_faults, *closure)


def _compute_results(inputs: SessionInputs) -> SiteResults:
    """If the plan lacks the session's point name, use the planned point where the receiver is."""
    results = _compute_as_named(inputs)
    if isinstance(results, SiteResults):
        return results
    plan, page, data = inputs.plan, inputs.page, (inputs.observations, inputs.navigation)
    at_receiver, nearest = point_at_receiver(
        plan, code_position(*data) if len(data[0].epoch_ns) else None
    )
    why = Text.join([results, nearest])
    if planned_point := point_of(plan, page.record) or at_receiver:
        record = replace(page.record, point=planned_point.id)
        results = _compute_as_named(replace(inputs, page=replace(page, record=record)))
    return replace(
        results if isinstance(results, SiteResults) else compute_without_job(inputs), misnamed=why
    )


def _compute_as_named(inputs: SessionInputs) -> SiteResults | Text:
    """Return the results, or the reason why the office would reject the session."""
    plan, record = inputs.plan, inputs.page.record
    if plan.job is None:
        is_unplanned = plan.points and point_of(plan, record) is None
        return (
            NOT_IN_PLAN.format(point=record.point) if is_unplanned else compute_without_job(inputs)
        )
    # Imported late: the screen's process imports this module and needs no network libraries.
    from firmware_app.onsite.computation.with_job import compute_with_job

    try:
        return compute_with_job(inputs)
    except HyokoError as error:
        fault = _JOB.unchecked(crew_error_text(error))
        return replace(compute_without_job(inputs), office_faults=[fault])
    except OSError as error:
        results = compute_without_job(inputs)
        return replace(results, read_errors=[crew_error_text(error), *results.read_errors])


def _best_of_each(verdicts: Sequence[BaselineVerdict]) -> list[BaselineVerdict]:
    """If a partner has several sessions, use one that passes, or else the last solved one."""

    def rank(each: BaselineVerdict) -> tuple[bool, bool]:
        return each.outlook is Outlook.PASS and not each.needs_partner, each.baseline is not None

    best: dict[str, BaselineVerdict] = {}
    for verdict in verdicts:
        if verdict.partner not in best or rank(verdict) >= rank(best[verdict.partner]):
            best[verdict.partner] = verdict
    return list(best.values())


def _station_checks(
    inputs: SessionInputs, results: SiteResults, quality: StationQuality | None
) -> list[Check]:
    """Return the checks that need no partner's data."""
    plan, record, model = inputs.plan, inputs.page.record, results.solver.own
    limits, where = plan.limits, record.point
    if quality is None or model is None:
        return [_STATION.under(limits).unchecked(results.solver.trouble, where)]
    checks = check_station(quality, limits, where=where)
    if plan.job:
        checks.append(check_mask(record.equipment.mask_deg, limits, where))
        checks.append(_PCV.under(limits).holds(model.antenna is not None, where))
        checks = with_exceptions(checks, plan.job)
    is_early = record.end_ns is None or _can_resume(inputs.page)
    return [as_pending(c) if is_early and c.subject == RuleId.SESSION_TIME else c for c in checks]
