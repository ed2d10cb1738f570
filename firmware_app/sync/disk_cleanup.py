"""Deletes old segments of the raw log. The recorder runs this when the card is nearly full.

A segment is deleted only if no session needs it, or all of its session was verified at the office.
"""

from __future__ import annotations

import sys
from pathlib import Path

from firmware_app.book.field_book import FieldBook
from firmware_app.folder import DataFolder
from firmware_app.language import choose_language
from firmware_app.raw_log.index import Segment, index_path, list_segments
from firmware_app.raw_log.read import EPHEMERIS_LEAD_NS, segments_covering
from firmware_app.recorder.disk_space import SESSION_HOURS, free_hours
from firmware_app.sync.receipts import verified_segments
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import Text
from processing.gnss.time import HOUR_NS

_RECENT_NS = 72 * HOUR_NS  # a late Start may still be backdated into this period
_TARGET_FREE_HOURS = 3 * SESSION_HOURS

_DELETED = Text(
    "Deleted {count} old segments to make room.",
    "空きを作るため、古い記録を{count}件削除しました。",
)
_NO_ROOM = Text("No room was made: {why}", "空きを作れませんでした：{why}")


def free_disk_space(folder: DataFolder, bytes_per_s: float) -> list[Path]:
    """Delete oldest first, until a day of logging fits.

    Raises HyokoError if the book is unusable.
    """
    deleted = []
    for segment in _deletable_segments(folder):
        if free_hours(folder, bytes_per_s) >= _TARGET_FREE_HOURS:
            break
        segment.path.unlink(missing_ok=True)
        index_path(folder, segment.path).unlink(missing_ok=True)
        deleted.append(segment.path)
    return deleted


def _deletable_segments(folder: DataFolder) -> list[Segment]:
    old = _old_segments(list_segments(folder))
    if not old:
        return []
    book, verified = FieldBook(folder), verified_segments(folder)
    needed: set[Path] = set()
    for record in book.sessions():
        own = segments_covering(folder, record.start_ns, record.end_ns)
        if record.end_ns is None or any(segment.path.name not in verified for segment in own):
            lead_ns = max((s.family.ephemeris_lead_ns for s in own), default=EPHEMERIS_LEAD_NS)
            with_lead = segments_covering(folder, record.start_ns - lead_ns, record.end_ns)
            needed.update(segment.path for segment in with_lead)
    # A repaired book may have lost a session, so delete only segments verified at the office.
    repaired = bool(book.repairs())
    return [s for s in old if s.path not in needed and (s.path.name in verified or not repaired)]


def _old_segments(segments: list[Segment]) -> list[Segment]:
    """Age is by GNSS time. A segment without epochs has the age of the next one with epochs."""
    old, newest_ns, is_old = [], None, False
    for segment in reversed(segments):
        if segment.spans:
            newest_ns = newest_ns or segment.spans[-1][1]
            is_old = not segment.overlaps(newest_ns - _RECENT_NS, None)
        if is_old:
            old.append(segment)
    return old[::-1]


if __name__ == "__main__":
    language = choose_language()
    try:
        if gone := free_disk_space(DataFolder(Path(sys.argv[1])), float(sys.argv[2])):
            print(_DELETED.format(count=len(gone)).in_language(language), file=sys.stderr)
    except (HyokoError, OSError) as error:
        print(_NO_ROOM.format(why=error_text(error)).in_language(language), file=sys.stderr)
