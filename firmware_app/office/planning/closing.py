"""Takes a finished job off the crews' list."""

from __future__ import annotations

from dataclasses import replace

from drivers.remote import Remote
from firmware_app.office.planning.job_identity import identify
from firmware_app.office.planning.publish_receipt import read_receipt
from firmware_app.office.planning.publishing import PublishReport, other_open_jobs
from firmware_app.office.tables.job_folder import JobFolder
from firmware_app.sync.plan import close_job_files, running_sessions
from firmware_app.sync.published_jobs import PublishedJob, PublishedJobs
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_CLOSED = Text(
    "“{title}” leaves the crews' list at their next sync. Its sessions can still be corrected and "
    "imported. Publishing it again puts it back.",
    "「{title}」の配信を終了しました。次の同期で現場の作業一覧から消えます。"
    "セッションの訂正と取り込みは引き続きできます。配信し直すと一覧に戻ります。",
)
_ALREADY = Text("“{title}” is closed already.", "「{title}」の配信は終了済みです。")
_RUNNING = Text(
    "Still running when last synced: {sessions}. Those crews keep the plan.",
    "最後の同期の時点で観測中：{sessions}。その班は引き続きこの計画を使えます。",
)
_RELEASES_STAY = Text(
    "Controllers with an earlier hyoko keep this job until you next publish another one.",
    "旧版の hyoko の端末は、次に別の作業を配信するまで、この作業のままです。",
)
_WHICH = Text(
    "{office} has no job, or more than one, that is “{name}”. Its open jobs are: {jobs}",
    "{office} の作業から「{name}」を特定できません。配信中の作業：{jobs}",
)


def close_job(folder: JobFolder, remote: Remote, other: str = "") -> PublishReport:
    """Close the folder's job, or the office's job that has `other` as its title or id."""
    jobs, receipt = PublishedJobs(remote), read_receipt(folder.path)
    job = _find(folder, remote, jobs, other)
    notes = [(_ALREADY if job.is_closed else _CLOSED).format(title=job.title)]
    if not job.is_closed:
        if running := [f"{r.point} ({r.name})" for r in running_sessions(remote, jobs, job.id)]:
            notes.append(_RUNNING.format(sessions=", ".join(running)))
        if jobs.in_plans and jobs.in_plans.id == job.id and other_open_jobs(jobs, job.id):
            notes.append(_RELEASES_STAY)
        close_job_files(remote, job)
    if receipt:
        is_closed = receipt.is_closed or not other or job.id == receipt.job_id
        others = other_open_jobs(PublishedJobs(remote), receipt.job_id)
        replace(receipt, is_closed=is_closed, other_jobs=others).save(folder.path)
    return PublishReport(not job.is_closed, job.id, notes)


def _find(folder: JobFolder, remote: Remote, jobs: PublishedJobs, other: str) -> PublishedJob:
    if other:
        found = [job for job in jobs.by_id.values() if other in (job.id, job.title)]
        found = [job for job in found if not job.is_closed] or found[:1]
    else:  # a copy of the folder must not close the original's job
        identity = identify(folder, jobs)
        found = [j for j in jobs.by_id.values() if identity.is_same and j.id == identity.earlier_id]
    if len(found) != 1:
        listed = ", ".join(f"{job.title} ({job.id})" for job in jobs.open_jobs) or "-"
        name = other or folder.job.heading.title
        raise HyokoError(_WHICH.format(office=remote.address, name=name, jobs=listed))
    return found[0]
