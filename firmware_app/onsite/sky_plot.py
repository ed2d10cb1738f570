"""The satellites overhead at a station's last epoch."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Floats
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.orbits import sky_at
from processing.gnss.signals import satellite_name


@dataclass(frozen=True)
class SkyPoint:
    name: str
    azimuth_deg: float
    elevation_deg: float
    tracked: bool  # with a carrier phase


def sky_of(
    observations: Observations, navigation: Navigation, xyz_m: Floats
) -> tuple[SkyPoint, ...]:
    sky = sky_at(navigation, xyz_m, observations.epoch_ns[-1:])
    last = observations.epoch_index == len(observations.epoch_ns) - 1
    tracked = set(observations.satellite[last & np.isfinite(observations.phase_cycles)].tolist())
    directions = zip(sky.satellite.tolist(), sky.azimuth_rad[0], sky.elevation_rad[0], strict=True)
    return tuple(
        SkyPoint(satellite_name(each), math.degrees(azimuth), math.degrees(up), each in tracked)
        for each, azimuth, up in directions
        if up > 0
    )
