"""Explains why a session's time, interval or frequencies are not enough, if the data shows it."""

from __future__ import annotations

from dataclasses import replace

from processing.baseline.result import Baseline
from processing.baseline.station_quality import StationQuality
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import HOUR_NS, SECOND_NS, to_datetime
from processing.rules.check import Check, Verdict
from processing.rules.limits import Limits


def explain_short_time(check: Check, data: Baseline | StationQuality, limits: Limits) -> Check:
    """Add the cause to a check of usable time: the lost time, or the one missing epoch."""
    short_s = limits.session_s - data.usable_s
    if check.verdict is Verdict.PASS or not data.usable_spans or not 0 < short_s <= data.interval_s:
        return check.because(Text.join(data.lost_time))
    next_ns = data.usable_spans[-1][1] + round(data.interval_s * SECOND_NS)
    one_short = _ONE_EPOCH_SHORT.format(short_s=short_s, time=f"{to_datetime(next_ns):%H:%M:%S}")
    if next_ns % HOUR_NS == 0:
        check = replace(check, advice=_NEXT_FILE)
    return check.because(Text.join([*data.lost_time, one_short]))


def explain_intervals(data: Baseline | StationQuality, limits: Limits) -> Text:
    """Say which end's interval is too long, or that the ends' epochs rarely coincide."""
    if not isinstance(data, Baseline) or not (data.base.interval_s and data.rover.interval_s):
        return NO_TEXT
    ends = data.base, data.rover
    slow = [end for end in ends if end.interval_s > limits.interval_s]
    steps = [_STEP.format(name=end.station.name, step_s=end.interval_s) for end in slow or ends]
    return Text.join(steps if slow else [*steps, _OUT_OF_STEP.format(step_s=data.interval_s)])


def explain_missing_l2(baseline: Baseline) -> Text:
    ends = [end for end in (baseline.base, baseline.rover) if end.frequencies == 1]
    if not ends and baseline.base.frequencies and baseline.rover.frequencies:
        return _NO_COMMON_L2
    return Text.join([_ONLY_L1.format(name=end.station.name) for end in ends])


_ONE_EPOCH_SHORT = Text(
    "The session is {short_s:g} s short: time counts from the first epoch to the last, so it "
    "needs the epoch of {time} GPS time too.",
    "観測時間が{short_s:g}秒不足しています。最初のエポックから最後のエポックまでを数えるため、"
    "GPS時 {time} のエポックも必要です。",
)
_NEXT_FILE = Text(
    "An hourly or daily file ends one epoch before the hour: add the next file, or keep logging.",
    "1時間又は1日ごとのファイルは正時の1エポック前で終わります。"
    "次のファイルも加えるか、観測を延長してください。",
)
_STEP = Text("{name} has an epoch every {step_s:g} s.", "{name} は{step_s:g}秒間隔です。")
_OUT_OF_STEP = Text(
    "They coincide only every {step_s:g} s, so both must log at the same interval.",
    "両端のエポックが{step_s:g}秒ごとにしか一致しません。取得間隔をそろえる必要があります。",
)
_ONLY_L1 = Text(
    "{name} has L1 only, or hardly any L2.", "{name} には L2 の位相がほとんどありません。"
)
_NO_COMMON_L2 = Text(
    "The ends have L2 from too few of the same satellites.",
    "両端で共通に L2 を受信できた衛星がほとんどありません。",
)
