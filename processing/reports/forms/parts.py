"""The blocks and cells that several forms share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from processing.baseline.result import Solution
from processing.network.plan.job import Point
from processing.reports.baseline_table import solution_label
from processing.reports.document import (
    Cell,
    FormRow,
    FormTable,
    centred,
    entry,
    fields,
    figure,
    label,
    seal,
    table,
)
from processing.reports.drawings.shapes import PAGE_WIDTH_MM
from processing.reports.number_formats import (
    NONE,
    article,
    date_text,
    fixed,
    limit_text,
    value_text,
)
from processing.reports.survey import JobFacts, Survey
from processing.rules.check import Check, Verdict
from processing.rules.rule_ids import rule_named

LEVELLING_RUNS = ("往（m）\n本点→偏心点", "復（m）\n偏心点→本点")

_SEAL_MM = 17.0
_WORST_FIRST = (Verdict.FAIL, Verdict.UNCHECKED, Verdict.EXCEPTED, Verdict.WARNING, Verdict.PASS)


def job_entry(survey: JobFacts, item: str, key: str) -> tuple[str, Cell]:
    text: str = getattr(survey.job.heading, key)
    return entry(item, date_text(text) if key.endswith("_on") else text, f"job.{key}")


def point_entry(point: Point, item: str, key: str) -> tuple[str, Cell]:
    text: str = getattr(point.description, key)
    name, cell = entry(item, date_text(text) if key.endswith("_on") else text, f"points.{key}")
    return name, replace(cell, about=point.id)


def job_heading(survey: Survey, *seals: str) -> FormTable:
    """Which job this is, with a box for each seal to its right."""
    heading = fields(
        [("作業名", survey.job.heading.title)],
        [job_entry(survey, "地区名", "district"), entry("年度", survey.year, "job.fiscal_year")],
        [
            job_entry(survey, "計画機関", "planning_agency"),
            job_entry(survey, "作業機関", "executing_agency"),
        ],
        widths=(20, 55, 20, 55),
    )
    return with_seals(heading, *seals) if seals else heading


def with_seals(heading: FormTable, *roles: str) -> FormTable:
    first, second, *rest = heading.rows
    boxes = [replace(seal(f"{role}の印"), down=len(rest) + 1) for role in roles]
    share = (PAGE_WIDTH_MM - _SEAL_MM * len(roles)) / sum(heading.widths)
    return replace(
        heading,
        widths=[*(width * share for width in heading.widths), *[_SEAL_MM] * len(roles)],
        rows=[[*first, *map(label, roles)], [*second, *boxes], *rest],
    )


def figures(values: Iterable[float | None], digits: int = 3, *, signed: bool = False) -> list[Cell]:
    return [figure(fixed(value, digits, signed=signed)) for value in values]


def millimetres(values_m: Iterable[float | None]) -> list[Cell]:
    """Cells for differences, in millimetres and with their sign."""
    return figures((None if m is None else m * 1000 for m in values_m), 0, signed=True)


def worst(checks: Iterable[Check]) -> Verdict | None:
    return min((check.verdict for check in checks), key=_WORST_FIRST.index, default=None)


def verdict_cell(checks: Iterable[Check], down: int = 1) -> Cell:
    verdict = worst(checks)
    if verdict is None:
        return centred(NONE, down=down)
    return Cell(verdict.label.ja, "centred" if verdict is Verdict.PASS else "alert", down=down)


def solution_cell(solution: Solution | None) -> Cell:
    return Cell(solution_label(solution).ja, "centred" if solution and solution.fixed else "alert")


def limit_cell(checks: Iterable[Check], down: int = 1) -> Cell:
    """The limit that these checks share, without its unit."""
    limit = next((check.limit for check in checks if check.limit is not None), None)
    return figure(fixed(limit, 0), down=down)


def about(checks: Iterable[Check], *subjects: str) -> list[Check]:
    """The checks of these rules. An unknown rule raises ValueError."""
    rules = [rule_named(subject) for subject in subjects]
    return [check for check in checks if check.subject in rules]


def checks_table(checks: Iterable[Check]) -> FormTable:
    """One row for each check. An exception shows its reason, and a failure its cause."""
    rows: list[FormRow] = [
        [
            _place(check),
            centred(article(check.article)),
            "\n".join(filter(None, (check.title.ja, _explanation(check)))),
            figure(value_text(check)),
            figure(limit_text(check)),
            verdict_cell([check]),
        ]
        for check in checks
    ]
    header = ("対象", "条項", "点検項目", "点検値", "許容範囲", "判定")
    return table((37, 20, 57, 23, 25, 13), [header], rows)


def _place(check: Check) -> str:
    return check.where or "作業全体"


def _explanation(check: Check) -> str:
    return f"理由：{check.reason}" if check.reason else check.advice.ja


def findings(checks: Iterable[Check], caption: str = "特記事項") -> list[FormTable]:
    """A table of the checks whose verdict is not PASS. There is no table if all passed."""
    rows: list[FormRow] = [
        [verdict_cell([c]), centred(article(c.article)), c.title.ja, _place(c), _explanation(c)]
        for c in checks
        if c.verdict is not Verdict.PASS
    ]
    header = ("判定", "条項", "点検項目", "対象", "理由・措置")
    return [table((15, 25, 40, 35, 60), [header], rows, caption)] if rows else []


def lines(texts: Sequence[str]) -> str:
    return "\n".join(filter(None, texts))
