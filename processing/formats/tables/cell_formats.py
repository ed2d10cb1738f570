"""Applies a workbook's number formats to its stored numbers (ECMA-376 part 1, 18.8.30 and 31)."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

# A workbook gives only the number of these formats. 27 to 36 and 50 to 58 are Japanese Excel's
# dates and times. All dates are read alike, so one code stands for them.
BUILT_IN_FORMATS = {
    1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00",
    37: "#,##0", 38: "#,##0", 39: "#,##0.00", 40: "#,##0.00", 46: "[h]:mm:ss", 48: "##0.0E+0",
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59)), "yyyy/m/d"),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 47), "h:mm:ss"),
}  # fmt: skip
EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|g/標準|e[+-]|.', re.IGNORECASE | re.DOTALL)
_DIGITS = ("0", "#", "?")
_GENERAL = ("general", "g/標準", "@")
_LONGEST_DURATION_DAYS = 366  # a larger number in a time's format is a date with a time
_LARGEST_FORMATTED = 1e15


@dataclass(frozen=True)
class FormattedNumber:
    text: str  # as Excel shows it, but with every stored digit, and a date in ISO 8601
    prefix: str = ""  # what the format writes before the number, such as BM-
    suffix: str = ""
    rounded: str = ""  # as Excel shows it, if that has fewer digits
    is_converted: bool = False  # a date, a time or 1.00E+02: what Excel makes of 3-1, 3:1 or 1E2
    is_invisible: bool = False


def format_number(value: float, code: str, epoch: datetime) -> FormattedNumber:
    stored = f"{value:.15g}"  # a formula leaves noise in the 17th digit
    tokens = _section(code, value)
    codes = [token.lower() for token in tokens]
    if not tokens:
        return FormattedNumber(stored, is_invisible=True)
    if "e+" in codes or "e-" in codes:
        return FormattedNumber(stored, is_converted=True)
    if any(re.fullmatch(r"[ymdhseg]|\[(h+|m+|s+)\]", each) for each in codes):
        return FormattedNumber(_date_or_time(value, codes, epoch), is_converted=True)
    places = [i for i, each in enumerate(codes) if each in (*_DIGITS, *_GENERAL)]
    if not places or "/" in codes or not abs(value) < _LARGEST_FORMATTED:
        return FormattedNumber(stored)
    first, end = places[0], places[-1] + 1
    if tokens[first - 1 : first] == ["."]:
        first -= 1
    prefix, suffix = _literal(tokens[:first]), _literal(tokens[end:])
    if codes[first] in _GENERAL:
        return FormattedNumber(stored, prefix, suffix)
    number = Decimal(stored)
    if "%" in codes:
        return FormattedNumber(f"{(number * 100).normalize():f}%")
    while tokens[end : end + 1] == [","]:  # each comma after the digits divides by a thousand
        number, end = number / 1000, end + 1
    pattern = [token for token in tokens[first:end] if token != ","]
    whole = pattern[: pattern.index(".")] if "." in pattern else pattern
    fraction = pattern[len(whole) + 1 :]
    decimals = min(sum(token in _DIGITS for token in fraction), 12)
    rounded = number.quantize(Decimal(10) ** -decimals, ROUND_HALF_UP)
    return FormattedNumber(
        _with_digits(number, whole),
        prefix,
        suffix,
        _with_digits(rounded, whole) if rounded != number else "",
    )


def _section(code: str, value: float) -> list[str]:
    """A format may have one part each for positive numbers, negative numbers and zero."""
    sections = _sections(code or "General")
    index = 0 if value > 0 else 1 if value < 0 else 2
    if re.search(r"\[[<>=]", code):  # the parts have conditions of their own
        return ["General"]
    return sections[index if index < len(sections) else 0]


@lru_cache(256)
def _sections(code: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


def _literal(tokens: list[str]) -> str:
    """The format's own text, without colours, padding and the signs of a negative number."""
    shown = (token.strip('"').removeprefix("\\") for token in tokens if token[0] not in "[_*,")
    text = "".join(shown).strip()
    return text if text.strip("+-▲△(). ") else ""


def _with_digits(number: Decimal, pattern: list[str]) -> str:
    """Fill a pattern such as 0000 or 0"°"00"′"00 from the right. The fraction follows in full."""
    digits, point, fraction = f"{abs(number):f}".partition(".")
    shown = ""
    for token in reversed(pattern):
        if token in _DIGITS:
            shown, digits = (digits[-1:] or ("0" if token == "0" else "")) + shown, digits[:-1]
        elif token[0] not in "[_*":
            shown = token.strip('"').removeprefix("\\") + shown
    if shown and not (digits or shown[0].isdigit()):
        digits = "0"
    return f"{'-' if number < 0 else ''}{digits}{shown}{point}{fraction}"


def _date_or_time(days: float, codes: list[str], epoch: datetime) -> str:
    has_date = bool({"y", "d", "e", "g"} & set(codes))
    has_clock = any(each.lstrip("[")[:1] in ("h", "s") for each in codes)
    if has_clock and not has_date and 0 <= days < _LONGEST_DURATION_DAYS:
        # The hours go on beyond 24, because 36:04:20 may be an angle.
        minutes, seconds = divmod(round(days * 86_400, 6), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        return clock.rstrip("0").removesuffix(".")
    try:
        moment = epoch + timedelta(milliseconds=round(days * 86_400_000))
    except (OverflowError, ValueError):
        return "########"  # as Excel shows it
    return moment.date().isoformat() if moment.time() == time() else str(moment)
