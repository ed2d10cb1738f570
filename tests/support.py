"""What tests and benchmarks share: the real data, the outside peers, the installed command."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.in_process import run_main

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


def long_case(*values, **options):
    """A case of a parametrized test that only `make test-long` runs."""
    return pytest.param(*values, marks=pytest.mark.long, **options)


def made_once(tmp_path_factory, make):
    """`make(folder)`'s result. One xdist worker makes it for all, so tests change only copies."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        return make(tmp_path_factory.mktemp(make.__name__))
    import fcntl  # Windows has none, and runs without xdist

    stem = tmp_path_factory.getbasetemp().parent / f"{make.__module__}.{make.__name__}"
    result = Path(f"{stem}.pickle")
    with Path(f"{stem}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not result.exists():
            result.write_bytes(pickle.dumps(make(tmp_path_factory.mktemp(make.__name__))))
    return pickle.loads(result.read_bytes())


def hyoko(*arguments, cwd=".", env=None):
    """Run the command in this process. On Windows, `hyoko.exe` itself is what is tested."""
    run = hyoko_process if sys.platform == "win32" else run_main
    return run(*arguments, cwd=cwd, env=env)


def hyoko_process(*arguments, **options):
    """Run the installed command, for a test that needs a process of its own."""
    command = [HYOKO, *map(str, arguments)]
    options = {"stdin": subprocess.DEVNULL} | options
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
