"""Solves the sparse normal equations of a network.

Stations are sorted into levels by their distance, in baselines, from one at the edge. A baseline
then joins only the same or neighbouring levels, so the matrix is block tridiagonal, and so is the
part of its inverse that standard deviations and residual tests need (Takahashi's recurrence).
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from processing.basics.arrays import Floats, Ints


class NormalMatrix:
    """The symmetric sum of 3×3 `blocks`, each at its row station and column station."""

    def __init__(self, stations: int, rows: Ints, columns: Ints, blocks: Floats) -> None:
        levels = _levels(stations, rows, columns)
        self._order = np.concatenate(levels)
        self._place = np.argsort(self._order)
        self._first = np.cumsum([0, *map(len, levels), 0])
        self._level = np.searchsorted(self._first, self._place, side="right") - 1
        self._inverses: list[Floats] = []  # of each level's Schur complement
        self._gains: list[Floats] = []  # that inverse times the coupling to the next level
        upper = self._level[columns] >= self._level[rows]
        rows, columns, blocks = rows[upper], columns[upper], blocks[upper]
        eliminated: Floats | float = 0.0
        for level, in_level in enumerate(self._by_level(rows)):
            first, middle, last = self._first[level : level + 3]
            strip = np.zeros((middle - first, last - first, 3, 3))
            places = self._place[rows[in_level]] - first, self._place[columns[in_level]] - first
            np.add.at(strip, places, blocks[in_level])
            size = 3 * (middle - first)
            own, coupling = np.hsplit(strip.swapaxes(1, 2).reshape(size, -1), [size])
            self._inverses.append(np.linalg.inv(own - eliminated))
            self._gains.append(self._inverses[-1] @ coupling)
            eliminated = coupling.T @ self._gains[-1]

    def solve(self, right: Floats) -> Floats:
        """For right-hand sides shaped [station, 3] or [station, 3, many]."""
        flat = right[self._order].reshape(3 * len(right), -1)
        parts = [flat[3 * start : 3 * end] for start, end in pairwise(self._first)]
        for level, gain in enumerate(self._gains):
            parts[level + 1] -= gain.T @ parts[level]
        for level in reversed(range(len(self._gains))):
            own = self._inverses[level] @ parts[level]
            parts[level][:] = own - self._gains[level] @ parts[level + 1]
        return flat.reshape(right.shape)[self._place]

    def inverse_blocks(self, rows: Ints, columns: Ints) -> Floats:
        """Return blocks of the inverse. Each must be at a place where the matrix has a block."""
        mirrored = self._level[columns] < self._level[rows]
        rows, columns = np.where(mirrored, columns, rows), np.where(mirrored, rows, columns)
        blocks = np.zeros((len(rows), 3, 3))
        own: Floats = np.zeros((0, 0))
        for level, in_level in reversed(list(enumerate(self._by_level(rows)))):
            coupling = -self._gains[level] @ own
            own = self._inverses[level] - coupling @ self._gains[level].T
            strip = np.hstack([own, coupling]).reshape(len(own) // 3, 3, -1, 3)
            down, across = self._place[rows[in_level]], self._place[columns[in_level]]
            blocks[in_level] = strip[down - self._first[level], :, across - self._first[level]]
        blocks[mirrored] = blocks[mirrored].swapaxes(1, 2)
        return blocks

    def _by_level(self, rows: Ints) -> list[Ints]:
        order = np.argsort(self._level[rows], kind="stable")
        ends = np.searchsorted(self._level[rows][order], np.arange(1, len(self._first) - 2))
        return list(np.split(order, ends))


def _levels(stations: int, rows: Ints, columns: Ints) -> list[list[int]]:
    neighbours: list[set[int]] = [set() for _ in range(stations)]
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        neighbours[row].add(column)

    def spread(start: int) -> list[list[int]]:
        levels, seen = [[start]], {start}
        while following := {far for near in levels[-1] for far in neighbours[near]} - seen:
            seen |= following
            levels.append(sorted(following))
        return levels

    levels: list[list[int]] = []
    placed: set[int] = set()
    for station in range(stations):
        if station not in placed:
            part = spread(spread(station)[-1][0])  # starting at the far edge gives narrower levels
            placed.update(*part)
            levels += part
    return levels
