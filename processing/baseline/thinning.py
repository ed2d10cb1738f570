"""Loads a session at the solver's interval, or in full if its epochs miss that interval."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from processing.baseline.station.model import SOLVING_INTERVAL_S, interval_of
from processing.formats.load import LoadedData, load_contents
from processing.formats.selection import Selection


def load_thinned(paths: Sequence[Path], selection: Selection) -> LoadedData:
    """Load at the selection's interval. Data off those marks, such as 20 s data, is all kept."""
    contents = load_contents(paths, selection)
    epoch_ns = contents.observations.epoch_ns
    if selection.interval_s != SOLVING_INTERVAL_S or contents.epochs <= len(epoch_ns):
        return contents
    if len(epoch_ns) > 1 and interval_of(epoch_ns) == SOLVING_INTERVAL_S:
        return contents
    return load_contents(paths, replace(selection, interval_s=1))
