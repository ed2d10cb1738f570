"""Geoid grids as GSI distributes them: its own .asc, and ISG 2.0."""

from __future__ import annotations

import re
import warnings
from pathlib import Path

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.gnss.geoid import Grid

MOST_BYTES = 200_000_000  # JPGEO2024.isg has 40 MB
_ASC_NO_DATA = 999.0
_HEADER_BYTES = 20_000


def load_grid(path: Path) -> Grid:
    if path.stat().st_size > MOST_BYTES:
        raise HyokoError(f"{path}: a geoid file may have {MOST_BYTES // 10**6} MB at most.")
    return read_grid(path.read_bytes(), path)


def read_grid(content: bytes, path: Path) -> Grid:
    content = content.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a")
    try:
        if end := re.search(rb"end_of_head[^\r\n]*", content[:_HEADER_BYTES]):
            return _isg(content[: end.start()].decode("latin-1"), content[end.end() :], path)
        header, _, body = content.lstrip().partition(b"\n")
        return _asc(header[:_HEADER_BYTES].decode("latin-1"), body, path)
    except KeyError as error:
        raise HyokoError(f"{path}: the ISG header has no {error}.") from None
    except (ValueError, OverflowError) as error:
        raise HyokoError(f"{path}: this is not a geoid grid (.asc or ISG): {error}.") from None


def _asc(header: str, body: bytes, path: Path) -> Grid:
    items = header.split()
    if len(items) < 6:
        raise ValueError("line 1 should give the corner, the steps, the rows and the columns")
    south_deg, west_deg, *steps_deg = map(float, items[:4])
    heights_m = _values(body, int(items[4]), int(items[5]), _ASC_NO_DATA)
    name = " ".join([path.name, *items[7:8]])
    return Grid(name, south_deg, west_deg, _exact(steps_deg[0]), _exact(steps_deg[1]), heights_m)


def _isg(header: str, body: bytes, path: Path) -> Grid:
    pairs = re.findall(r"^ *([A-Za-z ]+?) *[:=] *(.*?)\s*$", header, re.MULTILINE)
    facts = {key.lower(): value for key, value in pairs}
    for key, wanted in (
        ("data format", "grid"),
        ("data units", "met"),
        ("coord type", "geodetic"),
        ("data ordering", "n-to-s"),
    ):
        if not facts.get(key, wanted).lower().startswith(wanted):
            raise ValueError(f"its {key} is {facts[key]}")
    rows, columns = int(facts["nrows"]), int(facts["ncols"])
    heights_m = _values(body, rows, columns, float(facts["nodata"]))[::-1]
    south_deg, latitude_step_deg = _axis(facts, "lat", rows)
    west_deg, longitude_step_deg = _axis(facts, "lon", columns)
    name = f"{path.name} ({facts['model name']})" if "model name" in facts else path.name
    return Grid(name, south_deg, west_deg, latitude_step_deg, longitude_step_deg, heights_m)


def _axis(facts: dict[str, str], axis: str, nodes: int) -> tuple[float, float]:
    """The first node and the step. GSI's bounds are nodes; other makers' are the cells' edges."""
    low_deg, high_deg = _degrees(facts[f"{axis} min"]), _degrees(facts[f"{axis} max"])
    steps = round((high_deg - low_deg) / _exact(_degrees(facts[f"delta {axis}"])))
    if steps not in (nodes - 1, nodes):
        raise ValueError(f"its {axis} bounds and step do not make {nodes} nodes")
    step_deg = (high_deg - low_deg) / steps
    return low_deg + step_deg / 2 * (steps == nodes), step_deg


def _degrees(text: str) -> float:
    parts = re.findall(r"\d+\.?\d*", text, re.ASCII)[:3]
    size_deg = sum(float(part) / 60.0**place for place, part in enumerate(parts))
    return -size_deg if text.startswith("-") else size_deg


def _exact(step_deg: float) -> float:
    """A printed 0.016667 stands for one minute; over 1,800 rows the difference is 70 m."""
    if not step_deg > 0:
        raise ValueError("its step is not positive")
    seconds = round(step_deg * 3600)
    return seconds / 3600 if seconds and abs(seconds / 3600 - step_deg) < 1e-6 else step_deg


def _values(body: bytes, rows: int, columns: int, no_data: float) -> Floats:
    with warnings.catch_warnings(action="ignore"):  # older numpy only warns, and stops short
        values_m = np.fromstring(body, sep=" ")
    if min(rows, columns) < 2 or values_m.size != rows * columns:
        raise ValueError(f"it has {values_m.size} values for {rows} rows of {columns}")
    values_m[values_m == no_data] = np.nan
    return values_m.reshape(rows, columns)
