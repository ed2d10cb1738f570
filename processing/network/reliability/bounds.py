"""The largest error of each kind that raises nothing, and how far it moves each new height.

This is Baarda's smallest detectable error and its external reliability, in data without noise.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Floats
from processing.network.adjustment.blunder_models import BlunderModel, BlunderSignatures
from processing.network.adjustment.least_squares import Adjustment, neu_rotation
from processing.network.adjustment.warnings import LARGEST_UNWARNED_M0
from processing.network.plan.job import Job
from processing.network.reliability.suspicion import BlunderTest
from processing.network.results import JobBaseline

# A height that follows less of an unlimited error does so only through the earth's curvature.
_SMALLEST_SHARE = 0.01


@dataclass(frozen=True)
class HeightTolerance:
    """A check of the rules that limits a sum of height differences: a closure or a repeat."""

    signs: Mapping[int, int]  # by the baseline's number
    limit_m: float


@dataclass(frozen=True)
class ErrorBound:
    size_m: float  # inf if an error of any size raises nothing
    effects_m: dict[str, float]  # by new point; those that it cannot move are left out


class ErrorBounds:
    """`adjusted` is the official adjustment, and `adjusted_lines` are its vectors.

    `tolerances` number the baselines as in `lines`.
    """

    def __init__(
        self,
        job: Job,
        test: BlunderTest,
        adjusted: Adjustment,
        adjusted_lines: Sequence[JobBaseline],
        lines: Sequence[JobBaseline] = (),
        tolerances: Sequence[HeightTolerance] = (),
    ) -> None:
        xyz_m = dict(zip(adjusted.stations, adjusted.xyz_m, strict=True))
        self._test, self._adjusted, self._tolerances = test, adjusted, tolerances
        self._in_adjustment = BlunderSignatures(adjusted_lines, xyz_m)
        self._in_job = BlunderSignatures(lines, xyz_m)
        self._new = [i for i, name in enumerate(xyz_m) if job.point(name).kind == "new"]
        self._marks = [job.point(adjusted.stations[i]).id for i in self._new]
        self._up = np.array([neu_rotation(adjusted.xyz_m[i])[2] for i in self._new]).reshape(-1, 3)
        self._largest_misfit = LARGEST_UNWARNED_M0**2 * adjusted.degrees_of_freedom
        self._tolerances_of: dict[int, list[int]] = {}
        for index, tolerance in enumerate(tolerances):
            for number in tolerance.signs:
                self._tolerances_of.setdefault(number, []).append(index)

    def of(self, models: Sequence[tuple[BlunderModel, float]]) -> list[ErrorBound]:
        """Each model comes with the largest error that its second source allows, or inf."""
        distinct = list(dict.fromkeys(model for model, _ in models))
        responses = dict(zip(distinct, self._responses(distinct), strict=True))
        bounds = {each: self._bound(*each, *responses[each[0]]) for each in set(models)}
        return [bounds[each] for each in models]

    def height_changes_m(self, errors_m: Mapping[BlunderModel, float]) -> dict[str, float]:
        """Return how these vertical errors together move each new height."""
        signature: dict[int, Floats] = {}
        for model, error_m in errors_m.items():
            for number, change in self._in_adjustment.signature(model).items():
                signature[number] = signature.get(number, 0) + error_m * change
        moves_m, _ = self._adjusted.propagate_errors([signature])
        return dict(zip(self._marks, self._rises(moves_m)[:, 0].tolist(), strict=True))

    def _responses(self, models: Sequence[BlunderModel]) -> list[tuple[Floats, Floats]]:
        """For an error of 1: the rise of each new point, and the misfit that m0 sees."""
        signatures = [self._in_adjustment.signature(model) for model in models]
        moves_m, strengths = self._adjusted.propagate_errors([each for each in signatures if each])
        rises, remaining, first = self._rises(moves_m), iter(strengths), 0
        responses = []
        for signature in signatures:
            if signature:
                strength = next(remaining)
                responses.append((rises[:, first : first + len(strength)], strength))
                first += len(strength)
            else:
                responses.append((np.zeros((len(self._new), 1)), np.zeros((1, 1))))
        return responses

    def _rises(self, moves_m: Floats) -> Floats:
        return np.asarray((self._up[:, None, :] @ moves_m[self._new])[:, 0])

    def _bound(
        self, model: BlunderModel, allowed_m: float, rises: Floats, strength: Floats
    ) -> ErrorBound:
        if len(strength) > 1:
            return self._horizontal_bound(allowed_m, rises, strength)
        size_m = min(allowed_m, self._test.limit_m(model), self._tolerance_m(model))
        if strength[0, 0] > 0:
            size_m = min(size_m, math.sqrt(self._largest_misfit / strength[0, 0]))
        return ErrorBound(size_m, self._effects_m(np.abs(rises[:, 0]), size_m))

    def _horizontal_bound(self, allowed_m: float, rises: Floats, strength: Floats) -> ErrorBound:
        """m0 limits the error to an ellipse, and the second source limits it to a circle."""
        effects_m = self._effects_m(np.linalg.norm(rises, axis=1), allowed_m, smallest_share=0)
        strengths, axes = np.linalg.eigh(strength)
        if strengths[0] <= 0:
            return ErrorBound(allowed_m, effects_m)
        half_axes_m = np.sqrt(self._largest_misfit / strengths)
        in_ellipse_m = self._effects_m(np.linalg.norm(rises @ axes * half_axes_m, axis=1), 1.0)
        return ErrorBound(
            min(allowed_m, float(half_axes_m[0])),
            {
                mark: min(m, effects_m[mark])
                for mark, m in in_ellipse_m.items()
                if mark in effects_m
            },
        )

    def _tolerance_m(self, model: BlunderModel) -> float:
        sums: Counter[int] = Counter()
        for number, change in self._in_job.height_changes(model).items():
            for index in self._tolerances_of.get(number, ()):
                sums[index] += change * self._tolerances[index].signs[number]
        limits_m = (self._tolerances[i].limit_m / abs(total) for i, total in sums.items() if total)
        return min(limits_m, default=math.inf)

    def _effects_m(
        self, shares: Floats, size_m: float, smallest_share: float = _SMALLEST_SHARE
    ) -> dict[str, float]:
        if not size_m:
            return {}
        least = smallest_share if math.isinf(size_m) else 0.0005 / size_m  # half a millimetre
        moved = np.flatnonzero(shares > least)
        effects_m = (shares[moved] * size_m).tolist()
        return {
            self._marks[i]: effect_m for i, effect_m in zip(moved.tolist(), effects_m, strict=True)
        }
