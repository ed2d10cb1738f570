"""Detects movement of one antenna from its own data, without a second station.

Carrier phases show a move of decimetres while the receiver keeps lock. Across a loss of lock only
pseudoranges can be used, and they show a move of about a metre.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from processing.baseline.robust_statistics import row_medians
from processing.baseline.station.model import StationModel, band_of, model_station
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.gnss.geodesy import enu_rotation
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.time import SECOND_NS

_LONGEST_STEP_NS = 45 * SECOND_NS  # of data at 30 s
_FEWEST_SATELLITES = 5  # for a position, a clock and one to confirm them
_QUIET_M = 0.06  # change due to satellite clocks and the atmosphere in 30 s
_PHASE_MOVE_M, _CODE_MOVE_M = 0.25, 1.0
_LEAST_SIGMAS = 4.0
_CODE_EPOCHS = 10  # are averaged on each side of a loss of lock


@dataclass(frozen=True)
class LastMovement:
    """Each time is the first epoch after the last such event, or 0 if there was none."""

    moved_ns: int = 0
    distance_m: float = 0.0
    relocked_ns: int = 0  # a small move during a loss of lock cannot be detected


def find_last_movement(
    observations: Observations, navigation: Navigation, until_ns: int
) -> LastMovement:
    """Find the last movement in the 30 s data up to `until_ns`."""
    near = observations.between(None, until_ns + _CODE_EPOCHS * 30 * SECOND_NS)
    if np.count_nonzero(near.epoch_ns < until_ns) < 2:
        return LastMovement()
    try:
        model = model_station(near, navigation)
    except HyokoError:
        return LastMovement()
    step_m, code_m = _l1_phase_steps_and_codes(model)
    is_broken = np.isfinite(step_m).sum(axis=1) < _FEWEST_SATELLITES
    is_rough = row_medians(np.abs(step_m - row_medians(step_m)[:, None])) > _QUIET_M
    relocked_ns = 0
    for before in np.flatnonzero((is_broken | is_rough) & (model.epoch_ns[1:] <= until_ns))[::-1]:
        after, after_ns = before + 1, int(model.epoch_ns[before + 1])
        if is_broken[before] and not is_broken[:after].all():  # ignore the first lock
            relocked_ns = relocked_ns or after_ns
        sides = code_m[max(after - _CODE_EPOCHS, 0) : after], code_m[after:][:_CODE_EPOCHS]
        change_m = row_medians(sides[1].T) - row_medians(sides[0].T)
        by_phase_m = _move_m(model, after, step_m[before], _PHASE_MOVE_M, axes=3)
        if moved_m := by_phase_m or _move_m(model, after, change_m, _CODE_MOVE_M, axes=2):
            return LastMovement(after_ns, moved_m, relocked_ns)
    return LastMovement(relocked_ns=relocked_ns)


def _l1_phase_steps_and_codes(model: StationModel) -> tuple[Floats, Floats]:
    """Phase steps by [epoch before, satellite], NaN where lock was lost; and pseudoranges."""
    code_m = np.full(model.elevation_rad.shape, np.nan)
    step_m = code_m[1:].copy()
    is_next = (np.diff(model.epoch_ns) <= _LONGEST_STEP_NS)[:, None]
    for track in (track for signal, track in model.tracks.items() if band_of(signal) == 1):
        is_locked = is_next & (np.diff(track.slips, axis=0) == 0)
        step_m = np.where(np.isnan(step_m) & is_locked, np.diff(track.phase_m, axis=0), step_m)
        code_m = np.where(np.isnan(code_m), track.code_m, code_m)
    return step_m, code_m


def _move_m(model: StationModel, epoch: int, change_m: Floats, least_m: float, axes: int) -> float:
    """The move, in east, north and perhaps up, that the ranges agree on; 0 if there is none."""
    seen = np.isfinite(change_m) & np.isfinite(model.partials[epoch, :, 0])
    if seen.sum() < _FEWEST_SATELLITES:
        return 0.0
    towards = model.partials[epoch, seen] @ enu_rotation(model.xyz_m).T
    design = np.column_stack([towards, np.ones(len(towards))])
    estimate = np.linalg.lstsq(design, change_m[seen])[0]
    variance_m2 = np.sum((change_m[seen] - design @ estimate) ** 2) / (len(design) - 4)
    sigma_m = np.sqrt(variance_m2 * np.linalg.pinv(design.T @ design).diagonal()[:axes].sum())
    distance_m = float(np.linalg.norm(estimate[:axes]))
    return distance_m if distance_m >= max(least_m, _LEAST_SIGMAS * sigma_m) else 0.0
