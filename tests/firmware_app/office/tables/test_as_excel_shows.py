"""The job's own workbook, after the edits that people make in Excel."""

from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from firmware_app.office.tables.job_folder import open_job
from firmware_app.practice.demo import world
from processing.basics.errors import HyokoError
from tests.processing.formats.tables.test_workbook import saved


@pytest.fixture
def job(tmp_path):
    world.write_job(tmp_path)
    return tmp_path


def as_workbook(job, name):
    """Replace a CSV file of the job. Returns the workbook, and the column of each header."""
    lines = (job / f"{name}.csv").read_text("utf-8-sig").splitlines()
    (job / f"{name}.csv").unlink()
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append(line.split(","))
    return book, {cell.value: cell.column for cell in book.active[1]}


def opened(job, book, *edits):
    (job / "job.xlsx").write_bytes(saved(book, *edits))
    return open_job(job)


def test_a_japanese_date_in_the_1904_system(job):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["観測日", "観測点", "開始", "終了"])
    book.active.append([datetime(2026, 4, 1), "N1", "9:00", "14:30"])
    folder = opened(job, book, ('<xf numFmtId="164"', '<xf numFmtId="58"'))
    assert (folder.job.days[0].day, folder.remarks) == ("2026-04-01", ())


def test_a_latitude_as_a_duration_and_a_longitude_in_three_cells(job):
    book, column = as_workbook(job, "points")
    last = book.active.max_row
    book.active.cell(last, column["latitude"], timedelta(hours=36, minutes=4, seconds=20))
    book.active.insert_cols(column["longitude"] + 1, 2)
    for i, part in enumerate((139, 38, 30.5)):
        book.active.cell(last, column["longitude"] + i, part)
    point = opened(job, book).job.points[-1]
    expected_deg = 36 + 260 / 3600, 139 + 2310.5 / 3600
    assert (point.latitude_deg, point.longitude_deg) == pytest.approx(expected_deg, abs=1e-10)


def test_an_azimuth_in_three_cells(job):
    book, column = as_workbook(job, "eccentrics")
    first = column.get("azimuth", len(column) + 1)
    book.active.cell(1, first, "方位角")
    book.active.insert_cols(first + 1, 2)
    for i, part in enumerate((70, 48, 30)):
        book.active.cell(2, first + i, part)
    assert opened(job, book).job.eccentrics[0].azimuth_deg == pytest.approx(70.808333)


def test_an_error_value_and_an_id_that_became_a_date_are_both_named(job):
    book, column = as_workbook(job, "points")
    book.active.cell(2, column["name"], "#REF!")
    book.active.cell(3, column["id"], datetime(2026, 3, 1))
    with pytest.raises(HyokoError, match=r"cell B2 \(name\) .*#REF!.* cell A3 \(id\) is 2026-03"):
        opened(job, book)


def test_a_hidden_row_counts_and_is_reported(job):
    expected = open_job(job).job
    book, _ = as_workbook(job, "eccentrics")
    book.active.row_dimensions[2].hidden = True
    folder = opened(job, book)
    (remark,) = folder.remarks
    assert (folder.job, remark.subject) == (expected, "table_read")
    assert "line 2: the row is hidden" in remark.advice.en
