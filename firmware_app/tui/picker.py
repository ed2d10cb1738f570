"""A line to type in, over a list that follows what is typed."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from pathlib import Path

from textual.content import Content
from textual.widget import Widget
from textual.widgets import Input, OptionList

from firmware_app.book.entry import LONGEST_TEXT
from firmware_app.tui.frame import BACK, FieldScreen, KeySpec
from firmware_app.tui.menu import Choice
from firmware_app.tui.typesetting import QUIET
from processing.basics.text import Text

_CHOOSE = Text("Choose", "選択")
_THIS_FOLDER = Text("Use this whole folder", "このフォルダを選ぶ")
_MOST_LISTED = 500
_STICKS = (Path("/media"), Path("/mnt"))


class Picker(FieldScreen):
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
        return [("enter", _CHOOSE, self._choose), ("escape", BACK, self.back)]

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


class FilePicker(Picker):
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
        start = next((place for place in _STICKS if any(place.glob("*"))), Path.home())
        super().__init__(heading, guidance, f"{start}/".replace("//", "/"))
        self._use, self._folders, self._then = use, folders, then

    def choices(self, typed: str) -> list[Choice]:
        # A path that is pasted or typed after the offered one stands by itself.
        before, doubled, after = typed.rpartition("//")
        place, slash, stem = ("/" + after if doubled else before + after).rpartition("/")
        folder = Path(place + slash)
        try:
            names = sorted(p.name for p in islice(folder.iterdir(), 20 * _MOST_LISTED))
        except (OSError, ValueError):
            return [(typed, partial(self._take, folder / stem))]
        shown = [n for n in names if n.casefold().startswith(stem.casefold()) and n[0] != "."]
        choices: list[Choice] = [
            (f"{name}/", partial(self._open, folder / name))
            if os.access(f"{folder / name}/", os.X_OK)  # a folder that can be entered
            else (name, partial(self._take, folder / name))
            for name in shown[:_MOST_LISTED]
        ]
        if stem:
            return choices or [(stem, partial(self._take, folder / stem))]
        whole: list[Choice] = [(_THIS_FOLDER, partial(self._take, folder))] * self._folders
        return [*whole, *choices, ("../", partial(self._open, folder.absolute().parent))]

    def _open(self, folder: Path) -> None:
        box = self.query_one(Input)
        box.value = f"{folder}/".replace("//", "/")
        box.cursor_position = len(box.value)

    def _take(self, path: Path) -> None:
        self.slowly(partial(self._use, path), lambda _: (self._then or self.field.changed)())
