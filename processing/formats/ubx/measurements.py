"""Decodes RXM-RAWX into codes, phases and slips."""

from __future__ import annotations

from collections import Counter

import numpy as np

from processing.basics.arrays import Bools, Ints, Records
from processing.basics.text import Text
from processing.formats.selection import Selection
from processing.formats.ubx import layout
from processing.formats.ubx.bulk_frames import Frames, records_at
from processing.gnss.observations import HALF_CYCLE_UNRESOLVED, LOST_LOCK, Observations, Station
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS, WEEK_NS, WEEK_S, Span

_MILLISECOND_NS = SECOND_NS // 1000
_LOCK_JITTER_MS = 50
_LAST_WEEK = 11_000  # in the year 2190
_LARGEST_VALUE = 1e10  # of a code or a phase; beyond it the bytes are not a measurement
_HALF_CYCLE_BITS = layout.HALF_CYCLE_VALID | layout.HALF_CYCLE_SUBTRACTED
# A track is one signal of one satellite. Ids beyond these ranges count as the last, unknown, one.
_TRACK_SHAPE = (16, 16, 256)  # gnssId, sigId, svId
_LAST_PHASE = np.dtype([("time_ns", "i8"), ("lock_ms", "i4"), ("half_cycle", "i4")])

_EPOCHS = Text("epochs {lack} skipped: {count}.", "{lack}エポックを{count}件除外しました。")
_MEASUREMENTS = Text(
    "measurements of {what} skipped: {count}.", "{what}の観測値を{count}件除外しました。"
)
_UNKNOWN_SATELLITE = Text(
    "satellites not yet identified (gnssId {gnss_id}, svId {sv_id})",
    "番号が未確定の衛星（gnssId {gnss_id}、svId {sv_id}）",
)
_UNKNOWN_SIGNAL = Text(
    "an unknown signal (gnssId {gnss_id}, sigId {sig_id})",
    "未対応の信号（gnssId {gnss_id}、sigId {sig_id}）",
)
_MISCOUNTED = Text(
    "epochs with a wrong count of measurements, read by their length instead: {count}.",
    "観測値の個数が正しくないエポック{count}件は、フレームの長さから個数を求めて読みました。",
)
_IMPOSSIBLE = Text(
    "codes and phases of impossible size skipped: {count}.",
    "あり得ない大きさの擬似距離・位相を{count}件除外しました。",
)


class MeasurementDecoder:
    def __init__(self, selection: Selection, skipped: Counter[Text]) -> None:
        self.parts: list[Observations] = []
        self.tags_ns: list[Ints] = []  # of every epoch in the window
        self.span: Span | None = None
        self._selection, self._skipped = selection, skipped
        self._satellite, self._signal, self._wanted = _track_tables(selection)
        self._last_phase = np.zeros(len(self._wanted), _LAST_PHASE)  # by track

    def read(self, data: bytes, frames: Frames) -> tuple[Ints, Ints]:
        """Take a block's epochs. Returns the position and time of each, in the window or not."""
        start, length = frames.of(layout.RXM_RAWX, layout.RAWX_HEADER.itemsize)
        header = records_at(data, start, layout.RAWX_HEADER)
        # The length gives the count. Some M8P firmware sets bit 7 of the field numMeas.
        counts = (length - layout.RAWX_HEADER.itemsize) // layout.RAWX_MEASUREMENT.itemsize
        usable = self._usable_epochs(header, length, counts)
        self._skipped[_MISCOUNTED] += int((usable & (counts != header["measurements"])).sum())
        start, header, counts = start[usable], header[usable], counts[usable]
        time_ns = header["week"].astype(np.int64) * WEEK_NS
        time_ns += np.rint(header["tow_s"] * SECOND_NS).astype(np.int64)
        if len(time_ns):
            ends = [int(time_ns.min()), int(time_ns.max()), *(self.span or ())]
            self.span = min(ends), max(ends)
        wanted = self._selection.in_window(time_ns)
        self.tags_ns.append(time_ns[wanted])
        if wanted.any():
            self._read_epochs(data, start[wanted], counts[wanted], time_ns[wanted])
        return start, time_ns

    def _usable_epochs(self, header: Records, length: Ints, counts: Ints) -> Bools:
        size = layout.RAWX_HEADER.itemsize + layout.RAWX_MEASUREMENT.itemsize * counts
        week, tow_s = header["week"], header["tow_s"]
        usable = np.ones(len(header), dtype=bool)
        for lack, has in (
            (Text("of the wrong length", "長さが正しくない"), length == size),
            (Text("without a week number", "週番号のない"), (week > 0) & (week < _LAST_WEEK)),
            (Text("without a time", "時刻のない"), np.abs(tow_s - WEEK_S / 2) < WEEK_S),
            (Text("without measurements", "観測値のない"), counts > 0),
        ):
            self._skipped[_EPOCHS.format(lack=lack, count="{count}")] += int((usable & ~has).sum())
            usable &= has
        return usable

    def _read_epochs(self, data: bytes, start: Ints, counts: Ints, time_ns: Ints) -> None:
        size = layout.RAWX_MEASUREMENT.itemsize
        epoch = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        origin = start + layout.RAWX_HEADER.itemsize - size * (np.cumsum(counts) - counts)
        positions = np.repeat(origin, counts) + np.arange(0, size * len(epoch), size)
        raw = records_at(data, positions, layout.RAWX_MEASUREMENT)
        track = np.minimum(raw["gnss_id"], 15) << 4 | np.minimum(raw["sig_id"], 15)
        track = track.astype(np.uint16) << 8 | raw["sv_id"]
        self._count_unknown(track[self._satellite.take(track) == 0])

        has_phase = _has_phase(raw)
        slipped = self._slips(raw, track, time_ns, epoch, np.flatnonzero(has_phase))
        on_grid = self._selection.near_grid(time_ns)
        rows = np.flatnonzero((np.repeat(on_grid, counts) | slipped) & self._wanted.take(track))
        kept = raw.take(rows)
        self._skipped[_IMPOSSIBLE] += _impossible(kept)
        rows = rows[has_phase[rows] | _has_code(kept)]
        on_grid[epoch[rows]] = True
        epoch_index = (np.cumsum(on_grid, dtype=np.int32) - 1)[epoch[rows]]
        self.parts.append(
            self._observations(
                raw.take(rows), track[rows], slipped[rows], time_ns[on_grid], epoch_index
            )
        )

    def _count_unknown(self, track: Ints) -> None:
        for value, count in Counter(track.tolist()).items():
            gnss_id, sig_id, sv_id = np.unravel_index(value, _TRACK_SHAPE)
            if self._signal[value]:
                what = _UNKNOWN_SATELLITE.format(gnss_id=gnss_id, sv_id=sv_id)
            else:
                what = _UNKNOWN_SIGNAL.format(gnss_id=gnss_id, sig_id=sig_id)
            self._skipped[_MEASUREMENTS.format(what=what, count="{count}")] += count

    def _slips(self, raw: Records, track: Ints, time_ns: Ints, epoch: Ints, rows: Ints) -> Bools:
        """Compare each phase with the one before on its track, however long ago that was."""
        if not self.parts:  # nothing is known of the time before the first epoch
            self._last_phase[:] = time_ns[0] - SECOND_NS, 0, -1
        rows = rows[np.argsort(track[rows], kind="stable")]
        track = track[rows]
        now = {
            "time_ns": time_ns.take(epoch[rows]),
            "lock_ms": raw["lock_ms"][rows].astype(np.int32),
            "half_cycle": (raw["tracking"][rows] & _HALF_CYCLE_BITS).astype(np.int32),
        }
        first = np.flatnonzero(np.diff(track, prepend=-1))
        last = np.roll(first, -1) - 1
        before = {name: np.roll(values, 1) for name, values in now.items()}
        for name, values in now.items():
            before[name][first] = self._last_phase[name][track[first]]
            self._last_phase[name][track[last]] = values[last]
        elapsed_ms = (now["time_ns"] - before["time_ns"]) // _MILLISECOND_NS
        slipped = np.zeros(len(raw), dtype=bool)
        slipped[rows] = (
            (now["lock_ms"] < np.maximum(before["lock_ms"], 1))
            | (now["lock_ms"] < elapsed_ms - _LOCK_JITTER_MS)
            | (elapsed_ms < 0)
            | ((now["half_cycle"] != before["half_cycle"]) & (before["half_cycle"] >= 0))
        )
        return slipped

    def _observations(
        self, raw: Records, track: Ints, slipped: Bools, epoch_ns: Ints, epoch_index: Ints
    ) -> Observations:
        satellite, has_phase = self._satellite[track], _has_phase(raw)
        unresolved = has_phase & (raw["tracking"] & layout.HALF_CYCLE_VALID == 0)
        channel = raw["freq_id"].astype(int) - layout.FREQ_ID_OF_CHANNEL_ZERO
        glonass = (satellite // 100 == System.GLONASS) & (channel <= 6)
        number = satellite - 100 * System.BEIDOU
        # The receiver gives BeiDou's geostationary phases half a cycle off RINEX's convention.
        is_geostationary = ((number >= 1) & (number <= 5)) | ((number >= 59) & (number <= 63))
        return Observations(
            station=Station(),
            epoch_ns=epoch_ns,
            epoch_index=epoch_index,
            satellite=satellite,
            signal=self._signal[track],
            code_m=np.where(_has_code(raw), raw["code_m"], np.nan),
            phase_cycles=np.where(has_phase, raw["phase_cycles"], np.nan) + is_geostationary / 2,
            doppler_hz=raw["doppler_hz"].copy(),
            snr_dbhz=raw["snr_dbhz"].astype(np.float32),
            lli=(slipped * LOST_LOCK + unresolved * HALF_CYCLE_UNRESOLVED).astype(np.uint8),
            glonass_channels=dict(
                zip(satellite[glonass].tolist(), channel[glonass].tolist(), strict=True)
            ),
        )


def _impossible(raw: Records) -> int:
    """Count the values that the receiver flags as valid but that are impossible."""
    code_m, size_cycles = raw["code_m"], np.abs(raw["phase_cycles"])
    codes = (raw["tracking"] & layout.CODE_VALID != 0) & ~(
        (code_m >= 0) & (code_m < _LARGEST_VALUE)
    )
    phases = (raw["tracking"] & layout.PHASE_VALID != 0) & ~(size_cycles < _LARGEST_VALUE)
    return int(codes.sum() + phases.sum())


def _has_code(raw: Records) -> Bools:
    code_m = raw["code_m"]
    valid = raw["tracking"] & layout.CODE_VALID != 0
    return np.asarray(valid & (code_m > 0) & (code_m < _LARGEST_VALUE))


def _has_phase(raw: Records) -> Bools:
    size_cycles = np.abs(raw["phase_cycles"])
    valid = raw["tracking"] & layout.PHASE_VALID != 0
    valid &= raw["phase_stdev"] & 15 != layout.INVALID_PHASE_STDEV
    return np.asarray(valid & (size_cycles > 0) & (size_cycles < _LARGEST_VALUE))


def _track_tables(selection: Selection) -> tuple[Ints, np.ndarray, Bools]:
    """By track: its satellite (0 if unknown), its signal, and whether it is wanted."""
    satellite = np.zeros(_TRACK_SHAPE, np.int16)
    signal = np.zeros(_TRACK_SHAPE, "S2")
    wanted = np.zeros(_TRACK_SHAPE, dtype=bool)
    numbers = np.arange(1, 100)
    for system, signals in layout.SIGNALS.items():
        sv_ids = numbers + layout.SBAS_SV_ID_OFFSET if system is System.SBAS else numbers
        for sig_id, name in signals.items():
            signal[layout.GNSS_IDS[system], sig_id] = name
            satellite[layout.GNSS_IDS[system], sig_id, sv_ids] = 100 * system + numbers
            wanted[layout.GNSS_IDS[system], sig_id, sv_ids] = selection.wants(system, name)
    return satellite.ravel(), signal.ravel(), wanted.ravel()
