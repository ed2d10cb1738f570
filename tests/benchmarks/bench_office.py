"""A job's baselines against rnx2rtkp, and how its checks and adjustment grow with its size."""

import gzip
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import hatanaka

from firmware_app.office.compute import compute_job
from processing.gnss.time import to_datetime
from tests.firmware_app.office import suwon
from tests.processing.network.synthetic import Survey, grid_job
from tests.support import HYOKO, peer, real_data

MOST_OF_RNX2RTKPS_TIME = 0.15
MOST_TIME_FOR_TEN_TIMES_THE_POINTS = 12
# The faster of RTKLIB's two usual settings: its standard atmosphere, with nothing estimated.
PEER_OPTIONS = """pos1-posmode=static
pos1-frequency=l1+l2
pos1-elmask=15
pos1-navsys=1
pos1-ionoopt=brdc
pos1-tropopt=saas
pos1-posopt2=on
pos2-armode=continuous
ant1-anttype=*
ant2-anttype=*
ant2-postype=rinexhead
"""


def cost(commands):
    """Seconds on the clock, and of processor time with every worker's."""
    before, started = os.times(), time.perf_counter()
    for command in commands:
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    after = os.times()
    return time.perf_counter() - started, sum(after[2:4]) - sum(before[2:4])


def peer_commands(folder, baselines):
    config = folder / "peer.conf"
    config.write_text(f"{PEER_OPTIONS}file-rcvantfile={real_data('antennas/extract.atx')}\n")
    navigation = []
    for packed in real_data("baselines/kr-suwon-2008-320").glob("*n.gz"):
        navigation.append(folder / packed.stem)
        navigation[-1].write_bytes(gzip.decompress(packed.read_bytes()))
    for station in suwon.KINDS:
        (folder / f"{station}.08o").write_bytes(
            hatanaka.decompress(suwon.observation_file(station))
        )
    for each in baselines:
        for part in (each.baseline.whole, each.baseline.first_half, each.baseline.second_half):
            start, end = (
                f"{to_datetime(time_ns):%Y/%m/%d %H:%M:%S}".split()
                for time_ns in (part.start_ns - 10**9, part.end_ns + 10**9)
            )
            files = folder / f"{each.end}.08o", folder / f"{each.start}.08o", *navigation
            yield [peer("rnx2rtkp"), "-k", config, "-ti", "30", "-ts", *start, "-te", *end, *files]


def against_rnx2rtkp(folder):
    job = folder / "job"
    suwon.write_job(job)
    suwon.import_all(job)
    commands = list(peer_commands(folder, compute_job(job).baselines))
    runs = []
    for _ in range(3):
        shutil.rmtree(job / "cache")
        runs.append(cost([[HYOKO, "compute", job, "--json"]]))
    (ours_s, our_cpu_s), (theirs_s, their_cpu_s) = min(runs), cost(commands)
    cached_s, _ = cost([[HYOKO, "compute", job, "--json"]])
    print(
        f"{len(commands)} solutions: hyoko compute {ours_s:.2f} s on {os.cpu_count()} cores, "
        f"rnx2rtkp {theirs_s:.2f} s, ratio {ours_s / theirs_s:.3f} "
        f"(at most {MOST_OF_RNX2RTKPS_TIME})\n"
        f"  processor time {our_cpu_s:.2f} s and {their_cpu_s:.2f} s, "
        f"ratio {our_cpu_s / their_cpu_s:.3f}; from the cache {cached_s:.2f} s"
    )
    return ours_s / theirs_s <= MOST_OF_RNX2RTKPS_TIME


def network_s(survey):
    survey.observed = [replace(each) for each in survey.observed]  # nothing is remembered
    started = time.process_time()
    assert survey.result().passed
    return time.process_time() - started


def scaling():
    surveys = [
        Survey(grid_job(points), (0.001, 0.001, 0.002)).observe_all() for points in (30, 300)
    ]
    rounds = [[network_s(survey) for survey in surveys] for _ in range(7)]
    small_s, large_s = map(min, zip(*rounds, strict=True))
    small, large = (len(survey.observed) for survey in surveys)
    print(
        f"Checks and adjustment: 30 points ({small} baselines) {small_s:.3f} s, "
        f"300 points ({large}) {large_s:.3f} s, {large_s / small_s:.1f} times as long "
        f"(under {MOST_TIME_FOR_TEN_TIMES_THE_POINTS})"
    )
    return large_s / small_s < MOST_TIME_FOR_TEN_TIMES_THE_POINTS


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if all([scaling(), against_rnx2rtkp(Path(scratch))]) else 1)
