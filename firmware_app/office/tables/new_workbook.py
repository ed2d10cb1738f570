"""A new job as one Excel workbook, with Japanese headers, notes and drop-down lists."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from firmware_app.office.tables.find_tables import EXAMPLE_MARK, TableKind, example_rows
from firmware_app.office.tables.job_folder import TABLES
from firmware_app.office.tables.job_settings import SETTING_TABLE, SETTINGS
from firmware_app.office.tables.points import POINTS
from processing.formats.tables.reader import Column

_LAST_ROW = 1000  # of the lists and notes; a table may go on below
_LISTS = "選択肢"
_FONT = "游ゴシック"
_GUIDE = (
    "GNSS による標高の測量　作業ブック",
    "",
    "1. 「作業設定」に作業名、系番号、測地成果を記入します。",
    "2. 「点」と「基線」を記入します。偏心観測があれば「偏心」も記入します。",
    "3. 「観測日程」は任意です。記入すると、各班が同時に観測する相手を現場で確認できます。",
    "4. 他社の受信機で観測したときは、据付ごとに1行を「据付」に記入してから取り込みます。",
    "5. 点検に合格しない項目を特例とするときは「特例」に、"
    "セッションの除外、採用、訂正は「セッション」に記入します。",
    "",
    "濃い色の見出しは必須の列です。欄を選ぶと説明が表示されます。",
    f"番号が「{EXAMPLE_MARK}」で始まる灰色の行は記入例です。"
    "自分の点を1行でも記入すると使われなくなるので、残しても消してもかまいません。",
    "列の並べ替えや、自分用の列の追加は自由です。見出しとシート名は変えないでください。",
    "保存すれば、開いたままでも読み込めます。hyoko がこのブックを書き換えることはありません。",
)
_IN_JAPANESE = {
    ("kind", "geonet"): "電子基準点",
    ("kind", "benchmark"): "水準点",
    ("kind", "new"): "新点",
    ("kind", "existing"): "既設点",
    ("levelled", "yes"): "水準測量による",
    ("levelled", "no"): "GNSS測量による",
    ("check", "yes"): "○",
}
_OTHER_EXAMPLES = {
    "days": {"date": "2026/4/1", "point": "N1", "crew": "1班", "start": "9:00", "end": "14:30"},
    "set_ups": {
        "point": "N1", "file": "n1-0401.26o; n1-0401.26n", "before_1": "1523", "before_2": "1524",
        "after_1": "1524", "after_2": "1524", "weather": "晴れ", "inspected": "○",
    },
}  # fmt: skip
_WIDE = (
    "latitude",
    "longitude",
    "file",
    "reason",
    "set_aside",
    "adopt",
    "antenna",
    "type",
    "title",
)
_WIDTHS = {"check": 14, "item": 32, "value": 30, "example": 16, "note": 78, "levelled": 18}


def new_workbook(
    rules: str,
    settings: Mapping[str, object],
    rows: Mapping[str, Sequence[Mapping[str, str]]] | None = None,
) -> bytes:
    """`settings` are keyed by `JobSetting.key`. `rows`, by `TableKind.key`, replace the example."""
    book = Workbook()
    guide = book.worksheets[0]
    guide.title, guide.sheet_view.showGridLines = "はじめに", False
    guide.column_dimensions["A"].width = 120
    for number, line in enumerate(_GUIDE, 1):
        guide.cell(number, 1, line).font = Font(_FONT, 14 if number == 1 else 11, b=number == 1)
    lists = book.create_sheet(_LISTS)
    for kind in sorted(TABLES, key=lambda kind: kind is not SETTING_TABLE):
        sheet = book.create_sheet(kind.name.ja, len(book.sheetnames) - 1)
        _write_header(sheet, kind, lists)
        if kind is SETTING_TABLE:
            _write_settings(sheet, settings, lists)
        elif rows is None:
            _write_examples(sheet, kind, rules)
        else:
            for number, cells in enumerate(rows.get(kind.key, ()), 2):
                _write_row(sheet, number, [_typed(c, cells.get(c.key, "")) for c in kind.columns])
    lists.sheet_state = "hidden"
    book.save(content := io.BytesIO())
    return content.getvalue()


def _write_header(sheet: Worksheet, kind: TableKind, lists: Worksheet) -> None:
    sheet.freeze_panes = "B2"
    for number, column in enumerate(kind.columns, 1):
        letter = get_column_letter(number)
        header = f"{column.name.ja}（{column.unit}）" if column.unit else column.name.ja
        cell = sheet.cell(1, number, header)
        cell.font = Font(_FONT, b=True, color="FFFFFF" if column.required else "1F3864")
        cell.fill = PatternFill("solid", fgColor="1F3864" if column.required else "D9E2F3")
        cell.alignment = Alignment(horizontal="center")
        if column.note:
            cell.comment = Comment(column.note, "hyoko", height=110, width=320)
        widest = max(map(len, (header, *column.choices)))
        width = 30 if column.key in _WIDE else max(11, min(2 * widest + 3, 46))
        sheet.column_dimensions[letter].width = max(width, _WIDTHS.get(column.key, 0))
        if not column.unit:  # as text, or Excel turns 0228 into 228 and 1-2 into a date
            sheet.column_dimensions[letter].number_format = "@"
        choices = _list_of(column.choices, lists)
        if column.names_point and not column.is_id:
            choices = f"'{POINTS.name.ja}'!$A$2:$A${_LAST_ROW}"
        _add_input_help(sheet, f"{letter}2:{letter}{_LAST_ROW}", choices, column.note)


def _write_settings(sheet: Worksheet, values: Mapping[str, object], lists: Worksheet) -> None:
    for number, setting in enumerate(SETTINGS, 2):
        value = str(values.get(setting.key, ""))
        _write_row(sheet, number, [setting.label, value, setting.example, setting.note])
        sheet.cell(number, 2).fill = PatternFill("solid", fgColor="FFF9E5")
        for grey in (3, 4):
            sheet.cell(number, grey).font = Font(_FONT, color="666666")
        _add_input_help(sheet, f"B{number}", _list_of(setting.choices, lists))


def _write_examples(sheet: Worksheet, kind: TableKind, rules: str) -> None:
    rows = [row.cells for row in example_rows(kind, rules)]
    if not rows and kind.key in _OTHER_EXAMPLES:
        rows.append(_OTHER_EXAMPLES[kind.key])
    for number, cells in enumerate(rows, 2):
        _write_row(sheet, number, [_example(c, cells.get(c.key, "")) for c in kind.columns])
    if first := next((n for n, column in enumerate(kind.columns, 1) if column.names_point), 0):
        is_example = f'LEFT(${get_column_letter(first)}2,1)="{EXAMPLE_MARK}"'
        sheet.conditional_formatting.add(
            f"A2:{get_column_letter(len(kind.columns))}{_LAST_ROW}",
            FormulaRule([is_example], font=Font(color="8C8C8C")),  # type: ignore[no-untyped-call]
        )


def _example(column: Column, cell: str) -> str | float:
    if cell and column.names_point:
        return EXAMPLE_MARK + cell
    return _typed(column, cell)


def _typed(column: Column, cell: str) -> str | float:
    is_number = column.unit and re.fullmatch(r"-?\d+(\.\d+)?", cell)
    return float(cell) if is_number else _IN_JAPANESE.get((column.key, cell), cell)


def _write_row(sheet: Worksheet, number: int, values: Sequence[str | float]) -> None:
    for place, value in enumerate(values, 1):
        if isinstance(value, float):
            sheet.cell(number, place, value)
        elif value or sheet.title == SETTING_TABLE.name.ja:
            cell = sheet.cell(number, place, re.sub(r"[\x00-\x09\x0b-\x1f]", " ", value) or None)
            cell.number_format = "@"
            if value:
                cell.data_type = "s"  # a title that begins with = is not a formula


def _list_of(choices: Sequence[str], lists: Worksheet) -> str:
    """A list that is written into the rule itself may have only 255 characters."""
    if len(inline := ",".join(choices)) < 250:
        return f'"{inline}"' if choices else ""
    first = lists.max_row + 1
    for number, choice in enumerate(choices, first):
        lists.cell(number, 1, choice)
    return f"'{_LISTS}'!$A${first}:$A${lists.max_row}"


def _add_input_help(sheet: Worksheet, cells: str, choices: str, note: str = "") -> None:
    """The list only suggests values. It refuses nothing, because other spellings are read too."""
    if choices or note:
        rule = DataValidation(
            type="list" if choices else None,
            formula1=choices or None,
            allow_blank=True,
            showInputMessage=bool(note),
            prompt=note or None,
        )
        rule.add(cells)
        sheet.add_data_validation(rule)
