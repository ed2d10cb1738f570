"""Whole jobs with known truth, whose baselines are made up rather than solved.

`synthetic_result(30)` is a JobResult that passes. For other cases, change a `Survey` first.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from processing.baseline.result import Baseline, BaselineEnd, Solution
from processing.gnss.geodesy import enu_rotation, to_geodetic, to_xyz
from processing.gnss.geoid import geoid_of
from processing.gnss.observations import Station
from processing.gnss.plane import geodesic_end
from processing.gnss.semi_dynamic import SemiDynamic, node_key
from processing.gnss.time import DAY_NS, HOUR_NS, parse_time
from processing.network.compute import compute_network
from processing.network.coordinates import needed_pairs, planned_xyz
from processing.network.plan.job import Eccentric, Job, JobHeading, Leg, Point
from processing.network.results import JobBaseline, JobSession
from processing.session.record import Equipment, SessionRecord, TapePair, WeatherAnswers

GEOID = geoid_of("測地成果2024")
FIRST_DAY_NS = parse_time("2026-04-01T00:00:00")
ANTENNA = "TRM59800.00     NONE"


def place(north_km, east_km):
    """Latitude and longitude, from a corner in the mountains of central Japan."""
    return geodesic_end(*geodesic_end(35.45, 137.2, 0, north_km * 1000), 90, east_km * 1000)


def point(name, kind, north_km, east_km, height_m=100.0, **more):
    facts = {"benchmark": {"grade": "一等"}, "geonet": {"levelled": True}, "new": {}}[kind]
    return Point(name, f"{name}の点", kind, *place(north_km, east_km), height_m, **facts | more)


def job_of(points, legs, **more):
    """Legs are "A-B", or "A=B" for one that is observed again as a check."""
    legs = tuple(Leg(*leg.replace("=", "-").split("-"), check="=" in leg) for leg in legs.split())
    return Job(JobHeading("試験作業"), 7, "測地成果2024", tuple(points), legs, **more)


def small_job(**more):
    """Two levelled GEONET stations, an eccentric benchmark tied to a third, two new points."""
    points = [
        point("G1", "geonet", 0, 0, 52.301, geonet_station="3001"),
        point("G2", "geonet", 0, 36, 310.118, geonet_station="3002"),
        point("BM", "benchmark", 25, 18, 122.4567),
        point("G3", "geonet", 29, 21, 140.2, geonet_station="3003", levelled=False),
        point("N1", "new", 8, 13, 88.8),
        point("N2", "new", 9, 23, 201.5),
    ]
    eccentrics = (Eccentric("BM-E", "BM", 42.5, 1234, -1232, 70.0),)
    return job_of(points, "G1-N1 G2-N2 BM-N1 BM-N2 N1=N2", **{"eccentrics": eccentrics} | more)


def drifting(job):
    """Made-up corrections that tilt by 20 mm from one node to the next, for fiscal 2026."""
    nodes = {
        node_key(850 + up, 2195 + east): (-0.01 + up / 5000, 0.02 - east / 5000, (up + east) / 50)
        for up in range(-3, 25)
        for east in range(-3, 25)
    }
    file = SemiDynamic("made-up.par", "Ver.1.0.0", "2026-04-01", "2027-03-31", nodes)
    return replace(job, rules="準則2025", semi_dynamic=file.around(places_of(job)))


def places_of(job):
    return [(each.latitude_deg, each.longitude_deg) for each in job.points]


def job_2025(**more):
    """Three GEONET stations, two new points (one eccentric), and an existing benchmark."""
    points = [
        point("G1", "geonet", 0, 0, 52.301, geonet_station="3001", levelled=False),
        point("G2", "geonet", 0, 36, 310.118, geonet_station="3002"),
        point("G3", "geonet", 29, 21, 140.2, geonet_station="3003"),
        point("N1", "new", 8, 13, 88.8),
        point("N2", "new", 9, 23, 201.5),
        point("BM", "benchmark", 17, 18, 122.4567),
    ]
    more = {"eccentrics": (Eccentric("N2-E", "N2", 42.5, 1234, -1232, 70.0),)} | more
    return drifting(job_of(points, "G1-N1 G2-N2 G3-N1 G3-N2 N1=N2", **more))


def moved_on(xyz_m, file):
    """Where the ground has gone since 元期."""
    latitude_deg, longitude_deg, height_m = to_geodetic(xyz_m)
    by = file.shift_at(latitude_deg, longitude_deg)
    place_deg = latitude_deg + by.latitude_s / 3600, longitude_deg + by.longitude_s / 3600
    return to_xyz(*place_deg, height_m + by.height_m)


def grid_job(count):
    """Points 9 km apart. Those on the edge and a few inside are known, half of them benchmarks."""
    columns = math.ceil(math.sqrt(count))
    cells = [divmod(number, columns) for number in range(count)]
    inner = {(r, c) for r, c in cells if r and 0 < c < columns - 1 and (r + 1, c + 1) in cells}
    new = {(row, column) for row, column in inner if row % 3 or column % 3}
    points = []
    for number, (row, column) in enumerate(cells):
        kind = "new" if (row, column) in new else ("geonet", "benchmark")[number % 2]
        height_m = round(300 + 200 * math.sin(1.7 * number), 3)
        more = {"geonet_station": f"{number:04d}"} if kind == "geonet" else {}
        points.append(point(f"P{number + 1}", kind, 9 * row, 9 * column, height_m, **more))
    pairs = [
        (first, first + step)
        for first, (_, column) in enumerate(cells)
        for step in (1, columns)
        if first + step < count and (step > 1 or column < columns - 1)
    ]
    legs = [f"P{a + 1}{'-' if i % 9 else '='}P{b + 1}" for i, (a, b) in enumerate(pairs)]
    return job_of(points, " ".join(legs), eccentrics=(Eccentric("P2-E", "P2", 42.5, 734, -732, 9),))


@dataclass
class Survey:
    """The job's tables are the truth. Sessions are made as `observe` needs them."""

    job: Job
    noise_m: tuple = (0.002, 0.002, 0.004)  # east, north, up
    seed: int = 1
    sessions: dict = field(default_factory=dict)
    observed: list = field(default_factory=list)

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.planned_m = planned_xyz(self.job, GEOID)
        self.truth_m = {self.job.station(mark): xyz for mark, xyz in self.planned_m.items()}
        if file := self.job.semi_dynamic:
            self.truth_m = {station: moved_on(xyz, file) for station, xyz in self.truth_m.items()}

    def observe_all(self, per_day=3):
        """Every tie and leg, a few a day; then the check survey."""
        pairs = needed_pairs(self.job, self.planned_m)
        checks = [(leg.start, leg.end) for leg in self.job.legs if leg.check]
        checks = {frozenset(map(self.job.station, pair)) for pair in checks}
        for number, pair in enumerate(pairs):
            self.observe(*pair, day=number // per_day)
        for number, pair in enumerate(pair for pair in pairs if frozenset(pair) in checks):
            self.observe(*pair, day=len(pairs) // per_day + 1 + number // per_day)
        return self

    def observe(self, start, end, day, *, hour=0, hours=5.5, error_enu_m=(0, 0, 0), fixed=True):
        start_ns = FIRST_DAY_NS + day * DAY_NS + hour * HOUR_NS
        span = start_ns, start_ns + int(hours * HOUR_NS)
        name = f"{(90 + day) % 365 + 1:03d}{'B' if hour else 'A'}"
        ids = [self._session(station, name, span) for station in (start, end)]
        rotation = enu_rotation(self.truth_m[end])
        true_m = self.truth_m[end] - self.truth_m[start] + rotation.T @ np.array(error_enu_m)

        def solution(first_ns, last_ns):
            return Solution(
                fixed,
                true_m + rotation.T @ self.random.normal(0, self.noise_m),
                rotation.T @ np.diag([0.002**2, 0.002**2, 0.004**2]) @ rotation,
                first_ns,
                last_ns,
                (last_ns - first_ns) / 1e9,
                epochs=(last_ns - first_ns) // 30_000_000_000 + 1,
                observations=9000,
                rejected=12,
                ambiguities=40,
                ambiguities_fixed=40 * fixed,
                ratio=25.0 if fixed else 1.1,
                success_rate=1.0,
                rms_m=0.006,
                rdop=0.2,
                satellites=("G02", "G05", "G13", "G15", "G20", "G24", "J03"),
                signals=("GPS L1 (1C-1C)", "GPS L2 (2W-2L)"),
            )

        middle_ns = sum(span) // 2
        ends = [
            BaselineEnd(Station(s, antenna=ANTENNA, antenna_height_m=1.5), self.truth_m[s], ANTENNA)
            for s in (start, end)
        ]
        solutions = solution(*span), solution(span[0], middle_ns), solution(middle_ns, span[1])
        baseline = Baseline(*ends, *solutions, "standard", 15.0, 30.0, 2, 7, False, (span,))
        self.observed.append(JobBaseline(start, end, *ids, name, baseline))
        return self

    def mistape(self, session_id, error_m):
        """As if this session's antenna height had been entered too large by so much."""
        up_m = error_m * enu_rotation(self.truth_m[self.sessions[session_id].record.point])[2]
        for number, each in enumerate(self.observed):
            sign = (each.start_session == session_id) - (each.end_session == session_id)
            self.shift(number, sign * up_m)
        return self

    def shift(self, number, xyz_m):
        each = self.observed[number]
        parts = {n: getattr(each.baseline, n) for n in ("whole", "first_half", "second_half")}
        parts = {n: replace(part, vector_m=part.vector_m + xyz_m) for n, part in parts.items()}
        self.observed[number] = replace(each, baseline=replace(each.baseline, **parts))
        return self

    def result(self, **job_changes):
        job = replace(self.job, **job_changes)
        return compute_network(job, GEOID, list(self.sessions.values()), self.observed)

    def _session(self, station, name, span):
        geonet = self.job.point(station).kind == "geonet"
        stages = () if geonet else ("before", "after")
        record = SessionRecord(
            f"{station}-{name}",
            "geonet" if geonet else "pi-1",
            name,
            station,
            *span,
            observer="" if geonet else "班A",
            equipment=Equipment("u-blox ZED-F9P", "0001", ANTENNA, "0002", inspected=True),
            tapes=tuple(TapePair(stage, 1500, 1501) for stage in stages),
            weather=tuple(WeatherAnswers(stage, False, False, False, False) for stage in stages),
            simulated=True,
        )
        self.sessions.setdefault(record.id, JobSession(record, "geonet" if geonet else "bundle"))
        return record.id


def with_height(job, point_id, error_m):
    """The points of a job in whose table one height is wrong."""
    return tuple(
        replace(each, height_m=each.height_m + error_m) if each.id == point_id else each
        for each in job.points
    )


def synthetic_result(points=6):
    return Survey(small_job() if points <= 6 else grid_job(points)).observe_all().result()
