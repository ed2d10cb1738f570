"""The page's requests, without a browser."""

import io
import json
import re
from contextlib import closing

import pytest

from drivers.simulator.antenna import antex
from firmware_app.folder import DataFolder
from firmware_app.office.planning.new_job import init_job
from firmware_app.office.tables.job_folder import open_job
from firmware_app.web.office import job_pages
from firmware_app.web.office.app import OfficeSite
from firmware_app.web.pairing import BrowserPairing
from tests.firmware_app.office.simulated import edit

VIEWS = (
    *("", "checks", "sessions", "inputs", "baselines", "confirm", "papers"),
    "baseline?start=a&end=b",
)
NEW = {"title": "河川/堤防", "rules": "準則2025", "zone": "9", "datum": "測地成果2024"}


class Office:
    def __init__(self, root):
        self.job, pairing = root / "job", BrowserPairing()
        init_job(self.job)
        self.site = OfficeSite(pairing, "en", DataFolder(root / "data"), self.job)
        self.client = self.site.app.test_client()
        self.client.get(f"/?key={pairing.secret}")
        self.root = self.client.get("/").headers["Location"]
        (self.worker,) = self.site.jobs.workers.values()

    def page(self, view=""):
        self.worker.refresh()
        self.worker.wait()
        answer = self.client.get(self.root + view)
        assert answer.status_code == 200
        return answer.text

    def post(self, action, **typed):
        status = self.client.post(self.root + action, data=typed).status_code
        self.worker.wait()
        return status


@pytest.fixture
def office(tmp_path):
    opened = Office(tmp_path)
    with closing(opened.site.jobs):
        yield opened


def test_a_stranger_gets_no_route(office):
    stranger = office.site.app.test_client()
    for rule in office.site.app.url_map.iter_rules():
        path = re.sub("<.+?>", "checks", rule.rule.replace("/job/<key>/", office.root))
        method = "POST" if "POST" in rule.methods else "GET"
        assert stranger.open(path, method=method).status_code == 401, path
    assert not office.site.quit.is_set()


def test_every_view_speaks_one_language_and_keeps_markup_as_text(office):
    edit(office.job / "points.csv", "川端", "<b>x</b>")
    assert "&lt;b&gt;x" in office.page()
    assert all("<b>x" not in office.page(view) for view in VIEWS)
    assert "Still to observe" in office.page()
    office.client.post("/language")
    for view in VIEWS:
        words = re.sub(r"<.+?>", " ", office.page(view), flags=re.DOTALL)
        assert not re.findall(r"[A-Za-z][a-z]+ [a-z]{2,} [a-z]{2,}", words), view


def test_a_saved_mistake_is_named_and_no_old_verdict_stays(office):
    assert "<svg" in office.page()
    edit(office.job / "points.csv", "N2,", "N1,")
    page = office.page()
    assert "cannot be read" in page and "duplicate" in page and "<svg" not in page
    version = office.worker.version
    (office.job / "~$points.csv").write_text("Excel has it open")
    office.page()
    assert office.worker.version == version


def test_only_what_hyoko_made_is_served(office):
    office.post("do/draw")
    assert office.client.get(office.root + "file/approval/平均図.pdf").data.startswith(b"%PDF")
    manifest = office.job / "approval/manifest.json"
    listing = json.loads(manifest.read_bytes())
    listing["files"].append({"path": "../job.toml", "sha256": ""})
    manifest.write_text(json.dumps(listing))
    office.page()
    for name in ("job.toml", "approval/../job.toml", "approval/%2E%2E/job.toml", "sessions/x"):
        assert office.client.get(f"{office.root}file/{name}").status_code == 404


def test_publishing_makes_no_office_of_a_mistyped_place(office, tmp_path):
    office.post("do/publish", office=str(tmp_path / "stik"))
    assert "its first use" in office.worker.outcome.lines[0].en and not (tmp_path / "stik").exists()
    office.post("do/publish", office=f'"{tmp_path / "stick"}"', new="on")
    assert office.worker.status.office == str(tmp_path / "stick")
    assert "Close for the crews" in office.page()
    office.post("do/close", job="")
    assert "Closed for the crews" in office.page()


def test_a_dropped_file_replaces_none_and_a_bad_one_is_named(office):
    for content in (b"one", b"one", b"two"):
        office.post("drop", file=(io.BytesIO(content), "..\\近景.JPG"))
    kept = {p.relative_to(office.job).as_posix(): p.read_bytes() for p in office.job.rglob("*.JPG")}
    assert kept == {"photos/近景.JPG": b"one", "photos/2/近景.JPG": b"two"}
    assert "photos/2/近景.JPG" in office.page()
    office.post("drop", file=(io.BytesIO(b"no RINEX"), "n1.26o"))
    assert "n1.26o" in office.page()
    marker = "hyoko-office-0123456789abcdef.txt"
    assert office.post("drop", file=(io.BytesIO(), marker)) == 400


def test_the_desktop_opens_only_the_jobs_own_places(office, monkeypatch):
    opened = []
    monkeypatch.setattr(job_pages, "open_on_desktop", opened.append)
    assert [office.post(f"open/{what}") for what in ("tables", "job.toml")] == [204, 404]
    assert opened == [office.job]


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"title": "　"}, "title"),
        ({"zone": ""}, "plane zone"),
        ({"datum": "測地成果2011"}, "needs heights of 測地成果2024"),
        ({"within": "here"}, "full path"),
        ({"title": "job"}, "holds a job already"),
    ],
)
def test_a_new_job_that_is_refused_keeps_what_was_typed(office, tmp_path, changed, words):
    typed = NEW | {"within": str(tmp_path), "district": "北地区"} | changed
    answer = office.client.post("/new", data=typed)
    assert answer.status_code == 400 and 'value="北地区"' in answer.text
    assert words in re.search(r'notice bad" role="alert">(.*)</p>', answer.text)[1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "job"]


def test_a_job_that_was_started_can_be_found_again(office, tmp_path):
    assert office.client.post("/new", data=NEW | {"within": str(tmp_path)}).status_code == 303
    folder = tmp_path / "河川_堤防"
    assert office.client.get("/jobs").text.index("河川_堤防") < office.client.get(
        "/jobs"
    ).text.index("<b>job")
    listed = office.client.get("/folders", query_string={"path": str(tmp_path / "gone/away")}).text
    assert f'data-go="{folder}"' in listed
    for typed, status in ((folder / "job.xlsx", 303), (tmp_path, 400)):
        assert office.client.post("/open", data={"folder": str(typed)}).status_code == status


def test_a_wrong_drop_is_undone_with_one_button(office):
    office.post("drop", file=(io.BytesIO(antex().encode()), "a&b #1.atx"))
    button = re.search(r'data-post="(inputs/set_aside[^"]+)"', office.page("inputs"))[1]
    assert office.worker.status.opened.antenna_tables
    office.post(button)
    office.post("do/import")
    assert not office.worker.status.opened.antenna_tables
    office.post(re.search(r'data-post="(inputs/restore[^"]+)"', office.page("inputs"))[1])
    assert office.worker.status.opened.antenna_tables


def test_a_new_job_from_this_one_is_opened(office, tmp_path):
    office.page()
    assert office.post("repeat", title="10月", within=str(tmp_path)) == 303
    assert open_job(tmp_path / "10月").job.points == open_job(office.job).job.points
    office.post("repeat", title="10月", within=str(tmp_path))
    assert "holds a job already" in office.page("inputs")
