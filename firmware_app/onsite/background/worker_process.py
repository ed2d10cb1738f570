"""Where the checks run: in a low-priority process of their own, or in the caller's process.

The terminal screen needs the process, because a check that shares the GIL delays every key. The
phone's server does without: a second Python with numpy would take a quarter of its memory.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import ParamSpec, TypeVar, cast

from processing.basics.errors import HyokoError, error_text
from processing.basics.text import Text

P = ParamSpec("P")
T = TypeVar("T")

_NICENESS = 10
_FAILED = Text(
    "The check could not be made ({cause}). The logging is not affected.",
    "点検できませんでした（{cause}）。記録には影響ありません。",
)
_CUT_SHORT = Text("it was cut short, perhaps for lack of memory", "メモリ不足などで中断しました")


class WorkerProcess:
    """The process starts at the first call, caches decoded data, and ends with its parent."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def call(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run the function in the process and wait. Any failure is raised as a HyokoError."""
        with self._lock:
            child = self._ensure_started()
            assert child.stdin and child.stdout
            try:
                child.stdin.write(pickle.dumps(partial(function, *args, **kwargs)))
                child.stdin.flush()
                outcome = pickle.load(child.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self.close()
                raise HyokoError(_FAILED.format(cause=_CUT_SHORT)) from None
        if isinstance(outcome, HyokoError):
            raise outcome
        return cast(T, outcome)

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            with suppress(OSError), child:
                child.kill()

    def _ensure_started(self) -> subprocess.Popen[bytes]:
        if self._child is None:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        return self._child


class InlineWorker:
    """Runs the work in the calling thread."""

    # One for all, because a stopped watcher may still be checking, and the checks share caches.
    _lock = threading.Lock()

    def call(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Any failure is raised as a HyokoError."""
        with self._lock:
            outcome = _result_or_error(partial(function, *args, **kwargs))
        if isinstance(outcome, HyokoError):
            raise outcome
        return outcome

    def close(self) -> None:
        """A check that has begun runs to its end."""


def _result_or_error(work: Callable[[], T]) -> T | HyokoError:
    try:
        return work()
    except HyokoError as error:
        return error
    except OSError as error:
        return HyokoError(_FAILED.format(cause=error_text(error)))
    except MemoryError:
        return HyokoError(_FAILED.format(cause=_CUT_SHORT))
    except Exception as error:  # report it to the crew; the next check may succeed
        return HyokoError(_FAILED.format(cause=f"{type(error).__name__}: {error}"))


def _serve() -> None:
    if sys.platform != "win32":
        os.nice(_NICENESS)
        with suppress(OSError):  # when memory runs out, Linux ends this and not the recorder
            Path("/proc/self/oom_score_adj").write_text("1000", encoding="ascii")
    requests, replies, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    while True:
        request = pickle.load(requests)  # raises when the parent has gone
        replies.write(pickle.dumps(_result_or_error(request)))
        replies.flush()


if __name__ == "__main__":
    _serve()
