"""Models the crew's own station, and keeps that model for the next check."""

from __future__ import annotations

import hashlib
import pickle
from dataclasses import replace

from processing.baseline.shift import shift_model
from processing.baseline.station.model import StationModel, model_station
from processing.gnss.antennas import Antenna
from processing.gnss.navigation import Navigation
from processing.gnss.observations import ROW_COLUMNS, Observations

_last: dict[object, StationModel] = {}


def model_own_station(
    observations: Observations, navigation: Navigation, *, antenna: Antenna | None, mask_deg: float
) -> StationModel:
    """As `model_station`. After End the data stays the same, and only the tapes change."""
    station = observations.station
    digest = hashlib.sha256(pickle.dumps((antenna, navigation.klobuchar, mask_deg)))
    columns = (getattr(observations, name) for name in ("epoch_ns", "epoch_index", *ROW_COLUMNS))
    for array in (*columns, navigation.kepler, navigation.glonass):
        digest.update(array.tobytes())
    key = digest.digest(), replace(station, antenna_height_m=0.0)
    if key in _last and (model := shift_model(_last[key], station.antenna_height_m)):
        return model
    _last.clear()
    model = _last[key] = model_station(observations, navigation, antenna=antenna, mask_deg=mask_deg)
    return model
