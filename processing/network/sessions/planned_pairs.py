"""Decides which sessions are planned to observe together, from the day plan and crew entries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import SECOND_NS, to_jst
from processing.network.plan.day_plan import Occupation, overlap_s
from processing.network.plan.job import Job
from processing.network.results import JobBaseline, JobSession
from processing.session.record import SessionRecord

_LEFT_OUT = Text(
    "The crew at {point} left this baseline out, and the time in common is short. "
    "It is still to be observed.",
    "{point} の班がこの基線を対象外にしており、共通の観測時間も足りません。別に観測が必要です。",
)
_NOT_PLANNED = Text(
    "The day plan does not have these two observe together, and the time in common is short. "
    "The baseline is still to be observed.",
    "観測日程では同時観測の予定がなく、共通の観測時間も足りません。別に観測が必要です。",
)


def occupation_of(job: Job, station: str, start_ns: int) -> Occupation | None:
    """Return the day plan's row for a session: the nearest that is on its day or in progress."""
    mark, day = job.point(station).id, to_jst(start_ns).date().isoformat()
    rows = [
        each
        for each in job.days
        if each.point == mark and (each.day == day or each.span[0] <= start_ns < each.span[1])
    ]
    session = start_ns, start_ns + job.limits.session_s * SECOND_NS
    return max(rows, key=lambda each: overlap_s(each.span, session), default=None)


def why_not_paired(job: Job, one: SessionRecord, other: SessionRecord) -> Text:
    """Return why two sessions at the job's stations are not a planned pair, or NO_TEXT."""
    for first, second in ((one, other), (other, one)):
        if job.point(second.point).id in map(job.mark_of, first.without):
            return _LEFT_OUT.format(point=first.point)
    here, there = (occupation_of(job, each.point, each.start_ns) for each in (one, other))
    return _NOT_PLANNED if here and there and not here.is_with(there, job.limits) else NO_TEXT


def without_chance_overlaps(
    job: Job, sessions: Sequence[JobSession], observed: Sequence[JobBaseline]
) -> list[JobBaseline]:
    """An unplanned overlap does not fail a baseline. It counts only if it is a full session."""
    records = {session.record.id: session.record for session in sessions}
    kept = []
    for line in observed:
        is_whole = line.baseline and line.baseline.usable_s >= job.limits.session_s
        why = why_not_paired(job, records[line.start_session], records[line.end_session])
        unsolved = replace(line, baseline=None, why=Text.join([why, line.why]))
        kept.append(unsolved if why and not is_whole else line)
    return kept
