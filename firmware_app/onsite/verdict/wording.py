"""Sentences that several parts of the verdict use."""

from __future__ import annotations

import math
from collections.abc import Sequence

from processing.baseline.lost_time import clock_time
from processing.baseline.result import TimeGap
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import Span
from processing.rules.check import Check, Verdict

_OUTSIDE_LIMIT = Text(
    "{name}: {title} is {value}, outside its limit ({limit}).",
    "{name}：{title}は {value} で、基準（{limit}）を満たしていません。",
)
_NOT_MET = Text("{name}: {title} does not pass.", "{name}：「{title}」の条件を満たしていません。")
_NOT_CHECKED = Text("{name}: {title} is unchecked.", "{name}：「{title}」は未点検です。")
_COUNTS_AGAIN = Text(
    "The time must be continuous, so it counts again from {time}, after the break.",
    "連続した観測が必要なため、中断後の {time} から時間を数え直しています。",
)
_IN_BREAK = Text(
    "The time must be continuous, so it counts again when the data returns.",
    "連続した観測が必要なため、データが戻った時点から時間を数え直します。",
)


def explain_failures(name: str | Text, failed: Sequence[Check]) -> Text:
    """Say what is wrong with the first check, and what to do."""
    first = failed[0]
    words = _NOT_CHECKED if first.verdict is Verdict.UNCHECKED else _NOT_MET
    if first.value_words and first.limit_words:
        words = _OUTSIDE_LIMIT
    figures = {"value": first.value_words, "limit": first.limit_words}
    return Text.join([words.format(name=name, title=first.title, **figures), first.advice])


def explain_break(
    spans: Sequence[Span], counted: Sequence[Span], gaps: Sequence[TimeGap] = ()
) -> Text:
    """Say from when the time counts, if a break has made the earlier spans useless."""
    if not counted:
        return _IN_BREAK if spans else NO_TEXT
    since_ns = counted[0][0]
    if spans[0][0] == since_ns:
        return NO_TEXT
    causes = [gap.cause for gap in gaps if gap.span[1] == since_ns]
    return Text.join([*causes, _COUNTS_AGAIN.format(time=clock_time(since_ns))])


def duration_text(seconds: float) -> Text:
    """Round up, so that a remaining time is never shown as zero."""
    hours, minutes = divmod(math.ceil(seconds / 60), 60)
    if hours:
        return Text(f"{hours} h {minutes:02d} min", f"{hours}時間{minutes:02d}分")
    return Text(f"{minutes} min", f"{minutes}分")
