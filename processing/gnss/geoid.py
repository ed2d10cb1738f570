"""Geoid heights, from GSI's models in japan-geoid or from grids that the user supplies."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import japan_geoid
import numpy as np

from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_A_POINT = Text("A point", "点")
_OUTSIDE = Text(
    "{where} (latitude {latitude:.4f}, longitude {longitude:.4f}) is outside "
    "the cover of the geoid {geoid}. Check its coordinates.",
    "{where}（緯度 {latitude:.4f}、経度 {longitude:.4f}）は、ジオイド・モデル {geoid} の"
    "範囲外です。座標を確認してください。",
)


@dataclass(frozen=True)
class Geoid:
    name: str
    height_or_nan_m: Callable[[float, float], float]  # at a latitude and longitude
    may_load_models: bool = True  # False on a controller, which has no room for a whole model

    def height_m(
        self, latitude_deg: float, longitude_deg: float, where: str | Text = _A_POINT
    ) -> float:
        height_m = self.height_or_nan_m(latitude_deg, longitude_deg)
        if not math.isfinite(height_m):
            place = {"latitude": latitude_deg, "longitude": longitude_deg}
            raise HyokoError(_OUTSIDE.format(where=where, geoid=self.name, **place))
        return height_m

    def official_model(self, datum: str) -> Geoid:
        """GSI's model to compare this one with. It has no heights if it may not be loaded."""
        return geoid_of(datum) if self.may_load_models else Geoid(datum, lambda *_: math.nan)


@dataclass(frozen=True)
class Grid:
    name: str
    south_deg: float  # of the first node
    west_deg: float
    latitude_step_deg: float
    longitude_step_deg: float
    heights_m: Floats  # south row first; NaN where there is none

    def height_or_nan_m(self, latitude_deg: float, longitude_deg: float) -> float:
        """Interpolate bilinearly, as GSI's program does. A node with no weight may be NaN."""
        rows, columns = self.heights_m.shape
        up = round((latitude_deg - self.south_deg) / self.latitude_step_deg, 9)
        across = round((longitude_deg - self.west_deg) / self.longitude_step_deg, 9)
        if not (0 <= up <= rows - 1 and 0 <= across <= columns - 1):
            return math.nan
        row, column = min(int(up), rows - 2), min(int(across), columns - 2)
        up, across = up - row, across - column
        weights = np.outer([1 - up, up], [1 - across, across])
        nodes_m = self.heights_m[row : row + 2, column : column + 2]
        return float(nodes_m[weights > 0] @ weights[weights > 0])


@cache
def geoid_of(datum: str) -> Geoid:
    """The model that belongs to 測地成果2011 or 測地成果2024."""
    if datum == "測地成果2011":
        name, model = "日本のジオイド2011 (Ver.2.2)", japan_geoid.load_embedded_gsigeo2011()
    else:
        name = "ジオイド2024日本とその周辺 + 基準面補正パラメータ"
        model = japan_geoid.load_embedded_jpgeo2024_hrefconv2024()
    return Geoid(name, lambda latitude, longitude: float(model.get_height(longitude, latitude)))


def geoid_from(grids: Sequence[Grid]) -> Geoid:
    """The sum of the grids, since GSI offers JPGEO2024 and Hrefconv2024 as separate files."""
    return Geoid(
        " + ".join(grid.name for grid in grids),
        lambda latitude, longitude: sum(g.height_or_nan_m(latitude, longitude) for g in grids),
    )
