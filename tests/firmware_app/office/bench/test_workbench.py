import shutil
from contextlib import closing
from functools import partial

import pytest

from firmware_app.folder import DataFolder
from firmware_app.office.bench import errands, workbench
from firmware_app.office.planning import init_job
from tests.firmware_app.sync.crew import Crew


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setattr(workbench, "_ASK_FOLDER_EVERY_S", 0)
    init_job(tmp_path / "job")
    with closing(workbench.Workbench(tmp_path / "job", DataFolder(tmp_path / "data"))) as opened:
        yield opened


def settled(bench):
    bench.wait()
    bench.look()
    bench.wait()
    return bench.standing


def test_a_crews_session_arrives_unasked_and_a_lost_office_is_said(bench, tmp_path):
    office = tmp_path / "office"
    bench.run(partial(errands.publish, bench.folder, str(office), bench.data, create=True))
    assert settled(bench).crews_sessions == []
    crew = Crew(tmp_path / "crew")
    crew.observe(0, 60, point="N1")
    crew.sync(office)
    (session,) = settled(bench).crews_sessions
    assert bench.outcome.headline.en == f"Arrived: {session.name}"
    version = bench.version
    settled(bench)
    assert bench.version == version
    shutil.rmtree(office)
    assert settled(bench).crews_sessions and str(office) in bench.office_trouble.ja


def test_a_fault_of_ours_ends_the_errand_and_not_the_page(bench):
    bench.run(lambda progress: 1 / 0)
    assert settled(bench).result and bench.outcome.tone == "bad" and bench.activity is None


def test_closing_ends_a_long_errand_at_its_next_step(bench):
    def endless(progress):
        while True:
            progress("", 0, 1)

    bench.run(endless)
    bench.close()
    assert bench.activity is None
