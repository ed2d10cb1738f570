"""The trial adjustment of Art. 18(2)(ii)ロ and the final one of Art. 19."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.baseline.result import Baseline
from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.network.adjustment.least_squares import (
    Adjustment,
    Cluster,
    Vector,
    neu_rotation,
    variances_along,
)
from processing.network.coordinates import position_of
from processing.network.plan.job import Job
from processing.network.plan.routes import connected_parts
from processing.network.results import (
    AdjustedStation,
    AdjustedVector,
    FixedPoint,
    HeldCoordinates,
    JobBaseline,
    NetworkAdjustment,
)
from processing.rules.limits import Limits

_FIXED_BY_JOB = Text("Fixed variances, as the job asks.", "作業の指定により、分散の固定値を使用。")
_FIXED_FOR_MIXED_BASELINES = Text(
    "Fixed variances, since the baselines differ in method or duration.",
    "基線の解析手法又は解析時間が同じでないため、分散の固定値を使用。",
)
_OWN_COVARIANCES = Text(
    "The baselines' own covariances, since all share one method and duration.",
    "すべての基線の解析手法と解析時間が同じため、基線解析の分散・共分散を使用。",
)


@dataclass(frozen=True)
class Network:
    """The inputs of the adjustments. A baseline is identified by its index in `baselines`."""

    job: Job
    limits: Limits
    baselines: Sequence[JobBaseline]
    legs: Sequence[int]  # adopted and FIX
    fixed: Mapping[str, FixedPoint]
    approximate_m: Mapping[str, Floats]
    reference: FixedPoint

    def trial(self) -> NetworkAdjustment | None:
        held: dict[str, HeldCoordinates] = {self.reference.station: "fixed"}
        part = next((part for part in self.parts() if self.reference.station in part), [])
        return self._adjustment_result(self.within(part, self.legs), held)

    def final(self) -> NetworkAdjustment | None:
        """Adjust every part of the network that has two known points (Art. 19(1))."""
        held: dict[str, HeldCoordinates] = {}
        numbers: list[int] = []
        for part in self.parts():
            known = self.known_in(part)
            if len(known) < 2:
                continue
            numbers += self.within(part, self.legs)
            for point in known:
                held[point.station] = self._held(point)
                if held[point.station] == "height" and point.tie is not None:  # Art. 19(6)
                    numbers.append(point.tie)
                    if not self.fixed[point.geonet].known:
                        held[point.geonet] = "position"
            if all(held[point.station] == "height" and point.tie is None for point in known):
                held[known[0].station] = "fixed"  # each part needs one fixed position
        # A tie may end at the only known point of another part.
        ends = {end for n in numbers for end in (self.baselines[n].start, self.baselines[n].end)}
        held |= dict.fromkeys((ends & self.fixed.keys()) - held.keys(), "position")
        return self._adjustment_result(sorted(set(numbers)), held)

    def parts(self) -> list[list[str]]:
        pairs = [(self.baselines[number].start, self.baselines[number].end) for number in self.legs]
        return connected_parts(list(dict.fromkeys(end for pair in pairs for end in pair)), pairs)

    def known_in(self, part: Sequence[str]) -> list[FixedPoint]:
        return [self.fixed[station] for station in part if station in self.fixed]

    def within(self, part: Sequence[str], numbers: Sequence[int]) -> list[int]:
        stations = set(part)
        ends = ((n, {self.baselines[n].start, self.baselines[n].end}) for n in numbers)
        return [number for number, both in ends if both <= stations]

    def adjust(
        self,
        numbers: Sequence[int],
        held: Mapping[str, HeldCoordinates],
        covariances_m2: Sequence[Floats],
    ) -> Adjustment:
        baselines = [self.baselines[number] for number in numbers]
        clusters = [
            Cluster((Vector(line.start, line.end, line.vector_m),), covariance_m2)
            for line, covariance_m2 in zip(baselines, covariances_m2, strict=True)
        ]
        ends = {end for line in baselines for end in (line.start, line.end)}
        stations = (self.job.station(point.id) for point in self.job.points)
        return Adjustment({s: self.approximate_m[s] for s in stations if s in ends}, held, clusters)

    def adjust_as(self, reported: NetworkAdjustment) -> Adjustment:
        """Repeat the adjustment that gave this report."""
        return self.adjust(
            [vector.baseline for vector in reported.vectors],
            {each.station: each.held for each in reported.stations},
            [vector.covariance_m2 for vector in reported.vectors],
        )

    def fixed_covariance_m2(self) -> Floats:
        return fixed_covariance_m2(self.limits, self.reference.position.xyz_m)

    def _held(self, point: FixedPoint) -> HeldCoordinates:
        if self.job.point(point.station).kind == "geonet":
            return "fixed"
        located = point.tie is not None
        return "fixed" if located and self.job.method.benchmarks_fixed == "all" else "height"

    def _adjustment_result(
        self, numbers: list[int], held: Mapping[str, HeldCoordinates]
    ) -> NetworkAdjustment | None:
        if not numbers:
            return None
        solved = [self.baselines[number].solved for number in numbers]
        why = (
            _OWN_COVARIANCES
            if len(set(map(_method_and_time, solved))) == 1
            else _FIXED_FOR_MIXED_BASELINES
        )
        why = _FIXED_BY_JOB if self.job.method.variances == "fixed" else why
        covariances_m2 = [baseline.whole.covariance_m2 for baseline in solved]
        if why is not _OWN_COVARIANCES:
            covariances_m2 = [self.fixed_covariance_m2()] * len(numbers)
        adjusted = self.adjust(numbers, held, covariances_m2)
        stations = tuple(
            AdjustedStation(
                station,
                held.get(station, "free"),
                position_of(self.approximate_m[station]),
                position_of(xyz_m),
                np.sqrt(variances_along(neu_rotation(xyz_m), covariance_m2)).round(7),
            )
            for station, xyz_m, covariance_m2 in zip(
                adjusted.stations, adjusted.xyz_m, adjusted.covariance_m2, strict=True
            )
        )
        rotation = neu_rotation(self.reference.position.xyz_m)
        normalised, redundancy = adjusted.normalised_residuals(rotation), adjusted.redundancy
        vectors = tuple(
            AdjustedVector(
                number,
                self.baselines[number].start,
                self.baselines[number].end,
                adjusted.observed_m[i],
                covariances_m2[i],
                adjusted.residual_m[i],
                rotation @ adjusted.residual_m[i],
                float(adjusted.slope_residual_m[i]),
                normalised[i],
                float(redundancy[i]),
            )
            for i, number in enumerate(numbers)
        )
        factor = adjusted.variance_factor
        return NetworkAdjustment(
            stations,
            vectors,
            why is not _OWN_COVARIANCES,
            why,
            adjusted.degrees_of_freedom,
            adjusted.weighted_squares,
            None if factor is None else math.sqrt(factor),
        )


def fixed_covariance_m2(limits: Limits, reference_xyz_m: Floats) -> Floats:
    """Art. 18(2)(ii)ロ(3), rotated from north, east and up at the reference point."""
    horizontal_mm = limits.fixed_sigma_horizontal_mm
    sigmas_m = np.array([horizontal_mm, horizontal_mm, limits.fixed_sigma_vertical_mm]) / 1000
    rotation = neu_rotation(reference_xyz_m)
    return np.asarray(rotation.T * sigmas_m**2 @ rotation)


def _method_and_time(baseline: Baseline) -> tuple[object, ...]:
    glonass = any(name.startswith("R") for name in baseline.whole.satellites)
    settings = baseline.frequencies, baseline.troposphere, baseline.mask_deg, glonass
    return *settings, round(baseline.interval_s), round(baseline.whole.usable_s)
