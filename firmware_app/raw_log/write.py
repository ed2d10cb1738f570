"""Appends to the raw log. A disk error is never raised: the write is retried."""

from __future__ import annotations

import errno
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from drivers.disk import make_folder, sync_folder, write_at, write_atomically
from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import (
    describe_segment,
    extend_spans,
    index_folder,
    segment_number,
    segment_paths,
    write_index,
)
from processing.gnss.time import SECOND_NS, Span, to_datetime

_FOR_WRITING = os.O_WRONLY | getattr(os, "O_BINARY", 0)  # Windows would convert line ends
_SEGMENT_S = 600
_LARGEST_SEGMENT_BYTES = 8 << 20
_SYNC_EVERY_S = 3.5  # leaves a slow card time to finish within five seconds
_SYNC_EVERY_BYTES = 1 << 17  # a larger buffer that keeps growing and being freed fragments the heap
_PAUSE_S = 1.2  # longer than the pause between two epochs
_SHORT_PAUSE_S = 0.05
_RETRY_S = 1.0
_LARGEST_BACKLOG_BYTES = 16 << 20  # over an hour of data while the card cannot be written
_SEGMENTS_SEARCHED_FOR_TIME = 5


@dataclass(frozen=True)
class LogTotals:
    """Since the recorder started."""

    size_bytes: int = 0
    epochs: int = 0
    last_epoch_ns: int | None = None


class RawLogWriter:
    """Writes bytes to the kernel at once, and keeps them in memory until fsync succeeds.

    After any error they are written again at the same offset, because Linux may drop the pages of a
    failed fsync and still report success the next time.
    """

    def __init__(self, folder: DataFolder) -> None:
        self.on_disk = LogTotals()
        self.error: OSError | None = None
        self._folder = folder
        self._received = LogTotals()
        self._unsynced = bytearray()
        self._written = 0  # how much of `_unsynced` the kernel has
        self._unsynced_since_s = self._last_data_s = self._failed_at_s = self._opened_at_s = 0.0
        self._path: Path | None = None
        self._descriptor: int | None = None
        self._synced = 0  # bytes of this segment
        self._spans: list[Span] = []
        self._last_number = self._find_last_number()

    def last_logged_ns(self) -> int | None:
        """The last epoch already in the log, for recording the gap before this run."""
        with suppress(OSError):
            for path in reversed(segment_paths(self._folder)[-_SEGMENTS_SEARCHED_FOR_TIME:]):
                if spans := describe_segment(self._folder, path).spans:
                    return spans[-1][1]
        return None

    def append(self, data: bytes, now_s: float) -> bool:
        """Append data. Return False if it was dropped because the disk fails and memory is full."""
        if len(self._unsynced) + len(data) > _LARGEST_BACKLOG_BYTES:
            return False
        if not self._unsynced:
            self._unsynced_since_s = now_s
        self._unsynced += data
        self._last_data_s = now_s
        if self.error is None:
            self._store(now_s, sync=False)
        return True

    def count_epochs(self, times_ns: list[int]) -> None:
        """Record the epochs that the last appended bytes completed."""
        extend_spans(self._spans, zip(times_ns, times_ns, strict=True))
        self._received = LogTotals(0, self._received.epochs + len(times_ns), times_ns[-1])

    def segment_is_full(self, now_s: float) -> bool:
        if self._path is None or self.error:
            return False
        logged_s = (self._spans[-1][1] - self._spans[0][0]) / SECOND_NS if self._spans else 0
        return (
            max(abs(logged_s), now_s - self._opened_at_s) >= _SEGMENT_S
            or self._synced + len(self._unsynced) >= _LARGEST_SEGMENT_BYTES
        )

    def poll(self, now_s: float) -> None:
        """Call often, with or without new data."""
        if self.error:
            due = now_s - self._failed_at_s >= _RETRY_S
        else:
            due = bool(self._unsynced) and self._sync_is_due(now_s)
        if due:
            self._store(now_s, sync=True)
        if self._path and not self.error and self._is_overdue(now_s):
            self.close_segment(now_s)

    def close_segment(self, now_s: float) -> None:
        """Close the segment. It stays open if its remaining bytes cannot be written."""
        if self._unsynced:
            self._store(now_s, sync=True)
        if self._path and not self._unsynced:
            write_index(self._folder, self._path, self._synced, self._spans)
            self._close_descriptor()
            self._path, self._synced, self._spans = None, 0, []

    def close(self, now_s: float) -> int:
        """Close the log and return how many bytes could not be written."""
        self.close_segment(now_s)
        self._close_descriptor()
        if self._path:
            _remove_if_empty(self._path)
        return len(self._unsynced)

    def _is_overdue(self, now_s: float) -> bool:
        """True only for silence or garbage. Valid frames are cut at a frame boundary earlier."""
        too_large = self._synced + len(self._unsynced) >= _LARGEST_SEGMENT_BYTES + (1 << 16)
        return too_large or now_s - self._opened_at_s >= _SEGMENT_S + 10

    def _sync_is_due(self, now_s: float) -> bool:
        newest_ns, safe_ns = self._received.last_epoch_ns, self.on_disk.last_epoch_ns
        # Sync soon for the first epoch (to show "recording") and for a fast simulator.
        urgent = newest_ns and (not safe_ns or abs(newest_ns - safe_ns) > 5 * SECOND_NS)
        pause_s = _SHORT_PAUSE_S if urgent else _PAUSE_S
        return (
            now_s - self._last_data_s >= pause_s
            or now_s - self._unsynced_since_s >= _SYNC_EVERY_S
            or len(self._unsynced) >= _SYNC_EVERY_BYTES
        )

    def _store(self, now_s: float, *, sync: bool) -> None:
        try:
            descriptor = self._descriptor if self._descriptor is not None else self._open(now_s)
            self._write(descriptor)
            if sync:
                self._sync(descriptor)
        except OSError as error:
            self.error, self._failed_at_s, self._written = error, now_s, 0
            self._close_descriptor()

    def _write(self, descriptor: int) -> None:
        while self._written < len(self._unsynced):
            part = self._unsynced[self._written : self._written + (1 << 18)]
            self._written += write_at(descriptor, part, self._synced + self._written)

    def _sync(self, descriptor: int) -> None:
        os.fsync(descriptor)
        if os.fstat(descriptor).st_nlink == 0:
            raise FileNotFoundError(errno.ENOENT, "the open segment was deleted")
        if self._synced == 0:
            sync_folder(self._folder.raw)
        self._synced += self._written
        self.on_disk = replace(self._received, size_bytes=self.on_disk.size_bytes + self._written)
        self._unsynced, self._written, self.error = bytearray(), 0, None

    def _open(self, now_s: float) -> int:
        if self._path and self._path.exists():
            self._descriptor = os.open(self._path, _FOR_WRITING)
            return self._descriptor
        make_folder(self._folder.raw)
        if self._synced and self.on_disk.last_epoch_ns:  # someone deleted it, with those epochs
            gone_ns = self.on_disk.last_epoch_ns
            self._spans = [(max(a, gone_ns), b) for a, b in self._spans if b > gone_ns]
        number = max([self._last_number, *map(segment_number, segment_paths(self._folder))]) + 1
        time_ns = self._received.last_epoch_ns
        label = f"_{to_datetime(time_ns):%Y-%m-%dT%H%M}" if time_ns else ""
        path = self._folder.raw / f"{number:08d}{label}.ubx"
        self._descriptor = os.open(path, _FOR_WRITING | os.O_CREAT | os.O_EXCL, 0o666)
        self._path, self._synced, self._opened_at_s, self._last_number = path, 0, now_s, number
        with suppress(OSError):  # the office identifies segments by name, so never reuse a number
            write_atomically(self._counter, b"%d\n" % number)
        return self._descriptor

    def _close_descriptor(self) -> None:
        if self._descriptor is not None:
            with suppress(OSError):
                os.close(self._descriptor)
        self._descriptor = None

    @property
    def _counter(self) -> Path:
        return index_folder(self._folder) / "last-segment"

    def _find_last_number(self) -> int:
        """Find the last number, and clean up a segment left open by a crash or a full card."""
        numbers = [0]
        with suppress(OSError, ValueError), self._counter.open("rb") as file:
            numbers.append(int(file.read(9)))
        for path in segment_paths(self._folder)[-1:]:
            numbers.append(segment_number(path))
            _remove_if_empty(path)
            with suppress(OSError), path.open("rb") as file:
                os.fsync(file.fileno())  # it counts as closed now: a power cut must not shorten it
                sync_folder(path.parent)
        return max(numbers)


def _remove_if_empty(path: Path) -> None:
    with suppress(OSError):
        if path.stat().st_size == 0:
            path.unlink()
