"""How many checks have each verdict, in the words that every screen and form uses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from processing.basics.text import Text
from processing.rules.check import Check, Verdict

_COUNT = Text("{count} {label}", "{label} {count}件")


def verdict_counts(checks: Iterable[Check]) -> list[Text]:
    """Return one text for each verdict that occurs, always in the same order."""
    counts = Counter(check.verdict for check in checks)
    return [_COUNT.format(count=counts[v], label=v.label) for v in Verdict if counts[v]]


def tally_text(checks: Iterable[Check]) -> Text:
    """On one line: "12 PASS, 1 FAIL"."""
    counts = verdict_counts(checks)
    return Text(", ".join(each.en for each in counts), "、".join(each.ja for each in counts))
