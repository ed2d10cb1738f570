import shutil
from types import SimpleNamespace

import pytest

from firmware_app.book.field_book import FieldBook
from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import segment_number, segment_paths
from firmware_app.recorder.alarms import Alarm
from firmware_app.sync.disk_cleanup import free_disk_space
from firmware_app.sync.receipts import SyncReceipts
from processing.basics.errors import HyokoError
from tests.firmware_app.recorder.support import (
    ClockedIntake,
    at,
    epoch,
    start_session,
    wait_for,
)

DAY_S = 86_400
# Segment 3 is the lead of a session over 4 to 6, of which 5 has no epoch. 8 to 10 are recent.
STARTS_S = [None, 0, DAY_S - 600, DAY_S, None, DAY_S + 1200, 2 * DAY_S, 8 * DAY_S, 10 * DAY_S, None]
NO_END = 1e15  # bytes per second, at which no card is ever cleared enough


@pytest.fixture
def folder(tmp_path):
    folder = DataFolder(tmp_path)
    folder.raw.mkdir()
    for number, start_s in enumerate(STARTS_S, 1):
        content = b"noise" if start_s is None else epoch(start_s) + epoch(start_s + 1)
        (folder.raw / f"{number:08d}.ubx").write_bytes(content)
    return folder


def left(folder):
    return list(map(segment_number, segment_paths(folder)))


def observe(folder, ended=True):
    book = FieldBook(folder)
    record = start_session(book, at(DAY_S))
    if ended:
        book.end(record.id, at(DAY_S + 1800))


def verify(folder, *numbers):
    paths = [folder.raw / f"{number:08d}.ubx" for number in numbers]
    SyncReceipts(segments={path.name: path.stat().st_size for path in paths}).save(folder)


@pytest.mark.parametrize(
    ("verified", "kept"), [((), [3, 4, 5, 6]), ((4, 5), [3, 4, 5, 6]), ((4, 5, 6), [])]
)
def test_a_session_stays_until_the_office_has_all_of_it(folder, verified, kept):
    observe(folder)
    verify(folder, *verified)
    free_disk_space(folder, NO_END)
    assert left(folder) == [*kept, 8, 9, 10]


def test_an_open_session_stays_even_if_sent(folder):
    observe(folder, ended=False)
    verify(folder, *range(1, 11))
    free_disk_space(folder, NO_END)
    assert left(folder) == list(range(3, 11))


def test_only_as_much_goes_as_is_needed_oldest_first(folder, monkeypatch):
    def usage(_):
        return SimpleNamespace(free=1 << 40 if len(left(folder)) <= 8 else 0)

    monkeypatch.setattr(shutil, "disk_usage", usage)
    free_disk_space(folder, 4000)
    assert left(folder) == list(range(3, 11))


def test_after_damage_to_the_book_only_what_the_office_has_goes(folder):
    observe(folder)
    verify(folder, 2)
    shutil.rmtree(folder.journal)
    folder.field_book.write_bytes(b"\xff" * 4096)
    for _ in range(2):
        free_disk_space(folder, NO_END)
        assert left(folder) == [1, *range(3, 11)]


def test_nothing_goes_when_the_book_cannot_be_opened(folder):
    folder.field_book.mkdir()
    with pytest.raises(HyokoError, match="field book"):
        free_disk_space(folder, NO_END)
    assert len(left(folder)) == 10


def test_the_recorder_warns_of_a_short_card_and_clears_it(folder, monkeypatch):
    intake = ClockedIntake(folder, monkeypatch)
    intake.second()
    assert intake.status.free_hours > 8 and not intake.status.alarms
    monkeypatch.setattr(type(intake.stream), "bytes_per_s", NO_END)
    intake.second()
    intake.second()
    assert intake.status.alarms == (Alarm.LOW_SPACE.text,)
    wait_for(lambda: left(folder) == [8, 9, 10])
