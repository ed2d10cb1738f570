"""Predicts satellite directions days or weeks after their ephemerides, to a degree or two."""

from __future__ import annotations

import numpy as np

from processing.basics.arrays import Floats, Ints, Records, unit_phasor
from processing.gnss.geodesy import SEMI_MAJOR_M, look_angles
from processing.gnss.navigation import Navigation
from processing.gnss.orbits import (
    EARTH_ROTATION_RAD_S,
    GRAVITY_M3_S2,
    SatelliteDirections,
    choose_ephemerides,
    satellite_states,
)
from processing.gnss.time import SECOND_NS

_J2 = 1.08263e-3  # the earth's dynamic form factor, which comes from its flattening


def forecast_sky(navigation: Navigation, xyz_m: Floats, time_ns: Ints) -> SatelliteDirections:
    """Use each satellite's nearest ephemeris in time. An unhealthy satellite is left out."""
    satellites, tracks_m = [], []
    for records in (navigation.kepler, navigation.glonass):
        for satellite in np.unique(records["satellite"]):
            own = records[records["satellite"] == satellite]
            nearest_ns = own["toe_ns"][[np.abs(own["toe_ns"] - time_ns[0]).argmin()]]
            row = int(choose_ephemerides(navigation, np.array([satellite]), nearest_ns)[0])
            if row < 0:
                continue
            satellites.append(satellite)
            if records is navigation.glonass:
                tracks_m.append(_circular_orbit_m(records[row : row + 1], time_ns))
            else:
                same = np.ones(len(time_ns), dtype=int)
                states = satellite_states(navigation, same * satellite, same * row, time_ns)
                tracks_m.append(states[0])
    line_of_sight = np.reshape(tracks_m, (-1, len(time_ns), 3)).swapaxes(0, 1) - xyz_m
    return SatelliteDirections(np.array(satellites, dtype=int), *look_angles(xyz_m, line_of_sight))


def _circular_orbit_m(record: Records, time_ns: Ints) -> Floats:
    """A GLONASS orbit is nearly a circle. The earth's flattening slowly rotates its plane."""
    position_m = record["position_m"][0]
    velocity_m_s = record["velocity_m_s"][0] + np.cross([0, 0, EARTH_ROTATION_RAD_S], position_m)
    radius_m = float(np.linalg.norm(position_m))
    axis_m = 1 / (2 / radius_m - velocity_m_s @ velocity_m_s / GRAVITY_M3_S2)
    motion_rad_s = np.sqrt(GRAVITY_M3_S2 / axis_m**3)
    pole = np.cross(position_m, velocity_m_s)
    pole /= np.linalg.norm(pole)
    node_rad_s = -1.5 * _J2 * (SEMI_MAJOR_M / axis_m) ** 2 * motion_rad_s * pole[2]
    age_s = (time_ns - record["toe_ns"][0]) / SECOND_NS
    along = (motion_rad_s * age_s)[:, None]
    x_m, y_m, z_m = (np.cos(along) * position_m + np.sin(along) * np.cross(pole, position_m)).T
    level_m = (x_m + 1j * y_m) * unit_phasor((node_rad_s - EARTH_ROTATION_RAD_S) * age_s)
    return np.stack([level_m.real, level_m.imag, z_m], axis=1)
