"""Parses what a crew types. Input that may be a typing error is refused, never guessed."""

from __future__ import annotations

import re
from datetime import datetime, timedelta

from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.tables.reader import normalise_width
from processing.gnss.time import JST, from_datetime, to_jst
from processing.rules.limits import Limits, edition_or_default

LONGEST_TEXT = 500

_PLAUSIBLE_HEIGHT_MM = range(50, 6001)  # from a pillar's plate to a guyed pole
_USUAL_HEIGHT_MM = range(500, 2501)
_LARGEST_RISE_MM = 200_000
_HIGHEST_MASK_DEG = 45

# What a Japanese keyboard gives for the keys of the point, the comma and the minus.
_KEYBOARD = str.maketrans({"。": ".", "、": ",", "ー": "-", "−": "-", " ": None})
_LENGTH = re.compile(r"([+-]?)([0-9]{0,6})(?:([.,])([0-9]{0,6}))?(mm|m)?")
_NUMBER = re.compile(r"([0-9]{1,4}(?:[.,][0-9]{1,3})?)(m|°|度)?")
_COORDINATE = re.compile(r"([+-]?[0-9]{1,3},?[0-9]{0,3}\.[0-9]{1,4})m?")
_CLOCK = re.compile(
    r"(?:(?:([0-9]{4})[-/年])?([0-9]{1,2})[-/月]([0-9]{1,2})(?:日 ?|[ T]))?"
    r"([0-9]{1,2})[:.時]?([0-9]{2})分?(?::([0-9]{2}))?(?: ?JST)?"
)

_NOT_A_LENGTH = Text("Type it as 1.523 or 1523.", "1.523 又は 1523 のように入力してください。")
_NOT_MILLIMETRES = Text(
    "Give it to the millimetre: 1.520 or 1520.", "mm 位まで入力してください（例 1.520、1520）。"
)
_IMPLAUSIBLE = Text(
    "{value} is no antenna height ({least} to {most}).",
    "{value} はアンテナ高として不自然です（{least}～{most}）。",
)
_UNUSUAL = Text(
    "That is unusual for a tripod: check the digits.",
    "三脚としては珍しい高さです。桁を確かめてください。",
)
_TOO_STEEP = Text("{value} is too large a rise.", "{value} は高低差として大きすぎます。")
_NOT_A_DISTANCE = Text(
    "Give metres, more than 0 and under {most}.",
    "0 より大きく {most} 未満の m で入力してください。",
)
_NOT_A_MASK = Text("Give degrees, from 0 to {most}.", "0～{most} 度で入力してください。")
_NOT_AN_ANGLE = Text("Give a number under {below}.", "{below} 未満の数で入力してください。")
_NOT_A_COORDINATE = Text(
    "Give metres with decimals, such as -19765.432.",
    "-19765.432 のように、小数まで m で入力してください。",
)
_NOT_A_TIME = Text(
    "Type it as 09:05, or 2026-04-01 09:05.",
    "09:05 又は 2026-04-01 09:05 のように入力してください。",
)
_NOT_A_NAME = Text(
    "Type the day of the year and a letter: 213A.", "213A のように通算日と英字で入力してください。"
)
_BLANK = Text("This must be filled in.", "入力してください。")


def parse_height_mm(typed: str) -> int:
    """An antenna height: 1.523, 1523 or 1,523, in digits of either width."""
    height_mm = _length_mm(typed)
    if height_mm not in _PLAUSIBLE_HEIGHT_MM:
        least, most = (metres_text(_PLAUSIBLE_HEIGHT_MM[end]) for end in (0, -1))
        raise HyokoError(_IMPLAUSIBLE.format(value=metres_text(height_mm), least=least, most=most))
    return height_mm


def height_warning(height_mm: int) -> Text:
    return NO_TEXT if height_mm in _USUAL_HEIGHT_MM else _UNUSUAL


def parse_rise_mm(typed: str) -> int:
    """A levelled height difference, with its sign."""
    rise_mm = _length_mm(typed)
    if abs(rise_mm) > _LARGEST_RISE_MM:
        raise HyokoError(_TOO_STEEP.format(value=metres_text(rise_mm)))
    return rise_mm


def parse_distance_m(typed: str, limits: Limits | None = None) -> float:
    """Art. 6: from a mark to its eccentric station."""
    distance_m, most_m = _number(typed), edition_or_default(limits).eccentric_known_below_m
    if distance_m is None or not 0 < distance_m < most_m:
        raise HyokoError(_NOT_A_DISTANCE.format(most=most_m))
    return distance_m


def parse_mask_deg(typed: str) -> float:
    mask_deg = _number(typed)
    if mask_deg is None or mask_deg > _HIGHEST_MASK_DEG:
        raise HyokoError(_NOT_A_MASK.format(most=_HIGHEST_MASK_DEG))
    return mask_deg


def parse_angle(typed: str, below: int) -> float:
    angle = _number(typed)
    if angle is None or angle >= below:
        raise HyokoError(_NOT_AN_ANGLE.format(below=below))
    return angle


def parse_coordinate_m(typed: str) -> float:
    """A plane coordinate, to at least the decimetre that the results print."""
    parts = _COORDINATE.fullmatch(normalise_width(typed).translate(_KEYBOARD).lower())
    if parts is None:
        raise HyokoError(_NOT_A_COORDINATE)
    return float(parts[1].replace(",", ""))


def parse_clock_ns(typed: str, near_ns: int) -> int:
    """Japanese time. Without a date, it is the nearest such time to `near_ns`."""
    near = to_jst(near_ns)
    parts = _CLOCK.fullmatch(normalise_width(typed).upper())
    if parts is None:
        raise HyokoError(_NOT_A_TIME)
    defaults = (near.year, near.month, near.day, 0, 0, 0)
    year, month, day, hour, minute, second = (
        int(part or default) for part, default in zip(parts.groups(), defaults, strict=True)
    )
    try:
        moment = datetime(year, month, day, hour, minute, second, tzinfo=JST)
    except ValueError:
        raise HyokoError(_NOT_A_TIME) from None
    if not 2000 <= year < 2200:
        raise HyokoError(_NOT_A_TIME)
    if not parts[3]:
        moment += timedelta(days=round((near - moment) / timedelta(days=1)))
    return from_datetime(moment)


def parse_session_name(typed: str) -> str:
    name = normalise_width(typed).upper()
    if not re.fullmatch("[0-3][0-9]{2}[A-Z]{1,2}", name):
        raise HyokoError(_NOT_A_NAME)
    return name


def parse_required_text(typed: str) -> str:
    """Text that may not be blank, as it was typed."""
    if not typed.strip():
        raise HyokoError(_BLANK)
    return typed.strip()


def metres_text(length_mm: float, *, signed: bool = False) -> str:
    digits = 3 if length_mm == int(length_mm) else 4
    return f"{length_mm / 1000:{'+' if signed else ''}.{digits}f} m"


def date_text(time_ns: int) -> str:
    """Format a time so that `parse_clock_ns` can read it."""
    return f"{to_jst(time_ns):%Y-%m-%d %H:%M:%S}"


def _length_mm(typed: str) -> int:
    parts = _LENGTH.fullmatch(normalise_width(typed).translate(_KEYBOARD).lower())
    if parts is None or not (parts[2] or parts[4]):
        raise HyokoError(_NOT_A_LENGTH)
    sign, whole, separator, decimals, unit = parts.groups("")
    # 1,523 is 1523 mm whether the comma marks the decimals or the thousands.
    in_metres = len(decimals) == 3 and (separator, unit) != (".", "mm")
    if not (in_metres if separator else unit != "m"):
        raise HyokoError(_NOT_MILLIMETRES)
    return int(sign + whole + decimals)


def _number(typed: str) -> float | None:
    parts = _NUMBER.fullmatch(normalise_width(typed).translate(_KEYBOARD).lower())
    return float(parts[1].replace(",", ".")) if parts else None
