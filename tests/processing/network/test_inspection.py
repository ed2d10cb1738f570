"""What a 検定機関 would send back, under either edition."""

from dataclasses import replace

import pytest

from processing.network.plan.job import Eccentric, Exemption, Leg
from tests.processing.network.plan.test_shape_checks import verdicts
from tests.processing.network.synthetic import drifting, job_2025, job_of, point
from tests.processing.network.test_compute import exact, subjects
from tests.processing.network.test_junsoku import with_baseline

POINTS = [
    *(replace(each, levelled=True) for each in job_2025().points[:5]),
    point("N3", "new", 18, 16),
]
SOUND = "G1-N1 G2-N2 G3-N1 G3-N2 N1=N2"


@pytest.fixture(params=["2017", "2025"])
def job(request):
    def made(legs=SOUND, **more):
        points = [each for each in POINTS if each.id in legs]
        plain = job_of(points, legs, **more)
        return drifting(plain) if request.param == "2025" else plain

    return made


@pytest.mark.parametrize(
    ("legs", "verdict"),
    [
        (SOUND, "pass"),
        (f"{SOUND} G1-G2", "pass"),
        ("G1-N1 N1-N2 N2-G2 G1-G2 G2-G3 G3-G1", "fail"),  # legs between known points
        ("G1-N1 N1-G3 G3-N2 N2-G2 G3-N3 N3-G1", "fail"),  # single routes that share a known point
        ("G1-N1 G2-N1 G1-N2 G2-N2 N1-N2 G1-G3", "fail"),  # G3 is there only to be counted
        (f"{SOUND} G1-N3 N3-G3", "fail"),  # N3 is on a single route of its own
    ],
)
def test_only_a_junction_among_new_points_makes_a_traverse_network(job, legs, verdict):
    assert verdicts("traverse_network", job(legs)) == {verdict}


def test_a_reason_may_name_the_single_route(job):
    claims = (Exemption("traverse_network", "半島のため", "G1 → N3 → G3"),)
    assert verdicts("traverse_network", job(f"{SOUND} G1-N3 N3-G3", exceptions=claims)) == {
        "excepted"
    }


def test_a_check_survey_between_known_points_does_not_do(job):
    planned = job(SOUND.replace("=", "-") + " G1=G2")
    assert verdicts("check_survey_rate", planned) == {"fail"}
    assert "check_survey_rate" in subjects(exact(planned).result())
    mended = replace(planned, legs=(Leg("G1", "N1", check=True), *planned.legs[1:]))
    assert "check_survey_rate" not in subjects(exact(mended).result())


@pytest.mark.parametrize(("azimuth_deg", "found"), [(0.0, set()), (None, {"plane_coordinates"})])
def test_a_new_point_needs_plane_coordinates(job, azimuth_deg, found):
    eccentrics = (Eccentric("N1-E", "N1", 30, 2001, -2003, azimuth_deg),)
    assert subjects(exact(job(eccentrics=eccentrics)).result()) == found


@pytest.mark.parametrize(
    ("reason", "found"),
    [("-", {"session_time", "halves_time"}), ("停電のため", {"halves_time"})],
)
def test_no_reason_lets_40_minutes_pass(job, reason, found):
    survey = exact(job(exceptions=(Exemption("session_time", reason),)))
    del survey.observed[0]
    assert subjects(survey.observe("G1", "N1", day=5, hours=2 / 3).result()) == found


@pytest.mark.parametrize(
    "reason", ["-", "ー", "―", "。", "…", "0", "x", "ｘｘ", "N/A", "特になし。"]
)
def test_a_filler_is_no_reason_and_the_user_is_told(job, reason):
    survey = with_baseline(exact(job()), mask_deg=35)
    result = survey.result(exceptions=(Exemption("mask", reason),))
    assert subjects(result) == {"mask"}
    (told,) = [check for check in result.checks if check.subject == "exception_used"]
    assert "is no reason" in told.advice.en


def test_a_raised_mask_needs_a_reason(job):
    survey = with_baseline(exact(job()), mask_deg=35)
    assert subjects(survey.result()) == {"mask"}
    claims = (Exemption("mask", "-"), Exemption("mask", "谷間"))
    assert survey.result(exceptions=claims).passed
