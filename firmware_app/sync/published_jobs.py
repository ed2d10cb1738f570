"""Lists the jobs in an office folder or an inbox, and finds the job of a session.

Each job has its revisions in `jobs/<id>`. Controllers of the releases know one job, and read it
from `plans`. So one of the jobs is also there. Offices of the releases wrote only `plans`.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property, lru_cache, partial
from typing import TypeVar

from drivers.remote import LinkError, Remote
from firmware_app.sync.bundle import PLANS
from firmware_app.sync.manifest import REVISIONS, decode_record, is_safe_name, revision_of
from firmware_app.sync.revisions import Revision, RevisionStore
from firmware_app.sync.synced_folder import SyncedRevisions
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text
from processing.gnss.time import to_jst
from processing.network.plan.crew_plan import Plan
from processing.session.record import SessionRecord

JOBS = "jobs"
NO_JOB_CHOSEN = "none"  # the job id of a session that was set up before any plan had come

_T = TypeVar("_T")
_FROM_TITLE = "title-"
_JOB_ID = re.compile(_FROM_TITLE + "[0-9a-z]{10}|[0-9a-f]{16}")
_CACHED_PLANS = 16

_NO_PLAN = Text("it lists no plan.", "観測計画が含まれていません。")


@dataclass(frozen=True)
class PublishedJob:
    """The newest revision of a job. It is read on first use, so damage affects no other job."""

    id: str
    store: RevisionStore
    manifest_name: str

    @cached_property
    def revision(self) -> Revision:
        return self.store.revision(self.manifest_name)

    @cached_property
    def plan(self) -> Plan:
        if (file := self.revision.latest("plan")) is None:
            manifest = self.store.describe(f"{REVISIONS}/{self.manifest_name}")
            raise HyokoError(at_place(manifest, _NO_PLAN))
        return _decoded(self.store.content(file), self.store.describe(file.path))

    @property
    def readable_plan(self) -> Plan | None:
        return _unless_damaged(lambda: self.plan)

    @property
    def title(self) -> str:
        return plan.title if (plan := self.readable_plan) else self.id

    @property
    def is_closed(self) -> bool:
        """Whether the office has taken it off the crews' list."""
        return bool(_unless_damaged(lambda: self.revision.manifest.final))

    def has_point_of(self, record: SessionRecord) -> bool:
        plan = self.readable_plan
        return plan is not None and (plan.takes(record) or plan.point(record.point) is not None)


class PublishedJobs:
    """What is read is kept, so make a new one to see later revisions."""

    def __init__(self, remote: Remote) -> None:
        self._remote, self._plans = remote, SyncedRevisions(remote, PLANS)
        self._stated_ids: dict[str, str | None] = {}  # by the name of a manifest in `plans`

    @cached_property
    def by_id(self) -> dict[str, PublishedJob]:
        jobs = {}
        for job_id, store in (_unless_damaged(partial(job_stores, self._remote)) or {}).items():
            for name in (_unless_damaged(store.manifest_names) or [])[:1]:
                jobs[job_id] = PublishedJob(job_id, store, name)
        if shared := self.in_plans:
            own = jobs.get(shared.id)
            # An office program of a release may have published the job again.
            if own is None or (
                self._stated_id(shared.manifest_name) == ""
                and revision_of(shared.manifest_name) > revision_of(own.manifest_name)
            ):
                jobs[shared.id] = shared
        return jobs

    @property
    def open_jobs(self) -> list[PublishedJob]:
        """The jobs that a crew can choose, the last published first."""
        jobs = (job for job in self.by_id.values() if not job.is_closed and job.readable_plan)
        return sorted(jobs, key=lambda job: job.manifest_name, reverse=True)

    @cached_property
    def in_plans(self) -> PublishedJob | None:
        """The job that controllers of the releases follow, as they get it."""
        names = self._plans_names
        return PublishedJob(self._id_in_plans(names), self._plans, names[0]) if names else None

    @property
    def ids_ever_in_plans(self) -> set[str]:
        return {self._id_in_plans([name]) for name in self._plans_names}

    def ids_for(self, record: SessionRecord) -> list[str]:
        """The job of a session. There are several if it names none and its point does not tell."""
        named = record.job_id not in ("", NO_JOB_CHOSEN)
        # An id that is made from a title lapses when an office of a release renames the job.
        if named and (record.job_id in self.by_id or not is_from_title(record.job_id)):
            return [record.job_id]
        if record.job_id != NO_JOB_CHOSEN:
            followed = self.followed_by_releases(record.start_ns)
            if followed and followed.has_point_of(record):
                return [followed.id]
        having = [job for job in self.by_id.values() if job.has_point_of(record)]
        return [job.id for job in having if not job.is_closed] or [job.id for job in having]

    def followed_by_releases(self, time_ns: int) -> PublishedJob | None:
        """The job that `plans` held at this time. At time 0, of a set-up, it is the newest."""
        names = self._plans_names
        if time_ns:
            number = revision_number(to_jst(time_ns))
            names = [name for name in names if revision_of(name) <= number] or names[-1:]
        return self.by_id.get(self._id_in_plans(names)) if names else None

    @cached_property
    def _plans_names(self) -> list[str]:
        return _unless_damaged(self._plans.manifest_names) or []

    def _id_in_plans(self, names: list[str]) -> str:
        """A damaged manifest is taken to be of the same job as the one before it."""
        stated = (job_id for job_id in map(self._stated_id, names) if job_id is not None)
        return next(stated, "") or self._id_of_released_plan

    @cached_property
    def _id_of_released_plan(self) -> str:
        """The revisions that state no id count as one job, with the title of the last."""
        for name in (name for name in self._plans_names if self._stated_id(name) == ""):
            if plan := PublishedJob("", self._plans, name).readable_plan:
                return id_from_title(plan.title)
        return _FROM_TITLE + "unreadable"

    def _stated_id(self, name: str) -> str | None:
        """None if the manifest cannot be read."""
        if name not in self._stated_ids:
            revision = _unless_damaged(lambda: self._plans.revision(name))
            self._stated_ids[name] = revision.manifest.job_id if revision else None
        return self._stated_ids[name]


def job_folder(job_id: str) -> str:
    return f"{JOBS}/{job_id}"


def job_stores(remote: Remote) -> dict[str, SyncedRevisions]:
    """Each job's revisions by its id, to read from. A cloud drive may have renamed a folder."""
    folders: dict[str, list[str]] = {}
    for top in _folders_in(remote, ""):
        for name in _folders_in(remote, top) if JOBS in top else ():
            if job_id := _JOB_ID.search(name):
                folders.setdefault(job_id[0], []).append(f"{top}/{name}")
    return {
        job_id: SyncedRevisions(
            remote, job_folder(job_id), [each for each in found if each != job_folder(job_id)]
        )
        for job_id, found in folders.items()
    }


def id_from_title(title: str) -> str:
    return _FROM_TITLE + hashlib.sha256(title.encode(errors="replace")).hexdigest()[:10]


def is_from_title(job_id: str) -> bool:
    """Whether the job was first published by a release, which gave it no id."""
    return job_id.startswith(_FROM_TITLE)


def revision_number(time: datetime) -> int:
    """Plans are numbered by the time, so a crew with a stick and a server keeps the later one."""
    return int(time.astimezone(UTC).strftime("%Y%m%d%H%M%S"))


def picture_folder(name: str) -> str:
    """Where a job's revision has the picture that its points table names."""
    return f"pictures/{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:16]}"


@lru_cache(maxsize=_CACHED_PLANS)
def _decoded(content: bytes, source: str) -> Plan:
    return decode_record(Plan, content, source)


def _folders_in(remote: Remote, parent: str) -> list[str]:
    listing = remote.listing(parent)
    return sorted(name for name in listing if listing[name] is None and is_safe_name(name))


def _unless_damaged(read: Callable[[], _T]) -> _T | None:
    try:
        return read()
    except LinkError:
        raise
    except HyokoError:
        return None
