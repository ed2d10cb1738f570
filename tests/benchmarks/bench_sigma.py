"""Is the stated sigma of a height true? Real errors over their sigmas, for either troposphere."""

import csv
import sys
from collections import defaultdict
from functools import cache

import numpy as np

from processing.baseline.solve import solve_baseline
from processing.baseline.station.model import BANDS, SOLVING_INTERVAL_S, SYSTEMS, model_station
from processing.formats.antennas.table import load_antenna_table
from processing.formats.load import load_navigation, load_observations
from processing.gnss.geodesy import enu_rotation
from processing.gnss.time import HOUR_NS, parse_time
from tests.support import real_data

LEAST, MOST = 0.6, 1.25
TABLES = {
    "cases.csv": "antennas/extract.atx",
    "cases-paris.csv": "baselines/fr-paris-2023/antennas.atx",
}


@cache
def observed(path):
    wanted = {"interval_s": SOLVING_INTERVAL_S, "systems": SYSTEMS, "bands": BANDS}
    return load_observations([real_data(f"baselines/{path}")], **wanted)[0]


@cache
def orbits(pattern):
    return load_navigation(sorted(real_data("baselines").glob(pattern)))


def windows():
    """Each real five-hour window's row of its table, and both ends modelled."""
    for name, antennas in TABLES.items():
        table = load_antenna_table(real_data(antennas))
        for row in csv.DictReader(real_data(f"baselines/{name}").read_text("utf-8").splitlines()):
            start_ns, navigation = parse_time(row["start_gps"]), orbits(row["navigation"])
            ends = [
                observed(row[end]).between(start_ns, start_ns + 5 * HOUR_NS)
                for end in ("base", "rover")
            ]
            yield (
                row,
                [model_station(o, navigation, antenna=table.find(o.station.antenna)) for o in ends],
            )


def error_and_sigma_m(row, baseline):
    """Against published coordinates. RTKLIB's vector is no truth, so there the halves serve."""
    up = enu_rotation(baseline.base.xyz_m)[2]
    first, second = baseline.first_half, baseline.second_half
    if row["reference_source"].startswith("RTKLIB"):
        error_m = second.vector_m - first.vector_m
        covariance_m2 = first.covariance_m2 + second.covariance_m2
    else:
        error_m = baseline.whole.vector_m - np.array(row["reference_m"].split(), dtype=float)
        covariance_m2 = baseline.whole.covariance_m2
    return up @ error_m, np.sqrt(up @ covariance_m2 @ up)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


if __name__ == "__main__":
    ratios = {"standard": defaultdict(list), "estimated": defaultdict(list)}
    for row, ends in windows():
        for troposphere, by_country in ratios.items():
            error_m, sigma_m = error_and_sigma_m(
                row, solve_baseline(*ends, troposphere=troposphere)
            )
            by_country[row["name"][:2]].append(error_m / sigma_m)
    overall = []
    for troposphere, by_country in ratios.items():
        every = np.concatenate(list(by_country.values()))
        overall.append(rms(every))
        each = ", ".join(f"{name} {rms(own):.2f}" for name, own in by_country.items())
        print(f"{troposphere}: {overall[-1]:.2f} over {len(every)} ({LEAST} to {MOST}); {each}")
    sys.exit(0 if all(LEAST <= each <= MOST for each in overall) else 1)
