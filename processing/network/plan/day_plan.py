"""The day plan: which crew is at which point on each day, and the agreed start and end."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from processing.gnss.time import DAY_NS, JST, SECOND_NS, Span, from_datetime
from processing.rules.limits import Limits


@dataclass(frozen=True)
class Occupation:
    """One crew at one point. Times are in JST."""

    day: str  # 2026-04-01
    point: str  # the mark's id, even if the antenna is at its eccentric station
    start: str  # 09:00
    end: str  # of the next day, if it is not after the start
    crew: str = ""

    @property
    def span(self) -> Span:
        start_ns, end_ns = (
            from_datetime(datetime.fromisoformat(f"{self.day}T{clock}").replace(tzinfo=JST))
            for clock in (self.start, self.end)
        )
        return start_ns, end_ns if end_ns > start_ns else end_ns + DAY_NS

    def is_with(self, other: Occupation, limits: Limits) -> bool:
        """Whether the two are planned to observe a baseline together, and do not just overlap."""
        shortest_s = min(overlap_s(each.span, each.span) for each in (self, other))
        return overlap_s(self.span, other.span) >= min(limits.session_s, shortest_s)


def overlap_s(one: Span, other: Span) -> float:
    """The result is negative if the spans do not overlap."""
    return (min(one[1], other[1]) - max(one[0], other[0])) / SECOND_NS
