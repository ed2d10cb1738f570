"""Habits of real receivers and adapters that once cost a session."""

import gzip
import os
import termios
from contextlib import closing
from functools import cache

import pytest

from drivers.ports import Port
from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from drivers.ublox import legacy_setup, setup
from drivers.ublox import link as ublox_link
from drivers.ublox import messages as ubx
from drivers.ublox.link import UbloxLink
from firmware_app.folder import DataFolder
from firmware_app.recorder import run
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.doctor import examine
from firmware_app.recorder.health import events_between
from firmware_app.recorder.in_thread import recording
from processing.formats.ubx.frames import Framer, frame
from processing.rules.check import Verdict
from tests.firmware_app.recorder.support import (
    ClockedIntake,
    Wire,
    plug_usb,
    status_when,
    wait_for,
)
from tests.support import real_data

pytestmark = pytest.mark.early

SUPERVISED = dict.fromkeys(ubx.SUPERVISOR_KEYS, 1)


@cache
def epochs():
    return list(generated(Scenario(), DEFAULT_SITE, 1200))


def muted(interface):
    return {f"{interface}OUTPROT_{protocol}": 0 for protocol in ("UBX", "NMEA")}


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "data")


@pytest.fixture
def receiver(tmp_path, monkeypatch):
    """Ten times as fast, and the recorder's waits are cut to match."""
    for module in (setup, legacy_setup):
        monkeypatch.setattr(module, "SIGNAL_RESTART_S", 0.2)
    for name in ("_REPLY_S", "_PROBE_S", "_WAKE_S"):
        monkeypatch.setattr(ublox_link, name, getattr(ublox_link, name) / 3)
    return lambda **options: SimulatedReceiver(tmp_path / "port", epochs(), 10, **options)


def logs(folder):
    return status_when(folder, lambda now: now.recording and now.radio)


@pytest.mark.parametrize(
    "options",
    [
        {"baud": 38_400, "uart": "UART2"},  # as it leaves the factory
        {"saved": {"USBOUTPROT_UBX": 0}},
        {"model": "NEO-M8T", "baud": 115_200, "saved": muted("UART1")},
    ],
    ids=["UART2", "only NMEA", "a silent M8"],
)
def test_ubx_output_that_is_off_is_switched_on_in_ram(folder, receiver, options):
    with receiver(**options) as played:
        saved = dict(played.firmware.configuration.saved)
        with closing(Port(played.link, options.get("baud", 9600))) as port:
            assert UbloxLink(port, Framer().feed).identify(0.3) is None
        with recording(folder, played.link):
            assert logs(folder).alarms == ()
    assert played.firmware.configuration.saved == saved


def test_the_doctor_does_not_blame_the_cable_for_it(folder, receiver, tmp_path):
    with receiver(saved={"USBOUTPROT_UBX": 0}) as played:
        checks = {check.subject: check for check in examine(folder, played.link, tmp_path)}
    assert checks["receiver"].verdict is Verdict.PASS


def test_a_receiver_that_takes_no_command_is_not_called_silent(folder, receiver):
    with receiver() as played, recording(folder, played.link):
        played.lose_commands(1.0)
        played.reset()
        status_when(folder, lambda now: now.alarms == (Alarm.ONLY_NMEA.text,))


@pytest.mark.parametrize("model", ["ZED-F9P", "NEO-M8T"])
def test_a_board_that_loses_usb_still_answers_on_its_uart(receiver, model):
    with receiver(model=model) as played, closing(Port(played.link)) as port:
        link = UbloxLink(port, Framer().feed)
        setup.set_up(link, link.identify(60))
        played.move_cable("UART1")
        link.set_baud(played.firmware.baud)
        assert setup.set_up(link, link.identify(60)).interface == "UART1"
        sends = played.firmware.configuration.sends
        assert (sends("UBX_RXM_RAWX", "UART1"), sends("UBX_RXM_RAWX", "USB")) == (1, 0)


def test_an_x20_behind_a_ch343_is_not_taken_to_be_on_its_own_usb(folder, receiver, tmp_path):
    with receiver(model="ZED-X20P", baud=115_200, uart="UART2") as played:
        plug_usb(tmp_path, "ttyACM0", "1a86:55d3", "usb-Maker_Board-if00", played.link)
        with recording(folder, root=tmp_path):
            assert logs(folder).baud == ublox_link.LOGGING_BAUD


def test_a_port_that_gives_no_rawx_does_not_keep_the_receiver_waiting(folder, receiver, tmp_path):
    with receiver() as played, SimulatedReceiver(tmp_path / "puck", epochs()) as puck:
        puck.lose_commands(1.0)
        plug_usb(tmp_path, "ttyUSB0", "067b:2303", "usb-A_Puck-if00", puck.link)
        port = plug_usb(tmp_path, "ttyACM0", "2e8a:000a", "usb-Own_Board-if00", played.link)
        with recording(folder, root=tmp_path):
            assert logs(folder).port == str(port)


def test_an_unknown_device_is_only_asked_its_version_and_then_left(folder, receiver, tmp_path):
    with Wire(tmp_path / "other") as wire:
        plug_usb(tmp_path, "ttyACM0", "2341:0043", "usb-Arduino_Uno-if00", wire.link)
        descriptor = os.open(wire.link, os.O_RDONLY | os.O_NOCTTY)
        before = termios.tcgetattr(descriptor)
        with recording(folder, root=tmp_path):
            status_when(folder, lambda now: "No receiver" in str(now.alarms))
            heard = wire.heard()
            assert termios.tcgetattr(descriptor) == before
        os.close(descriptor)
    assert heard and not heard.replace(frame(*ubx.MON_VER, b""), b"")


@pytest.mark.parametrize(("model", "baud"), [("F9P-HPG151", 38_400), ("NEO-M8T", None)])
def test_lost_polls_and_the_pause_after_a_change_of_signals_refuse_nothing(
    receiver, monkeypatch, model, baud
):
    for module in (setup, legacy_setup):
        monkeypatch.setattr(module, "SIGNAL_RESTART_S", 0)
    asked = []
    owners = {"SIGNAL_QZSS_ENA": 0, "RATE_MEAS": 5000}
    with (
        receiver(model=model, baud=baud, saved=owners) as played,
        closing(Port(played.link)) as port,
    ):
        played.lose_commands(lambda command: asked.append(command) or len(asked) % 5 == 0)
        link = UbloxLink(port, Framer().feed)
        done = setup.set_up(link, link.probe())
    ram = played.firmware.configuration.ram
    assert (done.refused, done.is_finished) == ((), True) and len(asked) > 20
    assert (ram["SIGNAL_QZSS_ENA"], ram["RATE_MEAS"], played.firmware.signal_changes) == (
        1,
        1000,
        1,
    )


def test_a_set_up_that_silence_cut_short_raises_no_alarm_and_is_finished_later(
    folder, receiver, monkeypatch
):
    monkeypatch.setattr(run, "_SET_UP_AGAIN_S", 1)
    with receiver(configured=True, saved={"SIGNAL_QZSS_ENA": 0}) as played:
        played.lose_commands(
            lambda command: ubx.kind_of(command) in (ubx.CFG_VALGET, ubx.CFG_VALSET)
        )
        with recording(folder, played.link):
            status_when(folder, lambda now: now.epochs_on_disk > 70)
            played.clear_faults()
            wait_for(lambda: played.firmware.configuration.ram["SIGNAL_QZSS_ENA"])
    assert events_between(folder, 1, None) == []


def test_jamming_is_heard_from_firmware_that_tells_it_only_in_sec_sig(folder, receiver):
    with receiver(model="F9P-HPG151") as played, recording(folder, played.link):
        status_when(folder, lambda now: now.radio and now.radio.jamming == "ok")
        played.disturb(ubx.RadioStatus("warning", 7, "ok"))
        assert ubx.read_radio(played.firmware.answer(frame(*ubx.MON_RF, b""))).jamming == "unknown"
        status = status_when(folder, lambda now: Alarm.JAMMING.text in now.alarms)
    assert status.radio.jamming == "warning"


def test_the_real_walk_in_hong_kong_warns_three_times(folder, monkeypatch):
    data = gzip.decompress(real_data("ubx/f9p-hongkong-walk.ubx.gz").read_bytes())
    intake, states = ClockedIntake(folder, monkeypatch), []
    for whole in Framer().feed(data):
        intake.take(whole)
        if ubx.kind_of(whole) == ubx.SEC_SIG and intake.stream.radio:
            states.append(intake.stream.radio.jamming)
    intake.close()
    assert (states.count("warning"), set(states)) == (3, {"ok", "warning"})
    assert any(Alarm.JAMMING.what.en in line.en for line in events_between(folder, 1, None))


@pytest.mark.parametrize("model", ["ZED-F9P", "NEO-M8T"])
def test_the_antenna_is_ok_only_where_something_measures_it(folder, receiver, model):
    with receiver(model=model) as played, recording(folder, played.link):
        played.break_antenna("open")
        assert logs(folder).radio.antenna == "unknown"
    with receiver(model=model, saved=SUPERVISED) as played, recording(folder, played.link):
        assert logs(folder).radio.antenna == "ok"
        played.break_antenna("open")
        status_when(folder, lambda now: Alarm.ANTENNA_OPEN.text in now.alarms)
