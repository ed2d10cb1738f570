"""Opens the office folder and checks its marker file."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.remote import FolderRemote, Remote, names_a_cloud_drive, names_a_server
from drivers.shell import quote
from firmware_app.sync.revisions import RevisionStore
from processing.basics.errors import HyokoError
from processing.basics.text import Text

if TYPE_CHECKING:
    from firmware_app.settings import Settings

# The random part distinguishes two sticks that are mounted at the same path.
# A cloud drive may have added to the name, to make a conflict copy.
_MARKER = re.compile(r"hyoko-office-([0-9a-f]{16}).*\.txt")
_MARKER_TEXT = b"hyoko sync keeps sessions and plans in this folder. Leave this file here.\n"
_SYNC = "hyoko sync"

_NOT_AN_OFFICE = Text(
    "{address} is not an office folder. {check} To make it one, run once: {command}",
    "{address} は同期先のフォルダではありません。{check}"
    "新しい同期先にするには、一度だけ {command} を実行します。",
)
_CHECK_FOLDER = Text(
    "Check the spelling, and that the stick or share is mounted.",
    "綴りと、USBメモリや共有フォルダの接続を確認してください。",
)
_CHECK_SERVER = Text("Check the spelling.", "綴りを確認してください。")
_NO_CLOUD_ACCOUNT = Text(
    "No cloud drive is set up. Write its account under [cloud] in settings.toml. On the office's "
    "computer, name the drive's synced folder instead.",
    "クラウドドライブが設定されていません。settings.toml の [cloud] にアカウントを書いてください。"
    "事務所のパソコンでは、ドライブと同期しているフォルダを指定します。",
)
_NEAR_AN_OFFICE = Text(
    "{address} is not an office folder, but {near} is. Name that folder.",
    "{address} は同期先のフォルダではありません。同期先は {near} です。",
)


def open_remote(
    address: str | Path,
    settings: Settings | None = None,
    *,
    create: bool = False,
    command: str = _SYNC,
) -> Remote:
    """Open the office at a folder, sftp://user@host:port/path or cloud:path. Close it after use.

    `settings` give the key, the known hosts and the cloud account. Only `create` makes a new office
    folder, so a mistyped path or the empty mount point of a stick is never used as one. The error
    message suggests `command` with --init.
    """
    remote: Remote
    if isinstance(address, str) and names_a_cloud_drive(address):
        remote = _open_cloud_drive(address, settings)
    elif isinstance(address, str) and names_a_server(address):
        remote = _open_server(address, settings)
    else:
        remote = FolderRemote(Path(address).expanduser())
    try:
        if create and not _markers(remote):
            remote.make_root()
            name = f"hyoko-office-{os.urandom(8).hex()}.txt"
            RevisionStore(remote, "").put_bytes("entry", name, _MARKER_TEXT)
        office_id(remote, command)
    except BaseException:
        remote.close()
        raise
    return remote


def office_id(remote: Remote, command: str = _SYNC) -> str:
    if markers := _markers(remote):
        return min(markers)
    if isinstance(remote, FolderRemote) and (near := _office_near(remote.root)):
        raise HyokoError(_NEAR_AN_OFFICE.format(address=remote.address, near=near))
    check = _CHECK_FOLDER if isinstance(remote, FolderRemote) else _CHECK_SERVER
    command = f"{command} --init --to {quote(remote.address)}"
    raise HyokoError(_NOT_AN_OFFICE.format(address=remote.address, check=check, command=command))


def holds_office(remote: Remote, wanted_id: str) -> bool:
    return wanted_id in _markers(remote)


def is_office(folder: Path) -> bool:
    return any(_MARKER.fullmatch(path.name) for path in folder.glob("hyoko-office-*.txt"))


def known_hosts_file(settings: Settings) -> Path:
    return settings.sync.known_hosts or Path.home() / ".ssh" / "known_hosts"


def _markers(remote: Remote) -> list[str]:
    return [named[1] for named in map(_MARKER.fullmatch, remote.listing("")) if named]


def _office_near(root: Path) -> Path | None:
    """An office folder above or directly inside `root`. A second one would separate the crews."""
    with suppress(OSError, HyokoError):
        inside = sorted(marker.parent for marker in root.glob("*/hyoko-office-*.txt"))
        around = (*inside, *root.absolute().parents)
        return next((folder for folder in around if _markers(FolderRemote(folder))), None)
    return None


def _open_cloud_drive(address: str, settings: Settings | None) -> Remote:
    from drivers.cloud.rclone import CloudAccount
    from drivers.cloud.remote import CloudRemote, cloud_folder

    folder = cloud_folder(address)
    if settings is None or not settings.cloud.type:
        raise HyokoError(_NO_CLOUD_ACCOUNT)
    cloud, timeout_s = settings.cloud, settings.sync.timeout_s
    return CloudRemote(folder, CloudAccount(cloud.rclone_options(), cloud.config_file, timeout_s))


def _open_server(url: str, settings: Settings | None) -> Remote:
    from drivers.sftp.login import Login, SftpAddress
    from drivers.sftp.remote import SftpRemote  # paramiko is slow to import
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
