"""Reads tables that people made. A table is found by its header, and text around it is ignored."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.cells import MOST_BYTES, MOST_COLUMNS, Sheet, sheets_of
from processing.formats.tables.header import HeaderFinder, TableHeader
from processing.formats.tables.row import NOTHING, trimmed
from processing.formats.tables.row import Column as Column
from processing.formats.tables.row import Row as Row
from processing.formats.tables.row import comparison_key as comparison_key
from processing.formats.tables.row import compose_kana as compose_kana
from processing.formats.tables.row import normalise_width as normalise_width
from processing.formats.tables.shown_row import ShownRowReader, is_error_value

_ANGLE_UNITS = ("°", "度", "度分秒", "deg", "dms", "ddmmss", "°′′′", "°'\"")
_MOST_LINES_NAMED = 10
_MOST_FAULTS_NAMED = 3

_MORE_CELLS = Text(
    "it has more cells than the header. Put quotation marks around a cell that holds a comma.",
    '見出しより多くの欄があります。カンマを含む欄は引用符（"）で囲んでください。',
)
_TWO_SHEETS = Text(
    "{source}: the sheets {first} and {second} each hold such a table. Keep one, or hide the "
    "others.",
    "{source}: シート「{first}」と「{second}」に同じ種類の表があります。"
    "一つを残して、削除するか非表示にしてください。",
)
_AT_LINES = Text("line {lines}: {note}", "{lines} 行目: {note}")


@dataclass(frozen=True)
class Table:
    place: Text
    rows: list[Row]
    unread: tuple[str, ...] = ()  # the headers of the user's own columns that hold something


def load_sheets(path: Path) -> list[Sheet]:
    with path.open("rb") as file:
        return sheets_of(file.read(MOST_BYTES + 1), str(path))


def load_table(path: Path, columns: Sequence[Column]) -> list[Row]:
    return _only_table(load_sheets(path), str(path), columns)


def read_table(content: bytes, source: str, columns: Sequence[Column]) -> list[Row]:
    """The rows under the header. Titles, empty rows, comments and other columns are skipped."""
    return _only_table(sheets_of(content, source), source, columns)


def read_sheet(sheet: Sheet, columns: Sequence[Column]) -> Table:
    finder = HeaderFinder(columns)
    if (table := _table(sheet, finder)) is None:
        raise HyokoError(finder.why_no_header(sheet.place))
    return table


def columns_in(sheet: Sheet, columns: Sequence[Column]) -> set[str]:
    """The keys of the line that comes nearest to being their header."""
    finder = HeaderFinder(columns)
    for lines in sheet.readings():
        with suppress(HyokoError):  # text that is no CSV has no header
            if finder.find(sheet, iter(lines)):
                break
    return finder.nearest_keys


def notes_on(rows: Sequence[Row]) -> list[Text]:
    """Where the rows of one table are read otherwise than Excel shows them."""
    lines: dict[Text, list[str]] = {}
    for row in rows:
        for note in row.notes:
            lines.setdefault(note, []).append(str(row.line))
    notes = []
    for note, numbers in lines.items():
        if len(numbers) > _MOST_LINES_NAMED:
            numbers[_MOST_LINES_NAMED - 1 : -1] = ["…"]
        notes.append(_AT_LINES.format(lines=", ".join(numbers), note=note))
    return notes


def _only_table(sheets: Sequence[Sheet], source: str, columns: Sequence[Column]) -> list[Row]:
    finder = HeaderFinder(columns)
    tables = {sheet.name: _table(sheet, finder) for sheet in sheets if not sheet.hidden}
    if not any(tables.values()):
        raise HyokoError(finder.why_no_header(Text(source, source)))
    filled = {name: table.rows for name, table in tables.items() if table and table.rows}
    if len(filled) > 1:
        first, second, *_ = filled
        raise HyokoError(_TWO_SHEETS.format(source=source, first=first, second=second))
    return next(iter(filled.values()), [])


def _table(sheet: Sheet, finder: HeaderFinder) -> Table | None:
    for lines in map(iter, sheet.readings()):
        if header := finder.find(sheet, lines):
            finder.check(header, sheet.place)
            return _rows_under(header, lines, ShownRowReader(sheet, header, finder.columns))
    return None


def _rows_under(
    header: TableHeader, lines: Iterator[tuple[int, list[str]]], reader: ShownRowReader
) -> Table:
    rows: list[Row] = []
    unread: dict[str, None] = {}
    for line, typed in lines:
        cells = [trimmed(cell) for cell in typed[:MOST_COLUMNS]]
        if line <= header.last_line or _is_comment(cells) or _repeats(header, cells):
            continue
        row = reader.row(line, typed[:MOST_COLUMNS])
        is_too_long = any(cells[len(header.keys) :]) or _splits_a_number(row, header.keys, cells)
        if is_too_long and reader.sheet.grid is None:
            raise row.error(_MORE_CELLS)
        if reader.has_own_values(row) and (rows or not _holds_units(row)):
            rows.append(row)
        own = zip(header.cells, header.keys, cells, strict=False)
        unread |= {name: None for name, key, cell in own if name and cell and not key}
    _require_points(rows)
    return Table(reader.sheet.place, rows, tuple(unread))


def _require_points(rows: Sequence[Row]) -> None:
    """Without its point, nobody can tell whether a row is needed. Other faults wait until used."""
    if any(row.columns[key].names_point for row in rows for key in row.faults):
        firsts = [row.at(next(iter(row.faults.values()))) for row in rows if row.faults]
        raise HyokoError(Text.join(firsts[:_MOST_FAULTS_NAMED]))


def _repeats(header: TableHeader, cells: list[str]) -> bool:
    known = zip(header.keys, header.cells, [*cells, *[""] * len(header.keys)], strict=False)
    return all(name == cell for key, name, cell in known if key)


def _splits_a_number(row: Row, keys: list[str], cells: list[str]) -> bool:
    """Detect 22,346 typed for 22.346, which shifts the cells even if the extra one is empty."""
    return len(cells) > len(keys) and any(
        key and row.columns[key].unit == "m" and re.fullmatch(r"\D?\d+,\d+", f"{one},{other}")
        for key, one, other in zip(keys, cells, cells[1:], strict=False)
    )


def _holds_units(row: Row) -> bool:
    """Whether this is a second line of the header, with the right units and nothing else."""
    units = {key: comparison_key(cell).strip("()[]") for key, cell in row.cells.items()}
    return not row.faults and all(
        unit in (row.columns[key].unit, *_ANGLE_UNITS, *NOTHING, "単位", "unit", "units")
        for key, unit in units.items()
    )


def _is_comment(cells: list[str]) -> bool:
    first = cells[0] if cells else ""
    is_alone = set(cells) <= {first, ""}  # a merged cell is in each of its columns
    is_marked = first.startswith(("#", "```", "※")) and not is_error_value(first)
    return first.startswith("# ") or (is_marked and is_alone)
