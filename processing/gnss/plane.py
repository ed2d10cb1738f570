"""Japan's plane rectangular coordinates (平面直角座標系), and distances on the ellipsoid."""

from __future__ import annotations

import math
from functools import cache

from pyproj import Geod, Transformer

ZONES = range(1, 20)
_GEOGRAPHIC_EPSG = 6668  # JGD2011, which JGD2024 keeps; zone n follows at 6668 + n
_GRS80 = Geod(ellps="GRS80")


def to_plane(zone: int, latitude_deg: float, longitude_deg: float) -> tuple[float, float]:
    """X (north) and Y (east), in metres."""
    x_m, y_m = _projection(zone).transform(latitude_deg, longitude_deg)
    return float(x_m), float(y_m)


def from_plane(zone: int, x_m: float, y_m: float) -> tuple[float, float]:
    """Latitude and longitude, in degrees."""
    latitude_deg, longitude_deg = _projection(zone).transform(x_m, y_m, direction="INVERSE")
    return float(latitude_deg), float(longitude_deg)


def true_azimuth_deg(
    zone: int, latitude_deg: float, longitude_deg: float, grid_azimuth_deg: float
) -> float:
    """方位角 from 方向角, which is counted from the zone's X axis."""
    x_m, y_m = to_plane(zone, latitude_deg, longitude_deg)
    north_x_m, north_y_m = to_plane(zone, *geodesic_end(latitude_deg, longitude_deg, 0, 100))
    return (grid_azimuth_deg - math.degrees(math.atan2(north_y_m - y_m, north_x_m - x_m))) % 360


def geodesic_end(
    latitude_deg: float, longitude_deg: float, azimuth_deg: float, distance_m: float
) -> tuple[float, float]:
    """The latitude and longitude at the end of a geodesic."""
    longitude_deg, latitude_deg, _ = _GRS80.fwd(
        longitude_deg, latitude_deg, azimuth_deg, distance_m
    )
    return latitude_deg, longitude_deg


def geodesic_distance_m(one_deg: tuple[float, float], other_deg: tuple[float, float]) -> float:
    """Between two pairs of latitude and longitude."""
    return float(_GRS80.inv(one_deg[1], one_deg[0], other_deg[1], other_deg[0])[2])


@cache
def _projection(zone: int) -> Transformer:
    # Both systems are two-dimensional, so PROJ has no vertical step to choose.
    return Transformer.from_crs(_GEOGRAPHIC_EPSG, _GEOGRAPHIC_EPSG + zone)
