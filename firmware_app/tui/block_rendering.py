"""Renders blocks as lines of text of a given width."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rich.cells import cell_len
from textual.content import Content

from firmware_app.onsite.dialog.model.blocks import (
    AlarmsBlock,
    ChecksBlock,
    DisplayText,
    HeadingBlock,
    LeaveChecklistBlock,
    ParagraphBlock,
    PhrasesBlock,
    ProgressBlock,
    RemarkBlock,
    SkyBlock,
    TableBlock,
    TimelineBlock,
    TimelineState,
    Tone,
    ViewBlock,
)
from firmware_app.tui.job_map import finding_lines
from firmware_app.tui.sky import sky_lines
from firmware_app.tui.typesetting import BAD, CAUTION, GOOD, QUIET, STRONG, STYLES, Lines, Pen
from processing.basics.text import Text
from processing.rules.check import Check, Verdict

_VERDICT_STYLES = {Verdict.PASS: f"bold {GOOD}", Verdict.FAIL: BAD, Verdict.UNCHECKED: BAD}
_LONGEST_LABEL = 10
_REMARK_MARKS = {Tone.BAD: "! ", Tone.DOUBT: "? "}
_STRETCHES = {
    TimelineState.USABLE: ("█", GOOD),
    TimelineState.LOST: ("x", BAD),
    TimelineState.NOT_SYNCED: ("▒", CAUTION),
    TimelineState.TO_COME: ("░", QUIET),
}
_IN_LEGEND = (TimelineState.LOST, TimelineState.NOT_SYNCED)


def draw(pen: Pen, blocks: Iterable[ViewBlock], sky_rows: int = 0) -> Lines:
    return [line for block in blocks for line in _block_lines(pen, block, sky_rows)]


def _block_lines(pen: Pen, block: ViewBlock, sky_rows: int) -> Lines:
    match block:
        case ParagraphBlock(words, tone):
            return pen.write(words, STYLES[tone])
        case RemarkBlock():
            return remark_lines(pen, block)
        case HeadingBlock(words, apart):
            return [Content(), rule(pen, words)] if apart else [rule(pen, words)]
        case AlarmsBlock(alarms):
            return pen.alarms(alarms)
        case PhrasesBlock(parts, tone, minor):
            kept = (part for part in parts if pen.is_wide or part not in minor)
            return phrases(pen, kept, STYLES[tone])
        case ChecksBlock(checks):
            return check_lines(pen, checks)
        case LeaveChecklistBlock():
            return _leaving_lines(pen, block)
        case TableBlock(rows):
            return pen.table((_row_label(pen, row), row[-1]) for row in rows)
        case ProgressBlock(label, share):
            cells = round(pen.width * share)
            bar = Content.assemble(("█" * cells, GOOD), ("░" * (pen.width - cells), QUIET))
            return [bar, *pen.write(label, QUIET)]
        case TimelineBlock():
            return _timeline_lines(pen, block)
        case SkyBlock():
            return sky_lines(pen, sky_rows, block)
        case _:
            return finding_lines(pen, block)


def remark_lines(pen: Pen, remark: RemarkBlock, indent: str = "") -> Lines:
    lead = indent + _REMARK_MARKS.get(remark.tone, "- ")
    return pen.write(remark.words, STYLES[remark.tone], lead=lead)


def check_lines(pen: Pen, checks: Iterable[Check]) -> Lines:
    """The verdict in words, the title, the value and limit, and what to do about it."""
    checks = list(checks)
    width = max((cell_len(pen.say(check.verdict.label)) for check in checks), default=0) + 1
    lines: Lines = []
    for check in checks:
        lead = pen.fit(check.verdict.label, width)
        *rows, last = pen.write(check.title, lead=lead)
        value, limit = pen.say(check.value_words), pen.say(check.limit_words)
        figures = Content(f"{value} ({limit})" if value else "")
        fits = last.cell_length + figures.cell_length < pen.width
        rows += [pen.spread(last, figures)] if fits else [last, pen.spread(Content(), figures)]
        rows[0] = rows[0].stylize(_VERDICT_STYLES.get(check.verdict, CAUTION), 0, len(lead))
        lines += rows + pen.write(check.reason or check.advice, QUIET, lead=" " * width)
    return lines


def rule(pen: Pen, title: Text | str) -> Content:
    words = Content.styled(f"{pen.say(title)} ", STRONG).truncate(pen.width, ellipsis=True)
    return words + Content.styled("─" * (pen.width - words.cell_length), QUIET)


def phrases(pen: Pen, parts: Iterable[Text | str], style: str = "") -> Lines:
    """Put the phrases side by side, and break lines between phrases where possible."""
    rows: list[str] = []
    for words in filter(None, map(pen.say, parts)):
        if rows and cell_len(f"{rows[-1]} · {words}") <= pen.width:
            rows[-1] += f" · {words}"
        else:
            rows.append(words)
    return pen.each(rows, style)


def _leaving_lines(pen: Pen, leaving: LeaveChecklistBlock) -> Lines:
    """Show the titles side by side, in order. The banner and the details explain the next item."""
    lines: Lines = []
    for item in leaving.items:
        tone = leaving.tone(item)
        state = "" if tone is Tone.QUIET else f": {pen.say(leaving.state_text(item))}"
        part = Content.styled(pen.say(item.title) + state, STYLES[tone])
        if lines and lines[-1].cell_length + part.cell_length + 3 <= pen.width:
            lines[-1] += Content.styled(" > ", QUIET) + part
        else:
            lines.append(part)
    return lines


def _row_label(pen: Pen, row: Sequence[DisplayText]) -> str:
    return " ".join([pen.say(row[0]), *(pen.fit(cell, _LONGEST_LABEL) for cell in row[1:-1])])


def _timeline_lines(pen: Pen, timeline: TimelineBlock) -> Lines:
    label_width = min(max(cell_len(bar.name) for bar in timeline.bars), _LONGEST_LABEL) + 1
    cells = max(pen.width - label_width - 6, 12)
    titles = (Content.styled(pen.say(words), STRONG) for words in (timeline.usable, timeline.leave))
    lines = [pen.spread(*titles)]
    seen: set[TimelineState] = set()
    for bar in timeline.bars:
        seen.update(stretches := timeline.stretches(bar, cells))
        label, marks = pen.fit(bar.name, label_width - 1), (_STRETCHES[each] for each in stretches)
        lines.append(Content.assemble(f"{label} ", *marks, f"{bar.total:>6}"))
    explained = (each for each in _IN_LEGEND if each in seen)
    legend = " ".join(f"{_STRETCHES[each][0]} {pen.say(each.value)}" for each in explained)
    start, end = timeline.clock_times
    room = cells - 2 * len(end)
    legend = " " * ((room - cell_len(legend)) // 2) + legend if cell_len(legend) < room - 1 else ""
    return [*lines, Content.styled(f"{'':{label_width}}{start}{pen.fit(legend, room)}{end}", QUIET)]
