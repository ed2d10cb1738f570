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
_GIVES_WAY_S = 30.0


class Keeper:
    """While the phones sleep it goes on checking and syncing, so that they wake to a verdict.

    If the terminal screen is open meanwhile, that does the same, and the memory goes to it.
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

    def for_request(self) -> Context:
        with self._lock:
            self._asked_s = self._clock_s()
            return self._awake()

    def tend(self) -> None:
        """To be called every second or so."""
        with self._lock, suppress(HyokoError, OSError):  # the next page says what is wrong
            unwatched_s = self._clock_s() - self._asked_s
            if unwatched_s > _GIVES_WAY_S and is_screen_open(self.folder):
                self._rest()
            elif unwatched_s > _UNWATCHED_S:
                context = self._awake()
                context.attend(current_step(context))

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
