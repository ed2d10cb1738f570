"""Reads the files that sync has fetched to this device. It never uses the network."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from drivers.disk import write_atomically
from drivers.geonet import files_in_folder
from drivers.remote import FolderRemote
from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import Bundle, find_bundles
from firmware_app.sync.published_jobs import PublishedJob, PublishedJobs
from processing.basics.errors import HyokoError
from processing.network.plan.crew_plan import Plan
from processing.rules.limits import Limits, edition_or_default
from processing.session.record import SessionRecord

GEONET = "geonet"  # the folder of GEONET's files, in the inbox and at the office

_CHOICE = "job"  # the file that has the id of the job that the crew chose last


def inbox_jobs(folder: DataFolder) -> PublishedJobs:
    return PublishedJobs(FolderRemote(folder.inbox))


def chosen_job_id(folder: DataFolder) -> str:
    with suppress(OSError, ValueError):
        return (folder.ui_state / _CHOICE).read_text(encoding="utf-8")
    return ""


def save_chosen_job_id(folder: DataFolder, job_id: str) -> None:
    if job_id != chosen_job_id(folder):
        write_atomically(folder.ui_state / _CHOICE, job_id.encode())


def current_job(folder: DataFolder, jobs: PublishedJobs) -> PublishedJob | None:
    """The folder's own job, else the crew's last choice, else the one that it had before."""
    if folder.job_id:
        return jobs.by_id.get(folder.job_id)
    if chosen := jobs.by_id.get(chosen_job_id(folder)):
        return chosen
    shared = jobs.followed_by_releases(0)
    if shared and not shared.is_closed:
        return shared
    return next(iter([*jobs.open_jobs, *jobs.by_id.values()]), None)


def for_session(
    folder: DataFolder, record: SessionRecord, jobs: PublishedJobs | None = None
) -> DataFolder:
    """The folder as this session's job sees it, with its plan, tables and partners only."""
    jobs = jobs or inbox_jobs(folder)
    if ids := jobs.ids_for(record):
        return replace(folder, job_id=ids[0])
    job = None if record.job_id else jobs.followed_by_releases(record.start_ns)
    job = job or current_job(folder, jobs)
    return replace(folder, job_id=job.id if job else "")


def sessions_by_job(
    folder: DataFolder, sessions: Iterable[SessionRecord]
) -> dict[DataFolder, list[SessionRecord]]:
    """The keys are as from `for_session`. The current job is there even without a session."""
    jobs = inbox_jobs(folder)
    current = current_job(folder, jobs)
    grouped: dict[DataFolder, list[SessionRecord]] = {}
    if current:
        grouped[replace(folder, job_id=current.id)] = []
    for record in sessions:
        grouped.setdefault(for_session(folder, record, jobs), []).append(record)
    return grouped


def job_filter(folder: DataFolder) -> Callable[[SessionRecord], bool]:
    """Return a test of whether a session may be of the folder's job."""
    jobs = inbox_jobs(folder)
    return lambda record: not folder.job_id or jobs.ids_for(record) in ([], [folder.job_id])


def read_plan(folder: DataFolder) -> Plan | None:
    """The current job's newest plan, or None if none has been fetched."""
    job = current_job(folder, inbox_jobs(folder))
    return job.plan if job else None


def readable_plan(folder: DataFolder) -> Plan | None:
    """The plan, or None if it is unreadable. The verdict reports that error and does not pass."""
    try:
        return read_plan(folder)
    except (HyokoError, OSError):
        return None


def edition_of(folder: DataFolder) -> Limits:
    plan = readable_plan(folder)
    return edition_or_default(plan.limits if plan else None)


def antenna_tables(folder: DataFolder) -> list[Path]:
    """The tables that came with the newest plan, in the office's order."""
    job = current_job(folder, inbox_jobs(folder))
    if job is None:
        return []
    return [folder.inbox / job.store.folder / file.path for file in job.revision.files("antennas")]


def partner_bundles(
    folder: DataFolder,
    start_ns: int | None = None,
    end_ns: int | None = None,
    *,
    refused: Callable[[HyokoError], None] = lambda _: None,
) -> list[Bundle]:
    """Other crews' sessions that overlap this time. One that is damaged is left out."""
    is_of_job = job_filter(folder)
    return [
        bundle
        for bundle in find_bundles(folder.inbox, refused)
        if (end_ns is None or bundle.session.start_ns <= end_ns)
        and (start_ns is None or (bundle.session.end_ns or start_ns) >= start_ns)
        and is_of_job(bundle.session)
    ]


def geonet_files(folder: DataFolder, station: str, start_ns: int, end_ns: int) -> list[Path]:
    """A station's observation and navigation files for this time, for `load_observations`."""
    return files_in_folder(folder.inbox / GEONET, station, start_ns, end_ns)
