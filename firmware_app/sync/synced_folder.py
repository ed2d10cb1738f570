"""Reads an office whose files a cloud drive brings late, in part, or under other names.

A drive that meets two files or folders of one name keeps both and renames one, such as
"a (1).json", "a-OFFICE-PC.json" or "a (PC の競合コピー 2026-04-01).json". Each vendor and language
has its own form, but all keep the original's stem. So every name with that stem is a candidate,
and the checksum decides.
"""

from __future__ import annotations

import hashlib
import posixpath
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from drivers.remote import FolderRemote, LinkError, Remote
from firmware_app.sync.bundle import SESSIONS
from firmware_app.sync.manifest import (
    DAMAGED,
    LARGEST_RECORD_BYTES,
    REVISIONS,
    ListedFile,
    is_safe_name,
    manifest_named_in,
    newest_first,
    parse_manifest,
)
from firmware_app.sync.revisions import MISSING, RevisionStore, StoredManifest
from processing.basics.errors import HyokoError

# The id of a controller's session. A cloned card may have added a second part.
_SESSION_ID = re.compile(r"(?<![0-9A-Za-z])[0-9]{4,}-[0-9a-f]{10}(\+[0-9a-f]{8})?(?![0-9a-f])")


class IncompleteRevisionError(HyokoError):
    """A file is absent or too short. It may still be on its way."""


@dataclass(frozen=True)
class SyncedRevisions(RevisionStore):
    """A store to read from. It remembers the listings, so make a new one to look again."""

    copies: Sequence[str] = ()  # other folders with files of the same session
    _listings: dict[str, dict[str, int | None]] = field(default_factory=dict, compare=False)
    _located: dict[str, str] = field(default_factory=dict, compare=False)

    @cached_property
    def manifest_files(self) -> dict[str, dict[str, int]]:
        """By a manifest's name: the paths and sizes of the files that may hold it, empty or not."""
        parents = [posixpath.join(top, REVISIONS) for top in (self.folder, *self.copies)]
        # Only a drive's program on a PC renames folders, so a server is spared this listing.
        if isinstance(self.remote, FolderRemote):
            parents = _folders_like(self.remote.listing, (self.folder, *self.copies), REVISIONS)
        found: dict[str, dict[str, int]] = {}
        for parent in parents:
            for name, size in sorted(self.remote.listing(parent).items(), key=_shortest_name):
                if size is not None and (original := manifest_named_in(name)):
                    found.setdefault(original, {})[posixpath.join(parent, name)] = size
        return found

    def manifest_names(self) -> list[str]:
        files = self.manifest_files
        return newest_first(name for name in files if any(files[name].values()))

    def require(self, files: Iterable[ListedFile]) -> None:
        for file in files:
            if file.path in self._located:
                continue
            if found := self._find(file):
                self._located[file.path] = found
                continue
            size = self.remote.size(self._remote_path(file.path))
            if size is None or size < file.size:
                message = MISSING if size is None else DAMAGED
                raise IncompleteRevisionError(message.format(path=self.describe(file.path)))
            super().require([file])

    def _find(self, file: ListedFile) -> str | None:
        *folders, name = file.path.split("/")
        parents: Sequence[str] = (self.folder, *self.copies)
        for folder in folders:
            parents = _folders_like(self._listing, parents, folder)
        candidates = [
            posixpath.join(parent, each)
            for parent in parents
            for each, size in sorted(self._listing(parent).items(), key=_shortest_name)
            if size == file.size and name.partition(".")[0] in each
        ]
        if candidates == [self._remote_path(file.path)]:
            return candidates[0]  # whoever reads it checks it
        return next((path for path in candidates if self._holds(path, file)), None)

    def _holds(self, path: str, file: ListedFile) -> bool:
        digest = hashlib.sha256()
        try:
            for chunk in self.remote.read(path, 0, file.size):
                digest.update(chunk)
        except LinkError:
            raise
        except HyokoError:
            return False
        return digest.hexdigest() == file.sha256

    def _manifest(self, name: str) -> StoredManifest:
        errors: list[HyokoError] = []
        for path, size in self.manifest_files.get(name, {}).items():
            if size > LARGEST_RECORD_BYTES:
                return super()._manifest(name)
            try:
                content = b"".join(self.remote.read(path, 0, size))
            except LinkError:
                raise
            except HyokoError as error:
                errors.append(error)
                continue
            source = self.remote.describe(path)
            if hashlib.sha256(content).hexdigest()[:16] in name:
                return StoredManifest(name, content, parse_manifest(content, name, source))
            errors.append(IncompleteRevisionError(DAMAGED.format(path=source)))
        missing = MISSING.format(path=self.describe(f"{REVISIONS}/{name}"))
        raise errors[0] if errors else IncompleteRevisionError(missing)

    def _listing(self, folder: str) -> dict[str, int | None]:
        if folder not in self._listings:
            self._listings[folder] = self.remote.listing(folder)
        return self._listings[folder]

    def _remote_path(self, path: str) -> str:
        return self._located.get(path) or super()._remote_path(path)


def sessions_at(
    remote: Remote, refused: Callable[[HyokoError], None] | None = None
) -> dict[str, SyncedRevisions]:
    """Every session at the office once, by "<device>/<session id>".

    A device's folder that cannot be read raises HyokoError, or is passed to `refused`.
    """
    found: dict[str, tuple[str, list[str]]] = {}
    for top in _folders_like(remote.listing, [""], SESSIONS):
        for device in _folder_names(remote.listing(top)):
            try:
                names = _folder_names(remote.listing(f"{top}/{device}"))
            except HyokoError as error:
                if refused is None or isinstance(error, LinkError):
                    raise
                refused(error)
                continue
            for name in names:
                named = _SESSION_ID.search(name)
                place = f"{device}/{named[0] if named else name}"
                _, folders = found.setdefault(named[0] if named else place, (place, []))
                folders.append(f"{top}/{device}/{name}")
    return {
        place: SyncedRevisions(remote, folders[0], folders[1:])
        for place, folders in sorted(found.values())
    }


def _folders_like(
    listing: Callable[[str], dict[str, int | None]], parents: Iterable[str], name: str
) -> list[str]:
    return [
        posixpath.join(parent, each)
        for parent in parents
        for each in _folder_names(listing(parent))
        if name in each
    ]


def _folder_names(listing: dict[str, int | None]) -> list[str]:
    entries = sorted(listing.items(), key=_shortest_name)
    return [name for name, size in entries if size is None and is_safe_name(name)]


def _shortest_name(entry: tuple[str, int | None]) -> tuple[int, str]:
    """Sorts an original before its copies."""
    return len(entry[0]), entry[0]
