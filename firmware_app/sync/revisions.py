"""Reads, verifies and copies immutable revisions in a local or remote folder."""

from __future__ import annotations

import hashlib
import posixpath
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from drivers.disk import make_folder, sha256_of
from drivers.remote import FolderRemote, Remote
from firmware_app.sync.manifest import (
    DAMAGED,
    LARGEST_RECORD_BYTES,
    MOST_FILES,
    REVISIONS,
    FileRole,
    ListedFile,
    Manifest,
    encode_record,
    newest_first,
    parse_manifest,
)
from processing.basics.errors import HyokoError
from processing.basics.text import Text

ChunkReader = Callable[[int], Iterable[bytes]]  # a file's bytes from this offset on
ByteCounter = Callable[[int], None]  # is called with the size of each finished chunk

MISSING = Text("{path} is missing.", "{path} がありません。")
_DAMAGED_AT_TARGET = Text(
    "{path} is damaged: it does not match its checksum. Move it away, and sync again.",
    "{path} は破損しています（チェックサムが一致しません）。"
    "別の場所へ移してから同期し直してください。",
)
_TOO_MANY = Text(
    "{path}: it lists more than {most:,} files.",
    "{path}：ファイル数が上限の {most:,} を超えています。",
)
_TOO_LARGE = Text(
    "{path}: a manifest is at most {most:,} bytes.",
    "{path}：目録が上限の {most:,} バイトを超えています。",
)
_DAMAGED_IN_TRANSFER = Text(
    "{path} was damaged on its way and has been refused. Sync again, or try another medium.",
    "{path} は転送中に破損したため受け付けませんでした。同期し直すか、別の媒体を試してください。",
)


def file_source(path: Path) -> ChunkReader:
    real = path.resolve()
    return lambda start: FolderRemote(real.parent).read(real.name, start, real.stat().st_size)


def _ignore_count(_: int) -> None:
    pass


@dataclass(frozen=True)
class StoredManifest:
    """A manifest with the exact bytes of its file. These bytes are what is copied."""

    name: str
    content: bytes
    manifest: Manifest

    @classmethod
    def of(cls, manifest: Manifest) -> StoredManifest:
        content = encode_record(manifest)
        name = ListedFile.of("entry", f"{manifest.revision:04d}-*.json", content).path
        return cls(name, content, manifest)

    @property
    def listed(self) -> ListedFile:
        """The manifest itself, as a file to copy or check."""
        return ListedFile.of("entry", f"{REVISIONS}/{self.name}", self.content)


@dataclass(frozen=True)
class Revision:
    """A manifest and those that it extends, oldest first."""

    chain: tuple[StoredManifest, ...]

    @property
    def name(self) -> str:
        return self.chain[-1].name

    @property
    def manifest(self) -> Manifest:
        return self.chain[-1].manifest

    def files(self, *roles: FileRole) -> list[ListedFile]:
        """The files in these roles, or all."""
        every = dict.fromkeys(file for link in self.chain for file in link.manifest.files)
        return [file for file in every if not roles or file.role in roles]

    def latest(self, role: FileRole) -> ListedFile | None:
        listed = (file for link in reversed(self.chain) for file in link.manifest.files)
        return next((file for file in listed if file.role == role), None)


@dataclass(frozen=True)
class RevisionStore:
    """The folder that holds every revision of one session, or of the plan."""

    remote: Remote
    folder: str

    @classmethod
    def local(cls, root: Path, folder: str) -> RevisionStore:
        """A writable store under a local root folder, which is created if needed."""
        make_folder(root)
        return cls(FolderRemote(root), folder)

    def describe(self, path: str) -> str:
        return self.remote.describe(self._remote_path(path))

    def manifest_names(self) -> list[str]:
        """Newest first."""
        sizes = self.remote.listing(self._remote_path(REVISIONS))
        return newest_first({name: size for name, size in sizes.items() if size != 0})

    def newest(self) -> Revision | None:
        names = self.manifest_names()
        return self.revision(names[0]) if names else None

    def revision(self, name: str, known: Revision | None = None) -> Revision:
        """Read a revision. Manifests that are already in `known` are not read again."""
        cached = {link.name: link for link in known.chain} if known else {}
        chain: list[StoredManifest] = []
        file_count = 0
        while name:
            chain.append(cached.get(name) or self._manifest(name))
            file_count += len(chain[-1].manifest.files) or 1
            if file_count > MOST_FILES:
                source = self.describe(f"{REVISIONS}/{chain[0].name}")
                raise HyokoError(_TOO_MANY.format(path=source, most=MOST_FILES))
            name = chain[-1].manifest.extends
        return Revision(tuple(reversed(chain)))

    def source(self, file: ListedFile) -> ChunkReader:
        def read_from(start: int) -> Iterable[bytes]:
            return self.remote.read(self._remote_path(file.path), start, file.size)

        return read_from

    def content(self, file: ListedFile) -> bytes:
        self.require([file])
        content = b"".join(self.source(file)(0))
        if not _matches([content], file):
            raise HyokoError(DAMAGED.format(path=self.describe(file.path)))
        return content

    def missing_files(self, files: Sequence[ListedFile]) -> list[ListedFile]:
        """The files that are absent or of the wrong size, at one round trip per folder."""
        sizes = {
            posixpath.join(parent, name): size
            for parent in {posixpath.dirname(file.path) for file in files}
            for name, size in self.remote.listing(self._remote_path(parent)).items()
        }
        return [file for file in files if sizes.get(file.path) != file.size]

    def require(self, files: Iterable[ListedFile]) -> None:
        """Raise HyokoError for the first file that is absent or of the wrong size."""
        for file in files:
            size = self.remote.size(self._remote_path(file.path))
            if size != file.size:
                message = MISSING if size is None else DAMAGED
                raise HyokoError(message.format(path=self.describe(file.path)))

    def verify(self, files: Iterable[ListedFile], advise: bool = False) -> None:
        """Verify every checksum. Use `advise` on the device that can send the file again."""
        for file in files:
            self.require([file])
            if not _matches(self.source(file)(0), file):
                message = _DAMAGED_AT_TARGET if advise else DAMAGED
                raise HyokoError(message.format(path=self.describe(file.path)))

    def put(
        self, file: ListedFile, source: ChunkReader, origin: str, count: ByteCounter = _ignore_count
    ) -> int:
        """Write a temporary file, read it back, then rename it. Return the bytes written."""
        path = self._remote_path(file.path)
        size = self.remote.size(path)
        # An empty file is overwritten: a stick leaves one if it is removed during the rename.
        if size or size == file.size:
            if size != file.size:
                raise HyokoError(_DAMAGED_AT_TARGET.format(path=self.describe(file.path)))
            count(file.size)
            return 0
        scratch = posixpath.join(posixpath.dirname(path), f".{file.sha256[:16]}.part")
        partial_size = self.remote.size(scratch) or 0
        # A partial file may be corrupt, so a failed resume is tried again from 0.
        for start in (partial_size, 0) if 0 < partial_size <= file.size else (0,):
            count(start)
            self.remote.write(scratch, start, _counted(source(start), count))
            if _matches(self.remote.read(scratch, 0, file.size + 1), file):
                self.remote.rename(scratch, path)
                return file.size - start
            count(-file.size)
        self.remote.write(scratch, 0, ())
        if not _matches(source(0), file):
            raise HyokoError(DAMAGED.format(path=origin))
        raise HyokoError(_DAMAGED_IN_TRANSFER.format(path=self.describe(file.path)))

    def put_bytes(self, role: FileRole, pattern: str, content: bytes) -> ListedFile:
        file = ListedFile.of(role, pattern, content)
        self.put(file, lambda start: [content[start:]], file.path)
        return file

    def put_file(self, role: FileRole, pattern: str, path: Path) -> ListedFile:
        file = ListedFile.summed(role, pattern, path.stat().st_size, sha256_of(path))
        self.put(file, file_source(path), str(path))
        return file

    def commit(self, stored: StoredManifest) -> None:
        """Make a revision visible. Every file that it lists must be in place."""
        self.put_bytes("entry", f"{REVISIONS}/{stored.name}", stored.content)

    def copy_from(
        self, other: RevisionStore, revision: Revision, roles: Collection[FileRole] = ()
    ) -> int:
        """Copy the new files in these roles, or in all roles. Return the bytes copied."""
        present, copied = set(self.manifest_names()), 0
        lacking = set(self.missing_files(revision.files(*roles)))
        for link in revision.chain:
            for file in (file for file in link.manifest.files if file in lacking):
                other.require([file])
                copied += self.put(file, other.source(file), other.describe(file.path))
            if link.name not in present:
                self.commit(link)
                copied += len(link.content)
        return copied

    def _manifest(self, name: str) -> StoredManifest:
        path = f"{REVISIONS}/{name}"
        size, source = self.remote.size(self._remote_path(path)), self.describe(path)
        if size is None:
            raise HyokoError(MISSING.format(path=source))
        if size > LARGEST_RECORD_BYTES:
            raise HyokoError(_TOO_LARGE.format(path=source, most=LARGEST_RECORD_BYTES))
        content = b"".join(self.remote.read(self._remote_path(path), 0, size))
        return StoredManifest(name, content, parse_manifest(content, name, source))

    def _remote_path(self, path: str) -> str:
        return posixpath.join(self.folder, path)


def _matches(chunks: Iterable[bytes], file: ListedFile) -> bool:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest() == file.sha256


def _counted(chunks: Iterable[bytes], count: ByteCounter) -> Iterator[bytes]:
    for chunk in chunks:
        yield chunk
        count(len(chunk))
