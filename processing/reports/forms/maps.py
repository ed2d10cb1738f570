"""平均図 and 観測図."""

from __future__ import annotations

from collections.abc import Sequence

from processing.network.job import between
from processing.reports.document import (
    Block,
    Form,
    Paragraph,
    Row,
    Sheet,
    centred,
    fields,
    table,
)
from processing.reports.figures import japanese_date
from processing.reports.forms.parts import figures, job_entry, with_seals
from processing.reports.network_map import MapLine, MapPoint, Stroke, Symbol, draw_network
from processing.reports.survey import Survey, day_of, listed

_STROKES = {"network": Stroke.ADOPTED, "check": Stroke.CHECK, "tie": Stroke.POSITIONING}
_MAP_MM = 208.0


def adjustment_map(survey: Survey) -> Form:
    """The legs as planned, from mark to mark, each with its length."""
    job = survey.job
    lines = [MapLine(leg.start, leg.end, Stroke.ADOPTED, survey.length_km(leg)) for leg in job.legs]
    marks = [point.id for point in (*job.known_points, *job.new_points)]
    drawing, key = _map(survey, marks, lines, ("計画機関", "主任技術者"))
    routes: list[Row] = [
        [
            centred(str(number)),
            between(*closure.stations),
            *figures([len(closure.legs)], 0),
            *figures([closure.length_m / 1000], 1),
        ]
        for number, closure in enumerate(survey.result.closures, 1)
    ]
    listing = table(
        (14, 121, 16, 24), [("番号", "経路", "辺数", "路線長（km）")], routes, "点検路線"
    )
    return Form("平均図", [Sheet("平均図", [*drawing, *key, listing])])


def observation_map(survey: Survey) -> Form:
    """Every baseline that counts, from station to station, each with its session."""
    job = survey.job
    counted = [line for line in survey.result.baselines if line.role != "unused"]
    lines = [MapLine(b.start, b.end, _STROKES[b.role], b.session_name) for b in counted]
    lines += [MapLine(one.mark, one.station, Stroke.ECCENTRIC) for one in job.eccentrics]
    marks = [point.id for point in (*job.known_points, *job.new_points)]
    stations = dict.fromkeys([*marks, *(end for line in lines for end in (line.start, line.end))])
    drawing, key = _map(survey, list(stations), lines, ("主任技術者", "点検者"))

    rows: list[Row] = []
    for day, name in dict.fromkeys((day_of(s), s.record.name) for s in survey.sessions if s.used):
        ids = {s.record.id for s in survey.sessions if (day_of(s), s.record.name) == (day, name)}
        own = [
            b for b in counted if b.session_name == name and {b.start_session, b.end_session} & ids
        ]
        if own:
            names = [between(b.start, b.end) + "（点検）" * (b.role == "check") for b in own]
            rows.append([centred(name), centred(japanese_date(day)), listed(names)])
    sessions = table((20, 32, 123), [("セッション", "観測年月日", "基線")], rows, "セッション")
    return Form("観測図", [Sheet("観測図", [*drawing, *key, sessions])])


def _map(
    survey: Survey, stations: Sequence[str], lines: Sequence[MapLine], seals: Sequence[str]
) -> tuple[list[Block], list[Block]]:
    """The map under its heading, and a list of the points if it has no room for their names."""
    points = [_map_point(survey, station) for station in stations]
    # A long title or agency takes more lines, and the map has to stay on its page.
    heading = survey.job.heading
    extra_lines = (
        len(heading.title) // 38 + max(len(heading.district), len(heading.executing_agency)) // 16
    )
    drawn = draw_network(points, lines, _MAP_MM - min(extra_lines * 4, 80))
    names = fields(
        [("作業名", heading.title)],
        [
            job_entry(survey, "地区名", "district"),
            job_entry(survey, "作業機関", "executing_agency"),
        ],
        [("座標系", f"平面直角座標系 {survey.zone}"), ("縮尺", f"1:{drawn.scale:,}")],
        widths=(17, 55, 17, 55),
    )
    rows: list[Row] = [
        [
            *[centred(f"({number})")] * drawn.numbered,
            survey.name(point.id),
            centred(survey.kind(point.id)),
            *figures((point.north_m / 1000, point.east_m / 1000), 1),
        ]
        for number, point in enumerate(points, 1)
    ]
    header = (*["図中の番号"] * drawn.numbered, "点", "種類", "X（km）", "Y（km）")
    key = table((*[20] * drawn.numbered, 105, 30, 20, 20), [header], rows, "点の一覧")
    note = Paragraph("方位は座標北。A4判に原寸で印刷したときの縮尺。")
    return [with_seals(names, *seals), drawn.drawing, note], [] if drawn.named else [key]


def _map_point(survey: Survey, station: str) -> MapPoint:
    point = survey.job.point(station)
    if station != point.id:
        return MapPoint(station, "偏心点", *survey.plane_m(station), Symbol.ECCENTRIC)
    symbol = {"geonet": Symbol.GEONET, "benchmark": Symbol.BENCHMARK, "new": Symbol.NEW}[point.kind]
    if point.kind == "geonet" and point not in survey.job.known_points:
        symbol = Symbol.POSITION
    return MapPoint(station, point.name, *survey.plane_m(station), symbol)
