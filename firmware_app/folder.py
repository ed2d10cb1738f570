"""The layout of a field controller's data folder."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

INSTALLED_ROOT = Path("/var/lib/hyoko")


@dataclass(frozen=True)
class DataFolder:
    root: Path
    # With an id, the inbox shows only that job. See `sync.inbox.for_session`.
    job_id: str = ""

    @classmethod
    def resolve(cls, root: Path | None) -> DataFolder:
        """Use `--data`, else $HYOKO_DATA, else the installer's folder, else ~/hyoko-data."""
        if root is not None:
            return cls(root)
        if from_environment := os.environ.get("HYOKO_DATA"):
            return cls(Path(from_environment))
        return cls(INSTALLED_ROOT if INSTALLED_ROOT.is_dir() else Path.home() / "hyoko-data")

    @property
    def raw(self) -> Path:
        """The raw log."""
        return self.root / "raw"

    @property
    def field_book(self) -> Path:
        return self.root / "fieldbook.sqlite"

    @property
    def journal(self) -> Path:
        """A damaged field book is rebuilt from this journal."""
        return self.root / "journal"

    @property
    def attachments(self) -> Path:
        """Photos and other receivers' RINEX, in a folder per session."""
        return self.root / "attachments"

    @property
    def outbox(self) -> Path:
        return self.root / "outbox"

    @property
    def inbox(self) -> Path:
        """The plan, and the partners' and GEONET's data."""
        return self.root / "inbox"

    @property
    def ui_state(self) -> Path:
        """The saved state of the field screen and the phone server, and the pairing secret."""
        return self.root / "faces"

    @property
    def settings(self) -> Path:
        return self.root / "settings.toml"
