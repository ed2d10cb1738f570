"""品質評価表. The program checks the rules, and the inspector checks the client's 製品仕様書."""

from __future__ import annotations

from collections.abc import Sequence
from typing import get_args

from processing.network.plan.certificates import QualityElement
from processing.reports.document import (
    Block,
    Cell,
    Form,
    FormParagraph,
    FormRow,
    FormSheet,
    FormTable,
    blank,
    centred,
    fields,
    label,
    table,
)
from processing.reports.forms.parts import findings, job_entry, lines, verdict_cell, with_seals
from processing.reports.number_formats import article, dms
from processing.reports.survey import NEW_GRADE, Survey, listed
from processing.rules.check import Check, Verdict
from processing.rules.tally import verdict_counts

_USUAL_PARTS = {
    "論理一貫性": "書式・定義域",
    "時間正確度": "時間測定正確度",
    "主題正確度": "分類・属性",
}
_WORST_FIRST = ("不合格", "未点検", "", "特例", "合格", "対象外")  # "" is a blank


def quality_table(survey: Survey) -> Form:
    west, east, south, north = survey.extent_deg
    product = fields(
        [("製品名", survey.job.heading.title)],
        [job_entry(survey, "ライセンス", "licence"), job_entry(survey, "作成時期", "prepared_on")],
        [
            job_entry(survey, "作成者", "executing_agency"),
            job_entry(survey, "検査実施者", "inspector"),
        ],
        widths=(22, 53, 22, 53),
    )
    place = fields(
        [job_entry(survey, "領域", "district")],
        [("範囲", f"緯度 {dms(south, 0)}～{dms(north, 0)}、経度 {dms(west, 0)}～{dms(east, 0)}")],
        [("座標系", f"世界測地系（{survey.job.datum}）、平面直角座標系 {survey.zone}")],
        widths=(22, 153),
    )
    checks = [check for check in survey.result.checks if check.article]
    rows = {name: _rows(survey, name, checks) for name in get_args(QualityElement)}
    verdicts = [_worst([row[-1] for row in own]) for own in rows.values()]
    summary = table(
        (36, 23, 23, 23, 23, 23, 24),
        [("データ品質適用範囲", *rows, "合否")],
        [[NEW_GRADE, *verdicts, _worst(verdicts)]],
        "総括表",
    )
    header = ("品質要素", "副要素", "品質要求", "評価結果", "判定")
    detail_rows: list[FormRow] = [[label(name), *row] for name, own in rows.items() for row in own]
    blocks: list[Block] = [
        with_seals(product, "検査実施者"),
        place,
        summary,
        table((22, 26, 56, 55, 16), [header], detail_rows, "個別表"),
        FormParagraph(
            "新点の過不足と規定の点検はプログラムが判定した。"
            "その他は、計画機関の製品仕様書に基づき検査実施者が評価する。"
        ),
        _by_article(checks),
        *findings([c for c in survey.result.checks if c.verdict is Verdict.EXCEPTED], "特例"),
    ]
    return Form("品質評価表", [FormSheet("品質評価表", blocks)])


def _rows(survey: Survey, element: str, checks: Sequence[Check]) -> list[list[Cell]]:
    """Return the program's finding, then the inspector's. A typed finding never replaces it."""
    rows = []
    if element == "完全性":
        computed = sum(p.height_m is not None for p in survey.result.points if not p.known)
        planned = len(survey.job.new_points)
        count = f"新点{planned}点のうち、標高を求めた点は{computed}点"
        texts = "過剰・漏れ", "平均図の新点に過不足がないこと", count
        rows.append([*map(Cell, texts), _verdict("合格" if computed == planned else "不合格")])
    if element == "位置正確度":
        texts = "絶対正確度", f"{survey.result.rules}の点検に合格すること", _tally(checks)
        # A failed check that is hyoko's own, and not in the rules, also shows that a height is
        # wrong.
        judged = [c for c in survey.result.checks if c.verdict is not Verdict.WARNING]
        rows.append([*map(Cell, texts), verdict_cell(judged)])
    part = _USUAL_PARTS.get(element, "")
    rows += [
        [*map(Cell, (one.part or part, one.requirement, one.result)), _verdict(one.verdict)]
        for one in survey.job.quality
        if one.element == element
    ]
    items = {"品質要求": "requirement", "評価結果": "result", "判定": "verdict"}
    blanks = (blank(f"{element}の{item}", f"quality.{key}") for item, key in items.items())
    return rows or [[Cell(part), *blanks]]


def _verdict(word: str) -> Cell:
    return Cell(word, "alert") if word == "不合格" else centred(word)


def _worst(verdicts: Sequence[Cell]) -> Cell:
    return min(verdicts, key=lambda cell: _WORST_FIRST.index(cell.text))


def _tally(checks: Sequence[Check]) -> str:
    return lines([count.ja for count in verdict_counts(checks)])


def _by_article(checks: Sequence[Check]) -> FormTable:
    groups: dict[int, list[Check]] = {}
    for check in checks:
        groups.setdefault(int(check.article.partition(".")[0]), []).append(check)
    rows: list[FormRow] = [
        [
            centred(article(str(number))),
            listed([check.title.ja for check in group]),
            _tally(group),
            verdict_cell(group),
        ]
        for number, group in sorted(groups.items())
    ]
    return table((14, 119, 26, 16), [("条", "点検項目", "件数", "判定")], rows, "位置正確度の内訳")
