import gzip
import shutil

import numpy as np
import pytest

from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import index_folder, list_segments, segment_number
from firmware_app.raw_log.read import logged_spans, read_window, segments_covering
from firmware_app.recorder.health import events_between
from firmware_app.recorder.status import recorder_lock
from processing.formats.ubx.reader import read_ubx
from processing.gnss.observations import LOST_LOCK, ROW_COLUMNS
from tests.firmware_app.recorder.support import ClockedIntake, at, epoch
from tests.support import ROOT, real_data


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "data")


def record(folder, monkeypatch, pieces):
    intake = ClockedIntake(folder, monkeypatch)
    for piece in pieces:
        intake.take(piece)
    intake.close()


def assert_same(ours, theirs):
    for column in ("epoch_ns", "epoch_index", *ROW_COLUMNS):
        np.testing.assert_array_equal(getattr(ours, column), getattr(theirs, column), column)


def test_a_real_log_reads_the_same_in_segments_as_whole(folder, monkeypatch):
    path = real_data("baselines/ie-galway-2018-277/rover-20181004-1237.ubx.gz")
    data = gzip.decompress(path.read_bytes())
    record(folder, monkeypatch, (data[at : at + 999] for at in range(0, len(data), 999)))
    assert len(list_segments(folder)) > 1
    for interval_s in (30, None):
        whole = read_ubx([data], interval_s=interval_s)
        observations, navigation = read_window(folder, 0, None, interval_s=interval_s)
        assert_same(observations, whole.observations)
        assert len(navigation) == len(whole.navigation)
    last_ns = int(whole.observations.epoch_ns[-1])
    assert len(read_window(folder, last_ns - 10**9, last_ns)[1]) == len(whole.navigation)


@pytest.mark.parametrize("slip_s", [565, 603, 609, 611, 625])
def test_a_slip_near_the_end_of_a_segment_is_flagged_exactly_once(folder, monkeypatch, slip_s):
    def lock_ms(second):
        return min(1000 * (second - slip_s) + 1, 64_500) if second >= slip_s else 64_500

    pieces = [epoch(second, satellites=1, lock_ms=lock_ms(second)) for second in range(10, 900)]
    record(folder, monkeypatch, pieces)
    observations, _ = read_window(folder, at(0), at(900))
    assert_same(observations, read_ubx(pieces, interval_s=30).observations)
    slipped = observations.epoch_ns[observations.epoch_index[observations.lli & LOST_LOCK > 0]]
    assert set(slipped.tolist()) - {at(30)} == {at(-(-slip_s // 30) * 30)}


def test_segments_are_found_by_time_with_or_without_the_index(folder, monkeypatch):
    record(folder, monkeypatch, map(epoch, range(0, 1501, 30)))
    record(folder, monkeypatch, [b"only noise"])
    record(folder, monkeypatch, map(epoch, range(2010, 2101, 30)))
    (folder.raw / "._00000001.ubx").write_bytes(b"left by a Mac")

    def found(start_s, end_s):
        return [segment_number(s.path) for s in segments_covering(folder, at(start_s), at(end_s))]

    for spoil in (lambda path: None, lambda path: path.write_text("[1"), lambda p: p.unlink()):
        for entry in index_folder(folder).glob("*.json"):
            spoil(entry)
        assert logged_spans(folder) == [(at(0), at(1500)), (at(2010), at(2100))]
        assert (found(0, 600), found(700, 2010), found(1600, 1900)) == ([1], [2, 3, 4, 5], [])
    assert len(read_window(folder, at(600), at(2010))[0].epoch_ns) == 32
    assert len(read_window(folder, at(1600), at(1900))[0].epoch_ns) == 0


def test_asking_again_while_logging_decodes_only_the_open_segment(folder, monkeypatch):
    intake, decoded = ClockedIntake(folder, monkeypatch), []
    with recorder_lock(folder):
        for second in range(0, 2000, 10):
            intake.take(epoch(second))
        read_window(folder, at(0), None)
        intake.take(epoch(2010) + epoch(2020)[:50])
        monkeypatch.setattr(
            "processing.formats.ubx.reader.read_ubx",
            lambda *a, **k: decoded.append(1) or read_ubx(*a, **k),
        )
        assert read_window(folder, at(0), None)[0].epoch_ns[-1] == at(2010)
        assert [s.closed for s in list_segments(folder)] == [True, True, True, False]
    assert len(decoded) == 1
    assert list_segments(folder)[-1].closed  # its recorder is gone


def test_an_empty_folder_has_no_data_and_is_no_error(folder):
    assert logged_spans(folder) == segments_covering(folder, 0, None) == []
    assert len(read_window(folder, 0, None)[0].epoch_ns) == 0


def test_the_first_format_still_opens(folder):
    shutil.copytree(ROOT / "tests/samples/raw-log-v1", folder.root)
    assert logged_spans(folder) == [(at(0), at(2)), (at(60), at(62))]
    assert len(read_window(folder, 0, None, interval_s=None)[0].epoch_ns) == 6
    assert [line.en for line in events_between(folder, at(0), at(62))] == [
        "09:00-09:01 JST: No data for 58 s. The power was off, or the recorder was restarted.",
        "09:01 JST: The signals are weak.",
    ]


def test_an_ended_window_is_not_read_again_while_the_open_segment_grows(folder):
    def log(seconds):
        with (folder.raw / "00000001.ubx").open("ab") as segment:
            segment.writelines(map(epoch, seconds))
        return segments_covering(folder, at(0), at(60))[0].size_bytes

    folder.raw.mkdir(parents=True)
    with recorder_lock(folder):
        assert log(range(60)) < log([60]) < log([61]) == log(range(62, 91))
        assert read_window(folder, at(0), at(60))[0].epoch_ns[-1] == at(60)
        assert read_window(folder, at(0), None)[0].epoch_ns[-1] == at(90)
