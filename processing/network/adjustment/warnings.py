"""Warnings about results that pass every rule but may be wrong. Each warning names its place."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.baseline.result import BaselineEnd
from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.gnss.compass import compass_point
from processing.gnss.geodesy import enu_rotation, to_geodetic, to_xyz
from processing.network.plan.job import Job
from processing.network.results import (
    Diagnosis,
    JobBaseline,
    JobSession,
    NetworkAdjustment,
    Suspect,
)
from processing.rules.check import Check, Rule
from processing.rules.rounding import half_up
from processing.rules.rule_ids import RuleId

_LARGEST_M0 = 2.5
LARGEST_UNWARNED_M0 = _LARGEST_M0 + 0.05  # m0 is rounded to one decimal
GEONET_POSITION_M = 5.0  # good pseudoranges are within 3 m, and Japan has moved by up to 2 m
_GOOD_CODE_M = 3.0

_M0 = Rule(
    "",
    RuleId.UNIT_SIGMA,
    Text("Unit-weight deviation m0", "単位重量の標準偏差"),
    Text(
        "The baselines fit the known points worse than they are measured.",
        "基線と既知点の不整合が、観測の精度に比べて大きすぎます。",
    ),
)
_WORST = Text(
    "The largest residual is on {where}: look at the heights and tapes of its ends.",
    "残差が最も大きいのは {where} です。両端の標高とアンテナ高を確認してください。",
)
_GEONET_POSITION = Rule(
    "",
    RuleId.GEONET_POSITION,
    Text("GEONET position against its data", "電子基準点の経緯度と観測データ"),
    unit="m",
)
_POSITION_DIFFERS = Text(
    "The table puts {point} {north_m:+.1f} m north and {east_m:+.1f} m east of where its own data "
    "does, which is {latitude}, {longitude}. Compare its latitude and longitude with the 成果表.",
    "{point} の表の位置は、観測データによる位置（{latitude}、{longitude}）から"
    "北に {north_m:+.1f} m、東に {east_m:+.1f} m ずれています。"
    "緯度・経度を成果表と照合してください。",
)
_CORRECT_FIRST = Text(
    "Correct that first: it distorts every baseline that starts there.",
    "この点からの基線がすべて歪むため、まずこれを訂正してください。",
)
_ONE_SOURCE = Rule(
    "",
    RuleId.ECCENTRIC_ONE_SOURCE,
    Text("Eccentric elements are confirmed", "偏心要素の向きの確認"),
)
_AZIMUTH = Text(
    "By the azimuth, seen from the mark {mark}, the station {station} "
    "lies {distance_m:g} m to the {way} ({azimuth_deg:.0f}°). Check that against the sketch.",
    "方位角によると、本点 {mark} から見て、偏心点 {station} は{way}"
    "（{azimuth_deg:.0f}°）へ {distance_m:g} m にあることになります。見取図と照合してください。",
)
_REVERSED = Text(
    "By the mark's position in the points table, it lies the opposite way.",
    "点の表にある本点の位置からすると、逆の方向です。",
)
_ELSEWHERE = Text(
    "By the mark's position in the points table, it lies in another direction.",
    "点の表にある本点の位置からすると、別の方向です。",
)


def check_unit_sigma(
    final: NetworkAdjustment | None,
    baselines: Sequence[JobBaseline],
    diagnose: Callable[[], Diagnosis | None],
) -> Iterator[Check]:
    if final and final.unit_sigma and (m0 := half_up(final.unit_sigma, 1)) > _LARGEST_M0:
        worst = max(final.vectors, key=lambda vector: float(np.linalg.norm(vector.residual_m)))
        diagnosis = diagnose()
        advice = (
            diagnosis.text if diagnosis else _WORST.format(where=baselines[worst.baseline].name)
        )
        check = _M0.at_most(m0, _LARGEST_M0).as_warning()
        yield replace(check, advice=Text.join([check.advice, advice]))


def observed_geonet_positions(job: Job, baselines: Sequence[JobBaseline]) -> dict[str, Floats]:
    """Return where each GEONET station's own data puts it, to a few metres."""
    observed_m: dict[str, list[Floats]] = {}
    for line in baselines:
        ends = (line.baseline.base, line.baseline.rover) if line.baseline else ()
        for station, end in zip((line.start, line.end), ends, strict=False):
            if (
                job.point(station).kind == "geonet"
                and (xyz_m := _observed_position(end)) is not None
            ):
                observed_m.setdefault(station, []).append(xyz_m)
    return {station: np.median(each, axis=0) for station, each in observed_m.items()}


def misplaced_geonet(job: Job, baselines: Sequence[JobBaseline]) -> list[Suspect]:
    """Return the GEONET stations whose position in the table differs from their own data."""
    suspects = []
    for station, xyz_m in observed_geonet_positions(job, baselines).items():
        point = job.point(station)
        east_m, north_m = _east_north_m(xyz_m, point.latitude_deg, point.longitude_deg)
        if math.hypot(east_m, north_m) > GEONET_POSITION_M:
            latitude, longitude = map(sexagesimal, to_geodetic(xyz_m)[:2])
            text = _POSITION_DIFFERS.format(
                point=station,
                north_m=north_m,
                east_m=east_m,
                latitude=latitude,
                longitude=longitude,
            )
            error_m = np.array([north_m, east_m, 0.0])
            suspects.append(Suspect("known_position", station, error_m, text, ()))
    return suspects


def check_geonet_positions(misplaced: Sequence[Suspect]) -> Iterator[Check]:
    for each in misplaced:
        off_m = math.ceil(10 * float(np.linalg.norm(each.error_neu_m))) / 10
        check = _GEONET_POSITION.at_most(off_m, GEONET_POSITION_M, each.where)
        yield check.because(each.text).as_warning()


def diagnose_misplaced(misplaced: Sequence[Suspect]) -> Diagnosis:
    """An error of metres is measured directly, which is more reliable than the blunder search."""
    text = Text.join([*(each.text for each in misplaced), _CORRECT_FIRST])
    return Diagnosis(tuple(misplaced), True, text)


def check_eccentric_sources(
    job: Job, sessions: Sequence[JobSession], observed_m: Mapping[str, Floats]
) -> Iterator[Check]:
    """Warn of an azimuth that the mark's position contradicts. `observed_m` is keyed by station.

    A position that is too rough to tell says nothing. The rise is among the job's facts.
    """
    for eccentric in job.eccentrics:
        if eccentric.azimuth_deg is None or eccentric.station not in observed_m:
            continue
        mark, azimuth_rad = job.point(eccentric.mark), math.radians(eccentric.azimuth_deg)
        station_m, distance_m = observed_m[eccentric.station], eccentric.distance_m
        to_mark_m = np.array(_east_north_m(station_m, mark.latitude_deg, mark.longitude_deg))
        to_station_m = distance_m * np.array([math.sin(azimuth_rad), math.cos(azimuth_rad)])
        off_m = np.linalg.norm(to_mark_m + to_station_m)
        is_at_that_distance = abs(np.linalg.norm(to_mark_m) - distance_m) < distance_m / 2
        if is_at_that_distance and off_m > distance_m:
            why = _AZIMUTH.format(
                mark=eccentric.mark,
                station=eccentric.station,
                distance_m=distance_m,
                way=compass_point(eccentric.azimuth_deg),
                azimuth_deg=eccentric.azimuth_deg,
            )
            is_reversed = np.linalg.norm(to_mark_m - to_station_m) < distance_m / 2
            why = Text.join([why, _REVERSED if is_reversed else _ELSEWHERE])
            yield _ONE_SOURCE.holds(False, eccentric.station).because(why).as_warning()


def _observed_position(end: BaselineEnd) -> Floats | None:
    """The pseudorange position. If that is rough, the header's position, provided they agree."""
    if end.code_xyz_m is None or end.code_tolerance_m <= _GOOD_CODE_M:
        return end.code_xyz_m
    header_m = end.station.position_xyz_m
    is_confirmed = header_m and math.dist(header_m, end.code_xyz_m) <= end.code_tolerance_m
    return np.array(header_m) if is_confirmed else None


def _east_north_m(from_m: Floats, latitude_deg: float, longitude_deg: float) -> tuple[float, float]:
    """East and north."""
    to_m = to_xyz(latitude_deg, longitude_deg, to_geodetic(from_m)[2])
    east_m, north_m, _ = (enu_rotation(from_m) @ (to_m - from_m)).tolist()
    return east_m, north_m


def sexagesimal(degrees: float, digits: int = 1) -> str:
    minutes, parts = divmod(round(abs(degrees) * 3600 * 10**digits), 60 * 10**digits)
    return f"{minutes // 60}°{minutes % 60:02d}′{parts / 10**digits:0{digits + 3}.{digits}f}″"
