"""Thousands of jobs share a few days of data, so nothing is solved twice.

A baseline is really solved for each new set of observations, ephemerides, calibrations and masks.
When only the antenna heights or the base's position differ, that solution is shifted instead.
"""

import os
from collections import Counter, defaultdict
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import SimpleNamespace

import numpy as np

from firmware_app.judge import session_model, solve_baselines, solver_backend
from firmware_app.onsite.computation.site_backend import InlineExecutor
from processing.baseline.solve import solve_baseline
from processing.baseline.station.code_position import CodeSolution
from processing.baseline.station.mark_position import given_position_warning, mark_to_antenna_m
from processing.baseline.station.model import model_station
from processing.gnss.geodesy import enu_rotation
from tests.firmware_app.onsite.shared_work import digest

_FARTHEST_SHIFT_M = 5.0  # beyond it the solver may lose the FIX, so it really runs
_NEGLIGIBLE_SHIFT_M = 0.2  # it distorts 40 km by about 0.4 mm
_STEP_M = 2.0
_PARTS = ("whole", "first_half", "second_half")

baseline_counts = Counter()


@dataclass
class UnmodelledStation:
    """The arguments of `model_station`, which is only called if a baseline is really solved."""

    observations: object
    navigation: object
    antenna: object = None
    mask_deg: float = 15.0

    @property
    def epoch_ns(self):
        return self.observations.epoch_ns

    @property
    def station(self):
        return self.observations.station

    @cached_property
    def model(self):
        return model_station(
            self.observations, self.navigation, antenna=self.antenna, mask_deg=self.mask_deg
        )

    @cached_property
    def key(self):
        """All that a solution depends on, except where the antenna is above the mark."""
        data, station = self.observations, self.station
        arrays = data.epoch_ns, data.code_m, self.navigation.kepler
        centres = self.antenna and (self.antenna.name, repr(self.antenna.notes), _values(self))
        header = station.name, station.receiver, station.position_xyz_m
        return digest(*(array.tobytes() for array in arrays)), centres, header, self.mask_deg


def _values(end):
    centres = end.antenna.centres.values()
    return digest(*(each.offset_enu_m.tobytes() + each.variation_m.tobytes() for each in centres))


@dataclass
class _SolvedBaseline:
    ends: tuple
    limits: object
    baseline: object = field(init=False)
    _stepped: dict = field(default_factory=dict)

    def solve(self, base_xyz_m):
        baseline_counts["solved"] += 1
        models = (end.model for end in self.ends)
        return solve_baseline(*models, base_xyz_m=base_xyz_m, limits=self.limits)

    def _distortion_m(self, part, moved_m):
        """How a move of the base changes the vector. It is measured by solving once per axis."""
        distortion_m, base_m = np.zeros(3), self.baseline.base.xyz_m
        for number, axis in enumerate(enu_rotation(base_m)):
            if abs(along_m := axis @ moved_m) > _NEGLIGIBLE_SHIFT_M:
                if number not in self._stepped:
                    self._stepped[number] = self.solve(base_m + _STEP_M * axis)
                after, before = (getattr(b, part) for b in (self._stepped[number], self.baseline))
                distortion_m += (after.vector_m - before.vector_m) * along_m / _STEP_M
        return distortion_m

    def shifted(self, ends, base_xyz_m):
        """Return None if the base's antenna is too far from where it was solved."""
        old, old_ends = self.baseline, (self.baseline.base, self.baseline.rover)
        base_up_m, rover_up_m = (
            mark_to_antenna_m(end.station, was.xyz_m) - mark_to_antenna_m(was.station, was.xyz_m)
            for end, was in zip(ends, old_ends, strict=True)
        )
        moved_m = base_xyz_m + base_up_m - old.base.xyz_m
        if np.linalg.norm(moved_m) > _FARTHEST_SHIFT_M or not old.base.code_tolerance_m:
            return None
        baseline_counts["shifted"] += 1
        parts = {}
        for name in _PARTS:
            vector_m = getattr(old, name).vector_m + base_up_m - rover_up_m
            vector_m = vector_m + self._distortion_m(name, moved_m)
            parts[name] = replace(getattr(old, name), vector_m=vector_m)
        base = _moved(old.base, ends[0].station, base_xyz_m, base_up_m)
        rover = _moved(old.rover, ends[1].station, base_xyz_m + parts["whole"].vector_m, rover_up_m)
        warnings = [each for each in old.warnings if each != _position_warning(old.base)]
        warnings += filter(None, [_position_warning(base)])
        return replace(old, base=base, rover=rover, warnings=tuple(warnings), **parts)


def _moved(end, station, xyz_m, up_m):
    code_xyz_m = None if end.code_xyz_m is None else end.code_xyz_m - up_m
    return replace(end, station=station, xyz_m=xyz_m, code_xyz_m=code_xyz_m)


def _position_warning(base):
    code = CodeSolution(base.code_xyz_m, base.code_tolerance_m)
    return given_position_warning(base.station.name, code, base.xyz_m)


class ReusingSolver:
    def __init__(self):
        self._solved = defaultdict(list)

    def __call__(self, *ends, base_xyz_m, limits):
        earlier = self._solved[ends[0].key, ends[1].key, repr(limits)]
        origin_m = ends[0].model.xyz_m if base_xyz_m is None else base_xyz_m
        for each in earlier:
            if baseline := each.shifted(ends, origin_m):
                return baseline
        if earlier:  # the solver's own first step, which needs no new model
            _position_warning(replace(earlier[0].baseline.base, xyz_m=origin_m))
        solved = _SolvedBaseline(ends, limits)
        solved.baseline = solved.solve(base_xyz_m)
        if not earlier:
            earlier.append(solved)
        return solved.baseline


def in_one_process(patch):
    """The benchmarks give each core its own jobs."""
    patch.setattr(solver_backend, "process_pool", lambda: nullcontext(InlineExecutor()))
    patch.setattr(os, "fsync", lambda _: None)  # no power is cut between a write and the next read


def reuse_baselines(patch):
    in_one_process(patch)
    patch.setattr(session_model, "model_station", UnmodelledStation)
    patch.setattr(solve_baselines, "solve_baseline", ReusingSolver())
    no_cache = SimpleNamespace(read=lambda: None, write=lambda _: None)  # every folder is new
    patch.setattr(solver_backend, "BaselineCache", lambda *_: no_cache)
