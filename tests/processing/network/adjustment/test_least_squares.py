import numpy as np
import pytest
from scipy.optimize import least_squares

from processing.basics.errors import HyokoError
from processing.gnss.geodesy import enu_rotation, to_geodetic, to_xyz
from processing.network.adjustment.least_squares import Adjustment, Cluster, Vector


def network(seed, count=25, extra=20):
    random = np.random.default_rng(seed)
    truth = {
        f"S{i}": to_xyz(35 + random.random() / 2, 139 + random.random() / 2, 500 * random.random())
        for i in range(count)
    }
    pairs = [(random.integers(i), i) for i in range(1, count)]
    pairs += [random.choice(count, 2, replace=False) for _ in range(extra)]
    clusters = []
    for start, end in ((f"S{a}", f"S{b}") for a, b in pairs):
        root = random.normal(0, 0.003, (3, 3)) + 0.01 * np.eye(3)
        vector = Vector(start, end, truth[end] - truth[start] + root @ random.normal(size=3))
        clusters.append(Cluster((vector,), root @ root.T))
    return truth, clusters


@pytest.mark.parametrize("seed", range(5))
def test_the_sparse_solution_equals_the_dense_textbook_one(seed):
    truth, clusters = network(seed)
    held = {"S3": "fixed", "S11": "fixed"}
    adjusted = Adjustment(truth, held, clusters)

    free = [name for name in truth if name not in held]
    signs = [[(v.end == n) - (v.start == n) for n in free] for v in adjusted.vectors]
    design = np.kron(signs, np.eye(3))
    covariance = np.zeros((len(design),) * 2)
    for i, cluster in enumerate(clusters):
        covariance[3 * i : 3 * i + 3, 3 * i : 3 * i + 3] = cluster.covariance_m2
    weight = np.linalg.inv(covariance)
    misclosure = np.concatenate([v.xyz_m - truth[v.end] + truth[v.start] for v in adjusted.vectors])
    cofactor = np.linalg.inv(design.T @ weight @ design)
    residual = design @ cofactor @ design.T @ weight @ misclosure - misclosure
    of_residual = covariance - design @ cofactor @ design.T

    assert adjusted.residual_m.ravel() == pytest.approx(residual, abs=1e-8)
    redundancy = np.diag(of_residual @ weight).reshape(-1, 3).sum(axis=1)
    assert adjusted.redundancy == pytest.approx(redundancy, abs=1e-8)
    for i, name in enumerate(free):
        own = cofactor[3 * i : 3 * i + 3, 3 * i : 3 * i + 3]
        assert adjusted.cofactor_m2[adjusted.stations.index(name)] == pytest.approx(own, abs=1e-12)
    checked = np.repeat(redundancy > 1e-6, 3)
    normalised = adjusted.normalised_residuals(np.eye(3)).ravel()
    assert np.isnan(normalised[~checked]).all()
    expected = residual[checked] / np.sqrt(np.diag(of_residual)[checked])
    assert normalised[checked] == pytest.approx(expected, abs=1e-4)


def test_stations_held_in_height_or_position_agree_with_a_general_minimiser():
    truth, clusters = network(7, count=5, extra=5)
    held = {"S0": "position", "S1": "height", "S2": "height"}
    given = {name: np.array(to_geodetic(xyz_m)) for name, xyz_m in truth.items()}
    start_m = dict(truth)
    start_m["S0"] = to_xyz(*given["S0"] + (0, 0, 30))
    start_m["S1"] = to_xyz(*given["S1"] + (0.01, 0.01, 0))  # a kilometre off, on a curved earth
    adjusted = Adjustment(start_m, held, clusters)

    moves = np.array([(0, 0, 1), (1, 1, 0), (1, 1, 0), (1, 1, 1), (1, 1, 1)], dtype=bool)

    def positions(unknowns):
        steps = np.zeros(moves.shape)
        steps[moves] = unknowns
        return {n: to_xyz(*given[n] + steps[i] * (1e-5, 1e-5, 1)) for i, n in enumerate(truth)}

    def whitened(unknowns):
        at = positions(unknowns)
        return np.concatenate(
            [
                np.linalg.solve(
                    np.linalg.cholesky(c.covariance_m2), at[v.end] - at[v.start] - v.xyz_m
                )
                for c in clusters
                for v in c.vectors
            ]
        )

    def slopes(unknowns):
        return np.transpose([whitened(unknowns + d) - whitened(unknowns) for d in np.eye(11)])

    best = least_squares(whitened, np.zeros(11), slopes)
    assert adjusted.xyz_m == pytest.approx(np.array([*positions(best.x).values()]), abs=1e-5, rel=0)
    assert adjusted.degrees_of_freedom == 27 - 11
    up = enu_rotation(truth["S1"])[2]
    assert up @ adjusted.cofactor_m2[1] @ up == pytest.approx(0, abs=1e-12)


def test_an_estimated_error_explains_what_removing_the_vector_would():
    truth, clusters = network(3, count=6, extra=10)
    whole = Adjustment(truth, {"S0": "fixed"}, clusters)
    without = Adjustment(truth, {"S0": "fixed"}, clusters[:-1])
    [(size_m, explained)] = whole.estimate_errors([{len(clusters) - 1: np.eye(3)}])
    last, at_m = whole.vectors[-1], dict(zip(truth, without.xyz_m, strict=True))
    assert explained == pytest.approx(whole.weighted_squares - without.weighted_squares)
    assert size_m == pytest.approx(last.xyz_m - at_m[last.end] + at_m[last.start], abs=1e-7)


def test_without_redundancy_there_is_no_variance_factor():
    truth, clusters = network(1, count=3, extra=0)
    adjusted = Adjustment(truth, {"S0": "fixed"}, clusters)
    assert adjusted.variance_factor is None
    assert adjusted.estimate_errors([{0: np.eye(3)}])[0][1] == 0


@pytest.mark.parametrize("held", [{}, {"S0": "height", "S1": "height"}, {"S0": "position"}])
def test_a_network_that_can_slide_is_refused(held):
    with pytest.raises(HyokoError, match="No fixed station holds S0, S1"):
        Adjustment(*network(1)[:1], held, network(1)[1])
