"""Seeded horizons, and a crew whose receiver logs under one.

The horizons are shapes in space, and share nothing with the forecast's model of a horizon.
"""

from dataclasses import dataclass, replace

import numpy as np

from drivers.simulator.almanac import AlmanacWriter
from firmware_app.book.field_book import FieldBook
from firmware_app.folder import DataFolder
from firmware_app.practice import day as practice
from firmware_app.sync.run import open_remote, sync
from processing.baseline.checks.rules import check_station
from processing.baseline.station.model import model_station
from processing.baseline.station_quality import station_quality
from processing.formats.ubx.writer import UbxWriter
from processing.gnss.geodesy import to_geodetic
from processing.gnss.observations import LOST_LOCK
from processing.gnss.orbits import sky_at
from processing.gnss.time import SECOND_NS
from processing.network.plan.crew_plan import Plan, PlannedPoint
from processing.rules.check import Verdict
from processing.rules.rule_ids import RuleId
from processing.session.record import Equipment, TapePair, WeatherAnswers
from processing.session.satellite_forecast import LONGEST_DELAY_MIN, MINUTE_NS

AZIMUTH_DEG = np.arange(360)
FOR_SATELLITES = (RuleId.SESSION_TIME, RuleId.LONGEST_BREAK, RuleId.SATELLITES)


@dataclass(frozen=True)
class Obstacles:
    kind: str
    solid_deg: np.ndarray  # by degree of azimuth
    foliage_deg: np.ndarray
    foliage_db: float = 0.0  # the usual loss in it

    def sketch(self, random):
        """By eye: some degrees off, and in fives."""
        top_deg = np.maximum(self.solid_deg, self.foliage_deg)
        seen_deg = [np.median(np.roll(top_deg, 10 - at)[:21]) for at in range(0, 360, 45)]
        return tuple(int(np.clip(5 * round(random.normal(d, 5) / 5), 0, 90)) for d in seen_deg)


def _wall_deg(random, top_deg, half_width_deg, facing_deg=None):
    """A level top along a straight line."""
    facing_deg = random.uniform(0, 360) if facing_deg is None else facing_deg
    aside_deg = (AZIMUTH_DEG - facing_deg + 180) % 360 - 180
    slope = np.tan(np.radians(top_deg)) * np.cos(np.radians(aside_deg))
    return np.where(np.abs(aside_deg) < half_width_deg, np.degrees(np.arctan(slope)), 0)


def _ragged_deg(random, size_deg):
    waves = np.arange(3, 60)[:, None]
    ripple = (
        np.sin(np.radians(waves * AZIMUTH_DEG) + random.uniform(0, 7, waves.shape)) / waves**0.7
    )
    return size_deg * ripple.sum(axis=0) / ripple.sum(axis=0).std()


def _trees_deg(random, top_deg, width_deg):
    """A row of round crowns."""
    tops_deg, first_deg = np.zeros(360), random.uniform(0, 360)
    for at_deg in first_deg + np.arange(0, width_deg, 15):
        aside = ((AZIMUTH_DEG - at_deg + 180) % 360 - 180) / random.uniform(12, 25)
        crown_deg = random.normal(top_deg, 4) * np.clip(1 - aside**2, 0, 1) ** 0.25
        tops_deg = np.maximum(tops_deg, crown_deg)
    return tops_deg + _ragged_deg(random, 1.5)


def draw_obstacles(random):
    kind = str(random.choice(["trees", "buildings", "valley", "hill and trees"]))
    solid_deg, foliage_deg = random.uniform(2, 10) + _ragged_deg(random, 1), np.zeros(360)
    top_deg = random.uniform(20, 75)
    if kind == "trees":
        foliage_deg = _trees_deg(random, top_deg, random.uniform(180, 360))
    elif kind == "buildings":
        first_deg = random.uniform(0, 360)
        for side in range(random.integers(2, 5)):
            shape = min(random.normal(top_deg, 8), 80), random.uniform(30, 65)
            solid_deg = np.maximum(solid_deg, _wall_deg(random, *shape, first_deg + 90 * side))
    elif kind == "valley":
        across_deg = random.uniform(0, 360)
        for side_deg in (across_deg, across_deg + 180 + random.normal(0, 20)):
            slope_deg = _wall_deg(random, min(random.normal(top_deg, 6), 80), 90, side_deg)
            solid_deg = np.maximum(solid_deg, slope_deg + _ragged_deg(random, 2))
    else:
        solid_deg = np.maximum(solid_deg, _wall_deg(random, top_deg, 90) + _ragged_deg(random, 2))
        foliage_deg = _trees_deg(random, random.normal(top_deg, 8), random.uniform(90, 270))
    return Obstacles(kind, solid_deg, foliage_deg, random.uniform(10, 30))


def obstructed(observations, navigation, obstacles, random):
    """Signals are lost behind solid things. Foliage weakens them, and the weakest lose phase."""
    sky = sky_at(navigation, observations.station.position_xyz_m, observations.epoch_ns)
    rows = observations.select_rows(np.isin(observations.satellite, sky.satellite))
    cell = rows.epoch_index, np.searchsorted(sky.satellite, rows.satellite)
    azimuth = np.nan_to_num(np.degrees(sky.azimuth_rad[cell])).astype(int) % 360
    elevation_deg = np.nan_to_num(np.degrees(sky.elevation_rad[cell]), nan=-9)
    clumps = random.lognormal(0, 0.35, (120, 40))[azimuth // 3, elevation_deg.astype(int) // 3]
    depth = np.clip((obstacles.foliage_deg[azimuth] - elevation_deg) / 6, 0, 1)
    over_edge_deg = elevation_deg - obstacles.solid_deg[azimuth]
    loss_db = obstacles.foliage_db * depth * clumps + np.clip(6 - 4 * over_edge_deg, 0, 99)
    dbhz = rows.snr_dbhz - loss_db + random.normal(0, 1.5, len(loss_db)) * (loss_db > 0)
    is_hit = loss_db > 0
    has_phase = ~is_hit | (dbhz >= 28)
    slips = is_hit & (random.random(len(dbhz)) < (35 - dbhz) / 20)
    weakened = replace(
        rows,
        snr_dbhz=dbhz.astype(np.float32),
        phase_cycles=np.where(has_phase, rows.phase_cycles, np.nan),
        lli=rows.lli | slips * np.uint8(LOST_LOCK),
    )
    return weakened.select_rows((~is_hit | (dbhz >= 20)) & (elevation_deg > 0))


def fails_for_satellites(observations, navigation, limits):
    """By the product's own checks, for a crew that stays up to half an hour longer if it must."""
    start_ns = int(observations.epoch_ns[0])
    end_ns = start_ns + limits.session_s * SECOND_NS
    latest_ns = end_ns + LONGEST_DELAY_MIN * MINUTE_NS
    while True:
        model = model_station(observations.between(None, end_ns), navigation)
        quality = station_quality(model, limits=limits)
        short_ns = round(limits.session_s - quality.usable_s) * SECOND_NS
        failed = {c.subject for c in check_station(quality, limits) if c.verdict is Verdict.FAIL}
        if not failed & set(FOR_SATELLITES):
            return False
        if short_ns <= 0 or (end_ns := end_ns + short_ns) > latest_ns:
            return True


class LoggingCrew:
    """A crew at P1, whose baseline is long enough to need two frequencies."""

    def __init__(self, root, xyz_m, limits):
        latitude_deg, longitude_deg, _ = to_geodetic(xyz_m)
        points = [
            PlannedPoint(f"P{n + 1}", "", latitude_deg + n / 8, longitude_deg) for n in (0, 1)
        ]
        self.folder = DataFolder(root / "crew")
        practice.open_office(
            root / "office", Plan("sky", tuple(points), (("P1", "P2"),), limits.key)
        )
        self.book = FieldBook(self.folder, limits)
        with open_remote(root / "office") as remote:
            sync(self.folder, remote)
        self.folder.raw.mkdir(exist_ok=True)
        self._epochs, self._segments = [], {}

    def switch_on(self, observations, navigation, *, with_almanac=True, without_l2c=()):
        epochs = UbxWriter().epochs(observations, navigation)
        almanac = AlmanacWriter(without_l2c)
        self._epochs = list(almanac.added_to(epochs, navigation) if with_almanac else epochs)

    def start(self, time_ns, sketch=()):
        page = self.book.set_up("P1", equipment=Equipment(inspected=True))
        self.book.add_weather(page.id, WeatherAnswers("before", False, False, False, False))
        self.book.add_tapes(page.id, TapePair("before", 1500, 1500))
        if sketch:
            self.book.set_fields(page.id, horizon_deg=sketch)
        self.book.start(page.id, time_ns)

    def log_until(self, time_ns):
        while self._epochs and self._epochs[0].time_ns < time_ns + SECOND_NS:
            epoch = self._epochs.pop(0)
            period = (epoch.time_ns + SECOND_NS) // (10 * MINUTE_NS)
            number = self._segments.setdefault(period, len(self._segments) + 1)
            with (self.folder.raw / f"{number:08d}.ubx").open("ab") as segment:
                segment.write(epoch.frames())
