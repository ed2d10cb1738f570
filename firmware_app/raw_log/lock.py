"""The lock that allows one recorder per raw log. Readers use it to see whether one is running."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from drivers.locks import locked
from drivers.ports import describe_port_users
from firmware_app.folder import DataFolder
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_LOCK_TIMEOUT_S = 0.5  # a reader holds the lock for an instant, to see whether it is free

_BUSY = Text(
    "{root}: the folder is busy; {holder} is recording to it.",
    "{root} は使用中です。{holder} が記録しています。",
)


def recorder_is_running(folder: DataFolder) -> bool:
    try:
        with locked(folder.root, 0, shared=True) as is_free:
            return not is_free
    except (FileNotFoundError, NotADirectoryError):
        return False


@contextmanager
def writer_lock(folder: DataFolder) -> Iterator[None]:
    with locked(folder.root, _LOCK_TIMEOUT_S) as held:
        if not held:
            raise HyokoError(
                _BUSY.format(root=folder.root, holder=describe_port_users(folder.root))
            )
        yield
