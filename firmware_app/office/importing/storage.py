"""Stores imported files unchanged, in bundles with checksums and revisions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app.judge.rinex_headers import headers_of
from firmware_app.judge.session_index import RINEX_DEVICE, span_of
from firmware_app.office.importing.crew_bundles import ImportReport
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.sync.bundle import SESSIONS, read_session_record
from firmware_app.sync.manifest import FileRole, ListedFile, Manifest, encode_record, safe_name
from firmware_app.sync.revisions import RevisionStore, StoredManifest, file_source
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.antennas.table import igs_name
from processing.formats.join import set_up_difference
from processing.gnss.observations import Observations, Station
from processing.gnss.time import Span
from processing.rules.reasons import is_reason
from processing.session.record import Correction, SessionRecord

_FILE_CORRECTED = "ファイルの差替え"  # printed on the Japanese forms if no reason is needed

_NO_TAPES = Text(
    "{session} has no tape readings, so its header's antenna height is used. Import it again with "
    "--before, --after and --weather, or list it in the table of set-ups.",
    "{session} にはアンテナ高の測定値がないため、ヘッダの値を使います。「据付」の表に記入するか、"
    "--before、--after、--weather を付けて取り込み直してください。",
)
_NO_WEATHER = Text(
    "{session} has no answer on the weather. Import it again with --weather.",
    "{session} には天候の記録がありません。「据付」の表か --weather で記入してください。",
)
_OTHER_HEADER = Text(
    "{path}: the job has this data of {point} already, under the header {old}. To take this one, "
    "with {new}, give the reason with --reason.",
    "{path}: {point} のこのデータは、別のヘッダ（{old}）で取り込み済みです。"
    "このファイル（{new}）に差し替えるには、訂正の理由（--reason）が必要です。",
)
_SUPERSEDED = Text(
    "{path} is left out: the job has its data under a corrected header.",
    "{path} は取り込みません。ヘッダを訂正した同じデータがあります。",
)


@dataclass(frozen=True, eq=False)
class DataFile:
    path: Path
    observations: Observations
    ephemeris_span: Span | None
    named: bool  # by the user, rather than found in a folder or an archive


class SupersededFile(HyokoError):
    """The job already has a corrected version of this file. It is reported only as a note."""

    def __init__(self, path: Path) -> None:
        super().__init__(_SUPERSEDED.format(path=path))


@dataclass(frozen=True)
class PendingImport:
    revision_store: RevisionStore
    record: SessionRecord
    copies: dict[ListedFile, Path]
    before: Manifest | None
    keeps_earlier: bool

    def store(self, report: ImportReport) -> None:
        for listed, path in self.copies.items():
            self.revision_store.put(listed, file_source(path), str(path))
        entry = self.revision_store.put_bytes("entry", "entry/*.json", encode_record(self.record))
        earlier = self.before.files if self.before else ()
        kept = [
            file
            for file in earlier
            if file.role != "entry" and (self.keeps_earlier or file in self.copies)
        ]
        stored = {(file.role, file.sha256) for file in kept}
        files = (entry, *kept, *(f for f in self.copies if (f.role, f.sha256) not in stored))
        self.revision_store.verify(files)
        if changed := files != earlier:
            revision = self.before.revision + 1 if self.before else 1
            self.revision_store.commit(StoredManifest.of(Manifest(revision, files, final=True)))
        record = self.record
        report.count(record, self.before is not None, changed)
        if record.device == RINEX_DEVICE and not (record.tapes and record.weather):
            warning = _NO_WEATHER if record.tapes else _NO_TAPES
            report.note(warning.format(session=f"{record.point} ({record.name})"))


def prepare_import(
    job: Path, read: SessionRecord, files: Sequence[DataFile], typed: FieldNotes
) -> PendingImport:
    """Prepare to store these files. `read` is the session record that was read from them."""
    place = f"{SESSIONS}/{read.device}/{read.id}"
    revision_store = RevisionStore.local(job, place)
    before, copies = revision_store.newest(), _copies(files)
    if before is None:
        return PendingImport(
            revision_store, typed.applied_to(read, None), copies, None, keeps_earlier=False
        )
    earlier = read_session_record(revision_store, before)
    if not (typed.end_ns or typed.listed_as) and set(copies) <= set(before.files()):
        read = replace(read, end_ns=earlier.end_ns)  # an earlier --end still applies
    record = typed.applied_to(read, earlier)
    new_replaced = (name for name in read.replaces if name not in record.replaces)
    new_corrections = (each for each in read.corrections if each not in record.corrections)
    record = replace(
        record,
        replaces=(*record.replaces, *new_replaced),
        corrections=(*record.corrections, *new_corrections),
    )
    stored_headers = headers_of(job / place / file.path for file in before.files("observations"))
    header, path = files[0].observations.station, files[0].path
    if old := next((each for each in stored_headers if set_up_difference(each, header)), None):
        if not revision_store.missing_files(list(copies)) and not is_reason(typed.reason):
            raise SupersededFile(path)
        is_retyped = igs_name(old.antenna) != igs_name(header.antenna) and not typed.antenna
        is_harmless = bool(record.tapes) and not is_retyped
        correction = header_correction(old, header, typed, path, record.point, is_harmless)
        antenna = header.antenna if is_retyped else record.equipment.antenna
        record = replace(
            record,
            equipment=replace(record.equipment, antenna=antenna),
            corrections=(*record.corrections, correction),
        )
    return PendingImport(
        revision_store, record, copies, before.manifest, not (old or typed.listed_as)
    )


def header_correction(
    old: Station, new: Station, typed: FieldNotes, path: Path, point: str, is_harmless: bool
) -> Correction:
    """Record a new header for imported data. A reason is required if it may change a height."""
    was, now = (
        f"{each.name}, {' '.join(each.antenna.split())}, {each.antenna_height_m:.3f} m"
        for each in (old, new)
    )
    if is_reason(typed.reason):
        return Correction("header", was, now, typed.reason.strip())
    if not is_harmless:
        raise HyokoError(_OTHER_HEADER.format(path=path, point=point, old=was, new=now))
    return Correction("header", was, now, _FILE_CORRECTED)


def overlap(one: SessionRecord, other: SessionRecord) -> bool:
    """Whether two different records are of the same point and overlap in time."""
    first, second = sorted(map(span_of, (one, other)))
    return one.point == other.point and one.id != other.id and second[0] < first[1]


def _copies(files: Sequence[DataFile]) -> dict[ListedFile, Path]:
    copies: dict[ListedFile, Path] = {}
    for file in files:
        sha256, size = sha256_of(file.path), file.path.stat().st_size
        has: dict[FileRole, object] = {
            "observations": len(file.observations.epoch_ns),
            "navigation": file.ephemeris_span,
        }
        place = f"data/{sha256[:16]}/{safe_name(file.path.name)}"
        copies |= {ListedFile(role, place, size, sha256): file.path for role in has if has[role]}
    return copies
