"""Messages for the crew about which end lost which time, and why."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from processing.baseline.result import TimeGap
from processing.baseline.station.model import StationModel, interval_of
from processing.baseline.usable_time import Coverage, longest_stretch, spans_of
from processing.basics.arrays import Bools
from processing.basics.text import Text
from processing.gnss.time import SECOND_NS, Span, to_jst
from processing.rules.limits import Limits

_MAX_SENTENCES = 3
_BRIEF_NS = 120 * SECOND_NS


@dataclass(frozen=True)
class PartialCoverage:
    """An end's coverage under weaker requirements, which shows what data it lacked."""

    on_l1: Coverage
    by_code: Coverage
    with_any_orbit: Coverage

    @classmethod
    def of(cls, model: StationModel, epochs: Bools, limits: Limits | None) -> PartialCoverage:
        on_l1 = model.has_phase(1)
        by_code = np.any([np.isfinite(track.code_m) for track in model.tracks.values()], axis=0)
        with_any_orbit = on_l1 if model.orbitless is None else on_l1 | model.orbitless
        return cls(
            *(
                Coverage.of(model.epoch_ns[epochs], model.satellite, counted[epochs], limits)
                for counted in (on_l1, by_code, with_any_orbit)
            )
        )


def clock_time(time_ns: int) -> str:
    return f"{to_jst(time_ns + 30 * SECOND_NS):%H:%M}"


def lost_time(
    common: Coverage,
    ends: Mapping[str, Coverage],
    lacks: Mapping[str, PartialCoverage] | None = None,
) -> tuple[Text, ...]:
    """Describe the longest gaps, a late start, an early end, and the stretch."""
    interval_s = interval_of(common.epoch_ns)
    if interval_s > common.limits.interval_s:
        return (_SPARSE.format(step_s=interval_s, most_s=common.limits.interval_s),)
    messages = [gap.cause for gap in longest_gaps(common, ends, lacks or {})]
    if rest := _gaps_by_length(common)[_MAX_SENTENCES:]:
        lost_ns = sum(end_ns - start_ns for start_ns, end_ns in rest)
        messages.append(_MORE.format(count=len(rest), minutes=_minutes(lost_ns)))
    first_ns = {name: int(end.epoch_ns[0]) for name, end in ends.items()}
    last_ns = {name: int(end.epoch_ns[-1]) for name, end in ends.items()}
    for words, times_ns, pick in ((_LATE, first_ns, max), (_EARLY, last_ns, min)):
        if np.ptp(list(times_ns.values())) >= 120 * SECOND_NS:
            time_ns, name = pick((time_ns, name) for name, time_ns in times_ns.items())
            messages.append(words.format(name=name, time=clock_time(time_ns)))
    if (stretch := longest_stretch(common.spans, common.limits)) != common.spans:
        times = {"start": clock_time(stretch[0][0]), "end": clock_time(stretch[-1][1])}
        messages.append(_STRETCH.format(**times))
    return tuple(messages)


def longest_gaps(
    common: Coverage, ends: Mapping[str, Coverage], lacks: Mapping[str, PartialCoverage]
) -> tuple[TimeGap, ...]:
    spans = sorted(_gaps_by_length(common)[:_MAX_SENTENCES])
    return tuple(TimeGap(span, _explain(span, ends, lacks)) for span in spans)


def _gaps_by_length(common: Coverage) -> list[Span]:
    return sorted(spans_of(common.epoch_ns, ~common.usable_steps), key=lambda s: s[0] - s[1])


def span_words(start_ns: int, end_ns: int) -> Text:
    """Write a span to the minute, or to the second if it is short."""
    if end_ns - start_ns >= _BRIEF_NS:
        times = {"start": clock_time(start_ns), "end": clock_time(end_ns)}
        return _LONG_SPAN.format(**times, minutes=_minutes(end_ns - start_ns))
    start, end = (f"{to_jst(time_ns):%H:%M:%S}" for time_ns in (start_ns, end_ns))
    return _BRIEF_SPAN.format(start=start, end=end, seconds=(end_ns - start_ns) / SECOND_NS)


def _explain(gap: Span, ends: Mapping[str, Coverage], lacks: Mapping[str, PartialCoverage]) -> Text:
    def covers(coverage: Coverage) -> bool:
        return coverage.between(*gap).usable_s > 0.5 * (gap[1] - gap[0]) / SECOND_NS

    when = span_words(*gap)
    name = min(ends, key=lambda name: ends[name].between(*gap).usable_s)
    if covers(ends[name]):
        return _FEW_IN_COMMON.format(when=when)
    if lack := lacks.get(name):
        for words, relaxed in (
            (_NO_L2, lack.on_l1),
            (_NO_CARRIER, lack.by_code),
            (_NO_ORBITS, lack.with_any_orbit),
        ):
            if covers(relaxed):
                return words.format(name=name, when=when, km=relaxed.limits.two_frequencies_from_km)
    worst = ends[name].between(*gap)
    too_few = ~worst.enough & (worst.gps + worst.glonass > 0)
    return (_FEW if too_few.any() else _DATA_GAP).format(name=name, when=when)


def _minutes(span_ns: int) -> int:
    return max(1, round(span_ns / SECOND_NS / 60))


_LONG_SPAN = Text("from {start} to {end} JST ({minutes} min)", "{start}〜{end}（{minutes}分）")
_BRIEF_SPAN = Text("from {start} to {end} JST ({seconds:g} s)", "{start}〜{end}（{seconds:g}秒）")
_DATA_GAP = Text("{name} has a gap in its data {when}.", "{name} は {when}に欠測があります。")
_FEW = Text("{name} had too few satellites {when}.", "{name} は {when}に衛星数が不足しました。")
_FEW_IN_COMMON = Text(
    "The two ends had too few satellites in common {when}.",
    "{when}は両端で共通の衛星が不足しました。",
)
_NO_L2 = Text(
    "{name} had enough satellites {when}, but too few with L2, which {km:g} km or more needs.",
    "{name} は {when}に、L2 を受信できた衛星が不足しました。"
    "{km:g} km 以上の基線には L2 が必要です。",
)
_NO_CARRIER = Text(
    "{name} had enough satellites {when}, but too few with a usable carrier phase.",
    "{name} は {when}に、搬送波位相を使える衛星が不足しました。",
)
_NO_ORBITS = Text(
    "{name} had enough satellites {when}, but too few with a sound ephemeris: "
    "add navigation data for that time.",
    "{name} は {when}に、正常な放送暦のある衛星が不足しました。"
    "その時間帯の航法データを追加してください。",
)
_SPARSE = Text(
    "The epochs are {step_s:g} s apart, and time counts only at {most_s} s or less.",
    "エポックの間隔が{step_s:g}秒です。{most_s}秒以下でないと観測時間に数えられません。",
)
_MORE = Text(
    "Shorter losses, {count} in all, took {minutes} min more.",
    "ほかに短い中断が{count}回あります（計{minutes}分）。",
)
_STRETCH = Text(
    "The time must be continuous, so only the longest stretch is used: {start} to {end} JST.",
    "連続した観測が必要なため、最も長く連続した {start}〜{end} のデータだけを使用しています。",
)
_LATE = Text("The data of {name} starts only at {time} JST.", "{name} のデータは {time} からです。")
_EARLY = Text("The data of {name} ends at {time} JST.", "{name} のデータは {time} までです。")
