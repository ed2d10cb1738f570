"""Seeded obstructed skies. Is a session that would fail for satellites warned in 30 minutes?

python -m tests.benchmarks.bench_sky [FIRST_SEED [COUNT [sketch | no-almanac]]]

Each is a controller's first day, and its receiver is switched on at Start. Every third seed cuts
its sky out of a real day with its broadcast orbits, where the real data is present.
"""

import sys
import tempfile
import time
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np

from drivers.simulator.generate import generate
from drivers.simulator.scenario import Scenario, Site
from firmware_app.onsite.forecast.run import RENEWED_EVERY_NS, forecast_current_set_up
from processing.formats.load import load_navigation, load_observations
from processing.gnss.time import DAY_NS, HOUR_NS, SECOND_NS
from processing.rules.limits import JUNSOKU_2025, MANUAL_2017
from tests.firmware_app.onsite.obstructed_skies import (
    LoggingCrew,
    draw_obstacles,
    fails_for_satellites,
    obstructed,
)
from tests.support import DATA

REAL = DATA / "baselines" / "nl-agrs-2021-001"
SESSION_NS, WITHIN_NS = 11 * HOUR_NS // 2, HOUR_NS // 2


@cache
def real_day():
    observations, _ = load_observations([REAL / "zegv0010.21d.gz"], interval_s=30)
    return observations, load_navigation([REAL / "CBW100NLD_R_20210010000_01D_MN.rnx.gz"])


def open_sky(seed, random):
    """The observations, the orbits, and the satellites whose L2 this receiver cannot track."""
    if seed % 3 == 0 and REAL.exists():
        observations, navigation = real_day()
        start_ns = int(observations.epoch_ns[0]) + int(random.integers(18 * 12)) * RENEWED_EVERY_NS
        return observations.between(start_ns, start_ns + SESSION_NS), navigation, []
    start_ns = Scenario().start_ns + int(random.integers(365)) * DAY_NS
    scenario = Scenario(start_ns + int(random.integers(-24, 36)) * RENEWED_EVERY_NS, seed)
    site = Site.at("P1", random.uniform(31, 44), random.uniform(130, 143), 100)
    sky, duration_s = scenario.constellation(), SESSION_NS / SECOND_NS
    without_l2c = sky.satellite[~sky.has_l2c].tolist()
    return generate(scenario, site, duration_s), scenario.navigation(duration_s), without_l2c


def run(seed, variant, root):
    """Whether the session would fail, the minute of the first warning, and the longest call."""
    random = np.random.default_rng(seed)
    observations, navigation, without_l2c = open_sky(seed, random)
    obstacles, limits = draw_obstacles(random), MANUAL_2017 if seed % 4 == 0 else JUNSOKU_2025
    observations = obstructed(observations, navigation, obstacles, random)
    start_ns = round(int(observations.epoch_ns[0]) / SECOND_NS) * SECOND_NS
    crew = LoggingCrew(root, observations.station.position_xyz_m, limits)
    crew.switch_on(
        observations.between(None, start_ns + WITHIN_NS),
        navigation,
        with_almanac=variant != "no-almanac",
        without_l2c=without_l2c,
    )
    crew.start(start_ns, obstacles.sketch(random) if variant == "sketch" else ())
    warned_min, longest_s = None, 0.0
    for now_ns in range(start_ns + RENEWED_EVERY_NS, start_ns + WITHIN_NS + 1, RENEWED_EVERY_NS):
        crew.log_until(now_ns)
        began_s = time.process_time()
        report = forecast_current_set_up(crew.folder)
        longest_s = max(longest_s, time.process_time() - began_s)
        if report.is_warning:
            warned_min = (now_ns - start_ns) // SECOND_NS // 60
            break
    fails = fails_for_satellites(observations, navigation, limits)
    print(seed, obstacles.kind, limits.key, f"{fails=} {warned_min=}", report.says, file=sys.stderr)
    outcome = "warned" if warned_min else "in doubt" if report.is_doubtful else "not warned"
    return fails, outcome, longest_s


def main(first="0", count="100", variant=""):
    results = []
    for seed in range(int(first), int(first) + int(count)):
        with tempfile.TemporaryDirectory() as root:
            results.append(run(seed, variant, Path(root)))
    counts, shares = Counter(result[:2] for result in results), {}
    for fails, title in ((True, "Would fail"), (False, "Would pass")):
        row = {each: counts[fails, each] for each in ("warned", "in doubt", "not warned")}
        shares[fails] = row["warned"] / max(sum(row.values()), 1)
        print(
            f"{title}: {sum(row.values())}", *(f"{n} {each}" for each, n in row.items()), sep=", "
        )
    print(f"Warned: {shares[True]:.0%} of those that fail, {shares[False]:.0%} of those that pass")
    print(f"Longest forecast: {max(result[2] for result in results):.2f} s of processor time")
    return not variant and (shares[True] < 0.9 or shares[False] > 0.05)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
