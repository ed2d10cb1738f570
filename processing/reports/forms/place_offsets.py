"""The 計算簿's sheet for baselines that were observed at another place of their mark."""

from __future__ import annotations

from processing.network.plan.job import route_name
from processing.network.results import JobBaseline
from processing.reports.document import (
    Block,
    Cell,
    FormParagraph,
    FormRow,
    FormSheet,
    centred,
    table,
)
from processing.reports.forms.parts import figures
from processing.reports.survey import Survey


def offset_sheets(survey: Survey) -> list[FormSheet]:
    lines = [line for line in survey.result.baselines if line.is_reduced and line.role != "unused"]
    if not (lines := [line for line in lines if line.baseline]):
        return []
    offsets: list[FormRow] = [
        [
            survey.name(each.place),
            survey.name(each.station),
            *figures((each.levelled_m, each.geoid_m, *each.offset_m), signed=True),
        ]
        for each in survey.result.place_offsets
    ]
    header = ("観測した位置", "網の測点", "高低差\n（m）", "ジオイド高\nの差（m）", *_axes("d"))
    vectors = ("基線", "成分", "観測値（m）", "補正量（m）", "補正後（m）")
    blocks: list[Block] = [
        table((38, 38, 19, 20, 20, 20, 20), [header], offsets, "網の測点から観測した位置への差"),
        FormParagraph(
            "高低差は、それぞれの本点からの偏心要素の差。これにジオイド高の差を加えたものを"
            "楕円体高の差とした。水平方向の差は基線解析の結果による。"
        ),
        table(
            (70, 15, 30, 30, 30),
            [vectors],
            [row for line in lines for row in _rows(survey, line)],
            "基線ベクトルの偏心補正",
        ),
        FormParagraph("補正量＝始点の差－終点の差。以後の計算には補正後の値を用いた。"),
    ]
    return [FormSheet("計算簿（偏心補正）", blocks)]


def observed_places(survey: Survey, line: JobBaseline) -> tuple[str, str]:
    session = survey.result.session
    return session(line.start_session).place, session(line.end_session).place


def _axes(prefix: str) -> list[str]:
    return [f"{prefix}{axis}\n（m）" for axis in "XYZ"]


def _rows(survey: Survey, line: JobBaseline) -> list[FormRow]:
    name = Cell(f"{line.name}\n観測は {route_name(*observed_places(survey, line))}", down=3)
    rows: list[FormRow] = [
        [
            centred(f"D{axis}"),
            *figures([line.observed_m[number]]),
            *figures([line.correction_m[number]], signed=True),
            *figures([line.vector_m[number]]),
        ]
        for number, axis in enumerate("XYZ")
    ]
    return [[name, *rows[0]], *rows[1:]]
