"""The simulated atmosphere. It varies in space and time, and does not use the solver's formulas."""

from __future__ import annotations

import math

import numpy as np

from drivers.simulator.scenario import Scenario
from processing.basics.arrays import Floats, Ints
from processing.gnss.geodesy import to_geodetic
from processing.gnss.time import DAY_NS, SECOND_NS

_EARTH_M = 6_371_000.0
_SHELL_M = 350_000.0
_L1_DELAY_M_PER_TECU = 0.1624
_VAPOUR_SCALE_M = 2400.0
_WAVES = 8


class _Waves:
    """A smooth random field of unit variance that drifts over the ground."""

    def __init__(
        self,
        random: np.random.Generator,
        wavelengths_m: tuple[float, float],
        speeds_m_s: tuple[float, float],
    ) -> None:
        wavelength_m = np.geomspace(*wavelengths_m, _WAVES)
        heading = random.uniform(0, math.tau, _WAVES)
        self._per_m = math.tau / wavelength_m * np.stack([np.sin(heading), np.cos(heading)])
        self._per_s = math.tau / wavelength_m * random.uniform(*speeds_m_s, _WAVES)
        self._phase = random.uniform(0, math.tau, _WAVES)
        amplitude = np.cbrt(wavelength_m)  # as in Kolmogorov's turbulence
        self._amplitude = amplitude * math.sqrt(2) / np.linalg.norm(amplitude)

    def at(self, latitude_rad: Floats, longitude_rad: Floats, since_s: Floats) -> Floats:
        # Distance east is counted from Japan's meridian, so the waves keep their shape there.
        east = (longitude_rad - math.radians(135)) * np.cos(latitude_rad)
        phase = _EARTH_M * np.stack([east, latitude_rad], axis=-1) @ self._per_m
        return np.asarray(
            np.sin(phase - since_s[:, None] * self._per_s + self._phase) @ self._amplitude
        )


class Atmosphere:
    """The ionosphere and troposphere between one antenna and the satellites."""

    def __init__(self, scenario: Scenario, xyz_m: Floats) -> None:
        self._scenario = scenario
        latitude_deg, longitude_deg, self._height_m = to_geodetic(xyz_m)
        self._latitude, self._longitude = math.radians(latitude_deg), math.radians(longitude_deg)
        self._electrons = _Waves(scenario.random("electrons"), (150e3, 900e3), (60, 200))
        self._vapour = _Waves(scenario.random("vapour"), (8e3, 300e3), (4, 15))

    def ionosphere_l1_m(self, time_ns: Ints, azimuth: Floats, elevation: Floats) -> Floats:
        """A thin shell, thickest in the afternoon and over the equatorial anomaly's crest."""
        zenith = np.arcsin(_EARTH_M / (_EARTH_M + _SHELL_M) * np.cos(elevation))
        latitude, longitude = self._towards(azimuth, math.pi / 2 - elevation - zenith)
        local = math.tau * (time_ns % DAY_NS / DAY_NS - 14 / 24) + longitude
        by_hour = 0.15 + 0.85 * ((1 + np.cos(local)) / 2) ** 1.5
        by_latitude = 0.4 + 0.6 * np.exp(-(((np.degrees(latitude) - 22) / 8) ** 2) / 2)
        waves = self._electrons.at(latitude, longitude, self._since_s(time_ns))
        tecu = self._scenario.peak_tecu * by_hour * by_latitude
        tecu *= 1 + self._scenario.ionosphere_waves * waves
        return np.asarray(_L1_DELAY_M_PER_TECU * tecu / np.cos(zenith))

    def troposphere_m(self, time_ns: Ints, azimuth: Floats, elevation: Floats) -> Floats:
        """Chao's (1972) mapping functions; the vapour is sampled where the ray passes it."""
        scenario, sine, tangent = self._scenario, np.sin(elevation), np.tan(elevation)
        mean_k = scenario.temperature_c + 273.15 - 0.003 * self._height_m
        dry_m = 0.002279 * scenario.pressure_hpa * math.exp(-self._height_m / (29.3 * mean_k))
        passes = self._towards(azimuth, _VAPOUR_SCALE_M / 2 / tangent / _EARTH_M)
        waves = self._vapour.at(*passes, self._since_s(time_ns))
        wet_m = scenario.wet_delay_m + scenario.wet_waves_m * waves
        wet_m *= math.exp(-self._height_m / _VAPOUR_SCALE_M)
        return np.asarray(
            dry_m / (sine + 0.00143 / (tangent + 0.0445))
            + wet_m / (sine + 0.00035 / (tangent + 0.017))
        )

    def _towards(self, azimuth: Floats, arc: Floats) -> tuple[Floats, Floats]:
        latitude = self._latitude + arc * np.cos(azimuth)
        return latitude, self._longitude + arc * np.sin(azimuth) / np.cos(latitude)

    def _since_s(self, time_ns: Ints) -> Floats:
        return np.asarray((time_ns - self._scenario.start_ns) / SECOND_NS)
