"""Seeded baselines in random conditions: is any FIX wrong, and how many long ones FIX?

`python -m tests.benchmarks.bench_simulations FIRST_SEED COUNT` tries others. One seed in five is
solved once more, between stations that mix two L2 signals.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from processing.gnss.geodesy import enu_rotation
from tests.processing.baseline.oracle import solve_and_judge
from tests.processing.baseline.simulated import FIVE_HOURS_S, mixed_trial, random_trial

LEAST_SHARE_OF_LONG_ONES_FIXED = 0.99


def run(seed, make_trial=random_trial):
    trial = make_trial(seed)
    baseline, wrong = solve_and_judge(trial)
    rotation = enu_rotation(trial.base.xyz_m)
    return {
        "seed": seed,
        "long": trial.duration_s == FIVE_HOURS_S,
        "fixed": baseline.whole.fixed,
        "halves": baseline.first_half.fixed and baseline.second_half.fixed,
        "wrong": any(wrong),
        "moved": baseline.antenna_moved is not None,
        "told": any("two signals" in warning.en for warning in baseline.warnings),
        "offset": trial.base.mixed_l2_cycles != trial.rover.mixed_l2_cycles,
        "error_m": trial.error_enu_m(baseline.whole),
        "sigma_m": np.sqrt((rotation @ baseline.whole.covariance_m2 @ rotation.T).diagonal()),
    }


def summarise(label, runs):
    fixed = [each for each in runs if each["fixed"]]
    errors_m, sigmas_m = (np.array([each[key] for each in fixed]) for key in ("error_m", "sigma_m"))
    rms_mm, normalised = (
        np.sqrt((v**2).mean(axis=0)) for v in (1000 * errors_m, errors_m / sigmas_m)
    )
    print(
        f"{label}: {len(fixed)} of {len(runs)} FIX, {sum(each['halves'] for each in runs)} in both "
        f"halves; error east, north, up {rms_mm.round(1)} mm RMS, {normalised.round(2)} of σ"
    )
    worst = fixed[np.argmax(np.abs(errors_m / sigmas_m).max(axis=1))]
    print(f"  worst for its σ: seed {worst['seed']}, {(1000 * worst['error_m']).round()} mm")
    return len(fixed) / len(runs)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:] or (0, 600))
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(run, range(first, first + count)))
        mixed = list(pool.map(run, range(first, first + count, 5), repeat(mixed_trial)))
    share = summarise("five hours", [each for each in runs if each["long"]])
    summarise("shorter", [each for each in runs if not each["long"]])
    summarise("mixed L2, five hours", [each for each in mixed if each["long"]])
    summarise("mixed L2, shorter", [each for each in mixed if not each["long"]])
    every = runs + mixed
    wrong, moved = ([each["seed"] for each in every if each[key]] for key in ("wrong", "moved"))
    told = [each["told"] for each in mixed if each["offset"] and each["fixed"]]
    print(f"offsets told: {sum(told)} of {len(told)} FIX")
    print("told of offsets that are none:", [r["seed"] for r in every if r["told"] > r["offset"]])
    print(f"seeds with a wrong integer in the whole or a half: {wrong}")
    print(f"seeds with a false alarm of a moved antenna: {moved}")
    print("five hours without FIX:", [r["seed"] for r in runs if r["long"] and not r["fixed"]])
    sys.exit(0 if share >= LEAST_SHARE_OF_LONG_ONES_FIXED and not wrong else 1)
