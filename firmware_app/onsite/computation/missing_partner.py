"""Finds out why the job has no session at a point whose crew is waited for."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from firmware_app.onsite.computation.session_in_job import SessionInJob
from firmware_app.onsite.plan_points import point_at_receiver
from firmware_app.sync.unreadable import has_unreadable_sessions
from processing.baseline.station.code_position import code_position
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.load import load_contents
from processing.formats.selection import Selection
from processing.gnss.time import SECOND_NS
from processing.session.record import SessionRecord

_FIRST_FILES = 3  # a running session comes in pieces, and its first may have no ephemerides
_POSITION_FROM_NS = 600 * SECOND_NS

_SET_ASIDE = Text(
    "The office has set aside the session at {point} ({reason}). Ask the office whether that "
    "point is to be observed again.",
    "{point} のセッションは事務所が除外しています（{reason}）。"
    "再測するかどうか、事務所に確認してください。",
)
_OTHER_NAME = Text(
    "A crew is logging at {point}, but has entered the point as {entered}. Ask it to correct that.",
    "{point} で観測している班が、観測点を {entered} と記入しています。"
    "その班に訂正を頼んでください。",
)
_UNREADABLE = Text(
    "A crew's session cannot be read, and it may be that of {point}. Sync again. If that does not "
    "help, tell the office.",
    "読み込めないセッションがあり、{point} のものかもしれません。"
    "もう一度同期し、直らなければ事務所に連絡してください。",
)


def why_no_session(in_job: SessionInJob, point: str) -> Text:
    """Return NO_TEXT if the job has a session there, or if simply nothing has come."""
    if in_job.sessions_at(point):
        return NO_TEXT
    in_index = {each.record.id: each for each in in_job.session_index.sessions}
    for record in in_job.simultaneous_records():
        session = in_index.get(record.id)
        if session and session.set_aside:
            if in_job.name_of(session.record.point) == point:
                return _SET_ASIDE.format(point=point, reason=session.set_aside)
        elif _logged_at(in_job, record) == point:
            entered = in_job.name_of(session.record.point) if session else record.point
            return _OTHER_NAME.format(point=point, entered=entered)
    local_sessions = in_job.backend.local_sessions
    is_unreadable = local_sessions.read_errors or has_unreadable_sessions(local_sessions.folder)
    return _UNREADABLE.format(point=point) if is_unreadable else NO_TEXT


def _logged_at(in_job: SessionInJob, record: SessionRecord) -> str:
    """The planned point at which a crew's pseudoranges put it, or ""."""
    local_sessions = in_job.backend.local_sessions
    if record.id not in local_sessions.entered:
        return ""
    source = local_sessions.sources[record.id]
    files = (*source.observation_files[:_FIRST_FILES], *source.navigation_files[:_FIRST_FILES])
    planned, _ = point_at_receiver(in_job.plan, _position_m(files, record.start_ns))
    return planned.id if planned else ""


@lru_cache(maxsize=32)
def _position_m(files: tuple[Path, ...], start_ns: int) -> Floats | None:
    try:
        contents = load_contents(files, Selection(30, start_ns, start_ns + _POSITION_FROM_NS))
    except (HyokoError, OSError):
        return None
    observations = contents.observations
    return code_position(observations, contents.navigation) if len(observations.epoch_ns) else None
