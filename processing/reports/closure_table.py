"""The labels and rows of a job's closure tables, for the terminal, the page and the forms."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from processing.basics.text import Text
from processing.network.plan.job import route_name
from processing.network.results import Closure, JobResult
from processing.rules.check import Check

ROUTES_TITLE = Text("Height closures between known points", "既知点間の楕円体高の閉合差")
TRIAL_TITLE = Text(
    "Height closures in the trial adjustment", "仮定三次元網平均計算における楕円体高の閉合差"
)

ROUTE = Text("Route", "路線")
LENGTH = Text("Length", "路線長")
CLOSURE = Text("Closure", "閉合差")
LIMIT = Text("Limit", "許容範囲")
VERDICT = Text("Verdict", "判定")


@dataclass(frozen=True)
class ClosureRow:
    route: str
    length_km: float
    carried_height_m: float
    known_height_m: float
    check: Check  # has the closure, its limit and the verdict


def closure_rows(closures: Iterable[Closure]) -> list[ClosureRow]:
    return [
        ClosureRow(
            route=route_name(*closure.stations),
            length_km=closure.length_m / 1000,
            carried_height_m=closure.carried_height_m,
            known_height_m=closure.known_height_m,
            check=closure.check,
        )
        for closure in closures
    ]


def titled_closure_rows(result: JobResult) -> list[tuple[Text, list[ClosureRow]]]:
    """The title and rows of each table that is not empty."""
    tables = ((ROUTES_TITLE, result.closures), (TRIAL_TITLE, result.trial_closures))
    return [(title, closure_rows(closures)) for title, closures in tables if closures]
