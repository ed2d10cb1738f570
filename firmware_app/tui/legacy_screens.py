"""Screens and drawing functions of earlier releases, built from the current views.

They are reached only through `processing/moved.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from textual.app import ComposeResult

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.forms import point
from firmware_app.onsite.dialog.forms.antenna_height import tapes_form
from firmware_app.onsite.dialog.forms.eccentric import levelling_form
from firmware_app.onsite.dialog.forms.equipment import equipment_form
from firmware_app.onsite.dialog.forms.weather import weather_questions
from firmware_app.onsite.dialog.model.address import NavigationMove, NextView, view_address
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.views import (
    FormView,
    PageView,
    PickerView,
    QuestionsView,
    View,
)
from firmware_app.onsite.dialog.pages import corrections, menus
from firmware_app.onsite.dialog.pages.home import home_page
from firmware_app.onsite.dialog.pages.observing import checks_page, session_page, sky_page
from firmware_app.onsite.dialog.pages.session_record import RECORD, record_blocks, record_table
from firmware_app.onsite.dialog.pages.start import start_page
from firmware_app.onsite.dialog.pages.sync import sync_action, sync_page
from firmware_app.onsite.dialog.parts import verdict_blocks
from firmware_app.onsite.dialog.parts.status import recorder_actions, sky_block
from firmware_app.onsite.verdict.assessment import Assessment
from firmware_app.onsite.verdict.baseline_verdict import BaselineVerdict
from firmware_app.tui.app import FieldApp
from firmware_app.tui.base_screen import FieldScreen, KeySpec
from firmware_app.tui.block_rendering import draw
from firmware_app.tui.menu import BaseMenuScreen
from firmware_app.tui.picker import BaseFileScreen
from firmware_app.tui.screens import (
    FileScreen,
    FormScreen,
    MenuScreen,
    PageScreen,
    PickerScreen,
    QuestionsScreen,
)
from firmware_app.tui.typesetting import Lines, Pen
from processing.basics.text import NO_TEXT
from processing.network.plan.crew_plan import Plan
from processing.rules.check import Check
from processing.rules.limits import Limits, edition_or_default
from processing.session.record import Equipment, SessionRecord, Stage

_BLANK_PAGE = PageView(NO_TEXT, tuple)
_BLANK_FORM = FormView(NO_TEXT, (), lambda _: NavigationMove.STAY)


def _page(context: DialogContext, record: SessionRecord) -> BookPage:
    return BookPage(record, limits=context.book.limits)


class _LazyScreen(FieldScreen):
    """It is created without an app, so its view is built only when it is shown."""

    view: Any
    _build: Callable[[DialogContext], View]

    def compose(self) -> ComposeResult:
        self.view = self._build(self.field.context)
        self.heading = self.view.heading
        return super().compose()


class _LazyPage(_LazyScreen, PageScreen):
    def __init__(self, build: Callable[[DialogContext], PageView]) -> None:
        PageScreen.__init__(self, _BLANK_PAGE)
        self._build = build


class _LazyForm(_LazyScreen, FormScreen):
    def __init__(self, build: Callable[[DialogContext], FormView]) -> None:
        FormScreen.__init__(self, _BLANK_FORM)
        self._build = build


class _ResumedPage(_LazyPage):
    def on_screen_resume(self) -> None:
        if self.is_mounted:
            self.redraw()


class HomeScreen(_ResumedPage):
    def __init__(self) -> None:
        super().__init__(home_page)


class StartScreen(_LazyPage):
    def __init__(self, page: BookPage) -> None:
        super().__init__(partial(start_page, page=page))


class SessionScreen(_ResumedPage):
    def __init__(self, page: BookPage) -> None:
        super().__init__(partial(session_page, page=page))
        self.page, self.address = page, view_address("session", page)


class ChecksScreen(_LazyPage):
    def __init__(self) -> None:
        super().__init__(checks_page)


class SkyScreen(_LazyPage):
    def __init__(self, mask_deg: float) -> None:
        record = SessionRecord("", "", "", "", 0, equipment=Equipment(mask_deg=mask_deg))
        super().__init__(lambda context: sky_page(context, _page(context, record)))


class SyncScreen(_LazyPage):
    def __init__(self) -> None:
        super().__init__(sync_page)
        self.address = view_address("sync")

    def on_mount(self) -> None:
        sync_action(self.watcher).run()


class RecordScreen(_LazyPage):
    def __init__(self, record: SessionRecord) -> None:
        super().__init__(
            lambda context: PageView(RECORD, partial(record_blocks, record, context.book.limits))
        )


class EquipmentScreen(FormScreen):
    def __init__(self, watcher: SessionWatcher, record: SessionRecord) -> None:
        context = DialogContext(watcher)
        super().__init__(equipment_form(context, _page(context, record)))


class EccentricScreen(_LazyForm):
    def __init__(self, plan: Plan, record: SessionRecord) -> None:
        super().__init__(lambda context: levelling_form(context.book, plan, _page(context, record)))


class TapesScreen(_LazyForm):
    def __init__(self, page: BookPage, stage: Stage, *, reason: str = "") -> None:
        super().__init__(partial(tapes_form, page=page, stage=stage, reason=reason))


class WeatherScreen(_LazyScreen, QuestionsScreen):
    def __init__(self, session_id: str, stage: Stage, *, reason: str = "") -> None:
        QuestionsScreen.__init__(
            self, QuestionsView(NO_TEXT, tuple, tuple, lambda _: NavigationMove.STAY)
        )
        self._build = lambda context: weather_questions(
            context, context.book.page(session_id), stage, reason
        )


class PointScreen(_LazyScreen, PickerScreen):
    def __init__(self, chosen: Callable[[str], object]) -> None:
        def take(name: str) -> NextView:
            chosen(name)
            return NavigationMove.STAY

        def confirm(name: str) -> NextView:
            self.app.push_screen(MenuScreen(point.confirm_point(self.watcher, name, take)))
            return NavigationMove.STAY

        PickerScreen.__init__(self, PickerView(NO_TEXT, NO_TEXT, lambda _: ()))
        self._build = lambda context: point.pick_point(context.watcher, take, confirm)


def main_menu(app: FieldApp) -> BaseMenuScreen:
    return MenuScreen(menus.main_menu(app.context))


def session_menu(app: FieldApp, page: BookPage) -> BaseMenuScreen:
    return MenuScreen(menus.session_menu(app.context, page))


def corrections_menu(app: FieldApp, page: BookPage) -> BaseMenuScreen:
    return MenuScreen(corrections.corrections_menu(app.context, page))


def rinex_picker(app: FieldApp, record: SessionRecord) -> BaseFileScreen:
    return FileScreen(menus.rinex_file(app.context, _page(app.context, record)))


def recorder_key(screen: FieldScreen) -> list[KeySpec]:
    return screen.keys_for(recorder_actions(screen.watcher))


def checks_by_place(pen: Pen, checks: Sequence[Check]) -> Lines:
    return draw(pen, verdict_blocks.check_blocks(checks))


def timeline(pen: Pen, assessment: Assessment, limits: Limits | None = None) -> Lines:
    return draw(pen, [verdict_blocks.timeline_block(assessment, edition_or_default(limits))])


def so_far(pen: Pen, verdict: BaselineVerdict) -> Lines:
    return draw(pen, [verdict_blocks.baseline_phrases(verdict)])


def record_lines(pen: Pen, record: SessionRecord, limits: Limits | None = None) -> Lines:
    return draw(pen, [record_table(record, edition_or_default(limits))])


def sky_and_signals(pen: Pen, height: int, watcher: SessionWatcher, mask_deg: float) -> Lines:
    return draw(pen, [sky_block(watcher, watcher.assessment, mask_deg)], height)
