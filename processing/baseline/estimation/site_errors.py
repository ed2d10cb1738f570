"""Errors that belong to the two sites, and so do not shrink with time or with more satellites."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from processing.baseline.differencing.samples import PHASES, Samples
from processing.basics.arrays import Floats, Ints

# An echo from the ground goes through a cycle in about 0.05 of sin(elevation), from a tripod.
_RINGS = 20
_LEAST_PROFILE_M = 1e-5
# How far one antenna's phase centre lies from its type's calibration, on each band and axis.
_CALIBRATION_M = 0.001


@dataclass(frozen=True)
class ElevationProfile:
    """An error for each ring of elevation, the same for every satellite that passes through it.

    Echoes and faults of the PCV make it. Left out, it passes for troposphere and height.
    """

    size_m: float  # the rings' standard deviation, reduced to the zenith
    rings: int = _RINGS

    @classmethod
    def measured(cls, samples: Samples, weights: Floats, residual_m: Floats) -> ElevationProfile:
        """What the rings' mean residuals show. The part that went into the height is as large."""
        pull, ring = np.einsum("ijk->ij", weights), _ring(samples.slant, _RINGS)
        sums = np.bincount(ring, np.nansum(pull * residual_m, axis=1) * samples.slant)
        weight = np.bincount(ring, pull.sum(axis=1) * samples.slant**2)
        square_m2 = (sums**2 / weight.clip(1e-9)).sum() / weight.sum()
        return cls(max(math.sqrt(square_m2), _LEAST_PROFILE_M))

    def partials(self, slant: Floats) -> Floats:
        return np.asarray(np.eye(self.rings)[_ring(slant, self.rings)] * slant[:, None])

    def prior(self) -> Floats:
        """The inverse covariance."""
        return np.eye(self.rings) / self.size_m**2


def calibration_m2(weights: Floats) -> float:
    """The variance from both antennas. Removing the ionosphere makes it up to nine times larger."""
    pull = weights.sum(axis=(0, 2))
    share = pull[PHASES] / pull.sum()
    return float(2 * _CALIBRATION_M**2 * share @ share)


def _ring(slant: Floats, rings: int) -> Ints:
    return np.asarray((rings / slant).astype(int).clip(max=rings - 1))
