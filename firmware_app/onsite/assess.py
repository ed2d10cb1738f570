"""The check on site: the office's solver and rules, on the data that has come so far."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from firmware_app.book.field_book import FieldBook, Page
from firmware_app.book.review import reviewed
from firmware_app.book.session_data import attachment_folder, session_observations, whole_second
from firmware_app.folder import DataFolder
from firmware_app.onsite.checklist import Item
from firmware_app.onsite.partners import find_partners
from firmware_app.onsite.plan_points import (
    plan_of,
    point_of,
    wrong_point,
)
from firmware_app.onsite.sky import SkyPoint, sky_of
from firmware_app.onsite.solver import BASELINE, Solver
from firmware_app.onsite.verdict import (
    BaselineVerdict,
    Outlook,
    OwnTime,
    judge_baseline,
    judge_session,
)
from processing.baseline.checks import check_station
from processing.baseline.quality import StationQuality
from processing.basics.text import Text
from processing.gnss.navigation import merge_navigation
from processing.gnss.time import SECOND_NS, Span
from processing.network.crew_plan import Plan
from processing.rules.check import Check, Rule, requirement
from processing.rules.limits import Limits
from processing.session.checks import check_session
from processing.session.record import SessionRecord

_REPEATED_BY_BASELINES = ("session_time", "interval", "satellites")

_STATION = requirement("station", Text("This station's data", "自局の観測データ"))
_PARTNERS = Rule("", "partners", Text("Other ends", "相手局"))
_AT_POINT = Rule("", "at_point", Text("At the planned place", "計画位置との一致"))
_LEVELLED = requirement("eccentric_entered", Text("Eccentric rise", "偏心要素の測定"))

_NOT_ATTACHED = Text("Attach the receiver's RINEX.", "受信機のRINEXを添付してください。")
_NO_PARTNER = Text(
    "Sync, or choose the other end's RINEX file.",
    "同期するか、相手局のRINEXファイルを選んでください。",
)
_NOT_LEVELLED = Text(
    "This is an eccentric station: level it from {mark}, forward and back.",
    "ここは偏心点です。本点 {mark} との高低差を往復で測定してください。",
)
_AWAY = Text("The antenna is not at {point}", "アンテナが {point} にありません")
_AWAY_ADVICE = Text(
    "Data from elsewhere is not counted. End this session, and start a new one here.",
    "別の場所のデータは使用しません。このセッションを終了し、新しく始めてください。",
)


@dataclass(frozen=True)
class Assessment:
    record: SessionRecord  # with its exclusions and alarms up to date
    outlook: Outlook
    headline: Text
    details: tuple[Text, ...]  # the most pressing first
    needed_s: float  # of more logging
    checks: tuple[Check, ...]
    baselines: tuple[BaselineVerdict, ...]
    other_neighbours: tuple[str, ...]  # planned, but not counted today
    usable_spans: tuple[Span, ...]  # of this station alone
    usable_s: float
    last_ns: int
    sky: tuple[SkyPoint, ...]
    checklist: tuple[Item, ...] = ()

    @property
    def may_end(self) -> bool:
        """Whether more logging would gain nothing, so that End need not ask."""
        return self.outlook in (Outlook.TO_DO, Outlook.PASS)

    @property
    def may_pack_up(self) -> bool:
        return self.outlook is Outlook.PASS

    @property
    def leave_ns(self) -> int | None:
        """The earliest time to leave, while it lies ahead."""
        ahead = self.outlook is Outlook.LOGGING
        return self.last_ns + round(self.needed_s * SECOND_NS) if ahead else None


def assess(
    folder: DataFolder,
    record: SessionRecord,
    *,
    partner_files: Sequence[Path] = (),
    antenna_tables: Sequence[Path] = (),
) -> Assessment:
    """The files and tables add to those that the crew chose and that came with the plan.

    While the session runs, what is entered at its end is not asked for.
    """
    record, running = reviewed(folder, record), record.end_ns is None
    plan, doubts = plan_of(folder)
    limits = plan.limits
    pages = FieldBook(folder, limits).pages()
    page = next((p for p in pages if p.record.id == record.id), Page(record, limits=limits))
    observations, navigation = session_observations(folder, record, interval_s=limits.interval_s)
    last_ns = whole_second(int(observations.epoch_ns.max(initial=record.start_ns)))
    chosen = (attachment_folder(folder, record.id, "partner") / n for n in page.partner_files)
    partners = find_partners(
        folder,
        record,
        plan,
        (record.start_ns, last_ns),
        files=[*chosen, *partner_files],
        observed=page.neighbours,
    )
    navigation = merge_navigation([navigation, *partners.navigation])
    solver = Solver(folder, record, plan, observations, navigation, antenna_tables)
    solved = [(partner, *solver.solve(partner)) for partner in partners.found]
    quality = solver.quality([baseline for _, baseline, _ in solved if baseline])
    own = OwnTime(quality.usable_spans if quality else (), last_ns, running, limits)
    baselines = _best_of_each([judge_baseline(*each, own) for each in solved])

    entered = check_session(record, limits, where=record.point, finished=not running)
    doubts += partners.refused + [solver.trouble] * (quality is None)
    misplaced = wrong_point(plan, point_of(plan, record), solver.own.xyz_m if solver.own else None)
    answer = judge_session(entered, baselines, own, doubts)
    checks = (
        *(check for baseline in baselines for check in baseline.checks),
        *[BASELINE.under(limits).unchecked(_NO_PARTNER, record.point)] * (not baselines),
        *(_PARTNERS.unchecked(why, record.point) for why in partners.refused),
        *_station_checks(quality, solver.trouble, baselines, record.point, limits),
        *entered,
        *[_AT_POINT.unchecked(misplaced, record.point).as_warning()] * bool(misplaced),
        *_eccentric_reminder(plan, record),
        *(_PARTNERS.unchecked(why, record.point).as_warning() for why in partners.remarks),
    )
    assessment = Assessment(
        record,
        answer.outlook,
        answer.headline,
        tuple(filter(None, (misplaced, *answer.details, *partners.remarks))),
        answer.needed_s,
        checks,
        tuple(baselines),
        tuple(partners.others),
        own.usable_spans,
        own.usable_s(),
        last_ns,
        sky_of(observations, navigation, solver.own.xyz_m) if solver.own else (),
    )
    return _with_last_word(assessment, page)


def _with_last_word(assessment: Assessment, page: Page) -> Assessment:
    """There are two cases in which time left is not what the crew needs to hear."""
    record = assessment.record
    if record.equipment.external and not record.rinex:
        return replace(assessment, outlook=Outlook.UNCHECKED, headline=_NOT_ATTACHED, details=())
    away = [span for span in record.excluded if span not in page.left_out]
    if record.end_ns is None and away and away[-1][1] > assessment.last_ns:
        details = (_AWAY_ADVICE, record.health[len(away) - 1])
        outlook = Outlook.PASS if assessment.may_pack_up else Outlook.FAIL
        headline = assessment.headline if assessment.may_pack_up else _AWAY
        headline = headline.format(point=record.point)
        return replace(assessment, outlook=outlook, headline=headline, details=details)
    return assessment


def _best_of_each(verdicts: Sequence[BaselineVerdict]) -> list[BaselineVerdict]:
    """A partner that set up again has two sessions: one that passes, else the later, counts."""
    best: dict[str, BaselineVerdict] = {}
    for verdict in verdicts:
        if verdict.partner not in best or best[verdict.partner].outlook is not Outlook.PASS:
            best[verdict.partner] = verdict
    return list(best.values())


def _station_checks(
    quality: StationQuality | None,
    trouble: Text,
    baselines: Sequence[BaselineVerdict],
    where: str,
    limits: Limits,
) -> list[Check]:
    if quality is None:
        return [_STATION.under(limits).unchecked(trouble, where)]
    repeated = _REPEATED_BY_BASELINES if any(each.baseline for each in baselines) else ()
    checks = check_station(quality, limits, where=where)
    return [check for check in checks if check.subject not in repeated]


def _eccentric_reminder(plan: Plan, record: SessionRecord) -> list[Check]:
    """Only a warning, for the office may have the levelling from another day."""
    here = point_of(plan, record)
    if here is None or not here.eccentric_mark or record.eccentric:
        return []
    why = _NOT_LEVELLED.format(mark=here.eccentric_mark)
    return [_LEVELLED.under(plan.limits).unchecked(why, record.point).as_warning()]
