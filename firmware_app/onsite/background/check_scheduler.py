"""Shares one watcher between several screens, which may each show a different session.

The watcher checks one session at a time, so the sessions take turns. A verdict is returned only for
its own session, and only while it is recent.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from firmware_app.book.field_book import BookPage, SessionStep
from firmware_app.book.journal import entry_numbers, entry_path
from firmware_app.onsite.background.ui_state import remember_outlook
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.entry.start_and_end import is_logging
from firmware_app.onsite.verdict.assessment import Assessment
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from processing.basics.text import NO_TEXT, Text

_NOT_SHOWN_AFTER_S = 5.0  # a user interface that shows a session asks more often than this
_RECHECK_AFTER_S = 30.0  # between two checks of the same session
_LONGEST_TURN_S = 60.0
_STALE_AFTER_S = 180.0  # the watcher checks twice a minute, so an older verdict means it is stuck

_CHECKING = Text("Checking…", "点検しています…")


@dataclass(frozen=True)
class LatestVerdict:
    assessment: Assessment | None = None
    outlook: Outlook | None = None
    headline: Text = _CHECKING
    alarms: Sequence[Text] = ()

    @property
    def tape_warning(self) -> Text:
        return self.assessment.tape_warning if self.assessment else NO_TEXT


@dataclass(frozen=True)
class _CachedVerdict:
    latest_verdict: LatestVerdict
    state_key: object  # the state of the field book and the recorder at that time
    made_s: float


def is_logging_here(page: BookPage) -> bool:
    return page.step is SessionStep.LOGGING and not page.record.equipment.external


class CheckScheduler:
    """Chooses the session that one watcher checks. A page of None only locates the receiver."""

    def __init__(self, clock_s: Callable[[], float] = time.monotonic) -> None:
        self._clock_s = clock_s
        self._lock = threading.RLock()
        self._revision = 0
        self._pages: tuple[object, list[BookPage]] = (None, [])
        self._cache: dict[str | None, _CachedVerdict] = {}
        self._followed_revision: int | None = None  # the revision at the last call of `follow`
        self._began_s = self._asked_s = -math.inf  # of the current turn
        self._turn_has_result = True

    def revision(self, watcher: SessionWatcher) -> int:
        """The number of the field book's last entry, whichever process made it."""
        with self._lock:
            self._revision = self._revision or max(entry_numbers(watcher.folder), default=0)
            while entry_path(watcher.folder, self._revision + 1).exists():
                self._revision += 1
            return self._revision

    def pages(self, watcher: SessionWatcher) -> list[BookPage]:
        with self._lock:
            state_key = (self.revision(watcher), watcher.book.limits)
            if self._pages[0] != state_key:
                self._pages = (state_key, watcher.book.pages())
            return self._pages[1]

    def follow(self, watcher: SessionWatcher, page: BookPage | None) -> None:
        """Make the watcher check this session at once, for example after an entry."""
        with self._lock:
            self._followed_revision = self.revision(watcher)
            watcher.follow(self._newest_page(watcher, page))
            self._began_s = self._asked_s = self._clock_s()
            self._turn_has_result = False

    def latest_verdict(self, watcher: SessionWatcher, page: BookPage | None) -> LatestVerdict:
        with self._lock:
            page, now_s = self._newest_page(watcher, page), self._clock_s()
            session_id, status = page.record.id if page else None, watcher.status
            state_key = (self.revision(watcher), is_logging(status), status and status.alarms)
            cached = self._cache.get(session_id)
            cached = cached if cached and cached.state_key == state_key else None
            if watcher.session_id == session_id:
                if self._followed_revision != self._revision:
                    self.follow(watcher, page)
            elif self._may_switch(
                now_s, urgent=not cached or now_s - cached.made_s > _RECHECK_AFTER_S
            ):
                self.follow(watcher, page)
            if watcher.session_id == session_id:
                self._asked_s = now_s
                fresh = self._read_verdict(watcher, page, state_key, now_s)
                if fresh.assessment or fresh.outlook or fresh.alarms or not cached:
                    return fresh
            return (
                cached.latest_verdict
                if cached and now_s - cached.made_s < _STALE_AFTER_S
                else LatestVerdict()
            )

    def _may_switch(self, now_s: float, *, urgent: bool) -> bool:
        is_over = self._turn_has_result or now_s - self._began_s > _LONGEST_TURN_S
        return now_s - self._asked_s > _NOT_SHOWN_AFTER_S or (urgent and is_over)

    def _read_verdict(
        self, watcher: SessionWatcher, page: BookPage | None, state_key: object, now_s: float
    ) -> LatestVerdict:
        """Return and cache the watcher's current verdict on the session that it follows."""
        if page is None:
            self._turn_has_result = now_s - self._began_s > _NOT_SHOWN_AFTER_S
            self._cache[None] = _CachedVerdict(LatestVerdict(), state_key, now_s)
            return LatestVerdict()
        assessment, logging_here = watcher.assessment, is_logging_here(page)
        outlook, headline = watcher.headline(logging_here=logging_here)
        verdict = LatestVerdict(
            assessment, outlook, headline, watcher.alarms(logging_here=logging_here)
        )
        if assessment is None:
            if verdict.alarms:  # the check has failed, so the cached verdict is invalid
                self._cache.pop(page.record.id, None)
            return verdict
        last = self._cache.get(page.record.id)
        made_s = last.made_s if last and last.latest_verdict.assessment is assessment else now_s
        if outlook and page.record.end_ns:
            remember_outlook(watcher.folder, page, outlook)
        self._cache[page.record.id], self._turn_has_result = (
            _CachedVerdict(verdict, state_key, made_s),
            True,
        )
        return verdict if now_s - made_s < _STALE_AFTER_S else LatestVerdict(alarms=verdict.alarms)

    def _newest_page(self, watcher: SessionWatcher, page: BookPage | None) -> BookPage | None:
        """Return the newest version of the page, because a view keeps the one it was built from."""
        if page is None:
            return None
        return next((p for p in self.pages(watcher) if p.record.id == page.record.id), page)
