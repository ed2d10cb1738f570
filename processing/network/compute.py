"""Computes and checks a job's heights from its solved baselines (Art. 15 to 19)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.geodesy import to_geodetic
from processing.gnss.geoid import Geoid
from processing.network.adjustment import checks as rules
from processing.network.adjustment import warnings
from processing.network.adjustment.blunder_search import diagnose
from processing.network.adjustment.closures import Closures
from processing.network.adjustment.heights import point_results, reduction
from processing.network.adjustment.trial_and_final import Network
from processing.network.coordinates import fixed_points, needed_pairs, planned_xyz, rise_m
from processing.network.plan.exemptions import check_exceptions_used, with_exceptions
from processing.network.plan.job import Job
from processing.network.plan.shape_checks import check_repeated_legs, check_shape
from processing.network.plan.table_checks import check_tables
from processing.network.reliability.analysis import analyse_reliability
from processing.network.results import (
    FixedPoint,
    JobBaseline,
    JobResult,
    JobSession,
    NetworkAdjustment,
    PointResult,
)
from processing.network.semi_dynamic_correction import (
    UNCORRECTED,
    check_correction,
    check_period,
    days_of,
)
from processing.network.sessions.baseline_adoption import Adoption
from processing.network.sessions.mark_position_checks import check_mark_positions
from processing.network.sessions.observed_positions import observed_positions
from processing.network.sessions.place_checks import check_own_place, check_places
from processing.network.sessions.place_offsets import place_offsets, reduce_to_stations
from processing.network.sessions.set_ups import SetUpGroups, check_headers
from processing.rules.check import Check, Verdict
from processing.rules.limits import Limits
from processing.session.checks import check_session

_NO_TIE = Text(
    "There is no FIX baseline from the nearest GEONET station, so only its height is held.",
    "最寄りの電子基準点との基線（FIX解）がないため、楕円体高のみを固定しています。",
)
_NO_KNOWN_HEIGHT = Text(
    "No known point has a height yet: enter the eccentric rises.",
    "標高の定まった既知点がまだありません。偏心要素を記入してください。",
)
_NO_HEIGHT = Text(
    "It needs FIX baselines to two known points, and its eccentric rise if it has one.",
    "既知点2点と結ぶ基線（FIX解）と、偏心がある場合は偏心要素が必要です。",
)


def compute_network(
    job: Job,
    geoid: Geoid,
    sessions: Sequence[JobSession],
    observed: Sequence[JobBaseline],
    limits: Limits | None = None,
    remarks: Sequence[Check] = (),
) -> JobResult:
    """`observed` holds every solution of the pairs that `needed_pairs` lists, without roles.

    Any other baseline in it only checks a set-up, and does not enter the adjustments.
    If a baseline is missing or not FIX, its checks do not pass, and the rest is still computed.
    `remarks` are checks of the inputs, and are added to the result. `limits` replace the job's own.
    """
    limits = limits or job.limits
    job = replace(job, rules=limits.key)  # so that the forms cite what the checks applied
    job = job if limits.semi_dynamic else replace(job, semi_dynamic=None)
    planned_m = planned_xyz(job, geoid)
    by_id = {session.record.id: session for session in sessions}
    session_checks = {name: _check_session(job, each, limits) for name, each in by_id.items()}
    positions = observed_positions(job, observed)
    misplaced_set_ups = check_places(job, sessions, positions)
    for name, faults in misplaced_set_ups.items():
        session_checks[name] += faults
        del positions[name]
    offsets = place_offsets(job, geoid, by_id, observed, positions)
    observed = reduce_to_stations(observed, by_id, offsets)
    # The first of a place is its best, because those that are tied to GEONET come first.
    of_places = {by_id[name].place: positions[name] for name in reversed(positions)}
    pairs = needed_pairs(job, planned_m)
    needed = set(map(frozenset, pairs))
    others = [each for each in observed if frozenset((each.start, each.end)) not in needed]
    observed = [each for each in observed if frozenset((each.start, each.end)) in needed]
    reference = _reference(job, observed)
    adoption = Adoption(job, limits, planned_m[reference], by_id, session_checks)
    _adopt_all(adoption, pairs, observed)
    baselines = adoption.baselines
    counted = [each for each in baselines if each.role != "unused"]
    used = {end for each in counted for end in (each.start_session, each.end_session)}
    in_use = [session for name, session in by_id.items() if name in used]

    fixed, xyz_m = fixed_points(job, geoid, planned_m, baselines)
    known = {station: point for station, point in fixed.items() if point.known}
    legs = [n for n, each in enumerate(baselines) if each.role == "network" and each.fixed]
    network = Network(job, limits, baselines, legs, fixed, xyz_m, known[job.station(reference)])
    # Observations are in 今期. Checks against 元期 would fail, or pass, for the wrong reason.
    corrected = not limits.semi_dynamic or all(point.change for point in known.values())
    trial = network.trial() if limits.trial_adjustment else None
    final = network.final() if corrected else None
    closures = Closures(baselines, legs, known, limits)
    route_closures, route_checks = closures.along_routes() if corrected else closures.not_made()
    trial_closures, trial_checks = closures.from_trial(network.reference.station, trial)
    points = {point.id: point for point in point_results(job, geoid, fixed, final, offsets)}
    reductions = [
        reduction(job, e, points[e.mark], limits) for e in job.eccentrics if e.mark in points
    ]

    repeated = [baselines[repeat.repeated] for repeat in adoption.repeats]
    misfits = [
        *(check for repeat in adoption.repeats for check in repeat.checks),
        *_check_closures(network, route_checks, trial_checks, trial),
        *with_exceptions(_check_slopes(network, final), job),
    ]
    off_grid = _off_grid(job, known, points, final) if limits.semi_dynamic else set()
    uncorrected = off_grid if corrected else set(points)
    reached = {station for part in network.parts() for station in part}
    misplaced = warnings.misplaced_geonet(job, counted)
    checks = [
        *remarks,
        *check_tables(job, geoid),
        *check_correction(job, limits, off_grid),
        *check_period(job, limits, days_of(in_use)),
        *_check_plan_as_observed(network, closures, final),
        *(check for name in by_id if name in used for check in session_checks[name]),
        *(
            c.as_warning()
            for name in by_id
            if name not in used
            for c in misplaced_set_ups.get(name, ())
        ),
        *check_headers(job, in_use, limits),
        *adoption.set_ups.check_heights(),
        *(check for each in reductions for check in each.checks),
        *warnings.check_eccentric_sources(job, sessions, {s: xyz_m[s] for s in reached}),
        *check_mark_positions(job, of_places, offsets),
        *(check for each in counted for check in each.checks),
        *adoption.checks,
        *_check_fixed_positions(job, known, limits),
        *_check_geonet_heights(job, fixed, counted),
        *warnings.check_geonet_positions(misplaced),
        check_repeated_legs(job, [(each.start, each.end) for each in repeated], limits),
        *misfits,
        *_check_heights(job, points, counted, limits, uncorrected, adoption.set_ups),
    ]
    checks = with_exceptions(checks, job)
    failed = {check.subject for check in misfits if check.verdict is Verdict.FAIL}
    evidence_baselines = [
        number
        for number, each in enumerate(baselines)
        if each.fixed and (each.role != "unused" or adoption.passes(each))
    ]
    find_blunder = partial(diagnose, network, evidence_baselines, by_id)
    diagnosis = None
    if failed and misplaced:
        diagnosis = warnings.diagnose_misplaced(misplaced)
    elif failed and corrected:
        diagnosis = find_blunder(with_positions=rules.SLOPE_RESIDUAL.subject in failed)
    elif not misplaced:
        explain = partial(find_blunder, with_positions=True)
        checks += with_exceptions(warnings.check_unit_sigma(final, baselines, explain), job)
    result = JobResult(
        job=job,
        rules=limits.name,
        geoid=geoid.name,
        simulated=any(by_id[name].record.simulated for name in used),
        reference=network.reference,
        sessions=tuple(replace(each, used=name in used) for name, each in by_id.items()),
        baselines=tuple(baselines),
        fixed_points=tuple(fixed.values()),
        repeats=tuple(adoption.repeats),
        closures=tuple(route_closures),
        trial=trial,
        trial_closures=tuple(trial_closures),
        final=final,
        reductions=tuple(reductions),
        points=tuple(points.values()),
        diagnosis=diagnosis,
        checks=(),
        place_offsets=tuple(offsets),
    )
    reliability = analyse_reliability(
        result, network, geoid, adoption.set_ups, session_checks, others, positions
    )
    if failed:  # the diagnosis already names the cause
        reliability = replace(reliability, suspicions=())
    checks += with_exceptions((each.check for each in reliability.suspicions), job)
    checks += check_exceptions_used(checks, job)
    return replace(result, checks=tuple(checks), reliability=reliability)


def _check_session(job: Job, session: JobSession, limits: Limits) -> list[Check]:
    """GEONET has no tapes, and the eccentric levelling is checked once, with its reduction."""
    if session.source == "geonet" or session.set_aside:
        return []
    record = replace(session.record, eccentric=None)
    checks = with_exceptions(check_session(record, limits, where=session.name), job)
    return [*checks, *check_own_place(job, session)]


def _reference(job: Job, observed: Sequence[JobBaseline]) -> str:
    """The job's choice, or else the first known point. Points with a FIX baseline come first."""
    reached = {end for each in observed if each.fixed for end in (each.start, each.end)}
    ids = [p.id for p in job.known_points if rise_m(job.eccentric(p.id)) is not None]
    if not ids:
        raise HyokoError(_NO_KNOWN_HEIGHT)
    return min(ids, key=lambda i: (job.station(i) not in reached, i != job.method.fixed_point))


def _adopt_all(
    adoption: Adoption, pairs: Sequence[tuple[str, str]], observed: Sequence[JobBaseline]
) -> None:
    job = adoption.job
    legs = {frozenset(map(job.station, (leg.start, leg.end))): leg for leg in job.legs}
    of_pair: dict[frozenset[str], list[JobBaseline]] = {}
    for each in observed:
        of_pair.setdefault(frozenset((each.start, each.end)), []).append(each)
    for pair in pairs:
        adoption.add(pair, legs.get(frozenset(pair)), of_pair.get(frozenset(pair), []))


def _off_grid(
    job: Job,
    known: Mapping[str, FixedPoint],
    points: Mapping[str, PointResult],
    final: NetworkAdjustment | None,
) -> set[str]:
    """Return the marks whose stations have a position but no semi-dynamic correction."""
    stations = [*known, *(each.station for each in final.stations)] if final else known
    marks = {job.point(station).id for station in stations}
    return {mark for mark in marks & points.keys() if points[mark].change is None}


def _check_plan_as_observed(
    network: Network, closures: Closures, final: NetworkAdjustment | None
) -> list[Check]:
    job, xyz_m = network.job, dict(network.approximate_m)
    xyz_m |= {each.station: each.adjusted.xyz_m for each in final.stations} if final else {}
    reached = {station for part in network.parts() for station in part}
    heightless = [
        point.id
        for point in job.new_points
        if point.height_m is None and job.station(point.id) not in reached
    ]
    marks_m = {point.id: xyz_m[job.station(point.id)] for point in job.points}
    observed_m = {
        (job.point(start).id, job.point(end).id): (leg.length_m, leg.height_difference_m)
        for (start, end), leg in closures.legs.items()
    }
    return check_shape(job, marks_m, network.limits, set(heightless), observed_m)


def _check_fixed_positions(
    job: Job, known: Mapping[str, FixedPoint], limits: Limits
) -> Iterator[Check]:
    for station, point in known.items():
        if job.point(station).kind == "benchmark":
            check = rules.FIXED_POSITION.under(limits).holds(point.tie is not None, station)
            yield check.because(_NO_TIE)


def _check_geonet_heights(
    job: Job, fixed: Mapping[str, FixedPoint], counted: Sequence[JobBaseline]
) -> Iterator[Check]:
    headers_m = {
        station: end.station.position_xyz_m
        for each in counted
        if each.baseline
        for station, end in ((each.start, each.baseline.base), (each.end, each.baseline.rover))
    }
    for station, point in fixed.items():
        if job.point(station).kind == "geonet" and (header_m := headers_m.get(station)):
            table_m = point.position.ellipsoidal_height_m
            check = rules.check_geonet_height(table_m, to_geodetic(header_m)[2], station)
            yield check if point.known else check.as_warning()


def _check_closures(
    network: Network, by_routes: list[Check], by_trial: list[Check], trial: NetworkAdjustment | None
) -> list[Check]:
    """Art. 18(2)(ii) requires either method. A method that the job does not choose only warns."""
    if not network.limits.trial_adjustment:
        return by_routes
    by_trial = by_trial.copy()
    for vector in trial.vectors if trial else ():
        where = network.baselines[vector.baseline].name
        by_trial += rules.check_trial_residuals(vector.residual_m, network.limits, where)
    if network.job.method.closure == "routes":
        by_trial = [check.as_warning() for check in by_trial]
    if network.job.method.closure == "trial":
        by_routes = [check.as_warning() for check in by_routes]
    return by_routes + by_trial


def _check_slopes(network: Network, final: NetworkAdjustment | None) -> Iterator[Check]:
    for vector in final.vectors if final else ():
        where = network.baselines[vector.baseline].name
        yield rules.check_slope_residual(vector.slope_residual_m, network.limits, where)


def _check_heights(
    job: Job,
    points: Mapping[str, PointResult],
    counted: Sequence[JobBaseline],
    limits: Limits,
    uncorrected: set[str],
    known_set_ups: SetUpGroups,
) -> Iterator[Check]:
    set_ups: dict[str, set[str]] = {}
    for each in counted:
        if each.fixed:
            set_ups.setdefault(each.start, set()).add(known_set_ups.of(each.start_session))
            set_ups.setdefault(each.end, set()).add(known_set_ups.of(each.end_session))
    for point in job.new_points:
        if points[point.id].height_m is None:
            why = UNCORRECTED if point.id in uncorrected else _NO_HEIGHT
            yield rules.HEIGHT_FOUND.under(limits).unchecked(why, point.id)
        else:
            located = points[point.id].x_m is not None
            yield rules.PLANE_COORDINATES.under(limits).holds(located, point.id)
            twice = len(set_ups[job.station(point.id)]) > 1
            yield rules.SECOND_SET_UP.holds(twice, point.id).as_warning()
