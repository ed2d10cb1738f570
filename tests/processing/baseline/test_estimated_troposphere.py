"""What lies below the mask helps the weather's estimate, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest

from processing.gnss.geodesy import enu_rotation
from processing.gnss.orbits import sky_at
from tests.processing.baseline.simulated import Trial

TRIAL = Trial(duration_s=7200)
BASE, ROVER = TRIAL.observations()


@pytest.fixture(scope="module")
def is_low():
    sky = sky_at(TRIAL.scenario.navigation(7200), TRIAL.rover.xyz_m, ROVER.epoch_ns)
    cells = ROVER.epoch_index, np.searchsorted(sky.satellite, ROVER.satellite)
    return sky.elevation_rad[cells] < np.radians(14.9)


def sigma_up_m(solution):
    up = enu_rotation(TRIAL.base.xyz_m)[2]
    return np.sqrt(up @ solution.covariance_m2 @ up)


def drifting(is_low):
    """Too slowly to look like a slip: decimetres by the horizon, as beside a roof's edge."""
    track = ROVER.satellite.astype(int) * 2 + (ROVER.signal.astype("S1") == b"2")
    cycles = np.zeros(len(track))
    for each in np.unique(track[is_low]):
        rows = np.flatnonzero((track == each) & is_low)
        high = np.flatnonzero((track == each) & ~is_low)
        if len(high):
            away = np.abs(ROVER.epoch_index[rows, None] - ROVER.epoch_index[high]).min(axis=1)
            cycles[rows] = 0.04 * away * (1 if each % 2 == 0 else 60 / 77)
    return replace(ROVER, phase_cycles=ROVER.phase_cycles + cycles)


def test_the_official_vector_owes_nothing_to_the_low_sky(is_low):
    plain = TRIAL.solve([BASE, ROVER]).whole
    spoilt = TRIAL.solve([BASE, drifting(is_low)]).whole
    assert spoilt.vector_m.tolist() == plain.vector_m.tolist()
    assert (spoilt.ratio, spoilt.observations) == (plain.ratio, plain.observations)


def test_a_sound_low_sky_sharpens_the_estimate_and_a_spoilt_one_is_weighed_down(is_low):
    without, sound, spoilt = (
        TRIAL.solve([BASE, rover], troposphere="estimated").whole
        for rover in (ROVER.select_rows(~is_low), ROVER, drifting(is_low))
    )
    assert sigma_up_m(sound) < sigma_up_m(without)
    assert spoilt.vector_m == pytest.approx(without.vector_m, abs=0.003)
