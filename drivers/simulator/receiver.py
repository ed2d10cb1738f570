"""The simulated receivers: a u-blox that must be set up, and another maker's that sends RTCM 3."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from drivers.receiver_reports import RadioStatus
from drivers.simulator.firmware import QUIET_RADIO, RAWX, Firmware, logging_settings
from drivers.simulator.models import find_model
from drivers.simulator.playback import SETTLE_S, ReceiverPlayback
from drivers.simulator.rtcm_firmware import RtcmFirmware
from drivers.ublox.messages import MON_VER, kind_of
from processing.formats.rtcm.writer import RtcmEpoch
from processing.formats.ubx.frames import Framer
from processing.formats.ubx.writer import UbxEpoch

_SIGNAL_RESTART_S = 2.0  # commands are ignored this long after a change of signals


class SimulatedReceiver(ReceiverPlayback[UbxEpoch]):
    """A u-blox. With `baud` it is on `uart` at that rate, else on USB.

    With `configured` it sends raw data from the start. `saved` gives other settings in its flash.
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
        self._framer = Framer()
        self._busy_until_s = -math.inf
        self._is_lost: Callable[[bytes], bool] = lambda command: False
        super().__init__(link, source, speed, tap)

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
        super().clear_faults()
        self.firmware.radio = QUIET_RADIO
        self.firmware.withheld.clear()
        self.firmware.antenna = "ok"
        self.lose_commands(lambda _: False)

    def _restart(self) -> None:
        self.firmware.restart()

    def _observe(self, epoch: UbxEpoch) -> bytes:
        return self.firmware.observe(epoch)

    def _sends_observations(self) -> bool:
        return bool(self.firmware.sends(RAWX))

    def _baud(self) -> int | None:
        return self.firmware.baud

    def _idle_output(self, time_ns: int) -> bytes:
        return self.firmware.idle(time_ns) + super()._idle_output(time_ns)

    def _unplug(self) -> None:
        super()._unplug()
        self._framer = Framer()

    def _take_commands(self, data: bytes) -> None:
        for command in self._framer.feed(data):
            if time.monotonic() < self._busy_until_s or self._is_lost(command):
                continue
            changes = self.firmware.signal_changes
            self._emit(self.firmware.answer(command))
            if self.firmware.signal_changes != changes:
                self._busy_until_s = time.monotonic() + _SIGNAL_RESTART_S / max(self.speed, 1)
            if kind_of(command) != MON_VER and self.speed > 1:
                self._settled_s = time.monotonic() + SETTLE_S


class SimulatedRtcmReceiver(ReceiverPlayback[RtcmEpoch]):
    """`heard` collects what it is sent."""

    def __init__(
        self,
        link: Path,
        source: Iterable[RtcmEpoch],
        firmware: RtcmFirmware,
        speed: float = 1.0,
        *,
        tap: Callable[[bytes], object] | None = None,
    ) -> None:
        self.firmware, self.heard = firmware, b""
        super().__init__(link, source, speed, tap)

    def withhold(self) -> None:
        """Send all but the observations, until `clear_faults` or a restart."""
        self.firmware.sends_observations = False

    def clear_faults(self) -> None:
        super().clear_faults()
        self.firmware.sends_observations = True

    def _restart(self) -> None:
        self.firmware.restart()

    def _observe(self, epoch: RtcmEpoch) -> bytes:
        return self.firmware.observe(epoch)

    def _sends_observations(self) -> bool:
        return self.firmware.sends_observations

    def _baud(self) -> int | None:
        return self.firmware.baud

    def _take_commands(self, data: bytes) -> None:
        self.heard = (self.heard + data)[-1 << 16 :]
