"""The day plan's table and checks, the antenna list, and a published plan that falls behind."""

from datetime import date, time

import openpyxl
import pytest

from drivers.simulator.antenna import ANTENNA
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.planning.publishing import out_of_date, publish_job
from firmware_app.office.tables.job_folder import open_job
from firmware_app.practice.demo import world
from firmware_app.sync.office_folder import open_remote
from processing.basics.errors import HyokoError
from processing.network.coordinates import planned_xyz
from processing.network.day_plan_checks import planned_sessions
from processing.network.plan.day_plan import Occupation
from processing.rules.check import Verdict

HEADER = "date,point,crew,start,end\n"
WHOLE = [
    "2026-04-01,BM1-E,A,9:00,14:00",
    "2026-04-01,N1,B,9:00,14:00",
    "2026-04-02,BM1,A,9:00,14:00",
    "2026-04-02,N2,B,9:00,14:00",
    "2026-04-03,N1,A,9:00,14:00",
    "2026-04-03,N2,B,9:00,14:00",
]


@pytest.fixture
def job(tmp_path):
    world.write_job(tmp_path / "job")
    return tmp_path / "job"


def planned(job, *rows, header=HEADER, encoding="utf-8"):
    (job / "days.csv").write_text(header + "\n".join(rows), encoding)
    return open_job(job)


def failing(folder):
    return {(c.subject, c.where) for c in check_plan(folder) if c.verdict is Verdict.FAIL}


def append(path, text):
    path.write_text(path.read_text("utf-8") + text, "utf-8")


def test_days_that_cover_every_leg_and_the_check_survey_pass(job):
    folder = planned(job, *WHOLE)
    assert failing(folder) == set()
    first, *_ = planned_sessions(folder.job, planned_xyz(folder.job, folder.geoid))
    assert {("G1", "N1"), ("BM1-E", "N1")} < set(first.pairs)


def test_a_leg_and_a_check_that_no_day_covers_are_named(job):
    assert failing(planned(job, *WHOLE[:4])) == {
        ("day_plan_covers", "N1 → N2"),
        ("day_plan_checks", "G1 → N1"),
    }


def test_crews_that_share_under_five_hours_cover_only_their_geonet_legs(job):
    late = planned(job, *WHOLE[:5], "2026-04-03,N2,B,9:01,14:01")
    assert failing(late) == {("day_plan_covers", "N1 → N2")}
    short = planned(job, *WHOLE, "2026-04-04,N2,B,9:00,13:59")
    assert failing(short) == {("session_time", "N2 (2026-04-04)")}


@pytest.mark.parametrize(
    "row",
    [
        "2026/4/1,N1,A,9:00:00,14:10:00",
        "２０２６年４月１日（水）,ｎ１,Ａ,９時,１４時１０分",
        "令和8年4月1日,川端,A,午前9:00,午後2:10",
        "R8.4.1,N1,A,9:00 AM,2:10 PM",
        "46113,N1,A,0.375,0.590277777777778",
        "20260401,N1,A,900,1410",
    ],
)
def test_a_row_reads_the_same_however_it_is_typed(job, row):
    folder = planned(job, row, header="観測日,観測点,班,開始,終了\n", encoding="cp932")
    assert folder.job.days == (Occupation("2026-04-01", "N1", "09:00", "14:10", "A"),)


def test_a_sheet_with_excels_dates_and_merged_cells_reads_the_same(job):
    expected = planned(job, *WHOLE[:2]).job.days
    (job / "days.csv").unlink()
    book = openpyxl.Workbook()
    for row in (
        ["観測日", "観測点", "班", "開始", "終了"],
        [date(2026, 4, 1), "BM1", "A", time(9), time(14)],
        [None, "N1", "B", "〃", None],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(job / "観測日程.xlsx")
    assert open_job(job).job.days == expected


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("4月1日,N2,A,9:00,14:00", "Write a day like"),
        ("2026-02-30,N2,A,9:00,14:00", "Write a day like"),
        ("2026-04-02,N2,A,9:75,14:00", "Write a time like"),
        ("2026-04-02,N2,A,9:00,8:00", "after the start"),
        ("2026-04-02,N9,A,9:00,14:00", "not in the points table"),
        ("2026-04-02,G1,A,9:00,14:00", "logs by itself"),
        ("2026-04-01,N2,B,13:00,18:00", "B is planned for the same hours in line 2"),
        ("2026-04-01,N1,A,13:00,18:00", "N1 is planned for the same hours in line 2"),
    ],
)
def test_a_wrong_row_is_refused_with_its_line(job, row, cause):
    with pytest.raises(HyokoError, match=f"line 3.*{cause}"):
        planned(job, WHOLE[1], row)


def test_a_listed_antenna_must_be_in_a_table_and_listed_once(job):
    append(job / "job.toml", f'[[antenna]]\nserial = 7\ntype = "{ANTENNA}"\n')
    append(job / "job.toml", '[[antenna]]\nserial = "8"\ntype = "NO_SUCH NONE"\n')
    assert failing(open_job(job)) == {("antenna_calibrated", "8")}
    append(job / "job.toml", '[[antenna]]\nserial = "007"\ntype = "X"\n')
    with pytest.raises(HyokoError, match="listed twice"):
        open_job(job)


def test_a_published_plan_falls_behind_only_by_what_crews_judge_by(job, tmp_path):
    assert not out_of_date(open_job(job))
    with open_remote(tmp_path / "office", create=True) as remote:
        publish_job(open_job(job), remote)
        settings = job / "job.toml"
        settings.write_text(settings.read_text("utf-8").replace("模擬地区", "北地区"), "utf-8")
        assert not out_of_date(open_job(job))
        for name, old, new in (("points.csv", "22.346", "22.364"), ("simulated.atx", "\n", " \n")):
            (job / name).write_text((job / name).read_text("utf-8").replace(old, new, 1), "utf-8")
            assert "hyoko job publish" in str(out_of_date(open_job(job)))
            assert publish_job(open_job(job), remote)
            assert not out_of_date(open_job(job))
