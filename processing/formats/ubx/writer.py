"""Encodes observations and ephemerides as the RXM-RAWX and RXM-SFRBX that a u-blox would send."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from processing.basics.arrays import Ints, Records
from processing.formats.ubx import layout
from processing.formats.ubx.broadcast_writer import BroadcastWriter
from processing.formats.ubx.frames import frame
from processing.gnss.navigation import Navigation
from processing.gnss.observations import HALF_CYCLE_UNRESOLVED, LOST_LOCK, Observations
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS, WEEK_NS, leap_seconds_at, to_datetime

_MOST_MEASUREMENTS = 255
_SPARSE_NS, _REPEAT_NS = 10 * SECOND_NS, 300 * SECOND_NS
_USUAL_SNR_DBHZ = 45  # for files that give none, or RINEX 2's scale of 1 to 9


class UbxEpoch(NamedTuple):
    time_ns: int
    measurements: Records  # of `RAWX_MEASUREMENT`
    subframes: tuple[bytes, ...]  # whole SFRBX frames, received since the previous epoch

    def rawx(self) -> bytes:
        week, of_week_ns = divmod(self.time_ns, WEEK_NS)
        leap_s, count = leap_seconds_at(to_datetime(self.time_ns)), len(self.measurements)
        fields = of_week_ns / SECOND_NS, week, leap_s, count, layout.LEAP_SECONDS_KNOWN, 1, 0
        header = np.array(fields, layout.RAWX_HEADER)
        return frame(*layout.RXM_RAWX, header.tobytes() + self.measurements.tobytes())

    def frames(self) -> bytes:
        return b"".join((self.rawx(), *self.subframes))


class UbxWriter:
    """Takes one receiver's observations in order, in as many batches as is convenient."""

    def __init__(self) -> None:
        self._locked_ns: dict[int, int] = {}  # by track
        self._sent_periods: dict[int, int] = {}  # by satellite: the period of its last ephemeris
        self._previous_ns = 0

    def epochs(self, observations: Observations, navigation: Navigation) -> Iterator[UbxEpoch]:
        sig_id = _signal_ids(observations)
        observations, sig_id = observations.select_rows(sig_id >= 0), sig_id[sig_id >= 0]
        channels = {**observations.glonass_channels, **navigation.glonass_channels}
        raw = _measurements(observations, sig_id, channels)
        raw["lock_ms"] = self._lock_ms(observations, sig_id)
        broadcast = BroadcastWriter(navigation)
        ends = np.searchsorted(observations.epoch_index, np.arange(len(observations.epoch_ns) + 1))
        for epoch, time_ns in enumerate(observations.epoch_ns.tolist()):
            rows = slice(ends[epoch], ends[epoch + 1])
            satellites = sorted(set(observations.satellite[rows].tolist()))
            subframes = self._due_subframes(broadcast, satellites, time_ns)
            yield UbxEpoch(time_ns, raw[rows][:_MOST_MEASUREMENTS], subframes)

    def _due_subframes(
        self, broadcast: BroadcastWriter, satellites: list[int], now_ns: int
    ) -> tuple[bytes, ...]:
        after_ns, self._previous_ns = self._previous_ns, now_ns
        if now_ns - after_ns < _SPARSE_NS:
            return broadcast.frames(satellites, after_ns, now_ns)
        # With sparse epochs, repeating every ephemeris would take more bytes than the measurements.
        # So each satellite is sent once per period, and the periods are staggered.
        periods = {
            satellite: (now_ns + satellite * 3 * _SPARSE_NS) // _REPEAT_NS
            for satellite in satellites
        }
        due = [
            satellite
            for satellite in satellites
            if periods[satellite] != self._sent_periods.get(satellite)
        ]
        self._sent_periods |= periods
        return broadcast.frames(due, 0, now_ns)

    def _lock_ms(self, observations: Observations, sig_id: Ints) -> Ints:
        """The lock time of each row. UBX reports a slip by restarting this count."""
        time_ns = observations.epoch_ns[observations.epoch_index]
        has_phase = np.isfinite(observations.phase_cycles)
        lost_ns = np.where(observations.lli & LOST_LOCK, time_ns, 0)
        track = observations.satellite.astype(np.int64) * 16 + sig_id
        for one in np.unique(track).tolist():
            rows = np.flatnonzero(track == one)
            since_ns = np.maximum(lost_ns[rows], self._locked_ns.get(one, 0))
            lost_ns[rows] = np.maximum.accumulate(since_ns)
            self._locked_ns[one] = int(lost_ns[rows[-1]])
        lock_ms = np.minimum((time_ns - lost_ns) // (SECOND_NS // 1000), layout.LONGEST_LOCK_MS)
        return np.asarray(lock_ms * has_phase)


def _signal_ids(observations: Observations) -> Ints:
    """The sigId of each row, or -1. In a band, the signals with most phases get the ids first."""
    sig_id = np.full(len(observations.signal), -1)
    has_phase = np.isfinite(observations.phase_cycles)
    for system, known in layout.SIGNALS.items():
        own, free = observations.satellite // 100 == system, dict(known)
        signals, counts = np.unique(observations.signal[own & has_phase], return_counts=True)
        for signal in signals[np.argsort(-counts, kind="stable")].tolist():
            same_band = [number for number, name in free.items() if name[0] == signal[0]]
            if same_band:
                number = next((n for n in same_band if free[n] == signal), same_band[0])
                sig_id[own & (observations.signal == signal)] = number
                del free[number]
    return sig_id


def _measurements(observations: Observations, sig_id: Ints, channels: dict[int, int]) -> Records:
    raw = np.zeros(len(sig_id), layout.RAWX_MEASUREMENT)
    system, number = np.divmod(observations.satellite, 100)
    has_code, has_phase = np.isfinite(observations.code_m), np.isfinite(observations.phase_cycles)
    is_resolved = has_phase & (observations.lli & HALF_CYCLE_UNRESOLVED == 0)
    for name in ("code_m", "phase_cycles", "doppler_hz"):
        raw[name] = np.nan_to_num(getattr(observations, name))
    raw["gnss_id"] = np.take([layout.GNSS_IDS[one] for one in System], system)
    raw["sv_id"] = number + layout.SBAS_SV_ID_OFFSET * (system == System.SBAS)
    raw["sig_id"] = sig_id
    for satellite, channel in channels.items():
        raw["freq_id"][observations.satellite == satellite] = (
            channel + layout.FREQ_ID_OF_CHANNEL_ZERO
        )
    snr_dbhz = observations.snr_dbhz
    raw["snr_dbhz"] = np.where((snr_dbhz > 9) & (snr_dbhz < 100), snr_dbhz, _USUAL_SNR_DBHZ)
    raw["code_stdev"] = raw["doppler_stdev"] = 5
    raw["phase_stdev"] = np.where(has_phase, 1, layout.INVALID_PHASE_STDEV)
    raw["tracking"] = has_code * layout.CODE_VALID + has_phase * layout.PHASE_VALID
    raw["tracking"] |= is_resolved * np.uint8(layout.HALF_CYCLE_VALID)
    return raw
