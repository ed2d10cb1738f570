"""Decides which ambiguities can be fixed to integers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import mode

import numpy as np

from processing.baseline.ambiguities.integer_search import IntegerProblem
from processing.baseline.differencing.samples import Samples
from processing.baseline.estimation.least_squares import Estimate
from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS

LEAST_RATIO = 3.0
LEAST_SUCCESS_RATE = 0.999

_CORE_ARCS = 28  # enough to determine the position, and few enough for a strong ratio test
_CORE_SHARE = 0.95  # of the data; the short arcs beyond it are weak, and add little
_CORE_SATELLITES = 4
_CORE_ATTEMPTS = 8
_LONGEST_BRIDGE_NS = 300 * SECOND_NS


@dataclass(frozen=True)
class ArcTable:
    """One entry per arc."""

    satellite: Ints
    wavelength_m: Floats
    epochs: Ints
    epochs_on_both_bands: Ints
    start_ns: Ints
    end_ns: Ints
    chain: Ints  # arcs tied to one another by sharing clocks, directly or through others
    family: Ints  # arcs whose ambiguities differ by integers

    @classmethod
    def of(cls, samples: Samples) -> ArcTable:
        row, band = np.nonzero(samples.arc >= 0)
        arc = samples.arc[row, band]
        epochs = np.bincount(arc)
        order, ends = np.argsort(arc, kind="stable"), np.cumsum(epochs)
        first, last = order[ends - epochs], order[ends - 1]
        start_ns, end_ns = samples.time_ns[row[first]], samples.time_ns[row[last]]
        at = row[first], band[first]
        chain = _chains(2 * band[first] + samples.is_glonass[row[first]], start_ns, end_ns)
        family = chain * (samples.pairing.max() + 1) + samples.pairing[at]
        satellite = samples.satellite[row[first]]
        on_both = np.bincount(arc, samples.arc[row].min(axis=1) >= 0).astype(int)
        wavelength_m = samples.wavelength_m[at]
        return cls(satellite, wavelength_m, epochs, on_both, start_ns, end_ns, chain, family)

    @property
    def longest_first(self) -> Ints:
        return np.argsort(-self.epochs, kind="stable")

    @property
    def datum_arcs(self) -> Ints:
        """The longest arc of each chain."""
        order = self.longest_first
        return np.array(list(dict(zip(self.chain[order][::-1], order[::-1], strict=True)).values()))

    def with_pieces_joined(self, pieces: list[int], into: list[int]) -> ArcTable:
        """Extend each arc in `into` by its later piece."""
        epochs, on_both = self.epochs.copy(), self.epochs_on_both_bands.copy()
        end_ns = self.end_ns.copy()
        np.add.at(epochs, into, epochs[pieces])
        np.add.at(on_both, into, on_both[pieces])
        np.maximum.at(end_ns, into, end_ns[pieces])
        return replace(self, epochs=epochs, epochs_on_both_bands=on_both, end_ns=end_ns)

    def fixable(self, glonass: bool) -> Bools:
        has_partner = np.bincount(self.family)[self.family] > 1
        return np.asarray(has_partner & ((self.satellite // 100 == System.GLONASS) == glonass))


@dataclass(frozen=True)
class AmbiguityFix:
    """Fixed integers. Each is an arc's ambiguity minus that of its family's reference arc."""

    arcs: list[int] = field(default_factory=list)
    references: list[int] = field(default_factory=list)
    cycles: list[int] = field(default_factory=list)
    ratio: float = 0.0
    success_rate: float = 0.0
    runner_up: list[int] = field(default_factory=list)  # the search's second best cycles

    def applied_to(self, estimate: Estimate, table: ArcTable) -> Estimate:
        if not self.arcs:
            return estimate
        combinations = _combinations(estimate, table, self.arcs, self.references)
        return estimate.given(combinations, np.array(self.cycles, dtype=float))

    def joined(self, other: AmbiguityFix) -> AmbiguityFix:
        arcs, references = self.arcs + other.arcs, self.references + other.references
        return replace(self, arcs=arcs, references=references, cycles=self.cycles + other.cycles)

    def among(self, references: set[int]) -> AmbiguityFix:
        kept = [index for index, arc in enumerate(self.references) if arc in references]
        arcs, to, cycles = (
            [row[i] for i in kept] for row in (self.arcs, self.references, self.cycles)
        )
        return AmbiguityFix(arcs, to, cycles)

    def share_of(self, table: ArcTable) -> float:
        """Return the fixed share of the GPS and QZSS phases that could be fixed."""
        epochs = table.epochs * table.fixable(glonass=False)
        return float(epochs[list({*self.arcs, *self.references})].sum() / max(epochs.sum(), 1))


def fix_ambiguities(estimate: Estimate, table: ArcTable) -> AmbiguityFix:
    """Fix GPS and QZSS first. Then fix GLONASS, if the data resolves its inter-channel bias."""
    fix = _fix_system(estimate, table, table.fixable(glonass=False))
    if not fix.arcs or not (glonass := table.fixable(glonass=True)).any():
        return fix
    more = _fix_system(fix.applied_to(estimate, table), table, glonass)
    # The bias is one more unknown, so it takes one more satellite to check the integers.
    satellites = set(table.satellite[more.arcs + more.references].tolist())
    return fix.joined(more) if len(satellites) > _CORE_SATELLITES else fix


def _fix_system(estimate: Estimate, table: ArcTable, wanted: Bools) -> AmbiguityFix:
    bridges = _bridge_slips(estimate, table, wanted)
    wanted = wanted.copy()
    wanted[bridges.arcs] = False
    joined = table.with_pieces_joined(bridges.arcs, bridges.references)
    fix = _fix_passes(bridges.applied_to(estimate, table), joined, wanted)
    return fix.joined(bridges.among({*fix.arcs, *fix.references}))


def _bridge_slips(estimate: Estimate, table: ArcTable, wanted: Bools) -> AmbiguityFix:
    """Join the pieces of a track to its first, where the other band is unbroken at the slip."""
    first_of: dict[int, tuple[int, int]] = {}  # by piece: the track's first arc, and the slip
    order = np.lexsort((table.start_ns, table.satellite, table.family))
    for earlier, later in pairwise(order[wanted[order]].tolist()):
        is_one_track = all(kind[earlier] == kind[later] for kind in (table.family, table.satellite))
        if is_one_track and table.start_ns[later] - table.end_ns[earlier] <= _LONGEST_BRIDGE_NS:
            trial, is_sure = _search(estimate, table, [later], [earlier])
            if is_sure:
                first, cycles = first_of.get(earlier, (earlier, 0))
                first_of[later] = first, cycles + trial.cycles[0]
    ties = first_of.values()
    return AmbiguityFix(
        list(first_of), [first for first, _ in ties], [cycles for _, cycles in ties]
    )


def _fix_passes(estimate: Estimate, table: ArcTable, wanted: Bools) -> AmbiguityFix:
    """Fix the longest arcs together first, then each other arc given those integers."""
    order = table.longest_first[wanted[table.longest_first]]
    fix = _fix_core(estimate, table, order)
    # On one band, the ionosphere can look like a cycle, so try again without such arcs.
    on_both = order[2 * table.epochs_on_both_bands[order] > table.epochs[order]]
    if not fix.arcs and 0 < len(on_both) < len(order):
        second = _fix_core(estimate, table, on_both)
        fix = second if second.arcs else fix
    while fix.arcs:
        grown = _fix_more(fix.applied_to(estimate, table), table, order, fix)
        if len(grown.arcs) == len(fix.arcs):
            break
        fix = grown
    return fix


def _fix_core(estimate: Estimate, table: ArcTable, order: Ints) -> AmbiguityFix:
    """Leave out the least reliable satellite pass, one at a time, until the rest can be fixed."""
    longer_epochs = np.cumsum(table.epochs[order]) - table.epochs[order]
    core = order[longer_epochs < _CORE_SHARE * table.epochs[order].sum()][:_CORE_ARCS].tolist()
    no_fix = AmbiguityFix()
    for attempt in range(_CORE_ATTEMPTS):
        arcs, references = _against_references(core, table, {})
        if len(set(table.satellite[arcs + references].tolist())) < _CORE_SATELLITES:
            break
        trial, is_sure = _search(estimate, table, arcs, references)
        if is_sure:
            return trial
        if attempt == 0:
            no_fix = AmbiguityFix(ratio=trial.ratio, success_rate=trial.success_rate)
        unreliable = _least_reliable_arc(estimate, table, trial, core)
        left_out = _same_pass(table, unreliable, core)
        core = [arc for arc in core if arc not in left_out]
    return no_fix


def _fix_more(estimate: Estimate, table: ArcTable, order: Ints, fix: AmbiguityFix) -> AmbiguityFix:
    held = {*fix.arcs, *fix.references}
    waiting = [arc for arc in order.tolist() if arc not in held]
    known = dict(zip(table.family[fix.references].tolist(), fix.references, strict=True))
    reference_of = dict(zip(*_against_references(waiting, table, known), strict=True))
    while reference_of:
        arcs = _same_pass(table, next(iter(reference_of)), list(reference_of))[:2]
        trial, is_sure = _search(estimate, table, arcs, [reference_of.pop(arc) for arc in arcs])
        if is_sure:
            fix = fix.joined(trial)
    return fix


def _search(
    estimate: Estimate, table: ArcTable, arcs: list[int], references: list[int]
) -> tuple[AmbiguityFix, bool]:
    """The best integers, and whether they pass the ratio test and the success-rate bound."""
    problem = IntegerProblem(*float_cycles(estimate, table, arcs, references))
    candidates = problem.search()
    if candidates is None:
        return AmbiguityFix(success_rate=problem.success_rate()), False
    # If the float values are farther from the integers than expected, the covariance is too small.
    rate = problem.success_rate(max(1.0, candidates.squared_norms[0] / len(arcs)))
    fix = AmbiguityFix(
        arcs,
        references,
        candidates.integers[0].tolist(),
        candidates.ratio,
        rate,
        candidates.integers[1].tolist(),
    )
    return fix, candidates.ratio >= LEAST_RATIO and rate >= LEAST_SUCCESS_RATE


def _least_reliable_arc(
    estimate: Estimate, table: ArcTable, trial: AmbiguityFix, core: list[int]
) -> int:
    """The arc that contradicts the others, or else the shortest whose two best integers differ."""
    if trial.arcs:
        cycles, covariance = float_cycles(estimate, table, trial.arcs, trial.references)
        core_column = np.array(core)[:, None]
        acts_on = (core_column == trial.arcs).astype(float) - (core_column == trial.references)
        weighted = np.linalg.solve(covariance, acts_on.T).T
        weight = np.einsum("ij,ij->i", weighted, acts_on).clip(1e-12)
        sigmas = np.abs(weighted @ (cycles - trial.cycles)) / np.sqrt(weight)
        if sigmas.max() > 3:
            return core[int(sigmas.argmax())]
        change = dict(zip(trial.arcs, np.subtract(trial.runner_up, trial.cycles), strict=True))
        for arc in reversed(core):
            family_changes = [
                change.get(other, 0) for other in core if table.family[other] == table.family[arc]
            ]
            if change.get(arc, 0) != mode(family_changes):
                return arc
    return core[-1]


def _against_references(
    arcs: list[int], table: ArcTable, known: dict[int, int]
) -> tuple[list[int], list[int]]:
    """The first arc of a family becomes its reference, unless one is known."""
    reference_of = {arc: known.setdefault(int(table.family[arc]), arc) for arc in arcs}
    others = [arc for arc in arcs if reference_of[arc] != arc]
    return others, [reference_of[arc] for arc in others]


def _same_pass(table: ArcTable, arc: int, among: list[int]) -> list[int]:
    """Return the arc, and the same satellite's arcs on the other band at the same time."""
    beside = (table.start_ns <= table.end_ns[arc]) & (table.end_ns >= table.start_ns[arc])
    beside &= table.satellite == table.satellite[arc]
    return [other for other in among if beside[other]]


def _combinations(
    estimate: Estimate, table: ArcTable, arcs: list[int], references: list[int]
) -> Floats:
    matrix = np.zeros((len(arcs), estimate.layout.size))
    ambiguities = matrix[:, estimate.layout.first_arc :]
    ambiguities[range(len(arcs)), arcs] = 1 / table.wavelength_m[arcs]
    ambiguities[range(len(arcs)), references] = -1 / table.wavelength_m[arcs]
    # Zero unless the wavelengths differ, as GLONASS's do.
    per_m = 1 / table.wavelength_m[references] - 1 / table.wavelength_m[arcs]
    matrix[range(len(arcs)), estimate.layout.first_bias + table.chain[arcs]] = per_m
    return matrix


def float_cycles(
    estimate: Estimate, table: ArcTable, arcs: list[int], references: list[int]
) -> tuple[Floats, Floats]:
    matrix = _combinations(estimate, table, arcs, references)
    return matrix @ estimate.value_m, matrix @ estimate.covariance_m2 @ matrix.T


def _chains(clock_kind: Ints, start_ns: Ints, end_ns: Ints) -> Ints:
    chain = np.zeros(len(clock_kind), dtype=int)
    number, kind, reach_ns = -1, -1, 0
    for arc in np.lexsort((start_ns, clock_kind)).tolist():
        if clock_kind[arc] != kind or start_ns[arc] > reach_ns:
            number, kind, reach_ns = number + 1, clock_kind[arc], 0
        chain[arc], reach_ns = number, max(reach_ns, end_ns[arc])
    return chain
