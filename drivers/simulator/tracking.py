"""Simulates a receiver's channels: tracked signals, losses of lock and integer ambiguities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from drivers.simulator.constellation import Constellation
from drivers.simulator.scenario import Site
from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.observations import HALF_CYCLE_UNRESOLVED, LOST_LOCK
from processing.gnss.signals import LIGHT_M_S, System, carrier_hz, system_of

_SIGNALS: dict[str, dict[System, tuple[bytes, ...]]] = {
    "ublox": {
        System.GPS: (b"1C", b"2L"),
        System.QZSS: (b"1C", b"2L"),
        System.GLONASS: (b"1C", b"2C"),
    },
    "geonet": {
        System.GPS: (b"1C", b"2W", b"2X"),
        System.QZSS: (b"1C", b"2X"),
        System.GLONASS: (b"1C", b"2P"),
    },
}
_HALF_CYCLE_S = 8  # a u-blox needs a preamble to tell the sign of the carrier


@dataclass(frozen=True)
class Channels:
    """One entry for each signal of each satellite."""

    index: Ints  # into the constellation
    signal: np.ndarray
    band: Ints
    wavelength_m: Floats

    @classmethod
    def of(cls, site: Site, sky: Constellation) -> Channels:
        rows = [
            (index, signal, band, LIGHT_M_S / carrier_hz(satellite, band, sky.channel[index]))
            for index, satellite in enumerate(sky.satellite.tolist())
            for signals in [_SIGNALS[site.kind][system_of(satellite)]]
            for signal in signals
            if (band := int(signal[:1])) in site.bands
            and (site.with_glonass or not sky.is_glonass[index])
            and (sky.has_l2c[index] or signal not in (b"2L", b"2X"))
            and (site.mixed_l2_cycles is None or signal != b"2X" or b"2W" not in signals)
        ]
        return cls(*map(np.array, zip(*rows, strict=True)))


class PhaseLocks:
    """Keeps each channel's lock state from one batch of epochs to the next."""

    def __init__(self, site: Site, channels: int, random: np.random.Generator) -> None:
        self._site, self._random = site, random
        self._cycles = random.integers(-100, 100, channels)
        self._locked_s = np.full(channels, -np.inf)
        self._was_tracked = np.ones(channels, dtype=bool)

    def advance(self, since_s: Floats, interval_s: float, tracked: Bools) -> tuple[Floats, Ints]:
        """Cycles to add to the phase, and the loss-of-lock flags, by [epoch, channel]."""
        site, random, shape = self._site, self._random, tracked.shape
        chance = random.random(shape) * 3600 / interval_s
        flagged = tracked & ~np.vstack([self._was_tracked, tracked[:-1]])
        flagged |= tracked & (chance < site.slips_per_hour)
        unflagged = tracked & (chance < site.slips_per_hour + site.unflagged_slips_per_hour)
        steps = np.zeros(shape, dtype=np.int64)
        steps[unflagged] = random.choice((-9, -2, -1, -1, 1, 1, 3, 77), unflagged.sum())
        steps[flagged] = random.integers(-50, 50, flagged.sum())
        cycles = self._cycles + steps.cumsum(axis=0)
        lost_s = np.where(flagged, since_s[:, None], self._locked_s)
        locked_s = np.maximum.accumulate(lost_s, axis=0)
        self._cycles, self._locked_s, self._was_tracked = cycles[-1], locked_s[-1], tracked[-1]
        unresolved = (since_s[:, None] - locked_s < _HALF_CYCLE_S) & (site.kind == "ublox")
        flags = flagged * LOST_LOCK + unresolved * HALF_CYCLE_UNRESOLVED
        return cycles + unresolved * (cycles % 2) / 2, flags


def receiver_clock_s(site: Site, since_s: Floats, drift: float) -> tuple[Floats, Floats, Floats]:
    """How far the time tag is from the second, and the clock's error in code and in phase.

    A u-blox lets its clock run, measures near the true second and tags that in whole milliseconds.
    A station tags the second, and steps its code, but not its phase, by a millisecond at a time.
    """
    free_s = drift * (since_s + 5000)
    if site.kind == "ublox":
        clock_s = (free_s + 0.01) % 0.02 - 0.01
        return np.round(clock_s, 3), clock_s, clock_s
    return np.zeros(len(since_s)), free_s - np.round(free_s, 3), free_s
