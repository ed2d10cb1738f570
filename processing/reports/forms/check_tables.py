"""The checks of Art. 18 and 19 as tables, the same in the 計算簿 and the 精度管理表."""

from __future__ import annotations

from collections.abc import Sequence

from processing.baseline.lost_time import clock_time
from processing.network.adjustment.checks import SLOPE_RESIDUAL, TRIAL_RESIDUALS
from processing.network.plan.job import route_name
from processing.network.plan.shape_rules import CHECK_SURVEY
from processing.network.results import Closure, JobBaseline, NetworkAdjustment
from processing.reports import baseline_table, closure_table
from processing.reports.document import (
    Block,
    Cell,
    FormParagraph,
    FormRow,
    FormTable,
    centred,
    figure,
    label,
    table,
)
from processing.reports.forms.parts import about, figures, limit_cell, millimetres, verdict_cell
from processing.reports.number_formats import cite, dms, duration, fixed, limit_text, value_text
from processing.reports.survey import ROLES, Survey
from processing.rules.check import Check
from processing.rules.limits import Limits, edition_or_default
from processing.rules.rule_ids import RuleCategory, RuleId

HALVES = tuple(rule for rule in RuleId if rule.category is RuleCategory.HALVES)


def vector_limits_note(limits: Limits) -> str:
    return (
        f"許容範囲は、ΔN・ΔEが{limits.vector_horizontal_mm} mm、"
        f"ΔUが{limits.vector_vertical_mm} mm（{cite(limits, 'vector_limits')}）。"
    )


# A released name. The forms use the job's edition instead.
VECTOR_LIMITS = vector_limits_note(edition_or_default())


def reference_note(survey: Survey) -> str:
    reference = survey.result.reference
    latitude, longitude = reference.position.latitude_deg, reference.position.longitude_deg
    return (
        f"ΔN・ΔE・ΔUは、既知点 {survey.name(reference.station)}"
        f"（緯度 {dms(latitude)}、経度 {dms(longitude)}）における値。"
    )


def baselines_with_halves(survey: Survey) -> list[JobBaseline]:
    """Every baseline whose halves count: the legs, then the ties, then the check survey."""
    solved = [line for line in survey.result.baselines if line.baseline]
    return [line for role in ("network", "tie", "check") for line in solved if line.role == role]


def role_note(line: JobBaseline) -> str:
    return "" if line.role == "network" else f"（{ROLES[line.role]}）"


def halves_table(survey: Survey) -> list[Block]:
    rows: list[FormRow] = []
    for line in baselines_with_halves(survey):
        row = baseline_table.baseline_row(line)
        rows.append(
            [
                route_name(line.start, line.end) + role_note(line),
                centred(line.session_name),
                *figures([row.length_m]),
                *figures(row.halves_neu_mm, 0, signed=True),
                verdict_cell(about(line.checks, *HALVES)),
            ]
        )
    headings = baseline_table.BASELINE, baseline_table.SESSION, baseline_table.LENGTH
    header: list[FormRow] = [
        [
            *(label(heading.ja, down=2) for heading in headings),
            label("後半－前半（mm）", 3),
            label("判定", down=2),
        ],
        ["ΔN", "ΔE", "ΔU"],
    ]
    caption = f"前半と後半の基線ベクトルの較差（{survey.cite('halves_up')}）"
    return [
        table((62, 20, 26, 17, 17, 17, 16), header, rows, caption),
        FormParagraph(vector_limits_note(survey.limits) + reference_note(survey)),
    ]


def _solved_hours(line: JobBaseline) -> str:
    whole = line.solved.whole
    return f"{clock_time(whole.start_ns)}〜{clock_time(whole.end_ns)}"


def continuity_table(survey: Survey) -> list[Block]:
    """Return no table if the edition does not require continuous time."""
    if survey.limits.longest_break_s is None:
        return []
    rows: list[FormRow] = [
        [
            route_name(line.start, line.end) + role_note(line),
            centred(line.session_name),
            figure(duration(line.solved.whole.usable_s)),
            figure(value_text(check)),
            figure(limit_text(check)),
            verdict_cell(about(line.checks, RuleId.SESSION_TIME, check.subject)),
        ]
        for line in baselines_with_halves(survey)
        for check in about(line.checks, RuleId.LONGEST_BREAK)
    ]
    header = ("基線", "セッション", "有効観測時間", "最長の中断", "中断の許容範囲", "判定")
    caption = f"観測時間とその連続性（{survey.cite('longest_break')}）"
    whose = "計画機関が認めた値" if survey.job.method.longest_break_min else "本プログラムの値"
    stretches = [
        FormParagraph(
            f"{line.name} は長い中断があるため、連続した {_solved_hours(line)} を使用した。"
        )
        for line in baselines_with_halves(survey)
        if line.solved.unused_spans
    ]
    return [
        table((62, 20, 26, 24, 27, 16), [header], rows, caption),
        *stretches,
        FormParagraph(f"準則には中断の長さの定めがない。許容範囲は{whose}。"),
    ]


def closures_table(closures: Sequence[Closure], caption: str, symbol: str = "S") -> FormTable:
    rows: list[FormRow] = [
        [
            row.route,
            *figures((row.length_km, row.carried_height_m, row.known_height_m)),
            *figures([row.check.value], 0, signed=True),
            limit_cell([row.check]),
            verdict_cell([row.check]),
        ]
        for row in closure_table.closure_rows(closures)
    ]
    header = (
        closure_table.ROUTE.ja,
        f"{closure_table.LENGTH.ja} {symbol}\n（km）",
        "楕円体高\n計算値（m）",
        "楕円体高\n既知（m）",
        f"{closure_table.CLOSURE.ja}\n（mm）",
        f"{closure_table.LIMIT.ja}\n（mm）",
        closure_table.VERDICT.ja,
    )
    return table((66, 18, 21, 21, 16, 17, 16), [header], rows, caption)


def trial_residuals_table(survey: Survey, trial: NetworkAdjustment) -> FormTable:
    checks = _by_place(survey, *(rule.subject for rule in TRIAL_RESIDUALS))
    rows: list[FormRow] = []
    for vector in trial.vectors:
        line = survey.result.baselines[vector.baseline]
        own = checks.get(line.name, [])
        rows.append(
            [
                route_name(vector.start, vector.end),
                centred(line.session_name),
                *millimetres(vector.residual_m),
                limit_cell(own),
                verdict_cell(own),
            ]
        )
    header = ("基線", "セッション", "ΔX（mm）", "ΔY（mm）", "ΔZ（mm）", "許容範囲（mm）", "判定")
    cited = survey.cite("trial_residual_x")
    caption = f"仮定三次元網平均計算における基線ベクトルの各成分の残差（{cited}）"
    return table((56, 20, 19, 19, 19, 26, 16), [header], rows, caption)


def slope_residuals_table(survey: Survey, final: NetworkAdjustment) -> FormTable:
    checks = _by_place(survey, SLOPE_RESIDUAL.subject)
    rows: list[FormRow] = []
    for vector in final.vectors:
        line = survey.result.baselines[vector.baseline]
        own, length_m = checks.get(line.name, []), float((vector.observed_m**2).sum() ** 0.5)
        rows.append(
            [
                route_name(vector.start, vector.end),
                *figures((length_m, length_m + vector.slope_residual_m), 4),
                *millimetres([vector.slope_residual_m]),
                limit_cell(own),
                verdict_cell(own),
            ]
        )
    header = ("基線", "観測値（m）", "平均値（m）", "残差（mm）", "許容範囲（mm）", "判定")
    caption = f"三次元網平均計算における斜距離の残差（{survey.cite('slope_residual')}）"
    return table((62, 25, 25, 21, 26, 16), [header], rows, caption)


def check_survey_rate(survey: Survey) -> FormTable:
    legs, repeated = len(survey.job.legs), len({one.adopted for one in survey.result.repeats})
    checks = about(survey.result.checks, CHECK_SURVEY.subject)
    percent = fixed(100 * repeated / legs if legs else None, 1)
    row: FormRow = [
        figure(str(legs)),
        figure(str(repeated)),
        figure(f"{percent} %"),
        figure(f"{survey.limits.check_survey_percent} %"),
        verdict_cell(checks),
    ]
    why = [[Cell(c.reason or c.advice.ja, across=5)] for c in checks if c.reason or c.advice]
    header = ("基線数", "点検した基線数", "点検測量率", "標準", "判定")
    return table(
        (40, 40, 40, 39, 16),
        [header],
        [row, *why],
        f"点検測量率（{survey.cite('check_survey_rate')}）",
    )


def repeats_table(survey: Survey) -> list[Block]:
    rows: list[FormRow] = []
    for repeat in survey.result.repeats:
        adopted, again = (survey.result.baselines[i] for i in (repeat.adopted, repeat.repeated))
        place = (
            f"{route_name(adopted.start, adopted.end)}\n"
            f"点検 {again.session_name}、採用 {adopted.session_name}"
        )
        if repeat.check_observation:
            place += f"\n楕円体比高{survey.limits.height_difference_m} m超の点検観測"
        if repeat.is_height_only:
            place += "\n据えた位置が異なるため、ΔUのみ点検"
        for axis in range(3):
            is_compared = axis == 2 or not repeat.is_height_only
            rows.append(
                [
                    *([Cell(place, down=3)] if axis == 0 else []),
                    centred(f"D{'XYZ'[axis]}"),
                    *figures((again.vector_m[axis], adopted.vector_m[axis])),
                    *millimetres([repeat.difference_xyz_m[axis]]),
                    centred(f"Δ{'NEU'[axis]}"),
                    *millimetres([repeat.difference_neu_m[axis] if is_compared else None]),
                    *([verdict_cell(repeat.checks, down=3)] if axis == 0 else []),
                ]
            )
    header = (
        "基線",
        "成分",
        "点検値（m）",
        "採用値（m）",
        "較差（mm）",
        label("較差（mm）", 2),
        "判定",
    )
    caption = f"点検測量（{survey.cite('check_survey_up', 'check_observation_up')}）"
    return [
        table((50, 11, 25, 25, 20, 11, 17, 16), [header], rows, caption),
        FormParagraph(
            "較差は点検値－採用値。" + _repeat_limits_note(survey) + reference_note(survey)
        ),
    ]


def _repeat_limits_note(survey: Survey) -> str:
    limits, agency = survey.limits, survey.limits.for_check_survey
    if agency == limits:
        return vector_limits_note(limits)
    note = (
        f"点検測量の許容範囲は、計画機関の指示により、ΔN・ΔEが{agency.vector_horizontal_mm} mm、"
        f"ΔUが{agency.vector_vertical_mm} mm。"
    )
    if any(repeat.check_observation for repeat in survey.result.repeats):
        note += f"点検観測の{vector_limits_note(limits)}"
    return note


def adjustment_quality(adjustment: NetworkAdjustment) -> list[tuple[str, Cell | str]]:
    return [
        ("単位重量の標準偏差", figure(fixed(adjustment.unit_sigma))),
        ("自由度", figure(str(adjustment.degrees_of_freedom))),
    ]


def _by_place(survey: Survey, *subjects: str) -> dict[str, list[Check]]:
    checks: dict[str, list[Check]] = {}
    for check in about(survey.result.checks, *subjects):
        checks.setdefault(check.where, []).append(check)
    return checks
