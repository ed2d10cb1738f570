"""Handles two controllers whose cards are copies of one card and share some sessions.

The controller that changes such a session sends it, and the other accepts that version. If both
change it, the one that notices sends its own version as another session. An old copy never undoes a
correction.
"""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress

from drivers.remote import FolderRemote
from firmware_app.book.field_book import FieldBook
from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import PARTNERS, read_session_record
from firmware_app.sync.revisions import RevisionStore
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.session.record import SessionRecord

_LISTS = ("tapes", "weather", "corrections", "notes", "photos")  # only appended to
# Once set, these are changed only by a correction.
_FACTS = (
    "job_id", "point", "stands_on", "start_ns", "end_ns", "eccentric", "mark_position", "rinex"
)  # fmt: skip

_RENAMED = Text(
    "Another controller has a copy of this card and used the same name. This one is now {name}.",
    "このカードの複製を使う別の機器が同じ名前でした。この機器の名前を {name} に変えました。",
)
_CONTINUED_ON_CLONE = Text(
    "{name} {point} was also continued on a copy of this card. Both versions go to the office; "
    "tell it which is right.",
    "{name} {point} は、このカードの複製でも記入されています。両方を事務所へ送ります。"
    "どちらが正しいか事務所に伝えてください。",
)


def session_path(record: SessionRecord) -> str:
    return f"{record.device}/{record.id}"


def rename_if_name_shared(book: FieldBook, others: Collection[str]) -> list[Text]:
    """Rename this device if any path in `others` (other controllers' sessions) uses its name."""
    if not any(place.startswith(f"{book.device}/") for place in others):
        return []
    book.rename_device()
    return [_RENAMED.format(name=book.device)]


def book_has_entry(book: FieldBook, theirs: SessionRecord) -> bool:
    """Whether this book's history contains exactly that entry."""
    return any(
        _includes(ours, theirs) and _includes(theirs, ours) for ours in book.history(theirs.id)
    )


def supersedes(theirs: SessionRecord, ours: SessionRecord) -> bool:
    """Whether `theirs` replaces `ours`. Never while ours is running: more data will come."""
    return ours.end_ns is not None and _includes(theirs, ours)


def separate_from_clone(book: FieldBook, record: SessionRecord) -> Text:
    book.rename_device(claiming=record.id)
    return _CONTINUED_ON_CLONE.format(name=record.name, point=record.point)


def is_superseded(folder: DataFolder, record: SessionRecord) -> bool:
    """Whether the inbox has a later, finished version of this session from a cloned card."""
    revision_store = RevisionStore(FolderRemote(folder.inbox), f"{PARTNERS}/{session_path(record)}")
    with suppress(HyokoError):
        if (revision := revision_store.newest()) and revision.manifest.final:
            return supersedes(read_session_record(revision_store, revision), record)
    return False


def _includes(later: SessionRecord, earlier: SessionRecord) -> bool:
    lists = ((getattr(later, name), getattr(earlier, name)) for name in _LISTS)
    if any(longer[: len(shorter)] != shorter for longer, shorter in lists):
        return False
    return len(later.corrections) > len(earlier.corrections) or all(
        getattr(earlier, name) in (None, (), "", getattr(later, name)) for name in _FACTS
    )
