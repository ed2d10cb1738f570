"""Marks a session of which the office has a newer revision that could not be imported yet.

The revision may correct an antenna height, so the job is not ready while the mark is there.
A mark is a file beside the session's manifests, and holds only the session's name for the message.
"""

from __future__ import annotations

from pathlib import Path

from drivers.disk import write_atomically
from firmware_app.sync.bundle import SESSIONS
from firmware_app.sync.manifest import REVISIONS
from processing.basics.text import Text
from processing.session.record import SessionRecord

_SUFFIX = ".awaited"

_STILL_AWAITED = Text(
    "The crew has sent newer data of {session}, and it has not arrived whole. Wait for the cloud "
    "drive, or let the crew sync again. Then import.",
    "観測班が {session} の新しいデータを送信しましたが、まだ全部は届いていません。"
    "クラウドドライブの同期を待つか、観測班に同期し直してもらってから、取り込んでください。",
)


def awaited_marks(job: Path) -> list[Path]:
    return sorted(job.glob(f"{SESSIONS}/*/*/{REVISIONS}/*{_SUFFIX}"))


def is_awaited_mark(path: Path) -> bool:
    return path.suffix == _SUFFIX and path.parent.name == REVISIONS


def awaited_text(mark: Path) -> Text:
    return _STILL_AWAITED.format(session=mark.read_text("utf-8", "replace")[:200])


def mark_awaited(job: Path, record: SessionRecord, revision: int) -> None:
    if not (mark := _folder(job, record) / f"{revision:04d}{_SUFFIX}").exists():
        write_atomically(mark, f"{record.point} ({record.name})".encode(errors="replace"))


def clear_awaited(job: Path, record: SessionRecord, arrived_revision: int) -> None:
    for mark in _folder(job, record).glob(f"*{_SUFFIX}"):
        if mark.stem.isdecimal() and int(mark.stem) <= arrived_revision:
            mark.unlink(missing_ok=True)


def _folder(job: Path, record: SessionRecord) -> Path:
    return job / SESSIONS / record.device / record.id / REVISIONS
