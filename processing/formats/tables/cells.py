"""Reads the cells of a CSV file or an Excel workbook as text."""

from __future__ import annotations

import csv
import io
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.workbook import MOST_COLUMNS as MOST_COLUMNS
from processing.formats.tables.workbook import SheetCell, SheetGrid, WorkbookReader
from processing.formats.text_encoding import decode_saved_text

MOST_BYTES = 20_000_000
MOST_UNPACKED_BYTES = 50_000_000
MOST_ROWS = 100_000
_MOST_SHEETS = 50
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EMPTY = SheetCell()

CellLines = Iterable[tuple[int, list[str]]]  # each row's line number, and its cells

_TOO_LARGE = Text(
    "{source}: a table may have {mb} MB at most.", "{source}: 表は {mb} MB までです。"
)
_TOO_LONG = Text(
    "{source}: a table may have {rows:,} rows at most.", "{source}: 表は {rows:,} 行までです。"
)
_UNPACKS_TOO_LARGE = Text(
    "{source}: a workbook may unpack to {mb} MB at most.",
    "{source}: ブックは展開後の大きさで {mb} MB までです。",
)
_OLD_FORMAT = Text(
    "{source}: this workbook is in the old .xls format, or has a password. "
    "Save it as .xlsx without one.",
    "{source}: 旧形式（.xls）のブックか、パスワード付きのブックです。"
    "パスワードなしの .xlsx 形式で保存してください。",
)
_NO_WORKBOOK = Text(
    "{source}: this is not a readable .xlsx workbook. Save it as .xlsx.",
    "{source}: .xlsx 形式のブックとして読めません。.xlsx 形式で保存し直してください。",
)
_OPEN_QUOTE = Text(
    "{source}, line {line}: a quotation mark is not closed.",
    '{source} の {line} 行目: 引用符（"）が閉じていません。',
)
_NO_CSV = Text(
    "{source}, line {line}: this is not CSV.",
    "{source} の {line} 行目: CSV として読めません。",
)
_SHEET = Text("{source}, sheet {name}", "{source} のシート「{name}」")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet of a workbook, or all of a text file."""

    source: str
    content: str | list[tuple[int, list[str]]]
    name: str = ""
    hidden: bool = False
    grid: SheetGrid | None = None  # how a workbook's cells look

    def cell(self, line: int, column: int) -> SheetCell:
        """An empty cell, if this is a text file."""
        return self.grid.lines.get(line, {}).get(column, _EMPTY) if self.grid else _EMPTY

    @property
    def place(self) -> Text:
        whole = Text(self.source, self.source)
        return _SHEET.format(source=self.source, name=self.name) if self.name else whole

    def readings(self) -> Iterator[CellLines]:
        """Yield the possible splits into cells: for text, one for each possible separator."""
        if isinstance(self.content, list):
            yield self.content
        else:
            for separator in ",\t;|，":
                yield _limited(_csv_lines(self.content, separator, self.source), self.source)


def sheets_of(content: bytes, source: str) -> list[Sheet]:
    if len(content) > MOST_BYTES:
        raise HyokoError(_TOO_LARGE.format(source=source, mb=MOST_BYTES // 10**6))
    if content.startswith(_OLD_EXCEL):
        raise HyokoError(_OLD_FORMAT.format(source=source))
    if content.startswith(b"PK\x03\x04"):
        return _workbook_sheets(content, source)
    return [Sheet(source, decode_saved_text(content, source))]


def readings(content: bytes, source: str) -> Iterator[tuple[str, CellLines]]:
    """Every reading of every visible sheet, with the sheet's name."""
    visible = (sheet for sheet in sheets_of(content, source) if not sheet.hidden)
    return ((sheet.name, lines) for sheet in visible for lines in sheet.readings())


def _csv_lines(text: str, separator: str, source: str) -> CellLines:
    # An unclosed quotation mark takes in whole rows, or the end marker that is added here.
    reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if reader.line_num > line and any("\0" in c or c.count(separator) > 4 for c in cells):
                raise HyokoError(_OPEN_QUOTE.format(source=source, line=line))
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise HyokoError(_NO_CSV.format(source=source, line=line)) from None


def _limited(lines: CellLines, source: str) -> CellLines:
    for count, line in enumerate(lines):
        if count >= MOST_ROWS:
            raise HyokoError(_TOO_LONG.format(source=source, rows=MOST_ROWS))
        yield line


def _workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                mb = MOST_UNPACKED_BYTES // 10**6
                raise HyokoError(_UNPACKS_TOO_LARGE.format(source=source, mb=mb))
            book, sheets = WorkbookReader(archive), []
            for name, hidden, path in islice(book.sheets(), _MOST_SHEETS):
                grid = book.grid(path)
                lines = (
                    (line, [cells.get(column, _EMPTY).text for column in range(max(cells) + 1)])
                    for line, cells in sorted(grid.lines.items())
                )
                kept = islice(lines, MOST_ROWS) if hidden else _limited(lines, source)
                sheets.append(Sheet(source, list(kept), name, hidden, grid))
            return sheets
    except HyokoError:
        raise
    except Exception:  # zip, zlib and XML raise errors of many types
        raise HyokoError(_NO_WORKBOOK.format(source=source)) from None
