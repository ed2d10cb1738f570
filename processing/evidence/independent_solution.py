"""Solves the example network by the textbook method, keeping every matrix and every step.

It uses none of the program's computation, and import-linter checks this. Small lengths are in mm.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from processing.evidence import example
from processing.evidence.arithmetic import (
    Matrix,
    geocentric,
    geodetic,
    inverse,
    matrix,
    north_east_up,
    plane,
    product,
    to_mm,
    transposed,
)
from processing.evidence.example import ExampleCase, Pair, Triple

GeoidHeight = Callable[[float, float], float]


@dataclass(frozen=True)
class GridCorrection:
    nodes: list[Triple]  # south-west, south-east, north-west, north-east
    weights: list[float]
    shift: Triple  # its height to the millimetre


@dataclass(frozen=True)
class ExamplePoint:
    """A known point as it enters the adjustment, or a new point as it results from it."""

    original: Triple  # 元期: latitude, longitude and ellipsoidal height
    current: Triple
    correction: GridCorrection | None
    geoid_m: float
    height_m: float  # 標高, of the station


@dataclass(frozen=True)
class Equations:
    """V = AX − L, with the weights P."""

    pairs: list[Pair]
    unknowns: list[tuple[str, str]]  # a point, and one of XYZ or NEU
    axes: dict[str, Matrix]  # by point: from all the unknowns to its δX, δY and δZ
    covariances: list[Matrix]
    design: Matrix  # A
    misfits: Matrix  # L
    weights: Matrix  # P


@dataclass(frozen=True)
class IndependentSolution:
    case: ExampleCase
    known: dict[str, ExamplePoint]
    approximate_m: dict[str, Triple]
    equations: Equations
    normal: Matrix  # AᵀPA
    right: Matrix  # AᵀPL
    cofactors: Matrix
    solution: Matrix
    residuals_mm: list[Triple]
    lengths_m: list[tuple[float, float]]  # observed, adjusted
    weighted_squares: float
    degrees_of_freedom: int
    unit_sigma: float
    adjusted_m: dict[str, Triple]  # of the points that move
    sigmas_mm: dict[str, Triple]  # north, east, up
    new: dict[str, ExamplePoint]

    def mark_height_m(self, point: str) -> float:
        return to_mm(self.new[point].height_m + eccentric_element_m(point))

    def plane_m(self, point: str) -> tuple[float, float] | None:
        """Return None for the eccentric station's mark, because the example gives no azimuth."""
        return None if point == example.ECCENTRIC_MARK else plane(*self.new[point].original[:2])


def eccentric_element_m(point: str) -> float:
    """Return the rise from the station to its mark."""
    *_, forward_mm, back_mm = example.ECCENTRIC
    return to_mm((back_mm - forward_mm) / 2000) if point == example.ECCENTRIC_MARK else 0.0


def solve_independently(case: ExampleCase, geoid: GeoidHeight) -> IndependentSolution:
    known = _known_points(case, geoid)
    approximate_m = {name: geocentric(*mark.current) for name, mark in known.items()}
    for start, end in case.legs:
        approximate_m.setdefault(end, _added(approximate_m[start], example.VECTORS[start, end][0]))
    equations = _equations(case, approximate_m)
    design, weights, misfits = equations.design, equations.weights, equations.misfits
    normal = product(transposed(design), weights, design)
    right = product(transposed(design), weights, misfits)
    cofactors = inverse(normal)
    solution = product(cofactors, right)
    residuals = [[a - b] for (a,), (b,) in zip(product(design, solution), misfits, strict=True)]
    weighted_squares = float(product(transposed(residuals), weights, residuals)[0][0])
    freedom = len(misfits) - len(solution)
    unit_sigma = math.sqrt(weighted_squares / freedom)

    residuals_mm = [_triple(residuals[row : row + 3]) for row in range(0, len(residuals), 3)]
    observed_m = [example.VECTORS[pair][0] for pair in equations.pairs]
    lengths_m = [
        (math.hypot(*vector_m), math.hypot(*_added(vector_m, residual_mm, 0.001)))
        for vector_m, residual_mm in zip(observed_m, residuals_mm, strict=True)
    ]
    adjusted_m, sigmas_mm = {}, {}
    for name, axes in equations.axes.items():
        adjusted_m[name] = _added(approximate_m[name], _triple(product(axes, solution)), 0.001)
        local = product(north_east_up(adjusted_m[name]), axes)
        variances = product(local, cofactors, transposed(local))
        north, east, up = (unit_sigma * math.sqrt(abs(variances[i][i])) for i in range(3))
        sigmas_mm[name] = north, east, up
    names = () if case.held == "trial" else example.NEW
    return IndependentSolution(
        case,
        known,
        approximate_m,
        equations,
        normal,
        right,
        cofactors,
        solution,
        residuals_mm,
        lengths_m,
        weighted_squares,
        freedom,
        unit_sigma,
        adjusted_m,
        sigmas_mm,
        {name: _new_point(case, geodetic(adjusted_m[name]), geoid) for name in names},
    )


def _known_points(case: ExampleCase, geoid: GeoidHeight) -> dict[str, ExamplePoint]:
    known = {name: _known_point(case, place, geoid) for name, place in example.GEONET.items()}
    if not case.semi_dynamic:
        geonet_m = geocentric(*known[example.TIE[0]].current)
        latitude, longitude, _ = geodetic(_added(geonet_m, example.VECTORS[example.TIE][0]))
        place = latitude, longitude, example.BENCHMARK_PLACE[2]
        known[example.BENCHMARK] = _known_point(case, place, geoid)
    return known


def _known_point(case: ExampleCase, place: Triple, geoid: GeoidHeight) -> ExamplePoint:
    latitude, longitude, height_m = place
    geoid_m = to_mm(geoid(latitude, longitude))
    original = latitude, longitude, to_mm(height_m + geoid_m)
    correction = _correction(original) if case.semi_dynamic else None
    return ExamplePoint(
        original, _corrected(original, correction, 1), correction, geoid_m, height_m
    )


def _new_point(case: ExampleCase, adjusted: Triple, geoid: GeoidHeight) -> ExamplePoint:
    current = original = adjusted[0], adjusted[1], to_mm(adjusted[2])
    correction = None
    for _ in range(4 if case.semi_dynamic else 0):  # the grid is looked up by 元期 coordinates
        correction = _correction(original)
        original = _corrected(current, correction, -1)
    geoid_m = to_mm(geoid(*original[:2]))
    return ExamplePoint(original, current, correction, geoid_m, to_mm(original[2] - geoid_m))


def _correction(place: Triple) -> GridCorrection:
    (up, row), (across, column) = math.modf(place[0] * 24), math.modf(place[1] * 16)
    nodes = [example.NODES[int(row) + i, int(column) + j] for i in (0, 1) for j in (0, 1)]
    weights = [north * east for north in (1 - up, up) for east in (1 - across, across)]
    north_s, east_s, up_m = _triple(
        product(transposed(matrix(nodes)), transposed(matrix([weights])))
    )
    return GridCorrection(nodes, weights, (north_s, east_s, to_mm(up_m)))


def _corrected(place: Triple, correction: GridCorrection | None, sign: int) -> Triple:
    north_s, east_s, up_m = correction.shift if correction else (0, 0, 0)
    return _added(place, (north_s / 3600, east_s / 3600, up_m), sign)


def _equations(case: ExampleCase, approximate_m: dict[str, Triple]) -> Equations:
    pairs, free = case.legs, dict.fromkeys(example.NEW, "XYZ")
    if case.held == "trial":
        free = dict.fromkeys(("G2", example.BENCHMARK), "XYZ") | free
    if case.held == "heights":
        pairs, free = [example.TIE, *pairs], {"G3": "U", example.BENCHMARK: "NE"} | free
    unknowns = [(name, axis) for name, letters in free.items() for axis in letters]
    still = matrix([[0] * len(unknowns)] * 3)
    axes = {name: _axes(name, unknowns, approximate_m[name]) for name in free}
    covariances = [_covariance(case, pair, approximate_m) for pair in pairs]
    design, misfits, weights = [], [], []
    for number, (start, end) in enumerate(pairs):
        weight = inverse(covariances[number])
        for i in range(3):
            ends = zip(axes.get(start, still)[i], axes.get(end, still)[i], strict=True)
            design.append([at_end - at_start for at_start, at_end in ends])
            computed_m = approximate_m[end][i] - approximate_m[start][i]
            misfits.append([1000 * (example.VECTORS[start, end][0][i] - computed_m)])
            weights.append([Decimal(0)] * (3 * len(pairs)))
            weights[-1][3 * number : 3 * number + 3] = weight[i]
    return Equations(pairs, unknowns, axes, covariances, design, matrix(misfits), weights)


def _axes(point: str, unknowns: list[tuple[str, str]], xyz_m: Triple) -> Matrix:
    *geocentric_axes, none = matrix([(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)])
    along = dict(zip("XYZNEU", geocentric_axes + north_east_up(xyz_m), strict=True))
    return transposed([along[axis] if name == point else none for name, axis in unknowns])


def _covariance(case: ExampleCase, pair: Pair, approximate_m: dict[str, Triple]) -> Matrix:
    if not case.fixed_variances:
        xx, xy, xz, yy, yz, zz = example.VECTORS[pair][1]
        return matrix([(xx, xy, xz), (xy, yy, yz), (xz, yz, zz)])
    north, east, up = (sigma**2 for sigma in example.FIXED_SIGMAS_MM)
    rotation = north_east_up(approximate_m[example.REFERENCE])
    variances = matrix([(north, 0, 0), (0, east, 0), (0, 0, up)])
    return product(transposed(rotation), variances, rotation)


def _added(one: Triple, other: Triple, times: float = 1) -> Triple:
    return one[0] + times * other[0], one[1] + times * other[1], one[2] + times * other[2]


def _triple(column: Matrix) -> Triple:
    return float(column[0][0]), float(column[1][0]), float(column[2][0])
