"""Sets a file or a session aside, restores it, or adopts it. No file is moved or deleted."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from firmware_app.judge.session_dates import group_by_survey, planned_from
from firmware_app.office.importing.crew_bundles import ImportReport
from firmware_app.office.importing.reference_files import import_if_reference_file
from firmware_app.office.inputs.inventory import (
    InputAction,
    JobInput,
    index_readable_sessions,
    list_inputs,
)
from firmware_app.office.tables.input_log import InputLog, SessionAdoption, read_input_log, today
from firmware_app.office.tables.job_files import checksum_of, label_of
from firmware_app.office.tables.job_folder import JobFolder, open_job
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.reader import normalise_width

_SESSION_KINDS, _REFERENCE_KINDS = ("session", "geonet", "navigation"), ("antennas", "parameters")

_NO_SUCH_INPUT = Text(
    "The job has no file or session {name}. `hyoko import` lists them.",
    "この作業に {name} というファイルやセッションはありません。`hyoko import` で一覧できます。",
)
_AMBIGUOUS = Text(
    "{name} may be any of {paths}. Give the whole path.",
    "{name} には {paths} が該当します。フォルダ名から指定してください。",
)
_NOT_POSSIBLE: dict[InputAction, Text] = {
    "set_aside": Text(
        "{name} cannot be set aside ({state}). {why}", "{name} は除外できません（{state}）。{why}"
    ),
    "restore": Text(
        "{name} was not set aside on the page or with --set-aside ({state}). {why}",
        "{name} は、画面や --set-aside で除外したものではありません（{state}）。{why}",
    ),
    "adopt": Text(
        "{name} is not waiting to be adopted ({state}). {why}",
        "{name} は採用待ちではありません（{state}）。{why}",
    ),
}


def decide(job: Path, action: InputAction, names: Sequence[str]) -> list[JobInput]:
    """Return the inputs that it was done to. If a name is wrong, nothing is done.

    A name is a path, a file's name, a session's id or name, or the day of several sessions.
    """
    folder = open_job(job)
    inputs = list_inputs(folder)
    chosen = [each for name in names for each in _find(folder.path, inputs, name, action)]
    log = read_input_log(folder.path)
    if action == "adopt":
        _adopt_sessions(folder, log, {_id_of(each) for each in chosen if each.kind == "session"})
    else:
        for each in chosen:
            _record(folder.path, log, each, is_set_aside=action == "set_aside")
    log.save(folder.path)
    for each in chosen:
        if action == "adopt" and each.kind in _REFERENCE_KINDS:
            import_if_reference_file(folder.path, folder.path / each.path, ImportReport())
    return chosen


def _find(
    folder: Path, inputs: Sequence[JobInput], name: str, action: InputAction
) -> list[JobInput]:
    paths = {name.replace("\\", "/"), label_of(folder.absolute(), Path(name).absolute())}
    matches = [each for each in inputs if each.path in paths] or [
        each for each in inputs if _key(name) in map(_key, _names_of(each))
    ]
    if not matches:
        raise HyokoError(_NO_SUCH_INPUT.format(name=name))
    possible = [each for each in matches if action in each.actions]
    if not possible:
        words = {"name": name, "state": matches[0].state.label, "why": matches[0].why}
        raise HyokoError(_NOT_POSSIBLE[action].format(**words))
    files = [each.path for each in possible if each.kind not in _SESSION_KINDS]
    if len({checksum_of(folder / path) for path in files}) > 1:
        raise HyokoError(_AMBIGUOUS.format(name=name, paths=", ".join(files)))
    return possible


def _names_of(item: JobInput) -> list[str]:
    names = [_id_of(item), item.name]
    if item.kind == "session":
        names += [item.name.rpartition("(")[2].removesuffix(")"), item.date]
    return [name for name in names if name]


def _key(name: str) -> str:
    return normalise_width(name).casefold().replace(" ", "")


def _id_of(item: JobInput) -> str:
    return PurePosixPath(item.path).name


def _record(folder: Path, log: InputLog, item: JobInput, *, is_set_aside: bool) -> None:
    if item.kind in _SESSION_KINDS:
        decisions, key, value = log.sessions_set_aside, _id_of(item), today()
        log.sessions_adopted.pop(key, None)
    elif item.kind in _REFERENCE_KINDS:
        decisions, key, value = log.references_set_aside, checksum_of(folder / item.path), today()
    else:
        decisions, key, value = log.files_set_aside, item.path, checksum_of(folder / item.path)
    if is_set_aside:
        decisions[key] = value
    else:
        decisions.pop(key, None)


def _adopt_sessions(folder: JobFolder, log: InputLog, ids: set[str]) -> None:
    """Adopting an earlier survey's session also says that the latest sessions go with it."""
    sessions = [s for s in index_readable_sessions(folder).sessions if s.source != "geonet"]
    surveys = group_by_survey([s.record for s in sessions if s.record.id in ids or not s.set_aside])
    if any(record.id in ids for survey in surveys[:-1] for record in survey):
        ids = ids | {record.id for record in surveys[-1]}
    adoption = SessionAdoption(today(), planned_from(folder.job))
    log.sessions_adopted |= dict.fromkeys(sorted(ids), adoption)
