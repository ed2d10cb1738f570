"""`hyoko demo`: the whole product in one run."""

import json

import pytest

from firmware_app.practice.demo.output_folder import fresh_demo_folder
from tests.processing.reports import reading
from tests.processing.reports.read_back import assert_forms_match
from tests.support import assert_refused, hyoko, hyoko_process

pytestmark = pytest.mark.early


@pytest.mark.long
def test_the_demo_passes_recovers_the_true_heights_and_leaves_a_job(tmp_path):
    done = hyoko_process("demo", "--folder", tmp_path / "デモ 1")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "SIMULATED" in done.stdout.splitlines()[0]
    assert done.stdout.count("PASS, you may pack up") == 6
    job = tmp_path / "デモ 1" / "job"
    assert done.stdout.endswith(f"{job / 'deliverables'}\n")
    assert json.loads((job / "deliverables" / "manifest.json").read_text())["simulated"]

    result = json.loads(hyoko("compute", job, "--json").stdout)
    assert {check["verdict"] for check in result["checks"]} == {"pass"}
    assert result["ready"]
    assert {each["role"] for each in result["baselines"]} >= {"network", "tie", "check"}
    assert not any(each["record"]["health"] for each in result["sessions"])
    heights_m = {point["id"]: point["height_m"] for point in result["points"] if not point["known"]}
    assert heights_m == pytest.approx({"N1": 15.218, "N2": 12.874}, abs=0.015)
    texts = {f.stem[3:]: reading.text(f.read_bytes()) for f in job.glob("deliverables/*.pdf")}
    assert assert_forms_match(texts, result) > 300
    assert hyoko("job", "check", job).returncode == 0


@pytest.mark.long
def test_the_demo_of_the_junsoku_makes_up_its_parameters_and_recovers_the_heights(tmp_path):
    done = hyoko_process("demo", "--rules", "準則2025", "--folder", tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "made up too, and so is its parameter file, SemiDyna-made-up.par" in done.stdout
    assert done.stdout.count("PASS, you may pack up") == 4
    assert "89.2.1" in done.stdout.partition("IN THE OFFICE")[0]

    result = json.loads(hyoko("compute", tmp_path / "job", "--json").stdout)
    assert {check["verdict"] for check in result["checks"]} == {"pass"}
    assert result["ready"]
    new = {point["id"]: point for point in result["points"] if not point["known"]}
    heights_m = {name: point["height_m"] for name, point in new.items()}
    assert heights_m == pytest.approx({"N1": 15.218, "N2": 12.874}, abs=0.015)
    assert all(point["change"]["shift"]["height_m"] > 0.03 for point in new.values())
    (book,) = tmp_path.glob("job/deliverables/*計算簿.pdf")
    assert "SemiDyna-made-up.par" in reading.squeezed(reading.text(book.read_bytes()))


def test_a_real_job_in_the_folder_is_left_alone(tmp_path):
    (tmp_path / "job").mkdir()
    (tmp_path / "job" / "job.toml").write_text("mine")
    assert_refused(hyoko("demo", "--folder", tmp_path), "no demo made it")
    assert (tmp_path / "job" / "job.toml").read_text() == "mine"


def test_an_earlier_demo_is_replaced_unless_someone_changed_it(tmp_path):
    def run():
        with fresh_demo_folder(tmp_path, ["job"]) as aside:
            (tmp_path / "job").mkdir()
            (tmp_path / "job" / "points.csv").write_text("demo")
        return aside

    assert (run(), run()) == (None, None)
    (tmp_path / "job" / "points.csv").write_text("my own points")
    assert (run() / "job" / "points.csv").read_text() == "my own points"
