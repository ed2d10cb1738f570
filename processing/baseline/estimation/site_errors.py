"""Errors that belong to the two sites, and so do not shrink with time or with more satellites."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from processing.baseline.differencing.samples import PHASES, Samples
from processing.basics.arrays import Floats, Ints

# From a tripod, a ground reflection goes through one cycle in about 0.05 of sin(elevation).
_RINGS = 20
_MIN_PROFILE_M = 1e-5
# How far one antenna's phase centre lies from its type's calibration, on each band and axis.
_CALIBRATION_M = 0.001


@dataclass(frozen=True)
class ElevationProfile:
    """An error for each ring of elevation, the same for every satellite that passes through it.

    Reflections and PCV errors cause it. If it is not modelled, it biases the troposphere and
    height.
    """

    size_m: float  # the rings' standard deviation, reduced to the zenith
    rings: int = _RINGS

    @classmethod
    def measured(cls, samples: Samples, weights: Floats, residual_m: Floats) -> ElevationProfile:
        """Size it from the rings' mean residuals. The part absorbed by the height is as large."""
        summed_weights, ring = np.einsum("ijk->ij", weights), _ring(samples.slant, _RINGS)
        sums = np.bincount(ring, np.nansum(summed_weights * residual_m, axis=1) * samples.slant)
        weight = np.bincount(ring, summed_weights.sum(axis=1) * samples.slant**2)
        square_m2 = (sums**2 / weight.clip(1e-9)).sum() / weight.sum()
        return cls(max(math.sqrt(square_m2), _MIN_PROFILE_M))

    def partials(self, slant: Floats) -> Floats:
        return np.asarray(np.eye(self.rings)[_ring(slant, self.rings)] * slant[:, None])

    def prior(self) -> Floats:
        """The inverse covariance."""
        return np.eye(self.rings) / self.size_m**2


def calibration_m2(weights: Floats) -> float:
    """The variance from both antennas. Removing the ionosphere makes it up to nine times larger."""
    summed_weights = weights.sum(axis=(0, 2))
    share = summed_weights[PHASES] / summed_weights.sum()
    return float(2 * _CALIBRATION_M**2 * share @ share)


def _ring(slant: Floats, rings: int) -> Ints:
    return np.asarray((rings / slant).astype(int).clip(max=rings - 1))
