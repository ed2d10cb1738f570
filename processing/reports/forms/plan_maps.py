"""The 平均図 and the planned 観測図, which are drawn before anything is observed."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from itertools import groupby
from string import ascii_uppercase

from processing.network.day_plan_checks import PlannedSession, planned_sessions
from processing.network.plan.job import Leg, route_name
from processing.network.plan.routes import covering_routes, length_of
from processing.network.plan.shape_checks import height_difference_m
from processing.reports.document import (
    Block,
    Cell,
    Form,
    FormParagraph,
    FormRow,
    FormSheet,
    FormTable,
    centred,
    fields,
    figure,
    label,
    seal,
    table,
)
from processing.reports.drawings.network_map import MapLine, Stroke
from processing.reports.forms.map_parts import map_blocks
from processing.reports.forms.parts import figures, findings, job_entry
from processing.reports.number_formats import NONE, date_text, dms, fixed
from processing.reports.planned_survey import PlannedSurvey
from processing.reports.survey import ROLES, listed


def plan_forms(planned: PlannedSurvey) -> list[Form]:
    by_day = [_planned_observation_map(planned)] if planned.job.days else []
    return [planned_adjustment_map(planned), *by_day]


def planned_adjustment_map(planned: PlannedSurvey) -> Form:
    job = planned.job

    def line(leg: Leg, stroke: Stroke) -> MapLine:
        return MapLine(leg.start, leg.end, stroke, f"{fixed(planned.length_m(leg) / 1000, 1)} km")

    lines = [
        *(line(leg, Stroke.ADOPTED) for leg in job.legs),
        *(line(tie, Stroke.POSITIONING) for tie in planned.ties),
        *(MapLine(leg.start, leg.end, Stroke.CHECK) for leg in job.legs if leg.check),
        *(MapLine(one.mark, one.station, Stroke.ECCENTRIC) for one in job.eccentrics),
    ]
    blocks: list[Block] = [
        *map_blocks(planned, lines, _approval(planned)),
        _baselines(planned),
        FormParagraph("距離と比高は、計画上の位置と標高から求めた概略の値。"),
        _routes(planned),
        *_eccentrics(planned),
        *findings(planned.checks, "標準と異なる事項"),
    ]
    return Form("平均図", [FormSheet("平均図", blocks)], stamp=planned.stamp)


def _planned_observation_map(planned: PlannedSurvey) -> Form:
    """Draw each baseline with its sessions. A session after the first is its check survey."""
    job, sessions = planned.job, _named_sessions(planned)
    names: dict[tuple[str, str], list[str]] = {}
    for name, session in sessions.items():
        for pair in session.pairs:
            names.setdefault(pair, []).append(name)
    legs = {frozenset(map(job.station, (leg.start, leg.end))): leg for leg in job.legs}
    lines = [MapLine(one.mark, one.station, Stroke.ECCENTRIC) for one in job.eccentrics]
    checking: dict[tuple[str, str], str] = {}
    for pair, (first, *later) in names.items():
        leg = legs.get(frozenset(pair))
        lines.append(MapLine(*pair, Stroke.ADOPTED if leg else Stroke.POSITIONING, first))
        if leg and leg.check and later:
            checking[pair] = later[0]
            lines.append(MapLine(*pair, Stroke.CHECK, later[0]))

    def use(pair: tuple[str, str], name: str) -> str:
        return (
            ""
            if name == names[pair][0]
            else "（点検）"
            if name == checking.get(pair)
            else "（予備）"
        )

    rows: list[FormRow] = [
        [
            centred(name),
            centred(date_text(session.day)),
            "\n".join(
                f"{job.station(one.point)}　{one.start}～{one.end}　{one.crew}".strip()
                for one in session.occupations
            ),
            listed([route_name(*pair) + use(pair, name) for pair in session.pairs]),
        ]
        for name, session in sessions.items()
    ]
    header = ("セッション", "観測予定日", "観測点・時間（JST）・班", "基線")
    caption = f"観測の計画（{planned.cite('observation_map')}）"
    blocks = map_blocks(planned, lines, table((20, 32, 58, 65), [header], rows, caption))
    return Form("観測図（計画）", [FormSheet("観測図（計画）", blocks)], stamp=planned.stamp)


def _named_sessions(planned: PlannedSurvey) -> dict[str, PlannedSession]:
    """Name the sessions by day of the year and a letter, as the crews will."""
    named = {}
    for day, of_day in groupby(planned_sessions(planned.job, planned.xyz_m), lambda s: s.day):
        for number, session in enumerate(of_day):
            letter = ascii_uppercase[number % 26] * (number // 26 + 1)
            named[f"{date.fromisoformat(day):%j}{letter}"] = session
    return named


def _approval(planned: PlannedSurvey) -> FormTable:
    approval = fields(
        [job_entry(planned, "計画機関", "planning_agency")],
        [
            job_entry(planned, "承認年月日", "approved_on"),
            job_entry(planned, "承認者", "approved_by"),
        ],
        widths=(22, 40, 17, 52),
    )
    first, second = approval.rows
    words = label(f"計画機関の承認\n（{planned.cite('adjustment_map')}）", down=2)
    rows = [[words, *first, replace(seal("計画機関の承認印"), down=2, height_mm=13)], second]
    return replace(approval, widths=(27, *approval.widths, 17), rows=rows)


def _baselines(planned: PlannedSurvey) -> FormTable:
    def row(leg: Leg, use: str) -> FormRow:
        ends = planned.job.point(leg.start), planned.job.point(leg.end)
        rise_m = height_difference_m(planned.xyz_m[leg.start], planned.xyz_m[leg.end])
        has_heights = all(end.height_m is not None for end in ends)
        return [
            *(planned.name(end.id) for end in ends),
            *figures([planned.length_m(leg) / 1000], 1),
            *figures([rise_m if has_heights else None], 0, signed=True),
            Cell(use),
        ]

    rows = [row(leg, "網平均、点検測量" if leg.check else "網平均") for leg in planned.job.legs]
    rows += [row(tie, ROLES["tie"]) for tie in planned.ties]
    header = ("始点", "終点", "距離（km）", "比高（m）", "用途")
    return table((51, 51, 21, 20, 32), [header], rows, "基線")


def _routes(planned: PlannedSurvey) -> FormTable:
    routes, _ = covering_routes(planned.graph, [point.id for point in planned.job.known_points])
    rows: list[FormRow] = [
        [
            centred(str(number)),
            route_name(*route),
            *figures([len(route) - 1], 0),
            *figures([length_of(planned.graph, route) / 1000], 1),
        ]
        for number, route in enumerate(routes, 1)
    ]
    return table((14, 121, 16, 24), [("番号", "経路", "辺数", "路線長（km）")], rows, "点検路線")


def _eccentrics(planned: PlannedSurvey) -> list[FormTable]:
    rows: list[FormRow] = [
        [
            one.station,
            planned.name(one.mark),
            *figures([one.distance_m], 1),
            figure(NONE if one.azimuth_deg is None else dms(one.azimuth_deg, 0)),
        ]
        for one in planned.job.eccentrics
    ]
    header = ("偏心点", "本点", "偏心距離（m）", "本点からの方位角")
    return [table((45, 70, 28, 32), [header], rows, "偏心点")] if rows else []
