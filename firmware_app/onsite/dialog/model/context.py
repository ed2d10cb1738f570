"""The context that views are built from, in addition to their address."""

from __future__ import annotations

import json
import math
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

from firmware_app.book.field_book import BookPage, FieldBook, SessionStep
from firmware_app.folder import DataFolder
from firmware_app.onsite.background.check_scheduler import CheckScheduler, LatestVerdict
from firmware_app.onsite.background.ui_state import load_ui_state, save_ui_state
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.model.address import ViewAddress
from firmware_app.onsite.entry.jma_weather import WeatherEvidence, WeatherIndication, WeatherReport
from firmware_app.onsite.error_messages import crew_error_text
from firmware_app.onsite.pi_controls import PiControls
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text

_ASK_AGAIN_S = 120.0
_STILL_SHOWN_S = 600.0  # while the next reply is awaited

_ASKING = Text("JMA has not answered yet.", "気象庁の情報はまだ届いていません。")


class WeatherFetcher:
    """Fetches JMA's reports in the background, so that the questions are shown without delay."""

    def __init__(self) -> None:
        self._replies = [_unknown(_ASKING)]
        self._asked_s = -math.inf

    @property
    def latest(self) -> WeatherEvidence:
        return self._replies[-1]

    def ask(self, watcher: SessionWatcher) -> None:
        """Any number of screens may call this, as often as they draw."""
        age_s = time.monotonic() - self._asked_s
        if age_s < _ASK_AGAIN_S:
            return
        self._asked_s = time.monotonic()
        # Use a new list, so that a late reply to an earlier call is ignored.
        replies = self._replies = [self.latest if age_s < _STILL_SHOWN_S else _unknown(_ASKING)]

        def wait() -> None:
            try:
                replies.append(watcher.weather())
            except HyokoError as error:
                replies.append(_unknown(crew_error_text(error)))

        threading.Thread(target=wait, daemon=True).start()


def save_weather_evidence(folder: DataFolder, entry: str, lines: tuple[Text, ...]) -> None:
    """Keep the JMA reports shown with the crew's answers until the reason has been typed too."""
    save_ui_state(folder, "evidence", json.dumps({entry: [[line.en, line.ja] for line in lines]}))


def load_weather_evidence(folder: DataFolder, entry: str) -> tuple[Text, ...]:
    with suppress(ValueError, KeyError, TypeError):
        return tuple(Text(*line) for line in json.loads(load_ui_state(folder, "evidence"))[entry])
    return ()


@dataclass(frozen=True)
class DialogContext:
    """A user interface keeps one while it runs, and replaces the fields that the crew switches."""

    watcher: SessionWatcher
    is_practice: bool = False
    theme: str = "sun"
    offers_other_language: bool = True
    forecast: WeatherFetcher = field(default_factory=WeatherFetcher)
    pi_controls: PiControls = field(default_factory=PiControls)
    can_close: bool = True  # a page in a browser has nothing to close
    scheduler: CheckScheduler = field(default_factory=CheckScheduler)

    @property
    def has_pi_controls(self) -> bool:
        """False in practice mode, which must not touch the real USB sticks or the power."""
        return not self.is_practice and self.pi_controls.is_installed

    @property
    def book(self) -> FieldBook:
        return self.watcher.book

    @property
    def revision(self) -> int:
        """A number that increases with each entry in the field book, on any screen."""
        return self.scheduler.revision(self.watcher)

    @property
    def pages(self) -> list[BookPage]:
        """The field book's pages. They are cached, so this may be read at each redraw."""
        return self.scheduler.pages(self.watcher)

    @property
    def current_page(self) -> BookPage | None:
        return next((page for page in self.pages[-1:] if page.step is not SessionStep.CLOSED), None)

    @property
    def running_page(self) -> BookPage | None:
        return next((page for page in self.pages if page.step is SessionStep.LOGGING), None)

    def latest_verdict(self, page: BookPage | None) -> LatestVerdict:
        """Return the verdict on this session. The call also schedules the session's check."""
        return self.scheduler.latest_verdict(self.watcher, page)

    def subject(self, address: ViewAddress) -> BookPage | None:
        """Return the session whose verdict is shown with this view."""
        own = (page for page in self.pages if page.record.id == address.session_id)
        return next((page for page in own if page.started), self.running_page)

    def focus_on(self, address: ViewAddress) -> None:
        """Make the watcher check the session in view. Call this at each redraw."""
        self.latest_verdict(self.subject(address))


def _unknown(why: Text) -> WeatherEvidence:
    report = WeatherReport(WeatherIndication.UNKNOWN, why)
    return WeatherEvidence(report, report, report, report, NO_TEXT)
