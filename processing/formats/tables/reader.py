"""Reads tables that people made. A table is found by its header, and text around it is ignored."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TypeVar

from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.tables.cells import MOST_BYTES, MOST_COLUMNS, CellLines, Sheet, sheets_of

T = TypeVar("T")

_HEADER_WITHIN_ROWS = 100
_LARGEST_NUMBER = 1e12
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—―", "-"))
_NOTHING = ("", "-", "ー", "n/a", "na", "null", "none", "なし")
_UNITS = ("m", "mm", "cm", "km", "ft", "m2", "mm2", "cm2", "rad")
_ANGLE_UNITS = ("°", "度", "度分秒", "deg", "dms", "ddmmss", "°′′′", "°'\"")
_YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "はい", "○", "〇", "◯", "有", "あり", "要"), True),
    **dict.fromkeys(("no", "n", "false", "0", "いいえ", "×", "無", "不要"), False),
}

_LINE = Text("{place}, line {line}: {cause}", "{place} の {line} 行目: {cause}")
_IS = Text("{name} is {shown}", "「{name}」が {shown} です")
_IS_EMPTY = Text("{name} is empty", "「{name}」が空欄です")
_WRONG = Text("{says}. {advice}", "{says}。{advice}")
_NO_NUMBER = Text("{says}, where a number is needed.", "{says}。数値を記入してください。")
_WRITE = Text("Write {hint}.", "{hint} のいずれかを記入してください。")
_COMMA = Text(
    "Is the comma a decimal point, or does it mark thousands? Write {point} or {none}.",
    "カンマが小数点か桁区切りか分かりません。{point} 又は {none} と記入してください。",
)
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
class Column:
    key: str  # also its English header
    other_headers: tuple[str, ...] = ()  # the first is its Japanese one
    required: bool = False
    unit: str = ""
    alike: str = ""  # a pattern: if this column is absent, a matching header is refused
    note: str = ""  # this and the next fields are for the workbook, which is Japanese
    choices: tuple[str, ...] = ()
    names_point: bool = False
    is_id: bool = False  # it gives the point its name, rather than refer to one

    @property
    def name(self) -> Text:
        return Text(self.key, (*self.other_headers, self.key)[0])


@dataclass(frozen=True)
class Row:
    source: str
    line: int
    cells: Mapping[str, str]  # by key; a column that the table lacks is empty
    columns: Mapping[str, Column]
    place: Text = NO_TEXT  # `source` in both languages
    headers: Mapping[str, str] = field(default_factory=dict)  # as they were typed, by key

    def at(self, words: str | Text) -> Text:
        """The message with the file and the line before it."""
        return _LINE.format(place=self.place or self.source, line=self.line, cause=words)

    def error(self, cause: str | Text) -> HyokoError:
        return HyokoError(self.at(cause))

    def wrong(self, key: str, advice: Text) -> HyokoError:
        """An error that quotes the cell and then gives the advice."""
        return self.error(_WRONG.format(says=self.says(key), advice=advice))

    def says(self, key: str) -> Text:
        template = _IS if self.cells[key] else _IS_EMPTY
        return template.format(name=self.columns[key].name, shown=self.shown(key))

    def text(self, key: str) -> str:
        return compose_kana(self.cells[key])

    def word(self, key: str) -> str:
        """An id or a code: full-width letters and digits count as plain ones."""
        return normalise_width(self.cells[key])

    def optional_word(self, key: str) -> str:
        return "" if self.is_empty(key) else self.word(key)

    def is_empty(self, key: str) -> bool:
        return self.word(key).casefold() in _NOTHING

    def number(self, key: str) -> float:
        unit = self.columns[key].unit
        text = re.sub("^[▲△ー]", "-", self.word(key)).removesuffix(unit).strip()
        text = re.sub(r"(?<=\d)[ '](?=\d{3}(\D|$))", "", text)
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text) and unit != "mm":
            either = {"point": text.replace(",", "."), "none": text.replace(",", "")}
            raise self.wrong(key, _COMMA.format(**either))
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text):
            text = text.replace(",", "")
        elif re.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+", text):
            text = text.replace(".", "")
        text = text.replace(",", ".")
        is_number = re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text, re.ASCII)
        if not is_number or abs(float(text)) > _LARGEST_NUMBER:
            raise self.error(_NO_NUMBER.format(says=self.says(key)))
        return float(text)

    def optional_number(self, key: str) -> float | None:
        return None if self.is_empty(key) else self.number(key)

    def choice(self, key: str, meanings: Mapping[str, T], hint: str | Text) -> T:
        typed = {comparison_key(self.cells[key]), comparison_key(self.word(key).removesuffix(".0"))}
        for word, meaning in meanings.items():
            if comparison_key(word) in typed:
                return meaning
        raise self.wrong(key, _WRITE.format(hint=hint))

    def is_yes(self, key: str, more: Mapping[str, bool]) -> bool:
        hint = Text("yes or no", "○、×、はい、いいえ")
        return not self.is_empty(key) and self.choice(key, {**_YES_NO, **more}, hint)

    def shown(self, key: str) -> str:
        return repr(self.cells[key][:60]) if self.cells[key] else "empty"


@dataclass(frozen=True)
class Table:
    place: Text
    rows: list[Row]
    unread: tuple[str, ...] = ()  # the headers of the user's own columns that hold something


def compose_kana(text: str) -> str:
    """Joins the marks that a Mac stores apart (か + ゛). NFC would change old kanji too."""
    combined = ".[\u0300-\u036f\u3099\u309a]+"
    return re.sub(combined, lambda found: unicodedata.normalize("NFC", found[0]), text)


def normalise_width(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).split())


def comparison_key(text: str) -> str:
    """What is left of a word when case, width and spacing are ignored."""
    return re.sub(r"[\s_\-.・/#*]", "", normalise_width(text).casefold())


def load_sheets(path: Path) -> list[Sheet]:
    with path.open("rb") as file:
        return sheets_of(file.read(MOST_BYTES + 1), str(path))


def load_table(path: Path, columns: Sequence[Column]) -> list[Row]:
    return _only_table(load_sheets(path), str(path), columns)


def read_table(content: bytes, source: str, columns: Sequence[Column]) -> list[Row]:
    """The rows under the header. Titles, empty rows, comments and other columns are skipped."""
    return _only_table(sheets_of(content, source), source, columns)


def read_sheet(sheet: Sheet, columns: Sequence[Column]) -> Table:
    reader = _TableReader(columns)
    if (table := reader.table(sheet)) is None:
        raise HyokoError(reader.why_no_header(sheet.place))
    return table


def columns_in(sheet: Sheet, columns: Sequence[Column]) -> set[str]:
    """The keys of the line that comes nearest to being their header."""
    reader, required = _TableReader(columns), {column.key for column in columns if column.required}
    candidates: list[set[str]] = [set()]
    for lines in sheet.readings():
        with suppress(HyokoError):  # text that is no CSV has no header
            for _, cells in islice(lines, _HEADER_WITHIN_ROWS):
                candidates.append(set(reader.keys_of(cells[:MOST_COLUMNS])) - {""})
                if required <= candidates[-1]:
                    return candidates[-1]
    return max(candidates, key=len)


def _only_table(sheets: Sequence[Sheet], source: str, columns: Sequence[Column]) -> list[Row]:
    reader = _TableReader(columns)
    tables = {sheet.name: reader.table(sheet) for sheet in sheets if not sheet.hidden}
    if not any(tables.values()):
        raise HyokoError(reader.why_no_header(Text(source, source)))
    filled = {name: table.rows for name, table in tables.items() if table and table.rows}
    if len(filled) > 1:
        first, second, *_ = filled
        raise HyokoError(_TWO_SHEETS.format(source=source, first=first, second=second))
    return next(iter(filled.values()), [])


class _TableReader:
    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = {column.key: column for column in columns}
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

    def table(self, sheet: Sheet) -> Table | None:
        tables = (self._table(lines, sheet.place) for lines in sheet.readings())
        return next(filter(None, tables), None)

    def keys_of(self, cells: list[str]) -> list[str]:
        """Each cell's key as a header, or "" for a column of the user's own."""
        return [self._keys.get(_split_unit(_trimmed(cell))[0], "") for cell in cells]

    def _table(self, lines: CellLines, place: Text) -> Table | None:
        trimmed = ((n, [_trimmed(cell) for cell in cells[:MOST_COLUMNS]]) for n, cells in lines)
        for line, header in islice(trimmed, _HEADER_WITHIN_ROWS):
            keys = self.keys_of(header)
            typed = {key: cell for key, cell in zip(keys, header, strict=True) if key}
            at_header = Row(place.en, line, typed, self._columns, place)
            if len(typed) > len(self._nearest.cells if self._nearest else ()):
                self._nearest = at_header
            if set(self._required) <= set(keys):
                break
        else:
            return None
        self._check_header(at_header, header, keys)
        rows: list[Row] = []
        unread: dict[str, None] = {}
        for line, cells in trimmed:
            if _is_comment(cells) or cells == header:
                continue
            known = {key: cell for key, cell in zip(keys, cells, strict=False) if key}
            every = dict.fromkeys(self._columns, "") | known
            row = Row(place.en, line, every, self._columns, place, typed)
            if any(cells[len(keys) :]) or self._splits_a_number(keys, cells):
                raise row.error(_MORE_CELLS)
            if not all(map(row.is_empty, known)) and (rows or not self._holds_units(row)):
                rows.append(row)
            own = zip(header, keys, cells, strict=False)
            unread |= {name: None for name, key, cell in own if name and cell and not key}
        return Table(place, rows, tuple(unread))

    def _splits_a_number(self, keys: list[str], cells: list[str]) -> bool:
        """Detect 22,346 typed for 22.346, which shifts the cells even if the extra one is empty."""
        return len(cells) > len(keys) and any(
            key and self._columns[key].unit == "m" and re.fullmatch(r"\D?\d+,\d+", f"{one},{other}")
            for key, one, other in zip(keys, cells, cells[1:], strict=False)
        )

    def _holds_units(self, row: Row) -> bool:
        """Whether this is a second line of the header, with the right units and nothing else."""
        units = {key: comparison_key(cell).strip("()[]") for key, cell in row.cells.items()}
        return all(
            unit in (self._columns[key].unit, *_ANGLE_UNITS, *_NOTHING, "単位", "unit", "units")
            for key, unit in units.items()
        )

    def why_no_header(self, place: Text) -> Text:
        present = self._nearest.cells if self._nearest else ()
        missing = [self._columns[key] for key in self._required if key not in present]
        names = Text(
            ", ".join(" or ".join((c.key, *c.other_headers[:1])) for c in missing),
            "、".join(column.name.ja for column in missing),
        )
        if self._nearest:
            return self._nearest.at(_LACKS.format(names=names))
        return _NO_HEADER.format(place=place, names=names)

    def _check_header(self, row: Row, cells: list[str], keys: list[str]) -> None:
        for cell, key in zip(cells, keys, strict=True):
            name, unit = _split_unit(cell)
            if key and keys.count(key) > 1:
                raise row.error(_TWICE.format(name=self._columns[key].name))
            wanted = self._columns[key].unit if key else ""
            if wanted and unit in _UNITS and unit != wanted:
                raise row.error(_OTHER_UNIT.format(cell=cell, unit=wanted))
            if not key and (meant := self._similar_column(name, comparison_key(cell), keys)):
                raise row.error(_MISSPELT.format(cell=cell, name=meant.name))

    def _similar_column(self, name: str, whole: str, keys: list[str]) -> Column | None:
        """The absent column that an unknown header looks like."""
        absent = {name: self._columns[key] for name, key in self._keys.items() if key not in keys}
        if close := difflib.get_close_matches(name[:40], absent, 1, 0.86):
            return absent[close[0]]
        return next((c for c in absent.values() if c.alike and re.search(c.alike, whole)), None)


def _split_unit(header: str) -> tuple[str, str]:
    name, *notes = re.split(r"[(\[【〔)\]】〕]", normalise_width(header))
    return comparison_key(name), comparison_key(notes[0]) if notes else ""


def _trimmed(cell: str) -> str:
    """Remove spaces, and the ="0228" and '0228 forms that make Excel keep leading zeros."""
    cell = cell.translate(_INVISIBLE).strip()
    guarded = re.fullmatch(r'="(.*)"|\'([\d+-].*)', cell)
    return cell if guarded is None else guarded[1] or guarded[2] or ""


def _is_comment(cells: list[str]) -> bool:
    first = cells[0] if cells else ""
    return first.startswith("# ") or (first.startswith(("#", "```")) and not any(cells[1:]))
