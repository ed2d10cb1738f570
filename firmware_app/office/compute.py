"""From a job's folder to its checked heights."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app.judge.compute import judge
from firmware_app.judge.job_sessions import Holdings, read_holdings
from firmware_app.judge.solving import Progress
from firmware_app.office.job_folder import JobFolder, open_job
from firmware_app.office.set_ups_table import SET_UPS, check_set_ups
from firmware_app.sync.revisions import Shelf
from processing.basics.text import Text, Worded
from processing.network.results import JobResult


def compute_job(folder: Path, progress: Progress = lambda *_: None) -> JobResult:
    """Solve what is not cached yet, then check and adjust. Only the cache is written."""
    opened = open_job(folder)
    progress(Worded(Text("Verifying the sessions", "セッションの検証中")), 0, 1)
    holdings = read_holdings(opened)
    checksums = dict(_verified_files(opened, holdings))
    listed, held = opened.tables.get(SET_UPS.key), [each.session for each in holdings.bundles]
    set_ups = check_set_ups(listed.rows if listed else (), opened.job, held, holdings.sessions)
    remarks = [*opened.remarks, *set_ups]
    result = judge(opened, holdings, checksums, progress, remarks=remarks)
    described = [(_shown(opened, path), sha256_of(path)) for path in opened.files]
    return replace(result, inputs=(*described, *sorted(checksums.items())))


def _verified_files(folder: JobFolder, holdings: Holdings) -> Iterator[tuple[str, str]]:
    """The raw logs are left out: they are large, and nothing is computed from them."""
    for bundle in holdings.bundles:
        shelf = Shelf.local(bundle.folder, "")
        files = shelf.revision(bundle.manifest_file.name).files(
            "entry", "observations", "navigation"
        )
        shelf.verify(files)
        yield from ((_shown(folder, bundle.folder / file.path), file.sha256) for file in files)


def _shown(folder: JobFolder, path: Path) -> str:
    inside = path.is_relative_to(folder.path)
    return path.relative_to(folder.path).as_posix() if inside else path.name
