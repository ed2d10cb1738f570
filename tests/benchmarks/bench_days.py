"""Seeded days through the real sync, import and compute. Is anyone released in error?

python -m tests.benchmarks.bench_days [FIRST_SEED [COUNT [PROCESSES]]]
"""

import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

from pytest import MonkeyPatch

from tests.firmware_app.onsite.random_days import Day
from tests.firmware_app.onsite.shared_work import calls, share_work


def run(seed):
    calls.clear()
    began_s = time.process_time()
    with tempfile.TemporaryDirectory() as root:
        outcome = Day(Path(root), seed).run()
    return outcome, time.process_time() - began_s, calls["solve_baseline"]


def main(first=0, count=200, processes=None):
    outcomes, spent_s, solved = [], 0, 0
    with multiprocessing.Pool(processes, share_work, [MonkeyPatch()]) as pool:
        for outcome, took_s, solutions in pool.imap_unordered(run, range(first, first + count)):
            outcomes.append(outcome)
            spent_s, solved = spent_s + took_s, solved + solutions
            mark = f"BROKEN {outcome.broken}" if outcome.broken else "ok"
            print(f"{outcome.seed} {mark} {took_s:.1f} s: {outcome.story}", file=sys.stderr)
    print(f"{'Slip':22}{'Days':>6}{'Crews':>7}{'Released':>10}{'Rejected':>10}")
    for slip in ("none", *sorted({slip for each in outcomes for slip in each.slips}), "all"):
        days = [each for each in outcomes if slip in (*(each.slips or ["none"]), "all")]
        sums = (
            sum(getattr(day, name) for day in days) for name in ("crews", "released", "rejected")
        )
        print("{:22}{:6}{:7}{:10}{:10}".format(slip, len(days), *sums))
    waits_min = [wait for each in outcomes for wait in each.waits_min]
    broken = [each for each in outcomes if each.broken]
    print(f"Longest wait on a sound day: {max(waits_min, default=0):g} min")
    print(f"{solved} baselines solved, {spent_s:.0f} s of processor time")
    print(f"Days with a broken promise: {[each.seed for each in broken] or 'none'}")
    return bool(broken)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
