"""Signals of one band that lie a quarter cycle apart, though the file gives them one name.

L2C and L2 P(Y) in one column are the usual case. A flag may tell them apart, but some receivers
flag signals that they have aligned, and others flag nothing. So the float ambiguities decide. An
offset is taken out only where it is as sure as a fix; arcs in doubt are fixed apart from the rest.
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
_UNFLAGGED_PRIOR = 0.01  # that a pair has offsets which no flag explains
_SWITCHING_SHARE = 0.1  # of those: that a satellite changes its signal from one arc to the next
_MOST_MISFIT = 5.0  # as a variance factor. Beyond it the offset is something else than a quarter
_LEAST_SATELLITES = 2  # one satellite that does not fit may have any fault


@dataclass(frozen=True)
class QuarterCycleGroups:
    """The arrays are by `Samples.track`."""

    quarters: Ints  # of a cycle, by which the track lies ahead
    kin: Ints  # 0, or the number of a group whose offset from the rest is unknown
    is_likely: bool  # whether an offset is the best reading, or only not ruled out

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
    """None if nothing speaks for an offset. `marks` is by track: how the ends flag it."""
    track = samples.track_of_arc
    references, arcs = _searched(table)
    if len(arcs) < 2 * _LEAST_SATELLITES:
        return None
    place = {int(table.family[arc]): number for number, arc in enumerate(references)}
    against = np.array([place[family] for family in table.family[arcs].tolist()])
    floats = float_cycles(estimate, table, arcs, [references[number] for number in against])
    searched = np.array(references + arcs)
    band = (table.wavelength_m > samples.wavelength_m[:, 0].max()).astype(int)
    kinds = _Kinds(table.family, band, table.satellite, marks[track])
    choices, misfit, by_flags = _weigh(QuarterProblem(*floats, against), kinds.of(searched))
    quarters, chance = np.vstack([each.quarters for each in choices]), _chances(choices, misfit)
    found = _sure_groups(quarters, chance, table.family[searched], table.epochs[searched])
    if not found.any():
        return None
    is_lone = len(set(table.satellite[searched[found[0] > 0]].tolist())) < _LEAST_SATELLITES
    # One cycle on L1 with 1¼ on L2 is nearly what the ionosphere does to a ray. So with no flag,
    # a mild misfit may as well be a wave in it.
    is_plain = by_flags or choices[0].squared_norm.min() > _MOST_MISFIT * len(arcs)
    if misfit > _MOST_MISFIT or not is_plain or (is_lone and not by_flags):
        found = np.array([0 * found[0], found[0] + QUARTERS * found[1]])
    by_track = np.zeros((2, len(marks)), dtype=int)
    by_track[:, track] = _extended(found, searched, kinds, by_flags)
    is_aligned = (quarters == quarters[:, np.append(range(len(references)), against)]).all(axis=1)
    return QuarterCycleGroups(
        by_track[0], by_track[1], bool(is_plain and chance[is_aligned].sum() < 0.5)
    )


@dataclass(frozen=True)
class _Kinds:
    """By arc."""

    family: Ints
    band: Ints
    satellite: Ints
    mark: Ints

    def of(self, arcs: Ints) -> _Kinds:
        return _Kinds(self.family[arcs], self.band[arcs], self.satellite[arcs], self.mark[arcs])

    def key(self, *names: str) -> Ints:
        columns = [getattr(self, name) for name in names]
        return np.asarray(np.ravel_multi_index(columns, [each.max() + 1 for each in columns]))

    def by_flags(self) -> list[OffsetHypothesis]:
        """No offset; or, as likely, any offset for each way in which a family is flagged."""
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
            # Only differences show, so the band's first arc is taken to have no offset.
            is_free = (self.band == band) & (group != group[np.argmax(self.band == band)])
            prior = _UNFLAGGED_PRIOR * share / len(cases)
            hypotheses.append(OffsetHypothesis(prior, group, _allowed(is_free, [0, quarters])))
        return hypotheses


def _allowed(is_free: Bools, quarters: list[int]) -> Bools:
    allowed = np.zeros((len(is_free), QUARTERS), dtype=bool)
    allowed[:, 0] = True
    allowed[:, quarters] |= is_free[:, None]
    return allowed


def _searched(table: ArcTable) -> tuple[list[int], list[int]]:
    """The longest arc of each family of GPS and QZSS, and the other long ones."""
    order = table.longest_first[table.fixable(glonass=False)[table.longest_first]]
    longer_epochs = np.cumsum(table.epochs[order]) - table.epochs[order]
    long = order[longer_epochs < _SEARCHED_SHARE * table.epochs[order].sum()][:_SEARCHED_ARCS]
    members: dict[int, list[int]] = {}
    for arc in long.tolist():
        members.setdefault(int(table.family[arc]), []).append(arc)
    families = [arcs for arcs in members.values() if len(arcs) > 1]
    return [arcs[0] for arcs in families], [arc for arcs in families for arc in arcs[1:]]


def _weigh(problem: QuarterProblem, kinds: _Kinds) -> tuple[list[OffsetCandidates], float, bool]:
    """The likely choices, their variance factor, and whether the flags explain all."""
    flagged = problem.search(kinds.by_flags())
    values = len(kinds.band) - len(set(kinds.family.tolist()))
    # Where the flags leave no more misfit than the covariance allows, there is nothing to find.
    if flagged.squared_norm.min() <= values:
        return [flagged], 1.0, True
    free = problem.search(kinds.by_data())
    # Float values farther from the integers than the covariance allows show it to be too hopeful.
    factor = max(1.0, min(each.squared_norm.min() for each in (flagged, free)) / values)
    by_flags = bool(_chances([flagged, free], factor)[: len(flagged.quarters)].sum() > 0.5)
    return [flagged] if by_flags else [flagged, free], factor, by_flags


def _chances(choices: list[OffsetCandidates], variance_factor: float) -> Floats:
    log_weight = np.concatenate([each.log_weight(variance_factor) for each in choices])
    weight = np.exp(log_weight - log_weight.max())
    return np.asarray(weight / weight.sum())


def _sure_groups(quarters: Ints, chance: Floats, family: Ints, epochs: Ints) -> Ints:
    """Quarters and kin by arc: the arcs of a kin are surely so far from one another."""
    best = quarters[chance.argmax()]
    apart = (quarters - best) % QUARTERS
    agree = np.array([chance @ (apart == apart[:, [arc]]) for arc in range(len(best))])
    sure = (agree >= LEAST_SUCCESS_RATE) & (family[:, None] == family)
    found, waiting = np.zeros((2, len(best)), dtype=int), np.ones(len(best), dtype=bool)
    while waiting.any():
        anchor = int(np.argmax(waiting * (sure @ (epochs * waiting))))
        group = waiting & sure[anchor]
        usual = np.bincount(best[group], epochs[group]).argmax()
        found[0, group] = (best[group] - usual) % QUARTERS
        found[1, group] = 0 if waiting[family == family[anchor]].all() else anchor + 1
        waiting &= ~group
    return found


def _extended(found: Ints, searched: Ints, kinds: _Kinds, by_flags: bool) -> Ints:
    """A short arc goes with the longest of its kind. With none, it stands apart."""
    every = np.zeros((2, len(kinds.band)), dtype=int)
    kind = kinds.key("family", "mark") if by_flags else kinds.key("family", "satellite", "mark")
    is_mixed = np.isin(kinds.family, kinds.family[searched[found.any(axis=0)]])
    every[1] = is_mixed * (found[1].max() + 1 + kind)
    alike = kind[:, None] == kind[searched]
    has_like = alike.any(axis=1)
    every[:, has_like] = found[:, alike.argmax(axis=1)[has_like]]
    every[:, searched] = found
    return every
