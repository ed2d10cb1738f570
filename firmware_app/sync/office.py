"""Opening the office's folder, and making sure that it is the office's folder."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.disk import make_folder
from drivers.remote import FolderRemote, Remote
from firmware_app.sync.revisions import Shelf
from processing.errors import HyokoError
from processing.text import Text

if TYPE_CHECKING:
    from firmware_app.settings import Settings

# Its random part tells apart two sticks that are mounted at the same place.
_MARKER = re.compile(r"hyoko-office-([0-9a-f]{16})\.txt")
_MARKER_TEXT = b"hyoko sync keeps sessions and plans in this folder. Leave this file here.\n"

_NOT_AN_OFFICE = Text(
    "{address} is not an office folder. Check the spelling, and that the stick or share is "
    "mounted. To make it one, run once: hyoko sync --init --to {address}",
    "{address} は同期先のフォルダではありません。綴りと、USBメモリや共有フォルダの接続を確認して"
    "ください。新しい同期先にするには、一度だけ hyoko sync --init --to {address} を実行します。",
)
_NO_PARENT = Text(
    "{address} cannot be made, for {parent} does not exist. Is the stick or share mounted?",
    "{parent} がないため {address} を作成できません。USBメモリや共有フォルダを確認してください。",
)


def open_remote(
    address: str | Path, settings: Settings | None = None, *, create: bool = False
) -> Remote:
    """The office at a folder or at sftp://user@host:port/path; close it, or use `with`.

    `settings` give the key and the known hosts. Only `create` makes a place an office folder,
    so that a mistyped path or the empty mount point of a stick is never taken for one.
    """
    remote: Remote
    # Any scheme, and scp's user@host:path, get the message that says how to write a server.
    if isinstance(address, str) and re.match(r"[^/\\]+(://|@[^/\\]*:)", address):
        remote = _open_server(address, settings)
    else:
        root = Path(address).expanduser()
        if create and not root.absolute().parent.is_dir():
            raise HyokoError(_NO_PARENT.format(address=root, parent=root.absolute().parent))
        if create:
            make_folder(root.absolute())
        remote = FolderRemote(root)
    try:
        if create and not _markers(remote):
            name = f"hyoko-office-{os.urandom(8).hex()}.txt"
            Shelf(remote, "").put_bytes("entry", name, _MARKER_TEXT)
        office_id(remote)
    except BaseException:
        remote.close()
        raise
    return remote


def office_id(remote: Remote) -> str:
    markers = _markers(remote)
    if not markers:
        raise HyokoError(_NOT_AN_OFFICE.format(address=remote.address))
    return min(markers)


def known_hosts_file(settings: Settings) -> Path:
    return settings.sync.known_hosts or Path.home() / ".ssh" / "known_hosts"


def _markers(remote: Remote) -> list[str]:
    return [named[1] for named in map(_MARKER.fullmatch, remote.listing("")) if named]


def _open_server(url: str, settings: Settings | None) -> Remote:
    from drivers.sftp import Login, SftpAddress, SftpRemote  # paramiko is slow to import
    from firmware_app.settings import Settings

    settings = settings or Settings()
    passphrase = settings.sync.key_passphrase
    login = Login(
        known_hosts_file(settings),
        settings.sync.timeout_s,
        settings.sync.key,
        passphrase.get_secret_value() if passphrase else None,
    )
    return SftpRemote(SftpAddress.parse(url), login)
