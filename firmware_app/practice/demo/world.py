"""The demo's truth: made-up marks on the Kanto plain, and what the office is told of them."""

from __future__ import annotations

import gzip
from dataclasses import dataclass
from pathlib import Path

from drivers.disk import write_atomically
from drivers.simulator.antenna import antex
from drivers.simulator.generate import generate
from drivers.simulator.scenario import Scenario, Site
from firmware_app import __version__
from processing.formats.rinex_writer import navigation_to_rinex, observations_to_rinex
from processing.gnss.geoid import geoid_of
from processing.gnss.plane import moved
from processing.gnss.time import DAY_NS, SECOND_NS, to_datetime
from processing.session.record import EccentricLevelling

SESSION_S = 5 * 3600 + 300
LEVELLING = EccentricLevelling("BM1", 42.5, 1234, -1234)
ECCENTRIC_STATION = "BM1-E"
# Where the two crews stand each day. The third day observes G1 to N1 again: the check survey.
DAYS = ((ECCENTRIC_STATION, "N1"), (ECCENTRIC_STATION, "N2"), ("N1", "N2"))

_DATUM = "測地成果2024"
_ECCENTRIC_AZIMUTH_DEG = 70


@dataclass(frozen=True)
class Mark:
    name: str
    kind: str
    latitude_deg: float
    longitude_deg: float
    height_m: float  # 標高
    geonet_station: str = ""


MARKS = {
    "G1": Mark("西原", "geonet", 36.00342933, 139.50651575, 25.432, "9901"),
    "G2": Mark("東台", "geonet", 36.11268858, 139.87626883, 18.765, "9902"),
    "BM1": Mark("北町", "benchmark", 36.20503117, 139.63338204, 22.346),
    "N1": Mark("川端", "new", 36.08224906, 139.61337719, 15.218),
    "N2": Mark("堤下", "new", 36.11058341, 139.72169452, 12.874),
}

_JOB = f"""\
version = 1
title = "3級水準測量（GNSS水準測量） 模擬データ"
zone = 9
datum = "{_DATUM}"
angles = "decimal"
antennas = ["simulated.atx"]

[forms]
district = "模擬地区"
fiscal_year = "令和8年度"
purpose = "hyoko の動作確認"
period = "2026-04-01〜2026-04-03"
"""
_BASELINES = "from,to,check\nG1,N1,yes\nN1,N2,\nG2,N2,\nBM1,N1,\nBM1,N2,\n"
_ECCENTRICS = (
    "station,mark,distance_m,azimuth\n"
    f"{ECCENTRIC_STATION},{LEVELLING.mark},{LEVELLING.distance_m},{_ECCENTRIC_AZIMUTH_DEG}°\n"
)


def scenario_of(day: int) -> Scenario:
    return Scenario(start_ns=Scenario.start_ns + day * DAY_NS, seed=day)


def site_of(station: str, antenna_height_m: float) -> Site:
    mark = MARKS[LEVELLING.mark if station == ECCENTRIC_STATION else station]
    place, height_m = (mark.latitude_deg, mark.longitude_deg), mark.height_m
    if station == ECCENTRIC_STATION:
        place = moved(*place, _ECCENTRIC_AZIMUTH_DEG, LEVELLING.distance_m)
        height_m += LEVELLING.forward_mm / 1000
    return Site.at(
        mark.geonet_station or station,
        *place,
        height_m + geoid_of(_DATUM).height_m(*place),
        antenna_height_m=antenna_height_m,
        kind="geonet" if mark.geonet_station else "ublox",
        glonass_bias_m=0.02 if mark.geonet_station else 0,
    )


def write_job(job: Path) -> None:
    """As a surveyor would fill it in: only the known figures are exact."""
    rows = ["id,name,kind,grade,latitude,longitude,height_m,levelled,geonet_station"]
    for id_, mark in MARKS.items():
        digits = 8 if mark.geonet_station else 4
        cells = (
            id_,
            mark.name,
            mark.kind,
            "一等" if mark.kind == "benchmark" else "",
            f"{mark.latitude_deg:.{digits}f}",
            f"{mark.longitude_deg:.{digits}f}",
            f"{mark.height_m:.{0 if mark.kind == 'new' else 3}f}",
            "yes" if mark.geonet_station else "",
            mark.geonet_station,
        )
        rows.append(",".join(cells))
    tables = {"points": "\n".join(rows) + "\n", "baselines": _BASELINES, "eccentrics": _ECCENTRICS}
    for name, text in tables.items():
        write_atomically(job / f"{name}.csv", text.encode("utf-8-sig"))  # Excel needs the mark
    write_atomically(job / "job.toml", _JOB.encode())
    write_atomically(job / "simulated.atx", antex().encode())


def write_geonet_day(folder: Path, point: str, day: int) -> None:
    """A station's files under GEONET's names, as someone would have copied them to the stick."""
    scenario, site, program = scenario_of(day), site_of(point, 0.0), f"hyoko {__version__}"
    observations = generate(scenario, site, SESSION_S)
    contents = {
        "o": observations_to_rinex(observations, program=program),
        "n": navigation_to_rinex(scenario.navigation(SESSION_S), program=program),
    }
    stem = f"{site.name}{to_datetime(scenario.start_ns):%j0.%y}"
    for kind, content in contents.items():
        write_atomically(folder / f"{stem}{kind}.gz", gzip.compress(content, 1, mtime=0))


def end_of(day: int) -> int:
    return scenario_of(day).start_ns + SESSION_S * SECOND_NS
