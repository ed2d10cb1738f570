"""Each limit of Art. 2, 5 and 6, just inside and just outside."""

from dataclasses import replace

import numpy as np
import pytest

from processing.gnss.geodesy import enu_rotation, to_geodetic, to_xyz
from processing.network.coordinates import planned_xyz
from processing.network.plan.exemptions import with_exceptions
from processing.network.plan.job import Eccentric, Exemption
from processing.network.plan.shape_checks import (
    check_preparations,
    check_shape,
    check_survey_rate,
    geonet_ties,
)
from processing.rules.limits import MANUAL_2017
from tests.processing.network.synthetic import GEOID, job_of, point, small_job

JOB = small_job()


def checks(job=JOB, heightless=(), **moved_m):
    xyz_m = planned_xyz(job, GEOID) | moved_m
    both = (
        check(job, xyz_m, job.limits, heightless) for check in (check_shape, check_preparations)
    )
    return with_exceptions([check for part in both for check in part], job)


def verdicts(subject, *arguments, where="", **moved_m):
    found = checks(*arguments, **moved_m)
    return {str(c.verdict) for c in found if c.subject == subject and where in ("", c.where)}


def at_distance(start, end, length_m, job=JOB):
    """Where `end` must be, in the same direction, to lie that far from `start`."""
    xyz_m = planned_xyz(job, GEOID)
    line_m = xyz_m[end] - xyz_m[start]
    return {end: xyz_m[start] + line_m / np.linalg.norm(line_m) * length_m}


def changed(point_id, job=JOB, **facts):
    points = tuple(replace(p, **facts) if p.id == point_id else p for p in job.points)
    return replace(job, points=points)


def test_a_sound_plan_passes_everything():
    assert {str(check.verdict) for check in checks()} == {"pass"}


@pytest.mark.parametrize(
    ("grade", "verdict"),
    [
        ("一等", "pass"),
        ("二等", "pass"),
        ("1級", "pass"),
        ("2級", "pass"),
        ("三等", "fail"),
        ("3級", "fail"),
    ],
)
def test_grade_of_a_benchmark(grade, verdict):
    assert verdicts("known_point_kind", changed("BM", grade=grade), where="BM") == {verdict}


def test_geonet_is_known_only_if_levelled_but_any_may_lend_its_position():
    assert verdicts("known_point_kind", changed("G1", levelled=False), where="G1") == {"fail"}
    assert verdicts("known_point_kind", where="G3") == set()
    assert geonet_ties(JOB, planned_xyz(JOB, GEOID)) == {"BM": "G3"}


def test_number_of_known_points():
    claims = (Exemption("known_points", "地形"),)
    two, one = job_of(JOB.points, "G1-N1 N1-N2 N2-G2"), job_of(JOB.points, "G1-N1 N1-N2 N2-G1")
    assert verdicts("known_points") == {"pass"}
    assert verdicts("known_points", two) == {"fail"}
    assert verdicts("known_points", replace(two, exceptions=claims)) == {"excepted"}
    assert verdicts("known_points_fewest", replace(one, exceptions=claims)) == {"fail"}


def test_single_routes_and_dead_ends():
    assert verdicts("traverse_network", job_of(JOB.points, "G1-N1 N1-N2 N2-G2")) == {"fail"}
    dead_end = job_of(JOB.points, "G1-N1 G2-N1 BM-N1 N1-N2")
    assert verdicts("traverse_network", dead_end) == {"pass"}
    assert verdicts("route_tied", dead_end, where="N1 → N2") == {"fail"}


@pytest.mark.parametrize(("legs", "verdict"), [(6, "pass"), (7, "fail")])
def test_legs_in_a_route(legs, verdict):
    points = [
        point(f"P{i}", "new" if 0 < i < legs else "geonet", 0, 7 * i) for i in range(legs + 1)
    ]
    job = job_of(points, " ".join(f"P{i}-P{i + 1}" for i in range(legs)))
    assert verdicts("route_legs", job) == {verdict}


@pytest.mark.parametrize(("length_m", "verdict"), [(60_000, "pass"), (60_000.001, "fail")])
def test_route_length_runs_through_junctions(length_m, verdict):
    points = [point("A", "geonet", 0, 0), point("B", "geonet", 0, 70), point("N", "new", 5, 25)]
    job = job_of([*points, point("C", "geonet", 35, 25)], "A-N B-N C-N")
    xyz_m = planned_xyz(job, GEOID)
    moved_m = at_distance("N", "B", length_m - np.linalg.norm(xyz_m["N"] - xyz_m["A"]), job)
    assert verdicts("route_length", job, where="A → N → B", **moved_m) == {verdict}


@pytest.mark.parametrize(
    ("length_m", "verdict"),
    [(5999.999, "fail"), (6000, "pass"), (40_000, "pass"), (40_000.001, "fail")],
)
def test_baseline_length(length_m, verdict):
    moved_m = at_distance("N1", "N2", length_m)
    assert verdicts("baseline_length", where="N1 → N2", **moved_m) == {verdict}


@pytest.mark.parametrize(("length_m", "verdict"), [(5999.999, "fail"), (6000, "pass")])
def test_new_points_keep_their_distance_without_a_baseline_too(length_m, verdict):
    job = job_of(JOB.points, "G1-N1 G2-N2 BM-N1 BM-N2")
    moved_m = at_distance("N1", "N2", length_m)
    assert verdicts("point_spacing", job, where="N1 → N2", **moved_m) == {verdict}


@pytest.mark.parametrize(("north_m", "verdict"), [(0.01, "pass"), (-0.01, "fail")])
def test_new_points_lie_inside_the_outer_known_points(north_m, verdict):
    xyz_m = planned_xyz(JOB, GEOID)
    on_line_m = (xyz_m["G1"] + xyz_m["G2"]) / 2
    moved_m = on_line_m + north_m * enu_rotation(on_line_m)[1]
    assert verdicts("new_point_inside", where="N1", N1=moved_m) == {verdict}


@pytest.mark.parametrize("sign", [1, -1])
def test_above_700_m_a_check_observation_must_be_planned(sign):
    xyz_m = planned_xyz(JOB, GEOID)

    def raised(rise_m):
        return to_xyz(*to_geodetic(xyz_m["N1"])[:2], to_geodetic(xyz_m["G1"])[2] + sign * rise_m)

    planned = job_of(JOB.points, "G1=N1 G2-N2 BM-N1 BM-N2 N1-N2")
    assert verdicts("height_difference", where="G1 → N1", N1=raised(700)) == {"pass"}
    assert verdicts("check_observation", where="G1 → N1", N1=raised(700)) == set()
    assert verdicts("check_observation", where="G1 → N1", N1=raised(700.001)) == {"fail"}
    assert verdicts("check_observation", planned, where="G1 → N1", N1=raised(700.001)) == {"pass"}


def test_without_a_rough_height_the_700_m_rule_is_unchecked():
    assert verdicts("height_difference", JOB, {"N1"}, where="G1 → N1") == {"unchecked"}


@pytest.mark.parametrize(
    ("mark", "distance_m", "verdict"),
    [("BM", 499.999, "pass"), ("BM", 500, "fail"), ("N1", 249.999, "pass"), ("N1", 250, "fail")],
)
def test_eccentric_distance(mark, distance_m, verdict):
    job = small_job(eccentrics=(Eccentric("E", mark, distance_m),))
    assert verdicts("eccentric_distance", job) == {verdict}


@pytest.mark.parametrize(("length_m", "found"), [(9999.999, set()), (10_000, {"fail"})])
def test_two_frequencies_from_10_km(length_m, found):
    job, moved_m = changed("N2", frequencies=1), at_distance("N1", "N2", length_m)
    assert verdicts("planned_frequencies", job, where="N1 → N2", **moved_m) == found


@pytest.mark.parametrize(
    ("repeated", "legs", "verdict"),
    [(0, 1, "fail"), (1, 10, "pass"), (1, 11, "fail"), (3, 30, "pass"), (3, 31, "fail")],
)
def test_a_tenth_is_surveyed_again(repeated, legs, verdict):
    assert check_survey_rate(repeated, legs, MANUAL_2017).verdict == verdict


def test_benchmarks_need_a_geonet_station():
    points = [replace(p, kind="benchmark") if p.kind == "geonet" else p for p in JOB.points]
    assert verdicts("geonet_listed", replace(JOB, points=tuple(points))) == {"fail"}


@pytest.mark.parametrize(
    ("where", "verdict"),
    [("", "excepted"), ("N2 -> N1", "excepted"), ("N2", "excepted"), ("N1 → G1", "fail")],
)
def test_an_exception_covers_the_places_that_it_names(where, verdict):
    job = small_job(exceptions=(Exemption("baseline_length", "承認済み", where),))
    assert verdicts("baseline_length", job, where="N1 → N2", **at_distance("N1", "N2", 5e3)) == {
        verdict
    }


def test_one_reason_serves_before_and_after_observing():
    claims = (Exemption("frequencies", "承認済み", "N2"),)
    job = replace(changed("N2", frequencies=1), exceptions=claims)
    assert verdicts("planned_frequencies", job, where="G2 → N2") == {"excepted"}
