"""Computes an antenna's position from its pseudoranges alone."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from processing.baseline.robust_statistics import median
from processing.basics.arrays import Bools, Floats, Ints
from processing.gnss.atmosphere import klobuchar_delay_m, mapping_functions, zenith_delays_m
from processing.gnss.geodesy import SEMI_MAJOR_M, look_angles, to_geodetic
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.orbits import choose_ephemerides, rotate_with_earth, satellite_states
from processing.gnss.signals import LIGHT_M_S, System, carrier_hz
from processing.gnss.time import HOUR_NS

_MAX_EPOCHS = 100  # code errors last for many minutes, so more add nothing
_MASK_RAD = math.radians(12)
# With more outliers than this, the position may come from the damaged data.
_OUTLIER_M, _MAX_OUTLIER_SHARE = 50.0, 0.3
_L2_IONOSPHERE = (carrier_hz(1, 1) / carrier_hz(1, 2)) ** 2

# How far a true position may lie from the code solution. Hours of two-frequency code are good
# to a metre or two; otherwise the ionosphere and multipath leave several.
_GOOD_TOLERANCE_M = 3.0
_ROUGH_TOLERANCE_M = 15.0


@dataclass(frozen=True)
class CodeSolution:
    xyz_m: Floats
    tolerance_m: float


@dataclass(frozen=True)
class _Ranges:
    epoch: Ints
    time_ns: Ints
    satellite_xyz_m: Floats
    range_m: Floats  # with the satellite's clock taken out
    ionosphere_free: bool


def code_position(observations: Observations, navigation: Navigation) -> Floats | None:
    """The antenna's position to some metres; None without four satellites and their orbits."""
    solution = solve_code(observations, navigation)
    return None if solution is None else solution.xyz_m


def solve_code(observations: Observations, navigation: Navigation) -> CodeSolution | None:
    """One static position from GPS and QZSS, with a clock per epoch. Outliers get less weight."""
    ranges = _ranges(observations, navigation)
    if ranges is None:
        return None
    xyz_m, near = np.zeros(3), False
    weight: Floats = np.ones(len(ranges.epoch))
    delay_m, elevation_weight, size_m = np.zeros_like(weight), weight, weight
    for _ in range(20):
        flight_s = np.linalg.norm(ranges.satellite_xyz_m - xyz_m, axis=1) / LIGHT_M_S
        line_of_sight = rotate_with_earth(ranges.satellite_xyz_m, flight_s) - xyz_m
        distance_m = np.linalg.norm(line_of_sight, axis=1)
        if near:
            delay_m, elevation_weight = _delays_and_weights(
                ranges, navigation, xyz_m, line_of_sight
            )
        misfit_m = ranges.range_m - distance_m - delay_m
        if near:
            size_m = np.abs(misfit_m - _epoch_medians(misfit_m, ranges.epoch))
            weight = elevation_weight / (1 + (size_m / (5 * median(size_m) + 1)) ** 4) + 1e-30
        table = np.column_stack([-line_of_sight / distance_m[:, None], misfit_m])
        sums = np.stack([np.bincount(ranges.epoch, weight * column) for column in table.T], axis=1)
        table -= sums[ranges.epoch] / np.bincount(ranges.epoch, weight)[ranges.epoch, None]
        normal = (table.T * weight) @ table
        step_m = np.linalg.lstsq(normal[:3, :3], normal[:3, 3])[0]
        xyz_m = xyz_m + step_m
        if near and np.linalg.norm(step_m) < 0.05:
            break
        near = bool(np.linalg.norm(step_m) < 1000)
    if not near or abs(np.linalg.norm(xyz_m) - SEMI_MAJOR_M) > 50_000:
        return None
    if np.mean(size_m > _OUTLIER_M) > _MAX_OUTLIER_SHARE:
        return None
    is_good = ranges.ionosphere_free and np.ptp(ranges.time_ns) >= 2 * HOUR_NS
    return CodeSolution(xyz_m, _GOOD_TOLERANCE_M if is_good else _ROUGH_TOLERANCE_M)


def _ranges(observations: Observations, navigation: Navigation) -> _Ranges | None:
    stride = max(1, math.ceil(len(observations.epoch_ns) / _MAX_EPOCHS))
    keep = (observations.epoch_index % stride == 0) & (observations.code_m > 0)
    sample = observations.select_rows(keep & (observations.satellite // 100 <= System.QZSS))
    key = sample.epoch_index.astype(np.int64) // stride * 200 + sample.satellite
    codes_m = np.full((2, (_MAX_EPOCHS + 1) * 200), np.nan)
    for band, code_m in zip((b"1", b"2"), codes_m, strict=True):
        rows = np.flatnonzero(sample.signal.astype("S1") == band)[::-1]
        code_m[key[rows]] = sample.code_m[rows]
    has_l1, has_both = np.isfinite(codes_m[0]), np.isfinite(codes_m).all(axis=0)
    # Two frequencies remove the ionosphere, but are not used if too few satellites have both.
    ionosphere_free = _usable_count(has_both) > 0.7 * _usable_count(has_l1)
    key = np.flatnonzero(has_both if ionosphere_free else has_l1)
    epoch, satellite = key // 200, key % 200
    time_ns = observations.epoch_ns[epoch * stride]
    ephemeris = choose_ephemerides(navigation, satellite, time_ns)
    known = ephemeris >= 0
    keep = known & (np.bincount(epoch, known)[epoch] >= 4)
    if not keep.any():
        return None
    epoch, time_ns, ephemeris = epoch[keep], time_ns[keep], ephemeris[keep]
    l1_m, l2_m = codes_m[:, key[keep]]
    sent_s = -l1_m / LIGHT_M_S - navigation.kepler["af0"][ephemeris]
    xyz_m, clock_s = satellite_states(navigation, satellite[keep], ephemeris, time_ns, sent_s)
    if ionosphere_free:
        range_m = l1_m - (l2_m - l1_m) / (_L2_IONOSPHERE - 1)
    else:
        range_m = l1_m - LIGHT_M_S * navigation.kepler["tgd_s"][ephemeris]
    return _Ranges(epoch, time_ns, xyz_m, range_m + LIGHT_M_S * clock_s, ionosphere_free)


def _usable_count(has_code: Bools) -> int:
    """The number of pseudoranges in the epochs that have four or more."""
    per_epoch = has_code.reshape(-1, 200).sum(axis=1)
    return int(per_epoch[per_epoch >= 4].sum())


def _delays_and_weights(
    ranges: _Ranges, navigation: Navigation, xyz_m: Floats, line_of_sight: Floats
) -> tuple[Floats, Floats]:
    latitude_deg, longitude_deg, height_m = to_geodetic(xyz_m)
    azimuth, elevation = look_angles(xyz_m, line_of_sight)
    slant, _ = mapping_functions(latitude_deg, 0.0, int(ranges.time_ns[0]), elevation)
    delay_m = slant * sum(zenith_delays_m(latitude_deg, height_m))
    if not ranges.ionosphere_free:
        delay_m += klobuchar_delay_m(
            navigation.klobuchar, latitude_deg, longitude_deg, ranges.time_ns, azimuth, elevation
        )
    return delay_m, np.where(elevation > _MASK_RAD, np.sin(elevation), 1e-4)


def _epoch_medians(values: Floats, epoch: Ints) -> Floats:
    """For each value, return the median of its epoch. `epoch` is sorted."""
    first, last = np.searchsorted(epoch, epoch), np.searchsorted(epoch, epoch, "right") - 1
    return np.asarray(values[np.lexsort((values, epoch))][(first + last) // 2])
