"""A simulated receiver that logs into a data folder, for the demo and the practice day."""

from __future__ import annotations

import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from drivers.disk import make_folder
from drivers.ports import SYSTEM_ROOT
from drivers.simulator.firmware import Firmware, logging_settings
from drivers.simulator.models import find_model
from drivers.simulator.receiver import SimulatedReceiver
from firmware_app.folder import DataFolder
from firmware_app.recorder.in_thread import recording
from firmware_app.recorder.intake import Intake
from firmware_app.recorder.status import recorder_lock
from processing.formats.ubx.writer import UbxEpoch
from processing.gnss.time import SECOND_NS

_TICK_S = 0.02


class Playback(Protocol):
    speed: float  # times real time; it may be changed at any time
    time_ns: int | None  # of the last epoch

    def wait_finished(self, timeout_s: float | None = None) -> None: ...


@contextmanager
def simulated_logging(
    folder: DataFolder, epochs: Iterable[UbxEpoch], speed: float
) -> Iterator[Playback]:
    """Log through a port and the whole recorder, if the system has pseudo-terminals."""
    if sys.platform == "win32":
        with logging_without_port(folder, epochs, speed) as playing:
            yield playing
    else:
        with (
            tempfile.TemporaryDirectory() as scratch,
            SimulatedReceiver(Path(scratch, "port"), epochs, speed=speed) as receiver,
            recording(folder, receiver.link),
        ):
            yield receiver


@contextmanager
def logging_without_port(
    folder: DataFolder, epochs: Iterable[UbxEpoch], speed: float
) -> Iterator[Playback]:
    """Feed the output of an already configured receiver directly to the recorder's intake."""
    make_folder(folder.root)
    with recorder_lock(folder), ThreadPoolExecutor(1) as thread:
        player = _PortlessPlayback(Intake(folder, SYSTEM_ROOT), speed)
        player.done = thread.submit(player.play, epochs)
        try:
            yield player
        finally:
            player.stopping.set()
            player.done.result()


class _PortlessPlayback:
    done: Future[None]

    def __init__(self, intake: Intake, speed: float) -> None:
        self.speed, self._intake = speed, intake
        self.time_ns: int | None = None
        self.stopping = threading.Event()

    def wait_finished(self, timeout_s: float | None = None) -> None:
        self.done.result(timeout_s)

    def play(self, epochs: Iterable[UbxEpoch]) -> None:
        model = find_model("ZED-F9P")
        firmware = Firmware(model, "USB", logging_settings(model, "USB"))
        try:
            self._intake.take(firmware.version())
            last_s = time.monotonic()
            for epoch in epochs:
                step_s = (epoch.time_ns - (self.time_ns or epoch.time_ns)) / SECOND_NS
                while (early_s := last_s + step_s / self.speed - time.monotonic()) > 0:
                    self._intake.take(b"")
                    if self.stopping.wait(min(early_s, _TICK_S)):
                        break
                if self.stopping.is_set():
                    return
                last_s = time.monotonic()
                self._intake.take(firmware.observe(epoch))
                self.time_ns = epoch.time_ns
        finally:
            self._intake.close()
