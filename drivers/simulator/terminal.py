"""A pseudo-terminal that a reader can use like a serial port."""

from __future__ import annotations

import os
import select
import sys
from contextlib import suppress
from pathlib import Path

from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text

if sys.platform != "win32":
    import termios
    import tty

_NO_LINK = Text(
    "{link}: no link can be made here ({cause}).", "{link} にリンクを作れません（{cause}）。"
)
_LINK_EXISTS = Text(
    "{link}: this exists already. Remove it, or choose another --link.",
    "{link} は既にあります。削除するか、別の --link を指定してください。",
)


class PseudoTerminal:
    """A new device with a symbolic link to it. Its name always differs from `unlike`."""

    def __init__(self, link: Path, unlike: str = "") -> None:
        _prepare_link(link)
        self._master, self.device = _new_device()
        if self.device == unlike:
            taken = self._master
            self._master, self.device = _new_device()
            os.close(taken)
        self.link = link
        try:
            link.symlink_to(self.device)
        except OSError as error:
            os.close(self._master)
            raise HyokoError(_NO_LINK.format(link=link, cause=cause_of(error))) from None

    def close(self) -> None:
        with suppress(OSError):
            if str(self.link.readlink()) == self.device:
                self.link.unlink()
        os.close(self._master)

    def has_reader(self) -> bool:
        return not self._poll(0, 0) & select.POLLHUP

    def is_at(self, baud: int) -> bool:
        """Whether the reader has set this rate."""
        return bool(termios.tcgetattr(self._master)[4] == getattr(termios, f"B{baud}", None))

    def wait(self, timeout_s: float, *, to_write: bool) -> None:
        self._poll(select.POLLIN | (select.POLLOUT if to_write else 0), timeout_s)

    def read(self) -> bytes:
        try:
            return os.read(self._master, 1 << 16)
        except OSError:  # no data yet, or no reader
            return b""

    def write(self, data: bytes | bytearray) -> int:
        try:
            return os.write(self._master, data)
        except OSError:
            return 0

    def is_drained(self) -> bool:
        """Whether the reader has read everything. Closing would discard unread data."""
        try:
            slave = os.open(self.device, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        except OSError:  # the reader has opened it exclusively
            return True
        try:
            return not select.select([slave], [], [], 0)[0]
        finally:
            os.close(slave)

    def _poll(self, events: int, timeout_s: float) -> int:
        poller = select.poll()
        poller.register(self._master, events)
        return sum(happened for _, happened in poller.poll(timeout_s * 1000))


def _new_device() -> tuple[int, str]:
    master, slave = os.openpty()
    tty.setraw(slave)
    name = os.ttyname(slave)
    os.close(slave)  # so that the master hangs up whenever there is no reader
    os.set_blocking(master, False)
    return master, name


def _prepare_link(link: Path) -> None:
    """Only the dangling link that a killed simulator leaves is replaced."""
    if link.exists():
        raise HyokoError(_LINK_EXISTS.format(link=link))
    link.parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
