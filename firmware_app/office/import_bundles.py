"""Bringing crews' synced sessions into a job."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from shlex import quote

from firmware_app.folder import DataFolder
from firmware_app.office.job_folder import JobFolder
from firmware_app.sync.bundle import SESSIONS, find_bundles
from firmware_app.sync.office import is_office
from processing.basics.errors import HyokoError
from processing.basics.text import Text, Worded
from processing.network.point_names import PointNames
from processing.session.record import SessionRecord

_NOT_ENDED = Text(
    "{label} was still running when last synced. It is taken as far as its data goes, and cannot "
    "pass without its tapes.",
    "{label} は最後の同期の時点で観測中でした。データのある範囲を取り込みましたが、"
    "観測後のアンテナ高がないため合格にはなりません。",
)


@dataclass
class ImportReport:
    """Sessions go by their point and name: N1 (213A)."""

    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)  # damaged; the rest was still imported

    def count(self, record: SessionRecord, had: bool, changed: bool) -> None:
        outcome = self.added if not had else self.updated if changed else self.unchanged
        outcome.append(f"{record.point} ({record.name})".strip())


def holds_bundles(source: Path) -> bool:
    refused: list[HyokoError] = []
    return source.is_dir() and bool(find_bundles(source, refused.append) or refused)


def refuse_crews_files(source: Path) -> None:
    """Read as plain RINEX or UBX, a crew's sessions would arrive without their field book."""
    if DataFolder(source).field_book.is_file():
        raise HyokoError(
            f"{source} is a crew's data folder. Send it to an office folder, and import that: "
            f"hyoko sync --data {quote(str(source))} --to FOLDER --init"
        )
    around = [source.resolve().parent] if source.name == SESSIONS else []
    for near in (*around, *sorted(source.glob("*/"))):
        if is_office(near):
            raise HyokoError(f"{source} is not an office folder, but {near} is. Import that.")


def import_bundles(
    folder: JobFolder, source: Path, report: ImportReport | None = None, *, every: bool = False
) -> ImportReport:
    """From an office folder, which may serve several jobs: `every` takes other points' too.

    Every sum is checked. A correction arrives as a new revision beside the old one.
    """
    report = report or ImportReport()
    names = PointNames(folder.job.points, folder.job.eccentrics)
    held = {b.session.id: b.revision for b in find_bundles(folder.path, lambda _: None)}
    for bundle in find_bundles(source, lambda error: report.refused.append(str(error))):
        record = bundle.session
        label = f"{record.point} ({record.name}) from {record.device}"
        mark = record.eccentric.mark if record.eccentric else record.point
        if not (every or record.id in held or names.find(mark)):
            report.notes.append(f"{label} is left out: no point of this job. --all takes it too.")
        else:
            try:
                bundle.copy_to(folder.path).verify()
            except HyokoError as error:
                report.refused.append(str(error))
            else:
                report.count(record, record.id in held, bundle.revision > held.get(record.id, 0))
                if record.end_ns is None:
                    report.notes.append(Worded(_NOT_ENDED.format(label=label)))
    return report
