"""Imports crews' synced sessions into a job."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from drivers.remote import FolderRemote, LinkError, Remote
from drivers.shell import quote
from firmware_app.folder import DataFolder
from firmware_app.office.importing.session_jobs import JOB_UNKNOWN, SessionJobs
from firmware_app.office.tables.awaited_revisions import clear_awaited, mark_awaited
from firmware_app.office.tables.input_log import read_input_log
from firmware_app.office.tables.job_folder import JobFolder
from firmware_app.sync.bundle import SESSIONS, Bundle, find_bundles, read_session_record
from firmware_app.sync.manifest import revision_of
from firmware_app.sync.office_folder import is_office
from firmware_app.sync.published_jobs import PublishedJobs
from firmware_app.sync.revisions import Revision, RevisionStore
from firmware_app.sync.synced_folder import IncompleteRevisionError, SyncedRevisions, sessions_at
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text, TranslatedStr
from processing.network.plan.point_names import PointNames
from processing.session.record import SessionRecord

_NOT_ENDED = Text(
    "{label} was still running when last synced. It is taken as far as its data goes, and cannot "
    "pass without its tapes.",
    "{label} は最後の同期の時点で観測中でした。データのある範囲を取り込みましたが、"
    "観測後のアンテナ高がないため合格にはなりません。",
)
_LABEL = Text("{point} ({name}) from {device}", "{device} の {point} ({name})")
_OTHER_JOB = Text(
    "{label} is left out: no point of this job. --all takes it too.",
    "{label} はこの作業の点ではないため取り込みません。--all を付けると取り込みます。",
)
_EARLIER_JOB = Text(
    "{label} is left out: it belongs to the job that this one was started from.",
    "{label} は、この作業のもとにした作業のセッションのため取り込みません。",
)
_MAY_STILL_ARRIVE = Text(
    "If a cloud drive is still bringing it, import again when it has finished.",
    "クラウドドライブが同期中であれば、終わってからもう一度取り込んでください。",
)
_CREWS_FOLDER = Text(
    "{source} is a crew's data folder. Send it to an office folder, and import that: {command}",
    "{source} は観測班のデータフォルダです。次のように同期先へ送り、そこから取り込んでください："
    "{command}",
)
_OFFICE_IS_NEARBY = Text(
    "{source} is not an office folder, but {near} is. Import that.",
    "{source} は同期先のフォルダではありません。{near} を指定してください。",
)


@dataclass
class ImportReport:
    """Sessions are listed by point and name, such as N1 (213A)."""

    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)  # damaged; the rest was still imported
    incomplete: list[str] = field(default_factory=list)  # those refused that may still arrive

    def count(self, record: SessionRecord, had: bool, changed: bool) -> None:
        outcome = self.added if not had else self.updated if changed else self.unchanged
        outcome.append(f"{record.point} ({record.name})".strip())

    def note(self, words: Text) -> None:
        self.notes.append(TranslatedStr(words))

    def refuse(self, why: Text) -> None:
        self.refused.append(TranslatedStr(why))


def holds_bundles(source: Path) -> bool:
    refused: list[HyokoError] = []
    return source.is_dir() and bool(find_bundles(source, refused.append) or refused)


def refuse_crews_files(source: Path) -> None:
    """Refuse a crew's folder: importing it as plain RINEX or UBX would lose its field book."""
    if DataFolder(source).field_book.is_file():
        command = f"hyoko sync --data {quote(str(source))} --to FOLDER --init"
        raise HyokoError(_CREWS_FOLDER.format(source=source, command=command))
    around = [source.resolve().parent] if source.name == SESSIONS else []
    for near in (*around, *sorted(source.glob("*/"))):
        if is_office(near):
            raise HyokoError(_OFFICE_IS_NEARBY.format(source=source, near=near))


def import_bundles(
    folder: JobFolder, source: Path, report: ImportReport | None = None, *, every: bool = False
) -> ImportReport:
    """Import from an office folder. With `every`, other jobs' sessions are imported too.

    Every checksum is verified. A correction is stored as a new revision beside the old one.
    """
    report = report or ImportReport()
    if is_office(source):
        import_from_server(folder, FolderRemote(source), report, every=every)
        return report
    importer = _BundleImporter(folder, FolderRemote(source), report, every)
    for bundle in find_bundles(source, lambda error: report.refuse(error.text)):
        importer.add(bundle.session, bundle.revision, partial(_copy, bundle, folder.path))
    importer.note_other_jobs()
    return report


def import_from_server(
    folder: JobFolder, remote: Remote, report: ImportReport, *, every: bool = False
) -> None:
    """Import like `import_bundles`. Only the files that the job lacks are downloaded."""
    importer = _BundleImporter(folder, remote, report, every)
    stores = sessions_at(remote, lambda error: report.refuse(error.text))
    newest = (importer.read_newest(place, store) for place, store in stores.items())
    for record, revision, store in sorted(filter(None, newest), key=_by_start):
        fetch = partial(_fetch, store, revision, record, folder.path)
        importer.add(record, revision.manifest.revision, fetch)
        importer.await_newer(record, store)
    importer.note_other_jobs()


def _by_start(found: tuple[SessionRecord, Revision, SyncedRevisions]) -> tuple[int, str]:
    return found[0].start_ns, found[0].id


def _copy(bundle: Bundle, job: Path) -> None:
    bundle.copy_to(job).verify()


def _fetch(
    revision_store: RevisionStore, revision: Revision, record: SessionRecord, job: Path
) -> None:
    local_store = RevisionStore.local(job, f"{SESSIONS}/{record.device}/{record.id}")
    revision_store.require(local_store.missing_files(revision.files()))  # all of it, or nothing
    local_store.copy_from(revision_store, revision)
    local_store.verify(revision.files())


class _BundleImporter:
    def __init__(
        self, folder: JobFolder, source: Remote, report: ImportReport, every: bool
    ) -> None:
        self._jobs = SessionJobs(folder, PublishedJobs(source))
        self._report, self._every = report, every
        self._names = PointNames(folder.job.points, folder.job.all_eccentrics)
        self._set_aside = read_input_log(folder.path).sessions_set_aside
        self._job = folder.path
        self._held = {b.session.id: b for b in find_bundles(folder.path, lambda _: None)}
        self._revisions = {name: bundle.revision for name, bundle in self._held.items()}

    def read_newest(
        self, place: str, store: SyncedRevisions
    ) -> tuple[SessionRecord, Revision, SyncedRevisions] | None:
        """What the job already has is not read again: a drive may keep it only in the cloud."""
        held = self._held.get(place.partition("/")[2])
        with self._reporting_errors():
            names = store.manifest_names()
            if held and held.manifest_file.name in names[:1]:
                return held.session, RevisionStore.local(held.folder, "").revision(names[0]), store
            if names:
                revision = store.revision(names[0])
                return read_session_record(store, revision), revision, store
        if held:
            with self._reporting_errors():
                self.await_newer(held.session, store)
        return None

    def add(self, record: SessionRecord, revision: int, copy: Callable[[], None]) -> None:
        label = _LABEL.format(point=record.point, name=record.name, device=record.device)
        if (why := self._why_left_out(record)) is not None:
            if why:
                self._report.note(why.format(label=label))
            else:
                self._jobs.leave_out(record)
            return
        with self._reporting_errors():
            copy()
            earlier = self._revisions.get(record.id, 0)
            self._report.count(record, earlier > 0, revision > earlier)
            self._revisions[record.id] = max(revision, earlier)
            clear_awaited(self._job, record, revision)
            held = self._held.get(record.id) if revision > earlier else None
            if held and (moved := self._jobs.follow_correction(held.session, record, label)):
                self._report.note(moved)
            if record.end_ns is None and not self._jobs.is_of_another(record):
                self._report.note(_NOT_ENDED.format(label=label))

    def note_other_jobs(self) -> None:
        for note in self._jobs.notes():
            self._report.note(note)

    def await_newer(self, record: SessionRecord, store: SyncedRevisions) -> None:
        """A running session needs no mark: new pieces come all day, and it cannot pass yet."""
        newest = max(map(revision_of, store.manifest_files), default=0)
        held = self._held.get(record.id)
        has_ended = record.end_ns is not None or (held is not None and held.finished)
        is_lacking = newest > self._revisions.get(record.id, 0)
        if is_lacking and has_ended and self._why_left_out(record) is None:
            mark_awaited(self._job, record, newest)

    def _why_left_out(self, record: SessionRecord) -> Text | None:
        """The text is empty for a session of another job, which gets no note of its own."""
        if self._every or record.id in self._revisions:
            return None
        if self._jobs.is_of_another(record):
            return NO_TEXT
        if not self._names.find(record.eccentric.mark if record.eccentric else record.point):
            return _OTHER_JOB
        if record.id in self._set_aside:
            return _EARLIER_JOB
        return JOB_UNKNOWN if self._jobs.is_in_doubt(record) else None

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except LinkError:
            raise
        except IncompleteRevisionError as error:
            self._report.refuse(Text.join([error.text, _MAY_STILL_ARRIVE]))
            self._report.incomplete.append(self._report.refused[-1])
        except HyokoError as error:
            self._report.refuse(error.text)
