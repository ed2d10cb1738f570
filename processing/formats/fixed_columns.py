"""Text in fixed columns, read and written in bulk."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from processing.basics.arrays import Bools, Floats, Ints

Characters = NDArray[np.uint8]

SPACE, MINUS, POINT, ZERO = b" -.0"
_WIDEST_FIELD = 80
_NUMBER = re.compile(rb"[-+]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:E[-+]?\d{1,3})?")


class IndexedLines:
    """The whole lines of some text, indexed so that columns can be cut from many at once."""

    def __init__(self, text: bytes, first_number: int = 1) -> None:
        self.text = text
        self.first_number = first_number
        characters = np.frombuffer(text + b" " * _WIDEST_FIELD, np.uint8)
        breaks = np.flatnonzero(characters == ord("\n"))
        self.starts = np.concatenate([[0], breaks + 1])  # and where the unfinished line starts
        self.ends = breaks - (characters[breaks - 1] == ord("\r"))
        self._characters = characters

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, index: int) -> bytes:
        return self.text[self.starts[index] : self.ends[index]]

    def number(self, index: int) -> int:
        """The line number as an editor shows it."""
        return self.first_number + int(index)

    def index_at(self, position: int) -> int:
        """The index of the line that contains this byte."""
        return int(self.starts.searchsorted(position, "right")) - 1

    def cut(self, lines: Ints, columns: Ints | int, width: int) -> Characters:
        """Fields of `width` characters, blank beyond a line's end.

        The first axis runs along the field, so that arithmetic on one character is contiguous.
        """
        ends = self.ends[lines]
        starts = np.minimum(self.starts[lines] + columns, ends)
        windows = np.ndarray(len(self.text) + 1, f"V{width}", self._characters, strides=(1,))
        fields: Characters = windows[starts.ravel()].view(np.uint8).reshape(-1, width).T.copy()
        present = np.minimum(ends - starts, width).astype(np.uint8).ravel()
        if present.min(initial=width) < width:
            fields -= np.uint8(SPACE)
            fields *= np.arange(width, dtype=np.uint8)[:, None] < present
            fields += np.uint8(SPACE)
        return fields.reshape(width, *starts.shape)


def read_decimals(fields: Characters, places: int) -> tuple[Floats, Bools]:
    """Fortran's F format: the values (0 where blank), and which fields are something else."""
    point = len(fields) - places - 1
    digits = fields - np.uint8(ZERO)
    is_digit, is_blank, is_minus = digits < 10, fields == SPACE, fields[:point] == MINUS
    digits *= is_digit
    allowed = is_digit[:point] | is_blank[:point] | is_minus
    allowed[1:] &= is_digit[1:point] | is_blank[: point - 1]
    well_formed = allowed.all(axis=0) & (fields[point] == POINT) & is_digit[point + 1 :].all(axis=0)
    values = np.zeros(fields.shape[1:])
    for run in (digits[:point], digits[point + 1 :]):
        for start in range(0, len(run), 4):  # four digits fit 16 bits, which is quicker
            group = run[start].astype(np.uint16)
            for digit in run[start + 1 : start + 4]:
                group = group * np.uint16(10) + digit
            values *= 10 ** len(run[start : start + 4])
            values += group
    values /= np.where(is_minus.any(axis=0), -(10.0**places), 10.0**places)
    values *= well_formed
    return values, ~(well_formed | is_blank.all(axis=0))


def write_decimals(values: Floats, width: int, places: int) -> Characters:
    """Fortran's F format, a row for each value. What is NaN or does not fit is blank."""
    point = width - places - 1
    shown = (values < 10.0**point - 1) & (values > 1 - 10.0 ** (point - 1))
    size = np.abs(np.where(shown, values, 0), dtype=np.float64)
    whole = np.floor(size)  # split first: scaling a long phase would change its last digit
    fraction = np.rint((size - whole) * 10**places).astype(np.int64)
    left = whole.astype(np.int64) * 10**places + fraction
    fields = np.empty((width, len(values)), np.uint8)
    fields[point] = POINT
    filler = np.where(values < 0, MINUS, SPACE).astype(np.uint8)  # for the first unused column
    for column in (*range(width - 1, point, -1), *range(point - 1, -1, -1)):
        higher = left // 10
        fields[column] = (left - 10 * higher).astype(np.uint8) + ZERO
        if column < point - 1:
            unused = left == 0
            np.copyto(fields[column], filler, where=unused)
            np.copyto(filler, SPACE, where=unused)
        left = higher
    fields[:, ~shown] = SPACE
    return fields.T


def fortran_numbers(text: bytes) -> list[float] | None:
    """Parse numbers separated by blanks or signs. Return None if there is any other text."""
    words = re.sub(rb"(?<!E)(?=[-+])", b" ", text.upper().replace(b"D", b"E")).split()
    return [float(word) for word in words] if all(map(_NUMBER.fullmatch, words)) else None


def decode(raw: bytes) -> str:
    """Header text is ASCII by the standard, and UTF-8 or Shift JIS in practice."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp932", "replace")


def quoted(raw: bytes) -> str:
    """A piece of a file, fit to show in a message."""
    return repr(decode(raw.strip()[:60]))
