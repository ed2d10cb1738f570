"""A lock on a folder. It is released when the process that holds it ends."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_RETRY_S = 0.02


@contextmanager
def locked(
    folder: Path, patience_s: float | None = None, *, shared: bool = False
) -> Iterator[bool]:
    """Yield whether the lock was acquired within `patience_s`. With None, wait without limit."""
    descriptor = _open(folder)
    try:
        deadline_s = time.monotonic() + (patience_s or 0)
        while not (held := _acquire(descriptor, shared=shared, wait=patience_s is None)):
            if patience_s is not None and time.monotonic() >= deadline_s:
                break
            time.sleep(_RETRY_S)
        yield held
    finally:
        os.close(descriptor)


if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    _FAIL_IMMEDIATELY, _EXCLUSIVE = 1, 2

    def _open(folder: Path) -> int:
        """Windows locks only files."""
        return os.open(folder / ".lock", os.O_RDWR | os.O_CREAT)

    def _acquire(descriptor: int, *, shared: bool, wait: bool) -> bool:
        handle = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor))
        flags = _FAIL_IMMEDIATELY | (0 if shared else _EXCLUSIVE)
        at_start = ctypes.create_string_buffer(32)  # an OVERLAPPED of zeros
        return bool(ctypes.windll.kernel32.LockFileEx(handle, flags, 0, 1, 0, at_start))

else:
    import fcntl

    def _open(folder: Path) -> int:
        """Lock the folder itself, which also works on a full or read-only card."""
        return os.open(folder, os.O_RDONLY | os.O_DIRECTORY)

    def _acquire(descriptor: int, *, shared: bool, wait: bool) -> bool:
        kind = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        try:
            fcntl.flock(descriptor, kind if wait else kind | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True
