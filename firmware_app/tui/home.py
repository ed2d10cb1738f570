"""Between sessions: is the receiver ready, and has the office got everything?"""

from __future__ import annotations

from collections.abc import Iterable

from textual.widget import Widget

from firmware_app.book.field_book import Page
from firmware_app.tui.actions import main_menu, recorder_key
from firmware_app.tui.drawings import phrases, recorder_phrases, sync_phrases
from firmware_app.tui.frame import MENU, FieldScreen, KeySpec
from firmware_app.tui.point import PointScreen
from firmware_app.tui.sky import sky_and_signals
from firmware_app.tui.syncing import SYNC, SyncScreen
from firmware_app.tui.typesetting import CAUTION, QUIET, Lines, Pen
from firmware_app.tui.widgets import Banner
from processing.basics.text import Text
from processing.rules.limits import MANUAL_2017

_NEW = Text("Set up", "観測準備")
_CONTINUE = Text("Continue", "続きから")
_READY = Text("Ready: set up a session", "準備完了　観測を始められます")
_NO_RECORDER = Text("No recorder is running", "記録プログラムが停止しています")
_PLAN = Text("Plan: {title} ({count} points)", "観測計画：{title}（{count}点）")
_NO_PLAN = Text(
    "No plan has come: type the point's name.", "観測計画は未受信です。点名は手入力できます。"
)
_PRACTICE = Text(
    "Practice: the receiver, the partner and the office are simulated, and time runs fast. "
    "Any height will do, such as 1.523.",
    "練習用です。受信機・相手局・事務所は模擬で、時間は早送りです。"
    "アンテナ高は 1.523 など任意の値を入力してください。",
)


class HomeScreen(FieldScreen):
    def __init__(self) -> None:
        super().__init__("hyoko")
        self._unfinished: Page | None = None

    def on_screen_resume(self) -> None:
        self.attempt(self._look_in_book)

    def above(self) -> Iterable[Widget]:
        yield Banner(self.pen, self._readiness)

    def body(self) -> Iterable[Widget]:
        yield self.drawn(self._status)
        yield self.drawn(self._sky, id="sky")

    def keys(self) -> list[KeySpec]:
        return [
            ("enter", _CONTINUE if self._unfinished else _NEW, self._set_up),
            *recorder_key(self),
            ("s", SYNC, lambda: self.app.push_screen(SyncScreen())),
            ("m", MENU, lambda: self.app.push_screen(main_menu(self.field))),
        ]

    def _look_in_book(self) -> None:
        self.watcher.follow(None)
        self._unfinished = self.book.current_page()

    def _set_up(self) -> None:
        def chosen(point: str) -> None:
            self.book.set_up(point)
            self.field.changed()

        if self._unfinished:
            self.field.changed()
        else:
            self.app.push_screen(PointScreen(chosen))

    def _readiness(self) -> tuple[str, Text]:
        status = self.watcher.status
        if status is None:
            return "bad", _NO_RECORDER
        if not status.recording:
            return "doubt", status.state.label
        return "doubt" if status.alarms else "busy", _READY

    def _status(self, pen: Pen) -> Lines:
        watcher = self.watcher
        status, plan = watcher.status, watcher.plan
        told = [status.state.label] if status else []  # the banner has it
        planned = _PLAN.format(title=plan.title, count=len(plan.points))
        receiver = (
            [str(status.receiver), " ".join(status.bands)] if status and status.receiver else []
        )
        return [
            *pen.alarms(each for each in watcher.alarms(logging_here=True) if each not in told),
            *pen.each([_PRACTICE] * self.field.is_practice, CAUTION),
            *pen.write(planned if plan.points else _NO_PLAN),
            *phrases(pen, [*receiver, *recorder_phrases(status), *sync_phrases(watcher.sync)]),
            *pen.each([status.allowance] if status and "L2" not in status.bands else [], QUIET),
        ]

    def _sky(self, pen: Pen) -> Lines:
        return sky_and_signals(pen, self.room_for("sky"), self.watcher, MANUAL_2017.mask_deg)
