"""What the crew's screen and sync tell the recorder: the receiver's link, and the date.

The link stays until it is changed. A date is only a message: the recorder deletes it when it has
read it, so it can never be applied in a later week.
"""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from drivers.disk import write_atomically
from drivers.link_address import LinkAddress, parse_link
from drivers.receiver_reports import WeekSource
from firmware_app.folder import DataFolder
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_VERSION = 1
_LARGEST_BYTES = 4096
_LAST_TIME_NS = 1 << 62

_UNREADABLE = Text(
    "{path} is damaged or from a newer hyoko, so the receiver is looked for on USB and the UART. "
    "Choose its link again under Menu, Receiver.",
    "{path} は破損しているか新しい hyoko のものです。USB と UART で受信機を探します。"
    "メニューの「受信機」で接続方法を選び直してください。",
)


def chosen_link(folder: DataFolder) -> LinkAddress | None:
    """None means a cable. Raises HyokoError if the choice cannot be read."""
    path = _link_path(folder)
    try:
        return parse_link(_read(path)["link"])
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, TypeError, KeyError, RecursionError, HyokoError):
        raise HyokoError(_UNREADABLE.format(path=path)) from None


def choose_link(folder: DataFolder, address: LinkAddress | None) -> None:
    """deploy/scripts/link reads this file too."""
    _write(_link_path(folder), link=str(address or ""))


def give_date(folder: DataFolder, now_ns: int, source: WeekSource) -> None:
    """`now_ns` need only be right to three days."""
    _write(_date_path(folder), now_ns=now_ns, source=source)


def take_date(folder: DataFolder) -> tuple[int, WeekSource] | None:
    path = _date_path(folder)
    with suppress(OSError, ValueError, TypeError, KeyError, OverflowError, RecursionError):
        try:
            message = _read(path)
        finally:
            path.unlink()
        if 0 < (now_ns := int(message["now_ns"])) < _LAST_TIME_NS:
            return now_ns, WeekSource(message["source"])
    return None


def _link_path(folder: DataFolder) -> Path:
    return folder.root / "receiver.json"


def _date_path(folder: DataFolder) -> Path:
    return folder.root / "receiver-date.json"


def _write(path: Path, **values: object) -> None:
    write_atomically(path, json.dumps({"version": _VERSION, **values}).encode() + b"\n")


def _read(path: Path) -> Any:
    with path.open("rb") as file:
        content = json.loads(file.read(_LARGEST_BYTES))
    if content["version"] != _VERSION:
        raise ValueError(content["version"])
    return content
