"""Lists the files in a job's folder that a person may have put there."""

from __future__ import annotations

import filecmp
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app.judge.inputs import JOB_FILE

INCOMING = "incoming"  # every import reads the files in this folder
IMPORTED_ANTENNAS, IMPORTED_PARAMETERS = "imported/antennas", "imported/semi_dynamic"
OUTPUT_FOLDERS = ("cache", "deliverables", "approval")
PICTURE_SUFFIXES = (".jpg", ".jpeg", ".png", ".pdf")  # which the tables may name

_DATA_NAME = re.compile(r"\.(\d\d[odngpq]|rnx|crx|obs|nav|ubx|rtcm3?)(\.(gz|z|bz2|xz|zip))?$")
_SYSTEM_NAMES = ("desktop.ini", "thumbs.db", "ehthumbs.db", "icon\r", "__macosx", "@eadir")


def is_system_file(path: Path) -> bool:
    """Whether Windows, macOS, a file server or an open Office program made it."""
    return path.name.startswith(("~", ".")) or path.name.casefold() in _SYSTEM_NAMES


def has_data_name(path: Path) -> bool:
    """Whether it is named like RINEX, UBX or RTCM."""
    return bool(_DATA_NAME.search(path.name.lower()))


def _is_separate_folder(folder: Path, path: Path) -> bool:
    """Whether `path` holds sessions, hyoko's output or another job, and none of the job's files."""
    if path.parent == folder and (path.name == "sessions" or path.name.startswith(OUTPUT_FOLDERS)):
        return True
    return (path / JOB_FILE).is_file() and not path.is_relative_to(folder / INCOMING)


def walk_job(folder: Path, below: Path | None = None) -> Iterator[Path]:
    """Yield every file. A separate, linked or unreadable folder is yielded as a whole."""
    for path in sorted((below or folder).iterdir()):
        if is_system_file(path):
            continue
        inside = [path]
        with suppress(OSError):
            if path.is_dir() and not (path.is_symlink() or _is_separate_folder(folder, path)):
                inside = list(walk_job(folder, path))
        yield from inside


def label_of(folder: Path, path: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def checksum_of(path: Path) -> str:
    """The page reads the job after every save, so an unchanged file is not read again."""
    state = path.stat()
    return _checksum(path, state.st_size, state.st_mtime_ns, state.st_ctime_ns)


def free_place(file: Path, folder: Path, name: str) -> Path:
    """A file must keep its name, so another file of that name goes to a numbered folder."""
    places = (folder / (str(number) if number > 1 else "") / name for number in count(1))
    return next(
        place
        for place in places
        if not place.exists() or (place.is_file() and filecmp.cmp(file, place, shallow=False))
    )


@lru_cache(maxsize=8192)
def _checksum(path: Path, *_state: int) -> str:
    return sha256_of(path)
