"""Real RTCM logs and the simulator's, compared with what RTKLIB's convbin makes of them."""

import gzip
import json
import subprocess

import numpy as np
import pytest

from drivers.simulator.generate import generate
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from processing.formats.load import load_navigation, load_observations
from processing.formats.rinex.writer import observations_to_rinex
from tests.processing.formats.test_against_convbin import assert_same_ephemerides, plainly_read
from tests.support import hyoko, long_case, peer, real_data


def convbin(folder, content, date):
    (folder / "input").write_bytes(content)
    command = [peer("convbin"), "-r", "rtcm3", "-tr", date.replace("-", "/"), "12:00:00"]
    command += ["-v", "3.04", "-f", "5", "-od", "-os", "-o", "peer.obs", "-n", "peer.nav", "input"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "peer.obs", folder / "peer.nav"


def flags(path):
    """convbin flags every phase of a system's first epoch, so two epochs are left out."""
    rows = load_observations([path])[0]
    own = np.isfinite(rows.phase_cycles) & (rows.lli > 0) & (rows.epoch_index > 1)
    columns = rows.epoch_index, rows.satellite, rows.signal, rows.lli
    return {*zip(*(column[own].tolist() for column in columns), strict=True)}


def assert_as_convbin(folder, log, date):
    done = hyoko("convert", log, "--output", folder / "ours", "--json")
    assert done.returncode == 0, done.stderr
    answer, content = json.loads(done.stdout), log.read_bytes()
    observations, navigation = convbin(
        folder, gzip.decompress(content) if log.suffix == ".gz" else content, date
    )
    ours = next(folder.glob("ours/*MO.rnx"))
    assert plainly_read(ours) == plainly_read(observations)
    assert flags(ours) == flags(observations)
    assert navigation.exists() == bool(answer["navigation_file"])
    if navigation.exists():
        theirs = load_navigation([navigation])
        assert answer["ephemerides"] == len(theirs)
        assert_same_ephemerides(load_navigation([answer["navigation_file"]]), theirs)
    return answer


@pytest.mark.parametrize(
    ("name", "epochs"),
    [("oem729-2022-12-13", 60), ("legacy-2009-12-18", 186), long_case("netr9-2021-08-09", 867)],
)
def test_a_real_log_dates_itself_and_equals_convbins(tmp_path, name, epochs):
    answer = assert_as_convbin(tmp_path, real_data(f"rtcm3/{name}.rtcm3.gz"), name[-10:])
    assert answer["epochs"] == epochs and answer["start"].startswith(name[-10:])
    assert not any("week" in note for note in answer["notes"])


def test_the_header_has_the_equipment_but_not_the_position_and_height_of_1006(tmp_path):
    log = real_data("rtcm3/netr9-2021-08-09.rtcm3.gz")
    options = "--output", tmp_path, "--interval", "30", "--antenna", "TRM57971.00 NONE"
    done = hyoko("convert", log, *options)
    station = load_observations([tmp_path])[0].station
    assert (station.receiver, station.receiver_serial) == ("TRIMBLE NETR9", "5941R60387")
    assert (station.antenna, station.antenna_serial) == ("ADVNULLANTENNA", "5220354497")
    assert (station.antenna_height_m, station.position_xyz_m) == (0, None)
    for words in ("0.1299 m in message 1006 was not used", "no second one", "--antenna was not"):
        assert words in done.stderr


@pytest.mark.parametrize("kind", [4, long_case(5), long_case(6), 7])
def test_convbin_reads_what_the_simulator_sends(tmp_path, kind):
    log = tmp_path / "simulated.rtcm3"
    done = hyoko("simulate", "--model", f"RTCM-MSM{kind}", "--output", log, "--duration", "20")
    assert done.returncode == 0, done.stderr
    assert assert_as_convbin(tmp_path, log, "2026-04-01")["epochs"] == 21
    truth = observations_to_rinex(generate(Scenario(), DEFAULT_SITE, 20, 1), program="test")
    (tmp_path / "truth").write_bytes(truth)
    sent, read = plainly_read(tmp_path / "truth"), plainly_read(tmp_path / "peer.obs")
    assert sent.keys() == read.keys()
    # Half of the message's unit, and RINEX's rounding at both ends.
    limits = {"C": 0.010, "L": 0.0025} if kind < 6 else {"C": 0.0013, "L": 0.0014}
    for key, value in sent.items():
        apart = read[key] - value
        assert abs(apart - round(apart) if key[2][0] == "L" else apart) <= limits[key[2][0]], key
