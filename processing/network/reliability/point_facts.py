"""The facts of the points: known heights and positions, the geoid and the correction."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from processing.basics.text import Text
from processing.gnss.geoid import Geoid
from processing.network.adjustment.blunder_models import BlunderModel
from processing.network.adjustment.warnings import GEONET_POSITION_M, sexagesimal
from processing.network.plan.job import Job, Point
from processing.network.plan.table_checks import SAME_GEOID_MM, SAME_HEIGHT_MM, has_second_height
from processing.network.reliability.supplied_fact import SuppliedFact, shared_sources, shared_values
from processing.network.results import SuppliedValue

_HEIGHT = Text("Known height of {point}", "既知点 {point} の標高")
_ALL_HEIGHTS = Text("All known heights together", "全既知点の標高（共通の誤り）")
_SINGLE_HEIGHTS = Text(
    "All known heights with one source together", "出典が一つの既知点の標高（共通の誤り）"
)
_HEIGHT_WORDS = Text(
    "The 成果表 of {point} in {datum} gives the height {height_m:.{digits}f} m{ellipsoidal}.",
    "{point} の成果表（{datum}）の標高は {height_m:.{digits}f} m{ellipsoidal} です。",
)
_ELLIPSOIDAL_WORDS = Text(" and the ellipsoidal height {h:.3f} m", "、楕円体高は {h:.3f} m")
ENTER_ELLIPSOIDAL = Text(
    "Enter the 楕円体高 of the known GEONET stations from their 成果表 in the points table.",
    "点の表に、既知点の電子基準点の楕円体高を成果表から記入してください。",
)
_TABLE_HEIGHT = Text("標高 in the points table", "点の表の標高")
_TABLE_ELLIPSOIDAL = Text("楕円体高 in the points table", "点の表の楕円体高")

_POSITION = Text("Position of {point}", "{point} の経緯度")
_ALL_POSITIONS = Text("All known positions together", "全電子基準点の経緯度（共通の誤り）")
_POSITION_WORDS = Text(
    "The 成果表 of {point} gives the latitude {latitude} and the longitude {longitude}.",
    "{point} の成果表の緯度は {latitude}、経度は {longitude} です。",
)
_POINTS_TABLE = Text("Points table", "点の表")
_OWN_DATA = Text("The station's own data", "電子基準点の観測データ")
_ADD_KNOWN_POINT = Text(
    "Observe a baseline to one more GEONET station.", "別の電子基準点との基線を加えてください。"
)

_GEOID, _CORRECTION = (
    Text("Geoid", "ジオイド・モデル"),
    Text("Correction", "セミ・ダイナミック補正"),
)
_GSI_MODEL = Text("GSI's model {name}", "国土地理院の {name}")
_GEOID_WORDS = Text(
    "The geoid {name} is the one for this job. It gives {height_m:.3f} m at {point}.",
    "この作業のジオイド・モデルは {name} です（{point} のジオイド高 {height_m:.3f} m）。",
)
_USE_GSI_MODEL = Text(
    "Name no geoid file, so that GSI's model is used.",
    "ジオイド・ファイルの指定を外すと、国土地理院のモデルを使います。",
)


def known_height_facts(job: Job, geoid: Geoid, stations: Collection[str]) -> list[SuppliedFact]:
    """One for each known point among these stations, and one for all of them together."""
    points = [point for point in job.known_points if job.station(point.id) in stations]
    facts = [_known_height(job, geoid, point) for point in points]
    single = [fact for fact in facts if math.isinf(fact.allowed_m)]
    groups = [(_ALL_HEIGHTS, facts)] if len(facts) > 1 else []
    if 1 < len(single) < len(facts):
        groups.append((_SINGLE_HEIGHTS, single))
    return [*facts, *(_together(title, members) for title, members in groups)]


def position_facts(
    job: Job, positioned: Mapping[str, Sequence[str]], located: Collection[str]
) -> list[SuppliedFact]:
    """`positioned` has the stations that each GEONET station holds in place.

    The GEONET stations in `located` have a position from their own data too.
    """
    facts = []
    for geonet, stations in positioned.items():
        point = job.point(geonet)
        latitude, longitude = (sexagesimal(a, 4) for a in (point.latitude_deg, point.longitude_deg))
        words = _POSITION_WORDS.format(point=_named(point), latitude=latitude, longitude=longitude)
        value = SuppliedValue(
            f"position:{geonet}", f"{latitude} {longitude}", words, _ADD_KNOWN_POINT
        )
        facts.append(
            SuppliedFact(
                "known_position",
                _POSITION.format(point=geonet),
                (_POINTS_TABLE, _OWN_DATA) if geonet in located else (_POINTS_TABLE,),
                BlunderModel("known_position", geonet, stations=tuple(stations)),
                GEONET_POSITION_M if geonet in located else math.inf,
                (value,),
            )
        )
    return [*facts, _together(_ALL_POSITIONS, facts)] if len(facts) > 1 else facts


def model_facts(job: Job, geoid: Geoid) -> Iterator[SuppliedFact]:
    """The geoid and the semi-dynamic correction. GSI's own files count as true."""
    yield _geoid(job, geoid)
    if file := job.semi_dynamic:
        source = _GSI_MODEL.format(name=f"{file.name} {file.version}".strip())
        yield SuppliedFact("correction", _CORRECTION, (source,), allowed_m=0.0)


def _known_height(job: Job, geoid: Geoid, point: Point) -> SuppliedFact:
    height_m, h = point.height_m or 0.0, point.ellipsoidal_height_m
    words = _HEIGHT_WORDS.format(
        point=_named(point),
        datum=job.datum,
        height_m=height_m,
        digits=3 if round(height_m, 3) == height_m else 4,
        ellipsoidal="" if h is None else _ELLIPSOIDAL_WORDS.format(h=h),
    )
    value = SuppliedValue(
        f"height:{point.id}", f"{height_m} {h} {job.datum}", words, ENTER_ELLIPSOIDAL
    )
    has_two = has_second_height(point, geoid)
    return SuppliedFact(
        "known_height",
        _HEIGHT.format(point=point.id),
        (_TABLE_HEIGHT, _TABLE_ELLIPSOIDAL) if has_two else (_TABLE_HEIGHT,),
        BlunderModel("known_height", point.id, stations=(job.station(point.id),)),
        SAME_HEIGHT_MM / 1000 if has_two else math.inf,
        (value,),
    )


def _together(title: Text, facts: list[SuppliedFact]) -> SuppliedFact:
    """The same error in all of them shows as soon as one second source shows it."""
    models = [fact.model for fact in facts if fact.model]
    stations = tuple(dict.fromkeys(station for model in models for station in model.stations))
    where = ", ".join(model.where for model in models)
    return SuppliedFact(
        facts[0].kind,
        title,
        shared_sources(facts),
        BlunderModel(models[0].cause, where, stations=stations),
        min(fact.allowed_m for fact in facts),
        shared_values(facts),
    )


def _geoid(job: Job, geoid: Geoid) -> SuppliedFact:
    places = [(p.latitude_deg, p.longitude_deg) for p in (*job.new_points, *job.known_points)]
    own, official = [geoid.height_m(*place) for place in places], geoid.official_model(job.datum)
    gaps_m = [abs(m - official.height_or_nan_m(*p)) for m, p in zip(own, places, strict=True)]
    if all(gap_m <= SAME_GEOID_MM / 1000 for gap_m in gaps_m):  # NaN outside GSI's model
        return SuppliedFact(
            "geoid", _GEOID, (_GSI_MODEL.format(name=official.name),), allowed_m=0.0
        )
    first = (*job.new_points, *job.known_points)[0]
    value = SuppliedValue(
        "geoid",
        " ".join([geoid.name, *(f"{height_m:.3f}" for height_m in own)]),
        _GEOID_WORDS.format(name=geoid.name, point=first.id, height_m=own[0]),
        _USE_GSI_MODEL,
    )
    moves = tuple(point.id for point in job.new_points)
    return SuppliedFact(
        "geoid", _GEOID, (Text(geoid.name, geoid.name),), values=(value,), moves=moves
    )


def _named(point: Point) -> str:
    return point.id if point.name in ("", point.id) else f"{point.id} {point.name}"
