"""Whatever may be meant as one of the job's tables is read, refused or remarked on."""

import csv
import math
import shutil

import openpyxl
import pytest
from pyproj import Proj

from firmware_app.office.planning.new_job import init_job
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.tables.job_folder import open_job
from processing.basics.errors import HyokoError
from tests.firmware_app.office.simulated import edit
from tests.support import ROOT

ECCENTRICS = "偏心点,本点,偏心距離,往,復,方位角\nN1-E,N1,30,512,-512,70°\n"


@pytest.fixture
def job(tmp_path):
    init_job(tmp_path)
    (tmp_path / "eccentrics.csv").unlink()
    return tmp_path


def write(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, "utf-8")


def save_workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for cells in csv.reader(text.splitlines()):
            sheet.append(cells)
    book.save(path)


def into_workbook(job, **sheets):
    save_workbook(job / "points.xlsx", Sheet1=(job / "points.csv").read_text("utf-8-sig"), **sheets)
    (job / "points.csv").unlink()


def rises(job):
    folder = open_job(job)
    assert folder.remarks == ()
    return [each.forward_mm for each in folder.job.eccentrics]


def findings(job):
    checks = [check for check in check_plan(open_job(job)) if check.verdict != "pass"]
    return [(str(check.verdict), check.where) for check in checks]


@pytest.mark.parametrize(
    "name",
    [
        "偏心要素.csv",
        "偏心点.csv",
        "Eccentric.csv",
        "eccentrics.csv.csv",
        "偏心の表.txt",
        "Book1.csv",
    ],
)
def test_the_eccentrics_are_found_under_any_name(job, name):
    write(job / name, ECCENTRICS)
    assert rises(job) == [512]
    assert job / name in open_job(job).files


@pytest.mark.parametrize("sheet", ["偏心", "Sheet2"])
def test_the_eccentrics_are_found_in_a_sheet_of_the_points(job, sheet):
    into_workbook(job, **{sheet: ECCENTRICS})
    assert rises(job) == [512]


def test_the_example_gives_way_to_a_users_own_table(tmp_path):
    init_job(tmp_path)
    write(tmp_path / "偏心要素.csv", ECCENTRICS)
    assert rises(tmp_path) == [512]
    (tmp_path / "偏心要素.csv").unlink()
    for name in ("points.csv", "baselines.csv"):
        edit(tmp_path / name, "BM1", "交4")
    assert rises(tmp_path) == []


def test_what_is_no_table_of_ours_is_passed_over_in_silence(job):
    write(job / "~$points.xlsx", "\x05owner")
    write(job / "._points.csv", "\0\5")
    write(job / "メモ.txt", 'a "note\nabout the start, and the end')
    write(job / "多角計算.csv", "距離,方向角,往,復\n1,2,3,4")
    write(job / "写真一覧.csv", "点名,ファイル名,日付\nN1,a.jpg,4/1")
    write(job / "見積.csv", "品名,数量\n杭,2")
    write(job / "points - コピー.csv", (job / "points.csv").read_text("utf-8"))
    edit(job / "points.csv", "owner,", "担当,")
    assert findings(job) == []


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("資料/偏心要素.csv", ECCENTRICS),
        ("偏心 - コピー.csv", ECCENTRICS),
        ("偏心計算.csv", "点,高低差\nN1,512"),
        ("Book1.csv", ECCENTRICS.replace("偏心距離", "長さ")),
        ("偏心計算簿.xls", "\0"),
    ],
)
def test_eccentrics_that_are_not_read_do_not_pass(job, name, text):
    write(job / name, text)
    assert findings(job) == [("fail", name)]


def test_eccentrics_in_a_hidden_sheet_or_among_the_points_do_not_pass(job):
    edit(job / "points.csv", "marker_type", "偏心高")
    assert findings(job) == [("fail", "points.csv")]
    edit(job / "points.csv", "偏心高", "marker_type")
    into_workbook(job, hidden=["偏心"], 偏心=ECCENTRICS)
    assert findings(job) == [("fail", "points.xlsx [偏心]")]


def test_two_tables_that_disagree_are_not_chosen_between(job):
    write(job / "eccentrics.csv", ECCENTRICS)
    other = job / "偏心要素.csv"
    write(other, ECCENTRICS.replace("N1", "N2"))
    with pytest.raises(HyokoError, match=r"both eccentrics\.csv and 偏心要素\.csv"):
        open_job(job)
    other = other.rename(job / "2班.csv")
    assert findings(job) == [("fail", "2班.csv")]
    other.rename(job / "eccentrics_old.csv")
    assert findings(job) == [("fail", "eccentrics_old.csv")]


@pytest.mark.parametrize(
    ("old", "new", "meant"),
    [
        ("往,復", "高低差,メモ", "forward_mm"),
        ("往,復", "往(mm),復路の値", "back_mm"),
        ("方位角", "方位", "azimuth"),
    ],
)
def test_a_column_that_looks_meant_for_us_is_refused(job, old, new, meant):
    write(job / "偏心.csv", ECCENTRICS.replace(old, new))
    with pytest.raises(HyokoError, match=f"meant to be {meant}"):
        open_job(job)


def test_a_column_that_holds_the_name_of_one_of_ours_is_remarked_on(job):
    edit(job / "points.csv", "marker_type", "新点の標識の種類など")
    assert findings(job) == [("warning", "points.csv")]


def test_a_grid_azimuth_is_turned_by_the_meridians_convergence(job):
    write(job / "偏心.csv", ECCENTRICS.replace("方位角", "方向角"))
    planned = open_job(job).job
    mark = planned.point("N1")
    factors = Proj("EPSG:6677").get_factors(mark.longitude_deg, mark.latitude_deg)
    assert not math.isclose(factors.meridian_convergence, 0, abs_tol=0.1)
    assert planned.eccentrics[0].azimuth_deg == pytest.approx(70 + factors.meridian_convergence)
    write(job / "偏心.csv", ECCENTRICS.replace("方位角", "方位角,方向角").replace("°", "°,250°"))
    with pytest.raises(HyokoError, match="grid azimuth makes that 249"):
        open_job(job)


@pytest.mark.parametrize(
    "units", ["-,-,-,-,-,-,m,-,-", "－,－,－,－,度分秒,dms,(m),,", "-,-,-,-,-,-,-"]
)
def test_a_row_of_units_may_have_dashes(job, units):
    clean = open_job(job).job
    edit(job / "points.csv", "ellipsoidal_height_m\n", f"ellipsoidal_height_m\n{units}\n")
    assert open_job(job).job == clean


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("benchmark,一等", "基準水準点,"),
        ("benchmark,一等", "準基準水準点,一等"),
        ("benchmark,一等", "一等水準交差点,"),
        ("benchmark,一等", "水準点（１等）,一等水準点"),
        ("benchmark,一等", "既知点(一等道路水準点),"),
        ("new,", "新点(3級),"),
        ("new,", "３級水準点（新点）,3級"),
        ("geonet,,", "電子基準点（本点）,,"),
        (",yes,", ",標高区分：水準測量による,"),
    ],
)
def test_kinds_as_the_published_results_write_them(job, old, new):
    clean = open_job(job).job
    edit(job / "points.csv", old, new)
    assert open_job(job).job == clean


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("三等水準点,一等", "Its kind says 三等"),
        ("一等三角点,", "Write geonet, benchmark or new"),
        ("電子基準点(付),", "is the 付属標"),
    ],
)
def test_a_kind_that_will_not_do_is_refused(job, new, message):
    edit(job / "points.csv", "benchmark,一等", new)
    with pytest.raises(HyokoError, match=message):
        open_job(job)


def test_the_example_of_an_earlier_release_still_gives_way_to_the_users_own_points(job):
    own = (job / "points.csv").read_text("utf-8-sig").replace("西原", "自社の点")
    (job / "点.csv").write_text(own, "utf-8")
    shutil.copy(ROOT / "tests/samples/job-v1/points.csv", job)
    assert open_job(job).job.point("G1").name == "自社の点"
