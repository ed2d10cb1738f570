"""Plays a simulated receiver on a pseudo-terminal or over TCP, with the faults of a real link.

Simulated time waits for the reader, so no epoch is lost at any speed. It stops until the first
epoch can be delivered, while the port is not open, and while the reader is behind. During a fault
it runs no faster than real time, and those epochs are lost.
"""

from __future__ import annotations

import math
import queue
import random
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from pathlib import Path
from typing import Generic, Protocol, Self, TypeVar

from drivers.link_address import parse_link
from drivers.simulator.tcp_server import TcpServer
from drivers.simulator.terminal import PseudoTerminal
from processing.gnss.observations import TAG_TOLERANCE_NS
from processing.gnss.time import SECOND_NS

_TICK_S = 0.02
SETTLE_S = 0.2  # for a reader to flush its port on opening, or to finish a set-up
_QUEUED_BYTES = 16_384
_LARGEST_LAG_S = 0.5  # time lost to a slow reader beyond this is not made up


class _Timed(Protocol):
    @property
    def time_ns(self) -> int: ...


Epoch = TypeVar("Epoch", bound=_Timed)


class ReceiverPlayback(ABC, Generic[Epoch]):
    """A context manager: the receiver is at `link` while it is open, served by a thread.

    `link` may be a TCP address. `speed` may be changed at any time; `math.inf` is as fast as it is
    read. `tap` is called with all bytes written to the port.
    """

    def __init__(
        self,
        link: Path,
        source: Iterable[Epoch],
        speed: float,
        tap: Callable[[bytes], object] | None,
    ) -> None:
        self.link = link
        self.speed = self._pace = speed
        self.time_ns: int | None = None  # of the last epoch, sent or lost
        self._source = iter(source)
        self._next = next(self._source, None)
        self._tap = tap
        self._terminal: PseudoTerminal | TcpServer | None = None
        self._device = ""
        self._output = bytearray()
        self._hold_ns: int | None = None
        self._silent = self._closing = False
        self._last_epoch_s = self._settled_s = self._idle_s = -math.inf
        self._random = random.Random(0)
        self._requests: queue.SimpleQueue[tuple[Callable[[], object], Future[object]]]
        self._requests = queue.SimpleQueue()
        self._ended: Future[object] = Future()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self) -> Self:
        self._plug()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._thread.join()
        self._unplug()

    def hold_at(self, time_ns: int | None) -> None:
        """Pause after the epoch at this time, until it is changed. A reader sees silence."""
        self._hold_ns = time_ns

    def wait_until(self, time_ns: int, timeout_s: float | None = None) -> None:
        """Wait until the epochs up to this time are sent, and also read if it is paused there."""

        def arrived() -> bool:
            if self._is_next_by(time_ns):
                return False
            return self._is_next_by(self._hold_ns) or self._is_drained()

        deadline_s = time.monotonic() + (math.inf if timeout_s is None else timeout_s)
        while not self._call_in_thread(arrived):
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"the simulated receiver is still at {self.time_ns}")
            time.sleep(_TICK_S)

    def wait_finished(self, timeout_s: float | None = None) -> None:
        """Wait until the source has ended and the reader has read the last byte."""
        self.wait_until(1 << 63, timeout_s)

    def unplug(self) -> None:
        """Remove the device and cut the receiver's power."""
        self._call_in_thread(self._unplug)
        self.reset()

    def plug(self, link: Path | None = None) -> None:
        """Reconnect as another device, at the same link or a new one."""
        self.link = link or self.link
        self._call_in_thread(self._plug)

    def reset(self) -> None:
        """Discard the settings in RAM, and lose lock."""
        self._call_in_thread(self._restart)

    def silence(self) -> None:
        """Stop sending and answering, until `clear_faults`."""
        self._silent = True

    def clear_faults(self) -> None:
        self._silent = False

    def send_garbage(self, garbage: bytes | int) -> None:
        """Send these bytes, or this many random ones, between two frames."""
        data = self._random.randbytes(garbage) if isinstance(garbage, int) else garbage
        self._call_in_thread(lambda: self._output.extend(data))

    def skip(self, duration_s: float) -> None:
        """Lose the epochs of so many seconds at once, as a long fault would."""

        def lose() -> None:
            end_ns = (self.time_ns or 0) + round(duration_s * SECOND_NS)
            while self._is_next_by(end_ns):
                self._advance()

        self._call_in_thread(lose)

    def _call_in_thread(self, work: Callable[[], object]) -> object:
        """Run `work` in the receiver's thread. If an error ended that thread, raise it."""
        result: Future[object] = Future()
        self._requests.put((work, result))
        while True:
            try:
                return result.result(timeout=1)
            except TimeoutError:
                if self._ended.done():
                    self._ended.result()
                    raise RuntimeError("the simulated receiver is switched off") from None

    def _serve(self) -> None:
        try:
            while not self._closing:
                self._take_requests()
                self._step()
            self._ended.set_result(None)
        except Exception as error:
            self._ended.set_exception(error)

    def _take_requests(self) -> None:
        while not self._requests.empty():
            work, result = self._requests.get()
            try:
                result.set_result(work())
            except Exception as error:
                result.set_exception(error)

    def _step(self) -> None:
        terminal = self._terminal
        if terminal is None:
            time.sleep(self._run(delivering=False))
        elif not terminal.has_reader():
            self._settled_s = time.monotonic() + SETTLE_S
            time.sleep(_TICK_S)
        else:
            if (data := terminal.read()) and self._is_line_working():
                self._take_commands(data)
            wait_s = self._run(delivering=self._is_line_working() and self._sends_observations())
            if taken := terminal.write(self._output) if self._output else 0:
                if self._tap:
                    self._tap(bytes(self._output[:taken]))
                del self._output[:taken]
            terminal.wait(_TICK_S if self._output else wait_s, to_write=bool(self._output))

    @abstractmethod
    def _restart(self) -> None: ...

    @abstractmethod
    def _observe(self, epoch: Epoch) -> bytes: ...

    @abstractmethod
    def _sends_observations(self) -> bool: ...

    @abstractmethod
    def _baud(self) -> int | None:
        """None if it is not on a UART."""

    def _take_commands(self, data: bytes) -> None:
        """By default they are ignored."""

    def _idle_output(self, time_ns: int) -> bytes:
        """One second's output while it waits for its first epoch to be readable."""
        return bytes(100) if self._sends_observations() else b""  # at the wrong baud rate

    def _run(self, *, delivering: bool) -> float:
        """Emit the epochs that are due. Return the seconds to wait before the next call."""
        speed = self.speed if delivering else min(self.speed, 1)
        now_s = time.monotonic()
        if speed != self._pace:  # time that passed at the old speed is not made up at the new
            self._pace, self._last_epoch_s = speed, now_s
        if now_s < self._settled_s:
            return _TICK_S
        if self._next and self.time_ns is None and not delivering:
            if now_s - self._idle_s >= 1:
                self._idle_s = now_s
                self._emit(self._idle_output(self._next.time_ns))
            return _TICK_S
        while self._next and self._is_next_by(self._hold_ns):
            if len(self._output) >= _QUEUED_BYTES:
                return 0
            step_s = (self._next.time_ns - (self.time_ns or self._next.time_ns)) / SECOND_NS
            due_s = self._last_epoch_s + step_s / speed
            if due_s > now_s:
                return min(due_s - now_s, _TICK_S)
            self._last_epoch_s = due_s if delivering and now_s - due_s < _LARGEST_LAG_S else now_s
            self._emit(self._advance())
        return _TICK_S

    def _advance(self) -> bytes:
        assert self._next
        epoch = self._next
        self.time_ns, self._next = epoch.time_ns, next(self._source, None)
        return self._observe(epoch)

    def _emit(self, data: bytes) -> None:
        if self._terminal and not self._silent:
            self._output += data if self._is_line_working() else self._random.randbytes(len(data))

    def _is_line_working(self) -> bool:
        """Whether bytes cross the line intact."""
        baud = self._baud()
        return bool(
            self._terminal and not self._silent and (not baud or self._terminal.is_at(baud))
        )

    def _is_next_by(self, time_ns: int | None) -> bool:
        if self._next is None:
            return False
        return time_ns is None or self._next.time_ns <= time_ns + TAG_TOLERANCE_NS

    def _is_drained(self) -> bool:
        return not self._output and (self._terminal is None or self._terminal.is_drained())

    def _plug(self) -> None:
        self._unplug()
        address = parse_link(self.link)
        self._terminal = TcpServer(address) if address else PseudoTerminal(self.link, self._device)
        self._device = self._terminal.device

    def _unplug(self) -> None:
        if self._terminal:
            self._terminal.close()
        self._terminal = None
        self._output.clear()
