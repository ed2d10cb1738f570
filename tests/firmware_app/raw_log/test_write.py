import errno
import os
import random
import shutil

import pytest

from firmware_app.folder import DataFolder
from firmware_app.raw_log import write as raw_log_writer
from firmware_app.raw_log.index import list_segments, segment_number, segment_paths
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.health import events_between
from firmware_app.recorder.status import RecorderState
from processing.formats.ubx.frames import Framer
from tests.firmware_app.recorder.card import Card
from tests.firmware_app.recorder.support import ClockedIntake, at, epoch, logged


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "data")


@pytest.fixture
def card(tmp_path, monkeypatch):
    card = Card(tmp_path / "card")
    card.install(monkeypatch.setattr)
    return card


def test_a_power_cut_at_any_second_takes_under_five_and_nothing_reported(folder, card, monkeypatch):
    intake, sent = ClockedIntake(folder, monkeypatch), [0]
    for second in range(640):  # over the change of segments
        intake.second(epoch(second))
        sent.append(sent[-1] + len(epoch(second)))
        sizes = card.surviving(folder.root)
        kept = sum(size for path, size in sizes.items() if path.suffix == ".ubx")
        assert kept >= intake.status.bytes_on_disk
        assert kept >= sent[max(len(sent) - 5, 0)]
        assert intake.status.epochs_on_disk == intake.status.bytes_on_disk // len(epoch(0))

    intake.take(epoch(640)[:100])
    card.cut_power(folder.root)
    before = logged(folder)
    assert before == b"".join(map(epoch, range(640)))[: len(before)]
    rebooted = ClockedIntake(folder, monkeypatch)
    rebooted.second(epoch(700))
    assert logged(folder) == before + epoch(700)
    assert len(segment_paths(folder)) == 3
    assert "The power was off" in events_between(folder, at(0), at(701))[0].en


def test_a_power_cut_cannot_shorten_what_a_killed_recorder_left(folder, card, monkeypatch):
    killed = ClockedIntake(folder, monkeypatch)
    killed.take(epoch(0))
    ClockedIntake(folder, monkeypatch)
    card.cut_power(folder.root)
    assert logged(folder) == epoch(0)


def test_the_card_is_not_flushed_every_second(folder, monkeypatch):
    intake, flushes = ClockedIntake(folder, monkeypatch), []
    intake.second(epoch(0))
    monkeypatch.setattr(os, "fsync", flushes.append)
    for second in range(1, 101):
        intake.second(epoch(second))
    assert 20 <= len(flushes) <= 26


def test_segments_last_ten_minutes_and_end_between_frames(folder, monkeypatch):
    intake, cuts = ClockedIntake(folder, monkeypatch), random.Random(1)
    stream, start = b"".join(map(epoch, range(2000))), 0
    while start < len(stream):
        intake.take(stream[start : (start := start + cuts.randint(1, 900))])
    intake.close()
    assert logged(folder) == stream
    segments = list_segments(folder)
    assert [(s.spans[0][1] - s.spans[0][0]) // 10**10 for s in segments[:3]] == [60, 60, 60]
    for segment in segments:
        content = segment.path.read_bytes()
        assert b"".join(Framer().feed(content)) == content


def test_garbage_is_cut_by_size_and_by_time_and_silence_makes_no_file(folder, monkeypatch):
    intake = ClockedIntake(folder, monkeypatch)
    for _ in range(150):
        intake.take(bytes(1 << 16))
    assert len(segment_paths(folder)) == 2
    for _ in range(3):
        intake.now_s += 700
        intake.second()
    intake.take(b"x")
    intake.close()
    assert [path.stat().st_size >> 20 for path in segment_paths(folder)] == [8, 1, 0]
    assert len(logged(folder)) == (150 << 16) + 1


def test_a_number_is_not_used_again_after_the_log_is_wiped(folder, monkeypatch):
    for run in range(1, 4):
        intake = ClockedIntake(folder, monkeypatch)
        intake.second(epoch(run))
        intake.close()
        assert list(map(segment_number, segment_paths(folder))) == [run]
        shutil.rmtree(folder.raw)


def test_an_empty_segment_left_by_a_crash_is_cleared_away(folder, monkeypatch):
    folder.raw.mkdir(parents=True)
    (folder.raw / "00000007.ubx").touch()
    intake = ClockedIntake(folder, monkeypatch)
    intake.second(epoch(0))
    assert [path.name for path in segment_paths(folder)] == ["00000008.ubx"]


@pytest.mark.parametrize(
    ("number", "alarm"),
    [
        (errno.ENOSPC, Alarm.DISK_FULL),
        (errno.EROFS, Alarm.DISK_FAILED),
        (errno.EIO, Alarm.DISK_FAILED),
    ],
)
@pytest.mark.parametrize("fails_at", [0, 10])
def test_a_failing_card_raises_the_alarm_and_loses_nothing(
    folder, card, monkeypatch, number, alarm, fails_at
):
    intake = ClockedIntake(folder, monkeypatch)
    for second in range(40):
        if second == fails_at:
            card.fail(number)
        if second == 30:
            assert intake.status.state is RecorderState.DISK_FAILED
            assert alarm.text in intake.status.alarms
            assert intake.status.epochs_on_disk <= fails_at
            card.clear_faults()
        intake.second(epoch(second))
    assert (intake.status.state, intake.status.alarms) == (RecorderState.RECORDING, ())
    assert intake.close() == 0
    assert logged(folder) == b"".join(map(epoch, range(40)))
    assert [alarm.what.en in line.en for line in events_between(folder, at(0), at(40))] == [True]


def test_pages_dropped_by_a_failed_fsync_are_written_again(folder, monkeypatch):
    intake = ClockedIntake(folder, monkeypatch)
    intake.second(epoch(0))

    def lose_pages(descriptor):
        os.ftruncate(descriptor, len(epoch(0)))
        raise OSError(errno.EIO, "I/O error")

    with monkeypatch.context() as failing:
        failing.setattr(os, "fsync", lose_pages)
        for second in range(1, 8):
            intake.second(epoch(second))
    intake.close()
    assert logged(folder) == b"".join(map(epoch, range(8)))


def test_what_memory_cannot_hold_is_noted_as_a_gap(folder, card, monkeypatch):
    monkeypatch.setattr(raw_log_writer, "_LARGEST_BACKLOG_BYTES", 20 * len(epoch(0)))
    intake = ClockedIntake(folder, monkeypatch)
    card.fail()
    for second in range(110):
        if second == 100:
            card.clear_faults()
            intake.second()
            intake.second()
        intake.second(epoch(second))
    intake.close()
    assert logged(folder) == b"".join(map(epoch, [*range(20), *range(100, 110)]))
    assert list_segments(folder)[0].spans == ((at(0), at(19)), (at(100), at(109)))
    lines = [line.en for line in events_between(folder, at(0), None)]
    assert "09:00-09:01 JST: No data for 81 s. The card could not be written." in lines


def test_logging_goes_on_when_the_open_segment_is_deleted(folder, monkeypatch):
    intake = ClockedIntake(folder, monkeypatch)
    for second in range(30):
        if second == 10:
            shutil.rmtree(folder.raw)
        intake.second(epoch(second))
    intake.close()
    assert logged(folder).endswith(b"".join(map(epoch, range(10, 30))))


def test_a_bug_in_the_parser_does_not_stop_the_writing(folder, monkeypatch):
    intake = ClockedIntake(folder, monkeypatch)
    monkeypatch.setattr(intake.stream, "take", lambda *_: 1 / 0)
    monkeypatch.setattr(intake.stream, "update_satellites", lambda *_: 1 / 0)
    for second in range(10):
        intake.second(epoch(second))
    intake.close()
    assert logged(folder) == b"".join(map(epoch, range(10)))
