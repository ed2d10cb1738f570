"""A sync that uses both the key's passphrase and GEONET's password."""

import gzip
import logging
import shutil
import subprocess

import pytest

from tests.firmware_app.sync.crew import new_office, plan_station, tree
from tests.servers import password_sftp
from tests.support import hyoko, peer

SECRET = "hunter2"


@pytest.fixture
def served(sshd, crew, tmp_path):
    office, key = new_office(sshd.new_office()), crew.folder.root / "key"
    plan_station(office, "0841")
    sshd.set_up_crew(crew.folder.root, office)
    shutil.copy(sshd.home / "crew_key", key)
    protect = [peer("ssh-keygen"), "-q", "-p", "-a", "1", "-P", "", "-N", SECRET, "-f", key]
    subprocess.run(protect, check=True, capture_output=True)
    with password_sftp(tmp_path / "gsi", "survey", SECRET) as server:
        port, known_host = server.port, server.known_host
        with (crew.folder.root / "known_hosts").open("a") as file:
            file.write(known_host)
        settings = crew.folder.settings.read_text().replace(f"{sshd.home}/crew_key", "key")
        crew.folder.settings.write_text(
            f"{settings}key_passphrase = '{SECRET}'\n[geonet]\nuser = 'survey'\n"
            f"password = '{SECRET}'\nhost = '127.0.0.1'\nport = {port}\n"
        )
        crew.observe(0, 60)
        yield office


def test_no_log_file_or_other_program_is_given_one(sshd, crew, served, caplog, monkeypatch):
    started = []
    monkeypatch.setattr(subprocess, "Popen", lambda *command, **_: started.append(command))
    with caplog.at_level(logging.DEBUG):
        report = crew.sync()
    assert report.sent and "GEONET 0841" in report.notes[0].en
    assert "Authentication (password) successful" in caplog.text
    assert SECRET not in caplog.text + repr(report) + (sshd.home / "log").read_text()
    assert not started
    for root in (served, crew.folder.root):
        for name in tree(root).keys() - {"settings.toml"}:
            content = (root / name).read_bytes()
            content = gzip.decompress(content) if name.endswith(".gz") else content
            assert SECRET.encode() not in content, name


def test_the_command_prints_none_and_warns_of_settings_that_all_can_read(crew, served):
    for mode, options, warned in ((0o644, (), True), (0o640, ("--json",), False)):
        crew.folder.settings.chmod(mode)
        done = hyoko("sync", "--data", crew.folder.root, *options)
        assert done.returncode == 0 and SECRET not in done.stdout + done.stderr
        assert ("chmod o-r" in done.stdout) == warned
