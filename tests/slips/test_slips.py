"""A seeded hundred of `make bench ONLY=slips`, and checks of the benchmark's own shortcuts."""

import random
from dataclasses import replace

import numpy as np
import pytest

from drivers.simulator.generate import generate
from drivers.simulator.scenario import DEFAULT_PARTNER, DEFAULT_SITE, Scenario
from processing.baseline.solve import solve_baseline
from processing.rules.limits import MANUAL_2017
from tests.slips.mistakes import SlipMaker
from tests.slips.reused_baselines import ReusingSolver, UnmodelledStation, baseline_counts
from tests.slips.schema import COLUMNS
from tests.slips.surveys import SESSION_S, slip_surveys
from tests.slips.trials import SURVEYS, run_survey


@pytest.mark.long
@pytest.mark.parametrize("number", range(SURVEYS))
def test_no_slip_leaves_a_job_ready_with_a_wrong_height(number):
    trials = run_survey(number, 100)
    assert [(trial.story, trial.fault) for trial in trials if trial.fault] == []
    assert len({trial.outcome for trial in trials}) > 1


def test_a_slip_can_be_made_in_every_column_of_the_schema():
    maker = SlipMaker(slip_surveys()[0], True, random.Random(0))
    missed = [str(c) for c in COLUMNS if not any(maker.in_column(c) for _ in range(200))]
    assert len(COLUMNS) > 150
    assert missed == []


@pytest.mark.long
def test_a_shifted_baseline_equals_a_solved_one_within_a_millimetre():
    sky, solver = Scenario(), ReusingSolver()
    sites = (replace(site, with_glonass=False) for site in (DEFAULT_SITE, DEFAULT_PARTNER))
    observed = [generate(sky, site, SESSION_S) for site in sites]

    def ends(*heights_m):
        return [
            UnmodelledStation(each.with_station(antenna_height_m=m), sky.navigation(SESSION_S))
            for each, m in zip(observed, heights_m, strict=True)
        ]

    solver(*ends(1.5, 1.5), base_xyz_m=np.array(DEFAULT_SITE.xyz_m), limits=MANUAL_2017)
    for heights_m, move_m in (((1.6, 1.41), (0, 0, 0)), ((2.5, 0.15), (3, 1, -2))):
        how = {"base_xyz_m": np.add(DEFAULT_SITE.xyz_m, move_m), "limits": MANUAL_2017}
        before = baseline_counts["shifted"]
        shifted = solver(*ends(*heights_m), **how)
        solved = solve_baseline(*(end.model for end in ends(*heights_m)), **how)
        assert baseline_counts["shifted"] == before + 1
        for part in ("whole", "first_half", "second_half"):
            ours, real = getattr(shifted, part), getattr(solved, part)
            assert ours.fixed and real.fixed
            assert np.linalg.norm(ours.vector_m - real.vector_m) < 0.001
        assert shifted.rover.xyz_m == pytest.approx(solved.rover.xyz_m, abs=0.001)
        assert shifted.rover.station == solved.rover.station
