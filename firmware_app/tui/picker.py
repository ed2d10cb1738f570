"""Screens with a text input above a list that is filtered by what is typed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from textual.content import Content
from textual.widget import Widget
from textual.widgets import Input, OptionList

from firmware_app.book.input_parsing import LONGEST_TEXT
from firmware_app.onsite.dialog.file_browser import first_folder, folder_text, path_choices
from firmware_app.onsite.dialog.model.views import BACK, CHOOSE
from firmware_app.tui.base_screen import FieldScreen, KeySpec
from firmware_app.tui.menu import Choice
from firmware_app.tui.typesetting import QUIET
from processing.basics.text import Text


class BasePickerScreen(FieldScreen):
    DEFAULT_CLASSES = "roomy"

    def __init__(self, heading: Text, guidance: Text, typed: str = "") -> None:
        super().__init__(heading)
        self._guidance, self._typed = guidance, typed
        self._choices: list[Choice] = []

    def choices(self, typed: str) -> list[Choice]:
        raise NotImplementedError

    def body(self) -> Iterable[Widget]:
        yield self.drawn(lambda pen: pen.write(self._guidance, QUIET))
        yield Input(self._typed, select_on_focus=False, max_length=LONGEST_TEXT)
        listed = OptionList()
        listed.can_focus = False
        yield listed

    def keys(self) -> list[KeySpec]:
        return [("enter", CHOOSE, self._choose), ("escape", BACK, self.back)]

    def move(self, key: str) -> bool:
        listed = self.query_one(OptionList)
        if key in ("up", "down"):
            (listed.action_cursor_up if key == "up" else listed.action_cursor_down)()
        return key in ("up", "down")

    def fill(self) -> None:
        self._typed = self.query_one(Input).value
        self._choices = self.choices(self._typed)
        rows = (Content(" " + self.pen.say(label)) for label, _ in self._choices)
        listed = self.query_one(OptionList).clear_options()
        listed.add_options([part for row in rows for part in (row, None)]).highlighted = 0

    def on_mount(self) -> None:
        self.fill()

    def on_input_changed(self) -> None:
        self.attempt(self.fill)

    def on_input_submitted(self) -> None:
        self.attempt(self._choose)

    def on_option_list_option_selected(self) -> None:
        self.attempt(self._choose)

    def _choose(self) -> None:
        if self._typed != self.query_one(Input).value:
            self.fill()
        index = self.query_one(OptionList).highlighted
        if self._choices and index is not None:
            self._choices[index][1]()


class BaseFileScreen(BasePickerScreen):
    """`use` runs in a thread, with a file or, where `folders` allows, a folder."""

    def __init__(
        self,
        heading: Text,
        guidance: Text,
        use: Callable[[Path], object],
        *,
        folders: bool = True,
        then: Callable[[], object] | None = None,
    ) -> None:
        super().__init__(heading, guidance, folder_text(first_folder()))
        self._use, self._folders, self._then = use, folders, then

    def choices(self, typed: str) -> list[Choice]:
        return [
            (each.label, partial(self._open if each.opens else self._use_path, each.path))
            for each in path_choices(typed, folders=self._folders)
        ]

    def _open(self, folder: Path) -> None:
        box = self.query_one(Input)
        box.value = folder_text(folder)
        box.cursor_position = len(box.value)

    def _use_path(self, path: Path) -> None:
        self.run_in_thread(partial(self._use, path), lambda _: (self._then or self.field.changed)())
