"""Real `hyoko record` processes under 200 seeded faults. It takes about a quarter of an hour."""

import math
import statistics
import sys
import tempfile
from pathlib import Path

from firmware_app.raw_log.index import segment_paths
from tests.firmware_app.recorder.faults import FAULTS, Rig, survive

COUNT, SEED = 200, 4
MOST_LOST_TO_A_POWER_CUT_S = 5


def measure(kind, count):
    with tempfile.TemporaryDirectory() as scratch:
        rig, log_bytes, recoveries = survive(Path(scratch), count, SEED, kind)
        segments = len(segment_paths(rig.folder))
    print(
        f"Survived {count} faults. {log_bytes / 1e6:.1f} MB in {segments} segments are what the "
        "receiver sent; every reported byte is there and no closed segment changed.\n"
        f"The most lost to a power cut: {rig.longest_loss_s:.1f} s "
        f"(at most {MOST_LOST_TO_A_POWER_CUT_S}).\n"
        "From the end of a fault until new epochs are on the disk:"
    )
    for fault in FAULTS:
        times_s = [time_s for name, time_s in recoveries if name == fault]
        times_s = times_s or [math.nan]
        print(
            f"  {fault:<11} median {statistics.median(times_s):4.1f} s, most {max(times_s):4.1f} s"
        )
    return rig.longest_loss_s <= MOST_LOST_TO_A_POWER_CUT_S


if __name__ == "__main__":
    sys.exit(0 if measure(Rig, COUNT) else 1)
