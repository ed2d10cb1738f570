"""The six kinds of view that a user interface must draw, and the actions in them.

A view is built from the field book once. Its parts that are functions follow the receiver and the
verdict: they are cheap, and a user interface calls them each time it draws.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.dialog.model.address import GoToCurrentStep, NavigationMove, NextView
from firmware_app.onsite.dialog.model.blocks import DisplayText, RemarkBlock, Tone, ViewBlock
from firmware_app.onsite.dialog.model.fields import FormField, Typed, Values, read_all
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
    key: str  # unique in its view, and the same each time the view is built
    label: DisplayText
    leads: NextView | Callable[[], NextView]  # a function may change something, or raise HyokoError
    shortcut: str = ""  # on a keyboard; "enter" marks the usual thing to do
    slow: bool = False  # if so, it must not run in the drawing thread
    aside: DisplayText | None = None  # a figure or a verdict beside the label, in a list
    tone: Tone = Tone.PLAIN  # of the aside; on a button, GOOD means "press this now"

    @property
    def is_usual(self) -> bool:
        return self.shortcut == "enter" or self.tone is Tone.GOOD

    def run(self) -> NextView:
        return self.leads() if callable(self.leads) else self.leads


GO_BACK = Action("back", BACK, NavigationMove.BACK, "escape")


@dataclass(frozen=True)
class FormView:
    heading: Text
    fields: Sequence[FormField]
    save: Callable[[Values], NextView]  # slow
    guidance: Text = NO_TEXT
    # Blocks computed from the valid fields so far, and the name of the field being edited.
    preview: Callable[[Values, str], Sequence[ViewBlock]] = lambda values, editing: ()
    actions: Callable[[], Sequence[Action]] = tuple  # beside Save and Back
    keyboard_hint: Text = NO_TEXT

    def submit(self, typed: Typed) -> NextView:
        return self.save(read_all(self.fields, typed))


@dataclass(frozen=True)
class MenuView:
    heading: DisplayText
    choices: Sequence[Action]
    question: Text = NO_TEXT
    is_outdated: Callable[[], bool] = bool  # called at each redraw; if True, the view is rebuilt


@dataclass(frozen=True)
class Question:
    key: str
    words: Text
    remark: RemarkBlock | None = None


@dataclass(frozen=True)
class OptionalChoice:
    """One of a few options, each chosen with one touch or key. It may be left open."""

    label: Text
    options: Sequence[Text]
    chosen: int | None
    enter: Callable[[int], object]


@dataclass(frozen=True)
class QuestionsView:
    """Each question is answered yes or no. Yes means that there is a problem."""

    heading: Text
    questions: Callable[[], Sequence[Question]]
    footnotes: Callable[[], Sequence[ViewBlock]]
    answer: Callable[[Sequence[bool]], NextView]  # all of them, in order
    opened: Callable[[], object] = lambda: None  # called before the first question is shown
    choice: OptionalChoice | None = None  # above the questions

    def submit(self, answers: Sequence[bool], chosen: int | None) -> NextView:
        if self.choice and chosen is not None and chosen != self.choice.chosen:
            self.choice.enter(chosen)
        return self.answer(answers)


@dataclass(frozen=True)
class PickerView:
    """A text input above a list that is filtered by what is typed."""

    heading: Text
    guidance: Text
    choices: Callable[[str], Sequence[Action]]
    state_key: Callable[[], object] = tuple  # when this changes, the list is out of date


class FileKind(StrEnum):
    PHOTO = "photo"
    DATA = "data"  # a file, or a folder of them
    FOLDER = "folder"  # on this computer, so it cannot be uploaded


@dataclass(frozen=True)
class FileView:
    heading: Text
    guidance: Text
    wanted: FileKind
    use: Callable[[Path], object]  # slow
    then: NextView


@dataclass(frozen=True)
class PageView:
    heading: DisplayText
    blocks: Callable[[], Sequence[ViewBlock]]
    actions: Callable[[], Sequence[Action]] = lambda: (GO_BACK,)
    banner: Callable[[], tuple[Tone, Text]] | None = None  # large, to be read from a distance


View = FormView | MenuView | QuestionsView | PickerView | FileView | PageView


def entry_handler(page: BookPage, enter: Callable[..., object]) -> Callable[..., NextView]:
    """Return a handler that makes an entry on this page and then goes to the current step."""

    def entered(*given: object) -> NextView:
        enter(*given)
        return GoToCurrentStep(page.record.id)

    return entered
