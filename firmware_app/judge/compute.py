"""The one computation by which sessions are accepted."""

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
        replace(each, file_sums=tuple(checksums[path] for path in each.observation_files))
        if each.source == "rinex"
        else each
        for each in session_index.sessions
    ]
    observed = solve_all(job_inputs, session_index, checksums, progress, backend)
    progress(_ADJUSTING, 1, 1)
    return compute_network(
        job,
        job_inputs.geoid,
        sessions,
        without_chance_overlaps(job, sessions, observed),
        remarks=[*remarks, *session_index.remarks, *check_listed_antennas(job, sessions)],
    )
