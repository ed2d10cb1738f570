"""`hyoko simulate` as a process, with `hyoko record` at the other end."""

import json
import signal
import subprocess

import numpy as np
import pytest

from firmware_app.folder import DataFolder
from firmware_app.raw_log.read import logged_receiver
from processing.formats.load import load_observations
from tests.firmware_app.recorder.support import record_command, status_when, wait_for
from tests.support import HYOKO, assert_refused, hyoko, hyoko_process, real_data


def phases(observations):
    return np.sort(observations.phase_cycles[np.isfinite(observations.phase_cycles)])


def test_a_replay_at_full_speed_reaches_the_raw_log_whole(tmp_path):
    station = real_data("baselines/kr-suwon-2008-320")
    rinex, nav = station / "02283200.08d.gz", station / "02283200.08n.gz"
    folder, link = DataFolder(tmp_path / "data"), tmp_path / "port"
    options = "--link", link, "--replay", rinex, "--nav", nav, "--speed", "inf"
    with record_command(folder, "--port", link, "--wait"):
        assert hyoko_process("simulate", *options).returncode == 0
    (ours, navigation), (theirs, _) = load_observations([folder.raw]), load_observations([rinex])
    assert abs(ours.epoch_ns - theirs.epoch_ns).max() < 1000
    assert np.array_equal(phases(ours), phases(theirs))
    assert len(navigation.kepler) > 10
    assert logged_receiver(folder, 0, None).simulated and not link.is_symlink()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_configured_receiver_serves_a_listener_and_takes_its_link_away(tmp_path, stop):
    folder, link = DataFolder(tmp_path / "data"), tmp_path / "port"
    options = "--link", link, "--configured", "--speed", "20"
    with subprocess.Popen([HYOKO, "simulate", *options]) as simulator:
        try:
            wait_for(link.exists)
            with record_command(folder, "--port", link, "--listen-only"):
                status_when(folder, lambda status: status.recording)
        finally:
            simulator.send_signal(stop)
    assert simulator.returncode == 0 and not link.is_symlink()


def test_a_file_holds_the_place_and_time_asked_for_and_is_never_overwritten(tmp_path):
    log = tmp_path / "naha.ubx"
    options = "--site", 26.2, 127.7, 40, "--start", "2027-01-05T09:00+09:00", "--duration", 60
    done = hyoko("simulate", "--output", log, "--model", "m8t", *options)
    assert done.returncode == 0 and "The mark is at ECEF -3501" in done.stdout, done.stderr
    observations, navigation = load_observations([log])
    assert {signal[:1] for signal in observations.signal} == {b"1"} and len(navigation.kepler)
    converted = hyoko("convert", log, "--output", tmp_path / "rinex", "--json")
    assert json.loads(converted.stdout)["epochs"] == 61
    assert all("2027005" in path.name for path in (tmp_path / "rinex").iterdir())
    before = log.read_bytes()
    assert_refused(hyoko("simulate", "--output", log, "--duration", 5), str(log), "exists")
    assert log.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--output", "log.ubx"], "either --link"),
        (["--speed", "0"], "--speed 0"),
        (["--speed", "nan"], "--speed nan"),
        (["--duration", "-5"], "--duration -5"),
        (["--baud", "1234"], "--baud 1234"),
        (["--model", "NEO-6M"], "ZED-F9P"),
        (["--site", "140.09", "36.1", "70"], "--site"),
        (["--start", "1980-01-06"], "--start"),
        (["--nav", "brdc.26n"], "--replay"),
        (["--replay", "absent.26o"], "absent.26o"),
        (["--replay", __file__], "test_simulate.py"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(tmp_path, options, words):
    assert_refused(hyoko("simulate", "--link", "port", *options, cwd=tmp_path), words)
    assert not any(tmp_path.iterdir())
