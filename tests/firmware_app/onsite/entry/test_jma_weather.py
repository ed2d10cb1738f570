import json
import socket
import threading
from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from firmware_app.folder import DataFolder
from firmware_app.onsite.entry.jma_weather import WeatherIndication, weather_evidence
from firmware_app.settings import Settings, load_settings
from tests.servers import http_server
from tests.support import real_data

WARNINGS = "warning/data/r8/130000.json"
OVERVIEW = "forecast/data/overview_forecast/130000.json"
CYCLONES = "typhoon/data/targetTc.json"
TOKYO, NAHA = (35.68, 139.77), (26.21, 127.68)
NOW = datetime.fromisoformat("2026-06-01T09:00:00+09:00")


def report(*kinds, area="1310100"):
    return {"warning": {"class20Items": [{"areaCode": area, "kinds": list(kinds)}]}}


def position(hours, latitude_deg, longitude_deg):
    valid = {"JST": (NOW + timedelta(hours=hours)).isoformat()}
    return {"position": {"deg": [latitude_deg, longitude_deg]}, "validtime": valid}


@pytest.fixture(scope="module")
def server():
    replies = {}
    with pytest.MonkeyPatch.context() as patch, http_server(replies) as url:
        patch.setenv("no_proxy", "*")
        yield url, replies


@pytest.fixture
def jma(server):
    """The replies of a fine day, for a test to change."""
    server[1].clear()
    server[1][WARNINGS] = [report({"status": "発表警報・注意報はなし"})]
    server[1][OVERVIEW] = {"reportDatetime": "2026-06-01T04:40:00+09:00", "text": "晴れています。"}
    server[1][CYCLONES] = []
    return server[1]


@pytest.fixture(scope="module")
def ask(server):
    def evidence(area="1310100", now=NOW, at=TOKYO, **more):
        jma = {"enabled": True, "office": "130000", "area": area, "url": server[0], "timeout_s": 60}
        return weather_evidence(Settings.model_validate({"jma": jma | more}), *at, now=now)

    return evidence


@pytest.fixture
def samples(jma):
    for path, name in {
        WARNINGS: "warning_r8_130000.trimmed",
        OVERVIEW: "overview_130000",
        CYCLONES: "typhoon_targetTc",
        "typhoon/data/TC2632/specifications.json": "typhoon_TC2632_specifications.trimmed",
    }.items():
        jma[path] = real_data(f"japan/jma_{name}.json").read_bytes()
    return jma


def signs(evidence):
    return [getattr(evidence, name).sign for name in ("typhoon", "front", "storm", "other")]


def test_off_by_default_opens_no_socket(tmp_path, monkeypatch):
    used = []
    for name in ("socket", "getaddrinfo", "create_connection"):
        monkeypatch.setattr(socket, name, lambda *arguments, **_: used.append(arguments) or 1 / 0)
    evidence = weather_evidence(load_settings(DataFolder(tmp_path)), *TOKYO)
    assert signs(evidence) == [WeatherIndication.UNKNOWN] * 4
    assert [line.en for line in evidence.lines] == ["JMA is not switched on in the settings."]
    assert not used


def test_a_fine_day_is_said_to_be_so_with_the_credit(jma, ask):
    evidence = ask()
    assert signs(evidence) == [WeatherIndication.NONE] * 4
    assert "出典：気象庁ホームページ" in evidence.lines[-1].ja


def test_sample_warnings_lifted_and_in_force(samples, ask):
    noon = datetime.fromisoformat("2026-09-26T12:00:00+09:00")
    lifted, island, anywhere = (ask(area, noon) for area in ("1310900", "1338100", ""))
    assert (lifted.storm.sign, lifted.other.sign) == (
        WeatherIndication.NONE,
        WeatherIndication.NONE,
    )
    assert (island.storm.sign, island.storm.text.ja) == (
        WeatherIndication.ALERT,
        "発表中：雷注意報。",
    )
    assert island.other.text.en == "In force: landslide advisory."
    assert anywhere.storm.text.ja == "予報区内で発表中：雷注意報。"
    assert lifted.front.sign is WeatherIndication.ALERT
    assert "前線が華中から" in lifted.front.text.ja


def test_sample_typhoon_distance_agrees_with_proj(samples, ask):
    night = datetime.fromisoformat("2026-09-27T23:00:00+09:00")
    samples[OVERVIEW] = json.loads(samples[OVERVIEW]) | {"reportDatetime": night.isoformat()}
    for place, sign in ((NAHA, WeatherIndication.ALERT), (TOKYO, WeatherIndication.NONE)):
        finding = ask(now=night, at=place).typhoon
        km = Geod(ellps="GRS80").inv(place[1], place[0], 129.3, 26.0)[2] / 1000
        assert finding.sign is sign
        assert finding.text.ja == f"台風第26号：09/27 22:00 現在 {round(km, -1):.0f} km。"


def test_samples_a_week_later_are_stale_and_never_calm(samples, ask):
    evidence = ask("1310900", datetime.fromisoformat("2026-10-04T12:00:00+09:00"))
    assert WeatherIndication.NONE not in signs(evidence)
    assert all("out of date" in line.en for line in evidence.lines[:-1])


def test_a_far_depression_that_is_forecast_to_come_is_pointed_out(jma, ask):
    jma[CYCLONES] = [{"tropicalCyclone": "TC1"}]
    parts = [{"part": "title", "typhoonNumber": "a"}, position(0, 25, 130), position(12, 33, 138)]
    jma["typhoon/data/TC1/specifications.json"] = parts
    finding = ask().typhoon
    assert finding.sign is WeatherIndication.ALERT
    assert "熱帯低気圧" in finding.text.ja and "Forecast 340 km" in finding.text.en
    assert ask(at=(None, None)).typhoon.sign is WeatherIndication.UNKNOWN


@pytest.mark.parametrize("status", ["発表", "継続", "危険警報から警報", None])
def test_any_status_but_lifted_is_in_force(jma, ask, status):
    jma[WARNINGS].append(report({"code": "03"} | ({"status": status} if status else {})))
    assert ask().storm.text.ja == "発表中：大雨警報。"


def test_an_unknown_code_is_shown_and_leaves_the_storm_question_open(jma, ask):
    jma[WARNINGS] = [report({"code": "77", "status": "発表"})]
    evidence = ask()
    assert (evidence.storm.sign, evidence.other.sign) == (
        WeatherIndication.UNKNOWN,
        WeatherIndication.ALERT,
    )
    assert "code 77" in evidence.other.text.en


def test_an_area_that_no_report_lists_is_not_calm(jma, ask):
    assert "1399900" in ask("1399900").storm.text.en
    assert ask("1399900").storm.sign is WeatherIndication.UNKNOWN


def test_a_report_with_missing_keys_hides_no_other(jma, ask):
    jma[WARNINGS] = [{"warning": {}}, report({"code": "14", "status": "継続"})]
    evidence = ask()
    assert (evidence.storm.sign, evidence.other.sign) == (
        WeatherIndication.ALERT,
        WeatherIndication.UNKNOWN,
    )


@pytest.mark.parametrize(
    "reply",
    [None, b"", b"<html>Log in to the Wi-Fi</html>", b"[" * 9999, b" " * (5 << 20), {}, [{}], [[]]],
    ids=["absent", "empty", "portal", "nested", "huge", "object", "no keys", "list"],
)
def test_absent_or_unreadable_is_unknown(jma, ask, reply):
    jma.update(dict.fromkeys(jma, reply))
    assert signs(ask()) == [WeatherIndication.UNKNOWN] * 4


def test_a_listed_typhoon_whose_file_is_absent_is_unknown(jma, ask):
    jma[CYCLONES] = [{"tropicalCyclone": "TC1"}]
    assert ask().typhoon.text.en == "Unknown: JMA answered with error 404."


def test_a_silent_server_times_out(jma, ask):
    release = threading.Event()
    jma.update(dict.fromkeys(jma, lambda _: release.wait(60)))
    evidence = ask(timeout_s=0.2)
    release.set()
    assert evidence.lines[0].en == "Unknown: JMA did not answer."
    assert signs(evidence) == [WeatherIndication.UNKNOWN] * 4


def test_a_server_that_hangs_up_is_offline(jma, ask):
    jma.update(dict.fromkeys(jma, lambda _: None))
    assert signs(ask()) == [WeatherIndication.UNKNOWN] * 4


def test_a_clock_that_is_behind_cannot_vouch_for_freshness(jma, ask):
    assert signs(ask(now=NOW - timedelta(days=30))) == [WeatherIndication.UNKNOWN] * 4


def test_the_feed_cannot_write_to_the_terminal(jma, ask):
    jma[OVERVIEW]["text"] = "\x1b[2J{x}前線" + "あ" * 500
    text = ask().front.text.ja
    assert "\x1b" not in text and "{x}前線" in text and len(text) < 120


WORDS = """warning class20Items areaCode kinds code status text reportDatetime part position deg
validtime UTC galeWarning range km typhoonNumber"""
KEYS = st.sampled_from(WORDS.split())
JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=12,
)


@pytest.mark.long
@given(reply=JSON)
def test_no_reply_of_another_shape_is_calm(server, ask, reply):
    content = json.dumps(reply).encode()
    server[1].update(
        dict.fromkeys([WARNINGS, OVERVIEW, "typhoon/data/A/specifications.json"], content)
    )
    server[1][CYCLONES] = [{"tropicalCyclone": "A"}]
    assert WeatherIndication.NONE not in signs(ask())
