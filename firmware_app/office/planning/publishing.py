"""Publishes the plan for the crews, and checks whether the published plan is up to date."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from drivers.disk import sha256_of
from drivers.remote import Remote
from drivers.shell import quote
from firmware_app.judge.session_index import GEONET_DEVICE, NAVIGATION_DEVICE, RINEX_DEVICE
from firmware_app.office.planning.crew_pictures import crew_pictures
from firmware_app.office.planning.job_identity import (
    IdentityAnswer,
    JobIdentity,
    folder_number,
    identify,
    traits_of,
    with_answer,
)
from firmware_app.office.planning.publish_receipt import (
    FORMAT_VERSION,
    ListedJob,
    PublishReceipt,
    read_receipt,
)
from firmware_app.office.tables.input_log import read_input_log, today
from firmware_app.office.tables.job_folder import JobFolder, open_job
from firmware_app.sync.bundle import PLANS, find_bundles
from firmware_app.sync.manifest import encode_record
from firmware_app.sync.plan import publish_job_files
from firmware_app.sync.published_jobs import PublishedJobs, id_from_title
from processing.basics.text import NO_TEXT, Text
from processing.gnss.geodesy import to_geodetic
from processing.network.coordinates import needed_pairs, planned_xyz
from processing.network.plan.crew_plan import LocalGeoid, Plan, PlannedPoint
from processing.network.plan.job import JobHeading, PointDescription, SessionAmendment

_OUT_OF_DATE = Text(
    "The published plan is out of date: the job has changed since, so the crews judge by the old "
    "one. Run: hyoko job publish {job} --to {office}",
    "配信済みの観測計画が古くなっています。配信後に作業が変更され、現場は古い内容で判定しています。"
    "hyoko job publish {job} --to {office} を実行してください。",
)
_NEW_JOB = Text(
    "It is published as a new job. “{title}” stays as it was.",
    "別の作業として配信しました。「{title}」はそのまま残ります。",
)
_SET_ASIDE = Text(
    "The sessions of “{title}” in this folder are set aside: {count}.",
    "このフォルダにある「{title}」のセッション {count} 件は除外しました。",
)
_RENAMED = Text(
    "It replaces the plan of “{title}”, as the same job under a new title.",
    "「{title}」の作業名を変えたものとして、その計画を置き換えました。",
)
_REOPENED = Text(
    "The job was closed, and is on the crews' list again.",
    "配信を終了していた作業を、現場の作業一覧に戻しました。",
)
_OTHERS = Text(
    "The crews choose between this job and: {titles}. Close a job when it is finished.",
    "現場は、この作業と次の作業から選びます：{titles}。終わった作業は配信を終了してください。",
)
_SAME_TITLE = Text(
    "Another job has the same title. Change one, so that the crews can tell them apart.",
    "同じ作業名の作業がほかにもあります。現場で区別できるよう、作業名を変えてください。",
)
_RELEASES_STAY = Text(
    "Controllers with an earlier hyoko stay with “{title}”, and do not get this job. Update them, "
    "or publish again when that job is closed and their sessions have ended.",
    "旧版の hyoko の端末は「{title}」のままで、この作業を受信しません。端末を更新するか、"
    "その作業の配信を終了し、観測が終わってから配信し直してください。",
)
_RELEASES_CHANGE = Text(
    "Controllers with an earlier hyoko change from “{title}” to this job.",
    "旧版の hyoko の端末は、「{title}」からこの作業に切り替わります。",
)


@dataclass(frozen=True)
class PublishReport:
    changed: bool  # False if the office had all this already
    job_id: str
    notes: list[Text]


def crew_plan(folder: JobFolder) -> Plan:
    """Return the job, with the stations and baselines to observe and the ties to GEONET."""
    job = folder.job
    planned_m = planned_xyz(job, folder.geoid)
    pairs = needed_pairs(job, planned_m)
    needed = {station for pair in pairs for station in pair}
    points = []
    for point in job.points:
        latitude_deg, longitude_deg, height_m = to_geodetic(planned_m[point.id])
        if (station := job.station(point.id)) in needed:
            points.append(
                PlannedPoint(
                    station,
                    point.name,
                    round(latitude_deg, 10),
                    round(longitude_deg, 10),
                    None if point.height_m is None else round(height_m, 3),
                    point.geonet_station,
                    "" if station == point.id else point.id,
                )
            )
    geoid = LocalGeoid.around(job.points, folder.geoid)
    title = job.heading.title
    return Plan(title, tuple(points), tuple(pairs), job.rules, job, geoid, folder.session_entries)


def publish_job(folder: JobFolder, remote: Remote) -> bool:
    """Return False if the office already had this plan. A receipt is saved in the job's folder."""
    return publish_with_report(folder, remote).changed


def publish_with_report(
    folder: JobFolder, remote: Remote, answer: IdentityAnswer = ""
) -> PublishReport:
    """Publish beside the office's other jobs. `answer` says whether it was published before."""
    before = PublishedJobs(remote)
    identity = with_answer(identify(folder, before), answer, folder.job.heading.title)
    job_id = identity.earlier_id if identity.is_same else _new_id(folder, before)
    notes = list(_identity_notes(folder, identity, before))
    if not identity.is_same and (count := _set_aside_sessions(folder, before, identity.earlier_id)):
        notes.append(_SET_ASIDE.format(title=identity.earlier_title, count=count))
        folder = open_job(folder.path)
    plan, pictures, path = crew_plan(folder), crew_pictures(folder), folder.path
    receipt = PublishReceipt(
        office=remote.address,
        sha256="",
        version=FORMAT_VERSION,
        job_id=job_id,
        traits=traits_of(folder.job),
        folder=str(path.resolve()),
        folder_number=folder_number(path),
        other_jobs=other_open_jobs(before, job_id),
    )
    if not identity.is_same:  # if the link drops, the next try must have the same id
        receipt.save(path)
    shared = before.in_plans and before.by_id[before.in_plans.id]
    is_first = job_id not in before.by_id
    changed = publish_job_files(remote, job_id, plan, folder.antenna_tables, pictures.copies)
    replace(receipt, sha256=_fingerprint(folder)).save(path)
    if titles := [job.title for job in receipt.other_jobs]:
        notes.append(_OTHERS.format(titles=", ".join(titles)))
    if plan.title in titles:
        notes.append(_SAME_TITLE)
    if shared and shared.id != job_id and shared.readable_plan and (is_first or shared.is_closed):
        now = PublishedJobs(remote).in_plans
        words = _RELEASES_CHANGE if now and now.id == job_id else _RELEASES_STAY
        notes.append(words.format(title=shared.title))
    return PublishReport(changed, job_id, [*notes, *pictures.notes])


def other_open_jobs(jobs: PublishedJobs, own_id: str) -> tuple[ListedJob, ...]:
    return tuple(ListedJob(job.id, job.title) for job in jobs.open_jobs if job.id != own_id)


def out_of_date(folder: JobFolder) -> Text:
    """Return a message if the published plan differs in something that the crews' checks use."""
    receipt = read_receipt(folder.path)
    if receipt and not receipt.is_closed and receipt.sha256 != _fingerprint(folder):
        return _OUT_OF_DATE.format(job=quote(str(folder.path)), office=quote(receipt.office))
    return NO_TEXT


def published_to(folder: Path) -> str:
    """Return the office's address, or "" if the plan was never published."""
    return receipt.office if (receipt := read_receipt(folder)) else ""


def _new_id(folder: JobFolder, jobs: PublishedJobs) -> str:
    """A job that a release published elsewhere takes the id that it has at that office."""
    receipt, job_id = read_receipt(folder.path), id_from_title(folder.job.heading.title)
    listed = jobs.by_id.get(job_id)
    if receipt and not receipt.job_id and not listed:
        return job_id
    if listed and listed.store.folder == PLANS and not listed.readable_plan:
        return job_id  # the new revision replaces the damaged one
    return os.urandom(8).hex()


def _identity_notes(
    folder: JobFolder, identity: JobIdentity, jobs: PublishedJobs
) -> Iterator[Text]:
    earlier = jobs.by_id.get(identity.earlier_id)
    if earlier and not identity.is_same:
        yield _NEW_JOB.format(title=earlier.title)
    elif earlier:
        if earlier.readable_plan and earlier.title != folder.job.heading.title:
            yield _RENAMED.format(title=earlier.title)
        if earlier.is_closed:
            yield _REOPENED


def _set_aside_sessions(folder: JobFolder, jobs: PublishedJobs, earlier_id: str) -> int:
    """A copied folder has the sessions that crews sent for the earlier job. Return their number."""
    if not (earlier_id and read_receipt(folder.path)):
        return 0
    log = read_input_log(folder.path)
    ids = [
        record.id
        for record in (bundle.session for bundle in find_bundles(folder.path, lambda _: None))
        if record.device not in (RINEX_DEVICE, GEONET_DEVICE, NAVIGATION_DEVICE)
        and record.id not in log.sessions_set_aside
        and jobs.ids_for(record) == [earlier_id]
    ]
    log.sessions_set_aside |= dict.fromkeys(ids, today())
    log.save(folder.path)
    return len(ids)


def _fingerprint(folder: JobFolder) -> str:
    """Hash the plan without the fields that only the forms use, which are often filled in later."""
    points = tuple(replace(point, description=PointDescription()) for point in folder.job.points)
    job = replace(
        folder.job, heading=JobHeading(""), points=points, shift_jis={}, certificates=(), quality=()
    )
    bare = (
        replace(each, sky="", site="", adopt="", from_log=False) for each in folder.session_entries
    )
    amendments = tuple(each for each in bare if each != SessionAmendment(each.id))
    plan = crew_plan(replace(folder, job=job, session_entries=amendments))
    tables = "".join(map(sha256_of, folder.antenna_tables))
    return hashlib.sha256(encode_record(plan) + tables.encode()).hexdigest()
