"""Downloads the files of the planned GEONET stations into the inbox."""

from __future__ import annotations

import gzip
import io
import posixpath
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.disk import write_atomically
from drivers.geonet import GeonetFile, GeonetStationFiles, choose_files, hours_of, may_hold
from drivers.remote import Remote
from firmware_app.folder import DataFolder
from firmware_app.sync.geonet_server import GeonetServer, logged_in
from firmware_app.sync.inbox import GEONET, partner_bundles, read_plan, sessions_by_job
from firmware_app.sync.manifest import safe_name
from firmware_app.sync.report import SyncReport
from processing.basics.errors import HyokoError
from processing.basics.text import Text, text_of
from processing.formats.archives.extract import extract_files
from processing.gnss.time import DAY_NS, HOUR_NS, SECOND_NS, Span, to_jst
from processing.session.record import SessionRecord

if TYPE_CHECKING:
    from firmware_app.settings import Settings

LARGEST_FILE_BYTES = 64 << 20  # a whole day at 30 s is a few MB
LARGEST_UNPACKED_BYTES = 512 << 20
# How long after the end of an hour its file may still be unpublished.
PUBLICATION_DELAY_NS = 3 * HOUR_NS
_LONGEST_NS = 2 * DAY_NS  # limit for a session that was never ended, and for waiting for a file
# The size of one batch. A dropped link loses at most one batch.
_BATCH_BYTES, _BATCH_FILES = 4 << 20, 64
_OTHERS = "geonet-others"  # next to the cache; for office files that have no GSI file name

_Hours = Mapping[str, Sequence[int]]  # by station

_NOT_YET = Text(
    "GEONET {station}: the data from {time} JST is not published yet.",
    "電子基準点 {station}：{time} からのデータはまだ公開されていません。",
)
_ABSENT = Text(
    "GEONET {station}: {count} h of data are absent, the first from {time} JST.",
    "電子基準点 {station}：{time} 以降、{count} 時間分のデータがありません。",
)
_WORKING = Text(
    "GEONET {station} is working: it has data up to {time} JST.",
    "電子基準点 {station} は稼働中です（{time} までのデータがあります）。",
)
_SILENT = Text(
    "GEONET {station} may be down: it has no data after {time} JST.",
    "電子基準点 {station} は停止している可能性があります（{time} 以降のデータがありません）。",
)
_REFUSED = Text(
    "{path} is damaged or too large, and has been refused.",
    "{path} は破損しているか大きすぎるため、受け付けませんでした。",
)


def download_hours(
    settings: Settings,
    settings_file: Path,
    wanted: Mapping[str, Iterable[Span]],
    into: Path,
    *,
    now_ns: int,
    unattended: bool = False,
) -> SyncReport:
    """Fetch the missing files of these stations and times, with the account in the settings.

    Errors go to the report's `problems`. With `unattended`, a refused password is not tried again.
    """
    report = SyncReport()
    with report.collecting_errors(even_offline=True):
        lacking = _missing_hours(into, wanted)
        if any(_ended_hours(hours, now_ns) for hours in lacking.values()):
            with logged_in(settings, settings_file, unattended=unattended) as server:
                _fetch_hours(server, into, lacking, now_ns, report)
        report.notes += _missing_data_notes(into, lacking, now_ns)
    return report


def fetch_from_office(
    folder: DataFolder,
    remote: Remote,
    sessions: Sequence[SessionRecord],
    now_ns: int,
    report: SyncReport,
) -> None:
    """Fetch needed files from the `geonet` folder of the office or the stick."""
    fetch_spans_from_office(folder, remote, _planned_spans(folder, sessions, now_ns), report)


def fetch_spans_from_office(
    folder: DataFolder, remote: Remote, wanted: Mapping[str, Sequence[Span]], report: SyncReport
) -> None:
    """`wanted` is keyed by station."""
    cache = folder.inbox / GEONET
    lacking = _missing_hours(cache, wanted)
    listing = remote.listing(GEONET) if any(lacking.values()) else {}
    sizes = {name: size for name, size in listing.items() if size is not None and name[0] != "."}

    def fetch(names: Iterable[str], into: Path) -> list[Path]:
        # A larger file has replaced the old one and has more hours.
        new = {f"{GEONET}/{n}": sizes[n] for n in names if _size(into / safe_name(n)) < sizes[n]}
        return _download(remote, new, into, report)

    # First the files named for these hours, then joined files that may contain them.
    for choose in (choose_files, may_hold):
        fetch(
            (f.name for station in lacking for f in choose(sizes, station, lacking[station])), cache
        )
        lacking = _missing_hours(cache, wanted) if sizes else {}
    if any(lacking.values()):
        for path in fetch((n for n in sizes if not GeonetFile.named(n)), cache.with_name(_OTHERS)):
            with report.collecting_errors():
                _extract_into_cache(path, cache, report)


def fetch_from_gsi(
    folder: DataFolder,
    settings: Settings,
    sessions: Sequence[SessionRecord],
    now_ns: int,
    report: SyncReport,
    *,
    unattended: bool,
) -> None:
    """Fetch the files that these sessions need. If none is running, report each station's status.

    With `unattended`, log in only for hours that ended recently.
    """
    cache = folder.inbox / GEONET
    lacking = _missing_hours(cache, _planned_spans(folder, sessions, now_ns))
    ages_ns = [
        now_ns - hour_ns for hours in lacking.values() for hour_ns in _ended_hours(hours, now_ns)
    ]
    is_idle = all(record.end_ns is not None for record in sessions)
    availability = []
    if any(age < _LONGEST_NS for age in ages_ns) or (
        not unattended and (ages_ns or (lacking and is_idle))
    ):
        with logged_in(settings, folder.settings, unattended=unattended) as server:
            _fetch_hours(server, cache, lacking, now_ns, report)
            availability = list(_availability(server, lacking if is_idle else (), now_ns))
    report.notes += [*_missing_data_notes(cache, lacking, now_ns), *availability]


def span_until(record: SessionRecord, now_ns: int) -> Span:
    return record.start_ns, record.end_ns or min(now_ns, record.start_ns + _LONGEST_NS)


def _planned_spans(
    folder: DataFolder, sessions: Sequence[SessionRecord], now_ns: int
) -> dict[str, list[Span]]:
    """For each planned station, the times of the sessions that are joined to it."""
    wanted: dict[str, list[Span]] = {}
    for of_job, own in sessions_by_job(folder, sessions).items():
        for station, spans in _spans_of_job(of_job, own, now_ns).items():
            wanted.setdefault(station, []).extend(spans)
    return wanted


def _spans_of_job(
    folder: DataFolder, sessions: Sequence[SessionRecord], now_ns: int
) -> dict[str, list[Span]]:
    plan = read_plan(folder)
    if plan is None:
        return {}
    others = (bundle.session for bundle in partner_bundles(folder))
    sessions = [*sessions, *filter(plan.takes, others)]  # their baselines are needed for closures
    wanted = {}
    for point in plan.points:
        if station := point.geonet_station:
            ends = {end for ends in plan.baselines if point.id in ends for end in ends}
            wanted[station] = [
                span_until(record, now_ns)
                for record in sessions
                if record.point in ends or plan.point(record.point) is None
            ]
    return wanted


def _missing_hours(cache: Path, wanted: Mapping[str, Iterable[Span]]) -> dict[str, list[int]]:
    return {
        station: sorted(
            {
                h
                for span in spans
                for h in GeonetStationFiles(cache, station, hours_of(*span)).lacking_hours()
            }
        )
        for station, spans in wanted.items()
    }


def _ended_hours(hours: Iterable[int], now_ns: int) -> list[int]:
    return [hour_ns for hour_ns in hours if hour_ns + HOUR_NS <= now_ns]


def _fetch_hours(
    server: GeonetServer, cache: Path, lacking: _Hours, now_ns: int, report: SyncReport
) -> None:
    searches = []
    for station, hours in lacking.items():
        station_files = GeonetStationFiles(cache, station, hours)
        for hour_ns in _ended_hours(hours, now_ns):
            if not station_files.has_observations(hour_ns):
                searches.append((station, hour_ns, False))
            if not station_files.has_ephemerides(hour_ns):
                searches.append((station, hour_ns, True))
    found = {path: size for paths in server.find(searches).values() for path, size in paths.items()}
    new = {p: size for p, size in found.items() if _size(cache / posixpath.basename(p)) < size}
    _download(server.remote, new, cache, report)


def _availability(server: GeonetServer, stations: Iterable[str], now_ns: int) -> Iterator[Text]:
    """Art. 13(2)(i): check that each station is working before it is used."""
    hours = _ended_hours(hours_of(now_ns - DAY_NS, now_ns), now_ns)
    for station, file in server.newest(dict.fromkeys(stations, hours)).items():
        since_ns = file.start_ns + file.length_ns if file else now_ns - DAY_NS
        message = _WORKING if now_ns - since_ns <= PUBLICATION_DELAY_NS + HOUR_NS else _SILENT
        yield message.format(station=station, time=_jst(since_ns))


def _download(remote: Remote, sizes: dict[str, int], into: Path, report: SyncReport) -> list[Path]:
    """GSI gives no checksums, so gzip's checksum is used to detect a short or damaged file."""
    written = []
    for batch in _batches(sizes):
        at_once = remote.read_together(batch) if len(batch) > 1 else {}
        for path, size in batch.items():
            with report.collecting_errors():
                content = at_once.get(path, b"")
                if not content and size <= LARGEST_FILE_BYTES:
                    content = b"".join(remote.read(path, 0, size))
                is_packed = path.lower().endswith(".gz")
                if not 0 < len(content) == size or (is_packed and not _is_valid_gzip(content)):
                    raise HyokoError(_REFUSED.format(path=remote.describe(path)))
                write_atomically(local := into / safe_name(posixpath.basename(path)), content)
                written.append(local)
                report.fetched_bytes += size
    return written


def _batches(sizes: dict[str, int]) -> Iterator[dict[str, int]]:
    batch: dict[str, int] = {}
    for path, size in sizes.items():
        if len(batch) == _BATCH_FILES or sum(batch.values()) + size > _BATCH_BYTES:
            yield batch
            batch = {}
        batch[path] = size
    yield batch


def _extract_into_cache(path: Path, cache: Path, report: SyncReport) -> None:
    """Extract an archive, which may have several stations, so that each file is checked alone."""
    notes: list[str] = []
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        for file in extract_files(path, Path(scratch), notes):
            if _size(cache / file.name) < file.stat().st_size:
                write_atomically(cache / file.name, file.read_bytes())
    report.notes += map(text_of, notes)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else -1


def _missing_data_notes(cache: Path, lacking: _Hours, now_ns: int) -> Iterator[Text]:
    """Notes about the hours that still have no observations."""
    for station, hours in lacking.items():
        station_files = GeonetStationFiles(cache, station, hours)
        empty = [hour_ns for hour_ns in hours if not station_files.has_observations(hour_ns)]
        overdue = _ended_hours(empty, now_ns - PUBLICATION_DELAY_NS - 1)
        for message, affected_hours in ((_ABSENT, overdue), (_NOT_YET, empty[len(overdue) :])):
            if affected_hours:
                yield message.format(
                    station=station, count=len(affected_hours), time=_jst(affected_hours[0])
                )


def _is_valid_gzip(content: bytes) -> bool:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while file.read(1 << 20):
                if file.tell() > LARGEST_UNPACKED_BYTES:
                    return False
    except (OSError, EOFError, zlib.error):
        return False
    return True


def _jst(time_ns: int) -> str:
    # An hour of GPS time starts 18 s early, which would read as 08:59.
    return to_jst(time_ns + 30 * SECOND_NS).strftime("%m/%d %H:%M")
