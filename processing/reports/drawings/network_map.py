"""Draws a network to scale in plane coordinates, with north arrow, scale bar and legend."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from processing.reports.drawings.label_placement import Box, LabelLayout, PlacedLabel
from processing.reports.drawings.shapes import (
    LINE_SPACING,
    PAGE_WIDTH_MM,
    Circle,
    Drawing,
    Line,
    Place,
    Shape,
    TextShape,
    rectangle,
    shortened,
    text_width,
    wrapped,
)


class Symbol(Enum):
    GEONET = "電子基準点（既知点）"
    POSITION = "電子基準点（経緯度のみ）"
    BENCHMARK = "水準点（既知点）"
    NEW = "新点"
    ECCENTRIC = "偏心点"
    EXISTING = "既設水準点"


class Stroke(Enum):
    ADOPTED = "基線"
    CHECK = "点検の基線"
    POSITIONING = "経緯度を求める基線"
    ECCENTRIC = "偏心"
    ROUTE = "水準路線"


@dataclass(frozen=True)
class MapPoint:
    id: str
    name: str
    north_m: float
    east_m: float
    symbol: Symbol
    note: str = ""  # a last line, such as its height


@dataclass(frozen=True)
class MapLine:
    start: str
    end: str
    stroke: Stroke
    text: str = ""


@dataclass(frozen=True)
class NetworkMap:
    drawing: Drawing
    scale: int  # 1 : scale
    named: bool  # every name is written out
    numbered: bool  # the names do not fit, so the points are numbered from 1


_LabelText = Callable[[int, MapPoint], list[str]]

_NAME_WIDTH = 17  # in letter sizes
_LEGEND_MM = 17.0
_MARGIN_MM = 16.0
_SYMBOL_MM = 1.9
_REPEAT_OFFSET_MM = 1.0  # a repeated baseline is drawn this far from the first
_ROUND_STEPS = (1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7.5, 10)
_STROKES = {
    Stroke.ADOPTED: Line((), 0.35),
    Stroke.ROUTE: Line((), 0.55),
    Stroke.CHECK: Line((), 0.3, "red", (2.0, 1.0)),
    Stroke.POSITIONING: Line((), 0.25, "grey", (0.6, 0.8)),
    Stroke.ECCENTRIC: Line((), 0.2, "red"),
}


def draw_network(
    points: Sequence[MapPoint], lines: Sequence[MapLine], height_mm: float
) -> NetworkMap:
    """The map is at most `height_mm` tall. A wide network gives a lower map."""
    norths, easts = [p.north_m for p in points], [p.east_m for p in points]
    needed = 1000 * max(
        (max(easts) - min(easts)) / (PAGE_WIDTH_MM - 2 * _MARGIN_MM),
        (max(norths) - min(norths)) / (height_mm - _LEGEND_MM - 2 * _MARGIN_MM),
    )
    scale = round(_round_up(max(needed, 1000), _ROUND_STEPS))
    mm_per_m = 1000 / scale
    height_mm = min(height_mm, (max(norths) - min(norths)) * mm_per_m + _LEGEND_MM + 4 * _MARGIN_MM)
    frame = (0.0, 0.0, PAGE_WIDTH_MM, height_mm - _LEGEND_MM)
    left_m = (max(easts) + min(easts) - frame[2] / mm_per_m) / 2
    top_m = (max(norths) + min(norths) + frame[3] / mm_per_m) / 2
    places_mm = {
        p.id: ((p.east_m - left_m) * mm_per_m, (top_m - p.north_m) * mm_per_m) for p in points
    }

    segments = [_segment(line, places_mm) for line in lines]
    decorations = [*_north_arrow(), *_ticks(frame, left_m, top_m, mm_per_m)]
    taken = [_extent(shape) for shape in decorations]
    taken += [_around(place, _SYMBOL_MM, _SYMBOL_MM) for place in places_mm.values()]
    layout, labels, wording = _label_points(points, places_mm, frame, taken, segments)
    for line, segment in zip(lines, segments, strict=True):
        text = shortened(line.text, 12)
        if text and (placed := layout.along(*segment, text, 2.2)):
            labels += _label(placed, [text], 2.2, red=line.stroke is Stroke.CHECK)

    shapes: list[Shape] = [
        *(replace(_STROKES[ln.stroke], points=s) for ln, s in zip(lines, segments, strict=True)),
        *labels,
        # An eccentric station almost overlaps its mark, so it is drawn last.
        *(
            shape
            for point in sorted(points, key=lambda point: point.symbol is Symbol.ECCENTRIC)
            for shape in _symbol(point.symbol, places_mm[point.id])
        ),
        *decorations,
        Line(rectangle(0, 0, PAGE_WIDTH_MM, height_mm), 0.32),
        Line([(0, frame[3]), frame[2:]]),
        *_legend(points, lines, frame[3]),
        *_scale_bar(scale, frame[3]),
    ]
    named = wording is _id_and_name and all(text_width(p.name) <= _NAME_WIDTH for p in points)
    drawing = Drawing(PAGE_WIDTH_MM, height_mm, shapes)
    return NetworkMap(drawing, scale, named, numbered=wording is _number)


def _label_points(
    points: Sequence[MapPoint],
    at: dict[str, Place],
    frame: Box,
    taken: Sequence[Box],
    segments: Sequence[tuple[Place, Place]],
) -> tuple[LabelLayout, list[Shape], _LabelText]:
    """Use the fullest label text that fits for every point. Names must not hide the lines."""
    crowding = [sum(math.dist(at[p.id], other) < 25 for other in at.values()) for p in points]
    order = sorted(range(len(points)), key=lambda index: -crowding[index])
    for size_mm, wording in ((2.7, _id_and_name), (2.3, _id_and_name), (2.3, _id), (2.0, _number)):
        layout, shapes = LabelLayout(frame, taken, segments), list[Shape]()
        for index in order:
            text = wording(index + 1, points[index])
            if placed := layout.beside(at[points[index].id], text, size_mm, list(at.values())):
                shapes += _label(placed, text, size_mm)
            elif wording is not _number:
                break
            if wording is _id_and_name and layout.hidden_lines > len(points) // 10:
                break
        else:
            break
    return layout, shapes, wording


def _id_and_name(number: int, point: MapPoint) -> list[str]:
    name = [] if point.name in ("", point.id) else wrapped(shortened(point.name, _NAME_WIDTH), 9)
    note = [point.note] if point.note else []
    return _id(number, point) + name + note


def _id(number: int, point: MapPoint) -> list[str]:
    return wrapped(point.id, 12)


def _number(number: int, point: MapPoint) -> list[str]:
    return [f"({number})"]


def _label(
    placed: PlacedLabel, lines: Sequence[str], size_mm: float, red: bool = False
) -> list[Shape]:
    left, top, right, _ = placed.box
    shapes: list[Shape] = [Line(rectangle(*placed.box), ink="", fill="white")]
    if placed.leader:
        shapes.append(Line(placed.leader, 0.12, "grey"))
    for row, text in enumerate(lines):
        middle = ((left + right) / 2, top + (row + 0.5) * LINE_SPACING * size_mm)
        shapes.append(TextShape(middle, text, size_mm, "centre", "red" if red else "black"))
    return shapes


def _segment(line: MapLine, at: dict[str, Place]) -> tuple[Place, Place]:
    (x1, y1), (x2, y2) = at[line.start], at[line.end]
    length = math.hypot(x2 - x1, y2 - y1)
    shift = _REPEAT_OFFSET_MM / length if line.stroke is Stroke.CHECK and length else 0.0
    dx, dy = (y1 - y2) * shift, (x2 - x1) * shift
    return (x1 + dx, y1 + dy), (x2 + dx, y2 + dy)


def _symbol(symbol: Symbol, centre: Place) -> list[Shape]:
    (x, y), r = centre, _SYMBOL_MM
    dot = Circle(centre, 0.35, "black")
    if symbol is Symbol.ECCENTRIC:
        return [Circle(centre, 0.7, "red")]
    if symbol is Symbol.NEW:
        return [Circle(centre, r * 0.85), dot]
    square = rectangle(*_around(centre, r * 0.8, r * 0.8))
    if symbol is Symbol.BENCHMARK:
        return [Line(square, 0.3, fill="white"), dot]
    if symbol is Symbol.EXISTING:
        return [Line(square, 0.2, "grey", fill="pale")]
    corners = [(x, y - r * 1.1), (x + r, y + r * 0.65), (x - r, y + r * 0.65), (x, y - r * 1.1)]
    return [Line(corners, 0.3, fill="black" if symbol is Symbol.GEONET else "white"), dot]


def _north_arrow() -> list[Shape]:
    x = PAGE_WIDTH_MM - 7
    return [
        TextShape((x, 4.5), "N", 3.6, "centre"),
        Line([(x, 7), (x - 2, 18), (x, 15.5), (x, 7)], fill="black"),
        Line([(x, 7), (x + 2, 18), (x, 15.5), (x, 7)], fill="white"),
    ]


def _ticks(frame: Box, left_m: float, top_m: float, mm_per_m: float) -> Iterator[Shape]:
    """Ticks at round plane coordinates, along the left and bottom edges."""
    step_m = _round_up(28 / mm_per_m, (1, 2, 5, 10))
    for count in range(int(max(frame) / mm_per_m / step_m) + 1):
        east_m = (math.ceil(left_m / step_m) + count) * step_m
        north_m = (math.floor(top_m / step_m) - count) * step_m
        x, y = (east_m - left_m) * mm_per_m, (top_m - north_m) * mm_per_m
        if 10 < x < frame[2] - 10:
            yield Line([(x, frame[3]), (x, frame[3] - 1.5)], 0.15)
            yield TextShape((x, frame[3] - 3), f"Y={east_m / 1000:g}km", 1.9, "centre", "grey")
        if 4 < y < frame[3] - 7:
            yield Line([(0, y), (1.5, y)], 0.15)
            yield TextShape((2, y), f"X={north_m / 1000:g}km", 1.9, ink="grey")


def _legend(points: Sequence[MapPoint], lines: Sequence[MapLine], top: float) -> Iterator[Shape]:
    yield TextShape((3, top + _LEGEND_MM / 2), "凡例")
    symbols = [symbol for symbol in Symbol if any(p.symbol is symbol for p in points)]
    strokes = [stroke for stroke in Stroke if any(line.stroke is stroke for line in lines)]
    items: list[Symbol | Stroke] = [*symbols, *strokes]
    for index, item in enumerate(items):
        x, y = 16 + index // 3 * 37, top + 3.8 + index % 3 * 4.7
        if isinstance(item, Symbol):
            yield from _symbol(item, (x, y))
        else:
            yield replace(_STROKES[item], points=[(x - 3, y), (x + 3, y)])
        yield TextShape((x + 4.5, y), item.value, 2.3)


def _scale_bar(scale: int, top: float) -> Iterator[Shape]:
    length_m = _round_up(scale / 1000 * 16, (1, 2, 5, 10))
    length_mm, middle, y = length_m * 1000 / scale, PAGE_WIDTH_MM - 28, top + 12.5
    left = middle - length_mm / 2
    yield TextShape((middle, top + 4.2), f"縮尺 1:{scale:,}", 2.8, "centre")
    yield Line(rectangle(left, y, middle, y + 1.2), 0.15, fill="black")
    yield Line(rectangle(middle, y, left + length_mm, y + 1.2), 0.15, fill="white")
    yield TextShape((left, y - 2), "0", 2.1, "centre")
    yield TextShape((left + length_mm, y - 2), f"{length_m / 1000:g} km", 2.1, "centre")


def _extent(shape: Shape) -> Box:
    if isinstance(shape, TextShape):
        half_mm = text_width(shape.text) * shape.size_mm / 2
        x = shape.at[0] + (half_mm if shape.anchor == "left" else 0)
        return _around((x, shape.at[1]), half_mm, shape.size_mm * LINE_SPACING / 2)
    assert isinstance(shape, Line)
    xs, ys = zip(*shape.points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _around(centre: Place, half_width: float, half_height: float) -> Box:
    x, y = centre
    return x - half_width, y - half_height, x + half_width, y + half_height


def _round_up(value: float, steps: Sequence[float]) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in steps if step * decade >= value)
