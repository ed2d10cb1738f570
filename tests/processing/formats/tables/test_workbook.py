"""A workbook is read as Excel shows it, or the cell is named."""

import io
import re
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from processing.basics.errors import HyokoError
from processing.formats.tables.angles import read_degrees
from processing.formats.tables.cell_formats import EPOCH_1900, format_number
from processing.formats.tables.reader import Column, notes_on, read_table

COLUMNS = (
    Column("id", ("点番号",), required=True, names_point=True),
    Column("name", ("点名",), is_name=True),
    Column("height_m", ("標高",), unit="m"),
    Column("geoid_m", unit="m"),
    Column("azimuth", ("方位角",), is_angle=True),
    Column("before_1", ("観測前1",)),
    Column("before_2", ("観測前2",)),
    Column("day"),
)


def book_of(*rows, merged=(), **formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for address, code in formats.items():
        book.active[address].number_format = code
    return book


def saved(book, *edits):
    """Each edit is a pattern and its replacement, for what openpyxl cannot write."""
    book.save(content := io.BytesIO())
    with zipfile.ZipFile(content) as source:
        parts = {name: source.read(name).decode() for name in source.namelist()}
    for pattern, new in edits:
        assert any(re.search(pattern, part) for part in parts.values()), pattern
        parts = {name: re.sub(pattern, new, part) for name, part in parts.items()}
    with zipfile.ZipFile(edited := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return edited.getvalue()


def rows_of(table, *edits):
    content = table.encode() if isinstance(table, str) else saved(table, *edits)
    return read_table(content, "t", COLUMNS)


def words(table, *edits):
    return [[row.word(key) for key in row.headers] for row in rows_of(table, *edits)]


def test_a_merged_cell_holds_for_its_range_and_hides_what_is_under_it():
    book = book_of(["id", "標高", "観測前1", "観測前2"], ["A", 1.5, 1523], ["B", 9, 1600, 1601])
    merges = '</sheetData><mergeCells><mergeCell ref="B2:B1048576"/><mergeCell ref="C2:D2"/>'
    assert words(book, ("</sheetData>", f"{merges}</mergeCells>")) == [
        ["A", "1.5", "1523", "1523"],
        ["B", "1.5", "1600", "1601"],
    ]


def test_a_form_whose_every_field_is_merged_reads_like_a_list():
    rows = ["id", None, "標高", None, "メモ"], ["A", None, 1.5, None, "上"], [*[None] * 4, "下"]
    merged = "A1:B1", "C1:D1", "A2:B3", "C2:D3", "A4:E4"
    assert words(book_of(*rows, ["※ 標高は成果表による"], merged=merged)) == [["A", "1.5"]]


def test_a_header_may_take_two_lines():
    rows = ["点番号", "観測前", None, "成果", "方位角"], [None, 1, 2, "標高", "度", "分", "秒"]
    book = book_of(*rows, ["A", 1523, 1524, 1.5, 70, 48, 30], merged=("A1:A2", "B1:C1", "E1:G1"))
    assert rows_of(book)[0].headers.keys() == {"id", "before_1", "before_2", "height_m", "azimuth"}
    assert words(book) == [["A", "1523", "1524", "1.5", "70°48′30′′"]]


@pytest.mark.parametrize(
    "table",
    [
        "id,方位角,,,メモ\n,度,分,秒,\nA,0,1,30.5,鋲",
        "id,方位角,分,秒\nA,0°,01′,30.5″",
        "id,方位角(度),方位角(分),方位角 秒\nA,0,1,30.5",
        "id,方位角,,,,,\nA,0,°,1,′,30.5,″",
        book_of(["id", "方位角"], ["A", 0, 1, 30.5, "鋲"]),
        book_of(["id", "方位角"], ["A", 130.5], B2='0"°"00"′"00"″"'),
        book_of(["id", "方位角"], ["A", 90.5 / 3600], B2='0.00"°"'),
        book_of(["id", "方位角"], ["A", timedelta(seconds=90.5)]),
    ],
    ids=range(8),
)
def test_an_angle_is_read_whole(table):
    (row,) = rows_of(table)
    assert read_degrees(row, "azimuth", "dd.mmss") == pytest.approx(90.5 / 3600, abs=1e-10)
    assert notes_on([row]) == []


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (228, "0000", "0228"),
        (0.1 + 0.2, "General", "0.3"),
        (-1234.5, '#,##0.000;"▲"#,##0.000', "-1234.5"),
        (1.5, "0.000_);[Red]\\(0.000\\)", "1.5"),
        (1523, "0.000,", "1.523"),
        (1523, '0"."000', "1.523"),
        (1.523, "0%", "152.3%"),
        (46113, '[$-ja-JP-x-gannen]ggge"年"m"月"d"日";@', "2026-04-01"),
        (46113.375, "h:mm", "2026-04-01 09:00:00"),
        (0.375, "[$-F400]h:mm:ss\\ AM/PM", "09:00:00"),
        (139.5 / 24, "[h]:mm:ss", "139:30:00"),
        (1e9, "yyyy/m/d", "########"),
    ],
)
def test_a_number_is_read_through_its_format(value, code, text):
    assert format_number(value, code, EPOCH_1900).text == text


def test_a_formats_own_text_is_part_of_a_name_but_not_of_a_length():
    book = book_of(["id", "標高"], [1, 1.5], A2='"BM-"00', B2='"H="0.000"m"')
    assert words(book) == [["BM-01", "1.5"]]


def test_a_strict_workbook_with_its_iso_dates():
    book = book_of(["id", "day"], ["A", datetime(2026, 4, 1)], ["B", time(9, 30)])
    book.iso_dates = True
    old, new = "schemas.openxmlformats.org", "purl.oclc.org/ooxml"
    edits = [
        (f"{old}/{part}/2006", f"{new}/{part}") for part in ("spreadsheetml", "officeDocument")
    ]
    assert words(book, *edits) == [["A", "2026-04-01"], ["B", "09:30:00"]]


def test_furigana_is_not_part_of_the_text():
    furigana = ("<t>川端</t>", '<t>川端</t><rPh sb="0" eb="2"><t>カワバタ</t></rPh>')
    assert words(book_of(["id"], ["川端"]), furigana) == [["川端"]]


@pytest.mark.parametrize(
    ("stored", "text"), [("><f>1</f><v>1.5</v>", "1.5"), (' t="str"><f>""</f><v></v>', "")]
)
def test_a_formula_gives_its_stored_result(stored, text):
    edits = ("><f>1</f><v ?/>", stored), (' fullCalcOnLoad="1"', "")
    assert words(book_of(["id", "標高"], ["A", "=1"]), *edits) == [["A", text]]


def test_the_zero_that_a_program_stores_for_a_formula_is_no_result():
    with pytest.raises(HyokoError, match=r"cell B2 .* without a stored value"):
        words(book_of(["id", "標高"], ["A", "=1+1"]), ("<v ?/>", "<v>0</v>"))


def struck(address):
    book = book_of(["id", "標高"], ["A", 1.5])
    book.active[address].font = Font(strike=True)
    return book


CORRECTED = CellRichText(TextBlock(InlineFont(strike=True), "1"), "2.5")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (book_of(["id", "標高"], ["A", "=1"]), "line 2: cell B2 .height_m. is a formula without"),
        (book_of(["id", "=Z1"], ["A", 1]), "cell B1 .a header. is a formula"),
        (book_of(["id", "点名"], ["A", "#N/A"]), "cell B2 .name. shows the error #N/A"),
        ("id,点名\n#REF!,", "cell A2 .id. shows the error #REF!"),
        ("id,day\nA,#####", "cell B2 .day. shows the error"),
        (book_of(["id"], [46082], A2='m"月"d"日"'), "cell A2 .id. is 2026-03-01: Excel has made"),
        (book_of(["id"], [100], A2="0.00E+00"), "cell A2 .id. is 100: Excel"),
        *((f"id\n{made}", "cell A2 .id. is .*: Excel") for made in ("3月1日", "1-Mar", "1.00E+02")),
        ("id,点名\nA,2003/1/2", "cell B2 .name. is 2003/1/2: Excel"),
        (struck("A2"), "cell A2 .id. is struck through"),
        (struck("B2"), "cell B2 .height_m. is struck through"),
        (book_of(["id", "標高"], ["A", CORRECTED]), "cell B2 .height_m. is struck through"),
        (book_of(["id", "標高"], ["A", 18, 765]), "cell B2 .* may go on in cell C2"),
        (book_of(["id", "標高"], ["A", None, 18.7]), "cell B2 .* may go on in cell C2"),
        (book_of(["id", "標高"], ["A", 187, "cm"]), "cell B2 .* may go on in cell C2"),
        (book_of(["id", None, "標高"], ["A", "▲", 1.5]), "cell C2 .* may go on in cell B2"),
        (book_of(["id"], ["BM", "東"], merged=["A1:B1"]), "cell A2 .* may go on in cell B2"),
        (book_of(["id", "観測前1"], ["A", 1, "m", 523]), "cell B2 .* may go on in cell D2"),
        (book_of(["id", "標高"], ["A", 18, ".", 765]), "cell B2 .* may go on in cell D2"),
        ("id,方位角,,\nA,70,,30", "cell B2 .* may go on in cell D2"),
        (book_of(["id", "方位角"], ["A", 70, 48, "=30"]), "cell B2 .* may go on in cell"),
        (book_of(["id", "標高"], ["A", 187], B2='0"cm"'), "cell B2 .* is shown in cm"),
        (book_of(["id", "標高", "geoid"], ["A", 36], merged=["B2:C2"]), "B2 .* is merged with"),
    ],
    ids=range(25),
)
def test_a_cell_that_is_not_what_it_seems_is_named(table, message):
    with pytest.raises(HyokoError, match=message):
        words(table)


def test_cells_that_are_not_used_may_hold_anything():
    rows = ["id", "標高", None, "メモ", "day"], ["3-1", 1.5, "要確認", "#REF!", "=1"], ["B", 2, "m"]
    book = book_of(["#N/A", "=1"], *rows, B3="0.000")
    book.active["D3"].font = Font(strike=True)
    book.active.column_dimensions["D"].hidden = True
    read = rows_of(book)
    assert [(row.word("id"), row.number("height_m")) for row in read] == [("3-1", 1.5), ("B", 2)]
    assert notes_on(read) == []
    assert words('id\n="2026-03-01"') == [["2026-03-01"]]


def test_what_excel_does_not_show_is_read_with_a_note():
    rows = ["A", 18.765, 36], ["B", 18.7654], ["C", 1.5]
    book = book_of(["id", "標高", "geoid"], *rows, B2="0.0", B3="0.000", B4=";;;")
    book.active.column_dimensions["C"].hidden = True
    for line in (3, 4):
        book.active.row_dimensions[line].hidden = True
    read = rows_of(book)
    assert [row.number("height_m") for row in read] == [18.765, 18.7654, 1.5]
    assert [note.en.partition("line ")[2].partition(", but")[0] for note in notes_on(read)] == [
        "2: height_m is shown as 18.8",
        "2: geoid_m is hidden",
        "3, 4: the row is hidden or filtered out",
        "4: height_m is hidden",
    ]
