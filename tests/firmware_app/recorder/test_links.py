"""The recorder over TCP and Bluetooth, and with RTCM on a serial line."""

import json
from pathlib import Path

import pytest

from drivers import bluetooth
from drivers.link_address import parse_link
from drivers.simulator.receiver import SimulatedReceiver, SimulatedRtcmReceiver
from drivers.simulator.rtcm_firmware import RtcmFirmware
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated, generated_rtcm
from drivers.ublox import setup
from drivers.ublox.messages import MON_VER
from firmware_app.folder import DataFolder
from firmware_app.recorder import run
from firmware_app.recorder.alarms import Alarm, GapCause
from firmware_app.recorder.crew_choices import choose_link
from firmware_app.recorder.doctor import examine
from firmware_app.recorder.health import events_between
from firmware_app.recorder.in_thread import recording
from processing.basics.errors import HyokoError
from processing.formats.ubx.frames import frame
from processing.rules.check import Verdict
from processing.rules.rule_ids import RuleId
from tests.drivers.bluez import ADDRESS, stand_in_bluez
from tests.firmware_app.recorder.support import (
    free_tcp_link,
    logged,
    record_command,
    status_when,
    wait_for,
)
from tests.processing.formats.rtcm.samples import simulated
from tests.support import assert_refused, hyoko

pytestmark = pytest.mark.early


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_RECONNECT_S", 0.2)
    monkeypatch.setattr(run, "_READ_CHOICE_S", 0.1)
    return DataFolder(tmp_path / "data")


def rtcm_receiver(link, baud=None, **options):
    source = generated_rtcm(Scenario(), DEFAULT_SITE, 250)
    return SimulatedRtcmReceiver(link, source, RtcmFirmware(7, baud=baud), 10, **options)


def gaps(folder):
    return wait_for(lambda: [e.en for e in events_between(folder, 1, None) if "No data" in e.en])


def test_the_command_logs_a_tcp_stream_exactly_sends_nothing_and_reconnects(folder):
    link, sent = free_tcp_link(), bytearray()
    with (
        rtcm_receiver(link, tap=sent.extend) as receiver,
        record_command(folder, "--port", str(parse_link(link))) as process,
    ):
        status = status_when(folder, lambda now: now.recording)
        assert (status.port, status.family) == (str(parse_link(link)), "RTCM 3")
        assert status.simulated and status.bands == ("L1", "L2") and not status.alarms
        assert "SIM0001" in hyoko("status", "--data", folder.root).stdout
        assert "numpy" not in Path(f"/proc/{process.pid}/maps").read_text()
        receiver.unplug()
        status_when(folder, lambda now: "no connection" in str(now.alarms))
        receiver.skip(230 - (receiver.time_ns - Scenario().start_ns) / 1e9)
        receiver.plug()
        receiver.wait_finished(60)
        wait_for(lambda: logged(folder) == sent)
        (gap,) = gaps(folder)
    assert GapCause.UNPLUGGED.what.en in gap and receiver.heard == b""
    assert {path.suffix for path in folder.raw.iterdir()} == {".rtcm3"}


@pytest.mark.parametrize(
    ("port", "words"),
    [("tcp://127.0.0.1", "port number"), ("udp://a:1", "no receiver's"), ("bluetooth://R10", "AA")],
)
def test_a_wrong_address_is_refused_even_with_wait(folder, port, words):
    assert_refused(hyoko("record", "--port", port, "--wait", "--data", folder.root), port, words)


def test_a_closed_tcp_port_is_refused(folder):
    done = hyoko("record", "--port", free_tcp_link(), "--data", folder.root)
    assert_refused(done, "tcp://127.0.0.1:", "Connection refused")


def test_on_a_serial_line_it_is_only_asked_whether_it_is_a_u_blox(folder, tmp_path):
    with rtcm_receiver(tmp_path / "port") as receiver, recording(folder, receiver.link):
        status_when(folder, lambda now: now.recording)
    assert receiver.heard and not receiver.heard.replace(frame(*MON_VER, b""), b"")


@pytest.mark.long
def test_its_baud_rate_is_found(folder, tmp_path):
    with rtcm_receiver(tmp_path / "port", 115_200) as receiver, recording(folder, receiver.link):
        status_when(folder, lambda now: now.recording)


@pytest.mark.long
def test_the_crews_choice_is_followed_and_a_u_blox_there_keeps_its_baud_rate(
    folder, tmp_path, monkeypatch
):
    monkeypatch.setattr(setup, "SIGNAL_RESTART_S", 0)
    link, source = free_tcp_link(), generated(Scenario(), DEFAULT_SITE, 250)
    with (
        SimulatedReceiver(link, source, 10, baud=115_200) as receiver,
        recording(folder, root=tmp_path),
    ):
        status_when(folder, lambda now: "No receiver" in str(now.alarms))
        choose_link(folder, parse_link(link))
        assert status_when(folder, lambda now: now.recording).family == "UBX"
        assert receiver.firmware.baud == 115_200
        (folder.root / "receiver.json").write_text('{"version": 2}')
        status_when(folder, lambda now: "newer hyoko" in str(now.alarms) and not now.port)


@pytest.mark.long
def test_another_format_is_named(folder):
    link = free_tcp_link()
    with rtcm_receiver(link) as receiver, recording(folder, link, listen_only=True):
        receiver.hold_at(0)
        wait_for(lambda: status_when(folder, lambda now: True).port)
        receiver.send_garbage(b"$@ not RTCM " * 50)
        status_when(folder, lambda now: Alarm.UNKNOWN_FORMAT.text in now.alarms)


def test_the_doctor_hears_a_receiver_on_the_chosen_link(folder, tmp_path):
    def verdict():
        return next(
            c.verdict for c in examine(folder, root=tmp_path) if c.subject == RuleId.RECEIVER
        )

    link = free_tcp_link()
    choose_link(folder, parse_link(link))
    with rtcm_receiver(link) as receiver:
        assert verdict() is Verdict.PASS and receiver.heard == b""
    assert verdict() is Verdict.UNCHECKED


def test_bluetooth_is_paired_logged_and_connected_again(folder, tmp_path_factory, monkeypatch):
    first, *_, last = simulated(interval_s=30)
    with (
        stand_in_bluez(tmp_path_factory.mktemp("bus"), monkeypatch) as bluez,
        recording(folder, Path(f"bluetooth://{ADDRESS.lower()}")),
    ):
        status_when(folder, lambda now: "not paired" in str(now.alarms))
        bluez.is_paired = True
        wait_for(lambda: bluez.line).sendall(first)
        status = status_when(folder, lambda now: now.epochs_on_disk == 1)
        assert status.port == f"bluetooth://{ADDRESS}"
        bluez.go_out_of_reach()
        status_when(folder, lambda now: "page-timeout" in str(now.alarms))
        bluez.is_in_reach = True
        wait_for(lambda: bluez.line).sendall(last)
        assert GapCause.UNPLUGGED.what.en in gaps(folder)[0]
    assert logged(folder) == first + last


def test_without_bluez_the_cause_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")
    with pytest.raises(HyokoError, match="Bluetooth is not available"):
        bluetooth.search_devices()
    done = hyoko("doctor", "--port", f"bluetooth://{ADDRESS}", "--data", tmp_path, "--json")
    assert "Bluetooth is not available" in str(json.loads(done.stdout))
