"""Computes and checks the heights of the job in a folder."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app.judge.compute import solve_and_check
from firmware_app.judge.session_index import SessionIndex, read_session_index
from firmware_app.judge.solve_baselines import ProgressCallback
from firmware_app.office.confirmations import CONFIRMATIONS, with_confirmations
from firmware_app.office.inputs.antenna_agreement import check_antenna_tables
from firmware_app.office.inputs.inventory import check_inputs, list_inputs
from firmware_app.office.tables.job_folder import JobFolder, open_job
from firmware_app.office.tables.set_ups import SET_UPS, check_set_ups
from firmware_app.sync.revisions import RevisionStore
from processing.basics.text import Text, TranslatedStr
from processing.network.results import JobResult
from processing.network.sessions.mark_descriptions import (
    check_descriptions,
    check_overruled_entries,
)


def compute_job(folder: Path, progress: ProgressCallback = lambda *_: None) -> JobResult:
    """Solve what is not cached yet, then check and adjust. Only the cache is written."""
    opened = open_job(folder)
    progress(TranslatedStr(Text("Verifying the sessions", "セッションの検証中")), 0, 1)
    session_index = read_session_index(opened)
    checksums = dict(_verified_files(opened, session_index))
    set_up_table = opened.tables.get(SET_UPS.key)
    records = [each.session for each in session_index.bundles]
    set_ups = check_set_ups(
        set_up_table.rows if set_up_table else (), opened.job, records, session_index.sessions
    )
    remarks = [
        *opened.remarks,
        *set_ups,
        *check_inputs(list_inputs(opened, session_index)),
        *check_antenna_tables(opened, session_index.sessions),
        *check_descriptions(session_index.job, session_index.sessions),
        *check_overruled_entries(session_index.sessions, records),
    ]
    result = solve_and_check(opened, session_index, checksums, progress, remarks=remarks)
    result = with_confirmations(result, opened.path)
    files = [*opened.files, *filter(Path.exists, [opened.path / CONFIRMATIONS])]
    job_files = [(_display_path(opened, path), sha256_of(path)) for path in files]
    return replace(result, inputs=(*job_files, *sorted(checksums.items())))


def _verified_files(folder: JobFolder, session_index: SessionIndex) -> Iterator[tuple[str, str]]:
    """The raw logs are left out: they are large, and nothing is computed from them."""
    for bundle in session_index.bundles:
        revision_store = RevisionStore.local(bundle.folder, "")
        files = revision_store.revision(bundle.manifest_file.name).files(
            "entry", "observations", "navigation"
        )
        revision_store.verify(files)
        yield from (
            (_display_path(folder, bundle.folder / file.path), file.sha256) for file in files
        )


def _display_path(folder: JobFolder, path: Path) -> str:
    inside = path.is_relative_to(folder.path)
    return path.relative_to(folder.path).as_posix() if inside else path.name
