"""The exceptions that the manual allows, and which checks a job's reasons cover."""

from __future__ import annotations

import re
from collections.abc import Iterable

from processing.basics.text import Text
from processing.network.job import Job
from processing.rules.check import Check, Rule, Verdict

# What the manual states with 原則として, 標準 or やむを得ない. Its 許容範囲 of Art. 13 and 18 and
# the FIX of Art. 14 are stated without, so no reason excuses them. The last is our own check.
EXCEPTABLE = (
    "check_survey_rate", "known_point_kind", "known_points", "traverse_network", "route_legs",
    "route_length", "new_point_inside", "baseline_length", "point_spacing", "eccentric_distance",
    "session_time", "interval", "satellites", "mask", "frequencies", "pcv", "weather",
    "eccentric_levelling", "fixed_position", "slope_residual", "geonet_height",
)  # fmt: skip
# One departure from the manual shows in two checks, and needs only one reason.
_CLAIMED_AS = {
    "planned_frequencies": "frequencies",
    "geonet_listed": "fixed_position",
    "halves_time": "session_time",
}

_EXCEPTION_USED = Rule(
    "",
    "exception_used",
    Text("Exception is needed", "特例の適用"),
    Text(
        "No failing check matches this exception. Correct its place, or remove it.",
        "この特例に該当する不合格の項目がありません。箇所を訂正するか、削除してください。",
    ),
)


def with_exceptions(checks: Iterable[Check], job: Job) -> list[Check]:
    """An exception covers each failure of its subject whose place holds all that it names."""
    return [_excepted(check, job) if exception_for(check) else check for check in checks]


def exception_for(check: Check) -> str | None:
    """What `[[exception]]` calls this check, if it fails and a reason may excuse that."""
    name = _CLAIMED_AS.get(check.subject, check.subject)
    return name if check.verdict is Verdict.FAIL and name in EXCEPTABLE else None


def check_exceptions_used(checks: Iterable[Check], job: Job) -> list[Check]:
    used = {(check.subject, check.reason) for check in checks if check.reason}
    return [
        _EXCEPTION_USED.holds(False, f"{claim.subject} {claim.where}".strip()).as_warning()
        for claim in job.exceptions
        if (claim.subject, claim.reason) not in used
    ]


def _excepted(check: Check, job: Job) -> Check:
    subject, place = exception_for(check), _names(check.where, job)
    for claim in job.exceptions:
        if claim.subject == subject and (not place or _names(claim.where, job) <= place):
            return check.excepted(claim.reason)
    return check


def _names(where: str, job: Job) -> set[str]:
    marks = {eccentric.station: eccentric.mark for eccentric in job.eccentrics}
    names = (name.strip() for name in re.split(r"→|->|[(),、]", where))
    return {marks.get(name, name) for name in names if name}
