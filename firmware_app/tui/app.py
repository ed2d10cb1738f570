"""The terminal application: a stack of views, and the navigation between them."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar, ParamSpec

from textual.binding import Binding, BindingType

from firmware_app.language import has_kanji
from firmware_app.onsite.background.ui_state import save_ui_state
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.model.address import (
    GoToCurrentStep,
    NavigationMove,
    NextView,
    ViewAddress,
)
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.routing import go_to_current_step, is_step_over, progress_key
from firmware_app.onsite.dialog.view_registry import build_view
from firmware_app.tui.base_screen import FieldScreen
from firmware_app.tui.keyboard import KeyQueueApp
from firmware_app.tui.screens import screen_for
from firmware_app.tui.themes import DARK, SUN
from processing.basics.errors import HyokoError
from processing.basics.text import Language

P = ParamSpec("P")

_REDRAW_S = 0.5
_BUSY_POLL_S = 0.02


class FieldApp(KeyQueueApp):
    CSS_PATH = "field.tcss"
    TITLE = "hyoko"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False  # otherwise a sliding finger would select text
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "quit", priority=True)]

    def __init__(
        self,
        watcher: SessionWatcher,
        language: Language,
        *,
        theme: str = SUN.name,
        is_practice: bool = False,
    ) -> None:
        super().__init__()
        self.watcher, self.language, self.is_practice = watcher, language, is_practice
        self.step_screen: FieldScreen | None = None
        self._home: FieldScreen | None = None
        self._base_context = DialogContext(watcher, is_practice)
        self.register_theme(SUN)
        self.register_theme(DARK)
        self.theme = theme
        self.animation_level = "none"

    @property
    def context(self) -> DialogContext:
        can_show_japanese = has_kanji() or self.language == "ja"
        return replace(
            self._base_context, theme=self.theme, offers_other_language=can_show_japanese
        )

    def on_mount(self) -> None:
        self.go(GoToCurrentStep())
        self.set_interval(_REDRAW_S, self._redraw)

    def go(self, leads: NextView, *, instead: bool = False) -> None:
        """With `instead`, the current screen is replaced, so Back will not return to it."""
        match leads:
            case ViewAddress():
                self._open(leads, instead=instead)
            case GoToCurrentStep():
                self._show(leads)
            case NavigationMove.BACK:
                self.pop_screen()
            case NavigationMove.OTHER_THEME:
                self.switch_theme()
            case NavigationMove.OTHER_LANGUAGE:
                self.switch_language()
            case NavigationMove.CLOSE:
                self.exit()

    def changed(self) -> None:
        """After an entry, go to the next step, or back to the earlier session that was shown."""
        others = (_address(each) for each in self.screen_stack if each is not self.step_screen)
        viewed = [each.session_id for each in others if each and each.view == "session"]
        self.go(GoToCurrentStep(viewed[-1] if viewed else ""))

    def view(self, session_id: str) -> None:
        self.go(GoToCurrentStep(session_id))

    def opening(self, screen: Callable[[], FieldScreen]) -> Callable[[], object]:
        return lambda: self.push_screen(screen())

    def changing(
        self, change: Callable[P, object], *args: P.args, **kwargs: P.kwargs
    ) -> Callable[[], None]:
        def act() -> None:
            change(*args, **kwargs)
            self.changed()

        return act

    def switch_theme(self) -> None:
        self.theme = DARK.name if self.theme == SUN.name else SUN.name
        save_ui_state(self.watcher.folder, "theme", self.theme)
        self.changed()

    def switch_language(self) -> None:
        self.language = "en" if self.language == "ja" else "ja"
        save_ui_state(self.watcher.folder, "language", self.language)
        self._home = None
        self.changed()

    def catch_up(self) -> bool:
        """Follow entries made on another screen. Return True if they have closed this view."""
        screen, context = self.screen, self.context
        if not isinstance(screen, FieldScreen) or screen.address is None or screen.is_busy:
            return False
        revision, built_at = screen.built_at
        if revision != context.revision and is_step_over(context, screen.address, built_at):
            self.changed()
            return True
        return False

    async def ready_for_keys(self) -> None:
        while isinstance(self.screen, FieldScreen) and self.screen.is_busy:
            await asyncio.sleep(_BUSY_POLL_S)

    def _open(self, address: ViewAddress, *, instead: bool) -> None:
        if address in map(_address, self.screen_stack):
            while _address(self.screen) != address:
                self.pop_screen()
        elif instead:
            self.switch_screen(self._screen_at(address))
        else:
            self.push_screen(self._screen_at(address))

    def _show(self, target: GoToCurrentStep) -> None:
        stack = go_to_current_step(self.context, target)
        home, *over = stack.addresses
        screens = [self._screen_at(address) for address in over]
        self.step_screen = screens[0] if stack.step else None
        with self.batch_update():
            if self._home and self._home in self.screen_stack:
                self._home.built_at = self._book_state()  # everything that it shows updates itself
            else:
                self._home = self._screen_at(home)
                screens.insert(0, self._home)
            kept = 1 if self._home in screens else 2
            while len(self.screen_stack) > (kept + 1 if screens else kept):
                self.pop_screen()
            for screen in screens:
                replaces = screen is screens[0] and len(self.screen_stack) > kept
                (self.switch_screen if replaces else self.push_screen)(screen)

    def _book_state(self) -> tuple[int, str]:
        return self.context.revision, progress_key(self.context)

    def _screen_at(self, address: ViewAddress) -> FieldScreen:
        built_at = self._book_state()  # read first, so that no entry is missed in between
        screen = screen_for(build_view(self.context, address))
        screen.address, screen.built_at = address, built_at
        return screen

    def _redraw(self) -> None:
        screen = self.screen_stack[-1] if self.screen_stack else None
        if not isinstance(screen, FieldScreen) or not screen.is_mounted:
            return
        with suppress(HyokoError, OSError):  # a read error is reported at the next key press
            if self.catch_up():
                return
            if screen.address and not screen.is_busy:
                self.context.focus_on(screen.address)
                if screen.is_outdated(self.context.revision):
                    self._rebuild(screen, screen.address)
                    return
        screen.redraw()

    def _rebuild(self, screen: FieldScreen, address: ViewAddress) -> None:
        rebuilt = self._screen_at(address)
        rebuilt.take_over(screen)
        if screen is self.step_screen:
            self.step_screen = rebuilt
        elif screen is self._home:
            self._home = rebuilt
        self.switch_screen(rebuilt)


def _address(screen: object) -> ViewAddress | None:
    return screen.address if isinstance(screen, FieldScreen) else None
