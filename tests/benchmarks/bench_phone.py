"""Memory of the phone's server, its worker and the recorder, after five hours at 1 Hz.

Then the terminal screen is opened beside them, and the phone is put away.
"""

import math
import os
import pty
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.sources import generated
from firmware_app.folder import DataFolder
from firmware_app.practice.day import SimulatedCrew
from tests.benchmarks.bench_recorder import memory_mb, processor_s
from tests.firmware_app.onsite.simulated_day import DAY, Crew, at, site
from tests.firmware_app.recorder.support import record_command, status_when, wait_for
from tests.support import HYOKO

MOST_MB, MINUTES, REFRESHES = 260, 305, 50


def family(process):
    listed = Path(f"/proc/{process.pid}/task").glob("*/children")
    children = [int(pid) for path in listed for pid in path.read_text().split()]
    return [process, *(SimpleNamespace(pid=pid) for pid in children)]


def shared_mb(*processes):
    """What they hold together: a library that several have loaded counts once."""
    lines = (
        line
        for process in processes
        for each in family(process)
        for line in Path(f"/proc/{each.pid}/smaps_rollup").read_text().splitlines()
    )
    own_kb, library_kb, last_kb = 0, 0, 0
    for name, size, *_ in map(str.split, lines):
        if name == "Rss:":
            last_kb = int(size)
        elif name == "Anonymous:":
            own_kb, library_kb = own_kb + int(size), max(library_kb, last_kb - int(size))
    return (own_kb + library_kb) * 1024 / 1e6


@contextmanager
def running(*arguments, **options):
    with subprocess.Popen([HYOKO, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def terminal_screen(folder):
    """Yields once it shows a solved baseline."""
    ours, theirs = pty.openpty()
    solved = threading.Event()

    def read():
        with suppress(OSError):
            while text := os.read(ours, 1 << 16):
                if b"FIX" in text:
                    solved.set()

    threading.Thread(target=read, daemon=True).start()
    with running("field", "--data", folder.root, stdin=theirs, stdout=theirs, stderr=theirs) as app:
        assert solved.wait(600)
        yield app


def main():
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        root = Path(name)
        Crew(root, "N2").observe(0, MINUTES).sync()
        folder = DataFolder(root / "N1")
        SimulatedCrew(folder, DAY, site("N1")).start(at(0))
        folder.settings.write_text('[sync]\nto = "../office"\n')
        receiver = SimulatedReceiver(root / "port", generated(DAY, site("N1")), math.inf)
        receiver.hold_at(at(MINUTES))
        stack.enter_context(receiver)
        recorder = stack.enter_context(
            record_command(folder, "--port", receiver.link, stderr=subprocess.DEVNULL)
        )
        receiver.wait_until(at(MINUTES - 1))
        status_when(folder, lambda status: (status.on_disk_ns or 0) > at(MINUTES - 1))

        options = ["--data", folder.root, "--listen", "127.0.0.1:0", "--lang", "en"]
        server = stack.enter_context(running("phone", *options, stdout=subprocess.PIPE, text=True))
        address = server.stdout.readline().strip()
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        phone = urllib.request.build_opener(*handlers)

        def look(url=""):
            time.sleep(0.2)
            return phone.open(url or address.partition("?")[0]).read()

        look(address)
        wait_for(lambda: b"Time complete" in look(), 600)
        before_s = processor_s(server)
        sizes = [len(look()) for _ in range(REFRESHES)]
        each_ms = 1000 * (processor_s(server) - before_s) / REFRESHES
        peaks_mb = [memory_mb(each, "VmHWM") for each in (*family(server), recorder)]
        print(
            f"peaks of server, worker and recorder: {' + '.join(f'{mb:.0f}' for mb in peaks_mb)} "
            f"= {sum(peaks_mb):.0f} MB (under {MOST_MB})\n"
            f"  held together: {shared_mb(server, recorder):.0f} MB\n"
            f"one refresh: {max(sizes) / 1000:.0f} kB, {each_ms:.0f} ms of processor time"
        )
        with terminal_screen(folder) as screen:
            wait_for(lambda: b"Time complete" in look(), 600)
            print(f"with the terminal screen too: {shared_mb(server, recorder, screen):.0f} MB")
            wait_for(lambda: len(family(server)) == 1)
            print(f"  once the phone sleeps: {shared_mb(server, recorder, screen):.0f} MB")
    return sum(peaks_mb) < MOST_MB


if __name__ == "__main__":
    sys.exit(not main())
