"""Sound jobs in fair weather, with every second source. Are they ready with nothing to confirm?

python -m tests.benchmarks.bench_alarms [COUNT [FIRST_SEED]]

The simulator, the import, the solver and `compute_job` are all real. The data is GPS and QZSS only.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import multiprocessing
import random
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

from pytest import MonkeyPatch

from drivers.simulator.scenario import Scenario
from processing.gnss.time import DAY_NS
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES
from tests.slips.hand_in import Office, scratch_folder
from tests.slips.papers import sound_papers
from tests.slips.reused_baselines import in_one_process
from tests.slips.surveys import TrueSurvey, shapes

LEAST_READY_SHARE = 0.97
_DESIGNS = list(product(("route", "junction", "chain"), (DEFAULT_RULES, CURRENT_RULES)))


def fair_sky(start_ns, draw):
    """Around the simulator's fair spring morning, from a dry winter day to a humid summer one."""
    warmth = draw.random()
    return Scenario(
        start_ns,
        draw.getrandbits(32),
        peak_tecu=draw.uniform(15, 60),
        pressure_hpa=draw.uniform(1005, 1028),
        temperature_c=3 + 27 * warmth,
        wet_delay_m=0.04 + 0.22 * warmth,
        wet_waves_m=draw.uniform(0.002, 0.005),
    )


def survey_of(seed):
    """Every mark that is not GEONET is occupied on both days, and no antenna is eccentric."""
    draw, (shape, rules) = random.Random(seed), _DESIGNS[seed % len(_DESIGNS)]
    truth = shapes(rules)[shape]
    ends = {end for leg in truth.legs for end in leg.split(",")[:2]}
    stations = tuple(sorted(end for end in ends if truth.marks[end].kind != "geonet"))
    truth = replace(truth, eccentric_station="", days=(stations, stations))
    first_day = draw.randrange(355)  # in the fiscal year of the parameter file
    days = first_day, first_day + draw.randint(1, 7)
    skies = tuple(fair_sky(Scenario.start_ns + day * DAY_NS, draw) for day in days)
    return TrueSurvey(f"{shape}, {rules}", truth, ("header",), skies, draw.randint(1200, 1700))


def run(seed):
    survey = survey_of(seed)
    with scratch_folder() as root:
        result = Office(Path(root)).compute(sound_papers(survey, with_ellipsoidal=True))
    checks = (
        *(check for check in result.checks if not check.verdict.acceptable),
        *result.suspected,
    )
    alarms = [f"{check.subject} {check.where} {check.value_text}" for check in checks]
    alarms += [f"confirm {value.key} ({value.effect_mm} mm)" for value in result.unconfirmed]
    new = (point for point in result.points if not point.known and point.height_m is not None)
    errors_m = [abs(point.height_m - survey.world.marks[point.id].height_m) for point in new]
    return seed, survey.name, result.ready, alarms, round(1000 * max(errors_m, default=0))


def main(count=100, first=0):
    errors_mm = []
    with multiprocessing.Pool(None, in_one_process, [MonkeyPatch()]) as pool:
        for seed, name, is_ready, alarms, error_mm in pool.imap(run, range(first, first + count)):
            if is_ready:
                errors_mm.append(error_mm)
            else:
                print(f"Seed {seed} ({name}), {error_mm} mm off: {'; '.join(alarms)}", flush=True)
        pool.close()
        pool.join()
    print(
        f"{len(errors_mm)} of {count} jobs are ready with nothing to confirm (at least "
        f"{LEAST_READY_SHARE:.0%}). Their largest error is {max(errors_mm, default=0)} mm."
    )
    print(f"{sum(os.times()[2:4]):.0f} s of processor time")
    return len(errors_mm) < LEAST_READY_SHARE * count


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
