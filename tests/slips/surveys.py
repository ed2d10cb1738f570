"""What is true: the networks, who stood where, and the files that the simulator makes of it."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from drivers.simulator.antenna import antex
from drivers.simulator.generate import generate
from drivers.simulator.scenario import Scenario
from drivers.simulator.sources import generated
from firmware_app.practice.demo import crustal_movement, world
from firmware_app.practice.demo.world import DemoMark, DemoWorld
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from processing.gnss.geoid import geoid_of
from processing.gnss.time import DAY_NS, SECOND_NS, parse_time
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES

DATUM, OLD_DATUM = "測地成果2024", "測地成果2011"
SESSION_S = world.SESSION_S
OTHER_ANTENNA = "SIM_DOME        NONE"  # in the table, but nobody uses it
_OCTOBER = Scenario(start_ns=parse_time("2026-10-01T00:00:00"))
_SUBSIDENCE_M = 0.08  # of the new points, since the survey of April

_MARKS = world.WORLDS[CURRENT_RULES].marks
_CHAIN_MARKS = {
    **{name: _MARKS[name] for name in ("G1", "G2", "G3")},
    "N1": DemoMark("川端", "new", 36.08224906, 139.59337719, 15.218),
    "N2": DemoMark("堤下", "new", 36.10058341, 139.67169452, 12.874),
    "N3": DemoMark("原口", "new", 36.12731208, 139.75402316, 41.607),
}


def shapes(rules):
    """The demo's junction, a single route, and a chain in which N2 has no leg to GEONET."""
    junction = world.WORLDS[rules]
    route = replace(
        junction,
        marks={name: _MARKS[name] for name in ("G1", "G2", "N1", "N2")},
        legs=("G1,N1,yes", "N1,N2,", "N2,G2,"),
        levelling=replace(junction.levelling, mark="N2", forward_mm=-417, back_mm=418),
        eccentric_station="N2-E",
        days=(("N1", "N2-E"), ("N1",)),
    )
    chain = replace(
        junction,
        marks=_CHAIN_MARKS,
        legs=("G1,N1,", "G3,N1,", "N1,N2,yes", "N2,N3,", "N3,G2,", "G3,N3,"),
        eccentric_station="",
        days=(("N1", "N2", "N3"), ("N1", "N2")),
    )
    return {"route": route, "junction": junction, "chain": chain}


@dataclass(frozen=True)
class TrueSetUp:
    name: str  # N1-2 is at N1 on the second day
    station: str
    day: int
    height_mm: int
    receiver: str  # "controller", or for another maker's: "header", "no header" or "slant"


@dataclass(frozen=True, eq=False)
class TrueSurvey:
    name: str
    world: DemoWorld
    receivers: tuple[str, ...]  # the set-ups take these in turn
    skies: tuple[Scenario, ...]  # one for each day
    first_height_mm: int = 1523

    @property
    def set_ups(self):
        stands = [(at, day) for day, stations in enumerate(self.world.days) for at in stations]
        return [
            TrueSetUp(
                f"{station}-{day + 1}",
                station,
                day,
                self.first_height_mm + number * 137 % 290,
                self.receivers[number % len(self.receivers)],
            )
            for number, (station, day) in enumerate(stands)
        ]

    def span_ns(self, day):
        return self.skies[day].start_ns, self.skies[day].start_ns + SESSION_S * SECOND_NS

    def site(self, station, height_mm=0):
        return replace(world.site_of(station, height_mm / 1000, self.world), with_glonass=False)

    def half_a_year_before(self):
        marks = {
            name: replace(mark, height_m=mark.height_m + _SUBSIDENCE_M)
            if mark.kind == "new"
            else mark
            for name, mark in self.world.marks.items()
        }
        skies = tuple(replace(sky, start_ns=sky.start_ns - 182 * DAY_NS) for sky in self.skies)
        return replace(
            self, world=replace(self.world, marks=marks), skies=skies, first_height_mm=1461
        )


def slip_surveys():
    """Three shapes under both editions. Each shape has field books and other receivers' files."""
    receivers = {
        (DEFAULT_RULES, "route"): ("slant", "controller", "header"),
        (DEFAULT_RULES, "junction"): ("controller", "header", "controller", "no header"),
        (DEFAULT_RULES, "chain"): ("header", "no header", "slant"),
        (CURRENT_RULES, "route"): ("header", "no header"),
        (CURRENT_RULES, "junction"): ("controller",),
        (CURRENT_RULES, "chain"): ("header", "controller", "slant", "no header"),
    }
    surveys = []
    for number, ((rules, shape), kinds) in enumerate(receivers.items()):
        truth = shapes(rules)[shape]
        skies = tuple(
            replace(_OCTOBER, start_ns=_OCTOBER.start_ns + day * DAY_NS, seed=10 * number + day)
            for day in range(len(truth.days))
        )
        surveys.append(TrueSurvey(f"{shape}, {rules}", truth, kinds, skies))
    return surveys


@lru_cache(maxsize=40)
def _observations(sky, site):
    return generate(sky, site, SESSION_S)


def rinex(sky, site, header=()):
    """`header` is what the file says in place of the truth."""
    observations = _observations(sky, site).with_station(**dict(header))
    return observations_to_rinex(observations, program="test")


def raw_log(sky, site):
    return b"".join(epoch.frames() for epoch in generated(sky, site, SESSION_S, 30))


def ephemerides(sky):
    return navigation_to_rinex(sky.navigation(SESSION_S), program="test")


def antenna_table(patch_up_mm=0):
    """The simulator's table, and a third antenna whose phase centres are 85 mm higher."""
    head, patch, choke = re.split(r"(?m)^(?= +START OF ANTENNA)", antex())

    def raised(entry, by_mm):
        return re.sub(r".{10}(?= {30}NORTH)", lambda up: f"{float(up[0]) + by_mm:10.2f}", entry)

    other = raised(patch, 85).replace("SIM_PATCH       NONE", OTHER_ANTENNA)
    return (head + raised(patch, patch_up_mm) + choke + other).encode()


def parameters(years_old=0):
    """The ground has moved for 16 years, so an older file has smaller corrections."""
    text = crustal_movement.parameter_file().decode("cp932")
    text = re.sub(r"20\d\d(?=年)", lambda year: str(int(year[0]) - years_old), text)
    share = 1 - years_old / 16
    text = re.sub(r" +-?\d\.\d{5}", lambda shift: f"{float(shift[0]) * share:10.5f}", text)
    return text.encode("cp932")


def geoid_grid(datum):
    """GSI's model around the marks, in the format of its .asc files."""
    geoid, rows, columns = geoid_of(datum), 31, 25
    heights_m = (
        geoid.height_m(35.9 + row / 60, 139.4 + column / 40)
        for row in range(rows)
        for column in range(columns)
    )
    header = f"35.90000 139.40000 0.016667 0.025000 {rows} {columns} 1 ver2.2\n"
    return (header + "\n".join(f"{height_m:9.4f}" for height_m in heights_m) + "\n").encode()
