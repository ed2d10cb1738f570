"""The recorder sets up every simulated model, on USB and on a UART."""

from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from drivers.ports import Port
from drivers.simulator import models
from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from drivers.ublox import legacy_setup, setup
from drivers.ublox.link import LOGGING_BAUD, UbloxLink
from firmware_app.folder import DataFolder
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.doctor import examine
from firmware_app.recorder.in_thread import recording
from processing.formats.ubx.frames import Framer
from processing.rules.check import Verdict
from tests.firmware_app.recorder.support import logged, status_when

pytestmark = pytest.mark.early

SLOW_UNREAD_PORT = {"UART2OUTPROT_UBX": 1, "MSGOUT_UBX_RXM_RAWX_UART2": 1, "UART2_BAUDRATE": 4800}


@cache
def epochs():
    return [with_l5(epoch) for epoch in generated(Scenario(), DEFAULT_SITE, 1200)]


def with_l5(epoch):
    """Copies of GPS L2 under another name: the recorder looks at no range."""
    heard = epoch.measurements
    l5 = heard[(heard["gnss_id"] == 0) & (heard["sig_id"] == 3)]
    l5["sig_id"] = 7
    return epoch._replace(measurements=np.concatenate([heard, l5]))


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "data")


@pytest.fixture
def receiver(tmp_path, monkeypatch):
    for module in (setup, legacy_setup):
        monkeypatch.setattr(module, "SIGNAL_RESTART_S", 0)
    return lambda **options: SimulatedReceiver(tmp_path / "port", epochs(), 10, **options)


def settled(folder):
    """Half a minute in, when every ephemeris has come."""
    return status_when(
        folder,
        lambda now: now.recording and now.radio and all(s.has_ephemeris for s in now.satellites),
    )


@pytest.mark.parametrize(
    ("model", "baud", "bands", "systems", "allowed"),
    [
        ("ZED-F9P", None, "L1 L2", "GJR", "any length"),
        ("ZED-F9P", 38_400, "L1 L2", "GJR", "any length"),
        ("F9P-L1L5", None, "L1 L5", "GJR", "only L1 is shared"),
        ("ZED-F9T", 115_200, "L1 L2", "GJR", "any length"),
        ("F9T-L1L5", None, "L1 L5", "GJR", "only L1 is shared"),
        ("ZED-X20P", 38_400, "L1 L2 L5", "GJ", "any length"),
        ("NEO-M8T", 9600, "L1", "GJR", "class 2"),
        ("NEO-M8P", None, "L1", "GJR", "class 2"),
    ],
)
def test_each_model_logs_its_bands(folder, receiver, model, baud, bands, systems, allowed):
    with receiver(model=model, baud=baud) as played, recording(folder, played.link):
        status = settled(folder)
    assert (status.receiver.firmware, status.simulated) == (models.MODELS[model].firmware, True)
    assert " ".join(status.bands) == bands and allowed in status.allowance.en
    assert {satellite.name[0] for satellite in status.satellites} == set(systems)
    assert status.baud == (baud and LOGGING_BAUD)
    assert (status.alarms, status.missed_epochs) == ((), 0)
    assert b"$GNGGA" not in logged(folder)[-10_000:]
    assert played.firmware.configuration.saved.keys() <= {"UART1_BAUDRATE"}


@pytest.mark.parametrize("model", ["ZED-F9P", "F9T-L1L5", "ZED-X20P", "NEO-M8T"])
def test_setting_up_again_changes_nothing_and_loses_no_lock(receiver, model):
    with receiver(model=model, baud=38_400) as played, closing(Port(played.link)) as port:
        link = UbloxLink(port, Framer().feed)
        identity = link.identify(60)
        assert setup.set_up(link, identity).refused == ()
        before = played.firmware.configuration.ram, played.firmware.relocks
        assert setup.set_up(link, identity).refused == ()
        assert (played.firmware.configuration.ram, played.firmware.relocks) == before
    assert played.firmware.configuration.ram.get("SIGNAL_QZSS_L1CB_ENA", 1)
    assert played.firmware.configuration.ram.get("SIGNAL_HEALTH_L5", 1)


def test_a_receiver_that_does_not_say_which_port_we_are_on_is_tried_on_each(folder, receiver):
    with receiver(model="ZED-X20P") as played, recording(folder, played.link):
        assert status_when(folder, lambda now: now.recording).baud is None


@pytest.mark.parametrize(
    ("model", "owners"),
    [
        ("ZED-F9P", {"RATE_MEAS": 5000, "SIGNAL_GPS_L2C_ENA": 0, "SIGNAL_QZSS_ENA": 0}),
        ("NEO-M8T", {"RATE_MEAS": 5000, "SIGNAL_GLO_ENA": 0, "SIGNAL_BDS_ENA": 1}),
    ],
)
def test_the_owners_slow_rate_and_missing_systems_are_overridden(folder, receiver, model, owners):
    with receiver(model=model, saved=owners) as played, recording(folder, played.link):
        status = settled(folder)
    assert {satellite.name[0] for satellite in status.satellites} == set("GJR")
    assert status.epochs_on_disk > (status.on_disk_ns - epochs()[0].time_ns) / 1e9
    assert played.firmware.configuration.saved == owners


def test_a_refused_signal_is_told_and_the_rest_is_logged(folder, receiver, monkeypatch):
    heard = tuple(name for name in models.MODELS["ZED-F9P"].signals if name != "GPS_L2C")
    odd = replace(models.MODELS["ZED-F9P"], signals=heard, unheard=("GPS_L2C",))
    monkeypatch.setitem(models.MODELS, "ZED-F9P", replace(odd, missing_keys=("ITFM_", "NAVSPG_")))
    with receiver() as played, recording(folder, played.link):
        assert settled(folder).alarms == (Alarm.SETTINGS_REFUSED.text,)


def test_a_port_that_nobody_reads_is_silenced_or_else_raises_the_alarm(folder, receiver):
    crowded = {"configured": True, "saved": SLOW_UNREAD_PORT | {"USBOUTPROT_NMEA": 1}}
    with receiver(**crowded) as played, recording(folder, played.link, listen_only=True):
        status_when(folder, lambda now: Alarm.OVERFLOW.text in now.alarms and now.missed_epochs)
    with receiver(saved=SLOW_UNREAD_PORT) as played, recording(folder, played.link):
        status = settled(folder)
    assert (status.alarms, status.missed_epochs) == ((), 0)


def test_a_listener_finds_the_rate_and_says_that_it_is_too_slow(folder, receiver):
    with (
        receiver(baud=9600, configured=True, saved={"INFMSG_UBX_UART1": 1}) as played,
        recording(folder, played.link, listen_only=True, baud=115_200),
    ):
        status_when(folder, lambda now: now.recording and Alarm.OVERFLOW.text in now.alarms)
    assert played.firmware.baud == 9600


def test_the_doctor_finds_a_slow_rate_and_leaves_it(folder, receiver, tmp_path):
    with receiver(baud=9600) as played:
        checks = {check.subject: check for check in examine(folder, played.link, tmp_path)}
    assert checks["receiver"].verdict is Verdict.PASS
    assert (checks["baud"].verdict, checks["baud"].value) == (Verdict.WARNING, 9600)
    assert played.firmware.baud == 9600
