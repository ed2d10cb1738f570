"""Small files of state that the user interfaces share. They are not records and may be lost."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from drivers.disk import make_folder, write_atomically
from drivers.locks import locked
from firmware_app.book.field_book import BookPage
from firmware_app.folder import DataFolder
from firmware_app.onsite.verdict.baseline_verdict import Outlook


def load_ui_state(folder: DataFolder, name: str) -> str:
    """Return an empty string if nothing is stored."""
    try:
        return (folder.ui_state / name).read_text(encoding="utf-8").strip()
    except (OSError, ValueError):
        return ""


def save_ui_state(folder: DataFolder, name: str, text: str) -> None:
    if load_ui_state(folder, name) != text:
        with suppress(OSError):
            write_atomically(folder.ui_state / name, f"{text}\n".encode())


@contextmanager
def screen_open(folder: DataFolder) -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(OSError):
            make_folder(folder.ui_state)
            stack.enter_context(locked(folder.ui_state, 1, shared=True))
        yield


def is_screen_open(folder: DataFolder) -> bool:
    """Whether some terminal shows the field screen."""
    with locked(folder.ui_state, 0) as is_free:
        return not is_free


def last_outlook(folder: DataFolder, page: BookPage) -> Outlook | None:
    """Return None if the session has not been checked with its current entries."""
    stored = load_ui_state(folder, _verdict_name(page))
    return next((each for each in Outlook if stored == f"{_entries_digest(page)} {each}"), None)


def remember_outlook(folder: DataFolder, page: BookPage, outlook: Outlook) -> None:
    save_ui_state(folder, _verdict_name(page), f"{_entries_digest(page)} {outlook}")


def _verdict_name(page: BookPage) -> str:
    return f"verdict-{_digest(page.record.id)}"


def _entries_digest(page: BookPage) -> str:
    """Return a digest of the parts of the page that a verdict depends on."""
    record = page.record.without_form_entries()
    return _digest(repr((record, page.neighbours, page.partner_files, page.limits)))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
