"""Records what has arrived at the office. If the file is lost, sync only checks again.

The recorder reads this, so it imports nothing heavy.
"""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from drivers.disk import write_atomically
from firmware_app.folder import DataFolder


@dataclass
class SyncReceipts:
    # By "<office id>/<session id>": the newest manifest that was read back there.
    manifests: dict[str, str] = field(default_factory=dict)
    # By name: the size of each raw segment whose session data is all at an office.
    segments: dict[str, int] = field(default_factory=dict)
    # By "<device>/<session id>": start and end of other crews' finished sessions.
    partners: dict[str, list[int]] = field(default_factory=dict)
    # The ids of the jobs that the crew was working on when `partners` was filled.
    jobs: list[str] = field(default_factory=list)

    @classmethod
    def load(cls, folder: DataFolder) -> SyncReceipts:
        with suppress(OSError, ValueError, TypeError, KeyError):
            stored = json.loads(_path(folder).read_bytes())
            manifests, segments = dict(stored["manifests"]), dict(stored["segments"])
            return cls(manifests, segments, dict(stored["partners"]), list(stored.get("jobs", ())))
        return cls()

    def save(self, folder: DataFolder) -> None:
        # Avoid wear of the SD card: a timer calls this all day.
        if self != SyncReceipts.load(folder):
            write_atomically(_path(folder), json.dumps(asdict(self)).encode())


def verified_segments(folder: DataFolder) -> set[str]:
    """The file names of the raw segments whose sessions' bytes have been read back at an office."""
    verified = set()
    for name, size in SyncReceipts.load(folder).segments.items():
        with suppress(OSError):
            # The size is compared because a name can be reused after the log was wiped.
            if (folder.raw / name).stat().st_size == size:
                verified.add(name)
    return verified


def _path(folder: DataFolder) -> Path:
    return folder.outbox / "receipts.json"
