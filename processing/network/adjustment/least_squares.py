"""Least squares for a network of geocentric vectors (三次元網平均, 準則 付録6).

The geoid model gives the heights, so no deflection, rotation or scale is estimated.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing.basics.arrays import Floats, Ints
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.geodesy import enu_rotation, to_geodetic, to_xyz
from processing.network.adjustment.normal_matrix import NormalMatrix
from processing.network.plan.routes import connected_parts
from processing.network.results import HeldCoordinates

# Which of east, north and up may move.
_FREE_AXES = {"fixed": (0, 0, 0), "height": (1, 1, 0), "position": (0, 0, 1), "free": (1, 1, 1)}
_CONVERGED_M = 1e-6
_MAX_ITERATIONS = 20
# Below this share of its own variance, a residual is rounding noise: nothing checks it.
_UNCHECKED_SHARE = 1e-6
# An error with a smaller visible share appears only because of the earth's curvature.
_VISIBLE_SHARE = 1e-3

_NOT_CONVERGED = Text(
    "The adjustment does not settle. Look for a gross error in the coordinates that are held, in a "
    "vector, or in a covariance.",
    "網平均計算が収束しません。固定点の座標、基線ベクトル、分散・共分散に大きな誤りがないか"
    "確認してください。",
)
_NO_FIXED_STATION = Text(
    "{cause} fixed station holds {names} in place. Fix a station, or hold one in height and one in "
    "position, or add a baseline to one that is fixed.",
    "{cause}{names} につながる固定点がありません。1点を固定するか、高さのみと位置のみを1点ずつ"
    "固定するか、固定点への基線を加えてください。",
)
_DISCONNECTED = Text("The network is disconnected, and no", "網が分かれていて、")


@dataclass(frozen=True)
class Vector:
    start: str | None  # None: from the geocentre, so an observed position
    end: str
    xyz_m: Floats


@dataclass(frozen=True)
class Cluster:
    """Vectors with one covariance matrix. A baseline on its own is a cluster of one."""

    vectors: tuple[Vector, ...]
    covariance_m2: Floats


# The effect of a suspected error on each vector: a [3, parameters] array by vector index.
Signature = Mapping[int, Floats]


class Adjustment:
    """The adjusted network. Arrays follow the order of the stations and of the vectors given."""

    def __init__(
        self,
        xyz_m: Mapping[str, Floats],
        held: Mapping[str, HeldCoordinates],
        clusters: Sequence[Cluster],
    ) -> None:
        self.stations = list(xyz_m)
        self.vectors = [vector for cluster in clusters for vector in cluster.vectors]
        # The geocentre comes last, as one more fixed station.
        self._held: list[HeldCoordinates] = [*(held.get(name, "free") for name in xyz_m), "fixed"]
        self._moves = np.array([kind != "fixed" for kind in self._held])
        _require_datum(self.stations, held, self.vectors)
        number: dict[str | None, int] = {n: i for i, n in enumerate([*self.stations, None])}
        self._starts = np.array([number[vector.start] for vector in self.vectors])
        self._ends = np.array([number[vector.end] for vector in self.vectors])
        self.observed_m = np.array([vector.xyz_m for vector in self.vectors])
        self._left, self._right, self._covariance_m2, self._weight = _blocks(clusters)

        every_xyz_m = self._iterate(np.array([*xyz_m.values(), np.zeros(3)], dtype=float))
        self.xyz_m: Floats = every_xyz_m[:-1]
        adjusted_m = every_xyz_m[self._ends] - every_xyz_m[self._starts]
        self.residual_m: Floats = adjusted_m - self.observed_m
        lengths_m = np.linalg.norm([adjusted_m, self.observed_m], axis=2)
        self.slope_residual_m: Floats = lengths_m[0] - lengths_m[1]
        self.weighted_squares = float(np.sum(self.residual_m * self._weighted(self.residual_m)))
        unknowns = sum(sum(_FREE_AXES[kind]) for kind in self._held)
        self.degrees_of_freedom = self.observed_m.size - unknowns

    @property
    def variance_factor(self) -> float | None:
        return self.weighted_squares / self.degrees_of_freedom if self.degrees_of_freedom else None

    @cached_property
    def cofactor_m2(self) -> Floats:
        """Each station's covariance, not scaled by the variance factor."""
        stations = np.arange(len(self.stations))
        return self._cofactors(stations, stations)

    @property
    def covariance_m2(self) -> Floats:
        """Each station's covariance, scaled by the variance factor where there is one."""
        factor = self.variance_factor
        return self.cofactor_m2 * (1.0 if factor is None else factor)

    @property
    def redundancy(self) -> Floats:
        """Each vector's share of the degrees of freedom, from 0 to 3."""
        shares = np.sum(self._residual_cofactor_m2 * self._weight, axis=(1, 2))
        return np.bincount(self._left, shares).clip(min=0)

    def normalised_residuals(self, rotation: Floats) -> Floats:
        """Residuals on these three axes, divided by their a priori deviations. NaN if unchecked."""
        own = self._left == self._right
        residual_m2 = variances_along(rotation, self._residual_cofactor_m2[own])
        observed_m2 = variances_along(rotation, self._covariance_m2[own])
        residual_m2 = np.where(residual_m2 > _UNCHECKED_SHARE * observed_m2, residual_m2, np.nan)
        return np.asarray(self.residual_m @ rotation.T / np.sqrt(residual_m2))

    def estimate_errors(self, signatures: Sequence[Signature]) -> list[tuple[Floats, float]]:
        """Estimate each error separately: its size, and how much of VᵀPV it would explain.

        This is Baarda's test in Teunissen's general form, for uncorrelated vectors. An error that
        the coordinates absorb completely has size 0 and explains nothing.
        """
        estimates = []
        for signature, strength in zip(
            signatures, self.propagate_errors(signatures)[1], strict=True
        ):
            weighted = {v: effect.T @ self._weight[v] for v, effect in signature.items()}
            whole = np.sum([weighted[v] @ effect for v, effect in signature.items()], axis=0)
            misfit = -np.sum([weighted[v] @ self.residual_m[v] for v in signature], axis=0)
            eigenvalues, axes = np.linalg.eigh(strength)
            visible = eigenvalues > _VISIBLE_SHARE * np.trace(whole)
            size = axes[:, visible] @ (misfit @ axes[:, visible] / eigenvalues[visible])
            estimates.append((size, float(size @ misfit)))
        return estimates

    def propagate_errors(self, signatures: Sequence[Signature]) -> tuple[Floats, list[Floats]]:
        """Return what errors of size 1 do to the stations, and to VᵀPV.

        The first is by [station, axis, parameter], with the parameters of all signatures in a row.
        The second has a matrix S for each signature: an error e adds eᵀSe.
        """
        assert len(self._left) == len(self.vectors)
        edges = np.cumsum(
            [0, *(next(iter(each.values())).shape[1] for each in signatures)]
        ).tolist()
        right = np.zeros((len(self._held), 3, edges[-1]))
        wholes = []
        for signature, first, last in zip(signatures, edges, edges[1:], strict=False):
            wholes.append(np.zeros((last - first, last - first)))
            for vector, effect in signature.items():
                weighted = self._weight[vector] @ effect
                right[self._ends[vector], :, first:last] += weighted
                right[self._starts[vector], :, first:last] -= weighted
                wholes[-1] += effect.T @ weighted
        right = self._axes.swapaxes(1, 2) @ right
        moved = self._normal.solve(right)
        moves_m = (self._axes @ moved)[:-1]
        # As rows, so that each signature's part is contiguous.
        right, moved = (each.reshape(-1, edges[-1]).T.copy() for each in (right, moved))
        strengths = []
        for whole, first, last in zip(wholes, edges, edges[1:], strict=False):
            strength = whole - right[first:last] @ moved[first:last].T
            is_absorbed = strength.trace() <= _VISIBLE_SHARE * whole.trace()
            strengths.append(np.zeros_like(strength) if is_absorbed else strength)
        return moves_m, strengths

    def _iterate(self, given_m: Floats) -> Floats:
        """The model is linear, but a station held in height moves on a curved surface."""
        partly_held = [i for i, kind in enumerate(self._held) if kind in ("height", "position")]
        self._axes = np.array([np.diag(_FREE_AXES[kind]) for kind in self._held], dtype=float)
        xyz_m = given_m.copy()
        for iteration in range(_MAX_ITERATIONS):
            if partly_held or iteration == 0:
                for i in partly_held:
                    self._axes[i] = enu_rotation(xyz_m[i]).T * _FREE_AXES[self._held[i]]
                self._normal = self._normal_matrix()
            weighted_misfit = self._weighted(
                self.observed_m - (xyz_m[self._ends] - xyz_m[self._starts])
            )
            right = np.zeros_like(xyz_m)
            np.add.at(right, self._ends, weighted_misfit)
            np.subtract.at(right, self._starts, weighted_misfit)
            step_m = self._normal.solve(np.einsum("sij,si->sj", self._axes, right))
            xyz_m += np.einsum("sij,sj->si", self._axes, step_m)
            for i in partly_held:
                if self._held[i] == "height":
                    xyz_m[i] = to_xyz(*to_geodetic(xyz_m[i])[:2], to_geodetic(given_m[i])[2])
            if np.abs(step_m).max() < _CONVERGED_M:
                return xyz_m
        raise HyokoError(_NOT_CONVERGED)

    @cached_property
    def _block_positions(self) -> tuple[Ints, Ints, Floats]:
        """The rows, columns and signs of the four station pairs that each weight block adds to."""
        ends, starts, left, right = self._ends, self._starts, self._left, self._right
        rows = np.concatenate([ends[left], starts[left], ends[left], starts[left]])
        columns = np.concatenate([ends[right], starts[right], starts[right], ends[right]])
        return rows, columns, np.repeat([1.0, 1.0, -1.0, -1.0], len(left))[:, None, None]

    def _normal_matrix(self) -> NormalMatrix:
        rows, columns, signs = self._block_positions
        weights = signs * np.tile(self._weight, (4, 1, 1))
        blocks = self._axes[rows].swapaxes(1, 2) @ weights @ self._axes[columns]
        kept = self._moves[rows] & self._moves[columns]
        # An axis that is held keeps its unknown, with the equation "unknown = 0".
        stations = np.arange(len(self._held))
        held_blocks = np.eye(3) - self._axes.swapaxes(1, 2) @ self._axes
        return NormalMatrix(
            len(stations),
            np.concatenate([rows[kept], stations]),
            np.concatenate([columns[kept], stations]),
            np.concatenate([blocks[kept], held_blocks]),
        )

    def _weighted(self, values_m: Floats) -> Floats:
        total = np.zeros_like(values_m)
        np.add.at(total, self._left, np.einsum("bij,bj->bi", self._weight, values_m[self._right]))
        return total

    def _cofactors(self, rows: Ints, columns: Ints) -> Floats:
        kept = self._moves[rows] & self._moves[columns]
        blocks = np.zeros((len(rows), 3, 3))
        blocks[kept] = self._normal.inverse_blocks(rows[kept], columns[kept])
        return np.asarray(self._axes[rows] @ blocks @ self._axes[columns].swapaxes(1, 2))

    @cached_property
    def _residual_cofactor_m2(self) -> Floats:
        rows, columns, signs = self._block_positions
        adjusted_m2 = (signs * self._cofactors(rows, columns)).reshape(4, -1, 3, 3).sum(axis=0)
        return np.asarray(self._covariance_m2 - adjusted_m2)


def neu_rotation(xyz_m: Floats) -> Floats:
    """The rows are north, east and up, as in the manual."""
    return enu_rotation(xyz_m)[[1, 0, 2]]


def variances_along(rotation: Floats, covariance_m2: Floats) -> Floats:
    return np.asarray(np.sum(rotation @ covariance_m2 * rotation, axis=-1).clip(min=0))


def _blocks(clusters: Sequence[Cluster]) -> tuple[Ints, Ints, Floats, Floats]:
    """For each pair of vectors in a cluster: their numbers, covariance block and weight block."""
    pairs: list[tuple[int, int]] = []
    covariances, weights, first = [], [], 0
    for cluster in clusters:
        size = len(cluster.vectors)
        pairs += [(first + i, first + j) for i in range(size) for j in range(size)]
        both = np.array([cluster.covariance_m2, np.linalg.inv(cluster.covariance_m2)])
        covariance, weight = both.reshape(2, size, 3, size, 3).swapaxes(2, 3).reshape(2, -1, 3, 3)
        covariances.append(covariance)
        weights.append(weight)
        first += size
    left, right = np.array(pairs).T
    return left, right, np.concatenate(covariances), np.concatenate(weights)


def _require_datum(
    stations: list[str], held: Mapping[str, HeldCoordinates], vectors: list[Vector]
) -> None:
    weighted = {vector.end for vector in vectors if vector.start is None}
    pairs = [(vector.start, vector.end) for vector in vectors if vector.start is not None]
    parts = connected_parts(stations, pairs)
    for part in parts:
        kinds = {"fixed" if name in weighted else held.get(name, "free") for name in part}
        if "fixed" not in kinds and not {"height", "position"} <= kinds:
            names = ", ".join(part[:8]) + (" ..." if len(part) > 8 else "")
            cause = _DISCONNECTED if len(parts) > 1 else Text("No", "")
            raise HyokoError(_NO_FIXED_STATION.format(cause=cause, names=names))
