"""Changing what was entered. After the start, each change takes a reason."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from firmware_app.book.entry import parse_session_name, parse_words
from firmware_app.book.field_book import Page
from firmware_app.tui.clock import clock_field
from firmware_app.tui.equipment import EQUIPMENT, EquipmentScreen
from firmware_app.tui.form import REASON, Field, Form, Values
from firmware_app.tui.frame import FieldScreen
from firmware_app.tui.menu import Choice, Menu
from firmware_app.tui.point import PointScreen
from firmware_app.tui.tapes import TapesScreen
from firmware_app.tui.weather import WeatherScreen
from processing.basics.text import Text
from processing.session.record import ITEMS, STAGES

if TYPE_CHECKING:
    from firmware_app.tui.app import FieldApp

CORRECT = Text("Correct an entry", "記入内容の訂正")

_KEPT = Text(
    "The old value stays on record, with the reason.", "元の値は理由とともに記録に残ります。"
)
_TIMES = Text("Name, start and end", "セッション名・開始・終了")
_LEAVE_OUT = Text("Leave a stretch of time out", "時間帯を除外する")
_COUNT_AGAIN = Text("Count the time left out again", "除外を取り消す")
_NOT_ECCENTRIC = Text("Not an eccentric station after all", "偏心要素を取り消す")
_FROM, _UNTIL = Text("From", "始め"), Text("Until", "終わり")


class _ReasonFirst(Form):
    """For an entry that is made again on its own screen."""

    def __init__(self, heading: Text, then: Callable[..., FieldScreen]) -> None:
        super().__init__(heading, [REASON], guidance=_KEPT)
        self._then, self._reason = then, ""

    def save(self, values: Values) -> None:
        self._reason = values["reason"]

    def saved(self) -> None:
        self.app.switch_screen(self._then(reason=self._reason))


def corrections_menu(app: FieldApp, page: Page) -> Menu:
    record = page.record
    screens: dict[Text, Callable[[], FieldScreen]] = {
        ITEMS["point"]: partial(_point, app, page),
        EQUIPMENT: partial(EquipmentScreen, app.watcher, record),
    }
    for stage in STAGES:
        again: dict[str, Callable[..., FieldScreen]] = {
            f"tapes_{stage}": partial(TapesScreen, page, stage),
            f"weather_{stage}": partial(WeatherScreen, record.id, stage),
        }
        for item, screen in again.items() if stage == "before" or record.end_ns else ():
            with_reason = partial(_ReasonFirst, ITEMS[item], screen)
            screens[ITEMS[item]] = with_reason if page.is_settled(item) else screen
    if page.started:
        screens[_TIMES] = partial(_times, app, page)
        screens[_LEAVE_OUT] = partial(_leave_out, app, page)
    book = app.watcher.book
    if page.left_out:
        screens[_COUNT_AGAIN] = partial(_undo, _COUNT_AGAIN, partial(book.leave_out, record.id, ()))
    if record.eccentric:
        undo = partial(book.set_eccentric, record.id, None)
        screens[_NOT_ECCENTRIC] = partial(_undo, _NOT_ECCENTRIC, undo)
    choices: list[Choice] = [(label, app.opening(screen)) for label, screen in screens.items()]
    return Menu(CORRECT, choices)


def _undo(heading: Text, undo: Callable[..., object]) -> Form:
    return Form(heading, [REASON], lambda values: undo(**values), guidance=_KEPT)


def _point(app: FieldApp, page: Page) -> FieldScreen:
    set_point = partial(app.watcher.book.set_point, page.record.id)

    def chosen(point: str) -> None:
        set_point(point)
        app.changed()

    if not page.started:
        return PointScreen(chosen)
    planned = [point.id for point in app.watcher.plan.points]
    point = Field("point", ITEMS["point"], page.record.point, parse_words, suggestions=planned)
    return Form(ITEMS["point"], [point, REASON], lambda values: set_point(**values), guidance=_KEPT)


def _times(app: FieldApp, page: Page) -> Form:
    record, book = page.record, app.watcher.book
    fields = [
        Field("name", ITEMS["name"], record.name, parse_session_name),
        clock_field("start", record.start_ns),
        *([clock_field("end", record.end_ns)] if record.end_ns else []),
        REASON,
    ]

    def save(values: Values) -> None:
        name, start_ns, end_ns = values["name"], values["start"], values.get("end")
        book.correct_times(record.id, name, start_ns, end_ns, reason=values["reason"])

    return Form(_TIMES, fields, save, guidance=_KEPT)


def _leave_out(app: FieldApp, page: Page) -> Form:
    record, assessment = page.record, app.watcher.assessment
    last_ns = assessment.last_ns if assessment else record.start_ns
    fields = [clock_field("first", last_ns, _FROM), clock_field("last", last_ns, _UNTIL), REASON]

    def save(values: Values) -> None:
        spans = [*page.left_out, (values["first"], values["last"])]
        app.watcher.book.leave_out(record.id, spans, reason=values["reason"])

    return Form(_LEAVE_OUT, fields, save)
