import json
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest

from firmware_app.book.field_book import FieldBook, SessionStep
from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import find_bundles
from processing.basics.errors import HyokoError
from processing.basics.json_values import to_json
from processing.basics.text import Text
from processing.gnss.time import HOUR_NS, parse_time
from processing.session.record import (
    Correction,
    EccentricLevelling,
    Equipment,
    MarkPosition,
    TapePair,
    WeatherAnswers,
)
from tests.support import ROOT

MORNING_NS = parse_time("2026-08-01T08:30:00+09:00")
CALM = WeatherAnswers("before", False, False, False, False)
SAMPLE = ROOT / "tests" / "samples" / "field-book-v1"


@pytest.fixture
def book(tmp_path):
    return FieldBook(DataFolder(tmp_path / "data"))


def ready(book, point="N1"):
    session = book.set_up(point, observer="班A", equipment=Equipment("ZED-F9P")).id
    book.add_weather(session, CALM)
    book.add_tapes(session, TapePair("before", 1523, 1524))
    return session


def finished(book, start_ns=MORNING_NS, point="N1"):
    session = ready(book, point)
    book.start(session, start_ns)
    book.end(session, start_ns + 5 * HOUR_NS)
    book.add_weather(session, replace(CALM, stage="after"))
    return book.add_tapes(session, TapePair("after", 1524, 1524))


def test_a_book_that_is_opened_again_is_at_the_same_step(book):
    def step():
        return FieldBook(book.folder).current_page().step

    session = book.set_up("N1").id
    script = [
        (SessionStep.EQUIPMENT, lambda: book.set_equipment(session, "班A", Equipment())),
        (SessionStep.WEATHER_BEFORE, lambda: book.add_weather(session, replace(CALM, front=True))),
        (SessionStep.WEATHER_BEFORE, lambda: book.add_weather(session, CALM)),
        (SessionStep.TAPES_BEFORE, lambda: book.add_tapes(session, TapePair("before", 1523, 1527))),
        (SessionStep.TAPES_BEFORE, lambda: book.add_tapes(session, TapePair("before", 1523, 1524))),
        (SessionStep.START, lambda: book.start(session, MORNING_NS)),
        (SessionStep.LOGGING, lambda: book.end(session, MORNING_NS + HOUR_NS)),
        (
            SessionStep.WEATHER_AFTER,
            lambda: book.add_weather(session, replace(CALM, stage="after")),
        ),
        (SessionStep.TAPES_AFTER, lambda: book.add_tapes(session, TapePair("after", 1523, 1523))),
        (SessionStep.VERDICT, lambda: book.resume(session)),
        (SessionStep.LOGGING, lambda: book.end(session, MORNING_NS + 5 * HOUR_NS)),
        (
            SessionStep.WEATHER_AFTER,
            lambda: book.add_weather(session, replace(CALM, stage="after")),
        ),
        (SessionStep.TAPES_AFTER, lambda: book.add_tapes(session, TapePair("after", 1527, 1527))),
        (SessionStep.TAPES_AFTER, lambda: book.accept_failed_tapes(session)),
        (SessionStep.VERDICT, lambda: book.close(session)),
    ]
    for expected, act in script:
        assert step() is expected
        act()
    assert book.current_page() is None
    (record,) = book.sessions()
    assert (len(record.tapes), len(record.weather), record.corrections) == (4, 4, ())


def test_bad_weather_or_a_failed_pair_blocks_the_start(book):
    session = ready(book)
    for block, unblock in (
        (replace(CALM, storm=True), replace(CALM, storm=True, reason="雷雲は遠い")),
        (TapePair("before", 1523, 1530), TapePair("before", 1523, 1523)),
    ):
        add = book.add_tapes if isinstance(block, TapePair) else book.add_weather
        add(session, block)
        with pytest.raises(HyokoError, match="starts once"):
            book.start(session, MORNING_NS)
        add(session, unblock)
    assert book.sessions() == []
    assert book.start(session, MORNING_NS) == book.open_session()


def test_names_are_the_japanese_day_of_the_year_and_a_letter(book):
    starts_ns = (MORNING_NS, MORNING_NS + 6 * HOUR_NS, MORNING_NS + 24 * HOUR_NS)
    assert [finished(book, at_ns).name for at_ns in starts_ns] == ["213A", "213B", "214A"]


def test_one_antenna_is_in_one_session_at_a_time(book):
    finished(book)
    second = ready(book, "N2")
    with pytest.raises(HyokoError, match="belongs to session 213A"):
        book.start(second, MORNING_NS + HOUR_NS)
    assert book.start(
        second, MORNING_NS + 6 * HOUR_NS, entered_ns=MORNING_NS + 7 * HOUR_NS
    ).backdated
    with pytest.raises(HyokoError, match="213B is still running"):
        book.set_up("N3")
    with pytest.raises(HyokoError, match="before the start"):
        book.end(second, MORNING_NS)


def test_a_correction_needs_a_reason_and_keeps_the_old_value(book):
    record = finished(book)
    with pytest.raises(HyokoError, match="needs a reason"):
        book.add_tapes(record.id, TapePair("after", 1525, 1525))
    with pytest.raises(HyokoError, match="needs a reason"):
        book.set_point(record.id, "N2", reason="  ")
    assert book.sessions() == [record]
    book.add_tapes(record.id, TapePair("after", 1525, 1525), reason="読み違い")
    corrected = book.set_point(record.id, "N2", reason="点名の誤り")
    assert corrected.tapes[:2] == record.tapes
    assert corrected.corrections == (
        Correction("tapes_after", "1524 / 1524 mm", "1525 / 1525 mm", "読み違い"),
        Correction("point", "N1", "N2", "点名の誤り"),
    )


def test_sqlite_itself_refuses_to_overwrite(book):
    finished(book)
    with closing(sqlite3.connect(book.folder.field_book)) as db:
        assert db.execute("PRAGMA foreign_key_list(tapes)").fetchall()
        for statement in ("UPDATE tapes SET first_mm = 1", "DELETE FROM tapes"):
            with pytest.raises(sqlite3.IntegrityError, match="only added to"):
                db.execute(statement)


@pytest.mark.parametrize(
    "words", ["'); DROP TABLE notes; --", "[bold]山田", "𠮷田\n髙", "007", '["a"]']
)
def test_text_stays_text(book, words):
    record = finished(book, point=words)
    book.add_note(record.id, words)
    (again,) = FieldBook(book.folder).sessions()
    assert (again.point, again.notes, book.repairs()) == (words, (words,), [])


def test_devices_differ_and_keep_their_names(book, tmp_path):
    assert FieldBook(book.folder).device == book.device
    assert FieldBook(DataFolder(tmp_path / "other")).device != book.device


def test_any_damage_to_the_file_loses_nothing(book):
    record = finished(book)
    sound = book.folder.field_book.read_bytes()
    chance = random.Random(4)
    damages = [b"", sound[:5000], bytes(len(sound)), sound.replace(b"ZED-F9P", b"ZED-F9T")]
    for _ in range(40):
        at = chance.randrange(100, len(sound) - 600)
        damages.append(sound[:at] + chance.randbytes(600) + sound[at + 600 :])
    for damaged in damages:
        book.folder.field_book.write_bytes(damaged)
        assert FieldBook(book.folder).sessions() == [record]
    assert (book.folder.root / "fieldbook.damaged-1.sqlite").read_bytes() == sound[:5000]
    assert ["rebuilt from the journal" in words.en for words in book.repairs()] == [True]


def test_a_lost_journal_is_written_again_from_the_book(book):
    record = finished(book)
    for path in sorted(book.folder.journal.iterdir())[2:]:
        path.write_text(path.read_text().replace("1524", "1624"))
    FieldBook(book.folder)
    book.folder.field_book.unlink()
    assert FieldBook(book.folder).sessions() == [record]


def test_what_both_copies_have_lost_is_told(book):
    record = finished(book)
    max(book.folder.journal.iterdir()).write_bytes(b"\0" * 100)
    book.folder.field_book.write_bytes(b"not a database" * 100)
    assert book.sessions() == [replace(record, tapes=record.tapes[:1])]
    assert "both copies of the field book: 1" in book.repairs()[-1].en


def test_a_power_cut_between_the_journal_and_the_book_loses_nothing(book):
    record = finished(book)
    before = book.folder.field_book.read_bytes()
    noted = book.add_note(record.id, "電池交換")
    book.folder.field_book.write_bytes(before)
    assert (book.sessions(), book.repairs()) == ([noted], [])


def test_several_processes_write_at_once(tmp_path):
    program = (
        "import sys, pathlib; from firmware_app.book.field_book import FieldBook, DataFolder;"
        "book = FieldBook(DataFolder(pathlib.Path(sys.argv[1]))); print(book.device);"
        "[book.set_up(f'{sys.argv[2]}{n}') for n in range(15)]"
    )
    command = [sys.executable, "-c", program, str(tmp_path)]
    children = [subprocess.Popen([*command, name], stdout=subprocess.PIPE) for name in "ABC"]
    assert len({child.communicate()[0] for child in children}) == 1
    book = FieldBook(DataFolder(tmp_path))
    assert (len({page.record.point for page in book.pages()}), book.repairs()) == (45, [])


@pytest.mark.parametrize("where", ["book", "journal"])
def test_a_newer_format_is_refused_by_name_and_left_alone(book, where):
    if where == "book":
        with closing(sqlite3.connect(book.folder.field_book)) as db:
            db.execute("PRAGMA user_version = 3")
    else:
        (book.folder.journal / "00000002.json").write_text('{"version": 3}')
    before = book.folder.field_book.read_bytes()
    with pytest.raises(HyokoError, match=r"(sqlite|json) is in field book format 3"):
        FieldBook(book.folder)
    assert book.folder.field_book.read_bytes() == before


def test_a_folder_that_cannot_be_made_gets_a_clear_message(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(HyokoError, match=r"fieldbook.sqlite: the field book cannot be used"):
        FieldBook(DataFolder(tmp_path / "file"))


@pytest.mark.parametrize("without", ["fieldbook.sqlite", "journal"])
def test_the_sample_of_version_1_opens_whole_from_either_copy(tmp_path, without):
    shutil.copytree(SAMPLE, tmp_path / "data", ignore=shutil.ignore_patterns(without))
    book = FieldBook(DataFolder(tmp_path / "data"))
    (expected,) = json.loads((SAMPLE / "sessions.json").read_text())
    (page,) = book.pages()
    assert {key: to_json(page.record)[key] for key in expected} == expected
    assert page.record.eccentric == EccentricLevelling("N1", 42.5, 812, -814)
    assert page.record.weather[0].evidence == (Text("A front.", "前線あり。"),)
    assert (page.step, page.partner_files, page.neighbours) == (
        SessionStep.CLOSED,
        ("k1.rnx",),
        {"K2": False},
    )
    assert book.repairs() == []


@pytest.mark.parametrize("without", ["fieldbook.sqlite", "journal"])
def test_the_sample_of_version_2_and_its_bundle_open_whole(tmp_path, without):
    sample = SAMPLE.with_name("field-book-v2")
    shutil.copytree(sample, tmp_path / "data", ignore=shutil.ignore_patterns(without))
    book = FieldBook(DataFolder(tmp_path / "data"))
    (expected,) = json.loads((sample / "sessions.json").read_text("utf-8"))
    (bundle,) = find_bundles(sample / "office")
    bundle.verify()
    for record in (*book.sessions(), bundle.session):
        assert {key: to_json(record)[key] for key in expected} == expected
        assert record.mark_position == MarkPosition(78.5, (9131.5, -19810.25), True)
    assert len(book.sessions()) == 1 and book.repairs() == []
