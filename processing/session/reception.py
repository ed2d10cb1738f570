"""What a receiver heard, by epoch and satellite, for the forecast of the satellite counts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.baseline.station.model import BANDS, SOLVING_INTERVAL_S, SYSTEMS
from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.horizon import SignalState, SkySignals
from processing.gnss.observations import HALF_CYCLE_UNRESOLVED, Observations
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS

_LOWEST_DEG = 10.0  # below this, receivers differ in what they track
_ZENITH_GAIN_DB = 12.0  # of a survey antenna, over the horizon
_WEAK_DB = 6.0  # less than is usual at that elevation
_EPOCHS_WITHOUT_L2 = 6  # of a clear L1, after which the satellite is taken to send no L2
_L2_CHANCE = {System.GPS: 0.85, System.QZSS: 1.0, System.GLONASS: 0.9}  # if nothing says


@dataclass(frozen=True)
class HeardSignals:
    epoch_ns: Ints
    satellite: Ints
    has_phase: Bools  # [band, epoch, satellite]
    l1_dbhz: Floats  # [epoch, satellite]

    @classmethod
    def of(cls, observations: Observations, satellites: ArrayLike = ()) -> HeardSignals:
        """The columns are these satellites and all others that were heard, in rising order.

        An epoch without any phase is left out: it is a loose cable, and says nothing of the sky.
        """
        is_good = np.isfinite(observations.phase_cycles)
        is_good &= observations.lli & HALF_CYCLE_UNRESOLVED == 0
        good = observations.select_rows(is_good & np.isin(observations.satellite // 100, SYSTEMS))
        satellite = np.union1d(satellites, good.satellite).astype(int)
        epochs, epoch = np.unique(good.epoch_index, return_inverse=True)
        column, band = np.searchsorted(satellite, good.satellite), good.signal.astype("S1")
        has_phase = np.zeros((len(BANDS), len(epochs), len(satellite)), dtype=bool)
        for index, name in enumerate((b"1", b"2")):
            has_phase[index, epoch[band == name], column[band == name]] = True
        l1_dbhz, is_l1 = np.full(has_phase.shape[1:], np.nan), band == b"1"
        l1_dbhz[epoch[is_l1], column[is_l1]] = good.snr_dbhz[is_l1]
        return cls(observations.epoch_ns[epochs], satellite, has_phase, l1_dbhz)

    def counted(self, frequencies: int) -> Bools:
        return np.asarray(self.has_phase[:frequencies].all(axis=0))

    def last_new_sky_ns(self) -> int:
        """The last epoch after a gap, or at which most satellites were new; 0 if there is none."""
        on_l1 = self.has_phase[0]
        is_new = 2 * (on_l1[1:] & on_l1[:-1]).sum(axis=1) < on_l1[1:].sum(axis=1)
        is_new |= np.diff(self.epoch_ns) > 1.5 * SOLVING_INTERVAL_S * SECOND_NS
        return int(self.epoch_ns[1:][is_new].max(initial=0))

    def is_weak(self, elevation_deg: Floats) -> Bools:
        """Compared with the strong signals of its system, both with and without a zenith gain."""
        level_db = self.l1_dbhz - _ZENITH_GAIN_DB * np.sin(np.radians(elevation_deg))
        is_weak = np.zeros(level_db.shape, dtype=bool)
        for system in SYSTEMS:
            own = np.isfinite(level_db) & (self.satellite // 100 == system)
            if own.any():
                both_db = np.stack([level_db[own], self.l1_dbhz[own]])
                strong_db = np.percentile(both_db, 75, axis=1, keepdims=True)
                is_weak[own] = (both_db < strong_db - _WEAK_DB).all(axis=0)
        return is_weak

    def l2_chance(self, is_weak: Bools, has_l2c: Mapping[int, bool]) -> Floats:
        """For each satellite, the chance that this receiver gets its L2 in the open."""
        told = [has_l2c.get(one, _L2_CHANCE[System(one // 100)]) for one in self.satellite.tolist()]
        is_l1_only = (self.has_phase[0] & ~is_weak).sum(axis=0) >= _EPOCHS_WITHOUT_L2
        return np.where(self.has_phase[1].any(axis=0), 1.0, np.where(is_l1_only, 0.0, told))

    def on_the_sky(
        self, azimuth_deg: Floats, elevation_deg: Floats, is_received: Bools, is_weak: Bools
    ) -> SkySignals:
        """The directions are by [epoch, satellite], and NaN for a satellite that says nothing."""
        is_up = elevation_deg >= _LOWEST_DEG
        reception = np.where(is_weak, SignalState.WEAK, SignalState.CLEAR)
        return SkySignals(
            self.satellite[np.nonzero(is_up)[1]],
            azimuth_deg[is_up],
            elevation_deg[is_up],
            np.where(is_received, reception, SignalState.MISSED)[is_up],
            SOLVING_INTERVAL_S,
        )
