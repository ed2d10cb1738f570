"""What is shifted must equal what is solved again."""

from functools import cache

import numpy as np
import pytest

from processing.baseline.shift import shift_baseline, shift_model
from processing.baseline.solve import solve_baseline
from tests.processing.baseline.simulated import Trial

HOUR = Trial(duration_s=3600)
_observations = cache(HOUR.observations)


@cache
def model(end, height_m):
    """Without a position in the header, as from a raw log."""
    data = _observations()[end].with_station(antenna_height_m=height_m, position_xyz_m=None)
    return HOUR.model(data)


@cache
def solved():
    return solve_baseline(model(0, 1.5), model(1, 1.5), base_xyz_m=HOUR.base.xyz_m)


def test_a_shifted_baseline_equals_one_solved_with_the_new_heights_and_base():
    base_m = np.add(HOUR.base.xyz_m, (0.02, -0.03, 0.01))
    shifted = shift_baseline(solved(), (1.53, 1.46), base_m)
    again = solve_baseline(model(0, 1.53), model(1, 1.46), base_xyz_m=base_m)
    for name in ("whole", "first_half", "second_half"):
        ours, theirs = getattr(shifted, name), getattr(again, name)
        assert ours.fixed and ours.vector_m == pytest.approx(theirs.vector_m, abs=1e-4)
    for ours, theirs in ((shifted.base, again.base), (shifted.rover, again.rover)):
        assert ours.station == theirs.station
        assert ours.xyz_m == pytest.approx(theirs.xyz_m, abs=1e-4)
        assert ours.code_xyz_m == pytest.approx(theirs.code_xyz_m, abs=1e-4)


def test_a_shifted_model_gives_the_same_baseline_as_a_new_one():
    rovers = shift_model(model(1, 1.5), 1.46), model(1, 1.46)
    ours, theirs = (solve_baseline(model(0, 1.5), rover) for rover in rovers)
    assert ours.rover.station == theirs.rover.station
    assert ours.whole.vector_m == pytest.approx(theirs.whole.vector_m, abs=1e-6)


def test_a_large_change_is_never_shifted():
    assert shift_baseline(solved(), (1.65, None), None) is None
    assert shift_baseline(solved(), (None, 1.35), None) is None
    assert shift_baseline(solved(), (None, None), np.add(HOUR.base.xyz_m, 0.1)) is None
    assert shift_model(model(1, 1.5), 1.65) is None
