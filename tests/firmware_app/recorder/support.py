"""What the recorder's tests and benchmarks share."""

import os
import socket
import struct
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from firmware_app.raw_log.index import segment_paths
from firmware_app.recorder import intake
from firmware_app.recorder.status import read_status
from processing.formats.ubx.frames import frame
from processing.gnss.time import SECOND_NS, WEEK_NS, WEEK_S, parse_time
from processing.session.record import Equipment, TapePair, WeatherAnswers
from tests.support import HYOKO

START_NS = parse_time("2026-04-01T00:00:30")  # 09:00:12 JST


def at(second):
    return START_NS + second * SECOND_NS


def rawx(second, satellites=8, snr_dbhz=45, signals=(0, 3), lock_ms=64_500):
    """An epoch whose measurements mean nothing."""
    blocks = [
        struct.pack("<ddf4BH5Bx", 2.2e7, 1.1e8, 0, 0, sv, signal, 0, lock_ms, snr_dbhz, 3, 1, 3, 7)
        for sv in range(1, satellites + 1)
        for signal in signals
    ]
    week, tow_s = at(second) // WEEK_NS, at(second) / SECOND_NS % WEEK_S
    header = struct.pack("<dHbBBB2x", round(tow_s, 3), week, 18, len(blocks), 1, 1)
    return frame(0x02, 0x15, header + b"".join(blocks))


def epoch(second, **options):
    """RAWX, and a subframe from G01."""
    words = struct.pack("<10I", 0x8B << 22, (second % 5 + 1) << 8, *[0] * 8)
    return rawx(second, **options) + frame(0x02, 0x13, bytes([0, 1, 0, 0, 10, 0, 2, 0]) + words)


def logged(folder):
    try:
        return b"".join(path.read_bytes() for path in segment_paths(folder))
    except FileNotFoundError:  # the recorder has just named its first segment
        return logged(folder)


def free_tcp_link():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return Path(f"tcp://127.0.0.1:{server.getsockname()[1]}")


def wait_for(condition, timeout_s=120):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.02)
    return result


def status_when(folder, condition):
    """The first status that meets the condition."""
    seen = [None]

    def met():
        seen[0] = read_status(folder)
        return seen[0] and condition(seen[0])

    try:
        wait_for(met)
    except AssertionError:
        raise AssertionError(f"timed out at {seen[0]}") from None
    return seen[0]


class ClockedIntake(intake.Intake):
    """The recorder less its port, on a clock that the test turns."""

    def __init__(self, folder, monkeypatch, root=None):
        self.now_s = 1000.0
        self.status = None
        folder.root.mkdir(exist_ok=True)
        monkeypatch.setattr(intake, "time", self)
        monkeypatch.setattr(intake, "publish_status", self._published)
        super().__init__(folder, root or folder.root)

    def monotonic(self):
        return self.now_s

    def second(self, data=b""):
        """These bytes, then the rest of a second."""
        for tenth in range(10):
            self.take(data if tenth == 0 else b"")
            self.now_s += 0.1

    def _published(self, _folder, status):
        self.status = status


class Wire:
    """A bare pseudo-terminal at `link`, with the test at its far end."""

    def __init__(self, link):
        self.link = link
        self._master, self._slave = os.openpty()
        import tty  # the office's tests use this file on Windows, which has none

        tty.setraw(self._slave)
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(os.ttyname(self._slave))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.link.unlink()
        os.close(self._master)
        os.close(self._slave)

    def send(self, data):
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(self._master, rest) :]

    def heard(self):
        os.set_blocking(self._master, False)
        try:
            return os.read(self._master, 1 << 16)
        except BlockingIOError:
            return b""
        finally:
            os.set_blocking(self._master, True)


@contextmanager
def record_command(folder, *options, command=(HYOKO,), **popen):
    """A real `hyoko record` process."""
    arguments = [*command, "record", "--data", folder.root, *options]
    with subprocess.Popen(arguments, **popen) as process:
        try:
            yield process
        finally:
            process.terminate()


def put(root, files):
    """Lay out a scratch system."""
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


def link(path, target):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.symlink_to(target)
    return path


def plug_usb(root, device, ids, name, target=None, driver="cdc_acm"):
    """A USB serial port as /dev and /sys show it. Returns its name in /dev/serial/by-id."""
    usb = f"sys/devices/usb1/1-{device}"
    vendor, product = ids.split(":")
    put(root, {f"{usb}/idVendor": f"{vendor}\n", f"{usb}/idProduct": f"{product}\n"})
    interface = root / usb / "1-1:1.0" / (device if "USB" in device else "")
    link(interface / "driver", root / "sys/bus/drivers" / driver)
    link(root / "sys/class/tty" / device / "device", interface)
    link(root / "dev" / device, target) if target else put(root, {f"dev/{device}": ""})
    return name and link(root / "dev/serial/by-id" / name, f"../../{device}")


def start_session(book, start_ns, point="新点1", height_mm=1500, antenna=""):
    page = book.set_up(point, observer="班A", equipment=Equipment(antenna=antenna))
    book.add_weather(page.id, WeatherAnswers("before", False, False, False, False))
    book.add_tapes(page.id, TapePair("before", height_mm, height_mm))
    return book.start(page.id, start_ns)
