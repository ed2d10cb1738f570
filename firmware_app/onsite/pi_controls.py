"""Controls the Pi's USB sticks and its power."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from drivers.pi import sticks_and_power
from firmware_app.folder import DataFolder
from firmware_app.sync.office_folder import is_office, open_remote
from firmware_app.sync.run import SyncBusyError, sync_lock
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_GONE = Text("The stick is no longer there.", "USBメモリが抜かれています。")
_SYNCING = Text(
    "A sync is running. Leave the stick in, and eject it when that has ended.",
    "同期中です。USBメモリは抜かずに、同期が終わってから取り外してください。",
)


@dataclass(frozen=True)
class UsbStick:
    point: Path  # where it is mounted
    office: Path | None  # the office folder on it: the whole stick, or a folder at its top


@dataclass
class PiControls:
    root: Path = Path("/")
    is_shutting_down: bool = False

    @property
    def is_installed(self) -> bool:
        """Whether sticks mount by themselves here, and the screen may shut the computer down."""
        return sticks_and_power.is_installed(self.root)

    def sticks(self) -> list[UsbStick]:
        """Return the mounted sticks, those with an office folder first."""
        sticks = [
            UsbStick(point, _office_on(point))
            for point in sticks_and_power.mounted_sticks(self.root)
        ]
        return sorted(sticks, key=lambda stick: stick.office is None)

    def make_office(self, point: Path) -> Path:
        """Adds one small file, and touches nothing else on the stick."""
        if point not in sticks_and_power.mounted_sticks(self.root):
            raise HyokoError(_GONE)
        office = _office_on(point) or point
        open_remote(office, create=True).close()
        return office

    def eject(self, folder: DataFolder) -> None:
        """Eject all sticks, but not during a sync.

        A sync has no file open between two files, so the system alone would allow the eject.
        """
        try:
            with sync_lock(folder):
                sticks_and_power.eject_sticks(self.root)
        except SyncBusyError:
            raise HyokoError(_SYNCING) from None

    def shut_down(self) -> None:
        if not self.is_shutting_down:
            sticks_and_power.shut_down(self.root)
            self.is_shutting_down = True


def _office_on(point: Path) -> Path | None:
    try:
        return next(filter(is_office, (point, *sorted(point.iterdir()))), None)
    except OSError:  # the stick has just been pulled out
        return None
