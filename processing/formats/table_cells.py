"""The cells of a CSV file or an Excel workbook, as text."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from itertools import islice

from processing.basics.errors import HyokoError
from processing.formats.saved_text import decode_saved_text

MOST_BYTES = 20_000_000
MOST_UNPACKED_BYTES = 50_000_000
MOST_ROWS = 100_000
MOST_COLUMNS = 200
_MOST_SHEETS = 50
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Lines = Iterable[tuple[int, list[str]]]  # each row's line number, and its cells


def readings(content: bytes, source: str) -> Iterator[tuple[str, Lines]]:
    """Each sheet of a workbook, by name; or a text file split at each separator that it may use."""
    if len(content) > MOST_BYTES:
        raise HyokoError(f"{source}: a table may have {MOST_BYTES // 10**6} MB at most.")
    if content.startswith(_OLD_EXCEL):
        raise HyokoError(
            f"{source}: this workbook is in the old .xls format, or has a password. "
            "Save it as .xlsx without one."
        )
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(content, source)
        return
    text = decode_saved_text(content, source)
    for separator in ",\t;|，":
        yield "", _limited(_csv_lines(text, separator, source), source)


def _csv_lines(text: str, separator: str, source: str) -> Lines:
    # A quotation mark left open swallows whole rows, or this mark of the end.
    reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if reader.line_num > line and any("\0" in c or c.count(separator) > 4 for c in cells):
                raise HyokoError(f"{source}, line {line}: a quotation mark is not closed.")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise HyokoError(f"{source}, line {line}: this is not CSV ({error}).") from None


def _limited(lines: Lines, source: str) -> Lines:
    for count, line in enumerate(lines):
        if count >= MOST_ROWS:
            raise HyokoError(f"{source}: a table may have {MOST_ROWS:,} rows at most.")
        yield line


def _sheets(content: bytes, source: str) -> list[tuple[str, Lines]]:
    import openpyxl  # takes as long to import as a small job takes to adjust

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                limit = f"{MOST_UNPACKED_BYTES // 10**6} MB"
                raise HyokoError(f"{source}: a workbook may unpack to {limit} at most.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets: list[tuple[str, Lines]] = []
            for sheet in islice(book.worksheets, _MOST_SHEETS):
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some writers state them wrongly
                    lines = (
                        (line, [_shown(c.value, c.number_format) for c in row[:MOST_COLUMNS]])
                        for line, row in enumerate(sheet.iter_rows(), 1)
                    )
                    sheets.append((sheet.title, list(_limited(lines, source))))
            return sheets
    except HyokoError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip, zlib and XML raise
        raise HyokoError(f"{source}: this is not a readable .xlsx workbook ({error}).") from None


def _shown(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        # An id such as 0228 is the number 228 in a cell formatted "0000".
        width = len(number_format) if number_format and re.fullmatch("0+", number_format) else 0
        return str(int(value)).zfill(width)
    return "" if value is None else str(value)
