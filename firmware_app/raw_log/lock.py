"""One recorder at a time writes a raw log, and readers can tell whether one does."""

from __future__ import annotations

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.ports import name_holders
from firmware_app.folder import DataFolder
from processing.basics.errors import HyokoError

_LOCK_PATIENCE_S = 0.5  # a reader holds the lock for an instant, to see whether it is free


def recorder_is_running(folder: DataFolder) -> bool:
    try:
        descriptor = os.open(folder.root, os.O_RDONLY)
    except (FileNotFoundError, NotADirectoryError):
        return False
    try:
        return not _try_lock(descriptor, fcntl.LOCK_SH)
    finally:
        os.close(descriptor)


@contextmanager
def only_writer(folder: DataFolder) -> Iterator[None]:
    """Locks the folder itself, which works on a full or read-only card and ends with a crash."""
    descriptor = os.open(folder.root, os.O_RDONLY | os.O_DIRECTORY)
    try:
        deadline_s = time.monotonic() + _LOCK_PATIENCE_S
        while not _try_lock(descriptor, fcntl.LOCK_EX):
            if time.monotonic() > deadline_s:
                holder = name_holders(folder.root)
                raise HyokoError(f"{folder.root}: the folder is busy; {holder} is recording to it.")
            time.sleep(0.02)
        yield
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
