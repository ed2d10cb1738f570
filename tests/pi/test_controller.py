"""Sticks and shutting down, from the screen on the console with a USB keyboard."""

import json

import pytest

from firmware_app.sync.bundle import SESSIONS
from tests.pi.cards import install
from tests.pi.days import unsent_session
from tests.pi.machine import wait_for
from tests.pi.rig import DATA, check_stick, epochs_in, new_stick

MOUNTED = "findmnt /media/stick"
NO_MOUNT_POINT = "[[ -z $(ls /media) ]]"
HYOKO = "sudo -u crew hyoko"


@pytest.fixture(scope="module")
def crew(tmp_path_factory):
    return unsent_session(tmp_path_factory.mktemp("day"))


def test_a_stick_is_plugged_made_an_office_synced_and_ejected_from_the_screen(pi, crew, tmp_path):
    pi.take_data(crew.folder.root)
    pi.run("systemctl start hyoko-console")
    pi.shows("Set up")
    pi.press("s", then="To a stick")
    for kind in ("vfat", "exfat"):
        pi.press("u", then="Plug a stick in")
        image = new_stick(tmp_path / kind, kind)
        pi.plug_stick(image)
        pi.shows("not an office folder yet")
        assert pi.run(f"{MOUNTED} -no FSTYPE") == kind
        pi.press("enter", then=None)
        pi.wait_for(f"ls /media/stick/{SESSIONS}/*/{crew.record.id}/raw/*")
        pi.wait_for(f"flock --nonblock {DATA}/outbox true")
        pi.shows(r"Unsent\s+Nothing")
        pi.press("e", then="may be pulled out")
        assert pi.succeeds(NO_MOUNT_POINT)
        pi.unplug("stick")
        check_stick(image, kind)
        pi.press("escape", then="To a stick")


@pytest.mark.parametrize("kind", ["vfat", "exfat"])
def test_a_stick_pulled_during_a_sync_gets_the_rest_next_time(pi, crew, tmp_path, kind):
    pi.take_data(crew.folder.root)
    image = new_stick(tmp_path / kind, kind)
    pi.plug_stick(image, bytes_per_s=60_000)
    pi.wait_for(MOUNTED)
    pi.run(f"""
        touch /media/stick/{next(crew.office.glob("hyoko-office-*")).name}
        printf '[sync]\\nto = "/media/stick"\\n' >{DATA}/settings.toml
        systemctl start --no-block hyoko-sync
    """)
    wait_for("a part of the log", lambda: pi.written_to_stick() > 500_000, pause_s=0.2)
    assert pi.run("systemctl show --value -p ActiveState hyoko-sync") == "activating"
    pi.unplug("stick")
    pi.wait_for("systemctl is-failed hyoko-sync")
    pi.wait_for(NO_MOUNT_POINT)
    assert "Traceback" not in pi.run("journalctl --boot --unit hyoko-sync")

    pi.plug_stick(image)
    pi.wait_for(MOUNTED)
    report = json.loads(pi.run(f"{HYOKO} sync --verify --json 2>/dev/null"))
    assert (report["sent"], report["unsent"], report["problems"]) == ([crew.record.id], [], [])
    pi.run("systemctl stop 'hyoko-stick@*'")
    pi.unplug("stick")
    check_stick(image, kind)


def test_nothing_is_written_where_no_stick_is(pi):
    status, output = pi.attempt(f"{HYOKO} sync --to /media/stick --init")
    assert status == 2 and "マウント" in output
    assert not pi.succeeds("sudo -u hyoko mkdir /media/stick") and pi.succeeds(NO_MOUNT_POINT)


def test_the_screen_shuts_the_pi_down_and_has_no_other_privilege(pi, receiver):
    pi.plug_receiver(receiver)
    install(pi, "--console")
    pi.shows("Ready: set up a session")
    facts = pi.run("cat /proc/$(systemctl show --value -p MainPID hyoko-console)/status")
    assert "CapBnd:\t0000000000000000" in facts and "NoNewPrivs:\t1" in facts
    assert (
        pi.run("stat -c '%U:%G %a' /run/hyoko-{eject,shutdown}.socket | uniq") == "root:hyoko 660"
    )
    pi.press("m", then=None)
    pi.choose("Shut down", then=r"Shut the Pi down\?")
    received_ns = pi.status()["last_epoch_ns"]
    pi.choose("Shut down", then=None)
    pi.wait_until_off()
    assert "Power down" in (pi.scratch / "console.log").read_text(errors="replace")[-300:]
    pi.power_on()
    pi.shows("Looking for the receiver")
    assert received_ns in epochs_in(pi.segments())
    assert "recovery" not in pi.run("dmesg | grep EXT4")
    assert "Stopped hyoko-record" in pi.run("journalctl --boot=-1 --unit hyoko-record")
