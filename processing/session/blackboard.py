"""The lines of a photo's 黒板, which the crew's screen and the forms both show."""

from __future__ import annotations

from processing.basics.text import Text
from processing.session.form_entries import PHOTO_KINDS, PhotoCaption
from processing.session.record import SessionRecord

TAKEN_ON, PHOTO_KIND = Text("Date", "撮影日"), Text("Subject", "撮影内容")
PHOTO_REMARK = Text("Remark", "備考")


def blackboard_rows(
    title: str, point: str, record: SessionRecord, caption: PhotoCaption
) -> list[tuple[Text, Text | str]]:
    """`title` is the job's. The other values follow the record, and so its corrections too."""
    rows: list[tuple[Text, Text | str]] = [
        (Text("Job", "作業名"), title),
        (Text("Point", "点名"), point),
        (PHOTO_KIND, PHOTO_KINDS[caption.kind]),
    ]
    if caption.kind == "tape" and (height_mm := record.antenna_height_mm) is not None:
        rows.append((Text("Adopted height", "採用値"), f"{height_mm / 1000:.3f} m"))
    rows += [
        (TAKEN_ON, caption.taken_on),
        (Text("Observer", "観測者"), record.observer),
        (PHOTO_REMARK, caption.remark),
    ]
    return [row for row in rows if row[1]]
