"""What views are built from, beside their address."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field

from firmware_app.book.field_book import FieldBook
from firmware_app.onsite.box import Box
from firmware_app.onsite.trouble import as_text
from firmware_app.onsite.watch import Watch
from firmware_app.onsite.weather import Finding, Sign, WeatherEvidence
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text

_ASKING = Text("JMA has not answered yet.", "気象庁の情報はまだ届いていません。")


class Forecast:
    """What JMA says, asked in the background so that no question waits for it."""

    def __init__(self) -> None:
        self._replies = [_unknown(_ASKING)]
        self.when_answered: tuple[Text, ...] = ()  # what stood beside the crew's last answers

    @property
    def latest(self) -> WeatherEvidence:
        return self._replies[-1]

    def ask(self, watcher: Watch) -> None:
        replies = self._replies = [_unknown(_ASKING)]  # a late reply to an earlier call misses it

        def wait() -> None:
            try:
                replies.append(watcher.weather())
            except HyokoError as error:
                replies.append(_unknown(as_text(error)))

        threading.Thread(target=wait, daemon=True).start()


@dataclass(frozen=True)
class Context:
    """A face keeps one for as long as it runs, and replaces what the crew switches."""

    watcher: Watch
    is_practice: bool = False
    theme: str = "sun"
    offers_other_language: bool = True
    forecast: Forecast = field(default_factory=Forecast)
    box: Box = field(default_factory=Box)

    @property
    def has_box(self) -> bool:
        """A practice leaves the real sticks and power alone."""
        return not self.is_practice and self.box.is_installed

    @property
    def book(self) -> FieldBook:
        return self.watcher.book


def _unknown(why: Text) -> WeatherEvidence:
    finding = Finding(Sign.UNKNOWN, why)
    return WeatherEvidence(finding, finding, finding, finding, NO_TEXT)
