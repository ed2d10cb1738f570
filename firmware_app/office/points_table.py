"""The table of points."""

from __future__ import annotations

import re
from dataclasses import fields
from pathlib import Path

from processing.basics.errors import HyokoError
from processing.formats.angles import Notation, evident_notation, read_degrees
from processing.formats.tables import Column, Row, load_table
from processing.network.job import Description, Point, PointKind
from processing.network.point_names import id_key

MOST_POINTS = 5000
LONGEST_ID = 40
_HEIGHTS_M = (-200, 4000)
_PLAQUE_CODES = ("EL1", "L0E", "L0F")  # how the 基準点コード of a GEONET 付属標 begins

_DESCRIPTION_HEADERS = {
    "marker_number": ("標識番号",),
    "address": ("所在地",),
    "land_use": ("地目",),
    "area": ("面積", "敷地面積"),
    "owner": ("所有者", "管理者"),
    "owner_address": ("所有者住所", "管理者住所"),
    "marker_type": ("標識の種類",),
    "setting": ("埋設法",),
    "map_200k": ("20万分1図名", "1/20万図名"),
    "map_25k": ("2.5万分1図名", "1/2.5万図名"),
    "selected_on": ("選点日", "選点年月日"),
    "selected_by": ("選点者",),
    "installed_on": ("設置日", "設置年月日"),
    "installed_by": ("設置者",),
    "landmarks": ("周辺の目標",),
    "condition": ("現況区分", "現況"),
    "surveyed_on": ("調査日", "調査年月日"),
    "surveyed_by": ("調査者",),
    "remarks": ("備考", "摘要"),
    "sketch": ("要図",),
    "photos": ("写真", "photo"),
}
COLUMNS = (
    Column("id", ("点番号", "点番", "基準点コード", "point", "point id"), required=True),
    Column("name", ("点名", "点名称", "名称", "point name")),
    Column("kind", ("種別", "点の種類", "種類", "区分", "type"), required=True),
    Column("grade", ("等級",)),
    Column("latitude", ("緯度", "北緯", "lat", "latitude deg"), required=True),
    Column("longitude", ("経度", "東経", "lon", "longitude deg"), required=True),
    Column("height_m", ("標高", "elevation"), required=True, unit="m"),
    Column("levelled", ("標高区分", "leveled")),
    Column("geonet_station", ("電子基準点番号", "局番号", "geonet")),
    Column("frequencies", ("周波数",)),
    *(Column(field.name, _DESCRIPTION_HEADERS[field.name]) for field in fields(Description)),
)

_GRADES = {
    **{f"{kanji}等": f"{kanji}等" for kanji in "一二三"},
    **{f"{digit}等": f"{kanji}等" for digit, kanji in enumerate("一二三", 1)},
    **{f"{digit}級": f"{digit}級" for digit in range(1, 5)},
    **{f"{kanji}級": f"{digit}級" for digit, kanji in enumerate("一二三四", 1)},
    **{f"order {digit}": f"{kanji}等" for digit, kanji in enumerate("一二三", 1)},
    **{f"class {digit}": f"{digit}級" for digit in range(1, 5)},
}
_KINDS: dict[str, tuple[PointKind, str]] = {
    **dict.fromkeys(("geonet", "電子基準点"), ("geonet", "")),
    **dict.fromkeys(("benchmark", "水準点"), ("benchmark", "")),
    **dict.fromkeys(("new", "新点"), ("new", "")),
    **{f"{word}水準点": ("benchmark", grade) for word, grade in _GRADES.items()},
}
_LEVELLED = {
    **dict.fromkeys(("水準測量による", "水準測量", "levelled"), True),
    **dict.fromkeys(("GNSS測量による", "GNSS", "水準測量によらない"), False),
}
_FREQUENCIES = {"": 2, "1": 1, "2": 2, "1周波": 1, "2周波": 2}


def read_points(path: Path, notation: Notation | None) -> tuple[list[Point], list[Row]]:
    rows = load_table(path, COLUMNS)
    if not 0 < len(rows) <= MOST_POINTS:
        raise HyokoError(f"{path}: it has {len(rows)} points; a job has 1 to {MOST_POINTS}.")
    notation = notation or evident_notation(rows, ("latitude", "longitude"))
    points = [_point(row, notation) for row in rows]
    seen: dict[tuple[str, str], int] = {}
    for point, row in zip(points, rows, strict=True):
        for what, name in (("id", point.id), ("GEONET station", point.geonet_station)):
            if name and (line := seen.setdefault((what, id_key(name)), row.line)) != row.line:
                raise row.error(f"the {what} {name} is a duplicate of the one in line {line}.")
    return points, rows


def read_id(row: Row, key: str) -> str:
    name = row.word(key)
    if not 0 < len(name) <= LONGEST_ID or not name.isprintable() or "→" in name:
        raise row.error(f"{key} is {row.shown(key)}. Write an id of 1 to {LONGEST_ID} characters.")
    return name


def _point(row: Row, notation: Notation | None) -> Point:
    point_id = read_id(row, "id")
    kind, grade = row.choice("kind", _KINDS, "geonet, benchmark or new (電子基準点, 水準点, 新点)")
    if kind == "benchmark" and not grade:
        grade = row.choice("grade", _GRADES, "一等, 二等, 1級 or 2級 (or order 1, class 2 ...)")
    is_plaque = point_id.upper().startswith(_PLAQUE_CODES) and len(point_id) > 10
    if kind == "geonet" and (is_plaque or re.search(r"付属標|\(付\)", row.word("name"))):
        raise row.error(
            f"{point_id} is the 付属標 at the foot of a GEONET station, metres below its antenna. "
            "Take the record of the main point (本点), whose code begins with EL0."
        )
    if re.fullmatch(r"\d{2,}", row.word("levelled")):
        raise row.error(f"levelled is {row.shown('levelled')}. Is that comma a decimal point?")
    number = _geonet_number(row, point_id) if kind == "geonet" else ""
    return Point(
        point_id,
        row.text("name") or point_id,
        kind,
        *_place(row, notation),
        _height_m(row, kind),
        grade,
        levelled=kind == "geonet" and row.is_yes("levelled", _LEVELLED),
        geonet_station=number[-4:].lower(),  # file names begin with these
        frequencies=row.choice("frequencies", _FREQUENCIES, "1 or 2"),
        description=_description(row),
        geonet_number=number,
    )


def _place(row: Row, notation: Notation | None) -> tuple[float, float]:
    latitude_deg = read_degrees(row, "latitude", notation)
    longitude_deg = read_degrees(row, "longitude", notation)
    if latitude_deg > 90:
        cause = "latitude and longitude are swapped" if longitude_deg <= 90 else "that is too large"
        raise row.error(f"latitude is {row.shown('latitude')}: {cause}.")
    return latitude_deg, longitude_deg


def _height_m(row: Row, kind: PointKind) -> float | None:
    height_m = row.optional_number("height_m") if kind == "new" else row.number("height_m")
    if height_m is not None and not _HEIGHTS_M[0] <= height_m <= _HEIGHTS_M[1]:
        raise row.error(f"height_m is {row.shown('height_m')}, which is no height in metres.")
    return height_m


def _geonet_number(row: Row, point_id: str) -> str:
    number = point_id if row.is_empty("geonet_station") else row.word("geonet_station")
    number = number.removesuffix(".0").replace(",", "")  # a spreadsheet took it for a quantity
    if re.fullmatch(r"[0-9]{1,6}", number):
        return number.zfill(4)
    if re.fullmatch(r"(?:[0-9]{2})?[0-9A-Za-z]{4}", number):
        return number
    if row.is_empty("geonet_station"):
        return ""
    raise row.error(f"geonet_station is {row.shown('geonet_station')}. Write it like 93030.")


def _description(row: Row) -> Description:
    facts = {key: row.text(key) for key in _DESCRIPTION_HEADERS}
    facts["sketch"] = facts["sketch"].replace("\\", "/")
    photos = re.split(r"[;；\n]", facts.pop("photos").replace("\\", "/"))
    return Description(**facts, photos=tuple(name.strip() for name in photos if name.strip()))
