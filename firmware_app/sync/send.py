"""Sending this device's sessions to the office."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from drivers.remote import FolderRemote, LinkError, Remote
from firmware_app.book.field_book import FieldBook
from firmware_app.book.log_review import review_against_log
from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import describe_segment
from firmware_app.sync.bundle import PARTNER_ROLES, PARTNERS, SESSIONS, read_session_record
from firmware_app.sync.cloned_cards import (
    book_has_entry,
    is_superseded,
    separate_from_clone,
    session_path,
    supersedes,
)
from firmware_app.sync.manifest import ListedFile, revision_of
from firmware_app.sync.office_folder import holds_office
from firmware_app.sync.outbox import Outbox, segment_files
from firmware_app.sync.receipts import SyncReceipts
from firmware_app.sync.report import SyncReport
from firmware_app.sync.revisions import Revision, RevisionStore, file_source
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.session.record import SessionRecord

SyncProgress = Callable[[str, float, float], None]

_CLEARED = Text(
    "{session} cannot be sent to {office}: {path} is no longer on this device. "
    "Sync to the office that it went to before.",
    "{session} を {office} へ送信できません。{path} がこの機器に残っていません。"
    "以前に送信した同期先へ同期してください。",
)
_GONE = Text(
    "{office} went away during the sync. Put it back and sync again.",
    "同期中に {office} が外れました。接続し直して、もう一度同期してください。",
)


@dataclass(frozen=True)
class Sender:
    folder: DataFolder
    remote: Remote
    office_id: str
    sessions: Sequence[SessionRecord]
    receipts: SyncReceipts
    report: SyncReport
    progress: SyncProgress
    verify: bool

    def send_piece(self, record: SessionRecord) -> None:
        """The 30 s data of a running session; and the last of it, ahead of the slow raw log."""
        if record.end_ns is not None:
            newest = Outbox(self.folder, record.id).revision_store.newest()
            if newest is None or newest.manifest.final:
                return
        if begun := self._begin(record):
            record, outbox, there = begun
            revision = outbox.add_piece(review_against_log(self.folder, record))
            self._deliver(record, outbox, revision, there)

    def send_bundle(self, record: SessionRecord, *, recent: bool) -> None:
        """An older session that this office has acknowledged costs no round trip."""
        bundle = Outbox(self.folder, record.id).holds_bundle_of(record)
        if bundle and not (recent or self.verify) and self._is_settled(record, bundle):
            return
        if is_superseded(self.folder, record) and not recent:
            return
        if begun := self._begin(record):
            record, outbox, there = begun
            bundle = outbox.holds_bundle_of(record)
            if bundle is None or outbox.lacks_raw_of(record, bundle):
                bundle = outbox.add_bundle(review_against_log(self.folder, record))
                self.report.notes += outbox.notes
            self._deliver(record, outbox, bundle, there)

    def _is_settled(self, record: SessionRecord, bundle: Revision) -> bool:
        return self.receipts.manifests.get(self._key(record)) == bundle.name and all(
            name in self.receipts.segments or not (self.folder.raw / name).exists()
            for name in segment_files(bundle)
        )

    def _begin(self, record: SessionRecord) -> tuple[SessionRecord, Outbox, list[str]] | None:
        """What to send, its outbox and the office's manifests; None if a twin has gone further.

        An outbox that was lost goes on from the office's newest revision.
        """
        self.progress(_label(record), 0, 1)
        self._require_office()
        office, outbox = self._revision_store(record), Outbox(self.folder, record.id)
        there, here = office.manifest_names(), outbox.revision_store.manifest_names()
        if not there or there[0] in here:
            return None if is_superseded(self.folder, record) else (record, outbox, there)
        book, newest = FieldBook(self.folder), office.revision(there[0])
        theirs = read_session_record(office, newest)
        if book_has_entry(book, theirs):
            if is_superseded(self.folder, record):  # at another office
                return None
            if revision_of(there[0]) >= revision_of(here[0] if here else ""):
                outbox.revision_store.copy_from(office, newest, PARTNER_ROLES)
            return record, outbox, there
        if supersedes(theirs, record):
            inbox = RevisionStore.local(self.folder.inbox, f"{PARTNERS}/{session_path(record)}")
            self.report.fetched_bytes += inbox.copy_from(office, newest, PARTNER_ROLES)
            self._acknowledge(record, newest)
            return None
        if book.page(record.id).record.id == record.id:
            self.report.notes.append(separate_from_clone(book, record))
        return self._begin(book.page(record.id).record)

    def _deliver(
        self, record: SessionRecord, outbox: Outbox, revision: Revision, there: list[str]
    ) -> None:
        office = self._revision_store(record)
        links = [link for link in revision.chain if link.name not in there]
        if revision.manifest.final or self.verify:
            files = office.lacking(revision.files())
        else:
            files = [file for link in links for file in link.manifest.files]
        if gone := next((file for file in files if not outbox.origin(file).is_file()), None):
            if revision.name in self.receipts.manifests.values() and not there:
                return  # an old session that another office has, and that has been cleared
            names = {"session": _label(record), "office": self.remote.address}
            raise HyokoError(_CLEARED.format(path=outbox.origin(gone), **names))
        try:
            self._put(record, outbox, files)
            # Reading a folder again is cheap; a server is read again only when asked.
            if self.verify or (revision.manifest.final and isinstance(self.remote, FolderRemote)):
                earlier = [file for file in revision.files() if file not in files]
                earlier += [link.listed for link in revision.chain if link not in links]
                office.verify(earlier, advise=True)
        except HyokoError as error:
            if not isinstance(error, LinkError):
                self._take_back(record, revision)
            self._require_office()
            raise
        self._require_office()
        for link in links:
            office.commit(link)
            self.report.sent_bytes += len(link.content)
        if links and record.id not in self.report.sent:
            self.report.sent.append(record.id)
        self._acknowledge(record, revision)

    def _require_office(self) -> None:
        """A stick that is pulled out may leave its mount point, which would take the files."""
        if isinstance(self.remote, FolderRemote) and not holds_office(self.remote, self.office_id):
            raise LinkError(_GONE.format(office=self.remote.address))

    def _acknowledge(self, record: SessionRecord, revision: Revision) -> None:
        self.receipts.manifests[self._key(record)] = revision.name
        later = [each.start_ns for each in self.sessions if each.start_ns > record.start_ns]
        for name, file in segment_files(revision).items():
            if not (path := self.folder.raw / name).exists():
                continue
            segment = describe_segment(self.folder, path, may_grow=True)
            # What the recorder added to a segment after the session is nobody's, or the next's.
            whole = file.size == segment.size_bytes
            if whole or (segment.closed and not (later and segment.overlaps(min(later), None))):
                self.receipts.segments[name] = segment.size_bytes

    def _take_back(self, record: SessionRecord, revision: Revision) -> None:
        """The office's copy is in doubt, so ours must not be cleared from the log."""
        self.receipts.manifests.pop(self._key(record), None)
        for name in segment_files(revision):
            self.receipts.segments.pop(name, None)

    def _put(self, record: SessionRecord, outbox: Outbox, files: list[ListedFile]) -> None:
        office, total, done = self._revision_store(record), sum(file.size for file in files), 0

        def count(size: int) -> None:
            nonlocal done
            done += size
            self.progress(_label(record), done, total)

        for file in files:
            origin = outbox.origin(file)
            self.report.sent_bytes += office.put(file, file_source(origin), str(origin), count)

    def _revision_store(self, record: SessionRecord) -> RevisionStore:
        return RevisionStore(self.remote, f"{SESSIONS}/{session_path(record)}")

    def _key(self, record: SessionRecord) -> str:
        return f"{self.office_id}/{record.id}"


def _label(record: SessionRecord) -> str:
    return f"{record.name} {record.point}"
