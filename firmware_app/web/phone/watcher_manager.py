"""Starts the watcher for the phone's pages, and stops it when it is not needed."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from drivers.memory import release_free_memory
from firmware_app.folder import DataFolder
from firmware_app.onsite.background.ui_state import is_screen_open
from firmware_app.onsite.background.watcher import SessionWatcher, WatcherOptions
from firmware_app.onsite.background.worker_process import InlineWorker
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.routing import current_step
from processing.basics.errors import HyokoError

_UNWATCHED_S = 10.0
_ASLEEP_S = 30.0
_IDLE_S = 600.0


class WatcherManager:
    """Keeps checking and syncing while the phones sleep, so a verdict is ready when they wake.

    If the terminal screen is open meanwhile, it does the same work, so this watcher stops. It also
    stops when it has no work, and the next request starts a new one.
    """

    def __init__(
        self,
        folder: DataFolder,
        options: WatcherOptions,
        *,
        is_practice: bool = False,
        clock_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.folder, self._options, self._is_practice = folder, options, is_practice
        self._clock_s, self._asked_s = clock_s, clock_s()
        self._lock, self._open = threading.Lock(), ExitStack()
        self._context: DialogContext | None = None
        self._is_idle = False

    def for_request(self) -> DialogContext:
        with self._lock:
            was_asleep = self._context and self._clock_s() - self._asked_s > _ASLEEP_S
            self._asked_s, self._is_idle = self._clock_s(), False
            context = self._ensure_started()
            syncing = context.watcher.sync
            if was_asleep and syncing.is_set and syncing.problems:  # the Wi-Fi starts late at boot
                context.watcher.sync_now()
            return context

    def poll(self) -> None:
        """Call this about once a second."""
        with self._lock, suppress(HyokoError, OSError):  # the next page shows the error
            unwatched_s = self._clock_s() - self._asked_s
            if self._is_idle or (unwatched_s > _ASLEEP_S and is_screen_open(self.folder)):
                self._stop()
            elif unwatched_s > _UNWATCHED_S:
                context = self._ensure_started()
                context.focus_on(current_step(context))
                has_work = context.current_page or context.watcher.sync.progress
                self._is_idle = unwatched_s > _IDLE_S and not has_work

    def close(self) -> None:
        with self._lock:
            self._stop()

    def _ensure_started(self) -> DialogContext:
        if self._context is None:
            watcher = SessionWatcher(self.folder, self._options, InlineWorker())
            self._open.enter_context(watcher)
            self._context = DialogContext(watcher, self._is_practice, can_close=False)
        return self._context

    def _stop(self) -> None:
        if self._context:
            self._context = None
            self._open.close()
            release_free_memory()
