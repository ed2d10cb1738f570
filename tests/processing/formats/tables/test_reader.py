import io
import zipfile
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.basics.errors import HyokoError
from processing.formats.tables import cells as table_cells
from processing.formats.tables.angles import detect_notation, read_degrees
from processing.formats.tables.reader import Column, read_table

COLUMNS = (
    Column("id", ("点番号",), required=True),
    Column("name", ("点名",)),
    Column("height_m", ("標高",), required=True, unit="m"),
)
CLEAN = "id,name,height_m\n0228,髙﨑,1234.5\nB-1,神田,-0.25\n"
EXPECTED = [("0228", "髙﨑", 1234.5), ("B-1", "神田", -0.25)]


def read(content):
    rows = read_table(content.encode() if isinstance(content, str) else content, "t", COLUMNS)
    return [(row.word("id"), row.text("name"), row.number("height_m")) for row in rows]


def workbook(*sheets, zeros=""):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"表{number}")
        for row in rows:
            sheet.append(row)
    if zeros:
        sheet[zeros].number_format = "0000"
    book.save(content := io.BytesIO())
    return content.getvalue()


SHEET = [["成果表"], [], [None, "点番号", "点名", "標高 (m)"], [None, 228, "髙﨑", 1234.5], []]
SHEET += [[None, "B-1", "神田", "-0.25"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("id,name,height_m", " ID , Name ,HEIGHT (M)"),
        CLEAN.replace("id,name,height_m", "点 番 号,点名,標高（ｍ）"),
        "令和8年度,既知点一覧,\n,,\n" + CLEAN.replace("\nB", "\n\n,,\n# a remark, too\nB") + ",,\n",
        CLEAN.replace("0228", "０２２８").replace("1234.5", "１２３４．５ｍ").replace("-", "－"),
        CLEAN.replace("0228", '"=""0228"""').replace("1234.5", '"1,234.5"').replace("-0", "▲0"),
        "標高,メモ,id,name\n1234.5,x,0228,髙﨑\n標高,メモ,id,name\n-0.25,,B-1,神田",
    ],
    ids=range(10),
)
def test_a_table_as_offices_save_it_reads_like_a_clean_one(text, encoding):
    assert read(text.encode(encoding)) == EXPECTED


def test_a_workbook_keeps_the_zeros_that_it_shows():
    assert read(workbook([["表紙"]], SHEET, zeros="B4")) == EXPECTED


def test_a_date_in_a_workbook_is_iso():
    content = workbook([["id", "name", "標高"], [1, datetime(2026, 4, 1), 2]])
    assert read(content) == [("1", "2026-04-01", 2)]


def test_a_name_keeps_its_compatibility_kanji_but_joins_its_marks():
    assert read("id,name,標高\n1,\ufa19か\u3099,2")[0][1] == "\ufa19が"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "t: no header was found. It needs the columns id or 点番号, height_m or 標高"),
        ("title\nid,name\n1,a", "t, line 2: the header lacks a column: height_m or 標高"),
        ("id,標高(mm)\n1,2", "line 1: the column 標高.mm. must be in m"),
        ("id,標高,height\n1,2,3", "line 1: two columns both give height_m"),
        ("id,names,標高\n1,a,2", "line 1: is the column names meant to be name"),
        ("id,標高\n\n1,abc", "line 3: height_m is 'abc', where a number is needed"),
        ("id,標高\n1,", "line 2: height_m is empty"),
        ("id,標高\n1,nan", "where a number"),
        ("id,標高\n1,1e999", "where a number"),
        ("id,標高\n1,12,345", "line 2: it has more cells than the header"),
        ("id;標高\n1;12,345", "Write 12.345 or 12345"),
        ('id,標高,name\n1,2,"a\n3,4,b\n5,6,c\n', "line 2: a quotation mark is not closed"),
        (b"\xd0\xcf\x11\xe0....", "old .xls format"),
        (b"PK\x03\x04....", "not a readable .xlsx"),
        (workbook(SHEET, SHEET), "the sheets 表0 and 表1"),
        (workbook([["id", "標高"], [], [1, "#REF!"]]), "t, sheet 表0, line 3: cell B3 .* #REF!"),
    ],
    ids=range(16),
)
def test_what_cannot_be_read_is_named(content, message):
    with pytest.raises(HyokoError, match=message):
        read(content)


def test_the_limits():
    with pytest.raises(HyokoError, match="20 MB"):
        read(b" " * (table_cells.MOST_BYTES + 1))
    with pytest.raises(HyokoError, match="100,000 rows"):
        read("id,標高" + "\n" * (table_cells.MOST_ROWS + 1))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(table_cells.MOST_UNPACKED_BYTES + 1))
    with pytest.raises(HyokoError, match="unpack to 50 MB"):
        read(content.getvalue())


def assert_rows_or_a_message(content):
    try:
        assert all(abs(height_m) <= 1e12 for _, _, height_m in read(content))
    except HyokoError as error:
        assert str(error).startswith("t")


DAMAGE = st.integers(0, 5000), st.integers(0, 20), st.binary(max_size=8)


@given(st.sampled_from([CLEAN.encode(), CLEAN.encode("utf-16"), workbook(SHEET)]), *DAMAGE)
def test_any_damaged_file_gives_rows_or_a_message(content, at, removed, added):
    at %= len(content)
    assert_rows_or_a_message(content[:at] + added + content[at + removed :])


@given(*DAMAGE)
def test_any_damage_inside_a_workbook_gives_rows_or_a_message(at, removed, added):
    source = zipfile.ZipFile(io.BytesIO(workbook(SHEET)))
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            part = source.read(name)
            if name.endswith("sheet2.xml"):
                part = part[: at % len(part)] + added + part[at % len(part) + removed :]
            archive.writestr(name, part)
    assert_rows_or_a_message(content.getvalue())


@given(st.text("0123456789,.;\"\n\t -eE１²m=#'"))
def test_any_cells_give_rows_or_a_message(text):
    assert_rows_or_a_message("id,標高\n" + text)


def angle_rows(*cells):
    text = "id\t標高\n" + "".join('1\t"{}"\n'.format(cell.replace('"', '""')) for cell in cells)
    return read_table(text.encode(), "t", COLUMNS)


def degrees(cell, notation=None):
    return read_degrees(angle_rows(cell)[0], "height_m", notation)


@pytest.mark.parametrize(
    "cell",
    [
        "35°26′52.0217″", "35°26'52.0217\"", "35° 26’ 52.0217”", "３５°２６′５２．０２１７″",
        "35°26′52″.0217", "35°26′52″0217", "北緯35度26分52.0217秒", "N35 26 52.0217",
        "35-26-52.0217", "35:26:52.0217N", "35º26'52.0217''", "352652.0217", "352652,0217",
        "35°26.86702833′", "35.4477838056°", "35.4477838056",
    ],
)  # fmt: skip
def test_every_way_of_writing_an_angle(cell):
    assert degrees(cell) == pytest.approx(35 + 26 / 60 + 52.0217 / 3600, abs=1e-10)


def test_a_plain_number_that_may_be_either_is_asked_about():
    with pytest.raises(HyokoError, match=r"line 2: .* decimal degrees, or 35°26′52.02″.*angles ="):
        degrees("35.265202")
    assert degrees("35.265202", "decimal") == 35.265202
    assert degrees("35.265202", "dd.mmss") == degrees("352652.02")
    assert degrees("35.2", "dd.mmss") == degrees("35°20′")
    assert degrees("1400304.8059") == degrees("140°03′04.8059″")
    assert degrees("135") == 135


def test_only_several_values_show_a_table_to_be_decimal():
    assert detect_notation(angle_rows("35.26", "35.76", "139.2"), ["height_m"]) is None
    assert detect_notation(angle_rows("35.26", "35.76", "139.9"), ["height_m"]) == "decimal"


@pytest.mark.parametrize("cell", ["35°61′00″", "352660", "-35.9", "S35.9", "3526.9", "", "35.4.5"])
def test_what_is_no_angle_is_refused(cell):
    with pytest.raises(HyokoError, match="not an angle"):
        degrees(cell)


@given(st.text("0123456789.,°′″'\" -N度分秒", max_size=16), st.sampled_from([None, "dd.mmss"]))
def test_any_cell_gives_an_angle_or_a_message(cell, notation):
    try:
        assert 0 <= degrees(cell, notation) <= 360
    except HyokoError as error:
        assert "line 2" in str(error)
