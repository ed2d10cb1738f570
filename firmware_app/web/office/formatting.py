"""Formats figures, times and names for the templates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urlencode

from firmware_app.office.dashboard.job_status import JobStep
from firmware_app.office.dashboard.leg_status import LegState
from processing.basics.text import Text
from processing.gnss.time import to_jst
from processing.network.plan.exemptions import exception_for
from processing.network.results import JobBaseline
from processing.reports import baseline_table, closure_table
from processing.reports.forms.parts import worst
from processing.reports.number_formats import article, date_text, duration, fixed, japanese_date
from processing.rules.check import Check, Verdict
from processing.rules.rule_ids import RuleCategory
from processing.rules.tally import tally_text

_TONES = {
    Verdict.FAIL: "bad",
    Verdict.UNCHECKED: "bad",
    Verdict.EXCEPTED: "doubt",
    Verdict.WARNING: "doubt",
    Verdict.PASS: "good",
}


@dataclass(frozen=True)
class CheckGroup:
    """Checks with the same verdict and message at several places."""

    first: Check
    checks: list[Check]


def group_checks(checks: Iterable[Check]) -> list[CheckGroup]:
    """Return the groups with the worst verdict first."""
    groups: dict[object, list[Check]] = {}
    for check in checks:
        groups.setdefault((check.verdict, check.title, check.advice, check.reason), []).append(
            check
        )
    check_groups = [CheckGroup(group[0], group) for group in groups.values()]
    return sorted(check_groups, key=lambda each: list(_TONES).index(each.first.verdict))


def time_text(time_ns: int) -> Text:
    moment = to_jst(time_ns)
    return Text(f"{moment:%Y-%m-%d %H:%M}", f"{japanese_date(moment.date())} {moment:%H:%M}")


def hours(seconds: float) -> Text:
    return Text(f"{int(seconds // 3600)} h {int(seconds % 3600 // 60):02d} min", duration(seconds))


def millimetres(value_m: float | None, *, signed: bool = True) -> str:
    return fixed(None if value_m is None else value_m * 1000, 0, signed=signed)


def line_address(line: JobBaseline) -> str:
    return urlencode({"start": line.start_session, "end": line.end_session})


FOR_TEMPLATES = {
    "t": Text,
    "JobStep": JobStep,
    "LegState": LegState,
    "RuleCategory": RuleCategory,
    "tone": _TONES.__getitem__,
    "baseline_table": baseline_table,
    "closure_table": closure_table,
    "cited": lambda number: Text(f"Art. {number}", article(number)) if number else "",
    "day": lambda iso: Text(iso, date_text(iso)),
    **{
        function.__name__: function
        for function in (
            exception_for,
            group_checks,
            fixed,
            hours,
            line_address,
            millimetres,
            tally_text,
            time_text,
            worst,
        )
    },
}
