"""Parses RINEX dates and converts times, for whole arrays at once."""

from __future__ import annotations

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.time import DAY_NS, GPS_EPOCH, HOUR_NS, SECOND_NS, leap_seconds_at, to_datetime

_LOWEST = (1980, 1, 1, 0, 0, 0)
_HIGHEST = (2199, 12, 31, 24, 60, 61)  # some writers round up without carrying
_LONGEST_STEP_NS = 3 * HOUR_NS


def read_dates(texts: list[bytes]) -> Floats:
    """Parse each date into six numbers. This is fast if all dates use the same columns."""
    joined = b"".join(texts)
    if len(set(map(len, texts))) == 1:
        grid = np.frombuffer(joined, np.uint8).reshape(len(texts), -1)
        digits = grid - np.uint8(ord("0"))
        is_digit = digits < 10
        ends = is_digit[:, :-1] & (grid[:, 1:] == ord(" "))
        point = texts[0].index(b".")
        if (ends == ends[0]).all() and (grid[:, point] == ord(".")).all():
            column, bounds = np.arange(grid.shape[1]), [*(np.flatnonzero(ends[0]) + 1), point]
            field = np.searchsorted(bounds[:5], column, "right")
            weights = np.zeros((len(column), 6))
            weights[column, field] = 10.0 ** (np.take(bounds, field) - column - (column < point))
            return np.asarray((digits * is_digit) @ weights)
    return np.fromstring(joined, sep=" ").reshape(-1, 6)


def calendar_to_ns(dates: Floats) -> tuple[Ints, Bools]:
    """Convert rows of year, month, day, hour, minute, second. Return times and which are valid."""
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


def out_of_sequence(time_ns: Ints) -> Bools:
    """The times that do not lie between two neighbours that are in order, and a first or last one
    that lies hours from the rest."""
    stray = np.zeros(len(time_ns), dtype=bool)
    if len(time_ns) > 2:
        before, own, after = time_ns[:-2], time_ns[1:-1], time_ns[2:]
        stray[1:-1] = (before < after) & ((own < before) | (own > after))
        for end, near, next_near in ((0, 1, 2), (-1, -2, -3)):
            step_ns = abs(time_ns[near] - time_ns[next_near])
            stray[end] = step_ns < _LONGEST_STEP_NS < abs(time_ns[end] - time_ns[near])
    return stray


def leap_ns(utc_ns: Ints) -> Ints:
    """What to add to UTC to have GPS time."""
    days = (utc_ns // DAY_NS).tolist()
    by_day = {day: leap_seconds_at(to_datetime(day * DAY_NS)) * SECOND_NS for day in set(days)}
    return np.array([by_day[day] for day in days], dtype=np.int64)


def nearest_with_phase(near_ns: Ints, phase_ns: Ints, period_ns: int) -> Ints:
    """The instant nearest to `near_ns` that has this time of week, or of day."""
    return near_ns + (phase_ns - near_ns + period_ns // 2) % period_ns - period_ns // 2
