"""Runs the office's computation on a controller, one baseline at a time and with a cache."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import ClassVar, ParamSpec, TypeVar

from firmware_app.book.session_data import session_observations
from firmware_app.judge.baseline_cache import BaselineCache
from firmware_app.judge.compute import solve_and_check
from firmware_app.judge.session_index import (
    ObservingPeriod,
    SessionIndex,
    amendments_by_session,
    index_sessions,
    span_of,
)
from firmware_app.judge.solver_backend import SolverBackend, solver_fields
from firmware_app.onsite.computation.local_sessions import LocalSessions
from firmware_app.onsite.computation.own_model import model_own_station
from firmware_app.onsite.computation.station_solver import antenna_table
from firmware_app.sync import inbox
from processing.baseline.result import Baseline
from processing.baseline.shift import shift_baseline
from processing.baseline.station.model import SOLVING_INTERVAL_S, StationModel
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.formats.antennas.table import AntennaTable
from processing.formats.load import load_navigation
from processing.gnss.antennas import Antenna
from processing.gnss.geoid import Geoid, geoid_of
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.observations import Observations
from processing.gnss.time import SECOND_NS, Span
from processing.network.plan.day_plan import overlap_s
from processing.network.plan.job import Job, SessionAmendment
from processing.network.results import JobResult, JobSession
from processing.session.window import apply_record

P = ParamSpec("P")
T = TypeVar("T")

_MAX_CACHED = 400  # baselines

_solved: dict[str, Baseline] = {}
_last_result: list[tuple[object, JobResult]] = []


@dataclass(frozen=True)
class _PublishedJobInputs:
    path: Path
    job: Job
    geoid: Geoid
    antenna_tables: tuple[Path, ...]
    session_entries: tuple[SessionAmendment, ...]


@dataclass(frozen=True)
class SiteSolverBackend(SolverBackend):
    local_sessions: LocalSessions
    current_id: str  # the session's id
    more_tables: Sequence[Path]
    read: dict[str, tuple[Observations, Navigation]]  # own sessions, from the raw log
    own_model: list[StationModel] = field(default_factory=list)  # if solving made one
    compared_station: str = ""  # the crew's station, if it has other sessions too

    baselines_at_once: ClassVar[int] = 1
    models_kept: ClassVar[int] = 3

    def session_index(self) -> SessionIndex:
        job_inputs = self._job_inputs()
        sources = sorted(
            self.local_sessions.sources.values(), key=lambda s: (s.session.start_ns, s.session.id)
        )
        entries = amendments_by_session(job_inputs, sources, holds_all=False)
        return index_sessions(job_inputs, sources, entries, self.current_id)

    def compute(self, session_index: SessionIndex) -> JobResult:
        """Reuse the last result if the only new epochs are ours and no other end has them yet."""
        job_inputs, sessions = self._job_inputs(), session_index.sessions
        data_end_ns = max(
            (s.record.end_ns or 0 for s in sessions if not self._is_own(s)), default=0
        )
        records = [
            replace(s.record, end_ns=min(_last_epoch_ns(s), data_end_ns), health=())
            for s in sessions
        ]
        # Our own epochs are the same in the raw log and in each bundle that is made from it.
        own = (s for s in sessions if self._is_own(s) and _is_from_raw_log(s))
        same = {path for s in own for path in (*s.observation_files, *s.navigation_files)}
        files = [{*s.observation_files, *s.navigation_files} - same for s in sessions]
        tables = [(path, path.stat().st_mtime_ns) for path in job_inputs.antenna_tables]
        running = {
            name for name, record in self.local_sessions.entered.items() if record.end_ns is None
        }
        inputs = (
            self.root,
            self.current_id,
            self.local_sessions.plan,
            records,
            files,
            tables,
            running,
        )
        if not (_last_result and _last_result[0][0] == (*inputs, self.local_sessions.facts)):
            attached = (p for s in sessions if s.source == "rinex" for p in s.observation_files)
            checksums = {
                path: self.local_sessions.facts[self.root / path].sha256 for path in attached
            }
            backend = replace(self, compared_station=self._station_to_compare(sessions))
            result = solve_and_check(job_inputs, session_index, checksums, backend=backend)
            _last_result[:] = [((*inputs, self.local_sessions.facts), result)]
        return _last_result[0][1]

    def pool(self) -> AbstractContextManager[Executor]:
        return InlineExecutor()

    def navigation(self, paths: tuple[str, ...]) -> Navigation:
        return merge_navigation([self._navigation(self.root / path) for path in paths])

    def antenna_table(self, paths: Sequence[Path]) -> tuple[AntennaTable | None, Sequence[str]]:
        if not paths:
            return None, ()
        states = [f"{path.parent.name}/{path.name} {path.stat().st_size}" for path in paths]
        return antenna_table(self.local_sessions.folder, self.more_tables), states

    def model(
        self, session: JobSession, navigation: Navigation, antenna: Antenna | None
    ) -> StationModel:
        if self._is_own(session) and self.own_model:
            return self.own_model[0]
        record, first = session.record, self.root.joinpath(*session.observation_files[:1])
        if first in self.local_sessions.logged:
            observations = apply_record(self._from_log(first)[0], record)
            model = model_own_station(
                observations, navigation, antenna=antenna, mask_deg=record.equipment.mask_deg
            )
        else:
            model = super().model(session, navigation, antenna)
        if self._is_own(session):
            self.own_model.append(model)
        return model

    def cache(
        self,
        ends: Sequence[JobSession],
        window: ObservingPeriod,
        checksums: Mapping[str, str],
        base_m: Floats | None,
        settings: object,
    ) -> BaselineCache:
        """The key covers only the two ends' common time, so other crews' data cannot change it.

        It leaves out the antenna heights and the base's position, which the last tape changes.
        """
        span = max(end.record.start_ns for end in ends), min(map(_last_epoch_ns, ends))
        records = [solver_fields(replace(e.record, start_ns=span[0], end_ns=span[1])) for e in ends]
        for fields in records:
            fields["antenna_height_mm"] = fields["antenna_height_mm"] is not None
        files = [self._data_during(end, span) for end in ends]
        inputs = [records, files, base_m is None, settings]
        return _ShiftingCache(self.root, inputs, ends, base_m, is_final=not self.is_growing(ends))

    def is_wanted(self, ends: Sequence[JobSession]) -> bool:
        """Other crews' baselines matter only once they can close a route."""
        if any(map(self._is_own, ends)) or not self.is_growing(ends):
            return True
        return (
            overlap_s(*(span_of(end.record) for end in ends))
            >= self.local_sessions.plan.limits.session_s
        )

    def compares(self, session: JobSession) -> bool:
        """A crew can tape again only where it stands."""
        return session.record.point == self.compared_station

    def is_growing(self, ends: Sequence[JobSession]) -> bool:
        entered = (self.local_sessions.entered.get(end.record.id) for end in ends)
        return (
            any(r and r.end_ns is None for r in entered)
            or self.geonet_is_behind(*ends)
            or self.geonet_is_behind(*ends[::-1])
        )

    def geonet_is_behind(self, geonet: JobSession, other: JobSession) -> bool:
        """Whether `geonet` is a GEONET station whose data does not yet reach the end of `other`."""
        step_ns = self.local_sessions.plan.limits.interval_s * SECOND_NS
        data_end_ns, end_ns = (span_of(each.record)[1] for each in (geonet, other))
        return geonet.source == "geonet" != other.source and end_ns - data_end_ns >= step_ns

    def _job_inputs(self) -> _PublishedJobInputs:
        plan = self.local_sessions.plan
        assert plan.job
        geoid = plan.geoid.as_geoid() if plan.geoid else geoid_of(plan.job.datum)
        tables = (*inbox.antenna_tables(self.local_sessions.folder), *self.more_tables)
        return _PublishedJobInputs(self.root, plan.job, geoid, tables, plan.amendments)

    def _is_own(self, session: JobSession) -> bool:
        return session.record.id == self.current_id

    def _station_to_compare(self, sessions: Sequence[JobSession]) -> str:
        here = next((s.record.point for s in sessions if self._is_own(s)), "")
        return here if sum(s.record.point == here for s in sessions) > 1 else ""

    def _from_log(self, path: Path) -> tuple[Observations, Navigation]:
        record = self.local_sessions.logged[path]
        return self.read.get(record.id) or session_observations(self.local_sessions.folder, record)

    def _navigation(self, path: Path) -> Navigation:
        if path in self.local_sessions.logged:
            return self._from_log(path)[1]
        return _navigation_in(path, path.stat().st_size)

    def _data_during(self, session: JobSession, span: Span) -> list[str]:
        """A crew's epochs are the same in its raw log, its pieces and its bundle."""
        record = session.record
        if session.source == "bundle":
            return [record.id, *record.rinex]
        files = (self.local_sessions.facts[self.root / path] for path in session.observation_files)
        return [each.sha256 for each in files if each.span and overlap_s(each.span, span) >= 0]


class _ShiftingCache(BaselineCache):
    """A cache in memory. Only a finished baseline is also written to the SD card.

    It keeps a baseline as it was solved, and shifts it to the present heights and base.
    """

    def __init__(
        self,
        root: Path,
        inputs: object,
        ends: Sequence[JobSession],
        base_m: Floats | None,
        *,
        is_final: bool,
    ) -> None:
        super().__init__(root, inputs)
        heights_mm = (end.record.antenna_height_mm for end in ends)
        self._heights_m = [None if mm is None else mm / 1000 for mm in heights_mm]
        self._base_m, self._is_final = base_m, is_final

    def read(self) -> Baseline | None:
        solved = _solved.pop(self._key, None) or (super().read() if self._is_final else None)
        if solved is None:
            return None
        self._store_in_memory(solved)
        if self._is_final and not self._path.exists():
            super().write(solved)
        return shift_baseline(solved, self._heights_m, self._base_m)

    def write(self, baseline: Baseline) -> None:
        self._store_in_memory(baseline)
        if self._is_final:
            super().write(baseline)

    def _store_in_memory(self, baseline: Baseline) -> None:
        _solved[self._key] = baseline
        for oldest in list(_solved)[:-_MAX_CACHED]:
            del _solved[oldest]


class InlineExecutor(Executor):
    def submit(self, work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        done: Future[T] = Future()
        try:
            done.set_result(work(*args, **kwargs))
        except HyokoError as error:
            done.set_exception(error)
        return done


def _is_from_raw_log(session: JobSession) -> bool:
    return session.source == "bundle" and not session.record.rinex


def _last_epoch_ns(session: JobSession) -> int:
    """A controller's data has only every 30th second, so an End between two adds no epoch."""
    step_ns = SOLVING_INTERVAL_S * SECOND_NS if _is_from_raw_log(session) else 1
    return span_of(session.record)[1] // step_ns * step_ns


@lru_cache(maxsize=256)
def _navigation_in(path: Path, _size: int) -> Navigation:
    return load_navigation([path])
