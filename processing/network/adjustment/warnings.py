"""Warnings about results that pass every rule but may be wrong. Each warning names its place."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.baseline.result import BaselineEnd
from processing.basics.arrays import Floats
from processing.basics.text import NO_TEXT, Text
from processing.gnss.geodesy import enu_rotation, to_geodetic, to_xyz
from processing.network.coordinates import rise_m
from processing.network.plan.job import Eccentric, Job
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
_GEONET_POSITION_M = 5.0  # good pseudoranges are within 3 m, and Japan has moved by up to 2 m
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
_RISE = Text(
    "Only {source} gives the rise: the station {station} is {size_m:.3f} m {way} than the mark "
    "{mark}. Check that against the levelling notes; the other way round moves the height by "
    "{twice_m:.3f} m.",
    "高低差の記録は{source}だけです。偏心点 {station} は本点 {mark} より {size_m:.3f} m {way}"
    "ことになります。逆であれば標高が {twice_m:.3f} m 変わるため、観測手簿と照合してください。",
)
_TABLE, _BOOK = Text("the eccentrics table", "偏心の表"), Text("one field book", "野帳1冊")
_HIGHER, _LOWER = Text("higher", "高い"), Text("lower", "低い")
_AZIMUTH = Text(
    "Only the eccentrics table gives the azimuth: seen from the mark {mark}, the station {station} "
    "lies {distance_m:g} m to the {way} ({azimuth_deg:.0f}°). Check that against the sketch.",
    "方位角の記録は偏心の表だけです。本点 {mark} から見て、偏心点 {station} は{way}"
    "（{azimuth_deg:.0f}°）へ {distance_m:g} m にあることになります。見取図と照合してください。",
)
_REVERSED = Text(
    "By the mark's position in the points table, it lies the opposite way.",
    "点の表にある本点の位置からすると、逆の方向です。",
)
_COMPASS = (
    ("north", "北"), ("north-east", "北東"), ("east", "東"), ("south-east", "南東"),
    ("south", "南"), ("south-west", "南西"), ("west", "西"), ("north-west", "北西"),
)  # fmt: skip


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


def misplaced_geonet(job: Job, baselines: Sequence[JobBaseline]) -> list[Suspect]:
    """Return the GEONET stations whose position in the table differs from their own data."""
    observed_m: dict[str, list[Floats]] = {}
    for line in baselines:
        ends = (line.baseline.base, line.baseline.rover) if line.baseline else ()
        for station, end in zip((line.start, line.end), ends, strict=False):
            if (
                job.point(station).kind == "geonet"
                and (xyz_m := _observed_position(end)) is not None
            ):
                observed_m.setdefault(station, []).append(xyz_m)
    suspects = []
    for station, positions_m in observed_m.items():
        point, xyz_m = job.point(station), np.median(positions_m, axis=0)
        east_m, north_m = _east_north_m(xyz_m, point.latitude_deg, point.longitude_deg)
        if math.hypot(east_m, north_m) > _GEONET_POSITION_M:
            latitude, longitude = map(_sexagesimal, to_geodetic(xyz_m)[:2])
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
        check = _GEONET_POSITION.at_most(off_m, _GEONET_POSITION_M, each.where)
        yield check.because(each.text).as_warning()


def diagnose_misplaced(misplaced: Sequence[Suspect]) -> Diagnosis:
    """An error of metres is measured directly, which is more reliable than the blunder search."""
    text = Text.join([*(each.text for each in misplaced), _CORRECT_FIRST])
    return Diagnosis(tuple(misplaced), True, text)


def check_eccentric_sources(
    job: Job, sessions: Sequence[JobSession], observed_m: Mapping[str, Floats]
) -> Iterator[Check]:
    """Warn of eccentric elements that have only one source. `observed_m` is keyed by station.

    The forward and back rises also agree when they are swapped.
    """
    for eccentric in (each for each in job.eccentrics if each.station in observed_m):
        # A crew that returns copies its own values, so they count once.
        books = {
            (s.record.device, s.record.eccentric.forward_mm, s.record.eccentric.back_mm)
            for s in sessions
            if s.record.point == eccentric.station and s.record.eccentric and not s.set_aside
        }
        messages = []
        sources = len(books) if eccentric.from_field_book else len(books) + 1
        if (rise := rise_m(eccentric)) and sources < 2:
            source = _BOOK if eccentric.from_field_book else _TABLE
            names = {"station": eccentric.station, "mark": eccentric.mark, "source": source}
            way, size_m = _HIGHER if rise > 0 else _LOWER, abs(rise)
            messages.append(_RISE.format(size_m=size_m, twice_m=2 * size_m, way=way, **names))
        messages.append(
            _azimuth_warning(job, eccentric, observed_m[eccentric.station], always=bool(messages))
        )
        if why := Text.join(messages):
            yield _ONE_SOURCE.holds(False, eccentric.station).because(why).as_warning()


def _azimuth_warning(job: Job, eccentric: Eccentric, station_m: Floats, *, always: bool) -> Text:
    """The mark's position in the table counts as a second source if it is accurate enough."""
    if (azimuth_deg := eccentric.azimuth_deg) is None:
        return NO_TEXT
    mark, azimuth_rad = job.point(eccentric.mark), math.radians(azimuth_deg)
    to_mark_m = np.array(_east_north_m(station_m, mark.latitude_deg, mark.longitude_deg))
    to_station_m = eccentric.distance_m * np.array([math.sin(azimuth_rad), math.cos(azimuth_rad)])
    if np.linalg.norm(to_mark_m + to_station_m) < eccentric.distance_m / 4 and not always:
        return NO_TEXT
    message = _AZIMUTH.format(
        mark=eccentric.mark,
        station=eccentric.station,
        distance_m=eccentric.distance_m,
        way=Text(*_COMPASS[round(azimuth_deg / 45) % 8]),
        azimuth_deg=azimuth_deg,
    )
    is_reversed = np.linalg.norm(to_mark_m - to_station_m) < eccentric.distance_m / 2
    return Text.join([message, _REVERSED if is_reversed else NO_TEXT])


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


def _sexagesimal(degrees: float) -> str:
    minutes, tenths = divmod(round(abs(degrees) * 36_000), 600)
    return f"{minutes // 60}°{minutes % 60:02d}′{tenths / 10:04.1f}″"
