"""What the recorder makes of a stream: its state, its alarms and the health that it keeps."""

import gzip
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.ublox.messages import MON_HW, MON_RF, MON_VER, RXM_RAWX, RXM_SFRBX
from firmware_app.folder import DataFolder
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.health import HealthLog, events_between
from firmware_app.recorder.status import RecorderState
from firmware_app.recorder.stream_monitor import StreamMonitor
from processing.formats.ubx.frames import frame
from tests.firmware_app.recorder.support import ClockedIntake, at, epoch, logged, put, rawx
from tests.support import real_data


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "data")


@pytest.fixture
def intake(folder, monkeypatch):
    return ClockedIntake(folder, monkeypatch)


def mon_rf(jamming=1, antenna=2, interference=5):
    quiet = struct.pack("<BBB13xB7x", 0, 1, 2, 5)
    block = struct.pack("<BBB13xB7x", 1, jamming, antenna, interference)
    return frame(0x0A, 0x38, bytes([0, 2, 0, 0]) + quiet + block)


def play(intake, name):
    data = gzip.decompress(real_data(name).read_bytes())
    alarms = set()
    for start in range(0, len(data), 4000):
        intake.take(data[start : start + 4000])
        intake.now_s += 0.5
        alarms.update(intake.status.alarms)
    intake.second()
    intake.second()
    return data, alarms


def test_it_is_recording_only_with_rawx_on_the_disk_and_sfrbx(intake):
    for _ in range(5):
        intake.second(frame(0x01, 0x07, bytes(92)))
    assert intake.status.bytes_on_disk > 0
    assert not intake.status.recording
    intake.second(rawx(0))
    assert intake.status.state is RecorderState.OBSERVATIONS_ONLY
    intake.second(epoch(1))
    assert intake.status.recording
    for _ in range(4):
        intake.second(frame(0x01, 0x07, bytes(92)))
    assert not intake.status.recording


def test_empty_epochs_are_not_recording(intake):
    for second in range(10):
        intake.second(epoch(second, satellites=8 if second < 3 else 0))
    assert not intake.status.recording
    assert intake.status.alarms == (Alarm.NO_SATELLITES.text,)


def test_a_slow_receiver_is_not_taken_for_a_silent_one(intake):
    for second in range(200):
        intake.second(b"" if second % 30 else epoch(second))
        assert second < 61 or intake.status.recording
    assert intake.status.missed_epochs == 0


@pytest.mark.parametrize(
    ("alarm", "faulty"),
    [
        (Alarm.JAMMING, lambda second: epoch(second) + mon_rf(jamming=3)),
        (Alarm.JAMMING, lambda second: epoch(second) + mon_rf(jamming=0, interference=200)),
        (Alarm.ANTENNA_SHORT, lambda second: epoch(second) + mon_rf(antenna=3)),
        (Alarm.ANTENNA_OPEN, lambda second: epoch(second) + mon_rf(antenna=4)),
        (Alarm.WEAK_SIGNALS, lambda second: epoch(second, snr_dbhz=30)),
        (Alarm.OVERFLOW, lambda second: epoch(second) + frame(0x04, 0x00, b"txbuf alloc")),
        (Alarm.EPOCHS_MISSED, lambda second: epoch(second) if second % 3 else b""),
        (Alarm.NO_SFRBX, rawx),
    ],
)
def test_an_alarm_is_shown_while_it_lasts_and_kept_for_the_session(intake, folder, alarm, faulty):
    for second in range(280):
        intake.second(faulty(second) if 30 <= second < 230 else epoch(second) + mon_rf())
        if second in (29, 229, 279):
            assert intake.status.alarms == ((alarm.text,) if second == 229 else ())
    (line,) = events_between(folder, at(0), at(280))
    assert line.en.endswith(alarm.what.en) and line.ja.endswith(alarm.what.ja)
    assert events_between(folder, at(0), at(25)) == events_between(folder, at(240), None) == []


@pytest.mark.parametrize(
    "supply",
    [
        {"sys/devices/platform/soc/soc:firmware/get_throttled": "50005\n"},
        {
            "sys/class/hwmon/hwmon1/name": "rpi_volt\n",
            "sys/class/hwmon/hwmon1/in0_lcrit_alarm": "1",
        },
    ],
)
def test_a_sagging_supply_and_heat_are_shown_and_kept(folder, monkeypatch, tmp_path, supply):
    pi = {
        "proc/device-tree/model": "Raspberry Pi 4 Model B Rev 1.4\0",
        "sys/class/thermal/thermal_zone0/temp": "81500\n",
    }
    intake = ClockedIntake(folder, monkeypatch, put(tmp_path / "pi", pi | supply))
    intake.second(epoch(0))
    assert intake.status.alarms == (Alarm.UNDER_VOLTAGE.text, Alarm.HOT.text)
    assert intake.status.computer.temperature_c == 81.5
    assert len(events_between(folder, at(0), at(1))) == 2


@pytest.mark.parametrize(("baud", "too_slow"), [(19_200, True), (115_200, False), (None, False)])
def test_bytes_per_epoch_are_budgeted_against_the_baud_rate(intake, baud, too_slow):
    intake.connection.baud = baud
    for second in range(40):
        intake.second(epoch(second, satellites=32))
    assert (Alarm.SLOW_BAUD.text in intake.status.alarms) == too_slow


def test_ephemeris_coverage_is_shown_by_satellite(intake):
    for second in range(3):
        assert not intake.status or not intake.status.satellites[0].has_ephemeris
        intake.second(epoch(second))
    intake.second(rawx(3))
    assert [s.name for s in intake.status.satellites if s.has_ephemeris] == ["G01"]


@pytest.mark.parametrize(
    ("signals", "words"), [((0, 3), "any length"), ((0, 7), "only L1 is shared"), ((0,), "L1 only")]
)
def test_the_bands_heard_say_what_the_manual_allows(intake, signals, words):
    intake.second(epoch(0, signals=signals))
    assert words in intake.status.allowance.en


@pytest.mark.parametrize(
    ("name", "epochs", "alarm"),
    [
        ("ubx/f9p-overflow.ubx.gz", 2, Alarm.OVERFLOW),
        ("ubx/f9p-damaged.ubx.gz", 158, Alarm.EPOCHS_MISSED),
        ("ubx/f9p-30min-no-ephemeris.ubx.gz", 1800, Alarm.NO_SFRBX),
        ("ubx/cold-start.ubx.gz", 562, Alarm.NO_SATELLITES),
        ("baselines/ie-galway-2018-277/base-20181004-1236.ubx.gz", 321, Alarm.EPOCHS_MISSED),
    ],
)
def test_real_faulty_logs_are_kept_whole_and_their_fault_is_named(
    intake, folder, name, epochs, alarm
):
    data, alarms = play(intake, name)
    assert logged(folder) == data
    assert intake.status.epochs_on_disk == epochs
    assert alarm.text in alarms


def test_a_real_healthy_log_raises_no_alarm_and_has_its_ephemerides(intake):
    _, alarms = play(intake, "ubx/f9p-hiroshima-qzss.ubx.gz")
    assert not alarms
    covered = [s.name[0] for s in intake.status.satellites if s.has_ephemeris]
    assert [covered.count(letter) for letter in "GJR"] == [9, 4, 9]  # as convbin finds


KINDS = [RXM_RAWX, RXM_SFRBX, MON_VER, MON_RF, MON_HW]


@given(st.lists(st.tuples(st.sampled_from(KINDS), st.binary(max_size=130))), st.binary(min_size=46))
def test_no_content_of_a_checked_frame_upsets_the_stream(messages, noise):
    one_measurement = noise[:11] + b"\x01" + (noise * 2)[:36]
    frames = [frame(*kind, payload) for kind, payload in messages]
    stream = StreamMonitor(HealthLog(None), None)
    times_ns = stream.take(b"$G\xff\xfe,1\r\n", [*frames, frame(2, 0x15, one_measurement)], 0.0)
    assert all(0 < time_ns < 1 << 63 for time_ns in times_ns)
    assert len(stream.update_satellites(0.0)) <= 3
