"""A last look at the set-up, and the start: now, or back over data already logged."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from textual.widget import Widget

from firmware_app.book.field_book import Page
from firmware_app.onsite.set_up import set_up_warnings
from firmware_app.onsite.start_and_end import logged_here, start_earlier, start_now
from firmware_app.tui.actions import recorder_key, session_menu
from firmware_app.tui.clock import clock_field, watch_time_ns
from firmware_app.tui.drawings import phrases, recorder_phrases
from firmware_app.tui.form import Form
from firmware_app.tui.frame import MENU, FieldScreen, KeySpec
from firmware_app.tui.record import record_lines
from firmware_app.tui.typesetting import QUIET, Lines, Pen
from processing.basics.text import Text
from processing.gnss.time import Span

_HEADING = Text("5/5 Start", "5/5 観測開始")
_START = Text("Start", "開始")
_EARLIER = Text("Earlier", "さかのぼる")
_DATE_BACK = Text("Date the start back", "開始をさかのぼる")
_DATE_BACK_GUIDANCE = Text(
    "Data has been logged here since this time (JST). Give the time from which the antenna "
    "stood levelled over the mark. The session is marked as dated back.",
    "この場所ではこの時刻から記録しています。アンテナの整置を終えた時刻を入力してください。"
    "開始を後から記入したことが記録に残ります。",
)
_OWN_CLOCK_GUIDANCE = Text(
    "When did that receiver start logging (JST)? Check the date too.",
    "その受信機が記録を始めた日時を入力してください。日付も確かめてください。",
)


class StartScreen(FieldScreen):
    def __init__(self, page: Page) -> None:
        super().__init__(_HEADING)
        self._page, self._external = page, page.record.equipment.external

    def body(self) -> Iterable[Widget]:
        yield self.drawn(self._summary)

    def keys(self) -> list[KeySpec]:
        menu: KeySpec = (
            "m",
            MENU,
            lambda: self.app.push_screen(session_menu(self.field, self._page)),
        )
        if self._external:
            return [("enter", _START, self._start_by_watch), menu]
        look_back = partial(self.slowly, partial(logged_here, self.watcher.folder), self._date_back)
        return [
            ("enter", _START, self._start),
            *recorder_key(self),
            ("b", _EARLIER, look_back),
            menu,
        ]

    def _summary(self, pen: Pen) -> Lines:
        watcher, record = self.watcher, self._page.record
        xyz_m = watcher.whereabouts.xyz_m if watcher.whereabouts else None
        warnings = set_up_warnings(record, watcher.plan, watcher.status, xyz_m)
        return [
            *pen.alarms([*watcher.alarms(logging_here=not self._external), *warnings]),
            *record_lines(pen, record),
            *phrases(pen, () if self._external else recorder_phrases(watcher.status), QUIET),
        ]

    def _start(self) -> None:
        start_now(self.watcher.folder, self._page.record.id)
        self.field.changed()

    def _date_back(self, span: Span) -> None:
        start = partial(start_earlier, self.watcher.folder, self._page.record.id)
        fields = [clock_field("start", span[0])]
        self.app.push_screen(
            Form(
                _DATE_BACK,
                fields,
                lambda values: start(values["start"]),
                guidance=_DATE_BACK_GUIDANCE,
            )
        )

    def _start_by_watch(self) -> None:
        start = partial(self.book.start, self._page.record.id)
        fields = [clock_field("start", watch_time_ns(self.watcher.status))]
        self.app.push_screen(
            Form(
                _HEADING,
                fields,
                lambda values: start(values["start"]),
                guidance=_OWN_CLOCK_GUIDANCE,
            )
        )
