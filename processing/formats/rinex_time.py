"""RINEX's calendar dates, in bulk."""

from __future__ import annotations

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.time import DAY_NS, GPS_EPOCH, SECOND_NS, leap_seconds_at, to_datetime

_LOWEST = (1980, 1, 1, 0, 0, 0)
_HIGHEST = (2199, 12, 31, 24, 60, 61)  # some writers round up without carrying


def calendar_to_ns(dates: Floats) -> tuple[Ints, Bools]:
    """From rows of year, month, day, hour, minute and second: the times, and which are real."""
    dates = dates.copy()
    dates[:, 0] += np.select([dates[:, 0] < 80, dates[:, 0] < 100], [2000, 1900])
    real = ((dates >= _LOWEST) & (dates <= _HIGHEST)).all(axis=1)
    dates[~real] = _LOWEST
    year, month, day, hour, minute = dates[:, :5].astype(np.int64).T
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    real &= days.astype("M8[M]") == months
    whole_days = (days - np.datetime64(GPS_EPOCH, "D")).astype(np.int64)
    seconds_ns = np.rint(dates[:, 5] * SECOND_NS).astype(np.int64)
    return whole_days * DAY_NS + (hour * 60 + minute) * 60 * SECOND_NS + seconds_ns, real


def leap_ns(utc_ns: Ints) -> Ints:
    """What to add to UTC to have GPS time."""
    days = (utc_ns // DAY_NS).tolist()
    by_day = {day: leap_seconds_at(to_datetime(day * DAY_NS)) * SECOND_NS for day in set(days)}
    return np.array([by_day[day] for day in days], dtype=np.int64)


def nearest_with_phase(near_ns: Ints, phase_ns: Ints, period_ns: int) -> Ints:
    """The instant nearest to `near_ns` that has this time of week, or of day."""
    return near_ns + (phase_ns - near_ns + period_ns // 2) % period_ns - period_ns // 2
