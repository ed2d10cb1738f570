"""Turns decoded RTCM cells into codes, phases and slips."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints
from processing.basics.text import Text
from processing.formats.rtcm import layout
from processing.formats.rtcm.cells import NO_CHANNEL, SIGNAL_IDS, Cells
from processing.formats.rtcm.weeks import MILLISECOND_NS
from processing.formats.selection import Selection
from processing.gnss.observations import HALF_CYCLE_UNRESOLVED, LOST_LOCK, Observations, Station
from processing.gnss.signals import LIGHT_M_S, System, carrier_hz, satellite_id, system_of

_SATELLITES = 100 * len(System)
_LAST_PHASE = np.dtype([("time_ms", "i8"), ("lock_ms", "i8"), ("state", "i8")])
_UNSEEN = -1

_UNKNOWN_SIGNAL = Text(
    "measurements of an unknown signal ({system}, signal id {id}) skipped: {count}.",
    "未対応の信号（{system}、信号番号 {id}）の観測値を{count}件除外しました。",
)
_NO_CHANNEL = Text(
    "GLONASS phases skipped, since no message gives their frequency channel: {count}. "
    "Have the receiver send message 1020, or MSM5 or MSM7.",
    "周波数チャンネルが分からない GLONASS の位相を{count}件除外しました。"
    "受信機にメッセージ1020、又は MSM5 か MSM7 を出力させてください。",
)


class RtcmMeasurementDecoder:
    """Takes the blocks of one log in order."""

    def __init__(
        self,
        selection: Selection,
        skipped: Counter[Text],
        channels: Mapping[int, int],
        *,
        is_thinned: bool,
    ) -> None:
        """`is_thinned` says that the log has more epochs between those that are read."""
        self._is_thinned = is_thinned
        self.parts: list[Observations] = []
        self._selection, self._skipped = selection, skipped
        self._channel = np.full(_SATELLITES, NO_CHANNEL)
        self._channel[list(channels)] = list(channels.values())
        shape = _SATELLITES, SIGNAL_IDS
        signal, wanted = np.zeros(shape, "S2"), np.zeros(shape, dtype=bool)
        centre_hz, step_hz = np.zeros((2, *shape))
        for system, signals in layout.SIGNALS.items():
            first = satellite_id(system, 1)
            for signal_id, name in signals.items():
                tracks = slice(first, first + 99), signal_id
                signal[tracks], wanted[tracks] = name, selection.wants(system, name.encode())
                centre_hz[tracks] = carrier_hz(first, int(name[0]))
                step_hz[tracks] = carrier_hz(first, int(name[0]), 1) - centre_hz[tracks]
        self._signal, self._wanted = signal.ravel(), wanted.ravel()
        self._centre_hz, self._step_hz = centre_hz.ravel(), step_hz.ravel()
        self._last_phase = np.zeros(signal.size, _LAST_PHASE)
        self._last_rolling_cycles = np.full(signal.size, np.nan)
        self._rolled_cycles = np.zeros(signal.size)

    def read(self, cells: Cells, frame_ns: Ints, frame_rank: Ints) -> None:
        if not self.parts:  # nothing is known of the time before the first epoch
            self._last_phase[:] = frame_ns[0] // MILLISECOND_NS - 1, 0, _UNSEEN
        has_channel = np.flatnonzero(cells.channel != NO_CHANNEL)
        self._channel[cells.track[has_channel] // SIGNAL_IDS] = cells.channel[has_channel]
        self._count_unknown(cells.track[self._centre_hz.take(cells.track) == 0])
        wanted = self._wanted.take(cells.track)
        has_phase = wanted & np.isfinite(cells.phase_m)
        slipped = self._slips(cells, np.flatnonzero(has_phase), frame_ns, frame_rank)
        rolled_cycles = self._roll_back(
            cells, np.flatnonzero(wanted & np.isfinite(cells.rolling_m))
        )

        epoch_ns, frame_epoch = np.unique(frame_ns, return_inverse=True)
        on_grid, epoch = self._selection.near_grid(epoch_ns), frame_epoch[cells.frame]
        has_value = has_phase | wanted & np.isfinite(cells.code_m)
        rows = np.flatnonzero(has_value & (on_grid[epoch] | slipped))
        # Sort by epoch. A measurement that two messages have is kept once.
        rows = rows[np.unique(epoch[rows] << 16 | cells.track[rows], return_index=True)[1]]
        on_grid[epoch[rows]] = True
        epoch_index = (np.cumsum(on_grid, dtype=np.int32) - 1)[epoch[rows]]
        self.parts.append(
            self._observations(
                cells.take(rows), slipped[rows], rolled_cycles[rows], epoch_ns[on_grid], epoch_index
            )
        )

    def _count_unknown(self, track: Ints) -> None:
        for value, count in Counter(track.tolist()).items():
            satellite, signal_id = divmod(value, SIGNAL_IDS)
            values = {"system": system_of(satellite).name, "id": signal_id, "count": "{count}"}
            self._skipped[_UNKNOWN_SIGNAL.format(**values)] += count

    def _slips(self, cells: Cells, rows: Ints, frame_ns: Ints, frame_rank: Ints) -> Bools:
        """Compare each phase with the one before on its track, however long ago that was."""
        rows = rows[np.argsort(cells.track[rows].astype(np.uint16), kind="stable")]
        track, frame = cells.track[rows], cells.frame[rows]
        now = {
            "time_ms": (frame_ns // MILLISECOND_NS)[frame],
            "lock_ms": cells.lock_ms[rows],
            # Another kind of message may have another whole number of cycles in its phase.
            "state": 2 * frame_rank[frame] + cells.half_cycle[rows],
        }
        before = {name: _previous(track, now[name], self._last_phase[name]) for name in now}
        elapsed_ms = now["time_ms"] - before["time_ms"]
        slipped = np.zeros(len(cells.track), dtype=bool)
        slipped[rows] = (
            (now["lock_ms"] < before["lock_ms"])
            | (cells.lock_limit_ms[rows] <= elapsed_ms)
            # The lock time is coarse. After a gap, it may be unable to show that lock was kept.
            | ((now["lock_ms"] < elapsed_ms) & ((before["lock_ms"] > 0) | self._is_thinned))
            | ((now["lock_ms"] == 0) & (before["state"] == _UNSEEN))
            | ((now["state"] != before["state"]) & (before["state"] != _UNSEEN))
            | (elapsed_ms < 0)
        )
        return slipped

    def _roll_back(self, cells: Cells, rows: Ints) -> Floats:
        """The cycles that the receiver has taken from each phase of messages 1002 to 1012."""
        rolled_cycles = np.zeros(len(cells.track))
        rows = rows[np.argsort(cells.track[rows], kind="stable")]
        track = cells.track[rows]
        cycles = cells.rolling_m[rows] * self._carrier_hz(track) / LIGHT_M_S
        fall = np.nan_to_num(_previous(track, cycles, self._last_rolling_cycles) - cycles)
        steps = np.round(fall / layout.LEGACY_ROLLOVER_CYCLES) * layout.LEGACY_ROLLOVER_CYCLES
        total = np.cumsum(steps)
        before_track = (total - steps)[np.searchsorted(track, track)]
        rolled_cycles[rows] = self._rolled_cycles[track] + total - before_track
        np.add.at(self._rolled_cycles, track, steps)
        return rolled_cycles

    def _carrier_hz(self, track: Ints) -> Floats:
        channel, step_hz = self._channel[track // SIGNAL_IDS], self._step_hz[track]
        is_known = (channel != NO_CHANNEL) | (step_hz == 0)
        return np.where(is_known, self._centre_hz[track] + step_hz * channel, np.nan)

    def _observations(
        self, cells: Cells, slipped: Bools, rolled_cycles: Floats, epoch_ns: Ints, epoch_index: Ints
    ) -> Observations:
        per_m = self._carrier_hz(cells.track) / LIGHT_M_S
        phase_cycles = cells.phase_m * per_m + rolled_cycles
        self._skipped[_NO_CHANNEL] += int((np.isfinite(cells.phase_m) & np.isnan(per_m)).sum())
        flags = slipped * LOST_LOCK + cells.half_cycle * HALF_CYCLE_UNRESOLVED
        satellite = cells.track // SIGNAL_IDS
        glonass = np.flatnonzero(np.bincount(satellite[self._channel[satellite] != NO_CHANNEL]))
        return Observations(
            station=Station(),
            epoch_ns=epoch_ns,
            epoch_index=epoch_index,
            satellite=satellite.astype(np.int16),
            signal=self._signal[cells.track],
            code_m=cells.code_m,
            phase_cycles=phase_cycles,
            doppler_hz=(-cells.rate_m_s * per_m).astype(np.float32),
            snr_dbhz=np.where(cells.snr_dbhz > 0, cells.snr_dbhz, np.nan).astype(np.float32),
            lli=np.where(np.isfinite(phase_cycles), flags, 0).astype(np.uint8),
            glonass_channels=dict(
                zip(glonass.tolist(), self._channel[glonass].tolist(), strict=True)
            ),
        )


def _previous(track: Ints, values: np.ndarray, last_by_track: np.ndarray) -> np.ndarray:
    """For rows sorted by track, the value before each. `last_by_track` is brought up to date."""
    first = np.flatnonzero(np.diff(track, prepend=-1))
    last = np.roll(first, -1) - 1
    before = np.roll(values, 1)
    before[first] = last_by_track[track[first]]
    last_by_track[track[last]] = values[last]
    return before
