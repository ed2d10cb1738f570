"""Each stated bound against the whole computation, with that error really made."""

import math
from dataclasses import replace

import numpy as np
import pytest

from processing.network.adjustment.blunder_models import BlunderModel
from processing.network.reliability.height_network import HeightDifference, HeightNetwork
from processing.network.results import JobBaseline
from tests.processing.network.reliability.jobs import (
    chain,
    changed_points,
    fact,
    heights_mm,
    junction,
    observed,
)


def without_second_heights(job):
    return replace(job, points=changed_points(job, ["G1", "G2", "G3"], ellipsoidal_height_m=None))


def known_height(point_id):
    return lambda s, m: s.result(points=changed_points(s.job, [point_id], height_m=m))


def tapes(*session_ids):
    def make(survey, error_m):
        for session_id in session_ids:
            survey.mistape(session_id, error_m)
        return survey.result()

    return make


def all_ellipsoidal_heights(survey, error_m):
    points = changed_points(survey.job, ["G1", "G2", "G3"], ellipsoidal_height_m=error_m)
    return survey.result(points=points)


def raises_something(result):
    return not result.passed or bool(result.suspected)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("job", "geonet_again", "title", "make_error"),
    [
        (without_second_heights(junction()), True, "Known height of G1", known_height("G1")),
        (without_second_heights(junction("2017")), True, "Known height of G3", known_height("G3")),
        (without_second_heights(chain()), True, "Known height of G2", known_height("G2")),
        (junction(), True, "All known heights together", all_ellipsoidal_heights),
        (junction(), True, "Antenna height at N1 (091A)", tapes("N1-091A")),
        (junction(), False, "Antenna height at N1 (091A)", tapes("N1-091A")),
        (chain(), True, "Antenna height at N2 (091A)", tapes("N2-091A")),
        (
            junction("2017"),
            True,
            "All antenna heights of 2026-04-01 together",
            tapes("N1-091A", "N2-091A"),
        ),
    ],
)
def test_a_smaller_error_passes_with_the_stated_effect_and_a_larger_one_is_raised(
    job, geonet_again, title, make_error, sign
):
    sound = observed(job, geonet_again=geonet_again).result()
    stated = fact(sound, title)
    smaller_mm, larger_mm = stated.bound_mm - 3, stated.bound_mm + 3  # vectors are rounded

    result = make_error(observed(job, geonet_again=geonet_again), sign * smaller_mm / 1000)
    assert not raises_something(result)
    for point, height_mm in heights_mm(result).items():
        effect_mm = stated.effects_mm.get(point, 0) * smaller_mm / stated.bound_mm
        assert abs(height_mm - heights_mm(sound)[point]) == pytest.approx(effect_mm, abs=1.6)
    assert raises_something(
        make_error(observed(job, geonet_again=geonet_again), sign * larger_mm / 1000)
    )


def test_an_unlimited_error_really_passes():
    survey = observed(junction(), geonet_again=False)
    sound = survey.result()
    assert fact(sound, "All antenna heights of 2026-04-01 together").bound_mm is None

    result = tapes("N1-091A", "N2-091A")(survey, 0.5)
    assert not raises_something(result)
    assert heights_mm(result)["N2"] - heights_mm(sound)["N2"] == pytest.approx(-500, abs=1)


@pytest.mark.parametrize("ids", [["G1"], ["G1", "G2", "G3"]])
def test_a_wrong_position_that_raises_nothing_stays_within_its_stated_effect(ids):
    survey = observed(junction("2017"))
    sound = survey.result()
    stated = fact(sound, "Position of G1" if len(ids) == 1 else "All known positions together")
    step_deg = stated.bound_mm / 1000 / 111_000

    result = survey.result(points=changed_points(survey.job, ids, latitude_deg=0.7 * step_deg))
    assert not raises_something(result)
    for point, height_mm in heights_mm(result).items():
        assert abs(height_mm - heights_mm(sound)[point]) <= stated.effects_mm.get(point, 0) + 1
    points = changed_points(survey.job, ids, latitude_deg=1.2 * step_deg)
    assert raises_something(survey.result(points=points))


def test_the_estimate_of_an_error_is_that_of_least_squares_with_one_more_unknown():
    """The same model written the usual way: correlated baselines, and no node for a session."""
    random = np.random.default_rng(3)
    pairs = [("G1", "N1"), ("G2", "N1"), ("G2", "N2"), ("N1", "N2")]
    lines = [JobBaseline(a, b, f"{a}{d}", f"{b}{d}", d, None) for d in "12" for a, b in pairs]
    rises_m, known_m = random.normal(0, 0.01, len(lines)), {"G1": 0.0, "G2": 0.02}
    network = HeightNetwork(
        [HeightDifference(line, rise_m, 1e-4) for line, rise_m in zip(lines, rises_m, strict=True)],
        known_m,
    )

    stations = ["G1", "G2", "N1", "N2"]
    sessions = [station + day for station in stations for day in "12"]
    by_station = np.array([[(s == n.end) - (s == n.start) for s in stations] for n in lines])
    by_session = np.array(
        [[(s == n.end_session) - (s == n.start_session) for s in sessions] for n in lines]
    )
    covariance_m2 = np.diag([0.2e-4] * len(lines) + [0.015**2] * 2)
    covariance_m2[:-2, :-2] += 0.4e-4 * by_session @ by_session.T
    error = np.append(-by_session[:, sessions.index("N11")], [0, 0])
    design = np.column_stack([np.vstack([by_station, np.eye(2, 4)]), error])
    weight = np.linalg.inv(covariance_m2)
    cofactor_m2 = np.linalg.inv(design.T @ weight @ design)
    size_m = (cofactor_m2 @ design.T @ weight @ [*rises_m, *known_m.values()])[-1]

    estimate = network.estimate(BlunderModel("antenna_height", "", sessions=("N11",)))
    assert estimate == pytest.approx((size_m, math.sqrt(cofactor_m2[-1, -1])))
    assert network.estimate(BlunderModel("known_height", "", stations=("G1", "G2"))) == (
        0,
        math.inf,
    )
