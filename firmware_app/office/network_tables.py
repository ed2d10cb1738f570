"""The tables of planned baselines and of eccentric stations."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from firmware_app.office.points_table import read_id
from processing.basics.errors import HyokoError
from processing.formats.angles import Notation, read_degrees
from processing.formats.tables import Column, Row, load_table
from processing.network.job import Eccentric, Leg, Point
from processing.network.point_names import PointNames, id_key

BASELINE_COLUMNS = (
    Column("from", ("始点", "起点", "自", "start", "base"), required=True),
    Column("to", ("終点", "至", "end", "rover"), required=True),
    Column("check", ("点検", "点検測量", "点検観測", "check survey")),
    Column("adopt", ("採用セッション", "採用")),
    Column("check_session", ("点検セッション",)),
)
ECCENTRIC_COLUMNS = (
    Column("station", ("偏心点",), required=True),
    Column("mark", ("本点",), required=True),
    Column("distance_m", ("偏心距離", "距離"), required=True, unit="m"),
    Column("forward_mm", ("往", "往観測"), unit="mm"),
    Column("back_mm", ("復", "復観測"), unit="mm"),
    Column("azimuth", ("方位角",)),
)
_CHECK = dict.fromkeys(("点検", "点検測量", "点検観測", "check"), True)


def read_eccentrics(
    path: Path, points: Sequence[Point], notation: Notation | None
) -> list[Eccentric]:
    names, kinds = PointNames(points), {point.id: point.kind for point in points}
    taken = {id_key(point.id) for point in points}
    eccentrics: dict[str, Eccentric] = {}
    for row in load_table(path, ECCENTRIC_COLUMNS):
        station, mark = read_id(row, "station"), _listed(row, "mark", names)
        if id_key(station) in taken:
            raise row.error(
                f"the id {station} is a duplicate. An eccentric station has an id of its own, "
                "and no row in the points table."
            )
        if mark in eccentrics or kinds[mark] == "geonet":
            raise row.error(f"{mark} is a GEONET station, or has an eccentric station already.")
        if not (distance_m := row.number("distance_m")) > 0:
            raise row.error("distance_m must be more than 0.")
        forward_mm, back_mm = _rise_mm(row, "forward_mm"), _rise_mm(row, "back_mm")
        if (forward_mm is None) != (back_mm is None):
            raise row.error("give both forward_mm and back_mm, or leave both to the field book.")
        if forward_mm and back_mm and abs(forward_mm - back_mm) < abs(forward_mm + back_mm) / 10:
            raise row.error(
                "forward_mm and back_mm have the same sign. Forward is the rise from the mark to "
                "the station, and back the rise from the station to the mark."
            )
        azimuth_deg = None if row.is_empty("azimuth") else read_degrees(row, "azimuth", notation)
        taken.add(id_key(station))
        eccentrics[mark] = Eccentric(station, mark, distance_m, forward_mm, back_mm, azimuth_deg)
    return list(eccentrics.values())


def read_legs(path: Path, points: Sequence[Point], eccentrics: Sequence[Eccentric]) -> list[Leg]:
    """An end may be named by its mark or by its eccentric station."""
    names = PointNames(points, eccentrics)
    marks = {eccentric.station: eccentric.mark for eccentric in eccentrics}
    lines: dict[frozenset[str], int] = {}
    legs = []
    for row in load_table(path, BASELINE_COLUMNS):
        start, end = (_listed(row, key, names) for key in ("from", "to"))
        start, end = marks.get(start, start), marks.get(end, end)
        if start == end:
            raise row.error(f"the baseline starts and ends at {start}.")
        if (line := lines.setdefault(frozenset((start, end)), row.line)) != row.line:
            raise row.error(
                f"{start} to {end} is a duplicate of line {line}. To observe a baseline twice, "
                "write yes in its check column."
            )
        adopt, again = (
            "" if row.is_empty(key) else row.word(key) for key in ("adopt", "check_session")
        )
        legs.append(Leg(start, end, row.is_yes("check", _CHECK) or bool(again), adopt, again))
    if not legs:
        raise HyokoError(f"{path}: it has no baselines.")
    return legs


def _listed(row: Row, key: str, names: PointNames) -> str:
    if (found := names.find(row.word(key))) is None:
        raise row.error(f"{key} is {row.shown(key)}, which is not in the points table.")
    return found


def _rise_mm(row: Row, key: str) -> int | None:
    rise_mm = row.optional_number(key)
    if rise_mm is not None and (not rise_mm.is_integer() or row.word(key).endswith(".000")):
        raise row.error(f"{key} is {row.shown(key)}. Write whole millimetres: 1234 for 1.234 m.")
    return None if rise_mm is None else int(rise_mm)
