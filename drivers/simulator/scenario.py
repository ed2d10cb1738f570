"""The inputs of a simulation: the conditions that all sites share, and each site's true values."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from drivers.simulator.constellation import Constellation
from processing.gnss.geodesy import to_xyz
from processing.gnss.navigation import Navigation
from processing.gnss.time import SECOND_NS, parse_time

Vector3 = tuple[float, float, float]


@dataclass(frozen=True)
class Scenario:
    """Sky and weather. The defaults are a fair spring morning."""

    start_ns: int = parse_time("2026-04-01T00:00:00")
    seed: int = 0
    peak_tecu: float = 30.0  # the afternoon crest near Okinawa; 130 at solar maximum
    ionosphere_waves: float = 0.01  # travelling disturbances, as a share of the whole
    pressure_hpa: float = 1016.0  # at sea level, like the next two
    temperature_c: float = 18.0
    wet_delay_m: float = 0.11
    wet_waves_m: float = 0.003  # how uneven the water vapour is; a front has 0.03
    unhealthy: tuple[int, ...] = ()  # satellites flagged unhealthy, with wrong ranges

    def constellation(self) -> Constellation:
        return Constellation(self.unhealthy)

    def navigation(self, duration_s: float, offset_s: float = 0) -> Navigation:
        first_ns = self.start_ns + round(offset_s * SECOND_NS)
        return self.constellation().broadcast(first_ns, first_ns + round(duration_s * SECOND_NS))

    def random(self, *purpose: object) -> np.random.Generator:
        """The same numbers for the same seed and purpose, and unrelated ones for any other."""
        return np.random.default_rng([self.seed, zlib.crc32(repr(purpose).encode())])


@dataclass(frozen=True)
class Site:
    """A receiver over a mark. Times are seconds from the scenario's start."""

    name: str
    xyz_m: Vector3  # of the mark
    antenna_height_m: float = 1.5
    kind: Literal["ublox", "geonet"] = "ublox"  # chooses signals, antenna and clock
    antenna_moves: tuple[tuple[float, Vector3], ...] = ()  # when, and by how much east, north, up
    obstructions: tuple[Vector3, ...] = ()  # clockwise from and to azimuth, up to elevation (deg)
    outages: tuple[tuple[float, float], ...] = ()  # from and to, without epochs
    bands: tuple[int, ...] = (1, 2)
    with_glonass: bool = True
    multipath_m: float = 0.004  # of the phase, near the horizon
    slips_per_hour: float = 0.1  # for each signal of each satellite
    unflagged_slips_per_hour: float = 0.0
    glonass_bias_m: float = 0.0  # per frequency channel; makers differ by up to 0.03
    # If set, the single L2 column has L2C where available, offset from P(Y) by this many cycles.
    mixed_l2_cycles: float | None = None
    flags_mixed_l2: bool = True  # whether P(Y) then has bit 2 of the loss-of-lock indicator
    mark_above_ground_m: float = 0.3  # sets the ground's echo; a GEONET pillar is 5 m tall

    @classmethod
    def at(
        cls, name: str, latitude_deg: float, longitude_deg: float, height_m: float, **options: Any
    ) -> Site:
        x_m, y_m, z_m = to_xyz(latitude_deg, longitude_deg, height_m).tolist()
        return cls(name, (x_m, y_m, z_m), **options)


DEFAULT_SITE = Site.at("SIM1", 36.10, 140.09, 68.0)
DEFAULT_PARTNER = Site.at("SIM2", 36.15, 140.03, 61.0)
