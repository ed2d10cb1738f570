"""Closures of ellipsoidal height from one known point to another (Art. 18(2)(ii))."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

from processing.basics.text import Text
from processing.network.adjustment.checks import ROUTE_CLOSURE, TRIAL_CLOSURE, check_closure
from processing.network.plan.job import route_name
from processing.network.plan.routes import Route, covering_routes, graph_of, shortest_routes
from processing.network.results import Closure, FixedPoint, JobBaseline, NetworkAdjustment, RouteLeg
from processing.network.semi_dynamic_correction import UNCORRECTED
from processing.rules.check import Check, Rule
from processing.rules.limits import Limits
from processing.rules.rounding import half_up

_NOT_JOINED = Text(
    "The baselines solved so far do not join it to another known point.",
    "解析済みの基線では、他の既知点と結合できません。",
)


class Closures:
    """`adopted` has the indices of the legs' FIX baselines. `known` is keyed by station."""

    def __init__(
        self,
        baselines: Sequence[JobBaseline],
        adopted: Sequence[int],
        known: Mapping[str, FixedPoint],
        limits: Limits,
    ) -> None:
        self._known, self._limits = known, limits
        self._by_route, self._by_trial = ROUTE_CLOSURE.under(limits), TRIAL_CLOSURE.under(limits)
        self.legs: dict[tuple[str, str], RouteLeg] = {}  # each in both directions
        for number in adopted:
            baseline = baselines[number]
            length_m = half_up(baseline.solved.whole.length_m, 3)
            rise_m = baseline.height_difference_m or 0.0
            for start, end, sign in (
                (baseline.start, baseline.end, 1),
                (baseline.end, baseline.start, -1),
            ):
                self.legs[start, end] = RouteLeg(start, end, number, length_m, sign * rise_m + 0.0)
        self._graph = graph_of((leg.start, leg.end, leg.length_m) for leg in self.legs.values())

    def along_routes(self) -> tuple[list[Closure], list[Check]]:
        """Method イ. The routes include every leg, and so every known point."""
        routes, _ = covering_routes(self._graph, list(self._known))
        closures = [self._closure(self._by_route, route, None) for route in routes]
        return closures, self._checks(self._by_route, closures)

    def not_made(self) -> tuple[list[Closure], list[Check]]:
        """Used instead of `along_routes` while a known point is not corrected to 今期."""
        return [], [self._by_route.unchecked(UNCORRECTED)]

    def from_trial(
        self, fixed: str, trial: NetworkAdjustment | None
    ) -> tuple[list[Closure], list[Check]]:
        """Method ロ. S is the length of the shortest route from the fixed point."""
        closures = []
        if trial is not None:
            heights_m = {s.station: s.adjusted.ellipsoidal_height_m for s in trial.stations}
            closures = [
                self._closure(self._by_trial, route, heights_m[end])
                for end, route in shortest_routes(self._graph, fixed, self._known).items()
            ]
        return closures, self._checks(self._by_trial, closures)

    def _closure(self, rule: Rule, route: Route, adjusted_m: float | None) -> Closure:
        legs = tuple(self.legs[pair] for pair in pairwise(route))
        start_m = self._known[route[0]].position.ellipsoidal_height_m
        known_m = self._known[route[-1]].position.ellipsoidal_height_m
        summed_m = start_m + sum(leg.height_difference_m for leg in legs)
        carried_m = half_up(summed_m if adjusted_m is None else adjusted_m, 3)
        length_m = half_up(sum(leg.length_m for leg in legs), 3)
        where = route_name(*route) if adjusted_m is None else route_name(route[0], route[-1])
        check = check_closure(rule, carried_m - known_m, length_m, self._limits, where)
        return Closure(legs, length_m, start_m, carried_m, known_m, check)

    def _checks(self, rule: Rule, closures: list[Closure]) -> list[Check]:
        joined = {end for each in closures for end in (each.legs[0].start, each.legs[-1].end)}
        not_joined = [rule.unchecked(_NOT_JOINED, end) for end in self._known if end not in joined]
        return [closure.check for closure in closures] + not_joined
