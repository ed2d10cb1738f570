"""`hyoko doctor` on scratch systems. It never sees this machine's devices."""

import json

import pytest

from firmware_app.folder import DataFolder
from firmware_app.recorder.doctor import examine
from firmware_app.recorder.status import RecorderState, RecorderStatus
from tests.firmware_app.recorder.support import link, put
from tests.support import ROOT, hyoko

USB = "dev/serial/by-id/usb-u-blox_AG_-_www.u-blox.com_u-blox_GNSS_receiver-if00"
CONSOLE = "console=serial0,115200 console=tty1 root=PARTUUID=1-02 rootwait\n"


@pytest.fixture
def root(tmp_path):
    """A Pi whose UART is a plain file: enough for all but talking to a receiver."""
    put(tmp_path, {"dev/ttyAMA0": "", "boot/firmware/cmdline.txt": "console=tty1 rootwait\n"})
    link(tmp_path / "dev/serial0", "ttyAMA0")
    return tmp_path


def findings(root):
    checks = examine(DataFolder(root / "data"), root=root)
    found = {check.subject: (check.verdict, check.advice.en) for check in checks}
    return {name: said for name, said in found.items() if said[0] != "pass" and name != "receiver"}


def assert_found(root, subject, verdict, words):
    found = findings(root)
    assert list(found) == [subject]
    assert found[subject][0] == verdict and words in found[subject][1]


def plug_usb(root):
    put(root, {"dev/ttyACM0": ""})
    link(root / USB, "../../ttyACM0")


def test_a_sound_system_has_no_finding(root):
    assert findings(root) == {}


def test_gpsd_running_or_ready_to_start(root):
    put(root, {"etc/default/gpsd": 'DEVICES=""\nUSBAUTO="true"\n'})
    assert_found(root, "gpsd", "warning", "systemctl mask")
    link(root / "etc/systemd/system/gpsd.socket", "/dev/null")
    assert findings(root) == {}
    put(root, {"proc/412/comm": "gpsd\n"})
    assert_found(root, "gpsd", "fail", "systemctl mask")
    link(root / "proc/412/fd/7", root / "dev/ttyAMA0")
    assert findings(root)["port_free"] == ("fail", "Stop gpsd (pid 412).")


def test_modem_manager_until_the_udev_rule_is_there(root):
    put(root, {"proc/377/comm": "ModemManager\n"})
    assert_found(root, "modem_manager", "fail", "install.sh")
    rule = (ROOT / "deploy/udev/99-hyoko.rules").read_text()
    assert findings(put(root, {"etc/udev/rules.d/99-hyoko.rules": rule})) == {}


@pytest.mark.parametrize(
    "files",
    [
        {"boot/firmware/cmdline.txt": CONSOLE},
        {"proc/cmdline": CONSOLE.replace("serial0", "ttyAMA0")},
        {"etc/systemd/system/getty.target.wants/serial-getty@ttyAMA0.service": ""},
    ],
)
def test_a_serial_console_fails_on_the_uart_and_warns_on_usb(root, files):
    assert_found(put(root, files), "serial_console", "fail", "serial-getty@ttyAMA0")
    plug_usb(root)
    assert_found(root, "serial_console", "warning", "cmdline.txt")


def test_the_mini_uart(root):
    (root / "dev/serial0").unlink()
    link(put(root, {"dev/ttyS0": ""}) / "dev/serial0", "ttyS0")
    assert_found(root, "mini_uart", "fail", "dtoverlay=disable-bt")
    plug_usb(root)
    assert_found(root, "mini_uart", "warning", "USB")


def test_a_service_user_outside_the_ports_group(root):
    port = root / "dev/ttyAMA0"
    port.chmod(0o660)
    (root / "data").mkdir()
    (root / "data").chmod(0o777)
    group = f"dialout:x:{port.stat().st_gid}:pi"
    put(root, {"etc/passwd": "hyoko:x:64990:64990::/var/lib/hyoko:/bin/false", "etc/group": group})
    assert_found(root, "port_permission", "fail", "usermod -aG dialout hyoko")
    assert findings(put(root, {"etc/group": group + ",hyoko"})) == {}
    (root / "data").chmod(0o755)
    assert_found(root, "folder_permission", "fail", "--data")


def test_a_sagging_supply(root):
    flags = {"sys/devices/platform/soc/soc:firmware/get_throttled": "0x50005"}
    put(root, {"proc/device-tree/model": "Raspberry Pi 4 Model B\0", **flags})
    assert_found(root, "supply", "fail", "battery")


def test_the_recorders_receiver_does_not_answer_for_another_port(root, monkeypatch):
    plug_usb(root)
    status = RecorderStatus(RecorderState.RECORDING, port=str(root / USB), last_epoch_ns=1)
    monkeypatch.setattr("firmware_app.recorder.doctor.read_status", lambda _: status)
    for port, verdict in (("dev/ttyACM0", "pass"), ("dev/serial0", "unchecked")):
        checks = examine(DataFolder(root / "data"), root / port, root)
        assert [check.verdict for check in checks if check.subject == "receiver"] == [verdict]


def test_the_command_says_how_to_mend_and_makes_nothing(tmp_path):
    options = "doctor", "--root", tmp_path, "--data", tmp_path / "data"
    done = hyoko(*options)
    assert done.returncode == 1 and "Plug the receiver in" in done.stdout
    first = json.loads(hyoko(*options, "--json").stdout)["checks"][0]
    assert (first["subject"], first["verdict"]) == ("port", "fail")
    assert not any(tmp_path.iterdir())
