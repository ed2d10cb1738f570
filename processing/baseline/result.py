"""The solver's result types. All can be converted with `to_json` and `from_json`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.gnss.observations import Station
from processing.gnss.time import SECOND_NS, Span

Troposphere = Literal["standard", "estimated"]


@dataclass(frozen=True)
class Solution:
    """One window's vector: mark to mark, rover minus base, geocentric."""

    fixed: bool
    vector_m: Floats
    covariance_m2: Floats
    start_ns: int
    end_ns: int
    usable_s: float
    epochs: int = 0
    observations: int = 0  # phase differences, with the rejected ones
    rejected: int = 0
    ambiguities: int = 0
    ambiguities_fixed: int = 0
    ratio: float = 0.0  # バイアス決定比: second best over best
    success_rate: float = 0.0
    rms_m: float = 0.0
    rdop: float = 0.0
    satellites: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()  # such as "GPS L2 (2X-2L)"
    weather_height_m: float = 0.0  # height with the zenith delay estimated, minus standard
    causes: tuple[Text, ...] = ()  # why it is not FIX

    @property
    def length_m(self) -> float:
        return float(np.linalg.norm(self.vector_m))


@dataclass(frozen=True)
class BaselineEnd:
    """One end of a baseline, as the solver used it."""

    station: Station
    xyz_m: Floats  # of the mark
    antenna_model: str  # the table's entry; "" where no PCV was applied
    phase_centre_up_m: tuple[float, ...] = ()  # L1 and L2, above the antenna's bottom
    code_xyz_m: Floats | None = None  # where its own pseudoranges put the mark
    code_tolerance_m: float = 0.0
    frequencies: int = 0  # that it tracks; 0 if that is not known
    interval_s: float = 0.0  # of its own epochs, as they were taken


@dataclass(frozen=True)
class TimeGap:
    """Time between two usable spans, and which end lost it how."""

    span: Span
    cause: Text


@dataclass(frozen=True)
class Baseline:
    base: BaselineEnd
    rover: BaselineEnd
    whole: Solution
    first_half: Solution
    second_half: Solution
    troposphere: Troposphere
    mask_deg: float
    interval_s: float
    frequencies: int  # 1 or 2
    fewest_satellites: int  # in any usable epoch
    with_glonass: bool  # whether GLONASS counted in that epoch
    usable_spans: tuple[Span, ...]  # of the continuous stretch that was solved
    lost_time: tuple[Text, ...] = ()  # which end lost which hours, and how
    disturbances: tuple[Text, ...] = ()  # slips, noise or weather that may explain a failure
    antenna_moved: Text | None = None  # set when the data shows a step in position
    warnings: tuple[Text, ...] = ()
    unused_spans: tuple[Span, ...] = ()  # usable too, but beyond a break that is too long
    gaps: tuple[TimeGap, ...] = ()  # the longest, in order of time

    @property
    def common_span(self) -> Span:
        """The time that both ends have, with the stretches that were not solved."""
        spans = ((self.whole.start_ns, self.whole.end_ns), *self.unused_spans)
        return min(spans)[0], max(spans)[1]

    @property
    def usable_s(self) -> float:
        return sum(end - start for start, end in self.usable_spans) / SECOND_NS
