"""Decides whose fault a failed check is: this crew's, a partner's or the office's."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from firmware_app.onsite.computation.partner_data import Partner
from firmware_app.onsite.computation.remedies import Remedy, needs_office, remedy_of
from firmware_app.onsite.computation.site_results import SiteResults, failures
from processing.basics.text import NO_TEXT, Text
from processing.rules.check import Check, Verdict
from processing.rules.rule_ids import RuleId

_TELL_OFFICE = Text(
    "Tell the office to mend this and publish the job again: {title}{where}.",
    "事務所に「{title}」{where}の確認と、観測計画の再配信を頼んでください。",
)
_ENTRY_OR_OFFICE = Text(
    "The field book and the office's files disagree: {title}{where}. If your entry is right, tell "
    "the office.",
    "「{title}」{where}で、野帳と事務所の設定が合いません。記入が正しければ事務所に伝えてください。",
)


@dataclass(frozen=True)
class BaselineFaults:
    """A baseline's failures that more time does not mend, by who can mend them."""

    own: list[Check]
    partner: list[Check]
    office: list[Check]

    @classmethod
    def of(
        cls, partner: Partner, checks: Sequence[Check], own_rules: Collection[str]
    ) -> BaselineFaults:
        faults = cls([], [], [])
        for check in failures(checks):
            remedy, is_own = remedy_of(check), check.subject in own_rules
            if remedy is Remedy.MORE_TIME:
                continue
            if is_own and remedy in (Remedy.ENTRY, Remedy.NEW_SESSION):
                faults.own.append(check)
            elif is_own or remedy is Remedy.OFFICE or partner.source == "geonet":
                faults.office.append(check)
            else:
                faults.partner.append(check)
        return faults


def rules_broken_here(results: SiteResults, station: Sequence[Check]) -> set[str]:
    """Return the rules of a baseline that this station breaks, whatever its other end does."""
    rules = {check.subject for check in failures(station)}
    if any(c.subject == RuleId.BANDS and c.verdict is not Verdict.PASS for c in station):
        rules.add(RuleId.FREQUENCIES)
    # A step in one baseline does not show which end moved. It is this one if the step is in
    # two baselines, or in one from GEONET, whose pillars do not move.
    moved = [
        partner for partner, baseline, _ in results.legs if baseline and baseline.antenna_moved
    ]
    if len({each.point for each in moved}) > 1 or any(each.source == "geonet" for each in moved):
        rules.add(RuleId.ANTENNA_STILL)
    return rules


def find_office_faults(
    results: SiteResults, station: Sequence[Check], of_baselines: Iterable[Check]
) -> list[Check]:
    """Return one unchecked check for each rule. The office's faults never fail a session."""
    own = filter(needs_office, (*station, *results.entered, *results.levelling))
    by_rule: dict[str, Check] = {}
    for check in (*own, *results.office_faults, *of_baselines):
        by_rule.setdefault(check.subject, as_unchecked(check))
    return list(by_rule.values())


def as_unchecked(check: Check) -> Check:
    return replace(check, verdict=Verdict.UNCHECKED) if check.verdict is Verdict.FAIL else check


def explain_office_fault(check: Check) -> Text:
    is_certain = remedy_of(check) is not Remedy.ENTRY_OR_OFFICE
    where = Text(f" ({check.where})", f"（{check.where}）") if check.where else NO_TEXT
    words = (_TELL_OFFICE if is_certain else _ENTRY_OR_OFFICE).format(
        title=check.title, where=where
    )
    return Text.join([words, check.advice])
