"""成果表, 精度管理表 and 品質評価表."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from processing.reports.document import (
    Block,
    Cell,
    Form,
    Paragraph,
    Row,
    Sheet,
    Table,
    blank,
    centred,
    entry,
    fields,
    figure,
    label,
    table,
)
from processing.reports.figures import NONE, article, dms, fixed
from processing.reports.forms import check_tables
from processing.reports.forms.parts import (
    checks_table,
    figures,
    findings,
    job_entry,
    job_heading,
    lines,
    verdict_cell,
    with_seals,
)
from processing.reports.survey import NEW_GRADE, WORK, Survey, grade, listed
from processing.rules.check import Check, Verdict


def results_table(survey: Survey) -> Form:
    def rows(known: bool) -> list[Row]:
        return [
            [
                point.id,
                point.name,
                Cell(fixed(found.height_m), "result"),
                figure(_both(dms, found.latitude_deg, found.longitude_deg)),
                figure(_both(lambda m: fixed(m, 1), found.x_m, found.y_m)),
                *figures([found.geoid_m]),
                lines(
                    [grade(point) if known else "GNSS水準測量", _eccentric_note(survey, point.id)]
                ),
            ]
            for point, found in survey.points
            if found.known is known
        ]

    widths = (21, 36, 22, 30, 20, 18, 28)
    header = (
        "点番号",
        "点名",
        "標高\n（m）",
        "緯度\n経度",
        "X（m）\nY（m）",
        "ジオイド高\n（m）",
        "備考",
    )
    blocks: list[Block] = [
        job_heading(survey, "主任技術者", "点検者"),
        fields(
            [("測量の種類", WORK), job_entry(survey, "調製", "prepared_on")],
            [("測地系", f"世界測地系（{survey.job.datum}）"), ("平面直角座標系", survey.zone)],
            [("ジオイド・モデル", survey.result.geoid)],
        ),
        table(widths, [header], rows(known=False), f"新点（{NEW_GRADE}）"),
        table(widths, [header], rows(known=True), "既知点"),
    ]
    if survey.job.eccentrics:
        note = "偏心点を設けた点のジオイド高は偏心点の値。偏心の方位角がない点の位置は「―」とした。"
        blocks.append(Paragraph(note))
    exceptions = [check for check in survey.result.checks if check.verdict is Verdict.EXCEPTED]
    return Form(
        "成果表", [Sheet("成果表", [*blocks, *findings(exceptions, "特例")], padding_mm=2.0)]
    )


def accuracy_table(survey: Survey) -> Form:
    """Art. 18(5) and 19(9), followed by every check of the job."""
    result = survey.result
    blocks: list[Block] = [
        job_heading(survey, "主任技術者", "点検者"),
        fields(
            [
                job_entry(survey, "目的", "purpose"),
                job_entry(survey, "主任技術者", "chief_surveyor"),
            ],
            [entry("期間", survey.period, "job.period"), ("作業量", _amount(survey))],
            [("準拠する規定", result.rules), ("総合判定", _overall(survey))],
            widths=(22, 82, 20, 51),
        ),
        *check_tables.halves_table(survey),
        check_tables.closures_table(
            result.closures, f"既知点間の楕円体高の閉合差（{survey.cite('route_closure_method')}）"
        ),
    ]
    if result.trial:
        caption = (
            f"仮定三次元網平均計算における楕円体高の閉合差（{survey.cite('trial_closure_method')}）"
        )
        blocks.append(check_tables.closures_table(result.trial_closures, caption))
        blocks.append(check_tables.trial_residuals_table(survey, result.trial))
    if result.final:
        blocks.append(check_tables.slope_residuals_table(survey, result.final))
        blocks.append(fields(check_tables.adjustment_quality(result.final), widths=[1] * 4))
    remarkable = findings(result.checks, "特例・不合格・未点検・注意の項目")
    diagnosis = result.diagnosis.text.ja if result.diagnosis else ""
    remarks = lines([survey.job.heading.remarks, diagnosis, "次表のとおり。" * bool(remarkable)])
    blocks += [
        *check_tables.repeats_table(survey),
        check_tables.check_survey_rate(survey),
        _instruments(survey),
        fields(
            [("永久標識の種別・数量", _markers(survey))],
            [("特記事項", remarks or "なし")],
            widths=(36, 139),
        ),
        *remarkable,
    ]
    every = Sheet("精度管理表（全点検項目）", [checks_table(result.checks)], padding_mm=1.0)
    return Form("精度管理表", [Sheet("精度管理表", blocks), every])


def quality_table(survey: Survey) -> Form:
    """The program judges by the manual. The client's 製品仕様書 is for a person to apply."""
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
    found = sum(point.height_m is not None for point in survey.result.points if not point.known)
    planned = len(survey.job.new_points)
    complete = centred("合格") if found == planned else Cell("不合格", "alert")
    checks = [check for check in survey.result.checks if check.article]
    by_person = ("論理一貫性", "時間正確度", "主題正確度")
    logical, temporal, thematic = (blank(f"{name}の判定") for name in by_person)
    summary = table(
        (36, 23, 23, 23, 23, 23, 24),
        [("データ品質適用範囲", "完全性", by_person[0], "位置正確度", *by_person[1:], "合否")],
        [[NEW_GRADE, complete, logical, verdict_cell(checks), temporal, thematic, blank("合否")]],
        "総括表",
    )
    count = f"新点{planned}点のうち、標高を求めた点は{found}点"
    rows: list[Row] = [
        [label("完全性"), "過剰・漏れ", "平均図の新点に過不足がないこと", count, complete],
        [
            label("位置正確度"),
            "絶対正確度",
            f"{survey.result.rules}の点検に合格すること",
            _tally(checks),
            verdict_cell(checks),
        ],
        *(
            [
                label(name),
                Cell(part),
                *(blank(f"{name}の{item}") for item in ("品質要求", "評価結果", "判定")),
            ]
            for name, part in zip(
                by_person, ("書式・定義域", "時間測定正確度", "分類・属性"), strict=True
            )
        ),
    ]
    header = ("品質要素", "副要素", "品質要求", "評価結果", "判定")
    blocks: list[Block] = [
        with_seals(product, "検査実施者"),
        place,
        summary,
        table((22, 26, 56, 55, 16), [header], rows, "個別表"),
        Paragraph("空欄は、計画機関の製品仕様書に基づき検査実施者が記入する。"),
        _by_article(checks),
        *findings([check for check in checks if check.verdict is Verdict.EXCEPTED], "特例"),
    ]
    return Form("品質評価表", [Sheet("品質評価表", blocks)])


def _both(written: Callable[[float], str], first: float | None, second: float | None) -> str:
    return NONE if first is None or second is None else f"{written(first)}\n{written(second)}"


def _eccentric_note(survey: Survey, mark: str) -> str:
    eccentric = survey.job.eccentric(mark)
    return f"偏心点 {eccentric.station}" if eccentric else ""


def _amount(survey: Survey) -> str:
    job = survey.job
    return f"新点{len(job.new_points)}点、既知点{len(job.known_points)}点、{len(job.legs)}基線"


def _overall(survey: Survey) -> Cell:
    checks = [check for check in survey.result.checks if check.verdict is not Verdict.WARNING]
    cell = verdict_cell(checks)
    return centred("合格（特例あり）") if cell.text == Verdict.EXCEPTED.label.ja else cell


def _tally(checks: Sequence[Check]) -> str:
    counts = Counter(check.verdict for check in checks)
    return lines([f"{one.label.ja} {counts[one]}件" for one in Verdict if counts[one]])


def _by_article(checks: Sequence[Check]) -> Table:
    groups: dict[int, list[Check]] = {}
    for check in checks:
        groups.setdefault(int(check.article.partition(".")[0]), []).append(check)
    rows: list[Row] = [
        [
            centred(article(str(number))),
            listed([check.title.ja for check in group]),
            _tally(group),
            verdict_cell(group),
        ]
        for number, group in sorted(groups.items())
    ]
    return table((14, 119, 26, 16), [("条", "点検項目", "件数", "判定")], rows, "位置正確度の内訳")


def _instruments(survey: Survey) -> Table:
    kits = (s.record.equipment for s in survey.sessions if s.used and s.source != "geonet")
    rows = sorted({(k.receiver, k.receiver_serial, k.antenna, k.antenna_serial) for k in kits})
    header = ("受信機名", "受信機番号", "アンテナ名", "アンテナ番号")
    cells = [[entry(*named)[1] for named in zip(header, row, strict=True)] for row in rows]
    return table((3, 2, 3, 2), [header], cells, "主要機器")


def _markers(survey: Survey) -> Cell:
    kinds = Counter(point.description.marker_type for point in survey.job.new_points)
    if "" in kinds:
        return blank("永久標識の種別・数量", "points.marker_type")
    return Cell("、".join(f"{kind} {count}点" for kind, count in kinds.items()))
