"""The table of points."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import get_args

from firmware_app.office.tables.find_tables import TableKind
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.angles import Notation, detect_notation, read_degrees
from processing.formats.tables.reader import (
    Column,
    Row,
    comparison_key,
    load_table,
    normalise_width,
)
from processing.network.plan.job import Datum, Point, PointDescription, PointKind
from processing.network.plan.point_names import id_key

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
_ROUGH = "電子基準点は成果表（本点）の値。他の点は 100 m 程度の概略値でかまいません。"
_ONLY_CHECKED = "任意。成果表のとおりに記入すると、測地成果の取り違えを点検します。"
COLUMNS = (
    Column(
        "id",
        ("点番号", "点番", "基準点コード", "point", "point id"),
        required=True,
        note="40 文字まで。他のシートや現場では、この番号で点を呼びます。",
        names_point=True,
        is_id=True,
    ),
    Column("name", ("点名", "点名称", "名称", "point name"), is_name=True),
    Column(
        "kind",
        ("種別", "点の種類", "種類", "区分", "type"),
        required=True,
        note="既知点とする水準点には、最寄りの電子基準点も記入してください（経緯度を求めるため）。"
        "既設点は、新点との距離（準則2025）だけを調べる付近の水準点です。",
        choices=("電子基準点", "水準点", "新点", "既設点"),
    ),
    Column("grade", ("等級",), note="水準点の等級。", choices=("一等", "二等", "1級", "2級")),
    Column(
        "latitude",
        ("緯度", "北緯", "lat", "latitude deg"),
        is_angle=True,
        required=True,
        note=f"35°26′52.0217″ 又は 352652.0217。{_ROUGH}",
    ),
    Column(
        "longitude",
        ("経度", "東経", "lon", "longitude deg"),
        is_angle=True,
        required=True,
        note=f"139°26′52.0217″ 又は 1392652.0217。{_ROUGH}",
    ),
    Column(
        "height_m",
        ("標高", "elevation"),
        required=True,
        unit="m",
        note="既知点は成果表の値（電子基準点は付属標ではなく本点）。新点は概略値。",
    ),
    Column(
        "ellipsoidal_height_m",
        ("楕円体高", "ellipsoidal height", "ellipsoid height"),
        unit="m",
        note="既知点の電子基準点は、成果表の値を記入してください。標高と照合して、写し誤りや"
        "測地成果の取り違えを見つけます。準則2025 では、標高＋ジオイド高に代えて使います。",
    ),
    Column(
        "levelled",
        ("標高区分", "leveled"),
        alike="標高区分|水準測量による",
        note="電子基準点の成果表のとおり。マニュアル2017 の既知点は「水準測量による」の点です。",
        choices=("水準測量による", "GNSS測量による"),
    ),
    Column(
        "geonet_station",
        ("電子基準点番号", "局番号", "geonet", "観測点番号"),
        note="93030 など。下4桁が観測データのファイル名の先頭になります。",
    ),
    Column("frequencies", ("周波数",), note="据える受信機。空欄は2周波。", choices=("1", "2")),
    Column("geoid_m", ("ジオイド高", "geoid height"), unit="m", note=_ONLY_CHECKED),
    Column("datum", ("測地成果",), note=_ONLY_CHECKED, choices=get_args(Datum)),
    *(
        Column(field.name, _DESCRIPTION_HEADERS[field.name], is_name=field.name == "marker_number")
        for field in fields(PointDescription)
    ),
)
POINTS = TableKind("points", ("点", "点一覧", "測点", "観測点"), COLUMNS, required=True, vital=True)

_GRADES = {
    **{f"{kanji}等": f"{kanji}等" for kanji in "一二三"},
    **{f"{digit}等": f"{kanji}等" for digit, kanji in enumerate("一二三", 1)},
    **{f"{digit}級": f"{digit}級" for digit in range(1, 5)},
    **{f"{kanji}級": f"{digit}級" for digit, kanji in enumerate("一二三四", 1)},
    **{f"order {digit}": f"{kanji}等" for digit, kanji in enumerate("一二三", 1)},
    **{f"class {digit}": f"{digit}級" for digit in range(1, 5)},
    "簡易": "簡易",
}
_EXISTING = ("existing", "existing benchmark", "既設点", "既設", "既設水準点")
_KINDS: dict[str, PointKind] = {
    **dict.fromkeys(("geonet", "電子基準点", "電子基準点本点"), "geonet"),
    **dict.fromkeys(("benchmark", "水準点", "水準交差点", "交差点", "道路水準点"), "benchmark"),
    **dict.fromkeys(("基準水準点", "準基準水準点", *_EXISTING), "benchmark"),
    **dict.fromkeys(("new", "new point", "新点", "新設点", "新設", "未知点"), "new"),
}
_GRADE = re.compile("|".join(map(comparison_key, _GRADES)))
_LEVELLED = {
    f"{label}{words}": levelled
    for label in ("", "標高区分:", "標高区分")  # as the 成果表 prints it
    for levelled, spellings in (
        (True, ("水準測量による", "水準測量", "levelled")),
        (False, ("GNSS測量による", "GNSS測量", "GNSS", "GPS測量による", "水準測量によらない")),
    )
    for words in spellings
}
_FREQUENCIES = {"": 2, "1": 1, "2": 2, "1周波": 1, "2周波": 2}

_COUNT = Text(
    "{place}: it has {count} points; a job has 1 to {most}.",
    "{place}: 点の数が {count} です。1～{most} 点を記入してください。",
)
_DUPLICATE = Text(
    "the {what} {name} is a duplicate of the one in line {line}.",
    "{what} {name} が {line} 行目と重複しています。",
)
_ID, _STATION = Text("id", "点番号"), Text("GEONET station", "電子基準点番号")
_NO_ID = Text("Write an id of 1 to {most} characters.", "1～{most} 文字の番号を記入してください。")
_NO_KIND = Text(
    "Write geonet, benchmark or new (電子基準点, 水準点, 新点).",
    "電子基準点、水準点、新点のいずれかを記入してください。",
)
_GRADE_HINT = Text("一等, 二等, 1級 or 2級 (or order 1, class 2 ...)", "一等、二等、1級、2級")
_TWO_GRADES = Text(
    "Its kind says {grade}. Correct one of them.",
    "種別では{grade}です。どちらかを訂正してください。",
)
_PLAQUE = Text(
    "{id} is the 付属標 at the foot of a GEONET station, metres below its antenna. Take the record "
    "of the main point (本点), whose code begins with EL0.",
    "{id} は電子基準点の付属標で、アンテナより数m低い点です。"
    "本点（基準点コードが EL0 で始まる点）の成果を使ってください。",
)
_SPLIT = Text("Is that comma a decimal point?", "小数点をカンマにしていませんか。")
_SWAPPED = Text("Latitude and longitude are swapped.", "緯度と経度が逆です。")
_TOO_LARGE = Text("That is too large.", "緯度として大きすぎます。")
_NO_HEIGHT = Text("That is no height in metres.", "m 単位の標高として不自然です。")
_OTHER_DATUM = Text(
    "the table says {said}, but the job is in {datum}. Take the heights of that datum from the "
    "成果表, or correct the job's.",
    "表には「{said}」とありますが、作業は{datum}です。{datum}の標高を記入するか、"
    "作業の測地成果を訂正してください。",
)
_NO_STATION = Text("Write it like 93030.", "93030 のように記入してください。")


def read_points(path: Path, notation: Notation | None) -> tuple[list[Point], list[Row]]:
    rows = load_table(path, COLUMNS)
    return points_from(rows, Text(str(path), str(path)), notation), rows


def points_from(rows: Sequence[Row], place: Text, notation: Notation | None) -> list[Point]:
    if not 0 < len(rows) <= MOST_POINTS:
        raise HyokoError(_COUNT.format(place=place, count=len(rows), most=MOST_POINTS))
    notation = notation or detect_notation(rows, ("latitude", "longitude"))
    points = [_point(row, notation) for row in rows]
    seen: dict[tuple[Text, str], int] = {}
    for point, row in zip(points, rows, strict=True):
        for what, name in ((_ID, point.id), (_STATION, point.geonet_station)):
            if name and (line := seen.setdefault((what, id_key(name)), row.line)) != row.line:
                raise row.error(_DUPLICATE.format(what=what, name=name, line=line))
    return points


def require_datum(rows: Sequence[Row], datum: Datum) -> None:
    """A column may name the heights' datum, and so may a header such as 標高（測地成果2011）."""
    for row in rows:
        for stated in (row.word("datum"), normalise_width(row.headers.get("height_m", ""))):
            if (year := re.search("20(00|11|24)", stated)) and year[0] not in datum:
                raise row.error(_OTHER_DATUM.format(said=stated, datum=datum))


def read_id(row: Row, key: str) -> str:
    name = row.word(key)
    if not 0 < len(name) <= LONGEST_ID or not name.isprintable() or "→" in name:
        raise row.wrong(key, _NO_ID.format(most=LONGEST_ID))
    return name


def _point(row: Row, notation: Notation | None) -> Point:
    point_id = read_id(row, "id")
    is_plaque = point_id.upper().startswith(_PLAQUE_CODES) and len(point_id) > 10
    is_plaque |= bool(re.search(r"付属標|\(付\)", row.word("name")))
    if re.match("電子基準点.*付", row.word("kind")):
        raise row.error(_PLAQUE.format(id=point_id))
    kind, grade = _kind_and_grade(row)
    if kind == "geonet" and is_plaque:
        raise row.error(_PLAQUE.format(id=point_id))
    if re.fullmatch(r"\d{2,}", row.word("levelled")):
        raise row.wrong("levelled", _SPLIT)
    number = _geonet_number(row, point_id) if kind == "geonet" else ""
    return Point(
        point_id,
        row.text("name") or point_id,
        kind,
        *_place(row, notation),
        _height_m(row, "height_m", required=kind == "geonet"),
        grade,
        levelled=kind == "geonet" and row.is_yes("levelled", _LEVELLED),
        geonet_station=number[-4:].lower(),  # file names begin with these
        frequencies=row.choice("frequencies", _FREQUENCIES, Text("1 or 2", "1、2")),
        description=_description(row),
        geonet_number=number,
        ellipsoidal_height_m=_height_m(row, "ellipsoidal_height_m", required=False),
        geoid_m=row.optional_number("geoid_m"),
    )


def _kind_and_grade(row: Row) -> tuple[PointKind, str]:
    """The cell may hold a grade and a remark too: 一等水準交差点, 新点(3級), 3級水準点(新点)."""
    typed = comparison_key(row.cells["kind"])
    meanings = {comparison_key(word): kind for word, kind in _KINDS.items()}
    words = [word for word in re.split(r"[()\[\]【】:,、]", _GRADE.sub("", typed)) if word]
    kinds = {meanings.get(word) for word in words if word not in ("既知点", "既知", "本点", "公共")}
    if kinds in ({"new"}, {"new", "benchmark"}):
        return "new", ""
    if kinds == {"geonet"}:
        return "geonet", ""
    if kinds != {"benchmark"}:
        raise row.wrong("kind", _NO_KIND)
    grades = {comparison_key(word): grade for word, grade in _GRADES.items()}
    # 基準水準点 and 準基準水準点 are marks of the first-order network.
    grade = "一等" if "基準水準" in typed else ""
    if named := _GRADE.search(typed):
        grade = grades[named[0]]
    if not grade and row.is_empty("grade") and set(words) & set(map(comparison_key, _EXISTING)):
        return "benchmark", ""  # and so it counts for the distance to new points
    if not grade:
        spellings = {w + tail: g for w, g in _GRADES.items() for tail in ("", "水準点")}
        return "benchmark", row.choice("grade", spellings, _GRADE_HINT)
    in_grade_column = _GRADE.search(comparison_key(row.cells["grade"]))
    if in_grade_column and grades[in_grade_column[0]] != grade:
        raise row.wrong("grade", _TWO_GRADES.format(grade=grade))
    return "benchmark", grade


def _place(row: Row, notation: Notation | None) -> tuple[float, float]:
    latitude_deg = read_degrees(row, "latitude", notation)
    longitude_deg = read_degrees(row, "longitude", notation)
    if latitude_deg > 90:
        raise row.wrong("latitude", _SWAPPED if longitude_deg <= 90 else _TOO_LARGE)
    return latitude_deg, longitude_deg


def _height_m(row: Row, key: str, *, required: bool) -> float | None:
    height_m = row.number(key) if required else row.optional_number(key)
    if height_m is not None and not _HEIGHTS_M[0] <= height_m <= _HEIGHTS_M[1]:
        raise row.wrong(key, _NO_HEIGHT)
    return height_m


def _geonet_number(row: Row, point_id: str) -> str:
    number = row.optional_word("geonet_station") or point_id
    number = number.removesuffix(".0").replace(",", "")  # a spreadsheet read it as a number
    if re.fullmatch(r"[0-9]{1,6}", number):
        return number.zfill(4)
    if re.fullmatch(r"(?:[0-9]{2})?[0-9A-Za-z]{4}", number):
        return number
    if row.is_empty("geonet_station"):
        return ""
    raise row.wrong("geonet_station", _NO_STATION)


def _description(row: Row) -> PointDescription:
    facts = {key: row.text(key) for key in _DESCRIPTION_HEADERS}
    facts["sketch"] = facts["sketch"].replace("\\", "/")
    photos = re.split(r"[;；\n]", facts.pop("photos").replace("\\", "/"))
    return PointDescription(**facts, photos=tuple(name.strip() for name in photos if name.strip()))
