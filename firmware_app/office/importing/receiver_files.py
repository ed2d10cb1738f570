"""Bringing in files from any receiver, with what its crew wrote down."""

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
_TWIN = Text(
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
    """RINEX or UBX files, archives or folders.

    Nothing is stored unless every file that is named can be. One in a folder costs only itself.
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
    """Files that are no archives. False if none was of use."""
    if fault := typed.fault:
        raise HyokoError(fault)
    files = read_files(paths, named, typed, report)
    stations = group_by_station(
        folder, [f for f in files if len(f.observations.epoch_ns)], typed, report
    )
    in_field = [name for name in stations if folder.job.point(name).kind != "geonet"]
    if typed.describes_a_set_up and len(in_field) != 1:
        raise HyokoError(_ONE_SET_UP.format(found=", ".join(in_field) or _ONLY_GEONET))
    intake = _Intake(folder, report)
    of_geonet = FieldNotes(
        antenna="" if in_field else typed.antenna, reason=typed.reason, simulated=typed.simulated
    )
    for station, own in stations.items():
        if station not in in_field:
            for file in sorted(own, key=lambda file: _is_raised(file.observations.station)):
                with intake.collecting_errors([file]):
                    intake.add_geonet(station, file, of_geonet)
        elif typed.point or typed.describes_a_set_up or any(file.named for file in own):
            with intake.collecting_errors(own, strictly=True):
                intake.add_set_up(station, own, typed)
        else:
            for together in group_by_set_up(own):
                with intake.collecting_errors(together):
                    intake.add_set_up(station, together, typed)
    for file in files:
        if file.ephemeris_span and not len(file.observations.epoch_ns):
            name, span = file.path.name, file.ephemeris_span
            record = SessionRecord(sha256_of(file.path)[:16], NAVIGATION_DEVICE, name, "", *span)
            intake.planned.setdefault(
                record.id, prepare_import(folder.path, record, [file], FieldNotes())
            )
    for each in intake.planned.values():
        each.store(report)
    return bool(intake.planned) or intake.had_superseded


class _Intake:
    """Plans each session against those that the job holds, and those planned before it."""

    def __init__(self, folder: JobFolder, report: ImportReport) -> None:
        self._folder, self._report = folder, report
        self._bundles = {b.session.id: b for b in find_bundles(folder.path, lambda _: None)}
        self._held = {name: bundle.session for name, bundle in self._bundles.items()}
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
        read = _record(RINEX_DEVICE, station, joined)
        if read.id in self.planned:  # the same data under two headers, and neither is newer
            raise HyokoError(_TWO_HEADERS.format(path=names[0], station=station))
        read = replace(read, name=_name(read, list(self._held.values())))
        planned = prepare_import(self._folder.path, read, files, typed)
        if math.isnan(joined.station.antenna_height_m) and not planned.record.tapes:
            raise HyokoError(_NO_HEIGHT.format(path=names[0]))
        record = planned.record
        if typed.radius_mm and typed.offset_mm is None:
            self._report.note(_RIM_AT_BOTTOM.format(point=station, name=record.name))
        for other in (each for each in self._held.values() if overlap(each, record)):
            self._report.note(_TWIN.format(point=station, name=record.name, other=other.name))
        self._add(planned, JobSession(record, "rinex"), joined.station)

    def add_geonet(self, station: str, file: DataFile, typed: FieldNotes) -> None:
        """A file whose header corrects that of others takes their place."""
        header, read = file.observations.station, _record(GEONET_DEVICE, station, file.observations)
        read = replace(read, id=f"{read.id}-{sha256_of(file.path)[:6]}")
        replaced = {name for each in self._held.values() for name in each.replaces}
        if read.id in replaced:
            raise SupersededFile(file.path)
        for other in self._held.values():
            is_rival = overlap(other, read) and other.id not in replaced
            for old in self._headers_of(other) if is_rival else ():
                if not set_up_difference(old, header):
                    continue
                if _is_raised(header) and not _is_raised(old):
                    raise SupersededFile(file.path)
                mends = _is_raised(old) and not _is_raised(header)
                correction = header_correction(old, header, typed, file.path, station, mends)
                read = replace(read, replaces=(*read.replaces, other.id), corrections=(correction,))
        planned = prepare_import(self._folder.path, read, [file], typed)
        self._add(planned, JobSession(planned.record, "geonet"), header)

    def _add(self, planned: PendingImport, session: JobSession, header: Station) -> None:
        """What `hyoko compute` will say of its header is said at once."""
        job, name = self._folder.job, planned.record.id
        self.planned.setdefault(name, planned)
        self._held[name], self._headers[name] = planned.record, (header,)
        for check in check_header(job, session, header, job.limits):
            self._report.note(at_place(session.name, check.advice))

    def _headers_of(self, record: SessionRecord) -> tuple[Station, ...]:
        return self._headers.get(record.id) or headers_of(
            self._bundles[record.id].observation_files
        )


def _is_raised(header: Station) -> bool:
    return abs(header.antenna_height_m) > 0 or header.antenna_aside_m > 0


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
