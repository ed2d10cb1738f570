"""The phone's server and the recorder, at the end of the third day of a 30-point job.

python -m tests.benchmarks.bench_site [RULES]

The server opens with no baseline solved, and syncs by SFTP. Then a phone ends the session and
enters the last tapes. Both figures count every process that the server starts.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlencode, urljoin

from drivers.simulator.receiver import SimulatedReceiver
from firmware_app.sync.outbox import is_at_an_office
from processing.rules.limits import CURRENT_RULES
from tests.benchmarks.bench_recorder import memory_mb
from tests.benchmarks.third_day import GEONET, LAST_MINUTE, TODAY, epochs_at_1_hz, third_day
from tests.firmware_app.onsite.job_days import HEIGHT_MM, at
from tests.firmware_app.recorder.support import record_command, status_when, wait_for
from tests.firmware_app.web.phone.phones import PlainPhone
from tests.servers import openssh
from tests.support import HYOKO

MOST_MB, MOST_S = 200, 1.0

_OPENED_AT_MINUTE = 300
_REFRESH_S = 2.0  # as the page's script
_IDLE_SHARE = 0.05  # of a core


class _Phone(PlainPhone):
    """It asks a real server, and times the answers."""

    def __init__(self, address):
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        self._opener, self._address = urllib.request.build_opener(*handlers), address
        self.client, self.answers_s = SimpleNamespace(get=self._ask, post=self._ask), []
        self.open(address)

    def _ask(self, url, data=None, follow_redirects=True):
        began_s = time.monotonic()
        body = None if data is None else urlencode(data).encode()
        with self._opener.open(urljoin(self._address, url), body) as answer:
            text = answer.read().decode()
        self.answers_s.append(time.monotonic() - began_s)
        return SimpleNamespace(status_code=answer.status, text=text)

    def wait_for(self, words):
        deadline_s = time.monotonic() + 300
        while words not in self.page.text:
            assert time.monotonic() < deadline_s, self.page.text
            time.sleep(_REFRESH_S)
            self.open()


def _with_children(process):
    listed = Path(f"/proc/{process.pid}/task").glob("*/children")
    children = (SimpleNamespace(pid=pid) for path in listed for pid in path.read_text().split())
    return [process, *(each for child in children for each in _with_children(child))]


def _processor_s(processes):
    """With the threads and children that have ended."""
    stats = (Path(f"/proc/{each.pid}/stat").read_text() for each in processes)
    ticks = (int(field) for stat in stats for field in stat.rpartition(")")[2].split()[11:15])
    return sum(ticks) / os.sysconf("SC_CLK_TCK")


def _wait_until_idle(processes):
    def is_idle():
        before_s = _processor_s(processes)
        time.sleep(2)
        return _processor_s(processes) - before_s <= 2 * _IDLE_SHARE

    wait_for(is_idle)


def _start_recorder(stack, firm, folder):
    """It logs the session's last minutes at once, and then goes on in real time."""
    epochs = epochs_at_1_hz(firm, _OPENED_AT_MINUTE)
    receiver = SimulatedReceiver(firm.root / "port", epochs, math.inf)
    receiver.hold_at(at(LAST_MINUTE, TODAY))
    stack.enter_context(receiver)
    options = "--port", receiver.link
    recorder = stack.enter_context(record_command(folder, *options, stderr=subprocess.DEVNULL))
    status_when(folder, lambda status: (status.on_disk_ns or 0) > at(LAST_MINUTE - 0.1, TODAY))
    receiver.speed = 1
    receiver.hold_at(None)
    return recorder


def _start_server(stack, folder):
    command = [HYOKO, "phone", "--data", folder.root, "--listen", "127.0.0.1:0", "--lang", "en"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    server = stack.enter_context(subprocess.Popen(command, text=True, **pipes))
    stack.callback(server.terminate)
    return server


def measure(firm, crew, partners):
    """Print the figures, and return whether both are met."""
    with ExitStack() as stack:
        stack.enter_context(openssh()).set_up_crew(crew.folder.root, firm.office)
        recorder = _start_recorder(stack, firm, crew.folder)
        server = _start_server(stack, crew.folder)
        phone = _Phone(server.stdout.readline().strip())
        phone.wait_for("FIX")
        slowest_s = max(phone.answers_s[2:], default=math.nan)
        processes = [*_with_children(server), recorder]
        opening_s = _processor_s(processes[:-1])

        firm.geonet_until(LAST_MINUTE + 60, TODAY, GEONET[:2])
        for partner in partners:
            partner.finish(LAST_MINUTE, HEIGHT_MM - 1)
        phone.press("sync")
        phone.open()
        phone.wait_for("Time complete")
        phone.press("end")
        assert phone.send().view == "tapes", phone.page.text
        _wait_until_idle(processes)  # as while the crew tapes

        before_s = _processor_s(processes)
        phone.send(first=HEIGHT_MM + 1, second=HEIGHT_MM + 2)
        phone.wait_for("PASS, you may pack up")
        verdict_s = _processor_s(processes) - before_s
        assert is_at_an_office(crew.folder, crew.record) and crew.record.tape("after")
        peaks_mb = [memory_mb(each, "VmHWM") for each in (*_with_children(server), recorder)]
    print(
        f"From the last tape to PASS: {verdict_s:.2f} s of processor time (within {MOST_S:g})\n"
        f"Peaks of the server, its children if any, and the recorder: "
        f"{' + '.join(f'{mb:.0f}' for mb in peaks_mb)} = {sum(peaks_mb):.0f} MB (under {MOST_MB})\n"
        f"Opening: {opening_s:.1f} s of processor time, while a page took up to {slowest_s:.2f} s"
    )
    return verdict_s <= MOST_S and sum(peaks_mb) < MOST_MB


def main(rules=CURRENT_RULES):
    with tempfile.TemporaryDirectory() as scratch:
        firm, (crew, *partners) = third_day(Path(scratch), rules, _OPENED_AT_MINUTE)
        return 0 if measure(firm, crew, partners) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
