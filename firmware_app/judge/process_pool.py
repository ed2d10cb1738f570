"""A pool with one process per core. Threads would not help, because the solver holds the GIL."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from processing.basics.errors import HyokoError
from processing.basics.text import Text

_MOST_WORKERS = 16
_STOPPED = Text(
    "A worker process was stopped, perhaps for lack of memory. Run the command again: what was "
    "solved is kept.",
    "計算中のプロセスが停止しました。メモリ不足の可能性があります。"
    "解析済みの基線は残っていますので、もう一度実行してください。",
)


@contextmanager
def process_pool() -> Iterator[Executor]:
    """No process starts until there is work for it."""
    # Forking saves importing everything again, but is only safe with no other thread running.
    may_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork" if may_fork else "spawn")
    pool = ProcessPoolExecutor(min(os.cpu_count() or 1, _MOST_WORKERS), context, _init_worker)
    try:
        yield pool
    except BrokenExecutor:
        raise HyokoError(_STOPPED) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _init_worker() -> None:
    """Leave Ctrl-C to the parent process, and exit when the parent exits."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_after_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=exit_after_parent, daemon=True).start()
