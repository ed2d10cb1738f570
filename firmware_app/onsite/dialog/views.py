"""The six kinds of view that a face must draw, and the actions in them.

A view is built from the field book once. Its parts that are functions follow the receiver and
the verdict: they are cheap, and a face calls them each time it draws.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from firmware_app.book.field_book import Page
from firmware_app.onsite.dialog.address import Move, Next, Onward
from firmware_app.onsite.dialog.blocks import Block, Remark, Tone, Words
from firmware_app.onsite.dialog.fields import Field, Typed, Values, read_all
from processing.basics.text import NO_TEXT, Text

BACK = Text("Back", "戻る")
MENU = Text("Menu", "メニュー")
SAVE = Text("Save", "記入")
CHOOSE = Text("Choose", "選択")
WORKING = Text("Working…", "処理しています…")
ALL_NO = Text("No to all", "すべて「いいえ」")
YES, NO = Text("Yes", "はい"), Text("No", "いいえ")


@dataclass(frozen=True)
class Action:
    key: str  # unique in its view, and the same each time that is built
    label: Words
    leads: Next | Callable[[], Next]  # a function may change something, or raise HyokoError
    shortcut: str = ""  # on a keyboard; "enter" marks the usual thing to do
    slow: bool = False  # so not for the thread that draws
    aside: Words | None = None  # a figure or a verdict beside the label, in a list
    tone: Tone = Tone.PLAIN  # of the aside; on a button, GOOD says that its time has come

    @property
    def is_usual(self) -> bool:
        return self.shortcut == "enter" or self.tone is Tone.GOOD

    def run(self) -> Next:
        return self.leads() if callable(self.leads) else self.leads


GO_BACK = Action("back", BACK, Move.BACK, "escape")


@dataclass(frozen=True)
class FormView:
    heading: Text
    fields: Sequence[Field]
    save: Callable[[Values], Next]  # slow
    guidance: Text = NO_TEXT
    # What follows from the fields that can be read so far, given the name of the one in hand.
    preview: Callable[[Values, str], Sequence[Block]] = lambda values, editing: ()
    actions: Callable[[], Sequence[Action]] = tuple  # beside Save and Back
    keyboard_hint: Text = NO_TEXT

    def submit(self, typed: Typed) -> Next:
        return self.save(read_all(self.fields, typed))


@dataclass(frozen=True)
class MenuView:
    heading: Words
    choices: Sequence[Action]
    question: Text = NO_TEXT
    is_outdated: Callable[[], bool] = bool  # a face asks as it draws, and then builds it anew


@dataclass(frozen=True)
class Question:
    key: str
    words: Text
    remark: Remark | None = None


@dataclass(frozen=True)
class QuestionsView:
    """Each is answered yes or no, and yes is the bad news."""

    heading: Text
    questions: Callable[[], Sequence[Question]]
    footnotes: Callable[[], Sequence[Block]]
    answer: Callable[[Sequence[bool]], Next]  # all of them, in order
    opened: Callable[[], object] = lambda: None  # a face calls it before the first question


@dataclass(frozen=True)
class PickerView:
    """A line to type in, over a list that follows what is typed."""

    heading: Text
    guidance: Text
    choices: Callable[[str], Sequence[Action]]
    basis: Callable[[], object] = tuple  # when this changes, the list is out of date


class Wanted(StrEnum):
    PHOTO = "photo"
    DATA = "data"  # a file, or a folder of them
    FOLDER = "folder"  # on this computer, so no upload will do


@dataclass(frozen=True)
class FileView:
    heading: Text
    guidance: Text
    wanted: Wanted
    use: Callable[[Path], object]  # slow
    then: Next


@dataclass(frozen=True)
class PageView:
    heading: Words
    blocks: Callable[[], Sequence[Block]]
    actions: Callable[[], Sequence[Action]] = lambda: (GO_BACK,)
    banner: Callable[[], tuple[Tone, Text]] | None = None  # to be read at arm's length


View = FormView | MenuView | QuestionsView | PickerView | FileView | PageView


def entering(page: Page, enter: Callable[..., object]) -> Callable[..., Next]:
    """Makes an entry on this page, and goes on from it."""

    def entered(*given: object) -> Next:
        enter(*given)
        return Onward(page.record.id)

    return entered
