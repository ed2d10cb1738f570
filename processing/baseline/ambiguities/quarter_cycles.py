"""Finds signals that are a quarter cycle apart, although the file gives them one name.

The usual case is L2C and L2 P(Y) in one column. A flag may distinguish them, but some receivers
flag signals that they have aligned, and others flag nothing. So the decision is made from the float
ambiguities. An offset is removed only if it is as certain as a fix. Uncertain arcs are fixed
separately from the rest.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from processing.baseline.ambiguities.fixing import LEAST_SUCCESS_RATE, ArcTable, float_cycles
from processing.baseline.ambiguities.quarter_cycle_search import (
    QUARTERS,
    OffsetCandidates,
    OffsetHypothesis,
    QuarterProblem,
)
from processing.baseline.differencing.samples import PHASES, Samples
from processing.baseline.estimation.least_squares import Estimate
from processing.basics.arrays import Bools, Floats, Ints

_SEARCHED_ARCS = 64
_SEARCHED_SHARE = 0.995  # of the data
_UNFLAGGED_PRIOR = 0.01  # the probability that a pair has offsets that no flag explains
_SWITCHING_SHARE = 0.1  # the share of those in which a satellite changes signal between arcs
_MAX_MISFIT = 5.0  # a variance factor; above it, the offset is not a quarter cycle
_MIN_SATELLITES = 2  # a single satellite that does not fit may have some other fault


@dataclass(frozen=True)
class QuarterCycleGroups:
    """The arrays are by `Samples.track`."""

    quarters: Ints  # of a cycle, by which the track lies ahead
    kin: Ints  # 0, or the number of a group whose offset from the rest is unknown
    is_likely: bool  # whether an offset is the best explanation, or only possible

    def aligned(self, samples: Samples) -> Samples:
        value_m = samples.value_m.copy()
        value_m[:, PHASES] -= self.quarters[samples.track] * samples.wavelength_m / QUARTERS
        return replace(samples, value_m=value_m)

    def taken_from(self, estimate: Estimate, table: ArcTable, samples: Samples) -> Estimate:
        """The float estimate that the aligned samples give."""
        offset_m = self.quarters[samples.track_of_arc] * table.wavelength_m / QUARTERS
        value_m = estimate.value_m.copy()
        value_m[estimate.layout.first_arc : estimate.layout.first_bias] -= offset_m
        return replace(estimate, value_m=value_m)

    def split(self, table: ArcTable, samples: Samples) -> ArcTable:
        kin = self.kin[samples.track_of_arc]
        return replace(table, family=table.family * (kin.max() + 1) + kin)


def find_quarter_cycle_groups(
    estimate: Estimate, table: ArcTable, samples: Samples, marks: Ints
) -> QuarterCycleGroups | None:
    """Return None if there is no sign of an offset. `marks` has the ends' flags, by track."""
    track = samples.track_of_arc
    references, arcs = _arcs_to_search(table)
    if len(arcs) < 2 * _MIN_SATELLITES:
        return None
    place = {int(table.family[arc]): number for number, arc in enumerate(references)}
    against = np.array([place[family] for family in table.family[arcs].tolist()])
    floats = float_cycles(estimate, table, arcs, [references[number] for number in against])
    searched = np.array(references + arcs)
    band = (table.wavelength_m > samples.wavelength_m[:, 0].max()).astype(int)
    kinds = _ArcLabels(table.family, band, table.satellite, marks[track])
    choices, misfit, by_flags = _likely_candidates(
        QuarterProblem(*floats, against), kinds.of(searched)
    )
    quarters, chance = (
        np.vstack([each.quarters for each in choices]),
        _probabilities(choices, misfit),
    )
    offsets = _sure_groups(quarters, chance, table.family[searched], table.epochs[searched])
    if not offsets.any():
        return None
    is_one_satellite = (
        len(set(table.satellite[searched[offsets[0] > 0]].tolist())) < _MIN_SATELLITES
    )
    # One cycle on L1 with 1¼ on L2 is nearly the effect of the ionosphere. So without a flag, a
    # small misfit may also be an ionospheric wave.
    is_clear = by_flags or choices[0].squared_norm.min() > _MAX_MISFIT * len(arcs)
    if misfit > _MAX_MISFIT or not is_clear or (is_one_satellite and not by_flags):
        offsets = np.array([0 * offsets[0], offsets[0] + QUARTERS * offsets[1]])
    by_track = np.zeros((2, len(marks)), dtype=int)
    by_track[:, track] = _extend_to_short_arcs(offsets, searched, kinds, by_flags)
    is_aligned = (quarters == quarters[:, np.append(range(len(references)), against)]).all(axis=1)
    return QuarterCycleGroups(
        by_track[0], by_track[1], bool(is_clear and chance[is_aligned].sum() < 0.5)
    )


@dataclass(frozen=True)
class _ArcLabels:
    """Each array is indexed by arc."""

    family: Ints
    band: Ints
    satellite: Ints
    mark: Ints

    def of(self, arcs: Ints) -> _ArcLabels:
        return _ArcLabels(self.family[arcs], self.band[arcs], self.satellite[arcs], self.mark[arcs])

    def key(self, *names: str) -> Ints:
        columns = [getattr(self, name) for name in names]
        return np.asarray(np.ravel_multi_index(columns, [each.max() + 1 for each in columns]))

    def by_flags(self) -> list[OffsetHypothesis]:
        """Two equally likely hypotheses: no offset, or any offset for each flag in a family."""
        group = self.key("family", "mark")
        first_of_family = (self.family[:, None] == self.family).argmax(axis=1)
        is_other = group != group[first_of_family]
        aligned = OffsetHypothesis(0.5, group, _allowed(is_other, [0]))
        return [aligned, OffsetHypothesis(0.5, group, _allowed(is_other, list(range(QUARTERS))))]

    def by_data(self) -> list[OffsetHypothesis]:
        """On one band, each satellite, or even each arc, has either no offset or the same one."""
        groupings = [
            (1 - _SWITCHING_SHARE, self.key("band", "satellite", "mark")),
            (_SWITCHING_SHARE, np.arange(len(self.band))),
        ]
        cases = list(product(sorted(set(self.band.tolist())), range(1, QUARTERS)))
        hypotheses = []
        for (share, group), (band, quarters) in product(groupings, cases):
            # Only differences are observable, so the band's first arc is given no offset.
            is_free = (self.band == band) & (group != group[np.argmax(self.band == band)])
            prior = _UNFLAGGED_PRIOR * share / len(cases)
            hypotheses.append(OffsetHypothesis(prior, group, _allowed(is_free, [0, quarters])))
        return hypotheses


def _allowed(is_free: Bools, quarters: list[int]) -> Bools:
    allowed = np.zeros((len(is_free), QUARTERS), dtype=bool)
    allowed[:, 0] = True
    allowed[:, quarters] |= is_free[:, None]
    return allowed


def _arcs_to_search(table: ArcTable) -> tuple[list[int], list[int]]:
    """The longest arc of each family of GPS and QZSS, and the other long ones."""
    order = table.longest_first[table.fixable(glonass=False)[table.longest_first]]
    longer_epochs = np.cumsum(table.epochs[order]) - table.epochs[order]
    long = order[longer_epochs < _SEARCHED_SHARE * table.epochs[order].sum()][:_SEARCHED_ARCS]
    members: dict[int, list[int]] = {}
    for arc in long.tolist():
        members.setdefault(int(table.family[arc]), []).append(arc)
    families = [arcs for arcs in members.values() if len(arcs) > 1]
    return [arcs[0] for arcs in families], [arc for arcs in families for arc in arcs[1:]]


def _likely_candidates(
    problem: QuarterProblem, kinds: _ArcLabels
) -> tuple[list[OffsetCandidates], float, bool]:
    """Return the likely choices, their variance factor, and whether the flags explain them."""
    flagged = problem.search(kinds.by_flags())
    values = len(kinds.band) - len(set(kinds.family.tolist()))
    # Where the flags leave no more misfit than the covariance allows, there is nothing to find.
    if flagged.squared_norm.min() <= values:
        return [flagged], 1.0, True
    free = problem.search(kinds.by_data())
    # If the float values are farther from the integers than expected, the covariance is too small.
    factor = max(1.0, min(each.squared_norm.min() for each in (flagged, free)) / values)
    by_flags = bool(_probabilities([flagged, free], factor)[: len(flagged.quarters)].sum() > 0.5)
    return [flagged] if by_flags else [flagged, free], factor, by_flags


def _probabilities(choices: list[OffsetCandidates], variance_factor: float) -> Floats:
    log_weight = np.concatenate([each.log_weight(variance_factor) for each in choices])
    weight = np.exp(log_weight - log_weight.max())
    return np.asarray(weight / weight.sum())


def _sure_groups(quarters: Ints, chance: Floats, family: Ints, epochs: Ints) -> Ints:
    """Return quarters and group number by arc. The offsets within a group are certain."""
    best = quarters[chance.argmax()]
    apart = (quarters - best) % QUARTERS
    agree = np.array([chance @ (apart == apart[:, [arc]]) for arc in range(len(best))])
    sure = (agree >= LEAST_SUCCESS_RATE) & (family[:, None] == family)
    offsets, waiting = np.zeros((2, len(best)), dtype=int), np.ones(len(best), dtype=bool)
    while waiting.any():
        anchor = int(np.argmax(waiting * (sure @ (epochs * waiting))))
        group = waiting & sure[anchor]
        usual = np.bincount(best[group], epochs[group]).argmax()
        offsets[0, group] = (best[group] - usual) % QUARTERS
        offsets[1, group] = 0 if waiting[family == family[anchor]].all() else anchor + 1
        waiting &= ~group
    return offsets


def _extend_to_short_arcs(offsets: Ints, searched: Ints, kinds: _ArcLabels, by_flags: bool) -> Ints:
    """A short arc takes the values of the longest of its kind, or else gets a separate group."""
    all_offsets = np.zeros((2, len(kinds.band)), dtype=int)
    kind = kinds.key("family", "mark") if by_flags else kinds.key("family", "satellite", "mark")
    is_mixed = np.isin(kinds.family, kinds.family[searched[offsets.any(axis=0)]])
    all_offsets[1] = is_mixed * (offsets[1].max() + 1 + kind)
    alike = kind[:, None] == kind[searched]
    has_like = alike.any(axis=1)
    all_offsets[:, has_like] = offsets[:, alike.argmax(axis=1)[has_like]]
    all_offsets[:, searched] = offsets
    return all_offsets
