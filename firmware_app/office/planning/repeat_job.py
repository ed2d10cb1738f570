"""Starts a new job from an earlier one. It copies the plan, and nothing that was observed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from drivers.disk import write_atomically
from firmware_app.office.tables.baselines_and_eccentrics import BASELINES, ECCENTRICS
from firmware_app.office.tables.example_job import example_text
from firmware_app.office.tables.find_tables import WORKBOOK, find_tables
from firmware_app.office.tables.input_log import InputLog, read_input_log, today
from firmware_app.office.tables.job_files import IMPORTED_ANTENNAS, IMPORTED_PARAMETERS, free_place
from firmware_app.office.tables.job_folder import (
    JOB_FILE,
    TABLES,
    JobFolder,
    named_pictures,
    open_job,
)
from firmware_app.office.tables.job_settings import BLOCK_TABLES, SPELLINGS
from firmware_app.office.tables.job_toml import JobFile, read_job_file
from firmware_app.office.tables.new_workbook import new_workbook
from firmware_app.office.tables.points import POINTS
from firmware_app.office.tables.reference_choice import InputState
from firmware_app.sync.bundle import find_bundles
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text
from processing.network.plan.job import AdjustmentOptions
from processing.rules.rule_ids import RuleCategory, RuleId, rule_named

# Only what is listed here is copied, so a new setting or table is left behind by default.
_FORMS_KEPT = (
    "district", "purpose", "planning_agency", "planning_agency_phone", "executing_agency",
    "chief_surveyor", "inspector", "program_manager", "notice_to", "licence",
)  # fmt: skip
_TABLES_KEPT = {  # each with its columns of observations, which are emptied
    POINTS.key: ("condition", "surveyed_on", "surveyed_by"),
    BASELINES.key: ("adopt", "check_session"),
    ECCENTRICS.key: ("forward_mm", "back_mm"),
}
_PLAN_RULES = (RuleId.PLANE_ZONE, RuleId.ECCENTRIC_DISTANCE)  # and those of the network's shape

_NOT_EMPTY = Text(
    "{folder} is not empty. Choose another folder.",
    "{folder} は空ではありません。別のフォルダを指定してください。",
)
_UNRESOLVED = Text(
    "Resolve this first, or the new job may start from the wrong values.",
    "誤った値を引き継がないように、先にこれを解決してください。",
)


def repeat_job(source: Path, folder: Path, title: str) -> list[Path]:
    """Write the new job as a workbook. Return the files that were written."""
    old = open_job(source)
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise HyokoError(_NOT_EMPTY.format(folder=folder))
    for check in (check for check in old.remarks if not check.verdict.acceptable):
        if not any(each.subject == check.subject for each in old.job.exceptions):
            raise HyokoError(at_place(check.where, Text.join([check.advice, _UNRESOLVED])))
    settings = read_job_file(old.path / JOB_FILE, lambda: find_tables(old.path, TABLES))
    written: list[Path] = []
    values = {"title": title, **_plan_settings(settings), **_copy_files(old, folder, written)}
    # The crews may sync to the same place again, where the earlier sessions still are.
    earlier = [bundle.session for bundle in find_bundles(old.path, lambda _: None)]
    ids = [*read_input_log(old.path).sessions_set_aside, *(record.id for record in earlier)]
    InputLog(sessions_set_aside=dict.fromkeys(ids, today())).save(folder)
    rules = old.job.rules
    write_atomically(folder / WORKBOOK, new_workbook(rules, values, _plan_rows(old, settings)))
    write_atomically(folder / JOB_FILE, example_text("workbook.toml", rules).encode())
    return [folder / WORKBOOK, folder / JOB_FILE, *written]


def _plan_settings(settings: JobFile) -> dict[str, object]:
    values: dict[str, object] = {"zone": settings.zone, "datum": settings.datum}
    values |= {"rules": settings.rules, "angles": settings.angles or ""}
    values |= {f"forms.{key}": settings.forms.get(key, "") for key in _FORMS_KEPT}
    defaults = asdict(AdjustmentOptions())
    return values | {
        f"method.{key}": value
        for key, value in asdict(settings.method).items()
        if value != defaults[key]
    }


def _plan_rows(old: JobFolder, settings: JobFile) -> dict[str, list[Mapping[str, str]]]:
    rows: dict[str, list[Mapping[str, str]]] = {
        key: [{**row.cells, **dict.fromkeys(emptied, "")} for row in old.tables[key].rows]
        for key, emptied in _TABLES_KEPT.items()
        if key in old.tables
    }
    rows[BLOCK_TABLES["exception"].key] = [
        each.model_dump()
        for each in settings.exception
        if each.check in _PLAN_RULES
        or rule_named(each.check).category is RuleCategory.NETWORK_SHAPE
    ]
    rows[BLOCK_TABLES["antenna"].key] = [each.model_dump() for each in settings.antenna]
    rows[BLOCK_TABLES["certificate"].key] = [asdict(each) for each in settings.certificate]
    rows[SPELLINGS.key] = [{"character": c, "spelling": s} for c, s in settings.shift_jis.items()]
    return rows


def _copy_files(old: JobFolder, folder: Path, written: list[Path]) -> dict[str, str]:
    """Copy the reference files and pictures in use. Return the settings that name them."""

    def copy(file: Path, place: Path) -> str:
        write_atomically(place, file.read_bytes())
        written.append(place)
        return place.relative_to(folder).as_posix()

    antennas = []
    for each in (each for each in old.references if each.state is InputState.IN_USE):
        kind = IMPORTED_PARAMETERS if each.is_parameters else IMPORTED_ANTENNAS
        name = copy(each.path, free_place(each.path, folder / kind, each.path.name))
        # The parameter file is not named, so that the next year's takes its place.
        if each.is_named and not each.is_parameters:
            antennas.append(name)
    geoid = [copy(file, free_place(file, folder, file.name)) for file in old.geoid_files]
    for name in named_pictures(old.job):
        is_inside = not Path(name).anchor and ".." not in Path(name).parts
        if is_inside and (old.path / name).is_file():
            copy(old.path / name, folder / name)
    return {"antennas": "; ".join(antennas), "geoid": "; ".join(geoid)}
