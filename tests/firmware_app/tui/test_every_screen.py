"""A whole day by keys, with a look at every screen: in both languages, at both sizes."""

import re

import pytest

from drivers.simulator.antenna import ANTENNA
from firmware_app.onsite.dialog.view_registry import VIEWS
from firmware_app.recorder.alarms import Alarm
from firmware_app.tui.widgets import RenderedText
from processing.basics.text import Text
from tests.firmware_app.onsite.simulated_day import Crew
from tests.firmware_app.tui.user_input import field_screen
from tests.support import long_case
from tests.test_japanese import JAPANESE

pytestmark = pytest.mark.long

# Lower-case letters that Japanese text may have: names, keys, units and the timeline's crosses.
NO_WORDS = re.compile(r"hyoko|Enter|Esc|Space|English|dB-Hz|min|x+")
# Of another maker's receiver, of files, of the Pi, of a larger job, and of undoing.
# They are drawn like others on the tour.
OFF_THE_TOUR = {
    "start_time",
    "end_time",
    "rinex",
    "partner_file",
    "stick",
    "office_folder",
    "shut_down",
    "count_again",
    "not_eccentric",
    "off_plan",
    "mark_position",
    "eccentric",
    "unpassed",
    "neighbours",
    "other_antenna",
    "receiver",
    "receiver_link",
    "receiver_tcp",
    "receiver_bluetooth",
    "receiver_pairing",
    "receiver_date",
    "job",
    "correct_job",
    "job_reason",
    "caption",
}


class Tour:
    def __init__(self, crew, root):
        self.crew, self.seen = crew, set()
        self.paths = f"{root}/N1/../office {root}/stick/"

    async def look(self, keys="", *phrases):
        crew = self.crew
        if keys:
            await crew.type(keys)
        await crew.see(*phrases)
        screen = crew.app.screen
        screen.redraw()
        await crew.pilot.pause(0)
        self.seen.add(screen.address.view)
        await crew.until(crew.nothing_is_clipped)
        scrolled_away = (line.plain for part in screen.query(RenderedText) for line in part.lines())
        words = "\n".join([crew.text, *scrolled_away]).replace("日本語", "")
        if crew.app.language == "en":
            assert not JAPANESE.search(words), words
        else:
            prose = " ".join(word for word in words.split() if word not in self.paths)
            assert not re.search("[a-z]{3}", NO_WORDS.sub("", prose)), words

    async def visit(self, english, *within):
        """This choice of the open menu, then those of its own, and back."""
        await self.crew.choose(english)
        await self.look()
        for each in within:
            await self.visit(each)
        await self.crew.type("⎋")


@pytest.mark.parametrize("size", [long_case((80, 24)), (48, 20)], ids=["80x24", "48x20"])
@pytest.mark.parametrize("language", [long_case("en"), "ja"])
async def test_no_screen_is_clipped_or_untranslated(rig, tmp_path, language, size):
    partner = Crew(tmp_path, "N2").observe(12, 100).sync()
    async with field_screen(rig.folder, language, size) as crew:
        look, visit = (tour := Tour(crew, tmp_path)).look, tour.visit
        await crew.until(lambda: crew.watch.location)
        await look()
        await look("f", "7.7 km")
        await look("↓⏎", "7.7 km")
        await crew.type("⎋⎋")
        await look("⏎", "7.7 km")
        await look("↓⏎")
        await look("1")
        await look("1")
        await look(f"A⏎⏎⏎{ANTENNA}⏎⏎⏎ ⏎⏎")
        await look("nynn")
        await look("URGENT JOB⏎")
        await look("1500⏎1509⏎")
        await look("1500⏎1500⏎")
        await look("b")
        await crew.type("⎋⏎")
        rig.until(100, alarms=(Alarm.UNDER_VOLTAGE.text,))
        await look("s", Text("running", "観測中"))
        await look("⎋", "FIX", Alarm.UNDER_VOLTAGE.text)
        await look("c", "PCV")
        await look("⎋e")
        await look("⎋m")
        await visit("Describe", "The marker", "The land", "Sky and site")
        await visit("Photos", "Distant")
        for choice in ("Note", "Eccentric", "Field book", "Other ends", "Sky", "Horizon"):
            await visit(choice)
        await visit(
            "Correct", "Point", "Mark or", "Observer", "Height before", "Name, start", "Leave"
        )
        await visit("Sessions, display", "Sessions")
        await crew.type("⎋")

        partner.until(312).finish().sync()
        rig.until(312)
        await crew.type("s⎋")
        passes = Text("PASS, you may pack up", "合格 撤収できます")
        await look("", Text("Time complete", "時間が足りました"))
        await look("e")
        await look("nnnn")
        await look("1505⏎1505⏎")
        await look("1500⏎1500⏎", passes)
        await look("d")
    assert tour.seen == VIEWS.keys() - OFF_THE_TOUR
