"""`hyoko baseline` as a user runs it."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from drivers.simulator.antenna import ANTENNA, antex
from drivers.simulator.generate import generate
from drivers.simulator.scenario import DEFAULT_PARTNER, DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from tests.support import HYOKO, ROOT, assert_refused, hyoko

TRUTH_M = np.subtract(DEFAULT_PARTNER.xyz_m, DEFAULT_SITE.xyz_m)
USUAL = "base.rnx", "rover.rnx", "--nav", "today.nav"


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    folder, scenario = tmp_path_factory.mktemp("baseline"), Scenario()
    sessions = {
        "base.rnx": generate(scenario, replace(DEFAULT_SITE, kind="geonet"), 18_000),
        "rover.rnx": generate(scenario, DEFAULT_PARTNER, 18_000),
        "later.rnx": generate(scenario, DEFAULT_PARTNER, 1800, offset_s=18_600),
    }
    files = {name: observations_to_rinex(each, program="test") for name, each in sessions.items()}
    for name, offset_s in (("today.nav", 0), ("next-week.nav", 604_800)):
        files[name] = navigation_to_rinex(scenario.navigation(21_000, offset_s), program="test")
    files["rover.ubx"] = b"".join(
        e.frames() for e in generated(scenario, DEFAULT_PARTNER, 3600, 30)
    )
    files |= {"sim.atx": antex().encode(), "letter.txt": b"Dear crew,\n", "empty.rnx": b""}
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return partial(hyoko, "baseline", cwd=folder)


def test_rules_choose_the_checks_and_their_articles(baseline):
    done = baseline(*USUAL, "--antennas", "sim.atx", "--rules", "準則2025", "--json")
    articles = {check["subject"]: check["article"] for check in json.loads(done.stdout)["checks"]}
    assert (done.returncode, articles["longest_break"], articles["fix"]) == (0, "89.2.1", "90")


def test_a_good_session_exits_0_with_the_fixed_keys(baseline):
    done = baseline(*USUAL, "--antennas", "sim.atx", "--json")
    answer = json.loads(done.stdout)
    assert done.returncode == 0
    for part in ("whole", "first_half", "second_half"):
        assert answer[part]["fixed"] is True
        assert answer[part]["vector_m"] == pytest.approx(TRUTH_M, abs=0.01)
        assert (np.linalg.eigvalsh(answer[part]["covariance_m2"]) > 0).all()
    assert {check["verdict"] for check in answer["checks"]} == {"pass"}


def test_the_python_example_of_the_docs_solves_the_same_baseline(baseline):
    folder = baseline.keywords["cwd"]
    shutil.copy(folder / "sim.atx", folder / "antennas.atx")
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    example = page.split("```python\n")[1].split("```")[0]
    printed = subprocess.check_output(
        [sys.executable, "-X", "utf8", "-c", example], cwd=folder, encoding="utf-8"
    )
    (fixed, *vector_m), *checks = map(str.split, printed.splitlines())
    assert fixed == "True"
    assert list(map(float, vector_m)) == pytest.approx(TRUTH_M, abs=0.01)
    assert {words[0] for words in checks} == {"PASS"}


def test_without_a_table_it_solves_and_fails_the_pcv_check(baseline):
    done = baseline(*USUAL)
    assert done.returncode == 1
    assert "Whole       FIX" in done.stdout
    assert "Art. 17 asks for PCV" in done.stdout


def test_a_window_in_japanese_time_counts_both_ends(baseline):
    window = "--start", "2026-04-01T09:59:42+09:00", "--end", "2026-04-01T02:00:00"
    answer = json.loads(baseline(*USUAL, *window, "--json").stdout)
    assert (answer["usable_s"], answer["whole"]["epochs"]) == (3600, 121)


def test_a_raw_log_brings_its_ephemerides_and_takes_a_typed_antenna(baseline):
    typed = "--rover-antenna", ANTENNA, "--rover-height", "1.5", "--antennas", "sim.atx"
    answer = json.loads(baseline("base.rnx", "rover.ubx", *typed, "--json").stdout)
    assert answer["whole"]["vector_m"] == pytest.approx(TRUTH_M, abs=0.015)


def test_output_is_utf8_where_the_locale_is_not(baseline, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = subprocess.run(
        [HYOKO, "baseline", *USUAL], cwd=baseline.keywords["cwd"], capture_output=True
    )
    assert "≥ 5 h 00 min" in done.stdout.decode("utf-8")


def test_a_closed_pipe_is_not_taken_for_a_failed_check(baseline):
    reader, writer = os.pipe()
    os.close(reader)
    command = [HYOKO, "baseline", *USUAL, "--json"]
    done = subprocess.run(
        command, cwd=baseline.keywords["cwd"], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("base.rnx", "later.rnx", "--nav", "today.nav"), ["no common time", "SIM1", "SIM2"]),
        (("base.rnx", "rover.rnx"), ["No ephemeris"]),
        (("base.rnx", "rover.rnx", "--nav", "next-week.nav"), ["No ephemeris"]),
        (("base.rnx", "letter.txt", "--nav", "today.nav"), ["letter.txt"]),
        (("empty.rnx", "rover.rnx", "--nav", "today.nav"), ["empty.rnx"]),
        (("base.rnx", "absent.rnx"), ["absent.rnx"]),
        (("base.rnx", "today.nav"), ["today.nav"]),
        ((*USUAL, "--start", "tomorrow"), ["'tomorrow' is not a time"]),
        ((*USUAL, "--start", "2026-04-02T00:00"), ["no epochs in the time asked for"]),
        ((*USUAL, "--base-xyz", "36.1", "140.09", "68"), ["not on the earth"]),
        ((*USUAL, "--rover-height", "1523"), ["Give metres"]),
        ((*USUAL, "--antennas", "letter.txt"), ["letter.txt", "ANTEX"]),
        ((*USUAL, "--antennas", "sim.atx", "--rover-antenna", "SIM_PATH"), ["SIM_PATCH NONE"]),
    ],
)
def test_bad_input_is_refused_by_its_cause(baseline, arguments, words):
    done = baseline(*arguments, "--json")
    assert_refused(done, *words)
    assert len(done.stderr.splitlines()) == 1
    assert json.loads(done.stdout)["error"].replace("–", "-") in done.stderr.replace("–", "-")


def test_what_the_readers_left_out_is_told_with_a_refusal(baseline):
    folder = baseline.keywords["cwd"]
    (folder / "cut.rnx").write_bytes((folder / "later.rnx").read_bytes()[:-500])
    assert_refused(baseline("base.rnx", "cut.rnx", *USUAL[2:]), "no common time", "cut.rnx, line")


def test_all_of_it_speaks_japanese(baseline):
    printed = baseline(*USUAL, "--lang", "ja").stdout
    assert "全体        FIX" in printed
    assert not re.search(r"[a-z]{3}", printed)
