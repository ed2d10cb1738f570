"""The phone's routes, by a browser that runs no script."""

import io
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import pytest

from firmware_app.book.session_data import photo_paths
from firmware_app.onsite.background.ui_state import screen_open
from firmware_app.onsite.background.watcher import WatcherOptions
from firmware_app.onsite.dialog.view_registry import VIEWS
from firmware_app.practice import day as practice
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.status import RecorderState
from firmware_app.web.phone.watcher_manager import WatcherManager
from processing.session.record import TapePair
from tests.firmware_app.onsite.simulated_day import site, write_rinex
from tests.firmware_app.web.phone.phones import Pi, PlainPhone, Shown, pi_on, png
from tests.test_japanese import JAPANESE

pytestmark = pytest.mark.early

MARKUP = '<img src=x onerror="alert(1)">{{7*7}}'
ARGUMENTS = {
    "weather": "&stage=before&reason=r",
    "bad_weather": "&stage=before&reason=r&bad=front",
    "tapes": "&stage=before&reason=r",
    "place": "&reason=r",
    "caption": "&name=a.png",
    "reason": "&stage=before&entry=tapes",
}
WITHOUT_SESSION = {"home": "", "job": "", "find": "", "way": "?point=N2"}
# Of a set-up or of an ended session, so that a running one leads past them.
OF_OTHER_STEPS = {"point", "wrong_point", "start", "date_back", "start_time", "unpassed"}


@pytest.fixture
def pi(rig):
    with pi_on(rig.folder) as made:
        yield made


@pytest.fixture
def running(rig):
    with pi_on(rig.observe(2, 4).folder) as made:
        yield made


def url(view, pi):
    if view in WITHOUT_SESSION:
        return f"/view/{view}{WITHOUT_SESSION[view]}"
    job = f"&job={pi.context.watcher.job.id}" if view == "job_reason" else ""
    return f"/view/{view}?page={pi.record.id}{ARGUMENTS.get(view, job)}"


def test_an_unpaired_client_gets_nothing_on_any_route(running):
    stranger, before = running.site.test_client(), running.book.pages()
    asked = 0
    for rule in running.site.url_map.iter_rules():
        fillings = VIEWS if "<view>" in rule.rule else ["link.js"]
        for path in {re.sub("<.*>", each, rule.rule) for each in fillings}:
            for method in rule.methods:
                answer = stranger.open(f"{path}?page={running.record.id}", method=method)
                assert answer.status_code in (401, 403), (method, path)
                assert "N1" not in answer.text and running.pairing.secret not in answer.text
                asked += 1
    assert asked > 5 * len(VIEWS)
    assert running.book.pages() == before


@pytest.mark.parametrize("language", ["ja", "en"])
def test_every_view_is_drawn_in_one_language_and_names_stay_text(rig, language):
    session = rig.observe(2, 4).record.id
    rig.book.set_point(session, MARKUP, reason=MARKUP)
    rig.book.add_note(session, MARKUP)
    rig.book.list_photo(session, "a.png")
    with pi_on(rig.folder, language) as pi:
        phone, drawn = PlainPhone(pi), set()
        phone.until(MARKUP)
        for view in VIEWS:
            page = phone.open(url(view, pi))
            drawn.add(page.view)
            assert "img" not in page.tags
            assert page.view != view or 'id="prompt"' in page.html
            words = re.sub(
                r"日本語|English|hyoko|Bluetooth|dB-Hz|a\.png|\S*/\S*",
                "",
                page.text.replace(MARKUP, ""),
            )
            assert not (JAPANESE if language == "en" else re.compile("[a-z]{3}")).search(words), (
                view
            )
        assert phone.open(url("record", pi)).text.count(MARKUP) == 4
    assert VIEWS.keys() - drawn <= OF_OTHER_STEPS | {"neighbours", "other_antenna", "job"}


def test_a_form_that_is_sent_twice_at_once_is_entered_once(running):
    phones = [PlainPhone(running) for _ in range(4)]
    form = phones[0].open(url("note", running))
    with ThreadPoolExecutor() as pool:
        pages = list(pool.map(lambda phone: phone.send(form, note="ダンプ通過"), phones))
    assert [page.view for page in pages] == ["session"] * 4
    assert running.record.notes == ("ダンプ通過",)
    assert phones[0].refresh(form).headers["Hyoko-Go"] == "/"


def test_after_a_restart_a_form_that_may_be_in_the_book_is_questioned_and_kept(running):
    phone = PlainPhone(running)
    form = phone.open(url("note", running))
    phone.send(note="一度だけ")
    phone = PlainPhone(Pi(running.manager))
    again = phone.send(form, note="一度だけ")
    assert "may be in it already" in again.text and again.values["note"] == "一度だけ"
    assert running.record.notes == ("一度だけ",)


def test_of_two_phones_at_one_step_the_second_enters_nothing_and_is_told(pi):
    first, second = PlainPhone(pi).set_up(), PlainPhone(pi)
    assert first.send(first="1523", second="1524").view == "start"
    assert second.refresh().headers["Hyoko-Go"] == "/"
    late = second.send(first="1600", second="1600")
    assert late.view == "start" and "entered already" in late.text
    assert pi.record.tapes == (TapePair("before", 1523, 1524),)


def test_two_phones_may_each_write_a_note(running):
    phones = [PlainPhone(running), PlainPhone(running)]
    for phone in phones:
        phone.open(url("note", running))
    for number, phone in enumerate(phones):
        assert phone.refresh().status_code == 200
        phone.send(note=f"note {number}")
    assert running.record.notes == ("note 0", "note 1")


@pytest.mark.parametrize(
    "old",
    ["point", "start?page={}", "tapes?page={}&stage=before", "weather?page={}&stage=after"],
)
def test_an_old_address_leads_to_the_step_in_hand(running, old):
    assert PlainPhone(running).open(f"/view/{old.format(running.record.id)}").view == "session"


def test_a_slip_is_refused_with_all_that_was_typed_and_a_failed_pair_stays(pi):
    phone = PlainPhone(pi).set_up()
    assert phone.page.html.count('inputmode="decimal"') == 2
    refused = phone.send(first="1523", second="15230")
    assert "15.230 m is no antenna height" in refused.text
    assert (refused.values["first"], refused.values["second"]) == ("1523", "15230")
    assert "FAIL" in Shown(phone.refresh(second="1530")).text
    assert "At most 500" in phone.send(second="1" * 501).text
    assert not pi.record.tapes
    assert "failed and stays on record" in phone.send(second="1530").text
    assert phone.send(first="1523", second="1523").view == "start"


def test_only_a_whole_picture_is_taken_and_never_the_last_room(running, monkeypatch):
    phone = PlainPhone(running)

    def send(content):
        phone.open(url("photo", running))
        return phone.send(file=(io.BytesIO(content), "../遠景.png"))

    assert 'capture="environment"' in phone.open(url("photo", running)).html
    for content in (b"<svg onload=alert(1)>", b"\xff\xd8\xff<script>", png()[:-20], b""):
        assert "遠景.png is not a whole JPEG or PNG" in send(content).text
    assert send(png() + bytes(26 << 20)).status == 413
    assert send(png()).view == "session"
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=400 << 20))
    assert "kept for logging" in send(png() + bytes(1 << 20)).text
    folder = running.manager.folder
    assert [path.read_bytes() for path in photo_paths(folder, running.record)] == [png()]
    assert not list(folder.ui_state.glob(".upload*"))


def test_a_photo_is_stored_under_the_suffix_of_its_real_type(running):
    phone = PlainPhone(running)
    for name in ("遠景.html", "near.jpg", "blob", "No.12", "kept.PNG"):
        phone.open(url("photo", running))
        assert phone.send(file=(io.BytesIO(png()), name)).view == "session"
    assert running.record.photos == ("遠景.png", "near.png", "blob.png", "No.12.png", "kept.PNG")


def test_the_other_ends_files_are_sent_from_the_phone(running, tmp_path):
    observations = write_rinex(tmp_path / "files", site("N2"), 0, 5)
    phone = PlainPhone(running)
    phone.open(url("partner_file", running))
    refused = phone.send(file=(io.BytesIO(b"Dear office"), "letter.obs"))
    assert refused.status == 422 and "letter.obs" in refused.text and "upload" not in refused.text
    files = [(io.BytesIO(path.read_bytes()), path.name) for path in observations.parent.iterdir()]
    assert phone.send(file=files).view == "session"
    assert sorted(running.book.pages()[-1].partner_files) == ["N2-5.nav", "N2-5.obs"]


def test_two_phones_on_two_sessions_each_see_their_own(rig):
    earlier = rig.observe(2, 10).finish().record.id
    rig.book.close(earlier)
    with pi_on(rig.observe(11, 20).folder) as pi:
        one, other = PlainPhone(pi), PlainPhone(pi)
        other.open(f"/view/session?page={earlier}")
        for _ in range(2):
            assert "Usable 9 min" not in other.until("Usable 8 min").text
            assert "Usable 8 min" not in one.until("Usable 9 min").text


def test_a_stopped_recording_heads_every_page_and_is_signalled(running, rig):
    phone = PlainPhone(running)
    assert phone.until("Keep logging").form["data-signal"] == "none"
    phone.open(url("note", running))
    rig.until(4, RecorderState.WAITING, (Alarm.NO_ANSWER.text,))
    assert phone.until("NOT RECORDING").form["data-signal"] == "stopped"


def test_each_phone_keeps_its_language_and_none_can_close_the_server(pi):
    one, other = PlainPhone(pi), PlainPhone(pi)
    assert "close" not in one.press("menu").keys
    assert "観測準備" in one.press("language").text
    assert 'data-theme="dark"' in one.press("menu", "theme").html
    assert "Set up" in other.open().text


def test_the_server_gives_its_worker_up_to_the_terminal_while_the_phones_sleep(rig):
    now_s = [0.0]
    manager = WatcherManager(rig.observe(2, 4).folder, WatcherOptions(), clock_s=lambda: now_s[0])
    watcher = manager.for_request().watcher
    rig.folder.ui_state.mkdir(exist_ok=True)
    now_s[0] += 60
    manager.poll()
    assert manager.for_request().watcher is watcher and watcher.session_id == rig.record.id
    with screen_open(rig.folder):
        manager.poll()
        assert manager.for_request().watcher is watcher
        now_s[0] += 60
        manager.poll()
        assert manager.for_request().watcher is not watcher
    manager.close()


def test_with_no_session_in_hand_the_server_rests_and_wakes_to_the_latest_plan(rig):
    rig.folder.settings.unlink()
    rig.folder.ui_state.mkdir(exist_ok=True)
    now_s = [0.0]
    manager = WatcherManager(rig.folder, WatcherOptions(), clock_s=lambda: now_s[0])
    assert manager.for_request().watcher.plan.title == "hyoko"
    practice.open_office(rig.office, replace(practice.PLAN, title="tomorrow"))
    rig.sync()  # as the timer does
    for now_s[0] in (700, 701):
        manager.poll()
    assert manager.for_request().watcher.plan.title == "tomorrow"
    manager.close()
