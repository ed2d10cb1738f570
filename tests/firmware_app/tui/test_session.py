"""The live view, the end and the verdict, and all that the menu does to a session."""

import threading

import pytest

from drivers.simulator.antenna import STATION_ANTENNA
from firmware_app.book.field_book import SessionStep
from firmware_app.book.session_data import photo_paths
from firmware_app.folder import DataFolder
from firmware_app.onsite.background import watcher as watch_module
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.status import RecorderState
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.run import open_remote
from processing.session.record import Correction
from tests.firmware_app.onsite.simulated_day import Crew, at, site, write_rinex
from tests.firmware_app.tui.rig import rigged
from tests.firmware_app.tui.user_input import field_screen

pytestmark = pytest.mark.long


async def menu(crew, *path):
    await crew.type("m")
    for english in path:
        await crew.choose(english)


async def test_the_wrong_point_is_noticed_and_the_nearest_offered(rig):
    async with field_screen(rig.folder) as crew:
        await crew.until(lambda: crew.watch.location)
        await crew.type("⏎ｂｍ１⏎")
        await crew.see("The receiver is 13.6 km from BM1", "The nearest planned point is N1")
        await crew.choose("Change to N1")
        await crew.choose("Right over the mark N1")
        assert crew.record.point == "N1"


async def test_a_short_card_is_told_before_the_start(rig):
    rig.until(3, alarms=(Alarm.LOW_SPACE.text,))
    async with field_screen(rig.folder) as crew:
        await crew.see("no room for eight more hours")
        await crew.set_up("N1")
        await crew.see("no room for eight more hours")


async def test_a_late_start_is_dated_back_and_marked(rig):
    rig.until(30)
    async with field_screen(rig.folder) as crew:
        await crew.set_up("N1")
        await crew.type("b")
        await crew.type("8:30⏎")
        await crew.see("The data logged here runs from 2026-04-01 08:59:42")
        await crew.type("⌫⌫⌫⌫９：１０⏎")
        await crew.see("091A N1", "Keep logging, 4 h 41 min more")
        await menu(crew, "Field book")
        await crew.see("2026-04-01 09:10:00 (dated back)")


async def test_the_live_view_follows_the_log_and_says_when_it_stops(rig):
    rig.observe(2, 50)
    async with field_screen(rig.folder) as crew:
        await crew.see("Keep logging, 4 h 12 min more", "Usable 48 min of 5 h", "Leave at 14:02")
        await crew.see("24 satellites", "saved up to 09:49", "51 °C", "G12 ■")
        rig.until(60)
        await crew.see("Keep logging, 4 h 02 min more")
        rig.until(60, RecorderState.WAITING, (Alarm.NO_ANSWER.text,))
        await crew.see("NOT RECORDING", "! The receiver is silent")


async def test_the_crew_is_told_when_the_antenna_has_moved_in_a_power_cut(tmp_path, monkeypatch):
    fault = {"outages": ((1200, 1800),), "antenna_moves": ((1500, (200.0, 0.0, 0.0)),)}
    with rigged(tmp_path, monkeypatch, **fault) as rig:
        async with field_screen(rig.observe(2, 40).folder) as crew:
            await crew.see("The antenna is not at N1", "Usable 18 min", "That data is not counted")


async def test_keys_work_while_a_check_takes_its_time(rig, monkeypatch):
    release = threading.Event()
    assess = watch_module.assess
    monkeypatch.setattr(watch_module, "assess", lambda *a, **k: release.wait() and assess(*a, **k))
    async with field_screen(rig.observe(2, 10).folder) as crew:
        await menu(crew, "Note")
        await crew.type("[red]ダンプ通過⏎")
        await crew.see("Checking…")
        assert crew.record.notes == ("[red]ダンプ通過",)
        release.set()
        await crew.see("Keep logging")


async def test_an_early_end_is_questioned_and_can_be_taken_back(rig):
    async with field_screen(rig.observe(2, 20).folder) as crew:
        await crew.see("Keep logging")
        await crew.type("e⏎")
        assert crew.record.end_ns is None

        await crew.type("e")
        await crew.choose("End it")
        await crew.wind_up("1500")
        await crew.see("Too short: log on", "It ended 4 h 42 min short")
        await crew.type("l")
        await crew.see("Keep logging")
        assert crew.record.end_ns is None


async def test_the_means_are_held_to_3_mm_unrounded(rig):
    async with field_screen(rig.observe(2, 10).folder) as crew:
        await crew.type("e2")
        await crew.type("nnnn1503⏎1503")
        await crew.see("PASS Tapes, after less before 3 mm")
        await crew.type("⌫4")
        await crew.see("PASS Tape pair, after 1 mm", "FAIL Tapes, after less before 3.5 mm")
        await crew.type("⏎")
        assert crew.book.current_page().step is SessionStep.TAPES_AFTER

        await crew.tap("It has moved")
        await crew.see("FAIL, this session will not do", "Field book: Tapes, after less before")


async def test_bad_weather_at_the_end_fails_without_a_reason(rig):
    async with field_screen(rig.observe(2, 10).folder) as crew:
        await crew.type("e2")
        await crew.type("nnyn⏎")
        await crew.type("1500⏎1500⏎")
        await crew.see("Field book: Weather, after does not pass")


async def test_a_correction_takes_a_reason_and_keeps_the_old_value(rig):
    async with field_screen(rig.observe(2, 10).folder) as crew:
        await menu(crew, "Correct", "Height before")
        await crew.type("⏎")
        await crew.see("This must be filled in")
        await crew.type("読み違い⏎")
        await crew.type("1600⏎1601⏎")
        await menu(crew, "Correct", "Point")
        await crew.type("[bold]山田⏎[/]⏎")
        await crew.see("091A [bold]山田", "Keep logging")
        await menu(crew, "Field book")
        await crew.see("Point: N1 → [bold]山田 ([/])")
        old, new = "1500 / 1500 mm", "1600 / 1601 mm"
        assert crew.record.corrections[0] == Correction("tapes_before", old, new, "読み違い")


async def test_time_is_left_out_and_counted_again(rig):
    async with field_screen(rig.observe(2, 40).folder) as crew:
        await crew.see("Usable 38 min")
        await menu(crew, "Correct", "Leave")
        await crew.type("9:10⏎9:20⏎crane⏎")
        await crew.see("Usable 27 min", "x lost")
        await menu(crew, "Correct", "Count the time")
        await crew.type("no crane⏎")
        await crew.see("Usable 38 min")


async def test_a_photo_is_copied_and_anything_else_refused(rig, stick):
    (stick / "DCIM" / "memo.jpg").write_text("not a picture")
    (stick / "DCIM" / "[b]遠景.JPG").write_bytes(jpeg := b"\xff\xd8\xff\xe0 picture")
    async with field_screen(rig.observe(2, 4).folder) as crew:
        await menu(crew, "Photo", "Distant")
        await crew.type("⏎")
        await crew.see("[b]遠景.JPG")
        await crew.type("me⏎")
        await crew.see("neither JPEG nor PNG")
        await crew.type("⌫⌫[⏎")
        assert [path.read_bytes() for path in photo_paths(rig.folder, crew.record)] == [jpeg]
        await crew.see("Distant view taken")


async def test_the_other_end_is_chosen_from_a_stick(rig, stick):
    write_rinex(stick, site("N2"), 0, 40)
    async with field_screen(rig.observe(2, 40).folder) as crew:
        await crew.see("No data has come from N2", "→ N2 · unchecked")
        await menu(crew, "Other ends", "Choose")
        await crew.type("N2-40.o⏎")
        await crew.see("→ N2 · 7.7 km · FIX")
        await menu(crew, "Other ends", "Forget")
        await crew.see("No data has come from N2", "→ N2 · unchecked")


async def test_an_old_session_is_listed_opened_and_sent_to_a_stick(rig, stick):
    rig.folder.settings.unlink()
    rig.book.close(rig.observe(2, 10).finish().record.id)
    open_remote(stick / "office", create=True).close()
    async with field_screen(rig.folder) as crew:
        await crew.see("No office is set", "unsent: 091A")
        await menu(crew, "Sessions")
        await crew.choose("091A  2026-04-01 09:01  N1 (unsent)")
        await crew.see("091A N1", "FAIL")
        await crew.type("su")
        await crew.type("off⏎⏎")
        await crew.see("The office has everything")
        assert [b.finished for b in find_bundles(stick / "office", print)] == [True]


async def test_a_failed_sync_is_shown_and_the_verdict_goes_on(rig):
    rig.folder.settings.write_text('[sync]\nto = "../unplugged"\n')
    async with field_screen(rig.observe(2, 10).folder) as crew:
        await crew.see("Sync FAILED", "Keep logging")
        await crew.type("s")
        await crew.see("unplugged")


async def test_language_and_colours_change_without_losing_the_verdict(rig):
    async with field_screen(rig.observe(2, 10).folder) as crew:
        await crew.see("Keep logging")
        await menu(crew, "Sessions, display", "Dark")
        assert crew.app.theme == "dark"
        assert crew.watch.assessment
        await menu(crew, "Sessions, display", "日本語")
        await crew.see("観測を続けてください あと4時間52分")


async def test_another_makers_receiver_needs_only_its_rinex(tmp_path, stick):
    Crew(tmp_path, "N2").observe(0, 305).finish().sync()
    write_rinex(stick / "DCIM", site("N1", kind="geonet"), 0, 305)
    folder = DataFolder(tmp_path / "own")
    folder.root.mkdir()
    folder.settings.write_text('[sync]\nto = "../office"\n')
    async with field_screen(folder) as crew:
        await crew.type(f"⏎N1⏎⏎班A⏎NetR9⏎⏎{STATION_ANTENNA}⏎⏎⏎ ⏎ ⏎")
        await crew.type("nnnn1500⏎1500⏎")
        await crew.type("⏎2026/4/1 9:00⏎")
        await crew.see("Attach the receiver's RINEX")
        await crew.type("e2026/4/1 14:04⏎")
        await crew.wind_up("1500")
        await crew.type("aDC⏎⏎")
        await crew.type("s⎋")
        await crew.see("PASS, you may pack up")
        assert crew.record.start_ns == at(0.3)
