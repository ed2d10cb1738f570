"""Impossible values end in a named cause, or cost only themselves."""

from dataclasses import replace

import numpy as np
import pytest

from processing.baseline.solve import solve_baseline
from processing.baseline.station.model import model_station
from processing.basics.errors import HyokoError
from tests.processing.baseline.simulated import Trial, antenna_table

TRIAL = Trial(duration_s=3600)
BASE, ROVER = TRIAL.observations()
NAVIGATION = TRIAL.scenario.navigation(TRIAL.duration_s)
ANTENNA = antenna_table().find(ROVER.station.antenna)
SEEN = int(np.bincount(ROVER.satellite[ROVER.satellite < 100]).argmax())

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("factor", [-1, 0, 1.001])
def test_phases_spoilt_alike_at_both_ends_are_refused(factor):
    ends = [replace(end, phase_cycles=factor * end.phase_cycles) for end in (BASE, ROVER)]
    with pytest.raises(HyokoError, match=r"SIM2 the L1C phases of G.* do not follow"):
        TRIAL.solve(ends)


@pytest.mark.parametrize("value", [np.inf, -1e300, 9.9e9, 2.2e7])
@pytest.mark.parametrize("column", ["code_m", "phase_cycles"])
def test_one_satellites_wild_values_cost_only_that_satellite(column, value):
    spoilt = np.where(ROVER.satellite == SEEN, value, getattr(ROVER, column))
    whole = TRIAL.solve([BASE, replace(ROVER, **{column: spoilt})]).whole
    assert whole.fixed
    assert np.abs(TRIAL.error_enu_m(whole)).max() < 0.015


@pytest.mark.parametrize(
    ("element", "value"), [("m0", 1.0), ("af0", 1e300), ("crs", np.nan), ("delta_n", 1.0)]
)
def test_a_spoilt_ephemeris_is_left_out_and_named(element, value):
    kepler = NAVIGATION.kepler.copy()
    kepler[element][kepler["satellite"] == SEEN] = value
    navigation = replace(NAVIGATION, kepler=kepler, klobuchar=(np.nan,) * 8)
    baseline = solve_baseline(*(model_station(end, navigation) for end in (BASE, ROVER)))
    assert baseline.whole.fixed
    assert np.abs(TRIAL.error_enu_m(baseline.whole)).max() < 0.015
    assert f"G{SEEN:02d}" in baseline.warnings[0].en


def test_pseudoranges_that_fit_no_position_do_not_move_the_station():
    factor = np.where(ROVER.epoch_index > 60, 1.00001, 1) ** (ROVER.satellite % 5)
    model = model_station(replace(ROVER, code_m=factor * ROVER.code_m), NAVIGATION)
    assert model.xyz_m == pytest.approx(TRIAL.rover.xyz_m, abs=0.1)


@pytest.mark.parametrize("factor", [1000, np.nan])
@pytest.mark.parametrize("part", ["offset_enu_m", "variation_m"])
def test_an_impossible_calibration_is_refused(part, factor):
    centre = ANTENNA.centres["G02"]
    centres = {**ANTENNA.centres, "G02": replace(centre, **{part: factor * getattr(centre, part)})}
    with pytest.raises(HyokoError, match="gives SIM_PATCH NONE a phase centre that no antenna"):
        model_station(ROVER, NAVIGATION, antenna=replace(ANTENNA, centres=centres))
