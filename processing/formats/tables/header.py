"""Finds a table's header, which may take several lines, and tells what each column is."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from processing.basics.text import Text
from processing.formats.tables.cells import MOST_COLUMNS, Sheet
from processing.formats.tables.row import Column, Row, comparison_key, normalise_width, trimmed

UNITS = ("m", "mm", "cm", "km", "ft", "m2", "mm2", "cm2", "rad")
_HEADER_WITHIN_ROWS = 100
_MOST_HEADER_LINES = 4
_MINUTES_OR_SECONDS = ("分", "秒", "′", "′′", "'", '"', "min", "sec", "minutes", "seconds")

_LACKS = Text("the header lacks a column: {names}.", "見出しに必要な列（{names}）がありません。")
_NO_HEADER = Text(
    "{place}: no header was found. It needs the columns {names}.",
    "{place}: 見出しの行が見つかりません。必要な列は {names} です。",
)
_TWICE = Text(
    "two columns both give {name}. Rename or remove one.",
    "「{name}」の列が二つあります。一方を削除するか、見出しを変えてください。",
)
_OTHER_UNIT = Text(
    "the column {cell} must be in {unit}.", "列「{cell}」は {unit} 単位にしてください。"
)
_MISSPELT = Text(
    "is the column {cell} meant to be {name}? Correct it, or give it a name less alike.",
    "列「{cell}」は「{name}」のことですか。そうであれば見出しを直し、"
    "別のものであれば紛らわしくない見出しにしてください。",
)


@dataclass(frozen=True)
class TableHeader:
    line: int
    last_line: int
    cells: list[str]  # "" where the header to the left goes on
    keys: list[str]  # "" for a column of the user's own
    continued: set[int]  # the columns over which the header to their left goes on

    @property
    def typed(self) -> dict[str, str]:
        return {key: cell for key, cell in zip(self.keys, self.cells, strict=True) if key}

    def is_blank(self, column: int) -> bool:
        return column >= len(self.cells) or not self.cells[column]


class HeaderFinder:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = {column.key: column for column in columns}
        self._required = [column.key for column in columns if column.required]
        self._keys = {
            comparison_key(header): column.key
            for column in columns
            for header in (
                column.key,
                column.key.removesuffix(f"_{column.unit}"),
                *column.other_headers,
            )
        }
        self._nearest: Row | None = None  # the row most like a header

    def find(self, sheet: Sheet, lines: Iterator[tuple[int, list[str]]]) -> TableHeader | None:
        """Take lines up to the header's first."""
        for line, cells in islice(lines, _HEADER_WITHIN_ROWS):
            header = self._header(sheet, line, [trimmed(cell) for cell in cells[:MOST_COLUMNS]])
            is_complete = set(self._required) <= set(header.keys)
            if is_complete or len(header.typed) > len(self.nearest_keys):
                self._nearest = Row(sheet.place.en, line, header.typed, self.columns, sheet.place)
            if is_complete:
                return header
        return None

    @property
    def nearest_keys(self) -> set[str]:
        return set(self._nearest.cells if self._nearest else ())

    def why_no_header(self, place: Text) -> Text:
        missing = [self.columns[key] for key in self._required if key not in self.nearest_keys]
        names = Text(
            ", ".join(" or ".join((c.key, *c.other_headers[:1])) for c in missing),
            "、".join(column.name.ja for column in missing),
        )
        if self._nearest:
            return self._nearest.at(_LACKS.format(names=names))
        return _NO_HEADER.format(place=place, names=names)

    def check(self, header: TableHeader, place: Text) -> None:
        row, keys = Row(place.en, header.line, header.typed, self.columns, place), header.keys
        for cell, key in zip(header.cells, keys, strict=True):
            name, unit = _split_unit(cell)
            if key and keys.count(key) > 1:
                raise row.error(_TWICE.format(name=self.columns[key].name))
            wanted = self.columns[key].unit if key else ""
            if wanted and unit in UNITS and unit != wanted:
                raise row.error(_OTHER_UNIT.format(cell=cell, unit=wanted))
            if not key and (meant := self._similar_column(name, comparison_key(cell), keys)):
                raise row.error(_MISSPELT.format(cell=cell, name=meant.name))

    def _key(self, cell: str) -> str:
        return self._keys.get(_split_unit(cell)[0], "")

    def _header(self, sheet: Sheet, line: int, cells: list[str]) -> TableHeader:
        ranges = (sheet.cell(line, i).merged for i, cell in enumerate(cells) if self._key(cell))
        last_line = max((merged.last_line for merged in ranges if merged), default=line)
        if last_line - line >= _MOST_HEADER_LINES:
            last_line = line
        lines = range(line, last_line + 1)
        if sheet.grid and last_line > line:
            width = 1 + max(max(sheet.grid.lines.get(each, [0])) for each in lines)
            cells = [self._joined([sheet.cell(n, i).text for n in lines]) for i in range(width)]
        names: list[str] = []
        keys: list[str] = []
        continued: set[int] = set()
        owner = ""  # the key of the last header that began
        for i, cell in enumerate(cells):
            merged = sheet.cell(line, i).merged
            is_merged = merged is not None and merged.column < i and cell == cells[i - 1]
            if is_merged or self._is_part_of_angle(cell, owner):
                continued.add(i)
            elif cell:
                owner = self._key(cell)
            names.append("" if i in continued else cell)
            keys.append(self._key(names[-1]))
        return TableHeader(line, last_line, names, keys, continued)

    def _joined(self, lines: list[str]) -> str:
        """観測前 over 1 is 観測前1, 位置 over 緯度 is 緯度, and 方位角 over 分 is 方位角(分)."""
        parts = list(dict.fromkeys(filter(None, map(trimmed, lines))))
        for start in range(len(parts)):
            name, *below = parts[start:]
            if self._key(joined := "".join(parts[start:])) and not (below and self._key(name)):
                return joined
            if self._key(name) and not any(map(self._key, below)):
                return joined if self._key(joined) else f"{name}({below[0].strip('()（）')})"
        return "".join(parts)

    def _is_part_of_angle(self, cell: str, owner: str) -> bool:
        """Whether this is 分, 緯度(分) or 緯度 分 to the right of 緯度."""
        if not (owner and self.columns[owner].is_angle):
            return False
        name = re.sub(r"[()\[\]]", "", comparison_key(cell))
        starts = (name.removesuffix(unit) for unit in _MINUTES_OR_SECONDS if name.endswith(unit))
        return any(not start or self._key(start) == owner for start in starts)

    def _similar_column(self, name: str, whole: str, keys: list[str]) -> Column | None:
        """The absent column that an unknown header looks like."""
        absent = {name: self.columns[key] for name, key in self._keys.items() if key not in keys}
        if close := difflib.get_close_matches(name[:40], absent, 1, 0.86):
            return absent[close[0]]
        return next((c for c in absent.values() if c.alike and re.search(c.alike, whole)), None)


def _split_unit(header: str) -> tuple[str, str]:
    name, *notes = re.split(r"[(\[【〔)\]】〕]", normalise_width(header))
    return comparison_key(name), comparison_key(notes[0]) if notes else ""
