"""The solver: the real five-hour windows against RTKLIB, then memory and scaling."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from drivers.simulator.antenna import ANTENNA, antex
from tests.benchmarks.bench_convert import MOST_PEAK_MB, MOST_TIME_FOR_TEN_TIMES_THE_DATA, cost
from tests.support import HYOKO, real_data, score_baselines

MOST_OF_RTKLIBS_TIME = 0.35


def against_rtklib():
    scores = score_baselines("--peer") | {
        "hyoko estimated": score_baselines("--troposphere", "estimated")["hyoko"]
    }
    paris = "--cases", real_data("baselines/cases-paris.csv")
    for troposphere in ("standard", "estimated"):
        scored = score_baselines(*paris, "--troposphere", troposphere)
        scores[f"hyoko {troposphere}, Paris"] = scored["hyoko"]
    for name, score in scores.items():
        print(f"{name}: {json.dumps(score)}")
    ratio = scores["hyoko"]["seconds"] / scores["rtklib standard"]["seconds"]
    print(f"time against rtklib standard: {ratio:.2f} (at most {MOST_OF_RTKLIBS_TIME})")
    return ratio <= MOST_OF_RTKLIBS_TIME


def check_cost(folder, hours):
    """`hyoko baseline` on two 1 Hz logs, which other processes write to keep this one small."""
    logs = [folder / f"{hours}-{end}.ubx" for end in ("base", "rover")]
    simulate = [HYOKO, "simulate", "--duration", str(3600 * hours)]
    writers = [
        subprocess.Popen(
            [*simulate, "--site", *site.split(), "--output", log], stdout=subprocess.PIPE
        )
        for log, site in zip(logs, ("36.10 140.09 68", "36.20 140.00 90"), strict=True)
    ]
    for writer in writers:
        writer.communicate()
        assert writer.returncode == 0
    (folder / "simulated.atx").write_text(antex())
    antennas = "--base-antenna", ANTENNA, "--rover-antenna", ANTENNA
    return cost([HYOKO, "baseline", *logs, *antennas, "--antennas", folder / "simulated.atx"], 3)


def memory_and_scaling():
    with tempfile.TemporaryDirectory() as scratch:
        (short_s, short_mb), (long_s, long_mb) = (check_cost(Path(scratch), h) for h in (5, 50))
    print(f"five hours at 1 Hz: {short_s:.2f} s, peak {short_mb:.0f} MB (under {MOST_PEAK_MB})")
    print(
        f"ten times the data: {long_s:.2f} s, {long_s / short_s:.1f} times as long "
        f"(at most {MOST_TIME_FOR_TEN_TIMES_THE_DATA}); peak {long_mb:.0f} MB"
    )
    return short_mb < MOST_PEAK_MB and long_s <= MOST_TIME_FOR_TEN_TIMES_THE_DATA * short_s


if __name__ == "__main__":
    sys.exit(0 if all([against_rtklib(), memory_and_scaling()]) else 1)
