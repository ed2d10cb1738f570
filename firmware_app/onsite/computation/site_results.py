"""The results for one session, and their computation when the plan includes no job."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from firmware_app.book.field_book import BookPage
from firmware_app.folder import DataFolder
from firmware_app.onsite.computation.partner_data import Partner, find_partners, partner_paths
from firmware_app.onsite.computation.station_solver import StationSolver
from firmware_app.onsite.plan_points import check_position, mark_of, point_of
from firmware_app.sync.inbox import partner_bundles
from processing.baseline.result import Baseline
from processing.basics.text import NO_TEXT, Text
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.observations import Observations
from processing.gnss.time import Span
from processing.network.plan.crew_plan import Plan
from processing.rules.check import Check, Verdict, requirement
from processing.rules.rule_ids import RuleCategory, RuleId
from processing.session.checks import check_session
from processing.session.record import SessionRecord

ENOUGH_FOR_LIMITS_S = 5400  # with less data, noise alone may make a vector exceed a limit

_LEVELLED = requirement(RuleId.ECCENTRIC_ENTERED, Text("Eccentric rise", "偏心要素の測定"))
_NEAR_ENOUGH = requirement(RuleId.ECCENTRIC_DISTANCE, Text("Eccentric distance", "偏心距離"))
_CLOSURE = requirement(RuleId.ROUTE_CLOSURE, Text("Height closure", "楕円体高の閉合差"))

NOT_LEVELLED = Text(
    "This is an eccentric station: level it from {mark}, forward and back.",
    "ここは偏心点です。本点 {mark} との高低差を往復で測定してください。",
)
_KIND_UNKNOWN = Text(
    "{distance:g} m is too far from a new point, and the plan does not say what {mark} is. "
    "Ask the office to publish the job again.",
    "偏心距離 {distance:g} m は新点では認められませんが、観測計画に {mark} の種別がありません。"
    "事務所に観測計画の再配信を頼んでください。",
)
_NO_HEIGHTS = Text(
    "Closures are unchecked, for no plan with the known heights has come.",
    "既知点の標高を含む観測計画が届いていないため、閉合差は未点検です。",
)


@dataclass
class SiteResults:
    solver: StationSolver  # has this station's own model
    navigation: Navigation
    legs: list[tuple[Partner, Baseline | None, list[Check]]] = field(default_factory=list)
    entered: list[Check] = field(default_factory=list)  # of this session's field book
    levelling: list[Check] = field(default_factory=list)
    closure: list[Check] = field(default_factory=list)
    suspected_cause: Text = NO_TEXT
    is_suspect: bool = False  # whether this session's antenna height may be the cause
    not_closed: Check | None = None  # why no closure can be made here at all
    unfinished: list[str] = field(default_factory=list)  # partners with entries still to make
    awaited: list[str] = field(default_factory=list)  # other stations that today's routes need
    others: list[str] = field(default_factory=list)  # neighbours that do not count today
    remarks: list[Text] = field(default_factory=list)
    read_errors: list[Text] = field(default_factory=list)  # data that could not be read
    misnamed: Text = NO_TEXT  # why the office would reject the session's point name
    tape_warning: Text = NO_TEXT  # why to tape again, whatever the rules' verdict
    set_up_difference: Text = NO_TEXT  # from the point's other set-ups, if there is no warning
    mark_position: list[Check] = field(default_factory=list)  # of an eccentric station's mark
    is_only_suspect: bool = False  # whether nothing but this set-up explains a failed closure
    office_faults: list[Check] = field(default_factory=list)  # in the job, but in no one session
    # Of the awaited stations, those whose data will not come by waiting, and why.
    blocked: dict[str, Text] = field(default_factory=dict)


@dataclass(frozen=True)
class SessionInputs:
    """The inputs for checking the current session."""

    folder: DataFolder
    plan: Plan
    page: BookPage  # its record has been reviewed against the raw log
    pages: Sequence[BookPage]
    observations: Observations
    navigation: Navigation
    span: Span  # from its start to its last epoch
    partner_files: Sequence[Path]
    antenna_tables: Sequence[Path]


def compute_without_job(subject: SessionInputs) -> SiteResults:
    """Solve each baseline separately, with the same checks as the office."""
    folder, plan, page = subject.folder, subject.plan, subject.page
    record, files = page.record, [*partner_paths(folder, page), *subject.partner_files]
    partners = find_partners(
        folder, record, plan, subject.span, files=files, observed=page.neighbours
    )
    navigation = merge_navigation([subject.navigation, *partners.navigation])
    solver = StationSolver(
        folder, record, plan, subject.observations, navigation, subject.antenna_tables
    )
    results = SiteResults(
        solver,
        navigation,
        others=partners.others,
        remarks=partners.remarks,
        read_errors=partners.refused,
    )
    all_records = [
        *(each.record for each in subject.pages),
        *(b.session for b in partner_bundles(folder)),
    ]
    for partner in partners.found:
        baseline, checks = solver.solve(partner)
        ends = (baseline.base, baseline.rover) if baseline else ()
        for end in (end for end in ends if end.station.name == partner.point):
            checks += failures(check_position(plan, plan.point(partner.point), end.xyz_m))
        results.legs.append((partner, baseline, checks))
        if (partner_record := partner.record) and (
            lacks_final_tapes(partner_record) or _check_levelled(plan, partner_record, all_records)
        ):
            results.unfinished.append(partner.point)
    finished = record.end_ns is not None
    for check in check_session(record, plan.limits, where=record.point, finished=finished):
        (results.levelling if is_levelling_check(check) else results.entered).append(check)
    results.levelling += _check_levelled(plan, record, all_records)
    results.not_closed = _CLOSURE.under(plan.limits).unchecked(_NO_HEIGHTS, record.point)
    return results


def lacks_final_tapes(record: SessionRecord) -> bool:
    return record.end_ns is None or record.tape("after") is None


def is_levelling_check(check: Check) -> bool:
    return check.category is RuleCategory.ECCENTRIC


def failures(checks: Iterable[Check]) -> list[Check]:
    return [check for check in checks if check.verdict is Verdict.FAIL]


def _check_levelled(
    plan: Plan, record: SessionRecord, all_records: Sequence[SessionRecord]
) -> list[Check]:
    """Return no checks if nothing is wrong. The levelling may be in another day's field book."""
    here, limits = point_of(plan, record), plan.limits
    is_planned = bool(here and here.eccentric_mark and here.id == record.point)
    if not (is_planned or record.is_eccentric):
        return []
    at_station = [
        record,
        *(each for each in all_records if is_planned and each.point == record.point),
    ]
    levelling = next((each.eccentric for each in at_station if each.eccentric), None)
    if levelling and levelling.distance_m >= limits.eccentric_new_below_m:
        why = _KIND_UNKNOWN.format(distance=levelling.distance_m, mark=levelling.mark)
        return [_NEAR_ENOUGH.under(limits).unchecked(why, record.point)]
    if levelling is None:
        why = NOT_LEVELLED.format(mark=mark_of(here) if here else record.point)
        return [_LEVELLED.under(limits).unchecked(why, record.point)]
    return []
