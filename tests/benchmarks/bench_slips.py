"""Seeded slips, made from the schema. Is a job ever ready with a wrong height?

python -m tests.benchmarks.bench_slips [COUNT [SEED]]

Real: the simulator's data, the field book, sync, the import into an empty folder, `compute_job`,
and the solver's first solution of each set of observations, calibrations and masks.
Reused: parsed files, unchanged synced field books, and that solution, which is shifted for another
antenna height or a base position within 5 m (tests/slips/reused_*.py).
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import multiprocessing
import sys
from collections import Counter

from tests.slips.mistakes import KINDS
from tests.slips.schema import COLUMNS
from tests.slips.trials import (
    LARGEST_READY_ERROR_MM,
    NOISE_MM,
    OUTCOMES,
    SHARES,
    SURVEYS,
    run_survey,
)

FULL_COUNT = 3000


def print_counts(heading, names, trials, name_of):
    print(f"{heading:30}{'Slips':>6}", *(f"{each:>10}" for each in OUTCOMES), " Largest if ready")
    for name in names:
        own = [trial for trial in trials if name in (name_of(trial), "all")]
        counts = Counter(trial.outcome for trial in own)
        largest_mm = max((t.error_mm for t in own if t.outcome == "ready"), default=0)
        cells = (f"{counts[outcome]:10}" for outcome in OUTCOMES)
        print(f"{name:30}{len(own):6}", *cells, f"{largest_mm:14} mm")
    print()


def main(count=FULL_COUNT, seed=0):
    with multiprocessing.Pool() as pool:
        parts = pool.starmap(run_survey, [(n, count, seed) for n in range(SURVEYS)], chunksize=1)
        pool.close()
        pool.join()
    trials = [trial for part in parts for trial in part]
    print_counts("Kind of slip", KINDS, trials, lambda trial: trial.kind)
    print_counts("Made in", (*SHARES, "all"), trials, lambda trial: trial.group)

    untried = sorted({*map(str, COLUMNS)} - {trial.subject for trial in trials})
    print(f"{len(COLUMNS) - len(untried)} of {len(COLUMNS)} columns had a slip")
    ready = (trial for trial in trials if trial.outcome == "ready")
    if worst := max(ready, key=lambda trial: trial.error_mm, default=None):
        print(f"Largest error of a ready job: {worst.error_mm} mm", end=" ")
        print(f"(at most {LARGEST_READY_ERROR_MM}), by {worst.story}")
    over_mm = [trial.over_effect_mm for trial in trials if trial.over_effect_mm is not None]
    print(
        f"{len(over_mm)} slips of one fact raised nothing. They exceed the stated effect by at "
        f"most {max([0, *over_mm])} mm (allowed for noise: {NOISE_MM})"
    )
    print(f"{sum(os.times()[2:4]):.0f} s of processor time")
    faulty = [trial for trial in trials if trial.fault]
    for trial in faulty:
        print(f"BROKEN {trial.job}: {trial.kind}, {trial.story}: {trial.fault}")
    if is_incomplete := bool(untried) and count >= FULL_COUNT:
        print("No slip was made in", ", ".join(untried))
    return bool(faulty) or is_incomplete


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
