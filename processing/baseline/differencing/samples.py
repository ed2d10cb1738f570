"""The solver's input: one row per epoch and satellite."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace

import numpy as np

from processing.baseline.differencing.cycle_slips import Arcs
from processing.baseline.differencing.differences import Differences
from processing.baseline.robust_statistics import row_medians
from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.signals import System

PHASES, CODES = slice(0, 2), slice(2, 4)  # the columns of `Samples.value_m`

_CODE_OUTLIER_M = 30.0


@dataclass(frozen=True)
class Samples:
    """Rows in order of time, then satellite."""

    time_ns: Ints
    satellite: Ints
    clock: Ints  # rows with the same number share a receiver clock
    value_m: Floats  # L1 and L2 phase, L1 and L2 code; NaN where absent or rejected
    arc: Ints  # [row, band]; -1 without a phase
    pairing: Ints  # [row, band]
    wavelength_m: Floats  # [row, band]
    partials: Floats  # [row, xyz]
    delay_partials: Floats  # [row, term of the weather]
    slant: Floats  # 1 / sin(elevation); multipath and ionospheric gradients grow with it
    # The original arc numbers, which no selection changes.
    track: Ints = field(default_factory=lambda: np.zeros((0, 2), dtype=int))

    def __post_init__(self) -> None:
        if not len(self.track):
            object.__setattr__(self, "track", self.arc)

    def __len__(self) -> int:
        return len(self.time_ns)

    @property
    def is_glonass(self) -> Bools:
        return np.asarray(self.satellite // 100 == System.GLONASS)

    @property
    def track_of_arc(self) -> Ints:
        track = np.zeros(self.arc.max() + 2, dtype=int)
        track[self.arc] = self.track
        return track[:-1]

    def rows(self, chosen: Ints | Bools) -> Samples:
        """Return these rows, without renumbering the arcs."""
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Samples(*(np.take(getattr(self, each.name), rows, axis=0) for each in fields(self)))

    def select(self, keep: Bools) -> Samples:
        return self.without(~keep[:, None])[0]

    def without(self, rejected: Bools) -> tuple[Samples, Ints]:
        """Remove these values, by [row, column], and any phase that is left alone in its epoch.

        The arcs are renumbered. The indices of the remaining rows are returned too.
        """
        value_m = np.where(rejected, np.nan, self.value_m)
        for phase_m in value_m[:, PHASES].T:
            phase_m[np.bincount(self.clock, np.isfinite(phase_m))[self.clock] < 2] = np.nan
        has_phase = np.isfinite(value_m[:, PHASES])
        arc = np.where(has_phase, self.arc, -1)
        number = np.cumsum(np.bincount(arc[has_phase], minlength=1) > 0) - 1
        whole = replace(self, value_m=value_m, arc=np.where(has_phase, number[arc], -1))
        rows = np.flatnonzero(has_phase[:, 0] | has_phase[:, 1])
        return whole.rows(rows), rows


def gather_samples(differences: Differences, arcs: Arcs, used_epochs: Bools) -> Samples:
    code_m = differences.code_m - differences.partials @ arcs.shift_xyz_m
    code_m -= row_medians(code_m)[..., None]
    code_m[np.abs(code_m) > _CODE_OUTLIER_M] = np.nan
    samples = samples_at(differences, arcs, code_m, arcs.arc.max(axis=0) >= 0)
    return samples.select(used_epochs[samples.clock // 2])


def samples_at(differences: Differences, arcs: Arcs, code_m: Floats, cells: Bools) -> Samples:
    """`cells` is by [epoch, satellite]."""
    epoch, column = np.nonzero(cells)
    return Samples(
        time_ns=differences.epoch_ns[epoch],
        satellite=differences.satellite[column],
        clock=2 * epoch + differences.is_glonass[column],
        value_m=np.column_stack([each[cells] for each in (*arcs.phase_m, *code_m)]),
        arc=np.column_stack([each[cells] for each in arcs.arc]),
        pairing=differences.pairing[:, column].T,
        wavelength_m=differences.wavelength_m[:, column].T,
        partials=differences.partials[epoch, column],
        delay_partials=differences.delay_partials[epoch, column],
        slant=1 / np.sin(differences.elevation_rad[epoch, column]),
    )
