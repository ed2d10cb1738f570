"""What views are built from, beside their address."""

from __future__ import annotations

import json
import math
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

from firmware_app.book.field_book import FieldBook, Page, Step
from firmware_app.folder import DataFolder
from firmware_app.onsite.box import Box
from firmware_app.onsite.dialog.address import Address
from firmware_app.onsite.memory import recall, remember
from firmware_app.onsite.trouble import as_text
from firmware_app.onsite.turns import Finding, Turns
from firmware_app.onsite.watch import Watch
from firmware_app.onsite.weather import Finding as WeatherFinding
from firmware_app.onsite.weather import Sign, WeatherEvidence
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text

_ASK_AGAIN_S = 120.0
_STILL_SHOWN_S = 600.0  # while the next reply is awaited

_ASKING = Text("JMA has not answered yet.", "気象庁の情報はまだ届いていません。")


class Forecast:
    """What JMA says, asked in the background so that no question waits for it."""

    def __init__(self) -> None:
        self._replies = [_unknown(_ASKING)]
        self._asked_s = -math.inf

    @property
    def latest(self) -> WeatherEvidence:
        return self._replies[-1]

    def ask(self, watcher: Watch) -> None:
        """Any number of screens may call this, as often as they draw."""
        age_s = time.monotonic() - self._asked_s
        if age_s < _ASK_AGAIN_S:
            return
        self._asked_s = time.monotonic()
        # A new list, so that a late reply to an earlier call misses it.
        replies = self._replies = [self.latest if age_s < _STILL_SHOWN_S else _unknown(_ASKING)]

        def wait() -> None:
            try:
                replies.append(watcher.weather())
            except HyokoError as error:
                replies.append(_unknown(as_text(error)))

        threading.Thread(target=wait, daemon=True).start()


def keep_evidence(folder: DataFolder, entry: str, lines: tuple[Text, ...]) -> None:
    """What stood beside the crew's answers, until their reason has been typed too."""
    remember(folder, "evidence", json.dumps({entry: [[line.en, line.ja] for line in lines]}))


def kept_evidence(folder: DataFolder, entry: str) -> tuple[Text, ...]:
    with suppress(ValueError, KeyError, TypeError):
        return tuple(Text(*line) for line in json.loads(recall(folder, "evidence"))[entry])
    return ()


@dataclass(frozen=True)
class Context:
    """A face keeps one for as long as it runs, and replaces what the crew switches."""

    watcher: Watch
    is_practice: bool = False
    theme: str = "sun"
    offers_other_language: bool = True
    forecast: Forecast = field(default_factory=Forecast)
    box: Box = field(default_factory=Box)
    can_close: bool = True  # a page in a browser has nothing to close
    turns: Turns = field(default_factory=Turns)

    @property
    def has_box(self) -> bool:
        """A practice leaves the real sticks and power alone."""
        return not self.is_practice and self.box.is_installed

    @property
    def book(self) -> FieldBook:
        return self.watcher.book

    @property
    def revision(self) -> int:
        """It grows with each entry in the field book, on any screen."""
        return self.turns.revision(self.watcher)

    @property
    def pages(self) -> list[Page]:
        """Cheap enough to ask for at each drawing."""
        return self.turns.pages(self.watcher)

    @property
    def current_page(self) -> Page | None:
        return next((page for page in self.pages[-1:] if page.step is not Step.CLOSED), None)

    @property
    def running_page(self) -> Page | None:
        return next((page for page in self.pages if page.step is Step.LOGGING), None)

    def finding(self, page: Page | None) -> Finding:
        """The verdict on this session. Asking for it is what has it checked."""
        return self.turns.finding(self.watcher, page)

    def subject(self, address: Address) -> Page | None:
        """The session whose verdict goes with this view."""
        own = (page for page in self.pages if page.record.id == address.session_id)
        return next((page for page in own if page.started), self.running_page)

    def attend(self, address: Address) -> None:
        """A face calls this whenever it draws, so that the watcher works on what is in view."""
        self.finding(self.subject(address))


def _unknown(why: Text) -> WeatherEvidence:
    finding = WeatherFinding(Sign.UNKNOWN, why)
    return WeatherEvidence(finding, finding, finding, finding, NO_TEXT)
