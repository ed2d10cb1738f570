"""The tables of planned baselines and of eccentric stations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from firmware_app.office.tables.find_tables import TableKind, is_untouched_example
from firmware_app.office.tables.points import read_id
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.angles import Notation, read_degrees
from processing.formats.tables.reader import Column, Row, load_table
from processing.gnss.plane import to_plane, true_azimuth_deg
from processing.network.plan.job import Eccentric, Leg, Point
from processing.network.plan.point_names import PointNames, id_key

_SESSION_NOTE = "213A など。空欄なら自動で選びます。"
BASELINE_COLUMNS = (
    Column(
        "from",
        ("始点", "起点", "自", "start", "base"),
        required=True,
        note="平均図の辺を1行ずつ。水準点の経緯度を求める基線は自動で加わります。",
        names_point=True,
    ),
    Column("to", ("終点", "至", "end", "rover"), required=True, names_point=True),
    Column(
        "check",
        ("点検", "点検測量", "点検観測", "check survey"),
        note="もう一度観測する基線（点検測量、比高 700 m 超の点検観測）に ○。",
        choices=("○",),
    ),
    Column("adopt", ("採用セッション", "採用"), alike="採用.*セッション|adopt", note=_SESSION_NOTE),
    Column("check_session", ("点検セッション",), note=_SESSION_NOTE),
)
_RISE = "高低差|比高|高さ|rise|heightdiff|^[dδ]h"
ECCENTRIC_COLUMNS = (
    Column(
        "station",
        ("偏心点", "偏心点名", "偏心点番号"),
        required=True,
        note="アンテナを据える点。点のシートにない番号を付けます。",
        names_point=True,
        is_id=True,
    ),
    Column("mark", ("本点", "本点名", "本点番号"), required=True, names_point=True),
    Column("distance_m", ("偏心距離", "距離"), required=True, unit="m"),
    Column(
        "forward_mm",
        ("往", "往観測", "往路"),
        unit="mm",
        alike=f"往|forward|{_RISE}",
        note="本点から偏心点への高低差。偏心点が高ければ正。往復とも空欄なら野帳の値を使います。",
    ),
    Column(
        "back_mm",
        ("復", "復観測", "復路"),
        unit="mm",
        alike="復|back",
        note="偏心点から本点への高低差。往と逆の符号になります。",
    ),
    Column(
        "azimuth",
        ("方位角",),
        is_angle=True,
        alike="方位|azimuth|bearing|偏心角",
        note="本点から見た偏心点の方向（真北から右回り）。方向角とどちらか一方で足ります。",
    ),
    Column(
        "grid_azimuth",
        ("方向角",),
        is_angle=True,
        alike="方向|direction",
        note="本点から見た偏心点の方向（座標の X 軸から右回り）。",
    ),
    Column(
        "mark_x_m",
        ("本点X", "本点のX", "本点X座標"),
        unit="m",
        note="ネットワーク型RTK法やTSで観測した本点の座標。これがあれば方位角は不要です。",
    ),
    Column("mark_y_m", ("本点Y", "本点のY", "本点Y座標"), unit="m"),
)
BASELINES = TableKind(
    "baselines", ("基線", "基線一覧"), BASELINE_COLUMNS, required=True, vital=True
)
ECCENTRICS = TableKind(
    "eccentrics",
    ("偏心", "偏心要素", "偏心点"),
    ECCENTRIC_COLUMNS,
    topic="偏心|離心|eccentr|henshin",
    vital=True,
)
_CHECK = dict.fromkeys(("点検", "点検測量", "点検観測", "check"), True)
_FARTHEST_FROM_TABLE_M = 2000.0  # a position given to the minute of arc is within this
_SAME_DIRECTION_DEG = 0.02  # a minute of arc, and rounding

_STATION_TAKEN = Text(
    "the id {station} is a duplicate. An eccentric station has an id of its own, and no row in "
    "the points table.",
    "番号 {station} が重複しています。偏心点には独自の番号を付け、点の表には記入しません。",
)
_AT_GEONET = Text(
    "{mark} is a GEONET station, which has no eccentric station.",
    "{mark} は電子基準点のため、偏心点は設けられません。",
)
_ONE_COORDINATE = Text(
    "give both of the mark's coordinates, or neither.",
    "本点の座標は、X と Y の両方を記入するか、両方を空欄にしてください。",
)
_FAR_COORDINATES = Text(
    "the mark's coordinates are {km:,.1f} km from {mark} in the points table. X is north and Y is "
    "east, in the job's zone.",
    "本点の座標が、点の表の {mark} から {km:,.1f} km 離れています。"
    "作業の系番号で、X は北、Y は東の値です。",
)
_NO_DISTANCE = Text("It must be more than 0.", "0 より大きい値を記入してください。")
_ONE_WAY = Text(
    "give both forward_mm and back_mm, or leave both to the field book.",
    "往と復の両方を記入するか、両方を空欄にして野帳の値を使ってください。",
)
_SAME_SIGN = Text(
    "forward_mm and back_mm have the same sign. Forward is the rise from the mark to the station, "
    "and back the rise from the station to the mark.",
    "往と復の符号が同じです。往は本点から偏心点へ、復は偏心点から本点への高低差です。",
)
_NOT_WHOLE = Text(
    "Write whole millimetres: 1234 for 1.234 m.",
    "mm 単位の整数で記入してください（1.234 m は 1234）。",
)
_TWO_DIRECTIONS = Text(
    "Its grid azimuth makes that {azimuth_deg:.2f}°. Correct one of them, or leave one empty.",
    "方向角から求めた方位角は {azimuth_deg:.2f}° です。どちらかを訂正するか、空欄にしてください。",
)
_NO_ZONE = Text("It needs the job's zone.", "作業の系番号が必要です。")
_NO_LENGTH = Text("the baseline starts and ends at {point}.", "始点と終点がどちらも {point} です。")
_LEG_TWICE = Text(
    "{start} to {end} is a duplicate of line {line}. To observe a baseline twice, write yes in "
    "its check column.",
    "{start}～{end} が {line} 行目と重複しています。2回観測する基線は「点検」を ○ にします。",
)
_SAME_SESSION = Text(
    "That is the adopted session too. A check is another observation.",
    "採用セッションと同じです。点検には別の観測を指定してください。",
)
_NO_LEGS = Text("{place}: it has no baselines.", "{place}: 基線が記入されていません。")
_UNLISTED = Text("{says}, which is not in the points table.", "{says}。点の表にない点です。")


def read_eccentrics(
    path: Path, points: Sequence[Point], notation: Notation | None
) -> list[Eccentric]:
    return eccentrics_from(load_table(path, ECCENTRIC_COLUMNS), points, notation, None)


def read_legs(path: Path, points: Sequence[Point], eccentrics: Sequence[Eccentric]) -> list[Leg]:
    place = Text(str(path), str(path))
    return legs_from(load_table(path, BASELINE_COLUMNS), place, points, eccentrics)


def eccentrics_from(
    rows: Sequence[Row], points: Sequence[Point], notation: Notation | None, zone: int | None
) -> list[Eccentric]:
    names, by_id = PointNames(points), {point.id: point for point in points}
    taken = {id_key(point.id) for point in points}
    eccentrics = []
    for row in rows:
        if not names.find(row.word("mark")) and is_untouched_example(ECCENTRICS, [row]):
            continue
        station, mark = read_id(row, "station"), listed_point(row, "mark", names)
        if id_key(station) in taken:
            raise row.error(_STATION_TAKEN.format(station=station))
        if by_id[mark].kind == "geonet":
            raise row.error(_AT_GEONET.format(mark=mark))
        if not (distance_m := row.number("distance_m")) > 0:
            raise row.wrong("distance_m", _NO_DISTANCE)
        forward_mm, back_mm = _rise_mm(row, "forward_mm"), _rise_mm(row, "back_mm")
        if (forward_mm is None) != (back_mm is None):
            raise row.error(_ONE_WAY)
        if forward_mm and back_mm and abs(forward_mm - back_mm) < abs(forward_mm + back_mm) / 10:
            raise row.error(_SAME_SIGN)
        azimuth_deg = _azimuth_deg(row, by_id[mark], notation, zone)
        taken.add(id_key(station))
        measured = distance_m, forward_mm, back_mm, azimuth_deg
        xy_m = _mark_xy_m(row, by_id[mark], zone)
        eccentrics.append(Eccentric(station, mark, *measured, mark_xy_m=xy_m))
    return eccentrics


def legs_from(
    rows: Sequence[Row], place: Text, points: Sequence[Point], eccentrics: Sequence[Eccentric]
) -> list[Leg]:
    """An end may be named by its mark or by its eccentric station."""
    names = PointNames(points, eccentrics)
    marks = {eccentric.station: eccentric.mark for eccentric in eccentrics}
    lines: dict[frozenset[str], int] = {}
    legs = []
    for row in rows:
        start, end = (listed_point(row, key, names) for key in ("from", "to"))
        start, end = marks.get(start, start), marks.get(end, end)
        if start == end:
            raise row.error(_NO_LENGTH.format(point=start))
        if (line := lines.setdefault(frozenset((start, end)), row.line)) != row.line:
            raise row.error(_LEG_TWICE.format(start=start, end=end, line=line))
        adopt, check_session = row.optional_word("adopt"), row.optional_word("check_session")
        if adopt and adopt.casefold() == check_session.casefold():
            raise row.wrong("check_session", _SAME_SESSION)
        legs.append(
            Leg(
                start, end, row.is_yes("check", _CHECK) or bool(check_session), adopt, check_session
            )
        )
    if not legs:
        raise HyokoError(_NO_LEGS.format(place=place))
    return legs


def listed_point(row: Row, key: str, names: PointNames) -> str:
    if (point_id := names.find(row.word(key))) is None:
        raise row.error(_UNLISTED.format(says=row.says(key)))
    return point_id


def _rise_mm(row: Row, key: str) -> int | None:
    rise_mm = row.optional_number(key)
    if rise_mm is not None and (not rise_mm.is_integer() or row.word(key).endswith(".000")):
        raise row.wrong(key, _NOT_WHOLE)
    return None if rise_mm is None else int(rise_mm)


def _mark_xy_m(row: Row, mark: Point, zone: int | None) -> tuple[float, float] | None:
    x_m, y_m = row.optional_number("mark_x_m"), row.optional_number("mark_y_m")
    if x_m is None and y_m is None:
        return None
    if x_m is None or y_m is None:
        raise row.error(_ONE_COORDINATE)
    if zone is None:
        raise row.wrong("mark_x_m", _NO_ZONE)
    off_m = math.dist((x_m, y_m), to_plane(zone, mark.latitude_deg, mark.longitude_deg))
    if off_m > _FARTHEST_FROM_TABLE_M:
        raise row.error(_FAR_COORDINATES.format(km=off_m / 1000, mark=mark.id))
    return x_m, y_m


def _azimuth_deg(
    row: Row, mark: Point, notation: Notation | None, zone: int | None
) -> float | None:
    """方向角 and 方位角 differ by up to a degree, which is metres at the end of a long offset."""
    azimuth_deg = None if row.is_empty("azimuth") else read_degrees(row, "azimuth", notation)
    if row.is_empty("grid_azimuth"):
        return azimuth_deg
    if zone is None:
        raise row.wrong("grid_azimuth", _NO_ZONE)
    grid_deg = read_degrees(row, "grid_azimuth", notation)
    from_grid_deg = true_azimuth_deg(zone, mark.latitude_deg, mark.longitude_deg, grid_deg)
    if azimuth_deg is None:
        return from_grid_deg
    if abs((azimuth_deg - from_grid_deg + 180) % 360 - 180) > _SAME_DIRECTION_DEG:
        raise row.wrong("azimuth", _TWO_DIRECTIONS.format(azimuth_deg=from_grid_deg))
    return azimuth_deg
