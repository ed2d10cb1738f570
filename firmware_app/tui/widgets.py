"""The few widgets that every screen is made of."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from textual import events
from textual.containers import Horizontal
from textual.content import Content
from textual.geometry import Size
from textual.widget import Widget
from textual.widgets import Static

from firmware_app.tui.typesetting import Lines, Pen
from processing.basics.text import Text

_KEY_NAMES = {"enter": "Enter", "escape": "Esc"}


class RenderedText(Widget):
    """Shows what `draw` returns for its width, and is as tall as that."""

    def __init__(self, pen: Pen, draw: Callable[[Pen], Lines], *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._pen, self._draw = pen, draw
        self._shown: Lines = []
        self._rows = 0  # that the layout has made room for

    def lines(self) -> Lines:
        return self._draw(self._pen)

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        self._pen = replace(self._pen, width=max(width, 1))
        self._rows = len(self.lines())
        return self._rows

    def render(self) -> Content:
        self._pen = replace(self._pen, width=max(self.size.width, 1))
        self._shown = self.lines()
        return Content("\n").join(self._shown)

    def redraw(self) -> None:
        """Send only changes to the terminal, because its link may be slow."""
        lines = self.lines()
        resized = len(lines) != self._rows
        same = len(lines) == len(self._shown) and all(map(Content.is_same, lines, self._shown))
        if resized or not same:
            self._shown, self._rows = lines, len(lines)
            self.clear_cached_dimensions()
            self.refresh(layout=resized)


class Banner(RenderedText):
    """A line that can be read from a distance. `state` returns its tone and its text."""

    def __init__(self, pen: Pen, state: Callable[[], tuple[str, Text]]) -> None:
        super().__init__(pen, self._centred)
        self._state = state
        self.set_classes(state()[0])

    def redraw(self) -> None:
        if self.classes != set(self._state()[0].split()):
            self.set_classes(self._state()[0])
        super().redraw()

    def _centred(self, pen: Pen) -> Lines:
        lines = pen.write(self._state()[1])
        return [line.pad_left((pen.width - line.cell_length) // 2) for line in lines]


class KeyButton(Static, can_focus=True):
    """A touch button. Its frame shows the key that does the same."""

    def __init__(self, key: str, label: str, press: Callable[[], object]) -> None:
        super().__init__(Content(label))
        self.key, self.label, self.press = key, label, press
        self.border_title = _KEY_NAMES.get(key, key.upper())

    def on_click(self) -> None:
        self.press()


class FieldRow(Horizontal):
    """A field with its label. A touch anywhere on the row focuses the field."""

    def on_click(self) -> None:
        self.query_one("Input, ChoiceBox").focus()


class ChoiceBox(RenderedText, can_focus=True):
    """A choice from a fixed list. Space, left, right or a touch changes it."""

    def __init__(self, pen: Pen, listed: Sequence[str], value: str, *, id: str) -> None:
        super().__init__(pen, lambda pen: pen.write(f"< {pen.say(self.value)} >"), id=id)
        self._listed = list(listed)
        self.value = next((each for each in listed if each == value), value)  # with its translation

    def on_click(self) -> None:
        self._cycle(1)

    def on_key(self, event: events.Key) -> None:
        if step := {"left": -1, "right": 1, "space": 1}.get(event.key):
            self._cycle(step)

    def _cycle(self, step: int) -> None:
        index = self._listed.index(self.value) + step if self.value in self._listed else 0
        self.value = self._listed[index % len(self._listed)]
        self.redraw()


class OptionBox(RenderedText):
    """One of several options in a row, with the digit that chooses it. A touch chooses it too."""

    def __init__(self, pen: Pen, draw: Callable[[Pen], Lines], choose: Callable[[], None]) -> None:
        super().__init__(pen, draw)
        self._choose = choose

    def on_click(self) -> None:
        self._choose()


class TickBox(RenderedText, can_focus=True):
    """A box to tick with Space or a touch. Its mark does not depend on colour."""

    def __init__(self, pen: Pen, label: Text, value: bool, *, id: str) -> None:
        super().__init__(pen, lambda pen: pen.write(label, lead=self._box()), id=id)
        self.value = value

    def on_click(self) -> None:
        self.value = not self.value
        self.redraw()

    def on_key(self, event: events.Key) -> None:
        if event.character in (" ", "\u3000"):
            self.on_click()

    def _box(self) -> str:
        return "[x] " if self.value else "[ ] "
