"""Whether a job is ready, what it asks a person to confirm, and what it suspects."""

from dataclasses import replace

import pytest

from processing.gnss.geoid import Geoid
from processing.gnss.observations import Station
from processing.network.compute import compute_network
from processing.network.plan.job import Eccentric, Exemption, ListedAntenna
from processing.session.record import EccentricLevelling, Slant
from tests.processing.network.reliability.jobs import (
    chain,
    change_record,
    changed_points,
    completed,
    fact,
    heights_mm,
    junction,
    keys,
    observed,
)
from tests.processing.network.synthetic import ANTENNA, GEOID, Survey, grid_job, job_of, point

KNOWN = ("G1", "G2", "G3")
EDITIONS = pytest.mark.parametrize("rules", ["2017", "2025"])


@EDITIONS
@pytest.mark.parametrize("seed", range(3))
def test_a_sound_job_with_second_sources_is_ready_with_nothing_to_confirm(rules, seed):
    result = observed(junction(rules), noise_m=(0.001, 0.001, 0.003), seed=seed).result()
    assert result.ready and not result.reliability.missing_geonet
    assert {check.verdict for check in result.checks} == {"pass"}
    assert all(abs(each.difference_mm) < 12 for each in result.reliability.set_up_heights)
    assert len(result.reliability.set_up_heights) == 8


@EDITIONS
def test_known_heights_of_another_datum_without_ellipsoidal_heights_are_not_ready(rules):
    survey = observed(junction(rules))
    points = changed_points(survey.job, KNOWN, height_m=0.088, ellipsoidal_height_m=None)
    result = survey.result(points=points)

    assert result.passed and not result.ready
    assert heights_mm(result)["N1"] - heights_mm(survey.result())["N1"] == pytest.approx(88, abs=1)
    assert keys(result) == ["height:G1", "height:G2", "height:G3"]
    value = result.unconfirmed[1]
    assert "測地成果2024" in value.text.ja and "18.853 m" in value.text.en
    assert (value.effect_mm, value.points) == (None, ("N1", "N2"))
    assert "楕円体高" in value.second_source.ja
    assert fact(result, "All known heights together").effects_mm == {"N1": None, "N2": None}


@EDITIONS
def test_the_first_days_tapes_wrong_at_both_ends_of_the_check_leg_are_suspected(rules):
    survey = observed(junction(rules)).mistape("N1-091A", 0.1).mistape("N2-091A", 0.1)
    result = survey.result()

    assert result.passed and not result.ready
    (check,) = result.suspected
    assert (check.subject, check.value) == ("blunder_suspected", pytest.approx(100, abs=1))
    assert "N1 (091A), N2 (091A) is 100 mm too high" in check.advice.en
    assert "N1 (092A), N2 (092A) is 100 mm too low" in check.advice.en
    assert set(result.reliability.suspicions[0].sessions) == set(survey.sessions) - {
        name for name in survey.sessions if name[0] == "G"
    }


def test_without_geonet_on_the_second_day_those_tapes_need_its_files_or_a_person():
    result = observed(junction(), geonet_again=False).result()

    assert result.passed and not result.ready
    assert keys(result) == ["antenna_height:N1:091A", "antenna_height:N2:091A"]
    assert "G1 2026-04-02" in result.unconfirmed[0].second_source.en
    missing = result.reliability.missing_geonet
    assert [(m.station, m.session) for m in missing] == [("G1", "N1 (092A)"), ("G2", "N2 (092A)")]


def test_two_set_ups_that_only_check_each_other_are_not_checked_by_the_rest_of_their_day():
    survey = observed(chain(), geonet_again=False)
    survey.observe("G2", "N3", 1)
    result = completed(survey).result()

    assert fact(result, "All antenna heights of 2026-04-01 together").bound_mm < 40
    assert fact(result, "Antenna heights at N1 (091A), N2 (091A) together").bound_mm is None
    assert keys(result) == ["antenna_height:N1:091A", "antenna_height:N2:091A"]


def test_one_antenna_that_always_stands_at_one_point_is_not_checked_by_the_others():
    points = (*junction().points, point("BM", "benchmark", 25, 18, 122.4567))
    survey = observed(job_of(points, "G1-N1 G2-N2 BM-N1 BM-N2 N1=N2"))
    for name in (name for name in survey.sessions if name[0] != "G"):
        survey.sessions[name] = replace(survey.sessions[name], headers=())
    result = survey.result()

    assert fact(result, "Antenna type TRM59800.00 NONE at all its set-ups").bound_mm < 70
    assert fact(result, "Antenna type TRM59800.00 NONE at N1").effects_mm == {"N1": None}
    assert keys(result) == ["antenna_type:TRM59800.00:NONE"]


def test_two_digits_swapped_in_a_known_height_are_suspected_at_that_point():
    job = junction("2017")
    survey = observed(replace(job, points=changed_points(job, KNOWN, ellipsoidal_height_m=None)))
    sound = survey.result()
    result = survey.result(points=changed_points(survey.job, ["G2"], height_m=-0.072))

    assert result.passed and heights_mm(result)["N2"] - heights_mm(sound)["N2"] < -25
    assert result.suspected and not sound.suspected
    assert all("known height of G2 is 72 mm too low" in c.advice.en for c in result.suspected)


def test_two_blunders_are_both_named():
    survey = Survey(grid_job(16), (0, 0, 0)).observe_all()
    for start, end in [(line.start, line.end) for line in survey.observed]:
        survey.observe(start, end, 30).observe(start, end, 31)
    result = survey.mistape("P6-121A", 0.06).mistape("P11-122A", -0.08).result()

    assert [(c.where, c.value) for c in result.suspected] == [
        ("P11 (122A)", pytest.approx(-80, abs=3)),
        ("P6 (121A)", pytest.approx(60, abs=3)),
    ]


def test_a_baseline_outside_the_plan_checks_a_set_up_and_changes_no_height():
    survey = observed(chain())
    alone = survey.result()
    for day in (0, 1):
        survey.observe("G1", "N2", day, error_enu_m=(0, 0, 0.012))
    result = completed(survey).result()

    assert heights_mm(result) == heights_mm(alone)
    assert len(result.baselines) == len(alone.baselines)
    own = [each for each in result.reliability.set_up_heights if each.point == "N2"]
    assert [each.difference_mm for each in own] == pytest.approx([12, 12], abs=1)


def test_an_unused_observation_that_is_bad_by_itself_raises_no_suspicion():
    survey = observed(junction()).observe("G1", "N1", 2, error_enu_m=(0, 0, 0.2), hours=1)
    assert not completed(survey).result().suspected


def test_weather_that_moves_an_official_height_is_suspected_and_is_no_wrong_tape():
    survey = observed(junction())
    for session_id in ("N1-091A", "N2-091A"):
        survey.mistape(session_id, 0.05)
    for number, line in enumerate(survey.observed):
        if line.session_name == "091A" and line.start in KNOWN:
            whole = replace(line.baseline.whole, weather_height_m=0.05)
            survey.observed[number] = replace(line, baseline=replace(line.baseline, whole=whole))

    suspected = survey.result().suspected
    assert [(c.where, c.value) for c in suspected] == [("N1", -50), ("N2", -50)]
    assert all("weather" in check.title.en for check in suspected)


def test_an_exception_accepts_a_suspicion_only_where_it_names_the_place():
    survey = observed(junction()).mistape("N1-092A", 0.035)
    reason = "三脚の沈下を確認し、初日の観測を採用した"

    assert not survey.result(exceptions=(Exemption("blunder_suspected", reason),)).ready
    assert not survey.result(exceptions=(Exemption("blunder_suspected", reason, "N2"),)).ready
    result = survey.result(exceptions=(Exemption("blunder_suspected", reason, "N1"),))
    assert result.ready
    assert [(c.verdict, c.reason) for c in result.checks if c.verdict != "pass"] == [
        ("excepted", reason)
    ]


def test_an_eccentric_rise_of_one_source_is_read_back_in_words_until_a_second_agrees():
    survey = observed(junction(eccentrics=(Eccentric("N2-E", "N2", 42.5, 1234, -1232, 70.0),)))
    swapped = survey.result(eccentrics=(Eccentric("N2-E", "N2", 42.5, -1232, 1234, 70.0),))
    sound = survey.result()

    assert keys(sound) == keys(swapped) == ["rise:N2-E"]
    assert "N2-E is 1.233 m higher than the mark N2" in sound.unconfirmed[0].text.en
    assert "N2-E is 1.233 m lower than the mark N2" in swapped.unconfirmed[0].text.en
    assert sound.unconfirmed[0].value != swapped.unconfirmed[0].value
    assert {check.verdict for check in sound.checks} == {"pass"}

    change_record(survey, "N2-E-091A", eccentric=EccentricLevelling("N2", 42.5, 1233, -1233))
    assert survey.result().ready
    change_record(survey, "N2-E-091A", eccentric=EccentricLevelling("N2", 42.5, -1233, 1233))
    assert keys(survey.result()) == ["rise:N2-E"]


def test_the_same_levelling_in_two_controllers_is_one_source():
    eccentric = Eccentric("N2-E", "N2", 42.5, 1234, -1232, 70.0, from_field_book=True)
    survey = observed(junction(eccentrics=(eccentric,)))
    levelling = EccentricLevelling("N2", 42.5, 1234, -1232)
    change_record(survey, "N2-E-091A", eccentric=levelling)
    change_record(survey, "N2-E-092A", eccentric=levelling, device="pi-2")
    assert keys(survey.result()) == ["rise:N2-E"]

    change_record(survey, "N2-E-092A", eccentric=replace(levelling, forward_mm=1233))
    assert survey.result().ready


def test_an_antenna_type_needs_its_header_and_an_entry():
    survey, key = observed(junction()), "antenna_type:TRM59800.00:NONE"
    crews = [name for name in survey.sessions if name[0] == "N"]
    for name in crews:
        survey.sessions[name] = replace(survey.sessions[name], source="rinex")
    assert keys(survey.result()) == [key]
    assert survey.result(antenna_list=(ListedAntenna("0002", ANTENNA),)).ready

    for name in crews:
        change_record(survey, name, antenna_typed=True)
    assert survey.result().ready
    for name in crews:
        survey.sessions[name] = replace(survey.sessions[name], headers=(Station(antenna="OTHER"),))
    assert keys(survey.result()) == [key]


def test_one_error_in_the_tapes_of_all_days_changes_a_value_that_controllers_must_confirm():
    survey = observed(junction())
    crews = [name for name in survey.sessions if name[0] == "N"]
    for name in crews:
        survey.sessions[name] = replace(survey.sessions[name], headers=())

    def taping():
        (value,) = (each for each in survey.result().unconfirmed if each.key == "taping")
        return value

    sound = taping()
    assert (sound.effect_mm, sorted(sound.points)) == (None, ["N1", "N2"])
    for name in crews:
        tapes = survey.sessions[name].record.tapes
        change_record(
            survey, name, tapes=tuple(replace(t, first_mm=1600, second_mm=1600) for t in tapes)
        )
    assert taping().value != sound.value


def test_the_size_of_an_antenna_that_is_always_taped_slant_has_one_source():
    survey = observed(junction())
    crews = [name for name in survey.sessions if name[0] == "N"]
    for name in crews:
        change_record(survey, name, slant=Slant(170, 44, (1554, 1554), (1554, 1554)))
    assert keys(survey.result()) == ["antenna_size:170:44"]

    header = Station(antenna=ANTENNA, antenna_height_m=1.5)
    for name in crews:
        survey.sessions[name] = replace(survey.sessions[name], headers=(header,))
    assert survey.result().ready


def test_a_geoid_that_is_not_gsis_must_be_confirmed():
    survey = observed(junction("2017"))
    tilted = Geoid("own.asc", lambda lat, lon: GEOID.height_or_nan_m(lat, lon) + (lat - 35.5) / 15)
    result = compute_network(survey.job, tilted, list(survey.sessions.values()), survey.observed)
    assert result.passed and keys(result) == ["geoid"]
