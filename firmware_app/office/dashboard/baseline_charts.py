"""The data for a baseline's charts: the reception at each end, and the residuals."""

from __future__ import annotations

from dataclasses import dataclass

from firmware_app.judge.session_model import load_session, model_session
from firmware_app.office.tables.job_folder import JobFolder
from processing.baseline.solve import solve_baseline
from processing.baseline.solve_window import WindowSolution
from processing.formats.antennas.table import load_antenna_table
from processing.formats.load import load_navigation
from processing.network.results import JobBaseline, JobResult
from processing.reports.drawings.reception import Reception, reception_of
from processing.reports.drawings.residuals import Residuals


@dataclass(frozen=True)
class BaselineCharts:
    receptions: dict[str, Reception]  # by the session's name
    residuals: Residuals | None  # None where the baseline has no solution


def charts_of(opened: JobFolder, result: JobResult, line: JobBaseline) -> BaselineCharts:
    """Residuals are too many to cache, so the baseline is solved once more."""
    sessions = [result.session(end) for end in (line.start_session, line.end_session)]
    loaded = [load_session(opened.path, session) for session in sessions]
    receptions = {s.name: reception_of(*data) for s, data in zip(sessions, loaded, strict=True)}
    if line.baseline is None:
        return BaselineCharts(receptions, None)
    table = load_antenna_table(*opened.antenna_tables) if opened.antenna_tables else None
    paths = sorted({path for session in sessions for path in session.navigation_files})
    navigation = load_navigation([opened.path / path for path in paths])
    base, rover = (
        model_session(
            opened.path,
            session,
            navigation,
            table.find(end.antenna_model) if table and end.antenna_model else None,
        )
        for session, end in zip(sessions, (line.baseline.base, line.baseline.rover), strict=True)
    )
    windows: list[WindowSolution] = []
    base_m, limits = line.baseline.base.xyz_m, result.job.limits
    solve_baseline(base, rover, base_xyz_m=base_m, limits=limits, on_window=windows.append)
    samples, misfit_m = windows[0].samples, windows[0].misfit_m
    assert misfit_m is not None
    return BaselineCharts(receptions, Residuals(samples.time_ns, samples.satellite, misfit_m))
