"""Clients on loopback that open connections and do not finish a request."""

import http.client
import socket
from contextlib import ExitStack, contextmanager

SILENT = b""
UNFINISHED = (
    b"GET / HT",
    b"GET / HTTP/1.1\r\nHost: localhost\r\nAccept: te",
    b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000000\r\n\r\nname=",
    b"POST / HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\nffffff\r\nname=",
)


@contextmanager
def held(endpoint, beginnings):
    with ExitStack() as stack:
        clients = []
        for beginning in beginnings:
            clients.append(stack.enter_context(socket.create_connection(endpoint, timeout=60)))
            clients[-1].sendall(beginning)
        yield clients


def paired_connection(endpoint, pairing):
    cookie = {"Cookie": f"{pairing.cookie_name}={pairing.secret}"}
    return http.client.HTTPConnection(*endpoint, timeout=60), cookie


def status_for_paired(endpoint, pairing, method="GET", path="/", body=None, headers=()):
    connection, cookie = paired_connection(endpoint, pairing)
    try:
        connection.request(method, path, body, cookie | dict(headers))
        return connection.getresponse().status
    finally:
        connection.close()
