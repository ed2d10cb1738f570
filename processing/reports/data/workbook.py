"""The results, baselines, checks and facts as an xlsx file. The same job gives the same bytes."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from processing.reports import baseline_table, fact_table
from processing.reports.characters import clean_text
from processing.reports.number_formats import RELATIONS, article
from processing.reports.survey import Survey, geonet_number, grade
from processing.rules.rounding import half_up

_Row = Sequence[str | float | None]
_HEADER_ROW = 4
# A spreadsheet reads _x0041_ as "A", unless its underscore is escaped the same way.
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


class _Column(NamedTuple):
    name: str
    width: int = 14
    digits: int | None = None


_POINTS = (
    _Column("点番号"),
    _Column("点名", 28),
    _Column("区分", 8),
    _Column("種類"),
    _Column("標高（m）", digits=3),
    _Column("標準偏差（m）", digits=3),
    _Column("緯度（度）", 16, 9),
    _Column("経度（度）", 16, 9),
    _Column("X（m）", digits=1),
    _Column("Y（m）", digits=1),
    _Column("ジオイド高（m）", 16, 3),
    _Column("楕円体高（m）", 16, 3),
    _Column("偏心点"),
    _Column("電子基準点番号", 16),
)
_BASELINES = (
    _Column(baseline_table.START.ja),
    _Column(baseline_table.END.ja),
    _Column(baseline_table.SESSION.ja),
    _Column(baseline_table.ROLE.ja),
    _Column(baseline_table.SOLUTION.ja),
    *(_Column(f"D{axis}（m）", 16, 3) for axis in "XYZ"),
    _Column(baseline_table.LENGTH.ja, 16, 3),
    _Column(baseline_table.HEIGHT_DIFFERENCE.ja, 16, 3),
)
_CHECKS = (
    _Column("判定", 8),
    _Column("条項"),
    _Column("点検項目", 38),
    _Column("対象", 28),
    _Column("点検値", 12),
    _Column("許容範囲", 12),
    _Column("条件", 8),
    _Column("単位", 8),
    _Column("理由・措置", 60),
)
_FACTS = (
    _Column(fact_table.FACT.ja, 48),
    _Column(fact_table.SOURCES.ja, 40),
    _Column(fact_table.BOUND.ja, 18),
    _Column("最大の影響（mm）", 20),
    _Column(fact_table.CONFIRMED.ja, 18),
    _Column("各点への影響（mm）", 60),
)


def workbook(survey: Survey) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    _fill(book.create_sheet("成果"), survey, _POINTS, _points(survey))
    _fill(book.create_sheet("基線"), survey, _BASELINES, _baselines(survey))
    _fill(book.create_sheet("点検"), survey, _CHECKS, _checks(survey))
    _fill(book.create_sheet("根拠"), survey, _FACTS, _facts(survey))
    book.properties.creator = survey.program
    book.properties.created = book.properties.modified = datetime(*survey.stamp.date)

    # `Workbook.save` and the zip's entries would both record the time of day.
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name)
            member.create_system = 0
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def _points(survey: Survey) -> Iterable[_Row]:
    """On every row 標高 + ジオイド高 = 楕円体高, so an eccentric station has its own row."""
    for point, result in survey.points:
        eccentric = survey.job.eccentric(point.id)
        heights_m = result.geoid_m, result.ellipsoidal_height_m
        yield (
            *(point.id, point.name, "既知点" if result.known else "新点", grade(point)),
            *(result.height_m, result.sigma_height_m, result.latitude_deg, result.longitude_deg),
            *(result.x_m, result.y_m, *((None, None) if eccentric else heights_m)),
            *(eccentric.station if eccentric else None, geonet_number(point)),
        )
    for point, result in survey.points:
        if eccentric := survey.job.eccentric(point.id):
            yield (
                *(eccentric.station, f"{point.id}の偏心点", "偏心点", "偏心点"),
                *(
                    result.station_height_m,
                    *[None] * 5,
                    result.geoid_m,
                    result.ellipsoidal_height_m,
                ),
            )


def _baselines(survey: Survey) -> Iterable[_Row]:
    for line in survey.result.baselines:
        row = baseline_table.baseline_row(line)
        names = line.start, line.end, line.session_name, row.role.ja, row.solution.ja
        if line.baseline is None:
            yield names
        else:
            yield *names, *line.vector_m.tolist(), row.length_m, row.height_difference_m


def _checks(survey: Survey) -> Iterable[_Row]:
    for check in survey.result.checks:
        yield (
            *(check.verdict.label.ja, article(check.article), check.title.ja, check.where),
            *(check.value, check.limit, RELATIONS[check.relation], check.unit),
            check.reason or check.advice.ja,
        )


def _facts(survey: Survey) -> Iterable[_Row]:
    for row in fact_table.fact_rows(survey.result.reliability):
        sizes_mm = row.bound_mm, row.effect_mm
        effects = (
            f"{point}：{fact_table.size_text(mm).ja}" for point, mm in row.effects_mm.items()
        )
        yield (
            *(row.fact.title.ja, row.sources.ja),
            *(fact_table.UNLIMITED.ja if math.isinf(mm) else mm for mm in sizes_mm),
            *(row.confirmation.ja, "、".join(effects)),
        )


def _fill(
    sheet: Worksheet, survey: Survey, columns: Sequence[_Column], rows: Iterable[_Row]
) -> None:
    stamp = survey.stamp
    top: list[_Row] = [[stamp.title], [stamp.provenance], ["　／　".join(stamp.marks)]]
    for number, row in enumerate([*top, [column.name for column in columns], *rows], 1):
        for place, (column, value) in enumerate(zip(columns, row, strict=False), 1):
            cell = sheet.cell(number, place)
            if isinstance(value, str):
                cell.value = _LIKE_AN_ESCAPE.sub("_x005F_", clean_text(value)) or None
                # Text stays text, even after someone has edited the cell.
                cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
            elif value is not None and math.isfinite(value):
                cell.value = value if column.digits is None else half_up(value, column.digits)
                cell.number_format = f"0.{'0' * column.digits}" if column.digits else "General"
    sheet["A1"].font, sheet["A3"].font = Font(bold=True, size=13), Font(bold=True, color="B3141C")
    for place, column in enumerate(columns, 1):
        sheet.column_dimensions[get_column_letter(place)].width = column.width
        cell = sheet.cell(_HEADER_ROW, place)
        cell.fill, cell.alignment = PatternFill("solid", "EEEEEE"), Alignment("center")
    sheet.freeze_panes = f"A{_HEADER_ROW + 1}"
    sheet.auto_filter.ref = f"A{_HEADER_ROW}:{get_column_letter(len(columns))}{sheet.max_row}"
    sheet.print_title_rows = f"1:{_HEADER_ROW}"
