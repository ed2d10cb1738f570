"""This computer's own network addresses. Nothing is sent to find them."""

from __future__ import annotations

import socket
import struct
import sys
from contextlib import suppress

_SIOCGIFADDR = 0x8915


def own_addresses() -> list[str]:
    """IPv4 and without loopback; on Linux, the Wi-Fi's first."""
    addresses = []
    with suppress(OSError):
        addresses = _addresses()
    return [address for address in dict.fromkeys(addresses) if not address.startswith("127.")]


def local_name() -> str:
    """As mDNS announces it."""
    return f"{socket.gethostname().partition('.')[0].lower()}.local"


def _addresses() -> list[str]:
    if sys.platform != "linux":
        return socket.gethostbyname_ex(socket.gethostname())[2]
    import fcntl

    addresses = []
    names = sorted((name for _, name in socket.if_nameindex()), key=lambda n: n[:2] != "wl")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for name in names:
            with suppress(OSError):  # it has no address
                reply = fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                addresses.append(socket.inet_ntoa(reply[20:24]))
    return addresses
