"""Refines a fixed window by estimating the troposphere and site errors, with low-elevation data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from processing.baseline.ambiguities.fixing import AmbiguityFix, ArcTable
from processing.baseline.differencing.samples import Samples
from processing.baseline.estimation.least_squares import Estimate, residuals_m, solve_float
from processing.baseline.estimation.noise import NoiseModel, misfit_m, roughness
from processing.baseline.estimation.site_errors import ElevationProfile, calibration_m2
from processing.baseline.robust_statistics import rms
from processing.basics.arrays import Bools, Floats

_TURBULENCE_PERSISTS_S = 3600.0  # a low ray takes about this long to move into different air
_STEP_S = 120.0  # closer epochs add no information on errors that last so long
_MIN_EPOCHS = 60


def estimate_troposphere(
    samples: Samples,
    low: Samples | None,
    noise: NoiseModel,
    table: ArcTable,
    fix: AmbiguityFix,
    first: Estimate,
) -> Estimate:
    """`first` is the fixed estimate from `samples` alone. The result has its layout."""
    kept, noise = _thinned(samples, noise)
    samples, is_low = _with_low_elevation(samples.rows(kept), low)

    weights = noise.weights(samples, np.ones(len(samples)))
    residual_m = residuals_m(samples, weights * ~is_low[:, None, None], first)
    rough = np.ones(len(samples))
    for part in (is_low, ~is_low):
        if part.any():
            rough[part] = roughness(samples.rows(part), residual_m[part])
    turbulence_m2 = _turbulence_m2(samples, residual_m, is_low)
    weights = noise.weights(samples, rough, turbulence_m2 * noise.repeats(_TURBULENCE_PERSISTS_S))

    profile = ElevationProfile.measured(samples, weights, residual_m)
    floating = solve_float(samples, weights, table.datum_arcs, first.layout.weather, profile)
    estimate = fix.applied_to(floating, table).in_measured_weather()
    size = first.layout.size
    covariance_m2 = estimate.covariance_m2[:size, :size].copy()
    covariance_m2[:3, :3] += calibration_m2(weights) * np.eye(3)
    return Estimate(first.layout, estimate.value_m[:size], covariance_m2)


def _with_low_elevation(samples: Samples, low: Samples | None) -> tuple[Samples, Bools]:
    """Add the low rows that extend the window's arcs. Also return which rows they are."""
    if low is None or not len(low):
        return samples, np.zeros(len(samples), dtype=bool)
    arc_of_track = np.full(max(low.track.max(), samples.track.max()) + 1, -1)
    arc_of_track[samples.track_of_arc] = np.arange(samples.arc.max() + 1)
    low = replace(low, arc=arc_of_track[low.track])
    clocks = samples.clock[(samples.arc >= 0).all(axis=1)]
    low = low.rows((low.arc >= 0).all(axis=1) & np.isin(low.clock, clocks, kind="table"))
    both = Samples(
        *map(np.concatenate, zip(vars(samples).values(), vars(low).values(), strict=True))
    )
    order = np.argsort(both.clock, kind="stable")
    return both.rows(order), order >= len(samples)


def _thinned(samples: Samples, noise: NoiseModel) -> tuple[Bools, NoiseModel]:
    """Keep every n-th epoch, and each arc's first, so that every ambiguity has data."""
    epoch = np.cumsum(np.diff(samples.time_ns, prepend=samples.time_ns[0]) > 0)
    stride = max(min(round(_STEP_S / noise.interval_s), int(epoch[-1]) // _MIN_EPOCHS), 1)
    first_epochs = np.full(samples.arc.max() + 2, epoch[-1])
    for arc in samples.arc.T:
        np.minimum.at(first_epochs, arc, epoch)
    kept = np.arange(epoch[-1] + 1) % stride == 0
    kept[first_epochs[:-1]] = True
    return kept[epoch], replace(noise, interval_s=noise.interval_s / float(kept.mean()))


def _turbulence_m2(samples: Samples, residual_m: Floats, is_low: Bools) -> Floats:
    """By row: the variance of uneven air that the three terms of the weather do not describe.

    A low ray is both longer and farther away, so this grows with the square of the slant. Its size
    comes from how much the low-elevation residuals exceed the usual noise.
    """
    if not is_low.any():
        return np.zeros(len(samples))
    size_m, slant2 = misfit_m(residual_m) / samples.slant, samples.slant**2
    excess_m2 = max(rms(size_m[is_low]) ** 2 - rms(size_m[~is_low]) ** 2, 0)
    per_slant2 = excess_m2 / max(slant2[is_low].mean() - slant2[~is_low].mean(), 1)
    return np.asarray(is_low * per_slant2 * slant2**2)
