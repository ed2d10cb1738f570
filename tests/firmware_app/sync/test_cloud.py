"""Sync through rclone, with `rclone serve webdav` on loopback as the drive."""

import logging
import random
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from drivers.cloud import rclone
from drivers.cloud.remote import CloudRemote, cloud_folder
from drivers.remote import LinkError, LoginRefused
from firmware_app.office.planning.new_job import init_job
from firmware_app.settings import load_settings
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.inbox import partner_bundles, read_plan
from firmware_app.sync.plan import publish_plan
from firmware_app.sync.run import open_remote, verified_segments
from processing.basics.errors import HyokoError
from tests.firmware_app.sync.cloud_drive import PASSWORD, set_up, webdav
from tests.firmware_app.sync.crew import PLAN, flip, new_office, only_bundle, tree
from tests.servers import Link, listening
from tests.support import assert_refused, hyoko


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    root = tmp_path_factory.mktemp("drive")
    with webdav(root, tmp_path_factory.mktemp("log") / "rclone.log") as port:
        yield SimpleNamespace(root=root, port=port)


@pytest.fixture
def office(drive, crew):
    office = new_office(Path(tempfile.mkdtemp(dir=drive.root, prefix="測量 [1] 50%+")))
    set_up(crew.folder.root, office.name, drive.port)
    return office


def test_a_session_goes_to_a_partner_and_into_the_job(drive, crew, partner, tmp_path):
    for each in (crew, partner):
        set_up(each.folder.root, "堤防", drive.port)
    assert_refused(hyoko("sync", "--data", crew.folder.root), "cloud:堤防 is not an office")
    crew.observe(0, 700, "N1")
    crew.attach_photo("標石.jpg", random.Random(1).randbytes(600_000))
    assert hyoko("sync", "--data", crew.folder.root, "--init").returncode == 0
    synced = drive.root / "堤防"
    assert only_bundle(synced).session == crew.record
    assert verified_segments(crew.folder) == {"00000001.ubx", "00000002.ubx"}
    assert not list(synced.rglob(".*")) and not list(crew.folder.root.glob(".cloud-upload*"))

    publish_plan(open_remote(synced), PLAN)
    partner.start(point="B")
    assert partner.sync().fetched == [crew.record.id]
    assert read_plan(partner.folder) == PLAN and partner_bundles(partner.folder)[0].finished

    init_job(tmp_path / "job")
    assert hyoko("import", tmp_path / "job", synced).returncode == 0
    own = f"sessions/{crew.record.device}"
    assert tree(tmp_path / "job" / own) == tree(synced / own)


@pytest.mark.long
def test_no_secret_is_shown_logged_synced_or_on_a_command_line(office, crew, caplog, monkeypatch):
    commands, popen = [], subprocess.Popen

    def recording(command, **options):
        commands.append(command)
        return popen(command, **options)

    monkeypatch.setattr(subprocess, "Popen", recording)
    monkeypatch.setenv("RCLONE_DRY_RUN", "true")  # a user's own variables have no effect
    crew.observe(0, 60)
    crew.folder.settings.chmod(0o644)
    with caplog.at_level(logging.DEBUG):
        done = hyoko("sync", "--data", crew.folder.root)
    assert done.returncode == 0 and "chmod o-r" in done.stdout and only_bundle(office)
    config = load_settings(crew.folder).cloud.config_file
    assert not config.stat().st_mode & 0o007
    (obscured,) = [line[7:] for line in config.read_text().splitlines() if line[:4] == "pass"]
    shown = f"{commands} {done.stdout} {done.stderr} {caplog.text} {load_settings(crew.folder)}"
    assert len(commands) == 2 and "hunter2" not in shown and obscured not in shown
    for root in (office, crew.folder.root):
        names = tree(root).keys() - {"settings.toml"}
        assert not [name for name in names if PASSWORD.encode() in (root / name).read_bytes()]


@pytest.mark.long
def test_a_wrong_password_is_said_and_its_correction_is_used(drive, office, crew):
    set_up(crew.folder.root, office.name, drive.port, "wrong")
    assert_refused(hyoko("sync", "--data", crew.folder.root), "refused the login")
    set_up(crew.folder.root, office.name, drive.port)
    crew.sync()
    config = load_settings(crew.folder).cloud.config_file
    renewed = config.read_text() + "token = renewed by rclone\n"
    config.write_text(renewed)
    crew.sync()
    assert config.read_text() == renewed


@pytest.mark.long
@pytest.mark.parametrize("budget", [200_000, 900_000])  # in the upload, and in reading back
def test_a_dropped_link_loses_nothing(drive, office, crew, budget):
    link, is_down = Link(drive.port), []
    link.budget, link.on_break = budget, lambda: is_down.append(True)
    crew.observe(0, 60)
    crew.attach_photo("a.jpg", random.Random(2).randbytes(600_000))
    with listening(lambda client: client.close() if is_down else link.serve(client)) as port:
        set_up(crew.folder.root, office.name, port)
        report = crew.try_sync()
        assert [problem.en[:28] for problem in report.problems] == ["Cannot reach the cloud drive"]
        assert report.unsent and not verified_segments(crew.folder) and not find_bundles(office)
        is_down.clear()
        assert not crew.sync().unsent and only_bundle(office).finished


@pytest.mark.long
def test_a_file_of_the_right_size_is_not_trusted_unread(office, crew):
    crew.observe(0, 700)
    name = f"sessions/{crew.record.device}/{crew.record.id}/raw/00000001.ubx"
    (office / name).parent.mkdir(parents=True)
    (office / name).write_bytes((crew.folder.raw / "00000001.ubx").read_bytes())
    flip(office / name)
    assert f"{name} is damaged" in crew.try_sync().problems[0].en
    assert not verified_segments(crew.folder) and not find_bundles(office)


def test_the_remote_keeps_the_promises_of_its_interface(office, crew):
    with open_remote(f"cloud:{office.name}", load_settings(crew.folder)) as remote:
        assert (remote.listing("absent"), remote.size("absent/a")) == ({}, None)
        remote.write("f/.1.part", 0, [b"wrong"])
        remote.write("f/.1.part", 0, [b"ab", b"c", b"xx"])
        remote.write("f/.1.part", 3, [b"def"])
        assert remote.listing("f") == {".1.upload": 6} and remote.size("f") is None
        remote.rename("f/.1.part", "f/a %41#?.txt")
        assert b"".join(remote.read("f/a %41#?.txt", 1, 99)) == b"bcdef"
        remote.write("f/.2.part", 0, [b"other"])
        with pytest.raises(HyokoError, match="already there"):
            remote.rename("f/.2.part", "f/a %41#?.txt")
        with pytest.raises(HyokoError, match="No such file"):
            list(remote.read("f/absent", 0, 1))
    assert (office / "f/a %41#?.txt").read_bytes() == b"abcdef"
    with pytest.raises(HyokoError, match="folder above it does not exist"):
        open_remote("cloud:mistyped/hyoko", load_settings(crew.folder), create=True)


@pytest.mark.parametrize(
    ("words", "kind", "message"),
    [
        ("couldn't fetch token: invalid_grant: maybe token expired?", LoginRefused, "login"),
        ("couldn't fetch token: dial tcp: lookup host: no such host", LinkError, "Cannot reach"),
        ("googleapi: Error 401: Invalid Credentials, authError", LoginRefused, "login"),
        ("googleapi: Error 403: Rate Limit Exceeded, rateLimitExceeded", LinkError, "busy"),
        ("googleapi: Error 403: The quota is exceeded, storageQuotaExceeded", HyokoError, "full"),
        ("upload failed: path/insufficient_space/..", HyokoError, "full"),
        ("x509: certificate has expired or is not yet valid", LinkError, "clock"),
        ("hunter2: 423 Locked", HyokoError, r"cloud:a/b \(HTTP 423\)"),
    ],
)
def test_the_cause_is_told_without_rclones_words(tmp_path, monkeypatch, words, kind, message):
    def fail(*_):
        raise rclone.RcloneFailure(500, f'Get "https://drive.invalid/timeout?hunter2": {words}')

    process = SimpleNamespace(call=fail, close=lambda: None)
    monkeypatch.setattr("drivers.cloud.remote.RcloneProcess", lambda _: process)
    remote = CloudRemote("a", rclone.CloudAccount({}, tmp_path / "config", 1))
    with closing(remote), pytest.raises(HyokoError, match=message) as caught:
        remote.listing("b")
    assert type(caught.value) is kind and "hunter2" not in str(caught.value)


def test_a_drive_is_off_until_it_is_set_up_and_is_never_taken_for_a_folder(crew, monkeypatch):
    def sync(address):
        return hyoko("sync", "--data", crew.folder.root, "--init", "--to", address)

    assert_refused(sync("cloud:hyoko"), "No cloud drive is set up")
    for address in ("OneDrive:hyoko", "cloud:../x", "rclone:office:hyoko"):
        assert_refused(sync(address), "like cloud:survey/hyoko")
    assert cloud_folder("Cloud：/測量\\hyoko/ ") == "測量/hyoko"
    set_up(crew.folder.root, "hyoko", 1)
    monkeypatch.setattr("shutil.which", lambda _: None)
    assert_refused(sync("cloud:hyoko"), "rclone, which is not installed")
