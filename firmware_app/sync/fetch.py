"""Fetching the plan, and the sessions of other crews that share a baseline or a job with ours."""

from __future__ import annotations

import shutil
from collections.abc import Sequence

from drivers.remote import Remote
from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import PARTNER_ROLES, PARTNERS, PLANS, SESSIONS, read_session_record
from firmware_app.sync.manifest import FileRole, is_safe_name, revision_of
from firmware_app.sync.receipts import SyncReceipts
from firmware_app.sync.report import SyncReport
from firmware_app.sync.revisions import Revision, RevisionStore
from processing.basics.errors import HyokoError
from processing.gnss.time import HOUR_NS
from processing.network.plan.crew_plan import Plan
from processing.session.record import SessionRecord

# A session that misses ours by less than this may yet be resumed, or have its times corrected.
_NEAR_NS = 12 * HOUR_NS


def fetch_plan(folder: DataFolder, remote: Remote, report: SyncReport) -> None:
    office, inbox = RevisionStore(remote, PLANS), RevisionStore.local(folder.inbox, PLANS)
    held = _held(folder, inbox)
    if revision := _newer(office, held):
        report.fetched_bytes += inbox.copy_from(office, revision)
        report.plan_changed = held is None or held.name != revision.name


def partner_places(remote: Remote, own_device: str = "") -> list[str]:
    """Every "<device>/<session id>" at the office, but those of `own_device`."""

    def folders(parent: str) -> list[str]:
        listing = remote.listing(parent)
        return sorted(name for name in listing if listing[name] is None and is_safe_name(name))

    return [
        f"{device}/{session_id}"
        for device in folders(SESSIONS)
        if device != own_device
        for session_id in folders(f"{SESSIONS}/{device}")
    ]


def fetch_partner(
    folder: DataFolder,
    remote: Remote,
    place: str,
    ours: Sequence[SessionRecord],
    receipts: SyncReceipts,
    report: SyncReport,
    plan: Plan | None = None,
) -> None:
    """Its entry and 30 s data, if it is running, near in time to one of `ours`, or of the job."""
    if place in receipts.partners and not _is_near(*receipts.partners[place], ours=ours):
        return None
    office = RevisionStore(remote, f"{SESSIONS}/{place}")
    inbox = RevisionStore.local(folder.inbox, f"{PARTNERS}/{place}")
    held = _held(folder, inbox, *PARTNER_ROLES)
    if (revision := _newer(office, held)) is None:
        return None
    if held is None:
        session = read_session_record(office, revision)
        is_near = session.end_ns is None or _is_near(session.start_ns, session.end_ns, ours=ours)
        if not (is_near or (plan and plan.takes(session))):
            return _remember(receipts, place, revision, session)
    size = inbox.copy_from(office, revision, PARTNER_ROLES)
    session = read_session_record(inbox, revision)
    report.fetched_bytes += size
    report.fetched += [session.id] if size else []
    if plan and plan.takes(session):  # a correction to any of the job's bears on the closures
        receipts.partners.pop(place, None)
        return None
    return _remember(receipts, place, revision, session)


def _remember(
    receipts: SyncReceipts, place: str, revision: Revision, session: SessionRecord
) -> None:
    """So that a session of another day need not be looked at again."""
    receipts.partners.pop(place, None)
    if revision.manifest.final and session.end_ns is not None:
        receipts.partners[place] = [session.start_ns, session.end_ns]


def _held(folder: DataFolder, inbox: RevisionStore, *roles: FileRole) -> Revision | None:
    """What the inbox holds. That is only a copy, so a damaged one is dropped and fetched anew."""
    try:
        if revision := inbox.newest():
            inbox.verify(revision.files(*roles))
    except HyokoError:
        shutil.rmtree(folder.inbox / inbox.folder)
        return None
    return revision


def _newer(office: RevisionStore, held: Revision | None) -> Revision | None:
    """The office's newest revision, unless a stick has fallen behind what the inbox holds."""
    names = office.manifest_names()
    if not names or (held and revision_of(names[0]) < held.manifest.revision):
        return None
    return office.revision(names[0], held)


def _is_near(start_ns: int, end_ns: int, *, ours: Sequence[SessionRecord]) -> bool:
    return any(
        record.start_ns - _NEAR_NS <= end_ns
        and (record.end_ns is None or start_ns <= record.end_ns + _NEAR_NS)
        for record in ours
    )
