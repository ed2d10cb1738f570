"""Finds the receiver's port, and keeps reading it even when the card is slow."""

from __future__ import annotations

import os
import queue
import threading
import time
from contextlib import suppress
from pathlib import Path

from drivers.link_address import LinkAddress, parse_link
from drivers.ports import Port, PortLostError, find_ports, stable_name
from drivers.usb_serial import UsbDeviceKind
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_QUEUED_READS = 128  # half a minute of data
_KERNEL_BYTES = 128 << 10  # more than the kernel buffers for a terminal
_GATHER_S = 0.02  # a UART gives a few bytes at a time; waking for each wastes the battery
_PROBE_INTERVAL_S = 60.0  # between probes of an unknown device, because opening may reset it
_REMOTE_SILENCE_S = 35.0  # longer than a stream of 30 s pauses
_NO_PORT = Text(
    "No receiver was found on USB or at /dev/serial0. Check its cable.",
    "受信機が見つかりません。ケーブルを確認してください。",
)


class BufferedPort(Port):
    """A port that a thread reads continuously, because fsync on a card can block for seconds.

    The kernel buffers only 4 kB for a USB receiver, which then begins to drop epochs.
    """

    def __init__(self, path: Path, baud: int, root: Path) -> None:
        super().__init__(path, baud, root)
        self._reads: queue.Queue[bytes | None] = queue.Queue(_QUEUED_READS)
        self._closing = threading.Event()
        self.last_data_s = time.monotonic()
        self._reader = threading.Thread(target=self._drain, daemon=True)
        self._reader.start()

    def read(self, timeout_s: float) -> bytes:
        try:
            data = self._reads.get(timeout=timeout_s)
        except queue.Empty:
            return b""
        if data is None:
            raise PortLostError
        return data

    def finish(self) -> list[bytes]:
        """Close, and return what the port has delivered that is not yet read."""
        self._closing.set()
        rest = []
        while self._reader.is_alive() or not self._reads.empty():
            with suppress(queue.Empty):
                rest.append(self._reads.get(timeout=0.01))
        self.close()
        return [data for data in rest if data]

    def _drain(self) -> None:
        try:
            while not self._closing.is_set():
                if data := super().read(0.2):
                    self.last_data_s = time.monotonic()
                    self._reads.put(data)
                    if self.is_hardware:
                        time.sleep(_GATHER_S)
            left_bytes = _KERNEL_BYTES  # bounded, because a receiver may never pause
            while left_bytes > 0 and (data := super().read(0)):
                self._reads.put(data)
                left_bytes -= len(data)
        except PortLostError:
            self._reads.put(None)


class PortFinder:
    """Opens the ports where the receiver may be, one after another."""

    def __init__(self, path: Path | None, baud: int, root: Path) -> None:
        self.baud = baud
        self._path = path
        self._stable_name = path
        self._root = root
        self._last: Path | None = None
        self._known: set[Path] = set()  # the candidates when the last was opened
        self._next_probe_s: dict[Path, float] = {}

    def use_link(self, address: LinkAddress | None) -> None:
        """From now on open this address, or search if there is none."""
        self._path = self._stable_name = Path(str(address)) if address else None

    @property
    def is_remote(self) -> bool:
        return self._path is not None and parse_link(self._path) is not None

    def open_next(self) -> BufferedPort:
        """Open the next port. If none opens, raise the HyokoError of the most likely one."""
        paths, errors = self._candidates(), []
        after = paths.index(self._last) + 1 if self._last in paths else 0
        in_turn = paths[after:] + paths[:after]
        in_turn.sort(key=lambda path: path in self._known)  # what was just plugged in comes first
        self._known = set(paths)
        for path in in_turn:
            try:
                port = BufferedPort(path, self.baud, self._root)
            except HyokoError as error:
                errors.append(error)
            else:
                self._last = path
                if self.is_unidentified(port):
                    self._next_probe_s[path] = time.monotonic() + _PROBE_INTERVAL_S
                if self._path:
                    self._stable_name = stable_name(path, self._root)
                return port
        raise errors[0] if errors else HyokoError(_NO_PORT)

    def found(self, port: Port) -> None:
        """Start from the likeliest port and this baud rate next time."""
        self.baud, self._last = port.baud, None
        self._next_probe_s.pop(port.path, None)

    def is_unidentified(self, port: Port) -> bool:
        """Whether neither its USB ids nor the user identify the device as a receiver."""
        return self._path is None and port.usb_device is UsbDeviceKind.UNKNOWN

    def has_new_port(self) -> bool:
        return not self._known.issuperset(self._candidates())

    def has_others(self, port: Port) -> bool:
        return any(os.path.realpath(path) != str(port.device) for path in self._candidates())

    def should_reopen(self, port: BufferedPort) -> bool:
        """Whether to reopen a silent port. Reopening can recover a USB device that hangs."""
        if port.address:
            return time.monotonic() - port.last_data_s > _REMOTE_SILENCE_S
        devices = {os.path.realpath(path) for path in self._candidates()}
        return port.is_hardware or devices != {str(port.device)}

    def _candidates(self) -> list[Path]:
        if self._path is None:
            now_s, next_probe_s = time.monotonic(), self._next_probe_s
            return [path for path in find_ports(self._root) if next_probe_s.get(path, 0) <= now_s]
        known = self._stable_name
        return [known if known and known.exists() else self._path]
