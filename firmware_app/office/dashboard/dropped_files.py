"""Stores files that are dropped on the page in the job. No file is overwritten."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from drivers.disk import make_folder
from firmware_app.office.tables.job_files import INCOMING, PICTURE_SUFFIXES, free_place
from firmware_app.sync.office_folder import is_office
from processing.basics.errors import HyokoError
from processing.basics.text import Text

PHOTOS = "photos"

_IS_OFFICE_FOLDER = Text(
    "That is a place that crews sync with. Import it under Sessions, with From a folder.",
    "現場が同期したフォルダです。「セッション」の「フォルダから…」で取り込んでください。",
)


@dataclass
class DroppedFiles:
    """The paths are relative to the job's folder."""

    to_import: list[str] = field(default_factory=list)
    for_the_forms: list[str] = field(default_factory=list)


def store_dropped_files(folder: Path, paths: Sequence[Path]) -> DroppedFiles:
    """Move `paths` into the job. They must be in one folder on the same disk as the job."""
    if paths and is_office(paths[0].parent):  # its sessions cannot be read without their folders
        raise HyokoError(_IS_OFFICE_FOLDER)
    dropped = DroppedFiles()
    for path in paths:
        is_picture = path.suffix.lower() in PICTURE_SUFFIXES
        place = free_place(path, folder / (PHOTOS if is_picture else INCOMING), path.name)
        make_folder(place.parent)
        if not place.exists():
            path.rename(place)
        kept = dropped.for_the_forms if is_picture else dropped.to_import
        kept.append(place.relative_to(folder).as_posix())
    return dropped
