"""An almanac must point where the same log's ephemerides do."""

import gzip

import numpy as np
import pytest

from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from processing.formats.ubx.almanac import read_almanac
from processing.formats.ubx.reader import read_ubx
from processing.gnss.forecast import forecast_sky
from processing.gnss.time import HOUR_NS
from tests.support import real_data


def largest_difference_deg(data):
    """Now and five hours on, and the satellites that were compared."""
    log = read_ubx([data], interval_s=30)
    now_ns = int(log.every_epoch_ns[-1])
    almanac, time_ns = read_almanac(data, now_ns), now_ns + np.array([0, 5 * HOUR_NS])
    skies = [forecast_sky(n, DEFAULT_SITE.xyz_m, time_ns) for n in (almanac.orbits, log.navigation)]
    both, *columns = np.intersect1d(*(sky.satellite for sky in skies), return_indices=True)
    (a1, e1), (a2, e2) = (
        (sky.azimuth_rad[:, own], sky.elevation_rad[:, own])
        for sky, own in zip(skies, columns, strict=True)
    )
    cos = np.sin(e1) * np.sin(e2) + np.cos(e1) * np.cos(e2) * np.cos(a1 - a2)
    return np.degrees(np.arccos(min(cos.min(), 1))), both, almanac


def test_a_real_log_of_twenty_minutes_gives_every_orbit():
    path = real_data("baselines/ie-galway-2018-277/rover-20181004-1237.ubx.gz")
    difference_deg, compared, almanac = largest_difference_deg(gzip.decompress(path.read_bytes()))
    assert (len(almanac.orbits.kepler), len(almanac.orbits.glonass)) == (31, 24)
    assert len(compared) > 15
    assert difference_deg < 1
    assert (almanac.has_l2c[1], almanac.has_l2c[2]) == (True, False)  # Block IIF, and IIR


def test_real_qzss_pages_of_both_kinds_of_orbit():
    data = gzip.decompress(real_data("ubx/f9p-hongkong-walk.ubx.gz").read_bytes())
    difference_deg, compared, _ = largest_difference_deg(data)
    assert {103, 107} <= set(compared)
    assert difference_deg < 1


@pytest.fixture(scope="module")
def simulated():
    return b"".join(epoch.frames() for epoch in generated(Scenario(), DEFAULT_SITE, 780, 30))


def test_the_simulator_sends_every_orbit_in_thirteen_minutes(simulated):
    difference_deg, _, almanac = largest_difference_deg(simulated)
    assert len(almanac.orbits) == len(Scenario().constellation().satellite)
    assert difference_deg < 1


def test_a_damaged_log_gives_only_orbits_that_were_sent(simulated):
    damaged, near_ns = np.frombuffer(simulated, np.uint8).copy(), Scenario().start_ns
    damaged[np.random.default_rng(0).integers(len(damaged), size=300)] ^= 0x55
    whole, rest = (read_almanac(data, near_ns).orbits for data in (simulated, damaged.tobytes()))
    assert 0 < len(rest) < len(whole)
    assert np.isin(rest.kepler, whole.kepler).all()
    assert np.isin(rest.glonass, whole.glonass).all()
    assert not len(read_almanac(b"", near_ns).orbits)
