"""Publishes the plan for the crews, and checks whether the published plan is up to date."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from drivers.disk import sha256_of, write_atomically
from drivers.remote import Remote
from drivers.shell import quote
from firmware_app.office.tables.job_folder import JobFolder
from firmware_app.sync.manifest import encode_record
from firmware_app.sync.plan import publish_plan
from processing.basics.text import NO_TEXT, Text
from processing.gnss.geodesy import to_geodetic
from processing.network.coordinates import needed_pairs, planned_xyz
from processing.network.plan.crew_plan import LocalGeoid, Plan, PlannedPoint
from processing.network.plan.job import JobHeading, PointDescription, SessionAmendment

_RECEIPT = "published.json"

_OUT_OF_DATE = Text(
    "The published plan is out of date: the job has changed since, so the crews judge by the old "
    "one. Run: hyoko job publish {job} --to {office}",
    "配信済みの観測計画が古くなっています。配信後に作業が変更され、現場は古い内容で判定しています。"
    "hyoko job publish {job} --to {office} を実行してください。",
)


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
    changed = publish_plan(remote, crew_plan(folder), folder.antenna_tables)
    receipt = {"office": remote.address, "sha256": _fingerprint(folder)}
    write_atomically(folder.path / _RECEIPT, json.dumps(receipt).encode())
    return changed


def out_of_date(folder: JobFolder) -> Text:
    """Return a message if the published plan differs in something that the crews' checks use."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        receipt = json.loads((folder.path / _RECEIPT).read_bytes())
        if receipt["sha256"] != _fingerprint(folder):
            return _OUT_OF_DATE.format(job=quote(str(folder.path)), office=quote(receipt["office"]))
    return NO_TEXT


def published_to(folder: Path) -> str:
    """Return the office's address, or "" if the plan was never published."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return str(json.loads((folder / _RECEIPT).read_bytes())["office"])
    return ""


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
