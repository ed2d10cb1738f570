"""The page's 読み合わせ: the values to confirm, their second sources, and the confirmation."""

from __future__ import annotations

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from firmware_app.judge.solve_baselines import ProgressCallback
from firmware_app.office.compute import compute_job
from firmware_app.office.confirmations import confirm_values, with_confirmations
from firmware_app.office.dashboard.actions import ActionResult, tone_of
from processing.basics.text import Text
from processing.network.reliability.set_up_facts import SET_UP_AGAIN
from processing.network.results import FactKind, JobResult, SuppliedValue
from processing.reports.fact_table import KIND_LABELS
from processing.reports.readiness import readiness_text

_SourceButton = Literal["workbook", "import", "geonet"]

_CONFIRMED = Text("Values confirmed: {count}", "読み合わせを{count}件記録しました")
_CHANGED = Text(
    "Not confirmed, because the value changed after it was shown: {count}",
    "表示した後に値が変わったため、{count}件は記録していません",
)
_COMPARE_AGAIN = Text(
    "Compare the value that is shown now with its source.",
    "いま表示されている値を、もう一度原本と読み合わせてください。",
)


@dataclass(frozen=True)
class ValueGroup:
    """Unconfirmed values that the same second source would check."""

    title: Text
    second_source: Text  # it may be empty
    buttons: Sequence[_SourceButton]  # that take the second source
    values: Sequence[SuppliedValue]


def value_groups(result: JobResult) -> list[ValueGroup]:
    kinds = {key: fact.kind for fact in result.reliability.facts for key in fact.keys}
    groups: dict[tuple[FactKind, Text], list[SuppliedValue]] = {}
    for value in result.unconfirmed:
        groups.setdefault((kinds[value.key], value.second_source), []).append(value)
    observe_again = {SET_UP_AGAIN.format(point=each.record.point) for each in result.sessions}

    def buttons(kind: FactKind, second_source: Text) -> list[_SourceButton]:
        if kind == "antenna_height" and second_source not in observe_again:
            return ["geonet", "import"]
        if kind in ("known_height", "geoid"):
            return ["workbook"]
        return ["workbook", "import"]  # a set-up is entered in the workbook, and then imported

    return [
        ValueGroup(KIND_LABELS[kind], source, buttons(kind, source), values)
        for (kind, source), values in groups.items()
    ]


def as_shown(value: SuppliedValue) -> str:
    """What the form sends back for a value. It is ASCII, so no browser changes it."""
    return json.dumps([value.key, value.value])


def confirm_shown(
    folder: Path, shown: Collection[str], by: str, progress: ProgressCallback
) -> ActionResult:
    """The job is read again, and only the values that are still as shown are confirmed."""
    result = compute_job(folder, progress)
    values = [value for value in result.reliability.values if as_shown(value) in shown]
    if values:
        confirm_values(folder, values, by)
    confirmed = _CONFIRMED.format(count=len(values))
    if changed := len(shown) - len(values):
        lines = [_COMPARE_AGAIN, confirmed] if values else [_COMPARE_AGAIN]
        return ActionResult("bad", _CHANGED.format(count=changed), lines)
    result = with_confirmations(result, folder)
    return ActionResult(tone_of(result), confirmed, list(filter(None, [readiness_text(result)])))
