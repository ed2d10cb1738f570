"""Reads the epochs and event records of RINEX observation files, versions 2.10 to 4.02.

A file is read one block at a time. Only epoch lines are visited one by one; `measurements` then
reads the values of the wanted epochs in bulk.
"""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache

import numpy as np

from processing.basics.arrays import Ints
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text, TranslatedStr, text_of
from processing.formats.archives.unpack import UnpackedFile
from processing.formats.dates import calendar_to_ns, leap_ns, out_of_sequence, read_dates
from processing.formats.fixed_columns import IndexedLines
from processing.formats.join import join_observations, no_observations, set_up_difference
from processing.formats.line_messages import at_line, at_lines
from processing.formats.rinex import measurements
from processing.formats.rinex.header import (
    ALL_SYSTEMS,
    ENDS_IN_HEADER,
    FIRST_LABEL,
    LAST_LABEL,
    NO_LAST_LABEL,
    RinexHeader,
    is_read,
)
from processing.formats.rinex.phase_faults import phase_faults
from processing.formats.selection import Selection
from processing.gnss.observations import Observations
from processing.gnss.time import SECOND_NS, Span, to_iso

MAX_RECORD_BYTES = 2 << 20  # of the header, or of one epoch

# Groups: the date, the flag, the count. Spacing is flexible, because real files shift columns.
_DATE = rb"((?: +\d{1,4}){5} +\d{0,2}\.\d{1,12})"
_EPOCH = rb"(?:" + _DATE + rb" {1,3}| {27,31})([0-6])([ \d]{2}\d)"
_EPOCH_V2 = re.compile(_EPOCH + rb"(?![.\d])")
_EPOCH_V3 = re.compile(b">" + _EPOCH)
_POWER_FAILURE, _STARTS_MOVING, _NEW_SITE, _CYCLE_SLIPS = b"1", b"2", b"3", b"6"
_BEIDOU_LAG_NS = 14 * SECOND_NS
_END_OF_HEADER = re.compile(LAST_LABEL + rb"|(?m:^>?" + _DATE + rb" {1,3}[0-6][ \d]{2}\d)")

_ENDLESS = Text(
    "this header or epoch does not end within the limit of {size} MiB.",
    "このヘッダー又はエポックが上限の {size} MiB 以内で終わっていません。",
)
_CUT_EPOCH = Text(
    "the last epoch is cut short; left out.", "最後のエポックが途中で切れているため除外しました。"
)
_DAMAGED = Text("damaged data was left out.", "破損したデータを除外しました。")
_STRAY = Text(
    "an epoch whose time is out of sequence was left out.",
    "時刻が前後と合わないエポックを除外しました。",
)
_MOVING = Text(
    "{count} epochs of a moving antenna were left out.",
    "アンテナ移動中とされる {count} エポックを除外しました。",
)
_IF_STATIC = Text(
    "If the antenna really stood still, use the file that hyoko convert --static makes of it.",
    "実際には静止していた場合は、hyoko convert --static で変換したファイルを使ってください。",
)
_TAKEN_AS_STATIC = Text(
    "the file says that the antenna starts to move; it was taken as static.",
    "アンテナ移動開始のフラグがありますが、静止として読みました。",
)
_NEW_OCCUPATION = Text(
    "a new occupation of the same mark begins.", "同じ点での新しい据付が始まっています。"
)
_MOVED = Text("the antenna is moved", "アンテナが移動しています")
_CHANGED = Text(
    "{change}, before {when}. One set-up is needed: choose a start and an end on one side of "
    "that time.",
    "{when} の前で{change}。1回の据付のデータが必要です。開始と終了をその時刻の片側に"
    "指定してください。",
)


def read_rinex_observations(
    source: UnpackedFile, selection: Selection
) -> tuple[Observations, Span | None]:
    """Return the selected data, before `selection.finish`, and the time span of the whole file."""
    reader = _ObservationReader(source.name, selection)
    for chunk in source.chunks():
        reader.feed(chunk)
    return reader.finish(), reader.span


class _ObservationReader:
    def __init__(self, name: str, selection: Selection) -> None:
        self.span: Span | None = None
        self._name, self._selection = name, selection
        self._header = RinexHeader(0, "GPS")
        self._lines = IndexedLines(b"")
        self._unread = b""
        self._unread_number = 1
        self._run: list[tuple[int, re.Match[bytes]]] = []  # epochs not yet turned into rows
        self._parts: list[Observations] = []
        self._unreadable: set[int] = set()  # line numbers
        self._notes: list[Text] = []
        self._dated: list[Ints] = []  # of each run: its epochs' times, lines, and which were read
        self._moving = False
        self._moving_epochs = 0
        self._change: tuple[int, Text] | None = None  # of the set-up since the last epoch kept

    def feed(self, chunk: bytes, *, is_last: bool = False) -> None:
        lines = self._lines = IndexedLines(self._unread + chunk, self._unread_number)
        done = self._scan()
        if not is_last:  # an epoch is known to be complete only when the next record is seen
            done = self._drop_epoch_before(done)
        self._flush()
        self._unread, self._unread_number = lines.text[lines.starts[done] :], lines.number(done)
        if len(self._unread) > MAX_RECORD_BYTES:
            message = _ENDLESS.format(size=MAX_RECORD_BYTES >> 20)
            raise HyokoError(at_line(self._name, self._unread_number, message))

    def finish(self) -> Observations:
        self._unread = self._unread.rstrip(b"\0\x1a")  # left by a power cut, or by DOS
        self.feed(b"\n" if self._last_line_is_whole() else b"", is_last=True)
        if not self._header.version:
            raise HyokoError(at_place(self._name, ENDS_IN_HEADER))
        name, notes = self._name, self._notes
        if self._unread.strip():
            notes.append(at_line(name, self._unread_number, _CUT_EPOCH))
        if self._unreadable:
            notes.append(at_lines(name, self._unreadable, _DAMAGED))
        if self._moving_epochs:
            moving = _MOVING.format(count=self._moving_epochs)
            notes.append(at_place(name, Text.join([moving, _IF_STATIC])))
        parts = self._parts_in_sequence() or [no_observations(self._header.station)]
        notes += [at_place(name, text_of(note)) for part in parts for note in part.notes]
        parts = [replace(part, notes=()) for part in parts]
        joined = join_observations(parts, names=[name] * len(parts))
        is_squared = bool(self._header.half_wavelength_bands)
        notes += [at_place(name, fault) for fault in phase_faults(joined, is_squared=is_squared)]
        return replace(joined, notes=(*map(TranslatedStr, dict.fromkeys(notes)), *joined.notes))

    def _parts_in_sequence(self) -> list[Observations]:
        """Drop out-of-sequence epochs, so that a wrong date cannot affect the span or others."""
        time_ns, numbers, was_read = np.hstack([np.zeros((3, 0), np.int64), *self._dated])
        stray = out_of_sequence(time_ns)
        if not stray.all():
            self.span = int(time_ns[~stray].min()), int(time_ns[~stray].max())
        if not stray.any():
            return self._parts
        self._notes.append(at_lines(self._name, numbers[stray].tolist(), _STRAY))
        ends = np.cumsum([len(part.epoch_ns) for part in self._parts])
        keeps = np.split(~stray[was_read > 0], ends)
        return [part.select_epochs(keep) for part, keep in zip(self._parts, keeps, strict=False)]

    def _last_line_is_whole(self) -> bool:
        """A file may lack its final newline, but must not stop inside a value."""
        line = self._unread.rsplit(b"\n", 1)[-1].rstrip()
        width = len(line) - (measurements.SATELLITE_WIDTH if self._header.version >= 3 else 0)
        ends_a_value = width > 0 and -width % measurements.FIELD_WIDTH <= 2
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
        """The length of the epoch or event record, in lines."""
        count = _count(epoch[3])
        if self._header.version >= 3 or _STARTS_MOVING <= epoch[2] < _CYCLE_SLIPS:
            return 1 + count
        list_lines = max(1, -(-count // measurements.V2_SATELLITES_PER_LINE))
        return list_lines + count * measurements.v2_lines_per_satellite(self._header)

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
        event_lines = (self._lines[index] for index in range(at + 1, end))
        changes_header = match[2] != _CYCLE_SLIPS and any(map(is_read, event_lines))
        if changes_header or match[2] in (_STARTS_MOVING, _NEW_SITE):
            self._read_event(match[2], at, end)
        return end

    def _read_event(self, flag: bytes, at: int, end: int) -> None:
        self._flush()
        moves, number = flag == _STARTS_MOVING, self._lines.number(at)
        if moves and self._selection.static:
            moves = False
            self._notes.append(at_line(self._name, number, _TAKEN_AS_STATIC))
        self._moving = moves or (self._moving and flag != _NEW_SITE)
        self._update_header(self._header, at, at + 1, end)
        if moves and self._parts and not self._change:
            self._change = number, _MOVED
        if flag == _NEW_SITE and self._parts and not self._change:
            self._notes.append(at_line(self._name, number, _NEW_OCCUPATION))

    def _read_header(self, at: int) -> int | None:
        last = _END_OF_HEADER.search(self._lines.text, self._lines.starts[at])
        if last is None or (end := self._lines.index_at(last.start())) >= len(self._lines):
            return None
        self._flush()
        if last[0] == LAST_LABEL:
            end += 1
        else:
            self._notes.append(at_line(self._name, self._lines.number(end), NO_LAST_LABEL))
        self._update_header(RinexHeader.opening(self._name, self._lines[at]), at, at, end)
        self._allow_for_unlisted_types(end)
        return end

    def _update_header(self, header: RinexHeader, at: int, first: int, end: int) -> None:
        before, lines = self._header.station, [self._lines[index] for index in range(first, end)]
        header.read(self._name, self._lines.number(first), lines)
        self._notes += header.notes
        self._header, header.notes = header, []
        change = set_up_difference(before, header.station)
        if change and self._parts and not self._change:
            self._change = self._lines.number(at), text_of(change)

    def _allow_for_unlisted_types(self, at: int) -> None:
        """In RINEX 2 the number of types sets an epoch's length, so check it on the first epoch."""
        first = _EPOCH_V2.match(self._lines.text, self._lines.starts[at])
        if first and self._header.version < 3 and (unlisted := self._header.unlisted_types()) > 0:
            after = self._lines.starts[min(at + self._length(first), len(self._lines))]
            if not _EPOCH_V2.match(self._lines.text, after):
                self._header.types[ALL_SYSTEMS] += ["?"] * min(unlisted, 99)

    def _skip_damage(self, at: int) -> int:
        """Skip damage and the epoch before it, which may have taken lines from the next one."""
        self._unreadable.add(self._lines.number(at))
        record = b"(?m)^" + self._pattern().pattern + b"|" + re.escape(FIRST_LABEL)
        first = self._drop_epoch_before(at)
        end = self._next_line_with(record, first + 1)
        if any(is_read(self._lines[index]) for index in range(at, min(end, at + 200))):
            self._flush()  # a header or an event has lost its first line, and still counts
            self._update_header(self._header, at, at + (not is_read(self._lines[at])), end)
        return end

    def _next_line_with(self, pattern: bytes, at: int) -> int:
        match = re.compile(pattern).search(self._lines.text, self._lines.starts[at])
        return self._lines.index_at(match.start()) if match else len(self._lines)

    def _drop_epoch_before(self, at: int) -> int:
        """Forget the epoch that ends at this line, if one does. Returns where it starts."""
        if self._run and self._run[-1][0] + self._length(self._run[-1][1]) == at:
            return self._run.pop()[0]
        return at

    def _flush(self) -> None:
        run, self._run = self._run, []
        if not run:
            return
        time_ns = self._times(run)
        numbers = np.array([at for at, _ in run]) + self._lines.first_number
        self._unreadable.update(numbers[time_ns < 0].tolist())
        is_wanted = self._selection.in_window(time_ns) & (time_ns >= 0)
        if self._moving:
            self._moving_epochs += int(is_wanted.sum())
            is_wanted[:] = False
        self._dated.append(np.stack([time_ns, numbers, is_wanted])[:, time_ns >= 0])
        wanted = np.flatnonzero(is_wanted)
        if len(wanted) and self._change:
            number, change = self._change
            why = [_CHANGED.format(change=change, when=to_iso(time_ns[wanted[0]]))]
            if change == _MOVED:
                why.append(_IF_STATIC)
            raise HyokoError(at_line(self._name, number, Text.join(why)))
        if len(wanted):
            self._read_rows(time_ns[wanted], [run[index] for index in wanted.tolist()])

    def _times(self, run: list[tuple[int, re.Match[bytes]]]) -> Ints:
        """GPS time; negative where the date is impossible."""
        time_ns, real = calendar_to_ns(read_dates([match[1] for _, match in run]))
        if self._header.time_system in ("GLO", "UTC"):
            time_ns += leap_ns(time_ns)
        elif self._header.time_system in ("BDT", "BDS"):
            time_ns += _BEIDOU_LAG_NS
        return np.where(real, time_ns, -1)

    def _read_rows(self, time_ns: Ints, run: list[tuple[int, re.Match[bytes]]]) -> None:
        line, matches = np.array([at for at, _ in run]), [match for _, match in run]
        epochs = measurements.RinexEpochs(
            time_ns,
            line,
            np.array([_count(match[3]) for match in matches]),
            np.array([match.end() for match in matches]) - self._lines.starts[line],
            np.array([match[2] == _POWER_FAILURE for match in matches]),
        )
        part, unreadable = measurements.read_rows(
            self._lines, self._header, epochs, self._selection
        )
        self._parts.append(part)
        self._unreadable.update(map(self._lines.number, unreadable))


@cache
def _count(digits: bytes) -> int:
    return int(digits.replace(b" ", b"0"))
