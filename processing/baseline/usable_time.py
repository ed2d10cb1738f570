"""Usable time (Art. 13(2)(i)): epochs close enough together, with enough satellites."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from processing.basics.arrays import Bools, Ints
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS, Span
from processing.rules.limits import Limits, edition_or_default


@dataclass(frozen=True)
class Coverage:
    epoch_ns: Ints
    gps: Ints  # satellites per epoch, QZSS among them
    glonass: Ints
    limits: Limits = field(default_factory=edition_or_default)

    @classmethod
    def of(
        cls, epoch_ns: Ints, satellite: Ints, tracked: Bools, limits: Limits | None = None
    ) -> Coverage:
        """`tracked` is by [epoch, satellite]."""
        is_glonass = satellite // 100 == System.GLONASS
        gps, glonass = tracked[:, ~is_glonass].sum(axis=1), tracked[:, is_glonass].sum(axis=1)
        return cls(epoch_ns, gps, glonass, edition_or_default(limits))

    @property
    def enough(self) -> Bools:
        mixed = np.minimum(self.gps, self.glonass) >= self.limits.satellites_per_system
        mixed &= self.gps + self.glonass >= self.limits.satellites_with_glonass
        return np.asarray(mixed | (self.gps >= self.limits.satellites_gps))

    @property
    def usable_steps(self) -> Bools:
        """For each pair of neighbouring epochs, whether the time between them counts."""
        enough = self.enough
        return enough[:-1] & enough[1:] & (np.diff(self.epoch_ns) <= self._longest_step_ns)

    @property
    def spans(self) -> tuple[Span, ...]:
        return spans_of(self.epoch_ns, self.usable_steps)

    @property
    def usable_s(self) -> float:
        return float(np.diff(self.epoch_ns)[self.usable_steps].sum() / SECOND_NS)

    @property
    def epochs_to_solve(self) -> Bools:
        """The epochs with enough satellites. If under half, all: a vector is still useful."""
        enough = self.enough
        return enough if enough.mean() >= 0.5 else np.ones_like(enough)

    @property
    def middle_ns(self) -> int:
        """The epoch that splits the usable time equally. It belongs to both halves."""
        steps_ns = np.diff(self.epoch_ns, prepend=self.epoch_ns[0])
        usable_ns = steps_ns * np.append(False, self.usable_steps)
        if usable_ns.sum() < np.minimum(steps_ns, self._longest_step_ns).sum() / 2:
            return int(self.epoch_ns[len(self.epoch_ns) // 2])
        so_far_ns = np.cumsum(usable_ns)
        return int(self.epoch_ns[np.argmin(np.abs(2 * so_far_ns - so_far_ns[-1]))])

    def between(self, start_ns: int, end_ns: int) -> Coverage:
        inside = (self.epoch_ns >= start_ns) & (self.epoch_ns <= end_ns)
        return Coverage(self.epoch_ns[inside], self.gps[inside], self.glonass[inside], self.limits)

    def fewest_satellites(self) -> tuple[int, bool]:
        """The least count among the epochs solved, and whether GLONASS is part of that count."""
        with_glonass = np.minimum(self.gps, self.glonass) >= self.limits.satellites_per_system
        count = self.gps + self.glonass * with_glonass
        # An epoch without enough satellites ranks before one that has enough with the same count.
        rank = np.where(self.epochs_to_solve, count + 100 * self.enough, np.inf)
        worst = int(np.argmin(rank))
        return int(count[worst]), bool(with_glonass[worst])

    @property
    def _longest_step_ns(self) -> int:
        return self.limits.interval_s * SECOND_NS


def spans_of(epoch_ns: Ints, steps: Bools) -> tuple[Span, ...]:
    """Convert runs of consecutive steps to time spans."""
    edges = np.flatnonzero(np.diff(steps, prepend=False, append=False))
    return tuple((int(start), int(end)) for start, end in epoch_ns[edges].reshape(-1, 2))


def total_s(spans: Sequence[Span]) -> float:
    return sum(end_ns - start_ns for start_ns, end_ns in spans) / SECOND_NS


def continuous_stretches(spans: Sequence[Span], limits: Limits) -> list[tuple[Span, ...]]:
    """準則 Art. 89(2)(i): divide usable spans at each break that is longer than the limit."""
    longest_ns = math.inf if limits.longest_break_s is None else limits.longest_break_s * SECOND_NS
    stretches: list[list[Span]] = []
    for span in spans:
        if not stretches or span[0] - stretches[-1][-1][1] > longest_ns:
            stretches.append([])
        stretches[-1].append(span)
    return [tuple(stretch) for stretch in stretches]


def longest_stretch(spans: Sequence[Span], limits: Limits) -> tuple[Span, ...]:
    """The stretch that is solved and checked. Only time decides, never how well it agrees."""
    return max(continuous_stretches(spans, limits), key=total_s, default=())


def counted_stretch(spans: Sequence[Span], now_ns: int, limits: Limits) -> tuple[Span, ...]:
    """A stretch that is as long as a session, or else the one that can still grow at `now_ns`."""
    longest = longest_stretch(spans, limits)
    if total_s(longest) >= limits.session_s:
        return longest
    return continuous_stretches([*spans, (now_ns, now_ns)], limits)[-1][:-1]


def outside(epoch_ns: Ints, excluded: Sequence[Span]) -> Bools:
    keep = np.ones(len(epoch_ns), dtype=bool)
    for start_ns, end_ns in excluded:
        keep &= (epoch_ns < start_ns) | (epoch_ns > end_ns)
    return keep
