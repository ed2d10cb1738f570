"""Routes through a network. A route is the names of its points, in order."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import count, pairwise
from typing import TypeVar

Route = tuple[str, ...]
Graph = Mapping[str, Mapping[str, float]]  # the length of the leg to each neighbour, in metres
_Node = TypeVar("_Node", bound=Hashable)


def graph_of(legs: Iterable[tuple[str, str, float]]) -> Graph:
    graph: dict[str, dict[str, float]] = {}
    for start, end, length_m in legs:
        graph.setdefault(start, {})[end] = graph.setdefault(end, {})[start] = length_m
    return graph


def length_of(graph: Graph, route: Route) -> float:
    return sum(graph[start][end] for start, end in pairwise(route))


def connected_parts(points: Sequence[str], pairs: Iterable[tuple[str, str]]) -> list[list[str]]:
    """Group the points into connected parts. Each part keeps the given order."""
    graph = graph_of((start, end, 1.0) for start, end in pairs)
    leader: dict[str, str] = {}
    parts: dict[str, list[str]] = {}
    for point in points:
        waiting = [point]
        while waiting:
            if (reached := waiting.pop()) not in leader:
                leader[reached] = point
                waiting += graph.get(reached, ())
        parts.setdefault(leader[point], []).append(point)
    return list(parts.values())


def shortest_routes(graph: Graph, start: str, ends: Iterable[str]) -> dict[str, Route]:
    """Return the shortest route from `start` to each of the `ends` that it can reach."""
    _, before = _search([start], lambda point: graph.get(point, {}).items())
    return {end: tuple(_path(before, end)) for end in ends if end in before}


def chains(graph: Graph, known: Collection[str]) -> list[Route]:
    """The 路線 of Art. 6(2): the legs from one known point or junction to the next."""
    stops = {point for point in graph if point in known or len(graph[point]) != 2}
    all_chains, walked = [], set()
    for start in graph:
        for first in graph[start] if start in stops else ():
            if (start, first) not in walked:
                chain = [start, first]
                while chain[-1] not in stops:
                    chain += [point for point in graph[chain[-1]] if point != chain[-2]]
                walked.add((chain[-1], chain[-2]))
                all_chains.append(tuple(chain))
    return all_chains


def covering_routes(graph: Graph, known: Sequence[str]) -> tuple[list[Route], list[Route]]:
    """Return the shortest routes between known points that together include every leg.

    Also return the chains that no such route can include: dead ends, and loops joined at one point.
    """
    rank = {point: number for number, point in enumerate(known)}
    # Each leg is weighted by the detour that it adds to the way to the nearest known point. This
    # gives the same routes and keeps the searches small (as in A*).
    to_known_m, _ = _search(known, lambda point: graph.get(point, {}).items())
    detours = {
        near: {
            far: max(m + to_known_m[far] - to_known_m[near], 0.0) for far, m in graph[near].items()
        }
        for near in graph
        if near in to_known_m
    }
    routes, open_chains = set(), []
    for chain in chains(graph, rank):
        if chain[0] in to_known_m and (route := _shortest_through(detours, rank, chain)):
            routes.add(route if rank[route[0]] < rank[route[-1]] else route[::-1])
        else:
            open_chains.append(chain)
    needed = []
    covered: set[frozenset[str]] = set()
    for route in sorted(routes, key=lambda route: (length_of(graph, route), route)):
        legs = set(map(frozenset, pairwise(route)))
        if not legs <= covered:
            covered |= legs
            needed.append(route)
    return sorted(needed, key=lambda r: (rank[r[0]], rank[r[-1]], r)), open_chains


# Each point is split into an entrance and an exit, so that only one path can pass through it.
_Gate = tuple[str, bool]  # (point, whether this is its exit)


def _shortest_through(graph: Graph, known: Collection[str], chain: Route) -> Route | None:
    """Two paths with no point in common, from the chain's ends to known points (Suurballe)."""
    if chain[0] == chain[-1]:
        return None
    closed = set(chain)

    def next_steps(gate: _Gate) -> Iterator[tuple[_Gate, float]]:
        point, is_exit = gate
        if not is_exit:
            yield (point, True), 0.0
        elif point not in known:
            yield from (((far, False), m) for far, m in graph[point].items() if far not in closed)

    def arrived(gate: _Gate) -> bool:
        return gate[1] and gate[0] in known

    starts = [(chain[0], True), (chain[-1], True)]
    distance_m, before = _search(starts, next_steps, arrived)
    goal = next(reversed(distance_m))
    if not arrived(goal):
        return None
    first = _path(before, goal)
    used, back = set(pairwise(first)), {far: near for near, far in pairwise(first)}

    def rerouting(gate: _Gate) -> Iterator[tuple[_Gate, float]]:
        """The second path may undo steps of the first. These lengths are never negative."""
        if gate in back:
            yield back[gate], 0.0
        for far, length_m in next_steps(gate):
            if (gate, far) not in used:
                here_m, there_m = (distance_m.get(end, distance_m[goal]) for end in (gate, far))
                yield far, max(length_m + here_m - there_m, 0.0)

    reached, before = _search([start for start in starts if start != first[0]], rerouting, arrived)
    if not arrived(second_goal := next(reversed(reached))):
        return None
    return _extended(chain, used | set(pairwise(_path(before, second_goal))))


def _extended(chain: Route, steps: Collection[tuple[_Gate, _Gate]]) -> Route:
    """A step that one path takes and the other undoes belongs to neither."""
    following = {a[0]: b[0] for a, b in steps if (b, a) not in steps and a[0] != b[0]}
    route = list(chain)
    for _ in ("at its end", "at its start"):
        while route[-1] in following:
            route.append(following[route[-1]])
        route.reverse()
    return tuple(route)


def _search(
    starts: Iterable[_Node],
    next_steps: Callable[[_Node], Iterable[tuple[_Node, float]]],
    arrived: Callable[[_Node], bool] = lambda _: False,
) -> tuple[dict[_Node, float], dict[_Node, _Node]]:
    """Dijkstra: distances in the order settled, up to the first arrival, and predecessors."""
    tie_breaker = count()
    waiting = [(0.0, next(tie_breaker), start) for start in starts]
    best_m = {node: 0.0 for _, _, node in waiting}
    settled: dict[_Node, float] = {}
    before: dict[_Node, _Node] = {}
    while waiting:
        distance_m, _, node = heapq.heappop(waiting)
        if node in settled:
            continue
        settled[node] = distance_m
        if arrived(node):
            break
        for far, length_m in next_steps(node):
            if distance_m + length_m < best_m.get(far, math.inf):
                best_m[far], before[far] = distance_m + length_m, node
                heapq.heappush(waiting, (best_m[far], next(tie_breaker), far))
    return settled, before


def _path(before: Mapping[_Node, _Node], end: _Node) -> list[_Node]:
    path = [end]
    while path[-1] in before:
        path.append(before[path[-1]])
    return path[::-1]
