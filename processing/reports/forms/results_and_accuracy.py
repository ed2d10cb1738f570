"""成果表 and 精度管理表."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from processing.reports import closure_table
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
    entry,
    fields,
    figure,
    table,
)
from processing.reports.forms import check_tables
from processing.reports.forms.facts import FACTS_SHEET, facts_sheet
from processing.reports.forms.parts import (
    checks_table,
    figures,
    findings,
    job_entry,
    job_heading,
    lines,
    verdict_cell,
)
from processing.reports.forms.semi_dynamic import parameter_file
from processing.reports.number_formats import NONE, dms, fixed
from processing.reports.survey import NEW_GRADE, Survey
from processing.rules.check import Check, Verdict
from processing.rules.rule_ids import RuleId

_ITEMS_AFFECTING_HEIGHTS = (
    "point",
    "antenna",
    "header",
    "tapes_before",
    "tapes_after",
    "eccentric",
)


def results_table(survey: Survey) -> Form:
    wording = survey.wording

    def rows(known: bool) -> list[FormRow]:
        return [
            [
                point.id,
                point.name,
                Cell(fixed(result.height_m), "result"),
                figure(_both(dms, result.latitude_deg, result.longitude_deg)),
                figure(_both(lambda m: fixed(m, 1), result.x_m, result.y_m)),
                *figures([result.geoid_m]),
                lines(
                    [
                        survey.kind(point.id) if known else wording.method,
                        _eccentric_note(survey, point.id),
                    ]
                ),
            ]
            for point, result in survey.points
            if result.known is known
        ]

    widths = (21, 33, 22, 30, 20, 18, 31)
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
            [("測量の種類", wording.work), job_entry(survey, "調製", "prepared_on")],
            [("測地系", f"世界測地系（{survey.job.datum}）"), ("平面直角座標系", survey.zone)],
            [("ジオイド・モデル", survey.result.geoid)],
            *(
                [[("セミ・ダイナミック補正", parameter_file(survey))]]
                if survey.limits.semi_dynamic
                else []
            ),
            widths=(36, 54, 30, 55),
        ),
        table(widths, [header], rows(known=False), f"新点（{NEW_GRADE}）"),
        table(widths, [header], rows(known=True), "既知点"),
    ]
    if survey.job.eccentrics:
        unplaced = any(survey.job.eccentric(p.id) and p.x_m is None for p in survey.result.points)
        note = "本点の座標も偏心の方位角もない点の位置は「―」とした。" if unplaced else ""
        blocks.append(FormParagraph(f"偏心点を設けた点のジオイド高は偏心点の値。{note}"))
    exceptions = [check for check in survey.result.checks if check.verdict is Verdict.EXCEPTED]
    blocks += findings(exceptions, "特例")
    return Form(wording.results, [FormSheet(wording.results, blocks, padding_mm=2.0)])


def accuracy_table(survey: Survey) -> Form:
    """Art. 18(5) and 19(9), followed by the job's facts and all its checks."""
    result, wording = survey.result, survey.wording
    blocks: list[Block] = [
        job_heading(survey, "主任技術者", "点検者"),
        fields(
            [
                job_entry(survey, "目的", "purpose"),
                job_entry(survey, "主任技術者", "chief_surveyor"),
            ],
            [entry("期間", survey.period, "job.period"), ("作業量", _amount(survey))],
            [("準拠する規定", result.rules), ("総合判定", _overall(survey))],
            *(
                [[("地殻変動補正パラメータ", parameter_file(survey))]]
                if survey.limits.semi_dynamic
                else []
            ),
            widths=(22, 82, 20, 51),
        ),
        *check_tables.halves_table(survey),
        *check_tables.continuity_table(survey),
        check_tables.closures_table(
            result.closures,
            f"{closure_table.ROUTES_TITLE.ja}（{survey.cite('route_closure_method')}）",
            wording.route_length,
        ),
    ]
    if result.trial:
        caption = f"{closure_table.TRIAL_TITLE.ja}（{survey.cite('trial_closure_method')}）"
        blocks.append(check_tables.closures_table(result.trial_closures, caption))
        blocks.append(check_tables.trial_residuals_table(survey, result.trial))
    if result.final:
        blocks.append(check_tables.slope_residuals_table(survey, result.final))
        blocks.append(fields(check_tables.adjustment_quality(result.final), widths=[1] * 4))
    remarkable = findings(_of_accuracy(result.checks), "特例・不合格・未点検・注意の項目")
    diagnosis = result.diagnosis.text.ja if result.diagnosis else ""
    remarks = lines(
        [
            survey.job.heading.remarks,
            diagnosis,
            f"まだ提出できない。{FACTS_SHEET}を参照。"
            if result.passed and not result.ready
            else "",
            "次表のとおり。" if remarkable or _amendments(survey) else "",
        ]
    )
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
        *_amendments(survey),
    ]
    all_checks = FormSheet(
        "精度管理表（全点検項目）", [checks_table(_of_accuracy(result.checks))], padding_mm=1.0
    )
    return Form("精度管理表", [FormSheet("精度管理表", blocks), facts_sheet(result), all_checks])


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


def _amendments(survey: Survey) -> list[FormTable]:
    """The sessions that were set aside, and the corrections that may change a height."""
    rows: list[FormRow] = []
    for session in survey.result.sessions:
        if session.set_aside:
            rows.append([session.name, "除外", NONE, NONE, session.set_aside])
        elif session.used:
            rows += [
                [session.name, one.title.ja, one.old, one.new, one.reason]
                for one in session.record.corrections
                if one.item in _ITEMS_AFFECTING_HEIGHTS
            ]
    header = ("セッション", "項目", "訂正前", "訂正後", "理由")
    return [table((30, 25, 35, 35, 50), [header], rows, "除外と訂正の記録")] if rows else []


def _instruments(survey: Survey) -> FormTable:
    kits = (s.record.equipment for s in survey.sessions if s.used and s.source != "geonet")
    rows = sorted({(k.receiver, k.receiver_serial, k.antenna, k.antenna_serial) for k in kits})
    header = ("受信機名", "受信機番号", "アンテナ名", "アンテナ番号")
    cells = [[entry(*named)[1] for named in zip(header, row, strict=True)] for row in rows]
    return table((3, 2, 3, 2), [header], cells, "主要機器")


def _of_accuracy(checks: Sequence[Check]) -> list[Check]:
    """A difference between entries for the 点の記 is for the office, and not for its client."""
    return [check for check in checks if check.subject != RuleId.FORM_ENTRIES_AGREE]


def _markers(survey: Survey) -> Cell:
    kinds = Counter(point.description.marker_type for point in survey.job.new_points)
    if "" in kinds:
        return blank("永久標識の種別・数量", "points.marker_type")
    return Cell("、".join(f"{kind} {count}点" for kind, count in kinds.items()))
