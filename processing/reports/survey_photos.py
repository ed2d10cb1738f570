"""Finds the caption of each photo that came with a session, and puts the photos in order."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from processing.network.results import JobSession
from processing.session.form_entries import PHOTO_KINDS, PhotoCaption, PhotoKind

_FOLDER_DIGITS = 16  # a bundle keeps each photo in a folder named after the start of its checksum


@dataclass(frozen=True)
class SurveyPhoto:
    path: str  # relative to the job's folder
    session: JobSession | None = None  # None for a photo of the points table
    caption: PhotoCaption | None = None  # an earlier release wrote none

    @property
    def kind(self) -> PhotoKind:
        return self.caption.kind if self.caption else "other"


def crews_photos(sessions: Iterable[JobSession]) -> list[SurveyPhoto]:
    """Return the photos to print, by kind. One that was attached twice is there once."""
    photos: dict[str, SurveyPhoto] = {}
    for session in sessions:
        captions = {each.sha256[:_FOLDER_DIGITS]: each for each in session.record.captions}
        for path in session.photos:
            caption = next((captions[part] for part in path.split("/") if part in captions), None)
            photos[caption.sha256 if caption else path] = SurveyPhoto(path, session, caption)
    printed = (each for each in photos.values() if each.caption is None or each.caption.is_printed)
    return sorted(printed, key=lambda photo: list(PHOTO_KINDS).index(photo.kind))
