"""What real sets cannot show on demand, made by the simulator with the truth known."""

import re
from dataclasses import replace

import numpy as np
import pytest

from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from processing.baseline import solve_window
from processing.baseline.solve import solve_baseline
from processing.baseline.station.model import model_station
from processing.baseline.station_quality import station_quality
from processing.basics.errors import HyokoError
from processing.gnss.geodesy import enu_rotation
from processing.rules.check import Verdict, all_acceptable
from tests.processing.baseline import oracle
from tests.processing.baseline.simulated import Trial, away, checks_of, random_trial
from tests.support import long_case

pytestmark = pytest.mark.early

HOUR = Trial(duration_s=3600)
AGAINST_GEONET = HOUR.with_ends(base={"kind": "geonet", "glonass_bias_m": 0.025})


def assert_right(trial, baseline):
    east_m, north_m, up_m = trial.error_enu_m(baseline.whole)
    assert baseline.whole.fixed
    assert np.hypot(east_m, north_m) < 0.005
    assert abs(up_m) < 0.015


def systems(solution):
    return {signal.split()[0] for signal in solution.signals}


def test_a_fair_five_hours_passes_with_errors_that_its_covariance_describes():
    trial = Trial()
    baseline = trial.solve()
    assert_right(trial, baseline)
    assert {check.verdict for check in checks_of(baseline).values()} == {Verdict.PASS}
    assert systems(baseline.whole) == {"GPS", "QZSS", "GLONASS"}
    rotation = enu_rotation(trial.base.xyz_m)
    sigma_m = np.sqrt((rotation @ baseline.whole.covariance_m2 @ rotation.T).diagonal())
    assert (np.abs(trial.error_enu_m(baseline.whole)) < 3 * sigma_m).all()
    assert sigma_m.max() < 0.005


# From 18 on they are storms with broken tracks.
@pytest.mark.parametrize("seed", [0, 18, *map(long_case, (2, 4, 84, 1122))])
def test_five_hours_in_random_conditions_fix_with_no_wrong_integer(seed):
    baseline, wrong = oracle.solve_and_judge(random_trial(seed))
    assert baseline.whole.fixed
    assert not any(wrong)


# 237 has four GLONASS satellites, 2560 a channel bias that can pass for none, and in 294 and 2388
# the ionosphere imitates slips.
@pytest.mark.parametrize("seed", [1, 237, 294, *map(long_case, (3, 2388, 2560, 5186, 5532))])
def test_short_or_treacherous_sessions_hold_no_wrong_integer(seed):
    assert not any(oracle.solve_and_judge(random_trial(seed))[1])


def test_right_integers_that_leave_the_position_in_doubt_are_no_fix():
    whole = random_trial(3359).solve().whole
    assert not whole.fixed
    assert "give the position to only" in whole.causes[0].en


def test_the_oracle_sees_one_wrong_integer(monkeypatch):
    def spoilt(*arguments, fix_ambiguities=solve_window.fix_ambiguities):
        fix = fix_ambiguities(*arguments)
        return replace(fix, cycles=[fix.cycles[0] + 1, *fix.cycles[1:]])

    monkeypatch.setattr(solve_window, "fix_ambiguities", spoilt)
    monkeypatch.setattr(solve_window, "_refusal", lambda *_: None)
    assert oracle.solve_and_judge(HOUR)[1][0]


@pytest.mark.parametrize(
    ("at_s", "move_m"),
    [
        (9000, (0.1, 0, 0)),
        (9000, (0, 0, -0.1)),
        (9000, (-0.06, 0.06, 0.05)),
        (600, (0, 0, -0.1)),
        (17_400, (0, 0.1, 0)),
    ],
)
def test_an_antenna_knocked_by_ten_centimetres_is_never_passed(at_s, move_m):
    trial = Trial().with_ends(rover={"antenna_moves": ((at_s, move_m),)})
    checks = checks_of(trial.solve())
    assert not all_acceptable(checks.values())
    assert re.search("moved by about (9|10|11) cm", checks["antenna_still"].advice.en)


@pytest.mark.parametrize(("l2_over_l1", "is_a_knock"), [(1, True), ((77 / 60) ** 2, False)])
def test_a_step_in_the_ionosphere_is_not_taken_for_a_knock(l2_over_l1, is_a_knock):
    base, still = HOUR.observations()
    moved = HOUR.with_ends(rover={"antenna_moves": ((1800, (0.05, 0, 0)),)}).observations()[1]
    scale = np.where(still.signal.astype("S1") == b"2", l2_over_l1, 1)
    cycles = still.phase_cycles + scale * (moved.phase_cycles - still.phase_cycles)
    baseline = HOUR.solve([base, replace(still, phase_cycles=cycles)])
    assert (baseline.antenna_moved is not None) == is_a_knock


def test_a_knock_while_the_receiver_is_off_is_not_passed_either():
    rover = {"antenna_moves": ((9300, (0, 0, 0.1)),), "outages": ((9000, 9600),)}
    checks = checks_of(Trial(duration_s=18_900).with_ends(rover=rover).solve())
    assert checks["session_time"].verdict is Verdict.PASS
    assert not all_acceptable(checks.values())


def test_a_ublox_against_geonet_with_quarter_cycles_clock_jumps_and_channel_bias():
    baseline = AGAINST_GEONET.solve()
    assert_right(AGAINST_GEONET, baseline)
    assert {"GPS L2 (2W-2L)", "QZSS L2 (2X-2L)"} <= set(baseline.whole.signals)
    assert baseline.whole.ambiguities_fixed > 0.8 * baseline.whole.ambiguities


def test_satellites_on_different_l2_signals_are_not_taken_for_whole_cycles_apart():
    base, rover = AGAINST_GEONET.observations()
    is_odd = base.satellite % 2 == 1
    base = base.select_rows((base.signal != b"2W") & is_odd | (base.signal != b"2X") & ~is_odd)
    baseline = AGAINST_GEONET.solve([base, rover])
    assert_right(AGAINST_GEONET, baseline)
    assert {"GPS L2 (2X-2L)", "GPS L2 (2W-2L)"} <= set(baseline.whole.signals)


def test_many_slips_flagged_or_not_leave_the_vector_and_are_named():
    trial = HOUR.with_ends(rover={"slips_per_hour": 3, "unflagged_slips_per_hour": 3})
    baseline = trial.solve()
    assert_right(trial, baseline)
    assert "SIM2 keeps losing lock" in baseline.disturbances[0].en


def test_wild_phases_and_codes_are_rejected():
    base, rover = HOUR.observations()
    random = np.random.default_rng(1)
    wild = (random.random(len(rover.code_m)) < 0.02) * random.uniform(0.1, 0.9, len(rover.code_m))
    rover = replace(rover, phase_cycles=rover.phase_cycles + wild, code_m=rover.code_m + 90 * wild)
    baseline = HOUR.solve([base, rover])
    assert_right(HOUR, baseline)
    assert 0 < baseline.whole.rejected < 0.05 * baseline.whole.observations


@pytest.mark.parametrize(("length_m", "verdict"), [(9990, Verdict.PASS), (10_010, Verdict.FAIL)])
def test_one_frequency_serves_only_under_ten_kilometres(length_m, verdict):
    trial = replace(
        Trial(Scenario(peak_tecu=10)), rover=away(DEFAULT_SITE, "L1", length_m, bands=(1,))
    )
    baseline = trial.solve()
    assert baseline.whole.fixed
    assert checks_of(baseline)["frequencies"].verdict is verdict


def test_an_unhealthy_satellite_is_left_out_and_named():
    seen = HOUR.solve().whole.satellites[0]
    trial = replace(HOUR, scenario=Scenario(unhealthy=(int(seen[1:]),)))
    baseline = trial.solve()
    assert_right(trial, baseline)
    assert seen not in baseline.whole.satellites
    assert seen in baseline.warnings[0].en


def test_spoilt_glonass_does_not_lose_the_fix_of_gps():
    base, rover = HOUR.observations()
    drift = (rover.satellite // 100 == 2) * np.sin(rover.epoch_index / 9 + rover.satellite) / 2
    assert_right(HOUR, HOUR.solve([base, replace(rover, phase_cycles=rover.phase_cycles + drift)]))


@pytest.mark.parametrize("header_m", [None, (40, -30, 20)])
def test_a_base_header_that_is_missing_or_off_is_replaced_and_said(header_m):
    base, rover = HOUR.observations()
    position_m = header_m and tuple(np.add(DEFAULT_SITE.xyz_m, header_m))
    baseline = HOUR.solve([base.with_station(position_xyz_m=position_m), rover])
    assert_right(HOUR, baseline)
    assert "pseudoranges" in baseline.warnings[0].en


def test_a_known_position_of_another_place_is_refused():
    with pytest.raises(HyokoError, match=r"given for SIM1 is 17\d\d m from"):
        HOUR.solve(base_xyz_m=np.add(DEFAULT_SITE.xyz_m, 1000))


def test_lost_time_names_the_end_and_the_hours():
    trial = Trial().with_ends(rover={"outages": ((3600, 5400),)})
    check = checks_of(trial.solve())["session_time"]
    assert (check.verdict, check.value) == (Verdict.FAIL, 16_200 - 30)
    assert "SIM2 has a gap in its data from 10:00 to 10:30 JST" in check.advice.en


def test_a_humid_valley_is_measured_and_the_estimate_is_nearer_the_truth():
    trial = replace(Trial(Scenario(wet_delay_m=0.35)), rover=away(DEFAULT_SITE, "UP", 9e3, 0, 500))
    observations = trial.observations()
    standard, estimated = (
        trial.solve(observations, troposphere=t) for t in ("standard", "estimated")
    )
    assert checks_of(standard)["weather_measured"].verdict is Verdict.WARNING
    errors_m = [abs(trial.error_enu_m(each.whole)[2]) for each in (standard, estimated)]
    assert errors_m[1] < errors_m[0] / 2


def test_a_front_fails_and_the_troposphere_is_blamed():
    trial = replace(Trial(Scenario(wet_waves_m=0.12)), rover=away(DEFAULT_SITE, "FAR", 30e3))
    failed = [c for c in checks_of(trial.solve()).values() if c.verdict is Verdict.FAIL]
    assert "troposphere" in failed[0].advice.en


def test_without_the_antenna_table_the_height_is_wrong_and_the_check_says_so():
    navigation = AGAINST_GEONET.scenario.navigation(3600)
    baseline = solve_baseline(
        *(model_station(o, navigation) for o in AGAINST_GEONET.observations())
    )
    assert abs(AGAINST_GEONET.error_enu_m(baseline.whole)[2]) > 0.02
    assert checks_of(baseline)["pcv"].verdict is Verdict.FAIL


def test_one_station_shows_its_own_slips_multipath_and_time():
    rough = HOUR.with_ends(rover={"slips_per_hour": 4, "multipath_m": 0.02})
    calm, spoilt = (station_quality(rough.model(end)) for end in rough.observations())
    assert calm.slips_per_hour < 1 < 3 < spoilt.slips_per_hour
    assert calm.multipath_m < 0.7 < 1 < spoilt.multipath_m
    assert (calm.usable_s, calm.frequencies) == (3600, 2)
