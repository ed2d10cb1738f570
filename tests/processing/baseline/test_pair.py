"""Pairs that were not logged at 30 s."""

import pytest

from drivers.simulator.generate import generate
from processing.baseline.pair import load_pair, shared_interval_s
from processing.formats.rinex.writer import observations_to_rinex
from tests.processing.baseline.simulated import Trial

TRIAL = Trial(duration_s=1800).with_ends({"with_glonass": False}, {"with_glonass": False})


def solve_logged_at(folder, *steps_s):
    paths = folder / "base.rnx", folder / "rover.rnx"
    for path, site, step_s in zip(paths, (TRIAL.base, TRIAL.rover), steps_s, strict=True):
        logged = generate(TRIAL.scenario, site, TRIAL.duration_s, step_s)
        path.write_bytes(observations_to_rinex(logged, program="test"))
    return TRIAL.solve(load_pair(*paths, [])[:2])


@pytest.mark.parametrize("steps_s", [(20, 20), (12, 12), (20, 10), (6, 12)])
def test_a_pair_is_solved_at_the_epochs_that_it_shares(tmp_path, steps_s):
    baseline = solve_logged_at(tmp_path, *steps_s)
    assert baseline.whole.fixed
    assert (baseline.interval_s, baseline.usable_s) == (max(steps_s), 1800)


@pytest.mark.parametrize(
    ("steps_s", "interval_s"), [((1, 30), 30), ((0.2, 15), 30), ((1, 20), 20), ((20, 30), 1)]
)
def test_shared_interval(steps_s, interval_s):
    assert shared_interval_s(*steps_s) == interval_s
