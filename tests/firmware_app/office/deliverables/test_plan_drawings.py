"""The drawings for approval, and the warnings when papers and job have parted."""

import json
import shutil
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from firmware_app.cli.main import command_app
from firmware_app.office.compute import compute_job
from firmware_app.office.deliverables.plan_drawings import (
    check_drawn_plan,
    planned_survey,
    write_plan_drawings,
)
from firmware_app.office.deliverables.staleness import check_deliverables
from firmware_app.office.deliverables.write import write_deliverables
from firmware_app.office.planning.new_job import init_job
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.tables.job_folder import open_job
from processing.rules.check import Verdict, all_acceptable
from tests.processing.reports import jobs, reading

PAPERS = """
[[certificate]]
title = "受信機の検定証明書"
file = "証明書.pdf"
[[certificate]]
title = "成果表の写し"
issued_on = 2026-01-20
file = "scan.png"
"""


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    """The example job with nothing observed: drawn for approval, then reported."""
    job = tmp_path_factory.mktemp("job")
    init_job(job)
    (job / "証明書.pdf").write_bytes(b"%PDF-1.4 a certificate")
    (job / "scan.png").write_bytes(jobs.png())
    with (job / "job.toml").open("a", encoding="utf-8") as file:
        file.write(PAPERS)
    write_plan_drawings(open_job(job))
    result = compute_job(job)
    return job, result, write_deliverables(job, result)


def test_the_drawing_that_was_approved_is_the_one_delivered(reported):
    job, _, made = reported
    approved = (job / "approval/平均図.pdf").read_bytes()
    assert next(made.folder.glob("*_平均図.pdf")).read_bytes() == approved
    assert made.marks and not any(mark in reading.text(approved) for mark in made.marks)
    assert "計画機関の承認" in reading.text(approved)
    assert made.notices == []


def test_certificates_are_printed_or_attached(reported):
    _, _, made = reported
    assert (made.folder / "papers/01_証明書.pdf").read_bytes().endswith(b"a certificate")
    first, scan = reading.pages(next(made.folder.glob("*_諸資料簿.pdf")).read_bytes())
    assert "papers/01_証明書.pdf" in reading.squeezed(first) and "令和8年1月20日" in first
    assert "成果表の写し" in scan


def test_a_plan_that_changes_after_its_drawing_gets_a_warning(reported):
    opened = open_job(reported[0])
    assert check_drawn_plan(opened) == []
    legs = tuple(replace(leg, check=True) for leg in opened.job.legs)
    (check,) = check_drawn_plan(replace(opened, job=replace(opened.job, legs=legs)))
    assert check.verdict is Verdict.WARNING


def test_deliverables_older_than_an_input_get_a_warning_that_names_it(reported, tmp_path):
    job, result, _ = reported
    assert check_deliverables(job, result.inputs) == check_deliverables(tmp_path, ()) == []
    for changed, named in (("points.csv", "points.csv"), ("sessions/a/b.rnx", "sessions/")):
        (check,) = check_deliverables(job, (dict(result.inputs) | {changed: "other"}).items())
        assert check.verdict is Verdict.WARNING and f"since: {named}." in check.advice.en
    (job / "scan.png").write_bytes(jobs.png(41))
    assert "scan.png" in check_deliverables(job, result.inputs)[0].advice.ja


def test_the_commands_say_it(reported, tmp_path):
    job = shutil.copytree(reported[0], tmp_path / "job")
    table = job / "baselines.csv"
    table.write_text(table.read_text("utf-8").replace("G1,N1,,", "G1,N1,yes,"), "utf-8")

    def subjects(command, *arguments):
        done = CliRunner().invoke(command_app(command), [*arguments, str(job), "--json"])
        return {check["subject"] for check in json.loads(done.stdout)["checks"]}

    assert "deliverables_current" in subjects("compute")
    assert "plan_as_drawn" in subjects("job", "check")
    subjects("job", "maps")
    assert "plan_as_drawn" not in subjects("job", "check")


def test_a_plan_can_be_approved_before_the_years_parameters_are_out(tmp_path):
    init_job(tmp_path, "準則2025")
    opened = open_job(tmp_path)
    assert not all_acceptable(check_plan(opened)) and all_acceptable(planned_survey(opened).checks)
