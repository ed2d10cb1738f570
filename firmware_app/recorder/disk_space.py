"""Monitors free space on the card, and starts the cleanup when it is low."""

from __future__ import annotations

import shutil
import subprocess
import sys
from contextlib import suppress

from firmware_app.folder import DataFolder

SESSION_HOURS = 8.0  # what should fit when a crew sets up
USUAL_BYTES_PER_S = 4000.0  # of a ZED-F9P with four systems

_RESERVE_BYTES = 100 << 20  # for the field book, photos and the bundles of a session
_CLEANUP_MODULE = "firmware_app.sync.disk_cleanup"  # only sync knows what the office has
_CLEANUP_EVERY_S = 120.0
_LEAST_BYTES_PER_S = 1000.0


def free_hours(folder: DataFolder, bytes_per_s: float) -> float:
    room_bytes = max(shutil.disk_usage(folder.root).free - _RESERVE_BYTES, 0)
    return room_bytes / max(bytes_per_s, _LEAST_BYTES_PER_S) / 3600


class DiskSpaceMonitor:
    """Runs the cleanup in a subprocess: the field book code would double the recorder's memory."""

    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder
        self._child: subprocess.Popen[bytes] | None = None
        self._last_cleanup_s = float("-inf")

    def poll(self, bytes_per_s: float, now_s: float) -> float | None:
        """Start a cleanup if needed, and return the hours of logging that still fit."""
        busy = self._child is not None and self._child.poll() is None
        with suppress(OSError):
            hours = free_hours(self._folder, bytes_per_s)
            if (
                hours < SESSION_HOURS
                and not busy
                and now_s - self._last_cleanup_s >= _CLEANUP_EVERY_S
            ):
                self._last_cleanup_s = now_s
                arguments = [str(self._folder.root), str(bytes_per_s)]
                command = [sys.executable, "-P", "-m", _CLEANUP_MODULE, *arguments]
                self._child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
            return hours
        return None
