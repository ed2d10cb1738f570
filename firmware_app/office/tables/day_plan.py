"""The day plan's table."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from firmware_app.office.tables.baselines_and_eccentrics import listed_point
from firmware_app.office.tables.find_tables import TableKind
from processing.basics.text import Text
from processing.formats.tables.reader import Column, Row
from processing.network.plan.day_plan import Occupation, overlap_s
from processing.network.plan.job import Eccentric, Point
from processing.network.plan.point_names import PointNames
from processing.reports.number_formats import typed_date

DAYS = TableKind(
    "days",
    ("観測日程", "日程", "観測計画", "day plan", "day_plan", "schedule"),
    (
        Column(
            "date",
            ("観測日", "日付", "年月日", "観測年月日", "day"),
            required=True,
            note="2026/4/1 など。空欄は上の行と同じです。",
        ),
        Column(
            "point",
            ("観測点", "点", "点名", "点番号", "station"),
            required=True,
            note="班が立つ点を1行ずつ。電子基準点は不要です。",
            names_point=True,
        ),
        Column("crew", ("班", "班名", "作業班", "観測者", "team"), is_name=True),
        Column(
            "start",
            ("開始", "開始時刻", "観測開始"),
            required=True,
            note="日本時間で 9:00 など。空欄は上の行と同じです。",
        ),
        Column("end", ("終了", "終了時刻", "観測終了"), required=True),
    ),
    topic="日程",
)

_CLOCK = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ T])?(午前|午後)? ?"
    r"(\d{1,2})(?::(\d\d)(?::00)?|時(?:(\d{1,2})分)?) ?(AM|PM)?"
)
_DITTO = ("〃", "同上", "同", '"', "″", "′′")
_LONGEST_S = 20 * 3600  # an end before the start means a night session, or else a mistake

_NO_DAY = Text("Write a day like 2026-04-01.", "2026/4/1 のように年月日を記入してください。")
_NO_CLOCK = Text("Write a time like 9:00.", "9:00 のように時刻を記入してください。")
_ENDS_FIRST = Text("It must be after the start.", "開始より後の時刻にしてください。")
_GEONET = Text(
    "A GEONET station logs by itself: take this row out.",
    "電子基準点は常時観測のため、この行は不要です。削除してください。",
)
_TWICE = Text(
    "{who} is planned for the same hours in line {line}.",
    "{who} は {line} 行目と時間帯が重なっています。",
)


def days_from(
    rows: Sequence[Row], points: Sequence[Point], eccentrics: Sequence[Eccentric]
) -> list[Occupation]:
    """A day or a time that is left empty is that of the row above."""
    names = PointNames(points, eccentrics)
    marks = {each.station: each.mark for each in eccentrics}
    geonet = {point.id for point in points if point.kind == "geonet"}
    planned: list[tuple[Occupation, Row]] = []
    for row in rows:
        above = planned[-1][0] if planned else Occupation("", "", "", "")
        station = listed_point(row, "point", names)
        occupation = Occupation(
            _cell(row, "date", _day, above.day, _NO_DAY),
            marks.get(station, station),
            _cell(row, "start", _clock, above.start, _NO_CLOCK),
            _cell(row, "end", _clock, above.end, _NO_CLOCK),
            row.optional_word("crew"),
        )
        if occupation.point in geonet:
            raise row.wrong("point", _GEONET)
        if overlap_s(occupation.span, occupation.span) > _LONGEST_S:
            raise row.wrong("end", _ENDS_FIRST)
        _require_no_overlap(occupation, row, planned)
        planned.append((occupation, row))
    return [occupation for occupation, _ in planned]


def _require_no_overlap(
    new: Occupation, row: Row, planned: Sequence[tuple[Occupation, Row]]
) -> None:
    for other, its_row in planned:
        if new.point == other.point:
            who = new.point
        elif new.crew == other.crew:
            who = new.crew
        else:
            continue
        if who and overlap_s(new.span, other.span) > 0:
            raise row.error(_TWICE.format(who=who, line=its_row.line))


def _cell(row: Row, key: str, read: Callable[[str], str], above: str, advice: Text) -> str:
    if above and (row.is_empty(key) or row.word(key) in _DITTO):
        return above
    with suppress(ValueError):
        return read(row.word(key).upper())
    raise row.wrong(key, advice)


def _day(typed: str) -> str:
    day = typed_date(re.sub(r"\(.+\)$", "", typed))  # without the day of the week
    if day is None or not 2000 <= day.year < 2200:
        raise ValueError(typed)
    return day.isoformat()


def _clock(typed: str) -> str:
    if re.fullmatch(r"0\.\d+", typed):  # Excel stores a time as a fraction of a day
        hour, minute = divmod(round(float(typed) * 24 * 60), 60)
    elif re.fullmatch(r"\d{3,4}", typed):
        hour, minute = divmod(int(typed), 100)
    elif parts := _CLOCK.fullmatch(typed):
        hour, minute = int(parts[2]), int(parts[3] or parts[4] or 0)
        if half := parts[1] or parts[5]:
            hour = hour % 12 + (12 if half in ("午後", "PM") else 0)
    else:
        raise ValueError(typed)
    if minute >= 60 or hour * 60 + minute > 24 * 60:
        raise ValueError(typed)
    return f"{hour % 24:02d}:{minute:02d}"
