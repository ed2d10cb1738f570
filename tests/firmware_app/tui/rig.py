"""A crew in mid-session, for tests of the screen that need no port."""

import math
import time
from contextlib import contextmanager

from drivers.pi.health import PiHealth
from firmware_app.onsite.background.worker_process import WorkerProcess
from firmware_app.recorder import status as status_module
from firmware_app.recorder.status import RecorderState, RecorderStatus, SatelliteStatus
from tests.firmware_app.onsite.simulated_day import Crew, at

SATELLITES = tuple(
    SatelliteStatus(f"{system}{number:02d}", {"L1": 30 + number, "L2": 30}, True, True)
    for system, count in (("G", 12), ("J", 4), ("R", 8))
    for number in range(1, count + 1)
)


class Rig(Crew):
    """It stands in for the recorder too, and publishes its status."""

    def until(self, minute, state=RecorderState.RECORDING, alarms=()):
        super().until(minute)
        now_ns = at(minute)
        status = RecorderStatus(
            state,
            bands=("L1", "L2"),
            now_ns=now_ns,
            last_epoch_ns=now_ns,
            on_disk_ns=now_ns,
            epochs_on_disk=round(60 * minute),
            satellites=SATELLITES,
            computer=PiHealth(temperature_c=51),
            free_hours=412,
            alarms=alarms,
            written_at_s=time.monotonic(),
        )
        status_module.publish_status(self.folder, status)
        return self


@contextmanager
def rigged(root, monkeypatch, name="N1", **options):
    monkeypatch.setattr(status_module, "_STALE_S", math.inf)
    # The worker's process takes seconds to start; test_end_to_end.py has the real one.
    monkeypatch.setattr(
        WorkerProcess, "call", lambda _, work, *given, **named: work(*given, **named)
    )
    rig = Rig(root, name, **options)
    rig.folder.settings.write_text('[sync]\nto = "../office"\n')
    with status_module.recorder_lock(rig.folder):
        yield rig.until(2)
