import json
import sys

import pytest

from firmware_app.sync.inbox import read_plan
from tests.firmware_app.office.simulated import World, edit
from tests.firmware_app.sync.crew import Crew
from tests.support import assert_refused, hyoko


@pytest.fixture
def job(tmp_path):
    return World(tmp_path, duration_s=0).job


def test_the_example_that_init_writes_passes_its_check(tmp_path):
    job = tmp_path / "堤防" / "第 1 工区"
    mark = '"' if sys.platform == "win32" else "'"
    assert f"hyoko job check {mark}{job}{mark}" in hyoko("job", "init", job).stdout
    done = hyoko("job", "check", cwd=job)
    assert done.returncode == 0
    assert "G3 → BM1-E  once: it gives the benchmark its position" in done.stdout
    assert "no antenna table" in done.stdout
    assert done.stdout.endswith("The plan passes.\n")
    assert_refused(hyoko("job", "init", job), "exists already")


def test_a_failure_says_how_to_claim_its_exception(job):
    edit(job / "points.csv", "139°44′30″", "139°41′00″")
    done = hyoko("job", "check", job)
    assert done.returncode == 1
    assert 'check = "baseline_length"' in done.stdout

    edit(job / "job.toml", "# [[exception]]\n# check", "[[exception]]\ncheck")
    edit(job / "job.toml", "# reason", "reason")
    done = hyoko("job", "check", job, "--json")
    assert done.returncode == 0
    (excepted,) = (c for c in json.loads(done.stdout)["checks"] if c["verdict"] != "pass")
    assert (excepted["where"], excepted["reason"][:2]) == ("N1 → N2", "渓谷")


@pytest.mark.parametrize("command", ["job check", "import", "compute"])
def test_no_job_and_a_newer_one_are_refused(job, command):
    assert_refused(hyoko(*command.split(), job.parent), "has no job.toml", "hyoko job init")
    assert_refused(hyoko(*command.split(), job / "points.csv"), "Name the job's folder")
    edit(job / "job.toml", "version = 1", "version = 2")
    assert_refused(hyoko(*command.split(), job), "job.toml is in job format 2")


def test_a_job_with_nothing_observed_does_not_pass(job):
    done = hyoko("compute", job)
    assert done.returncode == 1
    assert "no height is final" in done.stdout


def test_a_published_plan_reaches_a_crew(job, tmp_path):
    stick = tmp_path / "stick"

    def publish(*options):
        return hyoko("job", "publish", job, "--to", stick, "--data", tmp_path / "own", *options)

    assert_refused(publish(), "not an office folder", f"job publish {job} --init --to {stick}")
    assert publish("--init").returncode == 0
    again = json.loads(publish("--json").stdout)
    assert (again["changed"], again["checks"], again["notes"]) == (False, [], [])
    assert_refused(publish("--same-job", "--new-job"), "either")
    edit(job / "baselines.csv", "yes", "")
    edit(job / "points.csv", "川端", "川上")
    done = publish()
    assert done.returncode == 1
    assert "Published" in done.stdout and "check survey" in done.stdout

    crew = Crew(tmp_path / "crew")
    crew.sync(stick)
    plan = read_plan(crew.folder)
    assert plan.point("N1").name == "川上"
    assert ("G3", "BM1-E") in plan.baselines

    closed = hyoko("job", "close", job, "--data", tmp_path / "own")
    assert closed.returncode == 0 and "leaves the crews' list" in closed.stdout
    assert_refused(hyoko("job", "close", job, "--other", "橋", "--data", tmp_path / "own"), "橋")
