"""GEONET, played by an SFTP server in this process."""

import gzip
import queue
import shutil
import socket

import pytest

from drivers.geonet import GeonetFile, day_folder, files_in_folder, hours_of
from drivers.sftp import requests
from firmware_app.onsite.background import watcher as watch
from firmware_app.settings import read_settings
from firmware_app.sync import run
from firmware_app.sync.geonet import download_hours
from firmware_app.sync.inbox import geonet_files
from processing.formats.load import load_observations
from processing.gnss.time import HOUR_NS, SECOND_NS, parse_time
from tests.firmware_app.recorder.support import at, start_session
from tests.firmware_app.sync.crew import flip, plan_station, tree
from tests.processing.formats import samples
from tests.processing.formats.test_load import zipped
from tests.servers import password_sftp
from tests.support import real_data

PASSWORD = "hunter2"
# The sessions here start at 08:00 JST on 1 April 2026, in the last hour of the GPS day before.
START_S, DAY_1, DAY_2 = -3600, "2026/090", "2026/091"


@pytest.fixture
def gsi(crew, office, tmp_path):
    """The server, with its usual folder as `data`."""
    plan_station(office, "0841")
    with password_sftp(tmp_path / "gsi", "survey", PASSWORD) as server:
        (crew.folder.root / "known_hosts").write_text(server.known_host)
        crew.folder.settings.write_text(
            f"[sync]\nto = '{office}'\nknown_hosts = 'known_hosts'\n[geonet]\nuser = 'survey'\n"
            f"password = '{PASSWORD}'\nhost = '127.0.0.1'\nport = {server.port}\n"
        )
        server.data = tmp_path / "gsi/data/GRJE_4.01"
        yield server


def mistype(crew):
    crew.folder.settings.write_text(crew.folder.settings.read_text().replace(PASSWORD, "swordfish"))


def rinex(station, first_s, last_s):
    offset_s = (at(0) - samples.at(0)) // SECOND_NS
    seconds = range(offset_s + first_s, offset_s + last_s, 30)
    return samples.observation_file(seconds=seconds, marker=station)


def publish(folder, *stems):
    folder.mkdir(parents=True, exist_ok=True)
    for name in (stem + ending for stem in stems for ending in (".26d.gz", ".26N.tar.gz")):
        (folder / name).write_bytes(gzip.compress(name.encode() * 20))


def cached(crew):
    return [path.name for path in geonet_files(crew.folder, "0841", at(START_S), at(9000))]


def test_off_by_default_opens_no_socket(crew, office, monkeypatch):
    plan_station(office, "0841")
    crew.observe()
    used = []
    for name in ("socket", "getaddrinfo", "create_connection"):
        monkeypatch.setattr(socket, name, lambda *arguments, **_: used.append(arguments) or 1 / 0)
    assert not crew.sync(office).notes and not used


def test_hours_are_fetched_once_as_they_are_published_across_the_day_change(crew, gsi):
    data, opened = gsi.data, gsi.opened
    publish(data / DAY_1, "0841090w", "0841090x", "0842090x")
    publish(data / DAY_2, "0841091a")
    crew.start(START_S)
    report = crew.sync(now_ns=at(5400))
    assert [name[:8] for name in cached(crew)] == ["0841090x"] * 2 + ["0841091a"] * 2
    assert [note.en for note in report.notes] == [
        "GEONET 0841: the data from 04/01 10:00 JST is not published yet."
    ]
    publish(data / DAY_2, "0841091b")
    crew.sync(now_ns=at(7500))
    assert sorted(opened) == sorted(cached(crew)) and len(opened) == 6


def test_an_hour_that_never_came_is_called_absent_and_a_daily_file_fills_it(crew, gsi):
    publish(gsi.data / DAY_1, "0841090x")
    publish(gsi.data / DAY_2, "0841091b")
    crew.start(START_S)
    crew.finish(at(5400))
    notes = crew.sync(now_ns=at(40_000)).notes
    assert notes[0].en == "GEONET 0841: 1 h of data are absent, the first from 04/01 09:00 JST."
    publish(gsi.data / DAY_2, "08410910")
    crew.sync(now_ns=at(90_000))
    assert "08410910.26d.gz" in cached(crew)


def test_a_station_is_checked_before_it_is_used(crew, gsi):
    assert "0841 may be down" in crew.sync(now_ns=at(0)).notes[0].en
    publish(gsi.data / DAY_1, "0841090w")
    (working,) = crew.sync(now_ns=at(0)).notes
    assert working.en == "GEONET 0841 is working: it has data up to 04/01 08:00 JST."
    (silent,) = crew.sync(now_ns=at(30_000)).notes
    assert silent.en == "GEONET 0841 may be down: it has no data after 04/01 08:00 JST."
    assert not gsi.opened


def test_a_damaged_file_is_refused_by_name_and_not_cached(crew, gsi):
    publish(gsi.data / DAY_1, "0841090x")
    flip(gsi.data / DAY_1 / "0841090x.26d.gz", -6)
    crew.start(START_S)
    (problem,) = crew.try_sync(now_ns=at(60)).problems
    assert "2026/090/0841090x.26d.gz is damaged" in problem.en
    assert cached(crew) == ["0841090x.26N.tar.gz"]


def test_a_wrong_password_is_not_repeated_and_the_office_still_gets_the_session(crew, gsi):
    mistype(crew)
    crew.observe()
    report = crew.try_sync(now_ns=at(9000))
    assert "did not accept the password of survey" in report.problems[0].en
    assert "swordfish" not in repr(report) and not report.unsent


def test_a_timer_logs_in_only_for_ended_hours_and_gives_up_on_a_refused_password(crew, gsi):
    settings = crew.folder.settings.read_text()
    crew.folder.settings.write_text(settings.replace(PASSWORD, "swordfish"))
    crew.sync(now_ns=at(START_S), unattended=True)
    crew.start(START_S)
    crew.sync(now_ns=at(-600), unattended=True)
    first, second = (crew.try_sync(now_ns=at(600), unattended=True) for _ in range(2))
    assert "did not accept" in first.problems[0].en and "sync by hand" in second.problems[0].en
    crew.folder.settings.write_text(settings)
    crew.sync(now_ns=at(600), unattended=True)


def test_the_screen_tries_a_refused_password_once_unless_the_crew_asks(crew, gsi, monkeypatch):
    mistype(crew)
    crew.start(START_S)
    syncs = queue.SimpleQueue()

    def counted(*given, **options):
        report = run.sync(*given, now_ns=at(600), **options)
        syncs.put(options["unattended"])
        return report

    monkeypatch.setattr(watch, "sync", counted)
    monkeypatch.setattr(watch, "_POLL_S", 0.01)
    with watch.SessionWatcher(crew.folder, watch.WatcherOptions(sync_every_s=0)) as watcher:
        assert all(syncs.get(timeout=60) for _ in range(3)) and gsi.logins == 1
        watcher.sync_now()
        while syncs.get(timeout=60):
            pass
    assert gsi.logins == 2


def test_a_link_that_drops_during_the_login_is_no_wrong_password(crew, gsi):
    publish(gsi.data / DAY_1, "0841090x")
    crew.start(START_S)
    gsi.drops_at_login = True
    (problem,) = crew.try_sync(now_ns=at(600), unattended=True).problems
    assert problem.en.startswith("Cannot reach") and gsi.logins == 1
    gsi.drops_at_login = False
    crew.sync(now_ns=at(600), unattended=True)
    assert len(cached(crew)) == 2


def test_a_server_that_never_opens_sftp_is_given_up(crew, gsi):
    settings = crew.folder.settings.read_text()
    crew.folder.settings.write_text(settings.replace("[geonet]", "timeout_s = 1.5\n[geonet]"))
    gsi.stalls_at_subsystem = True
    (problem,) = crew.try_sync(now_ns=at(0)).problems
    assert "Cannot reach" in problem.en and "no answer" in problem.en


def test_only_the_names_of_hours_that_have_ended_are_asked_for_and_all_at_once(
    crew, gsi, monkeypatch
):
    stems = [f"0841091{hour}" for hour in "abcde"]
    publish(gsi.data / DAY_2, *stems, "0841091f", "0842091a")
    crew.start(0)
    waits, exchange = [], requests._exchange
    monkeypatch.setattr(
        requests, "_exchange", lambda *both: waits.append(bool(both[1])) or exchange(*both)
    )
    crew.sync(now_ns=at(5 * 3600 + 600))
    assert not gsi.listed and sorted(gsi.examined) == sorted(gsi.opened)
    assert sorted(name[:8] for name in gsi.opened) == sorted(stems * 2)
    assert sum(waits) == 4  # to ask, open, read and close
    crew.sync(now_ns=at(5 * 3600 + 900))
    assert gsi.logins == 1


def test_a_day_that_is_only_in_the_older_folder(crew, gsi):
    older = gsi.data.with_name("GRJE_3.02") / DAY_2
    older.mkdir(parents=True)
    (older / "08410910.26o.gz").write_bytes(gzip.compress(rinex("0841", 0, 7170).encode()))
    publish(older, "0841091a")
    publish(gsi.data / DAY_2, "0841091a")
    (older / "0841091a.26d.gz").write_text("not the one to take")
    crew.start(0)
    assert len(crew.sync(now_ns=at(7300)).notes) == 1  # the hour that has not ended
    assert sorted(gsi.opened) == ["08410910.26o.gz", "0841091a.26N.tar.gz", "0841091a.26d.gz"]


def test_the_office_downloads_what_a_folder_lacks_with_the_same_guard(crew, gsi, tmp_path):
    def download(**options):
        path, wanted = crew.folder.settings, {"0841": [(at(START_S), at(1800))]}
        into = tmp_path / "job/geonet"
        return download_hours(read_settings(path), path, wanted, into, now_ns=at(40_000), **options)

    publish(gsi.data / DAY_1, "0841090x")
    assert "1 h of data are absent" in download().notes[0].en
    publish(gsi.data / DAY_2, "0841091a")
    assert download().fetched_bytes and not download().notes
    assert len(tree(tmp_path / "job/geonet")) == len(gsi.opened) == 4 and gsi.logins == 2
    shutil.rmtree(tmp_path / "job")
    mistype(crew)
    problems = [download(unattended=True).problems[0].en for _ in range(2)]
    assert "did not accept" in problems[0] and "by hand" in problems[1] and gsi.logins == 3


@pytest.mark.parametrize("name", ["0841090w.26o", "0841090w (1).26o", "download.zip"])
def test_hours_that_the_web_page_joined_are_found_by_their_contents(crew, office, name):
    def put(last_s):
        files = {"0841090w.26o": rinex("0841", -7200, last_s), "0842090w.26o": rinex("0842", 0, 90)}
        samples.saved(office, zipped(**files) if "zip" in name else files["0841090w.26o"], name)
        (office / name).replace(office / "geonet" / name)

    plan_station(office, "0841")
    samples.saved(office, samples.navigation_file(), "geonet/0841090w.26n")
    crew.start(0)
    for last_s in (3600, 7200):  # then someone downloads it again, an hour longer
        put(last_s)
        crew.sync(office, now_ns=at(7300))
        paths = geonet_files(crew.folder, "0841", at(0), at(7000))
        observations, navigation = load_observations(paths, start_ns=at(0))
        assert len(observations.epoch_ns) == last_s // 30 and len(navigation)


def test_a_file_of_another_time_or_station_than_its_name_says_is_not_used(tmp_path):
    samples.saved(tmp_path, rinex("0842", 0, 3600), "0841091a.26o")
    samples.saved(tmp_path, rinex("0841", 9000, 9900), "0841091b.26o")
    samples.saved(tmp_path, rinex("960841", 0, 600), "08410910.26o")
    assert files_in_folder(tmp_path, "0841", at(0), at(7000)) == [tmp_path / "08410910.26o"]


def test_the_password_is_not_given_to_an_unknown_host(crew, gsi):
    (crew.folder.root / "known_hosts").unlink()
    assert "is not in" in crew.try_sync(now_ns=at(0)).problems[0].en


def test_geonet_is_fetched_while_the_office_is_out_of_reach(crew, gsi, office):
    publish(gsi.data / DAY_1, "0841090x")
    crew.sync(now_ns=at(0))
    office.rename(office.with_name("unmounted"))
    crew.start(START_S)
    assert "not an office folder" in crew.try_sync(now_ns=at(0)).problems[0].en
    assert len(cached(crew)) == 2


def test_real_files_come_from_a_stick_without_an_account(crew, office):
    plan_station(office, "0759")
    (office / "geonet").mkdir()
    for path in real_data("baselines/jp-geonet-2005-092").iterdir():
        (office / "geonet" / path.name).write_bytes(path.read_bytes())
    start_ns = parse_time("2005-04-02T00:00:00")
    start_session(crew.book, start_ns, "A")
    crew.sync(office, now_ns=start_ns + HOUR_NS)
    paths = geonet_files(crew.folder, "0759", start_ns, start_ns + HOUR_NS)
    observations, navigation = load_observations(paths)
    assert len(observations.epoch_ns) >= 120 and len(navigation)
    assert sorted(tree(crew.folder.inbox / "geonet")) == ["07590920.05d.gz", "07590920.05n.gz"]


def test_every_real_station_can_be_named():
    lines = real_data("japan/geonet_F5.pos").read_text("cp932").splitlines()
    stations = [line.split()[3] for line in lines if not line.startswith("#")]
    assert len(stations) == 1322
    for station in stations:
        assert GeonetFile.named(f"{station}366x.24d.gz").station == station.lower()


def test_names_follow_gps_time_over_new_year(tmp_path):
    span = parse_time("2027-01-01T08:30:00+09:00"), parse_time("2027-01-01T09:30:00+09:00")
    assert [day_folder(hour_ns) for hour_ns in hours_of(*span)] == ["2026/365", "2027/001"]
    names = ["R015365x.26o.gz", "r015001A.27D.gz"]
    for name in (*names, "R015365w.26o.gz", "R016365x.26o.gz", "R015365x.26o.txt"):
        (tmp_path / name).write_text("nothing to judge by but the name")
    assert [path.name for path in files_in_folder(tmp_path, "R015", *span)] == names
