"""The solution of one window: the whole session, or a half."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from processing.baseline.ambiguities.fixing import AmbiguityFix, ArcTable, fix_ambiguities
from processing.baseline.ambiguities.quarter_cycles import (
    QuarterCycleGroups,
    find_quarter_cycle_groups,
)
from processing.baseline.differencing.samples import PHASES, Samples
from processing.baseline.estimated_troposphere import estimate_troposphere
from processing.baseline.estimation.least_squares import Estimate, residuals_m, solve_float
from processing.baseline.estimation.noise import NoiseModel, misfit_m, outliers, roughness
from processing.baseline.robust_statistics import rms
from processing.baseline.troposphere_model import TroposphereModel
from processing.basics.arrays import Floats, Ints
from processing.basics.text import Text

_MAX_CLEANINGS = 3
_CLEAN_SHARE = 0.005  # with so few outliers, no others can be hidden
_MIN_FIXED_SHARE = 0.5
_MAX_REJECTED_SHARE = 0.25
_MAX_ADDED_MISFIT_M = 0.019  # a tenth of an L1 cycle
_MAX_MISFIT_M = 0.048  # a quarter


@dataclass(frozen=True)
class WindowSolution:
    """Estimates of the correction to the rover's position, and the data behind them."""

    estimated: Estimate  # with the troposphere estimated
    standard: Estimate
    samples: Samples  # without the outliers
    table: ArcTable
    fix: AmbiguityFix
    noise: NoiseModel
    phases: int
    rejected: int
    rms_m: float
    refusal: Text | None  # why it is not FIX
    families: QuarterCycleGroups | None = None  # where the signals of a band were not aligned
    masked_m2: Floats | None = None  # the position's covariance from the data above the mask alone
    misfit_m: Floats | None = None  # by row of `samples`: the residuals that give `rms_m`


@dataclass(frozen=True)
class WindowExtras:
    """Optional inputs of a window, besides its samples."""

    low: Samples | None = None  # from below the mask, for the weather alone
    marks: Ints | None = None  # by track. With them, the window looks for families
    families: QuarterCycleGroups | None = None  # as found before


def solve_window(
    samples: Samples, length_m: float, rise_m: float, extras: WindowExtras | None = None
) -> WindowSolution:
    extras = extras or WindowExtras()
    window = _solve(samples, length_m, rise_m, extras)
    if window.refusal and samples.is_glonass.any():
        # A bad GLONASS orbit or channel must not prevent a fix that GPS alone would give.
        without_glonass = samples.select(~samples.is_glonass)
        if len(without_glonass):
            second = _solve(without_glonass, length_m, rise_m, extras)
            return window if second.refusal else second
    return window


def _solve(
    samples: Samples, length_m: float, rise_m: float, extras: WindowExtras
) -> WindowSolution:
    weather = TroposphereModel.over(
        int(samples.time_ns[0]), int(samples.time_ns[-1]), length_m, rise_m
    )

    phases = _count_phases(samples)
    noise, table = NoiseModel.first_guess(samples, length_m), ArcTable.of(samples)
    weights = noise.weights(samples, np.ones(len(samples)))
    estimate = solve_float(samples, weights, table.datum_arcs, weather)
    residual_m = residuals_m(samples, weights, estimate)
    for _ in range(_MAX_CLEANINGS):
        is_outlier = outliers(samples, residual_m)
        residual_m[is_outlier] = np.nan
        noise = noise.measured(samples, residual_m, fixed=False)
        rough = roughness(samples, residual_m)
        cleaned, rows = samples.without(is_outlier)
        if not len(cleaned):
            break
        samples, table = cleaned, ArcTable.of(cleaned)
        weights = noise.weights(samples, rough[rows])
        estimate = solve_float(samples, weights, table.datum_arcs, weather)
        residual_m = residuals_m(samples, weights, estimate)
        if is_outlier[:, PHASES].mean() < _CLEAN_SHARE:
            break

    float_rms_m = rms_m = rms(misfit_m(residual_m))
    rejected = phases - _count_phases(samples)
    families, measured = extras.families, estimate.in_measured_weather()
    if extras.marks is not None:
        families = find_quarter_cycle_groups(measured, table, samples, extras.marks)
    if families:
        estimate, measured = (families.taken_from(e, table, samples) for e in (estimate, measured))
        samples, table = families.aligned(samples), families.split(table, samples)
    fix = fix_ambiguities(measured, table)
    if fix.arcs:
        residual_m = residuals_m(samples, weights, fix.applied_to(estimate, table))
        rms_m = rms(misfit_m(residual_m))
    refusal = _refusal(fix, table, float_rms_m, rms_m, rejected / phases)
    if refusal is None:
        noise = noise.measured(samples, residual_m, fixed=True)
        weights = noise.weights(samples, roughness(samples, residual_m))
        estimate = fix.applied_to(solve_float(samples, weights, table.datum_arcs, weather), table)
    measured, standard = estimate.in_measured_weather(), estimate.in_standard_atmosphere()
    masked_m2 = measured.covariance_m2[:3, :3]
    if refusal is None:
        low = families.aligned(extras.low) if families and extras.low else extras.low
        measured = estimate_troposphere(samples, low, noise, table, fix, measured)
    solved = samples, table, fix, noise, phases, rejected, rms_m, refusal
    return WindowSolution(measured, standard, *solved, families, masked_m2, misfit_m(residual_m))


def _refusal(
    fix: AmbiguityFix, table: ArcTable, float_rms_m: float, rms_m: float, rejected_share: float
) -> Text | None:
    if not fix.arcs:
        return _UNSURE.format(ratio=fix.ratio, rate=math.floor(fix.success_rate * 1000) / 10)
    if fix.share_of(table) < _MIN_FIXED_SHARE:
        return _TOO_FEW.format(percent=100 * fix.share_of(table))
    if rejected_share > _MAX_REJECTED_SHARE:
        return _TOO_MANY_OUTLIERS.format(percent=100 * rejected_share)
    if rms_m > min(math.hypot(float_rms_m, _MAX_ADDED_MISFIT_M), _MAX_MISFIT_M):
        return _MISFIT.format(rms_mm=1000 * rms_m)
    return None


def _count_phases(samples: Samples) -> int:
    return int(np.isfinite(samples.value_m[:, PHASES]).sum())


_UNSURE = Text(
    "The whole cycles cannot be told for sure (ratio {ratio:.1f}, success rate {rate:.1f} %).",
    "整数値バイアスを確定できません（決定比 {ratio:.1f}、成功率 {rate:.1f} %）。",
)
_TOO_FEW = Text(
    "The whole cycles are known for only {percent:.0f} % of the data.",
    "整数値バイアスを確定できたデータが {percent:.0f} % しかありません。",
)
_TOO_MANY_OUTLIERS = Text(
    "{percent:.0f} % of the data fits no single position.",
    "データの {percent:.0f} % が異常値として棄却されました。",
)
_MISFIT = Text(
    "The best whole cycles leave residuals of {rms_mm:.0f} mm, too large to trust.",
    "整数値バイアスを固定した後の残差が {rms_mm:.0f} mm と大きすぎます。",
)
