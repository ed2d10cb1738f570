from dataclasses import replace

import numpy as np
import pytest

from processing.baseline.station.code_position import code_position
from processing.formats.load import load_navigation, load_observations
from processing.gnss.orbits import choose_ephemerides, satellite_states
from processing.gnss.time import HOUR_NS
from tests.support import real_data


@pytest.fixture(scope="module")
def navigation():
    return load_navigation([real_data("rinex/AMEL00NLD_R_20210010000_01D_MN.rnx.gz")])


@pytest.mark.parametrize(
    ("table", "apart_ns"), [("kepler", 2 * HOUR_NS), ("glonass", HOUR_NS // 2)]
)
def test_one_ephemeris_leads_to_the_next(navigation, table, apart_ns):
    records = getattr(navigation, table)
    row = np.flatnonzero((np.diff(records["toe_ns"]) == apart_ns) & (records["health"][1:] == 0))
    satellite, time_ns = records["satellite"][row], records["toe_ns"][row] + apart_ns // 2
    earlier_m, later_m = (
        satellite_states(navigation, satellite, r, time_ns)[0] for r in (row, row + 1)
    )
    assert len(row) > 20
    assert np.median(np.linalg.norm(later_m - earlier_m, axis=1)) < 2


def test_unhealthy_and_stale_ephemerides_are_not_chosen(navigation):
    one = navigation.kepler[navigation.kepler["health"] == 0][:1].copy()
    alone, satellite = replace(navigation, kepler=one), one["satellite"].repeat(2)
    times_ns = one["toe_ns"] + [HOUR_NS, 3 * HOUR_NS]
    assert choose_ephemerides(alone, satellite, times_ns).tolist() == [0, -1]
    one["health"] = 63
    assert choose_ephemerides(alone, satellite, times_ns).tolist() == [-1, -1]


def test_code_position_finds_a_permanent_station():
    folder = real_data("baselines/nl-agrs-2021-001")
    observations, _ = load_observations([folder / "delf0010.21d.gz"])
    xyz_m = code_position(observations, load_navigation(list(folder.glob("CBW*"))))
    assert np.linalg.norm(xyz_m - observations.station.position_xyz_m) < 2
