"""The job of a session on this controller, and the job of the next set-up."""

from __future__ import annotations

import math

from firmware_app.folder import DataFolder
from firmware_app.onsite.plan_points import distance_m, set_up_points
from firmware_app.sync.inbox import inbox_jobs
from firmware_app.sync.published_jobs import PublishedJob, PublishedJobs
from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.session.record import SessionRecord

_NEAR_M = 500.0  # a crew that is this close to a point of its last job has come for that point

_WHICH_JOB = Text(
    "Several jobs have the point {point}. Choose this session's job: Menu, Correct an entry, Job.",
    "{point} は複数の作業にあります。メニューの「記入内容の訂正」で作業を選んでください。",
)
_IN_ANOTHER = Text(
    "{point} is a point of the job “{title}”. If you chose the wrong job, correct it in the menu.",
    "{point} は作業「{title}」の点です。作業の選び間違いであれば、メニューから訂正してください。",
)
_PLAN_MISSING = Text(
    "The plan of the job “{title}” is not on this controller. Sync with its office.",
    "作業「{title}」の観測計画がこの端末にありません。その同期先と同期してください。",
)


def job_problems(folder: DataFolder, record: SessionRecord) -> list[Text]:
    """Why the session cannot be checked as a part of its job."""
    jobs = inbox_jobs(folder)
    ids = jobs.ids_for(record)
    if len(ids) > 1:
        return [_WHICH_JOB.format(point=record.point)]
    if ids and ids[0] not in jobs.by_id:
        return [_PLAN_MISSING.format(title=record.job_title)]
    if ids and not jobs.by_id[ids[0]].has_point_of(record):
        others = (job for job in jobs.open_jobs if job.has_point_of(record))
        return [_IN_ANOTHER.format(point=record.point, title=job.title) for job in others][:1]
    return []


def obvious_job(jobs: PublishedJobs, chosen_id: str, xyz_m: Floats | None) -> PublishedJob | None:
    """The job of the next set-up, if the crew need not be asked."""
    open_jobs = jobs.open_jobs
    if len(open_jobs) == 1:
        return open_jobs[0]
    chosen = (job for job in open_jobs if job.id == chosen_id)
    return next((job for job in chosen if distance_to_job_m(job, xyz_m) <= _NEAR_M), None)


def distance_to_job_m(job: PublishedJob, xyz_m: Floats | None) -> float:
    """To its nearest point. It is infinite while the receiver has no position."""
    if xyz_m is None:
        return math.inf
    return min((distance_m(p, xyz_m) for p in set_up_points(job.plan, None)), default=math.inf)
