"""Finds jobs for the office page: recent jobs, folder listings, and the folder for a new job."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drivers.desktop import drives
from drivers.disk import write_atomically
from firmware_app.office.tables.job_folder import JOB_FILE
from firmware_app.sync.manifest import safe_name
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_MOST_RECENT = 12
_MOST_LISTED = 500
_LONGEST_NAME = 60

_NO_FOLDER = Text("Choose a folder.", "フォルダを選んでください。")
_NOT_FULL = Text(
    "{typed} is not a folder's full path. Choose one with the button.",
    "{typed} はフォルダの完全なパスではありません。「参照」で選んでください。",
)
_NO_JOB = Text(
    "{folder} holds no job. Choose the folder that has job.toml.",
    "{folder} は作業のフォルダではありません。job.toml のあるフォルダを選んでください。",
)
_NO_TITLE = Text("Give the job a title.", "作業名を記入してください。")
_TAKEN = Text(
    "{folder} holds a job already. Open it, or give another title.",
    "{folder} には既に作業があります。その作業を開くか、作業名を変えてください。",
)


class RecentJobs:
    """The list is only a convenience, so errors in reading or writing it are ignored."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def folders(self) -> list[Path]:
        """Return the latest first.

        A job on a disconnected share is hidden until it is available.
        """
        return [folder for folder in self._listed() if is_job(folder)]

    def add(self, folder: Path) -> None:
        latest = list(dict.fromkeys([folder, *self._listed()]))[:_MOST_RECENT]
        with suppress(OSError):
            write_atomically(self._path, json.dumps([str(each) for each in latest]).encode())

    def _listed(self) -> list[Path]:
        with suppress(OSError, ValueError, TypeError, RecursionError):
            return [Path(each) for each in json.loads(self._path.read_bytes())]
        return []


@dataclass(frozen=True)
class FolderListing:
    folder: Path
    inside: list[Path]
    starts: list[Path]  # where a search may begin: home, and each drive


def is_job(folder: Path) -> bool:
    with suppress(OSError, ValueError):
        return (folder / JOB_FILE).is_file()
    return False


def default_jobs_folder() -> Path:
    """Return the default parent folder for new jobs."""
    documents = Path.home() / "Documents"
    return documents if documents.is_dir() else Path.home()


def parse_folder(typed: str) -> Path:
    """Explorer's "Copy as path" adds quotation marks."""
    typed = typed.strip().strip('"')
    if not typed or "\0" in typed:
        raise HyokoError(_NO_FOLDER)
    folder = Path.home() / typed[2:] if typed.startswith(("~/", "~\\")) else Path(typed)
    if not folder.is_absolute():
        raise HyokoError(_NOT_FULL.format(typed=typed))
    return folder


def job_at(path: Path) -> Path:
    """Return a job's folder, given that folder or a file in it."""
    folder = (path.parent if path.is_file() else path).resolve()
    if not is_job(folder):
        raise HyokoError(_NO_JOB.format(folder=folder))
    return folder


def folder_for(title: str, within: Path, *, itself: bool) -> Path:
    """Return a folder in `within` that is named after the job, or `within` itself."""
    if not title.strip():
        raise HyokoError(_NO_TITLE)
    folder = within if itself else within / safe_name(title.strip()[:_LONGEST_NAME])
    if is_job(folder):
        raise HyokoError(_TAKEN.format(folder=folder))
    return folder


def list_folders(typed: str) -> FolderListing:
    """List the subfolders of the nearest folder that exists. Files are never listed."""
    try:
        wanted = parse_folder(typed)
    except HyokoError:
        wanted = default_jobs_folder()
    folder = next(
        (each for each in (wanted, *wanted.parents) if _is_folder(each)), default_jobs_folder()
    )
    inside: list[Path] = []
    with suppress(OSError):
        shown = (path for path in folder.iterdir() if not path.name.startswith((".", "$")))
        inside = sorted(filter(_is_folder, shown), key=lambda path: path.name.casefold())
    starts = [default_jobs_folder(), Path.home() / "Desktop", Path.home(), *drives()]
    return FolderListing(
        folder, inside[:_MOST_LISTED], list(filter(_is_folder, dict.fromkeys(starts)))
    )


def _is_folder(path: Path) -> bool:
    with suppress(OSError):
        return path.is_dir()
    return False
