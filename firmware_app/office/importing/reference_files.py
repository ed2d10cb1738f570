"""Imports antenna tables and semi-dynamic parameters. The job then uses them automatically."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from drivers.disk import write_atomically
from firmware_app.office.importing.crew_bundles import ImportReport
from firmware_app.office.tables.job_folder import IMPORTED_ANTENNAS, IMPORTED_PARAMETERS
from firmware_app.sync.manifest import safe_name
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.antennas.table import load_antenna_table
from processing.formats.grids.semi_dynamic_files import load_semi_dynamic

_ANTENNAS = Text(
    "The antenna table {name} is now the job's.", "アンテナ位相特性表 {name} を取り込みました。"
)
_PARAMETERS = Text(
    "The semi-dynamic parameters {name} are now the job's.",
    "地殻変動補正パラメータ {name} を取り込みました。",
)


def import_if_reference_file(job: Path, file: Path, report: ImportReport) -> bool:
    """Return False for any other file. This works even if the job's tables have errors."""
    is_parameters = file.suffix.lower() == ".par"
    copy = (
        job / (IMPORTED_PARAMETERS if is_parameters else IMPORTED_ANTENNAS) / safe_name(file.name)
    )
    if copy.is_file() and copy.read_bytes() == file.read_bytes():
        return True
    if is_parameters:
        load_semi_dynamic(file)
    elif not _is_antenna_table(file):
        return False
    write_atomically(copy, file.read_bytes())
    report.note((_PARAMETERS if is_parameters else _ANTENNAS).format(name=file.name))
    return True


def _is_antenna_table(file: Path) -> bool:
    with suppress(HyokoError):
        return bool(load_antenna_table(file).names)
    return False
