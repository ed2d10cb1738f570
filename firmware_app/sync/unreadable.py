"""Remembers which partners' sessions the last sync could not read, so the verdict can say so."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from drivers.disk import write_atomically
from drivers.remote import LinkError
from firmware_app.folder import DataFolder
from processing.basics.errors import HyokoError


@contextmanager
def noting_unreadable(folder: DataFolder, place: str) -> Iterator[None]:
    """For fetching the session at "<device>/<session id>". A lost link says nothing about it."""
    note = _notes(folder) / place.replace("/", "+")
    try:
        yield
    except HyokoError as error:
        if not isinstance(error, LinkError) and not note.exists():
            write_atomically(note, b"")
        raise
    note.unlink(missing_ok=True)


def has_unreadable_sessions(folder: DataFolder) -> bool:
    return any(_notes(folder).glob("*"))


def _notes(folder: DataFolder) -> Path:
    return folder.inbox / "unreadable"
