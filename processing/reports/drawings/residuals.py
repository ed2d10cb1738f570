"""位相の残差: a chart of a solution's phase residuals, by satellite."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Floats, Ints
from processing.gnss.signals import satellite_name
from processing.reports.drawings.reception import clock_ticks
from processing.reports.drawings.shapes import (
    PAGE_WIDTH_MM,
    Drawing,
    Line,
    Shape,
    TextShape,
    rectangle,
)

FULL_SCALE_MM = 50  # of a residual, from a row's middle to its edge

_LEFT_MM, _TOP_MM, _RIGHT_MM, _ROW_MM = 16.0, 6.0, PAGE_WIDTH_MM - 16, 4.4


@dataclass(frozen=True)
class Residuals:
    """One entry for each epoch and satellite, in order of time."""

    time_ns: Ints
    satellite: Ints
    residual_m: Floats  # NaN where there is none


def draw_residuals(residuals: Residuals) -> Drawing:
    """Draw a row for each satellite, with its RMS. A row that is often off the scale is red."""
    time_ns, known = residuals.time_ns, np.isfinite(residuals.residual_m)
    satellites = np.unique(residuals.satellite[known]).tolist()
    start_ns, end_ns = int(time_ns[0]), int(time_ns[-1])
    epochs_ns = np.unique(time_ns)
    step_ns = np.median(np.diff(epochs_ns)) if len(epochs_ns) > 1 else 0
    mm_per_ns = (_RIGHT_MM - _LEFT_MM) / max(end_ns - start_ns, 1)
    bottom = _TOP_MM + _ROW_MM * len(satellites)

    shapes: list[Shape] = [TextShape((PAGE_WIDTH_MM - 1.5, _TOP_MM / 2), "RMS mm", 2.3, "right")]
    for tick_ns, text in clock_ticks(start_ns, end_ns):
        x = _LEFT_MM + (tick_ns - start_ns) * mm_per_ns
        shapes.append(Line([(x, _TOP_MM - 1), (x, bottom)], 0.12, "pale"))
        shapes.append(TextShape((x, _TOP_MM / 2 - 0.3), text, 2.3, "centre"))
    for row, satellite in enumerate(satellites):
        own = known & (residuals.satellite == satellite)
        middle, own_mm = _TOP_MM + (row + 0.5) * _ROW_MM, residuals.residual_m[own] * 1000
        xs = _LEFT_MM + (time_ns[own] - start_ns) * mm_per_ns
        ys = middle - np.clip(own_mm / FULL_SCALE_MM, -1, 1) * _ROW_MM / 2
        breaks = np.flatnonzero(np.diff(time_ns[own]) > 1.5 * step_ns) + 1
        rms_mm = float(np.sqrt(np.mean(own_mm**2)))
        is_wide = 2 * rms_mm > FULL_SCALE_MM
        shapes += [
            Line([(_LEFT_MM, middle), (_RIGHT_MM, middle)], 0.08, "pale"),
            TextShape((1.5, middle), satellite_name(satellite), 2.6),
            TextShape((PAGE_WIDTH_MM - 1.5, middle), f"{rms_mm:.0f}", 2.6, "right"),
            *(
                Line([(x, y) for x, y in run.tolist()], 0.15, "red" if is_wide else "black")
                for run in np.split(np.c_[xs, ys].round(2), breaks)
            ),
        ]
    shapes.append(Line(rectangle(0, 0, PAGE_WIDTH_MM, bottom + 1), 0.32))
    return Drawing(PAGE_WIDTH_MM, bottom + 1, shapes)
