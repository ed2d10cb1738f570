"""Five hours of 1 Hz F9P data to 30 s RINEX: time against convbin, memory, and scaling.

Each log is a real one, repeated with its time moved on.
"""

import gzip
import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from processing.formats.ubx.frames import Framer, frame, payload_of
from processing.formats.ubx.layout import RXM_RAWX
from tests.support import HYOKO, peer, real_data

LOGS = {
    "41 signals, no navigation": "f9p-30min-no-ephemeris",
    "38 signals": "f9p-75s",
    "70 signals, in Japan": "f9p-hiroshima-qzss",
}
HOURS = 5
MOST_OF_CONVBINS_TIME = 1 / 3
MOST_PEAK_MB = 250
MOST_TIME_FOR_TEN_TIMES_THE_DATA = 12
RUNS = 5


def write_log(path, name, hours):
    frames = Framer().feed(gzip.decompress(real_data(f"ubx/{name}.ubx.gz").read_bytes()))
    epochs = [whole for whole in frames if tuple(whole[2:4]) == RXM_RAWX]
    first_tow_s, week = struct.unpack_from("<dH", payload_of(epochs[0]))
    second = 0
    with path.open("wb") as file:
        while second < hours * 3600:
            for whole in frames:
                if tuple(whole[2:4]) == RXM_RAWX:
                    weeks, tow_s = divmod(first_tow_s + second, 604_800)
                    time = struct.pack("<dH", tow_s, week + int(weeks))
                    whole = frame(*RXM_RAWX, time + payload_of(whole)[len(time) :])
                    second += 1
                file.write(whole)


def cost(command, runs=RUNS):
    """The least processor time in seconds, and the peak memory in MB."""
    usages = []
    for _ in range(runs):
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, command
        usages.append(usage)
    return min(use.ru_utime + use.ru_stime for use in usages), usages[0].ru_maxrss / 1000


def measure(folder, label, name):
    log = folder / "log.ubx"
    ours = [HYOKO, "convert", log, "--output", folder, "--interval", "30", "--overwrite"]
    theirs = [peer("convbin"), "-r", "ubx", "-v", "3.04", "-od", "-os", "-ti", "30", log]
    write_log(log, name, HOURS)
    (our_s, peak_mb), (their_s, _) = cost(ours), cost(theirs)
    print(
        f"{label}, {log.stat().st_size / 1e6:.0f} MB: "
        f"hyoko {our_s:.2f} s, convbin {their_s:.2f} s, "
        f"ratio {our_s / their_s:.2f} (at most {MOST_OF_CONVBINS_TIME:.2f}); "
        f"peak {peak_mb:.0f} MB (under {MOST_PEAK_MB})"
    )
    write_log(log, name, 10 * HOURS)
    long_s, long_mb = cost(ours, runs=1)
    print(
        f"  ten times the data: {long_s:.2f} s, {long_s / our_s:.1f} times as long "
        f"(at most {MOST_TIME_FOR_TEN_TIMES_THE_DATA}); peak {long_mb:.0f} MB"
    )
    return (
        our_s <= MOST_OF_CONVBINS_TIME * their_s
        and peak_mb < MOST_PEAK_MB
        and long_s <= MOST_TIME_FOR_TEN_TIMES_THE_DATA * our_s
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        met = [measure(Path(scratch), label, name) for label, name in LOGS.items()]
    sys.exit(0 if all(met) else 1)
