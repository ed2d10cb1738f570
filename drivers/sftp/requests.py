"""Sends many SFTP requests at once, to save round trips on a mobile link.

paramiko has no public call for this.
"""

from __future__ import annotations

import stat
from collections.abc import Mapping, Sequence
from typing import Any

import paramiko
from paramiko import sftp as protocol

_MAX_PENDING = 256
_READ_BYTES = 32_768  # what every server must be able to give

_Request = tuple[Any, ...]  # its type, then its fields
_Reply = tuple[int, paramiko.Message]


def file_sizes(client: paramiko.SFTPClient, paths: Sequence[str]) -> list[int | None]:
    """None for what is not there, or is not a file."""
    sizes = []
    for kind, reply in _exchange(client, [(protocol.CMD_STAT, path) for path in paths]):
        attributes = paramiko.SFTPAttributes()
        if kind == protocol.CMD_ATTRS:
            attributes._unpack(reply)  # type: ignore[attr-defined]
        sizes.append(attributes.st_size if stat.S_ISREG(attributes.st_mode or 0) else None)
    return sizes


def file_contents(client: paramiko.SFTPClient, sizes: Mapping[str, int]) -> dict[str, bytes]:
    """The contents of the files that were read completely."""
    how = protocol.SFTP_FLAG_READ, paramiko.SFTPAttributes()
    opened = _exchange(client, [(protocol.CMD_OPEN, path, *how) for path in sizes])
    handles = {
        path: reply.get_binary()
        for path, (kind, reply) in zip(sizes, opened, strict=True)
        if kind == protocol.CMD_HANDLE
    }
    parts = [(path, at) for path in handles for at in range(0, sizes[path], _READ_BYTES)]
    reads = [
        (protocol.CMD_READ, handles[path], protocol.int64(at), min(_READ_BYTES, sizes[path] - at))
        for path, at in parts
    ]
    contents = {path: bytearray() for path in handles}
    for (path, _), (kind, reply) in zip(parts, _exchange(client, reads), strict=True):
        contents[path] += reply.get_binary() if kind == protocol.CMD_DATA else b""
    _exchange(client, [(protocol.CMD_CLOSE, handle) for handle in handles.values()])
    return {path: bytes(data) for path, data in contents.items() if len(data) == sizes[path]}


class _Replies:
    def __init__(self) -> None:
        self.by_number: dict[int, _Reply] = {}

    def _async_response(self, kind: int, reply: paramiko.Message, number: int) -> None:
        self.by_number[number] = kind, reply


def _exchange(client: Any, requests: Sequence[_Request]) -> list[_Reply]:
    replies = _Replies()
    numbers: list[int] = []
    while len(replies.by_number) < len(requests):
        if len(numbers) < min(len(requests), len(replies.by_number) + _MAX_PENDING):
            numbers.append(client._async_request(replies, *requests[len(numbers)]))
        else:
            client._read_response()
    return [replies.by_number[number] for number in numbers]
