"""An SFTP server as a remote. Its host key must be known beforehand."""

from __future__ import annotations

import logging
import posixpath
import socket
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast
from urllib.parse import unquote, urlsplit

import paramiko
from paramiko.sftp import CMD_EXTENDED

from drivers.remote import CHUNK_BYTES, LinkError, LoginRefused, Remote
from processing.errors import HyokoError
from processing.formats.saved_text import decode_saved_text
from processing.text import Text

# Without a handler, paramiko's thread prints tracebacks over the screen.
logging.getLogger("paramiko").addHandler(logging.NullHandler())

_BAD_ADDRESS = Text(
    "Write the server as sftp://user@host:port/path, without a password: it is opened by key.",
    "サーバーは sftp://user@host:port/path の形で書いてください。"
    "パスワードは使わず、鍵で接続します。",
)
_UNKNOWN_HOST = Text(
    "{host} is not in {known_hosts}. It shows the key {fingerprint}. Once its administrator "
    "confirms that, add this line to the file:\n{line}",
    "{host} は {known_hosts} に登録されていません。ホスト鍵 {fingerprint} を管理者に確認してから、"
    "次の行をファイルに追加してください。\n{line}",
)
_CHANGED_HOST = Text(
    "The host key of {host} has changed to {fingerprint}, so nothing was sent. It may be another "
    "machine. If its administrator confirms the new key, remove the old one from {known_hosts}.",
    "{host} のホスト鍵が {fingerprint} に変わっているため、何も送信していません。別の機械の可能性が"
    "あります。管理者に新しい鍵を確認できたら、{known_hosts} から古い鍵を削除してください。",
)
_REFUSED_KEY = Text(
    "{host} did not accept the key of {user}. Add its public key to that user's authorized_keys, "
    "or name another as key under [sync] in the settings.",
    "{host} は {user} の鍵を受け付けませんでした。公開鍵をサーバーの authorized_keys に登録するか、"
    "設定の [sync] の key で別の鍵を指定してください。",
)
_REFUSED_PASSWORD = Text(
    "{host} did not accept the password of {user}.",
    "{host} は {user} のパスワードを受け付けませんでした。",
)
_BAD_KEY = Text(
    "{path} is not a private key that can be opened. If it has a passphrase, give that as "
    "key_passphrase under [sync] in the settings.",
    "{path} を秘密鍵として開けません。パスフレーズがある場合は、設定の [sync] の key_passphrase に"
    "書いてください。",
)
_UNREACHABLE = Text("Cannot reach {host}: {cause}.", "{host} に接続できません（{cause}）。")
_NOT_STORED = Text(
    "The server could not store a file in {address}. Its disk may be full or read-only.",
    "サーバーが {address} にファイルを保存できません。"
    "ディスクに空きがないか、読み取り専用の可能性があります。",
)
_DROPPED = Text(
    "The link to {host} dropped. Sync again: it goes on where it stopped.",
    "{host} との接続が切れました。もう一度同期すると続きから再開します。",
)


@dataclass(frozen=True)
class SftpAddress:
    user: str
    host: str
    port: int
    folder: str

    @classmethod
    def parse(cls, url: str) -> SftpAddress:
        """The message never repeats the URL, in case it does hold a password."""
        with suppress(ValueError):
            parts = urlsplit(url.replace("#", "%23").replace("?", "%3F"))
            user, host = unquote(parts.username or ""), parts.hostname
            if parts.scheme == "sftp" and user and host and parts.password is None:
                # As with curl, /~/ starts at the user's home.
                folder = unquote(parts.path).removeprefix("/~/") if parts.path != "/~" else ""
                return cls(user, host, parts.port or 22, folder or ".")
        raise HyokoError(_BAD_ADDRESS)

    @property
    def server(self) -> str:
        """As known_hosts writes it."""
        return self.host if self.port == 22 else f"[{self.host}]:{self.port}"

    def __str__(self) -> str:
        folder = self.folder if self.folder.startswith("/") else f"/~/{self.folder}"
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"sftp://{self.user}@{host}:{self.port}{folder}"


@dataclass(frozen=True)
class Login:
    """A key file or a password; with neither, the SSH agent and the usual keys in ~/.ssh."""

    known_hosts: Path
    timeout_s: float
    key: Path | None = None
    passphrase: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)


class SftpRemote(Remote):
    def __init__(self, address: SftpAddress, login: Login) -> None:
        self.address = str(address)
        self._place = address
        self._ssh = paramiko.SSHClient()
        try:
            self._sftp = _connect(self._ssh, address, login)
        except BaseException:
            self._ssh.close()
            raise

    def listing(self, folder: str) -> dict[str, int | None]:
        with self._at(folder) as there, suppress(FileNotFoundError):
            return {
                entry.filename: None if stat.S_ISDIR(entry.st_mode or 0) else entry.st_size or 0
                for entry in self._sftp.listdir_attr(there)
                if "/" not in entry.filename
            }
        return {}

    def size(self, path: str) -> int | None:
        with self._at(path) as there, suppress(FileNotFoundError):
            found = self._sftp.stat(there)
            return found.st_size if stat.S_ISREG(found.st_mode or 0) else None
        return None

    def read(self, path: str, start: int, end: int) -> Iterator[bytes]:
        with self._at(path) as there, self._sftp.open(there, "rb") as file:
            end = min(end, file.stat().st_size or 0)
            _quieten_prefetch(file)
            # Many requests are under way at once, or a mobile link's delay would set the speed.
            for offset in range(start, end, 4 * CHUNK_BYTES):
                yield from file.readv([(offset, min(4 * CHUNK_BYTES, end - offset))])

    def write(self, path: str, start: int, chunks: Iterable[bytes]) -> None:
        with self._at(path, storing=True) as there:
            try:
                file = self._sftp.open(there, "r+b" if start else "wb")
            except FileNotFoundError:
                self._make_folder(posixpath.dirname(path))
                file = self._sftp.open(there, "wb")
            with file:
                file.seek(start)
                for chunk in chunks:
                    # The last byte waits for every reply, so that a full disk is heard of here.
                    file.set_pipelined(True)
                    file.write(chunk[:-1])
                    file.set_pipelined(False)
                    file.write(chunk[-1:])
                with suppress(OSError):  # only OpenSSH has it, and paramiko no public call for it
                    self._sftp._request(CMD_EXTENDED, "fsync@openssh.com", file.handle)  # type: ignore[attr-defined]

    def rename(self, old: str, new: str) -> None:
        with self._at(new) as there:
            self._sftp.rename(posixpath.join(self._place.folder, old), there)

    def close(self) -> None:
        self._ssh.close()

    def _make_folder(self, folder: str) -> None:
        if folder:
            self._make_folder(posixpath.dirname(folder))
            there = posixpath.join(self._place.folder, folder)
            try:
                self._sftp.mkdir(there)
            except OSError as error:  # mostly because it exists, which SFTP does not say
                try:
                    self._sftp.stat(there)
                except FileNotFoundError:
                    raise error from None

    @contextmanager
    def _at(self, path: str, *, storing: bool = False) -> Iterator[str]:
        try:
            yield posixpath.join(self._place.folder, path)
        except (OSError, EOFError, paramiko.SSHException, paramiko.SFTPError) as error:
            channel = self._sftp.get_channel()
            alive = (
                channel is not None and not channel.closed and channel.get_transport().is_active()
            )
            if alive and isinstance(error, OSError) and not isinstance(error, TimeoutError):
                if storing and error.errno is None:  # SFTP's word for either is just "Failure"
                    raise HyokoError(_NOT_STORED.format(address=self.address)) from None
                raise self.failure(path, error) from None
            self.close()
            raise LinkError(_DROPPED.format(host=self._place.server)) from None


class _RefuseUnknownHost(paramiko.MissingHostKeyPolicy):
    def __init__(self, known_hosts: Path) -> None:
        self._known_hosts = known_hosts

    def missing_host_key(self, _: paramiko.SSHClient, hostname: str, key: paramiko.PKey) -> None:
        raise LinkError(
            _UNKNOWN_HOST.format(
                host=hostname,
                known_hosts=self._known_hosts,
                fingerprint=key.fingerprint,
                line=f"{hostname} {key.get_name()} {key.get_base64()}",
            )
        )


def _quieten_prefetch(file: Any) -> None:
    """paramiko's thread would print a traceback when the link drops. The reader hears of it too."""
    prefetch = type(file)._prefetch_thread

    def quietly(*arguments: object) -> None:
        with suppress(OSError, EOFError, paramiko.SSHException):
            prefetch(file, *arguments)

    file._prefetch_thread = quietly


def _connect(ssh: paramiko.SSHClient, address: SftpAddress, login: Login) -> paramiko.SFTPClient:
    _load_known_hosts(ssh.get_host_keys(), login.known_hosts)
    ssh.set_missing_host_key_policy(_RefuseUnknownHost(login.known_hosts))
    usual_keys = login.key is None and login.password is None
    names = {"host": address.server, "user": address.user, "known_hosts": login.known_hosts}
    refused = (_REFUSED_PASSWORD if login.password else _REFUSED_KEY).format(**names)
    try:
        ssh.connect(
            address.host,
            address.port,
            address.user,
            password=login.password,
            pkey=_private_key(login.key, login.passphrase) if login.key else None,
            passphrase=login.passphrase,
            allow_agent=usual_keys,
            look_for_keys=usual_keys,
            compress=True,
            timeout=login.timeout_s,
            banner_timeout=login.timeout_s,
            auth_timeout=login.timeout_s,
        )
        return _open_sftp(ssh, login.timeout_s)
    except paramiko.BadHostKeyException as error:
        raise LinkError(_CHANGED_HOST.format(fingerprint=error.key.fingerprint, **names)) from None
    except (OSError, EOFError, UnicodeError, paramiko.SSHException, paramiko.SFTPError) as error:
        cause = getattr(error, "strerror", None) or str(error) or "no answer"
        if "timeout" not in cause and (
            isinstance(error, paramiko.AuthenticationException) or "authentication" in cause
        ):
            raise LoginRefused(refused) from None
        raise LinkError(_UNREACHABLE.format(cause=cause, **names)) from None


def _open_sftp(ssh: paramiko.SSHClient, timeout_s: float) -> paramiko.SFTPClient:
    """As `open_sftp`, which would wait for ever on a link that has gone silent."""
    transport = ssh.get_transport()
    assert transport is not None
    # Requests are small and wait for their replies, so Nagle's algorithm would only stall them.
    cast(socket.socket, transport.sock).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    channel = transport.open_session(timeout=timeout_s)
    channel.settimeout(timeout_s)
    channel.invoke_subsystem("sftp")
    return paramiko.SFTPClient(channel)


def _load_known_hosts(known: paramiko.HostKeys, path: Path) -> None:
    """As OpenSSH does, pass over a line that cannot be read rather than give up the file."""
    lines = decode_saved_text(path.read_bytes(), str(path)).split("\n") if path.exists() else []
    rows = [row for row in map(str.split, lines) if len(row) >= 3 and not row[0].startswith("#")]
    revoked = {row[3] for row in rows if row[0] == "@revoked" and len(row) > 3}
    for row in rows:
        if row[0].startswith("@") or row[2] in revoked:
            continue
        with suppress(paramiko.SSHException, paramiko.hostkeys.InvalidHostKey, ValueError):
            entry = paramiko.hostkeys.HostKeyEntry.from_line(" ".join(row[:3]))
            if entry and entry.key:
                for name in entry.hostnames:
                    known.add(name, entry.key.get_name(), entry.key)


def _private_key(path: Path, passphrase: str | None) -> paramiko.PKey:
    secret: Any = passphrase.encode() if passphrase else None  # annotated as str, used as bytes
    try:
        return paramiko.PKey.from_path(path, secret)
    except OSError as error:
        raise HyokoError(f"{path}: {error.strerror}") from None
    except (ValueError, TypeError, paramiko.SSHException, paramiko.pkey.UnknownKeyType):
        raise HyokoError(_BAD_KEY.format(path=path)) from None
