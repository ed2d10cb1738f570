"""Fields for a time that the crew types."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import partial

from firmware_app.book.entry import date_text, parse_clock_ns
from firmware_app.recorder.status import RecorderStatus
from firmware_app.tui.form import Field
from processing.basics.text import Text
from processing.gnss.time import from_datetime
from processing.session.record import ITEMS


def clock_field(name: str, time_ns: int, label: Text | None = None) -> Field:
    parse = partial(parse_clock_ns, near_ns=time_ns)
    return Field(name, label or ITEMS[name], date_text(time_ns), parse)


def watch_time_ns(status: RecorderStatus | None) -> int:
    """Only ever offered for the crew to confirm, for the computer's clock may be years out."""
    return max((status and status.now_ns) or from_datetime(datetime.now(UTC)), 0)
