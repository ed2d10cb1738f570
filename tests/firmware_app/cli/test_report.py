import json
import os
import shutil
import subprocess
import sys

import pytest

from drivers.disk import sha256_of
from tests.firmware_app.office import suwon
from tests.processing.reports import reading
from tests.processing.reports.read_back import assert_forms_match
from tests.support import assert_refused, hyoko, hyoko_process, peer


def checksums(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): sha256_of(path) for path in files}


@pytest.fixture
def planned(tmp_path):
    """The example job, with nothing observed yet."""
    assert hyoko("job", "init", tmp_path / "job").returncode == 0
    return tmp_path / "job"


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    job = tmp_path_factory.mktemp("suwon")
    suwon.write_job(job)
    suwon.import_all(job)
    done = hyoko_process("report", job, "--json", env=os.environ | {"TZ": "EAST-14"})
    assert done.returncode == 0, done.stderr
    return job, json.loads(done.stdout)


@pytest.mark.long
def test_the_pdfs_of_a_real_job_show_the_numbers_of_compute(real):
    job, _ = real
    computed = json.loads(hyoko("compute", job, "--json").stdout)
    texts = {
        path.stem[3:]: reading.text(path.read_bytes()) for path in job.glob("deliverables/*.pdf")
    }
    assert len(texts) == 17
    assert assert_forms_match(texts, computed) > 800
    assert not any("模擬" in text or "不合格の点検" in text for text in texts.values())


@pytest.mark.long
def test_the_manifest_ties_every_file_to_every_input(real):
    job, answer = real
    on_disk = checksums(job / "deliverables")
    assert {file["path"]: file["sha256"] for file in answer["files"]} == on_disk
    manifest = json.loads((job / "deliverables/manifest.json").read_bytes())
    del on_disk["manifest.json"]
    assert {file["path"]: file["sha256"] for file in manifest["files"]} == on_disk
    inputs = {each["path"]: each["sha256"] for each in manifest["inputs"]}
    assert inputs["points.csv"] == sha256_of(job / "points.csv")
    assert sha256_of(suwon.observation_file("0230")) in inputs.values()
    printed = reading.text((job / "deliverables/07_成果表.pdf").read_bytes())
    assert manifest["inputs_sha256"][:12] in printed


@pytest.mark.long
def test_the_same_job_gives_the_same_bytes_in_another_place_on_another_day(real, tmp_path):
    job, _ = real
    copy = shutil.copytree(
        job, tmp_path / "別の 場所", ignore=shutil.ignore_patterns("deliverables")
    )
    for path in copy.rglob("*"):
        os.utime(path, (1e9, 1e9))
    # 26 hours from the first run's zone, so the two dates always differ.
    elsewhere = os.environ | {"TZ": "WEST+12", "PYTHONHASHSEED": "7", "LC_ALL": "C"}
    assert hyoko_process("report", cwd=copy, env=elsewhere).returncode == 0
    assert checksums(copy / "deliverables") == checksums(job / "deliverables")


@pytest.mark.long
def test_rtklib_fixes_a_baseline_from_the_delivered_rinex(real):
    rinex = real[0] / "deliverables/rinex"
    files = [next(rinex.glob(name)) for name in ("*0230/*MO.rnx", "*0228/*MO.rnx", "*0228/*MN.rnx")]
    command = [peer("rnx2rtkp"), "-p", "3", "-te", "2008/11/15", "02:00:00", "-t", *files]
    solution = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert solution.splitlines()[-1].split()[5] == "1"


def test_a_job_that_does_not_pass_gets_its_papers_and_status_1(planned):
    done = hyoko("report", planned)
    assert done.returncode == 1, done.stderr
    for words in ("district: 地区名", "owner: 所有者、氏名 (N1, N2)", "Not fit to hand in"):
        assert words in done.stdout
    answer = json.loads(hyoko("report", planned, "--json").stdout)
    assert not answer["passed"] and answer["failed"] and answer["kept"] == []
    blank = {"form": "点の記", "about": "N1", "item": "所有者", "key": "points.owner"}
    assert blank in answer["blanks"]


@pytest.mark.long
def test_a_name_that_shift_jis_lacks_costs_two_files_until_it_has_a_spelling(planned):
    points, made = planned / "points.csv", planned / "deliverables"
    points.write_text(points.read_text("utf-8").replace("川端", "髙﨑𠮷"), "utf-8")
    done = hyoko("report", planned)
    assert_refused(done, "𠮷 (U+20BB7)", "points.csv, point N1, name", "[shift_jis]")
    assert done.stderr.count("\n") == 1
    left_out = json.loads((made / "manifest.json").read_bytes())["left_out"]
    assert left_out[0] == "data/成果数値データ.TXT"
    assert not any((made / path).exists() for path in left_out)

    with (planned / "job.toml").open("a", encoding="utf-8") as file:
        file.write('\n[shift_jis]\n"𠮷" = "吉"\n')
    assert hyoko("report", planned).returncode == 1
    assert ",N1,髙﨑吉," in (made / "data/成果数値データ.TXT").read_text("cp932")
    assert "髙﨑𠮷" in reading.text((made / "07_成果表.pdf").read_bytes())


def test_without_the_office_extra_it_says_what_to_install(planned):
    without = "import sys; sys.modules['typst'] = None; "
    without += "from firmware_app.cli.main import main; main()"
    command = [sys.executable, "-c", without, "report", planned]
    done = subprocess.run(command, capture_output=True, text=True)
    assert_refused(done, 'pip install ".[office]"')
    assert not (planned / "deliverables").exists()


def test_a_folder_that_is_no_job_is_refused(tmp_path):
    assert_refused(hyoko("report", tmp_path), "job.toml")
    assert list(tmp_path.iterdir()) == []
