"""Models how the troposphere differs between the ends, beyond the standard atmosphere.

Three functions of time describe it: the zenith delay, and its gradients to the east and north
(MacMillan 1995). Each is piecewise linear between knots. Their size is estimated from the data. So
on a calm day the result is as precise as with the standard atmosphere, and on a disturbed day it
follows the weather.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Floats
from processing.gnss.time import HOUR_NS

TERMS = 3

_KNOT_SPACING_H = 0.5
_GRADIENT_SHARE = 0.1  # gradients are millimetres where zenith delays are centimetres
_WALK_SHARE = 0.5  # of the offset, in an hour
_PRIOR_SCALES = 0.5 ** np.arange(6)  # the sizes that are tried, as fractions of the largest


@dataclass(frozen=True)
class TroposphereModel:
    """The unknowns are in order of knot, then term."""

    start_ns: int
    span_ns: int
    wildest_m: float  # the zenith delay's standard deviation on a bad day

    @classmethod
    def over(cls, start_ns: int, end_ns: int, length_m: float, rise_m: float) -> TroposphereModel:
        # The difference in water vapour grows with the root of distance, and also with the rise,
        # because the lapse is not standard.
        wildest_m = math.hypot(0.008 * math.sqrt(length_m / 1000), 5e-5 * rise_m, 0.0005)
        return cls(start_ns, max(end_ns - start_ns, 1), wildest_m)

    @property
    def knots(self) -> int:
        return math.ceil(self.span_ns / HOUR_NS / _KNOT_SPACING_H) + 1

    def prior(self) -> Floats:
        """The inverse covariance on a bad day: an offset, and a random walk."""
        step_h = max(self.span_ns / HOUR_NS / (self.knots - 1), 0.01)
        steps = np.diff(np.eye(self.knots), axis=0)
        in_time = steps.T @ steps / (step_h * _WALK_SHARE**2) + 1 / self.knots**2
        sizes_m = self.wildest_m * np.array([1, _GRADIENT_SHARE, _GRADIENT_SHARE])
        return np.kron(in_time, np.diag(sizes_m**-2))

    def as_measured(self, value_m: Floats, covariance_m2: Floats) -> tuple[Floats, Floats]:
        """Average the estimate over smaller priors than `prior`, each weighted by its evidence."""
        root = np.linalg.cholesky(self.prior())
        # On these axes the prior is the identity and the estimate's errors are independent.
        variance, axes = np.linalg.eigh(root.T @ covariance_m2 @ root)
        value = axes.T @ root.T @ value_m
        added = (_PRIOR_SCALES**-2 - 1)[:, None]
        shrink = 1 / (1 + added * variance)
        fit = np.log(shrink / _PRIOR_SCALES[:, None] ** 2) - added * shrink * value**2
        weight = np.exp((fit.sum(axis=1) - fit.sum(axis=1).max()) / 2)
        weight /= weight.sum()
        mean = weight @ shrink * value
        apart = shrink * value - mean
        covariance = np.diag(weight @ shrink * variance) + (apart.T * weight) @ apart
        back = np.linalg.solve(root.T, axes)
        return back @ mean, back @ covariance @ back.T


def delay_partials(wet_mapping: Floats, azimuth_rad: Floats, elevation_rad: Floats) -> Floats:
    """The partials of the slant delay by the three terms, along a new last axis."""
    tilt = wet_mapping / np.tan(elevation_rad)
    return np.stack([wet_mapping, tilt * np.sin(azimuth_rad), tilt * np.cos(azimuth_rad)], axis=-1)
