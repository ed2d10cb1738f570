"""What the recorder makes of an RTCM stream: its family, its week, and what it lacks."""

import gzip
import shutil
from functools import cache

import numpy as np
import pytest

from drivers.link_address import LinkAddress
from drivers.receiver_reports import WeekSource
from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import index_folder, segment_paths
from firmware_app.raw_log.read import logged_receiver, logged_spans, read_window
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.crew_choices import chosen_link, give_date
from firmware_app.recorder.health import events_between
from firmware_app.recorder.status import RecorderState
from firmware_app.sync import network_date
from processing.formats.load import load_observations
from processing.formats.rtcm.frames import RtcmFramer, message_number
from processing.formats.rtcm.writer import date_frame
from processing.gnss.time import WEEK_NS
from tests.firmware_app.recorder.support import ClockedIntake, epoch, logged
from tests.processing.formats.rtcm.samples import DATING, at, msm, rows_of, simulated
from tests.support import ROOT, long_case, real_data


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "data")


@pytest.fixture
def intake(folder, monkeypatch):
    return ClockedIntake(folder, monkeypatch)


@cache
def a_minute(kind):
    return [RtcmFramer().feed(each) for each in simulated(interval_s=2, kind=kind, antenna="A")]


def play(intake, seconds):
    """An epoch without a date at each of these seconds."""
    for second in seconds:
        intake.take(msm(second))
        intake.now_s += seconds.step
    intake.second(msm(seconds.stop))
    intake.second()


@pytest.mark.parametrize(
    ("name", "epochs", "alarms"),
    [
        ("oem729-2022-12-13", 59, set()),  # its first epoch has lost its GPS message
        long_case("legacy-2009-12-18", 186, set()),
        long_case("netr9-2021-08-09", 867, {Alarm.NO_EPHEMERIS.text}),
    ],
)
def test_a_real_log_is_kept_whole_under_its_own_suffix(intake, folder, name, epochs, alarms):
    path = real_data(f"rtcm3/{name}.rtcm3.gz")
    data, raised = gzip.decompress(path.read_bytes()), set()
    for start in (0, *range(20, len(data), 1500)):
        intake.take(data[start : start + 1500 if start else 20])
        intake.now_s += 0.3
        raised.update(intake.status.alarms)
    status = intake.status
    intake.second()
    intake.second()
    assert b"".join(each.read_bytes() for each in sorted(folder.raw.glob("*.rtcm3"))) == data
    assert (intake.status.epochs_on_disk, raised) == (epochs, alarms)
    assert {"L1", "L2"} <= set(status.bands) and sum(s.has_phase for s in status.satellites) > 10
    whole = load_observations([path])[0]
    window = read_window(folder, int(whole.epoch_ns[0]), None, interval_s=None)[0]
    assert window.station == whole.station
    np.testing.assert_array_equal(window.phase_cycles, whole.phase_cycles)
    np.testing.assert_array_equal(window.lli, whole.lli)


@pytest.mark.parametrize(
    ("kind", "without", "alarms", "remarks"),
    [
        (7, (), [], []),
        (7, (1020, 1013, 1044), [], []),
        (7, (1019,), [Alarm.NO_EPHEMERIS], []),
        (7, DATING, [Alarm.NO_DATE], []),
        (4, (1020, 1033), [Alarm.NO_GLONASS_CHANNELS], [Alarm.NO_DESCRIPTION]),
        (7, (1077,), [Alarm.NO_MSM], []),
    ],
)
def test_a_missing_message_is_named_within_a_minute(intake, kind, without, alarms, remarks):
    intake.connection.overdue = True  # as the recorder sets it after three seconds without an epoch
    for frames in a_minute(kind)[:-1]:
        intake.second(b"".join(each for each in frames if message_number(each) not in without))
        intake.second()
    assert intake.status.alarms == tuple(alarm.text for alarm in alarms)
    assert intake.status.remarks == tuple(remark.text for remark in remarks)
    assert intake.status.recording == (not {1019, 1077} & {*without})


def test_the_crews_date_reaches_back_over_all_that_was_logged_and_can_be_corrected(intake, folder):
    play(intake, range(0, 1500, 30))
    assert intake.status.now_ns is None and logged_spans(folder) == []
    for second, given_ns, week_ns in ((1530, at(0) - WEEK_NS, -WEEK_NS), (1590, at(86_400), 0)):
        give_date(folder, given_ns, WeekSource.CREW)
        intake.second()
        intake.second()
        play(intake, range(second, second + 30, 30))
        assert logged_spans(folder) == [(at(0) + week_ns, at(second + 30) + week_ns)]
    assert Alarm.DATE_FROM_CREW.text in intake.status.remarks
    for alarm in (Alarm.DATE_FROM_CREW, Alarm.DATE_CORRECTED):
        assert alarm.what.en in str(events_between(folder, at(0), None))
    intake.close()
    shutil.rmtree(index_folder(folder))
    assert [path.name[9:19] for path in segment_paths(folder)] == ["2026-04-01"] * 4
    assert len(read_window(folder, at(0), None)[0].epoch_ns) == 55
    assert load_observations([folder.raw])[0].epoch_ns[[0, -1]].tolist() == [at(0), at(1620)]


def test_the_receivers_own_date_comes_before_the_crews(intake, folder):
    play(intake, range(2))
    give_date(folder, at(0) + WEEK_NS, WeekSource.CREW)
    play(intake, range(3, 6))
    intake.take(date_frame(at(7)))
    play(intake, range(7, 9))
    assert (intake.status.week_source, intake.status.remarks) == (WeekSource.RECEIVER, ())
    assert logged_spans(folder) == [(at(0), at(9))]


@pytest.mark.parametrize(("later_s", "source"), [(600, WeekSource.LOG), (86_400, WeekSource.NONE)])
def test_only_a_short_restart_keeps_the_week_and_says_so(
    intake, folder, monkeypatch, later_s, source
):
    intake.second(date_frame(at(0)) + msm(0))
    intake.close()
    give_date(folder, at(0), WeekSource.CREW)  # left over from before the restart
    again = ClockedIntake(folder, monkeypatch)
    play(again, range(later_s, later_s + 3))
    assert again.status.week_source is source
    assert (Alarm.DATE_FROM_LOG.text in again.status.remarks) == (source is WeekSource.LOG)
    assert (again.status.state is RecorderState.UNDATED) == (source is WeekSource.NONE)


@pytest.mark.parametrize(("now_ns", "is_taken"), [(at(30), True), (at(4000), False), (None, False)])
def test_sync_gives_the_networks_time_only_if_the_epochs_agree(
    intake, folder, monkeypatch, now_ns, is_taken
):
    monkeypatch.setattr(network_date, "read_status", lambda _: intake.status)
    monkeypatch.setattr(network_date, "_CLOCK_IS_SET", folder.root / "absent")
    play(intake, range(2))
    network_date.give_network_date(folder, now_ns)
    play(intake, range(3, 6))
    assert intake.status.last_epoch_ns == (at(6) if is_taken else None)
    assert (Alarm.DATE_FROM_SYNC.text in intake.status.remarks) == is_taken


def test_segments_end_between_epochs_and_share_what_only_the_first_was_sent(intake, folder):
    stream = simulated(duration_s=1320, interval_s=60, kind=4, antenna="A NONE")
    for index, data in enumerate(stream):
        for each in RtcmFramer().feed(data):
            if index < 9 or message_number(each) not in (1020, 1033):
                intake.take(each)
        intake.now_s += 1
    intake.close()
    assert len(segment_paths(folder)) == 3
    whole, window = (
        load_observations([folder.raw], start_ns=at(1260))[0],
        read_window(folder, at(1260), None)[0],
    )
    assert np.isfinite(window.phase_cycles).all() and rows_of(window) == rows_of(whole)
    assert window.station.antenna == f"{'A':16}NONE"
    assert logged_receiver(folder, at(660), None).antenna == "A NONE"
    assert len(read_window(folder, at(0), None)[0].satellite) == len(
        load_observations([folder.raw])[0].satellite
    )


def test_a_receiver_that_sends_both_is_ubx_and_the_next_may_be_rtcm(intake, folder):
    sent = [date_frame(at(30)), *(each for s in range(20) for each in (msm(s + 30), epoch(s)))]
    for each in sent:
        intake.second(each)
    assert [path.suffix for path in segment_paths(folder)] == [".ubx"]
    intake.stream.lost()
    play(intake, range(100, 103))
    assert [path.suffix for path in segment_paths(folder)] == [".ubx", ".rtcm3"]
    assert logged(folder) == b"".join([*sent, *map(msm, range(100, 104))])
    assert len(read_window(folder, at(0), None, interval_s=None)[0].epoch_ns) >= 23


def test_the_sample_of_a_log_dated_by_the_crew_still_opens(tmp_path):
    folder = DataFolder(shutil.copytree(ROOT / "tests/samples/raw-log-rtcm-v1", tmp_path / "data"))
    assert chosen_link(folder) == LinkAddress("tcp", "192.168.1.10", 5018)
    assert read_window(folder, at(0), None)[0].epoch_ns.tolist() == [at(0), at(30), at(60)]
