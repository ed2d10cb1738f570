"""Finds the receiver's port, opens it exclusively, and lists other processes using it."""

from __future__ import annotations

import errno
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import serial

from drivers.link_address import TCP, LinkAddress, parse_link
from drivers.usb_serial import UsbDeviceKind, guess_device, identify_device, usb_ports
from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text

if sys.platform != "win32":  # where no port is ever opened
    import fcntl
    import termios

SYSTEM_ROOT = Path("/")
FACTORY_BAUD = 38_400

_READ_BYTES = 4096  # the size of the kernel's terminal buffer
_PSEUDO_TERMINAL_MAJORS = range(136, 144)

_MISSING = Text(
    "{port}: there is no such port. Check the receiver's cable.",
    "{port} が見つかりません。受信機のケーブルを確認してください。",
)
_BUSY = Text(
    "{port}: the port is busy; it is held by {holders}.",
    "{port} は {holders} が使用中です。",
)
_FORBIDDEN = Text(
    "{port}: permission denied. `hyoko doctor` says how to get access.",
    "{port} を開く権限がありません。hyoko doctor で対処方法を確認してください。",
)
_UNUSABLE = Text(
    "{port}: this cannot be opened as a serial port ({cause}).",
    "{port} をシリアルポートとして開けません（{cause}）。",
)
_NO_TERMINAL = Text("not a terminal", "端末装置ではありません")
_ANOTHER_PROGRAM = Text("another program", "他のプログラム")


class PortLostError(Exception):
    """The device was disconnected while it was open."""


@dataclass(frozen=True)
class Process:
    pid: int
    name: str

    def __str__(self) -> str:
        return f"{self.name} (pid {self.pid})"


class _StatePreservingSerial(serial.Serial):
    found_as: list[Any] | None = None  # the terminal's settings before ours

    def _reconfigure_port(self, force_update: bool = False) -> None:
        with suppress(termios.error):  # pyserial reports it
            self.found_as = self.found_as or termios.tcgetattr(self.fd or -1)
        super()._reconfigure_port(force_update)  # type: ignore[misc]

    def _reset_input_buffer(self) -> None:
        """Do nothing. pyserial would discard the input on opening, possibly a whole epoch."""


class _OpenLink(Protocol):
    def fileno(self) -> int: ...

    def close(self) -> None: ...


class Port:
    """An open serial port, or a connection if `path` is a TCP or Bluetooth address.

    Raises HyokoError if it cannot be opened, and PortLostError on disconnection.
    """

    def __init__(self, path: Path, baud: int = FACTORY_BAUD, root: Path = SYSTEM_ROOT) -> None:
        self.path = path
        self.address = parse_link(path)
        self.device = Path(os.path.realpath(path))
        self.usb_device = None if self.address else identify_device(path, root)
        self.is_hardware = False
        self._baud = baud
        self._serial: _StatePreservingSerial | None = None
        self._connection = _connect(self.address) if self.address else self._open_serial(root)
        self._descriptor = self._connection.fileno()

    def __str__(self) -> str:
        return str(self.address or self.path)

    def _open_serial(self, root: Path) -> _OpenLink:
        try:
            self._serial = _StatePreservingSerial(str(self.path), self._baud, exclusive=True)
        except (OSError, termios.error, ValueError) as error:
            raise HyokoError(_open_error_text(self.path, error, root)) from None
        major = os.major(os.fstat(self._serial.fileno()).st_rdev)
        self.is_hardware = major not in _PSEUDO_TERMINAL_MAJORS
        if self.is_hardware:
            # gpsd and ModemManager ignore pyserial's lock. On a pseudo-terminal this flag would
            # remain after a recorder is killed, and block the next one.
            with suppress(OSError):
                fcntl.ioctl(self._serial.fileno(), termios.TIOCEXCL)
        return self._serial

    @property
    def is_usb(self) -> bool:
        """Whether this is the receiver's own USB socket, where the baud rate means nothing."""
        return self.usb_device is UsbDeviceKind.RECEIVER

    @property
    def has_baud(self) -> bool:
        return not (self.is_usb or self.address)

    @property
    def baud(self) -> int:
        return self._baud

    def set_baud(self, baud: int) -> None:
        if self._serial is not None:
            with _raising_port_lost():
                self._serial.baudrate = self._baud = baud

    def read(self, timeout_s: float) -> bytes:
        """Return the available bytes as soon as there are any."""
        if not select.select([self._descriptor], [], [], max(timeout_s, 0))[0]:
            return b""
        try:
            data = os.read(self._descriptor, _READ_BYTES)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise PortLostError from error
        if not data:
            raise PortLostError
        return data

    def write(self, data: bytes) -> None:
        """Drop the data if the port is not writable, because the receiver may still be sending."""
        with _raising_port_lost():
            if select.select([], [self._descriptor], [], 0)[1]:
                with suppress(BlockingIOError):
                    os.write(self._descriptor, data)

    def close(self) -> None:
        """Close the port. An unknown device gets its original terminal settings back."""
        if (
            self.usb_device is UsbDeviceKind.UNKNOWN
            and self._serial is not None
            and self._serial.is_open
            and self._serial.found_as
        ):
            with suppress(termios.error):
                termios.tcsetattr(self._descriptor, termios.TCSANOW, self._serial.found_as)
        with suppress(OSError):
            self._connection.close()


def find_ports(root: Path = SYSTEM_ROOT) -> list[Path]:
    """Where a receiver may be, likeliest first: u-blox USB, bridges, the UART, other USB ports."""
    on_usb = {*_named_ports(root), *(stable_name(port, root) for port in usb_ports(root))}
    devices = {port: identify_device(port, root) or guess_device(port.name) for port in on_usb}
    receivers, bridges, unknown = (
        sorted(port for port in on_usb if devices[port] is device)
        for device in (UsbDeviceKind.RECEIVER, UsbDeviceKind.BRIDGE, UsbDeviceKind.UNKNOWN)
    )
    uart = root / "dev/serial0"
    if os.path.realpath(uart).endswith("ttyAMA10"):  # a Pi 5's debug socket, not its header
        uart = root / "dev/ttyAMA0"
    return [port for port in (*receivers, *bridges, uart, *unknown) if port.exists()]


def stable_name(path: Path, root: Path = SYSTEM_ROOT) -> Path:
    """The name of a USB device that stays the same when ttyACM0 reconnects as ttyACM1."""
    device = os.path.realpath(path)
    return next((port for port in _named_ports(root) if os.path.realpath(port) == device), path)


def processes(root: Path = SYSTEM_ROOT) -> Iterator[Process]:
    for folder in (root / "proc").glob("[0-9]*"):
        with suppress(OSError):
            yield Process(int(folder.name), (folder / "comm").read_text(errors="replace").strip())


def processes_using(path: Path, root: Path = SYSTEM_ROOT) -> list[Process]:
    """The other processes that have this open. Only root sees those of other users."""
    device = os.path.realpath(path)
    return [
        process
        for process in processes(root)
        if process.pid != os.getpid() and device in _open_files(root / f"proc/{process.pid}/fd")
    ]


def describe_port_users(path: Path, root: Path = SYSTEM_ROOT) -> Text:
    names = ", ".join(map(str, processes_using(path, root)))
    return Text(names, names) or _ANOTHER_PROGRAM


def _connect(address: LinkAddress) -> _OpenLink:
    """Imported late, so that a recorder loads only what its link needs."""
    if address.scheme == TCP:
        from drivers.tcp import connect_tcp

        return connect_tcp(address)
    from drivers.bluetooth import BluetoothConnection

    return BluetoothConnection(address.host)


def _open_files(descriptors: Path) -> Iterator[str]:
    with suppress(OSError):
        for descriptor in descriptors.iterdir():
            with suppress(OSError):
                yield str(descriptor.readlink())


def _named_ports(root: Path) -> list[Path]:
    try:
        return sorted((root / "dev/serial/by-id").iterdir())
    except OSError:  # udev removes the folder with the last device
        return []


def _open_error_text(path: Path, error: Exception, root: Path) -> Text:
    number = getattr(error, "errno", None)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return _MISSING.format(port=path)
    if number in (errno.EBUSY, errno.EAGAIN):
        return _BUSY.format(port=path, holders=describe_port_users(path, root))
    if number in (errno.EACCES, errno.EPERM):
        return _FORBIDDEN.format(port=path)
    cause = cause_of(OSError(number, os.strerror(number))) if number else _NO_TERMINAL
    return _UNUSABLE.format(port=path, cause=cause)


@contextmanager
def _raising_port_lost() -> Iterator[None]:
    try:
        yield
    except (OSError, termios.error, ValueError) as error:
        raise PortLostError from error
