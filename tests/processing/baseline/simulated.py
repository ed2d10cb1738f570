"""Simulated baselines whose truth is known, for the solver's tests and benchmarks."""

import math
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from drivers.simulator.antenna import antex
from drivers.simulator.generate import generate
from drivers.simulator.scenario import DEFAULT_PARTNER, DEFAULT_SITE, Scenario, Site
from processing.baseline.checks.rules import check_baseline
from processing.baseline.solve import solve_baseline
from processing.baseline.station.model import model_station
from processing.formats.antennas.table import load_antenna_table
from processing.gnss.geodesy import enu_rotation
from processing.gnss.time import HOUR_NS
from processing.rules.limits import MANUAL_2017

FIVE_HOURS_S = 18_000
PLACES_DEG = {
    "Sapporo": (43.1, 141.3),
    "Tsukuba": (36.1, 140.1),
    "Kochi": (33.6, 133.5),
    "Kagoshima": (31.6, 130.6),
    "Naha": (26.2, 127.7),
}


@cache
def antenna_table():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.atx")
        path.write_text(antex())
        return load_antenna_table(path)


@dataclass(frozen=True)
class Trial:
    scenario: Scenario = Scenario()  # noqa: RUF009 (frozen)
    base: Site = DEFAULT_SITE
    rover: Site = DEFAULT_PARTNER
    duration_s: int = FIVE_HOURS_S

    def with_ends(self, base=None, rover=None):
        ends = replace(self.base, **base or {}), replace(self.rover, **rover or {})
        return replace(self, base=ends[0], rover=ends[1])

    def observations(self):
        return [generate(self.scenario, site, self.duration_s) for site in (self.base, self.rover)]

    def model(self, observations):
        antenna = antenna_table().find(observations.station.antenna)
        return model_station(
            observations, self.scenario.navigation(self.duration_s), antenna=antenna
        )

    def solve(self, observations=None, **options):
        return solve_baseline(*map(self.model, observations or self.observations()), **options)

    def error_enu_m(self, solution):
        truth_m = np.subtract(self.rover.xyz_m, self.base.xyz_m)
        return enu_rotation(self.base.xyz_m) @ (solution.vector_m - truth_m)


def checks_of(baseline):
    return {check.subject: check for check in check_baseline(baseline, MANUAL_2017)}


def away(site, name, length_m, azimuth_deg=60, rise_m=0, **options):
    east, north, up = enu_rotation(site.xyz_m)
    level = east * math.sin(math.radians(azimuth_deg)) + north * math.cos(math.radians(azimuth_deg))
    rise_m -= length_m**2 / (2 * 6_371_000)
    return Site(name, tuple((site.xyz_m + length_m * level + rise_m * up).tolist()), **options)


def random_trial(seed):
    """Every other one lasts five hours, and every third is at Okinawa at solar maximum."""
    random = np.random.default_rng(seed)
    is_stormy = seed % 3 == 0
    place = PLACES_DEG["Naha"] if is_stormy else random.choice(list(PLACES_DEG.values()))
    scenario = Scenario(
        start_ns=Scenario.start_ns + int(random.integers(365 * 24)) * HOUR_NS,
        seed=seed,
        peak_tecu=random.uniform(100, 150) if is_stormy else random.uniform(10, 90),
        ionosphere_waves=random.uniform(0.005, 0.03),
        pressure_hpa=random.uniform(995, 1030),
        temperature_c=random.uniform(0, 33),
        wet_delay_m=random.uniform(0.04, 0.35),
        wet_waves_m=random.uniform(0.002, 0.015),
        unhealthy=(int(random.integers(1, 31)),),
    )

    def surroundings():
        starts_deg = random.uniform(0, 360, random.integers(3))
        return {
            "antenna_height_m": random.uniform(1.2, 2.0),
            "obstructions": tuple(
                (start, start + random.uniform(20, 90), random.uniform(20, 45))
                for start in starts_deg
            ),
            "multipath_m": random.uniform(0.002, 0.008),
            "slips_per_hour": random.uniform(0, 1),
            "unflagged_slips_per_hour": random.uniform(0, 0.5),
            "with_glonass": random.random() < 0.8,
        }

    station = {"kind": "geonet", "glonass_bias_m": random.uniform(-0.03, 0.03)}
    base = Site.at("BASE", *place, 50, **surroundings(), **station if random.random() < 0.5 else {})
    where = random.uniform(2e3, 40e3), random.uniform(0, 360), 1000 * random.random() ** 2
    rover = away(base, "ROVER", *where, **surroundings())
    short_s = 30 * round(1200 * 15 ** random.random() / 30)
    return Trial(scenario, base, rover, short_s if seed % 2 else FIVE_HOURS_S)


def mixed_trial(seed):
    """The same conditions between two stations, one or both of which mix L2C and P(Y)."""
    random = np.random.default_rng([seed, 1])

    def station(*cycles):
        mixing = {"mixed_l2_cycles": random.choice(cycles), "flags_mixed_l2": random.random() < 0.5}
        return {"kind": "geonet", **mixing}

    return random_trial(seed).with_ends(station(0, 0, 0, -0.25), station(0.25, 0.25, -0.25, 0))
