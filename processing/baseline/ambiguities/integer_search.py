"""Integer least squares by the LAMBDA method (Teunissen 1995; de Jonge and Tiberius 1996)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Floats, Ints

# A search that needs more nodes has float values too weak to be trusted anyway.
_MAX_NODES = 20_000


@dataclass(frozen=True)
class Candidates:
    """The two integer vectors nearest to the float one, best first."""

    integers: Ints
    squared_norms: tuple[float, float]

    @property
    def ratio(self) -> float:
        best, second = self.squared_norms
        return min(second / max(best, 1e-12), 999.9)


class IntegerProblem:
    """Float ambiguities, decorrelated so that a search from first to last is efficient."""

    def __init__(self, float_cycles: Floats, covariance_cycles2: Floats) -> None:
        size = len(float_cycles)
        order, lower, variances = factor_most_precise_first(covariance_cycles2)
        self._whole = np.round(float_cycles)
        # The transformed values have the covariance lower · diag(variances) · lowerᵀ.
        # These are plain lists, because numpy is slower for such short loops.
        self._values: list[float] = (float_cycles - self._whole)[order].tolist()
        self._lower: list[list[float]] = [row[:i] for i, row in enumerate(lower.tolist())]
        self._variances: list[float] = variances.tolist()
        self._back: list[Floats] = list(np.eye(size)[order])  # what a step in each value means
        self._decorrelate()

    def success_rate(self, variance_factor: float = 1.0) -> float:
        """The success rate of bootstrapping, a lower bound for the search (Teunissen 1999)."""
        return math.prod(math.erf((8 * v * variance_factor) ** -0.5) for v in self._variances)

    def search(self) -> Candidates | None:
        """Search depth first, nearest integer first, in a shrinking ellipsoid. None if too long."""
        best: list[tuple[float, list[int]]] = [(math.inf, [])] * 2
        partial_integers: list[int] = []
        residuals: list[float] = []
        nodes = 0

        def descend(norm: float) -> None:
            nonlocal nodes
            level = len(partial_integers)
            if level == len(self._values):
                best[:] = sorted([best[0], (norm, partial_integers.copy())])
                return
            centre = self._values[level] - sum(map(float.__mul__, self._lower[level], residuals))
            integer = round(centre)
            step = 1 if centre > integer else -1
            while (nodes := nodes + 1) <= _MAX_NODES:
                total = norm + (centre - integer) ** 2 / self._variances[level]
                if total >= best[1][0]:
                    return
                partial_integers.append(integer)
                residuals.append(centre - integer)
                descend(total)
                del partial_integers[-1], residuals[-1]
                integer, step = integer + step, -step - (1 if step > 0 else -1)

        descend(0.0)
        if nodes > _MAX_NODES:
            return None
        integers = np.array([vector for _, vector in best]) @ np.array(self._back) + self._whole
        return Candidates(np.round(integers).astype(int), (best[0][0], best[1][0]))

    def _decorrelate(self) -> None:
        level = 1
        while level < len(self._values):
            self._reduce(level, level - 1)
            earlier, later = self._variances[level - 1 : level + 1]
            if later + self._lower[level][-1] ** 2 * earlier < 0.99 * earlier:
                self._swap(level)
                level = max(level - 1, 1)
            else:
                for column in range(level - 2, -1, -1):
                    self._reduce(level, column)
                level += 1

    def _reduce(self, level: int, column: int) -> None:
        """An integer Gauss transformation: subtract a whole multiple of an earlier value."""
        row = self._lower[level]
        if times := round(row[column]):
            row[:column] = [a - times * b for a, b in zip(row, self._lower[column], strict=False)]
            row[column] -= times
            self._values[level] -= times * self._values[column]
            self._back[column] = self._back[column] + times * self._back[level]

    def _swap(self, level: int) -> None:
        """Exchange a value with the one before it."""
        before, lower = level - 1, self._lower
        link, (earlier, later) = lower[level][-1], self._variances[before : level + 1]
        first = later + link**2 * earlier
        new_link = link * earlier / first
        self._variances[before : level + 1] = first, earlier * later / first
        lower[before], lower[level] = lower[level][:-1], [*lower[before], new_link]
        for row in lower[level + 1 :]:
            a, b = row[before], row[level]
            row[before], row[level] = a * new_link + b * later / first, a - b * link
        self._values[before], self._values[level] = self._values[level], self._values[before]
        self._back[before], self._back[level] = self._back[level], self._back[before]


def factor_most_precise_first(covariance: Floats) -> tuple[list[int], Floats, Floats]:
    """LDLᵀ with pivoting, so that the decorrelation needs few exchanges."""
    size = len(covariance)
    rest, order = np.array(covariance, dtype=float), []
    lower, variances, taken = np.zeros((size, size)), np.zeros(size), np.zeros(size)
    for level in range(size):
        pivot = int(np.argmin(rest.diagonal() + taken))
        order.append(pivot)
        taken[pivot] = np.inf
        variances[level] = max(rest[pivot, pivot], 1e-14)
        lower[:, level] = rest[:, pivot] / variances[level]
        rest -= lower[:, level, None] * rest[pivot]
    return order, lower[order], variances
