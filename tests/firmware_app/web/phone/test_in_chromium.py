"""The page in Debian's Chromium, at the size of a phone."""

import json
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from firmware_app.book.field_book import FieldBook
from firmware_app.folder import DataFolder
from firmware_app.practice.geonet import published_at_ns
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.status import RecorderState, read_status
from firmware_app.sync.inbox import read_plan
from processing.gnss.time import SECOND_NS
from processing.session.record import TapePair
from tests.browser import PHONE, chromium, new_tab  # noqa: F401
from tests.firmware_app.tui.test_end_to_end import write_job
from tests.firmware_app.web.phone.phones import PlainPhone, Thumb, pi_on, png, practice
from tests.support import hyoko

pytestmark = pytest.mark.long

# ruff: noqa: F811
COUNT_ALARMS = """
    window.buzzes = 0; window.tones = 0;
    navigator.vibrate = () => window.buzzes++;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (at) { window.tones++; start.call(this, at); };
"""


@pytest.fixture
def open_phone(rig, new_tab):
    @contextmanager
    def opened(prepare=lambda pi: None):
        with pi_on(rig.folder) as pi, pi.serving() as address:
            prepare(pi)
            tab = new_tab(**PHONE)
            tab.add_init_script(COUNT_ALARMS)
            yield pi, Thumb(tab, address)
            tab.close()

    return opened


def lose_the_answer(route):
    """The request reaches the Pi."""
    route.fetch(max_redirects=0)
    route.abort()


def test_a_practice_day_with_a_photo_is_computed_by_the_office(tmp_path, new_tab):
    tab, answers = new_tab(**PHONE), []
    tab.add_init_script(COUNT_ALARMS)
    tab.on("response", lambda answer: answers.append(answer))
    with practice(tmp_path) as address:
        (root,) = tmp_path.glob("hyoko-practice-*")
        crew = Thumb(tab, address).see("準備完了")
        assert sum(len(answer.body()) for answer in answers if answer.status == 200) < 150_000
        book = FieldBook(DataFolder(root / "crew"))
        tab.locator(".sky svg g").first.wait_for()
        model = tab.locator(".phrases li").first.inner_text()
        used = replace(book.pages()[-1].record.equipment, receiver=model)
        book.set_equipment(book.pages()[-1].record.id, "山田", used)  # as on any day but the first

        crew.press("set_up", "point:N1", "mark", "same")
        crew.at("weather").tap("[name=_chosen] >> nth=0").save()
        crew.at("tapes").type(first="1.500", second="1501").save().press("start")
        crew.at("neighbours").save().at("session").see("観測を続けてください")
        photographer = Thumb(tab.context.new_page(), address).press("menu", "photos", "close")
        photo = {"name": "IMG_0001.png", "mimeType": "image/png", "buffer": png(64)}
        photographer.at("photo").tab.locator("[capture]").set_input_files(photo)
        photographer.at("photos").tab.close()

        tab.locator(".usual[data-key=end]").wait_for(timeout=300_000)
        assert tab.evaluate("[buzzes > 0, tones > 0]") == [True, True]
        assert tab.locator(".timeline .bar").count() == 3
        crew.press("end").at("weather").save()
        crew.at("tapes").type(first="1500", second="1500").save()
        tab.locator(".usual[data-key=done]").wait_for(timeout=300_000)
        crew.see("撤収できます", "#prompt").press("done").at("home")
        assert crew.taps <= 17  # with the sky, and the question about the neighbours
        record, folder = book.sessions()[-1], book.folder
        assert (record.sky, read_plan(folder).rules) == ("晴れ", "準則2025")
        assert read_status(folder).now_ns > published_at_ns(record.end_ns) - 60 * SECOND_NS
        assert {answer.url.split("/")[2] for answer in answers} == {address.split("/")[2]}

        job = write_job(tmp_path / "job")
        assert hyoko("import", job, root / "office").returncode == 0
    (baseline,) = json.loads(hyoko("compute", job, "--json").stdout)["baselines"]
    assert {check["verdict"] for check in baseline["checks"]} == {"pass"}
    assert [path.read_bytes() for path in job.rglob("IMG_0001.png")] == [png(64)]


def test_a_silent_pi_is_told_within_ten_seconds_and_a_stopped_recording_sounds(rig, open_phone):
    rig.observe(2, 10)
    with open_phone() as (_, crew):
        tab, held = crew.tab, []
        crew.see("Keep logging", "#prompt").tap("h1")
        tab.route("**/live/**", lambda route: held.append(route))  # as Wi-Fi fades: no error comes
        tab.evaluate(
            """new MutationObserver(() => {
                if (document.querySelector("html.lost")) window.lostAt ??= Date.now();
            }).observe(document.documentElement, { attributes: true })"""
        )
        cut_ms = 1000 * time.time()
        crew.see("No link to the Pi")
        assert tab.evaluate("lostAt") - cut_ms < 10_000
        assert not {"logging,", "Usable", "REC"} & set(tab.locator("body").inner_text().split())
        assert tab.evaluate("buzzes + tones") == 0

        rig.until(10, RecorderState.WAITING, (Alarm.NO_ANSWER.text,))
        tab.unroute_all(behavior="ignoreErrors")
        crew.see("NOT RECORDING", "#prompt")
        assert tab.evaluate("[buzzes > 0, tones > 0]") == [True, True]

        # A phone that is put to sleep must not wake to what it last showed.
        tab.evaluate(
            """Object.defineProperty(document, "hidden", { value: true });
            document.dispatchEvent(new Event("visibilitychange"))"""
        )
        assert tab.locator("#prompt").is_hidden()


def test_digits_outlast_a_reload_and_lost_wifi_and_a_double_tap_enters_once(open_phone):
    with open_phone(lambda pi: PlainPhone(pi).set_up()) as (pi, crew):
        tab = crew.at("tapes").type(first="1523", second="1524").tab
        tab.reload()
        crew.see("1.524 m")
        tab.context.set_offline(True)
        crew.save().see("What you entered is kept")
        assert not pi.record.tapes
        tab.context.set_offline(False)
        tab.locator("html:not(.lost)").wait_for()
        tab.locator("[value=_save]").dblclick(delay=40)  # Start will lie under the same finger
        crew.at("start")
        assert pi.record.tapes == (TapePair("before", 1523, 1524),)
        assert not pi.book.sessions()


def test_an_entry_whose_answer_is_lost_is_made_once_and_a_photo_waits(rig, open_phone):
    rig.observe(2, 4)
    with open_phone() as (pi, crew):
        tab = crew.press("menu", "note").type(note="クレーン").tab
        tab.go_back()
        crew.at("session_menu").press("note").at("note")
        assert tab.locator("[name=note]").input_value() == "クレーン"
        tab.route("**/live/**", lambda route: route.abort())
        tab.route("**/view/note*", lose_the_answer, times=2)
        crew.save().see("did not answer").save().see("did not answer")
        tab.reload()
        tab.unroute_all()
        crew.at("session").press("menu", "note").at("note")
        assert tab.locator("[name=note]").input_value() == ""
        assert pi.record.notes == ("クレーン",)

        crew.press("back", "menu", "photos", "other").at("photo")
        tab.context.set_offline(True)
        photo = {"name": "a.png", "mimeType": "image/png", "buffer": png()}
        tab.locator("[capture]").set_input_files(photo)
        crew.see("did not answer")
        tab.context.set_offline(False)
        tab.reload()
        crew.see("a.png").save().at("photos")
        assert pi.record.photos == ("a.png",)


def test_markup_in_a_name_is_shown_as_typed_and_enter_takes_the_offered_antenna(open_phone):
    name = "<img src=x onerror=alert(1)></form>"
    with open_phone() as (pi, crew):
        tab = crew.press("set_up").type(_typed=name).see(f"Use “{name}”").tab
        tab.keyboard.press("Enter")
        crew.at("place").press("eccentric").type(observer="A", antenna="sim_p")
        tab.keyboard.press("Enter")
        tab.locator("[name=antenna_serial]:focus").wait_for()
        crew.save().at("weather").save().at("tapes").type(first="1500", second="1500").save()
        crew.at("start").see(name)
        assert tab.locator("img").count() == 0
        assert (pi.record.point, pi.record.equipment.antenna) == (name, "SIM_PATCH       NONE")

        crew.press("menu", "staff", "rises").type(back_mm="0.810").tap("[data-sign] >> nth=1")
        crew.see("-0.810 m")
        heights = tab.locator("button, input:visible").evaluate_all(
            "all => all.map(each => each.offsetHeight)"
        )
        assert min(heights) >= 56


def test_on_a_small_phone_the_buttons_hide_no_field_of_step_two_and_nothing_that_is_read_back(
    open_phone,
):
    with open_phone(lambda pi: pi.book.set_up("N1")) as (pi, crew):
        tab = crew.tab
        tab.set_viewport_size({"width": 360, "height": 640})
        save = tab.locator("[value=_save]").bounding_box()
        bottoms = tab.locator("main input").evaluate_all(
            "all => all.map(each => each.getBoundingClientRect().bottom)"
        )
        assert len(bottoms) == 8 and max(bottoms) < save["y"] < 640 - save["height"]

        crew.type(observer="A").save().at("weather").tap("[name=_chosen] >> nth=1")
        tab.reload()
        crew.save().at("tapes")
        tab.goto(f"{tab.url}view/marker?page={pi.record.id}")
        crew.tap("[data-offer=stone]").save().at("description")
        assert (pi.record.sky, pi.record.description.marker_type) == ("曇り", "標石")

        tab.goto(f"{tab.url.partition('view/')[0]}view/staff?page={pi.record.id}")
        crew.type(distance_m="12", forward_mark_mm="1500", forward_station_mm="1000")
        crew.type(back_station_mm="1100", back_mark_mm="1600").see("HIGHER")
        read_back = tab.locator("#blocks").bounding_box()
        assert read_back["y"] + read_back["height"] < save["y"]
