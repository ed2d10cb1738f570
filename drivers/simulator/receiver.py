"""A simulated u-blox receiver on a pseudo-terminal, with the faults of a real one.

Simulated time waits for the reader, so no epoch is lost at any speed. It stops until the first RAWX
can be delivered, while the port is not open, and while the reader is behind. During a fault it runs
no faster than real time, and those epochs are lost.
"""

from __future__ import annotations

import math
import queue
import random
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import Self

from drivers.simulator.firmware import QUIET_RADIO, RAWX, Firmware, logging_settings
from drivers.simulator.models import find_model
from drivers.simulator.terminal import PseudoTerminal
from drivers.ublox.messages import MON_VER, RadioStatus, kind_of
from processing.formats.ubx.frames import Framer
from processing.formats.ubx.writer import UbxEpoch
from processing.gnss.observations import TAG_TOLERANCE_NS
from processing.gnss.time import SECOND_NS

_TICK_S = 0.02
_SETTLE_S = 0.2  # for a reader to flush its port on opening, or to finish a set-up
_SIGNAL_RESTART_S = 2.0  # commands are ignored this long after a change of signals
_QUEUED_BYTES = 16_384
_LARGEST_LAG_S = 0.5  # time lost to a slow reader beyond this is not made up


class SimulatedReceiver:
    """A context manager: the receiver is at `link` while it is open, served by a thread.

    `speed` may be changed at any time; `math.inf` is as fast as it is read. With `baud` it is on
    `uart` at that rate, else on USB. With `configured` it sends raw data from the start. `saved`
    gives other settings in its flash, and `tap` is called with all bytes written to the port.
    """

    def __init__(
        self,
        link: Path,
        source: Iterable[UbxEpoch],
        speed: float = 1.0,
        model: str = "ZED-F9P",
        *,
        baud: int | None = None,
        configured: bool = False,
        saved: Mapping[str, int] | None = None,
        tap: Callable[[bytes], object] | None = None,
        uart: str = "UART1",
    ) -> None:
        receiver_model, interface = find_model(model), uart if baud else "USB"
        flash = logging_settings(receiver_model, interface) if configured else {}
        flash |= {f"{uart}_BAUDRATE": baud} if baud else {}
        self.firmware = Firmware(receiver_model, interface, flash | dict(saved or {}))
        self.link = link
        self.speed = self._pace = speed
        self.time_ns: int | None = None  # of the last epoch, sent or lost
        self._source = iter(source)
        self._next = next(self._source, None)
        self._tap = tap
        self._terminal: PseudoTerminal | None = None
        self._device = ""
        self._framer = Framer()
        self._output = bytearray()
        self._hold_ns: int | None = None
        self._silent = self._closing = False
        self._last_epoch_s = self._settled_s = self._idle_s = self._busy_until_s = -math.inf
        self._is_lost: Callable[[bytes], bool] = lambda command: False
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
        self._call_in_thread(self.firmware.restart)

    def silence(self) -> None:
        """Stop sending and answering, until `clear_faults`."""
        self._silent = True

    def withhold(self, message: str = RAWX) -> None:
        """Accept the setting but do not send the message, until `clear_faults` or a restart."""
        self.firmware.withheld.add(message)

    def disturb(self, radio: RadioStatus) -> None:
        """Set what MON-RF, MON-HW and SEC-SIG report, until `clear_faults`."""
        self.firmware.radio = radio

    def break_antenna(self, state: str) -> None:
        """Set "open" or "short" until `clear_faults`. With the supervisor off, "ok" is reported."""
        self.firmware.antenna = state

    def lose_commands(self, which: float | Callable[[bytes], bool] = 0.1) -> None:
        """Ignore this fraction of all polls and commands, or those for which `which` is true."""
        self._is_lost = which if callable(which) else lambda _: self._random.random() < which

    def move_cable(self, interface: str) -> None:
        """Move to another interface, keeping the power and the settings in RAM."""
        self._call_in_thread(lambda: setattr(self.firmware, "interface", interface))

    def clear_faults(self) -> None:
        self._silent, self.firmware.radio = False, QUIET_RADIO
        self.firmware.withheld.clear()
        self.firmware.antenna = "ok"
        self.lose_commands(lambda _: False)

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
            self._settled_s = time.monotonic() + _SETTLE_S
            time.sleep(_TICK_S)
        else:
            self._take_commands(terminal)
            wait_s = self._run(
                delivering=self._is_line_working() and bool(self.firmware.sends(RAWX))
            )
            if taken := terminal.write(self._output) if self._output else 0:
                if self._tap:
                    self._tap(bytes(self._output[:taken]))
                del self._output[:taken]
            terminal.wait(_TICK_S if self._output else wait_s, to_write=bool(self._output))

    def _take_commands(self, terminal: PseudoTerminal) -> None:
        data = terminal.read()
        for command in self._framer.feed(data) if data and self._is_line_working() else ():
            if time.monotonic() < self._busy_until_s or self._is_lost(command):
                continue
            changes = self.firmware.signal_changes
            self._emit(self.firmware.answer(command))
            if self.firmware.signal_changes != changes:
                self._busy_until_s = time.monotonic() + _SIGNAL_RESTART_S / max(self.speed, 1)
            if kind_of(command) != MON_VER and self.speed > 1:
                self._settled_s = time.monotonic() + _SETTLE_S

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
                noise = bytes(100) if self.firmware.sends(RAWX) else b""  # at the wrong baud rate
                self._emit(self.firmware.idle(self._next.time_ns) + noise)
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
        return self.firmware.observe(epoch)

    def _emit(self, data: bytes) -> None:
        if self._terminal and not self._silent:
            self._output += data if self._is_line_working() else self._random.randbytes(len(data))

    def _is_line_working(self) -> bool:
        """Whether bytes cross the line intact."""
        baud = self.firmware.baud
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
        self._terminal = PseudoTerminal(self.link, unlike=self._device)
        self._device = self._terminal.device

    def _unplug(self) -> None:
        if self._terminal:
            self._terminal.close()
        self._terminal, self._framer = None, Framer()
        self._output.clear()
