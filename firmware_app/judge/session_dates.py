"""Finds the sessions that may belong to another survey. They are used only if someone says so.

A job's folder is often a copy of an earlier job's, with the earlier sessions and perhaps with the
earlier dates. So the job's dates alone do not decide: the sessions must also be close in time.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from firmware_app.judge.survey_period import read_fiscal_year, read_period
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import DAY_NS, to_jst
from processing.network.plan.job import Job, SessionAmendment
from processing.rules.check import Check, Rule
from processing.rules.reasons import is_reason
from processing.rules.rule_ids import RuleId
from processing.session.record import SessionRecord

_LONGEST_PAUSE_DAYS = 30  # between two sessions of one survey

_IN_PERIOD = Rule(
    "", RuleId.SESSION_IN_PERIOD, Text("Session is of this survey", "セッションの観測日")
)
_PERIOD_READ = Rule(
    "",
    RuleId.PERIOD_READ,
    Text("Period can be read", "期間の読み込み"),
    Text(
        "The period cannot be read as dates, so the sessions are not compared with it. Write it "
        "like 2026-04-01〜2026-04-30.",
        "期間を日付として読めないため、セッションの観測日と照合していません。"
        "「令和8年4月1日～令和8年4月30日」のように記入してください。",
    ),
)
_OUTSIDE_DAYS = Text("{day} is not in the day plan", "観測日 {day} が観測日程にない")
_OUTSIDE_PERIOD = Text("{day} is outside the period {typed}", "観測日 {day} が期間（{typed}）の外")
_OUTSIDE_YEAR = Text(
    "{day} is outside the fiscal year {typed}", "観測日 {day} が年度（{typed}）の外"
)
_APART = Text(
    "{day} is more than {days} days from the sessions of {other}",
    "観測日 {day} が {other} のセッションから {days} 日より離れている",
)
_ADVICE = Text(
    "It is not used: {why}. If it belongs to this survey, adopt it under Inputs (hyoko import "
    "--adopt), or give it a reason to adopt in the session table. If not, set it aside.",
    "使用していません（{why}）。この測量の観測であれば、「入力ファイル」の画面"
    "（hyoko import --adopt）で採用するか、「セッション」シートに採用の理由を記入してください。"
    "別の測量のものであれば除外してください。",
)


@dataclass(frozen=True)
class UnadoptedSession:
    record: SessionRecord
    why: Text
    # It is older than the job's own dates, so the job is complete without a decision on it.
    is_earlier_survey: bool = False

    @property
    def check(self) -> Check:
        where = f"{self.record.point} ({self.record.name})"
        check = _IN_PERIOD.unchecked(_ADVICE.format(why=self.why), where)
        return check.as_warning() if self.is_earlier_survey else check


def unadopted_sessions(
    job: Job, records: Sequence[SessionRecord], entries: Mapping[str, SessionAmendment]
) -> dict[str, UnadoptedSession]:
    """`records` are the crews' sessions that are not set aside. The result is by session id."""
    adopted = {record.id for record in records if is_reason(entries[record.id].adopt)}
    first_day = planned_from(job)
    unadopted = {
        record.id: UnadoptedSession(record, why, str(_day(record)) < first_day)
        for record in records
        if record.id not in adopted and (why := _why_outside(job, record))
    }
    surveys = group_by_survey([record for record in records if record.id not in unadopted])
    if len(surveys) > 1:
        latest, earlier = surveys[-1], [record for survey in surveys[:-1] for record in survey]
        doubtful = [(record, latest[0]) for record in earlier]
        if any(record.id in adopted for record in earlier):
            # That adoption may have been copied with the folder, so both sides need one.
            doubtful += [(record, earlier[-1]) for record in latest]
        for record, other in (pair for pair in doubtful if pair[0].id not in adopted):
            why = _APART.format(day=_day(record), days=_LONGEST_PAUSE_DAYS, other=_day(other))
            unadopted[record.id] = UnadoptedSession(record, why)
    return unadopted


def other_surveys(records: Sequence[SessionRecord], current_id: str) -> dict[str, UnadoptedSession]:
    """On site: a crew that is late or observes again does not wait for the office to adopt it."""
    surveys = group_by_survey(records)
    current = next((record for record in records if record.id == current_id), None)
    if current is None:
        return {}
    words = {"days": _LONGEST_PAUSE_DAYS, "other": _day(current)}
    return {
        record.id: UnadoptedSession(record, _APART.format(day=_day(record), **words))
        for survey in surveys
        if current not in survey
        for record in survey
    }


def group_by_survey(records: Sequence[SessionRecord]) -> list[list[SessionRecord]]:
    """A long pause starts another survey. The earliest comes first."""
    surveys: list[list[SessionRecord]] = []
    for record in sorted(records, key=lambda record: record.start_ns):
        if not surveys or record.start_ns - surveys[-1][-1].start_ns > _LONGEST_PAUSE_DAYS * DAY_NS:
            surveys.append([])
        surveys[-1].append(record)
    return surveys


def planned_from(job: Job) -> str:
    """Return the first day of the day plan, else of the period or year, or "" without any."""
    year = read_fiscal_year(job.heading.fiscal_year)
    stated = read_period(job.heading.period, year) or year
    return min((each.day for each in job.days), default=str(stated[0]) if stated else "")


def check_period_read(job: Job) -> list[Check]:
    """With a day plan, the period's words do not matter."""
    typed, year = job.heading.period, read_fiscal_year(job.heading.fiscal_year)
    if typed and not job.days and read_period(typed, year) is None:
        return [_PERIOD_READ.holds(False, typed).as_warning()]
    return []


def _why_outside(job: Job, record: SessionRecord) -> Text:
    """The fiscal year counts only alone, because work is often carried over into the next."""
    heading, day = job.heading, _day(record)
    days = {day, to_jst(record.end_ns or record.start_ns).date()}
    year = read_fiscal_year(heading.fiscal_year)
    period = read_period(heading.period, year)
    planned = {to_jst(time_ns).date() for each in job.days for time_ns in each.span}
    if planned and planned.isdisjoint(days):
        return _OUTSIDE_DAYS.format(day=day)
    if period and (max(days) < period[0] or period[1] < day):
        return _OUTSIDE_PERIOD.format(day=day, typed=heading.period)
    if year and not (planned or period) and (max(days) < year[0] or year[1] < day):
        return _OUTSIDE_YEAR.format(day=day, typed=heading.fiscal_year)
    return NO_TEXT


def _day(record: SessionRecord) -> date:
    return to_jst(record.start_ns).date()
