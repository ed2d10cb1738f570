"""The segments of the raw log, and which GNSS times each holds.

A closed segment has a small entry in `index/`. That is only a cache: an entry that is missing or
does not match its segment is rebuilt from the segment.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from drivers.disk import write_atomically
from drivers.families import UBLOX, family_of
from drivers.families.base import ReceiverFamily
from firmware_app.folder import DataFolder
from firmware_app.raw_log.lock import recorder_is_running
from processing.formats.rtcm.dating import time_in_name
from processing.gnss.time import SECOND_NS, Span

_INDEX_VERSION = 1
_LARGEST_ENTRY_BYTES = 1 << 22
_LONGEST_STEP_NS = 30 * SECOND_NS + SECOND_NS // 10  # Art. 13, and a time tag's tolerance
_NUMBER = re.compile(r"\d{8}(?!\d)")


@dataclass(frozen=True)
class Segment:
    path: Path
    closed: bool  # it will never change
    size_bytes: int
    spans: tuple[Span, ...]  # its runs of epochs, in the order of recording

    @property
    def family(self) -> ReceiverFamily:
        return family_of(self.path) or UBLOX

    def overlaps(self, start_ns: int, end_ns: int | None) -> bool:
        return any(
            last >= start_ns and (end_ns is None or first <= end_ns) for first, last in self.spans
        )


_open_segment: list[Segment] = []  # as it was last listed


def segment_paths(folder: DataFolder) -> list[Path]:
    """In the order of recording. Hidden files are what a Mac leaves on a card."""
    return sorted(path for path in folder.raw.glob("[!.]*") if family_of(path))


def segment_number(path: Path) -> int:
    match = _NUMBER.match(path.name)
    return int(match[0]) if match else 0


def list_segments(folder: DataFolder, until_ns: int | None = None) -> list[Segment]:
    """With `until_ns`, the open segment may be given as it was just after that time."""
    paths, segments = segment_paths(folder), []
    for path in paths:
        with suppress(FileNotFoundError):  # deleted or renamed since it was listed
            may_grow = path == paths[-1] and recorder_is_running(folder)
            earlier = _earlier_state(path, until_ns) if may_grow else None
            segments.append(earlier or describe_segment(folder, path, may_grow=may_grow))
            if may_grow:
                _open_segment[:] = segments[-1:]
    return segments


def _earlier_state(path: Path, until_ns: int | None) -> Segment | None:
    """The open segment grows each second, but a session that has ended gains nothing from it."""
    for segment in _open_segment.copy():
        is_same = segment.path == path and segment.size_bytes <= path.stat().st_size
        if is_same and until_ns is not None and segment.overlaps(until_ns + SECOND_NS // 2, None):
            return segment
    return None


def describe_segment(folder: DataFolder, path: Path, *, may_grow: bool = False) -> Segment:
    stat = path.stat()
    spans = _indexed_spans(folder, path, stat.st_size)
    if spans is not None:
        return Segment(path, True, stat.st_size, spans)
    spans = _scanned_spans(path, stat.st_size, stat.st_mtime_ns)
    if not may_grow:
        write_index(folder, path, stat.st_size, spans)
    return Segment(path, not may_grow, stat.st_size, spans)


def extend_spans(spans: list[Span], more: Iterable[Span]) -> None:
    """Append spans, merging those that follow without a gap."""
    for first_ns, last_ns in more:
        if spans and 0 <= first_ns - spans[-1][1] <= _LONGEST_STEP_NS:
            spans[-1] = (spans[-1][0], last_ns)
        else:
            spans.append((first_ns, last_ns))


def index_folder(folder: DataFolder) -> Path:
    return folder.root / "index"


def index_path(folder: DataFolder, segment: Path) -> Path:
    return index_folder(folder) / f"{segment.stem}.json"


def write_index(folder: DataFolder, segment: Path, size_bytes: int, spans: Iterable[Span]) -> None:
    entry = {"version": _INDEX_VERSION, "bytes": size_bytes, "spans_ns": list(spans)}
    with suppress(OSError):
        write_atomically(index_path(folder, segment), json.dumps(entry).encode())


def _indexed_spans(folder: DataFolder, path: Path, size_bytes: int) -> tuple[Span, ...] | None:
    with suppress(OSError, ValueError, TypeError, KeyError, OverflowError, RecursionError):
        with index_path(folder, path).open("rb") as file:
            entry = json.loads(file.read(_LARGEST_ENTRY_BYTES))
        if (entry["version"], entry["bytes"]) == (_INDEX_VERSION, size_bytes):
            return tuple((int(first), int(last)) for first, last in entry["spans_ns"])
    return None


@lru_cache(maxsize=256)
def _scanned_spans(path: Path, size_bytes: int, _modified_ns: int) -> tuple[Span, ...]:
    spans: list[Span] = []
    family = family_of(path) or UBLOX
    times_ns = family.epoch_times(_chunks(path, size_bytes), time_in_name(path.name))
    extend_spans(spans, ((at_ns, at_ns) for at_ns in times_ns))
    return tuple(spans)


def _chunks(path: Path, size_bytes: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        while data := file.read(min(size_bytes - file.tell(), 1 << 18)):
            yield data
