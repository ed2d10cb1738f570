"""Estimates the size of each kind of error in a window, from the window's own residuals."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from processing.baseline.differencing.cycle_slips import ionosphere_free_m
from processing.baseline.differencing.samples import CODES, PHASES, Samples
from processing.baseline.robust_statistics import rms, spread
from processing.basics.arrays import Bools, Floats
from processing.gnss.time import SECOND_NS

# The data gives one independent value in this time, whatever the sampling interval.
_PHASE_PERSISTS_S = 600.0
_CODE_PERSISTS_S = 1800.0
_IONOSPHERE_PERSISTS_S = 3600.0

# The ionosphere's difference between the ends, in the zenith, as parts of the length.
_FIRST_IONOSPHERE = 3e-6
_MIN_IONOSPHERE = 0.5e-6
_MAX_IONOSPHERE = 30e-6

_MIN_PHASE_M = 0.001
_MIN_CODE_M = 0.1
_OUTLIER_SIGMAS = 5.0

# The factor by which each combination amplifies equal, independent noise on L1 and L2.
_IONOSPHERE_FREE_GAIN = 2.978
_IONOSPHERE_GAIN = 2.186


@dataclass(frozen=True)
class NoiseModel:
    """Standard deviations of a difference between the receivers, in the zenith."""

    length_m: float
    span_s: float
    interval_s: float
    phase_m: float
    code_m: float
    ionosphere_m: float  # on L1

    @classmethod
    def first_guess(cls, samples: Samples, length_m: float) -> NoiseModel:
        steps_s = np.diff(samples.time_ns) / SECOND_NS
        span_s = float(np.minimum(steps_s, _PHASE_PERSISTS_S).sum()) + 1
        interval_s = span_s / (int(np.count_nonzero(steps_s)) + 1)
        return cls(length_m, span_s, interval_s, 0.003, 0.5, _FIRST_IONOSPHERE * length_m)

    def repeats(self, persists_s: float) -> float:
        """How many epochs share one independent value of an error that lasts this long."""
        return max(1.0, min(persists_s, self.span_s) / self.interval_s)

    def weights(
        self, samples: Samples, roughness: Floats, delay_m2: Floats | None = None
    ) -> Floats:
        """The inverse covariance of each row's four values, scaled for time correlation.

        Each value has its own noise, and all share the ionosphere (Sherman-Morrison). `delay_m2` is
        the variance of another shared delay, which is equal on all four.
        """
        phase_m2 = self.phase_m**2 * self.repeats(_PHASE_PERSISTS_S)
        code_m2 = self.code_m**2 * self.repeats(_CODE_PERSISTS_S)
        own_m2 = np.outer(samples.slant**2, [phase_m2, phase_m2, code_m2, code_m2])
        own_m2[:, PHASES] *= roughness[:, None]
        own = np.isfinite(samples.value_m) / own_m2
        ionosphere_m2 = (self.ionosphere_m * samples.slant) ** 2
        ionosphere_m2 *= self.repeats(_IONOSPHERE_PERSISTS_S)
        dispersion = (samples.wavelength_m / samples.wavelength_m[:, :1]) ** 2
        effect = np.hstack([-dispersion, dispersion])
        weighted_effect = own * effect
        share = ionosphere_m2 / (1 + ionosphere_m2 * np.einsum("ij,ij->i", weighted_effect, effect))
        weights: Floats = np.einsum(
            "ij,ik->ijk", weighted_effect * -share[:, None], weighted_effect
        )
        weights.reshape(-1, 16)[:, ::5] += own  # the diagonals
        if delay_m2 is not None:
            rows = np.flatnonzero(delay_m2)
            weighted_effect = weights[rows] @ np.ones(4)
            share = delay_m2[rows] / (1 + delay_m2[rows] * weighted_effect.sum(axis=1))
            scaled = weighted_effect * share[:, None]
            weights[rows] -= scaled[:, :, None] * weighted_effect[:, None, :]
        return weights

    def measured(self, samples: Samples, residual_m: Floats, fixed: bool) -> NoiseModel:
        l1_m, l2_m = residual_m[:, PHASES].T
        code_m = max(spread(residual_m[:, CODES] / samples.slant[:, None]), _MIN_CODE_M)
        most_m = _MAX_IONOSPHERE * self.length_m
        if _has_two_bands(residual_m):
            free_m = ionosphere_free_m(l1_m, l2_m) / samples.slant
            phase_m = max(rms(free_m) / _IONOSPHERE_FREE_GAIN, _MIN_PHASE_M)
            scatter_m = rms(_ionosphere_m(l1_m, l2_m) / samples.slant)
            ionosphere_m = math.sqrt(max(scatter_m**2 - (_IONOSPHERE_GAIN * phase_m) ** 2, 0))
        # One band cannot measure the ionosphere; it can only show that it is calmer than usual.
        else:
            ionosphere_m = phase_m = max(rms(l1_m / samples.slant), _MIN_PHASE_M)
            most_m = _FIRST_IONOSPHERE * self.length_m
        if not fixed:
            # Float ambiguities hide the part that stays the same over a short window.
            ionosphere_m *= math.sqrt(min(max(2 * _IONOSPHERE_PERSISTS_S / self.span_s, 1), 9))
        ionosphere_m = min(max(ionosphere_m, _MIN_IONOSPHERE * self.length_m), most_m)
        return replace(self, phase_m=phase_m, code_m=code_m, ionosphere_m=ionosphere_m)


def outliers(samples: Samples, residual_m: Floats) -> Bools:
    """By [row, column]. The ionosphere is not an outlier, however large."""
    l1_m, l2_m = residual_m[:, PHASES].T
    free_m = ionosphere_free_m(l1_m, l2_m) / _IONOSPHERE_FREE_GAIN
    alone_m = np.where(np.isnan(free_m), np.fmin(l1_m, l2_m), np.nan)
    scatter_m = spread(residual_m[:, PHASES] / samples.slant[:, None])
    bad_phase = _is_outlier(free_m / samples.slant, _MIN_PHASE_M)
    bad_phase |= _is_outlier(alone_m / samples.slant, max(scatter_m, _MIN_PHASE_M))
    bad_code = _is_outlier(residual_m[:, CODES] / samples.slant[:, None], _MIN_CODE_M)
    return np.column_stack([bad_phase, bad_phase, bad_code])


def misfit_m(residual_m: Floats) -> Floats:
    """Phase residuals: ionosphere-free if there are two bands, and otherwise L1."""
    l1_m, l2_m = residual_m[:, PHASES].T
    return ionosphere_free_m(l1_m, l2_m) if _has_two_bands(residual_m) else l1_m


def roughness(samples: Samples, residual_m: Floats) -> Floats:
    """By row: the phase variance in the satellite's direction, relative to the usual variance.

    Branches and walls disturb one part of the sky. Ten minutes give about one independent value, so
    their own variance and the window's variance have equal weight.
    """
    period = (samples.time_ns - samples.time_ns[0]) // round(_PHASE_PERSISTS_S * SECOND_NS)
    stretch = period * (samples.satellite.max() + 1) + samples.satellite
    size_m = misfit_m(residual_m) / samples.slant
    squares = (size_m / max(rms(size_m), _MIN_PHASE_M)) ** 2
    own = np.bincount(stretch, np.where(np.isnan(squares), 1, squares))[stretch]
    return np.asarray((1 + own / np.bincount(stretch)[stretch]) / 2)


def _has_two_bands(residual_m: Floats) -> bool:
    return bool(np.isfinite(residual_m[:, PHASES]).all(axis=1).mean() > 0.25)


def _ionosphere_m(l1_m: Floats, l2_m: Floats) -> Floats:
    return l1_m - ionosphere_free_m(l1_m, l2_m)


def _is_outlier(values_m: Floats, least_m: float) -> Bools:
    return np.abs(values_m) > _OUTLIER_SIGMAS * max(spread(values_m), least_m)
