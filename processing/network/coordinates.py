"""Station coordinates: planned, fixed at known points, and propagated along baselines."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from processing.basics.arrays import Floats
from processing.gnss.geodesy import to_geodetic, to_xyz
from processing.gnss.geoid import Geoid
from processing.gnss.plane import geodesic_end
from processing.network.plan.job import Eccentric, Job, Point
from processing.network.plan.shape_checks import geonet_ties
from processing.network.results import FixedPoint, JobBaseline, Position
from processing.network.semi_dynamic_correction import to_current, to_original
from processing.rules.rounding import half_up
from processing.session.checks import eccentric_rise_mm
from processing.session.record import EccentricLevelling


def position_of(xyz_m: Floats) -> Position:
    return Position(*to_geodetic(xyz_m), xyz_m)


def planned_xyz(job: Job, geoid: Geoid) -> dict[str, Floats]:
    """Return the position of each mark's station according to the tables, by mark id."""
    heights_m = [point.height_m for point in job.points if point.height_m is not None]
    typical_m = sum(heights_m) / max(len(heights_m), 1)
    planned = {}
    for point in job.points:
        place = point.latitude_deg, point.longitude_deg
        if (eccentric := job.eccentric(point.id)) and eccentric.azimuth_deg is not None:
            place = geodesic_end(*place, eccentric.azimuth_deg, eccentric.distance_m)
        height_m = typical_m if point.height_m is None else point.height_m
        height_m += (rise_m(eccentric) or 0) + geoid.height_m(*place, f"Point {point.id}")
        planned[point.id] = to_xyz(*place, height_m)
    return planned


def needed_pairs(job: Job, planned_m: Mapping[str, Floats]) -> list[tuple[str, str]]:
    """Return the two stations of every baseline to observe: first the ties, then the other legs."""
    ties = [(geonet, mark) for mark, geonet in geonet_ties(job, planned_m).items()]
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for start, end in [*ties, *((leg.start, leg.end) for leg in job.legs)]:
        pairs.setdefault(frozenset((start, end)), (job.station(start), job.station(end)))
    return list(pairs.values())


def levelling_of(eccentric: Eccentric) -> EccentricLevelling | None:
    if eccentric.forward_mm is None or eccentric.back_mm is None:
        return None
    return EccentricLevelling(
        eccentric.mark, eccentric.distance_m, eccentric.forward_mm, eccentric.back_mm
    )


def rise_m(eccentric: Eccentric | None) -> float | None:
    """The rise from a mark to its station: 0 without an eccentric, None if not levelled yet."""
    if eccentric is None:
        return 0.0
    levelling = levelling_of(eccentric)
    return None if levelling is None else eccentric_rise_mm(levelling) / 1000


def fixed_point(job: Job, geoid: Geoid, point: Point, near_m: Floats) -> FixedPoint | None:
    """Art. 17(3)(vi) and 15(3): h = H + N. For a benchmark, N is taken at its observed position.

    準則 Art. 93(3) and 95(1): h may come from the 成果表 instead. The position is then
    corrected to 今期. `near_m` is also in 今期.
    """
    rise = rise_m(job.eccentric(point.id))
    if point.kind == "new" or point.height_m is None or rise is None:
        return None
    place = point.latitude_deg, point.longitude_deg
    if point.kind == "benchmark":
        observed = position_of(near_m)
        observed = back.original if (back := to_original(job, observed)) else observed
        place = observed.latitude_deg, observed.longitude_deg
    geoid_m = half_up(geoid.height_m(*place, f"Point {point.id}"), 3)
    height_m = half_up(point.height_m + rise, 3)
    ellipsoidal_m = half_up(height_m + geoid_m, 3)
    published_m = point.ellipsoidal_height_m if job.limits.published_ellipsoidal_height else None
    if published_m is not None:
        ellipsoidal_m = half_up(published_m + rise, 3)
    position = Position(*place, ellipsoidal_m, to_xyz(*place, ellipsoidal_m))
    change = to_current(job, position)
    return FixedPoint(
        job.station(point.id),
        change.current if change else position,
        height_m,
        geoid_m,
        known=True,
        published_height=published_m is not None,
        change=change,
    )


def fixed_points(
    job: Job, geoid: Geoid, planned_m: Mapping[str, Floats], baselines: Sequence[JobBaseline]
) -> tuple[dict[str, FixedPoint], dict[str, Floats]]:
    """The fixed points, and every station's approximate position, both by station."""
    ties = geonet_ties(job, planned_m)
    known = {point.id for point in job.known_points}
    adopted = {
        frozenset((each.start, each.end)): number
        for number, each in enumerate(baselines)
        if each.role in ("network", "tie") and each.fixed
    }
    fixed = {}
    for point in job.points:
        wanted = point.kind == "geonet" and (point.id in known or point.id in ties.values())
        if wanted and (fixed_here := fixed_point(job, geoid, point, planned_m[point.id])):
            fixed[point.id] = replace(fixed_here, known=point.id in known)
    for mark, geonet in ties.items():
        station = job.station(mark)
        if (tie := adopted.get(frozenset((geonet, station)))) is not None:
            near_m = propagate_positions({geonet: fixed[geonet].position.xyz_m}, [baselines[tie]])[
                station
            ]
            if fixed_here := fixed_point(job, geoid, job.point(mark), near_m):
                fixed[station] = replace(fixed_here, geonet=geonet, tie=tie)

    usable = [baselines[number] for number in adopted.values()]
    xyz_m = propagate_positions(
        {station: each.position.xyz_m for station, each in fixed.items()}, usable
    )
    for point in (*job.known_points, *job.points):
        station = job.station(point.id)
        if station not in xyz_m:  # no GEONET station reaches it, so use the table's position
            xyz_m |= propagate_positions({station: planned_m[point.id]}, usable)
        untied = point.id in known and station not in fixed
        if untied and (fixed_here := fixed_point(job, geoid, point, xyz_m[station])):
            fixed[station], xyz_m[station] = fixed_here, fixed_here.position.xyz_m
    in_order = (job.station(point.id) for point in job.points)
    return {station: fixed[station] for station in in_order if station in fixed}, xyz_m


def propagate_positions(
    start_m: Mapping[str, Floats], baselines: Iterable[JobBaseline]
) -> dict[str, Floats]:
    """Return `start_m` and the positions reached from it through the fewest baselines."""
    steps: dict[str, list[tuple[str, Floats]]] = {}
    for each in baselines:
        steps.setdefault(each.start, []).append((each.end, each.vector_m))
        steps.setdefault(each.end, []).append((each.start, -each.vector_m))
    xyz_m, waiting = dict(start_m), deque(start_m)
    while waiting:
        near = waiting.popleft()
        for far, vector_m in steps.get(near, ()):
            if far not in xyz_m:
                xyz_m[far] = xyz_m[near] + vector_m
                waiting.append(far)
    return xyz_m
