"""The base of all screens: a status line on top, a body, a message, and a row of keys."""

from __future__ import annotations

import asyncio
import unicodedata
from collections.abc import Callable, Iterable
from functools import partial
from typing import ClassVar, Protocol, TypeVar, cast

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.screen import Screen
from textual.widget import Widget

from firmware_app.book.field_book import FieldBook
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.model.address import NextView, ViewAddress
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.views import BACK, WORKING, Action
from firmware_app.onsite.dialog.parts.status import top_phrases
from firmware_app.onsite.error_messages import crew_error_text
from firmware_app.tui.typesetting import STRONG, Lines, Pen
from firmware_app.tui.widgets import KeyButton, RenderedText
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Language, Text

T = TypeVar("T")
KeySpec = tuple[str, Text | str, Callable[[], object]]  # the key, its label, what it does


class ScreenHost(Protocol):
    """What a screen needs of the app."""

    watcher: SessionWatcher
    language: Language
    is_practice: bool

    @property
    def context(self) -> DialogContext: ...

    def changed(self) -> None: ...

    def catch_up(self) -> bool: ...

    def go(self, leads: NextView, *, instead: bool = False) -> None: ...


class FieldScreen(Screen[None]):
    AUTO_FOCUS: ClassVar[str] = "Input, ChoiceBox, TickBox, OptionList, KeyButton"

    def __init__(self, heading: Text | str) -> None:
        super().__init__()
        self.heading = heading
        self.address: ViewAddress | None = None  # of the view that it draws
        self.built_at = (0, "")  # the field book's revision and the progress key
        self._message, self.is_busy = NO_TEXT, False
        self._key_names: list[tuple[str, Text | str]] = []

    @property
    def field(self) -> ScreenHost:
        return cast("ScreenHost", self.app)

    @property
    def watcher(self) -> SessionWatcher:
        return self.field.watcher

    @property
    def book(self) -> FieldBook:
        return self.field.watcher.book

    @property
    def pen(self) -> Pen:
        return Pen(self.field.language)

    def above(self) -> Iterable[Widget]:
        """Return the widgets that stay in view while the body scrolls."""
        return ()

    def body(self) -> Iterable[Widget]:
        raise NotImplementedError

    def keys(self) -> list[KeySpec]:
        return [("escape", BACK, self.back)]

    def is_outdated(self, revision: int) -> bool:
        """Whether the screen should be rebuilt. A screen with text input is never rebuilt."""
        return False

    def take_over(self, outdated: FieldScreen) -> None:
        self._message = outdated._message

    def keys_for(self, actions: Iterable[Action]) -> list[KeySpec]:
        """An action without a shortcut gets a function key."""
        return [
            (action.shortcut or f"f{number}", action.label, partial(self.act, action))
            for number, action in enumerate(actions, 1)
        ]

    def act(self, action: Action) -> None:
        if action.slow:
            self.run_in_thread(action.run, self.field.go)
        else:
            self.field.go(action.run())

    def back(self) -> None:
        if self.is_active:
            self.app.pop_screen()

    def drawn(self, draw: Callable[[Pen], Lines], *, id: str | None = None) -> RenderedText:
        return RenderedText(self.pen, draw, id=id)

    def room_for(self, widget_id: str) -> int:
        return max((part.size.height for part in self.query(f"#{widget_id}")), default=0)

    def compose(self) -> ComposeResult:
        yield self.drawn(self._top, id="top")
        yield from self.above()
        yield VerticalScroll(*self.body(), id="body", can_focus=False)
        yield self.drawn(self._draw_message, id="message")
        yield Horizontal(*self._make_keys(), id="keys")

    def redraw(self) -> None:
        for part in self.query(RenderedText):
            part.redraw()
        if self._key_names != [spec[:2] for spec in self.keys()] and self.query("#keys"):
            self.call_later(self._replace_keys)

    def tell(self, message: Text) -> None:
        self._message = message
        self.redraw()

    def attempt(self, work: Callable[[], object]) -> None:
        """Do `work`. If it fails, show the error and stay on this screen."""
        if self.is_active and not self.is_busy:
            self._run_showing_errors(lambda: self.field.catch_up() or work())

    def _run_showing_errors(self, work: Callable[[], object]) -> None:
        self._message = NO_TEXT
        try:
            work()
        except (HyokoError, OSError) as error:
            self._message = crew_error_text(error)
        if self.is_active:
            self.redraw()

    def run_in_thread(self, work: Callable[[], T], then: Callable[[T], object]) -> None:
        """Do `work` in a thread. Keys are queued meanwhile, but the screen is still redrawn."""

        async def run() -> None:
            try:
                result = await asyncio.to_thread(work)
            except (HyokoError, OSError) as error:
                self.is_busy = False
                self.tell(crew_error_text(error))
            else:
                self.is_busy = False
                self._run_showing_errors(lambda: then(result))

        self.is_busy = True
        self.run_worker(run())

    def on_key(self, event: events.Key) -> None:
        # A phone's keyboard may send capitals, and a Japanese one full-width letters.
        typed = unicodedata.normalize("NFKC", event.character or "").lower()
        name = typed if event.is_printable else event.key
        if name in ("enter", " ") and isinstance(self.focused, KeyButton):
            name = self.focused.key
        elif name == "enter":
            return
        action = next((action for key, _, action in self.keys() if key == name), None)
        if action:
            self.attempt(action)
        elif not self.move(name):
            return
        event.stop()
        event.prevent_default()

    def move(self, key: str) -> bool:
        """Up and down scroll the body; left and right go along the keys."""
        body = self.query_one("#body")
        page = body.size.height - 1
        if rows := {"up": -1, "down": 1, "pageup": -page, "pagedown": page}.get(key):
            body.scroll_relative(y=rows, animate=False)
        elif key in ("left", "right") and isinstance(self.focused, KeyButton):
            (self.focus_previous if key == "left" else self.focus_next)(KeyButton)
        else:
            return False
        return True

    def _make_keys(self) -> list[KeyButton]:
        def pressing(name: str) -> Callable[[], None]:
            return lambda: self.attempt(lambda: [do() for key, _, do in self.keys() if key == name])

        self._key_names = [spec[:2] for spec in self.keys()]
        return [
            KeyButton(key, self.pen.say(label), pressing(key)) for key, label in self._key_names
        ]

    async def _replace_keys(self) -> None:
        row, had_focus = self.query_one("#keys"), isinstance(self.focused, KeyButton | None)
        if self._key_names != [spec[:2] for spec in self.keys()]:
            await row.remove_children()
            await row.mount_all(keys := self._make_keys())
            if had_focus and self.AUTO_FOCUS:
                keys[0].focus()

    def _top(self, pen: Pen) -> Lines:
        parts = top_phrases(
            self.watcher.status, is_practice=self.field.is_practice, wide=pen.is_wide
        )
        right = Content(" · ".join(map(pen.say, parts)))
        return [pen.spread(Content(pen.say(self.heading)), right)]

    def _draw_message(self, pen: Pen) -> Lines:
        return pen.write(WORKING, STRONG) if self.is_busy else pen.alarms([self._message])
