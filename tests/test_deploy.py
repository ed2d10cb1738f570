"""deploy/, as far as it can be checked offline. deploy/check.sh runs the installer itself."""

import configparser
import re
import subprocess

import pytest

from drivers.link_address import parse_link
from firmware_app.folder import DataFolder
from firmware_app.recorder.crew_choices import choose_link
from tests.firmware_app.recorder.support import put
from tests.support import HYOKO, ROOT, hyoko, peer

DEPLOY = ROOT / "deploy"
UNITS = sorted(DEPLOY.glob("systemd/hyoko-*"))


SERVICES = [unit for unit in UNITS if "bin/hyoko " in unit.read_text()]
PROFILES = "etc/NetworkManager/system-connections"
# In place of `python3 -m venv`: a release that needs no package, and says its language.
EMPTY_RELEASE = """#!/bin/bash
mkdir -p "${!#}/bin" && cd "${!#}/bin" && ln -s /bin/true python
printf '#!/bin/sh\\necho "hyoko $HYOKO_LANG"\\n' >hyoko && chmod +x hyoko
"""


def run(*command, typed=""):
    return subprocess.run(command, input=typed, capture_output=True, text=True, timeout=300)


@pytest.fixture
def root(tmp_path):
    peer("systemctl")
    (tmp_path / "python").write_text(EMPTY_RELEASE)
    (tmp_path / "python").chmod(0o755)
    (tmp_path / "root").mkdir()
    return tmp_path / "root"


def install(root, *options, typed=""):
    python = f"PYTHON={root.parent}/python"
    return run("env", python, DEPLOY / "install.sh", "--root", root, *options, typed=typed)


def profiles(root, kind):
    found = []
    for path in sorted((root / PROFILES).glob(f"hyoko-{kind}*")):
        assert path.stat().st_mode & 0o777 == 0o600
        found.append(configparser.ConfigParser(strict=False, interpolation=None))
        found[-1].read(path)
    return found


def network_name(profile):
    return bytes(map(int, profile["wifi"]["ssid"].split(";")[:-1])).decode()


def is_enabled(root, name):
    return (
        root / "etc/systemd/system/multi-user.target.wants" / f"hyoko-{name}.service"
    ).is_symlink()


def test_shellcheck_finds_nothing():
    done = run(
        peer("shellcheck"), *DEPLOY.glob("*.sh"), *DEPLOY.glob("scripts/*"), ROOT / ".ci/run"
    )
    assert done.returncode == 0, done.stdout


def test_systemd_accepts_every_unit(tmp_path):
    for unit in UNITS:
        text = unit.read_text().replace("/opt/hyoko/current/bin/hyoko", HYOKO)
        text = text.replace("/usr/local/lib/hyoko", str(DEPLOY / "scripts"))
        (tmp_path / unit.name).write_text(text)
    done = run(peer("systemd-analyze"), "verify", "--man=no", *tmp_path.iterdir())
    assert done.returncode == 0, done.stderr
    assert "hyoko-" not in done.stderr


@pytest.mark.parametrize(
    "name", ["hyoko-record.service", "hyoko-sync.service", "hyoko-phone.service"]
)
def test_systemd_rates_the_services_as_sandboxed(name):
    command = peer("systemd-analyze"), "security", "--offline=true", "--threshold=30"
    done = run(*command, DEPLOY / "systemd" / name)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("unit", SERVICES, ids=lambda u: u.stem)
def test_each_service_runs_a_command_with_options_that_exist(unit):
    _, command, *words = re.search(r"ExecStart=(.*)", unit.read_text())[1].split()
    done = hyoko(command, "--help", *words)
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


def test_a_first_install_speaks_japanese_keeps_a_capped_journal_and_leaves_the_network(root):
    assert install(root).returncode == 0

    def language(*environment):
        return run("env", "-i", *environment, root / "usr/local/bin/hyoko").stdout.split()[1:]

    assert (language(), language("HYOKO_LANG=en"), language("TERM=linux")) == (["ja"], ["en"], [])
    journal = (root / "etc/systemd/journald.conf.d/99-hyoko.conf").read_text()
    assert "Storage=persistent" in journal and "SystemMaxUse=" in journal
    assert not (root / PROFILES).exists() and not (root / "etc/hostname").exists()
    assert not is_enabled(root, "wifi") and not is_enabled(root, "phone")
    release = (root / "opt/hyoko/current").readlink()
    assert install(root, "--lang", "en", "--phone").returncode == install(root).returncode == 0
    assert language() == ["en"] and is_enabled(root, "phone")
    assert (root / "opt/hyoko/current").readlink() == release


def test_the_field_network_is_set_up_when_asked_and_stays(root):
    names = "班A のスマホ", "$(touch x) [ipv4]"
    options = ["--wifi-country", "jp", "--hostname", "Hyoko-A", "--access-point"]
    options += [word for name in names for word in ("--hotspot", name)]
    done = install(root, *options, typed="two words\\ #1\r\n$HOME-secret\n")
    assert done.returncode == 0, done.stderr
    assert "secret" not in done.stdout + done.stderr
    assert "regdom=JP" in (root / "etc/modprobe.d/hyoko-wifi-country.conf").read_text()
    assert (root / "etc/hostname").read_text() == "hyoko-a\n"
    assert (root / "etc/hosts").read_text() == "127.0.1.1\thyoko-a\n"
    hotspots = {network_name(each): each["wifi-security"]["psk"] for each in profiles(root, "hot")}
    assert hotspots == {names[0]: r"two\swords\\\s#1", names[1]: "$HOME-secret"}
    (own,) = profiles(root, "access-point")
    security = own["wifi-security"]
    assert (network_name(own), own["wifi"]["mode"], security["proto"]) == ("hyoko-a", "ap", "rsn")
    assert len(security["psk"]) == 14 and security["psk"] in done.stdout

    assert install(root, "--hostname", "hyoko-b", "--forget-hotspots").returncode == 0
    (own,) = profiles(root, "")
    assert (network_name(own), own["wifi-security"]["psk"]) == ("hyoko-b", security["psk"])
    assert is_enabled(root, "wifi")
    assert install(root, "--no-access-point").returncode == 0 and not profiles(root, "")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--access-point", "--wifi-country JP"),
        ("--wifi-country Japan", "two letters"),
        ("--wifi-country JP --hotspot phone", "8 to 63"),
        ("--wifi-country JP --hotspot " + "あ" * 11, "32 bytes"),
        ("--hotspot --phone", "needs a value"),
        ("--hostname 標高", "letters, digits"),
        ("--lang jp", "ja or en"),
    ],
)
def test_a_wrong_setting_changes_nothing(root, options, words):
    done = install(root, *options.split(), typed="short\n")
    assert done.returncode == 2 and words in done.stderr
    assert not any(root.iterdir())


@pytest.mark.parametrize(
    ("choice", "options", "allowed"),
    [
        ("tcp://192.168.1.10:5018", "", "192.168.1.10"),
        ("tcp://192.168.1.10:5018", "--port tcp://10.0.0.7:28784 --listen-only", "10.0.0.7"),
        ("tcp://192.168.1.10:5018", "--port /dev/ttyAMA0", None),
        ("bluetooth://00:11:22:AA:BB:CC", "", None),
        ("tcp://192.168.1.300:5018", "", None),
        ("", "", None),
    ],
)
def test_the_sandbox_opens_only_to_the_address_of_the_chosen_link(
    tmp_path, choice, options, allowed
):
    folder, units = DataFolder(tmp_path / "var/lib/hyoko"), tmp_path / "etc/systemd/system"
    choose_link(folder, parse_link("tcp://10.9.9.9:1"))
    assert run(DEPLOY / "scripts/link", tmp_path).returncode == 0
    choose_link(folder, parse_link(choice))
    put(tmp_path, {"etc/default/hyoko": f'HYOKO_RECORD_OPTIONS="{options}"\n'})
    assert run(DEPLOY / "scripts/link", tmp_path).returncode == 0
    lines = [line for path in units.glob("*.d/*") for line in path.read_text().split()]
    opened = [
        "PrivateNetwork=no",
        "RestrictAddressFamilies=AF_INET",
        f"IPAddressAllow={allowed}/32",
    ]
    assert lines == (["[Service]", *opened] if allowed else [])
