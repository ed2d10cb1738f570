"""The journal: a second copy of the field book, one file per entry, written before SQLite."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drivers.disk import write_atomically
from firmware_app.folder import DataFolder
from processing.basics.errors import HyokoError
from processing.basics.text import Text

VERSION = 2  # of the field book and its journal
LARGEST_ENTRY_BYTES = 1 << 20

BookRow = dict[str, Any]
BookRows = dict[str, list[BookRow]]  # by table

_NEWER = Text(
    "{path} is in field book format {version}, and this hyoko reads up to {known}. Update hyoko.",
    "{path} は形式 {version} の野帳です。この hyoko は形式 {known} まで読めます。"
    "hyoko を更新してください。",
)


@dataclass(frozen=True)
class JournalEntry:
    """Rows that are entered together or not at all."""

    number: int
    rows: BookRows

    @property
    def sha256(self) -> str:
        return hashlib.sha256(
            json.dumps([self.number, self.rows], sort_keys=True).encode()
        ).hexdigest()

    @property
    def content(self) -> bytes:
        stored = {"version": VERSION, "sha256": self.sha256, "rows": self.rows}
        return json.dumps(stored, ensure_ascii=False).encode() + b"\n"


def entry_numbers(folder: DataFolder) -> list[int]:
    return sorted(int(path.stem) for path in folder.journal.glob("[0-9]" * 8 + ".json"))


def write_entry(folder: DataFolder, entry: JournalEntry) -> None:
    write_atomically(entry_path(folder, entry.number), entry.content)


def read_entry(folder: DataFolder, number: int) -> JournalEntry | None:
    """None if it is missing or damaged."""
    path = entry_path(folder, number)
    with suppress(FileNotFoundError, ValueError, TypeError, KeyError, RecursionError):
        with path.open("rb") as file:
            stored = json.loads(file.read(LARGEST_ENTRY_BYTES))
        refuse_newer(path, stored["version"])
        entry = JournalEntry(number, stored["rows"])
        if entry.sha256 == stored["sha256"]:
            return entry
    return None


def entry_path(folder: DataFolder, number: int) -> Path:
    return folder.journal / f"{number:08d}.json"


def refuse_newer(path: Path, version: int) -> None:
    if version > VERSION:
        raise HyokoError(_NEWER.format(path=path, version=version, known=VERSION))
