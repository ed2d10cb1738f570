"""The blocks that help a crew to find a point. North is up, and angles are from true north."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from processing.basics.text import Text

MAP = Text("Map of the job", "作業の略図")
RECEIVER = Text("you", "現在地")
TARGET = Text("the point", "目的の点")
WALKING = Text("your course", "進行方向")
NORTH = Text("N", "北")

MapPlace = tuple[float, float]  # east and north of the point that is sought, in metres


@dataclass(frozen=True)
class BearingBlock:
    azimuth_deg: float | None  # of the point. None if it is too near, or there is no position
    course_deg: float | None  # of the crew, if it is walking
    lines: Sequence[Text]  # the same in words


@dataclass(frozen=True)
class PointOnMap:
    name: str
    place: MapPlace
    is_known: bool


@dataclass(frozen=True)
class MapBlock:
    points: Sequence[
        PointOnMap
    ]  # the one that is sought, then the others by their distance from it
    baselines: Sequence[tuple[MapPlace, MapPlace]]
    receiver: MapPlace | None

    def frame(self, width: float, height: float) -> MapFrame:
        """Fit the points and the receiver into an area of this size."""
        places = [point.place for point in self.points]
        if self.receiver:
            places.append(self.receiver)
        easts_m, norths_m = zip(*places, strict=True)
        across_m, up_m = max(easts_m) - min(easts_m), max(norths_m) - min(norths_m)
        middle = (max(easts_m) + min(easts_m)) / 2, (max(norths_m) + min(norths_m)) / 2
        return MapFrame(middle, max(across_m / width, up_m / height, 100 / width))


@dataclass(frozen=True)
class MapFrame:
    middle: MapPlace
    unit_m: float

    def at(self, place: MapPlace) -> tuple[float, float]:
        """To the right of the middle, and below it."""
        return (place[0] - self.middle[0]) / self.unit_m, (self.middle[1] - place[1]) / self.unit_m

    def scale_bar(self, longest: float) -> tuple[float, str]:
        """The length and the label of the longest round distance that fits."""
        lengths_m = (digit * 10**power for power in range(8) for digit in (1, 2, 5))
        bar_m = max((each for each in lengths_m if each <= longest * self.unit_m), default=1)
        return bar_m / self.unit_m, f"{bar_m} m" if bar_m < 1000 else f"{bar_m // 1000} km"


@dataclass(frozen=True)
class PlanPicture:
    caption: Text
    job_id: str
    sha256: str


@dataclass(frozen=True)
class PlanPicturesBlock:
    pictures: Sequence[PlanPicture]


FindingBlock = BearingBlock | MapBlock | PlanPicturesBlock
