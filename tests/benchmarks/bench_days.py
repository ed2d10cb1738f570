"""Seeded days through the real sync, import and compute. Is anyone released in error?

python -m tests.benchmarks.bench_days [FIRST_SEED [COUNT [PROCESSES]]]
"""

import hashlib
import multiprocessing
import os
import pickle
import sys
import tempfile
import time
from collections import Counter, OrderedDict
from pathlib import Path

from firmware_app.judge import desk, file_facts, solving
from firmware_app.office import import_sorting
from firmware_app.onsite.desk import AtOnce
from firmware_app.raw_log import read
from tests.firmware_app.onsite.drawn_days import Day

calls = Counter()


def remember(module, name, key_of, most):
    """Days draw on the same few skies, so a function is not run twice on the very same input."""
    work, known = getattr(module, name), OrderedDict()

    def remembered(*given, **named):
        key = hashlib.sha256(repr(key_of(*given, **named)).encode()).digest()
        if key not in known:
            calls[name] += 1
            known[key] = work(*given, **named)
        known.move_to_end(key)
        if len(known) > most:
            known.popitem(last=False)
        return known[key]

    setattr(module, name, remembered)


def digest(*parts):
    return hashlib.sha256(b"".join(parts)).hexdigest()


def of_files(paths):
    return [digest(path.read_bytes()) for path in paths]


def of_session(root, session, navigation, antenna):
    files = of_files(root / path for path in session.observation_files)
    orbits = digest(navigation.kepler.tobytes(), navigation.glonass.tobytes())
    return files, desk.solved_part(session.record), orbits, antenna and antenna.name


def of_models(*models, base_xyz_m, limits):
    arrays = (
        [
            m.epoch_ns,
            m.xyz_m,
            *(a for t in m.tracks.values() for a in (t.phase_m, t.code_m, t.slips)),
        ]
        for m in models
    )
    ends = [(model.station, model.mask_deg) for model in models]
    return (
        ends,
        digest(*(a.tobytes() for each in arrays for a in each)),
        pickle.dumps(base_xyz_m),
        limits,
    )


def share_work():
    desk.all_cores = AtOnce
    remember(desk, "model_session", of_session, 120)
    remember(solving, "solve_baseline", of_models, 4000)
    remember(read, "read_ubx", lambda chunks, interval_s: (digest(*chunks), interval_s), 200)
    for module, name in ((file_facts, "load_contents"), (import_sorting, "load_thinned")):
        remember(module, name, lambda paths, how: (of_files(paths), how), 100)
    os.fsync = lambda _: None  # no power is cut between a write and the next read


def run(seed):
    calls.clear()
    began_s = time.process_time()
    with tempfile.TemporaryDirectory() as root:
        outcome = Day(Path(root), seed).run()
    return outcome, time.process_time() - began_s, calls["solve_baseline"]


def main(first=0, count=200, processes=None):
    outcomes, spent_s, solved = [], 0, 0
    with multiprocessing.Pool(processes, share_work) as pool:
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
