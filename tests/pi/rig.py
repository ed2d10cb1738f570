"""What stands around the machine: a receiver, sticks, and a person at its keyboard."""

from __future__ import annotations

import base64
import io
import json
import re
import struct
import subprocess
import tarfile
from pathlib import Path

from drivers.simulator.receiver import SimulatedReceiver
from drivers.ublox.messages import RXM_RAWX, epoch_time_ns, kind_of
from processing.formats.ubx.frames import Framer
from tests.pi.cards import SHARED
from tests.pi.machine import Machine, wait_for

DATA = "/var/lib/hyoko"

_STICK_BYTES = 300 << 20
_PARTITION_START = 2048  # in sectors
_KEYS = {"enter": "ret", "escape": "esc"}


class Pi(Machine):
    _receivers = 0

    def status(self):
        """The recorder's own report. `hyoko status` reads the same, but is slow to start here."""
        found, text = self.attempt("cat /run/hyoko/*.json")
        return json.loads(text) if found == 0 else {"state": "stopped"}

    def status_when(self, what, test):
        last = []
        try:
            wait_for(what, lambda: last.append(self.status()) or test(last[-1]))
        except AssertionError as error:
            raise AssertionError(f"{error}: {last[-1:]}") from None
        return last[-1]

    def recording(self, after_ns=0):
        """The status, once an epoch later than that is on the card."""
        return self.status_when(
            "recording", lambda now: now["state"] == "recording" and now["on_disk_ns"] > after_ns
        )

    def segments(self):
        packed = base64.b64decode(
            self.run(f"cp -r {DATA}/raw /tmp; tar -c -C /tmp --remove-files raw | base64")
        )
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            files = sorted((each for each in archive if each.isfile()), key=lambda each: each.name)
            return {each.name: archive.extractfile(each).read() for each in files}

    def health(self):
        lines = self.run(f"cat {DATA}/health/*.jsonl").split("\n")
        return [json.loads(line) for line in lines if line.strip("\0")]

    def take_data(self, folder: Path):
        """Make a folder of the host's the data folder."""
        subprocess.run(["tar", "-cf", SHARED / "data.tar", "-C", folder, "."], check=True)
        self.run(f"""
            systemctl stop hyoko-record hyoko-sync
            find {DATA} -mindepth 1 -delete
            tar -xf /run/tests/data.tar -C {DATA} --no-overwrite-dir
            chown -R hyoko: {DATA} && chmod -R g+w {DATA} && sync
            systemctl start hyoko-record
        """)
        (SHARED / "data.tar").unlink()

    def plug_receiver(self, receiver: SimulatedReceiver):
        """Behind an FTDI adapter that bears another maker's name."""
        receiver.plug()
        self._receivers += 1
        name, port = f"receiver{self._receivers}", {"device": str(receiver.link)}
        self.monitor("chardev-add", id=name, backend={"type": "serial", "data": port})
        always = {"always-plugged": True}
        self.monitor("device_add", driver="usb-serial", id="receiver", chardev=name, **always)

    def unplug_receiver(self, receiver: SimulatedReceiver):
        if self.is_on:
            self.unplug("receiver")
        receiver.unplug()

    def plug_stick(self, image: Path, bytes_per_s=0):
        drive = f"if=none,id=flash,format=raw,file={image},throttling.bps-write={bytes_per_s}"
        self.monitor("human-monitor-command", **{"command-line": f"drive_add 0 {drive}"})
        self.monitor("device_add", driver="usb-storage", id="stick", drive="flash", removable=True)

    def written_to_stick(self):
        (stick,) = (each for each in self.monitor("query-blockstats") if each["device"] == "flash")
        return stick["stats"]["wr_bytes"]

    def unplug(self, name):
        def is_plugged():
            return name in [
                each["name"] for each in self.monitor("qom-list", path="/machine/peripheral")
            ]

        if is_plugged():
            self.monitor("device_del", id=name)
            wait_for(f"the {name} gone", lambda: not is_plugged())

    def screen(self):
        """The first console's text."""
        return self.run("tr -c ' -~' ' ' </dev/vcs1 | fold -w 80")

    def shows(self, pattern):
        try:
            return wait_for(
                f"{pattern!r} on the screen", lambda: re.search(pattern, self.screen()), pause_s=3
            )
        except AssertionError as error:
            raise AssertionError(f"{error}:\n{self.screen()}") from None

    def press(self, key, then):
        """A key of the USB keyboard, and what must then come to the screen."""
        self.monitor("send-key", keys=[{"type": "qcode", "data": _KEYS.get(key, key)}])
        return then and self.shows(then)

    def choose(self, label, then):
        return self.press(self.shows(rf"(\d) {label}")[1], then)


def epochs_in(segments):
    frames = (each for data in segments.values() for each in Framer().feed(data))
    return [epoch_time_ns(each) for each in frames if kind_of(each) == RXM_RAWX]


def new_stick(image: Path, kind: str) -> Path:
    """FAT32 in a partition, as sticks are sold; exFAT on the whole device."""
    with image.open("wb") as file:
        file.truncate(_STICK_BYTES)
        if kind == "vfat":
            sectors = _STICK_BYTES // 512 - _PARTITION_START
            file.write(struct.pack("<446x4xB3xII48xH", 0x0C, _PARTITION_START, sectors, 0xAA55))
    options = ["-F", "32", "-s", "8", f"--offset={_PARTITION_START}"] * (kind == "vfat")
    subprocess.run([f"mkfs.{kind}", *options, image], check=True, capture_output=True)
    return image


def check_stick(image: Path, kind: str):
    """The host's fsck finds it whole, and marked as unmounted."""
    if kind == "vfat":
        whole, image = image, image.with_suffix(".partition")
        copy = [f"if={whole}", f"of={image}", "bs=1M", "skip=1", "conv=sparse", "status=none"]
        subprocess.run(["dd", *copy], check=True)
    done = subprocess.run([f"fsck.{kind}", "-n", image], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
