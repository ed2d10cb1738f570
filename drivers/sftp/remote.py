"""The `Remote` implementation for an SFTP server."""

from __future__ import annotations

import posixpath
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import paramiko
from paramiko.sftp import CMD_EXTENDED

from drivers.remote import CHUNK_BYTES, LinkError, Remote
from drivers.sftp.login import Login, SftpAddress, log_in
from drivers.sftp.requests import file_contents, file_sizes
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_NOT_STORED = Text(
    "The server could not store a file in {address}. Its disk may be full or read-only.",
    "サーバーが {address} にファイルを保存できません。"
    "ディスクに空きがないか、読み取り専用の可能性があります。",
)
_NO_PARENT = Text(
    "{address} cannot be made, for the folder above it does not exist on the server.",
    "サーバーに上位のフォルダがないため {address} を作成できません。",
)
_DROPPED = Text(
    "The link to {host} dropped. Sync again: it goes on where it stopped.",
    "{host} との接続が切れました。もう一度同期すると続きから再開します。",
)


class SftpRemote(Remote):
    def __init__(self, address: SftpAddress, login: Login) -> None:
        self.address = str(address)
        self._sftp_address = address
        self._ssh = paramiko.SSHClient()
        try:
            self._sftp = log_in(self._ssh, address, login)
        except BaseException:
            self._ssh.close()
            raise

    def listing(self, folder: str) -> dict[str, int | None]:
        with self._server_path(folder) as server_path, suppress(FileNotFoundError):
            return {
                entry.filename: None if stat.S_ISDIR(entry.st_mode or 0) else entry.st_size or 0
                for entry in self._sftp.listdir_attr(server_path)
                if "/" not in entry.filename
            }
        return {}

    def size(self, path: str) -> int | None:
        with self._server_path(path) as server_path, suppress(FileNotFoundError):
            attributes = self._sftp.stat(server_path)
            return attributes.st_size if stat.S_ISREG(attributes.st_mode or 0) else None
        return None

    def sizes(self, paths: Sequence[str]) -> list[int | None]:
        with self._server_path("") as root:
            return file_sizes(self._sftp, [root + path for path in paths])

    def read_together(self, sizes: Mapping[str, int]) -> dict[str, bytes]:
        with self._server_path("") as root:
            read = file_contents(self._sftp, {root + path: size for path, size in sizes.items()})
        return {path.removeprefix(root): content for path, content in read.items()}

    def read(self, path: str, start: int, end: int) -> Iterator[bytes]:
        with self._server_path(path) as server_path, self._sftp.open(server_path, "rb") as file:
            end = min(end, file.stat().st_size or 0)
            _suppress_prefetch_errors(file)
            # Send many requests at once, so that a mobile link's latency does not limit the speed.
            for offset in range(start, end, 4 * CHUNK_BYTES):
                yield from file.readv([(offset, min(4 * CHUNK_BYTES, end - offset))])

    def write(self, path: str, start: int, chunks: Iterable[bytes]) -> None:
        with self._server_path(path, storing=True) as server_path:
            try:
                file = self._sftp.open(server_path, "r+b" if start else "wb")
            except FileNotFoundError:
                self._make_folder(posixpath.dirname(path))
                file = self._sftp.open(server_path, "wb")
            with file:
                file.seek(start)
                for chunk in chunks:
                    # The last byte waits for all replies, so that a full disk raises here.
                    file.set_pipelined(True)
                    file.write(chunk[:-1])
                    file.set_pipelined(False)
                    file.write(chunk[-1:])
                with suppress(OSError):  # only OpenSSH has fsync; paramiko has no public call
                    self._sftp._request(CMD_EXTENDED, "fsync@openssh.com", file.handle)  # type: ignore[attr-defined]

    def rename(self, old: str, new: str) -> None:
        with self._server_path(new) as server_path:
            self._sftp.rename(posixpath.join(self._sftp_address.folder, old), server_path)

    def close(self) -> None:
        self._ssh.close()

    def make_root(self) -> None:
        with self._server_path("", storing=True):
            try:
                self._make_one(self._sftp_address.folder)
            except FileNotFoundError:
                raise HyokoError(_NO_PARENT.format(address=self.address)) from None

    def _make_folder(self, folder: str) -> None:
        if folder:
            self._make_folder(posixpath.dirname(folder))
            self._make_one(posixpath.join(self._sftp_address.folder, folder))

    def _make_one(self, server_path: str) -> None:
        try:
            self._sftp.mkdir(server_path)
        except OSError as error:  # mostly because it exists, which SFTP does not say
            try:
                self._sftp.stat(server_path)
            except FileNotFoundError:
                raise error from None

    @contextmanager
    def _server_path(self, path: str, *, storing: bool = False) -> Iterator[str]:
        try:
            yield posixpath.join(self._sftp_address.folder, path)
        except (OSError, EOFError, paramiko.SSHException, paramiko.SFTPError) as error:
            channel = self._sftp.get_channel()
            alive = (
                channel is not None and not channel.closed and channel.get_transport().is_active()
            )
            if alive and isinstance(error, OSError) and not isinstance(error, TimeoutError):
                if storing and error.errno is None:  # SFTP gives only "Failure" for both causes
                    raise HyokoError(_NOT_STORED.format(address=self.address)) from None
                raise self.failure(path, error) from None
            self.close()
            raise LinkError(_DROPPED.format(host=self._sftp_address.server)) from None


def _suppress_prefetch_errors(file: Any) -> None:
    """Stop paramiko's thread printing a traceback when the link drops. The read still fails."""
    prefetch = type(file)._prefetch_thread

    def quietly(*arguments: object) -> None:
        with suppress(OSError, EOFError, paramiko.SSHException):
            prefetch(file, *arguments)

    file._prefetch_thread = quietly
