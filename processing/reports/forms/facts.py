"""The 精度管理表's sheet of facts: their sources, their bounds, and who confirmed them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from processing.basics.text import Text
from processing.network.results import CONFIRM_ABOVE_MM, FactKind, JobResult, Reliability
from processing.reports import fact_table
from processing.reports.document import (
    Block,
    Cell,
    FormParagraph,
    FormRow,
    FormSheet,
    FormTable,
    centred,
    fields,
    figure,
    table,
)
from processing.reports.fact_table import FactRow, size_text
from processing.reports.forms.parts import findings
from processing.reports.number_formats import NONE, date_text, fixed
from processing.reports.readiness import readiness_text
from processing.reports.survey import listed

FACTS_SHEET = f"精度管理表（{fact_table.TITLE.ja}）"

_MOST_FACTS_LISTED = 150  # about five pages
_POINTS_NAMED = 3
_SOURCES_NAMED = 4
_LEADING_DAY = re.compile(r"^\d{4}-\d\d-\d\d(?= の)")


def facts_sheet(result: JobResult) -> FormSheet:
    reliability = result.reliability
    blocks: list[Block] = [
        fields([("提出の準備", _readiness_cell(result))], widths=(22, 153)),
        *findings(result.suspected, "誤りの疑い"),
    ]
    if reliability.facts:
        blocks += [
            FormParagraph(fact_table.BOUND_NOTE.ja),
            _values_table(reliability),
            *_fact_tables(fact_table.fact_rows(reliability)),
        ]
    if reliability.set_up_heights:
        blocks += [_set_ups_table(reliability), FormParagraph(fact_table.SET_UPS_NOTE.ja)]
    return FormSheet(FACTS_SHEET, blocks, padding_mm=1.0)


def _readiness_cell(result: JobResult) -> Cell:
    if result.ready:
        return Cell("完了。点検に合格し、誤りの疑いも、読み合わせの済んでいない値もない。")
    return Cell(readiness_text(result).ja or "点検に合格していないため、提出できません。", "alert")


def _values_table(reliability: Reliability) -> FormTable:
    rows: list[FormRow] = [
        [
            _with_japanese_date(value.text),
            figure(size_text(value.effect_mm).ja),
            centred(value.confirmed_by) if value.confirmed_by else _not_yet(),
            centred(date_text(value.confirmed_on) or NONE),
        ]
        for value in reliability.values
        if value.points or value.confirmed_by
    ]
    header = ("値", "標高への影響\n（mm）", "確認者", "確認日")
    return table((97, 22, 26, 30), [header], rows, "原本との読み合わせ")


def _fact_tables(rows: Sequence[FactRow]) -> list[Block]:
    """A large job has one row for each kind of the facts that have a small effect."""
    single: list[FactRow] = []
    by_kind: dict[FactKind, list[FactRow]] = {}
    for row in rows:
        if len(rows) <= _MOST_FACTS_LISTED or row.effect_mm > CONFIRM_ABOVE_MM:
            single.append(row)
        else:
            by_kind.setdefault(row.fact.kind, []).append(row)
    cells = [*map(_fact_cells, single), *map(_kind_cells, by_kind.values())]
    header = (
        fact_table.FACT.ja,
        fact_table.SOURCES.ja,
        "検出限界\n（mm）",
        "標高への影響\n（mm、大きい順）",
        fact_table.CONFIRMED.ja,
    )
    blocks: list[Block] = [table((55, 48, 15, 37, 20), [header], cells, fact_table.TITLE.ja)]
    if by_kind:
        note = (
            f"影響が {CONFIRM_ABOVE_MM} mm 以下の項目は、種類ごとにまとめて最大値を示した。"
            "全項目は data/成果.xlsx のシート「根拠」にある。"
        )
        blocks.append(FormParagraph(note))
    return blocks


def _fact_cells(row: FactRow) -> FormRow:
    effects = [f"{point}：{size_text(mm).ja}" for point, mm in row.effects_mm.items()]
    if more := len(effects[_POINTS_NAMED:]):
        effects[_POINTS_NAMED:] = [f"ほか{more}点"]
    return [
        _with_japanese_date(row.fact.title),
        row.sources.ja,
        figure(size_text(row.bound_mm).ja),
        "、".join(effects) or "なし",
        _not_yet() if row.is_unconfirmed else centred(row.confirmation.ja or NONE),
    ]


def _kind_cells(rows: Sequence[FactRow]) -> FormRow:
    sources = list(dict.fromkeys(source.ja for row in rows for source in row.fact.sources))
    if sources[_SOURCES_NAMED:]:
        sources[_SOURCES_NAMED:] = ["ほか"]
    return [
        f"{fact_table.KIND_LABELS[rows[0].fact.kind].ja}　{len(rows)}件",
        listed(sources),
        figure(size_text(max(row.bound_mm for row in rows)).ja),
        f"最大 {size_text(max(row.effect_mm for row in rows)).ja}",
        centred(NONE),
    ]


def _set_ups_table(reliability: Reliability) -> FormTable:
    rows: list[FormRow] = [
        [
            each.point,
            each.session,
            each.geonet,
            figure(fixed(each.height_m)),
            figure(fixed(each.difference_mm, 0, signed=True)),
        ]
        for each in fact_table.sorted_set_up_heights(reliability)
    ]
    header = [heading.ja for heading in fact_table.SET_UP_HEADINGS]
    return table((35, 50, 35, 25, 30), [header], rows, fact_table.SET_UPS_TITLE.ja)


def _with_japanese_date(text: Text) -> str:
    """Only the day that starts the sentence changes. A point's id may look like a date too."""
    return _LEADING_DAY.sub(lambda day: date_text(day[0]), text.ja)


def _not_yet() -> Cell:
    return Cell(fact_table.NOT_YET.ja, "alert")
