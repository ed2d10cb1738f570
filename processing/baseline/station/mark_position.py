"""Selects the position of a station's mark, and computes the offset to its antenna."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from processing.baseline.station.code_position import CodeSolution
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.geodesy import enu_rotation
from processing.gnss.observations import Station

_FARTHEST_GIVEN_POSITION_M = 100.0
TALLEST_ANTENNA_M = 30.0


def mark_to_antenna_m(station: Station, xyz_m: Floats) -> Floats:
    if math.isnan(station.antenna_height_m):
        raise HyokoError(_NO_HEIGHT.format(name=station.name))
    offset_m = [station.antenna_east_m, station.antenna_north_m, station.antenna_height_m]
    if not (size_m := math.hypot(*offset_m)) <= TALLEST_ANTENNA_M:
        raise HyokoError(_TOO_TALL.format(name=station.name, size_m=size_m))
    return np.asarray(offset_m @ enu_rotation(xyz_m))


def select_position(
    station: Station, code: CodeSolution | None, given_xyz_m: ArrayLike | None
) -> tuple[Floats, Text | None]:
    if given_xyz_m is not None:
        xyz_m = np.array(given_xyz_m, dtype=float)
        return xyz_m, given_position_warning(station.name, code, xyz_m)
    header_xyz_m = np.array(station.position_xyz_m or (0.0, 0.0, 0.0))
    if code is None:
        if not is_on_earth(header_xyz_m):
            raise HyokoError(_NO_POSITION.format(name=station.name))
        return header_xyz_m, None
    if not is_on_earth(header_xyz_m):
        return code.xyz_m, _NO_HEADER_POSITION.format(name=station.name)
    off_m = float(np.linalg.norm(header_xyz_m - code.xyz_m))
    if off_m <= code.tolerance_m:
        return header_xyz_m, None
    return code.xyz_m, _HEADER_IS_OFF.format(name=station.name, off_m=off_m)


def given_position_warning(name: str, code: CodeSolution | None, xyz_m: Floats) -> Text | None:
    """A known position is kept even if it is metres off. One that is far away raises an error."""
    if not is_on_earth(xyz_m):
        raise HyokoError(_NOT_ON_EARTH.format(name=name))
    if code is None:
        return None
    off_m = float(np.linalg.norm(xyz_m - code.xyz_m))
    if not off_m <= _FARTHEST_GIVEN_POSITION_M:
        raise HyokoError(_ELSEWHERE.format(name=name, off_m=off_m))
    # Official coordinates are of an earlier epoch, and Japan has moved a metre or two since.
    return _GIVEN_IS_OFF.format(name=name, off_m=off_m) if off_m > code.tolerance_m + 2 else None


def is_on_earth(xyz_m: ArrayLike) -> bool:
    return 6.3e6 < math.hypot(*np.ravel(xyz_m)) < 6.4e6


_NO_HEIGHT = Text(
    "{name}: the header has no antenna height. Give it with --base-height or --rover-height, "
    "or import the file with its tape readings.",
    "{name}：ヘッダーにアンテナ高がありません。--base-height 又は --rover-height で指定するか、"
    "アンテナ高の測定値を付けて取り込んでください。",
)
_TOO_TALL = Text(
    "The header of {name} gives an antenna height or offset of {size_m:g} m, which cannot be. "
    "RINEX states it in metres: correct the header, or give the height that was taped.",
    "{name} のヘッダのアンテナ高（又は偏位）が {size_m:g} m になっています。RINEX では m 単位です。"
    "ヘッダを訂正するか、測定したアンテナ高を指定してください。",
)
_NO_POSITION = Text(
    "{name} cannot be located: it has no stated position, and never has four pseudoranges "
    "that fit an ephemeris.",
    "{name} の位置を求められません。座標の指定がなく、放送暦と合う擬似距離も4衛星に足りません。",
)
_NO_HEADER_POSITION = Text(
    "{name} has no stated position, so the one from its pseudoranges is used.",
    "{name} の座標が未指定のため、単独測位の位置を使いました。",
)
_HEADER_IS_OFF = Text(
    "The header position of {name} is {off_m:.1f} m from the one that its pseudoranges give, "
    "which is used instead.",
    "{name} のヘッダの座標は単独測位の位置から {off_m:.1f} m 離れているため、"
    "単独測位の位置を使いました。",
)
_GIVEN_IS_OFF = Text(
    "The position given for {name} is {off_m:.1f} m from the one that its pseudoranges give. "
    "Check it: 10 m distorts a baseline by up to 0.5 mm per km.",
    "{name} に与えた座標は単独測位の位置から {off_m:.1f} m 離れています。"
    "10 m の誤りは基線 1 km あたり最大 0.5 mm の誤差になります。座標を確認してください。",
)
_ELSEWHERE = Text(
    "The position given for {name} is {off_m:.0f} m from where its data was observed. "
    "Check the coordinates, and that the file is of this point.",
    "{name} に与えた座標は、実際の観測位置から {off_m:.0f} m 離れています。"
    "座標と、この点のデータかどうかを確認してください。",
)
_NOT_ON_EARTH = Text(
    "The position given for {name} is not on the earth. Give geocentric X Y Z in metres.",
    "{name} に与えた座標は地球上の位置ではありません。"
    "地心直交座標 X Y Z を m 単位で指定してください。",
)
