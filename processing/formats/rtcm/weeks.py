"""Finds the GPS week of an RTCM stream, whose epochs give only their time of week.

The week comes from the messages that have a date, never from a clock. A date counts only if it
agrees with the epochs' time of week, because a receiver may send what it stored days ago.
"""

from __future__ import annotations

from collections import Counter, deque
from datetime import datetime
from typing import NamedTuple

from processing.formats.rtcm import layout
from processing.formats.rtcm.layout import DAY_MS, WEEK_MS
from processing.formats.rtcm.messages import ObservationHeader, read_fields
from processing.gnss.signals import System
from processing.gnss.time import WEEK_NS, from_datetime, leap_seconds_at, to_datetime

MILLISECOND_NS = 1_000_000
ERA_WEEKS = 1024  # a GPS or QZSS ephemeris counts the weeks in ten bits
FOUR_YEARS_DAYS = 1461
FOUR_YEARS_START_MS = from_datetime(datetime(1996, 1, 1)) // MILLISECOND_NS
DATED_MESSAGES = frozenset(
    {layout.SYSTEM_PARAMETERS, layout.TEXT_MESSAGE}
    | layout.EPHEMERIS_FIELDS.keys()
    | layout.OTHER_EPHEMERIDES.keys()
)

# If nothing tells the era, it is the one that starts here. It lasts until August 2031.
_ASSUMED_ERA_START_WEEK = from_datetime(datetime(2012, 1, 1)) // WEEK_NS
_HOUR_MS = DAY_MS // 24
_MOST_WAITING = 200


class _StatedTime(NamedTuple):
    time_ms: int  # GPS time, or UTC: only the week is taken from it
    reach_ms: int  # how far it may be from the time when it is sent
    has_era: bool = True
    by_week: bool = False  # it is a week number and a reference time, not a date


class StreamWeek(NamedTuple):
    week: int
    is_era_known: bool
    is_disputed: bool  # some messages say another week


class WeekFinder:
    """Follows one run of epochs. Its times count from the start of the run's first week."""

    def __init__(self) -> None:
        self.now_ms: int | None = None
        # A date is judged at the next epoch, since it may come before the first.
        self._waiting: deque[_StatedTime] = deque(maxlen=_MOST_WAITING)
        self._votes: Counter[int] = Counter()  # by week within the era
        self._weeks_with_era: set[int] = set()
        self._leap_seconds: set[int] = set()
        self._open_epoch_ms: int | None = None  # of which more messages follow

    def time_of(self, of_week_ms: int, waited_ms: int = 0) -> int:
        """The time with this time of week that is nearest to the last epoch plus `waited_ms`."""
        if self.now_ms is None:
            return of_week_ms
        return nearest_in_period(self.now_ms + waited_ms, of_week_ms, WEEK_MS)

    def advance(self, time_ms: int) -> None:
        self.now_ms = time_ms
        while self._waiting:
            self._vote(self._waiting.popleft(), time_ms)

    def take_same_epoch(self, of_week_ms: int, glonass_ms: int) -> None:
        """GLONASS keeps UTC, so an epoch with both systems shows the leap seconds, and the era."""
        ahead_ms = (of_week_ms - glonass_ms + layout.MOSCOW_MINUS_UTC_MS) % DAY_MS
        self._leap_seconds.add(min(round(ahead_ms / 1000), 99))

    def take_header(self, header: ObservationHeader) -> None:
        if header.system is not System.GLONASS:
            self._open_epoch_ms = header.time_ms
        elif self._open_epoch_ms is not None:
            self.take_same_epoch(self._open_epoch_ms, header.time_ms)
        if not header.more_follow:
            self._open_epoch_ms = None

    def take_date(self, whole_frame: bytes, number: int) -> None:
        """For a message in `DATED_MESSAGES`."""
        if stated := _stated_time(whole_frame, number):
            self._waiting.append(stated)

    def stated_week(self, expected_week: int | None = None) -> StreamWeek | None:
        """The run's first week by most messages. `expected_week` only chooses the era."""
        if not self._votes:
            return None
        in_era = max(reversed(self._votes), key=self._votes.__getitem__)
        weeks, is_known = [in_era + era * ERA_WEEKS for era in (1, 2, 3)], False
        for fitting in (
            {expected_week},
            {week for week in weeks if _leap_seconds_in(week) in self._leap_seconds},
            self._weeks_with_era,
        ):
            if narrowed := [week for week in weeks if week in fitting]:
                weeks, is_known = narrowed, True
        week = next((week for week in weeks if week >= _ASSUMED_ERA_START_WEEK), weeks[-1])
        return StreamWeek(week, is_known, len(self._votes) > 1)

    def _vote(self, stated: _StatedTime, now_ms: int) -> None:
        week = round((stated.time_ms - now_ms) / WEEK_MS)
        sent_ms = week * WEEK_MS + now_ms
        if abs(stated.time_ms - sent_ms) > stated.reach_ms:
            return
        # Around the week's end, some number the week of sending and some that of the orbit.
        weeks = {sent_ms // WEEK_MS, (stated.time_ms - 2 * _HOUR_MS) // WEEK_MS}
        if stated.by_week and weeks != {stated.time_ms // WEEK_MS}:
            return
        self._votes[week % ERA_WEEKS] += 1
        if stated.has_era:
            self._weeks_with_era.add(week)


def nearest_in_period(near: int, phase: int, period: int) -> int:
    """The number nearest to `near` that leaves the remainder `phase`."""
    return near + (phase - near + period // 2) % period - period // 2


def first_week(near_ns: int, time_ms: int) -> int:
    """A run's first week, if its time `time_ms` is within half a week of `near_ns`."""
    return round((near_ns // MILLISECOND_NS - time_ms) / WEEK_MS)


def assumed_week(week_in_era: int) -> int:
    return _ASSUMED_ERA_START_WEEK + (week_in_era - _ASSUMED_ERA_START_WEEK) % ERA_WEEKS


def _leap_seconds_in(week: int) -> int:
    return leap_seconds_at(to_datetime(week * WEEK_NS))


def _stated_time(whole_frame: bytes, number: int) -> _StatedTime | None:
    if number == layout.GLONASS_EPHEMERIS:
        return _glonass_time(whole_frame)
    if number in layout.EPHEMERIS_FIELDS:
        values = read_fields(whole_frame, layout.EPHEMERIS_FIELDS[number], "week_mod_1024", "toe_s")
        if values is None:
            return None
        time_ms = int(values["week_mod_1024"] * WEEK_MS + values["toe_s"] * 1000)
        return _StatedTime(time_ms, 4 * _HOUR_MS, has_era=False, by_week=True)
    if number in layout.OTHER_EPHEMERIDES:
        _, fields, first_week = layout.OTHER_EPHEMERIDES[number]
        if (values := read_fields(whole_frame, fields)) is None:
            return None
        time_ms = int((first_week + values["week"]) * WEEK_MS + values["toe_s"] * 1000)
        return _StatedTime(time_ms, 4 * _HOUR_MS, by_week=True)
    values = read_fields(whole_frame, layout.UTC_FIELDS)
    if values is None or values["mjd"] < layout.GPS_EPOCH_MJD:
        return None
    days = values["mjd"] - layout.GPS_EPOCH_MJD
    return _StatedTime(int(days * DAY_MS + values["of_day_s"] * 1000), _HOUR_MS // 4)


def _glonass_time(whole_frame: bytes) -> _StatedTime | None:
    names = "has_more", "four_years", "day_of_four_years", "toe_of_day_s"
    values = read_fields(whole_frame, layout.EPHEMERIS_FIELDS[layout.GLONASS_EPHEMERIS], *names)
    if values is None or not all(values[name] for name in names[:3]):
        return None
    days = (values["four_years"] - 1) * FOUR_YEARS_DAYS + values["day_of_four_years"] - 1
    moscow_ms = FOUR_YEARS_START_MS + days * DAY_MS + values["toe_of_day_s"] * 1000
    return _StatedTime(int(moscow_ms) - layout.MOSCOW_MINUS_UTC_MS, _HOUR_MS)
