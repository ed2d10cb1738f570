"""Makes a row from one line of a sheet, and finds the cells that are not what they seem."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from processing.basics.text import Text
from processing.formats.tables.cells import Sheet
from processing.formats.tables.header import UNITS, TableHeader
from processing.formats.tables.row import NOTHING, Column, Row, normalise_width, trimmed
from processing.formats.tables.workbook import SheetCell, cell_address

_ERROR_VALUE = re.compile(
    r"#(NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|N/A|GETTING_DATA|(SPILL|CALC|FIELD|BLOCKED|CONNECT"
    r"|BUSY|UNKNOWN|ERROR|スピル)!|#{2,})|Err:5\d\d"
)
_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
# What Excel writes into a CSV file for a name such as 3-1, 3-1-2 or 1E2.
_CONVERTED = re.compile(
    rf"(\d{{4}}年)?\d\d?月\d\d?日|\d{{4}}年\d\d?月|\d\d?-{_MONTH}(-\d\d)?|{_MONTH}-\d\d"
    r"|(19|20)\d\d(/\d\d?/\d\d?|-[01]\d-[0-3]\d)|\d\d?/\d\d?/\d{4}|\d(\.\d+)?E\+\d\d"
)
_NUMBER = re.compile(r"""[+\-▲△]?[.,]?\d[\d.,]* ?([mc]?m|[°度分秒′'"]*)""")
_ANGLE_MARKS = "°度分秒′'\" "
_SIGNS = ("+", "-", "▲", "△")
_UNSEEN_DIFFERENCE = {"m": 0.0005, "mm": 0.5, "": 0.0005}  # a tape reading has no fixed unit

_CELL = Text("cell {address} ({name}) {fault}", "セル {address}（{name}）{fault}")
_HEADER = Text("a header", "見出し")
_UNCALCULATED = Text(
    "is a formula without a stored value. Open the workbook in Excel and save it.",
    "は数式ですが、計算結果が保存されていません。ブックを Excel で開いて保存してください。",
)
_ERROR = Text(
    "shows the error {text}. Correct the formula, or type the value.",
    "がエラー値 {text} になっています。数式を直すか、値を入力してください。",
)
_STRUCK = Text(
    "is struck through. Delete what no longer counts, or remove the strikethrough.",
    "に取り消し線があります。使わない値や行は削除し、使う場合は取り消し線を外してください。",
)
_NOT_A_NAME = Text(
    "is {text}: Excel has made a date, a time or a number of the name. Format the cell as text, "
    "and type the name again.",
    "は {text} です。Excel が日付、時刻又は数値に変換しています。"
    "セルの書式を「文字列」にして入力し直してください。",
)
_OTHER_UNIT = Text(
    "is shown in {shown}, but must be in {unit}.",
    "は {shown} 単位で表示されています。{unit} 単位にしてください。",
)
_MERGED = Text(
    "is merged with the cell of {other}. Give each its own value.",
    "が「{other}」のセルと結合されています。それぞれの値を記入してください。",
)
_SPLIT = Text(
    "may go on in cell {address}, which holds {text}. Write the whole value in one cell, or give "
    "that column a header of its own.",
    "の値が、セル {address} の「{text}」と分かれているようです。"
    "一つのセルにまとめるか、その列に別の見出しを付けてください。",
)
_HIDDEN_ROW = Text(
    "the row is hidden or filtered out, but it is read. Show it, or delete it if it is unwanted.",
    "非表示又はフィルターで隠れた行も読み込んでいます。再表示するか、使わない行は削除してください。",
)
_HIDDEN_CELL = Text(
    "{name} is hidden, but it is read. Show it, or clear it if it is unwanted.",
    "非表示の「{name}」も読み込んでいます。再表示するか、使わない値は消去してください。",
)
_ROUNDED = Text(
    "{name} is shown as {shown}, but the cell holds {stored}, which is read. Show all its digits.",
    "「{name}」の表示は {shown} ですが、セルの値 {stored} を読み込んでいます。"
    "すべての桁を表示して確認してください。",
)


def is_error_value(text: str) -> bool:
    return bool(_ERROR_VALUE.fullmatch(text))


class ShownRowReader:
    def __init__(self, sheet: Sheet, header: TableHeader, columns: Mapping[str, Column]) -> None:
        self.sheet, self._header, self._columns = sheet, header, columns
        self._place, self._typed = sheet.place, header.typed
        self._positions = {key: i for i, key in enumerate(header.keys) if key}
        for i, text in enumerate(header.cells):  # such a header may be that of one of our columns
            if fault := _missing_value(sheet.cell(header.line, i), text):
                address = cell_address(header.line, i)
                row = Row(self._place.en, header.line, {}, columns, self._place)
                raise row.error(_CELL.format(address=address, name=_HEADER, fault=fault))

    def row(self, line: int, typed: list[str]) -> Row:
        texts = [trimmed(text) for text in typed]
        cells = dict.fromkeys(self._columns, "")
        faults: dict[str, Text] = {}
        notes: list[Text] = []
        for key, i in self._positions.items():
            column, cell = self._columns[key], self.sheet.cell(line, i)
            if self._is_caption(line, i):
                continue
            cells[key] = _text(column, cell, texts[i] if i < len(texts) else "")
            beside = dict(self._beside(line, i, texts))
            if column.is_angle and (angle := _joined_angle([cells[key], *beside.values()])):
                cells[key] = angle
                fault = self._fault_in_angle(line, [i, *beside])
            else:
                fault = (
                    self._fault(column, cell, typed[i].strip() if cells[key] else "")
                    or self._split_value(column, line, cells[key], beside)
                    or self._split_sign(column, line, i, texts)
                )
            if fault:
                address = cell_address(line, i)
                faults[key] = _CELL.format(address=address, name=column.name, fault=fault)
            elif cells[key]:
                notes += self._notes(column, cell, i)
        if self.sheet.grid and line in self.sheet.grid.hidden_lines:
            notes.append(_HIDDEN_ROW)
        place = self._place
        return Row(place.en, line, cells, self._columns, place, self._typed, faults, tuple(notes))

    def has_own_values(self, row: Row) -> bool:
        """False for an empty row, and for the lower half of a row that is two lines high."""
        for key, i in self._positions.items():
            merged = self.sheet.cell(row.line, i).merged
            is_own = merged is None or merged.line == row.line
            is_filled = normalise_width(row.cells[key]).casefold() not in NOTHING
            if is_own and (is_filled or key in row.faults):
                return True
        return False

    def _is_caption(self, line: int, i: int) -> bool:
        """A line of text that is merged across the table is not a value of every column."""
        merged = self.sheet.cell(line, i).merged
        if merged is None or merged.column == i:
            return False
        others = (self.sheet.cell(line, each) for each in self._positions.values())
        return all(other.merged == merged or not other.text for other in others)

    def _beside(self, line: int, i: int, texts: list[str]) -> Iterator[tuple[int, str]]:
        """The cells to the right that have no header of their own."""
        for other in range(i + 1, len(texts)):
            if not self._header.is_blank(other):
                return
            cell = self.sheet.cell(line, other)
            if cell.merged is None or cell.merged.column == other:
                yield other, texts[other]

    def _fault(self, column: Column, cell: SheetCell, typed: str) -> Text | None:
        if fault := _missing_value(cell, typed):
            return fault
        if cell.is_struck:
            return _STRUCK
        if column.is_name or column.names_point:
            if self.sheet.grid is None and _CONVERTED.fullmatch(typed):
                return _NOT_A_NAME.format(text=typed)
            if cell.number and cell.number.is_converted:
                return _NOT_A_NAME.format(text=typed)
        if cell.number and column.unit:
            shown = normalise_width(cell.number.suffix)
            if shown in UNITS and shown != column.unit:
                return _OTHER_UNIT.format(shown=shown, unit=column.unit)
            for key, i in self._positions.items() if cell.merged else ():
                is_shared = cell.merged and cell.merged.column <= i <= cell.merged.last_column
                if is_shared and key != column.key:
                    return _MERGED.format(other=self._columns[key].name)
        return None

    def _fault_in_angle(self, line: int, parts: list[int]) -> Text | None:
        return _STRUCK if any(self.sheet.cell(line, i).is_struck for i in parts[:3]) else None

    def _split_value(
        self, column: Column, line: int, text: str, beside: Mapping[int, str]
    ) -> Text | None:
        """A remark in the margin is not part of a value. A number or another unit may be."""
        is_value = bool(column.unit or column.is_angle or (column.names_point and text))
        is_value |= bool(_NUMBER.fullmatch(normalise_width(text)))
        reach = 2 if column.is_angle else 1  # in cells; a unit or a decimal point does not count
        for i, typed in beside.items():
            word = normalise_width(typed)
            is_near = reach > 0
            if word not in (*UNITS, ".", "°", "度", "′", "分"):
                reach -= 1
            if word.casefold() in (*NOTHING, column.unit) or not word.strip(_ANGLE_MARKS):
                continue
            if word in UNITS:
                goes_on = is_value and bool(text) and bool(column.unit or word not in ("m", "mm"))
            elif i in self._header.continued:
                goes_on = True
            else:
                is_missing = bool(_missing_value(self.sheet.cell(line, i), typed))
                is_number = bool(_NUMBER.fullmatch(word)) or (column.is_angle and is_missing)
                goes_on = is_value and is_near and is_number
            if goes_on:
                return _SPLIT.format(address=cell_address(line, i), text=typed[:60])
        return None

    def _split_sign(self, column: Column, line: int, i: int, texts: list[str]) -> Text | None:
        is_after_blank = 0 < i < len(texts) and self._header.is_blank(i - 1)
        if column.unit and is_after_blank and texts[i] and normalise_width(texts[i - 1]) in _SIGNS:
            return _SPLIT.format(address=cell_address(line, i - 1), text=texts[i - 1])
        return None

    def _notes(self, column: Column, cell: SheetCell, i: int) -> Iterator[Text]:
        number, grid = cell.number, self.sheet.grid
        is_invisible = number is not None and number.is_invisible and number.text != "0"
        if is_invisible or (grid and i in grid.hidden_columns):
            yield _HIDDEN_CELL.format(name=column.name)
        elif number and number.rounded and not column.is_angle:
            with suppress(ValueError, KeyError):  # it is not a length
                difference = round(abs(float(number.rounded) - float(number.text)), 9)
                if difference > _UNSEEN_DIFFERENCE[column.unit]:
                    words = {"shown": number.rounded, "stored": number.text}
                    yield _ROUNDED.format(name=column.name, **words)


def _missing_value(cell: SheetCell, text: str) -> Text | None:
    if cell.is_uncalculated:
        return _UNCALCULATED
    return _ERROR.format(text=text) if is_error_value(text) else None


def _text(column: Column, cell: SheetCell, text: str) -> str:
    """In a name or an angle, the format's own text counts: 1 as BM-1, or 70.5 as 70.5°."""
    if cell.number and (column.is_name or column.names_point or column.is_angle):
        return f"{cell.number.prefix}{text}{cell.number.suffix}"
    return text


def _joined_angle(cells: list[str]) -> str:
    """Join degrees, minutes and seconds, or return "" if the cells are not those."""
    words = [normalise_width(cell) for cell in cells]
    # A mark such as ° may have a cell to itself.
    parts = [word.rstrip(_ANGLE_MARKS) for word in words if word.strip(_ANGLE_MARKS) or not word]
    joined = " ".join(parts[:3]).rstrip()
    if not re.fullmatch(r"\d{1,3} (\d\d? )?\d\d?(\.\d+)?", joined, re.ASCII):
        return ""
    if any(_NUMBER.fullmatch(part) for part in parts[3:4]):
        return ""
    return "".join(part + mark for part, mark in zip(joined.split(), "°′″", strict=False))
