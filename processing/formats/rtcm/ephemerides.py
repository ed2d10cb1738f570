"""Decodes messages 1019, 1044 and 1020: the ephemerides of GPS, QZSS and GLONASS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints, Records
from processing.formats.broadcast_layout import ACCURACY_M, MOSCOW_MINUS_UTC_S
from processing.formats.dates import leap_ns, nearest_with_phase
from processing.formats.ephemerides import glonass_records, kepler_records, seconds_to_ns
from processing.formats.rtcm import layout
from processing.formats.rtcm.frames import message_number
from processing.formats.rtcm.messages import read_fields
from processing.formats.rtcm.weeks import (
    ERA_WEEKS,
    FOUR_YEARS_DAYS,
    FOUR_YEARS_START_MS,
    MILLISECOND_NS,
    assumed_week,
)
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.signals import System
from processing.gnss.time import DAY_NS, HOUR_NS, SECOND_NS, WEEK_NS

_MOSCOW_NS = MOSCOW_MINUS_UTC_S * SECOND_NS
_LAST_SATELLITE = 32


def decode_ephemerides(frames: Sequence[bytes], sent_ns: Ints | None) -> Navigation:
    """`sent_ns` has the time of an epoch beside each frame, if the log has epochs."""
    if sent_ns is None:
        sent_ns = _times_without_epochs(frames)
    parts = []
    for number, system in layout.EPHEMERIS_SYSTEMS.items():
        rows, values = _columns(frames, number)
        rows, dated = rows[sent_ns[rows] > 0], sent_ns[rows] > 0
        values = {name: column[dated] for name, column in values.items()}
        satellite = 100 * system + values["number"].astype(np.int64)
        is_satellite = (values["number"] >= 1) & (values["number"] <= _LAST_SATELLITE)
        if system is System.GLONASS:
            parts.append(
                Navigation(glonass=_glonass(satellite, values, sent_ns[rows], is_satellite))
            )
        else:
            parts.append(Navigation(_kepler(satellite, values, sent_ns[rows], is_satellite)))
    return merge_navigation(parts)


def _columns(frames: Sequence[bytes], number: int) -> tuple[Ints, dict[str, Floats]]:
    """Which frames are whole messages of this number, and their fields."""
    fields = layout.EPHEMERIS_FIELDS[number]
    decoded = {
        row: list(values.values())
        for row, whole in enumerate(frames)
        if message_number(whole) == number and (values := read_fields(whole, fields))
    }
    table = np.array(list(decoded.values()), dtype=float).reshape(-1, len(fields))
    return np.array(list(decoded), dtype=np.int64), dict(zip(fields, table.T, strict=True))


def _times_without_epochs(frames: Sequence[bytes]) -> Ints:
    """In a stream of only ephemerides, each frame gets the time of the GPS ephemeris before it."""
    rows, values = _columns(frames, layout.GPS_EPHEMERIS)
    if not len(rows):
        return np.zeros(len(frames), np.int64)
    weeks = np.array([assumed_week(int(week)) for week in values["week_mod_1024"]])
    toe_ns = (weeks + (values["toe_s"] == 0)) * WEEK_NS + seconds_to_ns(values["toe_s"])
    return np.asarray(toe_ns[(np.searchsorted(rows, np.arange(len(frames)), "right") - 1).clip(0)])


def _kepler(satellite: Ints, values: dict[str, Floats], sent_ns: Ints, keep: Bools) -> Records:
    of_week_ns = seconds_to_ns(values["toc_s"])
    in_era_ns = values["week_mod_1024"].astype(np.int64) * WEEK_NS + of_week_ns
    # Its own week counts, because a receiver may send an ephemeris that it stored weeks ago.
    toc_ns = nearest_with_phase(sent_ns, in_era_ns, ERA_WEEKS * WEEK_NS)
    # The first ephemerides of a week are sent in the week before, and may have that number.
    next_week_ns = toc_ns + WEEK_NS
    is_next = (of_week_ns < 2 * HOUR_NS) & (np.abs(next_week_ns - sent_ns) < DAY_NS)
    is_qzss = satellite // 100 == System.QZSS
    values |= {
        "accuracy_m": np.take(ACCURACY_M, values["accuracy_index"].astype(int)),
        "fit_interval_h": np.where(is_qzss, 2.0, 4.0) + 2 * values["fit_flag"],
        "l2p_flag": values.get("l2p_flag", np.ones(len(satellite))),  # always 1 for QZSS
        "transmit_s": sent_ns % WEEK_NS / SECOND_NS,
    }
    return kepler_records(satellite, np.where(is_next, next_week_ns, toc_ns), values, keep)


def _glonass(satellite: Ints, values: dict[str, Floats], sent_ns: Ints, keep: Bools) -> Records:
    moscow_ns = sent_ns - leap_ns(sent_ns) + _MOSCOW_NS
    toe_ns = nearest_with_phase(moscow_ns, seconds_to_ns(values["toe_of_day_s"]), DAY_NS)
    # One that the receiver stored on an earlier day must not pass for today's.
    is_today = values["day_of_four_years"] == 0
    for near_ns in (toe_ns - HOUR_NS, toe_ns + HOUR_NS):
        days = (near_ns - FOUR_YEARS_START_MS * MILLISECOND_NS) // DAY_NS
        is_today |= values["day_of_four_years"] == days % FOUR_YEARS_DAYS + 1
    frame_s = values["frame_hours"] * 3600 + values["frame_minutes"] * 60 + values["frame_seconds"]
    values |= {
        "channel": values["channel"] - layout.CHANNEL_OFFSET,
        "health": np.maximum(values["health"], values["malfunction"]),
        "transmit_s": frame_s - MOSCOW_MINUS_UTC_S,
    }
    return glonass_records(satellite, toe_ns - _MOSCOW_NS, values, keep & is_today)
