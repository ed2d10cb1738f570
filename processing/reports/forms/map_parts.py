"""The parts of every map sheet: the heading, the drawing, and a list of points if needed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from processing.reports.document import (
    Block,
    FormParagraph,
    FormRow,
    FormTable,
    centred,
    fields,
    table,
)
from processing.reports.drawings.network_map import MapLine, MapPoint, Symbol, draw_network
from processing.reports.forms.parts import figures, job_entry, with_seals
from processing.reports.survey import JobFacts, geonet_number

_MAP_MM = 208.0
_ROW_MM = 6.5
_MAX_ROWS_BELOW = 7


def map_blocks(
    facts: JobFacts,
    lines: Sequence[MapLine],
    below: FormTable,
    notes: Mapping[str, str] | None = None,
) -> list[Block]:
    """`notes` go under the points' names. The map leaves room for `below`, if that is short."""
    points = [replace(p, note=(notes or {}).get(p.id, p.note)) for p in map_points(facts, lines)]
    # A long title or agency takes more lines, and the map has to stay on its page.
    heading = facts.job.heading
    extra_lines = (
        len(heading.title) // 38 + max(len(heading.district), len(heading.executing_agency)) // 16
    )
    rows_below = len(below.rows) + 2 * len(below.header) + 1
    taken_mm: float = min(extra_lines * 4, 60)
    if len(below.rows) <= _MAX_ROWS_BELOW:
        taken_mm += rows_below * _ROW_MM
    drawn = draw_network(points, lines, _MAP_MM - taken_mm)
    names = fields(
        [("作業名", heading.title)],
        [job_entry(facts, "地区名", "district"), job_entry(facts, "作業機関", "executing_agency")],
        [("座標系", f"平面直角座標系 {facts.zone}"), ("縮尺", f"1:{drawn.scale:,}")],
        widths=(17, 55, 17, 55),
    )
    rows: list[FormRow] = [
        [
            *([centred(f"({number})")] if drawn.numbered else []),
            facts.name(point.id),
            centred(facts.kind(point.id)),
            *figures((point.north_m / 1000, point.east_m / 1000), 1),
        ]
        for number, point in enumerate(points, 1)
    ]
    header, widths = ["点", "種類", "X（km）", "Y（km）"], [105, 30, 20, 20]
    if drawn.numbered:
        header, widths = ["図中の番号", *header], [20, *widths]
    key = table(widths, [header], rows, "点の一覧")
    return [
        with_seals(names, "主任技術者", "点検者"),
        drawn.drawing,
        FormParagraph("方位は座標北。A4判に原寸で印刷したときの縮尺。"),
        below,
        *([] if drawn.named else [key]),
    ]


def map_points(facts: JobFacts, lines: Sequence[MapLine]) -> list[MapPoint]:
    """Return every mark that affects the network, and every other end of a line."""
    job = facts.job
    existing = job.existing_benchmarks if facts.limits.benchmark_spacing else ()
    marks = [point.id for point in (*job.known_points, *job.new_points, *existing)]
    stations = dict.fromkeys([*marks, *(end for line in lines for end in (line.start, line.end))])
    return [_map_point(facts, station) for station in stations]


def _map_point(facts: JobFacts, station: str) -> MapPoint:
    point = facts.job.point(station)
    if station != point.id:
        return MapPoint(station, "偏心点", *facts.plane_m(station), Symbol.ECCENTRIC)
    symbol = {"geonet": Symbol.GEONET, "benchmark": Symbol.BENCHMARK, "new": Symbol.NEW}[point.kind]
    if point.kind != "new" and point not in facts.job.known_points:
        symbol = Symbol.POSITION if point.kind == "geonet" else Symbol.EXISTING
    number = geonet_number(point)
    return MapPoint(station, point.name, *facts.plane_m(station), symbol, number and f"No.{number}")
