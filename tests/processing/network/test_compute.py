import json
from dataclasses import replace

import numpy as np
import pytest

from processing.basics.json_values import to_json
from processing.gnss.geodesy import enu_rotation
from processing.gnss.plane import geodesic_end, to_plane
from processing.network.plan.job import AdjustmentOptions, Eccentric, Exemption
from processing.session.record import TapePair
from tests.processing.network.synthetic import (
    GEOID,
    Survey,
    grid_job,
    job_of,
    small_job,
    synthetic_result,
    with_height,
)

EXACT = (0, 0, 0)


def exact(job=None):
    return Survey(job or small_job(), EXACT).observe_all()


def troubles(result):
    return {(c.subject, c.where) for c in result.checks if not c.verdict.acceptable}


def subjects(result):
    return {subject for subject, _ in troubles(result)}


def by_id(result):
    return {point.id: point for point in result.points}


def roles(result, start, end):
    return {b.session_name: b.role for b in result.baselines if (b.start, b.end) == (start, end)}


def with_point(job, point_id, **facts):
    return tuple(replace(p, **facts) if p.id == point_id else p for p in job.points)


@pytest.mark.parametrize("count", [6, 30])
def test_a_sound_job_passes_and_recovers_the_truth(count):
    result = synthetic_result(count)
    assert troubles(result) == set()
    assert result.diagnosis is None
    for point in result.job.new_points:
        found = by_id(result)[point.id]
        assert found.height_m == pytest.approx(point.height_m, abs=0.012)
        assert 0 < found.sigma_height_m < 0.006
        truth = to_plane(7, point.latitude_deg, point.longitude_deg)
        assert (found.x_m, found.y_m) == pytest.approx(truth, abs=0.01)
    joined = {station for closure in result.closures for station in closure.stations}
    assert {result.job.station(point.id) for point in result.job.known_points} <= joined
    assert len(result.trial_closures) == len(result.job.known_points) - 1
    redundancy = sum(vector.redundancy for vector in result.final.vectors)
    assert redundancy == pytest.approx(result.final.degrees_of_freedom)
    assert json.dumps(to_json(result)) == json.dumps(to_json(synthetic_result(count)))


def test_a_benchmark_takes_its_position_from_geonet_and_its_height_from_its_table():
    survey = exact()
    truth = survey.job.point("BM")
    result = survey.result(
        points=with_point(survey.job, "BM", latitude_deg=truth.latitude_deg + 0.003)
    )
    fixed = next(point for point in result.fixed_points if point.station == "BM-E")
    place = geodesic_end(truth.latitude_deg, truth.longitude_deg, 70, 42.5)
    assert (fixed.position.latitude_deg, fixed.position.longitude_deg) == pytest.approx(
        place, abs=2e-8, rel=0
    )
    assert fixed.height_m == 123.690  # 122.4567 + (1234 + 1232) / 2 mm
    assert fixed.position.ellipsoidal_height_m == pytest.approx(
        123.69 + GEOID.height_m(*place), abs=5e-4
    )
    assert (fixed.geonet, result.baselines[fixed.tie].role) == ("G3", "tie")
    assert "G3" not in {station.station for station in result.final.stations}
    assert by_id(result)["BM"].latitude_deg == pytest.approx(truth.latitude_deg, abs=2e-8)


def test_closures_add_up_by_hand_and_have_the_sign_of_the_error():
    survey = exact()
    result = survey.result(points=with_height(survey.job, "G2", 0.030))
    for closure in result.closures:
        legs_m = sum(leg.height_difference_m for leg in closure.legs)
        assert closure.start_height_m + legs_m == pytest.approx(closure.carried_height_m, abs=1e-9)
    trial = {closure.check.where: closure for closure in result.trial_closures}
    assert trial["G1 → G2"].stations == ("G1", "N1", "N2", "G2")
    assert trial["G1 → G2"].check.value == pytest.approx(-30, abs=1)
    assert trial["G1 → G2"].check.limit == int(15 * (trial["G1 → G2"].length_m / 1000) ** 0.5)


def test_article_6_judges_the_legs_as_observed_not_as_adjusted():
    result = synthetic_result()
    values = {(check.subject, check.where): check.value for check in result.checks}
    for closure in result.closures:
        where = " → ".join(result.job.point(station).id for station in closure.stations)
        assert values["route_length", where] == closure.length_m
    for each in (each for each in result.baselines if each.role == "network"):
        where = f"{result.job.point(each.start).id} → {result.job.point(each.end).id}"
        assert values["baseline_length", where] == round(each.baseline.whole.length_m, 3)
        assert values["height_difference", where] == each.height_difference_m


def test_a_new_mark_lies_below_its_eccentric_station_by_the_rise():
    job = small_job(eccentrics=(Eccentric("N1-E", "N1", 30, 2001, -2003),))
    result = exact(job).result()
    point = by_id(result)["N1"]
    assert point.height_m == pytest.approx(88.8, abs=0.0011)
    assert point.station_height_m - point.height_m == pytest.approx(2.002)
    assert point.x_m is None  # no azimuth leads back to the mark
    assert result.reductions[0].rise_m == 2.002


def test_an_eccentric_station_that_is_not_levelled_gives_no_height():
    result = exact(small_job(eccentrics=(Eccentric("N1-E", "N1", 30),))).result()
    assert by_id(result)["N1"].height_m is None
    assert troubles(result) == {("eccentric_levelled", "N1-E"), ("height_found", "N1")}


@pytest.mark.parametrize(("distance_m", "passes"), [(359.9, False), (360, True)])
def test_from_250_m_the_levelling_agrees_within_10_mm_root_km(distance_m, passes):
    job = small_job(eccentrics=(Eccentric("BM-E", "BM", distance_m, 1234, -1228),))
    assert exact(job).result().passed == passes


def test_the_check_survey_stays_out_of_the_adjustments():
    survey = exact()
    before = by_id(survey.result())["N2"].height_m
    result = survey.shift(-1, 0.035 * enu_rotation(survey.truth_m["N2"])[2]).result()
    assert by_id(result)["N2"].height_m == before
    assert result.repeats[0].difference_neu_m == pytest.approx([0, 0, 0.035], abs=0.001)
    assert result.passed


@pytest.mark.parametrize(("axis", "limit_m"), [(0, 0.020), (1, 0.020), (2, 0.040)])
@pytest.mark.parametrize("beyond_m", [-0.0005, 0.0015])  # vectors are rounded to the millimetre
def test_a_repeat_agrees_within_the_limits(axis, limit_m, beyond_m):
    survey = exact()
    survey.shift(-1, (limit_m + beyond_m) * enu_rotation(survey.truth_m["G1"])[axis])
    expected = {f"check_survey_{('east', 'north', 'up')[axis]}"} if beyond_m > 0 else set()
    assert subjects(survey.result()) == expected


def test_covariances_are_used_only_if_all_baselines_are_alike():
    survey = exact()
    assert not survey.result().final.fixed_variances
    assert survey.result(method=AdjustmentOptions(variances="fixed")).final.fixed_variances
    del survey.observed[1]
    final = survey.observe("G1", "N1", day=9, hours=6).result().final
    rotation = enu_rotation(survey.truth_m["G1"])
    assert final.fixed_variances
    local_m2 = rotation @ final.vectors[0].covariance_m2 @ rotation.T
    assert local_m2 == pytest.approx(np.diag([0.004, 0.004, 0.007]) ** 2, abs=1e-12)


def test_article_19_6_holds_benchmarks_in_height_and_their_geonet_in_position():
    survey = exact()
    points = with_height(survey.job, "G3", 0.5)  # not levelled, so it must not matter
    result = survey.result(points=points, method=AdjustmentOptions(benchmarks_fixed="height"))
    held = {station.station: station.held for station in result.final.stations}
    assert (held["BM-E"], held["G3"], held["G1"], held["N1"]) == (
        "height",
        "position",
        "fixed",
        "free",
    )
    assert by_id(result)["N1"].height_m == pytest.approx(88.8, abs=0.0011)
    assert result.passed


def test_without_its_tie_a_benchmark_is_held_in_height_only():
    survey = exact()
    del survey.observed[0]
    result = survey.result(points=with_point(survey.job, "BM", latitude_deg=35.68))
    assert troubles(result) == {("baseline_solved", "G3 → BM-E"), ("fixed_position", "BM-E")}
    assert by_id(result)["N1"].height_m == pytest.approx(88.8, abs=0.0011)


def test_a_job_without_geonet_still_gets_its_heights():
    job = small_job()
    points = [replace(p, kind="benchmark", grade="1級") for p in job.points[:3]]
    result = exact(replace(job, points=(*points, *job.new_points))).result()
    assert subjects(result) == {"fixed_position"}
    assert by_id(result)["N2"].height_m == pytest.approx(201.5, abs=0.0011)


@pytest.mark.parametrize("kept", range(7))
def test_a_job_in_progress_gives_what_it_honestly_can(kept):
    survey = exact()
    del survey.observed[kept:]
    result = survey.result()
    assert not result.passed
    assert sum(check.subject == "baseline_solved" for check in result.checks) == 6 - kept
    # In turn: G3-BM, G1-N1, G2-N2, BM-N1, BM-N2, N1-N2.
    with_heights = {p.id for p in result.points if not p.known and p.height_m is not None}
    assert with_heights == {4: {"N1"}, 5: {"N1", "N2"}, 6: {"N1", "N2"}}.get(kept, set())
    json.dumps(to_json(result), allow_nan=False)


def test_a_float_solution_fails_and_is_left_out_until_it_is_observed_again():
    survey = exact()
    del survey.observed[1]
    result = survey.observe("G1", "N1", day=5, fixed=False, error_enu_m=(0, 0, 1)).result()
    assert {"fix", "route_closure", "trial_closure"} <= subjects(result)
    assert by_id(result)["N1"].height_m == pytest.approx(88.8, abs=0.0011)
    result = survey.observe("G1", "N1", day=6).result()
    assert roles(result, "G1", "N1") == {"096A": "unused", "097A": "network"}
    assert result.passed


def test_the_earliest_sound_observation_is_adopted_unless_the_job_names_another():
    survey = exact().observe("N1", "N2", day=7, error_enu_m=(0, 0, 0.06))
    result = survey.result()
    assert roles(result, "N1", "N2") == {"092A": "network", "094A": "check", "098A": "unused"}
    assert [c.verdict for c in result.checks if c.subject == "unused_agrees"] == ["warning"]

    def named(**names):
        return survey.result(legs=(*survey.job.legs[:-1], replace(survey.job.legs[-1], **names)))

    assert roles(named(adopt="094a"), "N1", "N2") == {
        "092A": "check",
        "094A": "network",
        "098A": "unused",
    }
    assert subjects(named(check_session="098A")) == {"check_survey_up"}
    assert ("baseline_solved", "N1 → N2") in troubles(named(adopt="999Z"))


def test_the_same_hours_twice_are_no_check_survey():
    survey = exact()
    del survey.observed[-1]
    assert subjects(survey.observe("N1", "N2", day=1, hour=1).result()) == {"check_survey_rate"}


def test_a_session_with_bad_tapes_fails_until_another_replaces_it():
    survey = exact()
    session = survey.sessions["N1-094A"]
    tapes = (TapePair("before", 1500, 1500), TapePair("after", 1510, 1510))
    survey.sessions["N1-094A"] = replace(session, record=replace(session.record, tapes=tapes))
    assert troubles(survey.result()) == {("tape_means", "N1 (094A)")}
    result = survey.observe("N1", "N2", day=7).result()
    assert result.passed
    assert not result.session("N1-094A").used
    assert "Tapes, after less before" in next(
        b.why.en for b in result.baselines if b.role == "unused"
    )


def steep_survey():
    job = small_job()
    job = job_of(with_point(job, "G2", height_m=950.0), "G1-N1 G2=N2 BM-N1 BM-N2 N1-N2")
    survey = exact(job)
    del survey.observed[-1]
    return survey


def test_a_steep_leg_needs_a_check_observation_on_another_day():
    assert subjects(steep_survey().result()) == {"check_observation", "check_survey_rate"}
    same_day = steep_survey().observe("G2", "N2", day=0, hour=6).result()
    assert subjects(same_day) == {"check_observation"}
    assert any(c.subject == "halves_up" and c.where.startswith("G2") for c in same_day.checks)
    result = steep_survey().observe("G2", "N2", day=4).result()
    assert result.passed
    assert result.repeats[0].check_observation
    assert not any(c.subject == "halves_up" and c.where.startswith("G2") for c in result.checks)


def test_the_closure_method_that_is_not_chosen_only_warns():
    survey = exact().shift(3, np.array([0, 0, 0.07]))
    assert subjects(survey.result()) == {"trial_residual_z"}
    assert survey.result(method=AdjustmentOptions(closure="routes")).passed
    assert survey.result(method=AdjustmentOptions(fixed_point="BM")).reference.station == "BM-E"


def test_exceptions_carry_their_reasons_and_an_idle_one_is_pointed_out():
    survey = exact()
    del survey.observed[-1]
    claims = Exemption("check_survey_rate", "計画機関の指示"), Exemption("route_legs", "地形")
    result = survey.result(exceptions=claims)
    assert result.passed
    assert [check.reason for check in result.checks if check.reason] == ["計画機関の指示"]
    assert [c.where for c in result.checks if c.subject == "exception_used"] == ["route_legs"]


def test_a_height_that_rests_on_one_set_up_is_pointed_out():
    result = Survey(grid_job(9), EXACT).observe_all(per_day=99).result()
    assert [c.verdict for c in result.checks if c.subject == "second_set_up"] == ["warning"]


def test_a_tie_has_its_halves_checked_as_the_crew_had():
    checks = exact().result().checks
    assert any(c.subject == "halves_up" and c.where.startswith("G3") for c in checks)


def test_the_reason_for_a_short_session_does_not_cover_its_short_halves():
    survey = exact()
    del survey.observed[1]
    survey.observe("G1", "N1", day=5, hours=4.9)
    assert subjects(survey.result()) == {"session_time", "halves_time"}
    claims = (Exemption("session_time", "停電", "096A"),)
    assert subjects(survey.result(exceptions=claims)) == {"halves_time"}


def test_plaques_heights_do_not_pass_even_where_the_network_closes():
    survey = exact(job_of(with_point(small_job(), "G3", levelled=True), "G1-N1 G2-N2 G3-N1 N1=N2"))
    for number, each in enumerate(survey.observed):
        base = each.baseline.base
        header = replace(base.station, position_xyz_m=tuple(base.xyz_m))
        solved = replace(each.baseline, base=replace(base, station=header))
        survey.observed[number] = replace(each, baseline=solved)
    assert survey.result().passed
    lowered = tuple(replace(p, height_m=p.height_m - 5.2) for p in survey.job.points)
    assert subjects(survey.result(points=lowered)) == {"geonet_height"}
