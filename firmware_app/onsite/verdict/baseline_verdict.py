"""Judges one baseline: it passes, it needs more time, or more time will not help."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from firmware_app.book.session_data import whole_second
from firmware_app.onsite.computation.partner_data import Partner
from firmware_app.onsite.computation.site_results import ENOUGH_FOR_LIMITS_S
from processing.baseline.lost_time import clock_time
from processing.baseline.result import Baseline
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import SECOND_NS, Span
from processing.rules.check import Check, Verdict, all_acceptable
from processing.rules.limits import Limits, edition_or_default
from processing.rules.rule_ids import RuleCategory, RuleId

_FIXED_BY_TIME = (
    RuleId.SESSION_TIME,
    RuleId.CHECK_OBSERVATION_TIME,
    RuleId.SATELLITES,
    RuleId.FIX,
)
ENOUGH_TO_JUDGE_NS = 600 * SECOND_NS
_LONG_SILENCE_NS = 1800 * SECOND_NS
_MIN_REPORTED_EXTRA_S = 120


class Outlook(StrEnum):
    """Among several baselines, the earliest of these values decides. Reasons to stay come first."""

    LOGGING = "logging"  # short of time
    FAILING = "failing"  # long enough and not passing, but more time may fix it
    WAITING = "waiting"  # long enough if the partner went on logging; its data is behind
    FAIL = "fail"
    UNCHECKED = "unchecked"
    TO_DO = "to_do"  # nothing fails, but the crew has something left to do
    PASS = "pass"


@dataclass(frozen=True)
class OwnUsableTime:
    """The usable time of this station, which all its baselines share."""

    usable_spans: tuple[Span, ...]
    last_ns: int  # its last epoch, or the start while there is none
    running: bool
    limits: Limits = field(default_factory=edition_or_default)
    agreed: Span | None = None  # its hours in the day plan

    def usable_s(self, since_ns: int = 0, until_ns: int | None = None) -> float:
        parts_ns = (
            min(end_ns, until_ns or end_ns) - max(start_ns, since_ns)
            for start_ns, end_ns in self.usable_spans
        )
        return sum(part_ns for part_ns in parts_ns if part_ns > 0) / SECOND_NS

    @property
    def needed_s(self) -> float:
        return max(self.limits.session_s - self.usable_s(), 0)


@dataclass(frozen=True)
class BaselineVerdict:
    partner: str
    outlook: Outlook
    says: Text
    needed_s: float = 0.0  # more logging, if the partner logs on without a gap
    baseline: Baseline | None = None
    checks: tuple[Check, ...] = ()
    data_until_ns: int | None = None  # the partner's last epoch here
    is_geonet: bool = False


def judge_baseline(
    partner: Partner, baseline: Baseline | None, checks: Sequence[Check], own: OwnUsableTime
) -> BaselineVerdict:
    data = partner.observations
    until_ns = partner.until_ns if data is None else whole_second(int(data.epoch_ns[-1]))
    if baseline is None or until_ns is None:
        outlook, message, needed_s = _without_solution(partner, checks, own)
    else:
        outlook, message, needed_s = _with_solution(partner, baseline, checks, own, until_ns)
    if baseline and outlook in (Outlook.LOGGING, Outlook.WAITING, Outlook.UNCHECKED):
        checks = [_pending_if_early(check, baseline) for check in checks]
    is_geonet = partner.source == "geonet"
    return BaselineVerdict(
        partner.point, outlook, message, needed_s, baseline, tuple(checks), until_ns, is_geonet
    )


def as_pending(check: Check, causes: Sequence[Text] = ()) -> Check:
    """Turn a failure into UNCHECKED, for a check that only needs more time."""
    if check.verdict is not Verdict.FAIL:
        return check
    return replace(check, verdict=Verdict.UNCHECKED, advice=Text.join([*causes, _NOT_YET]))


def passes_with_more_time(check: Check) -> bool:
    return check.category is RuleCategory.HALVES or check.subject in _FIXED_BY_TIME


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


def _without_solution(
    partner: Partner, checks: Sequence[Check], own: OwnUsableTime
) -> tuple[Outlook, Text, float]:
    agreed_ns, agreed_end_ns = partner.agreed or (0, 0)
    start_ns = partner.record.start_ns if partner.record else agreed_ns
    if own.agreed:  # a partner that cannot sync may have started late and need all the agreed hours
        agreed_end_ns = min(agreed_end_ns or own.agreed[1], own.agreed[1])
    to_agreed_end_s = (agreed_end_ns - own.last_ns) / SECOND_NS if partner.source == "crew" else 0.0
    needed_s = max(own.limits.session_s - own.usable_s(start_ns), to_agreed_end_s, 0)
    if faults := [check for check in checks if check.verdict is Verdict.FAIL]:
        return Outlook.FAIL, explain_failures(partner.point, faults), 0.0
    why = Text.join([check.advice for check in checks if check.verdict is Verdict.UNCHECKED])
    if needed_s and own.running and not (partner.complete and own.usable_spans):
        return (
            Outlook.LOGGING,
            Text.join([_explain_extra_time(partner, None, needed_s, own), why]),
            needed_s,
        )
    return Outlook.UNCHECKED, why, 0.0


def _with_solution(
    partner: Partner, baseline: Baseline, checks: Sequence[Check], own: OwnUsableTime, until_ns: int
) -> tuple[Outlook, Text, float]:
    name, until = partner.point, clock_time(until_ns)
    if all_acceptable(checks):
        return _passing(partner, own, until_ns)
    failed = [check for check in checks if check.verdict is Verdict.FAIL]
    permanent_failures = [check for check in failed if not passes_with_more_time(check)]
    if permanent_failures and baseline.whole.end_ns - baseline.whole.start_ns >= ENOUGH_TO_JUDGE_NS:
        return Outlook.FAIL, explain_failures(name, permanent_failures), 0.0

    half_s = min(baseline.first_half.usable_s, baseline.second_half.usable_s)
    short_s = max(own.limits.session_s - baseline.usable_s, 0)
    short_s = short_s or max(2 * (own.limits.half_session_s - half_s), 0)
    partner_end_ns = partner.record.end_ns if partner.record else None
    unsynced_s = 0.0 if partner.complete else own.usable_s(until_ns, partner_end_ns)
    needed_s = max(short_s - unsynced_s, 0)
    if partner_end_ns is not None and needed_s * SECOND_NS > max(partner_end_ns - own.last_ns, 0):
        ended = {"time": clock_time(partner_end_ns), "time_left": duration_text(needed_s)}
        return Outlook.FAIL, _PACKED_UP.format(name=name, **ended), 0.0
    silent = partner.source == "crew" and own.last_ns - until_ns > _LONG_SILENCE_NS
    silence = _SILENT.format(name=name, time=until) if silent else NO_TEXT
    if needed_s and not own.running:
        return (
            Outlook.FAIL,
            _ENDED_EARLY.format(name=name, time_left=duration_text(needed_s)),
            needed_s,
        )
    if needed_s:
        message = Text.join([_explain_extra_time(partner, baseline, needed_s, own), silence])
        return Outlook.LOGGING, message, needed_s
    if short_s or (unsynced_s and not own.running):
        behind = _BEHIND[partner.source].format(name=name, time=until)
        return (Outlook.UNCHECKED, silence, 0.0) if silent else (Outlook.WAITING, behind, 0.0)
    can_go_on = own.running and (partner_end_ns is None or partner_end_ns > own.last_ns)
    return Outlook.FAILING if can_go_on else Outlook.FAIL, explain_failures(name, failed), 0.0


def _passing(partner: Partner, own: OwnUsableTime, until_ns: int) -> tuple[Outlook, Text, float]:
    """The office solves up to the session's end, so the crew waits for GEONET's last hour too."""
    if partner.source == "geonet" and not (own.running or partner.complete):
        behind = _LAST_HOUR.format(name=partner.point, time=clock_time(until_ns))
        if own.usable_s(until_ns) >= own.limits.interval_s:
            return Outlook.WAITING, behind, 0.0
    return Outlook.PASS, _PASSES.format(name=partner.point), 0.0


def _explain_extra_time(
    partner: Partner, baseline: Baseline | None, needed_s: float, own: OwnUsableTime
) -> Text:
    """Explain why this baseline needs more than this station's own five hours."""
    extra_s = needed_s - own.needed_s
    if extra_s < _MIN_REPORTED_EXTRA_S:
        return NO_TEXT
    stay = _STAY.format(time_left=duration_text(60 * round(extra_s / 60)))
    if partner.record and own.usable_s(0, partner.record.start_ns) >= extra_s / 2:
        late = _LATE.format(name=partner.point, time=clock_time(partner.record.start_ns))
        return Text.join([stay, late])
    lost = baseline.lost_time if baseline else ()
    partner_losses = [words for words in lost if words.en.startswith(f"{partner.point} ")]
    return Text.join([stay, *(partner_losses or lost)[:1]])


def explain_failures(name: str | Text, failed: Sequence[Check]) -> Text:
    first = failed[0]
    figures = {"value": first.value_words, "limit": first.limit_words}
    values = _VALUES.format(**figures) if first.value_words else NO_TEXT
    return Text.join([_FAILS.format(name=name, title=first.title, values=values), first.advice])


def duration_text(seconds: float) -> Text:
    """Round up, so that a remaining time is never shown as zero."""
    hours, minutes = divmod(math.ceil(seconds / 60), 60)
    if hours:
        return Text(f"{hours} h {minutes:02d} min", f"{hours}時間{minutes:02d}分")
    return Text(f"{minutes} min", f"{minutes}分")


_NOT_YET = Text("It is judged when the time is complete.", "観測時間が足りた時点で判定します。")
_VALUES = Text(" {value} ({limit})", " {value}（{limit}）")
_LAST_HOUR = Text(
    "{name} passes as far as {time}. The office will use the data up to your end, so the next hour "
    "is waited for; or correct the end to that time.",
    "{name} は {time} までのデータでは合格です。事務所は終了時刻までを解析するため、"
    "次の公開を待つか、終了時刻をこの時刻に訂正してください。",
)
_PASSES = Text(
    "{name}: FIX, and the halves agree.", "{name}：FIX解、前後半の較差も許容範囲内です。"
)
_FAILS = Text(
    "{name}: {title}{values} does not pass.", "{name}：{title}{values} が合格していません。"
)
_STAY = Text("Stay {time_left} longer.", "{time_left}の延長が必要です。")
_LATE = Text("{name} started at {time}.", "{name} の開始は {time} でした。")
OWN_SHORT = Text(
    "It ended {time_left} short. If the antenna still stands, go on logging.",
    "観測時間が{time_left}足りません。アンテナがそのままなら再開してください。",
)
_ENDED_EARLY = Text.join([Text("{name}:", "{name}："), OWN_SHORT])
_PACKED_UP = Text(
    "{name} ended at {time}, {time_left} short. Unless that crew goes on, staying will not help. "
    "If it is not part of this session, say so under Other ends.",
    "{name} は {time} に終了し、{time_left}足りません。相手が再開しない限り延長しても無効です。"
    "同時観測の予定がなければ「相手局」で対象外にしてください。",
)
_SILENT = Text(
    "{name}'s data stops at {time}. Ask that crew whether it is still logging, and to sync.",
    "{name} のデータは {time} で止まっています。観測中か確認し、同期を頼んでください。",
)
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
