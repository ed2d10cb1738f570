"""Each limit of a baseline, just inside and just outside."""

from dataclasses import replace

import numpy as np
import pytest

from processing.baseline.checks.rules import check_baseline
from processing.baseline.result import Baseline, BaselineEnd, Solution
from processing.baseline.usable_time import Coverage
from processing.gnss.geodesy import enu_rotation, to_xyz
from processing.gnss.observations import Station
from processing.gnss.time import SECOND_NS
from processing.rules.check import Verdict, all_acceptable
from processing.rules.limits import MANUAL_2017

BASE_M = to_xyz(36.0, 140.0, 50.0)


def solution(east_m=8000.0, north_m=0.0, up_m=0.0, usable_s=9000.0, **changes):
    vector_m = np.array([east_m, north_m, up_m]) @ enu_rotation(BASE_M)
    return replace(Solution(True, vector_m, 1e-5 * np.eye(3), 0, 1, usable_s), **changes)


def checks(**changes):
    end = BaselineEnd(Station("A"), BASE_M, "ANTENNA")
    good = Baseline(
        end, end, *[solution()] * 3, "standard", 15, 30, 2, 5, False, ((0, 18000 * SECOND_NS),)
    )
    return check_baseline(replace(good, **changes), MANUAL_2017)


def failed(**changes):
    return {check.subject for check in checks(**changes) if not check.verdict.acceptable}


def test_a_baseline_on_every_limit_passes():
    assert {check.verdict for check in checks()} == {Verdict.PASS}


@pytest.mark.parametrize(
    ("subject", "outside"),
    [
        ("session_time", {"usable_spans": ((0, 17999 * SECOND_NS),)}),
        ("interval", {"interval_s": 31}),
        ("mask", {"mask_deg": 14.9}),
        ("satellites", {"fewest_satellites": 4}),
        ("satellites", {"fewest_satellites": 5, "with_glonass": True}),
        ("halves_time", {"first_half": solution(usable_s=8999)}),
        ("fix", {"whole": solution(fixed=False)}),
        ("pcv", {"rover": BaselineEnd(Station("B"), BASE_M, "")}),
    ],
)
def test_just_outside_a_limit(subject, outside):
    assert failed(**outside) == {subject}


def test_two_frequencies_from_ten_kilometres():
    assert failed(frequencies=1, whole=solution(9999.999)) == set()
    assert failed(frequencies=1, whole=solution(10000.0)) == {"frequencies"}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("direction", "axis", "limit_m"), [("east", 0, 0.02), ("north", 1, 0.02), ("up", 2, 0.04)]
)
def test_halves_are_rounded_half_up_and_equal_passes(direction, axis, limit_m, sign):
    def second_half(beyond_m):
        return solution(*[8000, 0, 0] + sign * (limit_m + beyond_m) * np.eye(3)[axis])

    assert failed(second_half=second_half(0.00049)) == set()
    assert failed(second_half=second_half(0.0005)) == {f"halves_{direction}"}


def test_float_halves_are_not_compared_and_never_pass():
    verdicts = {c.subject: c.verdict for c in checks(second_half=solution(fixed=False))}
    assert verdicts["halves_fix"] is Verdict.FAIL
    assert verdicts["halves_up"] is Verdict.UNCHECKED


def test_measured_weather_warns_without_failing():
    made = checks(whole=solution(weather_height_m=-0.041))
    assert [c.subject for c in made if c.verdict is Verdict.WARNING] == ["weather_measured"]
    assert all_acceptable(made)


@pytest.mark.parametrize(
    ("gps", "glonass", "enough"),
    [
        (5, 0, True),
        (4, 0, False),
        (4, 1, False),
        (4, 2, True),
        (3, 2, False),
        (2, 4, True),
        (1, 9, False),
    ],
)
def test_satellites_that_make_an_epoch_count(gps, glonass, enough):
    assert Coverage(np.array([0]), np.array([gps]), np.array([glonass])).enough == [enough]


def test_qzss_counts_as_gps():
    satellites = np.array([1, 2, 3, 102, 103])
    assert Coverage.of(np.array([0]), satellites, np.ones((1, 5), dtype=bool)).enough == [True]


def test_a_gap_is_not_usable_time_and_the_halves_split_what_is():
    epoch_ns = np.array([0, 30, 60, 91, 121, 151, 181, 211]) * SECOND_NS
    coverage = Coverage(epoch_ns, np.full(8, 5), np.zeros(8, dtype=int))
    assert coverage.usable_s == 180
    assert coverage.spans == ((0, 60 * SECOND_NS), (91 * SECOND_NS, 211 * SECOND_NS))
    assert coverage.middle_ns == 121 * SECOND_NS
