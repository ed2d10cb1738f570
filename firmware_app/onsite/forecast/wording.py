"""Puts a forecast of the satellite counts into words."""

from __future__ import annotations

from firmware_app.onsite.forecast.report import DIRECTIONS, SkyReport
from processing.baseline.lost_time import clock_time
from processing.basics.text import NO_TEXT, Text
from processing.gnss.horizon import SketchConflict
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS, Span
from processing.session.satellite_forecast import (
    SAFE_RISK,
    ForecastInputs,
    SatelliteForecast,
)

_HOLDS = Text("Forecast: enough satellites to the end.", "衛星数の予測：終了まで足りる見込みです。")
_DOUBTFUL = Text(
    "Forecast: satellites may run short{when}, but it is not yet clear.",
    "衛星数の予測：{when}不足するおそれがありますが、まだはっきりしません。",
)
_SKETCH_HELPS = Text(
    "A sketch of the horizon (in the menu) makes it surer.",
    "メニューの「上空視界」を記入すると確かになります。",
)
_WILL_BE_SHORT = Text(
    "Forecast: too few satellites{when}, so this session may well be lost.",
    "{when}衛星数が不足する見込みです。このままでは再測になるおそれがあります。",
)
_WHEN = Text(" at about {start} to {end}", "{start}〜{end} ごろ")
_WAS_SHORT = Text(
    "There were too few satellites from {start} to {end}.",
    "{start}〜{end} に衛星数が不足しました。",
)
_SAFE_START = Text(
    "{start} to {end} should have enough: agree on it with the other crews, or use an eccentric "
    "station.",
    "{start}〜{end} なら足りる見込みです。他の班と時間を合わせるか、偏心してください。",
)
_BETTER_START = Text(
    "{start} to {end} has a better chance, but an eccentric station is safer.",
    "{start}〜{end} のほうが見込みはありますが、偏心するほうが確実です。",
)
_NO_BETTER_START = Text(
    "No later start today (to end by {end}) is likely to pass. Use an eccentric station with a "
    "clearer sky.",
    "今日は（{end} 終了まで）開始を遅らせても足りる見込みが立ちません。"
    "上空の開けた場所に偏心してください。",
)
_TIGHT = Text(
    "Only {usable} satellites are usable, and {needed} are needed all the time. Consider an "
    "eccentric station.",
    "使える衛星が {usable} 機しかありません（常に {needed} 機以上が必要）。"
    "偏心を検討してください。",
)
_FEW_ORBITS = Text(
    "No forecast of the satellites yet: only {gps} GPS and {glonass} GLONASS orbits are known. "
    "A receiver usually collects the rest in 15 minutes.",
    "衛星数はまだ予測できません。軌道が分かる衛星は GPS {gps} 機、GLONASS {glonass} 機だけです。"
    "通常は15分ほどの受信でそろいます。",
)
_MISSED = Text(
    "{direction}: sketched at {sketched}°, but signals are missed up to {signal:.0f}°.",
    "{direction}は {sketched}° と記入されていますが、{signal:.0f}° まで受信できていません。",
)
_HEARD = Text(
    "{direction}: sketched at {sketched}°, but signals are clear down to {signal:.0f}°.",
    "{direction}は {sketched}° と記入されていますが、{signal:.0f}° でも良好に受信しています。",
)
_CONFLICT = Text(
    "The sketch of the horizon and the signals disagree. {each} The forecast follows the signals "
    "there. Check where north is.",
    "上空視界の記入と受信状況が合いません。{each}この方向は受信状況で予測します。"
    "北の向きを確かめてください。",
)


def describe(session_id: str, forecast: SatelliteForecast, given: ForecastInputs) -> SkyReport:
    each = Text.join([_conflict_words(conflict) for conflict in forecast.conflicts])
    is_doubtful = not (forecast.warns or forecast.is_complete) and (forecast.risk or 0) > SAFE_RISK
    return SkyReport(
        session_id,
        says=NO_TEXT if forecast.is_complete else Text.join(_sentences(forecast, given)),
        is_warning=forecast.warns,
        is_doubtful=is_doubtful,
        conflicts=_CONFLICT.format(each=each) if each else NO_TEXT,
        horizon_deg=forecast.horizon_deg,
        sketch_deg=tuple(given.sketch),
    )


def _sentences(forecast: SatelliteForecast, given: ForecastInputs) -> list[Text]:
    when = _span_words(_WHEN, forecast.shortage)
    if forecast.risk is None:
        counts, orbits = forecast.counts_now, given.orbits
        return [
            _span_words(_WAS_SHORT, forecast.past_shortage),
            _TIGHT.format(usable=counts[0], needed=counts[1]) if counts else NO_TEXT,
            _FEW_ORBITS.format(gps=orbits.count(System.GPS), glonass=orbits.count(System.GLONASS)),
        ]
    if forecast.risk <= SAFE_RISK:
        return [_HOLDS]
    if not forecast.warns:
        return [_DOUBTFUL.format(when=when), NO_TEXT if given.sketch else _SKETCH_HELPS]
    advice = _NO_BETTER_START.format(end=clock_time(given.latest_end_ns))
    if forecast.better_start:
        start_ns, risk = forecast.better_start
        span = start_ns, start_ns + given.limits.session_s * SECOND_NS
        advice = _span_words(_SAFE_START if risk <= SAFE_RISK else _BETTER_START, span)
    return [_WILL_BE_SHORT.format(when=when), advice]


def _span_words(words: Text, span: Span | None) -> Text:
    return words.format(start=clock_time(span[0]), end=clock_time(span[1])) if span else NO_TEXT


def _conflict_words(conflict: SketchConflict) -> Text:
    words = _MISSED if conflict.signal_deg > conflict.sketched_deg else _HEARD
    return words.format(
        direction=DIRECTIONS[conflict.direction],
        sketched=conflict.sketched_deg,
        signal=conflict.signal_deg,
    )
