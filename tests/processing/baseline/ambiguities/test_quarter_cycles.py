"""Signals a quarter cycle apart under one name: simulated, real, and put into real data."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from drivers.simulator.scenario import DEFAULT_SITE
from processing.baseline.pair import load_pair
from processing.baseline.solve import solve_baseline
from processing.baseline.station.model import model_station
from processing.formats.rinex.writer import observations_to_rinex
from processing.gnss.observations import OTHER_TRACKING
from processing.gnss.signals import satellite_name
from processing.gnss.time import HOUR_NS, parse_time
from tests.processing.baseline import oracle
from tests.processing.baseline.simulated import Trial, away, random_trial
from tests.support import real_data

WITHOUT_GLONASS = {"kind": "geonet", "with_glonass": False}
STATIONS = replace(Trial(duration_s=7200), rover=away(DEFAULT_SITE, "SIM2", 15e3)).with_ends(
    WITHOUT_GLONASS, WITHOUT_GLONASS
)


def mixed(cycles, flagged=True):
    return STATIONS.with_ends(rover={"mixed_l2_cycles": cycles, "flags_mixed_l2": flagged})


def told(baseline):
    return " ".join(warning.en for warning in baseline.warnings if "two signals" in warning.en)


def assert_same_fix(baseline, clean):
    for part in ("whole", "first_half", "second_half"):
        assert getattr(baseline, part).fixed
        assert getattr(baseline, part).vector_m == pytest.approx(
            getattr(clean, part).vector_m, abs=0.003
        )


def shifted(observations, rows, cycles, flagged=False):
    lli = observations.lli | np.uint8(OTHER_TRACKING) * (rows & flagged)
    return replace(observations, phase_cycles=observations.phase_cycles + cycles * rows, lli=lli)


@pytest.mark.parametrize(("cycles", "flagged"), [(0.25, True), (-0.25, False), (0.5, False)])
def test_a_mixed_column_is_aligned_and_told(cycles, flagged):
    trial = mixed(cycles, flagged)
    baseline, wrong = oracle.solve_and_judge(trial)
    assert baseline.first_half.fixed
    assert baseline.second_half.fixed
    assert not any(wrong)
    assert baseline.whole.ambiguities_fixed > 0.8 * baseline.whole.ambiguities
    sky = trial.scenario.constellation()
    old = set(map(satellite_name, sky.satellite[~sky.has_l2c])) & set(baseline.whole.satellites)
    assert told(baseline).startswith("SIM2 mixes" if flagged else "SIM1 or SIM2 mixes")
    assert f": {' '.join(sorted(old))} lie {'half a' if cycles == 0.5 else 'a q'}" in told(baseline)


def test_flags_on_signals_that_are_aligned_shift_nothing_and_say_nothing():
    flagged, plain = mixed(0).solve(), mixed(0, flagged=False).solve()
    assert flagged.whole.vector_m == pytest.approx(plain.whole.vector_m, abs=1e-9)
    assert flagged.warnings == ()


def test_an_ionosphere_that_imitates_an_offset_brings_no_warning():
    baseline = random_trial(5014).solve()
    assert baseline.whole.fixed
    assert told(baseline) == ""


def test_the_flags_come_through_rinex_3(tmp_path):
    trial, paths = mixed(0.25), (tmp_path / "base.rnx", tmp_path / "rover.rnx")
    for path, observations in zip(paths, trial.observations(), strict=True):
        path.write_bytes(observations_to_rinex(observations, program="test"))
    assert told(trial.solve(load_pair(*paths, [])[:2])).startswith("SIM2 mixes")


@pytest.mark.parametrize("flagged", [True, False])
def test_satellites_that_change_their_signal_in_mid_pass(flagged):
    base, rover = mixed(0).with_ends(rover={"flags_mixed_l2": False}).observations()
    rows = (rover.signal == b"2W") & (rover.satellite % 3 == 0) & (rover.epoch_index > 90)
    baseline = STATIONS.solve([base, shifted(rover, rows, 0.25, flagged)])
    assert_same_fix(baseline, STATIONS.solve([base, rover]))
    assert "quarter cycle" in told(baseline)


def test_an_offset_that_is_no_quarter_is_not_taken_out():
    trial = mixed(0.125).with_ends(rover={"xyz_m": away(DEFAULT_SITE, "", 2e3).xyz_m})
    baseline = trial.solve()
    assert "counted apart" in told(baseline)
    assert baseline.whole.fixed
    assert np.abs(trial.error_enu_m(baseline.whole)).max() < 0.01


@cache
def real_pair(folder, base, rover, navigation, start):
    folder, start_ns = real_data(f"baselines/{folder}"), parse_time(start)
    window = start_ns, start_ns + 5 * HOUR_NS
    *ends, orbits = load_pair(folder / base, folder / rover, [*folder.glob(navigation)], *window)

    def solve(base, rover):
        return solve_baseline(model_station(base, orbits), model_station(rover, orbits))

    return ends, solve, solve(*ends)


KOREA = "kr-suwon-2008-320", "02213200.08o.gz", "suwn3200.08o.gz", "*n.gz", "2008-11-15T00:00"
HAWAII = "us-hawaii-2012-302", "ahup3020.12d.gz", "ainp3020.12d.gz", "*n.gz", "2012-10-28T10:00"
PARIS = "fr-paris-2023", "pana313z.23o.gz", "sirt313z.23o.gz", "*313z.23n.gz", "2023-11-09T13:00"


@pytest.mark.parametrize(
    ("pair", "band", "cycles", "flagged"),
    [
        (KOREA, b"2", 0.25, False),
        (KOREA, b"1", -0.25, False),
        (HAWAII, b"2", -0.25, True),
        (HAWAII, b"2", 0.25, False),
    ],
)
def test_offsets_put_into_other_stations_real_data(pair, band, cycles, flagged):
    (base, rover), solve, clean = real_pair(*pair)
    rows = (rover.signal.astype("S1") == band) & (rover.satellite % 2 == 0)
    baseline = solve(base, shifted(rover, rows, cycles, flagged))
    assert told(clean) == ""
    assert_same_fix(baseline, clean)
    assert f"GPS L{band.decode()}" in told(baseline)


def test_a_real_mixed_station_against_one_with_the_same_flags_and_no_offset():
    baseline = real_pair(*PARIS)[2]
    assert baseline.first_half.fixed
    assert "G13 G19 G20 G22 lie a quarter cycle" in told(baseline)
