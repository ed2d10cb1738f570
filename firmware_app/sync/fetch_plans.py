"""Fetches every open job's plan and antenna tables, and after all else its pictures."""

from __future__ import annotations

import shutil
from collections.abc import Collection, Sequence

from drivers.remote import FolderRemote, LinkError, Remote
from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import PLANS
from firmware_app.sync.inbox import current_job, inbox_jobs
from firmware_app.sync.manifest import FileRole, ListedFile, revision_of
from firmware_app.sync.published_jobs import job_stores
from firmware_app.sync.report import SyncReport
from firmware_app.sync.revisions import Revision, RevisionStore
from firmware_app.sync.synced_folder import SyncedRevisions
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_PLAN_ROLES: tuple[FileRole, ...] = ("plan", "antennas")

_NO_PICTURES = Text(
    "Not all of the points' sketches and photos were fetched: {why}",
    "点の要図・写真の一部を受信できませんでした：{why}",
)


def fetch_plans(
    folder: DataFolder, remote: Remote, report: SyncReport, needed: Collection[str] = ()
) -> None:
    """A closed job is fetched only if it is in the inbox, in `needed`, or was in `plans`."""
    with report.collecting_errors():
        shared = SyncedRevisions(remote, PLANS)
        _fetch(folder, shared, report, is_needed=True)
        _fetch_history(folder, shared, report)
    needed = {*needed, *inbox_jobs(folder).ids_ever_in_plans}
    for job_id, office in job_stores(remote).items():
        with report.collecting_errors():
            _fetch(folder, office, report, is_needed=job_id in needed)


def fetch_pictures(folder: DataFolder, remote: Remote, report: SyncReport) -> None:
    """No check needs a picture, so what goes wrong is a note and never a problem."""
    own, jobs = SyncReport(), inbox_jobs(folder)
    with own.collecting_errors(even_offline=True):
        current = current_job(folder, jobs)
        for job in sorted(jobs.open_jobs, key=lambda job: job is not current):
            lacking = job.store.missing_files(job.revision.files("picture"))
            office = job_stores(remote).get(job.id) if lacking else None
            # The job may have come from another office folder.
            if office and job.manifest_name in office.manifest_names():
                for file in lacking:
                    with own.collecting_errors():
                        (folder.inbox / job.store.folder / file.path).unlink(missing_ok=True)
                        office.require([file])
                        source, origin = office.source(file), office.describe(file.path)
                        report.fetched_bytes += job.store.put(file, source, origin)
    report.notes += [_NO_PICTURES.format(why=why) for why in own.problems[:1]]


def verified_inbox_revision(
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


def office_revision(office: RevisionStore, local: Revision | None) -> Revision | None:
    """The office's newest revision, or None if the inbox has a newer one (an old stick)."""
    names = office.manifest_names()
    if not names or (local and revision_of(names[0]) < local.manifest.revision):
        return None
    return office.revision(names[0], local)


def _fetch(
    folder: DataFolder, office: RevisionStore, report: SyncReport, *, is_needed: bool
) -> None:
    inbox = RevisionStore.local(folder.inbox, office.folder)
    local = verified_inbox_revision(folder, inbox, *_PLAN_ROLES)
    revision = office_revision(office, local)
    if revision and (local or is_needed or not revision.manifest.final):
        _copy_within_inbox(folder, inbox, inbox.missing_files(revision.files(*_PLAN_ROLES)))
        report.fetched_bytes += inbox.copy_from(office, revision, _PLAN_ROLES)
        report.plan_changed |= local is None or local.name != revision.name


def _fetch_history(folder: DataFolder, office: RevisionStore, report: SyncReport) -> None:
    """The earlier manifests of `plans` tell the job of a session that names none."""
    inbox = RevisionStore.local(folder.inbox, PLANS)
    newest, present = inbox.newest(), inbox.manifest_names()
    if newest is None or not newest.manifest.job_id:
        return
    has_title = False  # of the job that a release published, which gives its id
    for name in office.manifest_names():
        if name in present or revision_of(name) >= newest.manifest.revision:
            continue
        try:
            revision = office.revision(name)
            if revision.manifest.job_id or has_title:
                inbox.commit(revision.chain[-1])
            else:
                report.fetched_bytes += inbox.copy_from(office, revision, ["plan"])
                has_title = True
        except LinkError:
            raise
        except HyokoError:
            continue  # the office skips a damaged old revision too


def _copy_within_inbox(
    folder: DataFolder, target: RevisionStore, files: Sequence[ListedFile]
) -> None:
    """Jobs share antenna tables, and one job is in two places. Each file is downloaded once."""
    remote = FolderRemote(folder.inbox)
    for place in (PLANS, *(store.folder for store in job_stores(remote).values())):
        source = RevisionStore(remote, place)
        for file in set(target.missing_files(files)) - set(source.missing_files(files)):
            try:
                target.put(file, source.source(file), source.describe(file.path))
            except HyokoError:
                continue  # it is downloaded instead
