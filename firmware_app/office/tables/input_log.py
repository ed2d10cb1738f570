"""The job's inputs.json: what was imported when, and what a person has set aside or adopted.

hyoko never writes to the workbook or job.toml, so the page's buttons record their decisions here.
"""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from drivers.disk import sha256_of, write_atomically
from processing.basics.errors import HyokoError
from processing.basics.json_values import from_json, to_json
from processing.basics.text import Text
from processing.gnss.time import JST
from processing.network.plan.job import SessionAmendment

INPUT_LOG = "inputs.json"
FORMAT_VERSION = 1

# These are printed on the Japanese forms.
_SET_ASIDE, _ADOPTED = "事務所で取り込みを取り消した（{day}）", "事務所で採用した（{day}）"

_DAMAGED = Text(
    "{path} is damaged. It records what was set aside or adopted, so restore it from a backup. "
    "If you move it out of the job, you must make those decisions again.",
    "{path} が壊れています。除外や採用の記録ですので、バックアップから戻してください。"
    "作業フォルダの外へ移した場合は、除外や採用をやり直す必要があります。",
)
_NEWER = Text(
    "{path} is in format {version}, and this hyoko reads up to {known}. Update hyoko.",
    "{path} は形式 {version} です。この hyoko は形式 {known} まで読めます。更新してください。",
)


@dataclass(frozen=True)
class ReferenceArrival:
    number: int  # counts up; files that the job already had share one
    day: str = ""  # of the import


@dataclass(frozen=True)
class SessionAdoption:
    day: str
    # The job's first planned day. If a copy of the job gets other dates, the adoption lapses.
    planned_from: str


@dataclass
class InputLog:
    version: int = FORMAT_VERSION
    references: dict[str, ReferenceArrival] = field(default_factory=dict)  # by checksum
    # By checksum: files that an import read but did not store, with their members' checksums.
    read_files: dict[str, list[str]] = field(default_factory=dict)
    references_set_aside: dict[str, str] = field(default_factory=dict)  # the day, by checksum
    files_set_aside: dict[str, str] = field(default_factory=dict)  # the checksum, by path
    sessions_set_aside: dict[str, str] = field(default_factory=dict)  # the day, by session id
    sessions_adopted: dict[str, SessionAdoption] = field(default_factory=dict)  # by session id

    def has_set_aside(self, folder: Path, file: Path) -> bool:
        """The decision is about the content, so it lapses if the file is saved again."""
        if not file.is_relative_to(folder):
            return False
        checksum = self.files_set_aside.get(file.relative_to(folder).as_posix())
        return checksum is not None and checksum == sha256_of(file)

    def amendments(self, planned_from: str) -> list[SessionAmendment]:
        set_aside = [
            SessionAmendment(name, set_aside=_SET_ASIDE.format(day=day), from_log=True)
            for name, day in self.sessions_set_aside.items()
        ]
        return set_aside + [
            SessionAmendment(name, adopt=_ADOPTED.format(day=adoption.day), from_log=True)
            for name, adoption in self.sessions_adopted.items()
            if adoption.planned_from == planned_from
        ]

    def save(self, folder: Path) -> None:
        if self != read_input_log(folder):
            text = json.dumps(to_json(self), ensure_ascii=False, indent=1)
            write_atomically(folder / INPUT_LOG, f"{text}\n".encode(errors="backslashreplace"))


def read_input_log(folder: Path) -> InputLog:
    path = folder / INPUT_LOG
    if not path.is_file():
        return InputLog()
    try:
        data = json.loads(path.read_bytes())
        if (version := data["version"]) <= FORMAT_VERSION:
            return from_json(InputLog, data, str(path))
    except (ValueError, LookupError, TypeError, RecursionError, HyokoError):
        raise HyokoError(_DAMAGED.format(path=path)) from None
    raise HyokoError(_NEWER.format(path=path, version=version, known=FORMAT_VERSION))


def today() -> str:
    return datetime.now(JST).date().isoformat()
