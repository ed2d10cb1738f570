"""From the home screen to the start, by keys alone. No receiver is needed for any of this."""

import socket
from datetime import UTC, datetime

import pytest

from drivers.locks import locked
from firmware_app.book.field_book import SessionStep
from firmware_app.folder import DataFolder
from processing.session.form_entries import MarkDescription
from processing.session.record import EccentricLevelling, Equipment, TapePair
from tests.firmware_app.tui.user_input import field_screen
from tests.servers import LOOPBACK, http_server

pytestmark = pytest.mark.long

TO_WEATHER = "班A⏎⏎⏎⏎⏎⏎⏎⏎"


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "data")


async def to_weather(crew):
    await crew.type("⏎N1⏎⏎")
    await crew.type(TO_WEATHER)
    await crew.see("3/5 Weather")


async def to_tapes(crew):
    await to_weather(crew)
    await crew.type("nnnn")
    await crew.see("4/5 Antenna height")


async def test_all_that_is_typed_goes_to_the_field_book(folder):
    async with field_screen(folder) as crew:
        await crew.type("⏎[bold]山田")
        await crew.see("Use “[bold]山田”")
        await crew.type("⏎⏎")
        await crew.type("[/]班⏎ZED-F9P⏎0012⏎trm57971.00⏎0034⏎２０⏎ ⏎⏎")
        await crew.type("nNｎn")
        await crew.type("1.523⏎１５２４⏎")
        await crew.see("Point [bold]山田", "Observer [/]班", "Antenna height 1.524 m")

        assert (crew.record.point, crew.record.observer) == ("[bold]山田", "[/]班")
        assert crew.record.equipment == Equipment(
            "ZED-F9P", "0012", "TRM57971.00     NONE", "0034", 20, inspected=True
        )
        assert crew.record.tapes == (TapePair("before", 1523, 1524),)


async def test_keys_that_come_in_a_burst_act_in_order(folder):
    async with field_screen(folder) as crew:
        await to_tapes(crew)
        await crew.type("1528⌫3⏎1524⏎")
        assert crew.record.tapes == (TapePair("before", 1523, 1524),)


async def test_a_height_is_echoed_and_a_slip_refused(folder):
    async with field_screen(folder) as crew:
        await to_tapes(crew)
        await crew.type("1,523")
        await crew.see("1.523 m")
        await crew.type("⏎15230⏎")
        await crew.see("Second: 15.230 m is no antenna height")
        await crew.type("⌫⌫⌫⌫⌫1.52⏎")
        await crew.see("Give it to the millimetre")
        assert not crew.record.tapes


async def test_a_pair_is_judged_as_it_is_typed_and_a_failed_one_is_kept(folder):
    async with field_screen(folder) as crew:
        await to_tapes(crew)
        await crew.type("1523⏎1526")
        await crew.see("PASS Tape pair, before 3 mm")
        await crew.type("⌫7")
        await crew.see("FAIL Tape pair, before 4 mm")
        await crew.type("⏎")
        await crew.see("1.523 m / 1.527 m failed and stays on record", "Take a new pair")
        await crew.type("1525⏎1526⏎")
        await crew.see("5/5 Start", "1.523 m / 1.527 m (replaced)")
        assert [pair.second_mm for pair in crew.record.tapes] == [1527, 1526]


@pytest.mark.parametrize("answers", ["ynnn", "nynn", "nnyn", "nnny"])
async def test_a_yes_blocks_the_start_until_a_reason_is_typed(folder, answers):
    async with field_screen(folder) as crew:
        await to_weather(crew)
        await crew.type(f"⏎{answers}")
        await crew.type(" ⏎")
        await crew.see("Reason: This must be filled in.")
        assert crew.book.current_page().step is SessionStep.WEATHER_BEFORE

        await crew.type("工期のため⏎")
        await crew.see("4/5 Antenna height")
        kept = crew.record.answers("before")
        given = (kept.typhoon, kept.front, kept.storm, kept.other)
        assert (given, kept.reason) == (tuple(key == "y" for key in answers), "工期のため")


async def test_an_answer_can_be_taken_back(folder):
    async with field_screen(folder) as crew:
        await to_weather(crew)
        await crew.type("ny⎋nnn")
        assert crew.record.answers("before").bad == ()


async def test_jma_is_shown_beside_the_questions_and_kept(folder, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    now = datetime.now(UTC).isoformat()
    replies = {
        "forecast/data/overview_forecast/130000.json": {
            "reportDatetime": now,
            "text": "寒冷前線が通過する見込みです。",
        },
        "typhoon/data/targetTc.json": [],
    }
    with http_server(replies) as url:
        folder.root.mkdir()
        folder.settings.write_text(
            f'[jma]\nenabled = true\noffice = "130000"\nurl = "{url}"\ntimeout_s = 60'
        )
        async with field_screen(folder) as crew:
            await to_weather(crew)
            await crew.see(
                "- JMA tracks no typhoon", "! The forecast mentions a front", "? Unknown"
            )
            await crew.type("nnnn")
            assert any("寒冷前線" in line.ja for line in crew.record.answers("before").evidence)


async def test_a_jma_that_never_answers_does_not_delay_the_start(folder, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with socket.create_server((LOOPBACK, 0)) as deaf:
        url = f"http://{LOOPBACK}:{deaf.getsockname()[1]}/"
        folder.root.mkdir()
        folder.settings.write_text(
            f'[jma]\nenabled = true\noffice = "130000"\nurl = "{url}"\ntimeout_s = 60'
        )
        async with field_screen(folder) as crew:
            await to_tapes(crew)
            kept = crew.record.answers("before").evidence
            assert [line.en for line in kept] == ["JMA has not answered yet."]


async def test_the_screen_opens_again_at_the_step_where_it_was_closed(folder):
    async with field_screen(folder) as crew:
        await to_tapes(crew)
    async with field_screen(folder) as crew:
        await crew.see("4/5 Antenna height")
        await crew.type("⎋")
        await crew.see("Continue")
        await crew.type("m")
        await crew.choose("Give up")
        assert crew.book.current_page() is None

        await crew.type("⏎N2⏎⏎c")
        await crew.see("Observer 班A", "[ ] Instruments checked")


async def test_there_is_no_start_while_nothing_is_recorded(folder):
    async with field_screen(folder) as crew:
        await crew.set_up("N1")
        await crew.type("⏎")
        await crew.see("No observations are reaching the card")
        await crew.type("b")
        await crew.see("There is no logged data")
        assert not crew.book.sessions()


async def test_eccentric_levelling_is_checked_as_it_is_typed(folder):
    async with field_screen(folder) as crew:
        await crew.set_up("N1e")
        await crew.type("m")
        await crew.choose("Eccentric")
        await crew.tap("Enter rises")
        await crew.type("N1⏎42.5⏎+0.812⏎0.810")
        await crew.see("FAIL", "The way back has the opposite sign")
        await crew.type("⌫⌫⌫⌫⌫-810")
        await crew.see("PASS", "0.811 m HIGHER than the mark N1")
        await crew.type("⏎")
        assert crew.record.eccentric == EccentricLevelling("N1", 42.5, 812, -810)


async def test_a_finger_serves_for_every_key_but_the_typing(folder):
    async with field_screen(folder, size=(48, 20)) as crew:
        await crew.tap("Set up")
        await crew.type("N1")
        await crew.tap("Use “N1”")
        await crew.tap("Right over the mark N1")
        await crew.type("班A")
        await crew.tap("Instruments checked")
        await crew.tap("Save")
        for _ in range(4):
            await crew.tap(" No ")
        await crew.type("1523")
        await crew.tap("Second")
        await crew.type("1524")
        await crew.tap("Save")
        await crew.see("5/5 Start")
        assert crew.record.equipment.inspected
        assert crew.record.tapes == (TapePair("before", 1523, 1524),)


async def test_a_damaged_field_book_is_rebuilt_and_the_crew_told(folder):
    async with field_screen(folder) as crew:
        await crew.set_up("N1")
    with locked(folder.journal):  # a thread of the first screen may still be reading
        folder.field_book.write_bytes(b"\xff" * 5000)
    async with field_screen(folder) as crew:
        await crew.see("5/5 Start", "has been rebuilt", "1.523 m / 1.523 m")


async def test_broken_settings_are_told_and_stop_nothing(folder):
    folder.root.mkdir()
    folder.settings.write_text("[sync\n")
    async with field_screen(folder, "ja") as crew:
        await crew.type("s")
        await crew.see("settings.toml の1行目")
        await crew.type("⎋")
        await crew.set_up("N1")


async def test_the_sky_and_the_mark_are_entered_without_a_japanese_keyboard(folder):
    async with field_screen(folder, size=(48, 20)) as crew:
        await to_weather(crew)
        await crew.tap("3 rain")
        await crew.see("[3 rain]")
        await crew.type("n2nnn1523⏎1523⏎m")
        await crew.choose("Describe")
        await crew.choose("The marker")
        await crew.see("metal disc · stone")
        await crew.type("me⏎12⏎bur⏎")
        await crew.see("The marker filled in")
        assert crew.record.description == MarkDescription("金属標", "12", "地下")
        assert crew.record.sky == "曇り"
