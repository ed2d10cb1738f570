from itertools import combinations, pairwise

import numpy as np
import pytest

from processing.network.plan.routes import (
    chains,
    connected_parts,
    covering_routes,
    graph_of,
    length_of,
    shortest_routes,
)


def graph(text):
    return graph_of((leg[0], leg[1], float(leg[2:] or 1)) for leg in text.split())


def every_route(network, known, route):
    for far in network[route[-1]]:
        if far in known and far != route[0]:
            yield (*route, far)
        elif far not in route:
            yield from every_route(network, known, (*route, far))


@pytest.mark.parametrize("seed", range(150))
def test_each_leg_lies_on_its_shortest_route_as_brute_force_finds_it(seed):
    random = np.random.default_rng(seed)
    pairs = random.permutation(list(combinations("ABCpqrstuv", 2)))[: random.integers(8, 18)]
    network = graph_of((str(a), str(b), random.integers(1, 30) ** 2) for a, b in pairs)
    known = [point for point in "ABC" if point in network]

    def shortest_by_leg(routes):
        routes = sorted(routes, key=lambda route: -length_of(network, route))
        return {frozenset(leg): length_of(network, r) for r in routes for leg in pairwise(r)}

    routes, open_chains = covering_routes(network, known)
    possible = [route for start in known for route in every_route(network, known, (start,))]
    assert set(routes) <= set(possible)
    assert shortest_by_leg(routes) == shortest_by_leg(possible)
    assert not shortest_by_leg(open_chains).keys() & shortest_by_leg(possible).keys()


def test_dead_ends_and_loops_on_one_point_are_open():
    routes, open_chains = covering_routes(graph("Ap pB pq Br rs sB"), "AB")
    assert routes == [("A", "p", "B")]
    assert open_chains == [("p", "q"), ("B", "r", "s", "B")]


def test_chains_stop_at_known_points_and_junctions():
    found = chains(graph("Ap pq qB qr rC"), "ABC")
    assert found == [("A", "p", "q"), ("q", "B"), ("q", "r", "C")]


def test_shortest_routes_and_parts():
    network = graph("Ap2 pB2 AB5 Cq")
    assert shortest_routes(network, "A", "ABC") == {"B": ("A", "p", "B")}
    assert connected_parts("ABCpq", ["Ap", "pB", "Cq"]) == [["A", "B", "p"], ["C", "q"]]
