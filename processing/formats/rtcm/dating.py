"""Gives each run of a log's epochs its week, and says where the week came from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.rtcm.layout import DAY_MS, WEEK_MS
from processing.formats.rtcm.weeks import MILLISECOND_NS, WeekFinder, first_week
from processing.gnss.time import WEEK_NS, from_datetime, to_datetime

_SEGMENT_NAME = re.compile(r"(?:^|[/\\])\d{8}_(\d{4}-\d\d-\d\dT\d{4})[^/\\]*$")
_DATE = re.compile(r"(\d{4})(?:[-/.年ー−‐](\d\d?)[-/.月ー−‐](\d\d?)日?|(\d\d)(\d\d))")
_LONGEST_UNREMARKED_GAP_MS = DAY_MS // 24

_GIVEN = Text("the date that was given", "指定された日付")
_NAME = Text("the file's name", "ファイル名")
_NEIGHBOUR = Text("the data beside it", "前後のデータ")
_WINDOW = Text(
    "the time asked for, or the data that it is used with", "指定された時間帯又は一緒に使うデータ"
)
_TAKEN_FROM = Text(
    "the data from {start} (GPS time) does not say its week, which was taken from {source}.",
    "{start}（GPS時）からのデータには週の情報がないため、{source}から日付を決めました。",
)
_CONTRADICTED = Text(
    "{source} was not used: {winner} puts the data at {start} (GPS time).",
    "{source}は使用していません。{winner}によると、データは {start}（GPS時）からです。",
)
_MESSAGES = Text("what the receiver sent", "受信機の出力")
_DISPUTED = Text(
    "its messages give different weeks. Most put the data at {start} (GPS time).",
    "メッセージによって週が異なります。多数に従い、{start}（GPS時）からのデータとしました。",
)
_ERA_ASSUMED = Text(
    "its week number repeats every 19.6 years. The data was put at {start} (GPS time); "
    "if that is wrong, give the date.",
    "週番号は19.6年ごとに繰り返すため、{start}（GPS時）からのデータとしました。"
    "異なる場合は日付を指定してください。",
)
_NO_WEEK = Text(
    "this RTCM log does not say its week: it has no message 1013, and no ephemeris that dates it. "
    "It starts on a {weekday} at {time}, GPS time. Give its date with --date YYYY-MM-DD; "
    "for an import, give its start with --start or in the table of set-ups.",
    "この RTCM の記録には週の情報（メッセージ1013 又は日付の分かる軌道情報）がありません。"
    "記録は{weekday} {time}（GPS時）に始まります。--date YYYY-MM-DD で観測日を指定してください。"
    "取り込みでは、--start か「据付」の表で開始日時を指定します。",
)
_NOT_A_DATE = Text(
    "{text!r} is not a date. Write it like 2026-04-01.",
    "{text!r} は日付として読めません。2026-04-01 のように書いてください。",
)
WEEKDAYS = (
    Text("Sunday", "日曜日"),
    Text("Monday", "月曜日"),
    Text("Tuesday", "火曜日"),
    Text("Wednesday", "水曜日"),
    Text("Thursday", "木曜日"),
    Text("Friday", "金曜日"),
    Text("Saturday", "土曜日"),
)


class UndatedLogError(HyokoError):
    """Nothing says in which week a log was recorded."""


@dataclass
class EpochRun:
    """Epochs without a long gap. After a gap, any number of weeks may have passed."""

    finder: WeekFinder
    first_ms: int
    last_ms: int
    named_ns: int | None  # the time in the name of its first file
    week: int | None = None

    def week_near(self, near_ns: int | None) -> int | None:
        middle_ms = (self.first_ms + self.last_ms) // 2
        return None if near_ns is None else first_week(near_ns, middle_ms)

    @property
    def start(self) -> str:
        first_ns = (self.week or 0) * WEEK_NS + self.first_ms * MILLISECOND_NS
        return f"{to_datetime(first_ns):%Y-%m-%d %H:%M}"


def parse_date(text: str) -> int:
    """Noon of that day, in GPS time."""
    if found := _DATE.fullmatch("".join(unicodedata.normalize("NFKC", text).split())):
        year, month, day = (int(part) for part in found.groups() if part)
        with suppress(ValueError):
            if 1999 <= year < 2200:
                return from_datetime(datetime(year, month, day, 12))
    raise HyokoError(_NOT_A_DATE.format(text=text))


def segment_label(time_ns: int) -> str:
    """The part of a raw log segment's name that `time_in_name` reads."""
    return f"_{to_datetime(time_ns):%Y-%m-%dT%H%M}"


def time_in_name(name: str) -> int | None:
    """Only the names that the recorder gives are read."""
    if found := _SEGMENT_NAME.search(name):
        with suppress(ValueError):
            moment = datetime.fromisoformat(found[1])
            return from_datetime(moment) if 1999 <= moment.year < 2200 else None
    return None


def date_runs(runs: Sequence[EpochRun], given_ns: int | None, window_ns: int | None) -> list[Text]:
    """Set each run's week, and return notes on those that the stream did not settle itself."""
    notes = [note for run in runs for note in _date_alone(run, given_ns, window_ns)]
    if runs and all(run.week is None for run in runs):
        if window_ns is None:
            day, of_day_ms = divmod(runs[0].first_ms % WEEK_MS, DAY_MS)
            time = f"{to_datetime(of_day_ms * MILLISECOND_NS):%H:%M}"
            raise UndatedLogError(_NO_WEEK.format(weekday=WEEKDAYS[day], time=time))
        runs[0].week = runs[0].week_near(window_ns)
        notes.append(_TAKEN_FROM.format(start=runs[0].start, source=_WINDOW))
    for ordered in (runs, runs[::-1]):
        for dated, run in pairwise(ordered):
            if run.week is None and dated.week is not None:
                notes += _date_beside(run, dated.week, dated, is_after=ordered is runs)
    return notes


def _date_alone(run: EpochRun, given_ns: int | None, window_ns: int | None) -> list[Text]:
    given, named = run.week_near(given_ns), run.week_near(run.named_ns)
    stated = run.finder.stated_week(given or named or run.week_near(window_ns))
    sources = [
        (source, week)
        for source, week in ((_MESSAGES, stated and stated.week), (_GIVEN, given), (_NAME, named))
        if week is not None
    ]
    if not sources:
        return []
    (winner, run.week), *others = sources
    notes = [] if stated else [_TAKEN_FROM.format(start=run.start, source=winner)]
    if stated and not stated.is_era_known:
        notes.append(_ERA_ASSUMED.format(start=run.start))
    if stated and stated.is_disputed:
        notes.append(_DISPUTED.format(start=run.start))
    return notes + [
        _CONTRADICTED.format(source=source, winner=winner, start=run.start)
        for source, week in others
        if week != run.week
    ]


def _date_beside(run: EpochRun, week: int, dated: EpochRun, *, is_after: bool) -> list[Text]:
    own_ms, other_ms = (run.first_ms, dated.last_ms) if is_after else (run.last_ms, dated.first_ms)
    other_ms += week * WEEK_MS
    run.week = round((other_ms - own_ms) / WEEK_MS)
    if abs(run.week * WEEK_MS + own_ms - other_ms) <= _LONGEST_UNREMARKED_GAP_MS:
        return []
    return [_TAKEN_FROM.format(start=run.start, source=_NEIGHBOUR)]
