"""Gives the network's date to a recorder whose receiver does not say its week."""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from drivers.receiver_reports import WeekSource
from firmware_app.folder import DataFolder
from firmware_app.recorder.crew_choices import give_date
from firmware_app.recorder.status import read_status
from processing.formats.rtcm.weeks import nearest_in_period
from processing.gnss.time import SECOND_NS, WEEK_NS, from_datetime

# systemd-timesyncd makes this file when a time server has set the clock since the boot.
_CLOCK_IS_SET = Path("/run/systemd/timesync/synchronized")
_AGREEMENT_NS = 120 * SECOND_NS


def give_network_date(folder: DataFolder, now_ns: int | None = None) -> None:
    """`now_ns` is a time that the caller knows. It counts only if the receiver's epochs agree."""
    status = read_status(folder)
    if status is None or status.time_of_week_ns is None:
        return
    if status.week_source in (WeekSource.RECEIVER, WeekSource.SYNC):
        return
    if now_ns is None and _CLOCK_IS_SET.exists():
        now_ns = from_datetime(datetime.now(UTC))
    if now_ns is not None:
        epoch_ns = nearest_in_period(now_ns, status.time_of_week_ns, WEEK_NS)
        if abs(epoch_ns - now_ns) <= _AGREEMENT_NS:
            with suppress(OSError):  # the recorder reports a failing card
                give_date(folder, epoch_ns, WeekSource.SYNC)
