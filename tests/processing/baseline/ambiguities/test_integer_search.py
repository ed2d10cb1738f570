import itertools
import json

import numpy as np
import pytest

from processing.baseline.ambiguities.integer_search import IntegerProblem
from tests.support import real_data


@pytest.mark.parametrize("name", ["delft-3d", "delft-6d", "delft-12d", "rtklib-6d", "rtklib-10d"])
def test_published_searches(name):
    case = json.loads(real_data(f"lambda/{name}.json").read_text())
    problem = IntegerProblem(np.array(case["float_cycles"]), np.array(case["covariance_cycles2"]))
    found = problem.search()
    published = case["candidates"][:2]  # two of the sources give only the best
    assert found.integers.tolist()[: len(published)] == published
    if "squared_norms" in case:
        assert found.squared_norms == pytest.approx(case["squared_norms"][:2], abs=1e-4)
    else:
        assert 1 / found.ratio == pytest.approx(case["best_over_second"], abs=1e-6)
    assert found.ratio < 3


@pytest.mark.parametrize("seed", range(20))
def test_search_equals_trying_everything(seed):
    random = np.random.default_rng(seed)
    root = random.normal(size=(4, 4)) * 0.3
    covariance, floats = root @ root.T + 0.01 * np.eye(4), random.normal(size=4) * 100
    every = np.round(floats) + np.array(list(itertools.product(range(-5, 6), repeat=4)))
    norms = np.einsum("ij,jk,ik->i", every - floats, np.linalg.inv(covariance), every - floats)
    found = IntegerProblem(floats, covariance).search()
    assert found.integers.tolist() == every[np.argsort(norms)[:2]].tolist()
    assert found.squared_norms == pytest.approx(np.sort(norms)[:2])


def test_success_rate_is_a_close_lower_bound():
    random = np.random.default_rng(1)
    root = random.normal(size=(4, 4)) * 0.3
    covariance = root @ root.T
    draws = random.multivariate_normal(np.zeros(4), covariance, 1500)
    right = np.mean([not IntegerProblem(x, covariance).search().integers[0].any() for x in draws])
    assert right - 0.1 < IntegerProblem(draws[0], covariance).success_rate() < right + 0.03


def test_a_hopeless_search_gives_up():
    assert IntegerProblem(np.full(60, 0.5), np.eye(60)).search() is None
