"""Sends this device's sessions to the office."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from drivers.remote import FolderRemote, LinkError, Remote, names_a_cloud_drive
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

_FILE_DELETED = Text(
    "{session} cannot be sent to {office}: {path} is no longer on this device. "
    "Sync to the office that it went to before.",
    "{session} を {office} へ送信できません。{path} がこの機器に残っていません。"
    "以前に送信した同期先へ同期してください。",
)
_OFFICE_DISCONNECTED = Text(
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
        """Send the 30 s data of a running session, or its last piece before the slow raw log."""
        if record.end_ns is not None:
            newest = Outbox(self.folder, record.id).revision_store.newest()
            if newest is None or newest.manifest.final:
                return
        if prepared := self._prepare(record):
            record, outbox, office_manifests = prepared
            revision = outbox.add_piece(review_against_log(self.folder, record))
            self._deliver(record, outbox, revision, office_manifests)

    def send_bundle(self, record: SessionRecord, *, recent: bool) -> None:
        """Send a finished session. An older one that this office has acknowledged is skipped."""
        bundle = Outbox(self.folder, record.id).current_bundle(record)
        if bundle and not (recent or self.verify) and self._is_acknowledged(record, bundle):
            return
        if is_superseded(self.folder, record) and not recent:
            return
        if prepared := self._prepare(record):
            record, outbox, office_manifests = prepared
            bundle = outbox.current_bundle(record)
            if bundle is None or outbox.lacks_raw_of(record, bundle):
                bundle = outbox.add_bundle(review_against_log(self.folder, record))
                self.report.notes += outbox.notes
            self._deliver(record, outbox, bundle, office_manifests)

    def _is_acknowledged(self, record: SessionRecord, bundle: Revision) -> bool:
        return self.receipts.manifests.get(self._key(record)) == bundle.name and all(
            name in self.receipts.segments or not (self.folder.raw / name).exists()
            for name in segment_files(bundle)
        )

    def _prepare(self, record: SessionRecord) -> tuple[SessionRecord, Outbox, list[str]] | None:
        """Return the record to send, its outbox and the names of the office's manifests.

        Return None if a cloned card has a later version. A lost outbox continues from the office's
        newest revision.
        """
        self.progress(_label(record), 0, 1)
        self._require_office()
        office, outbox = self._revision_store(record), Outbox(self.folder, record.id)
        office_manifests, local_manifests = (
            office.manifest_names(),
            outbox.revision_store.manifest_names(),
        )
        if not office_manifests or office_manifests[0] in local_manifests:
            return (
                None if is_superseded(self.folder, record) else (record, outbox, office_manifests)
            )
        book, newest = FieldBook(self.folder), office.revision(office_manifests[0])
        theirs = read_session_record(office, newest)
        if book_has_entry(book, theirs):
            if is_superseded(self.folder, record):  # at another office
                return None
            if revision_of(office_manifests[0]) >= revision_of(
                local_manifests[0] if local_manifests else ""
            ):
                outbox.revision_store.copy_from(office, newest, PARTNER_ROLES)
            return record, outbox, office_manifests
        if supersedes(theirs, record):
            inbox = RevisionStore.local(self.folder.inbox, f"{PARTNERS}/{session_path(record)}")
            self.report.fetched_bytes += inbox.copy_from(office, newest, PARTNER_ROLES)
            self._acknowledge(record, newest)
            return None
        if book.page(record.id).record.id == record.id:
            self.report.notes.append(separate_from_clone(book, record))
        return self._prepare(book.page(record.id).record)

    def _deliver(
        self, record: SessionRecord, outbox: Outbox, revision: Revision, office_manifests: list[str]
    ) -> None:
        office = self._revision_store(record)
        links = [link for link in revision.chain if link.name not in office_manifests]
        if revision.manifest.final or self.verify:
            files = office.missing_files(revision.files())
        else:
            files = [file for link in links for file in link.manifest.files]
        if (files or links) and self.receipts.manifests.get(self._key(record)) == revision.name:
            self._revoke_receipts(record, revision)  # the office has lost what it once had
        if missing := next((file for file in files if not outbox.origin(file).is_file()), None):
            if revision.name in self.receipts.manifests.values() and not office_manifests:
                return  # an old session that another office has, and that was deleted here
            names = {"session": _label(record), "office": self.remote.address}
            raise HyokoError(_FILE_DELETED.format(path=outbox.origin(missing), **names))
        try:
            self._put(record, outbox, files)
            earlier = [file for file in revision.files() if file not in files]
            earlier += [link.listed for link in revision.chain if link not in links]
            office.verify(self._to_read_again(record, outbox, revision, earlier), advise=True)
        except HyokoError as error:
            if not isinstance(error, LinkError):
                self._revoke_receipts(record, revision)
            self._require_office()
            raise
        self._require_office()
        for link in links:
            office.commit(link)
            self.report.sent_bytes += len(link.content)
        if links and record.id not in self.report.sent:
            self.report.sent.append(record.id)
        self._acknowledge(record, revision)

    def _to_read_again(
        self, record: SessionRecord, outbox: Outbox, revision: Revision, earlier: list[ListedFile]
    ) -> list[ListedFile]:
        """Which of the files that were already at the office must prove their checksums."""
        if self.verify or (revision.manifest.final and isinstance(self.remote, FolderRemote)):
            return earlier  # reading a folder again is cheap
        if not (revision.manifest.final and names_a_cloud_drive(self.remote.address)):
            return []
        # Other programs write to a cloud drive too, so the right size is not enough.
        proven: set[ListedFile] = set()
        if name := self.receipts.manifests.get(self._key(record)):
            with suppress(HyokoError):
                acknowledged = outbox.revision_store.revision(name)
                proven = {*acknowledged.files(), *(link.listed for link in acknowledged.chain)}
        return [file for file in earlier if file not in proven]

    def _require_office(self) -> None:
        """Check the marker, so that nothing is written to the mount point of a removed stick."""
        if isinstance(self.remote, FolderRemote) and not holds_office(self.remote, self.office_id):
            raise LinkError(_OFFICE_DISCONNECTED.format(office=self.remote.address))

    def _acknowledge(self, record: SessionRecord, revision: Revision) -> None:
        self.receipts.manifests[self._key(record)] = revision.name
        later_starts_ns = [
            other.start_ns for other in self.sessions if other.start_ns > record.start_ns
        ]
        for name, file in segment_files(revision).items():
            if not (path := self.folder.raw / name).exists():
                continue
            segment = describe_segment(self.folder, path, may_grow=True)
            # Data added after the session's end matters only if a later session needs it.
            whole = file.size == segment.size_bytes
            if whole or (
                segment.closed
                and not (later_starts_ns and segment.overlaps(min(later_starts_ns), None))
            ):
                self.receipts.segments[name] = segment.size_bytes

    def _revoke_receipts(self, record: SessionRecord, revision: Revision) -> None:
        """The office's copy may be damaged, so the raw log must not be deleted here."""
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
