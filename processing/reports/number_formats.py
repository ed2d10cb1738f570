"""Numbers, angles and dates as the forms write them, rounded half up."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta

from processing.gnss.time import SECOND_NS, to_jst
from processing.rules.check import Check
from processing.rules.limits import Limits
from processing.rules.rounding import half_up

NONE = "―"
RELATIONS = {"<=": "以下", ">=": "以上", "<": "未満", "": ""}

_ERAS = ((date(2019, 5, 1), "令和"), (date(1989, 1, 8), "平成"), (date(1926, 12, 25), "昭和"))
_ERA_LETTERS = {"R": "令和", "H": "平成", "S": "昭和"}
# Year first only: 01/02/2026 could be either of two days.
_TYPED_DATE = re.compile(
    r"(?:(\d{4})|(令和|平成|昭和|[RHS])(\d\d?|元))[-/.年](\d\d?)[-/.月](\d\d?)日?"
)
_DATE_IN_TEXT = re.compile(r"(?<![\d/.-])\d{4}[-/年]\d\d?[-/月]\d\d?日?(?![\d/.])")
_TYPED_YEAR = re.compile(r"(?:(\d{4})|([RHS])(\d\d?))(?:年度?)?")
# A spreadsheet counts days from this date, and shows the count in a cell without a date format.
_SERIAL_ORIGIN = date(1899, 12, 30)
_SERIAL = re.compile(r"([1-6]\d),?(\d{3})(?:\.\d+)?")  # 1927 to 2091


def fixed(value: float | None, digits: int = 3, *, signed: bool = False) -> str:
    """The default of three decimals is the millimetre that Art. 17 requires."""
    if value is None or not math.isfinite(value):
        return NONE
    rounded = half_up(value, digits)
    return f"{rounded:{'+' if signed and rounded else ''}.{digits}f}"


def dms(angle_deg: float, digits: int = 4) -> str:
    """Art. 17(2): seconds to 0.0001."""
    degrees, minutes, seconds = _sexagesimal(angle_deg, digits)
    return f"{degrees}°{minutes}′{seconds}″"


def packed_dms(angle_deg: float) -> str:
    """ddd.mmssssss, as the fixed records write an angle."""
    degrees, minutes, seconds = _sexagesimal(angle_deg, 4)
    return f"{degrees}.{minutes}{seconds.replace('.', '')}"


def duration(seconds: float) -> str:
    """Round down, so that 4 h 59 min 59 s is never shown as five hours."""
    return f"{int(seconds // 3600)}時間{int(seconds % 3600 // 60):02d}分"


def japanese_date(day: date) -> str:
    return f"{_era_year(day, day.year)}年{day.month}月{day.day}日"


def typed_date(text: str) -> date | None:
    """2026-04-30, 2026/4/30, 2026年4月30日, 令和8年4月30日 or R8.4.30, in either width.

    Also a spreadsheet's date with a time of day, or its count of days.
    """
    text = unicodedata.normalize("NFKC", text).upper().strip()
    text = re.sub(r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?$", "", text)
    if serial := _SERIAL.fullmatch(text):
        return _SERIAL_ORIGIN + timedelta(days=int(serial[1] + serial[2]))
    match = _TYPED_DATE.fullmatch(re.sub(r"(?<!\d) | (?!\d)", "", text))
    try:
        if not match:
            return date.fromisoformat(text)
        year, era, of_era, month, day = match.groups()
        if era:
            first = next(start for start, name in _ERAS if name == _ERA_LETTERS.get(era, era))
            year = first.year - 1 + int(of_era.replace("元", "1"))
        return date(int(year), int(month), int(day))
    except ValueError:
        return None


def date_text(text: str) -> str:
    """Write a date in the Japanese calendar. Any other text is returned unchanged."""
    day = typed_date(text)
    return japanese_date(day) if day else text


def dates_in(text: str) -> str:
    """Convert each western date in the text to the Japanese calendar."""
    return _DATE_IN_TEXT.sub(lambda found: date_text(found[0]), text)


def year_text(text: str) -> str:
    """Write 2026, 2026年度 or R8 as 令和8年度. Any other text is returned unchanged."""
    match = _TYPED_YEAR.fullmatch(unicodedata.normalize("NFKC", text).upper().replace(" ", ""))
    if not match:
        return f"{text}年度" if text.isdecimal() else text
    year, letter, of_era = match.groups()
    if letter:
        return f"{_ERA_LETTERS[letter]}{'元' if int(of_era) == 1 else int(of_era)}年度"
    return fiscal_year(date(max(int(year), 1), 12, 31))


def period(days: Sequence[date]) -> str:
    """From the first of these days to the last."""
    return "～".join(map(japanese_date, sorted({min(days), max(days)}))) if days else ""


def fiscal_year(day: date) -> str:
    """The fiscal year starts in April."""
    year = day.year - 1 if day.month < 4 else day.year
    return f"{_era_year(day, year)}年度"


def clock(time_ns: int) -> str:
    """Japanese civil time, to the nearest second."""
    return f"{to_jst(time_ns + SECOND_NS // 2):%Y-%m-%d %H:%M:%S}"


def japanese_time(time_ns: int) -> str:
    """The same as `clock`, but in the Japanese calendar."""
    return dates_in(clock(time_ns))


def article(number: str) -> str:
    """The "13.2.2" of a check as 13条2項2号."""
    if not number:
        return "参考"
    units = (*"条項号", "")  # イ and ロ have none
    return "".join(part + unit for part, unit in zip(number.split("."), units, strict=False))


def cite(limits: Limits, *subjects: str) -> str:
    """Return the edition's articles for these subjects, such as 2条3項、18条3項、4項."""
    cited, last = [], ""
    for subject in subjects:
        words, number = article(limits.article(subject)), limits.article_number(subject)
        cited.append(words.removeprefix(f"{last}条") or words)
        last = number
    return "、".join(cited)


def value_text(check: Check) -> str:
    return _quantity(check.value, check.unit)


def limit_text(check: Check) -> str:
    return _quantity(check.limit, check.unit) + RELATIONS[check.relation]


def _quantity(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    if unit == "s":
        return duration(value) if value >= 120 else f"{value:.10g}秒"
    if unit == "min":
        return f"{value:.10g}分"
    if unit == "m" and value % 1:
        return f"{fixed(value)} m"
    return f"{value:.10g}{'' if unit == '°' else ' '}{unit}".strip()


def _era_year(day: date, year: int) -> str:
    for start, era in _ERAS:
        if day >= start and year >= start.year:
            return era + ("元" if year == start.year else str(year - start.year + 1))
    return str(year)


def _sexagesimal(angle_deg: float, digits: int) -> tuple[str, str, str]:
    # Rounding comes first, so that 59.99996″ carries into the minutes.
    per_second = 10**digits
    total = int(half_up(abs(angle_deg) * 3600 * per_second))
    seconds, fraction = divmod(total, per_second)
    sign = "-" if angle_deg < 0 and total else ""
    decimals = f".{fraction:0{digits}d}" if digits else ""
    return f"{sign}{seconds // 3600}", f"{seconds // 60 % 60:02d}", f"{seconds % 60:02d}{decimals}"
