"""Every measured height difference as one levelling network, to test each fact with Baarda's test.

The network has a node for each station and a node for each session. A baseline joins two sessions.
A session is joined to its station by the observation that both have the same height, so a wrong
antenna height is an error of that one observation. A known height is an observation too.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Floats
from processing.network.adjustment.blunder_models import BlunderModel
from processing.network.plan.routes import connected_parts
from processing.network.results import JobBaseline

# Most of a baseline's error comes from the sky and the ground at its ends, so all the baselines
# of a session share it. Each end gets this share of the variance of its best baseline.
_SESSION_SHARE = 0.4
# A 成果表's height differs from a GNSS height by its own error, the geoid's, and ground movement.
_KNOWN_SIGMA_M = 0.015
_UNCHECKED_SHARE = 1e-6  # an error that shows less than this in the residuals does not show
_SUSPECT_WEIGHT = 1e-4  # not 0, so that the network stays connected
_DATUM = ""  # the node that known heights are measured from

_Key = tuple[str, object]  # the kind of observation, and its session, station or vector


@dataclass(frozen=True)
class HeightDifference:
    line: JobBaseline
    rise_m: float
    variance_m2: float


class HeightNetwork:
    """`known_m` has ellipsoidal heights by station. The observations of `suspects` count little."""

    def __init__(
        self,
        differences: Sequence[HeightDifference],
        known_m: Mapping[str, float],
        suspects: Sequence[BlunderModel] = (),
    ) -> None:
        self._differences, self._known_m, self._suspects = differences, known_m, suspects
        observations = _observations(differences, known_m)
        self._row = {key: row for row, key in enumerate(observations)}
        pairs = [(start, end) for start, end, _, _ in observations.values()]
        nodes = list(dict.fromkeys([_DATUM, *(node for pair in pairs for node in pair)]))
        number = {node: index for index, node in enumerate(nodes)}
        starts, ends = np.array([[number[n] for n in pair] for pair in pairs], int).reshape(-1, 2).T
        rise_m = np.array([rise_m for _, _, rise_m, _ in observations.values()])
        weight = 1 / np.array([variance_m2 for _, _, _, variance_m2 in observations.values()])
        weight[[row for model in suspects for row in self._rows(model)]] *= _SUSPECT_WEIGHT

        normal, right = np.zeros((len(nodes), len(nodes))), np.zeros(len(nodes))
        for one, other, sign in ((ends, starts, 1), (starts, ends, -1)):
            np.add.at(normal, (one, one), weight)
            np.add.at(normal, (one, other), -weight)
            np.add.at(right, one, sign * weight * rise_m)
        # The first node of each part is held at 0. With known heights, that is the datum.
        held = [number[part[0]] for part in connected_parts(nodes, pairs)]
        normal[held, :] = normal[:, held] = 0
        normal[held, held] = 1
        self._cofactor_m2 = _inverse(normal)
        self._cofactor_m2[held, held] = 0
        height_m = self._cofactor_m2 @ right
        self._misfit_m = rise_m - (height_m[ends] - height_m[starts])
        self._starts, self._ends, self._weight = starts, ends, weight
        own_m2 = self._cofactor_m2.diagonal()
        adjusted_m2 = own_m2[starts] + own_m2[ends] - 2 * self._cofactor_m2[ends, starts]
        singles = weight, weight * self._misfit_m, weight - weight**2 * adjusted_m2
        self._singles: list[list[float]] = np.column_stack(singles).tolist()

    def estimate(self, model: BlunderModel) -> tuple[float, float]:
        """Return the size of a vertical error and its sigma, which is inf if nothing shows it."""
        rows = self._rows(model)
        if len(rows) == 1:  # as most models have
            weight, misfit, strength = self._singles[rows[0]]
        else:
            weight, strength = self._weight[rows].sum(), float(self._strengths(rows).sum())
            misfit = float(self._weight[rows] @ self._misfit_m[rows])
        if strength <= _UNCHECKED_SHARE * weight:
            return 0.0, math.inf
        return misfit / strength, 1 / math.sqrt(strength)

    def combinations(self, models: Sequence[BlunderModel]) -> list[tuple[int, ...]]:
        """Return the sets of these models, by index, that are worth testing with one common error.

        They are all the models, and any set in which the error shows less than in one member.
        Such members are only checked by each other, as the two ends of a check baseline can be.
        """
        rows = [self._rows(model) for model in models]
        member = np.repeat(np.eye(len(models)), list(map(len, rows)), axis=1)
        strengths = member @ self._strengths([row for each in rows for row in each]) @ member.T
        found = {tuple(range(len(models)))}
        found.update(_weakest_set(strengths, first) for first in range(len(models)))
        return sorted(indices for indices in found if len(indices) > 1)

    def without(self, suspect: BlunderModel) -> HeightNetwork:
        """Return the network in which this error no longer hides or imitates others."""
        return HeightNetwork(self._differences, self._known_m, [*self._suspects, suspect])

    def _strengths(self, rows: list[int]) -> Floats:
        """The matrix S of these observations: errors e add eᵀSe to the weighted squares."""
        starts, ends, weight = self._starts[rows], self._ends[rows], self._weight[rows]
        cofactor_m2 = self._cofactor_m2
        adjusted_m2 = cofactor_m2[ends[:, None], ends] + cofactor_m2[starts[:, None], starts]
        across_m2 = cofactor_m2[ends[:, None], starts]
        absorbed: Floats = weight[:, None] * (adjusted_m2 - across_m2 - across_m2.T) * weight
        return np.diag(weight) - absorbed

    def _rows(self, model: BlunderModel) -> list[int]:
        keys: Iterable[_Key] = (
            *(("session", session) for session in model.sessions),
            *(("known", station) for station in model.stations),
            ("vector", model.vector),
        )
        return [self._row[key] for key in keys if key in self._row]


def _inverse(normal: Floats) -> Floats:
    """Nodes that are not joined to each other form a diagonal block, which is eliminated first."""
    is_joined = normal != 0
    is_free, is_apart = np.ones(len(normal), bool), np.zeros(len(normal), bool)
    for node in np.argsort(is_joined.sum(axis=1), kind="stable").tolist():
        if is_free[node]:
            is_apart[node] = True
            is_free &= ~is_joined[node]
    apart, rest = np.flatnonzero(is_apart), np.flatnonzero(~is_apart)
    diagonal, coupling = normal[apart, apart], normal[np.ix_(apart, rest)]
    scaled = coupling / np.sqrt(diagonal)[:, None]
    gain = coupling / diagonal[:, None]
    of_rest = np.linalg.inv(normal[np.ix_(rest, rest)] - scaled.T @ scaled)
    across = -gain @ of_rest
    inverse = np.block([[np.diag(1 / diagonal) - across @ gain.T, across], [across.T, of_rest]])
    place = np.argsort(np.concatenate([apart, rest]))
    return inverse.take(place, axis=0).take(place, axis=1)


def _weakest_set(strengths: Floats, first: int) -> tuple[int, ...]:
    """Keep adding the member that weakens the set most. Return the weakest set on the way."""
    members, strength = [first], strengths[first, first]
    weakest, least = tuple(members), strength
    added = strengths.diagonal() + 2 * strengths[first]
    while len(members) < len(strengths):
        added[members] = math.inf
        members.append(int(added.argmin()))
        strength += added[members[-1]]
        added = added + 2 * strengths[members[-1]]
        if strength < least - _UNCHECKED_SHARE * strengths.diagonal().max():
            weakest, least = tuple(sorted(members)), strength
    return weakest


def _observations(
    differences: Sequence[HeightDifference], known_m: Mapping[str, float]
) -> dict[_Key, tuple[str, str, float, float]]:
    """Each has its start node, end node, rise and variance."""
    station_of: dict[str, str] = {}
    shared_m2: dict[str, float] = {}
    for each in differences:
        line = each.line
        for session, station in ((line.start_session, line.start), (line.end_session, line.end)):
            station_of[session] = station
            variance_m2 = _SESSION_SHARE * each.variance_m2
            shared_m2[session] = min(shared_m2.get(session, math.inf), variance_m2)

    observations: dict[_Key, tuple[str, str, float, float]] = {}
    for each in differences:
        start, end = vector = each.line.start_session, each.line.end_session
        own_m2 = each.variance_m2 - shared_m2[start] - shared_m2[end]
        observations["vector", vector] = f"session {start}", f"session {end}", each.rise_m, own_m2
    for session, station in station_of.items():
        nodes = f"station {station}", f"session {session}"
        observations["session", session] = *nodes, 0.0, shared_m2[session]
    for station, height_m in known_m.items():
        observations["known", station] = _DATUM, f"station {station}", height_m, _KNOWN_SIGMA_M**2
    return observations
