"""The evidence agrees on a sound program, and shows each kind of fault in a broken one."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from firmware_app.cli import verify
from processing.evidence import example
from processing.evidence.compare import gather_evidence
from processing.gnss.semi_dynamic import SemiDynamic, Shift
from processing.network import coordinates
from processing.network.adjustment import heights, least_squares, trial_and_final
from tests.processing.reports import reading


def run(*arguments):
    return CliRunner().invoke(verify.app, [*map(str, arguments)])


def test_the_pdf_shows_both_solutions_and_every_step(tmp_path):
    done = run("--output", tmp_path, "--json")
    answer = json.loads(done.stdout)
    assert (done.exit_code, answer["passed"], answer["differing"]) == (0, True, [])
    pdf = (tmp_path / "計算プログラム検証書.pdf").read_bytes()
    text = reading.text(pdf)
    assert text.count("一致") > answer["compared"] > 250
    assert "不一致" not in text
    assert "95条2項" in text
    assert "19条8項" in text
    for case in gather_evidence().cases:
        working = case.working
        assert f"{working.normal[0][0]:.7f}" in text
        assert f"{working.cofactors[-1][-1]:.5f}" in text
        assert f"{working.unit_sigma:.5f}" in text


def without_correlations(original):
    def blocks(clusters):
        return original([replace(c, covariance_m2=c.covariance_m2 * np.eye(3)) for c in clusters])

    return blocks


FAULTS = {
    "weights without correlations": (least_squares, "_blocks", without_correlations),
    "fixed variances not turned": (
        trial_and_final.Network,
        "fixed_covariance_m2",
        lambda _: lambda self: np.diag([0.004, 0.004, 0.007]) ** 2,
    ),
    "known points left in 元期": (
        SemiDynamic,
        "shift_at",
        lambda _: lambda *_: Shift(0, 0, 0),
    ),
    "no correction at all": (coordinates, "to_current", lambda _: lambda *_: None),
    "eccentric element of the wrong sign": (heights, "rise_m", lambda f: lambda e: -f(e)),
    "X and Y swapped": (heights, "to_plane", lambda f: lambda *a: f(*a)[::-1]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_program_shows(monkeypatch, fault):
    owner, name, broken = FAULTS[fault]
    monkeypatch.setattr(owner, name, broken(getattr(owner, name)))
    assert not gather_evidence().agrees


def test_evidence_that_differs_is_marked_on_every_page(monkeypatch, tmp_path):
    monkeypatch.setattr(example, "CASES", example.CASES[:1])
    monkeypatch.setattr(heights, "to_plane", lambda *_: (0.0, 0.0))
    done = run("--output", tmp_path / "evidence.pdf")
    assert done.exit_code == 1
    assert "2 of " in done.stdout
    pages = reading.pages((tmp_path / "evidence.pdf").read_bytes())
    assert all("不一致あり" in page for page in pages)


def test_only_a_pdf_is_overwritten(tmp_path):
    (tmp_path / "job.toml").write_text("mine")
    assert ".pdf" in str(run("--output", tmp_path / "job.toml").exception)
    assert (tmp_path / "job.toml").read_text() == "mine"
