"""Differences between two receivers, on the signals that suit the pair."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from processing.baseline.station.model import BANDS, SYSTEMS, SignalTrack, StationModel, band_of
from processing.baseline.troposphere_model import delay_partials
from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.signals import System


@dataclass(frozen=True)
class SignalPair:
    """The signals of one band that are differenced for some satellites of one system.

    Signals of a band can be a quarter cycle apart, and systems any fraction, so ambiguities differ
    by integers only within one pair of signals.
    """

    system: System
    base_signal: bytes
    rover_signal: bytes

    def __str__(self) -> str:
        signals = f"{self.base_signal.decode()}-{self.rover_signal.decode()}"
        return f"{self.system.name} L{band_of(self.base_signal)} ({signals})"


@dataclass(frozen=True)
class Differences:
    """Rover minus base, of observed minus modelled."""

    epoch_ns: Ints
    satellite: Ints
    pairings: tuple[SignalPair, ...]
    pairing: Ints  # [band, satellite], into `pairings`
    wavelength_m: Floats  # [band, satellite]
    phase_m: Floats  # [band, epoch, satellite], like the next two
    code_m: Floats
    slips: Ints
    elevation_rad: Floats  # [epoch, satellite], at the rover, like the next two
    delay_partials: Floats
    partials: Floats
    unmasked_m: Floats | None = None  # like `phase_m`, but below the mask too
    marks: Ints | None = None  # likewise: 1 where the base flags other tracking, plus 2 the rover

    @property
    def is_glonass(self) -> Bools:
        return np.asarray(self.satellite // 100 == System.GLONASS)

    @property
    def clock_groups(self) -> tuple[Bools, Bools]:
        """Satellites that share a receiver clock. GLONASS's delay drifts against GPS's."""
        return ~self.is_glonass, self.is_glonass


def difference(
    base: StationModel, rover: StationModel, epoch_ns: Ints, base_xyz_m: Floats
) -> Differences:
    """Form the differences at these common epochs, with the base's mark at `base_xyz_m`."""
    satellite = np.intersect1d(base.satellite, rover.satellite, assume_unique=True)
    at_base, at_rover = (
        np.ix_(np.searchsorted(end.epoch_ns, epoch_ns), np.searchsorted(end.satellite, satellite))
        for end in (base, rover)
    )
    base_tracks, rover_tracks = _cut(base, at_base), _cut(rover, at_rover)
    shift_m = base.partials[at_base] @ (base_xyz_m - base.xyz_m)

    shape = len(BANDS), len(epoch_ns), len(satellite)
    phase_m, code_m, slips = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, int)
    unmasked_m, marks = np.full(shape, np.nan), np.zeros(shape, np.int8)
    pairing = np.full((len(BANDS), len(satellite)), -1)
    pairings: list[SignalPair] = []
    for index, band in enumerate(BANDS):
        band_pairings = _choose_pairings(base_tracks, rover_tracks, satellite, band)
        for pair, columns in band_pairings.items():
            base_track, rover_track = base_tracks[pair.base_signal], rover_tracks[pair.rover_signal]
            phase_m[index][:, columns] = (rover_track.phase_m - base_track.phase_m + shift_m)[
                :, columns
            ]
            slips[index][:, columns] = (rover_track.slips + base_track.slips)[:, columns]
            if base_track.unmasked_m is not None and rover_track.unmasked_m is not None:
                apart_m = rover_track.unmasked_m - base_track.unmasked_m + shift_m
                unmasked_m[index][:, columns] = apart_m[:, columns]
            if base_track.marked is not None and rover_track.marked is not None:
                marks[index][:, columns] = (base_track.marked + 2 * rover_track.marked)[:, columns]
            if _shares_code_delay(pair, next(iter(band_pairings))):
                code_m[index][:, columns] = (rover_track.code_m - base_track.code_m + shift_m)[
                    :, columns
                ]
            pairing[index, columns] = len(pairings)
            pairings.append(pair)
    return Differences(
        epoch_ns=epoch_ns,
        satellite=satellite,
        pairings=tuple(pairings),
        pairing=pairing,
        wavelength_m=rover.wavelength_m[:, at_rover[1][0]],
        phase_m=phase_m,
        code_m=code_m,
        slips=slips,
        elevation_rad=rover.elevation_rad[at_rover],
        delay_partials=delay_partials(
            rover.wet_mapping[at_rover], rover.azimuth_rad[at_rover], rover.elevation_rad[at_rover]
        ),
        partials=rover.partials[at_rover],
        unmasked_m=unmasked_m,
        marks=marks,
    )


def _cut(model: StationModel, cells: tuple[Ints, ...]) -> dict[bytes, SignalTrack]:
    return {
        signal: SignalTrack(
            track.phase_m[cells],
            track.code_m[cells],
            track.slips[cells],
            None if track.unmasked_m is None else track.unmasked_m[cells],
            None if track.marked is None else track.marked[cells],
        )
        for signal, track in model.tracks.items()
    }


def _choose_pairings(
    base: dict[bytes, SignalTrack], rover: dict[bytes, SignalTrack], satellite: Ints, band: int
) -> dict[SignalPair, Bools]:
    """Choose the signals for each satellite. The most common pairing of GPS comes first."""
    epochs = {
        (here, there): np.isfinite(base[here].phase_m + rover[there].phase_m).sum(axis=0)
        for here, there in product(base, rover)
        if band_of(here) == band_of(there) == band
    }
    pairings = {}
    for system in SYSTEMS if epochs else ():
        waiting = satellite // 100 == system
        enough = np.maximum(np.max(list(epochs.values()), axis=0) / 2, 1)
        # If the coverage is similar, prefer the same signal at both ends: more of its errors
        # cancel.
        score = {s: n[waiting].sum() * (1.1 if s[0] == s[1] else 1) for s, n in epochs.items()}
        for signals in sorted(epochs, key=lambda signals: -score[signals]):
            columns = waiting & (epochs[signals] >= enough)
            if columns.any():
                pairings[SignalPair(system, *signals)] = columns
                waiting = waiting & ~columns
    return pairings


def _shares_code_delay(pair: SignalPair, commonest: SignalPair) -> bool:
    """A receiver delays each signal's code differently, and each GLONASS channel's by metres."""
    same = (pair.base_signal, pair.rover_signal) == (commonest.base_signal, commonest.rover_signal)
    return same and pair.system is not System.GLONASS
