"""Tables as offices save them: found by their headers, whatever stands around them."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from processing.basics.errors import HyokoError
from processing.formats.table_cells import MOST_BYTES, MOST_COLUMNS, Lines, readings

T = TypeVar("T")

_HEADER_WITHIN_ROWS = 100
_LARGEST_NUMBER = 1e12
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—―", "-"))
_NOTHING = ("", "-", "ー", "n/a", "na", "null", "none", "なし")
_UNITS = ("m", "mm", "cm", "km", "ft", "m2", "mm2", "cm2", "rad")
_ANGLE_UNITS = ("°", "度", "度分秒", "deg")
_YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "はい", "○", "〇", "◯", "有", "あり", "要"), True),
    **dict.fromkeys(("no", "n", "false", "0", "いいえ", "×", "無", "不要"), False),
}


@dataclass(frozen=True)
class Column:
    key: str  # also its English header
    other_headers: tuple[str, ...] = ()
    required: bool = False
    unit: str = ""


@dataclass(frozen=True)
class Row:
    source: str
    line: int
    cells: Mapping[str, str]  # by key; a column that the table lacks is empty
    columns: Mapping[str, Column]

    def error(self, cause: str) -> HyokoError:
        return HyokoError(f"{self.source}, line {self.line}: {cause}")

    def text(self, key: str) -> str:
        return as_typed(self.cells[key])

    def word(self, key: str) -> str:
        """An id or a code: full-width letters and digits count as plain ones."""
        return plain(self.cells[key])

    def is_empty(self, key: str) -> bool:
        return self.word(key).casefold() in _NOTHING

    def number(self, key: str) -> float:
        unit = self.columns[key].unit
        text = re.sub("^[▲△ー]", "-", self.word(key)).removesuffix(unit).strip()
        text = re.sub(r"(?<=\d)[ '](?=\d{3}(\D|$))", "", text)
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text) and unit != "mm":
            raise self.error(
                f"{key} is {text}. Is the comma a decimal point, or does it mark thousands? "
                f"Write {text.replace(',', '.')} or {text.replace(',', '')}."
            )
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text):
            text = text.replace(",", "")
        elif re.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+", text):
            text = text.replace(".", "")
        text = text.replace(",", ".")
        is_number = re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text, re.ASCII)
        if not is_number or abs(float(text)) > _LARGEST_NUMBER:
            raise self.error(f"{key} is {self.shown(key)}, where a number is needed.")
        return float(text)

    def optional_number(self, key: str) -> float | None:
        return None if self.is_empty(key) else self.number(key)

    def choice(self, key: str, meanings: Mapping[str, T], hint: str) -> T:
        for word, meaning in meanings.items():
            if squeezed(word) == squeezed(self.cells[key]):
                return meaning
        raise self.error(f"{key} is {self.shown(key)}. Write {hint}.")

    def is_yes(self, key: str, more: Mapping[str, bool]) -> bool:
        return not self.is_empty(key) and self.choice(key, {**_YES_NO, **more}, "yes or no")

    def shown(self, key: str) -> str:
        return repr(self.cells[key][:60]) if self.cells[key] else "empty"


def as_typed(text: str) -> str:
    """Joins the marks that a Mac stores apart (か + ゛). NFC would change old kanji too."""
    combined = ".[\u0300-\u036f\u3099\u309a]+"
    return re.sub(combined, lambda found: unicodedata.normalize("NFC", found[0]), text)


def plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).split())


def squeezed(text: str) -> str:
    """What is left of a word when case, width and spacing are ignored."""
    return re.sub(r"[\s_\-.・/#*]", "", plain(text).casefold())


def load_table(path: Path, columns: Sequence[Column]) -> list[Row]:
    with path.open("rb") as file:
        return read_table(file.read(MOST_BYTES + 1), str(path), columns)


def read_table(content: bytes, source: str, columns: Sequence[Column]) -> list[Row]:
    """The rows under the header. Titles, empty rows, comments and other columns are passed over."""
    reader = _Reader(columns)
    found: dict[str, list[Row]] = {}
    for sheet, lines in readings(content, source):
        rows = reader.rows(lines, f"{source}, sheet {sheet}" if sheet else source)
        if rows is not None and not sheet:
            return rows
        if rows is not None:
            found[sheet] = rows
    filled = [sheet for sheet, rows in found.items() if rows]
    if len(filled) > 1:
        raise HyokoError(
            f"{source}: the sheets {' and '.join(filled)} each hold such a table. "
            "Keep one, or hide the others."
        )
    if not found:
        raise HyokoError(reader.why_no_header(source))
    return found[filled[0]] if filled else []


class _Reader:
    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = {column.key: column for column in columns}
        self._required = [column.key for column in columns if column.required]
        self._keys = {
            squeezed(header): column.key
            for column in columns
            for header in (
                column.key,
                column.key.removesuffix(f"_{column.unit}"),
                *column.other_headers,
            )
        }
        self._nearest: tuple[str, list[str]] = ("", [])  # to being the header: where, and its keys

    def rows(self, lines: Lines, source: str) -> list[Row] | None:
        header: list[str] | None = None
        keys: list[str] = []
        rows: list[Row] = []
        for count, (line, cells) in enumerate(lines):
            cells = [_trimmed(cell) for cell in cells[:MOST_COLUMNS]]
            if header is None:
                if count >= _HEADER_WITHIN_ROWS:
                    break
                keys = self._header_keys(cells, f"{source}, line {line}")
                header = cells if keys else None
            elif not _is_comment(cells) and cells != header:
                known = {key: cell for key, cell in zip(keys, cells, strict=False) if key}
                row = Row(source, line, dict.fromkeys(self._columns, "") | known, self._columns)
                if any(cells[len(keys) :]) or self._splits_a_number(keys, cells):
                    raise row.error(
                        "it has more cells than the header. Put quotation marks around a cell "
                        "that holds a comma."
                    )
                if any(known.values()) and (rows or not self._holds_units(row)):
                    rows.append(row)
        return None if header is None else rows

    def _splits_a_number(self, keys: list[str], cells: list[str]) -> bool:
        """22,346 for 22.346 pushes the cells along, though the one pushed out may be empty."""
        return len(cells) > len(keys) and any(
            key and self._columns[key].unit == "m" and re.fullmatch(r"\D?\d+,\d+", f"{one},{other}")
            for key, one, other in zip(keys, cells, cells[1:], strict=False)
        )

    def _holds_units(self, row: Row) -> bool:
        """Whether this is a second line of the header, with the right units and nothing else."""
        units = {key: squeezed(cell).strip("()[]") for key, cell in row.cells.items() if cell}
        return all(unit in (self._columns[key].unit, *_ANGLE_UNITS) for key, unit in units.items())

    def why_no_header(self, source: str) -> str:
        where, keys = self._nearest
        missing = [self._columns[key] for key in self._required if key not in keys]
        names = ", ".join(" or ".join((c.key, *c.other_headers[:1])) for c in missing)
        if keys:
            return f"{where}: the header lacks a column: {names}."
        return f"{source}: no header was found. It needs the columns {names}."

    def _header_keys(self, cells: list[str], where: str) -> list[str]:
        """Each cell's key, or "" for a column of the user's own; [] if this is not the header."""
        headers = [_split_unit(cell) for cell in cells]
        keys = [self._keys.get(name, "") for name, _ in headers]
        present = [key for key in keys if key]
        if len(present) > len(self._nearest[1]):
            self._nearest = where, present
        if not set(self._required) <= set(keys):
            return []
        absent = [name for name, key in self._keys.items() if key not in keys]
        for cell, key, (name, unit) in zip(cells, keys, headers, strict=True):
            if key and keys.count(key) > 1:
                raise HyokoError(f"{where}: two columns both give {key}. Rename or remove one.")
            wanted = self._columns[key].unit if key else ""
            if wanted and unit in _UNITS and unit != wanted:
                raise HyokoError(f"{where}: the column {cell} must be in {wanted}.")
            if not key and (close := difflib.get_close_matches(name[:40], absent, 1, 0.86)):
                raise HyokoError(
                    f"{where}: is the column {cell} meant to be {self._keys[close[0]]}? "
                    "Correct it, or give it a name less alike."
                )
        return keys


def _split_unit(header: str) -> tuple[str, str]:
    name, *notes = re.split(r"[(\[【〔)\]】〕]", plain(header))
    return squeezed(name), squeezed(notes[0]) if notes else ""


def _trimmed(cell: str) -> str:
    """Without spaces, nor the ="0228" and '0228 with which Excel is made to keep zeros."""
    cell = cell.translate(_INVISIBLE).strip()
    guarded = re.fullmatch(r'="(.*)"|\'([\d+-].*)', cell)
    return cell if guarded is None else guarded[1] or guarded[2] or ""


def _is_comment(cells: list[str]) -> bool:
    first = cells[0] if cells else ""
    return first.startswith("# ") or (first.startswith("#") and not any(cells[1:]))
