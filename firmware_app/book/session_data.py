"""A session's observations and attached files."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, TypeVar

from firmware_app.book.device_name import stored_session_id
from firmware_app.folder import DataFolder
from firmware_app.raw_log.read import read_window
from processing.baseline.thinning import load_thinned
from processing.basics.arrays import Ints
from processing.formats.join import no_observations
from processing.formats.selection import Selection
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations, Station
from processing.gnss.time import SECOND_NS
from processing.session.record import SessionRecord
from processing.session.window import apply_record

Times = TypeVar("Times", int, Ints)


def session_observations(
    folder: DataFolder, record: SessionRecord, *, interval_s: float | None = 30
) -> tuple[Observations, Navigation]:
    """Load from the attached RINEX, else from the raw log. The data may be empty."""
    if record.rinex:
        selection = Selection(interval_s, record.start_ns, record.end_ns)
        contents = load_thinned(rinex_paths(folder, record), selection)
        observations, navigation = contents.observations, contents.navigation
    elif record.equipment.external:
        observations, navigation = no_observations(Station()), Navigation()
    else:
        observations, navigation = read_window(
            folder, record.start_ns, record.end_ns, interval_s=interval_s
        )
    return apply_record(observations, record), navigation


def whole_second(tag_ns: Times) -> Times:
    """Round a receiver's time tag to the nearest second."""
    return (tag_ns + SECOND_NS // 2) // SECOND_NS * SECOND_NS


def attachment_folder(
    folder: DataFolder, session_id: str, role: Literal["photos", "rinex", "partner"]
) -> Path:
    return folder.attachments / stored_session_id(session_id) / role


def photo_paths(folder: DataFolder, record: SessionRecord) -> list[Path]:
    return [attachment_folder(folder, record.id, "photos") / name for name in record.photos]


def rinex_paths(folder: DataFolder, record: SessionRecord) -> list[Path]:
    return [attachment_folder(folder, record.id, "rinex") / name for name in record.rinex]
