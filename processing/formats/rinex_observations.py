"""RINEX observation files, versions 2.10 to 4.02: their epochs and event records.

A file is taken a block at a time. Only epoch lines are visited one by one; `rinex_rows` then reads
the measurements of the wanted epochs in bulk.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from processing.basics.arrays import Ints
from processing.basics.errors import HyokoError
from processing.formats import rinex_rows
from processing.formats.fixed_text import Lines
from processing.formats.join import join_observations, no_observations, set_up_difference
from processing.formats.rinex_header import FIRST_LABEL, LAST_LABEL, Header, is_read
from processing.formats.rinex_time import calendar_to_ns, leap_ns
from processing.formats.selection import Selection
from processing.formats.unpack import Source
from processing.gnss.observations import Observations
from processing.gnss.time import SECOND_NS, Span, to_iso

MAX_RECORD_BYTES = 2 << 20  # of the header, or of one epoch

# Groups: the date, the flag, the count. Real files stray from the columns, so spaces are free.
_DATE = rb"((?: +\d{1,4}){5} +\d{0,2}\.\d{1,12})"
_EPOCH = rb"(?:" + _DATE + rb" {1,3}| {27,31})([0-6])([ \d]{2}\d)"
_EPOCH_V2 = re.compile(_EPOCH + rb"(?![.\d])")
_EPOCH_V3 = re.compile(b">" + _EPOCH)
_POWER_FAILURE, _STARTS_MOVING, _NEW_SITE, _CYCLE_SLIPS = b"1", b"2", b"3", b"6"
_BEIDOU_LAG_NS = 14 * SECOND_NS


def read_rinex_observations(
    source: Source, selection: Selection
) -> tuple[Observations, Span | None]:
    """What is selected, before `selection.finish`; and the time that the whole file covers."""
    reader = _Reader(source.name, selection)
    for chunk in source.chunks():
        reader.feed(chunk)
    return reader.finish(), reader.span


class _Reader:
    def __init__(self, name: str, selection: Selection) -> None:
        self.span: Span | None = None
        self._name, self._selection = name, selection
        self._header = Header(0, "GPS")
        self._lines = Lines(b"")
        self._unread = b""
        self._unread_number = 1
        self._run: list[tuple[int, re.Match[bytes]]] = []  # epochs not yet turned into rows
        self._parts: list[Observations] = []
        self._unreadable: set[int] = set()  # line numbers
        self._notes: list[str] = []  # each to follow the file's name
        self._moving = False
        self._moving_epochs = 0
        self._change = ""  # of the set-up, since the last epoch that was kept

    def feed(self, chunk: bytes, *, is_last: bool = False) -> None:
        lines = self._lines = Lines(self._unread + chunk, self._unread_number)
        done = self._scan()
        if not is_last:  # only what follows an epoch shows that it is whole
            done = self._take_back_epoch_before(done)
        self._flush()
        self._unread, self._unread_number = lines.text[lines.starts[done] :], lines.number(done)
        if len(self._unread) > MAX_RECORD_BYTES:
            raise HyokoError(
                f"{self._name}, line {self._unread_number}: this header or epoch does not end "
                f"within the limit of {MAX_RECORD_BYTES >> 20} MiB."
            )

    def finish(self) -> Observations:
        self._unread = self._unread.rstrip(b"\0\x1a")  # left by a power cut, or by DOS
        self.feed(b"\n" if self._last_line_is_whole() else b"", is_last=True)
        if not self._header.version:
            raise HyokoError(f"{self._name}: the file ends before END OF HEADER.")
        notes = self._notes
        if self._unread.strip():
            notes.append(f", line {self._unread_number}: the last epoch is cut short; left out.")
        if self._unreadable:
            more = f" and {len(self._unreadable) - 1} more" * (len(self._unreadable) > 1)
            notes.append(f", line {min(self._unreadable)}{more}: damaged data was left out.")
        if self._moving_epochs:
            notes.append(f": {self._moving_epochs} epochs of a moving antenna were left out.")
        parts = self._parts or [no_observations(self._header.station)]
        joined = join_observations(parts, names=[self._name] * len(parts))
        return replace(joined, notes=tuple(self._name + note for note in notes))

    def _last_line_is_whole(self) -> bool:
        """A file may lack its final newline, but must not stop inside a value."""
        line = self._unread.rsplit(b"\n", 1)[-1].rstrip()
        width = len(line) - rinex_rows.SATELLITE_WIDTH * (self._header.version >= 3)
        ends_a_value = width > 0 and -width % rinex_rows.FIELD_WIDTH <= 2
        return ends_a_value or line.endswith((LAST_LABEL, b"COMMENT"))

    def _scan(self) -> int:
        """Go through the whole records; returns the line at which the unfinished one starts."""
        lines, at = self._lines, 0
        while at < len(lines):
            at = self._scan_epochs(at) if self._header.version else at
            after = self._other_record(at) if at < len(lines) else None
            if after is None:
                break
            at = after
        return at

    def _scan_epochs(self, at: int) -> int:
        text, starts, total = self._lines.text, self._lines.starts.item, len(self._lines)
        match_at, keep = self._pattern().match, self._run.append
        lengths: dict[bytes, int] = {}
        while (match := match_at(text, starts(at))) and match[1] and match[2] < _STARTS_MOVING:
            length = lengths.get(match[3]) or lengths.setdefault(match[3], self._length(match))
            if at + length > total:
                break
            keep((at, match))
            at += length
        return at

    def _pattern(self) -> re.Pattern[bytes]:
        return _EPOCH_V3 if self._header.version >= 3 else _EPOCH_V2

    def _length(self, epoch: re.Match[bytes]) -> int:
        """In lines."""
        count = _count(epoch)
        if self._header.version >= 3 or _STARTS_MOVING <= epoch[2] < _CYCLE_SLIPS:
            return 1 + count
        list_lines = max(1, -(-count // rinex_rows.V2_SATELLITES_PER_LINE))
        return list_lines + count * rinex_rows.v2_lines_per_satellite(self._header)

    def _other_record(self, at: int) -> int | None:
        """Anything but a whole epoch. Returns the line after it, or None if more must be read."""
        line = self._lines[at]
        if FIRST_LABEL in line:  # also where files were simply appended to each other
            return self._read_header(at)
        if not self._header.version:
            return self._next_line_with(re.escape(FIRST_LABEL), at + 1)
        if not line.strip():
            return self._next_line_with(rb"\S", at + 1)
        match = self._pattern().match(line)
        if not match or (match[2] < _STARTS_MOVING and not match[1]):
            return self._skip_damage(at)
        end = at + self._length(match)
        if end > len(self._lines):
            return None
        has_news = match[2] != _CYCLE_SLIPS and any(is_read(self._lines[n]) for n in range(at, end))
        if has_news or match[2] in (_STARTS_MOVING, _NEW_SITE):
            self._flush()
            self._moving = {_STARTS_MOVING: True, _NEW_SITE: False}.get(match[2], self._moving)
            self._update_header(self._header, at, end, moved=match[2] == _STARTS_MOVING)
            if match[2] == _NEW_SITE and self._parts and not self._change:
                number = self._lines.number(at)
                self._notes.append(f", line {number}: a new occupation of the same mark begins.")
        return end

    def _read_header(self, at: int) -> int | None:
        position = self._lines.text.find(LAST_LABEL, self._lines.starts[at])
        end = self._lines.index_at(position) + 1
        if position < 0 or end > len(self._lines):
            return None
        self._flush()
        self._update_header(Header.opening(self._name, self._lines[at]), at, end)
        return end

    def _update_header(self, header: Header, at: int, end: int, *, moved: bool = False) -> None:
        before, number = self._header.station, self._lines.number(at)
        header.read(self._name, number, [self._lines[index] for index in range(at, end)])
        self._header = header
        change = "the antenna is moved" if moved else set_up_difference(before, header.station)
        if change and self._parts and not self._change:
            self._change = f"line {number}: {change}"

    def _skip_damage(self, at: int) -> int:
        """The epoch before may lack lines and have swallowed the next, so it goes too."""
        self._unreadable.add(self._lines.number(at))
        record = b"(?m)^" + self._pattern().pattern + b"|" + re.escape(FIRST_LABEL)
        return self._next_line_with(record, self._take_back_epoch_before(at) + 1)

    def _next_line_with(self, pattern: bytes, at: int) -> int:
        found = re.compile(pattern).search(self._lines.text, self._lines.starts[at])
        return self._lines.index_at(found.start()) if found else len(self._lines)

    def _take_back_epoch_before(self, at: int) -> int:
        """Forget the epoch that ends at this line, if one does. Returns where it starts."""
        if self._run and self._run[-1][0] + self._length(self._run[-1][1]) == at:
            return self._run.pop()[0]
        return at

    def _flush(self) -> None:
        run, self._run = self._run, []
        if not run:
            return
        time_ns = self._times(run)
        wanted = np.flatnonzero(self._selection.in_window(time_ns) & (time_ns >= 0))
        if self._moving:
            self._moving_epochs += len(wanted)
        elif len(wanted):
            if self._change:
                raise HyokoError(
                    f"{self._name}, {self._change}, before {to_iso(time_ns[wanted[0]])}. "
                    "One set-up is needed: choose a start and an end on one side of that time."
                )
            self._read_rows(time_ns[wanted], [run[index] for index in wanted.tolist()])

    def _times(self, run: list[tuple[int, re.Match[bytes]]]) -> Ints:
        """GPS time; negative where the date is impossible."""
        dates = np.fromstring(b"".join([match[1] for _, match in run]), sep=" ")
        time_ns, real = calendar_to_ns(dates.reshape(-1, 6))
        if self._header.time_system in ("GLO", "UTC"):
            time_ns += leap_ns(time_ns)
        elif self._header.time_system in ("BDT", "BDS"):
            time_ns += _BEIDOU_LAG_NS
        self._unreadable.update(self._lines.number(run[n][0]) for n in np.flatnonzero(~real))
        if real.any():
            ends = [int(time_ns[real].min()), int(time_ns[real].max()), *(self.span or ())]
            self.span = min(ends), max(ends)
        return np.where(real, time_ns, -1)

    def _read_rows(self, time_ns: Ints, run: list[tuple[int, re.Match[bytes]]]) -> None:
        line, count, list_start, failed = np.array(
            [(at, _count(match), match.end(), match[2] == _POWER_FAILURE) for at, match in run]
        ).T
        epochs = rinex_rows.Epochs(
            time_ns, line, count, list_start - self._lines.starts[line], failed.astype(bool)
        )
        part, unreadable = rinex_rows.read_rows(self._lines, self._header, epochs, self._selection)
        self._parts.append(part)
        self._unreadable.update(map(self._lines.number, unreadable))


def _count(epoch: re.Match[bytes]) -> int:
    return int(epoch[3].replace(b" ", b"0"))
