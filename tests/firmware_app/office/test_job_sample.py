"""A job that format 1 of the product made, with `hyoko job init` and `hyoko import`."""

import shutil

import pytest

from firmware_app.office.compute import compute_job
from tests.support import ROOT


def test_a_job_of_format_1_still_opens_and_computes(tmp_path):
    result = compute_job(shutil.copytree(ROOT / "tests/samples/job-v1", tmp_path / "job"))
    job = result.job
    assert (job.zone, job.datum, len(job.points), len(job.legs)) == (9, "測地成果2024", 6, 5)
    assert (job.point("BM1").height_m, job.station("BM1")) == (22.3456, "BM1-E")
    sessions = {session.name: session.record.antenna_height_mm for session in result.sessions}
    assert sessions == {"N1 (091A)": 1500, "G1 (091A)": None}
    (baseline,) = result.baselines
    assert baseline.solved.whole.length_m == pytest.approx(13_743.69, abs=0.5)
    assert {check.reason for check in baseline.checks} == {"", "見本のため10分のみ。"}
