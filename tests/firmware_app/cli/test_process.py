"""Every command runs once as a real process. The other tests run them in pytest's own."""

import logging
import os
import re
import signal
import sys
from pathlib import Path

import pytest

from firmware_app.cli.main import COMMANDS
from tests.firmware_app.cli.test_adjust import BASELINES, STATIONS
from tests.firmware_app.office.simulated import World
from tests.processing.formats.samples import saved, steady_log
from tests.support import hyoko, hyoko_process, long_case
from tests.test_japanese import JAPANESE

pytestmark = pytest.mark.early

# Command: (arguments, exit status). The servers, the recorder and the demo are refused here,
# since their own test files run them as processes.
RUNS = {
    "demo": ("--folder .", 2),
    "field": ("--data crew", 2),
    "phone": ("--data crew --listen 8080", 2),
    "record": ("--data crew --port absent", 2),
    "status": ("--data crew", 1),
    "doctor": ("--data crew --root crew", 1),
    "sync": ("--data crew --to stick --init", 0),
    "simulate": ("--output new.ubx --duration 60", 0),
    "convert": ("log.ubx --output rinex", 0),
    "baseline": ("delivered/9901-0-0.rnx delivered/N1-0-0.rnx --nav delivered/brdc-0.rnx", 1),
    "office": ("--port none", 2),
    "job": ("check job", 0),
    "import": ("job delivered/N1-0-0.rnx", 0),
    "compute": ("job", 1),
    "adjust": ("stations.csv baselines.csv", 0),
    "report": ("job", 1),
    "verify": ("--output evidence.pdf", 0),
}


def write_inputs(folder):
    world = World(folder, duration_s=300)
    world.rinex("G1"), world.rinex("N1"), world.navigation()
    saved(folder, steady_log(range(10)), "log.ubx")
    (folder / "stations.csv").write_text(STATIONS)
    (folder / "baselines.csv").write_text(BASELINES)
    (folder / "crew").mkdir()


@pytest.mark.parametrize(
    "name", [long_case(name) if name in ("report", "verify") else name for name in COMMANDS]
)
def test_a_process_answers_as_the_command_does_in_the_tests(name, tmp_path):
    arguments, status = RUNS[name]
    folder, answers = tmp_path / "work", []
    for run in (hyoko_process, hyoko):
        write_inputs(folder)
        done = run(name, *arguments.split(), cwd=folder)
        # The disk's free space changes from one run to the next.
        stdout = re.sub(r"(?m)^.*Room.*$", "", done.stdout) if name == "doctor" else done.stdout
        answers.append((done.returncode, stdout, done.stderr))
        folder.rename(tmp_path / run.__name__)
    assert answers[0][0] == status, answers[0]
    assert answers[0] == answers[1]


def test_a_command_in_the_tests_leaves_nothing_behind(tmp_path):
    def state():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        root = logging.getLogger()
        return dict(os.environ), Path.cwd(), sys.argv[:], handlers, root.handlers[:], root.level

    before = state()
    refused = hyoko("record", "--port", "absent", "--data", "crew", "--lang", "ja", cwd=tmp_path)
    assert JAPANESE.search(refused.stderr)
    assert JAPANESE.search(hyoko("job", "--help", env=os.environ | {"HYOKO_LANG": "ja"}).stdout)
    assert "state" in hyoko("status", "--data", tmp_path, "--json").stdout
    assert state() == before
    assert "Start a job" in hyoko("job", "--help").stdout
    assert "error" in hyoko("compute", tmp_path, "--json").stdout
