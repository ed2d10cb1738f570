"""Lists a job's sessions and matches each one to a station.

Crews' bundles, imported RINEX, GEONET files and ephemerides are all stored as bundles under
`sessions/`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from firmware_app.judge.file_summary import summarise_file
from firmware_app.judge.inputs import JOB_FILE, JobInputs, SessionWithFiles
from firmware_app.judge.rinex_headers import headers_of
from firmware_app.judge.session_dates import UnadoptedSession, other_surveys, unadopted_sessions
from firmware_app.judge.station_matching import StationMatcher
from firmware_app.sync.bundle import Bundle, find_bundles
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.antennas.table import igs_name
from processing.gnss.time import HOUR_NS, Span
from processing.network.plan.job import Job, SessionAmendment
from processing.network.plan.point_names import PointNames, id_key
from processing.network.results import JobSession
from processing.rules.check import Check
from processing.rules.reasons import NO_REASON, is_reason
from processing.session.record import Correction, SessionRecord

# `hyoko import` uses these device names for data that did not come from a crew's controller.
RINEX_DEVICE, GEONET_DEVICE, NAVIGATION_DEVICE = (
    "office.rinex",
    "office.geonet",
    "office.navigation",
)
_EPHEMERIS_REACH_NS = 2 * HOUR_NS

_NEVER_ENDED = Text(
    "It had not been ended when it was last sent, so it is taken up to its last epoch. If the "
    "crew has ended and taped it since, sync and import again.",
    "最後の送信時に観測終了が記入されていないため、最後のエポックまでを使用しています。"
    "その後に終了とアンテナ高を記入していれば、同期と取り込みをやり直してください。",
)
_NO_SUCH_SESSION = Text(
    "{path}: [[session]] {id}: the job has no such session. `hyoko import {folder}` lists them.",
    "{path}: セッション {id} はこの作業にありません。`hyoko import {folder}` で一覧できます。",
)
_NO_SUCH_POINT = Text(
    "{path}: [[session]] {id}: its point {point} is not in the tables.",
    "{path}: セッション {id} に指定した観測点 {point} が表にありません。",
)
_NAMED_TWICE = Text(
    "{path}: [[session]] {id}: an earlier entry names the same session. Join the two.",
    "{path}: セッション {id} の指定が重複しています。一つにまとめてください。",
)
_DEFAULT_REASON = "作業の設定による"  # printed on the Japanese forms if no reason is given


@dataclass(frozen=True)
class ObservingPeriod:
    """A period in which crews observed without a break, and the ephemerides for all stations."""

    sessions: tuple[JobSession, ...]
    navigation_files: tuple[str, ...]


@dataclass(frozen=True)
class SessionIndex:
    job: Job  # with the eccentric stations that crews added
    sessions: tuple[JobSession, ...]  # those of the windows, and those set aside
    windows: tuple[ObservingPeriod, ...]
    bundles: tuple[Bundle, ...]
    remarks: tuple[Check, ...]
    unadopted: Mapping[str, UnadoptedSession] = field(default_factory=dict)  # by session id


def span_of(record: SessionRecord) -> Span:
    return record.start_ns, record.start_ns if record.end_ns is None else record.end_ns


def read_session_index(folder: JobInputs) -> SessionIndex:
    bundles = find_bundles(folder.path)
    session_index = index_sessions(folder, bundles, amendments_by_session(folder, bundles))
    return replace(session_index, bundles=tuple(bundles))


def index_sessions(
    folder: JobInputs,
    bundles: Sequence[SessionWithFiles],
    entries: Mapping[str, SessionAmendment],
    current_id: str = "",
) -> SessionIndex:
    """`entries` are keyed by session id. `current_id` is the session that a crew is checking."""
    root = folder.path
    in_field = _crews_records(folder.job, bundles, entries)
    if current_id:
        others = other_surveys(in_field, current_id)
        unadopted = {name: others[name] for name in others if not is_reason(entries[name].adopt)}
    else:
        unadopted = unadopted_sessions(folder.job, in_field, entries)
    entries = dict(entries)
    for name, each in unadopted.items():  # the reason is printed on the Japanese forms
        entries[name] = replace(entries[name], set_aside=each.why.ja)
    matcher = StationMatcher(folder.job)
    for bundle in bundles:
        matcher.note_eccentric(bundle.session, entries[bundle.session.id])
    geonet: dict[str, list[SessionWithFiles]] = {}
    ephemerides, sessions = [], []
    active_records = (each.session for each in bundles if not entries[each.session.id].set_aside)
    replaced = {name for record in active_records for name in record.replaces}
    for bundle in (bundle for bundle in bundles if bundle.session.id not in replaced):
        record, entry = bundle.session, entries[bundle.session.id]
        if record.device in (NAVIGATION_DEVICE, GEONET_DEVICE) and entry.set_aside:
            continue
        if record.device == NAVIGATION_DEVICE:
            ephemerides.append(bundle)
        elif (station := matcher.station(record, entry)) and record.device == GEONET_DEVICE:
            geonet.setdefault(station, []).append(bundle)
        elif station:
            place = matcher.other_place(record, station)
            session = _field_session(root, bundle, station, entry, place)
            if record.end_ns is None and not entry.set_aside:
                matcher.warn(record, _NEVER_ENDED)
            if entry.set_aside and not is_reason(entry.set_aside):
                matcher.warn(record, NO_REASON.format(reason=entry.set_aside))
            sessions.append(_with_end_time(root, session))
    groups = _group_overlapping([session for session in sessions if not session.set_aside])
    windows = tuple(
        _observing_period(root, group, geonet, ephemerides, entries) for group in groups
    )
    in_use = (session for window in windows for session in window.sessions)
    all_sessions = (*in_use, *(session for session in sessions if session.set_aside))
    remarks = matcher.remarks
    if not current_id:  # only the office can decide on them
        remarks += [each.check for each in unadopted.values()]
    return SessionIndex(matcher.job, all_sessions, windows, (), tuple(remarks), unadopted)


def _crews_records(
    job: Job, bundles: Sequence[SessionWithFiles], entries: Mapping[str, SessionAmendment]
) -> list[SessionRecord]:
    """Return the sessions at the job's points that are not set aside."""
    names, records = PointNames(job.points, job.all_eccentrics), []
    for record in (bundle.session for bundle in bundles):
        entry, mark = (
            entries[record.id],
            record.eccentric.mark if record.eccentric else record.point,
        )
        is_in_field = record.device not in (GEONET_DEVICE, NAVIGATION_DEVICE)
        if is_in_field and not entry.set_aside and names.find(entry.point or mark):
            records.append(record)
    return records


def _observing_period(
    root: Path,
    in_field: Sequence[JobSession],
    geonet: Mapping[str, Sequence[SessionWithFiles]],
    ephemerides: Sequence[SessionWithFiles],
    entries: Mapping[str, SessionAmendment],
) -> ObservingPeriod:
    first, sessions = in_field[0].record, list(in_field)
    span = first.start_ns, max(span_of(each.record)[1] for each in in_field)
    for station, all_pieces in geonet.items():
        if pieces := _during(all_pieces, span):
            amendments = (entries[piece.session.id] for piece in pieces)
            entry = max(amendments, key=lambda each: bool(each.antenna or each.point))
            sessions.append(_geonet_session(root, station, first.name, span, pieces, entry))
    near = _during(ephemerides, (span[0] - _EPHEMERIS_REACH_NS, span[1] + _EPHEMERIS_REACH_NS))
    shared = _relative(root, (path for each in near for path in each.navigation_files))
    files = tuple(sorted({*shared, *(path for s in sessions for path in s.navigation_files)}))
    sessions = [replace(each, navigation_files=each.navigation_files or files) for each in sessions]
    return ObservingPeriod(tuple(sessions), files)


def amendments_by_session(
    folder: JobInputs, bundles: Sequence[SessionWithFiles], *, holds_all: bool = True
) -> dict[str, SessionAmendment]:
    """An entry names a session by its id or as "N1 (213A)". "213A" means all with that name."""
    names = PointNames(folder.job.points, folder.job.all_eccentrics)
    entries: dict[str, SessionAmendment] = {}
    for entry in (entry for entry in folder.session_entries if not entry.from_log):
        where = {"path": folder.path / JOB_FILE, "id": entry.id}
        named = [
            record.id
            for record in (bundle.session for bundle in bundles)
            if _compact(entry.id) in map(_compact, _labels(record, names))
        ]
        if holds_all and not named:
            raise HyokoError(_NO_SUCH_SESSION.format(folder=folder.path, **where))
        if entry.point and names.find(entry.point) is None:
            raise HyokoError(_NO_SUCH_POINT.format(point=entry.point, **where))
        if any(session in entries for session in named):
            raise HyokoError(_NAMED_TWICE.format(**where))
        entries |= dict.fromkeys(named, entry)
    entries = {bundle.session.id: SessionAmendment(id="") for bundle in bundles} | entries
    for logged in (entry for entry in folder.session_entries if entry.from_log):
        if (typed := entries.get(logged.id)) and not typed.set_aside:
            adopt = logged.adopt or typed.adopt
            entries[logged.id] = replace(
                typed, set_aside=logged.set_aside, adopt=adopt, from_log=True
            )
    return entries


def _labels(record: SessionRecord, names: PointNames) -> list[str]:
    points = filter(None, (record.point, names.find(record.point)))
    labels = [record.id, *(f"{point} ({record.name})" for point in points)]
    # A GEONET file may serve other sessions of that day too.
    return labels if record.device == GEONET_DEVICE else [*labels, record.name]


def _compact(label: str) -> str:
    return id_key(label).replace(" ", "")


def _field_session(
    root: Path, bundle: SessionWithFiles, station: str, entry: SessionAmendment, place: str
) -> JobSession:
    record = bundle.session
    sky, site = entry.sky or record.sky, entry.site or record.site
    return JobSession(
        _amended(replace(record, sky=sky, site=site), station, entry, place),
        "rinex" if bundle.session.device == RINEX_DEVICE else "bundle",
        _relative(root, bundle.observation_files),
        _relative(root, bundle.navigation_files),
        _relative(root, bundle.photos),
        entry.set_aside,
        headers=headers_of(_third_party_files(bundle)),
        other_place=place,
    )


def _third_party_files(bundle: SessionWithFiles) -> Sequence[Path]:
    """Skip a controller's own files: their headers only repeat its field book at that time."""
    if bundle.session.rinex:
        return bundle.raw_files
    return bundle.observation_files if bundle.session.device == RINEX_DEVICE else ()


def _with_end_time(root: Path, session: JobSession) -> JobSession:
    record = session.record
    if record.end_ns is not None:
        return session
    last_ns = record.start_ns
    for path in session.observation_files:
        with suppress(HyokoError):  # its baselines report why it cannot be read
            last_ns = max([last_ns, *(summarise_file(root, root / path).span or ())])
    return replace(session, record=replace(record, end_ns=last_ns))


def _geonet_session(
    root: Path,
    station: str,
    name: str,
    span: Span,
    pieces: Sequence[SessionWithFiles],
    entry: SessionAmendment,
) -> JobSession:
    """GEONET logs all the time, so its session is the part in which crews observed."""
    first = pieces[0].session
    start_ns = max(span[0], first.start_ns)
    record = replace(
        first,
        id=f"{first.id}-{start_ns // 10**9}",
        name=name,
        corrections=tuple(dict.fromkeys(c for each in pieces for c in each.session.corrections)),
        start_ns=start_ns,
        end_ns=min(span[1], max(span_of(piece.session)[1] for piece in pieces)),
    )
    return JobSession(
        _amended(record, station, entry),
        "geonet",
        _relative(root, (path for piece in pieces for path in piece.observation_files)),
        _relative(root, (path for piece in pieces for path in piece.navigation_files)),
        headers=headers_of(path for piece in pieces for path in piece.observation_files),
    )


def _amended(
    record: SessionRecord, station: str, entry: SessionAmendment, place: str = ""
) -> SessionRecord:
    """Apply the office's changes. They appear on the forms, like a crew's corrections."""
    antenna, reason = entry.antenna or record.equipment.antenna, entry.reason or _DEFAULT_REASON
    changes = []
    if entry.point and id_key(record.point) != id_key(place or station):
        changes.append(Correction("point", record.point, place or station, reason))
    if igs_name(antenna) != igs_name(record.equipment.antenna):
        changes.append(Correction("antenna", record.equipment.antenna, antenna, reason))
    return replace(
        record,
        point=station,
        equipment=replace(record.equipment, antenna=antenna),
        antenna_typed=record.antenna_typed or bool(entry.antenna),
        corrections=(*record.corrections, *changes),
    )


def _group_overlapping(sessions: Sequence[JobSession]) -> list[list[JobSession]]:
    groups: list[list[JobSession]] = []
    until_ns = -1
    for session in sorted(sessions, key=lambda each: each.record.start_ns):
        if session.record.start_ns >= until_ns:
            groups.append([])
        groups[-1].append(session)
        until_ns = max(until_ns, span_of(session.record)[1])
    return groups


def _during(bundles: Sequence[SessionWithFiles], span: Span) -> list[SessionWithFiles]:
    spans = ((bundle, span_of(bundle.session)) for bundle in bundles)
    return [bundle for bundle, (start, end) in spans if start <= span[1] and span[0] <= end]


def _relative(root: Path, paths: Iterable[Path]) -> tuple[str, ...]:
    inside = (path.relative_to(root) if path.is_relative_to(root) else path for path in paths)
    return tuple(path.as_posix() for path in inside)
