"""Phases from below the mask, which best separate the troposphere from the height.

They are never used for the official vector or to choose integers. They only extend arcs that begin
or end at the mask, as far as the phase continues without any sign of a slip.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from processing.baseline.differencing.cycle_slips import Arcs, is_continuous
from processing.baseline.differencing.differences import Differences
from processing.baseline.differencing.samples import Samples, samples_at
from processing.baseline.robust_statistics import row_medians
from processing.basics.arrays import Bools, Floats, Ints


def gather_low_samples(differences: Differences, arcs: Arcs, used_epochs: Bools) -> Samples:
    """Rows with both bands and no code. `arc` is that of `arcs`, until a window numbers it."""
    unmasked_m = differences.phase_m if differences.unmasked_m is None else differences.unmasked_m
    raw_m = unmasked_m - differences.partials @ arcs.shift_xyz_m
    step_m = np.diff(raw_m, axis=1)
    clock_step_m = np.diff(raw_m - arcs.phase_m, axis=1)  # what `find_arcs` took out
    for group in differences.clock_groups:
        step_m[..., group] -= row_medians(clock_step_m[..., group])[..., None]
    joined = is_continuous(differences, step_m)
    is_low = np.isnan(differences.phase_m[0]) & np.isnan(differences.phase_m[1])

    setting_m, setting = _extend_arcs(arcs.phase_m, arcs.arc, step_m, joined & is_low[1:])
    backward = arcs.phase_m[:, ::-1], arcs.arc[:, ::-1], -step_m[:, ::-1]
    rising_m, rising = _extend_arcs(*backward, (joined & is_low[:-1])[::-1])
    rising_m, rising = rising_m[:, ::-1], rising[:, ::-1]
    is_setting = (setting >= 0).all(axis=0)
    phase_m, arc = np.where(is_setting, setting_m, rising_m), np.where(is_setting, setting, rising)
    cells = is_low & (arc >= 0).all(axis=0) & used_epochs[:, None]
    no_code_m = np.broadcast_to(np.nan, phase_m.shape)
    return samples_at(differences, replace(arcs, phase_m=phase_m, arc=arc), no_code_m, cells)


def _extend_arcs(phase_m: Floats, arc: Ints, step_m: Floats, joined: Bools) -> tuple[Floats, Ints]:
    """Extend the phases and arcs forward in time, through the steps that are `joined`."""
    epoch, column = np.arange(phase_m.shape[1])[:, None], np.arange(phase_m.shape[2])
    start = np.maximum.accumulate(np.where(np.insert(joined, 0, False, axis=0), 0, epoch))
    sums_m = np.cumsum(np.insert(np.where(joined, step_m, 0), 0, 0, axis=1), axis=1)
    return sums_m + (phase_m - sums_m)[:, start, column], arc[:, start, column]
