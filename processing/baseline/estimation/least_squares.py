"""One batch solution for position, troposphere and ambiguities.

The receiver clocks, one per epoch and observable, are eliminated as the normal equations are
built. That equals double differencing with full correlations, and needs no reference satellite.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing.baseline.differencing.samples import PHASES, Samples
from processing.baseline.estimation.site_errors import ElevationProfile
from processing.baseline.troposphere_model import TERMS, TroposphereModel
from processing.basics.arrays import Bools, Floats, Ints

_WEATHER = slice(3, 3 + 2 * TERMS)  # among a row's unknowns: at the knots before and after it
_LOOSE_M = 100.0  # a prior that only keeps the equations solvable
# A delay of phase against code. Two of these are the 3 cm a channel that is seen between makers
# (Wanninger 2012).
_CHANNEL_BIAS_M = 45.0


@dataclass(frozen=True)
class ParameterLayout:
    """The unknowns, in metres: x, y, z; the weather's; ambiguities; channel biases; a profile."""

    weather: TroposphereModel
    arcs: int
    biases: int  # one per chain of arcs; observable only when GLONASS integers are fixed
    profile: ElevationProfile | None = None

    @property
    def delays(self) -> slice:
        return slice(3, self.first_arc)

    @property
    def first_arc(self) -> int:
        return 3 + TERMS * self.weather.knots

    @property
    def first_bias(self) -> int:
        return self.first_arc + self.arcs

    @property
    def first_ring(self) -> int:
        return self.first_bias + self.biases

    @property
    def size(self) -> int:
        return self.first_ring + (self.profile.rings if self.profile else 0)


@dataclass(frozen=True)
class Estimate:
    layout: ParameterLayout
    value_m: Floats
    covariance_m2: Floats

    def given(self, combinations: Floats, values: Floats) -> Estimate:
        """The estimate once `combinations @ unknowns` is known to equal `values`."""
        shared = combinations @ self.covariance_m2
        gain = np.linalg.solve(shared @ combinations.T, shared).T
        value_m = self.value_m + gain @ (values - combinations @ self.value_m)
        return replace(self, value_m=value_m, covariance_m2=self.covariance_m2 - gain @ shared)

    def in_standard_atmosphere(self) -> Estimate:
        return self._with_delays(0.0, 0.0)

    def in_measured_weather(self) -> Estimate:
        at = self.layout.delays
        return self._with_delays(
            *self.layout.weather.as_measured(self.value_m[at], self.covariance_m2[at, at])
        )

    def _with_delays(self, value_m: Floats | float, covariance_m2: Floats | float) -> Estimate:
        at = self.layout.delays
        gain = np.linalg.solve(self.covariance_m2[at, at], self.covariance_m2[at]).T
        change_m2 = gain @ (covariance_m2 - self.covariance_m2[at, at]) @ gain.T
        shifted_m = self.value_m + gain @ (value_m - self.value_m[at])
        return Estimate(self.layout, shifted_m, self.covariance_m2 + change_m2)


def solve_float(
    samples: Samples,
    weights: Floats,
    datum_arcs: Ints,
    weather: TroposphereModel,
    profile: ElevationProfile | None = None,
) -> Estimate:
    """`datum_arcs` are held at zero, since the clocks absorb what all ambiguities share."""
    layout = ParameterLayout(weather, int(samples.arc.max()) + 1, len(datum_arcs), profile)
    normal = _normal_equations(samples, weights, layout)
    matrix = normal[:-1, :-1] + np.eye(layout.size) / _LOOSE_M**2
    matrix[layout.delays, layout.delays] += weather.prior()
    biases = range(layout.first_bias, layout.first_ring)
    matrix[biases, biases] = _CHANNEL_BIAS_M**-2
    if profile:
        matrix[layout.first_ring :, layout.first_ring :] += profile.prior()
    held = layout.first_arc + datum_arcs
    matrix[held, held] += 1e4
    covariance_m2 = np.linalg.inv(matrix)
    covariance_m2 = (covariance_m2 + covariance_m2.T) / 2
    return Estimate(layout, covariance_m2 @ normal[:-1, -1], covariance_m2)


def residuals_m(samples: Samples, weights: Floats, estimate: Estimate) -> Floats:
    """By [row, column], with the clocks taken out and the ionosphere left in."""
    pieces = _pieces(samples, estimate.layout)
    common_m = np.concatenate([how @ estimate.value_m[columns] for _, columns, how in pieces])
    residual_m = samples.value_m - common_m[:, None]
    residual_m[:, PHASES] -= estimate.value_m[estimate.layout.first_arc + samples.arc]
    first_rows = _first_rows(samples.clock)
    weighted_sum = np.add.reduceat(_weighted(weights, residual_m), first_rows)[..., None]
    clock_m = np.linalg.solve(_clock_normals(weights, first_rows), weighted_sum)[..., 0]
    return np.asarray(residual_m - np.repeat(clock_m, np.diff(first_rows, append=len(samples)), 0))


def _pieces(samples: Samples, layout: ParameterLayout) -> Iterator[tuple[slice, Ints, Floats]]:
    """Yield the rows between two knots, the unknowns shared by their four values, and partials."""
    weather = layout.weather
    place = (samples.time_ns - weather.start_ns) / weather.span_ns * (weather.knots - 1)
    knot = np.minimum(place.astype(int), weather.knots - 2)
    later = (place - knot)[:, None] * samples.delay_partials
    parts = samples.partials, samples.delay_partials - later, later
    shared = np.r_[: _WEATHER.stop, layout.first_ring : layout.size]
    cuts = _first_rows(knot).tolist()
    for rows in map(slice, cuts, [*cuts[1:], len(samples)]):
        columns = shared.copy()
        columns[_WEATHER] += TERMS * knot[rows.start]
        rings = [layout.profile.partials(samples.slant[rows])] if layout.profile else []
        yield rows, columns, np.hstack([part[rows] for part in parts] + rings)


def _normal_equations(samples: Samples, weights: Floats, layout: ParameterLayout) -> Floats:
    """The right side is the last column. Only a few unknowns are active between two knots."""
    right, unused_column = layout.size, layout.size + 1
    normal = np.zeros((layout.size + 2, layout.size + 2))
    arc_columns = np.where(samples.arc >= 0, layout.first_arc + samples.arc, unused_column)
    weighted_m = _weighted(weights, samples.value_m)
    for rows, columns, coefficients in _pieces(samples, layout):
        is_active = np.bincount(arc_columns[rows].ravel()) > 0
        active = np.concatenate([columns, np.flatnonzero(is_active), [right]])
        places = len(columns) - 1 + np.cumsum(is_active)[arc_columns[rows]]
        piece = _Piece(coefficients, places, weights[rows], weighted_m[rows], len(active))
        normal[np.ix_(active, active)] += piece.normal() - piece.absorbed(samples.clock[rows])
    return normal[:unused_column, :unused_column]


@dataclass(frozen=True)
class _Piece:
    """Rows between two knots. Its unknowns: the shared ones, its arcs, and the right side."""

    coefficients: Floats  # [row, shared unknown]
    places: Ints  # [row, band]: of the arc's unknown
    weights: Floats
    weighted_m: Floats  # the weights times the values
    width: int

    @cached_property
    def summed_weights(self) -> Floats:
        """The weights times a unit effect on all four values."""
        return (self.weights.reshape(-1, 4) @ np.ones(4)).reshape(-1, 4)

    def normal(self) -> Floats:
        width, places, shared = self.width, self.places, slice(self.coefficients.shape[1])
        pairs = places[:, :, None] * width + places[:, None, :]
        between_arcs = np.bincount(pairs.ravel(), self.weights[:, PHASES, PHASES].ravel(), width**2)
        normal: Floats = between_arcs.reshape(width, width).astype(float)
        normal[:, -1] = np.bincount(places.ravel(), self.weighted_m[:, PHASES].ravel(), width)
        summed = np.zeros((len(places), width))
        summed[:, shared] = (self.summed_weights @ np.ones(4))[:, None] * self.coefficients
        np.put_along_axis(summed, places, self.summed_weights[:, PHASES], axis=1)
        summed[:, -1] = self.weighted_m @ np.ones(4)
        normal[shared] = self.coefficients.T @ summed
        normal[:, shared] = normal[shared].T.copy()
        return normal

    def absorbed(self, clock: Ints) -> Floats:
        """The part of the normal equations that eliminating the receiver clocks removes."""
        is_first = _is_first(clock)
        first_rows, epoch = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        shared = np.zeros((len(first_rows), 4, self.width))
        # Sums over each epoch's rows, as one product of matrices: much quicker than `reduceat`.
        slot = np.arange(len(clock)) - first_rows[epoch]
        weighted_sum = np.zeros((len(first_rows), 4, slot.max() + 1))
        coefficients = np.zeros((len(first_rows), slot.max() + 1, self.coefficients.shape[1]))
        weighted_sum[epoch, :, slot], coefficients[epoch, slot] = (
            self.summed_weights,
            self.coefficients,
        )
        shared[:, :, : self.coefficients.shape[1]] = weighted_sum @ coefficients
        shared[epoch[:, None], :, self.places] = self.weights[:, PHASES]
        shared[:, :, -1] = np.add.reduceat(self.weighted_m, first_rows)
        solved = np.linalg.inv(_clock_normals(self.weights, first_rows)) @ shared
        return np.asarray(shared.reshape(-1, self.width).T @ solved.reshape(-1, self.width))


def _weighted(weights: Floats, value_m: Floats) -> Floats:
    return np.asarray(np.einsum("ijk,ik->ij", weights, np.where(np.isnan(value_m), 0, value_m)))


def _clock_normals(weights: Floats, first_rows: Ints) -> Floats:
    normals: Floats = np.add.reduceat(weights, first_rows)
    diagonal = normals[:, range(4), range(4)]
    normals[:, range(4), range(4)] = np.where(diagonal > 0, diagonal, 1)  # an absent observable
    return normals


def _first_rows(clock: Ints) -> Ints:
    return np.flatnonzero(_is_first(clock))


def _is_first(clock: Ints) -> Bools:
    return np.concatenate([[True], clock[1:] != clock[:-1]])
