import shutil
from contextlib import closing
from functools import partial

import pytest

from firmware_app.folder import DataFolder
from firmware_app.office.dashboard import actions, job_worker
from firmware_app.office.planning.new_job import init_job
from tests.firmware_app.sync.crew import Crew


@pytest.fixture
def worker(tmp_path, monkeypatch):
    monkeypatch.setattr(job_worker, "_ASK_FOLDER_EVERY_S", 0)
    init_job(tmp_path / "job")
    with closing(job_worker.JobWorker(tmp_path / "job", DataFolder(tmp_path / "data"))) as opened:
        yield opened


def settled(worker):
    worker.wait()
    worker.refresh()
    worker.wait()
    return worker.status


def test_a_crews_session_arrives_unasked_and_a_lost_office_is_said(worker, tmp_path):
    office = tmp_path / "office"
    worker.run(partial(actions.publish, worker.folder, str(office), worker.data, create=True))
    assert settled(worker).crews_sessions == []
    crew = Crew(tmp_path / "crew")
    crew.observe(0, 60, point="N1")
    crew.sync(office)
    (session,) = settled(worker).crews_sessions
    assert worker.outcome.headline.en == f"Arrived: {session.name}"
    version = worker.version
    settled(worker)
    assert worker.version == version
    shutil.rmtree(office)
    assert settled(worker).crews_sessions and str(office) in worker.office_error.ja


def test_a_fault_of_ours_ends_the_action_and_not_the_page(worker):
    worker.run(lambda progress: 1 / 0)
    assert settled(worker).result and worker.outcome.tone == "bad" and worker.activity is None


def test_closing_ends_a_long_action_at_its_next_step(worker):
    def endless(progress):
        while True:
            progress("", 0, 1)

    worker.run(endless)
    worker.close()
    assert worker.activity is None
