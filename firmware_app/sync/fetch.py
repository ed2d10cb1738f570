"""Fetches the sessions of other crews that share a baseline or a job with ours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from drivers.remote import Remote
from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import PARTNER_ROLES, PARTNERS, SESSIONS, read_session_record
from firmware_app.sync.fetch_plans import office_revision, verified_inbox_revision
from firmware_app.sync.published_jobs import PublishedJobs
from firmware_app.sync.receipts import SyncReceipts
from firmware_app.sync.report import SyncReport
from firmware_app.sync.revisions import Revision, RevisionStore
from firmware_app.sync.synced_folder import SyncedRevisions, sessions_at
from processing.gnss.time import HOUR_NS
from processing.network.plan.crew_plan import Plan
from processing.session.record import SessionRecord

# A session this close to ours may still overlap it after it is resumed or its times are corrected.
_NEAR_NS = 12 * HOUR_NS


@dataclass(frozen=True)
class FollowedJobs:
    """The jobs that this controller's crew is working on."""

    jobs: PublishedJobs
    ids: frozenset[str]

    def takes(self, record: SessionRecord) -> bool:
        ours = self.ids.intersection(self.jobs.ids_for(record))
        plans = (job.readable_plan for job in self.jobs.by_id.values() if job.id in ours)
        return any(plan and plan.takes(record) for plan in plans)

    def is_of_another(self, record: SessionRecord) -> bool:
        ids = self.jobs.ids_for(record)
        return bool(ids and self.ids) and self.ids.isdisjoint(ids)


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
    plan: Plan | FollowedJobs | None = None,
    office: SyncedRevisions | None = None,
) -> None:
    """Fetch a session's entry and 30 s data if it is running, near `ours` in time or in the job."""
    if place in receipts.partners and not _is_near(*receipts.partners[place], ours=ours):
        return None
    office = office or SyncedRevisions(remote, f"{SESSIONS}/{place}")
    inbox = RevisionStore.local(folder.inbox, f"{PARTNERS}/{place}")
    local = verified_inbox_revision(folder, inbox, *PARTNER_ROLES)
    if (revision := office_revision(office, local)) is None:
        return None
    if local is None:
        session = read_session_record(office, revision)
        is_near = session.end_ns is None or _is_near(session.start_ns, session.end_ns, ours=ours)
        is_other = isinstance(plan, FollowedJobs) and plan.is_of_another(session)
        if is_other or not (is_near or (plan and plan.takes(session))):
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


def _is_near(start_ns: int, end_ns: int, *, ours: Sequence[SessionRecord]) -> bool:
    return any(
        record.start_ns - _NEAR_NS <= end_ns
        and (record.end_ns is None or start_ns <= record.end_ns + _NEAR_NS)
        for record in ours
    )
