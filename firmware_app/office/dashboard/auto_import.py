"""Automatically imports the sessions that crews sync."""

from __future__ import annotations

import time
from contextlib import suppress
from pathlib import Path

from drivers.remote import FolderRemote, Remote
from firmware_app.folder import DataFolder
from firmware_app.office.dashboard.actions import ActionResult
from firmware_app.office.importing.crew_bundles import ImportReport
from firmware_app.office.importing.run import import_sources
from firmware_app.settings import load_settings
from firmware_app.sync.inbox import GEONET
from firmware_app.sync.office_folder import open_remote
from firmware_app.sync.synced_folder import sessions_at
from processing.basics.errors import HyokoError
from processing.basics.text import Text, text_of

_ARRIVAL_S = 600  # a file that has been awaited for longer is reported

_ARRIVED = Text("Arrived: {names}", "セッションが届きました：{names}")


class AutoImporter:
    """Imports only from the office folder.

    The sheet of set-ups may be half typed, so it is imported only when the user asks.
    """

    def __init__(self, folder: Path, data: DataFolder) -> None:
        self._folder, self._data = folder, data
        self._seen: dict[str, int | None] = {}
        self._incomplete_since_s: dict[str, float] = {}

    def collect(self, office: str) -> ActionResult | None:
        """Return None if nothing is new. Names are compared first, because an import is slow."""
        with open_remote(office, load_settings(self._data)) as remote:
            files = _watched_files(remote)
        if files == self._seen:
            return None
        settings_file = self._data.settings
        report = import_sources(
            self._folder, [office], settings_file=settings_file, only_these=True
        )
        if not report.refused:  # a session may be only half copied, and is then tried again
            self._seen = files
        refused = self._worth_telling(report)
        if names := [*report.added, *report.updated]:
            return ActionResult("good", _ARRIVED.format(names=", ".join(names)), refused)
        if refused:
            raise HyokoError(Text.join(refused))
        return None

    def _worth_telling(self, report: ImportReport) -> list[Text]:
        """A cloud drive brings most sessions file by file, so that is no fault at first."""
        now_s = time.monotonic()
        since_s = {each: self._incomplete_since_s.get(each, now_s) for each in report.incomplete}
        self._incomplete_since_s = since_s
        recent = {each for each in since_s if now_s - since_s[each] < _ARRIVAL_S}
        return list(dict.fromkeys(text_of(each) for each in report.refused if each not in recent))


def _watched_files(remote: Remote) -> dict[str, int | None]:
    """A size or a time for each manifest and each of GEONET's files."""
    files = {f"{GEONET}/{name}": size for name, size in remote.listing(GEONET).items()}
    if isinstance(remote, FolderRemote):  # a drive may give a file its size before its content
        for path in (remote.root / GEONET).rglob("*"):
            with suppress(OSError):
                files[str(path)] = path.stat().st_mtime_ns
    for store in sessions_at(remote).values():
        for sizes in store.manifest_files.values():
            files |= sizes
    return files
