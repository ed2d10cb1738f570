"""What the screen asks, remembers and follows, so that the crew need not."""

import errno
import re
import threading
from dataclasses import replace

import pytest

from drivers.simulator.antenna import ANTENNA
from drivers.ublox.messages import RadioStatus
from firmware_app.book import journal
from firmware_app.book.field_book import FieldBook, SessionStep
from firmware_app.cli.field import screen_language
from firmware_app.onsite.background.ui_state import load_ui_state
from firmware_app.onsite.dialog.model.address import NavigationMove
from firmware_app.onsite.dialog.model.fields import FieldKind, FormField
from firmware_app.onsite.dialog.model.views import FormView
from firmware_app.onsite.dialog.parts.status import recorder_phrases
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.status import read_status
from firmware_app.tui.screens import FormScreen
from processing.basics.text import Text, text_of
from processing.formats.antennas.table import igs_name
from processing.session.record import Equipment, TapePair, WeatherAnswers
from tests.firmware_app.onsite.simulated_day import Crew, at
from tests.firmware_app.tui.user_input import field_screen


@pytest.mark.long
async def test_closing_without_a_pass_asks_first_and_the_list_has_each_verdict(rig):
    rig.book.close(rig.observe(2, 6).finish().record.id)  # which no screen has ever checked
    async with field_screen(rig.observe(7, 10).finish().folder) as crew:
        await crew.see("Too short: log on")
        await crew.type("d")
        await crew.see("This session has not passed. Too short")
        await crew.type("⏎")
        assert crew.book.current_page().step is SessionStep.VERDICT
        await crew.type("d")
        await crew.choose("Close it")
        assert crew.book.current_page() is None
        await crew.type("m")
        await crew.choose("Sessions")
        await crew.until(lambda: re.search(r"091A .* FAIL", crew.text))
        assert re.search(r"091B .* TOO SHORT", crew.text)  # as it was last checked


async def test_a_healthy_first_hour_fails_nothing_and_speaks_japanese(rig, tmp_path):
    Crew(tmp_path, "N2").observe(2, 49).sync()
    async with field_screen(rig.observe(2, 49).folder, "ja", size=(100, 100)) as crew:
        await crew.see("FIX解", "カードの空き 十分", "まで保存済み")
        assert not re.search("大気 |干渉|エポック", crew.text)
        await crew.type("c")
        await crew.see("観測時間", "47分")
        assert not re.search("不合格|再測| min", crew.text)


def test_radio_noise_is_told_in_words(rig):
    quiet = replace(read_status(rig.folder), radio=RadioStatus("ok", 7, "ok"))
    noisy = replace(quiet, alarms=(Alarm.JAMMING.text,))
    said = [text_of(recorder_phrases(status)[-1]).ja for status in (quiet, noisy)]
    assert said == ["GNSSの電波障害なし", "GNSSの電波障害あり"]


async def test_a_full_card_is_told_in_japanese(rig, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    async with field_screen(rig.folder, "ja") as crew:
        monkeypatch.setattr(journal, "write_entry", full)
        await crew.type("⏎N1⏎⏎")
        await crew.see("空き容量がありません")
        assert "space" not in crew.text


async def test_enter_takes_the_offered_antenna_and_next_time_one_key_takes_it_all(rig):
    async with field_screen(rig.folder) as crew:
        await crew.until(lambda: crew.watch.antennas)
        await crew.type("⏎N1⏎⏎班A⏎F9P⏎12⏎sim_p⏎34⏎⏎ ⏎⏎")
        used = Equipment("F9P", "12", ANTENNA, "34", inspected=True)
        assert crew.record.equipment == used
        crew.book.close(crew.record.id)
        await crew.see("Set up")
        await crew.type("⏎N1⏎⏎")
        await crew.see("as last time", "Art. 12", "SIM_PATCH")
        await crew.type("⏎")
        await crew.see("3/5 Weather")
        assert (len(crew.book.pages()), crew.record.observer) == (2, "班A")
        assert crew.record.equipment == used


def test_a_whole_name_is_not_taken_for_the_start_of_another():
    names = [igs_name(name) for name in ("TRM5 SCIS", "TRM55 NONE", "TRM5 NONE")]
    antenna = FormField("antenna", "", parse=igs_name, suggestions=names, kind=FieldKind.CHOICE)
    assert [antenna.offers(typed)[:1] for typed in ("ｔｒｍ", "trm5", "x", "")] == [
        names[:1],
        names[2:],
        [],
        [],
    ]


async def test_a_closed_list_is_gone_through_and_takes_nothing_else(rig):
    saved, pick = (
        [],
        FormField("antenna", Text("Antenna", ""), "", str, None, ["A1", "B2"], FieldKind.PICK),
    )
    async with field_screen(rig.folder) as crew:
        view = FormView(
            Text("Pick", ""), [pick], lambda values: saved.append(values) or NavigationMove.BACK
        )
        crew.app.push_screen(FormScreen(view))
        await crew.type("⏎")
        await crew.see("Choose one from the list")
        await crew.type(" →")
        await crew.see("< B2 >")
        await crew.type("⏎")
        assert saved == [{"antenna": "B2"}]


async def test_the_language_is_remembered_where_it_can_be_shown(rig, monkeypatch):
    async with field_screen(rig.folder) as crew:
        await crew.type("m")
        await crew.choose("日本語")
        await crew.see("観測準備")
    for term, asked, language in (("xterm", "", "ja"), ("xterm", "en", "en"), ("linux", "", "en")):
        monkeypatch.setenv("TERM", term)
        monkeypatch.setenv("HYOKO_LANG", asked)
        assert screen_language(load_ui_state(rig.folder, "language")) == language


async def test_a_second_screen_follows_the_first_but_lets_a_note_be_finished(rig):
    first = rig.book
    async with field_screen(rig.folder) as second:
        session = first.set_up("N1", observer="A", equipment=Equipment(antenna=ANTENNA)).id
        await second.see("3/5 Weather")
        first.add_weather(session, WeatherAnswers("before", False, False, False, False))
        await second.see("4/5")
        await second.type("1600⏎1600")
        first.add_tapes(session, TapePair("before", 1500, 1500))
        await second.see("5/5", "1.500 m")
        first.start(session, at(2), simulated=True)
        rig.until(5)
        await second.see("Keep logging")
        await second.type("m")
        await second.choose("Note")
        first.end(session, at(5))
        await second.type("crane⏎")
        await second.see("Weather at the end")
        assert (second.record.notes, len(second.record.tapes)) == (("crane",), 1)


async def test_keys_typed_during_slow_work_act_after_it(rig, monkeypatch):
    set_equipment, typed = FieldBook.set_equipment, threading.Event()
    monkeypatch.setattr(
        FieldBook, "set_equipment", lambda *a, **k: typed.wait(120) and set_equipment(*a, **k)
    )
    async with field_screen(rig.folder) as crew:
        await crew.type("⏎N1⏎⏎A⏎⏎⏎⏎⏎⏎⏎")
        crew.post("⏎nnnn1523⏎1524⏎")
        await crew.see("Working…")
        typed.set()
        await crew.see("5/5 Start")
        assert crew.record.tapes == (TapePair("before", 1523, 1524),)
