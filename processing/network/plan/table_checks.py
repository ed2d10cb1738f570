"""Checks a job's tables for consistency: the zone, the geoid and the known points' heights."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from processing.basics.text import NO_TEXT, Text
from processing.gnss.geoid import Geoid
from processing.gnss.plane import to_plane
from processing.gnss.zones import km_outside, zone_of
from processing.network.plan.job import Datum, Job, Point
from processing.rules.check import Check, Rule
from processing.rules.rounding import whole_mm
from processing.rules.rule_ids import RuleId

_BEYOND_BORDER_KM = 10  # twice the possible error of the zone outlines
_ZONE_HALF_WIDTH_KM = 200  # outside Japan, only the distance from the meridian is checked
SAME_HEIGHT_MM = 20  # a 成果表 may give centimetres, and a benchmark's position is rough
SAME_GEOID_MM = 5
_OPPOSITE_DATUM: dict[Datum, Datum] = {
    "測地成果2011": "測地成果2024",
    "測地成果2024": "測地成果2011",
}

_IN_ZONE = Rule(
    "",
    RuleId.PLANE_ZONE,
    Text("Points lie in the job's zone", "平面直角座標系の適用区域"),
    Text(
        "Correct the zone, or the points' latitudes and longitudes.",
        "系番号か、点の緯度・経度を訂正してください。",
    ),
    "km",
)
_OTHER_ZONE = Text(
    "The job names zone {zone}, but its points lie in zone {right}.",
    "作業は第{zone}系ですが、点は第{right}系の区域にあります。",
)
_PUBLISHED_HEIGHT = Rule(
    "",
    RuleId.PUBLISHED_HEIGHT,
    Text("Ellipsoidal height against H + N", "楕円体高と標高＋ジオイド高の較差"),
    Text(
        "Compare both heights with the 成果表, and its datum with the job's.",
        "標高と楕円体高を成果表と照合し、測地成果の別が作業と同じか確認してください。",
    ),
    "mm",
)
_PUBLISHED_GEOID = Rule(
    "",
    RuleId.PUBLISHED_HEIGHT,
    Text("Geoid height against the job's model", "ジオイド高とジオイド・モデルの較差"),
    _PUBLISHED_HEIGHT.advice,
    "mm",
)
_OTHER_DATUM = Text(
    "The table's values fit {other}, but the job is in {datum}.",
    "表の値は{other}であれば整合しますが、作業は{datum}です。",
)
_GEOID_MATCHES = Rule(
    "",
    RuleId.GEOID_MATCHES_DATUM,
    Text("Geoid file against the datum's model", "ジオイド・ファイルと測地成果の整合"),
    Text(
        "The file differs from GSI's model for this datum. On islands, 測地成果2024 needs "
        "Hrefconv2024 as well.",
        "この測地成果のジオイド・モデルと値が異なります。離島では基準面補正パラメータも必要です。",
    ),
    "mm",
)
_OTHER_MODEL = Text(
    "It is the model of {other}: name the right file, or none.",
    "{other}のモデルです。正しいファイルを指定するか、指定を外してください。",
)


def check_tables(job: Job, geoid: Geoid) -> list[Check]:
    """Return only the checks that do not pass."""
    checks = [_check_zone(job), _check_geoid(job, geoid), *_check_heights(job, geoid)]
    return [check for check in checks if check.advice]


def has_second_height(point: Point, geoid: Geoid) -> bool:
    """Whether the point has both 標高 and 楕円体高, and they agree."""
    if point.height_m is None or point.ellipsoidal_height_m is None:
        return False
    geoid_m = geoid.height_m(point.latitude_deg, point.longitude_deg)
    return abs(whole_mm(point.ellipsoidal_height_m - point.height_m - geoid_m)) <= SAME_HEIGHT_MM


def _check_zone(job: Job) -> Check:
    """One point in the zone is enough, because a job may cross a border."""
    places = [(point.latitude_deg, point.longitude_deg) for point in job.points]
    zones = Counter(filter(None, (zone_of(*place) for place in places)))
    if not zones:
        east_km = min(min(abs(to_plane(job.zone, *place)[1]) for place in places) / 1000, 40_000)
        return _IN_ZONE.at_most(round(east_km), _ZONE_HALF_WIDTH_KM).as_warning()
    # The zone is that of the new points' results; a known point may be far across the border.
    places = [(point.latitude_deg, point.longitude_deg) for point in job.new_points] or places
    outside_km = min(km_outside(job.zone, *place) for place in places)
    right_zone = zone_of(*places[0]) or zones.most_common(1)[0][0]
    check = _IN_ZONE.at_most(round(outside_km), _BEYOND_BORDER_KM)
    return check.because(_OTHER_ZONE.format(zone=job.zone, right=right_zone))


def _check_geoid(job: Job, geoid: Geoid) -> Check:
    def widest_gap_mm(datum: Datum) -> int | None:
        places = ((point.latitude_deg, point.longitude_deg) for point in job.points)
        official = geoid.official_model(datum)
        gaps_m = (geoid.height_m(*p) - official.height_or_nan_m(*p) for p in places)
        return max((whole_mm(gap_m) for gap_m in gaps_m if abs(gap_m) >= 0), key=abs, default=None)

    check = _GEOID_MATCHES.at_most(widest_gap_mm(job.datum) or 0, SAME_GEOID_MM)
    other_mm = None if check.verdict.acceptable else widest_gap_mm(_OPPOSITE_DATUM[job.datum])
    if other_mm is not None and abs(other_mm) <= SAME_GEOID_MM:
        return check.because(_OTHER_MODEL.format(other=_OPPOSITE_DATUM[job.datum]))
    return check.as_warning()


def _check_heights(job: Job, geoid: Geoid) -> Iterator[Check]:
    """Check each column that shows which geoid the known heights were published with."""
    for point in job.points:
        if point.kind == "new" or point.height_m is None:
            continue
        place, published_m = (point.latitude_deg, point.longitude_deg), point.ellipsoidal_height_m
        implied_m = None if published_m is None else published_m - point.height_m
        for rule, geoid_m in ((_PUBLISHED_HEIGHT, implied_m), (_PUBLISHED_GEOID, point.geoid_m)):
            if geoid_m is None:
                continue
            gap_mm = whole_mm(geoid_m - geoid.height_m(*place))
            check = rule.at_most(gap_mm, SAME_HEIGHT_MM, point.id)
            other = _OPPOSITE_DATUM[job.datum]
            if not check.verdict.acceptable:
                other_m = geoid.official_model(other).height_or_nan_m(*place)
                fits = abs(geoid_m - other_m) * 1000 <= SAME_HEIGHT_MM
                why = _OTHER_DATUM.format(other=other, datum=job.datum) if fits else NO_TEXT
                yield check.because(why)
