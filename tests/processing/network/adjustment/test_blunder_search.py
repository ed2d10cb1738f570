from dataclasses import replace

import pytest

from processing.gnss.geodesy import enu_rotation
from tests.processing.network.synthetic import Survey, grid_job, small_job, with_height

pytestmark = pytest.mark.parametrize("seed", range(4))


def survey(seed):
    """Noisier than Art. 18's fixed variances, as real work is."""
    return Survey(grid_job(16), (0.003, 0.003, 0.008), seed).observe_all(per_day=7)


def found(result):
    assert not result.passed
    return [(suspect.cause, suspect.where) for suspect in result.diagnosis.suspects]


def test_a_wrong_antenna_height(seed):
    result = survey(seed).mistape("P7-093A", 0.10).result()
    assert found(result) == [("antenna_height", "P7 (093A)")]
    suspect = result.diagnosis.suspects[0]
    assert suspect.error_neu_m[2] == pytest.approx(0.10, abs=0.03)
    assert suspect.observe_again[0] == "P7"
    assert result.diagnosis.explains_all


@pytest.mark.parametrize("point", ["P1", "P8", "P15"])  # P1 is fixed in the trial adjustment
def test_a_wrong_known_height(seed, point):
    sound = survey(seed)
    result = sound.result(points=with_height(sound.job, point, -0.20))
    assert found(result) == [("known_height", point)]
    assert result.diagnosis.suspects[0].error_neu_m[2] == pytest.approx(-0.20, abs=0.03)
    assert "session" not in result.diagnosis.text.en


@pytest.mark.parametrize("error_enu_m", [(0, 0, 0.12), (0.07, -0.05, 0.04)])
def test_a_bad_baseline(seed, error_enu_m):
    sound = survey(seed)
    number, bad = next(
        (i, b) for i, b in enumerate(sound.observed) if (b.start, b.end) == ("P7", "P11")
    )
    result = sound.shift(number, enu_rotation(sound.truth_m["P7"]).T @ error_enu_m).result()
    assert found(result) == [("baseline", bad.name)]
    assert result.diagnosis.suspects[0].observe_again == ("P7", "P11")


def test_causes_that_the_network_cannot_tell_apart_are_all_named(seed):
    sound = Survey(small_job(), seed=seed).observe_all()
    result = sound.result(points=with_height(sound.job, "G2", 0.20))
    assert {("known_height", "G2"), ("baseline", "G2 → N2 (091A)")} <= set(found(result))
    assert "known_position" not in dict(found(result))
    assert "cannot tell" in result.diagnosis.text.en


def test_a_plaques_height_is_named(seed):
    sound = survey(seed)
    result = sound.result(points=with_height(sound.job, "P3", -5.2))
    assert found(result) == [("known_height", "P3")]
    assert "付属標" in result.diagnosis.text.en


def test_a_wrong_latitude(seed):
    sound = Survey(grid_job(16), seed=seed).observe_all()
    points = [
        replace(p, latitude_deg=p.latitude_deg + 0.01 / 3600) if p.id == "P15" else p
        for p in sound.job.points
    ]
    assert found(sound.result(points=tuple(points))) == [("known_position", "P15")]


def test_two_faults_are_not_passed_off_as_one(seed):
    sound = survey(seed).mistape("P7-093A", 0.30)
    result = sound.result(points=with_height(sound.job, "P15", 0.4))
    assert not result.diagnosis.explains_all


def test_a_tripod_beside_its_mark(seed):
    sound = Survey(grid_job(16), seed=seed).observe_all(per_day=7)
    north_m = 0.15 * enu_rotation(sound.truth_m["P7"])[1]
    for number, each in enumerate(sound.observed):
        sign = (each.end_session == "P7-093A") - (each.start_session == "P7-093A")
        sound.shift(number, sign * north_m)
    result = sound.result()
    assert found(result) == [("centring", "P7 (093A)")]
    assert result.diagnosis.suspects[0].error_neu_m == pytest.approx([0.15, 0, 0], abs=0.01)
