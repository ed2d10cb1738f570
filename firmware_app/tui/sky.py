"""The sky plot, with the signal bars beside it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import groupby, product

from textual.content import Content

from firmware_app.onsite.dialog.model.blocks import SkyBlock, signal_tone
from firmware_app.tui.typesetting import BAD, GOOD, QUIET, STYLES, Lines, Pen
from processing.basics.text import Text

LEGEND = Text(
    "G GPS, J QZSS, R GLONASS. Small letters are up but not received. "
    "Shading is obstructed (estimate). Bars are L1 in dB-Hz.",
    "G：GPS、J：準天頂衛星、R：GLONASS。小文字は未受信の衛星、網掛けは障害物（推定）、"
    "棒はL1の強度（dB-Hz）です。",
)
_FEWEST_ROWS, _MOST_ROWS = 5, 13  # of the plot
_NAMES_FROM_ROWS = 9  # in a smaller plot, a satellite is only its system's letter
_BAR_FROM_DBHZ, _BAR_TO_DBHZ = 20, 50
_SHORTEST_BAR, _LONGEST_BAR = 3, 10
_OBSTRUCTED = "░"
_UPRIGHT = "▁▂▃▄▅▆▇█"


def sky_lines(pen: Pen, height: int, sky: SkyBlock) -> Lines:
    """Return at most `height` lines. If there is little space, the plot is left out."""
    rows, strengths = min(height, _MOST_ROWS), sky.strengths_dbhz
    if not (rows and strengths):
        return []
    if rows < _FEWEST_ROWS or not sky.is_located:
        return _bars(strengths, rows, pen.width)
    plot = _plot(sky, (rows - 1) // 2, named=pen.is_wide and rows >= _NAMES_FROM_ROWS)
    width = plot[0].cell_length
    bars = _bars(strengths, rows, pen.width - width - 1)
    plot += [Content(" " * width)] * (rows - len(plot))
    return [left + " " + right for left, right in zip(plot, bars, strict=True)]


def _plot(sky: SkyBlock, radius: int, *, named: bool) -> Lines:
    """North is up. A satellite that is up but not tracked is in small letters."""
    across = min(round(radius * 3.5), 17) if named else min(round(radius * 2.3), 10)
    grid = [
        [
            (_OBSTRUCTED if _is_obstructed(sky, right / across, up / radius) else " ", QUIET)
            for right in range(-across, across + 1)
        ]
        for up in range(radius, -radius - 1, -1)
    ]
    inner = 0
    for up in range(radius, -1, -1):  # a quarter of the horizon, mirrored
        outer = round(across * math.sqrt(1 - (up / (radius + 0.2)) ** 2))
        for out, down, right in product({outer, *range(outer, inner + 1, -2)}, (-1, 1), (-1, 1)):
            grid[radius + up * down][across + out * right] = ("·", QUIET)
        inner = outer
    for down, right, mark in ((0, 0, "+"), (-1, 0, "N"), (0, 1, "E"), (1, 0, "S"), (0, -1, "W")):
        grid[radius * (1 + down)][across * (1 + right)] = (mark, QUIET)
    gap = 1 if named else 0  # keep a space between names
    taken: set[tuple[int, int]] = set()
    for point in sorted(sky.points, key=lambda point: -point.elevation_deg):
        reach, azimuth = 1 - point.elevation_deg / 90, math.radians(point.azimuth_deg)
        row = radius - round(radius * reach * math.cos(azimuth))
        column = across + round(across * reach * math.sin(azimuth))
        name = point.name if point.tracked else point.name.lower()
        for label, first in _label_positions(name, column, named=named):
            cells = range(first - gap, first + len(label) + gap)
            fits = first >= 0 and first + len(label) <= len(grid[row])
            if fits and taken.isdisjoint((row, at) for at in cells):
                for at, letter in enumerate(label, first):
                    grid[row][at] = (letter, f"bold {GOOD}" if point.tracked else BAD)
                    taken.add((row, at))
                break
    return [Content.assemble(*row) for row in grid]


def _is_obstructed(sky: SkyBlock, east: float, north: float) -> bool:
    """The place is in radii of the plot."""
    if not sky.is_obstructed:
        return False
    sector = math.floor(math.atan2(east, north) / math.tau * len(sky.horizon_deg))
    horizon_deg = sky.horizon_deg[sector]
    return horizon_deg > sky.mask_deg and 0 <= 90 * (1 - math.hypot(east, north)) < horizon_deg


def _label_positions(name: str, column: int, *, named: bool) -> list[tuple[str, int]]:
    """Return the possible labels, each with its first column, the best first."""
    whole = [(name, column + shift) for shift in (-1, 0, -2, 1, -3)] if named else []
    return whole + [(name[0], column + shift) for shift in (0, 1, -1)]


def _steps(dbhz: int, most: int) -> int:
    share = (dbhz - _BAR_FROM_DBHZ) / (_BAR_TO_DBHZ - _BAR_FROM_DBHZ)
    return min(max(round(most * share), 1), most)


def _style(dbhz: int) -> str:
    return STYLES[signal_tone(dbhz)]


def _upright_bars(strengths: Mapping[str, int], width: int) -> Content:
    """Draw all the bars in one line, grouped by system."""
    parts: list[str | tuple[str, str]] = []
    for system, group in groupby(sorted(strengths.items()), lambda each: each[0][0]):
        bars = ((_UPRIGHT[_steps(dbhz, len(_UPRIGHT)) - 1], _style(dbhz)) for _, dbhz in group)
        parts += [f"{system} ", *bars, " "]
    return Content.assemble(*parts).truncate(width)


def _bars(strengths: Mapping[str, int], rows: int, width: int) -> Lines:
    columns = math.ceil(len(strengths) / rows)
    room = width // columns - 5
    if room < _SHORTEST_BAR:
        middle = [Content()] * ((rows - 1) // 2)
        return [*middle, _upright_bars(strengths, width), *middle, Content()][:rows]
    shows_figures = room >= 7
    length = min(room - 3 if shows_figures else room, _LONGEST_BAR)
    lines = [Content()] * rows
    for number, (name, dbhz) in enumerate(sorted(strengths.items())):
        bar = "■" * _steps(dbhz, length)
        lines[number % rows] += Content.assemble(
            f" {name} ",
            (bar, _style(dbhz)),
            ("·" * (length - len(bar)), QUIET),
            f" {dbhz:2d}" if shows_figures else "",
        )
    return lines
