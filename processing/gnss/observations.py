"""What one receiver measured, the same whether it came from UBX or RINEX."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.time import SECOND_NS

# Bits of `Observations.lli`, as in RINEX.
LOST_LOCK = 1
HALF_CYCLE_UNRESOLVED = 2
OTHER_TRACKING = 4  # "under anti-spoofing" in RINEX 2: P(Y), where a column also holds L2C

# Time tags follow the receiver's clock, which runs up to tens of milliseconds off.
TAG_TOLERANCE_NS = SECOND_NS // 10

ROW_COLUMNS = ("satellite", "signal", "code_m", "phase_cycles", "doppler_hz", "snr_dbhz", "lli")


@dataclass(frozen=True)
class Station:
    """The station details of a RINEX header."""

    name: str = ""
    position_xyz_m: tuple[float, float, float] | None = None  # of the mark; approximate
    antenna: str = ""  # IGS style: the model in columns 1-16, the radome in 17-20
    antenna_serial: str = ""
    antenna_height_m: float = 0.0  # from the mark up to the antenna's bottom; NaN if not stated
    antenna_east_m: float = 0.0
    antenna_north_m: float = 0.0
    receiver: str = ""
    receiver_serial: str = ""
    receiver_version: str = ""
    observer: str = ""
    agency: str = ""

    @property
    def antenna_aside_m(self) -> float:
        return float(np.hypot(self.antenna_east_m, self.antenna_north_m))


@dataclass(frozen=True)
class Observations:
    """One row per epoch, satellite and signal, in epoch order. A missing value is NaN."""

    station: Station
    epoch_ns: Ints  # int64, one per epoch, rising: the receiver's own time tags
    epoch_index: Ints  # int32, one per row, into `epoch_ns`
    satellite: Ints  # int16, see `signals`
    signal: NDArray[np.bytes_]  # S2
    code_m: Floats  # float64
    phase_cycles: Floats  # float64
    doppler_hz: Floats  # float32
    snr_dbhz: Floats  # float32
    lli: Ints  # uint8
    glonass_channels: Mapping[int, int] = field(default_factory=dict)  # by satellite
    notes: tuple[str, ...] = ()  # what the reader skipped or repaired, each a `TranslatedStr`

    def with_station(self, **changes: Any) -> Observations:
        return replace(self, station=replace(self.station, **changes))

    def select_rows(self, keep: Bools | Ints) -> Observations:
        """Keep these rows, and every epoch."""
        columns = {name: getattr(self, name)[keep] for name in ("epoch_index", *ROW_COLUMNS)}
        return replace(self, **columns)

    def select_epochs(self, keep: Bools) -> Observations:
        """Keep these epochs. A slip flagged in a dropped one moves to the next phase kept."""
        if keep.all():
            return self
        kept_rows = keep[self.epoch_index]
        kept = replace(self, lli=self._lli_carried_to(kept_rows)).select_rows(kept_rows)
        new_index = (np.cumsum(keep) - 1).astype(np.int32)
        return replace(kept, epoch_ns=self.epoch_ns[keep], epoch_index=new_index[kept.epoch_index])

    def between(self, start_ns: int | None, end_ns: int | None) -> Observations:
        """Both ends are included, even if a time tag is slightly off the second."""
        keep = np.ones(len(self.epoch_ns), dtype=bool)
        if start_ns is not None:
            keep &= self.epoch_ns >= start_ns - TAG_TOLERANCE_NS
        if end_ns is not None:
            keep &= self.epoch_ns <= end_ns + TAG_TOLERANCE_NS
        return self.select_epochs(keep)

    def decimated(self, interval_s: float) -> Observations:
        return self.select_epochs(on_grid(self.epoch_ns, interval_s))

    def without_idle_flags(self) -> Observations:
        """Clear `OTHER_TRACKING` where all of a signal's phases have it, as it means nothing."""
        flagged = self.lli & OTHER_TRACKING != 0
        if not flagged.any():
            return self
        kind = (self.satellite // 100).astype(np.int32) << 16 | self.signal.view("<u2")
        is_informative = np.isin(
            kind, kind[~flagged & np.isfinite(self.phase_cycles)], kind="table"
        )
        return replace(
            self, lli=np.where(flagged & ~is_informative, self.lli ^ OTHER_TRACKING, self.lli)
        )

    def _lli_carried_to(self, kept_rows: Bools) -> Ints:
        has_phase = np.isfinite(self.phase_cycles)
        slipped = (self.lli & LOST_LOCK).astype(bool)
        targets = kept_rows & has_phase
        sources = np.flatnonzero(slipped & ~targets)
        target_rows = np.flatnonzero(targets)
        if not len(sources) or not len(target_rows):
            return self.lli

        def track_then_epoch(rows: Ints) -> Ints:
            track = self.satellite[rows].astype(np.int64) << 16 | self.signal[rows].view("<u2")
            return np.asarray(track << 32 | self.epoch_index[rows])

        keys = track_then_epoch(target_rows)
        order = np.argsort(keys)
        source_keys = track_then_epoch(sources)
        following = order[np.searchsorted(keys[order], source_keys).clip(max=len(keys) - 1)]
        found = (keys[following] >> 32 == source_keys >> 32) & (keys[following] > source_keys)
        lli = self.lli.copy()
        lli[target_rows[following[found]]] |= LOST_LOCK
        return lli


def on_grid(epoch_ns: Ints, interval_s: float) -> Bools:
    """Select the time tag nearest to each whole multiple of the interval."""
    interval_ns = round(interval_s * SECOND_NS)
    tick = (epoch_ns + interval_ns // 2) // interval_ns
    miss_ns = np.abs(epoch_ns - tick * interval_ns)
    near = np.flatnonzero(miss_ns <= TAG_TOLERANCE_NS)
    near = near[np.lexsort((miss_ns[near], tick[near]))]
    keep = np.zeros(len(epoch_ns), dtype=bool)
    keep[near[np.diff(tick[near], prepend=-1) != 0]] = True
    return keep
