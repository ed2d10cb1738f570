"""Each limit of Art. 18 and 19 on closures and residuals, just inside and just outside."""

import numpy as np
import pytest

from processing.network.adjustment import checks as network
from processing.rules.limits import MANUAL_2017


@pytest.mark.parametrize("rule", [network.ROUTE_CLOSURE, network.TRIAL_CLOSURE])
@pytest.mark.parametrize(
    ("closure_m", "length_m", "verdict"),
    [
        (0.0904, 36_000, "pass"),
        (-0.0904, 36_000, "pass"),
        (0.0905, 36_000, "fail"),
        (-0.0905, 36_000, "fail"),
        (0.090, 35_999, "fail"),  # 89.999 mm is cut down to 89
    ],
)
def test_closure_is_within_15_mm_root_km(rule, closure_m, length_m, verdict):
    assert network.check_closure(rule, closure_m, length_m, MANUAL_2017, "").verdict == verdict


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(("size_m", "verdict"), [(0.0204, "pass"), (-0.0205, "fail")])
def test_trial_residuals_are_within_20_mm(axis, size_m, verdict):
    checks = network.check_trial_residuals(size_m * np.eye(3)[axis], MANUAL_2017, "")
    assert [c.verdict for c in checks] == [verdict if i == axis else "pass" for i in range(3)]


@pytest.mark.parametrize(("size_m", "verdict"), [(-0.0804, "pass"), (0.0805, "fail")])
def test_slope_residual_is_within_80_mm(size_m, verdict):
    assert network.check_slope_residual(size_m, MANUAL_2017, "").verdict == verdict


@pytest.mark.parametrize(("table_m", "verdict"), [(79.6, "pass"), (74.5, "fail")])
def test_a_plaques_height_is_named(table_m, verdict):
    check = network.check_geonet_height(table_m, 79.7, "G1")
    assert check.verdict == verdict
    assert ("付属標" in check.advice.en) == (verdict == "fail")
