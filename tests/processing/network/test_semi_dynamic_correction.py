"""準則 Art. 93 to 95: the way from 元期 to 今期 and back, and each way in which it can fail."""

from dataclasses import replace

import pytest

from processing.basics.json_values import from_json, to_json
from processing.gnss.plane import to_plane
from processing.gnss.semi_dynamic import node_key
from processing.network.plan.day_plan import Occupation
from processing.network.plan.job import Exemption, Job
from processing.network.semi_dynamic_correction import check_period, planned_days
from tests.processing.network.synthetic import GEOID, drifting, job_2025, small_job
from tests.processing.network.test_compute import by_id, exact, subjects, troubles, with_point


def with_file(survey, **changes):
    return survey.result(semi_dynamic=replace(survey.job.semi_dynamic, **changes))


def without_the_cell_of(job, point_id):
    point = job.point(point_id)
    lost = node_key(int(point.latitude_deg * 24), int(point.longitude_deg * 16))
    return {key: shift for key, shift in job.semi_dynamic.nodes.items() if key != lost}


def advice(result, subject):
    return next(c.advice for c in result.checks if c.subject == subject and c.advice)


def test_known_points_are_held_in_the_current_epoch_and_new_ones_come_back():
    survey = exact(job_2025())
    result = survey.result()
    assert {c.subject for c in result.checks if c.verdict != "pass"} == set()
    for fixed in result.fixed_points:
        assert fixed.position.xyz_m == pytest.approx(survey.truth_m[fixed.station], abs=0.001)
    assert all(abs(closure.check.value) <= 2 for closure in result.closures)
    for found in result.points:
        point, change = survey.job.point(found.id), found.change
        assert found.height_m == pytest.approx(point.height_m, abs=0.0021)
        truth = to_plane(7, point.latitude_deg, point.longitude_deg)
        assert (found.x_m, found.y_m) == pytest.approx(truth, abs=0.002)
        heights_m = change.original.ellipsoidal_height_m, change.current.ellipsoidal_height_m
        assert heights_m[0] + change.shift.height_m == pytest.approx(heights_m[1], abs=1e-9)
        assert heights_m[0] - found.geoid_m == pytest.approx(found.station_height_m, abs=1e-9)


def test_a_new_point_is_corrected_where_it_was_found_and_not_where_it_was_planned():
    survey = exact(job_2025())
    rough = with_point(survey.job, "N1", latitude_deg=survey.job.point("N1").latitude_deg + 0.015)
    job = drifting(replace(survey.job, points=rough))
    result = survey.result(points=rough, semi_dynamic=job.semi_dynamic)
    assert by_id(result)["N1"].height_m == by_id(survey.result())["N1"].height_m


def test_the_corrections_travel_as_json():
    job = job_2025()
    assert from_json(Job, to_json(job), "plan.json") == job


def test_the_published_ellipsoidal_height_serves_only_under_the_junsoku():
    for job, used in ((job_2025(), True), (small_job(), False)):
        point = job.point("G1")
        sum_m = round(point.height_m + GEOID.height_m(point.latitude_deg, point.longitude_deg), 3)
        points = with_point(job, "G1", ellipsoidal_height_m=sum_m + 0.002)
        fixed = exact(job).result(points=points).fixed_points[0]
        assert fixed.original.ellipsoidal_height_m == pytest.approx(sum_m + 0.002 * used)
        assert fixed.published_height == used


def test_a_benchmark_that_is_known_by_exception_is_corrected_too():
    claims = tuple(
        Exemption(name, "承認済み") for name in ("known_point_kind", "eccentric_distance")
    )
    survey = exact(drifting(small_job(exceptions=claims)))
    result = survey.result()
    assert troubles(result) == set()
    assert by_id(result)["N1"].height_m == pytest.approx(88.8, abs=0.0021)
    assert by_id(result)["BM"].latitude_deg == pytest.approx(
        survey.job.point("BM").latitude_deg, abs=2e-8, rel=0
    )


def test_without_a_file_no_closure_is_made_and_no_height_given():
    result = exact(job_2025()).result(semi_dynamic=None)
    assert subjects(result) == {"semi_dynamic_file", "route_closure", "height_found"}
    assert (result.closures, result.final, by_id(result)["N1"].height_m) == ((), None, None)
    assert "semi-dynamic" in advice(result, "height_found").en


def test_a_known_point_outside_the_grid_is_named_and_no_height_given():
    survey = exact(job_2025())
    result = with_file(survey, nodes=without_the_cell_of(survey.job, "G2"))
    assert {where for name, where in troubles(result) if name == "semi_dynamic_grid"} == {"G2"}
    assert [point.height_m for point in result.points if not point.known] == [None, None]
    assert result.diagnosis is None


def test_a_new_point_outside_the_grid_costs_only_its_own_height():
    survey = exact(job_2025())
    result = with_file(survey, nodes=without_the_cell_of(survey.job, "N1"))
    assert troubles(result) == {("semi_dynamic_grid", "N1"), ("height_found", "N1")}
    assert by_id(result)["N2"].height_m == pytest.approx(201.5, abs=0.0021)


@pytest.mark.parametrize(
    ("first", "last", "astray"),
    [
        ("2026-04-01", "2026-04-03", set()),
        ("2026-04-02", "2026-04-03", {"091A"}),
        ("2026-04-01", "2026-04-02", {"093A"}),
    ],
)
def test_the_period_covers_every_day_of_observation(first, last, astray):
    result = with_file(exact(job_2025()), first_day=first, last_day=last)
    assert {where[-5:-1] for _, where in troubles(result)} == astray
    assert subjects(result) <= {"semi_dynamic_period"}
    if astray:
        assert f"made-up.par is {first} to {last}" in advice(result, "semi_dynamic_period").en


@pytest.mark.parametrize(("end", "verdict"), [("23:59", "pass"), ("00:01", "fail")])
def test_the_day_plan_is_held_to_the_period_by_japans_calendar(end, verdict):
    job = job_2025(days=(Occupation("2027-03-31", "N1", "18:00", end),))
    assert [c.verdict for c in check_period(job, job.limits, planned_days(job))] == [verdict]


def test_a_file_without_a_period_does_not_pass():
    assert subjects(with_file(exact(job_2025()), first_day="", last_day="")) == {
        "semi_dynamic_period"
    }


@pytest.mark.parametrize(("last", "warned"), [("2025-03-31", True), ("2026-03-31", False)])
def test_a_file_from_before_the_heights_of_2024_is_pointed_out(last, warned):
    result = with_file(exact(job_2025()), first_day="2024-04-01", last_day=last)
    assert any(check.subject == "semi_dynamic_epoch" for check in result.checks) == warned


def test_the_heights_of_2011_do_not_pass():
    result = exact(job_2025()).result(datum="測地成果2011")
    assert "rules_datum" in subjects(result)
    assert "測地成果2011" in advice(result, "rules_datum").ja
