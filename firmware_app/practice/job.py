"""The practice's job under the 準則: one GEONET station, the crew's point, and its partner's."""

from __future__ import annotations

from itertools import product

from processing.gnss.geoid import Geoid
from processing.gnss.semi_dynamic import COLUMN_STEP_S, ROW_STEP_S, SemiDynamic, node_key
from processing.network.plan.crew_plan import LocalGeoid, Plan, PlannedPoint
from processing.network.plan.job import Job, JobHeading, Leg, Point, PointDescription
from processing.rules.limits import CURRENT_RULES

CREW = PlannedPoint("N1", "", 36.10, 140.09, 68.0)
PARTNER = PlannedPoint("N2", "", 36.15, 140.03, 61.0)
GEONET_STATION = PlannedPoint("G1", "", 36.04, 140.14, 72.0, geonet_station="9901")

_TITLE, _ZONE, _GEOID_M = "hyoko", 9, 40.0


def practice_plan() -> Plan:
    """With only one known point no route closes, so any antenna height is accepted."""
    planned = (CREW, PARTNER, GEONET_STATION)
    baselines = ((GEONET_STATION.id, CREW.id), (CREW.id, PARTNER.id))
    points = tuple(map(_point, planned))
    job = Job(
        JobHeading(_TITLE),
        _ZONE,
        "測地成果2024",
        points,
        tuple(Leg(*ends) for ends in baselines),
        rules=CURRENT_RULES,
        semi_dynamic=_still_ground(points),
    )
    geoid = LocalGeoid.around(points, Geoid("practice", lambda *_: _GEOID_M))
    return Plan(_TITLE, planned, baselines, CURRENT_RULES, job, geoid)


def _point(planned: PlannedPoint) -> Point:
    station = planned.geonet_station
    return Point(
        planned.id,
        planned.name,
        "geonet" if station else "new",
        planned.latitude_deg,
        planned.longitude_deg,
        (planned.ellipsoidal_height_m or 0) - _GEOID_M,
        geonet_station=station,
        description=PointDescription(marker_type="" if station else "金属標"),
    )


def _still_ground(points: tuple[Point, ...]) -> SemiDynamic:
    """Semi-dynamic parameters of zero around these points, for the simulated day's fiscal year."""
    keys = (
        node_key(
            int(point.latitude_deg * 3600 / ROW_STEP_S) + north,
            int(point.longitude_deg * 3600 / COLUMN_STEP_S) + east,
        )
        for point, north, east in product(points, range(-1, 3), range(-1, 3))
    )
    nodes = dict.fromkeys(keys, (0.0, 0.0, 0.0))
    return SemiDynamic("practice", "", "2026-04-01", "2027-03-31", nodes)
