"""Settings that keep a process with many threads small enough for a Pi."""

from __future__ import annotations

import ctypes
import sys
from contextlib import suppress

_M_ARENA_MAX = -8  # from glibc's malloc.h


def keep_process_small() -> None:
    """Call it before any thread starts."""
    # paramiko imports this optional package, 4 MB, for SSH config files, which we never read.
    sys.modules.setdefault("invoke", None)  # type: ignore[arg-type]
    # glibc gives each thread a heap, which stays as large as that thread's largest task.
    _call_glibc("mallopt", _M_ARENA_MAX, 1)


def release_free_memory() -> None:
    """Give the heap's free pages back to the system."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            getattr(ctypes.CDLL(None), name)(*arguments)
