"""The HTTP server. cheroot reads a body only on demand, so access is checked first."""

from __future__ import annotations

import ipaddress
import re
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from cheroot import wsgi
from flask import Flask

from firmware_app.web.access_control import KEY, LOCAL_ADDRESS
from firmware_app.web.connections import HeadersFirstServer
from firmware_app.web.pairing import BrowserPairing
from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text

LOOPBACK = "127.0.0.1"

_THREADS = 16  # a browser sends six requests at once
_MOST_QUEUED = 64  # requests that wait for a thread; further ones wait in the system's backlog
_BACKLOG = 1024
_IDLE_TIMEOUT_S = 10

_NO_ADDRESS = Text(
    "{text!r} is not HOST:PORT. Write it like 127.0.0.1:8080, or 0.0.0.0:8080 for every network.",
    "{text!r} は「ホスト:ポート」の形ではありません。"
    "127.0.0.1:8080、すべてのネットワークなら 0.0.0.0:8080 のように書いてください。",
)
_CANNOT_LISTEN = Text("Cannot listen on {place}: {why}.", "{place} で待ち受けできません：{why}。")
_UNKNOWN_HOST = Text("there is no such host", "そのホスト名は見つかりません")


class Endpoint(NamedTuple):
    host: str = LOOPBACK
    port: int = 0  # any that is free

    @staticmethod
    def parse(text: str) -> Endpoint:
        try:
            parts = urlsplit(f"//{text.strip()}")
            if parts.port is not None and parts.netloc == text.strip() and "@" not in text:
                return Endpoint(parts.hostname or LOOPBACK, parts.port)
        except ValueError:
            pass
        raise HyokoError(_NO_ADDRESS.format(text=text))

    @staticmethod
    def is_host(text: str) -> bool:
        return bool(
            re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9.-]*|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:]*", text)
        )

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_every_network(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_unspecified
        except ValueError:
            return False

    @property
    def is_loopback(self) -> bool:
        return self.host in ("localhost", "::1") or self.host.startswith("127.")

    def pairing_address(self, pairing: BrowserPairing) -> str:
        return f"http://{self}/?{KEY}={pairing.secret}"


@contextmanager
def serving(app: Flask, endpoint: Endpoint) -> Iterator[Endpoint]:
    """Serves in threads of its own, and yields the endpoint with its real port."""
    server = _Server(app, endpoint)
    try:
        server.prepare()
    except OSError as error:
        cause = server.bind_error
        why = cause_of(cause) if cause and not isinstance(cause, socket.gaierror) else _UNKNOWN_HOST
        raise HyokoError(_CANNOT_LISTEN.format(place=str(endpoint), why=why)) from error
    thread = threading.Thread(target=server.serve, name="web", daemon=True)
    thread.start()
    try:
        yield endpoint._replace(port=int(server.bind_addr[1]))
    finally:
        server.stop()
        thread.join()


class _Gateway(wsgi.Gateway_10):
    def get_environ(self) -> Any:
        environ = super().get_environ()  # type: ignore[no-untyped-call]
        return {**environ, LOCAL_ADDRESS: self.req.conn.socket.getsockname()[0]}

    def start_response(self, status: Any, headers: Any, exc_info: Any = None) -> Any:
        # To keep the connection, cheroot would read the rest of a refused body into memory.
        if self.req.chunked_read or getattr(self.req.rfile, "remaining", 0):
            self.req.close_connection = True
        # A refused client that sent request after request and read no answer would hold a thread.
        if int(status[:3]) >= HTTPStatus.BAD_REQUEST:
            self.req.close_connection = True
        return super().start_response(status, headers, exc_info)


class _Server(HeadersFirstServer):
    bind_error: OSError | None = None  # cheroot passes on only the English message

    def __init__(self, app: Flask, endpoint: Endpoint) -> None:
        queues = {"request_queue_size": _BACKLOG, "accepted_queue_size": _MOST_QUEUED}
        super().__init__(tuple(endpoint), app, _THREADS, "hyoko", **queues)
        self.timeout, self.shutdown_timeout = _IDLE_TIMEOUT_S, 1
        self.gateway = _Gateway

    def bind(self, family: Any, type: Any, proto: int = 0) -> Any:
        try:
            return super().bind(family, type, proto)
        except OSError as error:
            self.bind_error = error
            raise
