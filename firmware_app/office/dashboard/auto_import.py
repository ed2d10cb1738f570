"""Automatically imports the sessions that crews sync."""

from __future__ import annotations

from pathlib import Path

from drivers.remote import Remote
from firmware_app.folder import DataFolder
from firmware_app.office.dashboard.actions import ActionResult
from firmware_app.office.importing.run import import_sources
from firmware_app.settings import load_settings
from firmware_app.sync.bundle import SESSIONS
from firmware_app.sync.fetch import partner_session_paths
from firmware_app.sync.office_folder import open_remote
from firmware_app.sync.revisions import RevisionStore
from processing.basics.errors import HyokoError
from processing.basics.text import Text, text_of

_ARRIVED = Text("Arrived: {names}", "セッションが届きました：{names}")


class AutoImporter:
    """Imports only from the office folder.

    The sheet of set-ups may be half typed, so it is imported only when the user asks.
    """

    def __init__(self, folder: Path, data: DataFolder) -> None:
        self._folder, self._data = folder, data
        self._seen: set[str] = set()

    def collect(self, office: str) -> ActionResult | None:
        """Return None if nothing is new. Names are compared first, because an import is slow."""
        with open_remote(office, load_settings(self._data)) as remote:
            revisions = _revisions(remote)
        if revisions == self._seen:
            return None
        settings_file = self._data.settings
        report = import_sources(
            self._folder, [office], settings_file=settings_file, only_these=True
        )
        refused = list(dict.fromkeys(map(text_of, report.refused)))
        if not refused:  # a session may be only half copied, and is then tried again
            self._seen = revisions
        if names := [*report.added, *report.updated]:
            return ActionResult("good", _ARRIVED.format(names=", ".join(names)), refused)
        if refused:
            raise HyokoError(Text.join(refused))
        return None


def _revisions(remote: Remote) -> set[str]:
    stores = {
        place: RevisionStore(remote, f"{SESSIONS}/{place}")
        for place in partner_session_paths(remote)
    }
    return {f"{place}/{name}" for place in stores for name in stores[place].manifest_names()}
