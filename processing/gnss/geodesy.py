"""Geocentric, geodetic and local coordinates on GRS80."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from processing.basics.arrays import Floats

SEMI_MAJOR_M = 6_378_137.0
FLATTENING = 1 / 298.257222101
ECCENTRICITY2 = FLATTENING * (2 - FLATTENING)


def to_xyz(latitude_deg: float, longitude_deg: float, height_m: float) -> Floats:
    latitude, longitude = math.radians(latitude_deg), math.radians(longitude_deg)
    normal_m = _prime_vertical_m(latitude)
    from_axis_m = (normal_m + height_m) * math.cos(latitude)
    z_m = (normal_m * (1 - ECCENTRICITY2) + height_m) * math.sin(latitude)
    return np.array([from_axis_m * math.cos(longitude), from_axis_m * math.sin(longitude), z_m])


def to_geodetic(xyz_m: ArrayLike) -> tuple[float, float, float]:
    """Latitude and longitude in degrees, and ellipsoidal height in metres."""
    x_m, y_m, z_m = np.asarray(xyz_m, dtype=float).tolist()
    from_axis_m = math.hypot(x_m, y_m)
    latitude = math.atan2(z_m, from_axis_m * (1 - ECCENTRICITY2))
    for _ in range(5):  # each pass gains more than two digits
        lift_m = ECCENTRICITY2 * _prime_vertical_m(latitude) * math.sin(latitude)
        latitude = math.atan2(z_m + lift_m, from_axis_m)
    along_normal_m = from_axis_m * math.cos(latitude) + z_m * math.sin(latitude)
    height_m = along_normal_m - SEMI_MAJOR_M**2 / _prime_vertical_m(latitude)
    return math.degrees(latitude), math.degrees(math.atan2(y_m, x_m)), height_m


def enu_rotation(xyz_m: ArrayLike) -> Floats:
    """Rows east, north and up at a point: `enu_rotation(p) @ vector_m` is the local vector."""
    latitude, longitude = map(math.radians, to_geodetic(xyz_m)[:2])
    sin_lat, cos_lat = math.sin(latitude), math.cos(latitude)
    sin_lon, cos_lon = math.sin(longitude), math.cos(longitude)
    return np.array(
        [
            [-sin_lon, cos_lon, 0.0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    )


def look_angles(from_xyz_m: ArrayLike, line_of_sight: Floats) -> tuple[Floats, Floats]:
    """Azimuth (0 to 2π) and elevation, in radians, of geocentric vectors along the last axis."""
    east, north, up = np.moveaxis(line_of_sight @ enu_rotation(from_xyz_m).T, -1, 0)
    return np.arctan2(east, north) % (2 * np.pi), np.arctan2(up, np.hypot(east, north))


def _prime_vertical_m(latitude_rad: float) -> float:
    return SEMI_MAJOR_M / math.sqrt(1 - ECCENTRICITY2 * math.sin(latitude_rad) ** 2)
