"""The demo's true values: made-up marks on the Kanto plain, and the job files for them."""

from __future__ import annotations

import gzip
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from drivers.disk import write_atomically
from drivers.simulator.antenna import antex
from drivers.simulator.generate import generate
from drivers.simulator.scenario import Scenario, Site
from firmware_app.practice.demo import crustal_movement
from firmware_app.version import program_name
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from processing.gnss.geoid import geoid_of
from processing.gnss.plane import geodesic_end
from processing.gnss.time import DAY_NS, SECOND_NS, to_datetime
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES, EDITIONS, edition_named
from processing.rules.rounding import half_up
from processing.session.record import EccentricLevelling

SESSION_S = max(edition.session_s for edition in EDITIONS.values()) + 300
LEVELLING = EccentricLevelling("BM1", 42.5, 1234, -1234)
ECCENTRIC_STATION = "BM1-E"
# Where the two crews stand each day. The third day observes G1 to N1 again: the check survey.
DAYS = ((ECCENTRIC_STATION, "N1"), (ECCENTRIC_STATION, "N2"), ("N1", "N2"))

_DATUM = "測地成果2024"
_ECCENTRIC_AZIMUTH_DEG = 70


@dataclass(frozen=True)
class DemoMark:
    name: str
    kind: str
    latitude_deg: float
    longitude_deg: float
    height_m: float  # 標高
    geonet_station: str = ""


MARKS = {
    "G1": DemoMark("西原", "geonet", 36.00342933, 139.50651575, 25.432, "9901"),
    "G2": DemoMark("東台", "geonet", 36.11268858, 139.87626883, 18.765, "9902"),
    "BM1": DemoMark("北町", "benchmark", 36.20503117, 139.63338204, 22.346),
    "N1": DemoMark("川端", "new", 36.08224906, 139.61337719, 15.218),
    "N2": DemoMark("堤下", "new", 36.11058341, 139.72169452, 12.874),
}


@dataclass(frozen=True)
class DemoWorld:
    """A job that fits one edition of the rules."""

    rules: str
    work: str
    marks: Mapping[str, DemoMark]
    legs: tuple[str, ...]  # rows of the baselines table
    levelling: EccentricLevelling
    eccentric_station: str
    days: tuple[tuple[str, str], ...]

    @property
    def ground_moves(self) -> bool:
        return edition_named(self.rules).semi_dynamic


_OF_MANUAL = DemoWorld(
    DEFAULT_RULES,
    "GNSS水準測量",
    MARKS,
    ("G1,N1,yes", "N1,N2,", "G2,N2,", "BM1,N1,", "BM1,N2,"),
    LEVELLING,
    ECCENTRIC_STATION,
    DAYS,
)
# Only GEONET is known, so BM1 is just a benchmark to keep away from. One day observes every
# leg, and the second is the check survey.
_OF_JUNSOKU = DemoWorld(
    CURRENT_RULES,
    "GNSS標高測量",
    {
        **{name: MARKS[name] for name in ("G1", "G2")},
        "G3": DemoMark("北山", "geonet", 36.26700958, 139.66009601, 31.208, "9903"),
        **MARKS,
    },
    ("G1,N1,", "N1,N2,yes", "G2,N2,", "G3,N1,", "G3,N2,"),
    replace(LEVELLING, mark="N1"),
    "N1-E",
    (("N1-E", "N2"), ("N1-E", "N2")),
)
WORLDS = {world.rules: world for world in (_OF_MANUAL, _OF_JUNSOKU)}

_JOB = """\
version = 1
{rules}title = "3級水準測量（{work}） 模擬データ"
zone = 9
datum = "{datum}"
angles = "decimal"
antennas = ["simulated.atx"]

[forms]
district = "模擬地区"
fiscal_year = "令和8年度"
purpose = "hyoko の動作確認"
period = "2026-04-01〜2026-04-{days:02d}"
"""


def scenario_of(day: int) -> Scenario:
    return Scenario(start_ns=Scenario.start_ns + day * DAY_NS, seed=day)


def site_of(station: str, antenna_height_m: float, world: DemoWorld = _OF_MANUAL) -> Site:
    """Where the station is on the days of the survey."""
    levelling, is_eccentric = world.levelling, station == world.eccentric_station
    mark = world.marks[levelling.mark if is_eccentric else station]
    place, height_m = (mark.latitude_deg, mark.longitude_deg), mark.height_m
    if is_eccentric:
        place = geodesic_end(*place, _ECCENTRIC_AZIMUTH_DEG, levelling.distance_m)
        height_m += levelling.forward_mm / 1000
    height_m += geoid_of(_DATUM).height_m(*place)
    if world.ground_moves:
        shift = crustal_movement.shift_at(*place)
        place = place[0] + shift.latitude_s / 3600, place[1] + shift.longitude_s / 3600
        height_m += shift.height_m
    return Site.at(
        mark.geonet_station or station,
        *place,
        height_m,
        antenna_height_m=antenna_height_m,
        kind="geonet" if mark.geonet_station else "ublox",
        glonass_bias_m=0.02 if mark.geonet_station else 0,
        mark_above_ground_m=5.0 if mark.geonet_station else Site.mark_above_ground_m,
    )


def write_job(job: Path, world: DemoWorld = _OF_MANUAL) -> None:
    """Write the job as a surveyor would: only the known figures are exact."""
    rows = [
        "id,name,kind,grade,latitude,longitude,height_m,levelled,geonet_station,ellipsoidal_height_m"
    ]
    for id_, mark in world.marks.items():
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
            f"{_ellipsoidal_height_m(mark):.3f}" if mark.geonet_station else "",
        )
        rows.append(",".join(cells))
    levelling = world.levelling
    eccentric = f"{world.eccentric_station},{levelling.mark},{levelling.distance_m}"
    eccentric += f",{levelling.forward_mm},{levelling.back_mm},{_ECCENTRIC_AZIMUTH_DEG}°"
    tables = {
        "points": rows,
        "baselines": ["from,to,check", *world.legs],
        "eccentrics": ["station,mark,distance_m,forward_mm,back_mm,azimuth", eccentric],
    }
    for name, lines in tables.items():
        text = "\n".join(lines) + "\n"
        write_atomically(job / f"{name}.csv", text.encode("utf-8-sig"))  # Excel needs the BOM
    rules = ""
    if world.ground_moves:
        name = crustal_movement.PARAMETER_FILE
        write_atomically(job / name, crustal_movement.parameter_file())
        rules = f'rules = "{world.rules}"\nsemi_dynamic = "{name}"  # made up, and not from GSI\n'
    settings = _JOB.format(rules=rules, work=world.work, datum=_DATUM, days=len(world.days))
    write_atomically(job / "job.toml", settings.encode())
    write_atomically(job / "simulated.atx", antex().encode())


def _ellipsoidal_height_m(mark: DemoMark) -> float:
    geoid_m = geoid_of(_DATUM).height_m(mark.latitude_deg, mark.longitude_deg)
    return mark.height_m + half_up(geoid_m, 3)


def write_day_plan(job: Path, crews: Sequence[str], world: DemoWorld = _OF_MANUAL) -> None:
    rows = ["date,point,crew,start,end"]
    for day, stations in enumerate(world.days):
        date = to_datetime(scenario_of(day).start_ns).date()
        rows += [f"{date},{at},{crew},9:00,14:00" for crew, at in zip(crews, stations, strict=True)]
    write_atomically(job / "days.csv", "\n".join([*rows, ""]).encode("utf-8-sig"))


def write_geonet_day(folder: Path, point: str, day: int, world: DemoWorld = _OF_MANUAL) -> None:
    """Write a station's files under GEONET's names, as if they had been copied to the stick."""
    scenario, site, program = scenario_of(day), site_of(point, 0.0, world), program_name()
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
