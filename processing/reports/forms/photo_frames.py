"""The frame of a picture on a form, and a crew's photo with its 黒板 beside it."""

from __future__ import annotations

from processing.basics.text import text_of
from processing.network.results import JobSession
from processing.reports.document import (
    Block,
    FormSheet,
    Photo,
    SideBySide,
    blank,
    fields,
    table,
)
from processing.reports.number_formats import date_text
from processing.reports.survey import Survey
from processing.reports.survey_photos import SurveyPhoto, crews_photos
from processing.session.blackboard import TAKEN_ON, blackboard_rows
from processing.session.form_entries import PHOTO_KINDS

_PHOTO_MM = 92  # two fit on a page under its heading


def picture_frame(survey: Survey, name: str, caption: str, key: str, height_mm: float) -> Block:
    """`key` is the column of the points table that can fill the frame if it stays blank."""
    if name in survey.pictures:
        return Photo(survey.pictures[name], caption, height_mm)
    return table([1], [[caption]], [[blank(caption, f"points.{key}", height_mm)]])


def photo_title(photo: SurveyPhoto, otherwise: str) -> str:
    return otherwise if photo.kind == "other" else PHOTO_KINDS[photo.kind].ja


def blank_photo_frame(survey: Survey, title: str) -> Block:
    return picture_frame(survey, "", title, "photos", _PHOTO_MM)


def photo_frame(survey: Survey, photo: SurveyPhoto, number: int) -> Block:
    """The 黒板 stands beside the photo, so that it hides nothing."""
    title = photo_title(photo, f"写真 {number}")
    frame = picture_frame(survey, photo.path, title, "photos", _PHOTO_MM)
    if photo.session is None or photo.caption is None:
        return frame
    record = photo.session.record
    # A tape is read at the station. Every other photo shows the mark.
    point = photo.session.place if photo.kind == "tape" else survey.job.point(record.point).id
    rows = [
        [(item.ja, date_text(str(value)) if item == TAKEN_ON else text_of(value).ja)]
        for item, value in blackboard_rows(
            survey.job.heading.title, survey.name(point), record, photo.caption
        )
    ]
    return SideBySide((2, 1), (frame, fields(*rows, widths=(16, 41))))


def tape_photo_sheets(survey: Survey, session: JobSession) -> list[FormSheet]:
    """The photos of a session's tape readings, which follow its sheet in the 観測記録簿."""
    photos = [photo for photo in crews_photos([session]) if photo.kind == "tape"]
    if not photos:
        return []
    heading = fields(
        [("観測点", survey.name(session.place)), ("セッション名", session.record.name)]
    )
    frames = (photo_frame(survey, photo, number) for number, photo in enumerate(photos, 1))
    return [FormSheet("アンテナ高の測定写真", [heading, *frames], session.name)]
