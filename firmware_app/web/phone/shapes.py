"""The geometry of the timeline and the sky plot."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import groupby

from firmware_app.onsite.dialog.blocks import Bar, Sky, Stretch, Timeline, Tone, signal_tone

HORIZON = 140  # its radius, in the plot's units

_PARTS = 150  # of a bar: two pixels each
_BAR_FROM_DBHZ, _BAR_TO_DBHZ = 20, 50


@dataclass(frozen=True)
class Dot:
    name: str
    x: float
    y: float
    tone: Tone


def runs(timeline: Timeline, bar: Bar) -> list[tuple[Stretch, int]]:
    return [(kind, len(list(run))) for kind, run in groupby(timeline.stretches(bar, _PARTS))]


def legend(timeline: Timeline) -> list[Stretch]:
    seen = {kind for bar in timeline.bars for kind in timeline.stretches(bar, _PARTS)}
    return [kind for kind in Stretch if kind in seen]


def radius(elevation_deg: float) -> float:
    return round(HORIZON * (1 - elevation_deg / 90), 1)


def dots(sky: Sky) -> list[Dot]:
    """North is up and east is right, as on a map. Those that are not received lie on top."""
    placed = []
    for point in sorted(sky.points, key=lambda point: not point.tracked):
        reach, azimuth = radius(point.elevation_deg), math.radians(point.azimuth_deg)
        x, y = round(reach * math.sin(azimuth), 1), round(-reach * math.cos(azimuth), 1)
        dbhz = sky.strengths_dbhz.get(point.name, 0)
        placed.append(Dot(point.name, x, y, signal_tone(dbhz) if point.tracked else Tone.BAD))
    return placed


def strength_percent(dbhz: int) -> int:
    share = (dbhz - _BAR_FROM_DBHZ) / (_BAR_TO_DBHZ - _BAR_FROM_DBHZ)
    return min(max(round(100 * share), 4), 100)
