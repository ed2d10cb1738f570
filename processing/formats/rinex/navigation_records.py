"""Parses the records of a RINEX navigation file. Each is read completely or not at all."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints
from processing.formats.dates import calendar_to_ns
from processing.formats.fixed_columns import SPACE, Characters, IndexedLines, fortran_numbers
from processing.gnss.signals import SYSTEM_LETTERS

NUMBER_WIDTH = 19

_PER_LINE = 4  # numbers; the date stands in place of a record's first
_LINE_WIDTH = 80
_BLANK, _UNREADABLE = np.nan, np.inf
_LARGEST = 2e9
_OPENING = re.compile(rb"[A-Z]? *(\d{1,2}(?: +\d{1,4}){5} +\d{1,2}(?:\.\d)?)")
# Map other characters to "?", because a NUL or an underscore would otherwise be ignored.
_AS_NUMBER = bytes(
    byte if byte in b" +-.0123456789" else ord("E" if byte in b"EeDd" else "?")
    for byte in range(256)
)


class NavigationRecords(NamedTuple):
    line: Ints  # where each record starts
    number: Ints  # of its satellite
    time_ns: Ints
    values: dict[str, Floats]


class NavigationBody:
    def __init__(self, lines: IndexedLines, first: int, version: float, letter: str) -> None:
        """`letter` is the system of a record that has none."""
        self._lines, self._version = lines, version
        every = np.arange(first, len(lines))
        self._filled = every[lines.ends[every] > lines.starts[every]]
        text = lines.cut(self._filled, 0, 4 + NUMBER_WIDTH)
        self._opens = np.flatnonzero((text[:3] != SPACE).any(axis=0))  # into `_filled`
        self._lengths = np.diff(self._opens, append=len(self._filled))
        written = np.concatenate([[0], np.cumsum((text != SPACE).any(axis=0))])
        self._written = written[self._opens + self._lengths] - written[self._opens]  # not blank
        self._letters = text[0, self._opens]
        # RINEX 2 has no letter before the number, except in its QZSS extension.
        self._unlettered = np.isin(self._letters, list(b" 0123456789"))
        self._letters[self._unlettered] = ord(letter)
        is_known = np.isin(self._letters, list(b">" + SYSTEM_LETTERS.encode()))
        self.damaged: list[int] = self._filled[self._opens[~is_known]].tolist()  # lines
        self.minor_damage_lines: list[int] = []  # lines where only unneeded values are unreadable
        if written[self._opens[0] if len(self._opens) else -1]:  # the first has lost its opening
            self.damaged.append(int(self._filled[0]))

    def records(
        self, letter: str, message: bytes, names: tuple[str, ...], limits: Mapping[str, float]
    ) -> NavigationRecords:
        """Read one system's records. A record with a value outside its limit is damaged."""
        line_count = len(names) // _PER_LINE + 1
        selected = self._whole(self._of_kind(letter, message), line_count)
        lines = self._filled[self._opens[selected, None] + np.arange(line_count)]
        openings = [
            _OPENING.match(self._lines.text, at) for at in self._lines.starts[lines[:, 0]].tolist()
        ]
        written = b" ".join(opening[1] if opening else b"0 " * 7 for opening in openings)
        dates = np.fromstring(written, sep=" ").reshape(-1, 7)
        time_ns, is_valid = calendar_to_ns(dates[:, 1:])
        is_valid &= dates[:, 0] > 0
        self.damaged += lines[~is_valid, 0].tolist()

        lines, indent = lines[is_valid], 4 - self._unlettered[selected][is_valid]
        table = self._numbers(lines, indent)[:, 1 : 1 + len(names)]
        needed = np.array([name in limits for name in names])
        within = np.abs(table) <= [limits.get(name, _LARGEST) for name in names]
        line_of = lines[:, (1 + np.arange(len(names))) // _PER_LINE]
        is_whole = (within | ~needed).all(axis=1)
        self.damaged += line_of[~is_whole, np.argmin(within | ~needed, axis=1)[~is_whole]].tolist()
        self.minor_damage_lines += line_of[~within & ~np.isnan(table) & is_whole[:, None]].tolist()
        values = dict(zip(names, np.where(within, table, 0)[is_whole].T, strict=True))
        number = dates[is_valid, 0].astype(int)
        return NavigationRecords(
            lines[is_whole, 0], number[is_whole], time_ns[is_valid][is_whole], values
        )

    def _of_kind(self, letter: str, message: bytes) -> Bools:
        selected: Bools = self._letters == ord(letter)
        if self._version >= 4:
            announced = self._lines.cut(self._filled[self._opens - 1], 0, 14)
            is_announced = _strings(announced[:5]) == b"> EPH"
            self.damaged += self._filled[self._opens[selected & ~is_announced]].tolist()
            selected &= is_announced & (_strings(announced[10:]) == message)
        return selected

    def _whole(self, selected: Bools, line_count: int) -> Bools:
        """Keep records with the right number of lines. Otherwise their values would be shifted."""
        most = 5 if line_count == 4 else line_count  # GLONASS has a fifth line since version 3.05
        includes_next = selected & (self._written >= 2 * line_count - 1)  # the next lost its start
        whole = selected & (self._lengths >= line_count) & ((self._written <= most) | includes_next)
        self.damaged += self._filled[self._opens[selected & ~whole]].tolist()
        self.damaged += self._filled[self._opens[includes_next] + line_count].tolist()
        return np.asarray(whole)

    def _numbers(self, lines: Ints, indent: Ints) -> Floats:
        """A row for each record."""
        columns = indent[:, None, None] + NUMBER_WIDTH * np.arange(_PER_LINE)
        fields = self._lines.cut(lines[..., None], columns, NUMBER_WIDTH)
        fields = np.frombuffer(bytearray(fields).translate(_AS_NUMBER), np.uint8).reshape(
            fields.shape
        )
        fields[:, :, 0, 0] = SPACE
        is_blank = (fields == SPACE).all(axis=0)
        is_cut = (fields[-1] == SPACE) & ~is_blank
        fields[-1][is_blank] = ord("0")
        try:
            values = _strings(fields).astype(float)
        except ValueError:
            values = np.vectorize(_number, otypes=[float])(_strings(fields))
        values[is_blank], values[is_cut] = _BLANK, _UNREADABLE
        for record, row in np.argwhere(np.isinf(values).any(axis=2)).tolist():
            loose = _out_of_columns(self._lines[lines[record, row]], is_first=row == 0)
            if loose and (len(loose) == _PER_LINE or row == lines.shape[1] - 1):
                values[record, row] = [*loose, *[_BLANK] * _PER_LINE][:_PER_LINE]
        return values.reshape(len(lines), _PER_LINE * lines.shape[1])


def _out_of_columns(line: bytes, *, is_first: bool) -> list[float]:
    """Parse a line that is shifted or has wider numbers. Every number must have an exponent."""
    if is_first and (opening := _OPENING.match(line)):
        line = line[opening.end() :]
    numbers = fortran_numbers(line[: 2 * _LINE_WIDTH]) or []
    if len(numbers) != len(re.findall(rb"\d[DEde][-+]\d\d", line)):
        return []
    if is_first:
        numbers = [_BLANK, *numbers]
    return numbers if len(numbers) <= _PER_LINE else []


def _number(text: bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return _UNREADABLE


def _strings(fields: Characters) -> np.ndarray:
    return np.moveaxis(fields, 0, -1).copy().view(f"S{len(fields)}")[..., 0]
