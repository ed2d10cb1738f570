"""Reads a job's folder (job.toml and the tables) into a `Job`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from drivers.shell import quote
from firmware_app.judge.inputs import JOB_FILE as JOB_FILE
from firmware_app.judge.session_dates import check_period_read, planned_from
from firmware_app.office.tables.baselines_and_eccentrics import (
    BASELINES,
    ECCENTRICS,
    eccentrics_from,
    legs_from,
)
from firmware_app.office.tables.copies import UnreadCopy, find_copies
from firmware_app.office.tables.day_plan import DAYS, days_from
from firmware_app.office.tables.edition import apply_edition, edition_of
from firmware_app.office.tables.find_tables import find_tables
from firmware_app.office.tables.input_log import INPUT_LOG, read_input_log
from firmware_app.office.tables.job_files import IMPORTED_ANTENNAS as IMPORTED_ANTENNAS
from firmware_app.office.tables.job_files import IMPORTED_PARAMETERS as IMPORTED_PARAMETERS
from firmware_app.office.tables.job_files import INCOMING as INCOMING
from firmware_app.office.tables.job_settings import BLOCK_TABLES, SETTING_TABLE, SPELLINGS
from firmware_app.office.tables.job_toml import JobFile, read_job_file
from firmware_app.office.tables.points import POINTS, points_from, require_datum
from firmware_app.office.tables.reference_choice import (
    ReferenceFile,
    choose_antenna_tables,
    choose_parameters,
    paths_in_use,
)
from firmware_app.office.tables.set_ups import SET_UPS
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.grids.geoid_files import load_grid
from processing.formats.tables.reader import Row, Table
from processing.gnss.geoid import Geoid, geoid_from, geoid_of
from processing.network.plan.job import Exemption, Job, JobHeading, ListedAntenna, SessionAmendment
from processing.network.plan.point_names import PointNames
from processing.network.plan.routes import connected_parts
from processing.rules.check import Check

# In the workbook's order.
TABLES = (
    POINTS, BASELINES, ECCENTRICS, DAYS, SET_UPS, SETTING_TABLE, *BLOCK_TABLES.values(), SPELLINGS
)  # fmt: skip

_IS_A_FILE = Text(
    "{folder} is a file. Name the job's folder, which holds job.toml.",
    "{folder} はファイルです。job.toml のある作業フォルダを指定してください。",
)
_NO_JOB = Text("{folder} has no job.toml. {way}", "{folder} に job.toml がありません。{way}")
_NOTEPAD = Text(
    "Rename job.toml.txt, to which Notepad has added .txt.",
    "メモ帳が付けた .txt を job.toml.txt の名前から除いてください。",
)
_NEAR = Text(
    "Did you mean {near}? Or start a job with: {start}",
    "{near} のことですか。新しい作業は {start} で作れます。",
)
_START = Text("Start a job with: {start}", "新しい作業は {start} で作れます。")
_NOT_A_FILE = Text(
    "{path}: {key} names {name}, which is not a file.",
    "{path}: {key} に指定したファイル {name} がありません。",
)
_OTHER_GEOID = Text(
    "{path}: this geoid does not belong to {datum}, which job.toml names. Heights and geoids of "
    "2011 and 2024 never mix.",
    "{path}: このジオイド・モデルは、作業の{datum}のものではありません。"
    "2011 と 2024 の標高とジオイドは混用できません。",
)
_POINT_DISCONNECTED = Text(
    "{id} is disconnected from the network: {baselines} has no baseline to it.",
    "{id} が網につながっていません。{baselines} にこの点への基線がありません。",
)
_PART_DISCONNECTED = Text(
    "{baselines}: the network is disconnected. No baseline joins {apart} to {main}.",
    "{baselines}: 網が分かれています。{apart} と {main} を結ぶ基線がありません。",
)
_NO_KNOWN_POINT = Text(
    "{baselines}: no baseline ends at a known point.", "{baselines}: 既知点と結ぶ基線がありません。"
)
_NO_FIXED_POINT = Text(
    "{path}: fixed_point is {named}, which is no known point of the network.",
    "{path}: 固定点（fixed_point）の {named} は、網の既知点ではありません。",
)


@dataclass(frozen=True)
class JobFolder:
    path: Path
    job: Job
    geoid: Geoid
    antenna_tables: tuple[Path, ...]
    session_entries: tuple[SessionAmendment, ...]
    files: tuple[Path, ...]  # every file that the above was read from
    tables: Mapping[str, Table] = field(default_factory=dict)  # by `TableKind.key`
    remarks: tuple[Check, ...] = ()  # on files, sheets and columns that were not read
    references: tuple[ReferenceFile, ...] = ()  # every antenna table and parameter file
    copies: tuple[UnreadCopy, ...] = ()  # of tables and of job.toml
    geoid_files: tuple[Path, ...] = ()


def open_job(path: Path) -> JobFolder:
    """`path` is the folder, or its job.toml."""
    folder = path.parent if path.name == JOB_FILE else path
    if folder.is_file():
        raise HyokoError(_IS_A_FILE.format(folder=folder))
    if not (folder / JOB_FILE).is_file():
        raise HyokoError(_NO_JOB.format(folder=folder, way=_no_job_advice(folder)))
    tables = cache(lambda: find_tables(folder, TABLES))
    settings, job_tables = read_job_file(folder / JOB_FILE, tables), tables()
    rows, baselines = job_tables.rows(POINTS), job_tables.place(BASELINES)
    points = points_from(rows, job_tables.place(POINTS), settings.angles)
    require_datum(rows, settings.datum)
    eccentrics = eccentrics_from(
        job_tables.rows(ECCENTRICS), points, settings.angles, settings.zone
    )
    first_of_mark = {each.mark: each for each in reversed(eccentrics)}.values()
    job = Job(
        JobHeading(settings.title, **settings.forms),
        settings.zone,
        settings.datum,
        tuple(points),
        tuple(legs_from(job_tables.rows(BASELINES), baselines, points, eccentrics)),
        tuple(each for each in eccentrics if each in first_of_mark),
        tuple(Exemption(each.check, each.reason, each.where) for each in settings.exception),
        settings.method,
        settings.shift_jis,
        edition_of(settings.rules, folder / JOB_FILE).key,
        certificates=tuple(settings.certificate),
        quality=tuple(settings.quality),
        days=tuple(days_from(job_tables.rows(DAYS), points, eccentrics)),
        antenna_list=tuple(ListedAntenna(each.serial, each.type) for each in settings.antenna),
        other_eccentrics=tuple(each for each in eccentrics if each not in first_of_mark),
    )
    _require_one_network(job, rows, baselines)
    log = read_input_log(folder)
    antennas = choose_antenna_tables(
        folder, _named_files(folder, "antennas", settings.antennas), log
    )
    geoid_files = _named_files(folder, "geoid", settings.geoid)
    named = _named_files(folder, "semi_dynamic", settings.semi_dynamic)
    parameters = choose_parameters(folder, named, log, are_needed=job.limits.semi_dynamic)
    antenna_tables, parameter_files = paths_in_use(antennas), paths_in_use(parameters)[:1]
    job = apply_edition(job, folder / JOB_FILE, *parameter_files)
    geoid = _geoid(settings, geoid_files)
    for point, row in zip(points, rows, strict=True):
        try:
            geoid.height_m(point.latitude_deg, point.longitude_deg, point.id)
        except HyokoError as error:
            raise row.error(error.text) from None
    files = [folder / JOB_FILE, *job_tables.files, *antenna_tables, *geoid_files, *parameter_files]
    if decided := log.amendments(planned_from(job)):
        files.append(folder / INPUT_LOG)
    copies = find_copies(folder, job_tables, log)
    differing = (copy.check for copy in copies if copy.check)
    return JobFolder(
        folder,
        _with_fixed_point(job, folder),
        geoid,
        antenna_tables,
        (*(SessionAmendment(**entry.model_dump()) for entry in settings.session), *decided),
        tuple(files),
        job_tables.tables,
        (*job_tables.remarks, *differing, *check_period_read(job)),
        (*antennas, *parameters),
        tuple(copies),
        geoid_files,
    )


def named_pictures(job: Job) -> list[str]:
    """Return the photos, sketches and certificates that the tables name, as relative paths."""
    names = [paper.file for paper in job.certificates]
    for point in job.points:
        names += [point.description.sketch, *point.description.photos]
    return list(dict.fromkeys(n.replace("\\", "/") for n in names if n and "\0" not in n))


def _no_job_advice(folder: Path) -> Text:
    if (folder / f"{JOB_FILE}.txt").is_file():
        return _NOTEPAD
    start = f"hyoko job init {quote(str(folder))}"
    with suppress(OSError):
        for near in (*sorted(folder.glob("*/")), *folder.resolve().parents):
            if (near / JOB_FILE).is_file():
                return _NEAR.format(near=near, start=start)
    return _START.format(start=start)


def _named_files(folder: Path, key: str, names: Sequence[str]) -> tuple[Path, ...]:
    files = []
    for name in names:
        places = ("", IMPORTED_ANTENNAS, IMPORTED_PARAMETERS, INCOMING) if "\0" not in name else ()
        paths = (folder / place / name for place in places)
        if (path := next(filter(Path.is_file, paths), None)) is None:
            raise HyokoError(_NOT_A_FILE.format(path=folder / JOB_FILE, key=key, name=name))
        files.append(path)
    return tuple(files)


def _geoid(settings: JobFile, files: Sequence[Path]) -> Geoid:
    if not files:
        return geoid_of(settings.datum)
    grids = [load_grid(path) for path in files]
    other = "(jpgeo|hrefconv)2024" if settings.datum == "測地成果2011" else "gsigeo2011"
    for grid, path in zip(grids, files, strict=True):
        if re.search(other, grid.name, re.IGNORECASE):
            raise HyokoError(_OTHER_GEOID.format(path=path, datum=settings.datum))
    return geoid_from(grids)


def _require_one_network(job: Job, rows: Sequence[Row], baselines: Text) -> None:
    pairs = [(leg.start, leg.end) for leg in job.legs]
    on_legs = {end for pair in pairs for end in pair}
    for point, row in zip(job.points, rows, strict=True):
        if point.kind == "new" and point.id not in on_legs:
            raise row.error(_POINT_DISCONNECTED.format(id=point.id, baselines=baselines))
        if point.kind == "benchmark" and point.id in on_legs:
            row.number("height_m")  # only an existing benchmark may have no height
    main, *apart = sorted(connected_parts(sorted(on_legs), pairs), key=len, reverse=True)
    if apart:
        parts = {"apart": ", ".join(apart[0][:8]), "main": ", ".join(main[:8])}
        raise HyokoError(_PART_DISCONNECTED.format(baselines=baselines, **parts))
    if not job.known_points:
        raise HyokoError(_NO_KNOWN_POINT.format(baselines=baselines))


def _with_fixed_point(job: Job, folder: Path) -> Job:
    if not (named := job.method.fixed_point):
        return job
    point_id = PointNames(job.known_points).find(named)
    if point_id is None:
        raise HyokoError(_NO_FIXED_POINT.format(path=folder / JOB_FILE, named=named))
    return replace(job, method=replace(job.method, fixed_point=point_id))
