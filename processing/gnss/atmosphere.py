"""Delays in the standard atmosphere (Art. 17(3)(iv)) and the broadcast ionosphere."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from processing.basics.arrays import Floats, Ints
from processing.gnss.signals import LIGHT_M_S
from processing.gnss.time import DAY_NS, SECOND_NS, to_datetime

# At sea level: the values that GSI's own program prints on the 観測記簿.
STANDARD_PRESSURE_HPA = 1013.0
STANDARD_TEMPERATURE_C = 20.0
STANDARD_HUMIDITY_PERCENT = 50.0
_LAPSE_K_M = 0.0065

_LARGEST_KLOBUCHAR = [[2.0**-17], [2.0**23]]  # the largest alpha and beta that the message can hold

# Niell (1996), tables 3 and 4: a, b and c at these latitudes.
_NIELL_LATITUDES_DEG = (15, 30, 45, 60, 75)
_NIELL_DRY_MEAN = (
    (1.2769934e-3, 1.2683230e-3, 1.2465397e-3, 1.2196049e-3, 1.2045996e-3),
    (2.9153695e-3, 2.9152299e-3, 2.9288445e-3, 2.9022565e-3, 2.9024912e-3),
    (62.610505e-3, 62.837393e-3, 63.721774e-3, 63.824265e-3, 64.258455e-3),
)
_NIELL_DRY_AMPLITUDE = (
    (0.0, 1.2709626e-5, 2.6523662e-5, 3.4000452e-5, 4.1202191e-5),
    (0.0, 2.1414979e-5, 3.0160779e-5, 7.2562722e-5, 11.723375e-5),
    (0.0, 9.0128400e-5, 4.3497037e-5, 84.795348e-5, 170.37206e-5),
)
_NIELL_PER_KM = (2.53e-5, 5.49e-3, 1.14e-3)
_NIELL_WET = (
    (5.8021897e-4, 5.6794847e-4, 5.8118019e-4, 5.9727542e-4, 6.1641693e-4),
    (1.4275268e-3, 1.5138625e-3, 1.4572752e-3, 1.5007428e-3, 1.7599082e-3),
    (4.3472961e-2, 4.6729510e-2, 4.3908931e-2, 4.4626982e-2, 5.4736038e-2),
)


def zenith_delays_m(latitude_deg: float, height_m: float) -> tuple[float, float]:
    """Hydrostatic and wet delay (Saastamoinen 1972) of the standard atmosphere at a height."""
    height_m = min(max(height_m, -500.0), 9000.0)
    sea_level_k = STANDARD_TEMPERATURE_C + 273.15
    kelvin = sea_level_k - _LAPSE_K_M * height_m
    pressure_hpa = STANDARD_PRESSURE_HPA * math.pow(kelvin / sea_level_k, 5.2559)
    saturated_hpa = 6.112 * math.exp(17.62 * (kelvin - 273.15) / (kelvin - 30.03))  # Magnus
    vapour_hpa = saturated_hpa * STANDARD_HUMIDITY_PERCENT / 100
    gravity = 1 - 0.00266 * math.cos(2 * math.radians(latitude_deg)) - 0.28e-6 * height_m
    return 0.0022768 * pressure_hpa / gravity, 0.002277 * (1255 / kelvin + 0.05) * vapour_hpa


def mapping_functions(
    latitude_deg: float, height_m: float, time_ns: int, elevation_rad: Floats
) -> tuple[Floats, Floats]:
    """Slant over zenith delay, hydrostatic and wet (Niell 1996)."""

    def at_latitude(table: Sequence[Sequence[float]]) -> Floats:
        return np.array([np.interp(abs(latitude_deg), _NIELL_LATITUDES_DEG, row) for row in table])

    years_from_winter = (to_datetime(time_ns).timetuple().tm_yday - 28) / 365.25
    season = math.cos(2 * math.pi * years_from_winter) * math.copysign(1, latitude_deg)
    sine = np.sin(np.maximum(elevation_rad, math.radians(2)))
    dry = _fraction(
        sine, *at_latitude(_NIELL_DRY_MEAN) - season * at_latitude(_NIELL_DRY_AMPLITUDE)
    )
    dry += (1 / sine - _fraction(sine, *_NIELL_PER_KM)) * height_m / 1000
    return dry, _fraction(sine, *at_latitude(_NIELL_WET))


def ionosphere_slant(elevation_rad: Floats) -> Floats:
    """Slant over vertical delay (IS-GPS-200, figure 20-4)."""
    below = 0.53 - elevation_rad / np.pi
    return np.asarray(1 + 16 * below * below * below)


def klobuchar_delay_m(
    coefficients: Sequence[float] | None,
    latitude_deg: float,
    longitude_deg: float,
    time_ns: Ints,
    azimuth_rad: Floats,
    elevation_rad: Floats,
) -> Floats:
    """The L1 delay of IS-GPS-200, figure 20-4. Without valid coefficients, the night value."""
    terms = np.reshape(coefficients or [0.0] * 8, (2, 4))
    alpha, beta = terms if (np.abs(terms) <= _LARGEST_KLOBUCHAR).all() else np.zeros((2, 4))
    central = 0.0137 / (np.maximum(elevation_rad, 0) / np.pi + 0.11) - 0.022  # semicircles
    latitude = np.clip(latitude_deg / 180 + central * np.cos(azimuth_rad), -0.416, 0.416)
    longitude = longitude_deg / 180 + central * np.sin(azimuth_rad) / np.cos(latitude * np.pi)
    magnetic = latitude + 0.064 * np.cos((longitude - 1.617) * np.pi)
    local_s = (43_200 * longitude + time_ns % DAY_NS / SECOND_NS) % 86_400
    phase = 2 * np.pi * (local_s - 50_400) / np.maximum(np.polyval(beta[::-1], magnetic), 72_000)
    daytime_s = np.maximum(np.polyval(alpha[::-1], magnetic), 0) * np.cos(phase)
    vertical_s = 5e-9 + np.where(np.abs(phase) < np.pi / 2, daytime_s, 0)
    return np.asarray(LIGHT_M_S * vertical_s * ionosphere_slant(elevation_rad))


def _fraction(sine: Floats, a: float, b: float, c: float) -> Floats:
    return (1 + a / (1 + b / (1 + c))) / (sine + a / (sine + b / (sine + c)))
