"""The field screen. Which screen comes next is always read from the field book."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, ParamSpec

from textual.binding import Binding, BindingType

from firmware_app.book.field_book import Page, Step
from firmware_app.onsite.watch import Watch
from firmware_app.tui.equipment import EquipmentScreen
from firmware_app.tui.frame import FieldScreen
from firmware_app.tui.home import HomeScreen
from firmware_app.tui.keyboard import OrderlyApp
from firmware_app.tui.session import SessionScreen
from firmware_app.tui.start import StartScreen
from firmware_app.tui.tapes import TapesScreen
from firmware_app.tui.themes import DARK, SUN
from firmware_app.tui.weather import WeatherScreen
from processing.basics.text import Language

P = ParamSpec("P")

_REDRAW_S = 0.5


class FieldApp(OrderlyApp):
    CSS_PATH = "field.tcss"
    TITLE = "hyoko"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False  # a finger that slides would mark text
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "quit", priority=True)]

    def __init__(
        self,
        watcher: Watch,
        language: Language,
        *,
        theme: str = SUN.name,
        is_practice: bool = False,
    ) -> None:
        super().__init__()
        self.watcher, self.language, self.is_practice = watcher, language, is_practice
        self.step_screen: FieldScreen | None = None
        self.register_theme(SUN)
        self.register_theme(DARK)
        self.theme = theme
        self.animation_level = "none"

    def on_mount(self) -> None:
        self._show()
        self.set_interval(_REDRAW_S, self._redraw)

    def changed(self) -> None:
        """After an entry: on to the next step, or back to the earlier session that was in view."""
        others = (screen for screen in self.screen_stack if screen is not self.step_screen)
        viewed = [screen.page.record.id for screen in others if isinstance(screen, SessionScreen)]
        self._show(viewed[-1] if viewed else None)

    def view(self, session_id: str) -> None:
        self._show(session_id)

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
        self.changed()

    def switch_language(self) -> None:
        self.language = "en" if self.language == "ja" else "ja"
        self.changed()

    def _show(self, viewed_id: str | None = None) -> None:
        book = self.watcher.book
        page = book.current_page()
        self.step_screen = self._screen_for(page) if page else None
        screens = [HomeScreen(), *filter(None, [self.step_screen])]
        if viewed_id and not (page and page.record.id == viewed_id):
            screens.append(SessionScreen(book.page(viewed_id)))
        on_top = screens[-1]
        self.watcher.follow(on_top.page if isinstance(on_top, SessionScreen) else None)
        with self.batch_update():
            while len(self.screen_stack) > 1:
                self.pop_screen()
            for screen in screens:
                self.push_screen(screen)

    def _screen_for(self, page: Page) -> FieldScreen:
        match page.step:
            case Step.EQUIPMENT:
                return EquipmentScreen(self.watcher, page.record)
            case Step.WEATHER_BEFORE | Step.WEATHER_AFTER:
                return WeatherScreen(page.record.id, "after" if page.started else "before")
            case Step.TAPES_BEFORE | Step.TAPES_AFTER:
                return TapesScreen(page, "after" if page.started else "before")
            case Step.START:
                return StartScreen(page)
            case _:
                return SessionScreen(page)

    def _redraw(self) -> None:
        if self.screen_stack and isinstance(self.screen, FieldScreen) and self.screen.is_mounted:
            self.screen.redraw()
