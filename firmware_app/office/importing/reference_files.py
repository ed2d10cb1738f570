"""Imports antenna tables and semi-dynamic parameters. The job then uses them automatically."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from drivers.disk import write_atomically
from firmware_app.office.importing.crew_bundles import ImportReport
from firmware_app.office.tables.input_log import ReferenceArrival, read_input_log, today
from firmware_app.office.tables.job_files import (
    IMPORTED_ANTENNAS,
    IMPORTED_PARAMETERS,
    checksum_of,
    free_place,
    has_data_name,
)
from firmware_app.office.tables.job_folder import open_job
from firmware_app.office.tables.reference_choice import InputState, ReferenceFile
from firmware_app.office.tables.reference_versions import antenna_version, is_parameter_file
from firmware_app.sync.manifest import safe_name
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.grids.semi_dynamic_files import load_semi_dynamic

_ANTENNAS = Text(
    "The antenna table {name} is now the job's.", "アンテナ位相特性表 {name} を取り込みました。"
)
_PARAMETERS = Text(
    "The semi-dynamic parameters {name} are now the job's.",
    "地殻変動補正パラメータ {name} を取り込みました。",
)
_REPLACES = Text("It takes the place of {name}.", "{name} に代えて使います。")
_BY_ARRIVAL = Text(
    "Neither file says that it is newer, so the one that came last is used. If that is wrong, set "
    "it aside.",
    "どちらが新しいかファイルに記載がないため、後から取り込んだ方を使います。"
    "誤りであれば除外してください。",
)
_NOT_USED = Text(
    "{name} is kept, but not used ({state}). {why}",
    "{name} は保存しましたが、使用しません（{state}）。{why}",
)


def is_reference_file(file: Path) -> bool:
    if has_data_name(file):  # looking into every file of a long job is slow
        return False
    return is_parameter_file(file) or bool(antenna_version(file).antennas)


def import_if_reference_file(
    job: Path, file: Path, report: ImportReport, *, is_named: bool = False
) -> bool:
    """Return False for any other file. This works even if the job's tables have errors.

    Nothing is overwritten, and a file that the job has had before never comes back into use.
    If the user named such a file, the report says so.
    """
    if not is_reference_file(file):
        return False
    is_parameters, checksum = is_parameter_file(file), checksum_of(file)
    place = job / (IMPORTED_PARAMETERS if is_parameters else IMPORTED_ANTENNAS)
    is_new = checksum not in map(checksum_of, filter(Path.is_file, place.rglob("*")))
    if not (is_new or is_named):
        return True
    before = _references(job)
    if is_new:
        if is_parameters:
            load_semi_dynamic(file)
        _log_arrival(job, checksum, before)
        write_atomically(free_place(file, place, safe_name(file.name)), file.read_bytes())
    after = _references(job) if is_new else before
    own = next((each for each in after if each.checksum == checksum), None)
    if own and own.state is not InputState.IN_USE:
        report.note(_NOT_USED.format(name=own.title, state=own.state.label, why=own.why))
    elif is_new:
        words = [(_PARAMETERS if is_parameters else _ANTENNAS).format(name=file.name)]
        were_in_use = {each.path for each in before if each.state is InputState.IN_USE}
        for old in after:
            if old.state is InputState.SUPERSEDED and old.path in were_in_use:
                words.append(_REPLACES.format(name=old.title))
                if own and not own.version.compared_with(old.version):
                    words.append(_BY_ARRIVAL)
        report.note(Text.join(list(dict.fromkeys(words))))
    return True


def _references(job: Path) -> tuple[ReferenceFile, ...]:
    with suppress(HyokoError):
        return open_job(job).references
    return ()


def _log_arrival(job: Path, checksum: str, present: tuple[ReferenceFile, ...]) -> None:
    """The files that are there without an import, such as those that job.toml names, come first."""
    log = read_input_log(job)
    last = max((each.number for each in log.references.values()), default=0)
    for each in present:
        log.references.setdefault(each.checksum, ReferenceArrival(last + 1))
    log.references.setdefault(checksum, ReferenceArrival(last + 2, today()))
    log.save(job)
