"""Combines a session's baseline verdicts and field book checks, as an input to `may_leave`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from firmware_app.onsite.verdict.baseline_verdict import (
    ENOUGH_TO_JUDGE_NS,
    OWN_SHORT,
    BaselineVerdict,
    Outlook,
    passes_with_more_time,
)
from firmware_app.onsite.verdict.own_time import OwnUsableTime
from firmware_app.onsite.verdict.wording import duration_text, explain_break, explain_failures
from processing.basics.text import Text
from processing.gnss.time import SECOND_NS
from processing.rules.check import Check, Verdict
from processing.rules.rule_ids import RuleCategory, RuleId


@dataclass(frozen=True)
class SessionVerdict:
    outlook: Outlook
    headline: Text
    details: tuple[Text, ...]
    needed_s: float


def judge_session(
    entered: Sequence[Check],
    baselines: Sequence[BaselineVerdict],
    own: OwnUsableTime,
    read_errors: Sequence[Text],
    station: Sequence[Check] = (),
) -> SessionVerdict:
    """Judge the time, the baselines and the field book: the first two items of the checklist.

    `entered` are the checks of the field book, and `station` those of this station's data alone.
    `read_errors` describe data that could not be read.
    """
    outlook, needed_s, details = _by_baselines(baselines, own, station)
    if read_errors and outlook is Outlook.PASS:
        outlook = Outlook.UNCHECKED
    # GEONET keeps logging without the crew, and an earlier end is covered by an earlier file.
    may_end = outlook is Outlook.PASS or (
        outlook is Outlook.WAITING
        and all(each.is_geonet or each.outlook is Outlook.PASS for each in baselines)
    )
    wrong = [check for check in entered if not check.verdict.acceptable]
    if failed := [check for check in wrong if check.verdict is Verdict.FAIL]:
        outlook = Outlook.FAIL
    details[:0] = [explain_failures(_FIELD_BOOK, failed or wrong)] if wrong else []
    headline = HEADLINES[outlook].format(time_left=duration_text(needed_s))
    if outlook is Outlook.ENDED_EARLY and not needed_s:
        headline = _RESUME_TO_PASS
    if own.running and may_end and not failed:
        outlook, headline = Outlook.TO_DO, HEADLINES[Outlook.TO_DO]
        details.insert(0, _END_FIRST)
    elif wrong and not own.running and outlook not in (Outlook.FAIL, Outlook.ENDED_EARLY):
        is_untaped = any(check.category is RuleCategory.TAPE for check in wrong)
        outlook, headline = Outlook.TO_DO, _TAPE if is_untaped else _INCOMPLETE
    return SessionVerdict(
        outlook, headline, tuple(filter(None, (*read_errors, *details))), needed_s
    )


def _by_baselines(
    baselines: Sequence[BaselineVerdict], own: OwnUsableTime, station: Sequence[Check]
) -> tuple[Outlook, float, list[Text]]:
    ranked = sorted(baselines, key=lambda each: (list(Outlook).index(each.outlook), -each.needed_s))
    if ranked:
        outlook, needed_s = ranked[0].outlook, ranked[0].needed_s
        if outlook is Outlook.LOGGING:  # a partner that has ended too early may still log on
            needed_s = max(each.needed_s for each in ranked)
        details = [each.says for each in ranked]
    else:
        needed_s, details = own.needed_s, [_NO_PARTNER]
        outlook = Outlook.LOGGING if needed_s and own.running else Outlook.UNCHECKED
    if own.needed_s:
        details.insert(0, explain_break(own.usable_spans, own.counted(own.usable_spans)))
    if any(each.baseline for each in baselines):
        return outlook, needed_s, details
    faults = [check for check in station if check.verdict is Verdict.FAIL]
    permanent_failures = [check for check in faults if not passes_with_more_time(check)]
    is_excused = any(
        c.subject == RuleId.SESSION_TIME and c.verdict is Verdict.EXCEPTED for c in station
    )
    if permanent_failures and own.usable_s() * SECOND_NS >= ENOUGH_TO_JUDGE_NS:
        return Outlook.FAIL, 0.0, [explain_failures(_THIS_STATION, permanent_failures), *details]
    if own.needed_s and not (own.running or is_excused):
        short = OWN_SHORT.format(time_left=duration_text(own.needed_s))
        outlook = Outlook.ENDED_EARLY if own.can_resume else Outlook.FAIL
        return outlook, own.needed_s, [short, *details]
    return outlook, needed_s, details


HEADLINES = {
    Outlook.LOGGING: Text(
        "Keep logging, {time_left} more", "観測を続けてください　あと{time_left}"
    ),
    Outlook.FAILING: Text(
        "Not passing yet: keep logging", "まだ合格していません　観測を延長してください"
    ),
    Outlook.ENDED_EARLY: Text(
        "Too short: log on, {time_left} more", "観測を再開してください　あと{time_left}"
    ),
    Outlook.WAITING: Text("Waiting for the partner's data", "相手局のデータを待っています"),
    Outlook.FAIL: Text("FAIL, this session will not do", "不合格　このままでは採用できません"),
    Outlook.UNCHECKED: Text("Baseline UNCHECKED", "基線は未点検です"),
    Outlook.TO_DO: Text("Time complete: End and tape", "時間が足りました　観測を終了してください"),
    Outlook.PASS: Text("PASS, you may pack up", "合格　撤収できます"),
}
_RESUME_TO_PASS = Text("Not passing yet: log on", "まだ合格していません　観測を再開してください")
_TAPE = Text("Tape the antenna", "観測後のアンテナ高を記入してください")
_THIS_STATION = Text("This station", "自局")
_INCOMPLETE = Text("The field book is not complete", "野帳の記入が終わっていません")
_FIELD_BOOK = Text("Field book", "野帳")
_END_FIRST = Text(
    "End the session and tape the antenna before you touch it.",
    "アンテナを動かす前に、観測を終了してアンテナ高を測ってください。",
)
_NO_PARTNER = Text(
    "No partner's data has come, so the baseline is unchecked.",
    "相手局のデータがないため、基線は未点検です。",
)
