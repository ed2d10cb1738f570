"""The sky plot, with the signal bars beside it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from textual.content import Content

from firmware_app.field.onsite_sky import SkyPoint
from firmware_app.field.status import SatelliteStatus
from firmware_app.tui.typesetting import BAD, CAUTION, GOOD, QUIET, Lines, Pen

_FEWEST_ROWS, _MOST_ROWS = 7, 13
_NAMES_FROM_WIDTH = 70  # below it, a satellite is only its system's letter
_BAR_FROM_DBHZ, _BAR_TO_DBHZ, _WEAK_DBHZ = 20, 50, 33
_LONGEST_BAR = 10


def sky_and_signals(
    pen: Pen,
    height: int,
    sky: Sequence[SkyPoint],
    satellites: Sequence[SatelliteStatus],
    mask_deg: float,
) -> Lines:
    if not sky and not satellites:
        return []
    rows = min(max(height, _FEWEST_ROWS), _MOST_ROWS)
    plot = _plot(sky, (rows - 1) // 2, mask_deg, named=pen.width >= _NAMES_FROM_WIDTH)
    width = plot[0].cell_length
    bars = _bars(satellites, rows, pen.width - width - 1)
    plot += [Content(" " * width)] * (rows - len(plot))
    return [left + " " + right for left, right in zip(plot, bars, strict=True)]


def _plot(sky: Sequence[SkyPoint], radius: int, mask_deg: float, *, named: bool) -> Lines:
    """North is up. A satellite that is up but not tracked is in small letters."""
    across = round(radius * (3 if named else 2.3))
    grid = [[(" ", "")] * (2 * across + 3) for _ in range(2 * radius + 1)]

    def place(azimuth_deg: float, elevation_deg: float) -> tuple[int, int]:
        out, azimuth = 1 - elevation_deg / 90, math.radians(azimuth_deg)
        row = radius - round(radius * out * math.cos(azimuth))
        return row, across + 1 + round(across * out * math.sin(azimuth))

    marks = [(azimuth, 0, "·") for azimuth in range(0, 360, 10)]
    marks += [(0, 90, "+"), (0, 0, "N"), (90, 0, "E"), (180, 0, "S"), (270, 0, "W")]
    for azimuth, elevation, mark in marks:
        row, column = place(azimuth, elevation)
        grid[row][column] = (mark, QUIET)
    taken: set[tuple[int, int]] = set()
    for point in sorted(sky, key=lambda point: -point.elevation_deg):
        if point.elevation_deg < mask_deg:
            continue
        row, column = place(point.azimuth_deg, point.elevation_deg)
        label = point.name if point.tracked else point.name.lower()
        if not named or any((row, column + step) in taken for step in range(-2, 3)):
            label = label[0]
        if (row, column) not in taken:
            for at, letter in enumerate(label, column - len(label) // 2):
                grid[row][at] = (letter, f"bold {GOOD}" if point.tracked else BAD)
                taken.add((row, at))
    return [Content.assemble(*row) for row in grid]


def _bars(satellites: Sequence[SatelliteStatus], rows: int, width: int) -> Lines:
    """L1's strength in dB-Hz. Where there is no room for all, the weakest are left out."""
    strengths = {each.name: max(each.snr_dbhz.values(), default=0) for each in satellites}
    strengths |= {each.name: each.snr_dbhz["L1"] for each in satellites if "L1" in each.snr_dbhz}
    columns = max(min(math.ceil(len(strengths) / rows), width // 9), 1)
    room = width // columns - 5
    figures = room >= 7
    length = min(room - 3 * figures, _LONGEST_BAR)
    names = sorted(sorted(strengths, key=lambda name: -strengths[name])[: columns * rows])
    lines = [Content()] * rows
    for number, name in enumerate(names):
        dbhz = strengths[name]
        share = (dbhz - _BAR_FROM_DBHZ) / (_BAR_TO_DBHZ - _BAR_FROM_DBHZ)
        bar = "■" * min(max(round(length * share), 1), length)
        lines[number % rows] += Content.assemble(
            f" {name} ",
            (bar, GOOD if dbhz >= _WEAK_DBHZ else CAUTION),
            ("·" * (length - len(bar)), QUIET),
            f" {dbhz:2d}" * figures,
        )
    return lines
