"""Gets GEONET files for a job from the office's `geonet` folder and from GSI's server."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from drivers.disk import write_atomically
from drivers.geonet import GeonetFile, hours_of
from drivers.remote import Remote
from firmware_app.judge.baseline_cache import CACHE
from firmware_app.judge.session_index import (
    GEONET_DEVICE,
    amendments_by_session,
    index_sessions,
    span_of,
)
from firmware_app.office.importing.crew_bundles import ImportReport
from firmware_app.office.tables.job_folder import JobFolder
from firmware_app.settings import Settings
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.geonet import download_hours
from firmware_app.sync.inbox import GEONET
from firmware_app.sync.manifest import is_safe_name
from processing.basics.text import Text
from processing.formats.archives.unpack import files_under
from processing.gnss.time import HOUR_NS, SECOND_NS, Span, from_datetime
from processing.network.coordinates import needed_pairs, planned_xyz
from processing.network.plan.job import Job
from processing.network.reliability.geonet_partners import geonet_partners

_FOLDER_DEPTH = 3  # GSI's folders are by year, then by day
_LARGEST_BYTES = 200 << 20
_FILE_GAP_NS = 60 * SECOND_NS  # between one file's last epoch and the next one's first

_TOO_LARGE = Text(
    "{path} is too large, and is left out.", "{path} は大きすぎるため取り込みません。"
)


def files_for_job(job: Job, paths: Iterable[Path]) -> list[Path]:
    """Skip files that are named for other stations, because an office may serve several jobs."""
    return [path for path in paths if _may_belong_to_job(job, path.name)]


def copy_from_server(folder: JobFolder, remote: Remote, report: ImportReport) -> list[Path]:
    """Copy the office's files into the cache, so that each is downloaded only once."""
    copies = []
    for path, size in _listed(remote, GEONET, _FOLDER_DEPTH):
        copy = folder.path / CACHE / "office" / path
        if size > _LARGEST_BYTES:
            report.note(_TOO_LARGE.format(path=remote.describe(path)))
        elif _may_belong_to_job(folder.job, copy.name):
            if not copy.is_file() or copy.stat().st_size != size:
                write_atomically(copy, b"".join(remote.read(path, 0, size)))
            copies.append(copy)
    return copies


def download(
    folder: JobFolder,
    settings: Settings,
    settings_file: Path,
    report: ImportReport,
    *,
    unattended: bool,
) -> list[Path]:
    """Download the hours that the job's sessions need and the job does not have."""
    if not (wanted := _missing_hours(folder)):
        return []
    into, now_ns = folder.path / CACHE / GEONET, from_datetime(datetime.now(UTC))
    done = download_hours(
        settings, settings_file, wanted, into, now_ns=now_ns, unattended=unattended
    )
    for note in done.notes:
        report.note(note)
    for problem in done.problems:
        report.refuse(problem)
    return files_under(into) if into.is_dir() else []


def _missing_hours(folder: JobFolder) -> dict[str, list[Span]]:
    """Return the missing hours by the station's four-character code."""
    bundles = find_bundles(folder.path, lambda _: None)
    session_index = index_sessions(
        folder, bundles, amendments_by_session(folder, bundles, holds_all=False)
    )
    job = session_index.job
    in_field = [
        s.record for s in session_index.sessions if s.source != "geonet" and not s.set_aside
    ]
    pieces = [bundle.session for bundle in bundles if bundle.session.device == GEONET_DEVICE]
    planned_m = planned_xyz(job, folder.geoid)
    needed = [
        (station, span_of(record))
        for pair in needed_pairs(job, planned_m)
        for station, other in (pair, pair[::-1])
        for record in in_field
        if record.point == other
    ]
    # These give each set-up a height of its own.
    for partner in geonet_partners(job, planned_m, session_index.sessions):
        needed.append((partner.station, span_of(partner.session.record)))
    wanted: dict[str, list[Span]] = {}
    for station, span in dict.fromkeys(needed):
        if number := job.point(station).geonet_station:
            imported = sorted(span_of(piece) for piece in pieces if piece.point == station)
            hours = [hour for hour in _by_hour(span) if not _is_covered(hour, imported)]
            wanted[number] = wanted.get(number, []) + hours
    return {number: hours for number, hours in wanted.items() if hours}


def _by_hour(span: Span) -> Iterator[Span]:
    for hour_ns in hours_of(*span):
        yield max(span[0], hour_ns), min(span[1], hour_ns + HOUR_NS - _FILE_GAP_NS // 2)


def _is_covered(span: Span, imported: Sequence[Span]) -> bool:
    until_ns = None
    for start_ns, end_ns in imported:
        if (
            start_ns <= (span[0] if until_ns is None else until_ns + _FILE_GAP_NS)
            and end_ns >= span[0]
        ):
            until_ns = max(until_ns or 0, end_ns)
    return until_ns is not None and until_ns >= span[1]


def _may_belong_to_job(job: Job, name: str) -> bool:
    named = GeonetFile.named(name)
    if named is None or not named.station.isdecimal():
        return True
    return any(named.station in (point.geonet_station, point.id) for point in job.points)


def _listed(remote: Remote, folder: str, depth: int) -> Iterator[tuple[str, int]]:
    for name, size in sorted(remote.listing(folder).items()):
        if is_safe_name(name) and not name.startswith("."):
            if size is not None:
                yield f"{folder}/{name}", size
            elif depth:
                yield from _listed(remote, f"{folder}/{name}", depth - 1)
