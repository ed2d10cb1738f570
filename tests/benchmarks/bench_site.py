"""Screen, worker and recorder on the third day of a 30-point job, beside the release's."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from itertools import pairwise, product
from pathlib import Path

from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.sources import generated
from firmware_app.folder import DataFolder
from firmware_app.practice.demo import world
from tests.firmware_app.cli.test_field import Terminal
from tests.firmware_app.onsite.job_days import HEIGHT_MM, Firm, at
from tests.firmware_app.recorder.support import record_command, status_when
from tests.support import ROOT

RELEASE = "251ab62"
MOST_MB, MOST_RATIO = 260, 1.2
GEONET = ("P00", "P05", "P40", "P45")
_SYNC_EVERY_MIN = 5
DAYS = (("P01", "P02", "P03"), ("P04", "P03", "P15"), ("P10", "P11", "P12"))
FIRST_MINUTE, MINUTES = 250, 10  # late in the session, when a check costs most


def third_day(root):
    """Five rows of six points, with GEONET at the corners."""
    marks = {}
    for row, column in product(range(5), range(6)):
        name = f"P{row}{column}"
        kind, station = ("geonet", f"99{row}{column}") if name in GEONET else ("new", "")
        place = 35.9 + 0.08 * row, 139.4 + 0.1 * column
        marks[name] = world.DemoMark(name, kind, *place, 20 + row + column, station)
    rows = [[f"P{row}{column}" for column in range(6)] for row in range(5)]
    lines = [*rows, *(list(column) for column in zip(*rows, strict=True))]
    legs = tuple(f"{a},{b}," for line in lines for a, b in pairwise(line))
    firm = Firm(root, legs=legs, marks=marks)
    (firm.job / "eccentrics.csv").unlink()
    for day, stations in enumerate(DAYS):
        firm.plan_day(dict.fromkeys(stations, (0, 305)), day)
    firm.publish(old=True)
    crews = [firm.crew(name) for name in "abc"]
    for day, stations in enumerate(DAYS):
        is_today = stations is DAYS[-1]
        firm.geonet_until(240 if is_today else 360, day, GEONET[:2])
        for crew, station in zip(crews, stations, strict=True):
            crew.start(station, day=day)
            if is_today:
                crew.until(FIRST_MINUTE).sync()
            else:
                crew.book.close(crew.finish(305).record.id)
    crews[0].sync()
    return firm, crews


class Controller:
    """One version's three processes, on its own copy of the card and of the office."""

    def __init__(self, stack, root, code, truth):
        self.folder, self.terminal = DataFolder(root / "a"), Terminal(root)
        self.folder.settings.write_text('[sync]\nto = "../office"\n')
        command = ["env", f"PYTHONPATH={code}", sys.executable, "-P", "-m", "firmware_app"]
        site = world.site_of(DAYS[-1][0], HEIGHT_MM / 1000, truth)
        epochs = generated(world.scenario_of(2), site, offset_s=60 * FIRST_MINUTE + 1)
        self.receiver = stack.enter_context(SimulatedReceiver(root / "port", epochs))
        recorder = stack.enter_context(
            record_command(self.folder, "--port", root / "port", command=command)
        )
        status_when(self.folder, lambda status: status.recording)
        self.terminal.tmux(
            "new-session", "-d", *command, "field", "--data", self.folder.root, "--lang", "en"
        )
        stack.callback(self.terminal.tmux, "kill-server")
        self.processes = {"recorder": recorder.pid}

    def wait_for_verdict(self):
        self.terminal.see("FIX")
        screen = int(self.terminal.tmux("display", "-p", "#{pane_pid}"))
        children = "".join(
            path.read_text() for path in Path(f"/proc/{screen}/task").glob("*/children")
        )
        self.processes |= {"screen": screen, "worker": int(children)}

    def seconds(self, name):
        fields = Path(f"/proc/{self.processes[name]}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def peak_mb(self, name):
        status = Path(f"/proc/{self.processes[name]}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def main():
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        root, release = Path(scratch, "now"), Path(scratch, "release")
        firm, (_, *others) = third_day(root)
        shutil.copytree(root, release)
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", release], input=archive.stdout, check=True)
        firm.publish()
        both = {
            name: Controller(stack, place, code, firm.truth)
            for name, place, code in ((RELEASE, release, release), ("now", root, ROOT))
        }
        for each in both.values():
            each.wait_for_verdict()
        opening_s = {name: sum(map(each.seconds, each.processes)) for name, each in both.items()}
        for _ in range(MINUTES // _SYNC_EVERY_MIN):  # in real time, side by side
            due_s = time.monotonic() + 60 * _SYNC_EVERY_MIN
            for crew in others:
                crew.until((both["now"].receiver.time_ns - at(0, 2)) // 60e9).sync()
            sessions = firm.office / "sessions"
            shutil.copytree(sessions, release / "office/sessions", dirs_exist_ok=True)
            time.sleep(max(due_s - time.monotonic(), 0))
        totals = {}
        for name, each in both.items():
            parts = [
                f"{p} {each.peak_mb(p):.0f} MB, {each.seconds(p):.1f} s" for p in each.processes
            ]
            totals[name] = [sum(map(of, each.processes)) for of in (each.peak_mb, each.seconds)]
            print(f"{name}: {'; '.join(parts)}; of that, {opening_s[name]:.1f} s to open")
    (_, before_s), (peak_mb, spent_s) = totals.values()
    before_mb = totals[RELEASE][0]
    print(f"Peak {peak_mb:.0f} MB ({RELEASE}: {before_mb:.0f}); time {spent_s / before_s:.2f}")
    return peak_mb >= MOST_MB or spent_s > MOST_RATIO * before_s


if __name__ == "__main__":
    sys.exit(main())
