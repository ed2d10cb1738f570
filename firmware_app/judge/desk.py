"""Where sessions are read and solved. This is the office's way; a controller has its own."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from firmware_app.judge.baseline_cache import BaselineCache
from firmware_app.judge.session_model import model_session
from firmware_app.judge.workers import all_cores
from processing.baseline.station import StationModel
from processing.formats.load import load_navigation
from processing.gnss.antennas import Antenna
from processing.gnss.navigation import Navigation
from processing.network.results import JobSession


@dataclass(frozen=True)
class Desk:
    """It decides what solving costs, and never what comes of it."""

    root: Path

    baselines_at_once: ClassVar[int] = sys.maxsize
    models_kept: ClassVar[int] = sys.maxsize

    def pool(self) -> AbstractContextManager[Executor]:
        return all_cores()

    def navigation(self, paths: tuple[str, ...]) -> Navigation:
        return load_navigation([self.root / path for path in paths])

    def model(
        self, session: JobSession, navigation: Navigation, antenna: Antenna | None
    ) -> StationModel:
        return model_session(self.root, session, navigation, antenna)

    def cache(self, ends: Sequence[JobSession], inputs: object) -> BaselineCache:
        return BaselineCache(self.root, inputs)

    def is_wanted(self, ends: Sequence[JobSession]) -> bool:
        return True

    def is_growing(self, ends: Sequence[JobSession]) -> bool:
        """Such a baseline is solved last, so that no finished one rests on it."""
        return False
