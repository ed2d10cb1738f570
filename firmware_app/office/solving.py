"""Solving a job's baselines: outward from the fixed points, on all cores, each station once."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import permutations

from firmware_app.office.baseline_cache import BaselineCache
from firmware_app.office.job_folder import JOB_FILE, JobFolder
from firmware_app.office.job_sessions import Holdings, Window, span_of
from firmware_app.office.session_data import load_for_solving
from processing.arrays import Floats
from processing.baseline.result import Baseline
from processing.baseline.solve import solve_baseline
from processing.baseline.station import StationModel, model_station
from processing.errors import HyokoError
from processing.formats.antenna_tables import load_antenna_table
from processing.formats.load import load_navigation
from processing.gnss.antennas import Antenna
from processing.gnss.navigation import Navigation
from processing.gnss.time import SECOND_NS
from processing.network.coordinates import fixed_point, needed_pairs, planned_xyz
from processing.network.results import JobBaseline, JobSession
from processing.text import NO_TEXT

Progress = Callable[[str, float, float], None]  # label, done, total

_SHORTEST_OVERLAP_NS = 300 * SECOND_NS  # less is one crew packing up as another starts
_BATCH = 48  # baselines at a time, which bounds the memory that modelled stations take


@dataclass(frozen=True, eq=False)
class _Task:
    pair: tuple[str, str]
    sessions: Mapping[str, JobSession]  # by station
    window: Window


def solve_all(
    folder: JobFolder, holdings: Holdings, checksums: Mapping[str, str], progress: Progress
) -> list[JobBaseline]:
    """Every observation of every pair that the job needs. `checksums` are by relative path."""
    pairs = needed_pairs(holdings.job, planned_xyz(holdings.job, folder.geoid))
    waiting = _tasks(pairs, holdings.windows)
    total = len(waiting)
    positions = _Positions(folder, holdings)
    observed: list[JobBaseline] = []
    # numpy does the work and releases the interpreter's lock, so threads fill the cores.
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        solver = _Solver(folder, checksums, waiting, pool)
        while waiting:
            progress("Solving baselines", len(observed), total)
            batch = positions.next_batch(waiting)
            for task, outcome in zip(batch, solver.start(batch, positions), strict=True):
                observed.append(outcome.result())
                solver.release(task)
                progress(f"Solved {observed[-1].name}", len(observed), total)
            positions.carry(observed[-len(batch) :])
            waiting = [task for task in waiting if task not in batch]
    finally:
        pool.shutdown(cancel_futures=True)
    return observed


def _tasks(pairs: Sequence[tuple[str, str]], windows: Sequence[Window]) -> list[_Task]:
    rank = {pair: number for number, pair in enumerate(pairs)}
    tasks = []
    for window in windows:
        found = []
        for first, second in permutations(window.sessions, 2):
            pair = first.record.point, second.record.point
            starts_ns, ends_ns = zip(span_of(first.record), span_of(second.record), strict=True)
            if pair in rank and min(ends_ns) - max(starts_ns) >= _SHORTEST_OVERLAP_NS:
                found.append(_Task(pair, {pair[0]: first, pair[1]: second}, window))
        tasks += sorted(found, key=lambda task: rank[task.pair])
    return tasks


class _Positions:
    """Art. 17(3)(vi): every baseline starts from a fixed point, or from a position carried on."""

    def __init__(self, folder: JobFolder, holdings: Holdings) -> None:
        self._job, self._geoid = holdings.job, folder.geoid
        self.xyz_m: dict[str, Floats] = {}
        self._ends: dict[tuple[str, str], tuple[str, str]] = {}
        for station, xyz_m in planned_xyz(self._job, self._geoid).items():
            if self._job.point(station).kind == "geonet":
                self._place(station, xyz_m)

    def next_batch(self, waiting: Sequence[_Task]) -> list[_Task]:
        """Where nothing known is near, one baseline starts from its receiver's own position."""
        ready = [task for task in waiting if any(end in self.xyz_m for end in task.pair)]
        return ready[:_BATCH] or [waiting[0]]

    def ends(self, task: _Task) -> tuple[str, str]:
        """Base and rover. Every observation of a pair runs the same way."""
        start, end = task.pair
        turned = start not in self.xyz_m and end in self.xyz_m
        return self._ends.setdefault(task.pair, (end, start) if turned else task.pair)

    def carry(self, solved: Sequence[JobBaseline]) -> None:
        for each in sorted(solved, key=lambda each: not each.fixed):
            if each.baseline:
                self._place(each.start, each.baseline.base.xyz_m)
                self._place(each.end, each.baseline.rover.xyz_m)

    def _place(self, station: str, xyz_m: Floats) -> None:
        if station not in self.xyz_m:
            fixed = fixed_point(self._job, self._geoid, self._job.point(station), xyz_m)
            self.xyz_m[station] = (fixed.position.xyz_m if fixed else xyz_m).round(4)


class _Solver:
    """Work is queued after all that it waits for, so the pool's threads never wait in a ring."""

    def __init__(
        self,
        folder: JobFolder,
        checksums: Mapping[str, str],
        tasks: Sequence[_Task],
        pool: ThreadPoolExecutor,
    ) -> None:
        self._root, self._checksums, self._pool = folder.path, checksums, pool
        sessions = [session for task in tasks for session in task.sessions.values()]
        self._uses = Counter(session.record.id for session in sessions)
        self._antennas = _antennas(folder, sessions)
        self._models: dict[str, Future[StationModel]] = {}
        self._navigation: dict[tuple[str, ...], Future[Navigation]] = {}

    def start(self, batch: Sequence[_Task], positions: _Positions) -> list[Future[JobBaseline]]:
        queued = []
        for task in batch:
            base, rover = (task.sessions[station] for station in positions.ends(task))
            xyz_m = positions.xyz_m.get(base.record.point)
            inputs = [self._inputs(end, task.window) for end in (base, rover)]
            cache = BaselineCache(self._root, [*inputs, xyz_m])
            if (cached := cache.read()) is None:
                self._model(base, task.window)
                self._model(rover, task.window)
            queued.append((base, rover, xyz_m, cache, cached))
        self._navigation.clear()
        return [self._pool.submit(self._solve, *arguments) for arguments in queued]

    def release(self, task: _Task) -> None:
        for session in task.sessions.values():
            self._uses[session.record.id] -= 1
            if not self._uses[session.record.id]:
                self._models.pop(session.record.id, None)

    def _inputs(self, session: JobSession, window: Window) -> list[object]:
        paths = (*session.observation_files, *window.navigation_files)
        antenna = self._antennas[session.record.equipment.antenna]
        return [session.record, antenna, [self._checksums[path] for path in paths]]

    def _model(self, session: JobSession, window: Window) -> None:
        if session.record.id in self._models:
            return
        if window.navigation_files not in self._navigation:
            paths = [self._root / path for path in window.navigation_files]
            self._navigation[window.navigation_files] = self._pool.submit(load_navigation, paths)
        navigation, equipment = self._navigation[window.navigation_files], session.record.equipment
        self._models[session.record.id] = self._pool.submit(
            lambda: model_station(
                load_for_solving(self._root, session),
                navigation.result(),
                antenna=self._antennas[equipment.antenna],
                mask_deg=equipment.mask_deg,  # Art. 17(3)(vii)
            )
        )

    def _solve(
        self,
        base: JobSession,
        rover: JobSession,
        base_xyz_m: Floats | None,
        cache: BaselineCache,
        baseline: Baseline | None,
    ) -> JobBaseline:
        why = NO_TEXT
        try:
            if baseline is None:
                models = (self._models[end.record.id].result() for end in (base, rover))
                baseline = solve_baseline(*models, base_xyz_m=base_xyz_m)
                cache.write(baseline)
        except HyokoError as error:
            why = error.text
        later = max(base, rover, key=lambda end: (end.source != "geonet", end.record.start_ns))
        ends = base.record.point, rover.record.point, base.record.id, rover.record.id
        return JobBaseline(*ends, later.record.name, baseline, why=why)


def _antennas(folder: JobFolder, sessions: Sequence[JobSession]) -> dict[str, Antenna | None]:
    """Without a table or a name there is no PCV, and that check fails."""
    table = load_antenna_table(*folder.antenna_tables) if folder.antenna_tables else None
    antennas: dict[str, Antenna | None] = {}
    for session in sessions:
        name = session.record.equipment.antenna
        try:
            if name not in antennas:
                antennas[name] = table.find(name) if table and name.strip() else None
        except HyokoError as error:
            raise HyokoError(
                f"Session {session.name}: {error} In {folder.path / JOB_FILE}, add a table to "
                "antennas, or give the session's antenna under [[session]]."
            ) from None
    return antennas
