"""The interface to remote file storage, and its implementation for a folder, stick or share."""

from __future__ import annotations

import errno
import os
import re
import stat
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import Self

from drivers.disk import make_folder, sync_folder
from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text

CHUNK_BYTES = 1 << 18
_MOUNT_FOLDERS = (Path("/media"), Path("/mnt"), Path("/run/media"))
_WINDOWS_PLACEHOLDER = 0x401000  # FILE_ATTRIBUTE_RECALL_ON_DATA_ACCESS and FILE_ATTRIBUTE_OFFLINE
_MACOS_PLACEHOLDER = 0x40000000  # SF_DATALESS

_OUTSIDE = Text(
    "{path} is a link that leads out of {root}.", "{path} は {root} の外へのリンクです。"
)
_NOT_A_FILE = Text("{path} is not a plain file.", "{path} は通常のファイルではありません。")
_NOT_MOUNTED = Text(
    "Nothing is mounted at {address}, so the files would stay on this computer. "
    "Mount the stick or share first.",
    "{address} には何もマウントされていないため、データがこの機器に残ってしまいます。"
    "先にUSBメモリや共有フォルダをマウントしてください。",
)
_A_FILE = Text("{address} is a file. Name a folder.", "{address} はフォルダではありません。")
_NO_PARENT = Text(
    "{address} cannot be made, for {parent} does not exist. Is the stick or share mounted?",
    "{parent} がないため {address} を作成できません。USBメモリや共有フォルダを確認してください。",
)
_FAILED = Text("{path}: {cause}", "{path} を読み書きできません（{cause}）。")
_ONLY_IN_THE_CLOUD = Text(
    "{path} is only in the cloud, and could not be downloaded. Check that this computer is online "
    "and that the drive's program is running.",
    "{path} はクラウド上にのみあり、ダウンロードできませんでした。"
    "インターネット接続と、OneDrive などのアプリが起動していることを確認してください。",
)
_FULL = Text(
    "{address} is full. Make room there and sync again: it goes on where it stopped.",
    "{address} に空きがありません。空きを作って同期し直すと、続きから再開します。",
)
_READ_ONLY = Text(
    "{address} is read-only. Check the stick's lock and how it is mounted, or use another.",
    "{address} は読み取り専用です。書き込み禁止スイッチとマウントの設定を確認するか、"
    "別の媒体を使ってください。",
)
_FORBIDDEN = Text(
    "Permission denied in {address}. This user must be able to read and write there.",
    "{address} へのアクセスが拒否されました。このユーザーに読み書きの権限が必要です。",
)
# These errors affect the whole remote, so they are reported once and not for every file.
_REMOTE_ERRORS: dict[int | None, Text] = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EROFS: _READ_ONLY,
    errno.EACCES: _FORBIDDEN,
}


class LinkError(HyokoError):
    """The remote cannot be reached, so the remaining files are not tried."""


class LoginRefused(LinkError):
    """The server did not accept the key or the password."""


def names_a_server(address: str) -> bool:
    """True for a mistyped URL too: messages quote folder names, and a URL may have a secret."""
    is_url = re.match(r"\s*sftp:|[^/\\]+(://|@)", address, re.IGNORECASE)
    return bool(is_url) or names_a_cloud_drive(address)


def names_a_cloud_drive(address: str) -> bool:
    """True for a drive's name in place of "cloud:" too, so that it is not taken for a folder."""
    names = "cloud|rclone|(one|g|google[ _]?)?drive|dropbox|webdav"
    return bool(re.match(rf"\s*({names})[:：]", address, re.IGNORECASE))


class Remote(ABC):
    """Paths are relative and use "/". There is deliberately no way to delete."""

    address: str  # as a user would write it; never holds a secret

    @abstractmethod
    def listing(self, folder: str) -> dict[str, int | None]:
        """Each file's size, and None for each folder. An absent folder is empty."""

    @abstractmethod
    def size(self, path: str) -> int | None:
        """None if there is no such file."""

    @abstractmethod
    def read(self, path: str, start: int, end: int) -> Iterator[bytes]:
        """The bytes from `start` up to `end`, or as many of them as there are."""

    @abstractmethod
    def write(self, path: str, start: int, chunks: Iterable[bytes]) -> None:
        """Continue a scratch file at `start`, or begin it anew at 0, and flush it to the medium."""

    @abstractmethod
    def rename(self, old: str, new: str) -> None:
        """Rename without replacing a file. In a local folder, an empty file may be replaced."""

    @abstractmethod
    def make_root(self) -> None:
        """Create the root folder if it is absent, but not its parents."""

    def sizes(self, paths: Sequence[str]) -> list[int | None]:
        """`size` of many files. A server is asked for them all at once."""
        return [self.size(path) for path in paths]

    def read_together(self, sizes: Mapping[str, int]) -> dict[str, bytes]:
        """Read small files of known size at once, if that is faster.

        Use `read` for any left out.
        """
        return {}

    def close(self) -> None:  # noqa: B027 (a folder has nothing to close)
        pass

    def describe(self, path: str) -> str:
        return f"{self.address.rstrip('/')}/{path}"

    def failure(self, path: str, error: OSError) -> HyokoError:
        if error.errno in _REMOTE_ERRORS:
            return HyokoError(_REMOTE_ERRORS[error.errno].format(address=self.address))
        return HyokoError(_FAILED.format(path=self.describe(path), cause=cause_of(error)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class FolderRemote(Remote):
    def __init__(self, root: Path) -> None:
        self.root = root
        self.address = str(root)

    def listing(self, folder: str) -> dict[str, int | None]:
        with self._local_path(folder) as local:
            if not local.is_dir():
                return {}
            sizes: dict[str, int | None] = {}
            for entry in list(os.scandir(local)):
                if entry.is_dir(follow_symlinks=False):
                    sizes[entry.name] = None
                # A scratch file may be renamed by its writer at any moment.
                elif entry.is_file(follow_symlinks=False) and not entry.name.startswith("."):
                    with suppress(FileNotFoundError):  # a cloud drive has its own scratch names
                        sizes[entry.name] = entry.stat().st_size
            return sizes

    def size(self, path: str) -> int | None:
        with self._local_path(path) as local:
            return local.stat().st_size if local.is_file() else None

    def read(self, path: str, start: int, end: int) -> Iterator[bytes]:
        with self._local_path(path) as local:
            if not stat.S_ISREG(local.stat().st_mode):
                raise HyokoError(_NOT_A_FILE.format(path=local))
            with local.open("rb") as file:
                file.seek(start)
                while chunk := file.read(min(CHUNK_BYTES, end - file.tell())):
                    yield chunk

    def write(self, path: str, start: int, chunks: Iterable[bytes]) -> None:
        with self._local_path(path) as local:
            # Never create the root here: the stick may just have been removed from its mount point.
            self.root.stat()
            make_folder(local.parent)
            with local.open("r+b" if start else "wb") as file:
                file.seek(start)
                file.writelines(chunks)
                file.flush()
                os.fsync(file.fileno())
                if hasattr(os, "posix_fadvise"):  # so that reading back tests the medium
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def rename(self, old: str, new: str) -> None:
        with self._local_path(new) as local:
            # FAT has no hard links to make this atomic, but only one device writes to a name.
            if local.exists() and (local.stat().st_size or not local.is_file()):
                raise FileExistsError(errno.EEXIST, "it is already there")
            (self.root / old).replace(local)
            # On FAT the new name is an empty file until the file itself is flushed again.
            with local.open("r+b") as file:
                os.fsync(file.fileno())
            sync_folder(local.parent)

    def make_root(self) -> None:
        with self._local_path(""):
            root = self.root.resolve()
            if root.is_file():
                raise HyokoError(_A_FILE.format(address=self.address))
            if not root.parent.is_dir():
                raise HyokoError(_NO_PARENT.format(address=self.address, parent=root.parent))
            disk = (root if root.exists() else root.parent).stat().st_dev
            for mounts in _MOUNT_FOLDERS:
                if root.is_relative_to(mounts) and disk == mounts.parent.stat().st_dev:
                    raise HyokoError(_NOT_MOUNTED.format(address=self.address))
            make_folder(root)

    @contextmanager
    def _local_path(self, path: str) -> Iterator[Path]:
        local = self.root / path
        if self._may_lead_outside(path) and not _is_inside(local, self.root):
            raise HyokoError(_OUTSIDE.format(path=local, root=self.root))
        try:
            yield local
        except OSError as error:
            if _is_placeholder(local):
                raise HyokoError(_ONLY_IN_THE_CLOUD.format(path=local)) from None
            raise self.failure(path, error) from None

    def _may_lead_outside(self, path: str) -> bool:
        """A quick test, because resolving every path took a quarter of a sync's time."""
        if sys.platform == "win32":  # it has drives and junctions too
            return True
        names = path.split("/")
        places = accumulate(names, os.path.join, initial=os.fspath(self.root))
        return path.startswith("/") or ".." in names or any(map(os.path.islink, [*places][1:]))


def _is_inside(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def _is_placeholder(path: Path) -> bool:
    """Whether a cloud drive shows the file here, but downloads it only when it is read."""
    try:
        state = path.stat()
    except OSError:
        return False
    on_windows = getattr(state, "st_file_attributes", 0) & _WINDOWS_PLACEHOLDER
    return bool(on_windows or getattr(state, "st_flags", 0) & _MACOS_PLACEHOLDER)
