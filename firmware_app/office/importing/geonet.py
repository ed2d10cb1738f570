"""GEONET's files for a job: from the office's `geonet` folder, and from GSI's server."""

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

_DEEPEST = 3  # GSI's own order is year, then day
_LARGEST_BYTES = 200 << 20
_SEAM_NS = 60 * SECOND_NS  # between one file's last epoch and the next one's first

_TOO_LARGE = Text(
    "{path} is too large, and is left out.", "{path} は大きすぎるため取り込みません。"
)


def files_for_job(job: Job, paths: Iterable[Path]) -> list[Path]:
    """An office may serve several jobs. Files that are named for other stations are theirs."""
    return [path for path in paths if _may_serve(job, path.name)]


def copy_from_server(folder: JobFolder, remote: Remote, report: ImportReport) -> list[Path]:
    """The office's files, by way of the cache, so that each comes over the line once."""
    copies = []
    for path, size in _listed(remote, GEONET, _DEEPEST):
        copy = folder.path / CACHE / "office" / path
        if size > _LARGEST_BYTES:
            report.note(_TOO_LARGE.format(path=remote.describe(path)))
        elif _may_serve(folder.job, copy.name):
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
    """The hours that the job's sessions need and the job lacks."""
    if not (wanted := _lacking(folder)):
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


def _lacking(folder: JobFolder) -> dict[str, list[Span]]:
    """By the station's four characters."""
    bundles = find_bundles(folder.path, lambda _: None)
    station_files = index_sessions(
        folder, bundles, amendments_by_session(folder, bundles, holds_all=False)
    )
    job = station_files.job
    in_field = [
        s.record for s in station_files.sessions if s.source != "geonet" and not s.set_aside
    ]
    pieces = [bundle.session for bundle in bundles if bundle.session.device == GEONET_DEVICE]
    wanted: dict[str, list[Span]] = {}
    for pair in needed_pairs(job, planned_xyz(job, folder.geoid)):
        for station, other in (pair, pair[::-1]):
            if number := job.point(station).geonet_station:
                held = sorted(span_of(piece) for piece in pieces if piece.point == station)
                needed = (span_of(record) for record in in_field if record.point == other)
                hours = [h for span in needed for h in _by_hour(span) if not _is_held(h, held)]
                wanted[number] = wanted.get(number, []) + hours
    return {number: hours for number, hours in wanted.items() if hours}


def _by_hour(span: Span) -> Iterator[Span]:
    for hour_ns in hours_of(*span):
        yield max(span[0], hour_ns), min(span[1], hour_ns + HOUR_NS - _SEAM_NS // 2)


def _is_held(span: Span, held: Sequence[Span]) -> bool:
    until_ns = None
    for start_ns, end_ns in held:
        if start_ns <= (span[0] if until_ns is None else until_ns + _SEAM_NS) and end_ns >= span[0]:
            until_ns = max(until_ns or 0, end_ns)
    return until_ns is not None and until_ns >= span[1]


def _may_serve(job: Job, name: str) -> bool:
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
