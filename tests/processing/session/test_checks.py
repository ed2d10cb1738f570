from dataclasses import replace

import pytest

from processing.rules.check import Verdict, all_acceptable
from processing.rules.limits import MANUAL_2017 as LIMITS
from processing.session.checks import (
    check_eccentric_levelling,
    check_session,
    check_tape_means,
    check_tape_pair,
    check_weather,
    eccentric_rise_mm,
)
from processing.session.record import (
    WEATHER_QUESTIONS,
    EccentricLevelling,
    SessionRecord,
    TapePair,
    WeatherAnswers,
)

CALM = WeatherAnswers("before", False, False, False, False)
BEFORE = TapePair("before", 1523, 1524)
RUNNING = SessionRecord("id", "device", "213A", "N1", 0, tapes=(BEFORE,), weather=(CALM,))


@pytest.mark.parametrize(("second_mm", "passes"), [(1526, 1), (1520, 1), (1527, 0), (1519, 0)])
def test_a_pair_may_differ_by_three_millimetres(second_mm, passes):
    check = check_tape_pair(TapePair("before", 1523, second_mm), LIMITS)
    assert check.verdict.acceptable == passes


@pytest.mark.parametrize(
    ("after", "passes"),
    [((1526, 1527), 1), ((1527, 1527), 0), ((1520, 1521), 1), ((1520, 1520), 0)],
)
def test_the_means_are_compared_unrounded(after, passes):
    assert check_tape_means(BEFORE, TapePair("after", *after), LIMITS).verdict.acceptable == passes


def test_the_height_is_the_mean_of_the_last_pairs_rounded_half_up():
    tapes = (
        TapePair("before", 1400, 1522),
        TapePair("before", 1522, 1522),
        TapePair("after", 1523, 1523),
    )
    assert replace(RUNNING, tapes=tapes).antenna_height_mm == 1523


@pytest.mark.parametrize("question", WEATHER_QUESTIONS)
def test_each_kind_of_weather_fails_unless_a_reason_is_typed(question):
    bad = replace(CALM, **{question: True})
    assert check_weather(bad).verdict is Verdict.FAIL
    assert check_weather(replace(bad, reason=" \u3000")).verdict is Verdict.FAIL
    excepted = check_weather(replace(bad, reason="前線は300 km南"))
    assert (excepted.verdict, excepted.reason) == (Verdict.EXCEPTED, "前線は300 km南")


@pytest.mark.parametrize(
    ("distance_m", "limit_mm"), [(99.9, 3), (100, 5), (249.9, 5), (250, 5), (360, 6), (499, 7)]
)
def test_eccentric_levelling_by_the_table_of_article_15(distance_m, limit_mm):
    def verdict(apart_mm):
        levelling = EccentricLevelling("N1", distance_m, 812, -812 - apart_mm)
        return check_eccentric_levelling(levelling, LIMITS).verdict

    assert (verdict(limit_mm), verdict(limit_mm + 1)) == (Verdict.PASS, Verdict.FAIL)


def test_a_forgotten_sign_is_named():
    check = check_eccentric_levelling(EccentricLevelling("N1", 30, 812, 813), LIMITS)
    assert "opposite sign" in check.advice.en


def test_the_rise_is_the_mean_of_both_ways_rounded_away_from_zero():
    assert eccentric_rise_mm(EccentricLevelling("N1", 30, 812, -813)) == 813
    assert eccentric_rise_mm(EccentricLevelling("N1", 30, -812, 813)) == -813


def test_missing_tapes_never_pass_but_are_not_asked_for_while_it_runs():
    assert all_acceptable(check_session(RUNNING, LIMITS, finished=False))
    lacking = [c.subject for c in check_session(RUNNING, LIMITS) if not c.verdict.acceptable]
    assert lacking == ["tape_pair", "tape_means"]
