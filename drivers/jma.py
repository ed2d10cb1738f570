"""Fetches the Japan Meteorological Agency's warnings, typhoons and forecast text.

These feeds are undocumented and may change. Data that cannot be parsed raises an error or is marked
incomplete, so it is never taken for good weather. 出典：気象庁ホームページ
"""

from __future__ import annotations

import http.client
import json
import re
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from processing.basics.errors import HyokoError
from processing.basics.text import Text

LARGEST_REPLY_BYTES = 4 << 20
MOST_CYCLONES = 10

OFFLINE = Text("JMA did not answer", "気象庁から応答がありません")
_REFUSED = Text("JMA answered with error {code}", "気象庁がエラー {code} を返しました")
UNREADABLE = Text("JMA's answer could not be read", "気象庁の応答を読み取れません")
_WRONG_CLOCK = Text(
    "JMA's certificate is not valid on {date}, the date of this computer's clock. Set the clock",
    "この機器の時計の日付（{date}）では気象庁の証明書が無効です。時計を合わせてください",
)
_UNTRUSTED = Text(
    "JMA's certificate could not be verified. The network may want a login first",
    "気象庁の証明書を確認できません。ネットワークへのログインが必要な可能性があります",
)

_OUT_OF_DATE = (9, 10)  # OpenSSL's codes for "not yet valid" and "has expired"
# Tokachi's and Amami's forecast texts appear to come with Kushiro's and Kagoshima's.
_FORECAST_OFFICES = {"014030": "014100", "460040": "460100"}


@dataclass(frozen=True)
class JmaWarnings:
    in_force: dict[str, set[str]]  # by JMA's code, the municipalities that have it
    areas: set[str]  # every municipality that the reports mention
    complete: bool  # False if a part could not be read


@dataclass(frozen=True)
class JmaOverview:
    area: str
    issued: datetime
    text: str


@dataclass(frozen=True)
class CyclonePosition:
    valid: datetime
    latitude_deg: float
    longitude_deg: float
    gale_radius_km: float
    circle_radius_km: float  # within which a forecast centre is expected


@dataclass(frozen=True)
class Cyclone:
    name: Text
    analysis: CyclonePosition
    forecasts: tuple[CyclonePosition, ...]


@dataclass(frozen=True)
class JmaClient:
    url: str
    timeout_s: float

    def warnings(self, office: str) -> JmaWarnings:
        """The warnings in force. The latest report of a type may be days old and still valid."""
        reports = self._get(f"warning/data/r8/{office}.json")
        if not isinstance(reports, list) or not reports:
            raise HyokoError(UNREADABLE)
        in_force: dict[str, set[str]] = {}
        areas, complete = set(), True
        for report in reports:
            try:
                with _parsing_reply():
                    for item in report["warning"]["class20Items"]:
                        areas.add(str(item["areaCode"]))
                        for code in _codes_in_force(item["kinds"]):
                            in_force.setdefault(code, set()).add(str(item["areaCode"]))
            except HyokoError:
                complete = False
        return JmaWarnings(in_force, areas, complete and bool(areas))

    def overview(self, office: str) -> JmaOverview:
        try:
            return self._overview(_FORECAST_OFFICES.get(office, office))
        except HyokoError:
            if office not in _FORECAST_OFFICES:
                raise
        return self._overview(office)

    def _overview(self, office: str) -> JmaOverview:
        reply = self._get(f"forecast/data/overview_forecast/{office}.json")
        with _parsing_reply():
            if not reply["text"].strip():
                raise ValueError
            text = f"{reply.get('headlineText') or ''}\n{reply['text']}"
            area = _printable(reply.get("targetArea") or office)[:20]
            return JmaOverview(area, _parse_time(reply["reportDatetime"]), _printable(text))

    def cyclone_ids(self) -> list[str]:
        reply = self._get("typhoon/data/targetTc.json")
        with _parsing_reply():
            ids = [entry["tropicalCyclone"] for entry in reply]
            well_named = all(re.fullmatch("[A-Za-z0-9]{1,16}", name) for name in ids)
            if not isinstance(reply, list) or not well_named or len(ids) > MOST_CYCLONES:
                raise ValueError
            return ids

    def cyclone(self, cyclone_id: str) -> Cyclone:
        reply = self._get(f"typhoon/data/{cyclone_id}/specifications.json")
        with _parsing_reply():
            title: Any = next((part for part in reply if part.get("part") == "title"), {})
            analysis, *later = [part for part in reply if part is not title]
            if analysis.get("advancedHours"):
                raise ValueError
            forecasts = tuple(_position(part) for part in later if "position" in part)
            return Cyclone(_cyclone_name(title, cyclone_id), _position(analysis), forecasts)

    def _get(self, path: str) -> Any:
        deadline = time.monotonic() + self.timeout_s
        content = bytearray()
        try:
            url = f"{self.url.rstrip('/')}/{path}"
            with urllib.request.urlopen(url, timeout=self.timeout_s) as reply:
                while chunk := reply.read1(1 << 16):
                    content += chunk
                    if len(content) > LARGEST_REPLY_BYTES:
                        raise HyokoError(UNREADABLE)
                    if time.monotonic() > deadline:
                        raise TimeoutError
        except urllib.error.HTTPError as error:
            error.close()
            raise HyokoError(_REFUSED.format(code=error.code)) from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            if isinstance(cause := getattr(error, "reason", None), ssl.SSLCertVerificationError):
                message = _WRONG_CLOCK if cause.verify_code in _OUT_OF_DATE else _UNTRUSTED
                raise HyokoError(message.format(date=f"{datetime.now():%Y-%m-%d}")) from None
            raise HyokoError(OFFLINE) from None
        with _parsing_reply():
            return json.loads(content)


@contextmanager
def _parsing_reply() -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise HyokoError(UNREADABLE) from None


def _codes_in_force(kinds: Any) -> Iterator[str]:
    """Every status except "lifted" is in force, including ones such as 危険警報から警報."""
    if not kinds:
        raise ValueError
    for kind in kinds:
        if kind.get("status") == "解除":
            continue
        if kind.get("code"):
            yield _printable(str(kind["code"]))[:8].zfill(2)
        elif "なし" not in kind["status"]:
            raise ValueError


def _cyclone_name(title: Any, cyclone_id: str) -> Text:
    number = str(title.get("typhoonNumber", ""))
    if not re.fullmatch("[0-9]{4}", number):  # the year, then the count
        return Text(f"Tropical depression {cyclone_id}", f"熱帯低気圧（{cyclone_id}）")
    return Text(f"Typhoon No. {int(number[2:])}", f"台風第{int(number[2:])}号")


def _position(part: Any) -> CyclonePosition:
    latitude_deg, longitude_deg = map(float, part["position"]["deg"])
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 360):
        raise ValueError
    winds = [*part.get("galeWarning", ()), *part.get("stormWarning", ())]
    return CyclonePosition(
        _parse_time(part["validtime"].get("UTC") or part["validtime"]["JST"]),
        latitude_deg,
        longitude_deg,
        max((float(wind.get("range", {}).get("km", 0)) for wind in winds), default=0.0),
        float(part.get("probabilityCircleRadius", {}).get("km", 0)),
    )


def _parse_time(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    if moment.tzinfo is None or not 2000 <= moment.year < 2200:
        raise ValueError
    return moment


def _printable(text: str) -> str:
    """Remove outer spaces and unprintable characters, such as terminal control codes."""
    return "".join(character for character in text if character.isprintable()).strip()
