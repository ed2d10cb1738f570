"""Made-up jobs that are ready with nothing to confirm, and ways to change them."""

from dataclasses import replace

from processing.gnss.observations import Station
from processing.network.coordinates import needed_pairs
from processing.network.plan.job import Exemption
from processing.rules.rounding import half_up
from tests.processing.network.synthetic import ANTENNA, GEOID, Survey, drifting, job_of, point


def with_ellipsoidal_heights(job, geoid=GEOID):
    def published(each):
        if each.kind != "geonet":
            return each
        geoid_m = geoid.height_m(each.latitude_deg, each.longitude_deg)
        return replace(each, ellipsoidal_height_m=half_up(each.height_m + geoid_m, 3))

    return replace(job, points=tuple(map(published, job.points)))


def junction(rules="2025", **more):
    """The shape of the example job."""
    points = [
        point("G1", "geonet", 0, 0, 52.301, geonet_station="3001"),
        point("G2", "geonet", 0, 36, 18.765, geonet_station="3002"),
        point("G3", "geonet", 29, 21, 140.2, geonet_station="3003"),
        point("N1", "new", 8, 13, 88.8),
        point("N2", "new", 9, 23, 201.5),
    ]
    job = with_ellipsoidal_heights(job_of(points, "G1-N1 G2-N2 G3-N1 G3-N2 N1=N2", **more))
    return drifting(job) if rules == "2025" else job


def chain():
    """N2 has no leg to GEONET."""
    points = [
        point("G1", "geonet", 0, 0, 52.301, geonet_station="3001"),
        point("G2", "geonet", 0, 36, 18.765, geonet_station="3002"),
        *(point(f"N{n}", "new", 1, 9 * n, 60.0 + n) for n in (1, 2, 3)),
    ]
    claims = tuple(
        Exemption(rule, "単路線とする") for rule in ("traverse_network", "new_point_inside")
    )
    job = job_of(points, "G1-N1 N1=N2 N2-N3 G2-N3", exceptions=claims)
    return drifting(with_ellipsoidal_heights(job))


def observed(job, *, geonet_again=True, noise_m=(0, 0, 0), seed=1):
    """Every leg on the first day. On the second, the checks and the baselines from GEONET."""
    survey = Survey(job, noise_m, seed)
    for start, end in needed_pairs(job, survey.planned_m):
        survey.observe(start, end, 0)
        is_check = any(
            leg.check and job.station(leg.start) == start and job.station(leg.end) == end
            for leg in job.legs
        )
        if is_check or (geonet_again and job.point(start).kind == "geonet"):
            survey.observe(start, end, 1)
    return completed(survey)


def completed(survey):
    """Add what real sessions have: the antenna in each header, and GEONET's own position."""
    for name, session in survey.sessions.items():
        survey.sessions[name] = replace(session, headers=(Station(antenna=ANTENNA),))
    for number, line in enumerate(survey.observed):
        base = replace(line.baseline.base, code_xyz_m=line.baseline.base.xyz_m)
        survey.observed[number] = replace(line, baseline=replace(line.baseline, base=base))
    return survey


def change_record(survey, session_id, **changes):
    session = survey.sessions[session_id]
    survey.sessions[session_id] = replace(session, record=replace(session.record, **changes))


def changed_points(job, ids, **shifts_m):
    """Add to these fields, or empty those whose shift is None."""

    def changed(each):
        new = {k: None if m is None else getattr(each, k) + m for k, m in shifts_m.items()}
        return replace(each, **new)

    return tuple(changed(each) if each.id in ids else each for each in job.points)


def heights_mm(result):
    return {each.id: round(1000 * each.height_m) for each in result.points if not each.known}


def keys(result):
    return [value.key for value in result.unconfirmed]


def fact(result, title):
    (found,) = (each for each in result.reliability.facts if each.title.en == title)
    return found
