"""Imports files from any receiver, together with the crew's field notes."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from string import ascii_uppercase
from tempfile import TemporaryDirectory

import numpy as np

from drivers.disk import sha256_of
from firmware_app.judge.rinex_headers import headers_of
from firmware_app.judge.session_index import GEONET_DEVICE, NAVIGATION_DEVICE, RINEX_DEVICE, span_of
from firmware_app.office.importing.crew_bundles import ImportReport
from firmware_app.office.importing.file_grouping import (
    LONGEST_PAUSE_NS,
    group_by_set_up,
    group_by_station,
    read_files,
)
from firmware_app.office.importing.storage import (
    DataFile,
    PendingImport,
    SupersededFile,
    header_correction,
    overlap,
    prepare_import,
)
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.job_folder import JobFolder
from firmware_app.sync.bundle import find_bundles
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text, text_of
from processing.formats.archives.extract import extract_files
from processing.formats.join import join_observations, set_up_difference
from processing.gnss.observations import Observations, Station
from processing.gnss.time import SECOND_NS, to_datetime, to_iso, to_jst
from processing.network.results import JobSession
from processing.network.sessions.set_ups import check_header
from processing.session.record import Equipment, SessionRecord

_ONE_SET_UP = Text(
    "Typed readings belong to one set-up, and these files are of {found}.",
    "測定値は1回の据付のものですが、ファイルは {found} のものです。",
)
_ONLY_GEONET = Text("no point but GEONET, which needs none", "電子基準点（測定値は不要）")
_NOTHING = Text(
    "no bundle, observations or ephemerides were found.",
    "取り込めるセッション、観測データ、放送暦がありません。",
)
_PAUSES = Text(
    "{path}: the data of {station} stops at {stop} and goes on at {start} (GPS time). Import one "
    "session at a time, by its files or with --start and --end.",
    "{path}: {station} のデータは {stop} で途切れ、{start}（GPS時）に再開しています。"
    "ファイルを分けるか開始と終了を指定して、1セッションずつ取り込んでください。",
)
_NO_HEIGHT = Text(
    "{path}: its header has no antenna height. Give the tapes, with --before and --after.",
    "{path}: ヘッダにアンテナ高がありません。「据付」の表か --before、--after で記入してください。",
)
_RIM_AT_BOTTOM = Text(
    "{point} ({name}): the slant readings are taken to end level with the antenna's bottom. If its "
    "rim is higher, say by how much.",
    "{point} ({name})：斜めに測った縁は、アンテナ底面と同じ高さとして計算します。"
    "底面より高い場合は、縁の高さを記入してください。",
)
_TWO_HEADERS = Text(
    "{path}: another file has this data of {station} under another header. Keep the right one.",
    "{path}: {station} の同じデータが、ヘッダの異なる別のファイルにもあります。"
    "正しい方だけを残してください。",
)
_OVERLAPS = Text(
    "{point} ({name}) covers the same time as {point} ({other}). Set aside the one that must not "
    "count, under [[session]] in job.toml.",
    "{point} ({name}) は {point} ({other}) と時間が重なっています。"
    "使わない方を、セッションの設定で除外してください。",
)


def import_files(
    folder: JobFolder,
    paths: Sequence[Path],
    typed: FieldNotes | None = None,
    report: ImportReport | None = None,
) -> ImportReport:
    """Import RINEX, UBX or RTCM files, archives or folders.

    If a file that the user named is bad, nothing is stored. If a file in a folder is bad, the
    others are still imported.
    """
    report = report or ImportReport()
    with TemporaryDirectory() as scratch:
        loose = [
            file for path in paths for file in extract_files(path, Path(scratch), report.notes)
        ]
        if not import_plain_files(folder, loose, paths, typed or FieldNotes(), report):
            raise nothing_found(paths[0], report)
    return report


def nothing_found(path: Path, report: ImportReport) -> HyokoError:
    why = [text_of(each) for each in (*report.refused, *report.notes)[:3]]
    return HyokoError(Text.join([at_place(path, _NOTHING), *why]))


def import_plain_files(
    folder: JobFolder,
    paths: Sequence[Path],
    named: Collection[Path],
    typed: FieldNotes,
    report: ImportReport,
) -> bool:
    """Import files that are not archives. Return False if none could be used."""
    if fault := typed.fault:
        raise HyokoError(fault)
    files = read_files(paths, named, typed, report)
    stations = group_by_station(
        folder, [f for f in files if len(f.observations.epoch_ns)], typed, report
    )
    in_field = [name for name in stations if folder.job.point(name).kind != "geonet"]
    if typed.describes_a_set_up and len(in_field) != 1:
        raise HyokoError(_ONE_SET_UP.format(found=", ".join(in_field) or _ONLY_GEONET))
    planner = _ImportPlanner(folder, report)
    geonet_notes = FieldNotes(
        antenna="" if in_field else typed.antenna, reason=typed.reason, simulated=typed.simulated
    )
    for station, station_files in stations.items():
        if station not in in_field:
            for file in sorted(
                station_files, key=lambda file: _has_antenna_offset(file.observations.station)
            ):
                with planner.collecting_errors([file]):
                    planner.add_geonet(station, file, geonet_notes)
        elif typed.point or typed.describes_a_set_up or any(file.named for file in station_files):
            with planner.collecting_errors(station_files, strictly=True):
                planner.add_set_up(station, station_files, typed)
        else:
            for set_up_files in group_by_set_up(station_files):
                with planner.collecting_errors(set_up_files):
                    planner.add_set_up(station, set_up_files, typed)
    for file in files:
        if file.ephemeris_span and not len(file.observations.epoch_ns):
            name, span = file.path.name, file.ephemeris_span
            record = SessionRecord(sha256_of(file.path)[:16], NAVIGATION_DEVICE, name, "", *span)
            planner.planned.setdefault(
                record.id, prepare_import(folder.path, record, [file], FieldNotes())
            )
    for pending in planner.planned.values():
        pending.store(report)
    return bool(planner.planned) or planner.had_superseded


class _ImportPlanner:
    """Prepares each session, comparing it with the job's sessions and those already prepared."""

    def __init__(self, folder: JobFolder, report: ImportReport) -> None:
        self._folder, self._report = folder, report
        self._bundles = {b.session.id: b for b in find_bundles(folder.path, lambda _: None)}
        self._records = {name: bundle.session for name, bundle in self._bundles.items()}
        self._headers: dict[str, tuple[Station, ...]] = {}
        self.planned: dict[str, PendingImport] = {}
        self.had_superseded = False

    @contextmanager
    def collecting_errors(
        self, files: Sequence[DataFile], *, strictly: bool = False
    ) -> Iterator[None]:
        try:
            yield
        except SupersededFile as error:
            self._report.note(error.text)
            self.had_superseded = True
        except HyokoError as error:
            if strictly or any(file.named for file in files):
                raise
            self._report.refuse(error.text)

    def add_set_up(self, station: str, files: list[DataFile], typed: FieldNotes) -> None:
        names = [str(file.path) for file in files]
        joined = join_observations([file.observations for file in files], names=names)
        if len(pauses := np.flatnonzero(np.diff(joined.epoch_ns) > LONGEST_PAUSE_NS)):
            stop, start = map(to_iso, joined.epoch_ns[pauses[0] :][:2])
            raise HyokoError(_PAUSES.format(path=names[0], station=station, stop=stop, start=start))
        from_files = _record_from_data(RINEX_DEVICE, station, joined)
        if from_files.id in self.planned:  # the same data under two headers, and neither is newer
            raise HyokoError(_TWO_HEADERS.format(path=names[0], station=station))
        from_files = replace(
            from_files, name=_session_name(from_files, list(self._records.values()))
        )
        planned = prepare_import(self._folder.path, from_files, files, typed)
        if math.isnan(joined.station.antenna_height_m) and not planned.record.tapes:
            raise HyokoError(_NO_HEIGHT.format(path=names[0]))
        record = planned.record
        if typed.radius_mm and typed.offset_mm is None:
            self._report.note(_RIM_AT_BOTTOM.format(point=station, name=record.name))
        for other in (each for each in self._records.values() if overlap(each, record)):
            self._report.note(_OVERLAPS.format(point=station, name=record.name, other=other.name))
        self._add(planned, JobSession(record, "rinex"), joined.station)

    def add_geonet(self, station: str, file: DataFile, typed: FieldNotes) -> None:
        """A file with a corrected header replaces the earlier files."""
        header = file.observations.station
        record = _record_from_data(GEONET_DEVICE, station, file.observations)
        record = replace(record, id=f"{record.id}-{sha256_of(file.path)[:6]}")
        replaced = {name for each in self._records.values() for name in each.replaces}
        if record.id in replaced:
            raise SupersededFile(file.path)
        for other in self._records.values():
            is_same_data = overlap(other, record) and other.id not in replaced
            for old in self._headers_of(other) if is_same_data else ():
                if not set_up_difference(old, header):
                    continue
                if _has_antenna_offset(header) and not _has_antenna_offset(old):
                    raise SupersededFile(file.path)
                removes_offset = _has_antenna_offset(old) and not _has_antenna_offset(header)
                correction = header_correction(
                    old, header, typed, file.path, station, removes_offset
                )
                record = replace(
                    record, replaces=(*record.replaces, other.id), corrections=(correction,)
                )
        planned = prepare_import(self._folder.path, record, [file], typed)
        self._add(planned, JobSession(planned.record, "geonet"), header)

    def _add(self, planned: PendingImport, session: JobSession, header: Station) -> None:
        """Report problems in the header now, without waiting for `hyoko compute`."""
        job, name = self._folder.job, planned.record.id
        self.planned.setdefault(name, planned)
        self._records[name], self._headers[name] = planned.record, (header,)
        for check in check_header(job, session, header, job.limits):
            self._report.note(at_place(session.name, check.advice))

    def _headers_of(self, record: SessionRecord) -> tuple[Station, ...]:
        return self._headers.get(record.id) or headers_of(
            self._bundles[record.id].observation_files
        )


def _has_antenna_offset(header: Station) -> bool:
    return abs(header.antenna_height_m) > 0 or header.antenna_aside_m > 0


def _session_name(record: SessionRecord, records: Sequence[SessionRecord]) -> str:
    """Use the name of the set-ups at the same time, or else the day's next letter."""
    set_ups = [
        set_up for set_up in records if set_up.device not in (GEONET_DEVICE, NAVIGATION_DEVICE)
    ]
    middle_ns = sum(span_of(record)) // 2
    names_at_point = {set_up.name for set_up in set_ups if set_up.point == record.point}
    for set_up in set_ups:
        if set_up.start_ns < middle_ns < span_of(set_up)[1] and set_up.name not in names_at_point:
            return set_up.name
    names = [record.name[:-1] + letter for letter in ascii_uppercase]
    taken = {set_up.name for set_up in set_ups}
    return next((name for name in names if name not in taken), names[-1])


def _record_from_data(device: str, station: str, observations: Observations) -> SessionRecord:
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
