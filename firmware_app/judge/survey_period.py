"""Reads a job's 期間 and 年度, as people type them, as ranges of days."""

from __future__ import annotations

import calendar
import re
import unicodedata
from datetime import date

from processing.reports.number_formats import typed_date

DayRange = tuple[date, date]  # both days count

_YEAR_BEFORE_ERA = {"令和": 2018, "R": 2018, "平成": 1988, "H": 1988}
_YEAR = r"(?:(?P<year>20\d\d)|(?P<era>令和|平成|R|H)\.?(?P<of_era>\d\d?|元))"
# From the fullest form to the shortest. A later date may leave out its year and its month.
_DATE_FORMS = [
    re.compile(form + r"(?!\d)")
    for form in (
        r"(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        _YEAR + r"(?P<mark>[-/.])(?P<month>\d\d?)(?:(?P=mark)(?P<day>\d\d?))?",
        rf"(?:{_YEAR}年)?(?P<month>\d\d?)月(?:(?P<day>\d\d?)日?)?",
        r"(?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)(?!\d|日間|[年月ヶかカ週])",
    )
]
_OPEN_END = re.compile(r"(?:から|より|以降|[~〜-])$|^自|^FROM")
_OPEN_START = re.compile(r"(?:まで|迄)$|^[~〜至-]|^UNTIL")


def read_fiscal_year(typed: str) -> DayRange | None:
    """2026, 2026年度, 令和8年度 or R8."""
    match = re.fullmatch(rf"(?:FY)?{_YEAR}(?:年度?)?", _plain(typed).replace(" ", ""))
    year = _year_of(match.groupdict()) if match else None
    return (date(year, 4, 1), date(year + 1, 3, 31)) if year else None


def read_period(typed: str, fiscal_year: DayRange | None = None) -> DayRange | None:
    """2026-04-01〜2026-04-30, 令和8年4月1日から30日まで, R8.4～R8.6 and so on.

    Return None unless every number in the text is part of a date.
    """
    if day := typed_date(typed):
        return day, day
    text = _plain(typed)
    try:
        ranges = _dates_in(text, fiscal_year)
    except ValueError:
        return read_fiscal_year(typed)
    if not ranges or ranges != sorted(ranges):
        return None
    first, last = ranges[0][0], ranges[-1][1]
    if len(ranges) == 1 and _OPEN_END.search(text):
        return first, date.max
    if len(ranges) == 1 and _OPEN_START.search(text):
        return date.min, last
    return first, last


def _plain(typed: str) -> str:
    """Remove remarks in brackets, such as the day of the week, and spaces inside a date."""
    text = re.sub(r"\(.*?\)", "", unicodedata.normalize("NFKC", typed).upper())
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(text.split()))


def _dates_in(text: str, fiscal_year: DayRange | None) -> list[DayRange]:
    """Return each day or whole month that the text names."""
    ranges: list[DayRange] = []
    position, has_day = 0, True
    while start := re.compile(r"(?:令和|平成|R|H)\.?[\d元]|\d").search(text, position):
        match = next(filter(None, (form.match(text, start.start()) for form in _DATE_FORMS)), None)
        if match is None:
            raise ValueError(text)
        parts, position = match.groupdict(), match.end()
        before = ranges[-1][0] if ranges else None
        if parts.get("month"):
            month, day = int(parts["month"]), parts["day"]
        elif before:
            month, day = (before.month, parts["day"]) if has_day else (int(parts["day"]), None)
        else:
            raise ValueError(text)
        year = _year_of(parts) or _next_year_with(month, before or (fiscal_year and fiscal_year[0]))
        days = (int(day), int(day)) if day else (1, calendar.monthrange(year, month)[1])
        ranges.append((date(year, month, days[0]), date(year, month, days[1])))
        has_day = bool(day)
    return ranges


def _year_of(parts: dict[str, str]) -> int | None:
    if parts.get("era"):
        return _YEAR_BEFORE_ERA[parts["era"]] + int(parts["of_era"].replace("元", "1"))
    return int(parts["year"]) if parts.get("year") else None


def _next_year_with(month: int, after: date | None) -> int:
    if after is None:
        raise ValueError(month)
    return after.year if month >= after.month else after.year + 1
