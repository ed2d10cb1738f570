"""What the faces remember, and know of each other. None of it is a record, so it may be lost."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

from drivers.disk import make_folder, write_atomically
from drivers.locks import locked
from firmware_app.book.field_book import Page
from firmware_app.folder import DataFolder
from firmware_app.onsite.verdict import Outlook


def recall(folder: DataFolder, name: str) -> str:
    """Blank if there is nothing."""
    try:
        return (folder.faces / name).read_text(encoding="utf-8").strip()
    except (OSError, ValueError):
        return ""


def remember(folder: DataFolder, name: str, text: str) -> None:
    if recall(folder, name) != text:
        with suppress(OSError):
            write_atomically(folder.faces / name, f"{text}\n".encode())


@contextmanager
def screen_open(folder: DataFolder) -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(OSError):
            make_folder(folder.faces)
            stack.enter_context(locked(folder.faces, 1, shared=True))
        yield


def is_screen_open(folder: DataFolder) -> bool:
    """Whether some terminal shows the field screen."""
    with locked(folder.faces, 0) as is_free:
        return not is_free


def last_outlook(folder: DataFolder, page: Page) -> Outlook | None:
    """None if it was never checked as it now stands."""
    stored = recall(folder, _verdict_name(page))
    return next((each for each in Outlook if stored == f"{_entries(page)} {each}"), None)


def remember_outlook(folder: DataFolder, page: Page, outlook: Outlook) -> None:
    remember(folder, _verdict_name(page), f"{_entries(page)} {outlook}")


def _verdict_name(page: Page) -> str:
    return f"verdict-{_digest(page.record.id)}"


def _entries(page: Page) -> str:
    """All of the page that a verdict rests on."""
    record = replace(page.record, notes=(), photos=())
    return _digest(repr((record, page.neighbours, page.partner_files, page.limits)))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
