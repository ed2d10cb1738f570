"""A simulated receiver's TCP server, which a reader can use in place of its serial port."""

from __future__ import annotations

import select
import socket
from contextlib import suppress

from drivers.link_address import TCP, LinkAddress
from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text

_BUFFER_BYTES = 1 << 14  # small, so that simulated time waits for the reader

_NO_SERVER = Text(
    "{address}: no server can be opened here ({cause}).",
    "{address} で待ち受けできません（{cause}）。",
)
_ONLY_TCP = Text("only tcp:// can be simulated", "模擬できるのは tcp:// だけです")


class TcpServer:
    """Serves one reader at a time. It has the methods of `PseudoTerminal`."""

    def __init__(self, address: LinkAddress) -> None:
        if address.scheme != TCP:
            raise HyokoError(_NO_SERVER.format(address=address, cause=_ONLY_TCP))
        self.device = str(address)
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        try:
            self._listener = socket.create_server((address.host, address.port), family=family)
        except OSError as error:
            raise HyokoError(_NO_SERVER.format(address=address, cause=cause_of(error))) from None
        self._listener.setblocking(False)
        self._reader: socket.socket | None = None

    def close(self) -> None:
        self.read()  # closing with unread input would reset the connection, and lose the output
        self._drop_reader()
        self._listener.close()

    def has_reader(self) -> bool:
        if self._reader is None:
            with suppress(OSError):
                self._reader = self._listener.accept()[0]
                self._reader.setblocking(False)
                self._reader.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
        return self._reader is not None

    def is_at(self, baud: int) -> bool:
        return True

    def wait(self, timeout_s: float, *, to_write: bool) -> None:
        if self._reader:
            select.select([self._reader], [self._reader] if to_write else [], [], timeout_s)

    def read(self) -> bytes:
        try:
            if self._reader and (data := self._reader.recv(1 << 16)):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._drop_reader()
        return b""

    def write(self, data: bytes | bytearray) -> int:
        try:
            return self._reader.send(data) if self._reader else 0
        except OSError:
            return 0

    def is_drained(self) -> bool:
        """The system still delivers what has been written when the server is closed."""
        return True

    def _drop_reader(self) -> None:
        if self._reader:
            self._reader.close()
        self._reader = None
