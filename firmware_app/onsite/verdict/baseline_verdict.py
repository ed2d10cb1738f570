"""Judges one baseline: it passes, it needs more time, or somebody has to mend it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from firmware_app.book.session_data import whole_second
from firmware_app.onsite.computation.partner_data import Partner
from firmware_app.onsite.computation.remedies import Remedy, remedy_of
from firmware_app.onsite.computation.site_results import ENOUGH_FOR_LIMITS_S, failures
from firmware_app.onsite.verdict.faults import BaselineFaults
from firmware_app.onsite.verdict.own_time import OwnUsableTime
from firmware_app.onsite.verdict.wording import duration_text, explain_break, explain_failures
from processing.baseline.lost_time import clock_time
from processing.baseline.result import Baseline
from processing.baseline.usable_time import total_s
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import HOUR_NS, SECOND_NS, Span
from processing.rules.check import Check, Verdict, all_acceptable
from processing.rules.rule_ids import RuleId

__all__ = [
    "BaselineVerdict",
    "Outlook",
    "OwnUsableTime",
    "duration_text",
    "explain_failures",
    "judge_baseline",
]

ENOUGH_TO_JUDGE_NS = 600 * SECOND_NS
_LONG_SILENCE_NS = {"crew": HOUR_NS // 2, "geonet": 2 * HOUR_NS}
_MIN_REPORTED_EXTRA_S = 120


class Outlook(StrEnum):
    """Among several baselines, the earliest of these values decides. Reasons to stay come first."""

    LOGGING = "logging"  # short of time
    FAILING = "failing"  # long enough and not passing, but more time may fix it
    ENDED_EARLY = "ended_early"  # one of those two, and the crew has to choose Log on
    WAITING = "waiting"  # long enough if the partner went on logging; its data is behind
    FAIL = "fail"  # this session is at fault, and staying cannot help
    UNCHECKED = "unchecked"
    TO_DO = "to_do"  # nothing fails, but the crew has something left to do
    PASS = "pass"


@dataclass(frozen=True)
class BaselineVerdict:
    partner: str
    outlook: Outlook  # a fault that a partner or the office can correct later does not change it
    says: Text
    needed_s: float = 0.0  # more logging, if the partner logs on without a gap
    baseline: Baseline | None = None
    checks: tuple[Check, ...] = ()
    data_until_ns: int | None = None  # the partner's last epoch here
    is_geonet: bool = False
    counted_spans: tuple[Span, ...] = ()  # the common time that counts towards the session
    needs_partner: bool = False  # it cannot pass unless the other crew does something
    office_faults: tuple[Check, ...] = ()  # they are not among `checks`


@dataclass(frozen=True)
class _Finding:
    outlook: Outlook
    says: Text
    needed_s: float = 0.0
    needs_partner: bool = False


def judge_baseline(
    partner: Partner,
    baseline: Baseline | None,
    checks: Sequence[Check],
    own: OwnUsableTime,
    own_rules: Collection[str] = (),
) -> BaselineVerdict:
    """`own_rules` are the rules that this station breaks. Other faults are at the other end."""
    data, name = partner.observations, partner.point
    until_ns = partner.until_ns if data is None else whole_second(int(data.epoch_ns[-1]))
    faults = BaselineFaults.of(partner, checks, own_rules)
    checks = [check for check in checks if check not in faults.office]
    counted: tuple[Span, ...] = ()
    if baseline is None or until_ns is None:
        found = _without_solution(partner, checks, own)
    else:
        found = _with_solution(partner, baseline, checks, faults, own, until_ns)
        hoped = own.counted(_with_unsynced(baseline, own, until_ns))
        counted = tuple(span for span in hoped if span[1] <= until_ns)
    if baseline and found.outlook not in (Outlook.FAIL, Outlook.PASS):
        is_early = found.needed_s or found.outlook in (Outlook.WAITING, Outlook.UNCHECKED)
        checks = [_pending_if_early(check, baseline) if is_early else check for check in checks]
    says = found.says
    if faults.partner:
        # The other crew can correct an entry later, so the time is still counted.
        more = says if found.outlook is not Outlook.PASS else NO_TEXT
        fault = explain_failures(name, faults.partner)
        may_be_ours = faults.partner[0].subject == RuleId.ANTENNA_STILL
        whose = _AT_EITHER if may_be_ours else _AT_PARTNER
        says = Text.join([whose.format(name=name), fault, more])
    return BaselineVerdict(
        partner=name,
        outlook=found.outlook,
        says=says,
        needed_s=found.needed_s,
        baseline=baseline,
        checks=tuple(checks),
        data_until_ns=until_ns,
        is_geonet=partner.source == "geonet",
        counted_spans=counted,
        needs_partner=found.needs_partner or bool(faults.partner),
        office_faults=tuple(faults.office),
    )


def as_pending(check: Check, causes: Sequence[Text] = ()) -> Check:
    """Turn a failure into UNCHECKED, for a check that only needs more time."""
    if check.verdict is not Verdict.FAIL:
        return check
    return replace(check, verdict=Verdict.UNCHECKED, advice=Text.join([*causes, _NOT_YET]))


def passes_with_more_time(check: Check) -> bool:
    return remedy_of(check) is Remedy.MORE_TIME


def _pending_if_early(check: Check, baseline: Baseline) -> Check:
    has_enough_data = baseline.usable_s >= ENOUGH_FOR_LIMITS_S
    if (
        check.subject == RuleId.WEATHER_MEASURED
        and check.verdict is Verdict.WARNING
        and not has_enough_data
    ):
        return as_pending(replace(check, verdict=Verdict.FAIL))
    if check.subject == RuleId.SESSION_TIME:
        return as_pending(check, baseline.lost_time)
    if check.subject == RuleId.FIX and has_enough_data:
        return as_pending(check, (*baseline.whole.causes, *baseline.disturbances))
    if passes_with_more_time(check) and check.subject != RuleId.SATELLITES:
        return as_pending(check)
    return check


def _without_solution(partner: Partner, checks: Sequence[Check], own: OwnUsableTime) -> _Finding:
    agreed_ns, agreed_end_ns = partner.agreed or (0, 0)
    spans = own.spans(partner.record.start_ns if partner.record else agreed_ns)
    if own.agreed:  # a partner that cannot sync may have started late and need all the agreed hours
        agreed_end_ns = min(agreed_end_ns or own.agreed[1], own.agreed[1])
    to_agreed_end_s = (agreed_end_ns - own.last_ns) / SECOND_NS if partner.source == "crew" else 0.0
    needed_s = max(own.missing_s(spans), to_agreed_end_s)
    why = Text.join([check.advice for check in checks if check.verdict is Verdict.UNCHECKED])
    if needed_s and own.running and not (partner.complete and own.usable_spans):
        extra = _explain_extra_time(partner, None, spans, needed_s, own)
        return _Finding(Outlook.LOGGING, Text.join([extra, why]), needed_s)
    return _Finding(Outlook.UNCHECKED, why)


def _with_solution(
    partner: Partner,
    baseline: Baseline,
    checks: Sequence[Check],
    faults: BaselineFaults,
    own: OwnUsableTime,
    until_ns: int,
) -> _Finding:
    first_ns, last_ns = baseline.common_span
    is_settled = last_ns - first_ns >= ENOUGH_TO_JUDGE_NS
    if faults.own and is_settled:
        return _Finding(Outlook.FAIL, explain_failures(partner.point, faults.own))
    others = (*faults.partner, *faults.office)
    if is_settled and any(remedy_of(check) is Remedy.NEW_SESSION for check in others):
        return _Finding(Outlook.UNCHECKED, _NO_USE.format(name=partner.point))
    checks = [check for check in checks if check not in others]
    if all_acceptable(checks):
        return _passing(partner, own, until_ns)
    return _by_time(partner, baseline, checks, own, until_ns)


def _by_time(
    partner: Partner, baseline: Baseline, checks: Sequence[Check], own: OwnUsableTime, until_ns: int
) -> _Finding:
    """Judge a baseline that does not pass yet, and that more time at both ends may mend."""
    name, limits = partner.point, own.limits
    spans = _with_unsynced(baseline, own, until_ns)
    short_s, needed_s = max(limits.session_s - baseline.usable_s, 0), own.missing_s(spans)
    if not short_s:
        half_s = min(baseline.first_half.usable_s, baseline.second_half.usable_s)
        short_s = max(2 * (limits.half_session_s - half_s), 0)
        needed_s = max(short_s - own.usable_s(until_ns), 0)
    failed = explain_failures(name, failures(checks) or checks)
    end_ns = partner.record.end_ns if partner.record else None
    ended = NO_TEXT
    if end_ns is not None and end_ns - own.last_ns < max(short_s, 1) * SECOND_NS:
        ended = _ENDED.format(name=name, time=clock_time(end_ns))
    extra = _explain_extra_time(partner, baseline, spans, needed_s, own)

    if ended and (own.running or (short_s and not needed_s)):
        short = _SHORT.format(time_left=duration_text(short_s)) if short_s else failed
        stay = _STAY_WITH.format(time_left=duration_text(needed_s)) if needed_s else NO_TEXT
        says = Text.join([ended, short, _ASK_TO_RESUME, stay, _NOT_TOGETHER])
        return _Finding(Outlook.UNCHECKED, says, needed_s, needs_partner=True)
    silence = _silence(partner, own, until_ns)
    if needed_s and own.running:
        return _Finding(Outlook.LOGGING, Text.join([extra, silence]), needed_s)
    may_come = not partner.complete and own.usable_s(until_ns)
    if not needed_s and (short_s or (may_come and not own.running)):
        if silence and partner.source == "crew":
            return _Finding(Outlook.UNCHECKED, silence)
        behind = _BEHIND[partner.source].format(name=name, time=clock_time(until_ns))
        return _Finding(Outlook.WAITING, Text.join([behind, silence]))
    if own.running:
        return _Finding(Outlook.FAILING, failed)
    if needed_s:
        failed = Text.join(
            [_ENDED_EARLY.format(name=name, time_left=duration_text(needed_s)), extra]
        )
    if own.can_resume:
        too = Text.join([ended, _ASK_TO_RESUME]) if ended else NO_TEXT
        return _Finding(Outlook.ENDED_EARLY, Text.join([failed, too]), needed_s)
    is_partner_short = needed_s and not own.needed_s
    return _Finding(Outlook.UNCHECKED if is_partner_short else Outlook.FAIL, failed, needed_s)


def _with_unsynced(baseline: Baseline, own: OwnUsableTime, until_ns: int) -> tuple[Span, ...]:
    """The usable time in common, if the partner logs on after the end of its data."""
    return (*sorted((*baseline.usable_spans, *baseline.unused_spans)), *own.spans(until_ns))


def _silence(partner: Partner, own: OwnUsableTime, until_ns: int) -> Text:
    longest_ns = _LONG_SILENCE_NS.get(partner.source)
    if partner.complete or longest_ns is None or own.last_ns - until_ns <= longest_ns:
        return NO_TEXT
    return _SILENT[partner.source].format(name=partner.point, time=clock_time(until_ns))


def _passing(partner: Partner, own: OwnUsableTime, until_ns: int) -> _Finding:
    """The office solves up to the session's end, so the crew waits for GEONET's last hour too."""
    if partner.source == "geonet" and not (own.running or partner.complete):
        behind = _LAST_HOUR.format(name=partner.point, time=clock_time(until_ns))
        if own.usable_s(until_ns) >= own.limits.interval_s:
            return _Finding(Outlook.WAITING, behind)
    return _Finding(Outlook.PASS, _PASSES.format(name=partner.point))


def _explain_extra_time(
    partner: Partner,
    baseline: Baseline | None,
    spans: Sequence[Span],
    needed_s: float,
    own: OwnUsableTime,
) -> Text:
    """Explain why this baseline needs more time than this station alone."""
    extra_s = needed_s - own.needed_s
    if extra_s < _MIN_REPORTED_EXTRA_S:
        return NO_TEXT
    stay = _STAY.format(time_left=duration_text(60 * round(extra_s / 60)))
    # The gaps in which this station has data are the partner's.
    gaps = [
        gap
        for gap in (baseline.gaps if baseline else ())
        if own.usable_s(*gap.span) > total_s([gap.span]) / 2
    ]
    if after_break := explain_break(spans, own.counted(spans), gaps):
        is_missing_hour = partner.source == "geonet" and gaps
        return Text.join([stay, after_break, _FETCH_HOUR if is_missing_hour else NO_TEXT])
    if partner.record and own.usable_s(0, partner.record.start_ns) >= extra_s / 2:
        late = _LATE.format(name=partner.point, time=clock_time(partner.record.start_ns))
        return Text.join([stay, late])
    longest = sorted(gaps, key=lambda gap: total_s([gap.span]))[-1:]
    causes = [gap.cause for gap in longest] or (baseline.lost_time[:1] if baseline else ())
    return Text.join([stay, *causes])


_NOT_YET = Text("It is judged when the time is complete.", "観測時間が足りた時点で判定します。")
_LAST_HOUR = Text(
    "{name} passes as far as {time}. The office will use the data up to your end, so the next hour "
    "is waited for; or correct the end to that time.",
    "{name} は {time} までのデータでは合格です。事務所は終了時刻までを解析するため、"
    "次の公開を待つか、終了時刻をこの時刻に訂正してください。",
)
_PASSES = Text(
    "{name}: FIX, and the halves agree.", "{name}：FIX解、前後半の較差も許容範囲内です。"
)
_STAY = Text("Stay {time_left} longer.", "{time_left}の延長が必要です。")
_LATE = Text("{name} started at {time}.", "{name} の開始は {time} でした。")
OWN_SHORT = Text(
    "It ended {time_left} short. If the antenna still stands, go on logging.",
    "観測時間が{time_left}足りません。アンテナがそのままなら再開してください。",
)
_ENDED_EARLY = Text.join([Text("{name}:", "{name} への基線："), OWN_SHORT])
_FETCH_HOUR = Text(
    "If the office can fetch the missing data, the stay becomes shorter again.",
    "欠けているデータを事務所で取得できれば、延長は不要になります。",
)
_AT_PARTNER = Text(
    "The fault is at {name}, not in your entries: tell that crew.",
    "相手局 {name} 側に問題があります。その班に連絡してください。",
)
_AT_EITHER = Text(
    "The data does not show that your antenna moved, so check with the crew at {name}.",
    "動いたのが自局のアンテナかは特定できません。{name} の班と確認してください。",
)
_NO_USE = Text(
    "Staying longer does not mend the baseline to {name}.",
    "{name} への基線は、自局が観測を延長しても採用できません。",
)
_ENDED = Text("{name} ended at {time}.", "{name} は {time} に終了しています。")
_SHORT = Text("The time in common is {time_left} short.", "共通の観測時間が{time_left}足りません。")
_ASK_TO_RESUME = Text("Ask that crew to log on.", "その班に観測の再開を頼んでください。")
_STAY_WITH = Text("Both then need {time_left} more.", "再開後は、両局ともあと{time_left}必要です。")
_NOT_TOGETHER = Text(
    "If it is not part of this session, say so under Other ends.",
    "同時観測の予定がなければ「相手局」で対象外にしてください。",
)
_SILENT = {
    "crew": Text(
        "{name}'s data stops at {time}. Ask that crew whether it is still logging, and to sync.",
        "{name} のデータは {time} で止まっています。観測中か確認し、同期を頼んでください。",
    ),
    "geonet": Text(
        "{name}'s data after {time} is overdue. If it is lost, you must stay longer: ask the "
        "office whether the station is working.",
        "{name} の {time} より後のデータが遅れています。欠測であれば延長が必要になるため、"
        "稼働状況を事務所に確認してください。",
    ),
}
_BEHIND = {
    "crew": Text(
        "{name}'s data reaches {time}. If it logged on, the time is complete: "
        "its next sync will tell.",
        "{name} のデータは {time} までです。観測が続いていれば時間は足りています。"
        "次の同期で判定します。",
    ),
    "geonet": Text(
        "{name}'s data reaches {time}. The time is complete; GEONET publishes each hour after it "
        "ends. To leave now is to leave unchecked.",
        "{name} のデータは {time} までです。時間は足りています。電子基準点は1時間ごとの公開のため、"
        "いま撤収すると未点検になります。",
    ),
    "file": Text(
        "{name}'s file ends at {time}. If it logged on, the time is complete: choose a newer file.",
        "{name} のファイルは {time} までです。観測が続いていれば時間は足りています。"
        "新しいファイルを選んでください。",
    ),
}
