"""Follows a receiver that is being carried, for as long as a screen asks where it is."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from firmware_app.folder import DataFolder
from firmware_app.raw_log.read import read_window
from processing.baseline.station.code_position import code_position
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.gnss.time import SECOND_NS

_PAUSE_S = 1.0
_UNWRITTEN_NS = 5 * SECOND_NS  # the newest epochs may not be in the log yet
_STALE_NS = 45 * SECOND_NS  # a receiver may log only every 30 s
_STEP_M, _STEP_NS = 10.0, 30 * SECOND_NS  # a shorter or slower move may be the position's noise
_KEPT_FIXES = 30


@dataclass(frozen=True)
class ReceiverFix:
    time_ns: int
    xyz_m: Floats


def fix_at(folder: DataFolder, time_ns: int) -> ReceiverFix | None:
    """The position at one epoch. A mean over several would trail behind the crew."""
    observations, navigation = read_window(
        folder, time_ns - _UNWRITTEN_NS, time_ns, interval_s=None
    )
    if not len(observations.epoch_ns):
        return None
    last_ns = int(observations.epoch_ns[-1])
    xyz_m = code_position(observations.between(last_ns, last_ns), navigation)
    return None if xyz_m is None else ReceiverFix(last_ns, xyz_m)


class ReceiverTracker:
    """`solve` gives the fix at a time. It runs in the background, so a screen never waits."""

    def __init__(self, solve: Callable[[int], ReceiverFix | None]) -> None:
        self._solve, self._busy = solve, threading.Lock()
        self._fixes: deque[ReceiverFix] = deque(maxlen=_KEPT_FIXES)
        self._next_s = -math.inf

    def follow(self, epoch_ns: int) -> None:
        """Call this at each redraw, with the receiver's last epoch."""
        is_new = not self._fixes or self._fixes[-1].time_ns != epoch_ns
        if is_new and time.monotonic() >= self._next_s and self._busy.acquire(blocking=False):
            threading.Thread(target=self._update, args=(epoch_ns,), daemon=True).start()

    def position(self, now_ns: int) -> Floats | None:
        """None if the last one is too old to walk by."""
        fixes = list(self._fixes)
        return fixes[-1].xyz_m if fixes and abs(now_ns - fixes[-1].time_ns) <= _STALE_NS else None

    def came_from(self) -> Floats | None:
        """An earlier position, which gives the direction of walking. None if standing still."""
        fixes = list(self._fixes)
        for earlier in reversed(fixes):
            is_recent = 0 < fixes[-1].time_ns - earlier.time_ns <= _STEP_NS
            if is_recent and math.dist(earlier.xyz_m, fixes[-1].xyz_m) >= _STEP_M:
                return earlier.xyz_m
        return None

    def _update(self, epoch_ns: int) -> None:
        began_s = time.monotonic()
        try:
            with suppress(HyokoError, OSError):  # the page says that there is no position
                if fix := self._solve(epoch_ns):
                    self._fixes.append(fix)
        finally:
            now_s = time.monotonic()
            self._next_s = now_s + max(_PAUSE_S, now_s - began_s)
            self._busy.release()
