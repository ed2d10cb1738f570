"""Connects to a receiver's own TCP server."""

from __future__ import annotations

import errno
import socket

from drivers.link_address import LinkAddress
from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text

_CONNECT_S = 5.0
# Nothing is sent, so only these probes show that the receiver or its Wi-Fi is gone: after 11 s.
_KEEPALIVE = {"TCP_KEEPIDLE": 5, "TCP_KEEPINTVL": 2, "TCP_KEEPCNT": 3}

_NO_CONNECTION = Text(
    "{address}: no connection to the receiver ({cause}). Check that it is on, that both are on "
    "one network, and that it serves this port.",
    "{address} の受信機に接続できません（{cause}）。受信機の電源、同じネットワークにいること、"
    "受信機のポート番号を確認してください。",
)
_NO_SUCH_HOST = Text("the name is not known", "名前が見つかりません")


def connect_tcp(address: LinkAddress) -> socket.socket:
    try:
        connection = socket.create_connection((address.host, address.port), _CONNECT_S)
    except (socket.gaierror, UnicodeError):
        cause = _NO_SUCH_HOST
    except TimeoutError:
        cause = cause_of(OSError(errno.ETIMEDOUT, "no answer"))
    except OSError as error:
        cause = cause_of(error)
    else:
        connection.setblocking(False)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEPALIVE.items():
            if hasattr(socket, name):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        return connection
    raise HyokoError(_NO_CONNECTION.format(address=address, cause=cause))
