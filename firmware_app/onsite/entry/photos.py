"""Attaches a photo with its caption, and changes the caption later."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app.book.field_book import FieldBook
from firmware_app.book.session_data import attachment_folder
from firmware_app.onsite.entry.attachments import attach_photo
from processing.formats.exif import day_taken
from processing.gnss.time import to_jst
from processing.session.form_entries import PhotoCaption, PhotoKind
from processing.session.record import SessionRecord


def add_photo(
    book: FieldBook, session_id: str, path: Path, kind: PhotoKind, now_ns: int | None
) -> None:
    """The date is the camera's, or else that of `now_ns`. The same photo again changes its kind."""
    record = attach_photo(book.folder, book.page(session_id).record, path)
    sha256 = sha256_of(path)
    captions = (caption_of(book, record, name) for name in reversed(record.photos))
    caption = next(each for each in captions if each.sha256 == sha256)
    day = day_taken(path.read_bytes()) or (to_jst(now_ns).date() if now_ns else "")
    set_caption(
        book, session_id, replace(caption, kind=kind, taken_on=caption.taken_on or str(day))
    )


def caption_of(book: FieldBook, record: SessionRecord, name: str) -> PhotoCaption:
    """A photo that has no caption yet gets a blank one."""
    for caption in record.captions:
        if caption.name == name:
            return caption
    path = attachment_folder(book.folder, record.id, "photos") / name
    sha256 = sha256_of(path) if path.is_file() else ""
    same = (replace(each, name=name) for each in record.captions if each.sha256 == sha256)
    return next(same, PhotoCaption(sha256, name))


def set_caption(book: FieldBook, session_id: str, caption: PhotoCaption) -> None:
    captions = {each.sha256: each for each in book.page(session_id).record.captions}
    book.set_fields(session_id, captions=[*(captions | {caption.sha256: caption}).values()])
