"""Replaces JOB/deliverables as a whole. Only unchanged files that hyoko made are deleted."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from drivers.disk import make_folder, sha256_of, sync_folder, write_atomically
from processing.basics.errors import HyokoError, cause_of, is_sharing_violation
from processing.basics.text import Text
from processing.reports.data.geojson import json_file

FOLDER = "deliverables"
MANIFEST = "manifest.json"
KEPT = "kept"  # a user's file is moved here if a new file has its name
FORMAT_VERSION = 1
LARGEST_MANIFEST_BYTES = 16 << 20

_FORMAT = "hyoko deliverables"
# Excel, Word and LibreOffice create these beside an open file, and leave them after a crash.
_OWNER_FILE = re.compile(r"~\$.+|\.~lock\..+#")
_LARGEST_OWNER_FILE_BYTES = 1024
_PAUSES_S = (0.1, 0.3, 0.6)  # a virus scanner or an indexer holds a new file for a moment

_TWO_RUNS = Text(
    "{folder}: another `hyoko report` is making this folder.",
    "{folder}：別の hyoko がこのフォルダを作成中です。",
)
_IS_A_FILE = Text(
    "{folder}: this is a file, where the deliverables' folder goes. Move it.",
    "{folder}：成果品のフォルダと同じ名前のファイルがあります。移動してください。",
)
_UNWRITABLE = Text("{folder} cannot be written: {why}.", "{folder} に書き込めません：{why}。")
_NEWER = Text(
    "{path} is in deliverables format {found}, and this hyoko reads up to {known}. Update hyoko, "
    "or move that folder away.",
    "{path} は成果品の形式 {found} で、この hyoko が読めるのは {known} までです。"
    "hyoko を更新するか、そのフォルダを移動してください。",
)
_FILES_OPEN = Text(
    "Open in another program: {names}, in {folder}. Close and try again. Nothing was changed.",
    "{folder} の {names} を他のプログラムが開いています。閉じてからやり直してください。"
    "フォルダの内容は変えていません。",
)
_FOLDER_OPEN = Text(
    "{folder} cannot be replaced: {why}. Close any window that shows it or a file in it, and try "
    "again. Nothing was changed.",
    "{folder} を置き換えられません：{why}。このフォルダや中のファイルを表示しているウィンドウを"
    "閉じてからやり直してください。フォルダの内容は変えていません。",
)


@dataclass(frozen=True)
class DeliverableFile:
    path: str  # from the deliverables folder
    size: int
    sha256: str


class DraftDeliverables:
    """A new set of files, kept in a hidden folder until it is published."""

    def __init__(self, target: Path, folder: Path) -> None:
        self._target, self._folder = target, folder
        self.files: list[DeliverableFile] = []

    def add(self, path: str, content: bytes) -> None:
        write_atomically(self._folder / path, content)
        self.files.append(DeliverableFile(path, len(content), hashlib.sha256(content).hexdigest()))

    def publish(self, facts: Mapping[str, object]) -> list[str]:
        """Replace the old set. Return the paths of the user's files that were carried over."""
        manifest = {"format": _FORMAT, "version": FORMAT_VERSION, **facts, "files": self.files}
        self.add(MANIFEST, json_file(manifest))
        target = self._target
        if not all((self._folder / file.path).is_file() for file in self.files):
            raise HyokoError(_TWO_RUNS.format(folder=target))
        former = _temporary_sibling(target, "old")
        if target.exists():
            _require_closed(target)
            _rename_with_retries(target, former, target)
        try:
            _rename_with_retries(self._folder, target, target)
        except (OSError, HyokoError):
            if former.exists():
                former.rename(target)
            raise
        sync_folder(target.parent)
        return _remove_old_set(former, target) if former.exists() else []


@contextmanager
def new_draft(folder: Path) -> Iterator[DraftDeliverables]:
    target = folder.resolve()  # it may be a link to a share
    if target.exists() and not target.is_dir():
        raise HyokoError(_IS_A_FILE.format(folder=folder))
    _recover(target)
    # Both refuse before any work is done.
    read_manifest(target)
    _require_closed(target)
    draft = _temporary_sibling(target, "new")
    try:
        make_folder(draft)
    except OSError as error:
        raise HyokoError(_UNWRITABLE.format(folder=folder, why=cause_of(error))) from None
    try:
        yield DraftDeliverables(target, draft)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def read_manifest(folder: Path) -> dict[str, object]:
    """Return an empty dict unless the folder has a manifest that hyoko wrote."""
    path = folder / MANIFEST
    if not path.is_file() or path.stat().st_size > LARGEST_MANIFEST_BYTES:
        return {}
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format"] != _FORMAT:
            return {}
        if (found := manifest["version"]) > FORMAT_VERSION:
            raise HyokoError(_NEWER.format(path=path, found=found, known=FORMAT_VERSION))
        return dict(manifest)
    except (ValueError, RecursionError, LookupError, TypeError):
        return {}


def _require_closed(folder: Path) -> None:
    """Windows cannot rename a folder with an open file in it, and does not say which file."""
    open_files = [path for path in _leaves(folder) if path.is_file()] if folder.is_dir() else []
    for pause_s in (0, *_PAUSES_S):
        time.sleep(pause_s)
        if not (open_files := [path for path in open_files if _is_open(path)]):
            return
    shown = [path for path in open_files if not _OWNER_FILE.fullmatch(path.name)] or open_files
    names = ", ".join(path.relative_to(folder).as_posix() for path in shown)
    raise HyokoError(_FILES_OPEN.format(names=names, folder=folder))


def _is_open(path: Path) -> bool:
    """Renaming a file to its own name changes nothing, but fails if the file is open."""
    try:
        os.rename(path, path)  # noqa: PTH104
    except OSError as error:
        return is_sharing_violation(error)
    return False


def _rename_with_retries(folder: Path, place: Path, shown: Path) -> None:
    for pause_s in (*_PAUSES_S, None):
        try:
            folder.rename(place)
        except PermissionError as error:
            if pause_s is None:
                raise HyokoError(_FOLDER_OPEN.format(folder=shown, why=cause_of(error))) from None
            time.sleep(pause_s)
        else:
            return


def _temporary_sibling(target: Path, state: str) -> Path:
    return target.with_name(f".{target.name}.{state}-{os.urandom(4).hex()}")


def _recover(target: Path) -> None:
    """Finish or undo an interrupted run."""
    for folder in sorted(target.parent.iterdir()):
        if folder.name.startswith(f".{target.name}.new-"):
            shutil.rmtree(folder, ignore_errors=True)
        elif folder.name.startswith(f".{target.name}.old-"):
            if target.exists():
                _remove_old_set(folder, target)
            else:
                folder.rename(target)


def _remove_old_set(former: Path, target: Path) -> list[str]:
    """Delete the unchanged files that hyoko made, and move the others to `target`."""
    checksums = listed_checksums(former)
    kept = []
    # Files kept by an earlier run are moved first, so that their paths do not change.
    for path in sorted(_leaves(former), key=lambda p: not p.is_relative_to(former / KEPT)):
        name = path.relative_to(former).as_posix()
        if name == MANIFEST and checksums is not None:
            continue
        generated_checksums = {(checksums or {}).get(name), _checksum(target / name)} - {None}
        if (generated_checksums and _checksum(path) in generated_checksums) or _is_owner_file(path):
            path.unlink()
            continue
        # A form that someone has changed is no longer part of the set.
        place = _free_path(target, f"{KEPT}/{name}" if name in (checksums or {}) else name)
        make_folder(place.parent)
        path.rename(place)
        kept.append(place.relative_to(target).as_posix())
    (former / MANIFEST).unlink(missing_ok=True)  # last, so that this can be run again
    for folder, _, _ in os.walk(former, topdown=False):
        with suppress(OSError):  # someone has just saved a file there: the next run moves it
            Path(folder).rmdir()
    return kept


def _is_owner_file(path: Path) -> bool:
    is_small = path.is_file() and path.stat().st_size <= _LARGEST_OWNER_FILE_BYTES
    return is_small and bool(_OWNER_FILE.fullmatch(path.name))


def _leaves(folder: Path) -> Iterator[Path]:
    """Yield files, links and empty folders. Links are not followed."""
    for path in sorted(folder.iterdir()):
        if path.is_dir() and not path.is_symlink() and any(path.iterdir()):
            yield from _leaves(path)
        else:
            yield path


def _free_path(target: Path, name: str) -> Path:
    folders = (KEPT if number == 1 else f"{KEPT}-{number}" for number in count(1))
    place = target / name
    while os.path.lexists(place) or any(_blocks_path(parent) for parent in place.parents):
        place = target / next(folders) / name.removeprefix(f"{KEPT}/")
    return place


def _blocks_path(parent: Path) -> bool:
    return os.path.lexists(parent) and (parent.is_symlink() or not parent.is_dir())


def _checksum(path: Path) -> str | None:
    return sha256_of(path) if path.is_file() and not path.is_symlink() else None


def listed_checksums(folder: Path) -> dict[str, str] | None:
    """Return checksums by path, or None without a manifest. Then every file is the user's."""
    files = read_manifest(folder).get("files")
    try:
        return (
            {str(f["path"]): str(f["sha256"]) for f in files} if isinstance(files, list) else None
        )
    except (LookupError, TypeError):
        return None
