"""An assessment as blocks: its timeline, each baseline so far, and the checks."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from firmware_app.onsite.dialog.model.blocks import (
    ChecksBlock,
    DisplayText,
    HeadingBlock,
    LeaveChecklistBlock,
    ParagraphBlock,
    PhrasesBlock,
    TimelineBar,
    TimelineBlock,
    Tone,
    ViewBlock,
    paragraphs,
)
from firmware_app.onsite.verdict.assessment import Assessment
from firmware_app.onsite.verdict.baseline_verdict import BaselineVerdict, duration_text
from processing.baseline.lost_time import clock_time
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import SECOND_NS
from processing.rules.check import Check, Verdict
from processing.rules.limits import Limits
from processing.rules.rule_ids import RuleId

_LATEST_EVENTS = 3

_USABLE = Text("Usable {usable} of {hours:g} h", "有効 {usable}／{hours:g}時間")
_LEAVE = Text("Leave at {time}", "撤収予定 {time}")
_NOT_FIXED = Text("no FIX yet", "FIX解なし")
_FIXED = Text("FIX", "FIX解")
_NO_SOLUTION = Text("unchecked", "未点検")
_HALVES = Text("halves {values} mm", "前後半 {values} mm")
_WEATHER = {
    Verdict.PASS: Text("weather has little effect", "天候の影響 小さい"),
    Verdict.WARNING: Text(
        "weather may shift the height by {size:g} mm", "天候の影響 大きい（高さで約{size:g} mm）"
    ),
}


def assessment_blocks(
    assessment: Assessment, limits: Limits, reminder: Text = NO_TEXT
) -> list[ViewBlock]:
    """`reminder` is something to do meanwhile. It is shown only while the crew has to stay."""
    return [
        *(
            ParagraphBlock(words, Tone.DOUBT if words == assessment.tape_warning else Tone.PLAIN)
            for words in filter(None, assessment.details)
        ),
        timeline_block(assessment, limits),
        ParagraphBlock(reminder if assessment.leave_ns else NO_TEXT, Tone.QUIET),
        LeaveChecklistBlock(assessment.checklist),
        *map(baseline_phrases, assessment.baselines),
        *paragraphs([assessment.set_up_difference], Tone.QUIET),
        *paragraphs(assessment.record.health[-_LATEST_EVENTS:], Tone.DOUBT),
    ]


def timeline_block(assessment: Assessment, limits: Limits) -> TimelineBlock:
    record, now_ns = assessment.record, assessment.last_ns
    end_ns = max(assessment.leave_ns or now_ns, record.start_ns + 1)
    # The time to leave is rounded up, so that it is never too early.
    end = clock_time(end_ns + 29 * SECOND_NS if assessment.leave_ns else end_ns)
    bars = [TimelineBar(record.point, assessment.usable_spans, now_ns)]
    for each in assessment.baselines:
        bars.append(TimelineBar(each.partner, each.counted_spans, each.data_until_ns or 0))
    usable = duration_text(assessment.usable_s // 60 * 60)
    return TimelineBlock(
        usable=_USABLE.format(usable=usable, hours=limits.session_s / 3600),
        leave=_LEAVE.format(time=end) if assessment.leave_ns else NO_TEXT,
        span=(record.start_ns, end_ns),
        clock_times=(clock_time(record.start_ns), end),
        now_ns=now_ns,
        interval_s=limits.interval_s,
        bars=bars,
    )


def baseline_phrases(verdict: BaselineVerdict) -> PhrasesBlock:
    """Show FIX and the halves even before there is enough time to judge them."""
    values = {check.subject: check.value for check in verdict.checks if check.value is not None}
    parts: list[DisplayText] = [_NO_SOLUTION]
    if verdict.baseline:
        whole = verdict.baseline.whole
        parts = [f"{whole.length_m / 1000:.1f} km", _FIXED if whole.fixed else _NOT_FIXED]
    if RuleId.HALVES_UP in values:
        rules = {"N": RuleId.HALVES_NORTH, "E": RuleId.HALVES_EAST, "U": RuleId.HALVES_UP}
        halves = " ".join(f"{letter}{values[rule]:+g}" for letter, rule in rules.items())
        parts.append(_HALVES.format(values=halves))
    for check in verdict.checks:
        if check.subject == RuleId.WEATHER_MEASURED and check.verdict in _WEATHER:
            parts.append(_WEATHER[check.verdict].format(size=abs(check.value or 0)))
    return PhrasesBlock([f"→ {verdict.partner}", *parts])


def check_blocks(checks: Sequence[Check]) -> list[ViewBlock]:
    """Group the checks under a heading for each station or baseline."""
    blocks: list[ViewBlock] = []
    for where, group in groupby(checks, lambda check: check.where):
        blocks += [HeadingBlock(where), ChecksBlock(list(group))]
    return blocks
