"""All that people type and all the files that they collect for a job, before any import or sync."""

import math
from dataclasses import dataclass, field

from drivers.simulator.antenna import ANTENNA
from processing.gnss.geoid import geoid_of
from processing.gnss.time import to_jst
from processing.network.adjustment.warnings import sexagesimal
from tests.slips import surveys
from tests.slips.surveys import DATUM

SETTINGS, HEADER, BOOK = "job.toml", "header", "book."
RADIUS_MM, RIM_MM = 170, 35
_AZIMUTH = "70°00′"  # as the demo's sites are placed


@dataclass
class Papers:
    """`sheets` has rows of text by (table, set-up). A table of the whole job has no set-up.

    `files` has (function, *arguments) by (kind, name). The function returns the file's content.
    """

    sheets: dict = field(default_factory=dict)
    files: dict = field(default_factory=dict)

    def copy(self):
        sheets = {key: [dict(row) for row in rows] for key, rows in self.sheets.items()}
        return Papers(sheets, dict(self.files))

    def rows(self, table):
        return [row for (name, _), rows in self.sheets.items() if name == table for row in rows]


def clock(time_ns):
    return f"{to_jst(time_ns + 18 * 10**9):%Y-%m-%d %H:%M}"


def sound_papers(survey, *, with_ellipsoidal, datum=DATUM):
    truth, papers = survey.world, Papers()
    days = [clock(sky.start_ns)[:10] for sky in survey.skies]
    settings = {
        "version": "1",
        "title": "3級水準測量",
        "zone": "9",
        "datum": datum,
        "rules": truth.rules,
        "forms.period": f"{days[0]}〜{days[-1]}",
    }
    papers.sheets = {
        (SETTINGS, ""): [settings],
        ("points", ""): [_point(*item, with_ellipsoidal, datum) for item in truth.marks.items()],
        ("baselines", ""): [
            dict(zip(("from", "to", "check"), leg.split(","), strict=True)) for leg in truth.legs
        ],
        ("days", ""): [
            {"date": days[each.day], "point": each.station, "start": "9:00", "end": "14:05"}
            for each in survey.set_ups
        ],
        ("exceptions", ""): [
            {"check": check, "reason": "計画機関の承認を得た単路線。"}
            for check in _exceptions(truth)
        ],
    }
    if truth.eccentric_station:
        # With a controller there, only one of the two jobs of a survey also types the rise.
        in_book = any(
            each.station == truth.eccentric_station and each.receiver == "controller"
            for each in survey.set_ups
        )
        row = {"station": truth.eccentric_station, **_levelling(truth), "azimuth": _AZIMUTH}
        if in_book and not with_ellipsoidal:
            row |= {"forward_mm": "", "back_mm": ""}
        papers.sheets["eccentrics", ""] = [row]
    for set_up in survey.set_ups:
        add = _add_field_book if set_up.receiver == "controller" else _add_other_receiver
        add(papers, survey, set_up)
    for day, sky in enumerate(survey.skies):
        papers.files["ephemerides", f"brdc-{day + 1}.nav"] = surveys.ephemerides, sky
        for name, mark in truth.marks.items():
            if mark.geonet_station:
                file = f"{mark.geonet_station}-{day + 1}.obs"
                papers.files["geonet", file] = surveys.rinex, sky, survey.site(name)
    papers.files["antennas", "antennas.atx"] = (surveys.antenna_table,)
    if truth.ground_moves:
        papers.files["parameters", "SemiDyna.par"] = (surveys.parameters,)
    return papers


def _exceptions(truth):
    known = {end for leg in truth.legs for end in leg.split(",")[:2] if end[0] != "N"}
    if len(known) > 2:
        return ()
    single_route = "traverse_network", "new_point_inside"
    return single_route if truth.ground_moves else (*single_route, "known_points")


def _point(name, mark, with_ellipsoidal, datum):
    place = mark.latitude_deg, mark.longitude_deg
    ellipsoidal_m = mark.height_m + geoid_of(DATUM).height_m(*place)
    height_m = ellipsoidal_m - geoid_of(datum).height_m(*place)
    is_geonet, is_new = mark.kind == "geonet", mark.kind == "new"
    latitude, longitude = (sexagesimal(angle, 4 if is_geonet else 1) for angle in place)
    return {
        "id": name,
        "name": mark.name,
        "kind": {"geonet": "電子基準点", "benchmark": "水準点", "new": "新点"}[mark.kind],
        "grade": "一等" if mark.kind == "benchmark" else "",
        "latitude": latitude,
        "longitude": longitude,
        "height_m": f"{height_m:.{0 if is_new else 3}f}",
        "ellipsoidal_height_m": f"{ellipsoidal_m:.3f}" if with_ellipsoidal and not is_new else "",
        "levelled": "水準測量による" if is_geonet else "",
        "geonet_station": mark.geonet_station,
    }


def _levelling(truth):
    return {name: str(value) for name, value in vars(truth.levelling).items()}


def _add_other_receiver(papers, survey, set_up):
    file, reading_mm = f"{set_up.name}.obs", set_up.height_mm
    row = {
        "point": set_up.station,
        "file": file,
        "weather": "晴れ",
        "antenna": ANTENNA,
        "inspected": "○",
        "observer": "A班",
    }
    if set_up.receiver == "slant":
        reading_mm = round(math.hypot(reading_mm + RIM_MM, RADIUS_MM))
        row |= {"radius_mm": str(RADIUS_MM), "offset_mm": str(RIM_MM)}
    for column, misread_mm in {"before_1": 0, "before_2": 1, "after_1": 0, "after_2": -1}.items():
        row[column] = str(reading_mm + misread_mm)
    header_m = set_up.height_mm / 1000 if set_up.receiver == "header" else 0
    papers.sheets["set_ups", set_up.name] = [row]
    papers.sheets[HEADER, set_up.name] = [
        {"name": set_up.station, "antenna": ANTENNA, "antenna_height_m": f"{header_m:.3f}"}
    ]
    site = survey.site(set_up.station, set_up.height_mm)
    papers.files["rinex", set_up.name] = surveys.rinex, survey.skies[set_up.day], site


def _add_field_book(papers, survey, set_up):
    start, end = map(clock, survey.span_ns(set_up.day))
    height_mm, fair = set_up.height_mm, dict.fromkeys(("typhoon", "front", "storm", "other"), "0")
    equipment = {"observer": "B班", "receiver": "ZED-F9P", "antenna": ANTENNA, "mask_deg": "15"}
    tables = {
        "points": [{"point": set_up.station}],
        "equipment": [equipment | {"antenna_serial": "0417", "inspected": "1"}],
        "weather": [{"stage": stage, **fair} for stage in ("before", "after")],
        "tapes": [
            {"stage": stage, "first_mm": str(height_mm), "second_mm": str(height_mm + misread_mm)}
            for stage, misread_mm in (("before", 1), ("after", -1))
        ],
        "starts": [{"start_ns": start, "simulated": "1"}],
        "ends": [{"end_ns": end}],
    }
    if set_up.station == survey.world.eccentric_station:
        tables["eccentrics"] = [_levelling(survey.world)]
    papers.sheets |= {(BOOK + table, set_up.name): rows for table, rows in tables.items()}
    site = survey.site(set_up.station, height_mm)
    papers.files["raw log", set_up.name] = surveys.raw_log, survey.skies[set_up.day], site
