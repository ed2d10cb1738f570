"""Loads both ends of a baseline, at the longest interval that is enough for the solver."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from processing.baseline.station.model import (
    BANDS,
    SHORT_SESSION_S,
    SOLVING_INTERVAL_S,
    SYSTEMS,
    interval_of,
)
from processing.formats.load import (
    LoadedData,
    load_contents,
    load_navigation,
    load_together,
    require_epochs,
)
from processing.formats.selection import Selection
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.observations import Observations, on_grid
from processing.gnss.time import SECOND_NS


def load_pair(
    base: Path,
    rover: Path,
    navigation_files: Sequence[Path],
    start_ns: int | None = None,
    end_ns: int | None = None,
    near_ns: int | None = None,
) -> tuple[Observations, Observations, Navigation]:
    """Ephemerides come from the navigation files and from either end's log."""
    selection = Selection(SOLVING_INTERVAL_S, start_ns, end_ns, SYSTEMS, BANDS, near_ns=near_ns)
    given = load_navigation(navigation_files, near_ns=near_ns)
    ends, selection = load_together([base, rover], selection, given)
    if closer := _finer_selection(ends, selection):
        selection = closer
        ends = [load_contents([path], selection) for path in (base, rover)]
    for path, contents in zip((base, rover), ends, strict=True):
        require_epochs([path], contents, selection)
    parts = [given, *(contents.navigation for contents in ends)]
    at_base, at_rover = _on_common_epochs(ends[0].observations, ends[1].observations)
    return at_base, at_rover, merge_navigation(parts)


def shared_interval_s(first_step_s: float, second_step_s: float) -> int:
    """Return the interval at which to sample two ends that logged at these steps.

    It is 30 s if both have those epochs. Otherwise it is their common interval, such as 20 s, or
    else one second.
    """
    shared_s = math.lcm(*(max(round(step_s), 1) for step_s in (first_step_s, second_step_s)))
    if SOLVING_INTERVAL_S % shared_s == 0:
        return SOLVING_INTERVAL_S
    return shared_s if shared_s < SOLVING_INTERVAL_S else 1


def _on_common_epochs(*ends: Observations) -> list[Observations]:
    """Without this, the finer end would be thinned to 30 s and miss most of the other's epochs."""
    steps_s = [interval_of(end.epoch_ns) for end in ends]
    interval_s = shared_interval_s(*steps_s)
    if interval_s == SOLVING_INTERVAL_S:
        return list(ends)
    coarse_ns = ends[steps_s.index(max(steps_s))].epoch_ns
    mark_ns = (int(coarse_ns[len(coarse_ns) // 2]) + SECOND_NS // 2) // SECOND_NS * SECOND_NS
    return [
        end.select_epochs(on_grid(end.epoch_ns - mark_ns, interval_s))
        if step_s < interval_s
        else end
        for end, step_s in zip(ends, steps_s, strict=True)
    ]


def _finer_selection(ends: list[LoadedData], selection: Selection) -> Selection | None:
    """Select every second of the common time, if it is short or its epochs miss the 30 s marks."""
    spans = [contents.span for contents in ends if contents.span and contents.epochs]
    if len(spans) < len(ends):
        return None
    start_ns = max(selection.start_ns or 0, *(span[0] for span in spans))
    end_ns = min(selection.end_ns or spans[0][1], *(span[1] for span in spans))
    is_long = end_ns - start_ns >= SHORT_SESSION_S * SECOND_NS
    on_marks = all(interval_of(end.observations.epoch_ns) == SOLVING_INTERVAL_S for end in ends)
    if end_ns <= start_ns or (is_long and on_marks):
        return None
    return replace(selection, interval_s=1, start_ns=start_ns, end_ns=end_ns)
