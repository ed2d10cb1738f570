"""Finds and ejects USB sticks and shuts the Pi down, for an unprivileged user interface.

Each request connects to a systemd socket that the installer set up. It runs one fixed action and
replies with one word. `root` is normally /.
"""

from __future__ import annotations

import re
import socket
from pathlib import Path

from processing.basics.errors import HyokoError
from processing.basics.text import Text

_EJECT = "run/hyoko-eject.socket"
_SHUT_DOWN = "run/hyoko-shutdown.socket"
_STICK = re.compile(r"^\S+ /(media/stick\d?) (?:vfat|exfat) ", re.MULTILINE)
_TIMEOUT_S = 120  # a slow stick takes long to be flushed

_NOT_INSTALLED = Text(
    "This works only on a Pi that deploy/install.sh has set up.",
    "この操作は deploy/install.sh で設定した Raspberry Pi でのみ使えます。",
)
_FORBIDDEN = Text(
    "Only members of the group hyoko may do this. After installing, log in again.",
    "この操作には hyoko グループの権限が必要です。インストールの直後はログインし直してください。",
)
_NO_ANSWER = Text(
    "The system did not confirm it. Leave the stick and the power as they are, and try again.",
    "システムから応答がありません。USBメモリと電源はそのままで、もう一度操作してください。",
)
_REFUSALS = {
    b"busy": Text(
        "The stick is in use. Leave it in, and try again in a moment.",
        "USBメモリは使用中です。抜かずに、少し待ってからもう一度操作してください。",
    ),
    b"failed": Text(
        "The stick could not be written. Plug it in afresh and sync again, or use another.",
        "USBメモリに書き込めませんでした。挿し直して同期し直すか、別のUSBメモリを使ってください。",
    ),
}


def is_installed(root: Path) -> bool:
    return (root / _SHUT_DOWN).exists()


def mounted_sticks(root: Path) -> list[Path]:
    try:
        mounts = (root / "proc/self/mounts").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return []
    return sorted({root / point for point in _STICK.findall(mounts)})


def eject_sticks(root: Path) -> None:
    """Return when the sticks can be removed safely."""
    _request(root / _EJECT)


def shut_down(root: Path) -> None:
    """Returns a few seconds before the services are stopped."""
    _request(root / _SHUT_DOWN)


def _request(path: Path) -> None:
    if not path.exists():
        raise HyokoError(_NOT_INSTALLED)
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(_TIMEOUT_S)
            connection.connect(str(path))
            answer = connection.recv(64).strip()
    except PermissionError:
        raise HyokoError(_FORBIDDEN) from None
    except OSError:
        raise HyokoError(_NO_ANSWER) from None
    if answer != b"done":
        raise HyokoError(_REFUSALS.get(answer, _NO_ANSWER))
