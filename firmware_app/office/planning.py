"""Before anyone drives out: a new job's files, and the plan's checks."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from pathlib import Path

from drivers.disk import write_atomically
from firmware_app.office.example_job import example_text
from firmware_app.office.job_folder import JOB_FILE, JobFolder
from firmware_app.office.job_tables import WORKBOOK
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
from processing.rules.limits import DEFAULT_RULES, Limits, edition_typed
from processing.rules.rule_ids import RuleId

_TABLES = ("points.csv", "baselines.csv", "eccentrics.csv")

_EXISTS = Text(
    "{path} exists already. Choose another folder.",
    "{path} はすでにあります。別のフォルダを指定してください。",
)
_CALIBRATED = Rule(
    "", RuleId.ANTENNA_CALIBRATED, Text("Listed antenna is in a table", "一覧のアンテナの位相特性")
)


def init_job(
    folder: Path,
    rules: str = DEFAULT_RULES,
    *,
    excel: bool = False,
    settings: Mapping[str, object] | None = None,
) -> list[Path]:
    """Write the commented example. Nothing that is there already is overwritten.

    With `excel` it is one workbook, whose `settings` are filled in, by job.toml's keys.
    """
    if (folder / JOB_FILE).exists():
        raise HyokoError(_EXISTS.format(path=folder / JOB_FILE))
    if excel:
        from firmware_app.office.job_workbook import new_workbook  # openpyxl is slow to import

        values = {**({"rules": rules} if rules != DEFAULT_RULES else {}), **(settings or {})}
        rules = edition_typed(str(values.get("rules", rules))).key
        contents = {
            WORKBOOK: new_workbook(rules, values),
            JOB_FILE: example_text("workbook.toml", rules).encode(),
        }
    else:  # without the mark, Excel assumes Shift JIS
        contents = {name: codecs.BOM_UTF8 + example_text(name, rules).encode() for name in _TABLES}
        contents[JOB_FILE] = example_text(JOB_FILE, rules).encode()
    present = {path.stem.lower() for path in folder.glob("*.*") if path.suffix != ".toml"}
    present -= set() if (folder / WORKBOOK).exists() else {Path(WORKBOOK).stem}
    written = [folder / n for n in contents if n == JOB_FILE or Path(n).stem not in present]
    for path in written:
        write_atomically(path, contents[path.name])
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
