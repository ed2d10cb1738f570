"""Choosing a job and finding a point, on the phone's pages and in the terminal's lines."""

import html
import re
import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from pyproj import Geod

from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from firmware_app.onsite.background import receiver_tracker
from firmware_app.onsite.background.receiver_tracker import ReceiverFix, ReceiverTracker, fix_at
from firmware_app.onsite.background.watcher import SessionWatcher, WatcherOptions
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.view_registry import build_view
from firmware_app.onsite.entry.start_and_end import ReceiverLocation
from firmware_app.recorder.status import RecorderState, RecorderStatus
from firmware_app.tui.block_rendering import draw
from firmware_app.tui.typesetting import Pen
from processing.gnss.geodesy import enu_rotation, to_xyz
from processing.gnss.time import SECOND_NS
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES
from tests.firmware_app.recorder.support import at
from tests.firmware_app.sync.crew import Crew, flip, new_office
from tests.firmware_app.sync.several_jobs import close, job_id, observe, publish, write_job
from tests.firmware_app.web.phone.phones import Pi, PlainPhone
from tests.support import long_case

N1 = 36.0822, 139.6134  # as the plan has it


def describe_n1(job):
    """Give N1 an owner, landmarks, a sketch, and a photo that does not exist."""
    header, *rows = (job / "points.csv").read_text("utf-8-sig").splitlines()
    cells = ",所有者の氏名,<b>水門</b>の北 5 m,要図.png,ない.jpg"
    rows = [row + (cells if row.startswith("N1,") else ",,,,") for row in rows]
    text = "\n".join([f"{header},owner,landmarks,sketch,photos", *rows])
    (job / "points.csv").write_text(text, "utf-8")
    Image.new("RGB", (400, 300), "grey").save(job / "要図.png")
    return job


class Day:
    """A controller whose threads do not run, so the test says where its receiver is."""

    def __init__(self, root):
        self.root, self.office = root, new_office(root / "office")
        self.crew, self.second = Crew(root / "crew"), 0
        self.levee = describe_n1(write_job(root / "levee", "堤防"))
        publish(self.levee, self.office)
        self.switch_on()

    def switch_on(self):
        self.report = self.crew.sync(self.office)
        self.watcher = SessionWatcher(self.crew.folder, WatcherOptions())
        self.context = DialogContext(self.watcher)
        manager = SimpleNamespace(folder=self.crew.folder, for_request=lambda: self.context)
        self.pi = Pi(manager)
        self.phone = PlainPhone(self.pi)
        return self

    def add_road(self):
        self.road = write_job(self.root / "road", "道路", CURRENT_RULES)
        publish(self.road, self.office)
        return self.switch_on()

    def stand(self, azimuth_deg, distance_m):
        """At this place as seen from N1, ten seconds later."""
        longitude, latitude, _ = Geod(ellps="GRS80").fwd(*N1[::-1], azimuth_deg, distance_m)
        xyz_m, self.second = to_xyz(latitude, longitude, 55.0), self.second + 10
        now_ns = at(self.second)
        self.watcher.location = ReceiverLocation(xyz_m, ())
        self.watcher.status = RecorderStatus(
            RecorderState.RECORDING, now_ns=now_ns, last_epoch_ns=now_ns
        )
        self.watcher.tracker._fixes.append(ReceiverFix(now_ns, xyz_m))
        self.phone.open()
        return self.phone

    def set_up(self):
        """From the list of points. The set-up is then given up."""
        self.phone.press(next(key for key in self.phone.page.keys if key.startswith("point:N1")))
        if self.phone.press("mark").view == "off_plan":
            self.phone.press("confirm")
        record = self.crew.book.pages()[-1].record
        self.crew.book.close(record.id)
        self.phone.open()
        return record


@pytest.fixture
def day(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    return Day(tmp_path)


def test_the_job_is_asked_only_if_there_are_several_and_it_may_have_changed(day):
    page = day.stand(0, 30).press("set_up")
    assert page.view == "point" and "job" not in page.keys
    assert day.set_up().job_id == job_id(day.levee)
    day.add_road()
    assert day.phone.press("set_up").view == "job"  # there is no position yet
    assert day.stand(0, 3000).press("set_up").view == "job"
    assert "Change the job: 堤防" in day.stand(0, 30).press("set_up").text
    assert "堤防 (as last time) 30 m 道路" in day.phone.press("job").text
    day.phone.press(f"job:{job_id(day.road)}")
    assert day.set_up().job_title == "道路"
    close(day.road, day.office)
    assert day.switch_on().stand(0, 30).press("set_up").view == "point"
    assert day.set_up().job_title == "堤防"


@pytest.mark.long
def test_an_earlier_session_opens_under_its_job_and_moves_with_a_reason(day):
    session = observe(day.crew, day.levee)
    day.crew.book.close(session.id)
    day.add_road().watcher.choose_job(job_id(day.road))
    assert day.watcher.plan.rules == CURRENT_RULES
    assert day.watcher.plan_for(session).rules == DEFAULT_RULES
    day.phone.open(f"/view/corrections?page={session.id}")
    assert "is in “堤防”" in day.phone.press("correct_job").text
    assert day.phone.press(f"job:{job_id(day.road)}").view == "job_reason"
    assert day.phone.send(reason="").status == 422
    day.phone.send(reason="選び間違い")
    moved = day.crew.record
    assert (moved.job_id, moved.corrections[-1].new) == (job_id(day.road), "道路")


def test_the_way_follows_the_crew_and_agrees_with_proj(day):
    day.stand(225, 3000).press("find", "point:N1")
    assert "3.0 km to the north-east" in day.phone.page.text

    def seen_from(azimuth_deg, distance_m):
        return day.stand(azimuth_deg, distance_m).open("/view/way?point=N1").text

    assert "359° from true north" in seen_from(179, 120)
    assert "100 m to the north" in (text := seen_from(180, 100)) and "straight ahead" in text
    assert "to your left" in seen_from(170, 101.5)
    assert "Within 10 m of N1" in seen_from(90, 6)
    day.watcher.status = replace(day.watcher.status, now_ns=at(day.second + 60))
    assert "Waiting for a position" in day.phone.open("/view/way?point=N1").text
    assert day.phone.open("/view/way?point=N9").status == 400


def test_the_way_leads_to_the_mark_and_not_to_its_eccentric_station(day):
    day.add_road().watcher.choose_job(job_id(day.road))
    assert "N1 川端 30 m" in day.stand(0, 30).press("find").text
    text = day.phone.press("point:N1-E").text
    assert "30 m to the south" in text and "N1-E, 42 m to the east of the mark" in text


def test_the_page_has_the_notes_and_pictures_and_not_the_owner(day):
    page = day.stand(0, 300).open("/view/way?point=N1")
    assert "<b>水門</b>の北 5 m" in page.text and "所有者の氏名" not in html.unescape(page.html)
    (source,) = re.findall('<img src="(.*?)"', page.html)
    assert day.phone.client.get(source).data.startswith(b"\xff\xd8")
    assert day.pi.site.test_client().get(source).status_code in (401, 403)
    assert day.phone.client.get(source[:-1]).status_code == 404
    flip(next(day.crew.folder.inbox.glob("jobs/*/pictures/*/*")))
    assert day.phone.client.get(source).status_code == 404
    assert "not come yet: 1" in day.phone.open("/view/way?point=N1").text
    assert day.switch_on().phone.client.get(source).status_code == 200


@pytest.mark.long
def test_a_picture_that_the_office_has_lost_does_not_stop_the_plan(day):
    next(day.office.glob("jobs/*/pictures/*/*")).unlink()
    crew = Crew(day.root / "other")
    report = crew.sync(day.office)
    assert report.plan_changed and "is missing" in str(report.notes[0])


@pytest.mark.parametrize("width", [46, long_case(78)])
def test_the_terminal_draws_the_map_with_north_up(day, width):
    day.stand(180, 6000)
    view = build_view(day.context, view_address("way", point="N1"))
    lines = draw(Pen("ja", width), view.blocks())
    rows = [line.plain for line in lines]

    def row_of(mark):
        return next(number for number, row in enumerate(rows) if mark in row)

    assert row_of("BM1") < row_of("X") < row_of("@") and "N1" in rows[row_of("X")]
    assert max(line.cell_length for line in lines) <= width
    assert "要図" in rows[-1]


def test_a_fix_is_of_the_last_epoch_and_not_a_mean(tmp_path):
    crew = Crew(tmp_path)
    site = replace(DEFAULT_SITE, antenna_moves=((100, (60.0, -80.0, 0.0)),))
    for epoch in generated(Scenario(at(0)), site, 102, 2):
        crew.append(1, epoch.frames())
    for second, expected_m in ((98, (0, 0)), (101, (60, -80))):
        fix = fix_at(crew.folder, at(second))
        moved_m = enu_rotation(site.xyz_m) @ (fix.xyz_m - np.array(site.xyz_m))
        assert moved_m[:2] == pytest.approx(expected_m, abs=5)
    assert fix_at(crew.folder, at(500)) is None


def test_the_tracker_solves_in_the_background_one_at_a_time(monkeypatch):
    monkeypatch.setattr(receiver_tracker, "_PAUSE_S", 0)
    may_finish, asked = threading.Event(), []

    def solve(time_ns):
        asked.append(time_ns)
        may_finish.wait()
        return ReceiverFix(time_ns, np.ones(3))

    tracker = ReceiverTracker(solve)
    tracker.follow(SECOND_NS)
    tracker.follow(2 * SECOND_NS)
    assert tracker.position(SECOND_NS) is None
    may_finish.set()
    with tracker._busy:
        assert asked == [SECOND_NS] and tracker.position(2 * SECOND_NS) is not None
