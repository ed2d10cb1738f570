"""JOB/deliverables is replaced as a whole, and only what its manifest vouches for is deleted."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from drivers.disk import make_folder, sha256_of, sync_folder, write_atomically
from processing.basics.errors import HyokoError
from processing.reports.data.geojson import json_file

MANIFEST = "manifest.json"
KEPT = "kept"  # where a person's file goes when a new one has its name
FORMAT_VERSION = 1
LARGEST_MANIFEST_BYTES = 16 << 20

_FORMAT = "hyoko deliverables"


@dataclass(frozen=True)
class MadeFile:
    path: str  # from the deliverables folder
    size: int
    sha256: str


class Draft:
    """A new set, out of sight until it is published."""

    def __init__(self, target: Path, folder: Path) -> None:
        self._target, self._folder = target, folder
        self.files: list[MadeFile] = []

    def add(self, path: str, content: bytes) -> None:
        write_atomically(self._folder / path, content)
        self.files.append(MadeFile(path, len(content), hashlib.sha256(content).hexdigest()))

    def publish(self, facts: Mapping[str, object]) -> list[str]:
        """Puts the set in place. Returns the paths of the people's files that it now holds too."""
        manifest = {"format": _FORMAT, "version": FORMAT_VERSION, **facts, "files": self.files}
        self.add(MANIFEST, json_file(manifest))
        target = self._target
        if not all((self._folder / file.path).is_file() for file in self.files):
            raise HyokoError(f"{target}: another `hyoko report` is making this folder.")
        former = _beside(target, "old")
        if target.exists():
            target.rename(former)
        try:
            self._folder.rename(target)
        except OSError:
            if former.exists():
                former.rename(target)
            raise
        sync_folder(target.parent)
        return _clear_away(former, target) if former.exists() else []


@contextmanager
def new_draft(folder: Path) -> Iterator[Draft]:
    target = folder.resolve()  # it may be a link to a share
    if target.exists() and not target.is_dir():
        raise HyokoError(f"{folder}: this is a file, where the deliverables' folder goes. Move it.")
    _recover(target)
    _listed_checksums(target)  # refuses a newer format before any work is done
    draft = _beside(target, "new")
    try:
        make_folder(draft)
    except OSError as error:
        raise HyokoError(f"{folder} cannot be written: {error.strerror}.") from None
    try:
        yield Draft(target, draft)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _beside(target: Path, state: str) -> Path:
    return target.with_name(f".{target.name}.{state}-{os.urandom(4).hex()}")


def _recover(target: Path) -> None:
    """Finishes or undoes a run that was cut short."""
    for folder in sorted(target.parent.iterdir()):
        if folder.name.startswith(f".{target.name}.new-"):
            shutil.rmtree(folder, ignore_errors=True)
        elif folder.name.startswith(f".{target.name}.old-"):
            if target.exists():
                _clear_away(folder, target)
            else:
                folder.rename(target)


def _clear_away(former: Path, target: Path) -> list[str]:
    """Deletes the files that we made and nobody has changed, and moves the rest to `target`."""
    ours = _listed_checksums(former)
    kept = []
    # What was kept by an earlier run goes first, so that it does not change places.
    for path in sorted(_leaves(former), key=lambda p: not p.is_relative_to(former / KEPT)):
        name = path.relative_to(former).as_posix()
        if name == MANIFEST and ours is not None:
            continue
        made = {(ours or {}).get(name), _checksum(target / name)} - {None}
        if made and _checksum(path) in made:
            path.unlink()
            continue
        # A form that someone has changed is no longer part of the set.
        place = _free_place(target, f"{KEPT}/{name}" if name in (ours or {}) else name)
        make_folder(place.parent)
        path.rename(place)
        kept.append(place.relative_to(target).as_posix())
    (former / MANIFEST).unlink(missing_ok=True)  # last, so that this can be run again
    for folder, _, _ in os.walk(former, topdown=False):
        with suppress(OSError):  # someone has just saved a file there: the next run moves it
            Path(folder).rmdir()
    return kept


def _leaves(folder: Path) -> Iterator[Path]:
    """Files, links and empty folders. A link is never followed."""
    for path in sorted(folder.iterdir()):
        if path.is_dir() and not path.is_symlink() and any(path.iterdir()):
            yield from _leaves(path)
        else:
            yield path


def _free_place(target: Path, name: str) -> Path:
    folders = (KEPT if number == 1 else f"{KEPT}-{number}" for number in count(1))
    place = target / name
    while os.path.lexists(place) or any(_is_in_the_way(parent) for parent in place.parents):
        place = target / next(folders) / name.removeprefix(f"{KEPT}/")
    return place


def _is_in_the_way(parent: Path) -> bool:
    return os.path.lexists(parent) and (parent.is_symlink() or not parent.is_dir())


def _checksum(path: Path) -> str | None:
    return sha256_of(path) if path.is_file() and not path.is_symlink() else None


def _listed_checksums(folder: Path) -> dict[str, str] | None:
    """By path. None without a manifest of ours, and then every file counts as a person's."""
    path = folder / MANIFEST
    if not path.is_file() or path.stat().st_size > LARGEST_MANIFEST_BYTES:
        return None
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format"] != _FORMAT:
            return None
        if manifest["version"] > FORMAT_VERSION:
            raise HyokoError(
                f"{path} is in deliverables format {manifest['version']}, and this hyoko reads "
                f"up to {FORMAT_VERSION}. Update hyoko, or move that folder away."
            )
        return {str(file["path"]): str(file["sha256"]) for file in manifest["files"]}
    except (ValueError, RecursionError, LookupError, TypeError):
        return None
