import json

from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.office_folder import open_remote
from firmware_app.sync.plan import publish_plan
from tests.firmware_app.sync.crew import PLAN, Crew, new_office
from tests.support import assert_refused, hyoko


def test_a_first_sync_to_a_stick(tmp_path):
    crew, stick = Crew(tmp_path / "data"), tmp_path / "stick"
    crew.observe()
    stick.mkdir()
    command = ("sync", "--data", crew.folder.root, "--to", stick)
    assert_refused(hyoko(*command), "not an office folder", "mounted", "--init")
    assert not list(stick.iterdir())
    done = hyoko(*command, "--init")
    assert done.returncode == 0 and "The office has everything." in done.stdout
    assert "Sent 091A A.\n" in done.stdout and "on the same disk" in done.stdout
    assert find_bundles(stick)[0].session == crew.record
    answer = json.loads(hyoko(*command, "--json").stdout)
    assert (answer["sent_bytes"], answer["unsent"], answer["problems"]) == (0, [], [])


def test_it_says_what_came_and_what_is_still_to_go(tmp_path):
    crew, partner, office = Crew(tmp_path / "a"), Crew(tmp_path / "b"), new_office(tmp_path / "o")
    publish_plan(open_remote(office), PLAN)
    partner.observe(0, 60, "[bold]山田")
    partner.sync(office)
    crew.start()
    crew.log(0, 60)
    said = hyoko("sync", "--data", crew.folder.root, "--to", office, "--verify").stdout
    for words in ("30 s data of 091A A", "a new plan", "Fetched 091A [bold]山田", "is intact"):
        assert words in said
    assert "has everything" not in said


def test_with_no_office_it_says_what_to_write_but_the_timer_is_quiet(tmp_path):
    assert_refused(hyoko("sync", "--data", tmp_path), "settings.toml", "--init", "[sync]\nto = ")
    done = hyoko("sync", "--data", tmp_path, "--timer")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_mistyped_data_folder_is_not_a_successful_sync(tmp_path):
    command = ("sync", "--data", tmp_path / "dta", "--to", tmp_path / "office")
    assert "is an office folder" in hyoko(*command, "--init").stderr
    assert_refused(hyoko(*command), "dta: there is no such data folder")


def test_the_office_is_not_taken_for_the_data_folder(tmp_path):
    office = new_office(tmp_path / "office")
    before = list(office.iterdir())
    assert_refused(hyoko("sync", "--data", office, "--to", office), "the crew's own folder")
    assert list(office.iterdir()) == before
