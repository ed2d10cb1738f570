"""Repairs the cycle slips that are certain, and starts a new arc at the others.

All tests here use the step of a phase difference from one epoch to the next. Without the receiver
clocks, that step is about a centimetre, and a slip is at least 19 cm (or half of that).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from processing.baseline.differencing.differences import Differences
from processing.baseline.robust_statistics import row_medians, spread
from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.time import SECOND_NS

_LONGEST_BRIDGE_S = 125  # over a longer gap, the ionosphere can look like a slip
_LONGEST_UNCONFIRMED_S = 65  # the limit if the other band does not confirm the step
_DISTURBED_NS = 300 * SECOND_NS  # how long the ionosphere stays suspect after a fast step
_QUIET_CYCLES = 0.3  # an unflagged step below this is noise, and not half a cycle
_QUARTER_CYCLES = 0.15  # from this size, it may be a change to a signal a quarter cycle away
_WHOLE_CYCLES = 0.2  # a slip is repaired if it is this close to a whole number
_IONOSPHERE_FREE_M = 0.045  # a cycle on both bands at once leaves 0.107 m
_ONE_BAND_SLIP_M = 0.377  # what a cycle on L2 alone leaves; one on L1 leaves more
_SHORTEST_ARC_EPOCHS = 4


@dataclass(frozen=True)
class Arcs:
    """Phases by [band, epoch, satellite], each arc of which has one unknown ambiguity."""

    shift_xyz_m: Floats  # a first correction to the rover's position, already applied
    phase_m: Floats  # without a rough clock and whole cycles, so the values are small
    arc: Ints  # -1 where there is no phase
    slips: int  # repaired or not


def ionosphere_free_m(l1_m: Floats, l2_m: Floats) -> Floats:
    """GPS's and GLONASS's frequency ratios are close enough for differences of this size."""
    return 2.5457 * l1_m - 1.5457 * l2_m


def find_arcs(differences: Differences) -> Arcs:
    shift_xyz_m = _triple_difference_shift(differences)
    phase_m = differences.phase_m - differences.partials @ shift_xyz_m
    shortest = min(_SHORTEST_ARC_EPOCHS, len(differences.epoch_ns))
    # An outlier breaks its arc twice. Once it is removed, the second pass joins the two sides.
    for _ in range(2):
        repaired_m, arc, slips = _split(differences, phase_m)
        keep = (arc >= 0) & (np.bincount(arc.ravel() + 1)[arc + 1] >= shortest)
        phase_m = np.where(keep, phase_m, np.nan)
        if (keep == (arc >= 0)).all():
            break
    arc = np.where(keep, arc, -1)
    wavelength_m = differences.wavelength_m[:, None, :]
    cycles = np.where(keep, repaired_m / wavelength_m, 0)
    mean_cycles = np.bincount(arc.ravel() + 1, cycles.ravel()) / np.bincount(arc.ravel() + 1).clip(
        1
    )
    repaired_m = np.where(keep, repaired_m - np.round(mean_cycles)[arc + 1] * wavelength_m, np.nan)
    return Arcs(shift_xyz_m, repaired_m, arc, slips)


def steps_without_clock(differences: Differences, phase_m: Floats) -> Floats:
    """Each phase's change since the previous epoch, minus the median. Flagged slips are NaN."""
    step_m = _unflagged_steps(differences, phase_m)
    for group in differences.clock_groups:
        step_m[..., group] -= row_medians(step_m[..., group])[..., None]
    return step_m


def is_continuous(differences: Differences, step_m: Floats) -> Bools:
    """By [step, satellite]: whether both bands' steps, free of the clocks, rule out any slip."""
    close = np.diff(differences.epoch_ns) <= _LONGEST_UNCONFIRMED_S * SECOND_NS
    disagree = np.abs(ionosphere_free_m(*step_m)) > _IONOSPHERE_FREE_M
    quiet = _is_quiet(step_m / differences.wavelength_m[:, None, :], disagree)
    unflagged = np.diff(differences.slips, axis=1) == 0
    return np.asarray((quiet & unflagged).all(axis=0) & close[:, None])


def _is_quiet(step_cycles: Floats, bands_disagree: Bools) -> Bools:
    return np.abs(step_cycles) < np.where(bands_disagree, _QUARTER_CYCLES, _QUIET_CYCLES)


def _unflagged_steps(differences: Differences, phase_m: Floats) -> Floats:
    step_m = np.full(phase_m.shape, np.nan)
    close = np.diff(differences.epoch_ns) <= _LONGEST_BRIDGE_S * SECOND_NS
    unbroken = (np.diff(differences.slips, axis=1) == 0) & close[:, None]
    step_m[:, 1:] = np.where(unbroken, np.diff(phase_m, axis=1), np.nan)
    return step_m


def _triple_difference_shift(differences: Differences) -> Floats:
    """The rover's position to decimetres, so that its error does not look like a slip."""
    group = ~differences.is_glonass
    step_m = steps_without_clock(differences, differences.phase_m)[0][1:, group]
    partials_change = np.nan_to_num(np.diff(differences.partials[:, group], axis=0))
    shift_xyz_m = np.zeros(3)
    for _ in range(3):
        misfit_m = step_m - partials_change @ shift_xyz_m
        misfit_m -= row_medians(misfit_m)[:, None]
        used = np.abs(misfit_m) < 4 * spread(misfit_m) + 0.01
        table = np.where(used[..., None], np.dstack([partials_change, step_m]), 0)
        table -= table.sum(axis=1, keepdims=True) / used.sum(axis=1).clip(1)[:, None, None]
        normal = table[used].T @ table[used]
        # The code position counts too: 10 m, against 1 cm for a step.
        shift_xyz_m = np.linalg.solve(normal[:3, :3] + 1e-6 * np.eye(3), normal[:3, 3])
    return shift_xyz_m


def _split(differences: Differences, phase_m: Floats) -> tuple[Floats, Ints, int]:
    """Return the repaired phases, their arc numbers, and the number of slips."""
    present = np.isfinite(phase_m)
    level_m, clock_breaks = _without_clock(differences, phase_m)
    latest = np.maximum.accumulate(np.where(present, np.arange(phase_m.shape[1])[:, None], -1), 1)
    previous = np.concatenate([np.full_like(latest[:, :1], -1), latest[:, :-1]], axis=1)

    def change(values: Floats | Ints) -> Floats:
        return np.asarray(values - np.take_along_axis(values, previous, axis=1))

    gap_ns = differences.epoch_ns[:, None] - differences.epoch_ns[previous]
    follows = present & (previous >= 0) & (gap_ns <= _LONGEST_BRIDGE_S * SECOND_NS)
    follows &= change(clock_breaks) == 0
    wavelength_m = differences.wavelength_m[:, None, :]
    step_cycles = np.where(follows, change(level_m) / wavelength_m, np.nan)
    whole = np.round(step_cycles)
    flagged = change(differences.slips) != 0

    def is_ionosphere(cycles: Floats) -> tuple[Bools, Bools]:
        """Whether both bands' steps fit a change of the ionosphere, and whether they do not."""
        free_m = ionosphere_free_m(*(cycles * wavelength_m))
        free_m = np.where(previous[0] == previous[1], free_m, np.nan)
        # When several satellites slip at once, the median below may be one of the slips.
        is_small = np.abs(free_m) < _ONE_BAND_SLIP_M / 2
        for group in differences.clock_groups:
            free_m[:, group] -= row_medians(free_m[:, group])[:, None]
        fits = is_small & (np.abs(free_m) <= _IONOSPHERE_FREE_M)
        return fits, np.abs(free_m) > _IONOSPHERE_FREE_M

    agree, disagree = is_ionosphere(step_cycles)
    dispersive = agree & (np.abs(step_cycles) < 1).all(axis=0)
    unbroken = follows & ~flagged & (_is_quiet(step_cycles, disagree) | dispersive)
    repairable = ~unbroken & (np.abs(step_cycles - whole) < _WHOLE_CYCLES)
    confirmed, contradicted = is_ionosphere(np.where(unbroken, step_cycles, step_cycles - whole))
    repairable &= confirmed | (~contradicted & (gap_ns <= _LONGEST_UNCONFIRMED_S * SECOND_NS))
    # If the ionosphere changes by nearly a cycle in a step, both bands and no gap are required.
    is_calm = ~_near_in_time(differences.epoch_ns, agree & (np.abs(step_cycles[1]) > _WHOLE_CYCLES))
    reliable = is_calm | confirmed & (np.arange(phase_m.shape[1])[:, None] - previous == 1)
    unbroken, repairable = unbroken & reliable, repairable & reliable
    # GLONASS's wavelengths differ, so a slip in the satellite taken for the clock is not whole.
    repairable &= ~differences.is_glonass | ~flagged
    level_m -= np.cumsum(np.where(repairable, whole, 0), axis=1) * wavelength_m

    starts = (present & ~unbroken & ~repairable).transpose(0, 2, 1)
    arc = (np.cumsum(starts) - 1).reshape(starts.shape).transpose(0, 2, 1)
    slipped = follows & ~unbroken & ~(repairable & (whole == 0))
    return level_m, np.where(present, arc, -1), int(slipped.any(axis=0).sum())


def _near_in_time(epoch_ns: Ints, marked: Bools) -> Bools:
    """By [epoch, satellite]: whether that satellite has a marked epoch within a few minutes."""
    so_far = np.cumsum(np.vstack([np.zeros_like(marked[:1]), marked]), axis=0)
    first, last = np.searchsorted(epoch_ns, [epoch_ns - _DISTURBED_NS, epoch_ns + _DISTURBED_NS])
    return np.asarray(so_far[last] > so_far[first])


def _without_clock(differences: Differences, phase_m: Floats) -> tuple[Floats, Ints]:
    """Subtract the sum of the median steps, with its jumps. Also count the gaps in that sum."""
    level_m, breaks = phase_m.copy(), np.zeros(phase_m.shape, dtype=int)
    unflagged_m = _unflagged_steps(differences, phase_m)
    any_m = np.diff(phase_m, axis=1, prepend=np.nan)
    code_clock_m = row_medians(differences.code_m[0])
    for group in differences.clock_groups:
        step_m = row_medians(unflagged_m[..., group])
        step_m = np.where(np.isnan(step_m), row_medians(any_m[..., group]), step_m)
        clock_m, holes = (
            np.cumsum(np.nan_to_num(step_m), axis=1),
            np.cumsum(np.isnan(step_m), axis=1),
        )
        # GLONASS's wavelengths differ, so its ambiguities are whole only about the true clock.
        for band_clock_m, band_holes in zip(clock_m, holes, strict=True):
            off_m = code_clock_m - band_clock_m
            sums_m = np.bincount(band_holes, np.nan_to_num(off_m))
            band_clock_m += (sums_m / np.bincount(band_holes, np.isfinite(off_m)).clip(1))[
                band_holes
            ]
        level_m[..., group] -= clock_m[..., None]
        breaks[..., group] = holes[..., None]
    return level_m, breaks
