"""The quality of one station's data, without a partner station."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.baseline.lost_time import PartialCoverage, lost_time
from processing.baseline.robust_statistics import rms
from processing.baseline.station.model import BANDS, SignalTrack, StationModel, band_of, interval_of
from processing.baseline.usable_time import Coverage, longest_stretch, outside, total_s
from processing.basics.arrays import Bools, Floats
from processing.basics.text import Text
from processing.gnss.orbits import pdop
from processing.gnss.time import SECOND_NS, Span
from processing.rules.limits import Limits

_GEOMETRY_FREE_SLIP_M = 0.15  # the ionosphere changes less in 30 s, except in storms
_MULTIPATH_STEP_M = 5.0
_LONGEST_ABSENCE_NS = 120 * SECOND_NS  # a longer one is an obstruction, not a slip


@dataclass(frozen=True)
class StationQuality:
    usable_spans: tuple[Span, ...]  # of its longest continuous stretch
    usable_s: float
    interval_s: float
    fewest_satellites: int
    with_glonass: bool
    worst_pdop: float  # that 95 % of the epochs stay within
    slips_per_hour: float  # per satellite
    multipath_m: float | None  # RMS of the L1 code; it needs two frequencies
    frequencies: int  # that the station tracks
    lost_time: tuple[Text, ...]
    unused_spans: tuple[Span, ...] = ()  # usable too, but beyond a break that is too long


def station_quality(
    model: StationModel,
    *,
    frequencies: int = 2,
    excluded: Sequence[Span] = (),
    limits: Limits | None = None,
) -> StationQuality:
    """`frequencies` is how many a satellite must be tracked on to count."""
    kept = outside(model.epoch_ns, excluded)
    used = tracked(model, frequencies) & kept[:, None]
    coverage = Coverage.of(model.epoch_ns, model.satellite, used, limits)
    dops = pdop(model.azimuth_rad, model.elevation_rad, used)[coverage.epochs_to_solve]
    fewest, with_glonass = coverage.fewest_satellites()
    slips_per_hour, multipath_m = slips_and_multipath(model, kept)
    name = model.station.name
    stretch = longest_stretch(coverage.spans, coverage.limits)
    return StationQuality(
        usable_spans=stretch,
        usable_s=total_s(stretch),
        interval_s=interval_of(model.epoch_ns),
        fewest_satellites=fewest,
        with_glonass=with_glonass,
        worst_pdop=min(float(np.sort(dops)[int(0.95 * len(dops))]), 99.9),
        slips_per_hour=slips_per_hour,
        multipath_m=multipath_m,
        frequencies=frequencies_of(model),
        lost_time=lost_time(
            coverage, {name: coverage}, {name: PartialCoverage.of(model, kept, limits)}
        ),
        unused_spans=tuple(span for span in coverage.spans if span not in stretch),
    )


def tracked(model: StationModel, frequencies: int) -> Bools:
    """By [epoch, satellite]: above the mask, with a phase on the first `frequencies` bands."""
    return np.asarray(np.all([model.has_phase(band) for band in BANDS[:frequencies]], axis=0))


def frequencies_of(model: StationModel) -> int:
    return 2 if tracked(model, 2).sum() > tracked(model, 1).sum() / 4 else 1


def slips_and_multipath(model: StationModel, epochs: Bools) -> tuple[float, float | None]:
    """Slips per satellite and hour, and the L1 code's multipath (Estey and Meertens 1999)."""
    l1, l2 = (_most_complete_track(model, band) for band in BANDS)
    follows = np.isfinite(np.diff(l1.phase_m, axis=0)) & epochs[1:, None]
    geometry_free_m = l1.phase_m - l2.phase_m
    slipped = np.diff(l1.slips + l2.slips * np.isfinite(l2.phase_m), axis=0) != 0
    slipped &= np.isfinite(np.diff(l2.phase_m, axis=0)) | (np.diff(l1.slips, axis=0) != 0)
    slipped |= np.abs(np.diff(geometry_free_m, axis=0)) > _GEOMETRY_FREE_SLIP_M
    hours = follows.sum() * interval_of(model.epoch_ns) / 3600
    slips = (slipped & follows | _soon_regained(model, l1, l2) & epochs[1:, None]).sum()
    slips_per_hour = float(slips / hours) if hours else 0.0

    dispersion = (model.wavelength_m[1] / model.wavelength_m[0]) ** 2
    multipath_m = l1.code_m - l1.phase_m - 2 / (dispersion - 1) * geometry_free_m
    joined = follows & ~slipped & (np.abs(np.diff(multipath_m, axis=0)) < _MULTIPATH_STEP_M)
    if not joined.any():
        return slips_per_hour, None
    arc = np.cumsum(np.hstack([np.ones((joined.shape[1], 1)), ~joined.T])).astype(int)
    arc = arc.reshape(joined.shape[1], -1)[:, 1:][joined.T]
    values_m: Floats = multipath_m[1:].T[joined.T]
    means_m = np.bincount(arc, values_m) / np.bincount(arc).clip(1)
    return slips_per_hour, rms(values_m - means_m[arc])


def _soon_regained(model: StationModel, *tracks: SignalTrack) -> Bools:
    """Where a phase returns with a slip after a short absence, as it does on u-blox receivers."""
    regained = np.zeros(model.elevation_rad.shape, dtype=bool)[1:]
    for track in tracks:
        present = np.isfinite(track.phase_m)
        last = np.maximum.accumulate(np.arange(len(present))[:, None] * present)[:-1]
        was_present, slips = (np.take_along_axis(a, last, axis=0) for a in (present, track.slips))
        soon = model.epoch_ns[1:, None] - model.epoch_ns[last] <= _LONGEST_ABSENCE_NS
        regained |= present[1:] & ~present[:-1] & was_present & soon & (track.slips[1:] != slips)
    return regained


def _most_complete_track(model: StationModel, band: int) -> SignalTrack:
    """For each satellite, the band's signal that has the most phases."""
    nothing = np.full(model.elevation_rad.shape, np.nan)
    tracks = [SignalTrack(nothing, nothing, np.zeros(nothing.shape, dtype=int))]
    tracks += [track for signal, track in model.tracks.items() if band_of(signal) == band]
    best = np.argmax([np.isfinite(track.phase_m).sum(axis=0) for track in tracks], axis=0)
    return SignalTrack(
        np.choose(best, [track.phase_m for track in tracks]),
        np.choose(best, [track.code_m for track in tracks]),
        np.choose(best, [track.slips for track in tracks]),
    )
