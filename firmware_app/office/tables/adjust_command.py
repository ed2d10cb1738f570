"""The two tables of `hyoko adjust`: stations, and vectors from any software."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text
from processing.formats.tables.reader import Column, Row, load_table, notes_on
from processing.gnss.geodesy import to_geodetic
from processing.network.adjustment.least_squares import Cluster, Vector
from processing.network.plan.point_names import id_key
from processing.network.results import HeldCoordinates

MOST_STATIONS = 5000
_EARTH_RADIUS_M = (6.3e6, 6.4e6)
_HEIGHTS_M = (-11_000, 9000)  # the deepest sea floor and the highest summit
_XYZ = ("x_m", "y_m", "z_m")
_DXYZ = ("dx_m", "dy_m", "dz_m")
_COVARIANCE = ("cxx_m2", "cxy_m2", "cxz_m2", "cyy_m2", "cyz_m2", "czz_m2")
_ROLES: dict[str, HeldCoordinates] = {
    **dict.fromkeys(("fixed", "known", "固定", "既知点", "既知"), "fixed"),
    **dict.fromkeys(("free", "new", "新点", "未知点", "自由"), "free"),
    **dict.fromkeys(("height", "高さ固定"), "height"),
    **dict.fromkeys(("position", "位置固定"), "position"),
}
_STATION_COLUMNS = (
    Column("station", ("点名", "点番号", "id", "name", "point"), required=True, is_name=True),
    *(Column(key, (f"{key[0]}座標",), required=True, unit="m") for key in _XYZ),
    Column("role", ("区分", "種別"), required=True),
    *(Column(key, unit="m2") for key in _COVARIANCE),
)
_BASELINE_COLUMNS = (
    Column("id", ("基線番号", "番号"), is_name=True),
    Column("from", ("始点", "起点"), required=True, is_name=True),
    Column("to", ("終点",), required=True, is_name=True),
    *(Column(key, (f"Δ{key[1]}",), required=True, unit="m") for key in _DXYZ),
    *(Column(key, required=True, unit="m2") for key in _COVARIANCE),
)

_TOO_MANY = Text(
    "{path}: it has {count} stations; the limit is {most}.",
    "{path}: 点の数が {count} です。{most} 点までにしてください。",
)
_DUPLICATE = Text(
    "the station {name} is a duplicate of the one in line {line}.",
    "点 {name} が {line} 行目と重複しています。",
)
_NO_NAME = Text("Every station needs a name.", "点名を記入してください。")
_ROLE_HINT = Text("fixed, free, height or position", "固定、新点、高さ固定、位置固定")
_OFF_EARTH = Text(
    "{name} is not on the earth. Give geocentric X, Y and Z in metres.",
    "{name} の座標が地表にありません。地心直交座標 X、Y、Z を m 単位で記入してください。",
)
_TOO_LONG = Text(
    "the vector is {length_km:,.0f} km long, more than the earth's diameter. Give it in metres.",
    "基線長が {length_km:,.0f} km で、地球の直径を超えています。m 単位で記入してください。",
)
_ADJUSTED_OFF_EARTH = Text(
    "these vectors put {name} at an ellipsoidal height of {height_m:,.0f} m, which is not on the "
    "earth. Give geocentric ΔX, ΔY and ΔZ in metres.",
    "この基線ベクトルでは {name} の楕円体高が {height_m:,.0f} m になり、地表にありません。"
    "地心直交座標の ΔX、ΔY、ΔZ を m 単位で記入してください。",
)
_UNLISTED = Text("{says}, which is not in the stations table.", "{says}。点の表にない点です。")
_NO_LENGTH = Text("the baseline starts and ends at {name}.", "始点と終点がどちらも {name} です。")
_NO_VECTORS = Text("{path}: it has no baselines.", "{path}: 基線が記入されていません。")
_NO_COVARIANCE = Text(
    "its covariance is not positive definite. Check the order of the six terms, and that a "
    "spreadsheet has not rounded them.",
    "分散共分散行列が正定値ではありません。6つの値の順序と、"
    "表計算ソフトで丸められていないかを確認してください。",
)


def read_stations(
    path: Path, on_note: Callable[[Text], None] | None = None
) -> tuple[dict[str, Floats], dict[str, HeldCoordinates], list[Cluster]]:
    """Return the coordinates, which are fixed, and observations for those with a covariance."""
    rows = _load(path, _STATION_COLUMNS, on_note)
    if len(rows) > MOST_STATIONS:
        raise HyokoError(_TOO_MANY.format(path=path, count=len(rows), most=MOST_STATIONS))
    xyz_m, held, weighted = {}, {}, []
    lines: dict[str, int] = {}
    for row in rows:
        if not (name := row.word("station")):
            raise row.wrong("station", _NO_NAME)
        if (line := lines.setdefault(id_key(name), row.line)) != row.line:
            raise row.error(_DUPLICATE.format(name=name, line=line))
        held[name] = row.choice("role", _ROLES, _ROLE_HINT)
        is_weighted = not all(map(row.is_empty, _COVARIANCE))
        is_approximate = held[name] == "free" and not is_weighted
        xyz_m[name] = np.array(
            [0.0 if is_approximate and row.is_empty(key) else row.number(key) for key in _XYZ]
        )
        if not is_approximate and not _is_on_earth(xyz_m[name]):
            raise row.error(_OFF_EARTH.format(name=name))
        if is_weighted and held[name] == "free":
            weighted.append(Cluster((Vector(None, name, xyz_m[name]),), _covariance_m2(row)))
    return xyz_m, held, weighted


def read_vectors(
    path: Path, stations: list[str], on_note: Callable[[Text], None] | None = None
) -> tuple[list[str], list[Cluster]]:
    """Return the vectors' ids and the vectors."""
    names = {id_key(name): name for name in stations}
    ids, clusters = [], []
    for row in _load(path, _BASELINE_COLUMNS, on_note):
        for key in ("from", "to"):
            if id_key(row.word(key)) not in names:
                raise row.error(_UNLISTED.format(says=row.says(key)))
        start, end = names[id_key(row.word("from"))], names[id_key(row.word("to"))]
        if start == end:
            raise row.error(_NO_LENGTH.format(name=start))
        vector_m = np.array([row.number(key) for key in _DXYZ])
        if (length_m := float(np.linalg.norm(vector_m))) > 2 * _EARTH_RADIUS_M[1]:
            raise row.error(_TOO_LONG.format(length_km=length_m / 1000))
        clusters.append(Cluster((Vector(start, end, vector_m),), _covariance_m2(row)))
        ids.append(row.word("id") or str(len(clusters)))
    if not clusters:
        raise HyokoError(_NO_VECTORS.format(path=path))
    return ids, clusters


def require_on_earth(name: str, xyz_m: Floats) -> None:
    """For an adjusted station: vectors in another unit or frame carry it off the surface."""
    if not _is_on_earth(xyz_m):
        raise HyokoError(_ADJUSTED_OFF_EARTH.format(name=name, height_m=to_geodetic(xyz_m)[2]))


def _is_on_earth(xyz_m: Floats) -> bool:
    if not _EARTH_RADIUS_M[0] < np.linalg.norm(xyz_m) < _EARTH_RADIUS_M[1]:
        return False
    return _HEIGHTS_M[0] < to_geodetic(xyz_m)[2] < _HEIGHTS_M[1]


def _load(
    path: Path, columns: tuple[Column, ...], on_note: Callable[[Text], None] | None
) -> list[Row]:
    rows = load_table(path, columns)
    if on_note:
        for note in notes_on(rows):
            on_note(at_place(rows[0].place, note))
    return rows


def _covariance_m2(row: Row) -> Floats:
    xx, xy, xz, yy, yz, zz = map(row.number, _COVARIANCE)
    covariance_m2 = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    smallest_m2, _, largest_m2 = np.linalg.eigvalsh(covariance_m2)
    if smallest_m2 <= max(1e-10 * largest_m2, 1e-16):
        raise row.error(_NO_COVARIANCE)
    return covariance_m2
