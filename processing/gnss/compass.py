"""Directions in words."""

from __future__ import annotations

from processing.basics.text import Text

COMPASS_POINTS = (
    Text("north", "北"), Text("north-east", "北東"), Text("east", "東"), Text("south-east", "南東"),
    Text("south", "南"), Text("south-west", "南西"), Text("west", "西"), Text("north-west", "北西"),
)  # fmt: skip


def compass_point(azimuth_deg: float) -> Text:
    return COMPASS_POINTS[round(azimuth_deg / 45) % len(COMPASS_POINTS)]
