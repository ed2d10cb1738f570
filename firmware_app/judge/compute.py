"""The one computation by which sessions are accepted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from firmware_app.judge.basis import Basis
from firmware_app.judge.desk import Desk
from firmware_app.judge.job_sessions import Holdings
from firmware_app.judge.solving import Progress, solve_all
from processing.basics.text import Text, Worded
from processing.network.antenna_list import check_listed_antennas
from processing.network.company import without_chance_overlaps
from processing.network.compute import compute_network
from processing.network.results import JobResult
from processing.rules.check import Check

_ADJUSTING = Worded(Text("Adjusting", "網平均計算中"))


def judge(
    basis: Basis,
    holdings: Holdings,
    checksums: Mapping[str, str],
    progress: Progress = lambda *_: None,
    *,
    desk: Desk | None = None,
    remarks: Sequence[Check] = (),
) -> JobResult:
    """Solve what is not cached yet, then check and adjust. `checksums` are by relative path."""
    job = holdings.job
    sessions = [
        replace(each, file_sums=tuple(checksums[path] for path in each.observation_files))
        if each.source == "rinex"
        else each
        for each in holdings.sessions
    ]
    observed = solve_all(basis, holdings, checksums, progress, desk)
    progress(_ADJUSTING, 1, 1)
    return compute_network(
        job,
        basis.geoid,
        sessions,
        without_chance_overlaps(job, sessions, observed),
        remarks=[*remarks, *holdings.remarks, *check_listed_antennas(job, sessions)],
    )
