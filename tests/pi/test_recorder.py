"""The recorder under its real unit, on a real USB stack and a real file system."""

import json
import random
import time
from itertools import pairwise

from processing.gnss.time import SECOND_NS
from tests.pi.rig import DATA, epochs_in

POWER_CUTS = 10


def test_it_logs_from_boot_with_no_settings(pi, receiver):
    pi.shut_down()
    pi.power_on(lambda: pi.plug_receiver(receiver))
    pi.recording()
    status = json.loads(pi.run("sudo -u crew hyoko status --json"))
    assert (status["recording"], status["alarms"], status["baud"]) == (True, [], 230_400)
    assert status["receiver"]["model"] == "ZED-F9P" and "ftdi" not in status["port"].lower()
    assert not pi.succeeds(f"test -e {DATA}/settings.toml")
    assert pi.run(f"ps -o user= -p {status['pid']}") == "hyoko"
    assert pi.run("systemctl --failed --no-legend") == ""


def test_the_machine_has_512_mb_and_no_way_out(pi):
    assert pi.run("uname -m") == "aarch64"
    assert int(pi.run("awk '/MemTotal/ { print $2 }' /proc/meminfo")) <= 512 << 10
    assert pi.run("swapon --show") == ""
    assert pi.monitor("human-monitor-command", **{"command-line": "info network"}) == ""


def test_unplug_and_replug(pi, receiver):
    pi.plug_receiver(receiver)
    before = pi.recording()
    pi.unplug_receiver(receiver)
    pi.status_when("the alarm", lambda now: now["state"] == "searching" and now["alarms"])
    receiver.skip(60)
    pi.plug_receiver(receiver)
    after = pi.recording(receiver.time_ns)
    assert after["pid"] == before["pid"] and after["missed_epochs"] >= 60
    assert "gap:unplugged" in [event["kind"] for event in pi.health()]


def test_ten_power_cuts_lose_nothing_that_was_reported_on_disk(pi, receiver):
    chance, closed, since_ns = random.Random(1), {}, 0
    pi.plug_receiver(receiver)
    for _ in range(POWER_CUTS):
        pi.recording(since_ns)
        time.sleep(chance.uniform(0, 6))
        reported = pi.status()
        pi.cut_power()
        pi.unplug_receiver(receiver)
        off_ns = receiver.time_ns
        pi.power_on(lambda: pi.plug_receiver(receiver))
        segments = pi.segments()  # the recorder has not begun the next
        assert closed.items() <= segments.items()
        kept = [at for at in epochs_in(segments) if since_ns < at <= reported["on_disk_ns"]]
        assert (len(kept), kept[-1]) == (reported["epochs_on_disk"], reported["on_disk_ns"])
        new = [data for name, data in segments.items() if name not in closed]
        assert sum(map(len, new)) >= reported["bytes_on_disk"]
        closed = {
            name: data
            for name, data in segments.items()
            if epochs_in({name: data})[:1] < [off_ns] and data
        }
        since_ns = off_ns
    pi.recording(since_ns)
    assert int(pi.run("journalctl --list-boots --quiet | wc -l")) > 1


def test_a_full_file_system_raises_the_alarm_and_loses_no_epoch(pi, receiver):
    pi.plug_receiver(receiver)
    first_ns = pi.recording()["on_disk_ns"]
    try:
        pi.attempt("fallocate --length 8G /filler; cat /dev/zero >/filler-2")
        full = pi.status_when("the alarm", lambda now: now["state"] == "disk_failed")
        assert "The card is full." in json.dumps(full["alarms"])
        pi.status_when(
            "waiting data",
            lambda now: now["last_epoch_ns"] > full["last_epoch_ns"] + 10 * SECOND_NS,
        )
    finally:
        pi.run("rm -f /filler /filler-2")
    after = pi.recording(receiver.time_ns)
    epochs_ns = [at for at in epochs_in(pi.segments()) if first_ns <= at <= after["on_disk_ns"]]
    assert after["pid"] == full["pid"] and epochs_ns[-1] == after["on_disk_ns"]
    assert {round((late - early) / SECOND_NS) for early, late in pairwise(epochs_ns)} == {1}


def test_a_hung_recorder_is_restarted(pi, receiver):
    pi.plug_receiver(receiver)
    hung = pi.recording()
    pi.run(f"kill -STOP {hung['pid']}")
    pi.status_when("another recorder", lambda now: now.get("pid", hung["pid"]) != hung["pid"])
    pi.recording(receiver.time_ns)
    assert "Watchdog timeout" in pi.run("journalctl --boot --unit hyoko-record")
