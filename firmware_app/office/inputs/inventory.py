"""Gives every file and session of a job a state: in use, superseded, set aside or reported.

A file is reported unless something accounts for it, so a new kind of file is never ignored.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from firmware_app.judge.session_index import (
    GEONET_DEVICE,
    NAVIGATION_DEVICE,
    SessionIndex,
    amendments_by_session,
    index_sessions,
)
from firmware_app.office.confirmations import CONFIRMATIONS
from firmware_app.office.importing.reference_files import is_reference_file
from firmware_app.office.tables.awaited_revisions import (
    awaited_marks,
    awaited_text,
    is_awaited_mark,
)
from firmware_app.office.tables.input_log import INPUT_LOG, read_input_log
from firmware_app.office.tables.job_files import (
    INCOMING,
    OUTPUT_FOLDERS,
    PICTURE_SUFFIXES,
    checksum_of,
    has_data_name,
    label_of,
    walk_job,
)
from firmware_app.office.tables.job_folder import JobFolder, named_pictures
from firmware_app.office.tables.reference_choice import InputState, ReferenceFile
from firmware_app.office.tables.reference_versions import is_parameter_file
from firmware_app.sync.bundle import SESSIONS, Bundle, find_bundles
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import JST, to_jst
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId

InputKind = Literal[
    "table", "antennas", "parameters", "session", "geonet", "navigation", "picture", "own", "file"
]
InputAction = Literal["set_aside", "restore", "adopt"]

_OWN_FILES = (INPUT_LOG, "published.json", CONFIRMATIONS)
_MODEL_SUFFIXES = (".isg", ".asc", ".atx", ".pcv")  # of geoid files and antenna tables
_BUNDLE_KINDS: dict[str, InputKind] = {GEONET_DEVICE: "geonet", NAVIGATION_DEVICE: "navigation"}

_FILE_USED = Rule("", RuleId.FILE_USED, Text("Every file is used", "ファイルの取り込み"))
_NOT_IMPORTED = Text(
    "It has not been imported. Import it, or set it aside under Inputs (hyoko import --set-aside).",
    "まだ取り込まれていません。取り込むか、「入力ファイル」の画面（hyoko import --set-aside）で"
    "除外してください。",
)
_LEFT_OUT = Text(
    "The import found nothing in it for this job.", "この作業に取り込めるものがありませんでした。"
)
_MODEL_LEFT_OUT = Text(
    "The import could not use it. Name a geoid file as geoid in the settings, and download an "
    "antenna table again. If it is not needed, set it aside.",
    "取り込めませんでした。ジオイド・ファイルは作業の設定に記入し、アンテナ位相特性表は"
    "ダウンロードし直してください。不要であれば除外してください。",
)
_UNKNOWN = Text("hyoko does not read it.", "hyoko はこのファイルを読み込みません。")
_UNNAMED_PICTURE = Text(
    "No table names it, so it is on no form.", "どの表にも記入がないため、帳票には載りません。"
)
_OTHER_FOLDER = Text(
    "hyoko does not look into it: it is another job, a link, or cannot be opened.",
    "別の作業、リンク、又は開けないフォルダのため、中は読み込みません。",
)
_SAME_AS = Text("It is the same as {name}.", "{name} と同じ内容です。")
_IMPORTED_AS = Text("Imported as {name}.", "{name} として取り込み済みです。")
_CORRECTED = Text("A corrected file takes its place.", "訂正後のファイルを使います。")
_OLDER = Text("It is older than {name}.", "{name} より古い版です。")


@dataclass(frozen=True)
class JobInput:
    path: str  # from the job's folder; a folder stands for all of its files
    kind: InputKind
    state: InputState
    why: Text = NO_TEXT
    name: str = ""  # of a session, such as N1 (213A)
    version: str = ""
    date: str = ""  # of a session's observation, a reference file's issue, or else the last save
    imported_on: str = ""
    actions: tuple[InputAction, ...] = ()  # what a person can decide about it
    affects_heights: bool = False  # it is reported, and the heights may be wrong without it


def list_inputs(folder: JobFolder, session_index: SessionIndex | None = None) -> list[JobInput]:
    session_index = session_index or index_readable_sessions(folder)
    sessions = list(zip(session_index.bundles, _sessions(folder, session_index), strict=True))
    files = _FileStates(folder, sessions)
    paths = [*walk_job(folder.path), *folder.files, *(each.path for each in folder.references)]
    if (top := folder.path / SESSIONS).is_dir():
        own = {bundle.folder for bundle, _ in sessions}
        paths.remove(top)
        paths += [path for path in walk_job(folder.path, top) if own.isdisjoint(path.parents)]
    paths += awaited_marks(folder.path)
    return [*map(files.state_of, dict.fromkeys(paths)), *(item for _, item in sessions)]


def index_readable_sessions(folder: JobFolder) -> SessionIndex:
    bundles = find_bundles(folder.path, lambda _: None)
    entries = amendments_by_session(folder, bundles, holds_all=False)
    return replace(index_sessions(folder, bundles, entries), bundles=tuple(bundles))


def check_inputs(inputs: Sequence[JobInput]) -> list[Check]:
    """Unread tables and unused sessions have checks of their own."""
    return [
        _FILE_USED.unchecked(each.why, each.path).as_warning()
        for each in inputs
        if each.affects_heights and each.kind not in ("table", "session")
    ]


def _sessions(folder: JobFolder, session_index: SessionIndex) -> Iterator[JobInput]:
    entries = amendments_by_session(folder, session_index.bundles, holds_all=False)
    active = (b.session for b in session_index.bundles if not entries[b.session.id].set_aside)
    replaced = {name for record in active for name in record.replaces}
    placed = {session.record.id for session in session_index.sessions}
    remarks = {
        c.where: c.advice for c in session_index.remarks if c.subject == RuleId.SESSION_PLACED
    }
    for bundle in session_index.bundles:
        record, entry = bundle.session, entries[bundle.session.id]
        name = f"{record.point} ({record.name})" if record.point else record.name
        item = JobInput(
            label_of(folder.path, bundle.folder),
            _BUNDLE_KINDS.get(record.device, "session"),
            InputState.IN_USE,
            Text(entry.adopt, entry.adopt),
            name,
            str(bundle.revision),
            f"{to_jst(record.start_ns):%Y-%m-%d}",
            _saved_on(bundle.manifest_file),
            ("set_aside",),
        )
        if entry.set_aside:
            why = Text(entry.set_aside, entry.set_aside)
            actions: tuple[InputAction, ...] = ("restore",) if entry.from_log else ()
            yield replace(item, state=InputState.SET_ASIDE, why=why, actions=actions)
        elif record.id in replaced:
            yield replace(item, state=InputState.SUPERSEDED, why=_CORRECTED, actions=())
        elif unadopted := session_index.unadopted.get(record.id):
            reported = replace(item, state=InputState.REPORTED, why=unadopted.why)
            yield replace(reported, actions=("adopt", "set_aside"), affects_heights=True)
        elif record.id not in placed and name in remarks:
            yield replace(item, state=InputState.REPORTED, why=remarks[name])
        else:
            yield item


class _FileStates:
    def __init__(self, folder: JobFolder, sessions: list[tuple[Bundle, JobInput]]) -> None:
        self._folder, self._log = folder, read_input_log(folder.path)
        self._references = {each.path: self._reference(each) for each in folder.references}
        self._pictures = {folder.path / name for name in named_pictures(folder.job)}
        # What each stored content became, by the start of its checksum. A bundle keeps the files
        # of its earlier revisions in folders with those names.
        self._stored = {
            path.name: replace(item, state=InputState.SUPERSEDED)
            for bundle, item in sessions
            for path in bundle.folder.glob("data/*")
        }
        self._stored |= {c[:16]: item for b, item in sessions for c in b.checksums}
        self._stored |= {checksum_of(p)[:16]: item for p, item in self._references.items()}

    def state_of(self, path: Path) -> JobInput:
        label = label_of(self._folder.path, path)
        item = JobInput(label, "file", InputState.REPORTED, _UNKNOWN, actions=("set_aside",))
        try:
            if not path.is_file():
                if label in OUTPUT_FOLDERS:
                    return JobInput(f"{label}/", "own", InputState.IN_USE)
                return replace(item, path=f"{label}/", why=_OTHER_FOLDER, actions=())
            item = replace(item, date=_saved_on(path))
            return self._if_read(path, item) or self._unread(path, item)
        except (HyokoError, OSError) as error:
            return replace(item, why=error_text(error))

    def _if_read(self, path: Path, item: JobInput) -> JobInput | None:
        in_use = replace(item, state=InputState.IN_USE, why=NO_TEXT, actions=())
        if path in self._references:
            return self._references[path]
        if item.path in _OWN_FILES:
            return replace(in_use, kind="own")
        if path in self._folder.files:
            return replace(in_use, kind="table")
        return replace(in_use, kind="picture") if path in self._pictures else None

    def _unread(self, path: Path, item: JobInput) -> JobInput:
        folder = self._folder
        if self._log.has_set_aside(folder.path, path):
            return replace(item, state=InputState.SET_ASIDE, why=NO_TEXT, actions=("restore",))
        if is_awaited_mark(path):
            return replace(item, why=awaited_text(path), affects_heights=True)
        if remarks := [c for c in folder.remarks if c.where.partition(" [")[0] == item.path]:
            why = Text.join([check.advice for check in remarks])
            return replace(item, kind="table", why=why, affects_heights=True)
        if copy := next((each for each in folder.copies if each.path == path), None):
            why = _SAME_AS.format(name=copy.used.partition(" [")[0])
            return replace(item, kind="table", state=InputState.SUPERSEDED, why=why, actions=())
        if path.suffix.lower() in PICTURE_SUFFIXES:
            return replace(item, kind="picture", why=_UNNAMED_PICTURE)
        return self._by_content(path, item)

    def _by_content(self, path: Path, item: JobInput) -> JobInput:
        checksum = checksum_of(path)
        contents = [checksum, *self._log.read_files.get(checksum, ())]
        if stored := [self._stored[c[:16]] for c in contents if c[:16] in self._stored]:
            first = min(stored, key=lambda each: each.state is not InputState.IN_USE)
            why = _IMPORTED_AS.format(name=first.name or first.path)
            return replace(item, state=first.state, why=why, actions=())
        if checksum in self._log.read_files:
            if path.suffix.lower() in _MODEL_SUFFIXES:
                return replace(item, why=_MODEL_LEFT_OUT, affects_heights=True)
            return replace(item, why=_LEFT_OUT)
        if is_reference_file(path):
            return self._unimported_reference(ReferenceFile(path, is_parameter_file(path)))
        if has_data_name(path) or path.is_relative_to(self._folder.path / INCOMING):
            return replace(item, why=_NOT_IMPORTED, affects_heights=True)
        return item

    def _unimported_reference(self, file: ReferenceFile) -> JobInput:
        item = replace(self._reference(file), why=_NOT_IMPORTED, state=InputState.REPORTED)
        for used in self._folder.references:
            is_same_series = used.state is InputState.IN_USE and used.is_same_series(file)
            if is_same_series and used.version.compared_with(file.version) > 0:
                why = _OLDER.format(name=used.title)
                return replace(item, state=InputState.SUPERSEDED, why=why, actions=())
        if file.checksum in self._log.references_set_aside:
            return replace(item, state=InputState.SET_ASIDE, why=NO_TEXT, actions=("restore",))
        is_needed = self._folder.job.limits.semi_dynamic or not file.is_parameters
        return replace(item, actions=("adopt", "set_aside"), affects_heights=is_needed)

    def _reference(self, file: ReferenceFile) -> JobInput:
        arrival, version = self._log.references.get(file.checksum), file.version
        actions: dict[InputState, tuple[InputAction, ...]] = {
            InputState.SET_ASIDE: ("restore",),
            InputState.SUPERSEDED: (),
        }
        return JobInput(
            label_of(self._folder.path, file.path),
            "parameters" if file.is_parameters else "antennas",
            file.state,
            file.why,
            version=version.label,
            date=version.issued_on or _saved_on(file.path),
            imported_on=arrival.day if arrival else "",
            actions=actions.get(file.state, ("set_aside",)),
            affects_heights=file.is_undecided,
        )


def _saved_on(path: Path) -> str:
    return datetime.fromtimestamp(path.stat().st_mtime, JST).date().isoformat()
