"""The geometry of the banner, the timeline and the sky plot."""

from __future__ import annotations

import cmath
import math
import re
from dataclasses import dataclass
from itertools import combinations, groupby

from firmware_app.onsite.dialog.model.blocks import (
    SkyBlock,
    TimelineBar,
    TimelineBlock,
    TimelineState,
    Tone,
    signal_tone,
)
from firmware_app.onsite.sky_plot import SkyPoint

HORIZON = 140  # its radius, in the plot's units

_DOT_WIDTH, _NUDGES = 24, 3
_PARTS = 150  # of a bar: two pixels each
_BAR_FROM_DBHZ, _BAR_TO_DBHZ = 20, 50


@dataclass(frozen=True)
class SatelliteDot:
    name: str
    x: float
    y: float
    tone: Tone


def clauses(headline: str) -> list[str]:
    """Split the headline at the places where a line break is allowed."""
    return re.split("\u3000|(?<=[,:]) ", headline)


def runs(timeline: TimelineBlock, bar: TimelineBar) -> list[tuple[TimelineState, int]]:
    return [(kind, len(list(run))) for kind, run in groupby(timeline.stretches(bar, _PARTS))]


def legend(timeline: TimelineBlock) -> list[TimelineState]:
    seen = {kind for bar in timeline.bars for kind in timeline.stretches(bar, _PARTS)}
    return [kind for kind in TimelineState if kind in seen]


def radius(elevation_deg: float) -> float:
    return round(HORIZON * (1 - elevation_deg / 90), 1)


def dots(sky: SkyBlock) -> list[SatelliteDot]:
    """North is up and east is right, as on a map."""
    points = sky.points
    places = [_place(point.azimuth_deg, point.elevation_deg) for point in points]
    return [
        SatelliteDot(point.name, round(at.real, 1), round(at.imag, 1), _tone(sky, point))
        for point, at in zip(points, _spread_apart(places), strict=True)
    ]


def open_sky(sky: SkyBlock) -> str:
    """The corners of the sky above the estimated horizon, for a polygon."""
    step_deg = 360 / len(sky.horizon_deg)
    corners = (_place((n + 0.5) * step_deg, up_deg) for n, up_deg in enumerate(sky.horizon_deg))
    return " ".join(f"{at.real:.0f},{at.imag:.0f}" for at in corners)


def sketch_path(sky: SkyBlock) -> str:
    """An arc for each sketched direction."""
    arcs, step_deg = [], 360 / max(len(sky.sketch_deg), 1)
    for n, up_deg in enumerate(sky.sketch_deg):
        if up_deg is not None:
            first, last = (_place((n + side) * step_deg, up_deg) for side in (-0.5, 0.5))
            arc = f"A{radius(up_deg)} {radius(up_deg)} 0 0 1 {last.real:.1f} {last.imag:.1f}"
            arcs.append(f"M{first.real:.1f} {first.imag:.1f}{arc}")
    return "".join(arcs)


def _place(azimuth_deg: float, elevation_deg: float) -> complex:
    return -1j * cmath.rect(radius(elevation_deg), math.radians(azimuth_deg))


def _tone(sky: SkyBlock, point: SkyPoint) -> Tone:
    return signal_tone(sky.strengths_dbhz.get(point.name, 0)) if point.tracked else Tone.BAD


def _spread_apart(places: list[complex]) -> list[complex]:
    """Move overlapping dots apart, each by half the overlap, so that their names can be read."""
    for _ in range(_NUDGES):
        for first, second in combinations(range(len(places)), 2):
            between = (places[second] - places[first]) or 1
            if (overlap := _DOT_WIDTH - abs(between)) > 0:
                places[first] -= between / abs(between) * overlap / 2
                places[second] += between / abs(between) * overlap / 2
    return places


def strength_percent(dbhz: int) -> int:
    share = (dbhz - _BAR_FROM_DBHZ) / (_BAR_TO_DBHZ - _BAR_FROM_DBHZ)
    return min(max(round(100 * share), 4), 100)
