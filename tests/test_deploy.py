"""deploy/, as far as it can be checked offline. deploy/check.sh runs the installer itself."""

import re
import subprocess

import pytest

from tests.support import HYOKO, ROOT, hyoko, peer

DEPLOY = ROOT / "deploy"
UNITS = sorted(DEPLOY.glob("systemd/hyoko-*"))


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_shellcheck_finds_nothing():
    done = run(peer("shellcheck"), *DEPLOY.glob("*.sh"), ROOT / ".ci/run")
    assert done.returncode == 0, done.stdout


def test_systemd_accepts_every_unit(tmp_path):
    for unit in UNITS:
        text = unit.read_text().replace("/opt/hyoko/current/bin/hyoko", HYOKO)
        (tmp_path / unit.name).write_text(text)
    done = run(peer("systemd-analyze"), "verify", "--man=no", *tmp_path.iterdir())
    assert done.returncode == 0, done.stderr
    assert "hyoko-" not in done.stderr


@pytest.mark.parametrize("name", ["hyoko-record.service", "hyoko-sync.service"])
def test_systemd_rates_the_services_as_sandboxed(name):
    command = peer("systemd-analyze"), "security", "--offline=true", "--threshold=30"
    done = run(*command, DEPLOY / "systemd" / name)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("unit", [u for u in UNITS if u.suffix == ".service"], ids=lambda u: u.stem)
def test_each_service_runs_a_command_with_options_that_exist(unit):
    _, command, *words = re.search(r"ExecStart=(.*)", unit.read_text())[1].split()
    done = hyoko(command, *(word for word in words if word[0] != "$"), "--help")
    assert done.returncode == 0, done.stderr


def test_the_service_user_is_unprivileged_and_may_open_serial_ports(tmp_path):
    settings = DEPLOY / "systemd/sysusers.conf"
    (tmp_path / "etc").mkdir()
    done = run(peer("systemd-sysusers"), f"--root={tmp_path}", "--dry-run", settings)
    assert done.returncode == 0, done.stderr
    assert re.search(r"user '?hyoko.* UID [1-9]", done.stderr)
    assert "dialout" in done.stderr


def test_a_failed_upgrade_leaves_the_installed_release_alone(tmp_path):
    program = tmp_path / "opt/hyoko"
    (program / "release.old").mkdir(parents=True)
    (program / "current").symlink_to("release.old")
    done = run("env", "PYTHON=false", DEPLOY / "install.sh", "--root", tmp_path)
    assert done.returncode == 2 and "Nothing was changed" in done.stderr
    assert sorted(path.name for path in program.iterdir()) == ["current", "release.old"]


def test_a_mistyped_option_does_nothing(tmp_path):
    done = run(DEPLOY / "install.sh", "--root", tmp_path, "--unistall")
    assert done.returncode == 2 and "--unistall" in done.stderr
    assert not any(tmp_path.iterdir())
