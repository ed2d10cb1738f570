"""This station's usable time, and how much more a stretch of time needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from processing.baseline.usable_time import counted_stretch, total_s
from processing.gnss.time import Span
from processing.rules.limits import Limits, edition_or_default


@dataclass(frozen=True)
class OwnUsableTime:
    """The usable time of this station, which all its baselines share."""

    usable_spans: tuple[Span, ...]  # on both sides of any break
    last_ns: int  # its last epoch, or the start while there is none
    running: bool
    limits: Limits = field(default_factory=edition_or_default)
    agreed: Span | None = None  # its hours in the day plan
    can_resume: bool = False  # it has ended, but the crew can still choose Log on

    def spans(self, since_ns: int = 0, until_ns: int | None = None) -> tuple[Span, ...]:
        parts = (
            (max(start_ns, since_ns), min(end_ns, until_ns or end_ns))
            for start_ns, end_ns in self.usable_spans
        )
        return tuple(part for part in parts if part[1] > part[0])

    def usable_s(self, since_ns: int = 0, until_ns: int | None = None) -> float:
        return total_s(self.spans(since_ns, until_ns))

    def counted(self, spans: Sequence[Span]) -> tuple[Span, ...]:
        """The spans that count towards a session now. Those before a long break do not."""
        return counted_stretch(spans, self.last_ns, self.limits)

    def missing_s(self, spans: Sequence[Span]) -> float:
        """How long to log on, until these spans make a session."""
        return max(self.limits.session_s - total_s(self.counted(spans)), 0)

    @property
    def needed_s(self) -> float:
        return self.missing_s(self.usable_spans)
