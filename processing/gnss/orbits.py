"""Satellite positions and clocks from broadcast ephemerides."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.basics.arrays import Bools, Floats, Ints, Records
from processing.gnss.geodesy import look_angles
from processing.gnss.navigation import Navigation
from processing.gnss.signals import LIGHT_M_S, System, system_of
from processing.gnss.time import SECOND_NS, WEEK_NS

# IS-GPS-200, table 20-IV
EARTH_ROTATION_RAD_S = 7.2921151467e-5
GRAVITY_M3_S2 = 3.986005e14

# GLONASS ICD 5.1, table 3.2
_PZ90_GRAVITY_M3_S2 = 3.986004418e14
_PZ90_RADIUS_M = 6_378_136.0
_PZ90_J2 = 1.08262575e-3
_PZ90_ROTATION_RAD_S = 7.292115e-5
_INTEGRATION_STEP_S = 200.0  # RK4 is then good to a centimetre; the ephemeris to a metre

# How long before and after its reference time an ephemeris is valid.
_KEPLER_REACH_NS = 7230 * SECOND_NS
_GLONASS_REACH_NS = 1830 * SECOND_NS

# The most that a navigation message can hold (IS-GPS-200, tables 20-I and 20-III; GLONASS ICD 5.1,
# table 4.5). Twice that is allowed, for rounding and for writers that count angles from zero.
_KEPLER_RANGES = {
    "af0": 2**-10, "af1": 2**-28, "af2": 2**-48, "tgd_s": 2**-24, "crs": 2**10, "crc": 2**10,
    "cuc": 2**-14, "cus": 2**-14, "cic": 2**-14, "cis": 2**-14,
    "m0": math.pi, "omega0": math.pi, "i0": math.pi, "omega": math.pi,
    "delta_n": math.pi * 2**-28, "omega_dot": math.pi * 2**-20, "idot": math.pi * 2**-30,
}  # fmt: skip
_GLONASS_RANGES = {
    "clock_s": 2**-9, "clock_rate": 2**-30, "position_m": 2.7e7, "velocity_m_s": 4300,
    "acceleration_m_s2": 6.2e-5,
}  # fmt: skip


@dataclass(frozen=True)
class SatelliteDirections:
    """Directions by time and satellite; NaN where there is no healthy ephemeris."""

    satellite: Ints
    azimuth_rad: Floats
    elevation_rad: Floats


def choose_ephemerides(navigation: Navigation, satellite: Ints, time_ns: Ints) -> Ints:
    """For each satellite and time, the row of the nearest ephemeris, or -1.

    The row is in `navigation.glonass` for a GLONASS satellite, otherwise in `navigation.kepler`.
    A satellite has none if its nearest ephemeris marks it as unhealthy.
    """
    ephemeris = np.full(len(satellite), -1)
    valid_kepler = _is_an_orbit(navigation.kepler, is_glonass=False)
    valid_glonass = _is_an_orbit(navigation.glonass, is_glonass=True)
    for one in np.flatnonzero(np.bincount(satellite)).tolist():
        is_glonass = system_of(one) is System.GLONASS
        records = navigation.glonass if is_glonass else navigation.kepler
        is_orbit = valid_glonass if is_glonass else valid_kepler
        rows = np.flatnonzero((records["satellite"] == one) & is_orbit)
        if not len(rows):
            continue
        rows = rows[np.argsort(records["toe_ns"][rows], kind="stable")]
        toe_ns = records["toe_ns"][rows]
        unhealthy_toe_ns = toe_ns[~_is_healthy(one, records["health"][rows])]
        healthy = (toe_ns[:, None] != unhealthy_toe_ns).all(axis=1)
        asked = np.flatnonzero(satellite == one)
        nearest = np.searchsorted(toe_ns[:-1] + np.diff(toe_ns) // 2, time_ns[asked], "right")
        reach_ns = _GLONASS_REACH_NS if is_glonass else _KEPLER_REACH_NS
        is_valid = healthy[nearest] & (np.abs(time_ns[asked] - toe_ns[nearest]) <= reach_ns)
        ephemeris[asked[is_valid]] = rows[nearest[is_valid]]
    return ephemeris


def satellite_states(
    navigation: Navigation,
    satellite: Ints,
    ephemeris: Ints,
    time_ns: Ints,
    offset_s: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """Position (m) and clock (s) at GPS time `time_ns + offset_s`, in that instant's frame.

    The clock includes the relativistic term but no group delay. Both are NaN where `ephemeris` is
    -1.
    """
    xyz_m, clock_s = np.full((len(satellite), 3), np.nan), np.full(len(satellite), np.nan)
    offsets_s = np.broadcast_to(offset_s, clock_s.shape)
    is_glonass = satellite // 100 == System.GLONASS
    for members, records, states in (
        (~is_glonass, navigation.kepler, _kepler_states),
        (is_glonass, navigation.glonass, _glonass_states),
    ):
        rows = np.flatnonzero(members & (ephemeris >= 0))
        if len(rows):
            age_s = (time_ns[rows] - records["toe_ns"][ephemeris[rows]]) / SECOND_NS
            xyz_m[rows], clock_s[rows] = states(records, ephemeris[rows], age_s + offsets_s[rows])
    return xyz_m, clock_s


def rotate_with_earth(xyz_m: Floats, flight_s: Floats) -> Floats:
    """Rotate positions at transmission into the earth-fixed frame at reception."""
    angle = EARTH_ROTATION_RAD_S * flight_s
    x_m, y_m, z_m = xyz_m.T
    sin, cos = np.sin(angle), np.cos(angle)
    return np.stack([cos * x_m + sin * y_m, cos * y_m - sin * x_m, z_m], axis=1)


def sky_at(navigation: Navigation, xyz_m: ArrayLike, time_ns: Ints) -> SatelliteDirections:
    satellites = np.union1d(navigation.kepler["satellite"], navigation.glonass["satellite"])
    satellite, times_ns = (grid.ravel() for grid in np.meshgrid(satellites, time_ns))
    ephemeris = choose_ephemerides(navigation, satellite, times_ns)
    satellite_xyz_m, _ = satellite_states(navigation, satellite, ephemeris, times_ns)
    line_of_sight = (satellite_xyz_m - np.asarray(xyz_m)).reshape(len(time_ns), len(satellites), 3)
    return SatelliteDirections(satellites, *look_angles(xyz_m, line_of_sight))


def pdop(azimuth_rad: Floats, elevation_rad: Floats, used: Bools) -> Floats:
    """Position dilution of precision per epoch, from [epoch, satellite] arrays; inf if too few."""
    level = np.cos(elevation_rad)
    columns = level * np.sin(azimuth_rad), level * np.cos(azimuth_rad), np.sin(elevation_rad)
    design = np.where(used[..., None], np.stack([*columns, np.ones_like(level)], axis=-1), 0.0)
    normal = design.transpose(0, 2, 1) @ design + 1e-9 * np.eye(4)
    variance = np.trace(np.linalg.inv(normal)[:, :3, :3], axis1=1, axis2=2)
    return np.where(used.sum(axis=1) >= 4, np.sqrt(np.abs(variance)), np.inf)


def _is_healthy(satellite: int, health: Ints) -> Bools:
    if system_of(satellite) is System.QZSS:
        # IS-QZSS-PNT: one bit per signal. A satellite sends L1C/A or L1C/B and flags the other.
        l1, l1ca, l2c, l1cb = 32, 16, 8, 1
        return np.asarray((health & (l1 | l2c) == 0) & (health & (l1ca | l1cb) != l1ca | l1cb))
    return np.asarray(health == 0)


def _is_an_orbit(records: Records, is_glonass: bool) -> Bools:
    """Merged navigation files may have records of zeros, and damaged files any values."""
    fits = np.ones(len(records), dtype=bool)
    for name, most in (_GLONASS_RANGES if is_glonass else _KEPLER_RANGES).items():
        within = np.abs(records[name]) <= 2 * most
        fits &= within.all(axis=1) if within.ndim > 1 else within
    if is_glonass:
        radius_m = np.linalg.norm(np.where(fits[:, None], records["position_m"], 0), axis=1)
        return np.asarray(np.abs(radius_m - 25.5e6) < 1e6)
    fits &= np.abs(records["toc_ns"] / WEEK_NS - records["toe_ns"] / WEEK_NS) < 0.5
    return np.asarray(
        fits & (np.abs(records["sqrt_a"] - 5800) < 1000) & (np.abs(records["e"]) < 0.2)
    )


def _kepler_states(records: Records, row: Ints, age_s: Floats) -> tuple[Floats, Floats]:
    """IS-GPS-200, 20.3.3.3.3.1 and table 20-IV."""

    def element(name: str) -> Floats:
        return records[name][row]

    sqrt_a, e = element("sqrt_a"), element("e")
    motion_rad_s = math.sqrt(GRAVITY_M3_S2) / (sqrt_a * sqrt_a * sqrt_a) + element("delta_n")
    mean = element("m0") + motion_rad_s * age_s
    eccentric = mean + e * np.sin(mean)
    for _ in range(3):  # Newton's method: below 1e-15 rad even for QZSS
        eccentric -= (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
    sin_e, cos_e = np.sin(eccentric), np.cos(eccentric)
    latitude = np.arctan2(np.sqrt(1 - e * e) * sin_e, cos_e - e) + element("omega")
    sin2, cos2 = np.sin(2 * latitude), np.cos(2 * latitude)
    latitude += element("cus") * sin2 + element("cuc") * cos2
    radius_m = sqrt_a * sqrt_a * (1 - e * cos_e) + element("crs") * sin2 + element("crc") * cos2
    tilt = element("i0") + element("idot") * age_s + element("cis") * sin2 + element("cic") * cos2
    of_week_s = (records["toe_ns"] % WEEK_NS / SECOND_NS)[row] + age_s
    node = element("omega0") + element("omega_dot") * age_s - EARTH_ROTATION_RAD_S * of_week_s

    along_m, across_m = radius_m * np.cos(latitude), radius_m * np.sin(latitude)
    level_m, sin_node, cos_node = across_m * np.cos(tilt), np.sin(node), np.cos(node)
    x_m, y_m = along_m * cos_node - level_m * sin_node, along_m * sin_node + level_m * cos_node

    since_s = age_s + ((records["toe_ns"] - records["toc_ns"]) / SECOND_NS)[row]
    clock_s = element("af0") + since_s * (element("af1") + since_s * element("af2"))
    clock_s -= 2 * math.sqrt(GRAVITY_M3_S2) / LIGHT_M_S**2 * e * sqrt_a * sin_e
    return np.stack([x_m, y_m, across_m * np.sin(tilt)], axis=1), clock_s


def _glonass_states(records: Records, row: Ints, age_s: Floats) -> tuple[Floats, Floats]:
    """GLONASS ICD 5.1, A.3.1.2: fourth-order Runge-Kutta in the rotating frame."""
    state = np.vstack([records["position_m"][row].T, records["velocity_m_s"][row].T])
    lunisolar_m_s2 = records["acceleration_m_s2"][row].T.copy()
    steps = max(1, math.ceil(np.nan_to_num(np.abs(age_s)).max() / _INTEGRATION_STEP_S))
    step_s = age_s / steps
    for _ in range(steps):
        k1 = _glonass_rates(state, lunisolar_m_s2)
        k2 = _glonass_rates(state + step_s / 2 * k1, lunisolar_m_s2)
        k3 = _glonass_rates(state + step_s / 2 * k2, lunisolar_m_s2)
        k4 = _glonass_rates(state + step_s * k3, lunisolar_m_s2)
        state = state + step_s / 6 * (k1 + 2 * (k2 + k3) + k4)
    return state[:3].T, records["clock_s"][row] + records["clock_rate"][row] * age_s


def _glonass_rates(state: Floats, lunisolar_m_s2: Floats) -> Floats:
    x, y, z, vx, vy, _ = state
    spin = _PZ90_ROTATION_RAD_S
    radius2 = x * x + y * y + z * z
    central = -_PZ90_GRAVITY_M3_S2 / (radius2 * np.sqrt(radius2))
    oblate = 1.5 * _PZ90_J2 * _PZ90_RADIUS_M**2 * central / radius2
    pull = central + oblate * (1 - 5 * z * z / radius2)
    rates = np.empty_like(state)
    rates[:3] = state[3:]
    rates[3] = (pull + spin**2) * x + 2 * spin * vy
    rates[4] = (pull + spin**2) * y - 2 * spin * vx
    rates[5] = (pull + 2 * oblate) * z
    rates[3:] += lunisolar_m_s2
    return rates
