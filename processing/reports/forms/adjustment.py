"""The sheets of the trial adjustment (Art. 18(2)(ii)) and the final one (Art. 19)."""

from __future__ import annotations

import math

import numpy as np

from processing.network.plan.job import route_name
from processing.network.results import AdjustedStation, NetworkAdjustment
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
    label,
    table,
)
from processing.reports.forms.check_tables import (
    adjustment_quality,
    closures_table,
    slope_residuals_table,
    trial_residuals_table,
)
from processing.reports.forms.parts import figures, job_entry
from processing.reports.forms.semi_dynamic import parameter_file
from processing.reports.number_formats import NONE, dms, fixed
from processing.reports.survey import Survey, listed

_HELD = {"fixed": "固定", "height": "楕円体高を固定", "position": "経緯度を固定", "free": "未知"}
_NOT_MADE = FormParagraph(
    "必要な基線がそろわないため、計算していない。精度管理表を参照。", "letter"
)


def trial_sheet(survey: Survey) -> FormSheet:
    title, trial = "仮定三次元網平均計算", survey.result.trial
    if trial is None:
        return FormSheet(title, [_NOT_MADE])
    blocks = [
        *_adjustment(survey, trial),
        trial_residuals_table(survey, trial),
        closures_table(
            survey.result.trial_closures,
            f"楕円体高の閉合差（{survey.cite('trial_closure_method')}）",
        ),
        FormParagraph("路線長は、固定点からその既知点までの最短の路線の長さ。"),
    ]
    return FormSheet(title, blocks)


def final_sheet(survey: Survey) -> FormSheet:
    title, final = "三次元網平均計算", survey.result.final
    if final is None:
        return FormSheet(title, [_NOT_MADE])
    return FormSheet(title, [*_adjustment(survey, final), slope_residuals_table(survey, final)])


def _adjustment(survey: Survey, adjustment: NetworkAdjustment) -> list[Block]:
    return [
        _conditions(survey, adjustment),
        _vectors(adjustment),
        *_neu_residuals(adjustment),
        _covariances(adjustment),
        table(
            (47, 16, 31, 22, 31, 24),
            [("点", "成分", "近似値", "補正量", "平均値", "標準偏差（m）")],
            [row for station in adjustment.stations for row in _coordinates(survey, station)],
            "座標の計算結果",
        ),
    ]


def _conditions(survey: Survey, adjustment: NetworkAdjustment) -> FormTable:
    horizontal_m, up_m = (
        survey.limits.fixed_sigma_horizontal_mm / 1000,
        survey.limits.fixed_sigma_vertical_mm / 1000,
    )
    weights = "分散・共分散行列の逆行列。"
    if adjustment.fixed_variances:
        weights = f"分散の固定値 dN＝dE＝({horizontal_m} m)²、dU＝({up_m} m)²による。"
    epoch = "セミ・ダイナミック補正は行わない。"
    if survey.limits.semi_dynamic:
        epoch = f"座標は今期座標（地殻変動補正パラメータ：{parameter_file(survey)}）。"
    reference = survey.result.reference
    latitude, longitude = reference.position.latitude_deg, reference.position.longitude_deg
    held = [station for station in adjustment.stations if station.held != "free"]
    return fields(
        [("作業名", survey.job.heading.title)],
        [("楕円体・ジオイド", f"GRS80・{survey.geoid}")],
        [("固定した点", listed([station.station for station in held]))],
        [("基準の経緯度", f"{reference.station}（B0＝{dms(latitude)}、L0＝{dms(longitude)}）")],
        [("重量", weights + adjustment.why_variances.ja)],
        [
            (
                "計算条件",
                f"鉛直線偏差、網の回転及びスケールは推定しない。{epoch}",
            )
        ],
        [
            (
                "点数・基線数",
                figure(f"{len(adjustment.stations)}点・{len(adjustment.vectors)}基線"),
            ),
            ("残差の重量付き二乗和", figure(fixed(adjustment.weighted_squares))),
        ],
        adjustment_quality(adjustment),
        [
            job_entry(survey, "計算年月日", "prepared_on"),
            job_entry(survey, "プログラム管理者", "program_manager"),
        ],
        widths=(33, 54, 33, 55),
    )


def _vectors(adjustment: NetworkAdjustment) -> FormTable:
    rows: list[FormRow] = [
        [
            *([Cell(route_name(vector.start, vector.end), down=3)] if axis == 0 else []),
            centred(f"D{'XYZ'[axis]}"),
            *figures([vector.observed_m[axis]]),
            *figures([vector.observed_m[axis] + vector.residual_m[axis]], 4),
            *figures([vector.residual_m[axis]], 4, signed=True),
        ]
        for vector in adjustment.vectors
        for axis in range(3)
    ]
    header = ("基線", "成分", "観測値（m）", "平均値（m）", "残差（m）")
    return table((70, 15, 32, 32, 26), [header], rows, "基線ベクトルとその平均値")


def _neu_residuals(adjustment: NetworkAdjustment) -> list[Block]:
    rows: list[FormRow] = [
        [
            route_name(vector.start, vector.end),
            *figures(vector.residual_neu_m * 1000, 1, signed=True),
            *figures(vector.normalised_neu, 1, signed=True),
            *figures([vector.redundancy], 2),
        ]
        for vector in adjustment.vectors
    ]
    top = [label("基線", down=2), label("残差（mm）", 3), label("残差／その標準偏差", 3)]
    header: list[FormRow] = [[*top, label("自由度の\n内訳", down=2)], ["ΔN", "ΔE", "ΔU"] * 2]
    return [
        table((61, *[16] * 6, 18), header, rows, "残差の南北・東西・高さ成分（参考）"),
        FormParagraph(
            "自由度の内訳は、その基線が他の基線で点検される度合い（0～3）で、合計が自由度になる。"
        ),
    ]


def _covariances(adjustment: NetworkAdjustment) -> FormTable:
    upper = np.triu_indices(3)
    rows: list[FormRow] = [
        [route_name(v.start, v.end), *(figure(f"{term:.3E}") for term in v.covariance_m2[upper])]
        for v in adjustment.vectors
    ]
    header = ("基線", "XX", "XY", "XZ", "YY", "YZ", "ZZ")
    return table((49, *[21] * 6), [header], rows, "重量に用いた分散・共分散行列（m²）")


def _coordinates(survey: Survey, station: AdjustedStation) -> list[FormRow]:
    before, after = station.approximate, station.adjusted
    moves_horizontally, moves_vertically = (
        station.held in ("free", "height"),
        station.held in ("free", "position"),
    )

    def angle(name: str, before_deg: float, after_deg: float, sigma_m: float) -> list[Cell]:
        shift = fixed((after_deg - before_deg) * 3600, 4, signed=True) + "″"
        texts = dms(before_deg), shift if moves_horizontally else NONE, dms(after_deg)
        return [
            centred(name),
            *map(figure, texts),
            *figures([sigma_m if moves_horizontally else math.nan], 4),
        ]

    shift_m = after.ellipsoidal_height_m - before.ellipsoidal_height_m
    north_m, east_m, up_m = station.sigma_neu_m.tolist()
    return [
        [
            Cell(f"{survey.name(station.station)}\n（{_HELD[station.held]}）", down=3),
            *angle("緯度", before.latitude_deg, after.latitude_deg, north_m),
        ],
        angle("経度", before.longitude_deg, after.longitude_deg, east_m),
        [
            centred("楕円体高"),
            figure(f"{fixed(before.ellipsoidal_height_m)} m"),
            figure(f"{fixed(shift_m, signed=True)} m" if moves_vertically else NONE),
            figure(f"{fixed(after.ellipsoidal_height_m)} m"),
            *figures([up_m if moves_vertically else None], 4),
        ],
    ]
