"""Entry point of the check on site. It gathers inputs and results; `may_leave` decides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from firmware_app.book.field_book import BookPage, FieldBook
from firmware_app.book.log_review import review_against_log
from firmware_app.book.session_data import session_observations, whole_second
from firmware_app.folder import DataFolder
from firmware_app.onsite.computation.site_results import (
    SessionInputs,
    SiteResults,
    compute_without_job,
    failures,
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
from firmware_app.onsite.sky_plot import SkyPoint, sky_of
from firmware_app.onsite.verdict.baseline_verdict import (
    BaselineVerdict,
    Outlook,
    OwnUsableTime,
    as_pending,
    judge_baseline,
)
from firmware_app.onsite.verdict.checklist import ChecklistItem
from firmware_app.onsite.verdict.may_leave import LeaveDecision
from firmware_app.sync.outbox import is_at_an_office
from processing.baseline.checks.rules import check_mask, check_station
from processing.baseline.station.code_position import code_position
from processing.baseline.station_quality import StationQuality
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.time import SECOND_NS, Span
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

_NOT_ATTACHED = Text("Attach the receiver's RINEX.", "受信機のRINEXを添付してください。")
_NO_PARTNER = Text(
    "Sync, or choose the other end's RINEX file.",
    "同期するか、相手局のRINEXファイルを選んでください。",
)
_AWAY = Text("The antenna is not at {point}", "アンテナが {point} にありません")
_AWAY_ADVICE = Text(
    "Data from elsewhere is not counted. End this session, and start a new one here.",
    "別の場所のデータは使用しません。このセッションを終了し、新しく始めてください。",
)
_RENAME = Text(
    "If only the name is wrong, correct the point.",
    "点名の誤りであれば、観測点を訂正してください。",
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
    usable_spans: tuple[Span, ...]  # of this station alone
    usable_s: float
    last_ns: int
    sky: tuple[SkyPoint, ...]
    checklist: tuple[ChecklistItem, ...] = ()
    awaited: tuple[str, ...] = ()  # other stations, whose baselines close its routes

    @property
    def may_end(self) -> bool:
        """Whether no more logging is needed, so that End needs no confirmation."""
        return self.outlook in (Outlook.TO_DO, Outlook.PASS)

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
        ahead = self.outlook is Outlook.LOGGING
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
    plan, read_errors = plan_of(folder)
    limits = plan.limits
    pages = FieldBook(folder, limits).pages()
    page = next((p for p in pages if p.record.id == record.id), BookPage(record, limits=limits))
    observations, navigation = session_observations(folder, record, interval_s=limits.interval_s)
    last_ns = whole_second(int(observations.epoch_ns.max(initial=record.start_ns)))
    data = observations, navigation, (record.start_ns, last_ns)
    current = replace(page, record=record)
    subject = SessionInputs(folder, plan, current, pages, *data, partner_files, antenna_tables)
    found = _find(subject)
    unread, model = [*read_errors, *found.read_errors], found.solver.own
    quality = found.solver.quality([baseline for _, baseline, _ in found.legs if baseline])
    found.read_errors = [*unread, *[found.solver.trouble] * (quality is None)]

    agreed = planned_partners(plan, record)
    spans = quality.usable_spans if quality else ()
    own = OwnUsableTime(spans, last_ns, running, limits, agreed.span if agreed else None)
    baselines = _best_of_each([judge_baseline(*each, own) for each in found.legs])
    station = _station_checks(subject, found, quality)
    leaving = LeaveDecision(
        record, found, baselines, own, station, is_at_an_office(folder, page.record)
    )
    answer = leaving.answer()
    place = check_position(plan, point_of(plan, record), model.xyz_m if model else None)
    of_baselines = [check for baseline in baselines for check in baseline.checks]
    told = {check.subject for check in of_baselines}
    checks = (
        *of_baselines,
        *[BASELINE.under(limits).unchecked(_NO_PARTNER, record.point)] * (not baselines),
        *(_PARTNERS.unchecked(why, record.point) for why in unread),
        *(check for check in station if check.subject not in told),
        *found.entered,
        *found.levelling,
        *place,
        *[AT_POINT.unchecked(found.misnamed, record.point)] * bool(found.misnamed),
        *(_PARTNERS.unchecked(why, record.point).as_warning() for why in found.remarks),
        *filter(None, [found.not_closed] * any(each.baseline for each in baselines)),
        *found.closure,
    )
    assessment = Assessment(
        record,
        answer.outlook,
        answer.headline,
        (*(check.advice for check in place), *answer.details, *found.remarks),
        answer.needed_s,
        checks,
        tuple(baselines),
        tuple(found.others),
        own.usable_spans,
        own.usable_s(),
        last_ns,
        sky_of(observations, found.navigation, model.xyz_m) if model else (),
        leaving.checklist(),
        tuple(found.awaited),
    )
    return _with_last_word(assessment, page, failures(place))


def _find(subject: SessionInputs) -> SiteResults:
    """If the plan lacks the session's point name, use the planned point where the receiver is."""
    found = _find_as_named(subject)
    if isinstance(found, SiteResults):
        return found
    plan, page, data = subject.plan, subject.page, (subject.observations, subject.navigation)
    under, nearest = point_at_receiver(
        plan, code_position(*data) if len(data[0].epoch_ns) else None
    )
    why = Text.join([found, nearest])
    if there := point_of(plan, page.record) or under:
        record = replace(page.record, point=there.id)
        found = _find_as_named(replace(subject, page=replace(page, record=record)))
    return replace(
        found if isinstance(found, SiteResults) else compute_without_job(subject), misnamed=why
    )


def _find_as_named(subject: SessionInputs) -> SiteResults | Text:
    """Return the results, or the reason why the office would reject the session."""
    plan, record = subject.plan, subject.page.record
    if plan.job is None:
        is_unplanned = plan.points and point_of(plan, record) is None
        return (
            NOT_IN_PLAN.format(point=record.point) if is_unplanned else compute_without_job(subject)
        )
    # Imported late: the screen's process imports this module and needs no network libraries.
    from firmware_app.onsite.computation.with_job import compute_with_job

    try:
        return compute_with_job(subject)
    except (HyokoError, OSError) as error:
        found = compute_without_job(subject)
        return replace(found, read_errors=[crew_error_text(error), *found.read_errors])


def _with_last_word(
    assessment: Assessment, page: BookPage, misplaced: Sequence[Check]
) -> Assessment:
    """The cases in which time left is not what the crew needs to hear."""
    record = assessment.record
    if record.equipment.external and not record.rinex:
        return replace(assessment, outlook=Outlook.UNCHECKED, headline=_NOT_ATTACHED, details=())
    not_there = _AWAY.format(point=record.point)
    if misplaced:
        details: tuple[Text, ...] = (Text.join([misplaced[0].advice, _RENAME]),)
        return replace(assessment, outlook=Outlook.FAIL, headline=not_there, details=details)
    away = [span for span in record.excluded if span not in page.left_out]
    if record.end_ns is None and away and away[-1][1] > assessment.last_ns:
        details = (_AWAY_ADVICE, record.health[len(away) - 1])
        if assessment.may_end:
            return replace(assessment, details=details)
        return replace(assessment, outlook=Outlook.FAIL, headline=not_there, details=details)
    return assessment


def _best_of_each(verdicts: Sequence[BaselineVerdict]) -> list[BaselineVerdict]:
    """If a partner has several sessions, use one that passes, or else the last one."""
    best: dict[str, BaselineVerdict] = {}
    for verdict in verdicts:
        if verdict.partner not in best or best[verdict.partner].outlook is not Outlook.PASS:
            best[verdict.partner] = verdict
    return list(best.values())


def _station_checks(
    subject: SessionInputs, found: SiteResults, quality: StationQuality | None
) -> list[Check]:
    """Return the checks that need no partner's data."""
    plan, record, model = subject.plan, subject.page.record, found.solver.own
    limits, where = plan.limits, record.point
    if quality is None or model is None:
        return [_STATION.under(limits).unchecked(found.solver.trouble, where)]
    checks = check_station(quality, limits, where=where)
    if plan.job:
        checks.append(check_mask(record.equipment.mask_deg, limits, where))
        checks.append(_PCV.under(limits).holds(model.antenna is not None, where))
        checks = with_exceptions(checks, plan.job)
    is_early = record.end_ns is None
    return [as_pending(c) if is_early and c.subject == RuleId.SESSION_TIME else c for c in checks]
