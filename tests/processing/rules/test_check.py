import pytest

from processing.basics.json_values import from_json, to_json
from processing.basics.text import Text
from processing.rules.check import Check, Rule, Verdict, all_acceptable
from processing.rules.rounding import half_up, limit_mm, whole_mm

RULE = Rule("13.2.1", "time", Text("Time", "時間"), Text("Stay.", "延長。"), "s")


@pytest.mark.parametrize(
    ("length_m", "mm"), [(0.0205, 21), (0.0025, 3), (-0.0205, -21), (1.0005, 1001)]
)
def test_a_half_goes_away_from_zero(length_m, mm):
    assert whole_mm(length_m) == mm


def test_limits_are_cut_down_and_zero_has_no_sign():
    assert (limit_mm(47.99), limit_mm(0.29 * 100)) == (47, 29)
    assert str(half_up(-0.0001, 3)) == "0.0"


def test_a_second_short_of_five_hours_does_not_read_as_five():
    assert RULE.at_least(17999, 18000).value_text == "4 h 59 min"


def test_an_exception_needs_a_reason_and_cannot_excuse_an_unmade_check():
    failed, unmade = RULE.at_least(1, 2), RULE.unchecked(Text("No data.", "データなし。"))
    assert failed.excepted("  ").verdict is Verdict.FAIL
    assert all_acceptable([failed.excepted("地形のため")])
    assert not all_acceptable([unmade.excepted("地形のため")])


def test_a_check_survives_json():
    check = RULE.at_least(1.5, 2, "山田").because(Text("Late.", "遅延。"))
    assert check.advice == Text("Late. Stay.", "遅延。延長。")
    assert from_json(Check, to_json(check), "test") == check
