"""Computes the example network with the program, and compares it with the independent solution."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from processing.baseline.result import Baseline, BaselineEnd, Solution
from processing.evidence import example
from processing.evidence.example import ExampleCase
from processing.evidence.independent_solution import IndependentSolution, solve_independently
from processing.gnss.geoid import geoid_of
from processing.gnss.observations import Station
from processing.gnss.semi_dynamic import SemiDynamic, node_key
from processing.gnss.time import SECOND_NS, parse_time
from processing.network.compute import compute_network
from processing.network.coordinates import needed_pairs, planned_xyz
from processing.network.plan.job import (
    AdjustmentOptions,
    Eccentric,
    Job,
    JobHeading,
    Leg,
    Point,
    route_name,
)
from processing.network.results import JobBaseline, JobResult, JobSession, NetworkAdjustment
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES, Limits
from processing.session.record import SessionRecord

_START_NS = parse_time("2026-04-02T00:00:00")


@dataclass(frozen=True)
class Comparison:
    item: str  # as the PDF names it
    program: float | None
    independent: float
    unit: str
    digits: int  # the two may differ by half a unit of this decimal place

    @property
    def tolerance(self) -> float:
        return 0.5 * 10.0**-self.digits

    @property
    def agrees(self) -> bool:
        return self.program is not None and abs(self.program - self.independent) <= self.tolerance


@dataclass(frozen=True)
class ComparedCase:
    limits: Limits
    working: IndependentSolution
    comparisons: list[Comparison]


@dataclass(frozen=True)
class Evidence:
    cases: list[ComparedCase]
    published: list[Comparison]  # the geoid, which both solutions take from the same model

    @property
    def comparisons(self) -> list[Comparison]:
        return [each for case in self.cases for each in case.comparisons] + self.published

    @property
    def agrees(self) -> bool:
        return all(each.agrees for each in self.comparisons)


def gather_evidence() -> Evidence:
    published = [
        Comparison(
            f"{geoid_of(datum).name}（{latitude}°、{longitude}°）",
            geoid_of(datum).height_m(latitude, longitude),
            height_m,
            "m",
            4,
        )
        for datum, latitude, longitude, height_m in example.PUBLISHED_GEOID
    ]
    return Evidence([_compare_case(case) for case in example.CASES], published)


def _compare_case(case: ExampleCase) -> ComparedCase:
    result = _compute_with_program(_job(case))
    working = solve_independently(case, geoid_of(example.DATUM).height_m)
    adjustment = result.trial if case.held == "trial" else result.final
    comparisons = [Comparison("網平均の自由度", None, working.degrees_of_freedom, "", 0)]
    if adjustment:
        comparisons = [
            *_known_points(result, working),
            *_adjustment(result.job, adjustment, working),
            *_new_points(result, working),
        ]
    return ComparedCase(result.job.limits, working, comparisons)


def _job(case: ExampleCase) -> Job:
    points = [
        Point(name, name, "geonet", *at, levelled=True) for name, at in example.GEONET.items()
    ]
    points.append(Point(example.BENCHMARK, "", "benchmark", *example.BENCHMARK_PLACE, "一等"))
    points += [Point(name, name, "new", *place) for name, place in example.NEW.items()]
    station, distance_m, forward_mm, back_mm = example.ECCENTRIC
    nodes = {node_key(*node): shift for node, shift in example.NODES.items()}
    return Job(
        JobHeading(case.title),
        example.ZONE,
        example.DATUM,
        tuple(points),
        tuple(Leg(*pair) for pair in case.legs),
        (Eccentric(station, example.ECCENTRIC_MARK, distance_m, forward_mm, back_mm),),
        method=AdjustmentOptions(
            example.REFERENCE,
            variances="fixed" if case.fixed_variances else "auto",
            benchmarks_fixed="height" if case.held == "heights" else "all",
        ),
        rules=CURRENT_RULES if case.semi_dynamic else DEFAULT_RULES,
        semi_dynamic=SemiDynamic("", "", "", "", nodes) if case.semi_dynamic else None,
    )


def _compute_with_program(job: Job) -> JobResult:
    """Call the same function as `hyoko compute`, as if the solver had found these vectors."""
    geoid, limits = geoid_of(job.datum), job.limits
    planned_m = planned_xyz(job, geoid)
    span = _START_NS, _START_NS + limits.session_s * SECOND_NS
    stations = [job.station(point.id) for point in job.points]
    sessions = [JobSession(SessionRecord(name, "", "", name, *span), "rinex") for name in stations]
    observed = []
    for pair in needed_pairs(job, planned_m):
        start, end = (job.point(station).id for station in pair)
        vector_m, (xx, xy, xz, yy, yz, zz) = example.VECTORS[start, end]
        covariance_m2 = np.array([(xx, xy, xz), (xy, yy, yz), (xz, yz, zz)]) / 1e6
        solution = Solution(True, np.array(vector_m), covariance_m2, *span, limits.session_s)
        base, rover = (BaselineEnd(Station(mark), planned_m[mark], "") for mark in (start, end))
        settings = limits.mask_deg, limits.interval_s, 2, limits.satellites_gps
        baseline = Baseline(
            base, rover, solution, solution, solution, "standard", *settings, False, (span,)
        )
        observed.append(JobBaseline(*pair, *pair, "", baseline))
    return compute_network(job, geoid, sessions, observed)


def _known_points(result: JobResult, independent: IndependentSolution) -> Iterator[Comparison]:
    fixed = {point.station: point.position.xyz_m for point in result.fixed_points}
    for name in independent.known:
        for axis, program_value, independent_value in zip(
            "XYZ", fixed[name], independent.approximate_m[name], strict=True
        ):
            yield Comparison(f"既知点 {name} の {axis}", program_value, independent_value, "m", 5)


def _adjustment(
    job: Job, adjustment: NetworkAdjustment, independent: IndependentSolution
) -> Iterator[Comparison]:
    vectors = {(job.point(v.start).id, job.point(v.end).id): v for v in adjustment.vectors}
    steps = zip(
        independent.equations.pairs, independent.residuals_mm, independent.lengths_m, strict=True
    )
    for pair, residuals_mm, (observed_m, adjusted_m) in steps:
        vector, name = vectors[pair], route_name(*pair)
        for axis, program_m, independent_value in zip(
            "XYZ", vector.residual_m, residuals_mm, strict=True
        ):
            yield Comparison(f"{name} の残差 Δ{axis}", 1000 * program_m, independent_value, "mm", 2)
        slopes_mm = 1000 * vector.slope_residual_m, 1000 * (adjusted_m - observed_m)
        yield Comparison(f"{name} の斜距離の残差", *slopes_mm, "mm", 2)
    yield Comparison("自由度", adjustment.degrees_of_freedom, independent.degrees_of_freedom, "", 0)
    yield Comparison(
        "残差の重み付き二乗和", adjustment.weighted_squares, independent.weighted_squares, "", 3
    )
    yield Comparison(
        "単位重量当たりの標準偏差", adjustment.unit_sigma, independent.unit_sigma, "", 3
    )
    stations = {job.point(each.station).id: each for each in adjustment.stations}
    for name, xyz_m in independent.adjusted_m.items():
        station = stations[name]
        for axis, program_value, independent_value in zip(
            "XYZ", station.adjusted.xyz_m, xyz_m, strict=True
        ):
            yield Comparison(f"{name} の平均値 {axis}", program_value, independent_value, "m", 5)
        sigmas = zip("NEU", station.sigma_neu_m, independent.sigmas_mm[name], strict=True)
        for axis, program_m, independent_value in sigmas:
            yield Comparison(
                f"{name} の標準偏差 {axis}", 1000 * program_m, independent_value, "mm", 2
            )


def _new_points(result: JobResult, independent: IndependentSolution) -> Iterator[Comparison]:
    points = {point.id: point for point in result.points}
    for name, mark in independent.new.items():
        point = points[name]
        for item, program_value, independent_value in (
            ("楕円体高", point.ellipsoidal_height_m, mark.original[2]),
            ("ジオイド高", point.geoid_m, mark.geoid_m),
            ("標高", point.height_m, independent.mark_height_m(name)),
        ):
            yield Comparison(f"新点 {name} の{item}", program_value, independent_value, "m", 5)
        if plane_m := independent.plane_m(name):
            for axis, program_value, independent_value in zip(
                "XY", (point.x_m, point.y_m), plane_m, strict=True
            ):
                yield Comparison(
                    f"新点 {name} の平面直角座標 {axis}", program_value, independent_value, "m", 4
                )
