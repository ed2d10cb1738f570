"""The reliability of a computed job: its facts with their bounds, and the suspected blunders."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from processing.baseline.result import Baseline
from processing.basics.text import Text
from processing.gnss.geodesy import enu_rotation, to_geodetic
from processing.gnss.geoid import Geoid
from processing.network.adjustment.blunder_models import BlunderModel, baseline_model
from processing.network.adjustment.trial_and_final import Network
from processing.network.adjustment.warnings import observed_geonet_positions
from processing.network.coordinates import planned_xyz
from processing.network.reliability import point_facts
from processing.network.reliability.bounds import ErrorBound, ErrorBounds, HeightTolerance
from processing.network.reliability.eccentric_facts import eccentric_facts, place_facts
from processing.network.reliability.geonet_partners import geonet_partners
from processing.network.reliability.height_network import HeightDifference, HeightNetwork
from processing.network.reliability.set_up_facts import set_up_facts
from processing.network.reliability.supplied_fact import SuppliedFact
from processing.network.reliability.suspicion import BlunderTest, check_weather_effects
from processing.network.results import (
    CONFIRM_ABOVE_MM,
    Fact,
    GeonetRise,
    JobBaseline,
    JobResult,
    JobSession,
    MissingGeonet,
    NetworkAdjustment,
    Reliability,
    SetUpHeight,
    SuppliedValue,
    Suspicion,
)
from processing.network.sessions.observed_positions import ObservedPosition
from processing.network.sessions.set_ups import SetUpGroups
from processing.rules.check import Check, Verdict
from processing.rules.rounding import half_up, whole_mm
from processing.rules.rule_ids import RuleCategory, RuleId
from processing.session.record import SHORTEST_COMPARED_S

_BASELINE = Text("Baseline {name}", "基線 {name}")
_SOLVED = Text("Baseline solution", "基線解析")
_VERTICAL_REPEATS = (RuleId.CHECK_SURVEY_UP, RuleId.CHECK_OBSERVATION_UP)


def analyse_reliability(
    result: JobResult,
    network: Network,
    geoid: Geoid,
    set_ups: SetUpGroups,
    session_checks: Mapping[str, Sequence[Check]],
    others: Sequence[JobBaseline],
    positions: Mapping[str, ObservedPosition],
) -> Reliability:
    """`others` are baselines outside the 平均図, from GEONET to a set-up."""
    job, final = result.job, result.final
    sessions = {each.record.id: each for each in result.sessions}
    trusted = {name for name, each in sessions.items() if _is_taped(each, session_checks[name])}
    lines = [line for line in (*result.baselines, *others) if _is_evidence(line, trusted, network)]
    antennas = {line.start_session: line.solved.base.station.antenna for line in lines}
    antennas |= {line.end_session: line.solved.rover.station.antenna for line in lines}
    partners = geonet_partners(job, planned_xyz(job, geoid), result.sessions)
    missing = tuple(_missing(p.session, p.station) for p in partners if p.data is None)

    # Without the final adjustment, the known heights may still lack their correction.
    stations = {each.station for each in final.stations} if final else set()
    known_m = {
        station: point.position.ellipsoidal_height_m
        for station, point in network.fixed.items()
        if point.known and station in stations
    }
    in_use = [session for name, session in sessions.items() if name in antennas]
    differences = [_height_difference(line) for line in lines]
    heights = HeightNetwork(differences, known_m)
    rises = tuple(_geonet_rises(differences, sessions))
    supplied = [
        *point_facts.known_height_facts(job, geoid, known_m),
        *point_facts.position_facts(
            job, _positioned(network, final), observed_geonet_positions(job, lines)
        ),
        *set_up_facts(job, in_use, set_ups, heights, missing, antennas),
        *eccentric_facts(job, result.sessions, stations),
        *place_facts(job, in_use, stations, positions),
        *point_facts.model_facts(job, geoid),
    ]
    models = [f.model for f in supplied if f.model and f.kind in ("known_height", "antenna_height")]
    test = BlunderTest(heights, [*models, *map(baseline_model, lines)])
    suspicions = list(test.suspicions(job))
    if final is None:
        return Reliability(suspicions=tuple(suspicions), missing_geonet=missing, geonet_rises=rises)

    adopted = [result.baselines[vector.baseline] for vector in final.vectors]
    supplied += [
        SuppliedFact("baseline", _BASELINE.format(name=line.name), (_SOLVED,), baseline_model(line))
        for line in adopted
    ]
    adjusted = network.adjust_as(final)
    bounds = ErrorBounds(job, test, adjusted, adopted, result.baselines, list(_tolerances(result)))
    weather_m = {baseline_model(line): -_weather_m(line.solved) for line in adopted}
    weather_checks = check_weather_effects(bounds.height_changes_m(weather_m))
    suspicions += [Suspicion((), (), check) for check in weather_checks]
    facts = _with_bounds(supplied, bounds)
    return Reliability(
        tuple(facts),
        _values(supplied, facts),
        tuple(suspicions),
        tuple(_set_up_heights(result, final, lines)),
        missing,
        rises,
    )


def _is_taped(session: JobSession, checks: Iterable[Check]) -> bool:
    is_taped = session.source == "geonet" or session.record.antenna_height_mm is not None
    return is_taped and not any(
        check.verdict is Verdict.FAIL
        or (check.category is RuleCategory.ECCENTRIC and not check.verdict.acceptable)
        for check in checks
    )


def _is_evidence(line: JobBaseline, trusted: Collection[str], network: Network) -> bool:
    """A baseline that the job does not use must be good by itself, to raise no false alarm."""
    if not line.fixed or line.role != "unused":
        return line.fixed
    baseline = line.solved
    if line.start_session not in trusted or line.end_session not in trusted:
        return False
    if baseline.usable_s < SHORTEST_COMPARED_S or baseline.antenna_moved:
        return False
    first, second = baseline.first_half, baseline.second_half
    if first.fixed and second.fixed:
        rise_m = enu_rotation(baseline.base.xyz_m)[2] @ (second.vector_m - first.vector_m)
        if abs(whole_mm(float(rise_m))) > network.limits.vector_vertical_mm:
            return False
    return bool(baseline.base.antenna_model and baseline.rover.antenna_model)


def _height_difference(line: JobBaseline) -> HeightDifference:
    """With the weather as it was measured, so that a wet day is not taken for a wrong tape."""
    baseline = line.solved
    base_m, weather_m = line.start_xyz_m, _weather_m(baseline)
    up = enu_rotation(base_m)[2]
    end_m = base_m + baseline.whole.vector_m + line.correction_m
    rise_m = to_geodetic(end_m)[2] - to_geodetic(base_m)[2]
    # The stated variance includes the weather's effect, which is removed here.
    variance_m2 = float(up @ baseline.whole.covariance_m2 @ up) - weather_m**2
    return HeightDifference(line, rise_m + weather_m, max(variance_m2, 0.001**2))


def _geonet_rises(
    differences: Iterable[HeightDifference], sessions: Mapping[str, JobSession]
) -> Iterator[GeonetRise]:
    for each in (each for each in differences if each.line.solved.usable_s >= SHORTEST_COMPARED_S):
        start, end = sessions[each.line.start_session], sessions[each.line.end_session]
        for geonet, own, sign in ((start, end, 1), (end, start, -1)):
            if geonet.source == "geonet" != own.source:
                yield GeonetRise(own.record.id, geonet.record.point, sign * each.rise_m)


def _weather_m(baseline: Baseline) -> float:
    """How much higher the rover is with the measured weather than in the official vector."""
    return baseline.whole.weather_height_m if baseline.troposphere == "standard" else 0.0


def _missing(session: JobSession, geonet: str) -> MissingGeonet:
    record = session.record
    return MissingGeonet(geonet, record.point, session.name, record.start_ns, record.end_ns or 0)


def _positioned(network: Network, final: NetworkAdjustment | None) -> dict[str, list[str]]:
    """By GEONET station, the stations that the adjustment holds where it puts them."""
    positioned: dict[str, list[str]] = {}
    for each in final.stations if final else ():
        if each.held in ("fixed", "position"):
            is_geonet = network.job.point(each.station).kind == "geonet"
            if source := each.station if is_geonet else network.fixed[each.station].geonet:
                positioned.setdefault(source, []).append(each.station)
    return positioned


def _tolerances(result: JobResult) -> Iterator[HeightTolerance]:
    for repeat in result.repeats:
        for check in repeat.checks:
            if check.subject in _VERTICAL_REPEATS and check.limit:
                yield HeightTolerance({repeat.adopted: -1, repeat.repeated: 1}, check.limit / 1000)
    for closure in result.closures if result.job.method.closure != "trial" else ():
        signs = {
            leg.baseline: 1 if result.baselines[leg.baseline].start == leg.start else -1
            for leg in closure.legs
        }
        yield HeightTolerance(signs, (closure.check.limit or math.inf) / 1000)


def _with_bounds(supplied: Sequence[SuppliedFact], bounds: ErrorBounds) -> list[Fact]:
    models: list[tuple[BlunderModel, float]] = [(f.model, f.allowed_m) for f in supplied if f.model]
    of_models, facts = iter(bounds.of(models)), []
    for each in supplied:
        direct = ErrorBound(each.allowed_m, dict.fromkeys(each.moves, each.allowed_m))
        bound = next(of_models) if each.model else direct
        effects_mm = {point: _mm(effect_m) for point, effect_m in bound.effects_m.items()}
        keys = tuple(value.key for value in each.values)
        facts.append(Fact(each.kind, each.title, each.sources, _mm(bound.size_m), effects_mm, keys))
    return facts


def _values(supplied: Sequence[SuppliedFact], facts: Sequence[Fact]) -> tuple[SuppliedValue, ...]:
    """Each value gets the largest effect of the facts that it is part of."""
    values = {value.key: value for each in supplied for value in each.values}
    largest_mm: dict[str, float] = dict.fromkeys(values, 0)
    points: dict[str, dict[str, None]] = {key: {} for key in values}
    for fact in (fact for fact in facts if fact.keys and fact.effects_mm):
        effects_mm = {p: math.inf if mm is None else mm for p, mm in fact.effects_mm.items()}
        moved = dict.fromkeys(p for p, mm in effects_mm.items() if mm > CONFIRM_ABOVE_MM)
        most_mm = max(effects_mm.values())
        for key in fact.keys:
            largest_mm[key] = max(largest_mm[key], most_mm)
            points[key] |= moved
    return tuple(
        replace(value, effect_mm=_mm(largest_mm[key] / 1000), points=tuple(points[key]))
        for key, value in values.items()
    )


def _set_up_heights(
    result: JobResult, final: NetworkAdjustment, lines: Iterable[JobBaseline]
) -> Iterator[SetUpHeight]:
    job = result.job
    heights_m = {point.id: point.height_m for point in result.points}
    adjusted_m = {each.station: each.adjusted.ellipsoidal_height_m for each in final.stations}
    names = {each.record.id: each.name for each in result.sessions}
    for line in lines:
        point = job.point(line.end)  # a GEONET station is always the base
        is_compared = job.point(line.start).kind == "geonet" != point.kind
        if (
            is_compared
            and line.end in adjusted_m
            and (height_m := heights_m.get(point.id)) is not None
        ):
            ellipsoidal_m = to_geodetic(line.start_xyz_m + line.vector_m)[2]
            own_m = half_up(height_m + ellipsoidal_m - adjusted_m[line.end], 3)
            session = names[line.end_session]
            yield SetUpHeight(point.id, session, line.start, own_m, whole_mm(own_m - height_m))


def _mm(length_m: float) -> int | None:
    return None if math.isinf(length_m) else round(1000 * length_m)
