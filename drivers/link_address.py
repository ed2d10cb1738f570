"""The address of a receiver that is not on a serial port: tcp://HOST:PORT or bluetooth://ADDRESS."""

from __future__ import annotations

import os
import re
import unicodedata
from typing import NamedTuple

from processing.basics.errors import HyokoError
from processing.basics.text import Text

TCP, BLUETOOTH = "tcp", "bluetooth"

# An address may have passed through `Path`, which makes one slash of the two.
_SCHEME = re.compile(r"([A-Za-z]{2,}):[/\\]+(.*?)/?")
_HOST_AND_PORT = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9][A-Za-z0-9._-]*)):([0-9]{1,5})")
_DEVICE = re.compile(r"[0-9A-F]{2}(:[0-9A-F]{2}){5}")

_NO_ADDRESS = Text(
    "{text} is no receiver's address. Write tcp://192.168.1.10:5018 with its port number, or "
    "bluetooth://00:11:22:AA:BB:CC.",
    "{text} は受信機のアドレスとして読めません。tcp://192.168.1.10:5018（ポート番号付き）か、"
    "bluetooth://00:11:22:AA:BB:CC のように書いてください。",
)


class LinkAddress(NamedTuple):
    scheme: str
    host: str  # or the Bluetooth device
    port: int = 0

    def __str__(self) -> str:
        if self.scheme == BLUETOOTH:
            return f"{BLUETOOTH}://{self.host}"
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{TCP}://{host}:{self.port}"


def parse_link(port: str | os.PathLike[str]) -> LinkAddress | None:
    """None for a path. An address that is written wrongly raises HyokoError."""
    parts = _SCHEME.fullmatch(unicodedata.normalize("NFKC", os.fspath(port)).strip())
    if parts is None:
        return None
    scheme, rest = parts[1].lower(), parts[2]
    if scheme == BLUETOOTH and _DEVICE.fullmatch(device := rest.upper().replace("-", ":")):
        return LinkAddress(BLUETOOTH, device)
    if scheme == TCP and (found := _HOST_AND_PORT.fullmatch(rest)) and 0 < int(found[3]) < 65536:
        return LinkAddress(TCP, found[1] or found[2], int(found[3]))
    raise HyokoError(_NO_ADDRESS.format(text=f"{parts[1]}://{rest}"))
