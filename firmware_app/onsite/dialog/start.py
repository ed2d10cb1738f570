"""A last look at the set-up, and the start: now, or back over data already logged."""

from __future__ import annotations

from functools import partial

from firmware_app.book.field_book import Page
from firmware_app.onsite.dialog.address import Next, at
from firmware_app.onsite.dialog.blocks import Alarms, Block, Phrases, Tone
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.fields import clock_field, watch_time_ns
from firmware_app.onsite.dialog.record import record_table
from firmware_app.onsite.dialog.status import recorder_actions, recorder_phrases
from firmware_app.onsite.dialog.views import MENU, Action, FormView, PageView, entering
from firmware_app.onsite.set_up import set_up_warnings
from firmware_app.onsite.start_and_end import standing_since, start_earlier, start_now
from firmware_app.onsite.watch import Watch
from processing.basics.text import Text
from processing.session.record import SessionRecord

_HEADING = Text("5/5 Start", "5/5 観測開始")
_START = Text("Start", "開始")
_EARLIER = Text("Earlier", "さかのぼる")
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


def start_page(context: Context, page: Page) -> PageView:
    watcher, record = context.watcher, page.record

    def look_back() -> Next:
        return at("date_back", page, since_ns=str(standing_since(watcher.folder)))

    def actions() -> list[Action]:
        menu = Action("menu", MENU, at("session_menu", page), "m")
        if record.equipment.external:
            return [Action("start", _START, at("start_time", page), "enter"), menu]
        start = entering(page, partial(start_now, watcher.folder, record.id))
        return [
            Action("start", _START, start, "enter"),
            *recorder_actions(watcher),
            Action("earlier", _EARLIER, look_back, "b", slow=True),
            menu,
        ]

    return PageView(_HEADING, partial(_summary, watcher, record), actions)


def date_back_form(context: Context, page: Page, since_ns: int) -> FormView:
    start = partial(start_earlier, context.watcher.folder, page.record.id)
    save = entering(page, lambda values: start(values["start"]))
    return FormView(_DATE_BACK, [clock_field("start", since_ns)], save, _DATE_BACK_GUIDANCE)


def start_time_form(context: Context, page: Page) -> FormView:
    """For another maker's receiver."""
    fields = [clock_field("start", watch_time_ns(context.watcher.status))]
    save = entering(page, lambda values: context.book.start(page.record.id, values["start"]))
    return FormView(_HEADING, fields, save, _OWN_CLOCK_GUIDANCE)


def _summary(watcher: Watch, record: SessionRecord) -> list[Block]:
    external = record.equipment.external
    xyz_m = watcher.whereabouts.xyz_m if watcher.whereabouts else None
    warnings = set_up_warnings(record, watcher.plan, watcher.status, xyz_m)
    return [
        Alarms([*watcher.alarms(logging_here=not external), *warnings]),
        record_table(record, watcher.plan.limits),
        Phrases(() if external else recorder_phrases(watcher.status), Tone.QUIET),
    ]
