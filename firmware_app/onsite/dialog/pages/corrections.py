"""The views for correcting entries. After the start, each correction needs a reason."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.book.input_parsing import parse_required_text, parse_session_name
from firmware_app.onsite.dialog.forms.equipment import EQUIPMENT
from firmware_app.onsite.dialog.forms.job import correct_job_actions
from firmware_app.onsite.dialog.model.address import NextView, view_address
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import (
    REASON,
    FieldKind,
    FormField,
    Values,
    clock_field,
)
from firmware_app.onsite.dialog.model.views import Action, FormView, MenuView, entry_handler
from processing.basics.text import Text
from processing.session.record import ITEMS, STAGES, Stage

CORRECT = Text("Correct an entry", "記入内容の訂正")
MADE_AGAIN = ("tapes", "weather")  # entries that are corrected in their original view

_KEPT = Text(
    "The old value stays on record, with the reason.", "元の値は理由とともに記録に残ります。"
)
_TIMES = Text("Name, start and end", "セッション名・開始・終了")
_LEAVE_OUT = Text("Leave a stretch of time out", "時間帯を除外する")
_COUNT_AGAIN = Text("Count the time left out again", "除外を取り消す")
_NOT_ECCENTRIC = Text("Not an eccentric station after all", "偏心要素を取り消す")
_FROM, _UNTIL = Text("From", "始め"), Text("Until", "終わり")


def corrections_menu(context: DialogContext, page: BookPage) -> MenuView:
    def opening(view: str, label: Text) -> Action:
        return Action(view, label, view_address(view, page))

    record = page.record
    choices = [
        opening("correct_point" if page.started else "point", ITEMS["point"]),
        opening("correct_place" if page.started else "place", ITEMS["place"]),
        opening("equipment", EQUIPMENT),
        *correct_job_actions(context.watcher, page),
    ]
    for stage in STAGES:
        for entry in MADE_AGAIN if stage == "before" or record.end_ns else ():
            item, again = f"{entry}_{stage}", view_address(entry, page, stage=stage)
            with_reason = view_address("reason", page, entry=entry, stage=stage)
            choices.append(
                Action(item, ITEMS[item], with_reason if page.needs_reason(item) else again)
            )
    if page.started:
        choices += [opening("times", _TIMES), opening("leave_out", _LEAVE_OUT)]
    if page.left_out:
        choices.append(opening("count_again", _COUNT_AGAIN))
    if record.eccentric:
        choices.append(opening("not_eccentric", _NOT_ECCENTRIC))
    return MenuView(CORRECT, choices)


def reason_form(context: DialogContext, page: BookPage, entry: str, stage: Stage) -> FormView:
    def go_on(values: Values) -> NextView:
        return view_address(entry, page, stage=stage, reason=values["reason"])

    return FormView(ITEMS[f"{entry}_{stage}"], [REASON], go_on, _KEPT)


def point_form(context: DialogContext, page: BookPage) -> FormView:
    record = page.record
    planned = [point.id for point in context.watcher.plan_for(record).points]
    point = FormField(
        "point", ITEMS["point"], record.point, parse_required_text, None, planned, FieldKind.CHOICE
    )
    return _correction(page, ITEMS["point"], partial(context.book.set_point, record.id), point)


def times_form(context: DialogContext, page: BookPage) -> FormView:
    record = page.record

    def correct(name: str, start: int, reason: str, end: int | None = None) -> None:
        context.book.correct_times(record.id, name, start, end, reason=reason)

    fields = [
        FormField("name", ITEMS["name"], record.name, parse_session_name),
        clock_field("start", record.start_ns),
        *([clock_field("end", record.end_ns)] if record.end_ns else []),
    ]
    return _correction(page, _TIMES, correct, *fields)


def leave_out_form(context: DialogContext, page: BookPage) -> FormView:
    record, assessment = page.record, context.latest_verdict(page).assessment
    last_ns = assessment.last_ns if assessment else record.start_ns
    fields = [clock_field("first", last_ns, _FROM), clock_field("last", last_ns, _UNTIL), REASON]

    def enter(values: Values) -> None:
        spans = [*page.left_out, (values["first"], values["last"])]
        context.book.leave_out(record.id, spans, reason=values["reason"])

    return FormView(_LEAVE_OUT, fields, entry_handler(page, enter))


def count_again_form(context: DialogContext, page: BookPage) -> FormView:
    return _correction(page, _COUNT_AGAIN, partial(context.book.leave_out, page.record.id, ()))


def not_eccentric_form(context: DialogContext, page: BookPage) -> FormView:
    undo = partial(context.book.set_eccentric, page.record.id, None)
    return _correction(page, _NOT_ECCENTRIC, undo)


def _correction(
    page: BookPage, heading: Text, correct: Callable[..., object], *fields: FormField
) -> FormView:
    """`correct` takes the fields and the reason by name."""
    save = entry_handler(page, lambda values: correct(**values))
    return FormView(heading, [*fields, REASON], save, _KEPT)
