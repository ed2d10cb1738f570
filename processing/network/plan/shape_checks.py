"""Checks the shape of a network (Art. 2, 5 and 6; 準則 Art. 13, 75 and 76)."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.gnss.geodesy import enu_rotation, to_geodetic
from processing.network.plan.job import Eccentric, Job, Point, route_name
from processing.network.plan.routes import Graph, chains, covering_routes, graph_of, length_of
from processing.network.plan.shape_rules import (
    BENCHMARK_SPACING,
    CHECK_OBSERVATION,
    CHECK_SURVEY,
    CHECKS_NEW_POINTS,
    ECCENTRIC_DISTANCE,
    ECCENTRIC_NEW_ONLY,
    FEW_KNOWN_ENDS,
    GEONET_LISTED,
    HEIGHT_DIFFERENCE,
    INSIDE,
    KNOWN_COUNT,
    KNOWN_FEWEST,
    KNOWN_KIND,
    LENGTH,
    ONLY_GEONET,
    ROUTE_LEGS,
    ROUTE_LENGTH,
    SPACING,
    TIED,
    TRAVERSE_NETWORK,
    TWO_FREQUENCIES,
    TWO_ON_A_SINGLE_ROUTE,
)
from processing.network.plan.traverses import Traverse, traverses
from processing.rules.check import Check
from processing.rules.limits import Limits
from processing.rules.rounding import half_up

_ALLOWED_GRADES = ("一等", "二等", "1級", "2級")
_BELOW_THIRD_CLASS = ("4級", "簡易")

_NO_HEIGHT = Text(
    "Give the new point a rough height in the points table.",
    "点の表に新点の概略の標高を記入してください。",
)


def check_shape(
    job: Job,
    xyz_m: Mapping[str, Floats],
    limits: Limits,
    heightless: Collection[str] = (),
    observed_m: Mapping[tuple[str, str], tuple[float, float]] | None = None,
) -> list[Check]:
    """The checks that apply before and after observing. `xyz_m` has each station by mark id.

    Art. 6 limits 観測距離 and 観測楕円体比高, so a leg's length and rise come from `observed_m`,
    which is keyed by the leg's two marks. For a leg that is not in it, they come from `xyz_m`.
    """
    observed_m = observed_m or {}
    legs_m = {
        (start, end): observed_m.get((start, end))
        or (math.dist(xyz_m[start], xyz_m[end]), height_difference_m(xyz_m[start], xyz_m[end]))
        for start, end in ((leg.start, leg.end) for leg in job.legs)
    }
    graph = graph_of((*ends, length_m) for ends, (length_m, _) in legs_m.items())
    known = [point.id for point in job.known_points]
    groups = traverses(graph, set(known))
    checks = [
        *(_check_known_kind(point, limits) for point in job.known_points),
        _check_known_count(len(known), groups, limits),
        *_check_traverses(len(known), groups, limits),
        *_check_routes(graph, known, limits),
        *_check_inside(job, xyz_m, limits),
        *_check_spacing(job, graph, xyz_m, limits),
        *_check_benchmark_spacing(job, xyz_m, limits),
    ]
    rise = HEIGHT_DIFFERENCE.under(limits)
    for ends, (length_m, rise_m) in legs_m.items():
        where = route_name(*ends)
        checks.append(_check_length(length_m, limits, where))
        if ends not in observed_m and any(end in heightless for end in ends):
            checks.append(rise.unchecked(_NO_HEIGHT, where))
        elif not needs_check_observation(rise_m, limits):  # a steeper leg has a separate check
            checks.append(rise.at_most(rise_m, limits.height_difference_m, where))
    return checks + [check_eccentric_distance(job, each, limits) for each in job.eccentrics]


def check_preparations(
    job: Job, xyz_m: Mapping[str, Floats], limits: Limits, heightless: Collection[str] = ()
) -> list[Check]:
    """The checks of the plan only. After observing, the observations are checked instead."""
    checks = []
    for leg in job.legs:
        where, ends = route_name(leg.start, leg.end), (leg.start, leg.end)
        rise_m = height_difference_m(xyz_m[leg.start], xyz_m[leg.end])
        if needs_check_observation(rise_m, limits) and not any(end in heightless for end in ends):
            checks.append(CHECK_OBSERVATION.under(limits).holds(leg.check, where))
    pairs = [(leg.start, leg.end) for leg in job.legs] + list(geonet_ties(job, xyz_m).items())
    for start, end in {frozenset(pair): pair for pair in reversed(pairs)}.values():
        if half_up(math.dist(xyz_m[start], xyz_m[end]), 3) >= limits.two_frequencies_from_m:
            fewest = min(job.point(start).frequencies, job.point(end).frequencies)
            checks.insert(
                0, TWO_FREQUENCIES.under(limits).at_least(fewest, 2, route_name(start, end))
            )
    if any(point.kind == "benchmark" for point in job.known_points):
        listed = any(point.kind == "geonet" for point in job.points)
        checks.append(GEONET_LISTED.under(limits).holds(listed))
    repeated = [(leg.start, leg.end) for leg in job.legs if leg.check]
    return [*checks, check_repeated_legs(job, repeated, limits)]


def geonet_ties(job: Job, xyz_m: Mapping[str, Floats]) -> dict[str, str]:
    """Art. 17(3)(vi)ロ(1): for each benchmark, the nearest of the job's GEONET stations."""
    stations = [point.id for point in job.points if point.kind == "geonet"]
    if not stations:
        return {}
    stations_m = np.array([xyz_m[station] for station in stations])
    return {
        point.id: stations[np.linalg.norm(stations_m - xyz_m[point.id], axis=1).argmin()]
        for point in job.known_points
        if point.kind == "benchmark"
    }


def check_survey_rate(repeated: int, legs: int, limits: Limits) -> Check:
    """Art. 2(3): the rate applies to the number of baselines, and is rounded up."""
    needed = math.ceil(legs * limits.check_survey_percent / 100)
    return CHECK_SURVEY.under(limits).at_least(repeated, needed)


def check_repeated_legs(job: Job, repeated: Sequence[tuple[str, str]], limits: Limits) -> Check:
    """The rate must be met among all legs, and also among those that reach a new point."""
    of_all = check_survey_rate(len(repeated), len(job.legs), limits)
    reaching = sum(job.reaches_new_point(leg.start, leg.end) for leg in job.legs)
    of_new = check_survey_rate(sum(job.reaches_new_point(*e) for e in repeated), reaching, limits)
    if of_new.verdict.acceptable or not of_all.verdict.acceptable:
        return of_all
    return of_new.because(CHECKS_NEW_POINTS.format(count=reaching))


def height_difference_m(start_xyz_m: Floats, end_xyz_m: Floats) -> float:
    """楕円体比高, to the millimetre."""
    return half_up(to_geodetic(end_xyz_m)[2] - to_geodetic(start_xyz_m)[2], 3)


def needs_check_observation(rise_m: float, limits: Limits) -> bool:
    return abs(rise_m) > limits.height_difference_m


def _check_known_kind(point: Point, limits: Limits) -> Check:
    rule = KNOWN_KIND.under(limits)
    if limits.geonet_only:
        return replace(rule, advice=ONLY_GEONET).holds(point.kind == "geonet", point.id)
    allowed = point.levelled if point.kind == "geonet" else point.grade in _ALLOWED_GRADES
    return rule.holds(allowed, point.id)


def _check_known_count(count: int, groups: Sequence[Traverse], limits: Limits) -> Check:
    if count < limits.known_points_by_exception:
        return KNOWN_FEWEST.under(limits).at_least(count, limits.known_points_by_exception)
    rule, needed = KNOWN_COUNT.under(limits), limits.known_points
    if limits.two_known_on_single_route:
        rule = replace(rule, advice=TWO_ON_A_SINGLE_ROUTE)
        if not any(group.has_junction for group in groups):
            needed = limits.known_points_by_exception
    return rule.at_least(count, needed)


def _check_traverses(known: int, groups: Sequence[Traverse], limits: Limits) -> list[Check]:
    """A separate check reports too few known points in the whole job."""
    rule, checks = TRAVERSE_NETWORK.under(limits), []
    for group in groups:
        where = ", ".join((*group.new, *group.known))
        if not group.has_junction:
            checks.append(rule.holds(False, where))
        elif len(group.known) < min(known, limits.known_points):
            advice = FEW_KNOWN_ENDS.format(count=len(group.known))
            checks.append(replace(rule, advice=advice).holds(False, where))
    return checks or [rule.holds(True)]


def check_eccentric_distance(job: Job, eccentric: Eccentric, limits: Limits) -> Check:
    rule, is_new = ECCENTRIC_DISTANCE.under(limits), job.point(eccentric.mark).kind == "new"
    if limits.geonet_only and not is_new:
        return replace(rule, advice=ECCENTRIC_NEW_ONLY).holds(False, eccentric.station)
    limit_m = limits.eccentric_new_below_m if is_new else limits.eccentric_known_below_m
    return rule.below(eccentric.distance_m, limit_m, eccentric.station)


def _check_length(length_m: float, limits: Limits, where: str) -> Check:
    """Check the length against the nearer of the two limits."""
    rule, longest_m = LENGTH.under(limits), limits.longest_baseline_m
    if longest_m is None or 2 * length_m < limits.shortest_baseline_m + longest_m:
        return rule.at_least(half_up(length_m, 3), limits.shortest_baseline_m, where)
    return rule.at_most(half_up(length_m, 3), longest_m, where)


def _check_routes(graph: Graph, known: list[str], limits: Limits) -> Iterator[Check]:
    routes, open_chains = covering_routes(graph, known)
    tied = TIED.under(limits)
    yield from [tied.holds(False, route_name(*chain)) for chain in open_chains] or [
        tied.holds(True)
    ]
    for chain in chains(graph, set(known)):
        if len(chain) > 2:  # a single leg would only lengthen the list
            yield ROUTE_LEGS.under(limits).at_most(
                len(chain) - 1, limits.route_legs, route_name(*chain)
            )
    if limits.route_length_m is None:
        return
    for route in routes:
        length_m = half_up(length_of(graph, route), 3)
        yield ROUTE_LENGTH.under(limits).at_most(
            length_m, limits.route_length_m, route_name(*route)
        )


def _check_spacing(
    job: Job, graph: Graph, xyz_m: Mapping[str, Floats], limits: Limits
) -> Iterator[Check]:
    """Check each new point's distance to the nearest point that no leg joins it to."""
    ids = [point.id for point in (*job.known_points, *job.new_points)]
    number = {point: i for i, point in enumerate(ids)}
    every_m = np.array([xyz_m[point] for point in ids])
    nearest_m = {}
    for point in job.new_points:
        distances_m = np.linalg.norm(every_m - xyz_m[point.id], axis=1)
        distances_m[[number[joined] for joined in (point.id, *graph.get(point.id, ()))]] = np.inf
        if np.isfinite(distances_m.min()):
            nearest_m[*sorted((number[point.id], int(distances_m.argmin())))] = distances_m.min()
    for (first, second), distance_m in nearest_m.items():
        where = route_name(ids[first], ids[second])
        yield SPACING.under(limits).at_least(
            half_up(distance_m, 3), limits.shortest_baseline_m, where
        )


def _check_benchmark_spacing(
    job: Job, xyz_m: Mapping[str, Floats], limits: Limits
) -> Iterator[Check]:
    """準則 Art. 75: check the nearest benchmark of 3級 or better, and all that are too near."""
    ids = [p.id for p in job.existing_benchmarks if p.grade not in _BELOW_THIRD_CLASS]
    if not (limits.benchmark_spacing and ids):
        return
    rule, least_m = BENCHMARK_SPACING.under(limits), limits.shortest_baseline_m
    every_m = np.array([xyz_m[benchmark] for benchmark in ids])
    for point in job.new_points:
        distances_m = np.linalg.norm(every_m - xyz_m[point.id], axis=1)
        for number in np.flatnonzero(distances_m <= max(distances_m.min(), least_m)):
            where = route_name(ids[number], point.id)
            yield rule.at_least(half_up(distances_m[number], 3), least_m, where)


def _check_inside(job: Job, xyz_m: Mapping[str, Floats], limits: Limits) -> Iterator[Check]:
    """A point is inside the known points if no gap between their azimuths exceeds 180°."""
    known_m = np.array([xyz_m[point.id] for point in job.known_points]).reshape(-1, 3)
    for point in job.new_points:
        east_m, north_m, _ = enu_rotation(xyz_m[point.id]) @ (known_m - xyz_m[point.id]).T
        azimuths = np.sort(np.arctan2(east_m, north_m))
        gaps = np.diff(azimuths, append=azimuths[:1] + 2 * np.pi)
        yield INSIDE.under(limits).holds(bool(len(gaps) and gaps.max() <= np.pi), point.id)
