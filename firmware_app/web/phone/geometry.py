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
    places = [
        -1j * cmath.rect(radius(point.elevation_deg), math.radians(point.azimuth_deg))
        for point in points
    ]
    return [
        SatelliteDot(point.name, round(at.real, 1), round(at.imag, 1), _tone(sky, point))
        for point, at in zip(points, _spread_apart(places), strict=True)
    ]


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
