"""Decides whether a folder is a job that was published before, or another one.

A job keeps its id when one thing about it changes: its title, its year, its points or its folder.
But a copy of the folder has the id too, and is often the start of another job. So a changed copy is
a new job, and where it could be either, the user is asked.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Literal

from firmware_app.judge.session_dates import planned_from
from firmware_app.office.planning.publish_receipt import JobTraits, PublishReceipt, read_receipt
from firmware_app.office.tables.job_folder import JobFolder
from firmware_app.sync.published_jobs import PublishedJob, PublishedJobs, is_from_title
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.network.plan.crew_plan import Plan
from processing.network.plan.job import Job

IdentityAnswer = Literal["", "same", "new"]  # "" leaves it to hyoko

_TITLE, _YEAR = Text("its title", "作業名"), Text("its fiscal year", "年度")
_POINTS, _FOLDER = Text("most of its points", "点の大半"), Text("its folder", "フォルダ")
_CHANGED = Text(
    "This job was published as “{title}”, and these have changed: {changes}.",
    "この作業は「{title}」として配信されましたが、{changes}が変わっています。",
)
_WAS_CLOSED = Text("It was closed.", "配信は終了済みです。")
_IS_COPY = Text(
    "This folder is a copy of {folder}, which published “{title}”.",
    "このフォルダは、「{title}」を配信した {folder} のコピーです。",
)
_RESEMBLES = Text(
    "The office has a job like this one already: “{title}”.",
    "同期先には、この作業とよく似た「{title}」がすでにあります。",
)
_SAY_WHICH = Text(
    "Nothing was published. Publish again, and say whether it is the same job, whose plan is then "
    "replaced (--same-job), or a new job beside it (--new-job).",
    "配信はしていません。「同じ作業」として計画を置き換える（--same-job）か、"
    "「別の作業」として追加する（--new-job）かを選んで、配信し直してください。",
)
_NOT_NEW = Text(
    "This folder is published as “{title}” already. Give a new job a title of its own.",
    "このフォルダは「{title}」として配信済みです。別の作業にするには、作業名を変えてください。",
)
_NO_EARLIER = Text(
    "The office has no earlier plan of “{title}”, so it cannot be published as the same job.",
    "同期先に「{title}」の以前の計画がないため、「同じ作業」としては配信できません。",
)


@dataclass(frozen=True)
class JobIdentity:
    """The published job that a folder comes from or resembles."""

    earlier_id: str = ""
    earlier_title: str = ""
    is_same: bool = False
    doubt: Text | None = None  # why the user must say
    is_unchanged: bool = False  # it is the same folder, with the same title, year and points


def traits_of(job: Job) -> JobTraits:
    fiscal_year = None
    if first_day := planned_from(job):
        day = date.fromisoformat(first_day)
        fiscal_year = day.year if day.month >= 4 else day.year - 1
    marks = (point for point in job.points if point.kind != "geonet")
    return JobTraits(
        job.heading.title,
        fiscal_year,
        tuple((round(p.latitude_deg, 3), round(p.longitude_deg, 3)) for p in marks),
    )


def folder_number(folder: Path) -> str:
    status = folder.stat()
    return f"{status.st_dev}:{status.st_ino}" if status.st_ino else ""


def identify(folder: JobFolder, jobs: PublishedJobs) -> JobIdentity:
    receipt, traits = read_receipt(folder.path), traits_of(folder.job)
    if receipt and receipt.job_id:
        return _by_receipt(folder.path, traits, receipt)
    return _by_likeness(traits, jobs, was_published=receipt is not None)


def with_answer(identity: JobIdentity, answer: IdentityAnswer, title: str) -> JobIdentity:
    """Raise HyokoError if there is doubt, and the user has not answered."""
    if answer == "same" and not identity.earlier_id:
        raise HyokoError(_NO_EARLIER.format(title=title))
    if identity.doubt and not answer:
        raise HyokoError(Text.join([identity.doubt, _SAY_WHICH]))
    if answer == "new" and identity.is_unchanged:
        raise HyokoError(_NOT_NEW.format(title=title))
    return replace(identity, is_same=answer == "same") if answer else identity


def own_job_ids(folder: JobFolder, jobs: PublishedJobs) -> set[str]:
    """The published jobs whose sessions this folder imports."""
    receipt, identity = read_receipt(folder.path), identify(folder, jobs)
    ids = {identity.earlier_id} if identity.is_same or identity.doubt else set()
    if not (receipt and receipt.job_id):
        # As in the releases, the names of the points decide until the job has an id.
        ids.update(filter(is_from_title, jobs.by_id))
    return ids


def _by_receipt(path: Path, traits: JobTraits, receipt: PublishReceipt) -> JobIdentity:
    earlier = JobIdentity(receipt.job_id, receipt.traits.title)
    changes, original = _changes(receipt.traits, traits), Path(receipt.folder)
    number = folder_number(path)
    if not (original == path.resolve() or (number and number == receipt.folder_number)):
        if _has_id(original, receipt.job_id) and not original.samefile(path):
            doubt = _IS_COPY.format(folder=original, title=earlier.earlier_title)
            return earlier if changes else replace(earlier, doubt=doubt)
        changes.append(_FOLDER)
    # The folder of a finished job is often used again for the next one.
    if len(changes) <= (0 if receipt.is_closed else 1) or changes == [_FOLDER]:
        return replace(earlier, is_same=True, is_unchanged=not changes)
    listed = Text(", ".join(each.en for each in changes), "・".join(each.ja for each in changes))
    sentences = [_CHANGED.format(title=earlier.earlier_title, changes=listed)]
    if receipt.is_closed:
        sentences.append(_WAS_CLOSED)
    return replace(earlier, doubt=Text.join(sentences))


def _by_likeness(traits: JobTraits, jobs: PublishedJobs, *, was_published: bool) -> JobIdentity:
    """For a folder without an id: it is new, a release published it, or its receipt is lost."""
    alike: list[tuple[list[Text], PublishedJob]] = [
        (_changes(_traits_of_plan(plan), traits), job)
        for job in jobs.by_id.values()
        if (plan := job.readable_plan)
    ]
    for changes, job in sorted(alike, key=lambda each: (len(each[0]), each[1].is_closed)):
        earlier = JobIdentity(job.id, job.title)
        # No folder has the id of a release's job until that job is published again.
        is_of_release = is_from_title(job.id) and (
            job.is_closed or not job.revision.manifest.job_id
        )
        if is_of_release and not changes:
            return replace(earlier, is_same=True)
        if not changes or (is_of_release and was_published and len(changes) == 1):
            return replace(earlier, doubt=_RESEMBLES.format(title=job.title))
    # It is a new job, unless the user says that it is the one with its title.
    namesakes = (job for changes, job in alike if _TITLE not in changes)
    return next((JobIdentity(job.id, job.title) for job in namesakes), JobIdentity())


def _traits_of_plan(plan: Plan) -> JobTraits:
    if plan.job:
        return traits_of(plan.job)
    marks = (point for point in plan.points if not point.geonet_station)
    places = tuple((round(p.latitude_deg, 3), round(p.longitude_deg, 3)) for p in marks)
    return JobTraits(plan.title, None, places)


def _changes(old: JobTraits, new: JobTraits) -> list[Text]:
    changes = []
    if old.title != new.title:
        changes.append(_TITLE)
    if old.fiscal_year and new.fiscal_year and old.fiscal_year != new.fiscal_year:
        changes.append(_YEAR)
    before, now = set(old.places), set(new.places)
    if 2 * len(before & now) < min(len(before), len(now)):
        changes.append(_POINTS)
    return changes


def _has_id(folder: Path, job_id: str) -> bool:
    receipt = read_receipt(folder)
    return receipt is not None and receipt.job_id == job_id
