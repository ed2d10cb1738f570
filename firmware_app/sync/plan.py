"""Publishes a job's plan, antenna tables and pictures for the crews, and closes a job."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from drivers.remote import LinkError, Remote
from firmware_app.sync.bundle import PLANS, read_session_record
from firmware_app.sync.manifest import (
    FORMAT_VERSION,
    JOB_VERSION,
    PLAN_VERSION,
    REVISIONS,
    ListedFile,
    Manifest,
    encode_record,
    revision_of,
    stored_name,
)
from firmware_app.sync.published_jobs import (
    PublishedJob,
    PublishedJobs,
    job_folder,
    picture_folder,
    revision_number,
)
from firmware_app.sync.revisions import RevisionStore, StoredManifest
from firmware_app.sync.synced_folder import sessions_at
from processing.basics.errors import HyokoError
from processing.network.plan.crew_plan import Plan
from processing.rules.limits import DEFAULT_RULES, edition_named
from processing.session.record import SessionRecord

# This long after its job was closed, a session that has not ended is of a lost controller.
_LONGEST_SESSION = timedelta(days=2)


def publish_plan(remote: Remote, plan: Plan, antenna_tables: Sequence[Path] = ()) -> bool:
    """Publish as the releases did, for an office with one job. Return False if nothing is new."""
    store = RevisionStore(remote, PLANS)
    files = _put_files(store, plan, antenna_tables, {})
    manifest, last = Manifest(0, files, version=_version(plan)), PublishedJobs(remote).in_plans
    if _lists(last, files):
        return False
    _commit(store, manifest, last)
    return True


def publish_job_files(
    remote: Remote,
    job_id: str,
    plan: Plan,
    antenna_tables: Sequence[Path],
    pictures: Mapping[str, bytes],
) -> bool:
    """Add a revision of this job and open it. Return False if the crews would get nothing new.

    `pictures` are JPEG files, by their names in the points table.
    """
    jobs, store = PublishedJobs(remote), RevisionStore(remote, job_folder(job_id))
    last, files = jobs.by_id.get(job_id), _put_files(store, plan, antenna_tables, pictures)
    is_new = last is None or last.is_closed or not _lists(last, files)
    if is_new:
        _commit(store, Manifest(0, files, version=JOB_VERSION, job_id=job_id), last)
    shared = jobs.in_plans
    if shared is None:
        remote.listing(f"{PLANS}/{REVISIONS}")  # raises if it is only unreadable, and not empty
    if shared is None or shared.id == job_id or _may_replace(remote, jobs, shared):
        is_new |= _copy_to_plans(store, job_id, plan, files, shared)
    return is_new


def close_job_files(remote: Remote, job: PublishedJob) -> None:
    """The crews can no longer choose the job. Its sessions keep their plan."""
    store, files = RevisionStore(remote, job_folder(job.id)), job.revision.files("plan", "antennas")
    _copy(job.store, store, files)  # a release published to `plans` only
    _commit(store, Manifest(0, tuple(files), final=True, version=JOB_VERSION, job_id=job.id), job)


def running_sessions(remote: Remote, jobs: PublishedJobs, job_id: str) -> Iterator[SessionRecord]:
    """The job's sessions that had not ended when they were last sent."""
    for store in sessions_at(remote).values():
        try:
            revision = store.newest()
            if revision and not revision.manifest.final:
                record = read_session_record(store, revision)
                # A controller of a release follows `plans`, whatever point its crew has typed.
                followed = None if record.job_id else jobs.followed_by_releases(record.start_ns)
                if job_id in ([followed.id] if followed else jobs.ids_for(record)):
                    yield record
        except LinkError:
            raise
        except HyokoError:
            continue  # the import reports a damaged session


def _may_replace(remote: Remote, jobs: PublishedJobs, shared: PublishedJob) -> bool:
    """`plans` passes to another job only when its job is closed, and no crew is observing by it."""
    job = jobs.by_id[shared.id]
    if not job.is_closed:
        # Nobody can be following a plan that was never readable.
        return job.store.folder == PLANS and not _has_readable_revision(job)
    if revision_of(job.manifest_name) < revision_number(datetime.now(UTC) - _LONGEST_SESSION):
        return True
    return all(record.job_id for record in running_sessions(remote, jobs, job.id))


def _has_readable_revision(job: PublishedJob) -> bool:
    names = job.store.manifest_names()
    return any(PublishedJob(job.id, job.store, name).readable_plan for name in names)


def _copy_to_plans(
    source: RevisionStore,
    job_id: str,
    plan: Plan,
    files: Sequence[ListedFile],
    last: PublishedJob | None,
) -> bool:
    store, version = RevisionStore(source.remote, PLANS), _version(plan)
    known = tuple(file for file in files if file.role != "picture")  # a release refuses that role
    _copy(source, store, known)
    if last and last.id == job_id and _lists(last, known):
        return False
    # Controllers of the first release may be working from format 1. They can go on under its rules.
    if last and last.readable_plan and plan.limits == edition_named(DEFAULT_RULES):
        version = min(version, last.revision.manifest.version)
    _commit(store, Manifest(0, known, version=version, job_id=job_id), last)
    return True


def _version(plan: Plan) -> int:
    return PLAN_VERSION if plan.job or plan.rules != DEFAULT_RULES else FORMAT_VERSION


def _put_files(
    store: RevisionStore, plan: Plan, antenna_tables: Sequence[Path], pictures: Mapping[str, bytes]
) -> tuple[ListedFile, ...]:
    files = [store.put_bytes("plan", "plan/*.json", encode_record(plan))]
    for table in antenna_tables:
        files.append(store.put_file("antennas", f"antennas/*/{stored_name(table.name)}", table))
    for name, content in pictures.items():
        files.append(store.put_bytes("picture", f"{picture_folder(name)}/*.jpg", content))
    store.verify(files, advise=True)
    return tuple(files)


def _copy(source: RevisionStore, target: RevisionStore, files: Sequence[ListedFile]) -> None:
    for file in target.missing_files(files):
        # Read it whole first: on a server, both stores use one connection.
        content = source.content(file)
        target.put_bytes(file.role, file.path, content)
    target.verify(files, advise=True)


def _lists(job: PublishedJob | None, files: tuple[ListedFile, ...]) -> bool:
    with suppress(HyokoError):  # a new revision replaces a damaged manifest
        return job is not None and job.revision.manifest.files == files
    return False


def _commit(store: RevisionStore, manifest: Manifest, last: PublishedJob | None) -> None:
    after = revision_of(last.manifest_name) + 1 if last else 0
    revision = max(revision_number(datetime.now(UTC)), after)
    store.commit(StoredManifest.of(replace(manifest, revision=revision)))
