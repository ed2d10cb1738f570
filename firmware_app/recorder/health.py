"""The health log: alarms and gaps by GNSS time, so that they can be stored with a session.

`health/` has a file of JSON lines for each GPS day. An alarm is written once a minute while it
lasts, so no alarm is left without an end after a power cut.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import groupby
from pathlib import Path

from drivers.disk import make_folder, sync_folder
from firmware_app.folder import DataFolder
from firmware_app.recorder.alarms import Alarm, GapCause
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.time import DAY_NS, SECOND_NS, to_datetime, to_jst

_VERSION = 1
_NEWER = Text(
    "{path}, line {line}: health log version {version} is from a newer hyoko. Upgrade this one.",
    "{path} の{line}行目：形式 {version} の警報記録は新しい hyoko のものです。更新してください。",
)
_REPEAT_NS = 60 * SECOND_NS
_MOST_WAITING = 10_000
_LARGEST_FILE_BYTES = 1 << 24
_MOST_LISTED = 8  # of one kind
_GAP = "gap:"

_AT = Text("{start} JST: {what}", "{start} {what}")
_DURING = Text("{start}-{end} JST: {what}", "{start}～{end} {what}")
_NO_DATA = Text("No data for {seconds} s. {cause}", "{seconds}秒間の欠測。{cause}")
_AND_MORE = Text("{count} more times: {what}", "ほか{count}回: {what}")


@dataclass(frozen=True)
class _Event:
    kind: str  # an Alarm, or "gap:" and a GapCause
    start_ns: int
    end_ns: int
    version: int = _VERSION


class HealthLog:
    """Writes the health log. Events stay in memory while the card cannot be written."""

    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder
        self._waiting: list[_Event] = []
        self._noted_ns: dict[Alarm, int] = {}

    def note_alarm(self, alarm: Alarm, time_ns: int) -> None:
        if abs(time_ns - self._noted_ns.get(alarm, 0)) >= _REPEAT_NS:
            self._noted_ns[alarm] = time_ns
            self._add(_Event(alarm.name.lower(), time_ns, time_ns))

    def note_gap(self, cause: GapCause, last_before_ns: int, first_after_ns: int) -> None:
        self._add(_Event(_GAP + cause.name.lower(), last_before_ns, first_after_ns))

    def flush(self) -> None:
        with suppress(OSError):  # the reader ignores duplicates
            for path, events in groupby(self._waiting, lambda e: _path(self._folder, e.end_ns)):
                _append(path, events)
            self._waiting.clear()

    def _add(self, event: _Event) -> None:
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(event)


def events_between(folder: DataFolder, start_ns: int, end_ns: int | None) -> list[Text]:
    """One line for each gap and each period of an alarm, in order of time."""
    events = {
        event
        for path in sorted(_folder(folder).glob("[0-9]*.jsonl"))
        if path >= _path(folder, start_ns)
        and (end_ns is None or path <= _path(folder, end_ns + DAY_NS))
        for event in _read(path)
        if _falls_in(event, start_ns, end_ns)
    }
    periods: dict[str, list[_Event]] = {}
    for event in sorted(events, key=lambda event: (event.start_ns, event.kind)):
        same_kind = periods.setdefault(event.kind, [])
        if (
            same_kind
            and not _is_gap(event)
            and event.start_ns - same_kind[-1].end_ns <= 2 * _REPEAT_NS
        ):
            same_kind[-1] = _Event(event.kind, same_kind[-1].start_ns, event.end_ns)
        else:
            same_kind.append(event)
    listed = [event for same_kind in periods.values() for event in same_kind[:_MOST_LISTED]]
    lines = [_line(event) for event in sorted(listed, key=lambda event: event.start_ns)]
    return lines + [
        _AND_MORE.format(count=len(same_kind) - _MOST_LISTED, what=_description(kind))
        for kind, same_kind in periods.items()
        if len(same_kind) > _MOST_LISTED
    ]


def _is_gap(event: _Event) -> bool:
    return event.kind.startswith(_GAP)


def _falls_in(event: _Event, start_ns: int, end_ns: int | None) -> bool:
    """A gap's start and end are logged epochs, so a window that only touches one has no gap."""
    margin_ns = SECOND_NS if _is_gap(event) else 0
    ends_after = event.end_ns - margin_ns >= start_ns
    return ends_after and (end_ns is None or event.start_ns + margin_ns <= end_ns)


def _line(event: _Event) -> Text:
    what = _description(event.kind)
    if _is_gap(event):
        seconds = round((event.end_ns - event.start_ns) / SECOND_NS)
        what = _NO_DATA.format(seconds=seconds, cause=what)
    start, end = (f"{to_jst(at + SECOND_NS // 2):%H:%M}" for at in (event.start_ns, event.end_ns))
    return (_AT if start == end else _DURING).format(start=start, end=end, what=what)


def _description(kind: str) -> Text:
    name = kind.removeprefix(_GAP).upper()
    known = (GapCause if kind.startswith(_GAP) else Alarm).__members__.get(name)
    return known.what if known else Text(kind, kind)


def _folder(folder: DataFolder) -> Path:
    return folder.root / "health"


def _path(folder: DataFolder, time_ns: int) -> Path:
    return _folder(folder) / f"{to_datetime(time_ns):%Y-%m-%d}.jsonl"


def _append(path: Path, events: Iterable[_Event]) -> None:
    make_folder(path.parent)
    with path.open("a") as file:
        # The newline comes first, to end a line that a power cut left unfinished.
        file.write("".join("\n" + json.dumps(asdict(event)) for event in events))
        file.flush()
        os.fsync(file.fileno())
    sync_folder(path.parent)


def _read(path: Path) -> Iterator[_Event]:
    with path.open("rb") as file:
        lines = file.read(_LARGEST_FILE_BYTES).splitlines()
    for number, line in enumerate(lines, 1):
        with suppress(ValueError, TypeError, KeyError, OverflowError, RecursionError):
            entry = json.loads(line.rstrip(b"\0"))
            if entry["version"] > _VERSION:
                raise HyokoError(_NEWER.format(path=path, line=number, version=entry["version"]))
            event = _Event(str(entry["kind"]), int(entry["start_ns"]), int(entry["end_ns"]))
            if 0 < event.start_ns <= event.end_ns < 1 << 63:
                yield event
