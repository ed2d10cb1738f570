"""The checks of a plan, before anything is observed."""

from __future__ import annotations

from firmware_app.office.tables.job_folder import JobFolder
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.antennas.table import load_antenna_table
from processing.network.coordinates import planned_xyz
from processing.network.day_plan_checks import check_days
from processing.network.plan.exemptions import with_exceptions
from processing.network.plan.shape_checks import check_preparations, check_shape
from processing.network.plan.table_checks import check_tables
from processing.network.reliability.plan_review import check_plan_reliability
from processing.network.semi_dynamic_correction import check_correction, check_period, planned_days
from processing.rules.check import Check, Rule
from processing.rules.limits import Limits
from processing.rules.rule_ids import RuleId

_CALIBRATED = Rule(
    "", RuleId.ANTENNA_CALIBRATED, Text("Listed antenna is in a table", "一覧のアンテナの位相特性")
)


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
        *check_plan_reliability(job, folder.geoid, planned_m),
    ]
    return with_exceptions(checks, job)


def check_settings(folder: JobFolder) -> list[Check]:
    """Check for unread tables, and for a zone, geoid or height that does not fit the rest."""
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
