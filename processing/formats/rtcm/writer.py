"""Encodes observations and ephemerides as the RTCM 3 that a receiver would send."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from processing.formats.broadcast_encoding import (
    BroadcastIssues,
    glonass_values,
    kepler_values,
    packed,
)
from processing.formats.rtcm import layout
from processing.formats.rtcm.frames import frame
from processing.formats.rtcm.layout import DAY_MS, MILLISECOND_M, WEEK_MS
from processing.formats.rtcm.messages import EquipmentDescription
from processing.formats.rtcm.weeks import FOUR_YEARS_DAYS, FOUR_YEARS_START_MS, MILLISECOND_NS
from processing.gnss.navigation import Navigation
from processing.gnss.observations import HALF_CYCLE_UNRESOLVED, LOST_LOCK, Observations
from processing.gnss.signals import LIGHT_M_S, System, carrier_hz, system_of
from processing.gnss.time import WEEK_NS, leap_seconds_at, to_datetime

_USUAL_SNR_DBHZ = 45  # for files that give none, or RINEX 2's scale of 1 to 9
_FIRST_LOCK_MS = 3_600_000  # of a phase that was tracked before the data begins
_NO_CHANNEL = 15
_LONGEST_TEXT = 31
_SIGNAL_IDS = {
    (system, name.encode()): signal_id
    for system, signals in layout.SIGNALS.items()
    for signal_id, name in signals.items()
    if signal_id <= 32
}
_EPHEMERIS_NUMBERS = {system: number for number, system in layout.EPHEMERIS_SYSTEMS.items()}


class RtcmMeasurement(NamedTuple):
    satellite: int
    signal_id: int
    wavelength_m: float
    code_m: float
    phase_cycles: float
    doppler_hz: float
    snr_dbhz: float
    lli: int


class RtcmEpoch(NamedTuple):
    time_ns: int
    measurements: Sequence[RtcmMeasurement]  # by satellite, then signal
    channels: Mapping[int, int]
    issues: BroadcastIssues


def rtcm_epochs(observations: Observations, navigation: Navigation) -> Iterator[RtcmEpoch]:
    """Signals that RTCM lacks are left out, and so is GLONASS without its channel."""
    issues = BroadcastIssues(navigation)
    channels = {**observations.glonass_channels, **navigation.glonass_channels}
    tracks: dict[tuple[int, bytes], tuple[int, int, float]] = {}
    for satellite, signal in {
        *zip(observations.satellite.tolist(), observations.signal.tolist(), strict=True)
    }:
        system = system_of(satellite)
        has_carrier = system is not System.GLONASS or satellite in channels
        if has_carrier and (signal_id := _SIGNAL_IDS.get((system, signal))):
            hertz = carrier_hz(satellite, int(signal[:1]), channels.get(satellite, 0))
            tracks[satellite, signal] = satellite, signal_id, LIGHT_M_S / hertz
    names = "satellite", "signal", "code_m", "phase_cycles", "doppler_hz", "snr_dbhz", "lli"
    ends = np.searchsorted(observations.epoch_index, np.arange(len(observations.epoch_ns) + 1))
    for epoch, time_ns in enumerate(observations.epoch_ns.tolist()):
        columns = (getattr(observations, n)[ends[epoch] : ends[epoch + 1]].tolist() for n in names)
        rows = (
            RtcmMeasurement._make(tracks[row[:2]] + row[2:])
            for row in zip(*columns, strict=True)
            if row[:2] in tracks
        )
        yield RtcmEpoch(time_ns, sorted(rows), channels, issues)


@dataclass
class _Lock:
    since_ms: int
    offset_cycles: int  # whole cycles that bring the phase near the code


class MsmWriter:
    """Takes one receiver's epochs in order. `kind` is 4 to 7."""

    def __init__(self, kind: int) -> None:
        self._kind, self._layout = kind, layout.MSM_LAYOUTS[kind]
        self._lock_times_ms = layout.LOCK_TIMES_MS[self._layout.cell_bits["lock"]]
        self._locks: dict[tuple[int, int], _Lock] = {}
        self._relocks = 0
        self._is_first = True

    def lose_lock(self) -> None:
        """Every signal gets a new integer ambiguity."""
        self._locks.clear()
        self._relocks += 1

    def frames(self, epoch: RtcmEpoch) -> list[bytes]:
        # A time tag has whole milliseconds. Ranges follow the tag, as they would follow the clock.
        time_ms = round(epoch.time_ns / MILLISECOND_NS)
        shift_m = (time_ms * MILLISECOND_NS - epoch.time_ns) / MILLISECOND_NS * MILLISECOND_M
        messages = []
        for _, rows in groupby(epoch.measurements, lambda row: row.satellite // 100):
            by_satellite = [list(own) for _, own in groupby(rows, lambda row: row.satellite)]
            by_satellite = [own for own in by_satellite if any(row.code_m > 0 for row in own)]
            signal_ids = sorted({row.signal_id for own in by_satellite for row in own})
            most = layout.MOST_CELLS // max(len(signal_ids), 1)
            for first in range(0, len(by_satellite), most):
                messages.append((by_satellite[first : first + most], signal_ids))
        frames = [
            self._message(*message, epoch.channels, time_ms, shift_m, index < len(messages))
            for index, message in enumerate(messages, 1)
        ]
        self._is_first = False
        return frames

    def _message(
        self,
        satellites: list[list[RtcmMeasurement]],
        signal_ids: list[int],
        channels: Mapping[int, int],
        time_ms: int,
        shift_m: float,
        more_follow: bool,
    ) -> bytes:
        msm, system = self._layout, system_of(satellites[0][0].satellite)
        first = 100 * system + (layout.SBAS_NUMBER_OFFSET if system is System.SBAS else 0)
        fields = [
            (layout.MSM_NUMBERS[system] + self._kind, 12),
            (0, 12),
            (_epoch_time(system, time_ms), 30),
            (more_follow, 1),
            (0, 18),
            (sum(1 << 64 - (own[0].satellite - first) for own in satellites), 64),
            (sum(1 << 32 - signal_id for signal_id in signal_ids), 32),
        ]
        columns: dict[str, list[float]] = defaultdict(list)
        for own in satellites:
            present = {row.signal_id for row in own}
            fields += [(signal_id in present, 1) for signal_id in signal_ids]
            code_m = next(row.code_m for row in own if row.code_m > 0) + shift_m
            parts = round(code_m / MILLISECOND_M / layout.PART_MS)
            rates_m_s = [-row.doppler_hz * row.wavelength_m for row in own]
            rough_m_s = next((round(rate) for rate in rates_m_s if math.isfinite(rate)), math.nan)
            channel = channels.get(own[0].satellite, _NO_CHANNEL - layout.CHANNEL_OFFSET)
            columns["whole_ms"].append(min(parts >> 10, layout.NO_RANGE))
            columns["part_ms"].append(parts & 1023)
            columns["channel"].append(
                channel + layout.CHANNEL_OFFSET if system is System.GLONASS else 0
            )
            columns["rough_rate"].append(rough_m_s)
            range_m = parts * layout.PART_MS * MILLISECOND_M - shift_m
            for row, rate_m_s in zip(own, rates_m_s, strict=True):
                phase_m, lock_ms = self._phase(row, range_m, time_ms)
                snr_dbhz = row.snr_dbhz if 9 < row.snr_dbhz < 63 else _USUAL_SNR_DBHZ
                columns["code"].append((row.code_m - range_m) / MILLISECOND_M / msm.code_ms)
                columns["phase"].append(phase_m / MILLISECOND_M / msm.phase_ms)
                columns["lock"].append(bisect_right(self._lock_times_ms, lock_ms) - 1)
                columns["half_cycle"].append(row.lli & HALF_CYCLE_UNRESOLVED > 0)
                columns["snr"].append(snr_dbhz / msm.snr_dbhz)
                columns["rate"].append((rate_m_s - rough_m_s) / layout.RATE_M_S)
        for name, bits in (*msm.satellite_bits.items(), *msm.cell_bits.items()):
            top = 1 << bits - 1 if name in layout.SIGNED_FIELDS else 1 << bits
            fields += [(round(v) if abs(v) < top - 0.5 else top, bits) for v in columns[name]]
        return frame_of_fields(fields)

    def _phase(self, row: RtcmMeasurement, range_m: float, time_ms: int) -> tuple[float, int]:
        """The phase less the range, and its lock time. One that no longer fits starts afresh."""
        track, wavelength_m = (row.satellite, row.signal_id), row.wavelength_m
        if row.lli & LOST_LOCK:
            self._locks.pop(track, None)
        if math.isnan(row.phase_cycles):
            return math.nan, 0
        phase_m, lock = row.phase_cycles * wavelength_m - range_m, self._locks.get(track)
        reach_m = MILLISECOND_M * self._layout.phase_ms * (1 << self._layout.cell_bits["phase"] - 1)
        if lock is None or abs(phase_m + lock.offset_cycles * wavelength_m) > 0.99 * reach_m:
            cycles = -round(phase_m / wavelength_m) if abs(phase_m) > reach_m / 2 else 0
            cycles += self._relocks * (row.satellite + row.signal_id) % 101
            was_tracked = self._is_first and not row.lli & LOST_LOCK
            since_ms = time_ms - _FIRST_LOCK_MS if was_tracked else time_ms
            lock = self._locks[track] = _Lock(since_ms, cycles)
        return phase_m + lock.offset_cycles * wavelength_m, time_ms - lock.since_ms


def frame_of_fields(fields: Iterable[tuple[int, int]]) -> bytes:
    """From pairs of a value and its width in bits."""
    value = length = 0
    for field, bits in fields:
        value, length = value << bits | field & (1 << bits) - 1, length + bits
    return frame((value << -length % 8).to_bytes((length + 7) // 8))


def ephemeris_frame(record: np.void, sent_ns: int) -> bytes:
    system, number = system_of(int(record["satellite"])), int(record["satellite"]) % 100
    fields = layout.EPHEMERIS_FIELDS[_EPHEMERIS_NUMBERS[system]]
    if system is System.GLONASS:
        toe_ms = _moscow_ms(int(record["toe_ns"]) // MILLISECOND_NS)
        days, frame_ms = divmod(_moscow_ms(sent_ns // MILLISECOND_NS) - FOUR_YEARS_START_MS, DAY_MS)
        values = glonass_values(record) | {
            "channel": int(record["channel"]) + layout.CHANNEL_OFFSET,
            "frame_hours": frame_ms // 3_600_000,
            "frame_minutes": frame_ms // 60_000 % 60,
            "toe_of_day_s": toe_ms % DAY_MS / 1000,
            "has_more": 1,
            "day_of_four_years": days % FOUR_YEARS_DAYS + 1,
            "four_years": days // FOUR_YEARS_DAYS + 1,
        }
    else:
        values = kepler_values(record, sent_ns // WEEK_NS)
    length = max(field.start + field.bits for field in fields.values())
    bits = packed(fields, defaultdict(float, values, number=number), length)
    return frame_of_fields([(_EPHEMERIS_NUMBERS[system], 12), (bits, length - 12)])


def date_frame(time_ns: int) -> bytes:
    """Message 1013, without its list of messages."""
    leap_s = leap_seconds_at(to_datetime(time_ns))
    days, of_day_ms = divmod(time_ns // MILLISECOND_NS - 1000 * leap_s, DAY_MS)
    date = [(days + layout.GPS_EPOCH_MJD, 16), (of_day_ms // 1000, 17)]
    return frame_of_fields([(layout.SYSTEM_PARAMETERS, 12), (0, 12), *date, (0, 5), (leap_s, 8)])


def description_frame(description: EquipmentDescription) -> bytes:
    payload = (layout.RECEIVER_AND_ANTENNA << 12).to_bytes(3)
    for name, text in description.texts().items():
        letters = text.encode("latin-1", "replace")[:_LONGEST_TEXT]
        payload += bytes([len(letters)]) + letters + (b"\0" if name == "antenna" else b"")
    return frame(payload)


def _moscow_ms(time_ms: int) -> int:
    leap_s = leap_seconds_at(to_datetime(time_ms * MILLISECOND_NS))
    return time_ms - 1000 * leap_s + layout.MOSCOW_MINUS_UTC_MS


def _epoch_time(system: System, time_ms: int) -> int:
    if system is System.GLONASS:
        weekday, of_day_ms = divmod(_moscow_ms(time_ms) % WEEK_MS, DAY_MS)
        return weekday << 27 | of_day_ms
    return (time_ms - layout.GPS_MINUS_BEIDOU_MS if system is System.BEIDOU else time_ms) % WEEK_MS
