"""Finds a point by the name that a table, a crew or a RINEX header uses."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from processing.formats.tables.reader import normalise_width
from processing.network.plan.job import Eccentric, Point


@lru_cache(maxsize=4096)
def id_key(name: str) -> str:
    """A comparison key that ignores case, and zeros that a spreadsheet adds or removes."""
    name = normalise_width(name).casefold()
    number = name.removesuffix(".0")
    return number.lstrip("0") or "0" if number.isdecimal() else name


class PointNames:
    """Ids are matched first. A name or a GEONET number matches if only one point has it."""

    def __init__(self, points: Iterable[Point], eccentrics: Iterable[Eccentric] = ()) -> None:
        self._ids = {id_key(each.station): each.station for each in eccentrics}
        self._others: dict[str, set[str]] = {}
        for point in points:
            self._ids[id_key(point.id)] = point.id
            for name in filter(None, (point.name, point.geonet_station)):
                self._others.setdefault(id_key(name), set()).add(point.id)

    def find(self, name: str) -> str | None:
        """The id of a point or of an eccentric station."""
        others = self._others.get(id_key(name), set())
        return self._ids.get(id_key(name)) or (min(others) if len(others) == 1 else None)
