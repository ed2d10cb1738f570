"""Before anyone drives out: a new job's files, and the plan's checks."""

from __future__ import annotations

import codecs
from pathlib import Path

from drivers.disk import write_atomically
from firmware_app.office.example_job import example_text
from firmware_app.office.job_folder import JOB_FILE, JobFolder
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.antenna_tables import load_antenna_table
from processing.network.coordinates import planned_xyz
from processing.network.day_checks import check_days
from processing.network.epochs import check_correction, check_period, planned_days
from processing.network.exceptions import with_exceptions
from processing.network.shape_checks import check_preparations, check_shape
from processing.network.table_checks import check_tables
from processing.rules.check import Check, Rule
from processing.rules.limits import DEFAULT_RULES, Limits

_EXAMPLE_FILES = ("points.csv", "baselines.csv", "eccentrics.csv", JOB_FILE)
_CALIBRATED = Rule(
    "", "antenna_calibrated", Text("Listed antenna is in a table", "一覧のアンテナの位相特性")
)


def init_job(folder: Path, rules: str = DEFAULT_RULES) -> list[Path]:
    """Write the commented example. Nothing that is there already is overwritten."""
    if (folder / JOB_FILE).exists():
        raise HyokoError(f"{folder / JOB_FILE} exists already. Choose another folder.")
    present = {path.stem.lower() for path in folder.glob("*.*") if path.suffix != ".toml"}
    written = [folder / n for n in _EXAMPLE_FILES if n == JOB_FILE or Path(n).stem not in present]
    for path in written:
        mark = codecs.BOM_UTF8 if path.suffix == ".csv" else b""  # or Excel assumes Shift JIS
        write_atomically(path, mark + example_text(path.name, rules).encode())
    return written


def check_plan(folder: JobFolder, limits: Limits | None = None) -> list[Check]:
    """`limits` replace the job's own."""
    job, limits = folder.job, limits or folder.job.limits
    planned_m = planned_xyz(job, folder.geoid)
    heightless = {point.id for point in job.points if point.height_m is None}
    checks = [
        *check_settings(folder),
        *check_correction(job, limits),
        *check_period(job, limits, planned_days(job)),
        *check_shape(job, planned_m, limits, heightless),
        *check_preparations(job, planned_m, limits, heightless),
        *check_days(job, planned_m),
        *_check_antenna_list(folder),
    ]
    return with_exceptions(checks, job)


def check_settings(folder: JobFolder) -> list[Check]:
    """What was not read, and a zone, a geoid or a height that does not fit the rest."""
    return [*folder.remarks, *check_tables(folder.job, folder.geoid)]


def _check_antenna_list(folder: JobFolder) -> list[Check]:
    if not (folder.job.antenna_list and folder.antenna_tables):
        return []
    table, checks = load_antenna_table(*folder.antenna_tables), []
    for each in folder.job.antenna_list:
        try:
            table.find(each.type)
            checks.append(_CALIBRATED.holds(True, each.serial))
        except HyokoError as error:
            checks.append(_CALIBRATED.holds(False, each.serial).because(error.text))
    return checks
