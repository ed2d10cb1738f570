"""What the office tells the crews: the points, and which baselines join them."""

from __future__ import annotations

from dataclasses import dataclass

from processing.rules.limits import DEFAULT_RULES, Limits, edition_named


@dataclass(frozen=True)
class PlannedPoint:
    """A place where an antenna stands, so an eccentric station rather than its mark."""

    id: str
    name: str
    latitude_deg: float
    longitude_deg: float
    ellipsoidal_height_m: float | None = None
    geonet_station: str = ""  # the four characters that start its file names
    eccentric_mark: str = ""  # the id of the mark that it is levelled from


@dataclass(frozen=True)
class Plan:
    title: str
    points: tuple[PlannedPoint, ...]
    baselines: tuple[tuple[str, str], ...]  # (base, rover), by point id
    rules: str = DEFAULT_RULES  # `Limits.key`

    def __post_init__(self) -> None:
        edition_named(self.rules)  # a plan of a later hyoko is refused as it is read

    @property
    def limits(self) -> Limits:
        """The edition of the rules that the crews work to."""
        return edition_named(self.rules)

    def point(self, point_id: str) -> PlannedPoint | None:
        return next((point for point in self.points if point.id == point_id), None)
