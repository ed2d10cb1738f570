"""Controllers that run a release's own code, at an office that gains a second job."""

import io
import json
import os
import subprocess
import sys
import tarfile

import pytest

from firmware_app.folder import DataFolder
from firmware_app.sync.inbox import read_plan
from tests.firmware_app.recorder.support import at
from tests.firmware_app.sync.crew import Crew
from tests.firmware_app.sync.several_jobs import close, edit, imported, publish, said, write_job
from tests.support import ROOT, peer

pytestmark = pytest.mark.long

# Both releases have these names. It runs each line of its input, then syncs.
IN_THE_RELEASE = """if True:
    import json, sys
    from contextlib import redirect_stdout
    from pathlib import Path
    sys.path.insert(0, ".")
    from firmware_app.cli import job
    from firmware_app.field.book import FieldBook
    from firmware_app.field.folder import DataFolder
    from firmware_app.sync.inbox import read_plan
    from firmware_app.sync.run import open_remote, sync
    from processing.session import Equipment, TapePair, WeatherAnswers

    assert Path(job.__file__).resolve().is_relative_to(Path.cwd().resolve())
    folder, office = DataFolder(Path(sys.argv[1])), sys.argv[2]
    book = FieldBook(folder)

    def enter(session, stage):
        book.add_weather(session, WeatherAnswers(stage, False, False, False, False))
        book.add_tapes(session, TapePair(stage, 1500, 1500))

    def start(time_ns):
        enter(session := book.set_up("N1", equipment=Equipment()).id, "before")
        book.start(session, time_ns)

    def finish():
        record = book.sessions()[-1]
        enter(book.end(record.id, record.start_ns + 60 * 10**9).id, "after")

    def publish(path):
        with redirect_stdout(sys.stderr):
            job.app(["publish", path, "--to", office, "--data", sys.argv[1]], standalone_mode=False)

    for line in sys.stdin:
        exec(line)
        with open_remote(office) as remote:
            problems = [str(each) for each in sync(folder, remote).problems]
        plan = read_plan(folder)
        print(json.dumps([plan.title, plan.point("N1").name, problems]), flush=True)
"""


@pytest.mark.parametrize("release", ["251ab62", "332be9b"])
def test_it_stays_with_its_job_until_that_is_closed_and_ended(release, office, tmp_path):
    archive = subprocess.run(
        [peer("git"), "archive", release, "firmware_app", "drivers", "processing"],
        cwd=ROOT,
        capture_output=True,
    )
    if archive.returncode:
        pytest.skip(f"this copy has no commit {release}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(tmp_path / "release", filter="data")
    levee, road = write_job(tmp_path / "levee", "堤防"), write_job(tmp_path / "road", "道路")
    edit(levee, "job.toml", 'angles = "decimal"\n', "")  # the first release has no such setting
    edit(levee, "points.csv", ",ellipsoidal_height_m", ",note")
    data = tmp_path / "controller"
    writer = Crew(tmp_path / "log")
    writer.log(0, 60)
    data.mkdir()
    writer.folder.raw.rename(data / "raw")
    with subprocess.Popen(
        [sys.executable, "-c", IN_THE_RELEASE, data, office],
        cwd=tmp_path / "release",
        env=os.environ | {"PYTHONPATH": ""},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as controller:

        def syncs_after(statement="pass"):
            print(statement, file=controller.stdin, flush=True)
            return json.loads(controller.stdout.readline())

        assert syncs_after(f"publish({str(levee)!r})") == ["堤防", "川端", []]
        syncs_after(f"start({at(0)})")
        publish(road, office)
        assert syncs_after() == ["堤防", "川端", []]
        publish(edit(levee, "points.csv", "川端", "川上"), office)
        assert syncs_after() == ["堤防", "川上", []]
        assert "Still running" in said(close(levee, office))
        assert "stay with “堤防”" in said(publish(road, office))
        assert syncs_after("finish()") == ["堤防", "川上", []]
        assert "change from “堤防”" in said(publish(road, office))
        assert syncs_after() == ["道路", "川端", []]
        controller.stdin.close()
    assert (len(imported(levee, office)[0]), imported(road, office)[0]) == (1, set())
    assert read_plan(DataFolder(data)).title == "道路"  # the release's inbox, after an update
