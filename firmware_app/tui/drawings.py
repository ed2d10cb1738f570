"""Checks, the timeline and lines of status, as text of a given width."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from rich.cells import cell_len
from textual.content import Content

from firmware_app.book.entry import metres_text
from firmware_app.onsite.assess import Assessment
from firmware_app.onsite.verdict import BaselineVerdict, span_text
from firmware_app.onsite.watch import SyncState
from firmware_app.recorder.status import RecorderStatus
from firmware_app.tui.typesetting import BAD, CAUTION, GOOD, QUIET, STRONG, Lines, Pen
from processing.baseline.lost_time import clock_time
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import SECOND_NS, Span
from processing.rules.check import Check, Verdict
from processing.rules.limits import MANUAL_2017
from processing.session.record import TapePair

_VERDICT_STYLES = {Verdict.PASS: f"bold {GOOD}", Verdict.FAIL: BAD, Verdict.UNCHECKED: BAD}
_LONGEST_LABEL = 10

_MARKS = {"x": Text("lost", "無効"), "▒": Text("not synced", "未受信")}
_USABLE = Text("Usable {usable} of 5 h", "有効 {usable}／5時間")
_LEAVE = Text("Leave at {time}", "撤収予定 {time}")
_NOT_FIXED = Text("no FIX yet", "FIX解なし")
_FIXED = Text("FIX", "FIX解")
_NO_SOLUTION = Text("unchecked", "未点検")
_HALVES = Text("halves {values} mm", "前後半 {values} mm")
_WEATHER = Text("weather {value:+g} mm", "大気 {value:+g} mm")
_ON_DISK = Text("epochs saved {count:,}", "保存済み {count:,} エポック")
_SATELLITES = Text("{count} satellites", "衛星 {count}")
_ROOM = Text("room for {hours:,.0f} h", "空き {hours:,.0f} 時間")
_INTERFERENCE = Text("interference {level}/255", "干渉 {level}/255")
_SYNCING = Text("Syncing…", "同期中…")
_SYNC_FAILED = Text("Sync FAILED", "同期に失敗")
_SYNCED = Text("Synced just now", "同期済み")
_SYNCED_AGO = Text("Synced {time} ago", "{time}前に同期")
_NO_OFFICE = Text("No office is set", "同期先は未設定")
_UNSENT = Text("unsent: {names}", "未送信 {names}")


def pair_text(pair: TapePair) -> str:
    return f"{metres_text(pair.first_mm)} / {metres_text(pair.second_mm)}"


def check_lines(pen: Pen, checks: Iterable[Check]) -> Lines:
    """The verdict in words, the title, the value and limit, and what to do about it."""
    checks = list(checks)
    width = max((cell_len(pen.say(check.verdict.label)) for check in checks), default=0) + 1
    lines: Lines = []
    for check in checks:
        lead = pen.fit(check.verdict.label, width)
        *rows, last = pen.write(check.title, lead=lead)
        figures = Content(f"{check.value_text} ({check.limit_text})" if check.value_text else "")
        fits = last.cell_length + figures.cell_length < pen.width
        rows += [pen.spread(last, figures)] if fits else [last, pen.spread(Content(), figures)]
        rows[0] = rows[0].stylize(_VERDICT_STYLES.get(check.verdict, CAUTION), 0, len(lead))
        lines += rows + pen.write(check.reason or check.advice, QUIET, lead=" " * width)
    return lines


def checks_by_place(pen: Pen, checks: Sequence[Check]) -> Lines:
    return [
        line
        for where, group in groupby(checks, lambda check: check.where)
        for line in (rule(pen, where), *check_lines(pen, group))
    ]


def rule(pen: Pen, title: Text | str) -> Content:
    words = Content.styled(f"{pen.say(title)} ", STRONG).truncate(pen.width, ellipsis=True)
    return words + Content.styled("─" * (pen.width - words.cell_length), QUIET)


def timeline(pen: Pen, assessment: Assessment) -> Lines:
    """A bar for this station and each baseline: █ usable, x lost, ▒ not synced, ░ to come."""
    record, now_ns = assessment.record, assessment.last_ns
    end_ns = max(assessment.leave_ns or now_ns, record.start_ns + 1)
    rows = [(record.point, assessment.usable_spans, now_ns)] + [
        (each.partner, each.baseline.usable_spans if each.baseline else (), each.data_until_ns or 0)
        for each in assessment.baselines
    ]
    label_width = min(max(cell_len(row[0]) for row in rows), _LONGEST_LABEL) + 1
    cells = max(pen.width - label_width - 6, 12)
    edges_ns = [record.start_ns + (end_ns - record.start_ns) * n // cells for n in range(cells + 1)]
    end = clock_time(end_ns + 29 * SECOND_NS * bool(assessment.leave_ns))  # never too early
    leave = _LEAVE.format(time=end) if assessment.leave_ns else ""
    usable = _USABLE.format(usable=span_text(assessment.usable_s // 60 * 60))
    lines = [pen.spread(*(Content.styled(pen.say(words), STRONG) for words in (usable, leave)))]
    marks: set[str] = set()
    for name, spans, known_ns in rows:
        bar = [_cell(cell, spans, known_ns, now_ns) for cell in pairwise(edges_ns)]
        marks.update(mark for mark, _ in bar)
        minutes = sum(end - start for start, end in spans) // SECOND_NS // 60
        label = pen.fit(name, label_width - 1) + " "
        lines.append(Content.assemble(label, *bar, f"{minutes // 60:3d}:{minutes % 60:02d}"))
    legend = " ".join(f"{mark} {pen.say(words)}" for mark, words in _MARKS.items() if mark in marks)
    room = cells - 2 * len(end)
    legend = " " * ((room - cell_len(legend)) // 2) + legend if cell_len(legend) < room - 1 else ""
    axis = f"{'':{label_width}}{clock_time(record.start_ns)}{pen.fit(legend, room)}{end}"
    return [*lines, Content.styled(axis, QUIET)]


def _cell(cell: Span, spans: Sequence[Span], known_ns: int, now_ns: int) -> tuple[str, str]:
    start_ns, end_ns = cell
    if start_ns >= now_ns:
        return "░", QUIET
    if start_ns >= known_ns:
        return "▒", CAUTION
    end_ns = min(end_ns, known_ns, now_ns)
    usable_ns = sum(max(min(last, end_ns) - max(first, start_ns), 0) for first, last in spans)
    lost = end_ns - start_ns - usable_ns > MANUAL_2017.interval_s * SECOND_NS
    return ("x", BAD) if lost else ("█", GOOD)


def so_far(pen: Pen, verdict: BaselineVerdict) -> Lines:
    """FIX, halves and measured weather, before there is enough time for them to count."""
    values = {check.subject: check.value for check in verdict.checks if check.value is not None}
    parts: list[Text | str] = [_NO_SOLUTION]
    if verdict.baseline:
        whole = verdict.baseline.whole
        parts = [f"{whole.length_m / 1000:.1f} km", _FIXED if whole.fixed else _NOT_FIXED]
    if "halves_up" in values:
        ways = ("north", "east", "up")
        halves = " ".join(f"{way[0].upper()}{values[f'halves_{way}']:+g}" for way in ways)
        parts.append(_HALVES.format(values=halves))
    if "weather_measured" in values:
        parts.append(_WEATHER.format(value=values["weather_measured"]))
    return phrases(pen, [f"→ {verdict.partner}", *parts])


def logging_phrases(status: RecorderStatus | None) -> list[Text | str]:
    if status is None:
        return []
    return [
        _SATELLITES.format(count=sum(each.has_phase for each in status.satellites)),
        _ON_DISK.format(count=status.epochs_on_disk),
    ]


def health_phrases(status: RecorderStatus | None) -> list[Text | str]:
    """Figures only. One that is out of bounds is an alarm too."""
    if status is None:
        return []
    computer, radio = status.computer, status.radio
    return [
        NO_TEXT if status.free_hours is None else _ROOM.format(hours=status.free_hours // 1),
        "" if computer.temperature_c is None else f"{computer.temperature_c:.0f} °C",
        _INTERFERENCE.format(level=radio.interference) if radio else NO_TEXT,
    ]


def recorder_phrases(status: RecorderStatus | None) -> list[Text | str]:
    return [*logging_phrases(status), *health_phrases(status)]


def sync_phrases(state: SyncState) -> list[Text | str]:
    how = NO_TEXT if state.is_set else _NO_OFFICE
    if state.problems:
        how = _SYNC_FAILED
    elif state.ended_s is not None:
        age_s = (time.monotonic() - state.ended_s) // 60 * 60
        how = _SYNCED_AGO.format(time=span_text(age_s)) if age_s else _SYNCED
    names = ", ".join(each.name for each in state.unsent if not each.running)
    return [_SYNCING if state.progress else how, _UNSENT.format(names=names) if names else NO_TEXT]


def phrases(pen: Pen, parts: Iterable[Text | str], style: str = "") -> Lines:
    """Side by side, and broken only between them where that can be done."""
    rows: list[str] = []
    for words in filter(None, map(pen.say, parts)):
        if rows and cell_len(f"{rows[-1]} · {words}") <= pen.width:
            rows[-1] += f" · {words}"
        else:
            rows.append(words)
    return pen.each(rows, style)
