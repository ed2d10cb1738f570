import csv
import re

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from firmware_app.office.planning.new_job import init_job
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.planning.publishing import crew_plan
from firmware_app.office.tables.job_folder import open_job
from processing.basics.errors import HyokoError
from tests.firmware_app.office.simulated import edit


@pytest.fixture
def job(tmp_path):
    init_job(tmp_path)
    return tmp_path


def test_the_example_passes_and_plans_the_tie(job):
    folder = open_job(job)
    assert {str(check.verdict) for check in check_plan(folder)} == {"pass"}
    plan = crew_plan(folder)
    assert plan.baselines[0] == ("G3", "BM1-E")
    assert (plan.point("BM1-E").eccentric_mark, plan.point("BM1")) == ("BM1", None)
    assert plan.point("G1").geonet_station == "9901"


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "points.xlsx").write_text("mine")
    assert [path.name for path in init_job(tmp_path)] == [
        "baselines.csv",
        "eccentrics.csv",
        "job.toml",
    ]
    with pytest.raises(HyokoError, match="exists already"):
        init_job(tmp_path)


def test_a_job_file_under_nearly_its_name_is_pointed_out(job):
    (job / "job.toml").rename(job / "job.toml.txt")
    with pytest.raises(HyokoError, match=r"Rename job\.toml\.txt"):
        open_job(job)


@pytest.mark.parametrize("named", ["", "levee/sessions"])
def test_a_folder_beside_the_job_leads_to_it(tmp_path, named):
    init_job(tmp_path / "levee")
    with pytest.raises(HyokoError, match=r"Did you mean .*levee\?"):
        open_job(tmp_path / named)


JAPANESE = """令和8年度　既知点・新点一覧

点番号,点名,種別,緯度,経度,標高（ｍ）,標高区分,電子基準点番号,標識の種類,楕円体高
,,,（度分秒）,（度分秒）,（m）
Ｇ１,西原,電子基準点,360012.3456,1393023.4567,２５．４３２,水準測量による,969901,,65.447
G2,東台,電子基準点,36度00分45.6789秒,139度52分34.5678秒,18.765,○,9902.0,,58.319
G3,北山,電子基準点,36.16012345,139.43123456,31.208,,9903,,72.507

BM1,北町,一等水準点,36.133,139.41,22.3456,,,
N1,川端,新点,36 04 20,139 38 00,15,,,金属標
N2,堤下,新点,36-04-50,139-44-30,13,,,金属標
"""


@pytest.mark.parametrize("saved_as", ["cp932", "utf-8", "utf-8-sig", "utf-16", "xlsx"])
def test_a_japanese_offices_table_gives_the_same_job(job, saved_as):
    clean = open_job(job).job
    (job / "points.csv").unlink()
    edit(job / "job.toml", '# angles = "decimal"', '　angles　＝　"DD.MMSS"')
    if saved_as == "xlsx":
        book = openpyxl.Workbook()
        for cells in csv.reader(JAPANESE.splitlines()):
            book.active.append([float(c) if re.fullmatch("[0-9.]+", c) else c for c in cells])
        book.save(job / "点.xlsx")
    else:
        (job / "POINTS.CSV").write_bytes(JAPANESE.replace("\n", "\r\n").encode(saved_as))
    assert open_job(job).job == clean


@pytest.mark.parametrize("saved", ["12", "12.0"])
def test_ids_match_whether_or_not_their_zeros_survive(job, saved):
    edit(job / "points.csv", "N1,", "0012,")
    edit(job / "baselines.csv", "N1", saved)
    assert open_job(job).job.legs[0].end == "0012"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("points.csv", "36°04′20″,139°38′00″", "139°38′00″,36°04′20″", "line 10: .* are swapped"),
        ("points.csv", "N2,", "n1,", "line 11: the id n1 is a duplicate of the one in line 10"),
        ("points.csv", "9902", "9901", "GEONET station 9901 is a duplicate"),
        ("points.csv", "西原", "西原（付）", "line 6: G1 is the 付属標"),
        ("points.csv", "G3,", "EL15439041001,", "line 8: .* is the 付属標"),
        ("points.csv", "36°04′20″", "36.042", "line 10: .* Say which in job.toml"),
        ("points.csv", "139°38′00″", "127°", "line 10: N1 .* outside the cover of the geoid"),
        ("points.csv", "22.3456", "", "line 9: height_m is empty"),
        ("points.csv", "22.3456", "22345.6", "line 9: .* no height in metres"),
        ("points.csv", "22.3456", "22,3456", "line 9: it has more cells than the header"),
        ("points.csv", "22.3456,,,,,,,", "22,3456", "line 9: .* a decimal point"),
        ("eccentrics.csv", "42.5", "42,5", "line 5: it has more cells than the header"),
        ("points.csv", "一等", "", "line 9: grade is empty"),
        ("points.csv", "\nN2", "\nN3,,new,,36°,140°,\nN2", "line 11: N3 is disconnected"),
        ("baselines.csv", "BM1,N2,,,\nN1,N2,yes,,", "", "disconnected. No baseline joins G2, N2"),
        ("baselines.csv", "G2,N2", "G2,N9", "line 6: to is 'N9', which is not in the points"),
        ("baselines.csv", "G2,N2", "N1,BM1-E", "line 7: BM1 to N1 is a duplicate of line 6"),
        ("baselines.csv", "G2,N2", "N2,N2", "starts and ends at N2"),
        ("eccentrics.csv", "42.5,,", "42.5,1234,1233", "line 5: .* the same sign"),
        ("eccentrics.csv", "42.5,,", "42.5,1234,", "line 5: give both"),
        ("eccentrics.csv", "42.5,,", "42.5,1.000,-1.000", "whole millimetres"),
        ("eccentrics.csv", "BM1-E", "N1", "the id N1 is a duplicate"),
        ("job.toml", "version = 1", "version = 2\nnovelty = 1", "job format 2, .* Update hyoko"),
        ("job.toml", "version = 1", 'version = "2"', "line 3: version cannot be '2'"),
        ("job.toml", "version = 1", "", "version is missing"),
        ("job.toml", "zone = 9", "zone = 20", "line 6: zone cannot be"),
        ("job.toml", "zone = 9", "zoen = 9", "line 6: 'zoen' is not a known key. Write zone"),
        ("job.toml", "zone = 9", "zone = ９", "line 6.*half-width"),
        ("job.toml", '"測地成果2024"', '"2000"', "line 7: datum cannot be"),
        ("job.toml", "district", "distrikt", "line 21: .* Write district"),
        ("job.toml", "closure =", "closur =", "line 42: .* Write closure"),
        ("job.toml", "# [shift_jis]", "geoid = 'a'", "geoid belongs at the top"),
        ("job.toml", "# antennas", "antennas", "antennas names igs20.atx, which is not a file"),
        ("job.toml", 'fixed_point = ""', 'fixed_point = "N1"', "N1, which is no known point"),
        (
            "job.toml",
            "# [shift_jis]",
            "[[exception]]\ncheck='fix'\nreason='x'",
            "allows no exception",
        ),
        (
            "job.toml",
            "# [shift_jis]",
            "[[exception]]\ncheck='pcv'\nreason=' '",
            "reason is missing",
        ),
    ],
)
def test_a_mistake_is_named(job, name, old, new, message):
    edit(job / name, old, new)
    with pytest.raises(HyokoError, match=f"{name}.*{message}"):
        open_job(job)


def test_two_versions_of_a_table_are_not_chosen_between(job):
    edit(job / "points.csv", "川端", "川上")
    (job / "points.xlsx").touch()
    with pytest.raises(HyokoError, match=r"both points\.csv and points\.xlsx"):
        open_job(job)


def test_the_datum_chooses_the_geoid_and_they_never_mix(job):
    assert "2024" in open_job(job).geoid.name
    edit(job / "job.toml", '"測地成果2024"', "2011")
    assert "2011" in open_job(job).geoid.name
    for name in ("JPGEO2024.asc", "own.asc"):
        (job / name).write_text("36 139 1 1 2 2 1 v\n39 39 39 39")
    edit(job / "job.toml", '# geoid = ["JPGEO2024+Hrefconv2024.isg"]', 'geoid = "JPGEO2024.asc"')
    with pytest.raises(HyokoError, match="never mix"):
        open_job(job)
    edit(job / "job.toml", "JPGEO2024.asc", "own.asc")
    edit(job / "job.toml", "zone = 9", 'zone = "第IX系"')
    warnings = [check.subject for check in check_plan(open_job(job)) if check.verdict == "warning"]
    assert warnings == ["geoid_matches_datum", "plan_checks_fact"]  # no 楕円体高 fits that geoid


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)
@given(
    st.sampled_from(["job.toml", "points.csv", "baselines.csv", "eccentrics.csv"]),
    st.integers(0, 3000),
    st.integers(0, 30),
    st.text('019,.="[]\n-°eNG髙', max_size=6),
)
def test_any_edit_gives_checks_or_a_message(job, name, at, removed, added):
    original = (job / name).read_text("utf-8")
    at = len(original) - at % len(original) // (1 if name == "job.toml" else 2)
    (job / name).write_text(original[:at] + added + original[at + removed :], "utf-8")
    try:
        assert check_plan(open_job(job))
    except HyokoError as error:
        assert str(job) in str(error)
    finally:
        (job / name).write_text(original, "utf-8")
