"""What the recorder is doing now, for the screen and `hyoko status`.

It changes every second, so it lives in memory (/run or /dev/shm) and never on the card.
"""

from __future__ import annotations

import hashlib
import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

from drivers.pi.health import PiHealth
from drivers.receiver_reports import RadioStatus, Receiver, WeekSource
from firmware_app.folder import DataFolder
from firmware_app.raw_log.lock import recorder_is_running, writer_lock
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import SECOND_NS
from processing.rules.limits import Limits, edition_or_default

_STALE_S = 5.0
_LARGEST_STATUS_BYTES = 1 << 18
_RUNTIME_FOLDERS = (Path("/run/hyoko"), Path("/dev/shm"))


class RecorderState(StrEnum):
    SEARCHING = "searching"
    CONFIGURING = "configuring"
    WAITING = "waiting"
    UNDATED = "undated"  # epochs are being logged, but their week is not known
    RECORDING = "recording"  # epochs are reaching the disk, and ephemerides have come
    OBSERVATIONS_ONLY = "observations_only"  # the same, but no ephemerides
    DISK_FAILED = "disk_failed"
    STALLED = "stalled"

    @property
    def label(self) -> Text:
        return _STATE_LABELS[self]


_STATE_LABELS = {
    RecorderState.SEARCHING: Text("Looking for the receiver", "受信機を探しています"),
    RecorderState.CONFIGURING: Text("Setting the receiver up", "受信機を設定しています"),
    RecorderState.WAITING: Text("Waiting for observations", "観測データを待っています"),
    RecorderState.UNDATED: Text("Waiting for the date", "日付の情報を待っています"),
    RecorderState.RECORDING: Text("Recording", "記録中"),
    RecorderState.OBSERVATIONS_ONLY: Text(
        "Observations only, no ephemeris", "観測値のみ（軌道情報なし）"
    ),
    RecorderState.DISK_FAILED: Text("Cannot write to the card", "カードに書き込めません"),
    RecorderState.STALLED: Text("The recorder does not respond", "記録プログラムが応答しません"),
}


@dataclass(frozen=True)
class SatelliteStatus:
    name: str  # G05; only GPS, QZSS and GLONASS, which the manual admits
    snr_dbhz: dict[str, int]  # by band: "L1", "L2", "L5"
    has_phase: bool
    has_ephemeris: bool


@dataclass(frozen=True)
class RecorderStatus:
    """Counts run from the start of this recorder process."""

    state: RecorderState
    pid: int = 0
    port: str = ""
    baud: int | None = None  # None on USB
    receiver: Receiver | None = None
    bands: tuple[str, ...] = ()  # those on which GPS or QZSS has been heard
    now_ns: int | None = None  # GNSS time: the last epoch, plus the time that has passed since
    last_epoch_ns: int | None = None  # received
    on_disk_ns: int | None = None  # the last epoch that is safe from a power cut
    epochs_on_disk: int = 0
    bytes_on_disk: int = 0
    missed_epochs: int = 0
    damaged_frames: int = 0
    satellites: tuple[SatelliteStatus, ...] = ()
    radio: RadioStatus | None = None
    computer: PiHealth = field(default_factory=PiHealth)
    free_hours: float | None = None  # of logging that the card has room for
    alarms: tuple[Text, ...] = ()
    written_at_s: float = 0.0  # on the monotonic clock, which all processes share
    remarks: tuple[Text, ...] = ()  # worth knowing, but not faults
    family: str = ""  # UBX or RTCM 3, once frames have come
    week_source: WeekSource = WeekSource.RECEIVER
    time_of_week_ns: int | None = None  # of the last epoch, if the stream may lack its week
    is_port_fixed: bool = False  # by --port, so that the crew's choice of a link has no effect

    @property
    def recording(self) -> bool:
        return self.state is RecorderState.RECORDING

    @property
    def simulated(self) -> bool:
        return self.receiver is not None and self.receiver.simulated

    @property
    def allowance(self) -> Text:
        """The allowance under the default edition, for the recorder's log, which has no plan."""
        return self.allowance_under(edition_or_default())

    def allowance_under(self, limits: Limits) -> Text:
        """What the rules allow with these bands."""
        if not self.bands:
            return NO_TEXT
        message = _WITH_L2 if "L2" in self.bands else _WITH_L5 if "L5" in self.bands else _L1_ONLY
        first, second = map(limits.article_number, ("planned_frequencies", "bands"))
        cited = Text(f"Art. {first}, {second}", f"第{first}条・第{second}条")
        return message.format(cited=cited, km=limits.two_frequencies_from_km)


_WITH_L2 = Text(
    "L1 and L2, the bands of a class 1 receiver: baselines of any length ({cited}). "
    "From {km:g} km the other end must log L2 too.",
    "L1・L2（1級GNSS測量機の受信帯域）: 距離の制限はありません（{cited}）。"
    "{km:g} km以上では相手局にもL2が必要です。",
)
_WITH_L5 = Text(
    "L1 and L5, but not the L2 of a class 1 receiver: baselines under {km:g} km ({cited}). "
    "With an L1/L2 receiver at the other end, only L1 is shared.",
    "L1・L5（1級GNSS測量機のL2はありません）: {km:g} km未満の基線に使用できます（{cited}）。"
    "相手局がL1・L2の場合、共通の帯域はL1だけです。",
)
_L1_ONLY = Text(
    "L1 only, the band of a class 2 receiver: baselines under {km:g} km ({cited}).",
    "L1のみ（2級GNSS測量機の受信帯域）: {km:g} km未満の基線に使用できます（{cited}）。",
)


def read_status(folder: DataFolder) -> RecorderStatus | None:
    """None when no recorder runs on this folder."""
    if not recorder_is_running(folder):
        return None
    paths_by_folder = (
        runtime_folder.glob(f"{_name(folder)}-*.json") for runtime_folder in _runtime_folders()
    )
    statuses = [status for paths in paths_by_folder for path in paths if (status := _read(path))]
    if not statuses:
        return RecorderStatus(RecorderState.SEARCHING)
    status = max(statuses, key=lambda status: status.written_at_s)
    age_s = time.monotonic() - status.written_at_s
    if status.now_ns is not None:
        status = replace(status, now_ns=status.now_ns + round(age_s * SECOND_NS))
    if 0 <= age_s <= _STALE_S:
        return status
    return replace(status, state=RecorderState.STALLED, satellites=())


@contextmanager
def recorder_lock(folder: DataFolder) -> Iterator[None]:
    """Hold the raw log's lock, and delete the status file before releasing it."""
    with writer_lock(folder):
        try:
            yield
        finally:
            with suppress(OSError):
                _own_path(folder).unlink()


def publish_status(folder: DataFolder, status: RecorderStatus) -> None:
    with suppress(OSError):  # readers see a stale status, and logging continues
        path = _own_path(folder)
        scratch = path.with_suffix(f".{os.urandom(4).hex()}.tmp")
        try:
            with scratch.open("x") as file:
                if sys.platform != "win32":
                    os.fchmod(file.fileno(), 0o644)
                file.write(json.dumps(status, default=vars))
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


def _runtime_folders() -> list[Path]:
    return [place for place in _RUNTIME_FOLDERS if place.is_dir()] or [Path(tempfile.gettempdir())]


def _name(folder: DataFolder) -> str:
    return "hyoko-" + hashlib.sha256(os.fsencode(folder.root.resolve())).hexdigest()[:16]


def _own_path(folder: DataFolder) -> Path:
    places = _runtime_folders()
    place = next((place for place in places if os.access(place, os.W_OK)), places[-1])
    user = 0 if sys.platform == "win32" else os.getuid()  # Windows has a folder for each user
    return place / f"{_name(folder)}-{user}.json"


def _read(path: Path) -> RecorderStatus | None:
    # This imports numpy, which the recorder must not load.
    from processing.basics.json_values import from_json

    try:
        with path.open("rb") as file:
            return from_json(
                RecorderStatus, json.loads(file.read(_LARGEST_STATUS_BYTES)), path.name
            )
    except (OSError, ValueError, HyokoError):
        return None
