"""Sync is killed by SIGKILL at seeded points, and run again."""

import multiprocessing
import os
import random
import shutil
import signal
import sys
from itertools import pairwise

import pytest

from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.inbox import read_plan
from firmware_app.sync.plan import publish_plan
from firmware_app.sync.run import open_remote, sync, unsent_sessions, verified_segments
from tests.firmware_app.recorder.support import at
from tests.firmware_app.sync.crew import PLAN, tree

pytestmark = pytest.mark.long

POINTS = 50
MOVING_FILES = ("drivers/remote.py", "drivers/sftp/remote.py", "drivers/disk.py")
# These change nothing, and have most of the steps.
ONLY_LOOKING = tuple(
    f"FolderRemote.{name}" for name in ("listing", "size", "read", "_local_path", "_may_lead")
)


def sync_until(root, last_step, steps_taken, renames):
    """A step is a line of the code that moves the files. `renames` gets the steps that rename."""

    def step(frame, event, _):
        if event == "line":
            steps_taken.value += 1
            if steps_taken.value == last_step:
                os.kill(os.getpid(), signal.SIGKILL)
        return step

    def follow(frame, *_):
        code = frame.f_code
        moves = code.co_filename.endswith(MOVING_FILES)
        if moves and code.co_name == "rename":
            renames.put(steps_taken.value)
        return step if moves and not code.co_qualname.startswith(ONLY_LOOKING) else None

    os.fsync = lambda _: None  # what a killed process has written stays written
    sys.settrace(follow)
    sync(DataFolder(root))


def run_in_process(root, last_step):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "drivers.sftp.remote"])
    steps_taken, renames = context.RawValue("i"), context.SimpleQueue()
    process = context.Process(target=sync_until, args=(root, last_step, steps_taken, renames))
    process.start()
    process.join()
    steps = [0]
    while not renames.empty():
        steps.append(renames.get())
    return process.exitcode, [*steps, steps_taken.value]


def steps_to_kill_at(marks):
    """One between each two renames, so that every file is interrupted, and others anywhere."""
    rng = random.Random(5)
    between = [rng.randint(first + 1, last) for first, last in pairwise(marks) if last > first]
    return [*between, *rng.sample(range(1, marks[-1]), max(POINTS - len(between), 0))]


@pytest.fixture
def busy_day(crew, partner, office):
    """To send: a last piece, a bundle, a running session. To fetch: a plan, a partner."""
    publish_plan(open_remote(office), PLAN)
    partner.observe(0, 60, "B")
    partner.sync(office)
    crew.start()
    crew.log(0, 300, 30)
    crew.sync(office)
    shutil.rmtree(crew.folder.inbox)
    crew.log(330, 690, 30)
    crew.finish(at(690))
    crew.attach_photo("a.jpg", random.Random(0).randbytes(600_000))
    crew.start(1200)
    crew.log(1200, 1320, 30)


@pytest.mark.parametrize("over_sftp", [False, True], ids=["folder", "sftp"])
def test_it_always_ends_the_same_and_never_shows_half_a_bundle(
    busy_day, crew, office, tmp_path, over_sftp, request
):
    def fresh(name):
        data = shutil.copytree(crew.folder.root, tmp_path / name / "data")
        there = shutil.copytree(office, tmp_path / name / "office")
        if over_sftp:
            request.getfixturevalue("sshd").set_up_crew(data, there)
        else:
            (data / "settings.toml").write_text(f"[sync]\nto = '{there}'\n")
        return DataFolder(data), there

    folder, there = fresh("undisturbed")
    status, marks = run_in_process(folder.root, 0)
    expected = tree(there), tree(folder.inbox), verified_segments(folder), unsent_sessions(folder)
    assert status == 0 and len(find_bundles(there)) == 3

    states = set()
    for last_step in sorted(set(steps_to_kill_at(marks))):
        folder, there = fresh(str(last_step))
        assert run_in_process(folder.root, last_step)[0] == -signal.SIGKILL
        left = tree(there)
        states.add(str(sorted(left.items())))
        for bundle in (*find_bundles(there), *find_bundles(folder.inbox)):
            bundle.verify()
        assert read_plan(folder) in (None, PLAN)
        assert all(any(path.endswith(name) for path in left) for name in verified_segments(folder))
        assert not sync(folder).problems
        assert (
            tree(there),
            tree(folder.inbox),
            verified_segments(folder),
            unsent_sessions(folder),
        ) == expected
        assert all(expected[0][path] == left[path] for path in left if not path.endswith(".part"))
        shutil.rmtree(there.parent)
    assert len(states) > 10
