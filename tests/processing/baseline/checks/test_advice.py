"""Advice names what went wrong, and not what followed from it."""

from dataclasses import replace

import numpy as np

from drivers.simulator.generate import generate
from drivers.simulator.scenario import DEFAULT_SITE
from processing.baseline.checks.rules import check_baseline
from processing.baseline.solve import solve_baseline
from processing.baseline.station.model import model_station
from processing.gnss.time import HOUR_NS
from processing.rules.check import Verdict
from processing.rules.limits import MANUAL_2017
from tests.processing.baseline.simulated import Trial, away, checks_of

FAR = Trial(rover=away(DEFAULT_SITE, "FAR", 12e3), duration_s=3600)
BASE, ROVER = FAR.observations()
MIDDLE = (ROVER.epoch_index >= 40) & (ROVER.epoch_index < 80)


def lost(rover):
    return " ".join(each.en for each in FAR.solve([BASE, rover]).lost_time)


def test_one_frequency_over_ten_kilometres_loses_no_time_and_names_the_end():
    baseline = FAR.solve([BASE, ROVER.select_rows(ROVER.signal.astype("S1") == b"1")])
    checks = checks_of(baseline)
    assert (baseline.usable_s, baseline.lost_time) == (3600, ())
    assert checks["satellites"].verdict is Verdict.PASS
    assert checks["frequencies"].verdict is Verdict.FAIL
    assert checks["frequencies"].advice.en.startswith("FAR has L1 only")


def test_l2_lost_for_a_while():
    words = lost(ROVER.select_rows(~(MIDDLE & (ROVER.signal.astype("S1") == b"2"))))
    assert (
        "FAR had enough satellites from 09:19 to 09:40 JST (20 min), but too few with L2" in words
    )


def test_the_carrier_lost_for_a_while():
    rover = replace(ROVER, phase_cycles=np.where(MIDDLE, np.nan, ROVER.phase_cycles))
    assert "too few with a usable carrier phase" in lost(rover)


def test_ephemerides_that_run_out():
    trial = replace(FAR, duration_s=4 * 3600)
    whole = trial.scenario.navigation(trial.duration_s)
    kepler = whole.kepler[whole.kepler["toe_ns"] < trial.scenario.start_ns + HOUR_NS]
    navigation = replace(whole, kepler=kepler, glonass=whole.glonass[:0])
    baseline = solve_baseline(*(model_station(end, navigation) for end in trial.observations()))
    assert "too few with a sound ephemeris" in baseline.lost_time[0].en


def test_one_missing_epoch_is_told_to_the_second():
    words = lost(ROVER.select_epochs(np.arange(len(ROVER.epoch_ns)) != 41))
    assert words == "FAR has a gap in its data from 09:19:42 to 09:20:42 JST (60 s)."


def test_whole_hourly_files_are_one_epoch_short():
    limits = replace(MANUAL_2017, session_s=3600, half_session_s=1800)
    baseline = FAR.solve(end_ns=FAR.scenario.start_ns + HOUR_NS - 1)
    failed = [c for c in check_baseline(baseline, limits) if c.verdict is Verdict.FAIL]
    assert [check.subject for check in failed] == ["session_time", "halves_time"]
    for check in failed:
        assert "30 s short" in check.advice.en
        assert "01:00:00 GPS time" in check.advice.en
        assert "add the next file" in check.advice.en


def test_short_halves_have_advice():
    assert "each half must be this long" in checks_of(FAR.solve())["halves_time"].advice.en


def test_intervals_that_seldom_coincide_are_named_and_are_no_gap():
    checks = checks_of(FAR.solve([BASE, generate(FAR.scenario, FAR.rover, 3600, 20)]))
    assert (
        "FAR has an epoch every 20 s. They coincide only every 60 s" in checks["interval"].advice.en
    )
    assert checks["session_time"].advice.en.startswith("The epochs are 60 s apart")
