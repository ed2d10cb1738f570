"""One batch solution for position, troposphere and ambiguities.

The receiver clocks, one per epoch and observable, are eliminated as the normal equations are
built. That equals double differencing with full correlations, and needs no reference satellite.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats, Ints
from processing.baseline.samples import PHASES, Samples
from processing.baseline.weather import TERMS, Weather

_ROWS_PER_PIECE = 250  # few arcs are alive in one piece, so its design matrix is small
_LOOSE_M = 100.0  # a prior that only keeps the equations solvable
# A delay of phase against code. Two of these are the 3 cm a channel that is seen between makers
# (Wanninger 2012).
_CHANNEL_BIAS_M = 45.0


@dataclass(frozen=True)
class Layout:
    """The unknowns, in metres: x, y and z; the weather's; each arc's ambiguity; channel biases."""

    weather: Weather
    arcs: int
    biases: int  # one per chain of arcs; only holding GLONASS's integers tells them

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
    def size(self) -> int:
        return self.first_bias + self.biases


@dataclass(frozen=True)
class Estimate:
    layout: Layout
    value_m: Floats
    covariance_m2: Floats

    def given(self, combinations: Floats, values: Floats) -> Estimate:
        """The estimate once `combinations @ unknowns` is known to equal `values`."""
        shared = combinations @ self.covariance_m2
        gain = np.linalg.solve(shared @ combinations.T, shared).T
        value_m = self.value_m + gain @ (values - combinations @ self.value_m)
        return replace(self, value_m=value_m, covariance_m2=self.covariance_m2 - gain @ shared)

    def without_channel_bias(self) -> Estimate:
        biases = np.eye(self.layout.biases, self.layout.size, self.layout.first_bias)
        return self.given(biases, np.zeros(self.layout.biases))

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


def solve_float(samples: Samples, weights: Floats, datum_arcs: Ints, weather: Weather) -> Estimate:
    """`datum_arcs` are held at zero, since the clocks absorb what all ambiguities share."""
    layout = Layout(weather, int(samples.arc.max()) + 1, len(datum_arcs))
    normal = np.zeros((layout.size + 1, layout.size + 1))  # the last column is the right side
    columns, coefficients = _geometry(samples, layout)
    first_rows = _first_rows(samples.clock)
    cuts = first_rows[np.diff(first_rows // _ROWS_PER_PIECE, prepend=-1) > 0].tolist()
    for rows in map(slice, cuts, [*cuts[1:], len(samples)]):
        active, design = _design(samples, rows, columns[rows], coefficients[rows], layout)
        normal[np.ix_(active, active)] += _without_clocks(
            design, weights[rows], samples.clock[rows]
        )

    matrix = normal[:-1, :-1] + np.eye(layout.size) / _LOOSE_M**2
    matrix[layout.delays, layout.delays] += weather.prior()
    biases = range(layout.first_bias, layout.size)
    matrix[biases, biases] = _CHANNEL_BIAS_M**-2
    held = layout.first_arc + datum_arcs
    matrix[held, held] += 1e4
    covariance_m2 = np.linalg.inv(matrix)
    covariance_m2 = (covariance_m2 + covariance_m2.T) / 2
    return Estimate(layout, covariance_m2 @ normal[:-1, -1], covariance_m2)


def residuals_m(samples: Samples, weights: Floats, estimate: Estimate) -> Floats:
    """By [row, column], with the clocks taken out and the ionosphere left in."""
    columns, coefficients = _geometry(samples, estimate.layout)
    common_m = np.einsum("ij,ij->i", coefficients, estimate.value_m[columns])
    residual_m = samples.value_m - common_m[:, None]
    residual_m[:, PHASES] -= estimate.value_m[estimate.layout.first_arc + samples.arc]
    first_rows = _first_rows(samples.clock)
    pull = np.add.reduceat(weights @ np.nan_to_num(residual_m)[..., None], first_rows)
    clock_m = np.linalg.solve(_clock_normals(weights, first_rows), pull)[..., 0]
    return np.asarray(residual_m - np.repeat(clock_m, np.diff(first_rows, append=len(samples)), 0))


def _geometry(samples: Samples, layout: Layout) -> tuple[Ints, Floats]:
    """The nine unknowns that act alike on all four values of a row, and their coefficients."""
    weather = layout.weather
    place = (samples.time_ns - weather.start_ns) / weather.span_ns * (weather.knots - 1)
    knot = np.minimum(place.astype(int), weather.knots - 2)
    later = (place - knot)[:, None] * samples.delay_partials
    columns = np.tile(np.arange(3 + 2 * TERMS), (len(samples), 1))
    columns[:, 3:] += TERMS * knot[:, None]
    return columns, np.hstack([samples.partials, samples.delay_partials - later, later])


def _design(
    samples: Samples, rows: slice, columns: Ints, coefficients: Floats, layout: Layout
) -> tuple[Ints, Floats]:
    """The unknowns that these rows touch, and the design by [row, observable, unknown]."""
    row, band = np.nonzero(samples.arc[rows] >= 0)
    arc_columns = layout.first_arc + samples.arc[rows][row, band]
    touched = np.zeros(layout.size + 1, dtype=bool)
    touched[columns] = touched[arc_columns] = touched[-1] = True
    place = np.cumsum(touched) - 1
    design = np.zeros((len(columns), 4, place[-1] + 1))
    design[np.arange(len(columns))[:, None], :, place[columns]] = coefficients[..., None]
    design[row, band, place[arc_columns]] = 1
    design[..., -1] = np.nan_to_num(samples.value_m[rows])
    return np.flatnonzero(touched), design


def _without_clocks(design: Floats, weights: Floats, clock: Ints) -> Floats:
    first_rows, width = _first_rows(clock), design.shape[-1]
    weighted = weights @ design
    # Summing each clock's rows as a matrix product is several times quicker than `reduceat`.
    members = (clock[first_rows, None] == clock).astype(float)
    shared = (members @ weighted.reshape(len(clock), -1)).reshape(-1, 4, width)
    absorbed = np.linalg.inv(_clock_normals(weights, first_rows)) @ shared
    total = design.reshape(-1, width).T @ weighted.reshape(-1, width)
    return np.asarray(total - shared.reshape(-1, width).T @ absorbed.reshape(-1, width))


def _clock_normals(weights: Floats, first_rows: Ints) -> Floats:
    normals: Floats = np.add.reduceat(weights, first_rows)
    diagonal = normals[:, range(4), range(4)]
    normals[:, range(4), range(4)] = np.where(diagonal > 0, diagonal, 1)  # an absent observable
    return normals


def _first_rows(clock: Ints) -> Ints:
    return np.flatnonzero(np.diff(clock, prepend=-1))
