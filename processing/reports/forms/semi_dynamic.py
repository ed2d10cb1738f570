"""The 計算簿's sheets of the semi-dynamic correction: known points to 今期, new ones to 元期."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

from processing.network.results import EpochChange
from processing.reports.document import (
    Block,
    Cell,
    FormParagraph,
    FormRow,
    FormSheet,
    centred,
    fields,
    figure,
    table,
)
from processing.reports.number_formats import NONE, dms, fixed, period
from processing.reports.survey import Survey
from processing.rules.rounding import half_up


def known_sheet(survey: Survey) -> FormSheet:
    changes = {point.station: point.change for point in survey.result.fixed_points}
    caption = f"既知点の今期座標＝元期座標＋補正量（{survey.cite('semi_dynamic_known')}）"
    note = "基線解析、閉合差の点検及び三次元網平均計算は、この今期座標で行った。"
    return _sheet(survey, changes, caption, note, to_current=True)


def new_sheet(survey: Survey) -> FormSheet:
    new = (point for point in survey.result.points if not point.known)
    changes = {survey.job.station(point.id): point.change for point in new}
    caption = f"新点の元期座標＝今期座標＋補正量（{survey.cite('semi_dynamic_new')}）"
    note = "今期座標は三次元網平均計算の結果。補正量は、パラメータの値の符号を反転したもの。"
    return _sheet(survey, changes, caption, note, to_current=False)


def parameter_file(survey: Survey) -> str:
    """Return the file's name and version, because GSI may reissue it within the year."""
    grid = survey.job.semi_dynamic
    if grid is None:
        return "指定なし"
    return f"{grid.name}（{grid.version}）" if grid.version else grid.name


def _sheet(
    survey: Survey,
    changes: Mapping[str, EpochChange | None],
    caption: str,
    note: str,
    *,
    to_current: bool,
) -> FormSheet:
    grid = survey.job.semi_dynamic
    days = (
        [date.fromisoformat(day) for day in (grid.first_day, grid.last_day) if day] if grid else []
    )
    first, last = ("元期", "今期") if to_current else ("今期", "元期")
    rows = [
        row
        for station, change in changes.items()
        for row in _rows(survey.name(station), change, to_current)
    ]
    blocks: list[Block] = [
        fields(
            [("作業名", survey.job.heading.title)],
            [("地殻変動補正パラメータ", parameter_file(survey))],
            [("適用期間", period(days) or NONE)],
            [("観測期間", period(survey.days) or NONE)],
            widths=(40, 135),
        ),
        table(
            (57, 20, 36, 26, 36),
            [("点", "成分", f"{first}座標", "補正量", f"{last}座標")],
            rows,
            caption,
        ),
        FormParagraph(f"補正量は、周囲の4格子点から双一次補間で求めた。{note}"),
    ]
    return FormSheet(f"セミ・ダイナミック補正計算（{first}→{last}）", blocks)


def _rows(name: str, change: EpochChange | None, to_current: bool) -> list[FormRow]:
    if change is None:
        return [[name, Cell("計算していない。精度管理表を参照。", "alert", 4)]]
    first, last = (
        (change.original, change.current) if to_current else (change.current, change.original)
    )

    def angle(part: str, first_deg: float, last_deg: float) -> list[Cell]:
        """The shift is the difference of the printed angles, so that the row adds up."""
        shift_s = half_up(last_deg * 3600, 4) - half_up(first_deg * 3600, 4)
        texts = dms(first_deg), f"{fixed(shift_s, 4, signed=True)}″", dms(last_deg)
        return [centred(part), *map(figure, texts)]

    first_m, last_m = first.ellipsoidal_height_m, last.ellipsoidal_height_m
    heights = fixed(first_m), fixed(last_m - first_m, signed=True), fixed(last_m)
    return [
        [
            Cell(name, down=3),
            *angle("緯度", first.latitude_deg, last.latitude_deg),
        ],
        angle("経度", first.longitude_deg, last.longitude_deg),
        [centred("楕円体高"), *(figure(f"{text} m") for text in heights)],
    ]
