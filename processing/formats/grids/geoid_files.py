"""Reads geoid grids in the formats that GSI distributes: its own .asc, and ISG 2.0."""

from __future__ import annotations

import math
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text, text_of
from processing.formats.archives.unpack import unpack_files
from processing.gnss.geoid import Grid

MOST_BYTES = 200_000_000  # JPGEO2024.isg has 40 MB
_ASC_NO_DATA, _ISG_NO_DATA = 999.0, "-9999"
_HEADER_BYTES = 20_000
_ISG_END = re.compile(rb"end_of_head[^\r\n]*")
_ASC_START = re.compile(rb"\s*(?:-?[\d.]+[ \t]+){4}\d+[ \t]+\d+\s")
_HIGHEST_M = 200.0  # the geoid is within 110 m of the ellipsoid
_STEEPEST_M = 1.0  # between a node and those around it, beyond their own scatter

_TOO_LARGE = Text(
    "a geoid file may have {size} MB at most.", "ジオイドファイルの大きさの上限は {size} MB です。"
)
_NOT_ONE = Text(
    "it holds {count} geoid grids. Unpack it, and name the one to use.",
    "ジオイドファイルが{count}個入っています。展開して、使用するものを指定してください。",
)
_NO_KEY = Text("the ISG header has no {key}.", "ISG のヘッダーに {key} がありません。")
_NOT_A_GRID = Text(
    "this is not a geoid grid (.asc or ISG): {why}.",
    "ジオイドファイル（.asc 又は ISG）として読めません。{why}。",
)
_BAD_HEADER = Text("a number in its header cannot be read", "ヘッダーに読めない数値があります")
_BAD_FIRST_LINE = Text(
    "line 1 should give the corner, the steps, the rows and the columns",
    "1行目には南西端の位置、格子の間隔、行数、列数が必要です",
)
_UNSUPPORTED = Text("its {key} is {value}", "{key} が {value} のものには対応していません")
_BAD_BOUNDS = Text(
    "its {axis} bounds and step do not make {nodes} nodes",
    "{axis} の範囲と間隔が格子数 {nodes} と合いません",
)
_BAD_COUNT = Text(
    "it has {count} values for {rows} rows of {columns}",
    "{rows}行{columns}列に対して値が{count}個あります",
)
_DAMAGED = Text(
    "the geoid file {name} is damaged at latitude {latitude:.4f}, longitude {longitude:.4f}: a "
    "value there is unreadable, or far from its neighbours. Download it again.",
    "ジオイドファイル {name} の緯度 {latitude:.4f}、経度 {longitude:.4f} の値が破損しています"
    "（読めないか、周囲と大きく異なります）。ダウンロードし直してください。",
)


@dataclass(frozen=True)
class _CheckedGrid(Grid):
    """A damaged node is an error, but only for a point that needs it."""

    def height_or_nan_m(self, latitude_deg: float, longitude_deg: float) -> float:
        up = round((latitude_deg - self.south_deg) / self.latitude_step_deg, 9)
        across = round((longitude_deg - self.west_deg) / self.longitude_step_deg, 9)
        rows, columns = self.heights_m.shape
        if 0 <= up <= rows - 1 and 0 <= across <= columns - 1:
            for row in {math.floor(up), math.ceil(up)}:
                for column in {math.floor(across), math.ceil(across)}:
                    self._check(row, column)
        return super().height_or_nan_m(latitude_deg, longitude_deg)

    def _check(self, row: int, column: int) -> None:
        own_m = self.heights_m[row, column]
        around_m = self.heights_m[max(0, row - 2) : row + 3, max(0, column - 2) : column + 3]
        around_m = around_m[np.abs(around_m) < _HIGHEST_M]
        if np.isnan(own_m):
            return
        if abs(own_m) < _HIGHEST_M:
            middle_m = np.median(around_m)
            if abs(own_m - middle_m) <= _STEEPEST_M + 10 * np.median(np.abs(around_m - middle_m)):
                return
        raise HyokoError(
            _DAMAGED.format(
                name=self.name,
                latitude=self.south_deg + row * self.latitude_step_deg,
                longitude=self.west_deg + column * self.longitude_step_deg,
            )
        )


def load_grid(path: Path) -> Grid:
    """Load a grid file. It may be compressed, or be the only grid in an archive."""
    if path.stat().st_size > MOST_BYTES:
        raise HyokoError(at_place(path, _TOO_LARGE.format(size=MOST_BYTES // 10**6)))
    notes: list[str] = []
    grids = [
        read_grid(source.whole(MOST_BYTES), Path(source.name))
        for source in unpack_files([path], notes)
        if source.named_by_user
        or _ISG_END.search(source.head, 0, _HEADER_BYTES)
        or _ASC_START.match(source.head)
    ]
    if len(grids) != 1:
        why = at_place(path, _NOT_ONE.format(count=len(grids)))
        raise HyokoError(Text.join([why, *map(text_of, notes)]))
    return grids[0]


def read_grid(content: bytes, path: Path) -> Grid:
    content = content.removeprefix(b"\xef\xbb\xbf").rstrip(b"\0\x1a")
    if b"\n" not in content[:_HEADER_BYTES]:
        content = content.replace(b"\r", b"\n")
    try:
        if end := _ISG_END.search(content, 0, _HEADER_BYTES):
            return _isg(content[: end.start()].decode("latin-1"), content[end.end() :], path)
        header, _, body = content.lstrip().partition(b"\n")
        return _asc(header[:_HEADER_BYTES].decode("latin-1"), body, path)
    except KeyError as error:
        raise HyokoError(at_place(path, _NO_KEY.format(key=error))) from None
    except (ValueError, OverflowError) as error:
        why = next((argument for argument in error.args if isinstance(argument, Text)), _BAD_HEADER)
        raise HyokoError(at_place(path, _NOT_A_GRID.format(why=why))) from None


def _asc(header: str, body: bytes, path: Path) -> Grid:
    items = header.split()
    if len(items) < 6 or not (abs(float(items[0])) <= 90 and abs(float(items[1])) <= 360):
        raise ValueError(_BAD_FIRST_LINE)
    south_deg, west_deg, *steps_deg = map(float, items[:4])
    heights_m = _values(body, int(items[4]), int(items[5]), _ASC_NO_DATA)
    name = " ".join([path.name, *items[7:8]])
    latitude_step_deg, longitude_step_deg = map(_exact, steps_deg)
    return _CheckedGrid(name, south_deg, west_deg, latitude_step_deg, longitude_step_deg, heights_m)


def _isg(header: str, body: bytes, path: Path) -> Grid:
    pairs = re.findall(r"^[ \t]*([A-Za-z ]+?)[ \t]*[:=][ \t]*(.*?)\s*$", header, re.MULTILINE)
    header_values = {key.lower(): value for key, value in pairs}
    for key, wanted in (
        ("data format", "grid"),
        ("data units", "met"),
        ("coord type", "geodetic"),
        ("data ordering", "n-to-s(?!.*e-to-w)"),
    ):
        if key in header_values and not re.match(wanted, header_values[key].lower()):
            raise ValueError(_UNSUPPORTED.format(key=key, value=header_values[key]))
    rows, columns = int(header_values["nrows"]), int(header_values["ncols"])
    heights_m = _values(body, rows, columns, float(header_values.get("nodata", _ISG_NO_DATA)))[::-1]
    south_deg, latitude_step_deg = _axis(header_values, "lat", rows)
    west_deg, longitude_step_deg = _axis(header_values, "lon", columns)
    name = (
        f"{path.name} ({header_values['model name']})"
        if "model name" in header_values
        else path.name
    )
    return _CheckedGrid(name, south_deg, west_deg, latitude_step_deg, longitude_step_deg, heights_m)


def _axis(header_values: dict[str, str], axis: str, nodes: int) -> tuple[float, float]:
    """The first node and the step. GSI's bounds are nodes; other makers' are the cells' edges."""
    low_deg, high_deg = (
        _degrees(header_values[f"{axis} min"]),
        _degrees(header_values[f"{axis} max"]),
    )
    exact_steps = (high_deg - low_deg) / _exact(_degrees(header_values[f"delta {axis}"]))
    steps = round(exact_steps)
    if steps not in (nodes - 1, nodes) or abs(exact_steps - steps) > 0.1:
        raise ValueError(_BAD_BOUNDS.format(axis=axis, nodes=nodes))
    step_deg = (high_deg - low_deg) / steps
    is_cell_edges = steps == nodes
    return (low_deg + step_deg / 2 if is_cell_edges else low_deg), step_deg


def _degrees(text: str) -> float:
    """Decimal, or degrees, minutes and seconds with their signs in any encoding."""
    with suppress(ValueError):
        return float(text)
    plain = re.sub(r"\x81.", " ", text)  # a sign in Shift JIS may end in a letter
    parts = re.findall(r"\d+\.?\d*", plain, re.ASCII)
    if re.search(r"[,A-Za-z]", plain) or not 0 < len(parts) <= 3:
        raise ValueError(text)
    size_deg = sum(float(part) / 60.0**place for place, part in enumerate(parts))
    return -size_deg if text.startswith("-") else size_deg


def _exact(step_deg: float) -> float:
    """A printed 0.016667 stands for one minute; over 1,800 rows the difference is 70 m."""
    if not 0 < step_deg < 360:
        raise ValueError(step_deg)
    seconds = round(step_deg * 3600)
    return seconds / 3600 if seconds and abs(seconds / 3600 - step_deg) < 1e-6 else step_deg


def _values(body: bytes, rows: int, columns: int, no_data: float) -> Floats:
    """Parse the grid values: NaN for no data, and infinity for an unreadable value."""
    values_m = np.zeros(0)
    # Older numpy only warns, and stops short.
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        values_m = np.fromstring(body, sep=" ")
    if values_m.size != rows * columns:  # values may touch, or one may be damaged
        words = re.finditer(rb"-?[^\s-]+(?:(?<=[Ee])-\d+)?|-", body)
        values_m = np.fromiter((_value(word[0]) for word in words), float)
    if min(rows, columns) < 2 or values_m.size != rows * columns:
        raise ValueError(_BAD_COUNT.format(count=values_m.size, rows=rows, columns=columns))
    values_m[values_m == no_data] = np.nan
    return values_m.reshape(rows, columns)


def _value(word: bytes) -> float:
    try:
        return float(word.replace(b"_", b"?"))
    except ValueError:
        return math.inf
