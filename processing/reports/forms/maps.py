"""平均図, 観測図 and 網図."""

from __future__ import annotations

from itertools import pairwise

from processing.gnss.geoid import geoid_of
from processing.network.coordinates import planned_xyz
from processing.network.plan.job import Leg, route_name
from processing.network.plan.routes import Route, chains, graph_of
from processing.reports.document import (
    Cell,
    Form,
    FormParagraph,
    FormRow,
    FormSheet,
    centred,
    table,
)
from processing.reports.drawings.network_map import MapLine, Stroke
from processing.reports.forms.map_parts import map_blocks
from processing.reports.forms.parts import figures
from processing.reports.forms.plan_maps import planned_adjustment_map
from processing.reports.number_formats import fixed, japanese_date
from processing.reports.planned_survey import PlannedSurvey
from processing.reports.survey import Survey, day_of, listed

_STROKES = {"network": Stroke.ADOPTED, "check": Stroke.CHECK, "tie": Stroke.POSITIONING}


def adjustment_map(survey: Survey) -> Form:
    """Draw the plan from the result alone, for when the job's folder is not available."""
    job = survey.job
    return planned_adjustment_map(
        PlannedSurvey(job, survey.program, planned_xyz(job, geoid_of(job.datum)))
    )


def observation_map(survey: Survey) -> Form:
    """Draw every baseline in use, from station to station, with its session name."""
    counted = [line for line in survey.result.baselines if line.role != "unused"]
    lines = [MapLine(b.start, b.end, _STROKES[b.role], b.session_name) for b in counted]
    lines += [MapLine(one.mark, one.station, Stroke.ECCENTRIC) for one in survey.job.eccentrics]

    rows: list[FormRow] = []
    for day, name in dict.fromkeys((day_of(s), s.record.name) for s in survey.sessions if s.used):
        ids = {s.record.id for s in survey.sessions if (day_of(s), s.record.name) == (day, name)}
        own = [
            b for b in counted if b.session_name == name and {b.start_session, b.end_session} & ids
        ]
        if own:
            names = [
                route_name(b.start, b.end) + ("（点検）" if b.role == "check" else "") for b in own
            ]
            rows.append([centred(name), centred(japanese_date(day)), listed(names)])
    sessions = table((20, 32, 123), [("セッション", "観測年月日", "基線")], rows, "セッション")
    return Form("観測図", [FormSheet("観測図", map_blocks(survey, lines, sessions))])


def network_maps(survey: Survey) -> Form:
    """Art. 98(ix): the network as it was adjusted, and its routes with the heights."""
    return Form("網図", [_control_network(survey), _levelling_routes(survey)])


def _control_network(survey: Survey) -> FormSheet:
    job = survey.job
    lines = [MapLine(leg.start, leg.end, Stroke.ADOPTED, survey.length_km(leg)) for leg in job.legs]
    lines += [MapLine(one.mark, one.station, Stroke.ECCENTRIC) for one in job.eccentrics]
    rows: list[FormRow] = [
        [survey.name(p.id), survey.kind(p.id), *figures((result.x_m, result.y_m), 1)]
        for p, result in survey.points
    ]
    listing = table((85, 40, 25, 25), [("点", "種類", "X（m）", "Y（m）")], rows, "点の座標")
    return FormSheet("基準点網図", map_blocks(survey, lines, listing))


def _levelling_routes(survey: Survey) -> FormSheet:
    job = survey.job
    graph = graph_of((leg.start, leg.end, 1.0) for leg in job.legs)
    routes = chains(graph, {point.id for point in job.known_points})
    heights_m = {point.id: result.height_m for point, result in survey.points}
    lines = [
        MapLine(*ends, Stroke.ROUTE, f"路線{number}")
        for number, route in enumerate(routes, 1)
        for ends in pairwise(route)
    ]

    def row(number: int, route: Route) -> FormRow:
        legs_m = [survey.length_m(Leg(*ends)) for ends in pairwise(route)]
        first_m, last_m = heights_m[route[0]], heights_m[route[-1]]
        return [
            centred(str(number)),
            Cell(route_name(*route)),
            *figures([len(legs_m)], 0),
            *figures([None if None in legs_m else sum(filter(None, legs_m)) / 1000]),
            *figures((first_m, last_m)),
            *figures(
                [None if first_m is None or last_m is None else last_m - first_m], signed=True
            ),
        ]

    header = ("路線", "経路", "辺数", "路線長\n（km）", "始点の標高\n（m）", "終点の標高\n（m）")
    listing = table(
        (12, 68, 11, 19, 22, 22, 21),
        [(*header, "高低差\n（m）")],
        [row(number, route) for number, route in enumerate(routes, 1)],
        "路線",
    )
    notes = {id_: f"H={fixed(m)}" for id_, m in heights_m.items() if m is not None}
    note = FormParagraph(
        f"路線は、既知点又は交点から次の既知点又は交点まで。Hは標高（m、{job.datum}）。"
    )
    return FormSheet("水準路線図", [*map_blocks(survey, lines, listing, notes), note])
