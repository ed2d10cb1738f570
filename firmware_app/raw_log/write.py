"""Appends to the raw log. A disk error is never raised: the write is retried."""

from __future__ import annotations

import errno
import os
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from drivers.disk import make_folder, sync_folder, write_at, write_atomically
from drivers.families import UBLOX, family_of
from drivers.families.base import ReceiverFamily
from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import (
    describe_segment,
    extend_spans,
    index_folder,
    index_path,
    segment_number,
    segment_paths,
    write_index,
)
from processing.formats.rtcm.dating import segment_label, time_in_name
from processing.gnss.time import DAY_NS, SECOND_NS, Span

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
_RECOGNISING_NS = 10 * SECOND_NS  # a receiver that sends two formats may start with either
_MOST_RENAMED = 1000  # a week of segments
_LONGEST_PAUSE_S = 60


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
        self._has_all_spans, self._needs_renaming = True, False
        self._label = ""  # the time in the open segment's name
        self._last_epoch_s = 0.0
        self._closed: deque[tuple[Path, float]] = deque(maxlen=_MOST_RENAMED)  # and when opened
        self._last_number = self._find_last_number()
        last_families = (family_of(path) for path in segment_paths(folder)[-1:])
        self.family = next(last_families, None) or UBLOX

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
        self._last_epoch_s = self._last_data_s

    def set_family(self, family: ReceiverFamily, now_s: float) -> None:
        """The first bytes are written before their family is known, so the segment is renamed."""
        if sum(last - first for first, last in self._spans) > _RECOGNISING_NS:
            self.close_segment(now_s)
        self.family, self._spans, self._has_all_spans = family, [], self._path is None
        self._needs_renaming = self._path is not None

    def set_date(self, now_ns: int, now_s: float) -> None:
        """Put the date in the names of this run's segments, where it is missing or wrong.

        A stream may not say its week. The names are then the only record of it.
        """

        def label_for(path: Path, opened_s: float) -> str | None:
            opened_ns = now_ns - round((now_s - opened_s) * SECOND_NS)
            is_right = abs((time_in_name(path.name) or 0) - opened_ns) < DAY_NS
            return (
                None if is_right or path.suffix != self.family.suffix else segment_label(opened_ns)
            )

        for index, (path, opened_s) in enumerate(list(self._closed)):
            if label := label_for(path, opened_s):
                with suppress(OSError):
                    renamed = path.rename(path.with_stem(f"{segment_number(path):08d}{label}"))
                    self._closed[index] = renamed, opened_s
                    index_path(self._folder, path).unlink(missing_ok=True)
        self._spans, self._has_all_spans = [], False  # readers will build the index
        self._received, self._last_epoch_s = replace(self._received, last_epoch_ns=now_ns), now_s
        if self._path and (label := label_for(self._path, self._opened_at_s)):
            self._label, self._needs_renaming = label, True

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
            due = self._needs_renaming or (bool(self._unsynced) and self._sync_is_due(now_s))
        if due:
            self._store(now_s, sync=True)
        if self._path and not self.error and self._is_overdue(now_s):
            self.close_segment(now_s)

    def close_segment(self, now_s: float) -> None:
        """Close the segment. It stays open if its remaining bytes cannot be written."""
        if self._unsynced or self._needs_renaming:
            self._store(now_s, sync=True)
        if self._path and not (self._unsynced or self._needs_renaming):
            if self._has_all_spans:
                write_index(self._folder, self._path, self._synced, self._spans)
            self._close_descriptor()
            self._closed.append((self._path, self._opened_at_s))
            self._path, self._synced, self._spans, self._has_all_spans = None, 0, [], True

    def close(self, now_s: float) -> int:
        """Close the log and return how many bytes could not be written."""
        self.close_segment(now_s)
        self._close_descriptor()
        if self._path:
            _remove_if_empty(self._path)
        return len(self._unsynced)

    def _name(self, number: int) -> Path:
        return self._folder.raw / f"{number:08d}{self._label}{self.family.suffix}"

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
            if sync and self._needs_renaming and self._path and self._path.exists():
                self._close_descriptor()  # Windows cannot rename an open file
                self._path = self._path.rename(self._name(self._last_number))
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
        if self._synced == 0 or self._needs_renaming:
            sync_folder(self._folder.raw)
        self._needs_renaming = False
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
        if time_ns and now_s - self._last_epoch_s > _LONGEST_PAUSE_S:
            time_ns += round((now_s - self._last_epoch_s) * SECOND_NS)
        self._label = segment_label(time_ns) if time_ns else ""
        path = self._name(number)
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
