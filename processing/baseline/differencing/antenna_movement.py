"""Detects antenna movement, which shifts all phases at once, each by its satellite's direction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from processing.baseline.differencing.cycle_slips import Arcs, steps_without_clock
from processing.baseline.differencing.differences import Differences
from processing.baseline.robust_statistics import median, spread
from processing.basics.arrays import Floats

_MIN_SATELLITES = 6  # four unknowns, and two satellites to confirm them
_MIN_MOVE_M = 0.02
_MIN_SIGMAS = 10.0
_MIN_EXPLAINED = 0.9
_IONOSPHERE_SIGMAS = 2.0
_SETTLING_EPOCHS = 3


@dataclass(frozen=True)
class Movement:
    time_ns: int
    distance_m: float


def find_movement(differences: Differences, arcs: Arcs) -> Movement | None:
    """Return the largest lasting step of the baseline that all the satellites confirm.

    The halves of Art. 18 hardly show a movement near the start or end of a session. This test does.
    """
    phase_m = differences.phase_m - differences.partials @ arcs.shift_xyz_m
    sine = np.nan_to_num(np.sin(differences.elevation_rad))
    step_m = steps_without_clock(differences, phase_m) * sine
    noise_m = max(spread(step_m), 0.001)
    energy = np.nansum((step_m / noise_m) ** 2, axis=(0, 2))
    largest = None
    for epoch in np.flatnonzero(energy > _MIN_SIGMAS**2).tolist():
        move_m = _move_m(differences, phase_m, epoch - 1, epoch, noise_m)
        if move_m is None or np.linalg.norm(move_m) < _MIN_MOVE_M:
            continue
        before = max(epoch - 1 - _SETTLING_EPOCHS, 0)
        after = min(epoch + _SETTLING_EPOCHS, len(energy) - 1)
        lasting_m = _move_m(differences, phase_m, before, after, noise_m, must_be_clear=False)
        distance_m = float(np.linalg.norm(move_m))
        lasts = lasting_m is not None and lasting_m @ move_m > 0.5 * distance_m**2
        if lasts and (largest is None or distance_m > largest.distance_m):
            largest = Movement(int(differences.epoch_ns[epoch]), distance_m)
    return largest


def _move_m(
    differences: Differences,
    phase_m: Floats,
    before: int,
    after: int,
    noise_m: float,
    must_be_clear: bool = True,
) -> Floats | None:
    change_m = phase_m[:, after] - phase_m[:, before]
    unflagged = differences.slips[:, after] == differences.slips[:, before]
    band, column = np.nonzero(np.isfinite(change_m) & unflagged)
    if len(set(column.tolist())) < _MIN_SATELLITES:
        return None
    weight = np.sin(differences.elevation_rad[after, column]) / noise_m
    clocks = np.eye(4)[2 * band + differences.is_glonass[column]]
    design = np.hstack([differences.partials[after, column], clocks]) * weight[:, None]
    observed = (change_m[band, column] - median(change_m[band, column])) * weight

    def unexplained(matrix: Floats) -> float:
        return float(np.sum((observed - matrix @ np.linalg.lstsq(matrix, observed)[0]) ** 2))

    if must_be_clear:
        still, moved = unexplained(design[:, 3:]), unexplained(design)
        # One satellite's slip must not explain it nearly as well.
        slipped = min(
            unexplained(np.hstack([design[:, 3:], np.eye(len(column))[:, column == one]]))
            for one in set(column.tolist())
        )
        if still - moved < _MIN_SIGMAS**2 or moved > (1 - _MIN_EXPLAINED) * min(still, slipped):
            return None
        # A wave in the ionosphere can look like a move, but shifts L2 by two thirds more than L1.
        wavelength_m = differences.wavelength_m[:, column]
        dispersion = (wavelength_m[band, range(len(band))] / wavelength_m[0]) ** 2
        as_ionosphere = np.hstack([design[:, :3] * dispersion[:, None], design[:, 3:]])
        if unexplained(as_ionosphere) < moved - _IONOSPHERE_SIGMAS**2:
            return None
    return np.asarray(np.linalg.lstsq(design, observed)[0][:3])
