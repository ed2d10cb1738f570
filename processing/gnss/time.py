"""GPS time, as integer nanoseconds since 1980-01-06: the scale of every `_ns` in the project."""

from __future__ import annotations

import unicodedata
from datetime import UTC, datetime, timedelta, timezone

from processing.basics.errors import HyokoError
from processing.basics.text import Text

SECOND_NS = 1_000_000_000
HOUR_NS = 3600 * SECOND_NS
DAY_NS = 24 * HOUR_NS
WEEK_S = 604_800
WEEK_NS = WEEK_S * SECOND_NS
GPS_EPOCH = datetime(1980, 1, 6)
JST = timezone(timedelta(hours=9), "JST")

# A stretch of time: (start_ns, end_ns), both ends included.
Span = tuple[int, int]

# The months at whose start GPS - UTC grew by a second (IERS Bulletin C).
_LEAP_MONTHS = (
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7),
    (1993, 7), (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7),
    (2015, 7), (2017, 1),
)  # fmt: skip


def leap_seconds_at(utc: datetime) -> int:
    """GPS time minus UTC, in seconds."""
    return sum((utc.year, utc.month) >= month for month in _LEAP_MONTHS)


def from_datetime(moment: datetime) -> int:
    """A naive datetime is read as GPS time; one with an offset as civil time."""
    if moment.tzinfo is not None:
        utc = moment.astimezone(UTC).replace(tzinfo=None)
        moment = utc + timedelta(seconds=leap_seconds_at(utc))
    return (moment - GPS_EPOCH) // timedelta(microseconds=1) * 1000


def to_datetime(time_ns: int) -> datetime:
    """The naive calendar date on the GPS scale, as RINEX writes it."""
    return GPS_EPOCH + timedelta(microseconds=(int(time_ns) + 500) // 1000)


def to_jst(time_ns: int) -> datetime:
    """Japanese civil time, as a crew's watch shows it."""
    gps = to_datetime(time_ns)
    leap_s = leap_seconds_at(gps - timedelta(seconds=leap_seconds_at(gps)))
    return (gps - timedelta(seconds=leap_s)).replace(tzinfo=UTC).astimezone(JST)


def to_iso(time_ns: int) -> str:
    """ISO 8601 on the GPS scale, to the nearest second."""
    return to_datetime((int(time_ns) + SECOND_NS // 2) // SECOND_NS * SECOND_NS).isoformat()


def parse_time(text: str) -> int:
    """ISO 8601: GPS time unless it has an offset."""
    try:
        moment = datetime.fromisoformat(unicodedata.normalize("NFKC", text).strip())
        if GPS_EPOCH.year <= moment.year < 2200:
            return from_datetime(moment)
    except ValueError:
        pass
    raise HyokoError(_NOT_A_TIME.format(text=repr(text)))


_NOT_A_TIME = Text(
    "{text} is not a time. Write 2026-04-01T00:00:00 for GPS time, "
    "or 2026-04-01T09:00:00+09:00 for Japanese time.",
    "{text} は日時として読めません。GPS時は 2026-04-01T00:00:00、"
    "日本時間は 2026-04-01T09:00:00+09:00 のように書いてください。",
)
