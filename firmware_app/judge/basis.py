"""What sessions are judged by: the job's folder at the office, the published plan on site."""

from __future__ import annotations

from pathlib import Path
from typing import Protocol

from processing.gnss.geoid import Geoid
from processing.network.job import Amendment, Job

JOB_FILE = "job.toml"


class Basis(Protocol):
    @property
    def path(self) -> Path:
        """The folder that sessions' files are named from, and that holds the cache."""

    @property
    def job(self) -> Job: ...
    @property
    def geoid(self) -> Geoid: ...
    @property
    def antenna_tables(self) -> tuple[Path, ...]: ...
    @property
    def session_entries(self) -> tuple[Amendment, ...]: ...
