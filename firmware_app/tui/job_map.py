"""Draws the way to a point, and the map of the job, in characters."""

from __future__ import annotations

from rich.cells import cell_len
from textual.content import Content

from firmware_app.onsite.dialog.model.map_blocks import (
    NORTH,
    RECEIVER,
    TARGET,
    BearingBlock,
    FindingBlock,
    MapBlock,
    MapPlace,
    PlanPicturesBlock,
)
from firmware_app.tui.typesetting import CAUTION, GOOD, QUIET, Lines, Pen
from processing.basics.text import Text

_ROWS, _MOST_COLUMNS, _MARGIN_COLUMNS = 9, 60, 5
_ROW_HEIGHT = 2  # in widths of a cell

_ON_THE_PHONE = Text("The phone shows: {captions}", "スマートフォンで見られます：{captions}")
_LEGEND = Text(
    "@ {receiver}  X {target}  ^ {north}  |{bar}| {length}",
    "@ {receiver}  X {target}  ^ {north}  |{bar}| {length}",
)


def finding_lines(pen: Pen, block: FindingBlock) -> Lines:
    match block:
        case BearingBlock():
            return pen.each(block.lines)
        case MapBlock():
            return _map_lines(pen, block)
        case PlanPicturesBlock(pictures):
            captions = ", ".join(pen.say(each.caption) for each in pictures)
            return pen.write(_ON_THE_PHONE.format(captions=captions), QUIET) if pictures else []


def _map_lines(pen: Pen, block: MapBlock) -> Lines:
    columns = max(min(pen.width, _MOST_COLUMNS), 3 * _MARGIN_COLUMNS)
    frame = block.frame(columns - 2 * _MARGIN_COLUMNS, (_ROWS - 1) * _ROW_HEIGHT)
    grid = [[(" ", "")] * columns for _ in range(_ROWS)]

    def cell(place: MapPlace) -> tuple[int, int]:
        right, down = frame.at(place)
        return round((_ROWS - 1) / 2 + down / _ROW_HEIGHT), round(columns / 2 + right)

    for start, end in block.baselines:
        (top, left), (bottom, right) = cell(start), cell(end)
        steps = max(abs(bottom - top), abs(right - left) // 2, 1)
        for share in (step / steps for step in range(steps)):
            row, column = top + share * (bottom - top), left + share * (right - left)
            grid[round(row)][round(column)] = (".", QUIET)
    marks = {cell(point.place): ("o", "") for point in block.points}
    marks[cell(block.points[0].place)] = ("X", f"bold {GOOD}")
    if block.receiver:
        marks[cell(block.receiver)] = ("@", CAUTION)
    for (row, column), mark in marks.items():
        grid[row][column] = mark
    taken = set(marks)
    for point in block.points:
        (row, column), name = cell(point.place), pen.say(point.name).replace("\n", " ")
        width = cell_len(name)
        for first in (column + 2, column - 1 - width):
            cells = {(row, at) for at in range(first - 1, first + width + 1)}
            if width and 0 <= first <= columns - width and taken.isdisjoint(cells):
                style = f"bold {GOOD}" if point is block.points[0] else ""
                grid[row][first : first + width] = [(name, style), *[("", "")] * (width - 1)]
                taken |= cells
                break
    bar, length = frame.scale_bar(10)
    legend = _LEGEND.format(
        receiver=RECEIVER, target=TARGET, north=NORTH, bar="-" * (round(bar) - 1), length=length
    )
    return [*(Content.assemble(*row) for row in grid), *pen.write(legend, QUIET)]
