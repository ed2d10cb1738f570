"""Which end lost which hours, and how, in a crew's words."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from processing.baseline.usable import Coverage, spans_of
from processing.basics.text import Text
from processing.gnss.time import SECOND_NS, Span, to_jst

_MOST_SENTENCES = 3


def clock_time(time_ns: int) -> str:
    return f"{to_jst(time_ns + 30 * SECOND_NS):%H:%M}"


def lost_time(common: Coverage, ends: Mapping[str, Coverage]) -> tuple[Text, ...]:
    """The longest stretches that do not count, then a late start and an early finish."""
    holes = sorted(spans_of(common.epoch_ns, ~common.usable_steps), key=lambda s: s[0] - s[1])
    told = [_explain(hole, ends) for hole in sorted(holes[:_MOST_SENTENCES])]
    if rest := holes[_MOST_SENTENCES:]:
        told.append(_MORE.format(count=len(rest), minutes=sum(map(_minutes, rest))))
    first_ns = {name: int(end.epoch_ns[0]) for name, end in ends.items()}
    last_ns = {name: int(end.epoch_ns[-1]) for name, end in ends.items()}
    for words, times_ns, pick in ((_LATE, first_ns, max), (_EARLY, last_ns, min)):
        if np.ptp(list(times_ns.values())) >= 120 * SECOND_NS:
            time_ns, name = pick((time_ns, name) for name, time_ns in times_ns.items())
            told.append(words.format(name=name, time=clock_time(time_ns)))
    return tuple(told)


def _explain(hole: Span, ends: Mapping[str, Coverage]) -> Text:
    start_ns, end_ns = hole
    when = {"start": clock_time(start_ns), "end": clock_time(end_ns), "minutes": _minutes(hole)}
    during = {name: end.between(start_ns, end_ns) for name, end in ends.items()}
    name = min(during, key=lambda name: during[name].usable_s)
    worst = during[name]
    if worst.usable_s > 0.5 * (end_ns - start_ns) / SECOND_NS:
        return _FEW_IN_COMMON.format(**when)
    too_few = ~worst.enough & (worst.gps + worst.glonass > 0)
    return (_FEW if too_few.any() else _SILENT).format(name=name, **when)


def _minutes(span: Span) -> int:
    return max(1, round((span[1] - span[0]) / SECOND_NS / 60))


_SILENT = Text(
    "{name} has a gap in its data from {start} to {end} JST ({minutes} min).",
    "{name} は {start}〜{end} に欠測があります（{minutes}分）。",
)
_FEW = Text(
    "{name} had too few satellites from {start} to {end} JST ({minutes} min).",
    "{name} は {start}〜{end} に衛星数が不足しました（{minutes}分）。",
)
_FEW_IN_COMMON = Text(
    "The two ends had too few satellites in common from {start} to {end} JST ({minutes} min).",
    "{start}〜{end} は両端で共通の衛星が不足しました（{minutes}分）。",
)
_MORE = Text(
    "Shorter losses, {count} in all, took {minutes} min more.",
    "ほかに短い中断が{count}回あります（計{minutes}分）。",
)
_LATE = Text("The data of {name} starts only at {time} JST.", "{name} のデータは {time} からです。")
_EARLY = Text("The data of {name} ends at {time} JST.", "{name} のデータは {time} までです。")
