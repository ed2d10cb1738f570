"""The views for reviewing the set-up and starting, now or at an earlier logged time."""

from __future__ import annotations

from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.forms.neighbours import neighbours_form
from firmware_app.onsite.dialog.model.address import GoToCurrentStep, NextView, view_address
from firmware_app.onsite.dialog.model.blocks import (
    AlarmsBlock,
    ParagraphBlock,
    PhrasesBlock,
    Tone,
    ViewBlock,
)
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import clock_field, suggested_time_ns
from firmware_app.onsite.dialog.model.views import MENU, Action, FormView, PageView, entry_handler
from firmware_app.onsite.dialog.pages.session_record import record_table
from firmware_app.onsite.dialog.parts.sky_forecast import sky_notes, sky_warnings
from firmware_app.onsite.dialog.parts.status import recorder_actions, recorder_phrases
from firmware_app.onsite.entry.equipment import set_up_warnings
from firmware_app.onsite.entry.start_and_end import start_earlier, start_now, stationary_since_ns
from firmware_app.onsite.planned_partners import (
    crew_neighbours,
    neighbours_to_ask_about,
    planned_partners,
)
from processing.baseline.lost_time import clock_time
from processing.basics.text import Text
from processing.network.plan.crew_plan import Plan
from processing.session.record import SessionRecord

_HEADING = Text("5/5 Start", "5/5 観測開始")
_START = Text("Start", "開始")
_IS_READY = Text(
    "Start once the antenna is level and faces north.",
    "アンテナが水平で、北を向いていることを確かめて開始します。",
)
_EARLIER = Text("Earlier", "さかのぼる")
_AGREED = Text(
    "Day plan: {start} to {end}, with {points}", "観測日程：{start}〜{end}、相手は {points}"
)
_AGREED_ALONE = Text(
    "Day plan: {start} to {end}, with no other crew", "観測日程：{start}〜{end}、相手の班はなし"
)
_DATE_BACK = Text("Date the start back", "開始をさかのぼる")
_DATE_BACK_GUIDANCE = Text(
    "The antenna has not been seen to move since this time (JST). Give the time from which it "
    "stood levelled over the mark. The session is marked as dated back.",
    "この時刻からアンテナの動きは見られません。アンテナの整置を終えた時刻を入力してください。"
    "開始を後から記入したことが記録に残ります。",
)
_OWN_CLOCK_GUIDANCE = Text(
    "When did that receiver start logging (JST)? Check the date too.",
    "その受信機が記録を始めた日時を入力してください。日付も確かめてください。",
)


def start_page(context: DialogContext, page: BookPage) -> PageView:
    watcher, record = context.watcher, page.record

    def starting(key: str, label: Text, shortcut: str) -> Action:
        is_asked = neighbours_to_ask_about(
            watcher.plan_for(page.record), page, suggested_time_ns(watcher.status)
        )
        leads = (
            view_address("neighbours", page, then=key)
            if is_asked
            else partial(_start, watcher, page, key)
        )
        return Action(key, label, leads, shortcut, slow=key == "earlier")

    def actions() -> list[Action]:
        start = starting("start", _START, "enter")
        menu = Action("menu", MENU, view_address("session_menu", page), "m")
        if record.equipment.external:
            return [start, menu]
        return [start, *recorder_actions(watcher), starting("earlier", _EARLIER, "b"), menu]

    return PageView(_HEADING, partial(_summary, context, page), actions)


def neighbours_question(context: DialogContext, page: BookPage, then: str = "start") -> FormView:
    """`then` is the key of the action that led here."""
    return neighbours_form(context, page, partial(_start, context.watcher, page, then))


def date_back_form(context: DialogContext, page: BookPage, since_ns: int) -> FormView:
    start = partial(start_earlier, context.watcher.folder, page.record.id)
    save = entry_handler(page, lambda values: start(values["start"]))
    return FormView(_DATE_BACK, [clock_field("start", since_ns)], save, _DATE_BACK_GUIDANCE)


def start_time_form(context: DialogContext, page: BookPage) -> FormView:
    """Ask for the start time of a session on another maker's receiver."""
    fields = [clock_field("start", suggested_time_ns(context.watcher.status))]
    save = entry_handler(page, lambda values: context.book.start(page.record.id, values["start"]))
    return FormView(_HEADING, fields, save, _OWN_CLOCK_GUIDANCE)


def _start(watcher: SessionWatcher, page: BookPage, how: str) -> NextView:
    if page.record.equipment.external:
        return view_address("start_time", page)
    if how == "earlier":
        return view_address("date_back", page, since_ns=str(stationary_since_ns(watcher.folder)))
    return GoToCurrentStep(start_now(watcher.folder, page.record.id).id)


def _summary(context: DialogContext, page: BookPage) -> list[ViewBlock]:
    watcher, record = context.watcher, page.record
    plan, status, external = watcher.plan_for(record), watcher.status, record.equipment.external
    xyz_m = watcher.location.xyz_m if watcher.location else None
    earlier = [each.record for each in context.pages if each.started]
    warnings = set_up_warnings(record, plan, status, xyz_m, earlier)
    return [
        AlarmsBlock([*watcher.alarms(logging_here=not external), *warnings]),
        *sky_warnings(context, page),
        *sky_notes(context, page),
        *_day_plan(plan, record, suggested_time_ns(status)),
        ParagraphBlock(_IS_READY),
        record_table(record, plan.limits),
        PhrasesBlock(() if external else recorder_phrases(status), Tone.QUIET),
    ]


def _day_plan(plan: Plan, record: SessionRecord, now_ns: int) -> list[ViewBlock]:
    if (agreed := planned_partners(plan, record, now_ns)) is None:
        return []
    start, end = map(clock_time, agreed.span)
    partners = [point for point in crew_neighbours(plan, record) if point in agreed.together]
    words = _AGREED if partners else _AGREED_ALONE
    return [
        ParagraphBlock(words.format(start=start, end=end, points=", ".join(partners)), Tone.STRONG)
    ]
