"""Drawings for the browser."""

from __future__ import annotations

from dataclasses import dataclass

from flask import render_template
from markupsafe import Markup

from firmware_app.office.dashboard.job_status import JobStatus
from firmware_app.office.dashboard.leg_status import LegStatus
from processing.gnss.plane import to_plane
from processing.network.plan.job import Job, Point
from processing.reports.drawings.label_placement import LabelLayout, PlacedLabel
from processing.reports.drawings.shapes import LINE_SPACING, Drawing, Place, shortened

_WIDTH, _MOST_HEIGHT, _LEAST_HEIGHT, _MARGIN = 175.0, 135.0, 80.0, 17.0
_SYMBOL = 1.5  # its half width, less the corners that a label may reach into
_FEW_POINTS = 12


@dataclass(frozen=True)
class _MapPoint:
    point: Point
    at: Place
    lines: list[str]
    label: PlacedLabel | None
    is_suspect: bool


def svg_of(drawing: Drawing) -> Markup:
    return Markup(render_template("drawing.svg", drawing=drawing))


def draw_network_svg(status: JobStatus, job: Job, root: str) -> Markup:
    """North is up. Each leg that has been observed links to its baseline."""
    ends = [[job.point(end).id for end in (leg.start, leg.end)] for leg in status.legs]
    points = [job.point(id_) for id_ in dict.fromkeys(id_ for pair in ends for id_ in pair)]
    planes_m = [to_plane(job.zone, p.latitude_deg, p.longitude_deg) for p in points]
    norths, easts = zip(*planes_m, strict=True)
    tall_m, wide_m = (max(max(axis) - min(axis), 1.0) for axis in (norths, easts))
    per_m = min((_WIDTH - 2 * _MARGIN) / wide_m, (_MOST_HEIGHT - 2 * _MARGIN) / tall_m)
    height = max(tall_m * per_m + 2 * _MARGIN, _LEAST_HEIGHT)
    middle_north_m, middle_east_m = ((max(axis) + min(axis)) / 2 for axis in (norths, easts))
    at = {
        point.id: (
            _WIDTH / 2 + (east_m - middle_east_m) * per_m,
            height / 2 - (north_m - middle_north_m) * per_m,
        )
        for point, (north_m, east_m) in zip(points, planes_m, strict=True)
    }
    segments = [(at[start], at[end]) for start, end in ends]
    taken = [(x - _SYMBOL, y - _SYMBOL, x + _SYMBOL, y + _SYMBOL) for x, y in at.values()]
    layout = LabelLayout((0, 0, _WIDTH, height), taken, segments)
    size = 3.6 if len(points) <= _FEW_POINTS else 3.0
    marks = []
    for point in points:
        lines = [shortened(point.id, 8)]
        if len(points) <= _FEW_POINTS and point.name not in ("", point.id):
            lines.append(shortened(point.name, 8))
        label = layout.beside(at[point.id], lines, size, list(at.values()))
        marks.append(
            _MapPoint(point, at[point.id], lines, label, point.id in status.suspect_points)
        )
    legs: list[tuple[LegStatus, tuple[Place, Place]]]
    legs = list(zip(status.legs, segments, strict=True))
    bar_km = max((km for km in (0.1, 1, 2, 5, 10, 20, 50) if km * 1000 * per_m < 40), default=0.1)
    return Markup(
        render_template(
            "network.svg",
            root=root,
            width=_WIDTH,
            height=height,
            legs=legs,
            marks=marks,
            size=size,
            line_height=size * LINE_SPACING,
            bar_km=bar_km,
            bar=bar_km * 1000 * per_m,
        )
    )
