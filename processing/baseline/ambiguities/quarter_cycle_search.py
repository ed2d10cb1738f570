"""Estimates how likely it is that some arcs are offset by a quarter or half cycle.

Each hypothesis says which arcs of a family share an offset and which offsets they may have.
Integers and offsets are then chosen arc by arc, the most precise first, and the most likely choices
are kept.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.baseline.ambiguities.integer_search import factor_most_precise_first
from processing.basics.arrays import Bools, Floats, Ints

QUARTERS = 4

_MAX_CANDIDATES = 400
_FARTHEST_CYCLES = 4  # from the nearest integer
_PRUNING_MARGIN = 30.0  # in log likelihood, below the best choice


@dataclass(frozen=True)
class OffsetHypothesis:
    prior: float
    group: Ints  # by arc; arcs of a group share their offset
    allowed: Bools  # by [arc, quarters]; each of a group's offsets is as likely as the others


@dataclass(frozen=True)
class OffsetCandidates:
    """One row for each set of offsets and integers."""

    quarters: Ints  # by [row, arc]
    squared_norm: Floats
    log_prior: Floats

    def log_weight(self, variance_factor: float) -> Floats:
        return self.log_prior - self.squared_norm / variance_factor / 2


class QuarterProblem:
    """Float ambiguities in cycles, each minus that of its reference.

    Arcs are numbered with the references first, then those of the float values, in their order.
    """

    def __init__(self, cycles: Floats, covariance_cycles2: Floats, references: Ints) -> None:
        order, self._lower, self._variances = factor_most_precise_first(covariance_cycles2)
        self._cycles, self._references = cycles[order], references[order]
        self._first = int(references.max()) + 1
        self._order = np.append(np.arange(self._first), self._first + np.array(order))

    def search(self, hypotheses: Sequence[OffsetHypothesis]) -> OffsetCandidates:
        size = len(self._order)
        groups = np.array([each.group[self._order] for each in hypotheses])
        leaders = (groups[:, :, None] == groups[:, None, :]).argmax(axis=2)
        allowed = np.array([each.allowed[self._order] for each in hypotheses])

        which = np.arange(len(hypotheses))
        quarters, residuals = np.zeros((len(which), size), np.int8), np.zeros((len(which), size))
        norm, log_prior = np.zeros(len(which)), np.log([each.prior for each in hypotheses])
        for level in range(size):
            leader = leaders[which, level]
            led = quarters[np.arange(len(which)), leader][:, None] == np.arange(QUARTERS)
            options = np.where((leader == level)[:, None], allowed[which, level], led)
            row, quarter = np.nonzero(options)
            log_prior = (log_prior - np.log(options.sum(axis=1)))[row]
            miss, variance = self._residuals(level, quarters, residuals, row, quarter)
            norms = norm[row, None] + miss**2 / variance
            kept, integer = np.divmod(_likeliest(log_prior[:, None] - norms / 2), miss.shape[1])
            norm, log_prior, row = norms[kept, integer], log_prior[kept], row[kept]
            which, quarters, residuals = which[row], quarters[row], residuals[row]
            quarters[:, level], residuals[:, level] = quarter[kept], miss[kept, integer]
        return OffsetCandidates(quarters[:, np.argsort(self._order)], norm, log_prior)

    def _residuals(
        self, level: int, quarters: Ints, residuals: Floats, row: Ints, quarter: Ints
    ) -> tuple[Floats, float]:
        """By [option, integer]: the value's distance from that integer, given earlier choices."""
        at = level - self._first
        if at < 0:  # a reference has an offset, but no value
            return np.zeros((len(row), 1)), 1.0
        centre = self._cycles[at] - residuals[:, self._first : level] @ self._lower[at, :at]
        centre = (centre + quarters[:, self._references[at]] / QUARTERS)[row] - quarter / QUARTERS
        variance = float(self._variances[at])
        reach = min(round(4 * variance**0.5), _FARTHEST_CYCLES)
        return (centre - np.round(centre))[:, None] + np.arange(-reach, reach + 1), variance


def _likeliest(log_weight: Floats) -> Ints:
    flat = log_weight.ravel()
    kept = np.flatnonzero(flat >= flat.max() - _PRUNING_MARGIN)
    return (
        kept
        if len(kept) <= _MAX_CANDIDATES
        else kept[np.argpartition(-flat[kept], _MAX_CANDIDATES)[:_MAX_CANDIDATES]]
    )
