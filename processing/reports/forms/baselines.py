"""観測記簿 and 点検測量簿: each baseline as it was solved."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from pyproj import Geod

from processing.baseline.result import Baseline, End
from processing.basics.arrays import Floats
from processing.gnss import atmosphere
from processing.gnss.geodesy import look_angles, to_geodetic
from processing.network.results import JobBaseline
from processing.reports.document import (
    Beside,
    Block,
    Cell,
    Form,
    Paragraph,
    Row,
    Sheet,
    Table,
    centred,
    fields,
    figure,
    label,
    table,
)
from processing.reports.figures import NONE, clock, dms, duration, fixed
from processing.reports.forms.check_tables import check_survey_rate, repeats_table
from processing.reports.forms.parts import figures, findings, job_heading, lines
from processing.reports.forms.sessions import observation_sheet
from processing.reports.survey import ROLES, Survey, listed
from processing.rules.rounding import half_up


def baseline_book(survey: Survey) -> Form:
    every = survey.result.baselines
    times = Counter(frozenset((line.start, line.end)) for line in every)

    def why(line: JobBaseline) -> str:
        if line.role == "network" and not line.fixed:
            return "FIX解がないため、網平均には使用していない。"
        had_a_rival = times[frozenset((line.start, line.end))] > 1
        return line.why.ja if had_a_rival or line.role == "unused" else ""

    rows: list[Row] = [
        [
            centred(line.session_name),
            line.start,
            line.end,
            *figures([line.baseline.whole.length_m if line.baseline else None]),
            *figures([line.height_difference_m]),
            _kind_of_solution(line.baseline),
            lines([ROLES[line.role], why(line)]),
        ]
        for line in every
    ]
    header = ("セッション", "始点", "終点", "斜距離（m）", "楕円体比高（m）", "解の種類", "採否")
    listing = table((18, 27, 27, 22, 25, 16, 40), [header], rows, "基線一覧")
    sheets = [
        _sheet(survey, line, "GNSS観測記簿") for line in every if line.role in ("network", "tie")
    ]
    return Form(
        "観測記簿", [Sheet("GNSS観測記簿", [job_heading(survey, "点検者"), listing]), *sheets]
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
        Paragraph("点検測量の基線は、三次元網平均計算に使用していない。"),
        *findings(check for repeat in result.repeats for check in repeat.checks),
    ]
    sheets = [
        Sheet("点検測量簿", blocks),
        *(
            observation_sheet(survey, result.session(one), "GNSS観測手簿（点検測量）")
            for one in ids
        ),
        *(_sheet(survey, line, "GNSS観測記簿（点検測量）") for line in repeated),
    ]
    return Form("点検測量簿", sheets)


def _sheet(survey: Survey, line: JobBaseline, title: str) -> Sheet:
    baseline = line.baseline
    if baseline is None:
        blocks: list[Block] = [fields([("基線", line.name)], [("解析できない理由", line.why.ja)])]
    else:
        notes = (*baseline.whole.causes, *baseline.lost_time, *baseline.warnings)
        blocks = [
            _conditions(survey, line, baseline),
            _ends(survey, line, baseline),
            _vector(line, baseline),
            Beside((1, 1), (_covariance(baseline), _directions(baseline))),
            _statistics(baseline),
            *(Paragraph(note.ja) for note in notes),
        ]
    return Sheet(title, [*blocks, *findings(line.checks)], line.name, 1.7)


def _kind_of_solution(baseline: Baseline | None) -> Cell:
    if baseline and baseline.whole.fixed:
        return centred("FIX")
    return Cell("FLOAT" if baseline else "解なし", "alert")


def _conditions(survey: Survey, line: JobBaseline, baseline: Baseline) -> Table:
    whole = baseline.whole
    air = (
        f"標準大気（気圧 {atmosphere.STANDARD_PRESSURE_HPA:g} hPa、"
        f"温度 {atmosphere.STANDARD_TEMPERATURE_C:g} ℃、"
        f"湿度 {atmosphere.STANDARD_HUMIDITY_PERCENT:g} %）"
    )
    return fields(
        [("セッション名", line.session_name), ("解析ソフトウェア", survey.program)],
        [("解析開始", f"{clock(whole.start_ns)} JST"), ("解析終了", f"{clock(whole.end_ns)} JST")],
        [("解析モード", "スタティック"), ("軌道情報・楕円体", "放送暦・GRS80")],
        [("使用周波数", f"{baseline.frequencies}周波"), ("最低高度角", f"{baseline.mask_deg:g}°")],
        [("使用した信号", listed(whole.signals))],
        [("気象補正", air + "、天頂遅延を推定" * (baseline.troposphere == "estimated"))],
    )


def _ends(survey: Survey, line: JobBaseline, baseline: Baseline) -> Table:
    def column(station: str, end: End, xyz_m: Floats, height_m: float) -> Sequence[Sequence[Cell]]:
        latitude_deg, longitude_deg, _ = to_geodetic(xyz_m)
        header = end.station
        values = (
            ("緯度", dms(latitude_deg), "X", xyz_m[0]),
            ("経度", dms(longitude_deg), "Y", xyz_m[1]),
            ("楕円体高", f"{fixed(height_m)} m", "Z", xyz_m[2]),
        )
        texts = (
            survey.name(station),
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
    # The start is the fixed point of the 計算簿, and the end is the start plus what is printed.
    start_m = baseline.base.xyz_m
    height_m = half_up(to_geodetic(start_m)[2], 3)
    end_height_m = height_m + (line.height_difference_m or 0.0)
    columns = (
        column(line.start, baseline.base, start_m, height_m),
        column(line.end, baseline.rover, start_m + line.vector_m, end_height_m),
    )
    rows = [[label(name), *a, *b] for name, a, b in zip(names, *columns, strict=True)]
    return table(
        (29, 34, 7, 32, 34, 7, 32), [("", label("始点", 3), label("終点", 3))], rows, "観測点"
    )


def _with_serial(name: str, serial: str) -> str:
    return f"{name or NONE}（{serial}）" if serial else name or NONE


def _vector(line: JobBaseline, baseline: Baseline) -> Table:
    whole = baseline.whole
    along = whole.vector_m / (whole.length_m or 1.0)
    variances_m2 = [*np.diag(whole.covariance_m2), along @ whole.covariance_m2 @ along]
    values_m = (*whole.vector_m, whole.length_m, line.height_difference_m)
    rows: list[Row] = [
        [label("基線ベクトル"), *(Cell(fixed(value_m), "result") for value_m in values_m)],
        [label("標準偏差"), *figures([*np.sqrt(variances_m2), None], 4)],
    ]
    header = ("", "DX（m）", "DY（m）", "DZ（m）", "斜距離（m）", "楕円体比高（m）")
    return table([1] * 6, [header], rows, "解析結果")


def _covariance(baseline: Baseline) -> Table:
    axes, covariance_m2 = ("DX", "DY", "DZ"), baseline.whole.covariance_m2
    rows: list[Row] = [
        [label(axis), *(figure(f"{covariance_m2[i, j]:.4E}" if j <= i else "") for j in range(3))]
        for i, axis in enumerate(axes)
    ]
    return table((1, 2.6, 2.6, 2.6), [("", *axes)], rows, "分散・共分散行列（m²）")


def _directions(baseline: Baseline) -> Table:
    ends, vector_m = (baseline.base.xyz_m, baseline.rover.xyz_m), baseline.whole.vector_m
    rows: list[Row] = [
        [label(name), *(figure(dms(math.degrees(a), 2)) for a in look_angles(end, sign * vector_m))]
        for name, end, sign in (("始点→終点", ends[0], 1), ("終点→始点", ends[1], -1))
    ]
    (lat1, lon1, _), (lat2, lon2, _) = map(to_geodetic, ends)
    geodesic_m = Geod(ellps="GRS80").inv(lon1, lat1, lon2, lat2)[2]
    rows.append([label("測地線長"), figure(f"{fixed(geodesic_m)} m", 2)])
    return table((1, 1.4, 1.4), [("", "方位角", "高度角")], rows, "方向と距離")


def _statistics(baseline: Baseline) -> Table:
    whole = baseline.whole
    rejected_percent = 100 * whole.rejected / whole.observations if whole.observations else None
    return fields(
        [
            ("解の種類", _kind_of_solution(baseline)),
            ("バイアス決定比", figure(fixed(whole.ratio, 1))),
            ("決定したバイアス", figure(f"{whole.ambiguities_fixed} / {whole.ambiguities}")),
        ],
        [
            ("有効観測時間", figure(duration(whole.usable_s))),
            ("使用エポック数", figure(str(whole.epochs))),
            ("データ間隔", figure(f"{baseline.interval_s:g}秒")),
        ],
        [
            ("使用データ数", figure(str(whole.observations - whole.rejected))),
            ("棄却データ数", figure(str(whole.rejected))),
            ("棄却率", figure(f"{fixed(rejected_percent, 1)} %")),
        ],
        [
            ("RMS", figure(f"{fixed(whole.rms_m, 4)} m")),
            ("RDOP", figure(fixed(whole.rdop))),
            ("最少衛星数", figure(str(baseline.fewest_satellites))),
        ],
        [("使用した衛星", " ".join(whole.satellites))],
        caption="解の品質",
        widths=[1] * 6,
    )
