"""Whether new points lie in a 結合多角 or on a 単路線 (Art. 6(1), 準則 Art. 76)."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from processing.network.plan.routes import Graph, connected_parts


@dataclass(frozen=True)
class Traverse:
    """New points that are connected without passing through a known point.

    Known points are fixed, so nothing beyond them checks these points. A leg between two known
    points makes no junction, and neither do two routes that share a known point.
    """

    new: tuple[str, ...]
    known: tuple[str, ...]  # that its legs end at
    has_junction: bool


def traverses(graph: Graph, known: Collection[str]) -> list[Traverse]:
    new = [point for point in graph if point not in known]
    inner = [(near, far) for near in new for far in graph[near] if far not in known]
    return [
        Traverse(
            tuple(part),
            tuple(dict.fromkeys(far for near in part for far in graph[near] if far in known)),
            any(len(graph[point]) > 2 for point in part),
        )
        for part in connected_parts(new, inner)
    ]
