"""What can mend a check that does not pass. The verdict on site is decided by this."""

from __future__ import annotations

from enum import Enum, auto

from processing.rules.check import Check
from processing.rules.rule_ids import RuleCategory, RuleId


class Remedy(Enum):
    MORE_TIME = auto()
    ENTRY = auto()  # a crew measures again, or corrects its field book
    ENTRY_OR_OFFICE = auto()  # a field book and the office's files disagree
    OFFICE = auto()  # the office corrects its files, and publishes the job again
    NEW_SESSION = auto()  # the logged data is at fault
    FIND_CAUSE = auto()  # a misfit, whose cause may be in any session or in the office's files


_BY_CATEGORY = {
    RuleCategory.NETWORK_SHAPE: Remedy.OFFICE,
    RuleCategory.DAY_PLAN: Remedy.OFFICE,
    RuleCategory.JOB_INPUT: Remedy.OFFICE,
    RuleCategory.SEMI_DYNAMIC: Remedy.OFFICE,
    RuleCategory.ADJUSTMENT: Remedy.OFFICE,
    RuleCategory.DOCUMENT: Remedy.OFFICE,
    RuleCategory.SET_UP: Remedy.ENTRY,
    RuleCategory.TAPE: Remedy.ENTRY,
    RuleCategory.ECCENTRIC: Remedy.ENTRY,
    RuleCategory.OBSERVATION: Remedy.NEW_SESSION,
    RuleCategory.SOLUTION: Remedy.NEW_SESSION,
    RuleCategory.CONTROLLER: Remedy.NEW_SESSION,
    RuleCategory.HALVES: Remedy.MORE_TIME,
    RuleCategory.REPEAT: Remedy.FIND_CAUSE,
    RuleCategory.CLOSURE: Remedy.FIND_CAUSE,
    RuleCategory.RESIDUAL: Remedy.FIND_CAUSE,
    RuleCategory.RELIABILITY: Remedy.FIND_CAUSE,
}
# The rules whose remedy is not that of their category.
_BY_RULE: dict[str, Remedy] = {
    RuleId.SESSION_TIME: Remedy.MORE_TIME,
    RuleId.CHECK_OBSERVATION_TIME: Remedy.MORE_TIME,
    RuleId.LONGEST_BREAK: Remedy.MORE_TIME,
    RuleId.SATELLITES: Remedy.MORE_TIME,
    RuleId.FIX: Remedy.MORE_TIME,
    RuleId.MASK: Remedy.ENTRY,
    RuleId.PCV: Remedy.ENTRY_OR_OFFICE,
    RuleId.ANTENNA_LISTED: Remedy.ENTRY_OR_OFFICE,
    RuleId.ECCENTRIC_RECORDS_AGREE: Remedy.ENTRY_OR_OFFICE,
}


def remedy_of(check: Check) -> Remedy:
    return _BY_RULE.get(check.subject) or _BY_CATEGORY[check.category]


def needs_office(check: Check) -> bool:
    """Whether it does not pass, and the office's files may be the cause."""
    is_of_office = remedy_of(check) in (Remedy.OFFICE, Remedy.ENTRY_OR_OFFICE)
    return is_of_office and not check.verdict.acceptable
