"""Tells a crew how its set-up compares with the others at its point, and when to tape again."""

from __future__ import annotations

from collections.abc import Mapping

from firmware_app.onsite.computation.session_in_job import SessionInJob
from firmware_app.onsite.computation.site_results import ENOUGH_FOR_LIMITS_S, SiteResults, failures
from processing.basics.text import NO_TEXT, Text
from processing.network.plan.exemptions import with_exceptions
from processing.network.sessions.set_ups import SetUpGroups
from processing.rules.check import Verdict
from processing.rules.rounding import whole_mm

_MOST_LISTED = 3  # the latest set-ups

_FROM = Text("{mm} mm from {session}", "{session} と {mm} mm")
_DIFFERS = Text(
    "This set-up's height differs by {differences}.",
    "今回の据付による高さは {differences} 違います。",
)
_EITHER_TAPE = Text(
    "Either set-up's tape may be wrong.", "どちらかのアンテナ高が誤っている可能性があります。"
)
_MISFITS = Text(
    "This set-up's height differs by {mm} mm from the rest of the job. Its tape may be wrong.",
    "今回の据付による高さが、他の観測・既知点と {mm} mm 合いません。"
    "アンテナ高が誤っている可能性があります。",
)
_TAPE_AGAIN = Text(
    "Tape again before you move the tripod. If you misread, correct {tapes} under Menu → "
    "Correct an entry. If not, tell the office.",
    "三脚を動かす前に測り直してください。読み違いなら「メニュー → 記入内容の訂正」で{tapes}を直し、"
    "正しければ事務所に連絡してください。",
)
_FIRST_TAPES = Text("the tapes", "観測前の値")
_BOTH_TAPES = Text("the tapes before and after", "観測前と観測後の値")


def add_set_up_comparison(results: SiteResults, in_job: SessionInJob) -> None:
    differences_mm = _differences_mm(in_job)
    listed = [_FROM.format(mm=mm, session=name) for name, mm in differences_mm.items()]
    joined = Text(", ".join(each.en for each in listed), "、".join(each.ja for each in listed))
    differs = _DIFFERS.format(differences=joined) if listed else NO_TEXT
    largest_mm, suspected_mm = max(differences_mm.values(), default=0), _suspected_mm(in_job)
    advice = _TAPE_AGAIN.format(tapes=_FIRST_TAPES if in_job.is_running else _BOTH_TAPES)
    # After a failed closure the job has no suspicions, but that closure may be another crew's.
    has_failed = any(map(in_job.is_consistency_check, failures(in_job.result.checks)))
    if (suspected_mm and largest_mm >= suspected_mm / 2) or (
        has_failed and largest_mm > in_job.job.limits.vector_vertical_mm
    ):
        results.tape_warning = Text.join([differs, _EITHER_TAPE, advice])
    elif suspected_mm and not _has_short_baseline(in_job):
        results.tape_warning = Text.join([_MISFITS.format(mm=suspected_mm), advice])
    else:
        results.set_up_difference = differs


def _differences_mm(in_job: SessionInJob) -> Mapping[str, int]:
    """By session name. Both heights are from one GEONET station, so its own height drops out."""
    own, rises = in_job.own.record, in_job.result.reliability.geonet_rises
    sessions = {each.record.id: each for each in in_job.result.sessions}
    set_ups = SetUpGroups(sessions, in_job.job.limits)
    own_m = {rise.geonet: rise.rise_m for rise in rises if rise.session_id == own.id}
    differences_mm: dict[str, int] = {}
    for rise in sorted(rises, key=lambda each: -sessions[each.session_id].record.start_ns):
        other = sessions[rise.session_id].record
        is_another = other.point == own.point and set_ups.of(other.id) != set_ups.of(own.id)
        if is_another and rise.geonet in own_m and len(differences_mm) < _MOST_LISTED:
            differences_mm.setdefault(other.name, abs(whole_mm(own_m[rise.geonet] - rise.rise_m)))
    return differences_mm


def _suspected_mm(in_job: SessionInJob) -> int:
    """The error that this session's antenna height may have, unless the office has accepted it."""
    suspicions = in_job.result.reliability.suspicions
    own = (each.check for each in suspicions if in_job.own.record.id in each.sessions)
    warnings = (c for c in with_exceptions(own, in_job.job) if c.verdict is Verdict.WARNING)
    return max((round(abs(check.value or 0)) for check in warnings), default=0)


def _has_short_baseline(in_job: SessionInJob) -> bool:
    """The job uses a baseline from its first FIX, when its height is still too noisy."""
    return any(
        in_job.is_own(each) and each.solved.usable_s < ENOUGH_FOR_LIMITS_S
        for each in in_job.result.baselines
        if each.fixed and each.role != "unused"
    )
