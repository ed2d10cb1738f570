"""The watcher behind the pages, which lives for as long as it is of use."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from firmware_app.folder import DataFolder
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.route import current_step
from firmware_app.onsite.memory import is_screen_open
from firmware_app.onsite.watch import Options, Watch
from processing.basics.errors import HyokoError

_UNWATCHED_S = 10.0
_ASLEEP_S = 30.0
_IDLE_S = 600.0


class Keeper:
    """While the phones sleep it goes on checking and syncing, so that they wake to a verdict.

    If the terminal screen is open meanwhile, that does the same, and the memory goes to it.
    With no work in hand it rests too, and the next phone finds all as on a screen just opened.
    """

    def __init__(
        self,
        folder: DataFolder,
        options: Options,
        *,
        is_practice: bool = False,
        clock_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.folder, self._options, self._is_practice = folder, options, is_practice
        self._clock_s, self._asked_s = clock_s, clock_s()
        self._lock, self._open = threading.Lock(), ExitStack()
        self._context: Context | None = None
        self._is_idle = False

    def for_request(self) -> Context:
        with self._lock:
            was_asleep = self._context and self._clock_s() - self._asked_s > _ASLEEP_S
            self._asked_s, self._is_idle = self._clock_s(), False
            context = self._awake()
            syncing = context.watcher.sync
            if was_asleep and syncing.is_set and syncing.problems:  # at boot the Wi-Fi comes late
                context.watcher.sync_now()
            return context

    def tend(self) -> None:
        """To be called every second or so."""
        with self._lock, suppress(HyokoError, OSError):  # the next page says what is wrong
            unwatched_s = self._clock_s() - self._asked_s
            if self._is_idle or (unwatched_s > _ASLEEP_S and is_screen_open(self.folder)):
                self._rest()
            elif unwatched_s > _UNWATCHED_S:
                context = self._awake()
                context.attend(current_step(context))
                has_work = context.current_page or context.watcher.sync.progress
                self._is_idle = unwatched_s > _IDLE_S and not has_work

    def close(self) -> None:
        with self._lock:
            self._rest()

    def _awake(self) -> Context:
        if self._context is None:
            watcher = self._open.enter_context(Watch(self.folder, self._options))
            self._context = Context(watcher, self._is_practice, can_close=False)
        return self._context

    def _rest(self) -> None:
        self._context = None
        self._open.close()
