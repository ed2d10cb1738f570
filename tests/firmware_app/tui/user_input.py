"""A crew's hands and eyes: keys go in, and what a terminal would show comes out."""

import asyncio
import time
from contextlib import asynccontextmanager

from rich.cells import cell_len
from textual import events
from textual.keys import _character_to_key

from firmware_app.onsite.background.watcher import SessionWatcher, WatcherOptions
from firmware_app.tui.app import FieldApp
from firmware_app.tui.menu import BaseMenuScreen
from firmware_app.tui.widgets import KeyButton, RenderedText
from processing.basics.text import Text

_NAMED = {
    "⏎": "enter",
    "⎋": "escape",
    "⌫": "backspace",
    "↑": "up",
    "↓": "down",
    "→": "right",
    "⇟": "pagedown",
}
_PATIENCE_S = 120


class Hands:
    def __init__(self, app, pilot):
        self.app, self.pilot, self.watch = app, pilot, app.watcher
        self.book = app.watcher.book

    @property
    def record(self):
        return self.book.pages()[-1].record

    @property
    def rows(self):
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    @property
    def text(self):
        return "\n".join(self.rows)

    def shows(self, words):
        """Wherever the lines happen to break."""
        words = words.in_language(self.app.language) if isinstance(words, Text) else words
        return "".join(words.split()) in "".join(self.text.split())

    def post(self, keys):
        """All in one burst, as a slow link delivers them."""
        for key in keys:
            name = _NAMED.get(key) or (key if key.isalnum() else _character_to_key(key))
            self.app.post_message(events.Key(name, None if key in _NAMED else key))

    async def type(self, keys):
        self.post(keys)
        await self.settle()

    async def settle(self):
        await self.pilot.pause(0)
        await self.app.typed.join()
        await self.until(lambda: len(self.app.workers) == 1)  # the one that passes keys on
        await self.pilot.pause(0)

    async def until(self, condition):
        deadline_s, pause_s = time.monotonic() + _PATIENCE_S, 0.005
        while not condition():
            assert self.app.is_running and time.monotonic() < deadline_s, self.text
            await asyncio.sleep(pause_s := min(2 * pause_s, 0.25))

    async def see(self, *phrases):
        await self.until(lambda: all(map(self.shows, phrases)))

    async def choose(self, english):
        """From a menu, by its number or else by the arrows."""
        assert isinstance(self.app.screen, BaseMenuScreen), self.text
        labels = [str(label) for label, _ in self.app.screen.choices]
        index = next(index for index, label in enumerate(labels) if english in label)
        await self.type(str(index + 1) if index < 9 else "↓" * index + "⏎")

    async def tap(self, words):
        """With a finger, on these words."""
        await self.see(words)
        y, row = next((y, row) for y, row in reversed([*enumerate(self.rows)]) if words in row)
        await self.pilot.click(offset=(cell_len(row[: row.index(words)]), y))
        await self.settle()

    async def set_up(self, point, height="1523", antenna=""):
        """From the home screen to the one that starts the session."""
        await self.type(f"⏎{point}⏎⏎")
        await self.type(f"班A⏎⏎⏎{antenna}⏎⏎⏎ ⏎⏎")
        await self.type("nnnn")
        await self.type(f"{height}⏎{height}⏎")
        await self.see("5/5")

    async def wind_up(self, height="1523"):
        """From the weather at the end to the verdict."""
        await self.type("nnnn")
        await self.type(f"{height}⏎{height}⏎")

    def nothing_is_clipped(self):
        """The body may scroll up and down, and nothing else may."""
        screen, rows = self.app.screen, self.rows  # which gives each part its width
        drawn = [(part.size, part.lines()) for part in screen.query(RenderedText)]
        return (
            all(line.cell_length <= size.width for size, lines in drawn for line in lines)
            and all(len(lines) <= size.height for size, lines in drawn)
            and all(key.label in rows[-2] for key in screen.query(KeyButton))
            and not (screen.max_scroll_y or screen.query_one("#body").max_scroll_x)
        )


@asynccontextmanager
async def field_screen(folder, language="en", size=(80, 24), is_practice=False, **options):
    with SessionWatcher(folder, WatcherOptions(**options)) as watch:
        app = FieldApp(watch, language, is_practice=is_practice)
        async with app.run_test(size=size) as pilot:
            hands = Hands(app, pilot)
            await hands.settle()
            yield hands
