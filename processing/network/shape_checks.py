"""Art. 2, 5 and 6: what the manual asks of the shape of a network."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.gnss.geodesy import enu_rotation, to_geodetic
from processing.network.job import Job, Point, between
from processing.network.routes import Graph, chains, covering_routes, graph_of, length_of
from processing.rules.check import Check, requirement
from processing.rules.limits import Limits
from processing.rules.rounding import half_up

_ALLOWED_GRADES = ("一等", "二等", "1級", "2級")

KNOWN_KIND = requirement(
    "known_point_kind",
    Text("Kind of known point", "既知点の種類"),
    Text(
        "Use a benchmark of the first or second order or class, or a GEONET station whose height "
        "is levelled.",
        "一～二等水準点、1～2級水準点、又は標高区分が「水準測量による」の電子基準点を使ってください。",
    ),
)
KNOWN_COUNT = requirement(
    "known_points",
    Text("Number of known points", "既知点の数"),
    Text(
        "Add a known point. Where the terrain leaves no choice, two will do, with a reason.",
        "既知点を追加してください。地形の状況によりやむを得ないときは、理由を記して2点にできます。",
    ),
)
KNOWN_FEWEST = requirement(
    "known_points_fewest",
    KNOWN_COUNT.title,
    Text("One known point checks nothing. Add more.", "1点では点検できません。追加してください。"),
)
TRAVERSE_NETWORK = requirement(
    "traverse_network",
    Text("Traverse network", "結合多角方式"),
    Text(
        "This is a single route. Add a branch to another known point, or give the reason.",
        "単路線方式になっています。他の既知点への路線を加えるか、理由を記してください。",
    ),
)
TIED = requirement(
    "route_tied",
    Text("Route joins two known points", "路線の結合"),
    Text(
        "No route from one known point to another passes here, so no closure checks it. "
        "Add a baseline.",
        "既知点間を結ぶ路線に含まれないため、閉合差を点検できません。基線を追加してください。",
    ),
)
ROUTE_LEGS = requirement(
    "route_legs",
    Text("Legs in a route", "路線の辺数"),
    Text("Add a known point or a junction.", "既知点又は交点を追加してください。"),
)
ROUTE_LENGTH = requirement(
    "route_length",
    Text("Known point to known point", "路線長"),
    Text("Use a nearer known point.", "より近い既知点を使ってください。"),
    "m",
)
INSIDE = requirement(
    "new_point_inside",
    Text("Inside the outer known points", "路線図形"),
    Text(
        "Add a known point beyond it, or give the reason.",
        "外側に既知点を追加するか、理由を記してください。",
    ),
)
LENGTH = requirement(
    "baseline_length",
    Text("Baseline length", "観測距離"),
    Text(
        "Move or add a point. A distance that is too short is for spirit levelling, unless the "
        "planning agency approves.",
        "点を移すか追加してください。短い区間は、計画機関の承認がなければ直接水準測量で行います。",
    ),
    "m",
)
SPACING = requirement(
    "point_spacing", Text("Distance between points", "点間距離"), LENGTH.advice, "m"
)
HEIGHT_DIFFERENCE = requirement(
    "height_difference", Text("Ellipsoidal height difference", "観測楕円体比高"), unit="m"
)
CHECK_OBSERVATION = requirement(
    "check_observation",
    Text("Check observation on another day", "点検観測（日を変えて）"),
    Text(
        "The ends differ too much in height. Mark the baseline as a check, and observe it on "
        "two days.",
        "比高が大きい基線です。点検の対象とし、日を変えて2回観測してください。",
    ),
)
ECCENTRIC_DISTANCE = requirement(
    "eccentric_distance",
    Text("Eccentric distance", "偏心距離"),
    Text("Set the eccentric station nearer the mark.", "偏心点を本点の近くに設けてください。"),
    "m",
)
TWO_FREQUENCIES = requirement(
    "planned_frequencies",
    Text("Two-frequency receivers", "2周波の測量機"),
    Text(
        "A baseline this long needs two frequencies at both ends.",
        "この距離では、両端で2周波の観測が必要です。",
    ),
)
CHECK_SURVEY = requirement(
    "check_survey_rate",
    Text("Baselines in the check survey", "点検測量の基線数"),
    Text(
        "Mark that many as checks in the baselines table, and observe each of them twice.",
        "基線の表で必要な数を点検の対象とし、点検測量を行ってください。",
    ),
)
GEONET_LISTED = requirement(
    "geonet_listed",
    Text("GEONET station for the benchmarks", "水準点の経緯度を求める電子基準点"),
    Text(
        "A benchmark takes its latitude and longitude from the nearest GEONET station. Add that "
        "station to the points table.",
        "水準点の経緯度は最寄りの電子基準点から求めます。点の表に追加してください。",
    ),
)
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
    """What holds before and after observing. `xyz_m` is each mark's station, by the mark's id.

    Art. 6 limits 観測距離 and 観測楕円体比高, so a leg's length and rise are those of `observed_m`,
    by its two marks. Only a leg that is not there is measured between the positions.
    """
    observed_m = observed_m or {}
    legs_m = {
        (start, end): observed_m.get((start, end))
        or (math.dist(xyz_m[start], xyz_m[end]), height_difference_m(xyz_m[start], xyz_m[end]))
        for start, end in ((leg.start, leg.end) for leg in job.legs)
    }
    graph = graph_of((*ends, length_m) for ends, (length_m, _) in legs_m.items())
    has_junction = any(len(neighbours) > 2 for neighbours in graph.values())
    kind = KNOWN_KIND.under(limits)
    checks = [
        *(kind.holds(_may_be_known(point), point.id) for point in job.known_points),
        _check_known_count(len(job.known_points), limits),
        TRAVERSE_NETWORK.under(limits).holds(has_junction),
        *_check_routes(graph, [point.id for point in job.known_points], limits),
        *_check_inside(job, xyz_m, limits),
        *_check_spacing(job, graph, xyz_m, limits),
    ]
    rise, distance = HEIGHT_DIFFERENCE.under(limits), ECCENTRIC_DISTANCE.under(limits)
    for ends, (length_m, rise_m) in legs_m.items():
        where = between(*ends)
        checks.append(_check_length(length_m, limits, where))
        if ends not in observed_m and any(end in heightless for end in ends):
            checks.append(rise.unchecked(_NO_HEIGHT, where))
        elif not needs_check_observation(rise_m, limits):  # which is then a check of its own
            checks.append(rise.at_most(rise_m, limits.height_difference_m, where))
    for eccentric in job.eccentrics:
        is_new = job.point(eccentric.mark).kind == "new"
        limit_m = limits.eccentric_new_below_m if is_new else limits.eccentric_known_below_m
        checks.append(distance.below(eccentric.distance_m, limit_m, eccentric.station))
    return checks


def check_preparations(
    job: Job, xyz_m: Mapping[str, Floats], limits: Limits, heightless: Collection[str] = ()
) -> list[Check]:
    """What the plan promises. Once it is observed, the observations are checked instead."""
    checks = []
    for leg in job.legs:
        where, ends = between(leg.start, leg.end), (leg.start, leg.end)
        rise_m = height_difference_m(xyz_m[leg.start], xyz_m[leg.end])
        if needs_check_observation(rise_m, limits) and not any(end in heightless for end in ends):
            checks.append(CHECK_OBSERVATION.under(limits).holds(leg.check, where))
    pairs = [(leg.start, leg.end) for leg in job.legs] + list(geonet_ties(job, xyz_m).items())
    for start, end in {frozenset(pair): pair for pair in reversed(pairs)}.values():
        if half_up(math.dist(xyz_m[start], xyz_m[end]), 3) >= limits.two_frequencies_from_m:
            fewest = min(job.point(start).frequencies, job.point(end).frequencies)
            checks.insert(0, TWO_FREQUENCIES.under(limits).at_least(fewest, 2, between(start, end)))
    if any(point.kind == "benchmark" for point in job.known_points):
        listed = any(point.kind == "geonet" for point in job.points)
        checks.append(GEONET_LISTED.under(limits).holds(listed))
    return [*checks, check_survey_rate(sum(leg.check for leg in job.legs), len(job.legs), limits)]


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
    """Art. 2(3): the share is of the baselines, rounded up to a whole one."""
    needed = math.ceil(legs * limits.check_survey_percent / 100)
    return CHECK_SURVEY.under(limits).at_least(repeated, needed)


def height_difference_m(start_xyz_m: Floats, end_xyz_m: Floats) -> float:
    """楕円体比高, to the millimetre."""
    return half_up(to_geodetic(end_xyz_m)[2] - to_geodetic(start_xyz_m)[2], 3)


def needs_check_observation(rise_m: float, limits: Limits) -> bool:
    return abs(rise_m) > limits.height_difference_m


def _may_be_known(point: Point) -> bool:
    return point.levelled if point.kind == "geonet" else point.grade in _ALLOWED_GRADES


def _check_known_count(count: int, limits: Limits) -> Check:
    if count < limits.known_points_by_exception:
        return KNOWN_FEWEST.under(limits).at_least(count, limits.known_points_by_exception)
    return KNOWN_COUNT.under(limits).at_least(count, limits.known_points)


def _check_length(length_m: float, limits: Limits, where: str) -> Check:
    """Against whichever of the two limits is nearer."""
    if 2 * length_m < limits.shortest_baseline_m + limits.longest_baseline_m:
        return LENGTH.under(limits).at_least(
            half_up(length_m, 3), limits.shortest_baseline_m, where
        )
    return LENGTH.under(limits).at_most(half_up(length_m, 3), limits.longest_baseline_m, where)


def _check_routes(graph: Graph, known: list[str], limits: Limits) -> Iterator[Check]:
    routes, open_chains = covering_routes(graph, known)
    tied = TIED.under(limits)
    yield from [tied.holds(False, between(*chain)) for chain in open_chains] or [tied.holds(True)]
    for chain in chains(graph, set(known)):
        if len(chain) > 2:  # a single leg would only lengthen the list
            yield ROUTE_LEGS.under(limits).at_most(
                len(chain) - 1, limits.route_legs, between(*chain)
            )
    for route in routes:
        length_m = half_up(length_of(graph, route), 3)
        yield ROUTE_LENGTH.under(limits).at_most(length_m, limits.route_length_m, between(*route))


def _check_spacing(
    job: Job, graph: Graph, xyz_m: Mapping[str, Floats], limits: Limits
) -> Iterator[Check]:
    """Each new point against the nearest point that no leg joins it to."""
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
        where = between(ids[first], ids[second])
        yield SPACING.under(limits).at_least(
            half_up(distance_m, 3), limits.shortest_baseline_m, where
        )


def _check_inside(job: Job, xyz_m: Mapping[str, Floats], limits: Limits) -> Iterator[Check]:
    """A point is inside the outer known points if, seen from it, they span the horizon."""
    known_m = np.array([xyz_m[point.id] for point in job.known_points]).reshape(-1, 3)
    for point in job.new_points:
        east_m, north_m, _ = enu_rotation(xyz_m[point.id]) @ (known_m - xyz_m[point.id]).T
        azimuths = np.sort(np.arctan2(east_m, north_m))
        gaps = np.diff(azimuths, append=azimuths[:1] + 2 * np.pi)
        yield INSIDE.under(limits).holds(bool(len(gaps) and gaps.max() <= np.pi), point.id)
