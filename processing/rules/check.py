"""Rule, Check and Verdict. The screens, `--json` and the 精度管理表 all show the same Check."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal, Protocol

from processing.basics.text import NO_TEXT, Text
from processing.rules.limits import Limits, edition_or_default
from processing.rules.reasons import NO_REASON, is_reason
from processing.rules.rule_ids import RuleCategory, rule_named

Relation = Literal["", "<=", ">=", "<"]


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    UNCHECKED = "unchecked"  # could not be made, so it does not pass
    EXCEPTED = "excepted"  # outside the standard, for a typed reason that the manual allows
    WARNING = "warning"  # advice beyond the manual; it fails nothing

    @property
    def acceptable(self) -> bool:
        return self not in (Verdict.FAIL, Verdict.UNCHECKED)

    @property
    def label(self) -> Text:
        return _VERDICT_LABELS[self]


_VERDICT_LABELS = {
    Verdict.PASS: Text("PASS", "合格"),
    Verdict.FAIL: Text("FAIL", "不合格"),
    Verdict.UNCHECKED: Text("UNCHECKED", "未点検"),
    Verdict.EXCEPTED: Text("EXCEPTION", "特例"),
    Verdict.WARNING: Text("WARNING", "注意"),
}
_TIMES_JA = {"s": "秒", "min": "分"}
_LIMITS = {
    "<=": Text("≤ {limit}", "{limit}以下"),
    ">=": Text("≥ {limit}", "{limit}以上"),
    "<": Text("< {limit}", "{limit}未満"),
    "": Text("{limit}", "{limit}"),
}


@dataclass(frozen=True)
class Check:
    article: str  # "13.2.2" is Art. 13(2)(ii); "" is advice beyond the manual
    subject: str  # the value of its RuleId, such as "tape_pair"
    title: Text
    verdict: Verdict
    value: float | None = None
    relation: Relation = ""
    limit: float | None = None
    unit: str = ""
    where: str = ""  # the point, session, baseline or route
    advice: Text = NO_TEXT  # why it did not pass, and what to do about it
    reason: str = ""  # typed by a person, for an exception

    @property
    def category(self) -> RuleCategory:
        """Raises ValueError if the subject is not one of hyoko's rules."""
        return rule_named(self.subject).category

    @property
    def value_words(self) -> Text:
        return _quantity(self.value, self.unit)

    @property
    def limit_words(self) -> Text:
        if self.limit is None:
            return NO_TEXT
        return _LIMITS[self.relation].format(limit=_quantity(self.limit, self.unit))

    @property
    def value_text(self) -> str:
        return self.value_words.en

    @property
    def limit_text(self) -> str:
        return self.limit_words.en

    def because(self, cause: Text) -> Check:
        """Put the cause before the advice, if the check did not pass."""
        if self.verdict is Verdict.PASS:
            return self
        return replace(self, advice=Text.join([cause, self.advice]))

    def excepted(self, reason: str) -> Check:
        """A failure becomes an exception once someone has typed a reason."""
        if self.verdict is not Verdict.FAIL or not reason.strip():
            return self
        if not is_reason(reason):
            return self.because(NO_REASON.format(reason=reason.strip()))
        return replace(self, verdict=Verdict.EXCEPTED, reason=reason.strip())

    def as_warning(self) -> Check:
        return self if self.verdict.acceptable else replace(self, verdict=Verdict.WARNING)


@dataclass(frozen=True)
class Rule:
    """One requirement, from which Checks are made. A value equal to the limit passes."""

    article: str
    subject: str  # a RuleId; only another program's rule has a plain str
    title: Text
    advice: Text = NO_TEXT
    unit: str = ""  # "s" is shown in hours and minutes from two minutes up

    def under(self, limits: Limits, **words: object) -> Rule:
        """Return the rule with this edition's article. `words` fill the `{name}` fields."""
        title, advice = (t.format(**words) if words else t for t in (self.title, self.advice))
        return replace(self, article=limits.article(self.subject), title=title, advice=advice)

    def at_most(self, value: float, limit: float, where: str = "") -> Check:
        """Compare the absolute value. The check keeps the sign for the forms."""
        return self._compared(abs(value) <= limit, value, "<=", limit, where)

    def at_least(self, value: float, limit: float, where: str = "") -> Check:
        return self._compared(value >= limit, value, ">=", limit, where)

    def below(self, value: float, limit: float, where: str = "") -> Check:
        return self._compared(value < limit, value, "<", limit, where)

    def holds(self, condition: bool, where: str = "") -> Check:
        verdict, advice = (Verdict.PASS, NO_TEXT) if condition else (Verdict.FAIL, self.advice)
        return Check(
            self.article,
            str(self.subject),  # plain, as in a check that is read from JSON
            self.title,
            verdict,
            None,
            "",
            None,
            self.unit,
            where,
            advice,
        )

    def unchecked(self, why: Text, where: str = "") -> Check:
        return replace(self.holds(False, where), verdict=Verdict.UNCHECKED, advice=why)

    def _compared(
        self, passed: bool, value: float, relation: Relation, limit: float, where: str
    ) -> Check:
        return replace(self.holds(passed, where), value=value, relation=relation, limit=limit)


class Requirement(Protocol):
    """A Rule without an edition yet. mypy rejects a Check that is made without `under`."""

    @property
    def subject(self) -> str: ...
    @property
    def title(self) -> Text: ...
    @property
    def advice(self) -> Text: ...
    def under(self, limits: Limits, **words: object) -> Rule: ...


def requirement(subject: str, title: Text, advice: Text = NO_TEXT, unit: str = "") -> Requirement:
    """Define a requirement of the rules. For advice, use `Rule("", ...)` in every edition."""
    # This is a complete Rule of the default edition, for programs that use the released constants.
    return Rule("", subject, title, advice, unit).under(edition_or_default())


def all_acceptable(checks: Iterable[Check]) -> bool:
    return all(check.verdict.acceptable for check in checks)


def _quantity(value: float | None, unit: str) -> Text:
    if value is None:
        return NO_TEXT
    if unit == "s" and value >= 120:
        # Round down, so that 4 h 59 min 59 s is never shown as five hours.
        hours, minutes = divmod(int(value // 60), 60)
        japanese = f"{hours}時間{minutes:02d}分" if hours else f"{minutes}分"
        return Text(f"{hours} h {minutes:02d} min", japanese)
    english = f"{value:.10g} {unit}".strip()
    return Text(english, f"{value:.10g}{_TIMES_JA[unit]}" if unit in _TIMES_JA else english)
