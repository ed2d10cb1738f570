"""A job's folder: job.toml and the tables, read into a `Job`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from shlex import quote

from firmware_app.judge.basis import JOB_FILE as JOB_FILE
from firmware_app.office.job_file import JobFile, read_job_file
from firmware_app.office.network_tables import read_eccentrics, read_legs
from firmware_app.office.points_table import read_points
from processing.basics.errors import HyokoError
from processing.formats.geoid_files import load_grid
from processing.formats.tables import Row
from processing.gnss.geoid import Geoid, geoid_from, geoid_of
from processing.network.job import Amendment, Exemption, Heading, Job
from processing.network.point_names import PointNames
from processing.network.routes import connected_parts

_TABLE_SUFFIXES = (".csv", ".xlsx", ".tsv", ".txt", ".xls")
_JAPANESE_NAMES = {"points": "点", "baselines": "基線", "eccentrics": "偏心"}


@dataclass(frozen=True)
class JobFolder:
    path: Path
    job: Job
    geoid: Geoid
    antenna_tables: tuple[Path, ...]
    session_entries: tuple[Amendment, ...]
    files: tuple[Path, ...]  # all that the above came from


def open_job(path: Path) -> JobFolder:
    """`path` is the folder, or its job.toml."""
    folder = path.parent if path.name == JOB_FILE else path
    if folder.is_file():
        raise HyokoError(f"{folder} is a file. Name the job's folder, which holds {JOB_FILE}.")
    if not (folder / JOB_FILE).is_file():
        raise HyokoError(f"{folder} has no {JOB_FILE}. {_way_to_a_job(folder)}")
    settings = read_job_file(folder / JOB_FILE)
    tables = {name: _table_file(folder, name) for name in _JAPANESE_NAMES}
    points_file, baselines_file, eccentrics_file = tables.values()
    if points_file is None or baselines_file is None:
        name = "baselines" if points_file else "points"
        raise HyokoError(f"{folder} has neither {name}.csv nor {name}.xlsx.")
    points, rows = read_points(points_file, settings.angles)
    eccentrics = []
    if eccentrics_file:
        eccentrics = read_eccentrics(eccentrics_file, points, settings.angles)
    job = Job(
        Heading(settings.title, **settings.forms),
        settings.zone,
        settings.datum,
        tuple(points),
        tuple(read_legs(baselines_file, points, eccentrics)),
        tuple(eccentrics),
        tuple(Exemption(each.check, each.reason, each.where) for each in settings.exception),
        settings.method,
        settings.shift_jis,
        certificates=tuple(settings.certificate),
        quality=tuple(settings.quality),
    )
    _require_one_network(job, rows, baselines_file)
    antenna_tables = _named_files(folder, "antennas", settings.antennas)
    geoid_files = _named_files(folder, "geoid", settings.geoid)
    geoid = _geoid(settings, geoid_files)
    for point, row in zip(points, rows, strict=True):
        geoid.height_m(
            point.latitude_deg, point.longitude_deg, f"{row.source}, line {row.line}: {point.id}"
        )
    return JobFolder(
        folder,
        _with_fixed_point(job, folder),
        geoid,
        antenna_tables,
        tuple(Amendment(**entry.model_dump()) for entry in settings.session),
        (folder / JOB_FILE, *filter(None, tables.values()), *antenna_tables, *geoid_files),
    )


def _way_to_a_job(folder: Path) -> str:
    if (folder / f"{JOB_FILE}.txt").is_file():
        return f"Rename {JOB_FILE}.txt, to which Notepad has added .txt."
    start = f"hyoko job init {quote(str(folder))}"
    with suppress(OSError):
        for near in (*sorted(folder.glob("*/")), *folder.resolve().parents):
            if (near / JOB_FILE).is_file():
                return f"Did you mean {near}? Or start a job with: {start}"
    return f"Start a job with: {start}"


def _table_file(folder: Path, name: str) -> Path | None:
    names = (name, _JAPANESE_NAMES[name])
    tables = sorted(path for path in folder.iterdir() if path.suffix.lower() in _TABLE_SUFFIXES)
    found = [path for path in tables if path.stem.lower() in names]
    # The eccentrics are optional, so a slip in that name would drop their rises without a word.
    for path in () if found else tables:
        if Path(path.stem).stem.lower() in (*names, name.removesuffix("s")):
            raise HyokoError(f"{path}: rename it {name}{path.suffix}, or move it out of the job.")
    if len(found) > 1:
        raise HyokoError(
            f"{folder} has both {found[0].name} and {found[1].name}. Keep the one that counts."
        )
    return found[0] if found else None


def _named_files(folder: Path, key: str, names: Sequence[str]) -> tuple[Path, ...]:
    for name in names:
        if "\0" in name or not (folder / name).is_file():
            raise HyokoError(f"{folder / JOB_FILE}: {key} names {name}, which is not a file.")
    return tuple(folder / name for name in names)


def _geoid(settings: JobFile, files: Sequence[Path]) -> Geoid:
    if not files:
        return geoid_of(settings.datum)
    grids = [load_grid(path) for path in files]
    other = "(jpgeo|hrefconv)2024" if settings.datum == "測地成果2011" else "gsigeo2011"
    for grid, path in zip(grids, files, strict=True):
        if re.search(other, grid.name, re.IGNORECASE):
            raise HyokoError(
                f"{path}: this geoid does not belong to {settings.datum}, which {JOB_FILE} names. "
                "Heights and geoids of 2011 and 2024 never mix."
            )
    return geoid_from(grids)


def _require_one_network(job: Job, rows: Sequence[Row], baselines_file: Path) -> None:
    pairs = [(leg.start, leg.end) for leg in job.legs]
    on_legs = {end for pair in pairs for end in pair}
    for point, row in zip(job.points, rows, strict=True):
        if point.kind == "new" and point.id not in on_legs:
            raise row.error(
                f"{point.id} is disconnected from the network: {baselines_file.name} has no "
                "baseline to it."
            )
    main, *apart = sorted(connected_parts(sorted(on_legs), pairs), key=len, reverse=True)
    if apart:
        raise HyokoError(
            f"{baselines_file}: the network is disconnected. No baseline joins "
            f"{', '.join(apart[0][:8])} to {', '.join(main[:8])}."
        )
    if not job.known_points:
        raise HyokoError(f"{baselines_file}: no baseline ends at a known point.")


def _with_fixed_point(job: Job, folder: Path) -> Job:
    if not (named := job.method.fixed_point):
        return job
    found = PointNames(job.known_points).find(named)
    if found is None:
        raise HyokoError(
            f"{folder / JOB_FILE}: fixed_point is {named}, which is no known point of the network."
        )
    return replace(job, method=replace(job.method, fixed_point=found))
