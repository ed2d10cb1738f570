"""The forecast as the screens get it: plain data, with its sentences."""

from __future__ import annotations

from dataclasses import dataclass

from firmware_app.onsite.sky_plot import SkyPoint
from processing.basics.text import NO_TEXT, Text

DIRECTIONS = (
    Text("North", "北"),
    Text("North-east", "北東"),
    Text("East", "東"),
    Text("South-east", "南東"),
    Text("South", "南"),
    Text("South-west", "南西"),
    Text("West", "西"),
    Text("North-west", "北西"),
)

_FAILED = Text("No forecast of the satellites: {why}", "衛星数を予測できません：{why}")


@dataclass(frozen=True)
class SkyReport:
    session_id: str  # empty if the forecast failed before it was known
    says: Text = NO_TEXT
    is_warning: bool = False
    is_doubtful: bool = False  # not likely enough for a warning, and not safe
    conflicts: Text = NO_TEXT  # between the sketch and the signals
    horizon_deg: tuple[float, ...] = ()  # in equal sectors, clockwise from north
    sketch_deg: tuple[int | None, ...] = ()
    sky: tuple[SkyPoint, ...] = ()  # for the plot, when the verdict cannot locate the station

    @classmethod
    def of_error(cls, why: Text) -> SkyReport:
        return cls("", _FAILED.format(why=why))
