"""Loads and models a session's observations, using the settings in its record."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from firmware_app.book.session_data import whole_second
from processing.baseline.station.model import (
    BANDS,
    SOLVING_INTERVAL_S,
    SYSTEMS,
    StationModel,
    model_station,
)
from processing.baseline.thinning import load_thinned
from processing.basics.arrays import Ints
from processing.formats.load import load_navigation, require_epochs
from processing.formats.selection import Selection
from processing.gnss.antennas import Antenna
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.network.results import JobSession
from processing.session.window import apply_record


def load_session(folder: Path, session: JobSession) -> tuple[Observations, Navigation]:
    """Load the session's data at 30 s intervals, with the header filled in from the record."""
    record = session.record
    selection = Selection(SOLVING_INTERVAL_S, record.start_ns, record.end_ns)
    navigation = load_navigation([folder / path for path in session.navigation_files])
    return _load_observations(folder, session, selection), navigation


def model_session(
    folder: Path,
    session: JobSession,
    navigation: Navigation,
    antenna: Antenna | None,
    at_ns: Ints | None = None,
) -> StationModel:
    """Model the station with the mask that was set when observing (Art. 17(3)(vii)).

    `at_ns` gives the other end's epochs if they are not multiples of 30 s.
    """
    record, interval_s = session.record, SOLVING_INTERVAL_S if at_ns is None else 1
    selection = Selection(interval_s, record.start_ns, record.end_ns, SYSTEMS, BANDS)
    recorded = _load_observations(folder, session, selection)
    if at_ns is not None and (shared := np.isin(whole_second(recorded.epoch_ns), at_ns)).any():
        recorded = recorded.select_epochs(shared)
    return model_station(recorded, navigation, antenna=antenna, mask_deg=record.equipment.mask_deg)


def _load_observations(folder: Path, session: JobSession, selection: Selection) -> Observations:
    paths = [folder / path for path in session.observation_files]
    contents = load_thinned(paths, selection)
    require_epochs(paths, contents, selection)
    observations = contents.observations
    if session.source == "geonet" and math.isnan(observations.station.antenna_height_m):
        observations = observations.with_station(antenna_height_m=0.0)
    return apply_record(observations, session.record)
