"""Matrices and geodesy for the independent solution, by methods that the program does not use.

The program uses numpy, its own geocentric conversion, and PROJ for plane coordinates. This module
uses decimal arithmetic, PROJ for the geocentric conversion, and Krüger's series.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from functools import cache

from pyproj import Transformer

from processing.evidence.example import ZONE_ORIGIN_DEG, Triple

Matrix = list[list[Decimal]]

_SEMI_MAJOR_M, _INVERSE_FLATTENING, _PLANE_SCALE = 6_378_137.0, 298.257222101, 0.9999


def matrix(rows: Iterable[Iterable[float]]) -> Matrix:
    return [[Decimal(repr(value)) for value in row] for row in rows]


def transposed(one: Matrix) -> Matrix:
    return [list(column) for column in zip(*one, strict=True)]


def product(first: Matrix, *others: Matrix) -> Matrix:
    for columns in map(transposed, others):
        first = [
            [sum((a * b for a, b in zip(row, c, strict=True)), Decimal(0)) for c in columns]
            for row in first
        ]
    return first


def inverse(one: Matrix) -> Matrix:
    """Gauss-Jordan. A positive definite matrix needs no pivoting."""
    size = len(one)
    rows = [row + [Decimal(i == j) for j in range(size)] for i, row in enumerate(one)]
    for i in range(size):
        pivot = [value / rows[i][i] for value in rows[i]]
        rows = [[a - row[i] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[i] = pivot
    return [row[size:] for row in rows]


def to_mm(length_m: float) -> float:
    return float(Decimal(f"{length_m:.8f}").quantize(Decimal("0.001"), ROUND_HALF_UP))


def geocentric(latitude_deg: float, longitude_deg: float, height_m: float) -> Triple:
    x_m, y_m, z_m = _cartesian().transform(longitude_deg, latitude_deg, height_m)
    return x_m, y_m, z_m


def geodetic(xyz_m: Triple) -> Triple:
    longitude_deg, latitude_deg, height_m = _cartesian().transform(*xyz_m, direction="INVERSE")
    return latitude_deg, longitude_deg, height_m


def north_east_up(xyz_m: Triple) -> Matrix:
    latitude, longitude = map(math.radians, geodetic(xyz_m)[:2])
    up = (
        math.cos(latitude) * math.cos(longitude),
        math.cos(latitude) * math.sin(longitude),
        math.sin(latitude),
    )
    east = -math.sin(longitude), math.cos(longitude), 0.0
    north = [up[i - 2] * east[i - 1] - up[i - 1] * east[i - 2] for i in range(3)]
    return matrix([north, east, up])


def plane(latitude_deg: float, longitude_deg: float) -> tuple[float, float]:
    """X and Y in the example's zone."""
    north_m, east_m = _gauss_krueger(latitude_deg, longitude_deg - ZONE_ORIGIN_DEG[1])
    return north_m - _gauss_krueger(ZONE_ORIGIN_DEG[0], 0)[0], east_m


def _gauss_krueger(latitude_deg: float, east_deg: float) -> tuple[float, float]:
    """To the third power of n, which leaves under 0.1 mm."""
    n = 1 / (2 * _INVERSE_FLATTENING - 1)
    sine, east, eccentricity = (
        math.sin(math.radians(latitude_deg)),
        math.radians(east_deg),
        2 * math.sqrt(n) / (1 + n),
    )
    t = math.sinh(math.atanh(sine) - eccentricity * math.atanh(eccentricity * sine))
    xi, eta = math.atan2(t, math.cos(east)), math.atanh(math.sin(east) / math.hypot(1, t))
    alphas = n / 2 - 2 * n**2 / 3 + 5 * n**3 / 16, 13 * n**2 / 48 - 3 * n**3 / 5, 61 * n**3 / 240
    terms = [(alpha, 2 * j * xi, 2 * j * eta) for j, alpha in enumerate(alphas, 1)]
    radius_m = _PLANE_SCALE * _SEMI_MAJOR_M / (1 + n) * (1 + n**2 / 4 + n**4 / 64)
    return (
        radius_m * (xi + sum(alpha * math.sin(a) * math.cosh(b) for alpha, a, b in terms)),
        radius_m * (eta + sum(alpha * math.cos(a) * math.sinh(b) for alpha, a, b in terms)),
    )


@cache
def _cartesian() -> Transformer:
    return Transformer.from_pipeline("+proj=cart +ellps=GRS80")
