"""What JMA says about the four weather questions of Art. 13(2)(iii). The crew still answers."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from drivers.jma import (
    OFFLINE,
    UNREADABLE,
    Cyclone,
    CyclonePosition,
    JmaClient,
    JmaOverview,
    JmaWarnings,
)
from firmware_app.onsite.entry.jma_codes import STORM_CODES, warning_name
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.gnss.geodesy import SEMI_MAJOR_M, to_xyz
from processing.gnss.time import JST

if TYPE_CHECKING:
    from firmware_app.settings import Settings

T = TypeVar("T")

# The manual sets no figures. These only decide what is highlighted; distances are always shown.
NEAR_CYCLONE_KM = 1000
LOOK_AHEAD = timedelta(hours=24)
# The forecast text is renewed at least three times a day, a cyclone's position every six hours.
STALE_OVERVIEW = timedelta(hours=18)
STALE_CYCLONE = timedelta(hours=9)

_OFF = Text("JMA is not switched on in the settings.", "気象庁の情報は設定で無効になっています。")
_CREDIT = Text("Source: JMA website, asked {time} JST.", "出典：気象庁ホームページ（{time} 照会）")
_UNKNOWN = Text("Unknown: {why}.", "不明：{why}。")
_STALE = Text(
    "JMA's report of {time} JST is out of date", "気象庁の情報が古いままです（{time} 発表）"
)
_CLOCK = Text("this computer's clock is behind JMA's", "この機器の時計が遅れています")
_NO_POSITION = Text("this point's position is not known yet", "この点の位置がまだ分かりません")
_NO_CYCLONE = Text("JMA tracks no typhoon.", "発表中の台風情報はありません。")
_CYCLONE = Text("{name}: {km} km away at {time} JST.", "{name}：{time} 現在 {km} km。")
_CYCLONE_LATER = Text("Forecast {km} km at {time} JST.", "{time} の予報は {km} km。")
_FRONT = Text("The forecast mentions a front: {words}", "天気概況に前線の記述：{words}")
_NO_FRONT = Text(
    "The forecast for {area} of {time} JST mentions no front.",
    "{area}の天気概況（{time}）に前線の記述はありません。",
)
_IN_FORCE = Text("In force: {names}.", "発表中：{names}。")
_IN_FORCE_SOMEWHERE = Text("In force in the forecast area: {names}.", "予報区内で発表中：{names}。")
_NO_STORM = Text("No thunder or heavy rain warning.", "雷・大雨の警報や注意報はありません。")
_NO_OTHER = Text("No other warning.", "その他の警報や注意報はありません。")
_NO_AREA = Text("JMA's reports do not list area {area}", "区域 {area} が気象庁の情報にありません")
_NEW_CODE = Text("a warning of a new kind is in force", "未対応の種類の警報等が発表されています")


class WeatherIndication(StrEnum):
    ALERT = "alert"  # JMA reports something relevant to the question
    UNKNOWN = "unknown"  # off, offline, stale or unreadable: never to be shown as calm
    NONE = "none"  # a recent report with nothing relevant


@dataclass(frozen=True)
class WeatherReport:
    sign: WeatherIndication
    text: Text


@dataclass(frozen=True)
class WeatherEvidence:
    """One report for each question, named as in WeatherAnswers."""

    typhoon: WeatherReport
    front: WeatherReport
    storm: WeatherReport
    other: WeatherReport
    credit: Text = NO_TEXT  # JMA requires it wherever its data is shown

    @property
    def lines(self) -> tuple[Text, ...]:
        """For `WeatherAnswers.evidence`."""
        texts = (self.typhoon.text, self.front.text, self.storm.text, self.other.text, self.credit)
        return tuple(dict.fromkeys(text for text in texts if text))


def weather_evidence(
    settings: Settings,
    latitude_deg: float | None,
    longitude_deg: float | None,
    *,
    now: datetime | None = None,
) -> WeatherEvidence:
    """Never raises, and returns within the settings' time-out. Call it from a worker."""
    jma = settings.jma
    if not jma.enabled:
        off = WeatherReport(WeatherIndication.UNKNOWN, _OFF)
        return WeatherEvidence(off, off, off, off)
    now = now or datetime.now(UTC)
    client, deadline = JmaClient(jma.url, jma.timeout_s), time.monotonic() + jma.timeout_s
    asked_overview = _start_request(lambda: client.overview(jma.office), deadline)
    asked_warnings = _start_request(lambda: client.warnings(jma.office), deadline)
    ids = _start_request(client.cyclone_ids, deadline)()
    here = None if latitude_deg is None or longitude_deg is None else (latitude_deg, longitude_deg)
    if isinstance(ids, Text):
        typhoon = _unknown(ids)
    else:
        asked = [_start_request(partial(client.cyclone, name), deadline) for name in ids]
        cyclone_reports = [_typhoon(answer(), here, now) for answer in asked]
        typhoon = _worst(cyclone_reports or [WeatherReport(WeatherIndication.NONE, _NO_CYCLONE)])
    overview = asked_overview()
    reports = [typhoon, _front(overview), *_warnings(asked_warnings(), jma.area)]
    # The other feeds have no date in calm weather, so the forecast's date is used for all of them.
    if isinstance(overview, JmaOverview) and (
        why := _why_stale(overview.issued, now, STALE_OVERVIEW)
    ):
        reports = [_mark_unreliable(report, why) for report in reports]
    typhoon, front, storm, other = reports
    return WeatherEvidence(typhoon, front, storm, other, _CREDIT.format(time=_jst(now)))


def _start_request(question: Callable[[], T], deadline: float) -> Callable[[], T | Text]:
    """Start a request. The returned function waits for the reply, or returns why there is none.

    The thread is a daemon because a time-out cannot stop a name lookup that hangs.
    """
    future: Future[T | Text] = Future()

    def run() -> None:
        try:
            future.set_result(question())
        except HyokoError as error:
            future.set_result(error.text)

    def answer() -> T | Text:
        try:
            return future.result(max(0.0, deadline - time.monotonic()))
        except TimeoutError:
            return OFFLINE

    threading.Thread(target=run, name="jma", daemon=True).start()
    return answer


def _typhoon(
    cyclone: Cyclone | Text, here: tuple[float, float] | None, now: datetime
) -> WeatherReport:
    if isinstance(cyclone, Text):
        return _unknown(cyclone)
    if here is None:
        name = Text("{name}.", "{name}。").format(name=cyclone.name)
        return WeatherReport(
            WeatherIndication.UNKNOWN, Text.join([name, _UNKNOWN.format(why=_NO_POSITION)])
        )

    def distance_km(centre: CyclonePosition) -> int:
        chord_m = math.dist(to_xyz(*here, 0), to_xyz(centre.latitude_deg, centre.longitude_deg, 0))
        return int(round(2e-3 * SEMI_MAJOR_M * math.asin(min(1, chord_m / 2 / SEMI_MAJOR_M)), -1))

    def describe(words: Text, centre: CyclonePosition) -> Text:
        return words.format(name=cyclone.name, km=distance_km(centre), time=_jst(centre.valid))

    soon = [centre for centre in cyclone.forecasts if centre.valid <= now + LOOK_AHEAD]
    nearest = min([cyclone.analysis, *soon], key=distance_km)
    texts = [describe(_CYCLONE, cyclone.analysis)]
    if nearest is not cyclone.analysis:
        texts.append(describe(_CYCLONE_LATER, nearest))
    near = any(
        distance_km(centre) - centre.circle_radius_km <= max(NEAR_CYCLONE_KM, centre.gale_radius_km)
        for centre in (cyclone.analysis, *soon)
    )
    report = WeatherReport(
        WeatherIndication.ALERT if near else WeatherIndication.NONE, Text.join(texts)
    )
    why = _why_stale(cyclone.analysis.valid, now, STALE_CYCLONE)
    return _worst([report, _unknown(why)]) if why else report


def _front(overview: JmaOverview | Text) -> WeatherReport:
    if isinstance(overview, Text):
        return _unknown(overview)
    for sentence in overview.text.split("。"):
        if "前線" in sentence:
            words = sentence if len(sentence) <= 80 else f"…{_around(sentence, '前線')}…"
            return WeatherReport(WeatherIndication.ALERT, _FRONT.format(words=f"{words}。"))
    return WeatherReport(
        WeatherIndication.NONE, _NO_FRONT.format(area=overview.area, time=_jst(overview.issued))
    )


def _warnings(warnings: JmaWarnings | Text, area: str) -> tuple[WeatherReport, WeatherReport]:
    """Return the reports for the "storm" and "other" questions."""
    if isinstance(warnings, Text):
        return _unknown(warnings), _unknown(warnings)
    codes = sorted(code for code, areas in warnings.in_force.items() if not area or area in areas)

    def report_for(selected_codes: list[str], none: Text) -> WeatherReport:
        names = [
            warning_name(code) or Text(f"code {code}", f"コード{code}") for code in selected_codes
        ]
        listed = Text(", ".join(name.en for name in names), "、".join(name.ja for name in names))
        words = (_IN_FORCE if area else _IN_FORCE_SOMEWHERE).format(names=listed)
        report = (
            WeatherReport(WeatherIndication.ALERT, words)
            if selected_codes
            else WeatherReport(WeatherIndication.NONE, none)
        )
        if not warnings.complete:
            return _mark_unreliable(report, UNREADABLE)
        if area and area not in warnings.areas:
            return _unknown(_NO_AREA.format(area=area))
        return report

    storm = report_for([code for code in codes if code in STORM_CODES], _NO_STORM)
    if storm.sign is WeatherIndication.NONE and not all(map(warning_name, codes)):
        storm = _unknown(_NEW_CODE)
    return storm, report_for([code for code in codes if code not in STORM_CODES], _NO_OTHER)


def _why_stale(issued: datetime, now: datetime, limit: timedelta) -> Text:
    """Return why a report issued at this time cannot be trusted, or an empty text."""
    if issued - now > timedelta(hours=1):
        return _CLOCK
    return _STALE.format(time=_jst(issued)) if now - issued > limit else NO_TEXT


def _unknown(why: Text) -> WeatherReport:
    return WeatherReport(WeatherIndication.UNKNOWN, _UNKNOWN.format(why=why))


def _mark_unreliable(report: WeatherReport, why: Text) -> WeatherReport:
    """Keep an alert and add `why` to it. A report of calm weather becomes UNKNOWN."""
    return (
        _unknown(why) if report.sign is WeatherIndication.NONE else _worst([report, _unknown(why)])
    )


def _worst(reports: list[WeatherReport]) -> WeatherReport:
    ordered = sorted(reports, key=lambda report: list(WeatherIndication).index(report.sign))
    return WeatherReport(ordered[0].sign, Text.join(list(dict.fromkeys(f.text for f in ordered))))


def _around(sentence: str, word: str) -> str:
    start = max(0, sentence.index(word) - 30)
    return sentence[start : start + 80]


def _jst(moment: datetime) -> str:
    return moment.astimezone(JST).strftime("%m/%d %H:%M")
