"""観測記簿 and 点検測量簿: each baseline as it was solved."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pyproj import Geod

from processing.baseline.ambiguities.fixing import LEAST_RATIO
from processing.baseline.result import Baseline, BaselineEnd, Solution
from processing.basics.arrays import Floats
from processing.gnss import atmosphere
from processing.gnss.geodesy import look_angles, to_geodetic
from processing.network.plan.shape_checks import height_difference_m
from processing.network.results import JobBaseline
from processing.reports import baseline_table
from processing.reports.document import (
    Block,
    Cell,
    Form,
    FormParagraph,
    FormRow,
    FormSheet,
    FormTable,
    SideBySide,
    centred,
    fields,
    figure,
    label,
    table,
)
from processing.reports.forms.check_tables import check_survey_rate, reference_note, repeats_table
from processing.reports.forms.parts import (
    about,
    figures,
    findings,
    job_heading,
    lines,
    millimetres,
    solution_cell,
)
from processing.reports.forms.place_offsets import observed_places
from processing.reports.forms.sessions import observation_sheet
from processing.reports.number_formats import (
    NONE,
    dms,
    duration,
    fixed,
    japanese_time,
    limit_text,
    value_text,
)
from processing.reports.survey import Survey, listed
from processing.rules.rounding import half_up
from processing.rules.rule_ids import RuleId


def baseline_book(survey: Survey) -> Form:
    baselines = survey.result.baselines
    observation_counts = Counter(frozenset((line.start, line.end)) for line in baselines)

    def why(line: JobBaseline) -> str:
        if line.role == "network" and not line.fixed:
            return "FIX解がないため、網平均には使用していない。"
        was_repeated = observation_counts[frozenset((line.start, line.end))] > 1
        return line.why.ja if was_repeated or line.role == "unused" else ""

    rows: list[FormRow] = []
    for line in baselines:
        row = baseline_table.baseline_row(line)
        rows.append(
            [
                centred(line.session_name),
                line.start,
                line.end,
                *figures([row.length_m, row.height_difference_m]),
                solution_cell(line.baseline.whole if line.baseline else None),
                lines([row.role.ja, why(line)]),
            ]
        )
    headings = (
        baseline_table.SESSION,
        baseline_table.START,
        baseline_table.END,
        baseline_table.LENGTH,
        baseline_table.HEIGHT_DIFFERENCE,
        baseline_table.SOLUTION,
        baseline_table.ROLE,
    )
    header = [heading.ja for heading in headings]
    listing = table((18, 27, 27, 22, 25, 16, 40), [header], rows, "基線一覧")
    sheets = [
        sheet
        for line in baselines
        if line.role in ("network", "tie")
        for sheet in _sheets(survey, line)
    ]
    return Form(
        "観測記簿", [FormSheet("GNSS観測記簿", [job_heading(survey, "点検者"), listing]), *sheets]
    )


def check_survey_book(survey: Survey) -> Form:
    """Art. 2(3) and 18(3): the comparison, then the 手簿 and 記簿 of the repeated sessions."""
    result = survey.result
    repeated = [line for line in result.baselines if line.role == "check"]
    ids = dict.fromkeys(one for line in repeated for one in (line.start_session, line.end_session))
    blocks = [
        job_heading(survey, "主任技術者", "点検者"),
        check_survey_rate(survey),
        *repeats_table(survey),
        FormParagraph("点検測量の基線は、三次元網平均計算に使用していない。"),
        *findings(check for repeat in result.repeats for check in repeat.checks),
    ]
    sheets = [
        FormSheet("点検測量簿", blocks),
        *(
            observation_sheet(survey, result.session(one), "GNSS観測手簿（点検測量）")
            for one in ids
        ),
        *(sheet for line in repeated for sheet in _sheets(survey, line)),
    ]
    return Form("点検測量簿", sheets)


def _sheets(survey: Survey, line: JobBaseline) -> list[FormSheet]:
    """Return one sheet for the whole session, and one for its two halves."""
    title = "GNSS観測記簿（点検測量）" if line.role == "check" else "GNSS観測記簿"
    baseline = line.baseline
    if baseline is None:
        why = fields([("基線", line.name)], [("解析できない理由", line.why.ja)])
        return [FormSheet(title, [why, *findings(line.checks)], line.name, 1.7)]
    whole = baseline.whole
    notes = (*whole.causes, *baseline.lost_time, *baseline.warnings)
    blocks: list[Block] = [
        _conditions(survey, line, baseline),
        _ends(survey, line, baseline),
        _vector(whole, _observed_rise_m(line), "解析結果"),
        SideBySide((1, 1), (_covariance(whole), _directions(baseline))),
        _statistics(whole, [("最少衛星数", figure(str(baseline.fewest_satellites)))], baseline),
        *_partly_fixed(whole),
        *(FormParagraph(note.ja) for note in notes),
        *_reduction_note(line),
        *findings(line.checks),
    ]
    return [
        FormSheet(title, blocks, line.name, 1.7),
        FormSheet(f"{title}　前半・後半", _halves(survey, line, baseline), line.name, 1.15),
    ]


def _observed_rise_m(line: JobBaseline) -> float | None:
    base_m = line.solved.base.xyz_m
    if line.is_reduced:
        return height_difference_m(base_m, base_m + line.observed_m)
    return line.height_difference_m


def _reduction_note(line: JobBaseline) -> list[FormParagraph]:
    if not line.is_reduced:
        return []
    return [
        FormParagraph(f"計算簿の偏心補正により、{line.start}～{line.end} の基線に直して用いる。")
    ]


def _halves(survey: Survey, line: JobBaseline, baseline: Baseline) -> list[Block]:
    start, end = map(survey.name, observed_places(survey, line))
    blocks: list[Block] = [
        fields(
            [("始点", start), ("終点", end)],
            [("セッション名", line.session_name), ("解析条件", "全体の解析（前ページ）と同じ")],
        )
    ]
    for name, half in (("前半", baseline.first_half), ("後半", baseline.second_half)):
        rise_m = height_difference_m(baseline.base.xyz_m, baseline.base.xyz_m + half.vector_m)
        times = fields(*([time] for time in _times(half)), caption="解析時間", widths=(1, 3))
        blocks += [
            _vector(half, rise_m, f"{name}の解析結果"),
            SideBySide((1, 1), (_covariance(half), times)),
            replace(_statistics(half, [], baseline), caption=""),
            *(FormParagraph(cause.ja) for cause in half.causes),
        ]
    apart = millimetres([None] * 3 if line.halves_neu_m is None else line.halves_neu_m)
    row = [cell for axis, mm in zip("NEU", apart, strict=True) for cell in (label(f"Δ{axis}"), mm)]
    return [
        *blocks,
        table([1] * 6, [], [row], "較差（後半－前半、mm）"),
        FormParagraph(reference_note(survey)),
        *_partly_fixed(baseline.first_half, baseline.second_half),
    ]


def _times(solution: Solution) -> list[tuple[str, Cell | str]]:
    times_ns = {"解析開始": solution.start_ns, "解析終了": solution.end_ns}
    return [(name, f"{japanese_time(time_ns)} JST") for name, time_ns in times_ns.items()]


def _partly_fixed(*solutions: Solution) -> list[FormParagraph]:
    if not any(one.fixed and one.ambiguities_fixed < one.ambiguities for one in solutions):
        return []
    return [
        FormParagraph(
            "整数値バイアスは、衛星・周波数ごとの連続した受信区間に1個ずつある。整数と確定できたもの"
            "だけを固定し、残り（短い区間やGLONASSなど）は実数のまま推定した。FIXは、決定比が"
            f"{LEAST_RATIO:g}以上で、GPS・準天頂衛星のデータの半分以上を固定できた解をいう。"
        )
    ]


def _conditions(survey: Survey, line: JobBaseline, baseline: Baseline) -> FormTable:
    whole = baseline.whole
    air = (
        f"標準大気（気圧 {atmosphere.STANDARD_PRESSURE_HPA:g} hPa、"
        f"温度 {atmosphere.STANDARD_TEMPERATURE_C:g} ℃、"
        f"湿度 {atmosphere.STANDARD_HUMIDITY_PERCENT:g} %）"
    )
    if baseline.troposphere == "estimated":
        air += "、天頂遅延を推定"
    return fields(
        [("セッション名", line.session_name), ("解析ソフトウェア", survey.program)],
        _times(whole),
        *(
            [("最長の中断", value_text(check)), ("中断の許容範囲", limit_text(check))]
            for check in about(line.checks, RuleId.LONGEST_BREAK)
        ),
        [("解析モード", "スタティック"), ("軌道情報・楕円体", "放送暦・GRS80")],
        [("使用周波数", f"{baseline.frequencies}周波"), ("最低高度角", f"{baseline.mask_deg:g}°")],
        [("使用した信号", listed(whole.signals))],
        [("気象補正", air)],
    )


def _ends(survey: Survey, line: JobBaseline, baseline: Baseline) -> FormTable:
    def column(
        station: str, end: BaselineEnd, xyz_m: Floats, height_m: float
    ) -> Sequence[Sequence[Cell]]:
        latitude_deg, longitude_deg, _ = to_geodetic(xyz_m)
        header, is_geonet = end.station, survey.job.point(station).kind == "geonet"
        values = (
            ("緯度", dms(latitude_deg), "X", xyz_m[0]),
            ("経度", dms(longitude_deg), "Y", xyz_m[1]),
            ("楕円体高", f"{fixed(height_m)} m", "Z", xyz_m[2]),
        )
        texts = (
            survey.name(station) + (f"（{survey.kind(station)}）" if is_geonet else ""),
            _with_serial(header.receiver, header.receiver_serial),
            _with_serial(header.antenna, header.antenna_serial),
            f"あり（{end.antenna_model}）" if end.antenna_model else "なし",
            f"{fixed(header.antenna_height_m)} m",
        )
        return [
            *([Cell(text, across=3)] for text in texts),
            *([figure(text), label(axis), figure(f"{fixed(m)} m")] for _, text, axis, m in values),
        ]

    names = (
        "観測点",
        "受信機（番号）",
        "アンテナ（番号）",
        "PCV補正",
        "アンテナ底面高",
        "緯度",
        "経度",
        "楕円体高",
    )
    # The start is the fixed point of the 計算簿. The end is the start plus the printed vector.
    start_m = baseline.base.xyz_m
    height_m = half_up(to_geodetic(start_m)[2], 3)
    end_height_m = height_m + (_observed_rise_m(line) or 0.0)
    start, end = observed_places(survey, line)
    columns = (
        column(start, baseline.base, start_m, height_m),
        column(end, baseline.rover, start_m + line.observed_m, end_height_m),
    )
    rows = [[label(name), *a, *b] for name, a, b in zip(names, *columns, strict=True)]
    return table(
        (29, 34, 7, 32, 34, 7, 32),
        [("", label("始点", 3), label("終点", 3))],
        rows,
        "観測点（今期座標）" if survey.limits.semi_dynamic else "観測点",
    )


def _with_serial(name: str, serial: str) -> str:
    return f"{name or NONE}（{serial}）" if serial else name or NONE


def _vector(solution: Solution, rise_m: float | None, caption: str) -> FormTable:
    along = solution.vector_m / (solution.length_m or 1.0)
    variances_m2 = [*np.diag(solution.covariance_m2), along @ solution.covariance_m2 @ along]
    values_m = (*solution.vector_m, solution.length_m, rise_m)
    rows: list[FormRow] = [
        [label("基線ベクトル"), *(Cell(fixed(value_m), "result") for value_m in values_m)],
        [label("標準偏差"), *figures([*np.sqrt(variances_m2), None], 4)],
    ]
    header = ("", "DX（m）", "DY（m）", "DZ（m）", "斜距離（m）", "楕円体比高（m）")
    return table([1] * 6, [header], rows, caption)


def _covariance(solution: Solution) -> FormTable:
    axes, covariance_m2 = ("DX", "DY", "DZ"), solution.covariance_m2
    rows: list[FormRow] = [
        [label(axis), *(figure(f"{covariance_m2[i, j]:.4E}" if j <= i else "") for j in range(3))]
        for i, axis in enumerate(axes)
    ]
    return table((1, 2.6, 2.6, 2.6), [("", *axes)], rows, "分散・共分散行列（m²）")


def _directions(baseline: Baseline) -> FormTable:
    ends, vector_m = (baseline.base.xyz_m, baseline.rover.xyz_m), baseline.whole.vector_m
    rows: list[FormRow] = [
        [label(name), *(figure(dms(math.degrees(a), 2)) for a in look_angles(end, sign * vector_m))]
        for name, end, sign in (("始点→終点", ends[0], 1), ("終点→始点", ends[1], -1))
    ]
    (lat1, lon1, _), (lat2, lon2, _) = map(to_geodetic, ends)
    geodesic_m = Geod(ellps="GRS80").inv(lon1, lat1, lon2, lat2)[2]
    rows.append([label("測地線長"), figure(f"{fixed(geodesic_m)} m", 2)])
    return table((1, 1.4, 1.4), [("", "方位角", "高度角")], rows, "方向と距離")


def _statistics(
    solution: Solution, more: Sequence[tuple[str, Cell]], baseline: Baseline
) -> FormTable:
    biases = f"{solution.ambiguities}個中{solution.ambiguities_fixed}個"
    rejected_percent = (
        100 * solution.rejected / solution.observations if solution.observations else None
    )
    return fields(
        [
            ("解の種類", solution_cell(solution)),
            ("バイアス決定比", figure(fixed(solution.ratio, 1))),
            ("固定したバイアス", figure(biases)),
        ],
        [
            ("有効観測時間", figure(duration(solution.usable_s))),
            ("使用エポック数", figure(str(solution.epochs))),
            ("データ間隔", figure(f"{baseline.interval_s:g}秒")),
        ],
        [
            ("使用データ数", figure(str(solution.observations - solution.rejected))),
            ("棄却データ数", figure(str(solution.rejected))),
            ("棄却率", figure(f"{fixed(rejected_percent, 1)} %")),
        ],
        [
            ("RMS", figure(f"{fixed(solution.rms_m, 4)} m")),
            ("RDOP", figure(fixed(solution.rdop))),
            *more,
        ],
        [("使用した衛星", " ".join(solution.satellites))],
        caption="解の品質",
        widths=[1] * 6,
    )
