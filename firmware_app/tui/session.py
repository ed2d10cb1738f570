"""The live view of a running session, and the verdict on one that has ended."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from textual.widget import Widget

from firmware_app.book.field_book import Page, Step
from firmware_app.onsite.start_and_end import end_now
from firmware_app.onsite.verdict import Outlook
from firmware_app.tui import drawings
from firmware_app.tui.actions import recorder_key, rinex_picker, session_menu
from firmware_app.tui.checks import CHECKS, ChecksScreen
from firmware_app.tui.clock import clock_field, watch_time_ns
from firmware_app.tui.form import Form
from firmware_app.tui.frame import BACK, MENU, FieldScreen, KeySpec
from firmware_app.tui.menu import Choice, Menu
from firmware_app.tui.sky import sky_and_signals
from firmware_app.tui.syncing import SYNC, SyncScreen
from firmware_app.tui.typesetting import BAD, CAUTION, QUIET, Lines, Pen
from firmware_app.tui.widgets import Banner
from processing.basics.text import Text

_TONES = {Outlook.PASS: "good", Outlook.LOGGING: "busy", Outlook.FAIL: "bad", None: ""}
_LATEST_EVENTS = 3

_END = Text("End", "観測終了")
_DONE = Text("Done", "完了")
_RESUME = Text("Log on", "観測再開")
_ATTACH = Text("Attach", "添付")
_NOT_PASSED = Text(
    "This session has not passed. {headline}", "このセッションはまだ合格していません。{headline}"
)
_KEEP_LOGGING = Text("Keep logging", "観測を続ける")
_END_ANYWAY = Text("End it all the same", "このまま終了する")
_OWN_CLOCK_GUIDANCE = Text(
    "When did that receiver stop logging (JST)?", "その受信機が記録を終えた日時を入力してください。"
)


class SessionScreen(FieldScreen):
    def __init__(self, page: Page) -> None:
        self.page, self._record = page, page.record
        super().__init__(f"{self._record.name} {self._record.point}")
        self._open = self._record.end_ns is None
        self._logging_here = self._open and not self._record.equipment.external

    def on_screen_resume(self) -> None:
        if self.is_active and self.watcher.session_id != self._record.id:
            self.watcher.follow(self.page)

    def above(self) -> Iterable[Widget]:
        yield Banner(self.pen, self._headline)

    def body(self) -> Iterable[Widget]:
        yield self.drawn(self._account)
        yield self.drawn(self._sky, id="sky") if self._open else self.drawn(self._checks)

    def keys(self) -> list[KeySpec]:
        push, changing = self.app.push_screen, self.field.changing
        sync: KeySpec = ("s", SYNC, lambda: push(SyncScreen()))
        menu: KeySpec = ("m", MENU, lambda: push(session_menu(self.field, self.page)))
        attach: list[KeySpec] = [
            ("a", _ATTACH, lambda: push(rinex_picker(self.field, self._record)))
        ]
        if self._open:
            checks: KeySpec = ("c", CHECKS, lambda: push(ChecksScreen()))
            recorder = recorder_key(self) if self._logging_here else []
            return [*(recorder or [checks]), sync, menu, ("e", _END, self._ask_to_end)]
        if self.page.step is not Step.VERDICT or self is not self.field.step_screen:
            return [("escape", BACK, self.back), sync, menu]
        resume: list[KeySpec] = [("l", _RESUME, changing(self.book.resume, self._record.id))]
        done: KeySpec = ("d", _DONE, changing(self.book.close, self._record.id))
        return [sync, *(attach if self._record.equipment.external else resume), menu, done]

    def _headline(self) -> tuple[str, Text]:
        outlook, words = self.watcher.headline(logging_here=self._logging_here)
        return _TONES.get(outlook, "doubt"), words

    def _account(self, pen: Pen) -> Lines:
        watcher, assessment = self.watcher, self.watcher.assessment
        lines = pen.alarms(watcher.alarms(logging_here=self._logging_here))
        if assessment:
            lines += pen.each(assessment.details)
            lines += drawings.timeline(pen, assessment)
            lines += [line for each in assessment.baselines for line in drawings.so_far(pen, each)]
            lines += pen.each(assessment.record.health[-_LATEST_EVENTS:], CAUTION)
        status = watcher.status if self._logging_here else None
        figures = drawings.recorder_phrases if pen.is_wide else drawings.logging_phrases
        syncing = drawings.sync_phrases(watcher.sync)
        if watcher.sync.problems:
            return (
                lines
                + drawings.phrases(pen, figures(status), QUIET)
                + drawings.phrases(pen, syncing, BAD)
            )
        return lines + drawings.phrases(pen, [*figures(status), *syncing], QUIET)

    def _sky(self, pen: Pen) -> Lines:
        if not self._logging_here:
            return []
        return sky_and_signals(
            pen, self.room_for("sky"), self.watcher, self._record.equipment.mask_deg
        )

    def _checks(self, pen: Pen) -> Lines:
        assessment = self.watcher.assessment
        return drawings.checks_by_place(pen, assessment.checks if assessment else ())

    def _ask_to_end(self) -> None:
        assessment = self.watcher.assessment
        if self._record.equipment.external:
            end = partial(self.book.end, self._record.id)
            fields = [
                clock_field("end", max(watch_time_ns(self.watcher.status), self._record.start_ns))
            ]
            self.app.push_screen(
                Form(_END, fields, lambda values: end(values["end"]), guidance=_OWN_CLOCK_GUIDANCE)
            )
        elif assessment and assessment.may_pack_up:
            self._end(self)
        else:
            choices: list[Choice] = [
                (_KEEP_LOGGING, self.app.pop_screen),
                (_END_ANYWAY, lambda: self._end(menu)),
            ]
            menu = Menu(_END, choices, _NOT_PASSED.format(headline=self._headline()[1]))
            self.app.push_screen(menu)

    def _end(self, screen: FieldScreen) -> None:
        end = partial(end_now, self.watcher.folder, self._record)
        screen.slowly(end, lambda _: self.field.changed())
