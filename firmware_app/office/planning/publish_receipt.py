"""The job's published.json: its id, and what it was like when it was last published."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drivers.disk import write_atomically
from processing.basics.errors import HyokoError
from processing.basics.json_values import from_json, to_json
from processing.basics.text import Text

RECEIPT = "published.json"
FORMAT_VERSION = 2  # format 1 stated no version, and had only the office and the checksum

_NEWER = Text(
    "{path} is in format {version}, and this hyoko reads up to {known}. Update hyoko.",
    "{path} は形式 {version} です。この hyoko は形式 {known} まで読めます。更新してください。",
)


@dataclass(frozen=True)
class JobTraits:
    """What tells one job from another."""

    title: str = ""
    fiscal_year: int | None = None  # of its first planned day
    places: tuple[tuple[float, float], ...] = ()  # of its marks, to 0.001°


@dataclass(frozen=True)
class ListedJob:
    id: str
    title: str


@dataclass(frozen=True)
class PublishReceipt:
    office: str
    sha256: str  # of what the crews' checks use
    version: int = 1
    job_id: str = ""
    traits: JobTraits = JobTraits()
    folder: str = ""
    folder_number: str = ""  # the file system's. A rename or a move on one disk keeps it
    is_closed: bool = False
    other_jobs: tuple[ListedJob, ...] = ()  # those that were open at the office

    def save(self, folder: Path) -> None:
        write_atomically(folder / RECEIPT, json.dumps(to_json(self)).encode())


def read_receipt(folder: Path) -> PublishReceipt | None:
    """None if the job was never published. Without a readable receipt, it is known by its title."""
    receipt = None
    with suppress(OSError, ValueError, RecursionError, HyokoError):
        receipt = from_json(PublishReceipt, json.loads((folder / RECEIPT).read_bytes()), RECEIPT)
    if receipt and receipt.version > FORMAT_VERSION:
        words = {"path": folder / RECEIPT, "version": receipt.version, "known": FORMAT_VERSION}
        raise HyokoError(_NEWER.format(**words))
    return receipt
