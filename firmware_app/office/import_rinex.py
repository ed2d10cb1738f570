"""Bringing in files from any receiver, with what its crew wrote down.

They are kept as they came, as bundles of the office's own, so they have sums and revisions too.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_uppercase

import numpy as np

from drivers.disk import sha256_of
from firmware_app.judge.job_sessions import (
    GEONET_DEVICE,
    NAVIGATION_DEVICE,
    RINEX_DEVICE,
    span_of,
)
from firmware_app.office.import_bundles import ImportReport
from firmware_app.office.job_folder import JobFolder
from firmware_app.office.typed_facts import TypedFacts
from firmware_app.sync.bundle import SESSIONS, find_bundles, read_entry
from firmware_app.sync.manifest import ListedFile, Manifest, Role, encode_record, safe_name
from firmware_app.sync.revisions import Shelf, StoredManifest, file_source
from processing.baseline.station import SOLVING_INTERVAL_S
from processing.basics.errors import HyokoError
from processing.formats.join import join_observations
from processing.formats.load import load_contents
from processing.formats.selection import Selection
from processing.gnss.observations import Observations
from processing.gnss.time import HOUR_NS, SECOND_NS, Span, to_datetime, to_iso, to_jst
from processing.network.point_names import PointNames
from processing.session.record import Equipment, SessionRecord

_LONGEST_PAUSE_NS = 3 * HOUR_NS  # in one set-up; beyond it, one set of tape readings will not do


@dataclass(frozen=True)
class _File:
    path: Path
    observations: Observations
    ephemeris_span: Span | None


def import_files(
    folder: JobFolder,
    paths: Sequence[Path],
    typed: TypedFacts | None = None,
    report: ImportReport | None = None,
) -> ImportReport:
    """RINEX or UBX files, archives or folders. Nothing is stored unless all of it can be."""
    typed, report = typed or TypedFacts(), report or ImportReport()
    files = _read_all(paths, typed, report)
    by_station = _by_station(folder, [f for f in files if len(f.observations.epoch_ns)], typed)
    in_field = [name for name in by_station if folder.job.point(name).kind != "geonet"]
    if typed.describes_a_set_up and len(in_field) != 1:
        found = ", ".join(in_field) or "no point but GEONET, which needs none"
        raise HyokoError(f"Typed readings belong to one set-up, and these files are of {found}.")
    planned = []
    of_geonet = TypedFacts(
        antenna="" if in_field else typed.antenna, reason=typed.reason, simulated=typed.simulated
    )
    held = [bundle.session for bundle in find_bundles(folder.path, lambda _: None)]
    for station, own in by_station.items():
        if station in in_field:
            record = _set_up(station, own)
            planned.append(_plan(folder, replace(record, name=_name(record, held)), own, typed))
            report.notes += _twins(planned[-1].record, held)
            held.append(planned[-1].record)
        else:
            for file in own:
                record = _geonet_piece(station, file, report)
                planned.append(_plan(folder, record, [file], of_geonet))
    for file in files:
        if file.ephemeris_span and not len(file.observations.epoch_ns):
            name, span = file.path.name, file.ephemeris_span
            record = SessionRecord(sha256_of(file.path)[:16], NAVIGATION_DEVICE, name, "", *span)
            planned.append(_plan(folder, record, [file], TypedFacts()))
    if not planned:
        raise HyokoError(f"{paths[0]}: no bundle, observations or ephemerides were found.")
    for each in planned:
        each.store(report)
    return report


def _read_all(paths: Sequence[Path], typed: TypedFacts, report: ImportReport) -> list[_File]:
    selection = Selection(SOLVING_INTERVAL_S, typed.start_ns, typed.end_ns)
    files = []
    for given in paths:
        inside = (path for path in given.rglob("*") if path.is_file() and path.name[0] != ".")
        for path in sorted(inside) if given.is_dir() else [given]:
            try:
                contents = load_contents([path], selection)
            except HyokoError as error:
                if path == given:
                    raise
                report.notes.append(f"Left out: {error}")
                continue
            navigation = contents.navigation
            toe_ns = [*navigation.kepler["toe_ns"].tolist(), *navigation.glonass["toe_ns"].tolist()]
            if not toe_ns and not len(contents.observations.epoch_ns):
                report.notes.append(f"Left out: {path} has no epochs to use, and no ephemerides.")
            report.notes += contents.observations.notes
            span = (min(toe_ns), max(toe_ns)) if toe_ns else None
            files.append(_File(path, contents.observations, span))
    return files


def _by_station(folder: JobFolder, files: list[_File], typed: TypedFacts) -> dict[str, list[_File]]:
    """By the header's marker or the start of the file's name; a typed point overrules both.

    GEONET's files are still told apart where they come along with another receiver's.
    """
    job = folder.job
    names = PointNames(job.points, job.eccentrics)
    mixed = len({file.observations.station.name for file in files}) > 1
    by_station: dict[str, list[_File]] = {}
    for file in files:
        marker = file.observations.station.name
        found = names.find(marker) or names.find(file.path.name[:4])
        if typed.point and not (mixed and found and job.point(found).kind == "geonet"):
            if (found := names.find(typed.point)) is None:
                raise HyokoError(f"--point {typed.point} is not in the tables of {folder.path}.")
        elif found is None:
            raise HyokoError(
                f"{file.path}: its marker name, {marker!r}, is not in the tables of "
                f"{folder.path}. Name the point with --point."
            )
        if job.station(job.point(found).id) != found:
            raise HyokoError(
                f"{file.path}: {found} has an eccentric station. If the antenna stood there, "
                f"give --point {job.station(found)}; if not, take it out of the eccentrics table."
            )
        by_station.setdefault(found, []).append(file)
    return by_station


def _set_up(station: str, files: list[_File]) -> SessionRecord:
    parts, names = [file.observations for file in files], [str(file.path) for file in files]
    joined = join_observations(parts, names=names)
    if len(pauses := np.flatnonzero(np.diff(joined.epoch_ns) > _LONGEST_PAUSE_NS)):
        raise HyokoError(
            f"{names[0]}: the data of {station} stops at {to_iso(joined.epoch_ns[pauses[0]])} and "
            f"goes on at {to_iso(joined.epoch_ns[pauses[0] + 1])} (GPS time). Import one session "
            "at a time, by its files or with --start and --end."
        )
    return _record(RINEX_DEVICE, station, joined)


def _name(record: SessionRecord, held: Sequence[SessionRecord]) -> str:
    """That of the set-ups at the same time, or else the day's next letter."""
    set_ups = [each for each in held if each.device not in (GEONET_DEVICE, NAVIGATION_DEVICE)]
    middle_ns = sum(span_of(record)) // 2
    own = {each.name for each in set_ups if each.point == record.point}
    for each in set_ups:
        if each.start_ns < middle_ns < span_of(each)[1] and each.name not in own:
            return each.name
    names = [record.name[:-1] + letter for letter in ascii_uppercase]
    taken = {each.name for each in set_ups}
    return next((name for name in names if name not in taken), names[-1])


def _twins(record: SessionRecord, held: Sequence[SessionRecord]) -> Iterator[str]:
    """The id follows the first epoch, so another --start makes another session."""
    start_ns, end_ns = span_of(record)
    for each in held:
        overlaps = each.start_ns < end_ns and start_ns < span_of(each)[1]
        if overlaps and each.point == record.point and each.id != record.id:
            yield (
                f"{record.point} ({record.name}) covers the same time as {each.point} "
                f"({each.name}). Set aside the one that must not count, under [[session]] in "
                "job.toml."
            )


def _geonet_piece(station: str, file: _File, report: ImportReport) -> SessionRecord:
    if height_m := file.observations.station.antenna_height_m:
        report.notes.append(
            f"{file.path}: its header's antenna height of {height_m:.3f} m is used. "
            "GEONET's is 0, since the published point is the antenna's bottom."
        )
    record = _record(GEONET_DEVICE, station, file.observations)
    return replace(record, id=f"{record.id}-{sha256_of(file.path)[:6]}")


def _record(device: str, station: str, observations: Observations) -> SessionRecord:
    """The id comes from the first measurements, so it is the same however they are packed."""
    start_ns, end_ns = ((observations.epoch_ns[[0, -1]] + 500_000_000) // SECOND_NS).tolist()
    start_ns, end_ns = start_ns * SECOND_NS, end_ns * SECOND_NS
    codes_m = observations.code_m[observations.epoch_index == 0]
    fingerprint = hashlib.sha256(f"{np.nanmin(codes_m, initial=1e9):.1f}".encode()).hexdigest()
    header = observations.station
    return SessionRecord(
        f"{to_datetime(start_ns):%Y%m%dT%H%M%S}-{fingerprint[:6]}",
        device,
        f"{to_jst(start_ns):%j}A",
        station,
        start_ns,
        end_ns,
        header.observer,
        Equipment(header.receiver, header.receiver_serial, header.antenna, header.antenna_serial),
        simulated=header.receiver.upper().startswith("SIMULATED"),
    )


@dataclass(frozen=True)
class _Planned:
    shelf: Shelf
    record: SessionRecord
    copies: dict[ListedFile, Path]
    before: Manifest | None

    def store(self, report: ImportReport) -> None:
        for listed, path in self.copies.items():
            self.shelf.put(listed, file_source(path), str(path))
        entry = self.shelf.put_bytes("entry", "entry/*.json", encode_record(self.record))
        kept = [file for file in self.before.files if file.role != "entry"] if self.before else []
        had = {(file.role, file.sha256) for file in kept}
        files = (entry, *kept, *(f for f in self.copies if (f.role, f.sha256) not in had))
        self.shelf.verify(files)
        changed = self.before is None or files != self.before.files
        if changed:
            revision = self.before.revision + 1 if self.before else 1
            self.shelf.commit(StoredManifest.of(Manifest(revision, files, final=True)))
        report.count(self.record, self.before is not None, changed)
        if self.record.device == RINEX_DEVICE and not self.record.tapes:
            report.notes.append(
                f"{self.record.point} ({self.record.name}) has no tape readings, so its header's "
                "antenna height is used. Import it again with --before, --after and --weather."
            )
        elif self.record.device == RINEX_DEVICE and not self.record.weather:
            report.notes.append(
                f"{self.record.point} ({self.record.name}) has no answer on the weather. Import "
                "it again with --weather."
            )


def _plan(
    folder: JobFolder, record: SessionRecord, files: list[_File], typed: TypedFacts
) -> _Planned:
    shelf = Shelf.local(folder.path, f"{SESSIONS}/{record.device}/{record.id}")
    before = shelf.newest()
    earlier = read_entry(shelf, before) if before else None
    copies: dict[ListedFile, Path] = {}
    for file in files:
        sha256, size = sha256_of(file.path), file.path.stat().st_size
        has: dict[Role, object] = {
            "observations": len(file.observations.epoch_ns),
            "navigation": file.ephemeris_span,
        }
        place = f"data/{sha256[:16]}/{safe_name(file.path.name)}"
        copies |= {ListedFile(role, place, size, sha256): file.path for role in has if has[role]}
    if before and earlier and not typed.end_ns and set(copies) <= set(before.files()):
        record = replace(record, end_ns=earlier.end_ns)  # an earlier --end stands
    record = typed.applied_to(record, earlier)
    return _Planned(shelf, record, copies, before.manifest if before else None)
