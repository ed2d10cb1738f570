"""セミ・ダイナミック補正: how far the ground has moved from the 成果表's epoch (元期) to 今期."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product

# GSI's nodes lie at whole multiples of these, counted from the equator and from Greenwich.
ROW_STEP_S, COLUMN_STEP_S = 150, 225


@dataclass(frozen=True)
class Shift:
    """今期 minus 元期."""

    latitude_s: float
    longitude_s: float
    height_m: float


@dataclass(frozen=True)
class SemiDynamic:
    """A 地殻変動補正パラメータ file, or the part of it that a job needs."""

    name: str
    version: str
    first_day: str  # of its 適用期間, as ISO 8601; "" if the file states none
    last_day: str
    nodes: dict[str, tuple[float, float, float]]  # a Shift's three figures, by `node_key`

    def shift_at(self, latitude_deg: float, longitude_deg: float) -> Shift | None:
        """The shift at a 元期 position. It is bilinear and needs all four nodes, as GSI's does."""
        row, up = divmod(round(latitude_deg * 3600 / ROW_STEP_S, 9), 1)
        column, across = divmod(round(longitude_deg * 3600 / COLUMN_STEP_S, 9), 1)
        totals = [0.0, 0.0, 0.0]
        for north, east in product((0, 1), repeat=2):
            node = self.nodes.get(node_key(int(row) + north, int(column) + east))
            if node is None:
                return None
            weight = (up if north else 1 - up) * (across if east else 1 - across)
            totals = [total + weight * part for total, part in zip(totals, node, strict=True)]
        return Shift(*totals)

    def shift_to(self, latitude_deg: float, longitude_deg: float) -> Shift | None:
        """The shift that ends at a 今期 position. It varies slowly, so one iteration is enough."""
        if (near := self.shift_at(latitude_deg, longitude_deg)) is None:
            return None
        return self.shift_at(
            latitude_deg - near.latitude_s / 3600, longitude_deg - near.longitude_s / 3600
        )

    def around(self, places_deg: Iterable[tuple[float, float]]) -> SemiDynamic:
        """Keep only the nodes that are needed within half a cell (2.3 km) of these places.

        A new point's position is rough until it is observed, so one value for it is not enough.
        """
        keys = (
            node_key(_nearest(latitude, ROW_STEP_S) + up, _nearest(longitude, COLUMN_STEP_S) + east)
            for latitude, longitude in places_deg
            for up, east in product((-1, 0, 1), repeat=2)
        )
        return replace(self, nodes={key: self.nodes[key] for key in keys if key in self.nodes})


def node_key(row: int, column: int) -> str:
    return f"{row},{column}"


def _nearest(angle_deg: float, step_s: int) -> int:
    return math.floor(angle_deg * 3600 / step_s + 0.5)
