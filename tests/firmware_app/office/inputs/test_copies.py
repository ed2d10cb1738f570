"""A correction that is left in a conflict copy keeps the job from passing."""

import shutil

import openpyxl
import pytest

from firmware_app.office.inputs.decisions import decide
from firmware_app.office.planning.new_job import init_job
from firmware_app.office.tables.job_folder import open_job
from tests.firmware_app.office.inputs.support import findings, states, write
from tests.firmware_app.office.simulated import edit


def copy_points(job, name):
    """Return the copy, and BM1's height as it is written there."""
    edit(job / "points.csv", "川端", "堤防")  # the unchanged example would give way to any table
    (row,) = (row for row in open_job(job).tables["points"].rows if row.cells["id"] == "BM1")
    return write(job / name, (job / "points.csv").read_bytes()), row.cells["height_m"]


@pytest.mark.parametrize(
    "name",
    [
        "points (山田 の競合コピー 2026-04-02).csv",
        "points-DESKTOP-4F2K.csv",
        "points (Konfliktkopie).csv",
        "a.csv",
        "points.csv.bak",
        "incoming/points.csv",
        "控え/4月/points.csv",
    ],
)
def test_a_copy_fails_when_it_differs_and_names_the_cell(world, name):
    job = world.job
    copy, height = copy_points(job, name)
    edit(copy, height, f"{height}0")
    assert (open_job(job).remarks, states(job)[name]) == ((), "superseded")
    edit(copy, f"{height}0", "18.739")
    assert findings(job) == [("table_read", "fail", name)]
    advice = open_job(job).remarks[0].advice
    assert f"(BM1), height_m: '18.739' in it, '{height}' in use" in advice.en
    assert "「標高」" in advice.ja

    decide(job, "set_aside", [name])
    assert (open_job(job).remarks, states(job)[name]) == ((), "set_aside")
    edit(copy, "18.739", "18.740")
    assert len(open_job(job).remarks) == 1


@pytest.mark.parametrize("name", ["job-PC1.toml", "設定 (1).toml", "job.toml.bak"])
def test_a_copy_of_job_toml_is_compared_by_its_values(world, name):
    copy = shutil.copy(world.job / "job.toml", world.job / name)
    edit(copy, "# of this file's format", "")
    assert open_job(world.job).remarks == ()
    edit(copy, "zone = 9", "zone = 8")
    (check,) = open_job(world.job).remarks
    assert check.verdict == "fail" and "zone: '8' in it, '9' in use" in check.advice.en


def test_a_workbooks_copy_is_never_read_even_where_the_workbook_is_empty(tmp_path):
    init_job(tmp_path, excel=True)
    book = openpyxl.load_workbook(tmp_path / "job.xlsx")
    book.save(copy := tmp_path / "job-PC1.xlsx")
    assert open_job(tmp_path).remarks == ()
    book["セッション"].append(["N1 (091A)", "三脚が沈下した"])
    book["作業設定"]["B3"] = "=4*2"  # a formula without a stored value
    book.save(copy)
    folder = open_job(tmp_path)
    assert (folder.session_entries, folder.job.zone) == ((), 9)
    assert [(check.verdict, check.where) for check in folder.remarks] == [
        ("fail", "job-PC1.xlsx [作業設定]"),
        ("fail", "job-PC1.xlsx [セッション]"),
    ]
    copy.write_bytes(copy.read_bytes()[:500])
    assert "cannot be compared" in open_job(tmp_path).remarks[0].advice.en


def test_a_copy_of_the_set_ups_fails_too(world):
    rows = "観測点,ファイル,観測前1,観測前2\nN1,,1500,1500\n"
    write(world.job / "据付.csv", rows)
    write(world.job / "2班.csv", rows.replace("1500", "1526"))
    assert findings(world.job) == [("table_read", "fail", "2班.csv")]


@pytest.mark.parametrize("has_example", [False, True])
def test_eccentrics_that_were_dropped_on_the_page_are_not_ignored(world, has_example):
    if not has_example:
        (world.job / "eccentrics.csv").unlink()
    write(world.job / "incoming/a.csv", "偏心点,本点,偏心距離,往,復\nN1-E,N1,30,512,-512\n")
    assert findings(world.job) == [("table_read", "fail", "incoming/a.csv")]
