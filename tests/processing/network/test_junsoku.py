"""Each figure of 準則 Art. 74 to 98, just inside and just outside, through a whole job."""

from dataclasses import replace

import numpy as np
import pytest

from processing.baseline.usable_time import Coverage
from processing.gnss.geodesy import enu_rotation
from processing.gnss.time import SECOND_NS
from processing.network.adjustment.checks import ROUTE_CLOSURE, check_closure, check_slope_residual
from processing.network.plan.job import AdjustmentOptions, Eccentric, Exemption
from processing.rules.limits import JUNSOKU_2025
from processing.session.record import Equipment, TapePair, WeatherAnswers
from tests.processing.network.plan.test_shape_checks import at_distance, changed, checks, verdicts
from tests.processing.network.synthetic import drifting, job_2025, job_of, point
from tests.processing.network.test_compute import by_id, exact, subjects, with_point

JOB = job_2025()
LIMIT_SIDES = [(0, "pass"), (1, "fail")]


def job_with(points, legs, **more):
    return replace(job_of(points, legs, **more), rules=JOB.rules)


def chain(legs, step_km=7):
    points = [
        point(f"P{i}", "new" if 0 < i < legs else "geonet", 0, step_km * i) for i in range(legs + 1)
    ]
    return job_with(points, " ".join(f"P{i}-P{i + 1}" for i in range(legs)))


def with_baseline(survey, number=0, **changes):
    each = survey.observed[number]
    survey.observed[number] = replace(each, baseline=replace(each.baseline, **changes))
    return survey


def with_record(**changes):
    survey = exact(JOB)
    session = survey.sessions["N1-091A"]
    survey.sessions["N1-091A"] = replace(session, record=replace(session.record, **changes))
    return survey


def spans(*seconds):
    return tuple(map(tuple, (SECOND_NS * np.reshape(seconds, (-1, 2))).tolist()))


def test_every_check_cites_the_junsoku_and_none_is_the_manuals_alone():
    result = exact(JOB).result()
    cited = {int(check.article.split(".")[0]) for check in result.checks if check.article}
    assert cited == {13, 40, 41, 75, 76, 84, 88, 89, 90, 91, 93, 94, 95}
    assert not any(c.subject.startswith(("trial", "route_length")) for c in result.checks)
    assert (result.trial, result.trial_closures) == (None, ())


def test_known_points_are_geonet_levelled_or_not():
    assert not JOB.point("G1").levelled
    assert verdicts("known_point_kind", JOB) == {"pass"}
    job = job_with(JOB.points, "G1-N1 G2-N2 BM-N1 BM-N2 N1=N2")
    (failed,) = [c for c in checks(job) if c.subject == "known_point_kind" and c.advice]
    assert (failed.where, failed.verdict) == ("BM", "fail")
    assert "Only GEONET" in failed.advice.en


@pytest.mark.parametrize(("length_m", "verdict"), [(6000, "pass"), (5999.999, "fail")])
@pytest.mark.parametrize(
    ("subject", "start", "end"),
    [
        ("baseline_length", "N1", "N2"),
        ("baseline_length", "G1", "N1"),
        ("point_spacing", "G2", "N1"),
        ("benchmark_spacing", "BM", "N1"),
    ],
)
def test_6_km_from_new_known_and_existing_points(subject, start, end, length_m, verdict):
    moved_m = at_distance(start, end, length_m, JOB)
    assert verdicts(subject, JOB, where=f"{start} → {end}", **moved_m) == {verdict}


@pytest.mark.parametrize(
    ("grade", "found"), [("3級", {"fail"}), ("", {"fail"}), ("4級", set()), ("簡易", set())]
)
def test_existing_benchmarks_count_from_the_third_class(grade, found):
    job, moved_m = changed("BM", JOB, grade=grade), at_distance("BM", "N1", 900, JOB)
    assert verdicts("benchmark_spacing", job, where="BM → N1", **moved_m) == found


def test_the_agencys_approval_excuses_a_near_benchmark():
    near = point("BM2", "benchmark", 9, 13, None)
    claims = (Exemption("point_spacing", "河川のため。計画機関の承認済み。", "BM2"),)
    survey = exact(job_2025(eccentrics=()))
    assert subjects(survey.result(points=(*JOB.points, near))) == {"benchmark_spacing"}
    result = survey.result(points=(*JOB.points, near), exceptions=claims)
    assert {str(check.verdict) for check in result.checks} == {"pass", "excepted"}


def test_no_baseline_or_route_is_too_long():
    job = chain(3, step_km=45)
    assert (verdicts("baseline_length", job), verdicts("route_length", job)) == ({"pass"}, set())


def test_three_known_points_or_two_on_a_single_route():
    meshed = job_with(JOB.points, "G1-N1 G2-N1 G1-N2 G2-N2 N1=N2")
    assert verdicts("known_points", JOB) == {"pass"}
    assert verdicts("known_points", meshed) == {"fail"}
    assert verdicts("known_points", chain(3)) == {"pass"}
    assert verdicts("traverse_network", chain(3)) == {"fail"}
    assert verdicts("known_points_fewest", job_with(JOB.points, "G1-N1 N1-N2 N2-G1")) == {"fail"}


@pytest.mark.parametrize(("beyond", "verdict"), LIMIT_SIDES)
def test_5_legs_in_a_route(beyond, verdict):
    assert verdicts("route_legs", chain(5 + beyond)) == {verdict}


@pytest.mark.parametrize(("north_km", "verdict"), [(0.1, "pass"), (-0.1, "fail")])
def test_new_points_lie_inside(north_km, verdict):
    job = changed("N1", JOB, latitude_deg=point("N1", "new", north_km, 13).latitude_deg)
    assert verdicts("new_point_inside", job, where="N1") == {verdict}


@pytest.mark.parametrize(("rise_m", "found"), [(699.998, set()), (700.002, {"check_observation"})])
def test_above_700_m_a_check_observation_on_another_day(rise_m, found):
    now_m = exact(JOB).result().baselines[0].height_difference_m
    job = replace(JOB, points=with_point(JOB, "G1", height_m=52.301 + now_m + rise_m))
    survey = exact(job)
    assert subjects(survey.result()) == found
    assert survey.observe("G1", "N1", day=5).result().passed


@pytest.mark.parametrize(("beyond", "verdict"), LIMIT_SIDES)
def test_a_check_observation_lasts_five_hours_whatever_the_reason(beyond, verdict):
    claims = (Exemption("session_time", "停電のため"),)
    job = replace(JOB, points=with_point(JOB, "G1", height_m=900.0), exceptions=claims)
    survey = exact(job).observe("G1", "N1", day=5)
    result = with_baseline(survey, -1, usable_spans=spans(0, 18_000 - beyond)).result()
    assert subjects(result) == {"check_observation_time"} if beyond else result.passed


@pytest.mark.parametrize(
    ("mark", "distance_m", "verdict"),
    [("N1", 249.999, "pass"), ("N1", 250, "fail"), ("BM", 1, "fail")],
)
def test_eccentric_stations_lie_under_250_m_from_a_new_point(mark, distance_m, verdict):
    job = replace(JOB, eccentrics=(Eccentric("E", mark, distance_m),))
    assert verdicts("eccentric_distance", job) == {verdict}


@pytest.mark.parametrize(("length_m", "found"), [(9999.999, set()), (10_000, {"fail"})])
def test_a_second_class_receiver_only_under_10_km(length_m, found):
    job = changed("N2", replace(JOB, eccentrics=()), frequencies=1)
    moved_m = at_distance("N1", "N2", length_m, job)
    assert verdicts("planned_frequencies", job, where="N1 → N2", **moved_m) == found


@pytest.mark.parametrize(("length_m", "fails"), [(9999.999, False), (10_000, True)])
def test_one_frequency_is_solved_only_under_10_km(length_m, fails):
    survey = exact(JOB)
    whole = survey.observed[0].baseline.whole
    whole = replace(whole, vector_m=whole.vector_m * length_m / whole.length_m)
    result = with_baseline(survey, whole=whole, frequencies=1).result()
    assert ("frequencies" in subjects(result)) == fails


@pytest.mark.parametrize(
    ("subject", "inside", "outside"),
    [
        ("session_time", {"usable_spans": spans(0, 18_000)}, {"usable_spans": spans(0, 17_999)}),
        (
            "longest_break",
            {"usable_spans": spans(0, 9000, 9300, 9400, 9700, 19_000)},
            {"usable_spans": spans(0, 9000, 9301, 19_000)},
        ),
        ("interval", {"interval_s": 30}, {"interval_s": 31}),
        ("mask", {"mask_deg": 15}, {"mask_deg": 14.9}),
        ("mask", {"mask_deg": 15}, {"mask_deg": 15.1}),
        ("satellites", {"fewest_satellites": 5}, {"fewest_satellites": 4}),
        (
            "satellites",
            {"fewest_satellites": 6, "with_glonass": True},
            {"fewest_satellites": 5, "with_glonass": True},
        ),
    ],
)
def test_the_table_of_observing(subject, inside, outside):
    assert with_baseline(exact(JOB), **inside).result().passed
    assert subjects(with_baseline(exact(JOB), **outside).result()) == {subject}


@pytest.mark.parametrize(
    ("gps", "glonass", "counts"), [(4, 2, True), (2, 4, True), (1, 5, False), (4, 1, False)]
)
def test_two_satellites_of_each_system(gps, glonass, counts):
    coverage = Coverage(np.array([0]), np.array([gps]), np.array([glonass]), JUNSOKU_2025)
    assert coverage.enough.tolist() == [counts]


@pytest.mark.parametrize(("break_s", "passes"), [(600, True), (601, False)])
def test_a_job_may_state_the_break_that_its_agency_accepts(break_s, passes):
    survey = with_baseline(exact(JOB), usable_spans=spans(0, 9000, 9000 + break_s, 19_000))
    assert survey.result(method=AdjustmentOptions(longest_break_min=10)).passed == passes
    assert not survey.result(exceptions=(Exemption("session_time", "停電のため"),)).passed


@pytest.mark.parametrize(
    ("readings_mm", "found"),
    [
        ((1500, 1503, 1503, 1506), set()),
        ((1500, 1504, 1502, 1502), {"tape_pair"}),
        ((1502, 1502, 1500, 1504), {"tape_pair"}),
        ((1500, 1500, 1503, 1504), {"tape_means"}),
    ],
)
def test_tapes_agree_within_3_mm(readings_mm, found):
    tapes = TapePair("before", *readings_mm[:2]), TapePair("after", *readings_mm[2:])
    assert subjects(with_record(tapes=tapes).result()) == found


@pytest.mark.parametrize(("reason", "passes"), [("", False), ("ー", False), ("前線は遠方", True)])
def test_bad_weather_needs_a_reason(reason, passes):
    weather = (WeatherAnswers("before", False, True, False, False, reason),)
    assert with_record(weather=weather).result().passed == passes


def test_a_solution_that_is_not_fix_fails():
    survey = exact(JOB)
    del survey.observed[0]
    assert "fix" in subjects(survey.observe("G1", "N1", day=5, fixed=False).result())


@pytest.mark.parametrize(
    ("distance_m", "apart_mm", "passes"),
    [(99.9, 3, True), (99.9, 4, False), (100, 5, True), (249.9, 6, False)],
)
def test_eccentric_levelling_agrees_within_3_or_5_mm_whatever_the_reason(
    distance_m, apart_mm, passes
):
    eccentric = Eccentric("N2-E", "N2", distance_m, 1234, -1234 + apart_mm, 70.0)
    job = job_2025(eccentrics=(eccentric,), exceptions=(Exemption("eccentric_levelling", "強風"),))
    assert exact(job).result().passed == passes


def test_a_mark_is_its_station_plus_the_way_down_to_it():
    found = by_id(exact(JOB).result())["N2"]
    assert found.height_m == pytest.approx(found.station_height_m + (-1232 - 1234) / 2000)


@pytest.mark.parametrize(("axis", "limit_mm"), [(0, 20), (1, 20), (2, 40)])
@pytest.mark.parametrize(("beyond_mm", "passes"), [(0.49, True), (0.51, False)])
def test_halves_agree_within_20_20_and_40_mm(axis, limit_mm, beyond_mm, passes):
    survey = exact(JOB)
    half = survey.observed[0].baseline.second_half
    apart_m = (limit_mm + beyond_mm) / 1000 * enu_rotation(survey.truth_m["G1"])[axis]
    survey = with_baseline(survey, second_half=replace(half, vector_m=half.vector_m + apart_m))
    assert survey.result().passed == passes


@pytest.mark.parametrize(("beyond", "verdict"), LIMIT_SIDES)
def test_closure_is_within_15_mm_root_km(beyond, verdict):
    rule = ROUTE_CLOSURE.under(JUNSOKU_2025)
    check = check_closure(rule, -(90 + beyond) / 1000, 36_000, JUNSOKU_2025, "")
    assert (check.verdict, check.article) == (verdict, "94.2.2")


def test_closures_along_routes_always_count():
    survey = exact(JOB)
    points = with_point(JOB, "G2", height_m=310.118 + 0.15)
    assert "route_closure" in subjects(
        survey.result(points=points, method=AdjustmentOptions(closure="trial"))
    )


@pytest.mark.parametrize(("beyond", "verdict"), LIMIT_SIDES)
def test_slope_residual_is_within_30_mm(beyond, verdict):
    assert check_slope_residual((30 + beyond) / 1000, JUNSOKU_2025, "").verdict == verdict


def test_unlike_baselines_take_the_fixed_variances():
    survey = exact(JOB)
    assert not survey.result().final.fixed_variances
    del survey.observed[0]
    final = survey.observe("G1", "N1", day=9, hours=6).result().final
    rotation = enu_rotation(survey.truth_m["G1"])
    local_m2 = rotation @ final.vectors[0].covariance_m2 @ rotation.T
    assert local_m2 == pytest.approx(np.diag([0.004, 0.004, 0.007]) ** 2, abs=1e-12)


@pytest.mark.parametrize(("beyond", "verdict"), LIMIT_SIDES)
def test_a_tenth_is_surveyed_again(beyond, verdict):
    job = chain(10 + beyond)
    job = replace(job, legs=(replace(job.legs[0], check=True), *job.legs[1:]))
    assert verdicts("check_survey_rate", job) == {verdict}


@pytest.mark.parametrize(
    ("stated", "axis", "limit_mm"),
    [
        ({}, 0, 20),
        ({}, 2, 40),
        ({"check_survey_horizontal_mm": 30}, 1, 30),
        ({"check_survey_vertical_mm": 25}, 2, 25),
    ],
)
@pytest.mark.parametrize(("beyond_mm", "passes"), [(-0.5, True), (1.5, False)])
def test_the_check_survey_has_the_agencys_tolerance(stated, axis, limit_mm, beyond_mm, passes):
    survey = exact(drifting(replace(JOB, method=AdjustmentOptions(**stated))))
    survey.shift(-1, (limit_mm + beyond_mm) / 1000 * enu_rotation(survey.truth_m["G1"])[axis])
    assert survey.result().passed == passes


@pytest.mark.parametrize(("axis", "limit_mm"), [(0, 20), (1, 20), (2, 40)])
@pytest.mark.parametrize(("beyond_mm", "passes"), [(-0.5, True), (1.5, False)])
def test_a_check_observation_keeps_its_limits_whatever_the_agencys(
    axis, limit_mm, beyond_mm, passes
):
    method = AdjustmentOptions(check_survey_horizontal_mm=100, check_survey_vertical_mm=100)
    survey = exact(replace(JOB, points=with_point(JOB, "G1", height_m=900.0), method=method))
    survey.observe("G1", "N1", day=5)
    survey.shift(-1, (limit_mm + beyond_mm) / 1000 * enu_rotation(survey.truth_m["G1"])[axis])
    assert survey.result().passed == passes


def test_a_missing_instrument_check_warns():
    result = with_record(equipment=Equipment()).result()
    assert [(c.article, c.verdict) for c in result.checks if c.advice and c.article] == [
        ("88", "warning")
    ]
