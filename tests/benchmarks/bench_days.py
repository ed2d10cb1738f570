"""Seeded jobs through the real dialog, sync, import and compute. Is any promise broken?

python -m tests.benchmarks.bench_days [FIRST_SEED [COUNT [PROCESSES]]]
"""

import gc
import multiprocessing
import os
import sys
import tempfile
import time
import traceback
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from pytest import MonkeyPatch

from firmware_app.onsite.dialog.view_registry import VIEWS
from tests.firmware_app.onsite.day_promises import Outcome
from tests.firmware_app.onsite.dialog_crew import drawn_views
from tests.firmware_app.onsite.random_days import Day
from tests.firmware_app.onsite.shared_files import share_files
from tests.firmware_app.onsite.shared_work import calls

_IN_MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None


def start_worker():
    gc.set_threshold(200_000)  # the shared results are many, and never garbage
    share_files(MonkeyPatch())


def run(seed):
    calls.clear()
    drawn_views.clear()
    began_s = time.process_time()
    with tempfile.TemporaryDirectory(dir=_IN_MEMORY) as root:
        try:
            outcome = Day(Path(root), seed).run()
        except Exception as error:  # the other seeds still run
            broken = (f"it raised {error!r}",)
            outcome = Outcome(seed, (), 0, 0, 0, 0, False, 0, broken, traceback.format_exc())
    took_s, mark = (
        time.process_time() - began_s,
        f"BROKEN {outcome.broken}" if outcome.broken else "ok",
    )
    print(f"{seed} {mark} {took_s:.1f} s: {outcome.story}", file=sys.stderr, flush=True)
    return outcome, took_s, calls["solve_baseline"], set(drawn_views)


def main(first=0, count=500, processes=None):
    outcomes, spent_s, solved, undrawn = [], 0, 0, set(VIEWS)
    seeds, processes = range(first, first + count), processes or os.cpu_count()
    share = -(-count // processes)  # neighbouring seeds have one sky, and so share their work
    with multiprocessing.Pool(processes, start_worker) as pool:
        for outcome, took_s, solutions, views in pool.imap_unordered(run, seeds, share):
            undrawn -= views
            outcomes.append(outcome)
            spent_s, solved = spent_s + took_s, solved + solutions
    print(f"{'Slip':26}{'Jobs':>6}{'Crews':>7}{'Released':>10}{'Rejected':>10}")
    for slip in ("none", *sorted({slip for each in outcomes for slip in each.slips}), "all"):
        days = [each for each in outcomes if slip in (*(each.slips or ["none"]), "all")]
        sums = (
            sum(getattr(day, name) for day in days) for name in ("crews", "released", "rejected")
        )
        print("{:26}{:6}{:7}{:10}{:10}".format(slip, len(days), *sums))
    ready = [each.worst_mm for each in outcomes if each.ready]
    broken = [each for each in outcomes if each.broken]
    print(f"Ready jobs: {len(ready)}, with heights at most {max(ready, default=0)} mm wrong")
    print(f"Sound crews that another kept from a pass: {sum(o.held_for_others for o in outcomes)}")
    print(f"Views without a random answer: {', '.join(sorted(undrawn)) or 'none'}")
    print(f"{solved} baselines solved, {spent_s:.0f} s of processor time")
    print(f"Jobs with a broken promise: {[each.seed for each in broken] or 'none'}")
    return bool(broken)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
