import subprocess
from dataclasses import fields, replace

import openpyxl
import pytest

from firmware_app.office.planning.new_job import init_job
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.tables.job_folder import open_job
from firmware_app.office.tables.job_settings import BLOCK_TABLES, SETTINGS
from firmware_app.office.tables.job_toml import JobFile, SessionEntry
from processing.basics.errors import HyokoError
from processing.network.plan.job import AdjustmentOptions, JobHeading
from tests.support import peer

OWN = {
    "点": [
        ["0228", "西原", "電子基準点", None, 360012.3456, 1393023.4567, 25.432],
        ["G2", "東台", "電子基準点", None, "36°00′45.6789″", "139°52′34.5678″", 18.765],
        ["N1", "川端", "新点(3級)", None, "36 04 20", "139 38 00", 15],
    ],
    "基線": [[228, "N1", "○"], ["G2", "N1"]],
    "偏心": [["N1-E", "N1", 12.5, 512, -512, None, "70°"]],
    "観測日程": [["2026/4/1", "N1", "1班", "9:00", "14:30"]],
    "特例": [
        ["既知点の数（known_points）", None, "山間部のため"],
        ["路線図形", "N1", "同じく地形のため"],
    ],
    "セッション": [["N1 (091A)", "三脚が沈下した"]],
    "代替文字": [["𠮷", "吉"]],
}
OWN_SETTINGS = {"作業名": "=堤防", "系番号": 9, "測地成果": "測地成果2011", "計画機関": "埼玉県"}


def fill(job, sheets=OWN, settings=OWN_SETTINGS):
    book = openpyxl.load_workbook(job / "job.xlsx")
    for name, rows in sheets.items():
        for row in rows:
            book[name].append(row)
    for item, value, *_ in book["作業設定"].iter_rows():
        if item.value in settings:
            value.value = settings[item.value]
            value.data_type = "s" if isinstance(value.value, str) else "n"
    book.save(job / "job.xlsx")


@pytest.fixture
def job(tmp_path):
    assert [path.name for path in init_job(tmp_path, excel=True)] == ["job.xlsx", "job.toml"]
    return tmp_path


@pytest.mark.parametrize("rules", ["マニュアル2017", "準則2025"])
def test_its_example_is_that_of_the_csv_files(tmp_path, rules):
    init_job(tmp_path / "excel", rules, excel=True)
    init_job(tmp_path / "csv", rules)
    ours, plain = open_job(tmp_path / "excel"), open_job(tmp_path / "csv")
    assert [replace(point, id=point.id[1:]) for point in ours.job.points] == [*plain.job.points]
    verdicts = [[(c.subject, c.verdict) for c in check_plan(each)] for each in (ours, plain)]
    assert verdicts[0] == verdicts[1]


def test_the_examples_rows_give_way_to_a_users_own(job):
    fill(job)
    (job / "~$job.xlsx").write_bytes(b"\x06office")
    folder = open_job(job)
    own = folder.job
    assert [point.id for point in own.points] == ["0228", "G2", "N1"]
    assert (len(own.legs), len(own.eccentrics), len(own.days), folder.remarks) == (2, 1, 1, ())
    assert (own.heading.title, own.heading.planning_agency) == ("=堤防", "埼玉県")
    assert (own.datum, own.shift_jis) == ("測地成果2011", {"𠮷": "吉"})
    assert [claim.subject for claim in own.exceptions] == ["known_points", "new_point_inside"]
    assert folder.session_entries[0].set_aside == "三脚が沈下した"


@pytest.mark.parametrize(
    ("sheets", "settings", "english", "japanese"),
    [
        ({}, {"測地成果": None}, "作業設定, line 4: datum is missing", "「測地成果」を記入"),
        ({}, {"系番号": 20}, "line 3: zone cannot be '20'. The most is 19", "19 以下"),
        ({}, {"分散": "自動"}, "Write 'auto' or 'fixed'", "'auto'、'fixed' のいずれか"),
        ({"作業設定": [["系", 9]]}, {}, "no such setting", "この項目はありません"),
        ({"特例": [["pcv"]]}, {}, "特例, line 2: reason is missing", "「特例」 の 2 行目"),
    ],
)
def test_a_mistake_is_named_by_its_sheet_and_row(job, sheets, settings, english, japanese):
    fill(job, OWN | sheets, OWN_SETTINGS | settings)
    with pytest.raises(HyokoError, match=english) as refusal:
        open_job(job)
    assert japanese in refusal.value.text.ja


def test_a_setting_may_be_in_job_toml_but_may_not_disagree(job):
    fill(job, settings={"系番号": 9})
    (job / "job.toml").write_text('version = 1\ntitle = "a"\ndatum = 2024\nzone = 9')
    assert open_job(job).job.heading.title == "a"
    (job / "job.toml").write_text('version = 1\ntitle = "a"\ndatum = 2024\nzone = 8')
    with pytest.raises(HyokoError, match=r"job\.toml says 8"):
        open_job(job)


def test_it_can_say_all_that_job_toml_can():
    keys = {f"forms.{each.name}" for each in fields(JobHeading)} - {"forms.title"}
    keys |= {f"method.{each.name}" for each in fields(AdjustmentOptions)} | set(
        JobFile.model_fields
    )
    said = {setting.key for setting in SETTINGS} | set(BLOCK_TABLES)
    assert keys - said == {"version", "forms", "method", "shift_jis"}
    assert {column.key for column in BLOCK_TABLES["session"].columns} == {
        *SessionEntry.model_fields
    }


@pytest.mark.long
def test_it_reads_the_same_after_libreoffice_has_saved_it(job, tmp_path_factory):
    fill(job)
    before, scratch = open_job(job), tmp_path_factory.mktemp("libreoffice")
    command = [peer("soffice"), f"-env:UserInstallation={(scratch / 'profile').as_uri()}"]
    command += ["--headless", "--convert-to", "xlsx", "--outdir", scratch, job / "job.xlsx"]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    (scratch / "job.xlsx").replace(job / "job.xlsx")
    after = open_job(job)
    assert (after.job, after.session_entries, after.remarks) == (
        before.job,
        before.session_entries,
        (),
    )
    rules = openpyxl.load_workbook(job / "job.xlsx")["点"].data_validations.dataValidation
    assert any("電子基準点" in (rule.formula1 or "") for rule in rules)
