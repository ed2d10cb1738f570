"""Fetches the plan, and the sessions of other crews that share a baseline or a job with ours."""

from __future__ import annotations

import shutil
from collections.abc import Sequence

from drivers.remote import Remote
from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import PARTNER_ROLES, PARTNERS, PLANS, SESSIONS, read_session_record
from firmware_app.sync.manifest import FileRole, revision_of
from firmware_app.sync.receipts import SyncReceipts
from firmware_app.sync.report import SyncReport
from firmware_app.sync.revisions import Revision, RevisionStore
from firmware_app.sync.synced_folder import SyncedRevisions, sessions_at
from processing.basics.errors import HyokoError
from processing.gnss.time import HOUR_NS
from processing.network.plan.crew_plan import Plan
from processing.session.record import SessionRecord

# A session this close to ours may still overlap it after it is resumed or its times are corrected.
_NEAR_NS = 12 * HOUR_NS


def fetch_plan(folder: DataFolder, remote: Remote, report: SyncReport) -> None:
    office, inbox = SyncedRevisions(remote, PLANS), RevisionStore.local(folder.inbox, PLANS)
    local = _verified_inbox_revision(folder, inbox)
    if revision := _office_revision(office, local):
        report.fetched_bytes += inbox.copy_from(office, revision)
        report.plan_changed = local is None or local.name != revision.name


def partner_session_paths(remote: Remote, own_device: str = "") -> list[str]:
    """Every "<device>/<session id>" at the office, except those of `own_device`."""
    return [place for place in sessions_at(remote) if not place.startswith(f"{own_device}/")]


def fetch_partner(
    folder: DataFolder,
    remote: Remote,
    place: str,
    ours: Sequence[SessionRecord],
    receipts: SyncReceipts,
    report: SyncReport,
    plan: Plan | None = None,
    office: SyncedRevisions | None = None,
) -> None:
    """Fetch a session's entry and 30 s data if it is running, near `ours` in time or in the job."""
    if place in receipts.partners and not _is_near(*receipts.partners[place], ours=ours):
        return None
    office = office or SyncedRevisions(remote, f"{SESSIONS}/{place}")
    inbox = RevisionStore.local(folder.inbox, f"{PARTNERS}/{place}")
    local = _verified_inbox_revision(folder, inbox, *PARTNER_ROLES)
    if (revision := _office_revision(office, local)) is None:
        return None
    if local is None:
        session = read_session_record(office, revision)
        is_near = session.end_ns is None or _is_near(session.start_ns, session.end_ns, ours=ours)
        if not (is_near or (plan and plan.takes(session))):
            return _record_partner_times(receipts, place, revision, session)
    size = inbox.copy_from(office, revision, PARTNER_ROLES)
    session = read_session_record(inbox, revision)
    report.fetched_bytes += size
    report.fetched += [session.id] if size else []
    if plan and plan.takes(session):  # a correction to any job session affects the closures
        receipts.partners.pop(place, None)
        return None
    return _record_partner_times(receipts, place, revision, session)


def _record_partner_times(
    receipts: SyncReceipts, place: str, revision: Revision, session: SessionRecord
) -> None:
    """Record a finished session's times, so that a session of another day is not read again."""
    receipts.partners.pop(place, None)
    if revision.manifest.final and session.end_ns is not None:
        receipts.partners[place] = [session.start_ns, session.end_ns]


def _verified_inbox_revision(
    folder: DataFolder, inbox: RevisionStore, *roles: FileRole
) -> Revision | None:
    """The inbox's newest revision. A damaged copy is deleted, so that it is fetched again."""
    try:
        if revision := inbox.newest():
            inbox.verify(revision.files(*roles))
    except HyokoError:
        shutil.rmtree(folder.inbox / inbox.folder)
        return None
    return revision


def _office_revision(office: RevisionStore, local: Revision | None) -> Revision | None:
    """The office's newest revision, or None if the inbox has a newer one (an old stick)."""
    names = office.manifest_names()
    if not names or (local and revision_of(names[0]) < local.manifest.revision):
        return None
    return office.revision(names[0], local)


def _is_near(start_ns: int, end_ns: int, *, ours: Sequence[SessionRecord]) -> bool:
    return any(
        record.start_ns - _NEAR_NS <= end_ns
        and (record.end_ns is None or start_ns <= record.end_ns + _NEAR_NS)
        for record in ours
    )
