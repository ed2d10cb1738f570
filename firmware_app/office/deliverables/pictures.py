"""The photos, sketches and certificates that the forms print or attach."""

from __future__ import annotations

import shutil
from dataclasses import dataclass, field
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app.office.deliverables.output_folder import DraftDeliverables
from firmware_app.sync.manifest import safe_name
from processing.basics.text import NO_TEXT, Text
from processing.reports.pdf import Printer
from processing.reports.survey import Survey

LARGEST_PICTURE_BYTES = 50 << 20

_PDF_START = b"%PDF-"
_LEFT_BLANK = Text(
    "{path}: {problem}, so its frame is left blank.", "{path}：{problem}ため、空欄にしました。"
)
_MISSING = Text("there is no such file", "ファイルがない")
_TOO_LARGE = Text("it is over {mib} MiB", "{mib} MiB を超えている")
_INVALID_IMAGE = Text(
    "it is not a sound JPEG or PNG in RGB or grey", "正常なJPEG又はPNG（RGB・グレー）でない"
)


@dataclass
class Pictures:
    """The keys are paths relative to the job's folder."""

    printed: dict[str, str] = field(default_factory=dict)  # the printer's name for it
    attached: dict[str, str] = field(default_factory=dict)  # its path among the deliverables
    checksums: dict[str, str] = field(default_factory=dict)  # of both
    notices: list[Text] = field(default_factory=list)


def gather_pictures(
    folder: Path, survey: Survey, printer: Printer, scratch: Path, draft: DraftDeliverables
) -> Pictures:
    """An unprintable picture leaves a blank frame. A PDF is attached, as PDF/A cannot embed it."""
    papers = [paper.file for paper in survey.job.certificates]
    names = [
        name
        for point, point_result in survey.points
        for name in (
            *survey.photos_of(point.id),
            "" if point_result.known else point.description.sketch,
        )
    ]
    pictures = Pictures()
    for number, name in enumerate(filter(None, dict.fromkeys([*names, *papers]))):
        path, problem = folder / name.replace("\\", "/"), NO_TEXT
        if "\0" in name or not path.is_file():
            problem = _MISSING
        elif path.stat().st_size > LARGEST_PICTURE_BYTES:
            problem = _TOO_LARGE.format(mib=LARGEST_PICTURE_BYTES >> 20)
        elif name in papers and (content := path.read_bytes()).startswith(_PDF_START):
            place = f"papers/{len(pictures.attached) + 1:02d}_{safe_name(path.stem[:50])}.pdf"
            draft.add(place, content)
            pictures.attached[name] = place
        else:
            shutil.copyfile(path, scratch / str(number))
            if printer.can_print_picture(str(number)):
                pictures.printed[name] = str(number)
            else:
                problem = _INVALID_IMAGE
        if problem:
            pictures.notices.append(_LEFT_BLANK.format(path=path, problem=problem))
        else:
            pictures.checksums[name.replace("\\", "/")] = sha256_of(path)
    return pictures
