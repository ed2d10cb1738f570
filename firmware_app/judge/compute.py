"""The computation that decides whether sessions pass, both in the office and on site."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from firmware_app.judge.inputs import JobInputs
from firmware_app.judge.session_index import SessionIndex
from firmware_app.judge.solve_baselines import ProgressCallback, solve_all
from firmware_app.judge.solver_backend import SolverBackend
from processing.basics.text import Text, TranslatedStr
from processing.network.compute import compute_network
from processing.network.results import JobResult
from processing.network.sessions.antenna_list import check_listed_antennas
from processing.network.sessions.planned_pairs import without_chance_overlaps
from processing.rules.check import Check

_ADJUSTING = TranslatedStr(Text("Adjusting", "網平均計算中"))


def solve_and_check(
    job_inputs: JobInputs,
    session_index: SessionIndex,
    checksums: Mapping[str, str],
    progress: ProgressCallback = lambda *_: None,
    *,
    backend: SolverBackend | None = None,
    remarks: Sequence[Check] = (),
) -> JobResult:
    """Solve what is not cached yet, then check and adjust. `checksums` are by relative path."""
    job = session_index.job
    sessions = [
        replace(session, file_sums=tuple(checksums[path] for path in session.observation_files))
        if session.source == "rinex"
        else session
        for session in session_index.sessions
    ]
    observed = solve_all(
        job_inputs, session_index, checksums, progress, backend, with_geonet_checks=True
    )
    progress(_ADJUSTING, 1, 1)
    return compute_network(
        job,
        job_inputs.geoid,
        sessions,
        without_chance_overlaps(job, sessions, observed),
        remarks=[*remarks, *session_index.remarks, *check_listed_antennas(job, sessions)],
    )
