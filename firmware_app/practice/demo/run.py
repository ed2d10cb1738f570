"""The demo from plan to deliverables."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from firmware_app.folder import DataFolder
from firmware_app.judge.process_pool import process_pool
from firmware_app.judge.solve_baselines import ProgressCallback
from firmware_app.office.compute import compute_job
from firmware_app.office.confirmations import confirm_values
from firmware_app.office.importing.crew_bundles import import_bundles
from firmware_app.office.importing.receiver_files import import_files
from firmware_app.office.planning.publishing import publish_job
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.job_folder import open_job
from firmware_app.practice.demo import world
from firmware_app.practice.demo.crew import CrewDay, CrewResult
from firmware_app.sync.inbox import GEONET
from firmware_app.sync.run import open_remote
from processing.basics.text import Text, TranslatedStr
from processing.network.results import JobResult
from processing.rules.limits import DEFAULT_RULES, Limits

JOB, OFFICE = "job", "office"
CREWS = {"A": "crew-a", "B": "crew-b"}
FOLDERS = (JOB, OFFICE, *CREWS.values())

_LOGGING = Text("Day {day}: two crews log for five hours", "{day}日目：2班が5時間観測します")
_CHECKING = Text(
    "Day {day}: they end, tape and check on site", "{day}日目：観測を終え、現場で点検します"
)
_IMPORTING = Text("The office imports the sessions", "事務所がセッションを取り込みます")


@dataclass(frozen=True)
class DemoResult:
    answers: list[CrewResult]
    result: JobResult

    @property
    def marks(self) -> Mapping[str, world.DemoMark]:
        return world.WORLDS[self.result.job.rules].marks

    @property
    def errors_m(self) -> dict[str, float | None]:
        """Each new point's computed height minus its true height."""
        return {
            point.id: point.height_m and point.height_m - self.marks[point.id].height_m
            for point in self.result.points
            if not point.known
        }


def run_demo(root: Path, progress: ProgressCallback, rules: str = DEFAULT_RULES) -> DemoResult:
    truth = world.WORLDS[rules]
    world.write_job(root / JOB, truth)
    world.write_day_plan(root / JOB, tuple(CREWS), truth)
    job = open_job(root / JOB)
    with open_remote(root / OFFICE, create=True) as remote:
        publish_job(job, remote)
    with process_pool() as pool:
        days = [_day(root, day, pool, progress, job.job.limits) for day in range(len(truth.days))]
    answers = [answer for day in days for answer in day]
    progress(TranslatedStr(_IMPORTING), 0, 1)
    import_bundles(job, root / OFFICE)
    import_files(job, [root / OFFICE / GEONET], FieldNotes(simulated=True))
    # The office's read-back is simulated like the rest, and the forms say so.
    confirm_values(root / JOB, compute_job(root / JOB, progress).unconfirmed, "模擬データ")
    return DemoResult(answers, compute_job(root / JOB, progress))


def _day(
    root: Path, day: int, pool: Executor, progress: ProgressCallback, limits: Limits
) -> list[CrewResult]:
    truth = world.WORLDS[limits.key]
    crews = [
        CrewDay(
            crew,
            DataFolder(root / folder),
            root / OFFICE,
            day,
            station,
            height_mm + 17 * day,
            limits,
        )
        for (crew, folder), station, height_mm in zip(
            CREWS.items(), truth.days[day], (1523, 1648), strict=True
        )
    ]
    steps = 2 * len(truth.days)
    progress(TranslatedStr(_LOGGING.format(day=day + 1)), 2 * day, steps)
    tasks = [pool.submit(crew.observe) for crew in crews]
    tasks += [
        pool.submit(world.write_geonet_day, root / OFFICE / GEONET, point, day, truth)
        for point, mark in truth.marks.items()
        if mark.geonet_station
    ]
    for task in tasks:
        task.result()
    progress(TranslatedStr(_CHECKING.format(day=day + 1)), 2 * day + 1, steps)
    list(pool.map(CrewDay.end, crews))
    return list(pool.map(CrewDay.finish, crews))
