"""Whether the integers that the solver held are the simulator's.

The distance from the truth cannot tell: weather alone moves a short session by more than a wrong
cycle may. So the true atmosphere is taken out, the true position and the solver's integers are
held, and a wrong cycle has nowhere left to hide but the residuals.
"""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from processing.baseline import solve
from processing.baseline.differencing.differences import difference
from processing.baseline.estimation.least_squares import residuals_m, solve_float
from processing.baseline.station.model import model_station

A_THIRD_OF_A_CYCLE_M = 0.06


def solve_and_judge(trial):
    """The baseline, and for the whole and each half whether it holds a wrong integer."""
    observations, windows = trial.observations(), []
    solve_window = solve.solve_window

    def keeping(*arguments):
        windows.append(solve_window(*arguments))
        return windows[-1]

    with patch.object(solve, "solve_window", keeping):
        baseline = trial.solve(observations, troposphere="estimated")
    calm = replace(trial.scenario, peak_tecu=0, wet_waves_m=0, wet_delay_m=0.115)
    calm = replace(calm, pressure_hpa=1013, temperature_c=20)
    real, without = (
        _differences(trial, ends)
        for ends in (observations, replace(trial, scenario=calm).observations())
    )
    atmosphere = replace(real, phase_m=real.phase_m - without.phase_m)
    solutions = baseline.whole, baseline.first_half, baseline.second_half
    return baseline, [
        solution.fixed and _worst_arc_m(trial, solution, window, atmosphere) > A_THIRD_OF_A_CYCLE_M
        for solution, window in zip(solutions, windows, strict=True)
    ]


def _differences(trial, observations):
    navigation = trial.scenario.navigation(trial.duration_s)
    base, rover = (
        model_station(end, navigation, xyz_m=site.xyz_m)
        for end, site in zip(observations, (trial.base, trial.rover), strict=True)
    )
    return difference(base, rover, np.intersect1d(base.epoch_ns, rover.epoch_ns), base.xyz_m)


def _worst_arc_m(trial, solution, window, atmosphere):
    samples, table = window.samples, window.table
    epoch = np.searchsorted(atmosphere.epoch_ns, samples.time_ns)
    column = np.searchsorted(atmosphere.satellite, samples.satellite)
    delay_m = atmosphere.phase_m[:, epoch, column].T
    samples = replace(samples, value_m=samples.value_m - np.hstack([delay_m, 0 * delay_m]))
    samples = replace(samples, arc=np.where(np.isnan(delay_m), -1, samples.arc))

    noise = replace(window.noise, ionosphere_m=0, code_m=10)
    weights = noise.weights(samples, np.ones(len(samples)))
    layout = window.estimated.layout
    estimate = solve_float(samples, weights, table.datum_arcs, layout.weather)
    rough_m = solution.vector_m - window.estimated.value_m[:3]
    truth_m = np.subtract(trial.rover.xyz_m, trial.base.xyz_m) - rough_m
    estimate = estimate.in_standard_atmosphere().given(np.eye(3, layout.size), truth_m)
    residual_m = residuals_m(samples, weights, window.fix.applied_to(estimate, table))[:, :2]
    arc, residual_m = samples.arc[samples.arc >= 0], residual_m[samples.arc >= 0]
    return np.abs(np.bincount(arc, residual_m) / np.bincount(arc).clip(1)).max()
