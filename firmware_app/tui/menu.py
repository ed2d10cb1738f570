"""A list to choose from, with an optional question above it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from textual import events
from textual.content import Content
from textual.widget import Widget
from textual.widgets import OptionList

from firmware_app.tui.base_screen import FieldScreen
from firmware_app.tui.typesetting import STRONG, Pen
from processing.basics.text import NO_TEXT, Text

Choice = tuple[Text | str, Callable[[], object]]

_MARGIN = 7  # the body's padding, the scroll bar and the number


class BaseMenuScreen(FieldScreen):
    """Choose by finger, by the arrows and Enter, or by number."""

    def __init__(
        self, heading: Text | str, choices: Sequence[Choice], question: Text = NO_TEXT
    ) -> None:
        super().__init__(heading)
        self.choices, self._question = choices, question
        self._first_highlighted = 0

    def take_over(self, outdated: FieldScreen) -> None:
        super().take_over(outdated)
        self._first_highlighted = outdated.query_one(OptionList).highlighted or 0

    def on_mount(self) -> None:
        if self._first_highlighted:
            self.query_one(OptionList).highlighted = self._first_highlighted

    def body(self) -> Iterable[Widget]:
        yield self.drawn(lambda pen: pen.write(self._question, STRONG))
        pen = Pen(self.field.language, self.app.size.width - _MARGIN + 3)
        rows = (
            Content("\n").join(pen.write(label, lead=f" {number} " if number < 10 else "   "))
            for number, (label, _) in enumerate(self.choices, 1)
        )
        # The line under each row doubles the height of the touch target.
        yield OptionList(*(part for row in rows for part in (row, None)))

    def move(self, key: str) -> bool:
        return False  # the list has its own keys

    def on_key(self, event: events.Key) -> None:
        if event.character and event.character.isdecimal():
            self._choose(int(event.character) - 1)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._choose(event.option_index)

    def _choose(self, index: int) -> None:
        if 0 <= index < len(self.choices):
            self.attempt(self.choices[index][1])
