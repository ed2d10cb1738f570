"""Reuses a baseline or a station's model after a small change of an antenna height or a base."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.baseline.result import Baseline, BaselineEnd
from processing.baseline.station.model import StationModel
from processing.basics.arrays import Floats
from processing.gnss.geodesy import enu_rotation

_FARTHEST_SHIFT_M = 0.1  # a base that moves so far changes a vector by about 0.1 mm


def shift_baseline(
    solved: Baseline, antenna_heights_m: Sequence[float | None], base_xyz_m: Floats | None
) -> Baseline | None:
    """The baseline for these heights of base and rover, or None if it must be solved again.

    The phases give the vector between the antennas, so a new height only moves the mark below.
    A height or a position of None stays as it was solved.
    """
    base, rover = map(_with_height, (solved.base, solved.rover), antenna_heights_m)
    base_moved_m, rover_moved_m = base.xyz_m - solved.base.xyz_m, rover.xyz_m - solved.rover.xyz_m
    origin_m = base.xyz_m if base_xyz_m is None else base_xyz_m
    shifts_m = np.linalg.norm([base_moved_m, rover_moved_m, origin_m - base.xyz_m], axis=1)
    if not shifts_m.max() <= _FARTHEST_SHIFT_M:
        return None
    whole, first_half, second_half = (
        replace(part, vector_m=part.vector_m + rover_moved_m - base_moved_m)
        for part in (solved.whole, solved.first_half, solved.second_half)
    )
    return replace(
        solved,
        base=replace(base, xyz_m=origin_m),
        rover=replace(rover, xyz_m=origin_m + whole.vector_m),
        whole=whole,
        first_half=first_half,
        second_half=second_half,
    )


def shift_model(model: StationModel, antenna_height_m: float) -> StationModel | None:
    """The model for this height, or None if it must be made again. The antenna has not moved."""
    lower_m = antenna_height_m - model.station.antenna_height_m
    if not abs(lower_m) <= _FARTHEST_SHIFT_M:
        return None
    moved_m = -lower_m * enu_rotation(model.xyz_m)[2]
    return replace(
        model,
        station=replace(model.station, antenna_height_m=antenna_height_m),
        xyz_m=model.xyz_m + moved_m,
        code=model.code and replace(model.code, xyz_m=model.code.xyz_m + moved_m),
    )


def _with_height(end: BaselineEnd, height_m: float | None) -> BaselineEnd:
    """The end with its antenna where it was, and its mark this far below."""
    if height_m is None:
        return end
    moved_m = (end.station.antenna_height_m - height_m) * enu_rotation(end.xyz_m)[2]
    return replace(
        end,
        station=replace(end.station, antenna_height_m=height_m),
        xyz_m=end.xyz_m + moved_m,
        code_xyz_m=None if end.code_xyz_m is None else end.code_xyz_m + moved_m,
    )
