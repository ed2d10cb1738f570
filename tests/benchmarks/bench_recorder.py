"""The recorder's memory over 50 simulated hours, and its share of a core at real 1 Hz.

RTKLIB's str2str, which only copies bytes, logs a like receiver in the same run.
"""

import math
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from firmware_app.folder import DataFolder
from processing.gnss.time import HOUR_NS, SECOND_NS
from tests.firmware_app.recorder.support import record_command, status_when, wait_for
from tests.support import peer

HOURS, REAL_TIME_S = 50, 120
MOST_MB, MOST_GROWTH_MB, MOST_OF_A_CORE = 60, 2, 0.01
SCENARIO = Scenario()


def memory_mb(process, name):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(rf"{name}:\s*(\d+)", status)[1]) * 1024 / 1e6


def processor_s(process):
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def fifty_hours(scratch):
    folder, resident_mb = DataFolder(scratch / "long"), {}
    source = generated(SCENARIO, DEFAULT_SITE, HOURS * 3600)
    with (
        SimulatedReceiver(scratch / "fast", source, math.inf) as receiver,
        record_command(folder, "--port", receiver.link, stderr=subprocess.DEVNULL) as recorder,
    ):
        for hour in range(5, HOURS + 1, 5):
            receiver.wait_until(SCENARIO.start_ns + hour * HOUR_NS)
            resident_mb[hour] = memory_mb(recorder, "VmRSS")
        end_ns = receiver.time_ns - SECOND_NS // 2
        status = status_when(folder, lambda now: now.on_disk_ns > end_ns)
        peak_mb = memory_mb(recorder, "VmHWM")
    growth_mb = resident_mb[HOURS] - resident_mb[5]
    print(
        f"{HOURS} hours: {status.epochs_on_disk:,} epochs, {status.missed_epochs} missed, "
        f"{status.bytes_on_disk / 1e6:.0f} MB\n"
        f"  MB resident every 5 h: {' '.join(f'{mb:.1f}' for mb in resident_mb.values())}\n"
        f"  peak {peak_mb:.1f} MB (under {MOST_MB}), "
        f"growth {growth_mb:.1f} MB (under {MOST_GROWTH_MB})"
    )
    return peak_mb < MOST_MB and growth_mb < MOST_GROWTH_MB and not status.missed_epochs


@contextmanager
def str2str(port, log):
    command = peer("str2str"), "-in", f"serial://{port.resolve().relative_to('/dev')}", "-out", log
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


def real_time(scratch):
    folder, log = DataFolder(scratch / "slow"), scratch / "str2str.ubx"
    epochs = list(generated(SCENARIO, DEFAULT_SITE, 3 * REAL_TIME_S))
    with (
        SimulatedReceiver(scratch / "ours", epochs) as ours,
        SimulatedReceiver(scratch / "theirs", epochs, configured=True) as theirs,
        record_command(folder, "--port", ours.link, stderr=subprocess.DEVNULL) as recorder,
        str2str(theirs.link, log) as copier,
    ):
        status_when(folder, lambda now: now.recording)
        wait_for(lambda: theirs.time_ns)
        before_s = processor_s(recorder), processor_s(copier)
        time.sleep(REAL_TIME_S)
        share = (processor_s(recorder) - before_s[0]) / REAL_TIME_S
        their_share = (processor_s(copier) - before_s[1]) / REAL_TIME_S
        resident_mb = memory_mb(recorder, "VmRSS")
    print(
        f"Real 1 Hz for {REAL_TIME_S} s: {share:.2%} of a core (under {MOST_OF_A_CORE:.0%}), "
        f"{resident_mb:.1f} MB; str2str {their_share:.2%}, ratio {share / their_share:.1f}"
    )
    return share < MOST_OF_A_CORE


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        met = [measure(Path(scratch)) for measure in (real_time, fifty_hours)]
    sys.exit(0 if all(met) else 1)
