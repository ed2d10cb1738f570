"""A screen for each kind of view."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import dropwhile, takewhile

from textual.containers import Horizontal
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Label

from firmware_app.onsite.dialog.model.address import NavigationMove, NextView
from firmware_app.onsite.dialog.model.blocks import SkyBlock, ViewBlock
from firmware_app.onsite.dialog.model.fields import Values
from firmware_app.onsite.dialog.model.views import (
    BACK,
    NO,
    YES,
    Action,
    FileKind,
    FileView,
    FormView,
    MenuView,
    PageView,
    PickerView,
    QuestionsView,
    View,
)
from firmware_app.tui.base_screen import FieldScreen, KeySpec
from firmware_app.tui.block_rendering import draw, remark_lines
from firmware_app.tui.form import BaseFormScreen
from firmware_app.tui.menu import BaseMenuScreen, Choice
from firmware_app.tui.picker import BaseFileScreen, BasePickerScreen
from firmware_app.tui.sky import LEGEND
from firmware_app.tui.typesetting import BAD, QUIET, STRONG, Lines, Pen
from firmware_app.tui.widgets import Banner, OptionBox
from processing.basics.text import Text

_ANSWER_WIDTH = 9
_WITH_ASIDE = Text("{label}  {aside}", "{label}  {aside}")


def screen_for(view: View) -> FieldScreen:
    match view:
        case FormView():
            return FormScreen(view)
        case MenuView():
            return MenuScreen(view)
        case QuestionsView():
            return QuestionsScreen(view)
        case PickerView():
            return PickerScreen(view)
        case FileView():
            return FileScreen(view)
        case PageView():
            return PageScreen(view)


class FormScreen(BaseFormScreen):
    def __init__(self, view: FormView) -> None:
        super().__init__(view.heading, view.fields)
        self.view = view
        self._next: NextView = NavigationMove.STAY

    def body(self) -> Iterable[Widget]:
        self.fields = self.view.fields
        self.guidance = Text.join([self.view.guidance, self.view.keyboard_hint])
        return super().body()

    def keys(self) -> list[KeySpec]:
        save, back = super().keys()
        return [save, *self.keys_for(self.view.actions()), back]

    def preview(self, pen: Pen, values: Values) -> Lines:
        return draw(pen, self.view.preview(values, (self.focused and self.focused.id) or ""))

    def save(self, values: Values) -> None:
        self._next = self.view.save(values)

    def saved(self) -> None:
        if self._next is NavigationMove.STAY:
            self.clear()
        else:
            self.field.go(self._next, instead=True)


class MenuScreen(BaseMenuScreen):
    def __init__(self, view: MenuView) -> None:
        choices = [(_with_aside(action), partial(self.act, action)) for action in view.choices]
        super().__init__(view.heading, choices, view.question)
        self.view = view

    def is_outdated(self, revision: int) -> bool:
        return revision != self.built_at[0] or self.view.is_outdated()


class QuestionsScreen(FieldScreen):
    AUTO_FOCUS = ""  # so that a stray Enter answers nothing

    def __init__(self, view: QuestionsView) -> None:
        super().__init__(view.heading)
        self.view = view
        self._answers: list[bool] = []
        self._chosen = view.choice.chosen if view.choice else None

    def on_mount(self) -> None:
        self.view.opened()

    def above(self) -> Iterable[Widget]:
        if choice := self.view.choice:
            boxes = (
                OptionBox(self.pen, partial(self._option, n, option), partial(self._choose, n))
                for n, option in enumerate(choice.options)
            )
            yield Horizontal(Label(Content(self.pen.say(choice.label))), *boxes, id="choice")

    def move(self, key: str) -> bool:
        options = self.view.choice.options if self.view.choice else ()
        if key.isdecimal() and 1 <= int(key) <= len(options):
            self._choose(int(key) - 1)
            return True
        return super().move(key)

    def body(self) -> Iterable[Widget]:
        for number in range(len(self.view.questions())):
            yield self.drawn(partial(self._question, number), id=f"question-{number}")
        yield self.drawn(lambda pen: draw(pen, self.view.footnotes()))

    def keys(self) -> list[KeySpec]:
        return [
            ("n", NO, partial(self._answer, False)),
            ("y", YES, partial(self._answer, True)),
            ("escape", BACK, self._undo_answer),
        ]

    def _option(self, number: int, option: Text, pen: Pen) -> Lines:
        words = f"{number + 1} {pen.say(option)}"
        if number == self._chosen:
            return [Content.styled(f"[{words}]", f"{STRONG} $primary")]
        return [Content(f" {words}")]

    def _choose(self, number: int) -> None:
        self._chosen = number
        self.redraw()

    def _question(self, number: int, pen: Pen) -> Lines:
        question, is_next = self.view.questions()[number], number == len(self._answers)
        answer = (YES if self._answers[number] else NO) if number < len(self._answers) else None
        box = f"[{pen.say(answer)}]" if answer else "  >>>" if is_next else "[    ]"
        style = BAD if answer is YES else f"{STRONG} $primary" if is_next else ""
        lines = pen.write(question.words, style, lead=pen.fit(box, _ANSWER_WIDTH))
        if question.remark:
            lines += remark_lines(pen, question.remark, " " * _ANSWER_WIDTH)
        return [*lines, Content()]

    def _undo_answer(self) -> None:
        if self._answers:
            self._answers.pop()
            self._show_next()
        else:
            self.back()

    def _answer(self, yes: bool) -> None:
        answers = [*self._answers, yes]
        if len(answers) < len(self.view.questions()):
            self._answers = answers
            self._show_next()
        else:
            self.field.go(self.view.submit(answers, self._chosen))

    def _show_next(self) -> None:
        self.query_one(f"#question-{len(self._answers)}").scroll_visible(animate=False)


class PickerScreen(BasePickerScreen):
    def __init__(self, view: PickerView) -> None:
        super().__init__(view.heading, view.guidance)
        self.view = view
        self._listed_for: object = None

    def body(self) -> Iterable[Widget]:
        self._guidance = self.view.guidance
        return super().body()

    def choices(self, typed: str) -> list[Choice]:
        self._listed_for = self.view.state_key()
        return [(self._label(each), partial(self.act, each)) for each in self.view.choices(typed)]

    def redraw(self) -> None:
        super().redraw()
        if self._listed_for not in (None, self.view.state_key()):
            self.fill()

    def _label(self, action: Action) -> Text | str:
        if action.aside is None:
            return action.label
        label = self.pen.fit(action.label, self.app.size.width - 15)
        return f"{label} {self.pen.say(action.aside):>9}"


class FileScreen(BaseFileScreen):
    def __init__(self, view: FileView) -> None:
        super().__init__(
            view.heading,
            view.guidance,
            view.use,
            folders=view.wanted is not FileKind.PHOTO,
            then=lambda: self.field.go(view.then, instead=True),
        )


class PageScreen(FieldScreen):
    def __init__(self, view: PageView) -> None:
        super().__init__(view.heading)
        self.view = view

    def is_outdated(self, revision: int) -> bool:
        return revision != self.built_at[0]

    def above(self) -> Iterable[Widget]:
        return [Banner(self.pen, self.view.banner)] if self.view.banner else []

    def body(self) -> Iterable[Widget]:
        """The sky has its own widget, which fills the remaining space."""
        yield self.drawn(lambda pen: draw(pen, takewhile(_is_not_sky, self.view.blocks())))
        for sky in (block for block in self.view.blocks() if isinstance(block, SkyBlock)):
            self.set_class(sky.is_subject, "of-the-sky")
            yield self.drawn(self._sky, id="sky")
            yield self.drawn(lambda pen: draw(pen, self._from_sky()[1:]))
            if sky.is_subject:
                yield self.drawn(lambda pen: pen.write(LEGEND, QUIET))

    def keys(self) -> list[KeySpec]:
        return self.keys_for(self.view.actions())

    def _sky(self, pen: Pen) -> Lines:
        return draw(pen, self._from_sky()[:1], self.room_for("sky"))

    def _from_sky(self) -> list[ViewBlock]:
        return list(dropwhile(_is_not_sky, self.view.blocks()))


def _with_aside(action: Action) -> Text | str:
    if not action.aside:
        return action.label
    return _WITH_ASIDE.format(label=action.label, aside=action.aside)


def _is_not_sky(block: ViewBlock) -> bool:
    return not isinstance(block, SkyBlock)
