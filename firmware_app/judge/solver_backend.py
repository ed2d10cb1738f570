"""Reads and solves sessions in the office. A field controller uses a subclass."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from drivers.disk import sha256_of
from firmware_app.judge.baseline_cache import BaselineCache
from firmware_app.judge.process_pool import process_pool
from firmware_app.judge.session_index import ObservingPeriod
from firmware_app.judge.session_model import model_session
from processing.baseline.station.model import StationModel
from processing.basics.arrays import Floats
from processing.formats.antennas.table import AntennaTable, load_antenna_table
from processing.formats.load import load_navigation
from processing.gnss.antennas import Antenna
from processing.gnss.navigation import Navigation
from processing.network.results import JobSession
from processing.session.record import SessionRecord


@dataclass(frozen=True)
class SolverBackend:
    """A backend affects the time and memory that solving takes, but never the results."""

    root: Path

    baselines_at_once: ClassVar[int] = sys.maxsize
    models_kept: ClassVar[int] = sys.maxsize

    def pool(self) -> AbstractContextManager[Executor]:
        return process_pool()

    def navigation(self, paths: tuple[str, ...]) -> Navigation:
        return load_navigation([self.root / path for path in paths])

    def model(
        self, session: JobSession, navigation: Navigation, antenna: Antenna | None
    ) -> StationModel:
        return model_session(self.root, session, navigation, antenna)

    def antenna_table(self, paths: Sequence[Path]) -> tuple[AntennaTable | None, Sequence[str]]:
        """Return the table and the checksums of its files."""
        return load_antenna_table(*paths) if paths else None, list(map(sha256_of, paths))

    def cache(
        self,
        ends: Sequence[JobSession],
        window: ObservingPeriod,
        checksums: Mapping[str, str],
        base_m: Floats | None,
        settings: object,
    ) -> BaselineCache:
        files = [*(end.observation_files for end in ends), window.navigation_files]
        sums = [[checksums[path] for path in paths] for paths in files]
        records = [solver_fields(end.record) for end in ends]
        return BaselineCache(self.root, [records, sums, base_m, settings])

    def is_wanted(self, ends: Sequence[JobSession]) -> bool:
        return True

    def compares(self, session: JobSession) -> bool:
        """Whether to solve a baseline from GEONET only to check this set-up."""
        return True

    def is_growing(self, ends: Sequence[JobSession]) -> bool:
        """A baseline still being observed is solved last, so no finished one depends on it."""
        return False


def solver_fields(record: SessionRecord) -> dict[str, object]:
    """Return the fields of a record that affect the solved vector."""
    names = (
        "point",
        "observer",
        "equipment",
        "antenna_height_mm",
        "start_ns",
        "end_ns",
        "excluded",
    )
    return {name: getattr(record, name) for name in names}
