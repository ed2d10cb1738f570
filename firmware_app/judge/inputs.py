"""The inputs for checking sessions: the job folder in the office, the published plan on site."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from processing.gnss.geoid import Geoid
from processing.network.plan.job import Job, SessionAmendment
from processing.session.record import SessionRecord

JOB_FILE = "job.toml"


class JobInputs(Protocol):
    @property
    def path(self) -> Path:
        """The folder that holds the cache. The paths of sessions' files are relative to it."""

    @property
    def job(self) -> Job: ...
    @property
    def geoid(self) -> Geoid: ...
    @property
    def antenna_tables(self) -> tuple[Path, ...]: ...
    @property
    def session_entries(self) -> tuple[SessionAmendment, ...]: ...


class SessionWithFiles(Protocol):
    """A session with its files: a bundle, or a controller's local session."""

    @property
    def session(self) -> SessionRecord: ...
    @property
    def observation_files(self) -> Sequence[Path]: ...
    @property
    def navigation_files(self) -> Sequence[Path]: ...
    @property
    def raw_files(self) -> Sequence[Path]: ...
    @property
    def photos(self) -> Sequence[Path]: ...
