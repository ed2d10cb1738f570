"""Compares the unread copies of a job's tables and of job.toml with the ones in use.

A copy is recognised by its content, because every cloud drive names its conflict copies in its
own way, and in the user's language.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from firmware_app.judge.inputs import JOB_FILE
from firmware_app.office.tables.differences import (
    listed,
    row_differences,
    setting_differences,
    share_a_row,
)
from firmware_app.office.tables.find_tables import TABLE_READ, JobTables
from firmware_app.office.tables.input_log import InputLog
from firmware_app.office.tables.job_files import label_of, walk_job
from firmware_app.office.tables.job_toml import JobFile, read_toml
from firmware_app.office.tables.unread_tables import UnreadTable
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import Text
from processing.rules.check import Check

_DIFFERS = Text(
    "It is not read, and differs from {used}, which is: {cells}.",
    "読み込んだ {used} と内容が異なります：{cells}。",
)
_CANNOT_COMPARE = Text(
    "It seems to be a copy of {used}, but cannot be compared with it. {why}",
    "{used} の写しのようですが、比較できません。{why}",
)
_ADVICE = Text(
    "Enter what is right in {used}. Then set this one aside under Inputs (hyoko import "
    "--set-aside), or move it out of the job.",
    "正しい内容を {used} に記入してから、こちらを「入力ファイル」の画面"
    "（hyoko import --set-aside）で除外するか、作業フォルダの外へ移してください。",
)


@dataclass(frozen=True)
class UnreadCopy:
    path: Path
    used: str  # the table or file that is read in its place
    check: Check | None  # None if the content is the same


def find_copies(folder: Path, job_tables: JobTables, log: InputLog) -> list[UnreadCopy]:
    tables = (_compare_table(each) for each in job_tables.unread)
    return [*filter(None, tables), *_copies_of_job_file(folder, log)]


def _compare_table(unread: UnreadTable) -> UnreadCopy | None:
    if isinstance(unread.rows, HyokoError):
        must_fail = unread.is_suspect
        why = _CANNOT_COMPARE.format(used=unread.used_label, why=unread.rows.text)
    elif differences := row_differences(unread.rows, unread.used_rows):
        must_fail = unread.is_suspect or share_a_row(unread.rows, unread.used_rows)
        why = _DIFFERS.format(used=unread.used_label, cells=listed(differences))
    else:
        return UnreadCopy(unread.path, unread.used_label, None)
    if not must_fail and "/" in unread.label:  # a list of the user's own, filed in a subfolder
        return None
    check = _failure(unread.label, unread.used_label, why)
    return UnreadCopy(unread.path, unread.used_label, check if must_fail else check.as_warning())


def _copies_of_job_file(folder: Path, log: InputLog) -> Iterator[UnreadCopy]:
    for path in walk_job(folder):
        is_toml = ".toml" in path.name.lower() and path.is_file()
        if not is_toml or path == folder / JOB_FILE or log.has_set_aside(folder, path):
            continue
        label, is_named_alike = label_of(folder, path), "job" in path.name.lower()
        try:
            settings = read_toml(path)
        except (HyokoError, OSError) as error:
            if is_named_alike:
                why = _CANNOT_COMPARE.format(used=JOB_FILE, why=error_text(error))
                yield UnreadCopy(path, JOB_FILE, _failure(label, JOB_FILE, why))
            continue
        if is_named_alike or _has_job_keys(settings):
            differences = setting_differences(settings, read_toml(folder / JOB_FILE))
            why = _DIFFERS.format(used=JOB_FILE, cells=listed(differences))
            check = _failure(label, JOB_FILE, why) if differences else None
            yield UnreadCopy(path, JOB_FILE, check)


def _has_job_keys(settings: Mapping[str, object]) -> bool:
    return len(settings.keys() & JobFile.model_fields.keys()) > len(settings) / 2


def _failure(label: str, used: str, why: Text) -> Check:
    return TABLE_READ.holds(False, label).because(Text.join([why, _ADVICE.format(used=used)]))
