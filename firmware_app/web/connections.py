"""Keeps slow and silent clients from using up the server's threads and connections.

cheroot gives a thread to every new connection, and the thread then waits for the request. Here a
connection gets one only when its headers have arrived. They are enough to refuse a stranger.
"""

from __future__ import annotations

import re
import socket
import threading
from collections import Counter
from contextlib import suppress
from typing import Any

from cheroot import wsgi
from cheroot.server import HTTPConnection

MOST_WAITING = 128  # connections; Windows can watch 512, and a service may open 1,024 files

_LARGEST_HEADERS_BYTES = 1 << 14
_RECEIVE_BYTES = 1 << 14
_END_OF_HEADERS = re.compile(rb"\n\r?\n")


class _SocketInput:
    """A buffered reader that can also collect what has arrived, without waiting for more."""

    def __init__(self, client: socket.socket) -> None:
        self._socket, self._buffer = client, bytearray()
        self.closed = False

    def collect(self) -> bool:
        """Return False if the client has gone."""
        timeout_s = self._socket.gettimeout()
        try:
            self._socket.settimeout(0)
            with suppress(BlockingIOError):
                if not self._receive():
                    return False
            self._socket.settimeout(timeout_s)
        except OSError:
            return False
        return True

    def has_data(self) -> bool:
        """Whether cheroot can read the headers, or refuse them as too long, without waiting."""
        # cheroot notices the excess only after it has read a part of a line, hence the margin.
        is_too_long = len(self._buffer) > _LARGEST_HEADERS_BYTES + 1024
        return is_too_long or bool(_END_OF_HEADERS.search(self._buffer))

    def read(self, size: int) -> bytes:
        while len(self._buffer) < size and self._receive():
            pass
        taken = bytes(self._buffer[:size])
        del self._buffer[:size]
        return taken

    def readline(self, size: int = _LARGEST_HEADERS_BYTES) -> bytes:
        while b"\n" not in self._buffer and len(self._buffer) < size and self._receive():
            pass
        return self.read(self._buffer.find(b"\n", 0, size) + 1 or size)

    def close(self) -> None:
        self._buffer, self.closed = bytearray(), True

    def _receive(self) -> bool:
        received = self._socket.recv(_RECEIVE_BYTES)
        self._buffer += received
        return bool(received)


class _Connection(HTTPConnection):
    def __init__(self, server: HeadersFirstServer, client: socket.socket, makefile: Any) -> None:
        super().__init__(server, client, makefile)
        self.rfile = _SocketInput(client)

    def close(self) -> None:
        self.server.stop_waiting(self)
        super().close()


class HeadersFirstServer(wsgi.Server):
    ConnectionClass = _Connection
    max_request_header_size = _LARGEST_HEADERS_BYTES
    keep_alive_conn_limit = 2 * MOST_WAITING  # never reached; it counts strangers too

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._waiting: dict[_Connection, None] = {}  # the one that has waited longest is first
        self._waiting_lock = threading.Lock()

    def process_conn(self, conn: Any) -> None:
        """cheroot calls this for a new connection, and when a waiting one can be read."""
        if not (conn.rfile.has_data() or conn.rfile.collect()):
            conn.close()
        elif conn.rfile.has_data():
            self.stop_waiting(conn)
            super().process_conn(conn)
        else:
            self.put_conn(conn)

    def put_conn(self, conn: Any) -> None:
        """Let a connection wait for its next request, without a thread."""
        with self._waiting_lock:
            self._waiting.setdefault(conn)
            if len(self._waiting) > MOST_WAITING:
                self._drop_one()
        super().put_conn(conn)

    def stop_waiting(self, connection: _Connection) -> None:
        with self._waiting_lock:
            self._waiting.pop(connection, None)

    def _drop_one(self) -> None:
        """Drop the oldest connection of the address that has the most, so a new one gets in."""
        counts = Counter(each.remote_addr for each in self._waiting)
        oldest = max(self._waiting, key=lambda each: counts[each.remote_addr])
        del self._waiting[oldest]
        with suppress(OSError):
            oldest.socket.shutdown(socket.SHUT_RDWR)  # `process_conn` sees the end, and closes it
