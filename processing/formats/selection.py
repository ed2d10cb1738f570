"""Selects the part of the data that a caller wants, so that readers need not keep the rest."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from processing.basics.arrays import Bools, Ints
from processing.gnss.observations import TAG_TOLERANCE_NS, Observations
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS


@dataclass(frozen=True)
class Selection:
    """A time window, an interval, systems and bands.

    Readers keep the window's epochs that are near the grid, and from its other epochs the rows that
    flag a slip. `finish` decimates after the pieces are joined, so no slip is lost between pieces.
    """

    interval_s: float | None = None
    start_ns: int | None = None
    end_ns: int | None = None
    systems: Collection[System] | None = None
    bands: Collection[int] | None = None
    static: bool = False  # the antenna stood still, whatever the file's flags say
    # For an RTCM log that does not say these things itself:
    near_ns: int | None = None  # a date that the user gave, within three days of it
    together_ns: int | None = None  # the time of the data that it is used with
    glonass_channels: tuple[tuple[int, int], ...] = ()  # pairs of a satellite and its channel

    @property
    def wants_epochs(self) -> bool:
        return self.end_ns is None or self.end_ns >= 0

    def wants(self, system: System, signal: bytes) -> bool:
        in_systems = self.systems is None or system in self.systems
        return in_systems and (self.bands is None or int(signal[:1]) in self.bands)

    def in_window(self, epoch_ns: Ints) -> Bools:
        keep = np.ones(len(epoch_ns), dtype=bool)
        if self.start_ns is not None:
            keep &= epoch_ns >= self.start_ns - TAG_TOLERANCE_NS
        if self.end_ns is not None:
            keep &= epoch_ns <= self.end_ns + TAG_TOLERANCE_NS
        return keep

    def near_grid(self, epoch_ns: Ints) -> Bools:
        if self.interval_s is None:
            return np.ones(len(epoch_ns), dtype=bool)
        interval_ns = round(self.interval_s * SECOND_NS)
        return (epoch_ns + TAG_TOLERANCE_NS) % interval_ns <= 2 * TAG_TOLERANCE_NS

    def finish(self, joined: Observations) -> Observations:
        return joined if self.interval_s is None else joined.decimated(self.interval_s)
