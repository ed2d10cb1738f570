"""Reads the sheets of an xlsx file (ECMA-376, transitional or strict), with how each cell looks.

openpyxl is not used here. It gives a formula or its value but not both, drops the Japanese date
formats, and finds no sheet in a strict workbook.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, fromstring, iterparse

from processing.formats.tables.cell_formats import (
    BUILT_IN_FORMATS,
    EPOCH_1900,
    EPOCH_1904,
    FormattedNumber,
    format_number,
)

MOST_COLUMNS = 200
_MOST_MERGED_CELLS = 2_000_000


@dataclass(frozen=True)
class MergedRange:
    line: int
    column: int  # from 0, as in every list of cells
    last_line: int
    last_column: int


@dataclass(frozen=True)
class SheetCell:
    text: str = ""
    number: FormattedNumber | None = None
    is_uncalculated: bool = False  # a formula whose result the file does not hold
    is_struck: bool = False
    merged: MergedRange | None = None


@dataclass
class SheetGrid:
    """The filled cells by line and column. A merged cell is in every cell of its range."""

    lines: dict[int, dict[int, SheetCell]] = field(default_factory=dict)
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def cell_address(line: int, column: int) -> str:
    first, last = divmod(column, 26)
    return f"{chr(ord('A') + first - 1) if first else ''}{chr(ord('A') + last)}{line}"


class WorkbookReader:
    """A damaged file raises whatever zip, zlib, XML or a conversion raises."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        path = next(path for _, kind, path in self._related("") if kind == "officeDocument")
        self._book, self._parts = self._xml(path), list(self._related(path))
        is_1904 = _is_set(self._book.find("{*}workbookPr"), "date1904")
        self._epoch = EPOCH_1904 if is_1904 else EPOCH_1900
        # A program that cannot calculate stores 0, and asks Excel to calculate on opening.
        self._awaits_calculation = _is_set(self._book.find("{*}calcPr"), "fullCalcOnLoad")
        self._strings = [_rich_text(each) for each in self._part("sharedStrings").findall("{*}si")]
        self._styles = _styles(self._part("styles"))

    def sheets(self) -> Iterator[tuple[str, bool, str]]:
        """Each worksheet's name, whether it is hidden, and its path for `grid`."""
        paths = {key: path for key, kind, path in self._parts if kind == "worksheet"}
        for sheet in self._book.iterfind("{*}sheets/{*}sheet"):
            key = next(value for name, value in sheet.items() if name.endswith("}id"))
            if key in paths:  # a chart's sheet has no cells
                yield sheet.attrib["name"], sheet.get("state", "visible") != "visible", paths[key]

    def grid(self, path: str) -> SheetGrid:
        grid, ranges, line = SheetGrid(), [], 0
        with self._archive.open(path) as part:
            for _, element in iterparse(part):
                tag = element.tag.rpartition("}")[2]
                if tag == "row":
                    line = int(float(element.get("r", line + 1)))
                    if cells := dict(self._cells(element)):
                        grid.lines[line] = cells
                        if _is_hidden(element, "ht"):
                            grid.hidden_lines.add(line)
                    element.clear()
                elif tag == "col" and _is_hidden(element, "width"):
                    last = min(int(element.attrib["max"]), MOST_COLUMNS)
                    grid.hidden_columns.update(range(max(int(element.attrib["min"]) - 1, 0), last))
                elif tag == "mergeCell":
                    corners = element.attrib["ref"].split(":")
                    ranges.append(MergedRange(*_position(corners[0]), *_position(corners[-1])))
        _fill_merged(grid, ranges)
        return grid

    def _cells(self, row: Element) -> Iterator[tuple[int, SheetCell]]:
        column = -1
        for element in row.iterfind("{*}c"):
            column = _position(element.attrib["r"])[1] if "r" in element.attrib else column + 1
            if len(element) and column < MOST_COLUMNS and (cell := self._cell(element)).text:
                yield column, cell

    def _cell(self, element: Element) -> SheetCell:
        kind, value = element.get("t", "n"), element.findtext("{*}v")
        code, is_struck = self._styles.get(int(element.get("s", 0)), ("", False))
        if (formula := element.findtext("{*}f")) is not None and kind != "inlineStr":
            is_missing = value is None or (not value and kind != "str")  # "" is a text's result
            if is_missing or (self._awaits_calculation and value in ("0", "")):
                return SheetCell(f"={formula}", is_uncalculated=True)
        if kind == "inlineStr" or (kind == "s" and value):
            runs = self._strings[int(value or 0)] if kind == "s" else _rich_text(element[-1])
            is_struck = any(is_struck if own is None else own for text, own in runs if text.strip())
            return SheetCell("".join(text for text, _ in runs), is_struck=is_struck)
        if value and kind in ("n", "d"):
            stored = float(value) if kind == "n" else self._days(value)
            number = format_number(stored, code or ("" if kind == "n" else "y"), self._epoch)
            return SheetCell(number.text, number, is_struck=is_struck)
        if value and kind == "b":
            value = str(value in ("1", "true"))
        return SheetCell(value or "", is_struck=is_struck)

    def _days(self, iso: str) -> float:
        """A strict workbook writes a date, a time or a duration in ISO 8601."""
        if "-" in iso:
            moment = datetime.fromisoformat(iso).replace(tzinfo=None)
            return (moment - self._epoch) / timedelta(days=1)
        hours, minutes, seconds = map(float, re.findall(r"[\d.]+", iso))
        return (hours + minutes / 60 + seconds / 3600) / 24

    def _xml(self, path: str) -> Element:
        return fromstring(self._archive.read(path))

    def _part(self, wanted: str) -> Element:
        paths = [path for _, kind, path in self._parts if kind == wanted]
        return self._xml(paths[0]) if paths else Element(wanted)

    def _related(self, path: str) -> Iterator[tuple[str, str, str]]:
        """The id, kind and path of each part that this part refers to."""
        folder, name = posixpath.split(path)
        for each in self._xml(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, each.attrib["Target"]))
            yield each.attrib["Id"], posixpath.basename(each.attrib["Type"]), target.lstrip("/")


def _styles(root: Element) -> dict[int, tuple[str, bool]]:
    """By a style's number: its number format, and whether its font is struck through."""
    codes = BUILT_IN_FORMATS | {
        int(each.attrib["numFmtId"]): each.get("formatCode", "")
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    struck = {i for i, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _is_struck(font)}
    return {
        i: (codes.get(int(style.get("numFmtId", 0)), ""), int(style.get("fontId", 0)) in struck)
        for i, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    }


def _rich_text(string: Element) -> list[tuple[str, bool | None]]:
    """The parts of a text, and whether each is struck if it has its own font. No furigana."""
    runs: list[tuple[str, bool | None]] = []
    for run in (string, *string.iterfind("{*}r")):
        text, font = run.findtext("{*}t", ""), run.find("{*}rPr")
        text = re.sub("_x(00[01][0-9A-F]|005F)_", lambda code: chr(int(code[1], 16)), text)
        runs.append((text, None if font is None else _is_struck(font)))
    return runs


def _is_struck(font: Element) -> bool:
    strike = font.find("{*}strike")
    return strike is not None and strike.get("val", "1") in ("1", "true")


def _is_set(element: Element | None, name: str) -> bool:
    return element is not None and element.get(name) in ("1", "true")


def _is_hidden(element: Element, size: str) -> bool:
    return _is_set(element, "hidden") or float(element.get(size, 1)) == 0


def _position(address: str) -> tuple[int, int]:
    letters = address.rstrip("0123456789")
    column = 0
    for letter in letters.upper().replace("$", ""):
        column = column * 26 + int(letter, 36) - 9
    if column < 1:
        raise ValueError(address)
    return int(address[len(letters) :]), column - 1


def _fill_merged(grid: SheetGrid, ranges: list[MergedRange]) -> None:
    """Excel shows only a range's first cell, even where the others still hold values."""
    lines, filled = sorted(grid.lines), 0
    for merged in ranges:
        first = grid.lines.get(merged.line, {}).get(merged.column, SheetCell())
        columns = range(merged.column, min(merged.last_column + 1, MOST_COLUMNS))
        cells = dict.fromkeys(columns, replace(first, merged=merged))
        for line in lines[bisect_left(lines, merged.line) : bisect_right(lines, merged.last_line)]:
            grid.lines[line] |= cells
            filled += len(cells) + 1
            if filled > _MOST_MERGED_CELLS:
                raise ValueError(merged)
