"""The program's name follows its source, and nothing else."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from pypdf import PdfReader

from firmware_app.judge.baseline_cache import solver_checksum
from firmware_app.version import program_name
from tests.support import ROOT, hyoko

PACKAGES = ("drivers", "firmware_app", "processing")


@pytest.fixture
def copy(tmp_path):
    for package in PACKAGES:
        ignore = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(ROOT / package, tmp_path / package, ignore=ignore)
    return tmp_path


def printed_in(folder, module="firmware_app.version", function="program_name"):
    command = [sys.executable, "-c", f"import {module}; print({module}.{function}())"]
    environment = os.environ | {"PYTHONPATH": ""}
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()


def sources(folder):
    return [path for path in folder.rglob("*.*") if path.is_file() and path.stat().st_size]


def test_the_command_prints_it_and_it_fits_rinex():
    assert re.fullmatch(r"hyoko \d+\.\d+\.\d+\+[0-9a-f]{7}", program_name())
    assert len(program_name()) <= 20
    assert hyoko("--version").stdout == f"{program_name()}\n"


def test_a_converted_file_names_it(tmp_path):
    hyoko("simulate", "--output", "log.ubx", "--duration", 60, cwd=tmp_path).check_returncode()
    hyoko("convert", "log.ubx", "--output", "rinex", cwd=tmp_path).check_returncode()
    lines = {path.read_text().splitlines()[1][:20].strip() for path in tmp_path.glob("rinex/*")}
    assert lines == {program_name()}


def test_another_folder_crlf_and_stray_files_do_not_change_it(copy):
    for path in sources(copy):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    for stray in ("Thumbs.db", ".DS_Store", "._moved.py", "moved.py~", "moved.py.orig"):
        (copy / "processing" / stray).write_text("x")
    assert printed_in(copy) == program_name()


def test_every_kind_of_source_file_changes_it(copy):
    names = [program_name()]
    for path in {path.suffix: path for path in sources(copy)}.values():
        path.write_bytes(path.read_bytes() + b"\n")
        names.append(printed_in(copy))
        assert names[-1] not in names[:-1], f"add {path.suffix} to the suffixes in version.py"


def test_baselines_are_solved_again_after_a_change_in_a_subfolder_of_the_solver(copy):
    asked = "firmware_app.judge.baseline_cache", "solver_checksum"
    assert printed_in(copy, *asked) == solver_checksum()
    (copy / "processing/baseline/new").mkdir()
    (copy / "processing/baseline/new/step.py").write_text("WEIGHT = 2\n")
    assert printed_in(copy, *asked) != solver_checksum()


@pytest.mark.long
def test_the_forms_the_data_files_and_the_manifest_name_it(tmp_path):
    job = shutil.copytree(ROOT / "tests/samples/job-v1", tmp_path / "job")
    hyoko("report", job)
    made = job / "deliverables"
    for path in (made / "manifest.json", *made.rglob("*.geojson")):
        assert json.loads(path.read_bytes())["program"] == program_name()
    forms = list(made.rglob("*.pdf"))
    assert forms
    for path in forms:
        assert program_name() in PdfReader(path).pages[0].extract_text(), path.name
