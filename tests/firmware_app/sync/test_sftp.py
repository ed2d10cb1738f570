"""Sync against a real OpenSSH server."""

import json
import random
import subprocess
import threading

import pytest

from drivers.remote import LinkError
from drivers.sftp.login import SftpAddress
from firmware_app.settings import load_settings
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.run import open_remote
from processing.basics.errors import HyokoError
from tests.firmware_app.sync.crew import flip
from tests.servers import Link, listening, make_key
from tests.support import assert_refused, hyoko, peer


@pytest.fixture
def served(sshd, crew):
    """An office on the server, which the crew's settings name."""
    office = sshd.new_office()
    sshd.set_up_crew(crew.folder.root, office)
    connect(crew, create=True).close()
    return office


def connect(crew, **options):
    settings = load_settings(crew.folder)
    return open_remote(settings.sync.to, settings, **options)


def edit_settings(crew, old, new):
    crew.folder.settings.write_text(crew.folder.settings.read_text().replace(old, new))


def test_the_command_sends_a_bundle_and_then_nothing(crew, served):
    crew.observe()
    crew.attach_photo("標石.jpg", random.Random(1).randbytes(2_500_000))
    done = hyoko("sync", "--data", crew.folder.root, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["sent"] == [crew.record.id]
    find_bundles(served)[0].verify()
    assert crew.sync().sent_bytes == 0


def test_a_changed_host_key_is_refused_by_name(sshd, crew, served, tmp_path):
    crew.observe()
    known_hosts = crew.folder.root / "known_hosts"
    known_hosts.write_text(f"[127.0.0.1]:{sshd.port} {make_key(tmp_path / 'former')}\n")
    done = hyoko("sync", "--data", crew.folder.root)
    assert_refused(done, f"host key of [127.0.0.1]:{sshd.port} has changed", str(known_hosts))
    assert not (served / "sessions").exists()


def test_an_unknown_host_is_refused_with_the_line_that_would_add_it(sshd, crew, served):
    known_hosts = crew.folder.root / "known_hosts"
    known_hosts.unlink()
    with pytest.raises(HyokoError, match=r"is not in .*known_hosts.*SHA256:") as caught:
        crew.sync()
    line = str(caught.value).split("\n")[-1]
    assert line == f"[127.0.0.1]:{sshd.port} {sshd.host_key}"
    others = "# 事務所\n@cert-authority * ssh-ed25519 AAAA\nbroken ssh-ed25519 !\nx ssh-rsa AAAA\n"
    known_hosts.write_text(f"{others}{line} comment\r\n", "utf-8-sig")
    crew.sync()
    known_hosts.write_text(f"{line}\n@revoked * {sshd.host_key}\n")
    with pytest.raises(HyokoError):
        crew.sync()


def test_a_hashed_known_host_is_recognised(crew, served):
    known_hosts = crew.folder.root / "known_hosts"
    subprocess.run([peer("ssh-keygen"), "-H", "-f", known_hosts], check=True, capture_output=True)
    assert "127.0.0.1" not in known_hosts.read_text()
    crew.sync()


def test_a_corrupted_file_is_refused_by_name(crew, served):
    crew.observe()
    crew.sync()
    victim = find_bundles(served)[0].raw_files[1]
    flip(victim)
    assert_refused(hyoko("sync", "--data", crew.folder.root, "--verify"), f"{victim} is damaged")


def test_keys_that_cannot_be_used_say_why_without_the_passphrase(sshd, crew, served, tmp_path):
    make_key(tmp_path / "stranger", "hunter2")
    edit_settings(crew, f"{sshd.home}/crew_key", str(tmp_path / "stranger"))
    with pytest.raises(HyokoError, match=r"stranger is not a private key.*key_passphrase"):
        crew.sync()
    edit_settings(crew, "[sync]", '[sync]\nkey_passphrase = "hunter2"')
    with pytest.raises(HyokoError, match="did not accept the key") as caught:
        crew.sync()
    assert "hunter2" not in str(caught.value)
    (tmp_path / "stranger").unlink()
    with pytest.raises(HyokoError, match="stranger: No such file"):
        crew.sync()


def test_a_mistyped_folder_on_the_server_is_refused(crew, served):
    edit_settings(crew, served.name, "ofice")
    with pytest.raises(HyokoError, match="ofice is not an office folder"):
        crew.sync()


def test_init_makes_the_folder_on_the_server_but_none_above_it(sshd, crew, served):
    sshd.set_up_crew(crew.folder.root, served / "2026" / "堤防")
    with pytest.raises(HyokoError, match="the folder above it does not exist"):
        connect(crew, create=True)
    (served / "2026").mkdir()
    connect(crew, create=True).close()
    crew.observe(0, 60)
    crew.sync()
    assert find_bundles(served / "2026" / "堤防")


def test_a_folder_that_cannot_be_written_is_named(crew, served):
    crew.observe()
    (served / "sessions").write_text("a file in the way")
    (problem,) = crew.try_sync().problems
    assert f"{served}/sessions" in problem.en


def test_a_server_that_cannot_store_says_so(crew, served):
    (served / "a").symlink_to("/dev/full")
    with connect(crew) as remote, pytest.raises(HyokoError, match="disk may be full"):
        remote.write("a", 0, [b"data"])


def test_the_server_never_replaces_a_file(crew, served):
    with connect(crew) as remote:
        remote.write("a", 0, [b"first"])
        remote.write("b", 0, [b"second"])
        with pytest.raises(HyokoError, match="/a: "):
            remote.rename("b", "a")
    assert (served / "a").read_bytes() == b"first"


def test_a_dropped_link_resumes_inside_the_file(sshd, crew, served):
    crew.observe()
    crew.attach_photo("a.jpg", random.Random(2).randbytes(2_000_000))
    link = Link(sshd.port)
    with listening(link.serve) as port:
        sshd.set_up_crew(crew.folder.root, served, port)
        link.budget = 1_500_000
        report = crew.try_sync()
        assert "dropped. Sync again" in report.problems[0].en and report.unsent
        assert not find_bundles(served)
        link.up = 0
        crew.sync()
    assert link.up < 1_000_000
    find_bundles(served)[0].verify()


def test_a_silent_server_times_out(sshd, crew, tmp_path):
    release = threading.Event()

    def say_nothing(connection):
        with connection:
            release.wait(60)

    with listening(say_nothing) as port:
        sshd.set_up_crew(crew.folder.root, tmp_path, port)
        edit_settings(crew, "[sync]", "[sync]\ntimeout_s = 0.2")
        with pytest.raises(LinkError, match=rf"Cannot reach \[127.0.0.1\]:{port}"):
            connect(crew)
        release.set()


@pytest.mark.parametrize(
    ("url", "parts"),
    [
        ("sftp://crew@office/srv/測量 1#2", ("crew", "office", 22, "/srv/測量 1#2")),
        ("sftp://a%40b@[::1]:2222/~/hyoko", ("a@b", "::1", 2222, "hyoko")),
        ("sftp://crew@office", ("crew", "office", 22, ".")),
    ],
)
def test_addresses(url, parts):
    assert SftpAddress.parse(url) == SftpAddress(*parts)
    assert SftpAddress.parse(str(SftpAddress(*parts))) == SftpAddress(*parts)


@pytest.mark.parametrize(
    "url",
    [
        "sftp://a:hunter2@127.0.0.1/x",
        "sftp://a:hunter2/x@127.0.0.1/",
        "ftp://a@127.0.0.1/",
        "a@127.0.0.1:/x",
        "a:hunter2@127.0.0.1/x",
        "SFTP:/a:hunter2@127.0.0.1/x",
    ],
)
def test_an_address_that_is_refused_is_not_repeated(url):
    with pytest.raises(HyokoError, match="Write the server as") as caught:
        open_remote(url)
    assert "hunter2" not in str(caught.value)
