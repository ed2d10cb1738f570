"""A job session's observations, as its record says they are to be taken."""

from __future__ import annotations

from pathlib import Path

from processing.baseline.station import (
    BANDS,
    SOLVING_INTERVAL_S,
    SYSTEMS,
    StationModel,
    model_station,
)
from processing.formats.load import load_navigation, load_observations
from processing.gnss.antennas import Antenna
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.network.results import JobSession
from processing.session.window import apply_record


def load_session(folder: Path, session: JobSession) -> tuple[Observations, Navigation]:
    """All that was logged in its time, at 30 s, with the header filled in from the record."""
    observations, _ = load_observations(
        [folder / path for path in session.observation_files],
        interval_s=SOLVING_INTERVAL_S,
        start_ns=session.record.start_ns,
        end_ns=session.record.end_ns,
    )
    navigation = load_navigation([folder / path for path in session.navigation_files])
    return apply_record(observations, session.record), navigation


def model_session(
    folder: Path, session: JobSession, navigation: Navigation, antenna: Antenna | None
) -> StationModel:
    """With the mask that was set when observing, as Art. 17(3)(vii) asks."""
    observations, _ = load_observations(
        [folder / path for path in session.observation_files],
        interval_s=SOLVING_INTERVAL_S,
        start_ns=session.record.start_ns,
        end_ns=session.record.end_ns,
        systems=SYSTEMS,
        bands=BANDS,
    )
    recorded, mask_deg = (
        apply_record(observations, session.record),
        session.record.equipment.mask_deg,
    )
    return model_station(recorded, navigation, antenna=antenna, mask_deg=mask_deg)
