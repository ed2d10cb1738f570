import math

import pytest

from drivers.simulator.generate import generate
from processing.baseline.station.code_position import solve_code
from tests.firmware_app.onsite.simulated_day import DAY, site


@pytest.mark.parametrize("minute", [15, 165, 180])
def test_under_trees_it_uses_l1_alone_when_few_epochs_have_four_satellites_on_l2(minute):
    where, span = site("N1", obstructions=((45, 315, 50),)), {"offset_s": minute * 60}
    solution = solve_code(generate(DAY, where, 900, **span), DAY.navigation(900, **span))
    assert math.dist(solution.xyz_m, where.xyz_m) < 5
