"""What tests and benchmarks share: the real data, the outside peers, the installed command."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
# The package for Windows keeps its Python in a folder beside the command.
HYOKO = shutil.which("hyoko", path=Path(sys.executable).parent) or str(
    Path(sys.executable).parents[1] / "hyoko.exe"
)
_PIPES = "mbcs" if sys.platform == "win32" else "utf-8"


def real_data(name):
    """A path in the real test data; skips the test where that is absent."""
    if not (DATA / name).exists():
        pytest.skip("the real test data (../shared/data) is absent")
    return DATA / name


def peer(program):
    """The path of an outside program; skips the test where it is not installed."""
    path = shutil.which(program) or shutil.which(program, path="/usr/sbin")
    if path is None:
        pytest.skip(f"{program} is not installed")
    return path


def hyoko(*arguments, **options):
    """Run the command as a user would."""
    command = [HYOKO, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding=_PIPES, timeout=600, **options)


def score_baselines(*options):
    """The outside scorer's figures for the real five-hour windows, by solver."""
    command = [sys.executable, real_data("../tools/score_baselines.py"), *options]
    path = f"{Path(HYOKO).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PATH": path})
    return json.loads(done.stdout.splitlines()[-1])


def assert_refused(done, *words):
    """Exit status 2 and one message that holds these words."""
    assert done.returncode == 2, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    for word in words:
        assert word in done.stderr, done.stderr
