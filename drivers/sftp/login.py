"""Logging in to an SFTP server. Its host key must be known beforehand."""

from __future__ import annotations

import logging
import socket
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast
from urllib.parse import unquote, urlsplit

import paramiko

from drivers.remote import LinkError, LoginRefused
from processing.basics.errors import HyokoError, at_place, cause_of
from processing.basics.text import Text
from processing.formats.text_encoding import decode_saved_text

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
    "{path} is not a private key that can be opened. Name the file without .pub, and give any "
    "passphrase as key_passphrase under [sync] in the settings.",
    "{path} を秘密鍵として開けません。.pub の付かないファイルを指定し、パスフレーズがあれば"
    "設定の [sync] の key_passphrase に書いてください。",
)
_UNREACHABLE = Text("Cannot reach {host}: {cause}.", "{host} に接続できません（{cause}）。")
_NO_SUCH_HOST = Text(
    "its name is not known, or there is no network", "名前が見つからないか、通信できません"
)
_SILENT = Text("no answer, or the link dropped", "応答がないか、接続が切れました")
_NOT_SFTP = Text("{words}", "SFTP の接続を確立できません")


@dataclass(frozen=True)
class SftpAddress:
    user: str
    host: str
    port: int
    folder: str

    @classmethod
    def parse(cls, url: str) -> SftpAddress:
        """Parse the URL. The error never quotes it, because it may contain a password."""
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


def log_in(ssh: paramiko.SSHClient, address: SftpAddress, login: Login) -> paramiko.SFTPClient:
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
        if _was_refused(ssh, error):
            raise LoginRefused(refused) from None
        raise LinkError(_UNREACHABLE.format(cause=_cause(error), **names)) from None


def _was_refused(ssh: paramiko.SSHClient, error: Exception) -> bool:
    """Whether the server refused the login.

    paramiko raises the same error when the link drops during the login, but it clears the user name
    only after a refusal.
    """
    if handler := getattr(ssh.get_transport(), "auth_handler", None):
        return not handler.is_authenticated() and handler.get_username() is None
    return "No authentication methods" in str(error)  # there is no key to offer


def _cause(error: Exception) -> Text:
    if isinstance(error, paramiko.ssh_exception.NoValidConnectionsError):
        error = next(iter(error.errors.values()))
    if isinstance(error, socket.gaierror | UnicodeError):
        return _NO_SUCH_HOST
    if isinstance(error, OSError) and error.errno:
        return cause_of(error)
    if isinstance(error, OSError | EOFError | paramiko.AuthenticationException):
        return _SILENT
    return _NOT_SFTP.format(words=error)


def _open_sftp(ssh: paramiko.SSHClient, timeout_s: float) -> paramiko.SFTPClient:
    """Like `open_sftp`, but with a timeout for a link that stops responding."""
    transport = ssh.get_transport()
    assert transport is not None
    # Requests are small and wait for their replies, so Nagle's algorithm would only stall them.
    cast(socket.socket, transport.sock).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    channel = transport.open_session(timeout=timeout_s)
    channel.settimeout(timeout_s)
    limit = threading.Timer(timeout_s, transport.close)  # this request has no timeout of its own
    limit.start()
    try:
        channel.invoke_subsystem("sftp")
    except paramiko.SSHException:
        if transport.is_active():
            raise
        raise TimeoutError from None
    finally:
        limit.cancel()
    return paramiko.SFTPClient(channel)


def _load_known_hosts(known: paramiko.HostKeys, path: Path) -> None:
    """Load the file, skipping unreadable lines as OpenSSH does."""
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
        raise HyokoError(at_place(path, cause_of(error))) from None
    except (ValueError, TypeError, paramiko.SSHException, paramiko.pkey.UnknownKeyType):
        raise HyokoError(_BAD_KEY.format(path=path)) from None
