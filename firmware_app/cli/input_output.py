"""Prints what became of each of a job's files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from firmware_app.cli.columns import print_columns, printable
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.office.inputs.inventory import JobInput
from firmware_app.office.tables.reference_choice import InputState


def print_inputs(inputs: Sequence[JobInput]) -> None:
    """Data and pictures that are in use are only counted, because a job has hundreds."""
    listed = [
        each
        for each in inputs
        if each.state is not InputState.IN_USE or each.kind in ("table", "antennas", "parameters")
    ]
    headings = translate_pair(
        "State,File or session,Version,Date", "状態,ファイル・セッション,版,日付"
    )
    rows = [[translate(e.state.label), e.name or e.path, e.version, e.date] for e in listed]
    print_columns(headings.split(","), rows, 4)
    for each in (each for each in listed if each.why):
        print(printable(f"{each.name or each.path}: {translate(each.why)}"))
    counts = Counter(each.state for each in inputs)
    totals = (f"{translate(state.label)} {counts[state]}" for state in InputState if counts[state])
    print(
        translate_pair("All files and sessions:", "すべてのファイルとセッション："),
        ", ".join(totals),
    )
    if any(each.kind == "session" and "adopt" in each.actions for each in inputs):
        print(
            translate_pair(
                "If those sessions belong to this survey, give their name or day to --adopt. If "
                "not, give it to --set-aside.",
                "未使用のセッションがこの測量のものであれば --adopt に、"
                "そうでなければ --set-aside に、セッション名か観測日を指定してください。",
            )
        )
