"""Chooses which of a job's antenna tables and parameter files are in use.

A reissued file supersedes the old one. The version in the files decides which is newer. If they
state none, or the same, the file that came into the job later is the newer one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from firmware_app.office.tables.input_log import InputLog
from firmware_app.office.tables.job_files import (
    IMPORTED_ANTENNAS,
    IMPORTED_PARAMETERS,
    checksum_of,
    walk_job,
)
from firmware_app.office.tables.reference_versions import (
    ReferenceVersion,
    antenna_version,
    parameter_version,
)
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text

_KEPT_SHARE = 0.9  # a reissued table may drop a few antennas
_LARGEST_GROWTH = 2  # a table that grew more is another collection, such as the IGS's

_SUPERSEDED = Text("{name} takes its place.", "代わりに {name} を使います。")
_NO_CORRECTION = Text(
    "The job's rules make no semi-dynamic correction.",
    "この作業の規定では、セミ・ダイナミック補正を行いません。",
)
_OTHER_PERIOD = Text(
    "It is for another period than {name}, which the settings name as semi_dynamic.",
    "作業の設定（semi_dynamic）にある {name} とは、適用期間が異なります。",
)
_UNDECIDED = Text(
    "It differs from {name}, which is used, and neither says that it is newer. Set the wrong one "
    "aside.",
    "使用中の {name} と内容が異なりますが、どちらが新しいか分かりません。"
    "誤っている方を除外してください。",
)
_WHICH_PARAMETERS = Text(
    "{folder} has imported several parameter files: {names}. Name one as semi_dynamic.",
    "{folder} には複数の地殻変動補正パラメータ（{names}）があります。"
    "使うものを、作業の設定（semi_dynamic）に記入してください。",
)


class InputState(StrEnum):
    IN_USE = "in_use"
    SUPERSEDED = "superseded"
    SET_ASIDE = "set_aside"
    REPORTED = "reported"  # not used, and nobody has said that it should not be

    @property
    def label(self) -> Text:
        return _STATE_LABELS[self]


_STATE_LABELS = {
    InputState.IN_USE: Text("In use", "使用中"),
    InputState.SUPERSEDED: Text("Superseded", "差替え済み"),
    InputState.SET_ASIDE: Text("Set aside", "除外"),
    InputState.REPORTED: Text("Not used", "未使用"),
}


@dataclass(frozen=True)
class ReferenceFile:
    path: Path
    is_parameters: bool
    is_named: bool = False  # in the job's settings
    state: InputState = InputState.IN_USE
    why: Text = NO_TEXT
    is_undecided: bool = False  # it may be the one that should be used

    @property
    def checksum(self) -> str:
        return checksum_of(self.path)

    @property
    def version(self) -> ReferenceVersion:
        return (parameter_version if self.is_parameters else antenna_version)(self.path)

    @property
    def title(self) -> str:
        stated = ", ".join(filter(None, (self.version.label, self.version.issued_on)))
        return f"{self.path.name} ({stated})" if stated else self.path.name

    def is_same_series(self, other: ReferenceFile) -> bool:
        """Whether one may be a reissue of the other. The names do not matter much."""
        if self.is_parameters or other.is_parameters:
            return self.is_parameters == other.is_parameters
        own, others = self.version, other.version
        smaller, larger = sorted((len(own.antennas), len(others.antennas)))
        is_alike = self.path.name == other.path.name or larger <= _LARGEST_GROWTH * smaller
        shared = len(own.antennas.keys() & others.antennas.keys())
        return own.is_antex == others.is_antex and is_alike and shared >= _KEPT_SHARE * smaller > 0


def choose_antenna_tables(
    folder: Path, named: Sequence[Path], log: InputLog
) -> list[ReferenceFile]:
    """Return every table. Those in use are in the order in which they are searched."""
    return _with_states(_candidates(folder, IMPORTED_ANTENNAS, named, log), log)


def choose_parameters(
    folder: Path, named: Sequence[Path], log: InputLog, *, are_needed: bool
) -> list[ReferenceFile]:
    """Return every parameter file. If several are in use, they are identical."""
    files = _candidates(folder, IMPORTED_PARAMETERS, named, log)
    chosen = next((file for file in _in_use(files) if file.is_named), None)
    for file in (file for file in _in_use(files) if not file.is_named):
        if not are_needed:
            _report(files, file, _NO_CORRECTION)
        elif chosen and _is_other_period(file.version, chosen.version):
            _report(files, file, _OTHER_PERIOD.format(name=chosen.path.name))
    files = _with_states(files, log)
    in_use = _in_use(files)
    for file in (file for file in in_use[1:] if file.checksum != in_use[0].checksum):
        if not in_use[0].is_named:
            names = ", ".join(each.path.name for each in in_use)
            raise HyokoError(_WHICH_PARAMETERS.format(folder=folder, names=names))
        _report(files, file, _UNDECIDED.format(name=in_use[0].title), is_undecided=True)
    return files


def paths_in_use(files: Sequence[ReferenceFile]) -> tuple[Path, ...]:
    return tuple(file.path for file in _in_use(files))


def _in_use(files: Sequence[ReferenceFile]) -> list[ReferenceFile]:
    return [file for file in files if file.state is InputState.IN_USE]


def _report(
    files: list[ReferenceFile], file: ReferenceFile, why: Text, is_undecided: bool = False
) -> None:
    reported = replace(file, state=InputState.REPORTED, why=why, is_undecided=is_undecided)
    files[files.index(file)] = reported


def _candidates(
    folder: Path, place: str, named: Sequence[Path], log: InputLog
) -> list[ReferenceFile]:
    imported = walk_job(folder, folder / place) if (folder / place).is_dir() else ()
    files = []
    for path in dict.fromkeys((*named, *filter(Path.is_file, imported))):
        file = ReferenceFile(path, place == IMPORTED_PARAMETERS, path in named)
        if log.references_set_aside and file.checksum in log.references_set_aside:
            file = replace(file, state=InputState.SET_ASIDE)
        files.append(file)
    return files


def _with_states(files: Sequence[ReferenceFile], log: InputLog) -> list[ReferenceFile]:
    if len(candidates := _in_use(files)) < 2:  # then nothing has to be read
        return list(files)
    current: list[ReferenceFile] = []
    successors: dict[ReferenceFile, ReferenceFile] = {}
    for file in sorted(candidates, key=lambda file: _arrival(file, log)):
        if newer := next((each for each in current if _supersedes(each, file, log)), None):
            successors[file] = newer
        else:
            successors |= {each: file for each in current if _supersedes(file, each, log)}
            current = [*(each for each in current if each not in successors), file]
    chosen: dict[Path, ReferenceFile] = {}
    for file in files:
        newest = file
        while newest in successors:
            newest = successors[newest]
        # A reissue also takes the old one's place in the order, and its name in the settings.
        chosen.setdefault(newest.path, replace(newest, is_named=file.is_named or newest.is_named))
        if newest is not file:
            why = _SUPERSEDED.format(name=newest.title)
            chosen[file.path] = replace(file, state=InputState.SUPERSEDED, why=why)
    return list(chosen.values())


def _arrival(file: ReferenceFile, log: InputLog) -> float:
    """A file that is not in the log was put into the job after the last import."""
    arrival = log.references.get(file.checksum)
    return arrival.number if arrival else math.inf


def _supersedes(new: ReferenceFile, old: ReferenceFile, log: InputLog) -> bool:
    if new.checksum == old.checksum or not new.is_same_series(old):
        return False
    order = new.version.compared_with(old.version)
    is_newer = order > 0 or (order == 0 and _arrival(new, log) > _arrival(old, log))
    old_antennas = old.version.antennas.keys()
    kept = len(old_antennas & new.version.antennas.keys())
    return is_newer and kept >= _KEPT_SHARE * len(old_antennas)


def _is_other_period(one: ReferenceVersion, other: ReferenceVersion) -> bool:
    earlier, later = sorted((one.period, other.period))
    return "" < earlier[1] < later[0]
