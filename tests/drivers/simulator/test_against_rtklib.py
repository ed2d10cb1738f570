"""RTKLIB reads the simulator's UBX, so simulator and solver cannot merely share a mistake."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from drivers.simulator.antenna import ANTENNA, antex
from drivers.simulator.scenario import DEFAULT_PARTNER, DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated, replayed
from processing.formats.load import load_navigation, load_observations
from processing.formats.ubx.reader import read_ubx
from processing.gnss.geodesy import enu_rotation
from processing.gnss.orbits import choose_ephemerides, satellite_states
from tests.support import peer, real_data

OPTIONS = """pos1-posmode=static
pos1-frequency=l1+l2
pos1-elmask=15
pos1-ionoopt=brdc
pos1-tropopt=saas
pos1-posopt2=on
pos1-navsys={systems}
pos2-armode=fix-and-hold
pos2-gloarmode=on
out-solformat=xyz
file-rcvantfile=simulated.atx
ant1-anttype={antenna}
ant2-anttype={antenna}
ant1-antdelu=1.8
ant2-antdelu=1.5
ant2-postype=xyz
ant2-pos1={0}
ant2-pos2={1}
ant2-pos3={2}
"""


def converted(folder, name, epochs):
    (folder / f"{name}.ubx").write_bytes(b"".join(epoch.frames() for epoch in epochs))
    command = [peer("convbin"), "-r", "ubx", "-v", "3.04", "-od", "-os", "-oi", f"{name}.ubx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / f"{name}.obs", folder / f"{name}.nav"


@pytest.mark.long
@pytest.mark.parametrize("systems", [1, 1 + 4 + 16], ids=["GPS", "GPS, GLONASS and QZSS"])
def test_rtklib_recovers_the_generated_vector(tmp_path, systems):
    base, rover = DEFAULT_SITE, replace(DEFAULT_PARTNER, antenna_height_m=1.8)
    (base_obs, nav), (rover_obs, _) = (
        converted(tmp_path, site.name, generated(Scenario(), site, 3600, interval_s=5))
        for site in (base, rover)
    )
    (tmp_path / "simulated.atx").write_text(antex())
    (tmp_path / "options").write_text(OPTIONS.format(*base.xyz_m, systems=systems, antenna=ANTENNA))
    command = [peer("rnx2rtkp"), "-k", "options", rover_obs, base_obs, nav]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    *xyz_m, quality, satellites = lines.splitlines()[-1].split()[2:7]
    east_m, north_m, up_m = enu_rotation(base.xyz_m) @ (np.array(xyz_m, float) - rover.xyz_m)
    assert quality == "1"
    assert int(satellites) >= (5 if systems == 1 else 14)
    assert np.hypot(east_m, north_m) <= 0.020
    assert abs(up_m) <= 0.040


def test_convbin_decodes_the_orbits_that_the_simulator_flies(tmp_path):
    scenario = Scenario()
    _, nav = converted(tmp_path, "log", generated(scenario, DEFAULT_SITE, 90))
    navigation, sky = load_navigation([nav]), scenario.constellation()
    time_ns = np.full(len(sky.satellite), scenario.start_ns)
    ephemeris = choose_ephemerides(navigation, sky.satellite, time_ns)
    xyz_m, clock_s = satellite_states(navigation, sky.satellite, ephemeris, time_ns)
    true_xyz_m, true_clock_s = sky.true_states(np.arange(len(time_ns)), time_ns)
    assert set((sky.satellite[ephemeris >= 0] // 100).tolist()) == {0, 1, 2}
    assert np.nanmax(np.abs(xyz_m - true_xyz_m)) < 3
    assert np.nanmax(np.abs(clock_s - true_clock_s)) < 1e-9


def test_a_replay_gives_convbin_and_our_reader_the_real_measurements(tmp_path):
    folder = real_data("baselines/kr-suwon-2008-320")
    real, navigation = load_observations([folder / "02303200.08o.gz", folder / "02303200.08n.gz"])
    obs, nav = converted(tmp_path, "replay", replayed(real, navigation))
    ours = read_ubx([(tmp_path / "replay.ubx").read_bytes()])

    def phases(observations):
        seconds = np.rint(observations.epoch_ns[observations.epoch_index] / 1e9).tolist()
        keys = zip(seconds, observations.satellite, observations.signal.astype("S1"), strict=True)
        pairs = zip(keys, observations.phase_cycles.round(3), strict=True)
        return {key: cycles for key, cycles in pairs if np.isfinite(cycles)}

    assert phases(ours.observations) == phases(real)
    assert phases(load_observations([obs])[0]) == phases(real)
    sent = {(each["satellite"], each["toe_ns"]): each for each in navigation.kepler}
    for heard in (ours.navigation.kepler, load_navigation([nav]).kepler):
        assert len(heard) >= 15
        for each in heard:
            original = sent[each["satellite"], each["toe_ns"]]
            for name in ("m0", "sqrt_a", "omega_dot", "crs", "af0", "tgd_s"):
                assert each[name] == pytest.approx(original[name], rel=1e-9)
