"""With nobody there, the recorder gets a simulated receiver back and says what happened."""

import json
import os

import pytest

from drivers.simulator.firmware import SFRBX
from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from drivers.ublox.messages import RadioStatus
from firmware_app.folder import DataFolder
from firmware_app.recorder import run as recorder
from firmware_app.recorder.alarms import Alarm, GapCause
from firmware_app.recorder.health import events_between
from firmware_app.recorder.in_thread import recording
from firmware_app.recorder.status import RecorderState
from tests.firmware_app.recorder.support import link, status_when, wait_for
from tests.support import hyoko

pytestmark = pytest.mark.early

BY_ID = "dev/serial/by-id/usb-u-blox_AG_-_www.u-blox.com_u-blox_GNSS_receiver-if00"


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "data")


@pytest.fixture
def receiver(tmp_path):
    source = generated(Scenario(), DEFAULT_SITE)
    with SimulatedReceiver(tmp_path / BY_ID, source, 30) as receiver:
        yield receiver


@pytest.fixture
def searching(folder, receiver, tmp_path):
    """A recorder that was told no port."""
    with recording(folder, root=tmp_path):
        status_when(folder, lambda now: now.recording)
        yield


def recovered(folder, receiver):
    since_ns = receiver.time_ns
    return status_when(folder, lambda now: now.recording and now.on_disk_ns > since_ns)


def noted(folder, words):
    return wait_for(lambda: [e for e in events_between(folder, 1, None) if words.en in e.en])


def test_unplugged_and_back_under_another_name(folder, receiver, searching, tmp_path):
    receiver.unplug()
    status_when(folder, lambda now: not now.recording and "No receiver" in str(now.alarms))
    receiver.skip(60)
    receiver.plug(tmp_path / BY_ID.replace("if00", "if01"))
    status = recovered(folder, receiver)
    assert status.port.endswith("if01") and status.missed_epochs >= 60
    assert len(noted(folder, GapCause.UNPLUGGED.what)) == 1


def test_a_port_given_as_ttyacm0_is_followed_to_ttyacm1(folder, receiver, tmp_path):
    first = link(tmp_path / "dev/ttyACM0", os.path.realpath(receiver.link))
    with recording(folder, first, root=tmp_path):
        status_when(folder, lambda now: now.recording)
        first.unlink()
        receiver.unplug()
        receiver.plug()
        assert recovered(folder, receiver).port == str(receiver.link)


def test_a_reset_that_forgets_the_settings_and_the_baud_rate(folder, tmp_path):
    source = generated(Scenario(), DEFAULT_SITE)
    receiver = SimulatedReceiver(tmp_path / "dev/serial0", source, 30, baud=38_400)
    with receiver, recording(folder, root=tmp_path):
        status_when(folder, lambda now: now.recording)
        receiver.reset()
        assert receiver.firmware.baud == 38_400
        assert recovered(folder, receiver).baud == 230_400


def test_silence(folder, receiver, searching):
    receiver.silence()
    status_when(folder, lambda now: not now.recording)
    receiver.skip(60)
    receiver.clear_faults()
    recovered(folder, receiver)
    assert len(noted(folder, GapCause.NO_RAWX.what)) == 1


def test_all_but_rawx_is_not_recording_and_a_restart_cures_it(
    folder, receiver, searching, monkeypatch
):
    receiver.withhold()
    status = status_when(folder, lambda now: Alarm.NO_RAWX.text in now.alarms)
    assert not status.recording and receiver.firmware.restarts == 0
    monkeypatch.setattr(recorder, "_RESTART_RECEIVER_S", 0)
    wait_for(lambda: receiver.firmware.restarts)
    monkeypatch.undo()
    recovered(folder, receiver)


def test_sfrbx_that_is_acknowledged_and_never_sent(folder, receiver):
    receiver.withhold(SFRBX)
    receiver.speed = 100
    with recording(folder, receiver.link):
        status = status_when(folder, lambda now: Alarm.NO_SFRBX.text in now.alarms)
        assert status.state is not RecorderState.RECORDING
        receiver.clear_faults()
        assert recovered(folder, receiver).alarms == ()


def test_the_status_command_at_a_glance_and_under_jamming(folder, receiver, searching):
    status_when(folder, lambda now: now.radio)
    done = hyoko("status", "--data", folder.root)
    assert done.returncode == 0, done.stdout
    for words in (
        "Recording (simulated receiver)",
        "ZED-F9P (HPG 1.32)",
        "QZSS",
        "antenna unknown",
    ):
        assert words in done.stdout
    receiver.disturb(RadioStatus("critical", 240, "open"))
    noted(folder, Alarm.JAMMING.what)
    status_when(folder, lambda now: len(now.alarms) == 2)
    done = hyoko("status", "--data", folder.root, "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["recording"], answer["radio"]["antenna"]) == (1, True, "open")
