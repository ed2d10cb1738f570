"""The exceptions that the manual allows, and which checks a job's reasons cover."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from processing.basics.text import Text
from processing.network.plan.job import Exemption, Job
from processing.rules.check import Check, Rule, Verdict
from processing.rules.limits import Limits, edition_or_default
from processing.rules.reasons import NO_REASON, is_reason
from processing.rules.rule_ids import BLOCKS_READY, RuleId

# An edition states these rules with 原則として, 標準 or やむを得ない. It states the tapes, FIX, the
# halves and the closures without those words, so they allow no exception. The rules from
# GEONET_HEIGHT on are hyoko's own.
_EXCEPTABLE_RULES = (
    RuleId.CHECK_SURVEY_RATE,
    RuleId.KNOWN_POINT_KIND,
    RuleId.KNOWN_POINTS,
    RuleId.TRAVERSE_NETWORK,
    RuleId.ROUTE_LEGS,
    RuleId.ROUTE_LENGTH,
    RuleId.NEW_POINT_INSIDE,
    RuleId.BASELINE_LENGTH,
    RuleId.POINT_SPACING,
    RuleId.ECCENTRIC_DISTANCE,
    RuleId.SESSION_TIME,
    RuleId.INTERVAL,
    RuleId.SATELLITES,
    RuleId.MASK,
    RuleId.FREQUENCIES,
    RuleId.PCV,
    RuleId.WEATHER,
    RuleId.ECCENTRIC_LEVELLING,
    RuleId.FIXED_POSITION,
    RuleId.SLOPE_RESIDUAL,
    RuleId.GEONET_HEIGHT,
    RuleId.TABLE_READ,
    RuleId.PLANE_ZONE,
    RuleId.PUBLISHED_HEIGHT,
    RuleId.HEADER_HEIGHT,
    RuleId.ANTENNA_HEIGHT,
    RuleId.SET_UP_HEIGHT,
    RuleId.OWN_SET_UP,
    RuleId.ECCENTRIC_RECORDS_AGREE,
    RuleId.BLUNDER_SUSPECTED,
    RuleId.UNIT_SIGMA,
    RuleId.GEONET_POSITION,
)
EXCEPTABLE = tuple(map(str, _EXCEPTABLE_RULES))
# One departure from the manual shows in two checks, and needs only one reason.
_CLAIMED_AS: dict[str, str] = {
    RuleId.PLANNED_FREQUENCIES: RuleId.FREQUENCIES,
    RuleId.GEONET_LISTED: RuleId.FIXED_POSITION,
    RuleId.BENCHMARK_SPACING: RuleId.POINT_SPACING,
}

_EXCEPTION_USED = Rule(
    "",
    RuleId.EXCEPTION_USED,
    Text("Exception is needed", "特例の適用"),
    Text(
        "No failing check matches this exception. Correct its place, or remove it.",
        "この特例に該当する不合格の項目がありません。箇所を訂正するか、削除してください。",
    ),
)


def with_exceptions(checks: Iterable[Check], job: Job) -> list[Check]:
    """An exception covers each failure of its subject whose place includes every name it lists."""
    limits = job.limits
    return [_excepted(check, job) if exception_for(check, limits) else check for check in checks]


def exceptable(limits: Limits) -> tuple[str, ...]:
    return tuple(name for name in EXCEPTABLE if name not in limits.unexcused)


def exception_for(check: Check, limits: Limits | None = None) -> str | None:
    """Return this check's name in `[[exception]]`, if it needs an exception and may have one."""
    name = str(_CLAIMED_AS.get(check.subject, check.subject))
    is_needed = check.verdict is Verdict.FAIL or _blocks_ready(check)
    return name if is_needed and name in exceptable(edition_or_default(limits)) else None


def check_exceptions_used(checks: Iterable[Check], job: Job) -> list[Check]:
    used = {(_CLAIMED_AS.get(c.subject, c.subject), c.reason) for c in checks if c.reason}
    return [
        _unused_exception_check(claim).as_warning()
        for claim in job.exceptions
        if (claim.subject, claim.reason) not in used
    ]


def _unused_exception_check(claim: Exemption) -> Check:
    where = f"{claim.subject} {claim.where}".strip()
    if is_reason(claim.reason):
        return _EXCEPTION_USED.holds(False, where)
    return _EXCEPTION_USED.unchecked(NO_REASON.format(reason=claim.reason), where)


def _excepted(check: Check, job: Job) -> Check:
    subject, place = exception_for(check, job.limits), _place_names(check.where, job)
    for claim in (claim for claim in job.exceptions if is_reason(claim.reason)):
        claimed = _place_names(claim.where, job)
        if claim.subject != subject or (place and not claimed <= place):
            continue
        if not _blocks_ready(check):
            return check.excepted(claim.reason)
        if claimed or not place:  # one reason must not accept every later blunder
            return replace(check, verdict=Verdict.FAIL).excepted(claim.reason)
    return check


def _blocks_ready(check: Check) -> bool:
    return check.verdict is Verdict.WARNING and check.subject in BLOCKS_READY


def _place_names(where: str, job: Job) -> set[str]:
    names = (name.strip() for name in re.split(r"→|->|[(),、]", where))
    return {job.mark_of(name) for name in names if name}
