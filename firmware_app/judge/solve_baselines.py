"""Solves a job's baselines in parallel, outward from the fixed points.

Each station is modelled once.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass
from itertools import permutations
from typing import TypeVar

import numpy as np

from firmware_app.judge.inputs import JOB_FILE, JobInputs
from firmware_app.judge.session_index import ObservingPeriod, SessionIndex, span_of
from firmware_app.judge.session_model import model_session
from firmware_app.judge.solver_backend import SolverBackend
from processing.baseline.result import Baseline
from processing.baseline.solve import solve_baseline
from processing.baseline.station.model import (
    SHORT_SESSION_S,
    SOLVING_INTERVAL_S,
    StationModel,
    interval_of,
)
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError, at_place, error_text
from processing.basics.json_values import to_json
from processing.basics.text import NO_TEXT, Text, TranslatedStr
from processing.formats.antennas.table import AntennaTable
from processing.gnss.antennas import Antenna
from processing.gnss.navigation import Navigation
from processing.network.coordinates import fixed_point, needed_pairs, planned_xyz
from processing.network.reliability.geonet_partners import geonet_partners
from processing.network.results import JobBaseline, JobSession
from processing.network.sessions.position_check import reject_if_misplaced
from processing.session.record import CHANGEOVER_NS

ProgressCallback = Callable[[str, float, float], None]  # label, done, total

_BATCH = 48  # baselines at a time, which bounds the memory that modelled stations take
_Result = TypeVar("_Result")

_MODELLING = Text("Modelling stations", "観測データの読み込み中")
_SOLVED = Text("Solved {name}", "基線解析：{name}")
_UNCALIBRATED = Text(
    "Session {session}: {why} In job.toml, add a table to antennas, or give the session's antenna "
    "under [[session]].",
    "セッション {session}：{why}この機種を含む位相特性表を取り込むか、"
    "セッションの設定でアンテナを訂正してください。",
)
_UNSOLVABLE = Text(
    "Its data could not be solved ({kind}). Look for a damaged or wrongly converted file at either "
    "end; `hyoko baseline` with a third station shows which.",
    "観測データを解析できませんでした（{kind}）。両端のファイルに破損や変換の誤りがないか"
    "確認してください。他の点との `hyoko baseline` で、どちらの端か分かります。",
)


@dataclass(frozen=True, eq=False)
class _BaselineTask:
    pair: tuple[str, str]
    sessions: Mapping[str, JobSession]  # by station
    window: ObservingPeriod

    @property
    def ends(self) -> list[JobSession]:
        return list(self.sessions.values())


def solve_all(
    folder: JobInputs,
    session_index: SessionIndex,
    checksums: Mapping[str, str],
    progress: ProgressCallback,
    backend: SolverBackend | None = None,
    *,
    with_geonet_checks: bool = False,
) -> list[JobBaseline]:
    """Solve every observation of every pair that the job needs.

    `with_geonet_checks` adds a baseline from GEONET to each set-up that has none.
    `checksums` are by relative path.
    """
    planned_m = planned_xyz(session_index.job, folder.geoid)
    backend = backend or SolverBackend(folder.path)
    pairs = needed_pairs(session_index.job, planned_m)
    waiting = [
        task for task in _tasks(pairs, session_index.windows) if backend.is_wanted(task.ends)
    ]
    extra = _geonet_tasks(session_index, planned_m, pairs, backend) if with_geonet_checks else []
    total = len(waiting) + len(extra)
    positions = _StartPositions(folder, session_index)
    observed: list[JobBaseline] = []
    with backend.pool() as pool:
        solver = _BatchSolver(folder, checksums, [*waiting, *extra], pool, backend)
        while waiting or extra:
            progress(TranslatedStr(_MODELLING), len(observed), total)
            finished = [task for task in waiting if not backend.is_growing(task.ends)]
            batch = positions.next_batch(finished or waiting) if waiting else []
            waiting = [task for task in waiting if task not in batch]
            # An extra baseline is solved while its set-up is modelled. No position comes from it.
            modelled = {end.record.id for task in batch for end in task.ends}
            now = [task for task in extra if task.ends[1].record.id in modelled]
            now = now if batch else extra[:_BATCH]
            extra = [task for task in extra if task not in now]
            first = len(observed)
            for line in solver.solve([*batch, *now], positions):
                observed.append(reject_if_misplaced(line, planned_m, session_index.job))
                progress(TranslatedStr(_SOLVED.format(name=line.name)), len(observed), total)
            positions.propagate(observed[first : first + len(batch)])
    return observed


def _geonet_tasks(
    session_index: SessionIndex,
    planned_m: Mapping[str, Floats],
    needed: Sequence[tuple[str, str]],
    backend: SolverBackend,
) -> list[_BaselineTask]:
    window_of = {s.record.id: window for window in session_index.windows for s in window.sessions}
    solved_anyway, tasks = set(map(frozenset, needed)), []
    for partner in geonet_partners(session_index.job, planned_m, session_index.sessions):
        session, pair = partner.session, (partner.station, partner.session.record.point)
        if partner.data and frozenset(pair) not in solved_anyway and backend.compares(session):
            ends = {pair[0]: partner.data, pair[1]: session}
            tasks.append(_BaselineTask(pair, ends, window_of[session.record.id]))
    return tasks


def _tasks(
    pairs: Sequence[tuple[str, str]], windows: Sequence[ObservingPeriod]
) -> list[_BaselineTask]:
    rank = {pair: number for number, pair in enumerate(pairs)}
    tasks = []
    for window in windows:
        window_tasks = []
        for first, second in permutations(window.sessions, 2):
            pair = first.record.point, second.record.point
            starts_ns, ends_ns = zip(span_of(first.record), span_of(second.record), strict=True)
            if pair in rank and min(ends_ns) - max(starts_ns) >= CHANGEOVER_NS:
                window_tasks.append(_BaselineTask(pair, {pair[0]: first, pair[1]: second}, window))
        tasks += sorted(window_tasks, key=lambda task: rank[task.pair])
    return tasks


class _StartPositions:
    """Art. 17(3)(vi): a baseline starts from a fixed point, or a position propagated from one."""

    def __init__(self, folder: JobInputs, session_index: SessionIndex) -> None:
        self._job, self._geoid = session_index.job, folder.geoid
        self.xyz_m: dict[str, Floats] = {}  # by place, for a mark may have several
        self._place_of = {each.record.id: each.place for each in session_index.sessions}
        self._ends: dict[tuple[str, str], tuple[str, str]] = {}
        for station, xyz_m in planned_xyz(self._job, self._geoid).items():
            if self._job.point(station).kind == "geonet":
                self._set_position(station, xyz_m)

    def next_batch(self, waiting: Sequence[_BaselineTask]) -> list[_BaselineTask]:
        """If no waiting baseline has a known end, one starts from its receiver's own position."""
        reached = [task for task in waiting if any(end.place in self.xyz_m for end in task.ends)]
        ready = [task for task in reached if task.sessions[self.ends(task)[0]].place in self.xyz_m]
        return ready[:_BATCH] or [(reached or waiting)[0]]

    def ends(self, task: _BaselineTask) -> tuple[str, str]:
        """Return base and rover. Every observation of a pair has the same direction."""
        start, end = task.pair
        has_start, has_end = (task.sessions[name].place in self.xyz_m for name in task.pair)
        is_reversed = has_end and not has_start
        return self._ends.setdefault(task.pair, (end, start) if is_reversed else task.pair)

    def propagate(self, solved: Sequence[JobBaseline]) -> None:
        for line in sorted(solved, key=lambda line: not line.fixed):
            if line.baseline:
                self._set_position(self._place_of[line.start_session], line.baseline.base.xyz_m)
                self._set_position(self._place_of[line.end_session], line.baseline.rover.xyz_m)

    def _set_position(self, place: str, xyz_m: Floats) -> None:
        if place not in self.xyz_m:
            fixed = fixed_point(self._job, self._geoid, self._job.point(place), xyz_m)
            if fixed and fixed.station == place:
                xyz_m = fixed.position.xyz_m
            self.xyz_m[place] = xyz_m.round(4)


class _BatchSolver:
    def __init__(
        self,
        folder: JobInputs,
        checksums: Mapping[str, str],
        tasks: Sequence[_BaselineTask],
        pool: Executor,
        backend: SolverBackend,
    ) -> None:
        self._backend, self._checksums, self._pool = backend, checksums, pool
        self._limits = folder.job.limits
        sessions = [session for task in tasks for session in task.sessions.values()]
        self._uses = Counter(session.record.id for session in sessions)
        table, table_checksums = backend.antenna_table(folder.antenna_tables)
        self._antennas = _AntennaLookup(folder, table)
        # Every cache key has them, so they are converted only once.
        self._settings = json.dumps(to_json([table_checksums, self._limits]), sort_keys=True)
        self._models: dict[str, Future[StationModel]] = {}

    def solve(
        self, batch: Sequence[_BaselineTask], positions: _StartPositions
    ) -> Iterator[JobBaseline]:
        for first in range(0, len(batch), self._backend.baselines_at_once):
            yield from self._solve(batch[first:][: self._backend.baselines_at_once], positions)
            for name in list(self._models)[: -self._backend.models_kept]:
                del self._models[name]

    def _solve(
        self, batch: Sequence[_BaselineTask], positions: _StartPositions
    ) -> Iterator[JobBaseline]:
        ends = {task: [task.sessions[name] for name in positions.ends(task)] for task in batch}
        bases_m = {task: positions.xyz_m.get(ends[task][0].place) for task in batch}
        caches = {
            task: self._backend.cache(
                ends[task], task.window, self._checksums, bases_m[task], self._settings
            )
            for task in batch
        }
        cached = {task: caches[task].read() for task in batch}
        unsolved = [task for task in batch if cached[task] is None]
        self._start_models(unsolved)
        solving = {
            task: _start_catching_errors(
                self._start_solution, ends[task], task.window, bases_m[task]
            )
            for task in unsolved
        }
        for task in batch:
            baseline, why = cached[task], NO_TEXT
            if baseline is None:
                baseline, why = _baseline_or_reason(solving.pop(task))
                if baseline:
                    caches[task].write(baseline)
            base, rover = (end.record for end in ends[task])
            for session in (base.id, rover.id):
                self._uses[session] -= 1
                if not self._uses[session]:
                    self._models.pop(session, None)
            later = max(ends[task], key=lambda end: (end.source != "geonet", end.record.start_ns))
            name = later.record.name
            yield JobBaseline(base.point, rover.point, base.id, rover.id, name, baseline, why=why)

    def _start_models(self, tasks: Sequence[_BaselineTask]) -> None:
        wanted = {
            session.record.id: (session, task.window.navigation_files)
            for task in tasks
            for session in task.sessions.values()
            if session.record.id not in self._models
        }
        navigation = {
            paths: self._pool.submit(self._backend.navigation, paths)
            for paths in dict.fromkeys(paths for _, paths in wanted.values())
        }
        for name, (session, paths) in wanted.items():
            self._models[name] = _start_catching_errors(
                self._start_model, session, navigation[paths]
            )

    def _start_model(self, session: JobSession, orbits: Future[Navigation]) -> Future[StationModel]:
        antenna = self._antennas.of(session)
        return self._pool.submit(self._backend.model, session, orbits.result(), antenna)

    def _start_solution(
        self, ends: Sequence[JobSession], window: ObservingPeriod, base_m: Floats | None
    ) -> Future[Baseline]:
        models = [self._models[end.record.id].result() for end in ends]
        steps_s = [interval_of(model.epoch_ns) for model in models]
        if min(steps_s) < max(steps_s) == SOLVING_INTERVAL_S:
            # One end logged at, say, 20 s. The other may have had those epochs before thinning.
            thinned = steps_s.index(SOLVING_INTERVAL_S)
            session, at_ns = ends[thinned], models[1 - thinned].epoch_ns
            if session.source == "rinex" and len(at_ns) * min(steps_s) >= SHORT_SESSION_S:
                orbits = self._backend.navigation(window.navigation_files)
                antenna = self._antennas.of(session)
                models[thinned] = model_session(self._backend.root, session, orbits, antenna, at_ns)
        return self._pool.submit(solve_baseline, *models, base_xyz_m=base_m, limits=self._limits)


class _AntennaLookup:
    """Without a table or an antenna name there is no PCV, and the PCV check fails."""

    def __init__(self, folder: JobInputs, table: AntennaTable | None) -> None:
        self._table = table
        self._found: dict[tuple[str, str], Antenna] = {}
        for entry in (entry for entry in folder.session_entries if entry.antenna):
            try:
                self._find(entry.antenna, "")
            except HyokoError as error:
                place = f"{folder.path / JOB_FILE}: [[session]] {entry.id}"
                raise HyokoError(at_place(place, error.text)) from None

    def of(self, session: JobSession) -> Antenna | None:
        equipment = session.record.equipment
        try:
            return self._find(equipment.antenna, equipment.antenna_serial)
        except HyokoError as error:
            raise HyokoError(_UNCALIBRATED.format(session=session.name, why=error.text)) from None

    def _find(self, name: str, serial: str) -> Antenna | None:
        if self._table and name.strip() and (name, serial) not in self._found:
            self._found[name, serial] = self._table.find(name, serial)
        return self._found.get((name, serial))


def _start_catching_errors(
    start: Callable[..., Future[_Result]], *arguments: object
) -> Future[_Result]:
    """If a step cannot be started, return the error in a future, like an error in the step."""
    try:
        return start(*arguments)
    except Exception as error:
        failed: Future[_Result] = Future()
        failed.set_exception(error)
        return failed


def _baseline_or_reason(solving: Future[Baseline]) -> tuple[Baseline | None, Text]:
    """Return the baseline, or why there is none. Bad data does not stop the other baselines."""
    try:
        baseline = solving.result()
    except BrokenExecutor:
        raise
    except (HyokoError, OSError) as error:
        return None, error_text(error)
    except Exception as error:
        return None, _UNSOLVABLE.format(kind=type(error).__name__)
    parts = baseline.whole, baseline.first_half, baseline.second_half
    if not all(np.isfinite([part.vector_m, *part.covariance_m2]).all() for part in parts):
        return None, _UNSOLVABLE.format(kind="NaN")
    return baseline, NO_TEXT
