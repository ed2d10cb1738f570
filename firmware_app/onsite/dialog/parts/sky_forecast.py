"""The forecast of the satellite counts, as blocks for the start page and the live page."""

from __future__ import annotations

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.dialog.forms.horizon import earlier_sketch
from firmware_app.onsite.dialog.model.blocks import AlarmsBlock, Tone, ViewBlock, paragraphs
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.forecast.report import SkyReport
from processing.basics.text import Text

SKY_WARNING = Text("Forecast: too few satellites", "衛星数が不足する見込みです")

_EARLIER_SKETCH = Text(
    "Session {name} sketched the horizon here. To use it again, open Horizon sketch in the menu.",
    "この点にはセッション {name} の上空視界があります。メニューの「上空視界」から使えます。",
)


def report_on(context: DialogContext, page: BookPage) -> SkyReport:
    """An empty report, unless the latest one is of this session and it has not ended."""
    report, record = context.watcher.sky_report, page.record
    is_own = report is not None and report.session_id in ("", record.id) and record.end_ns is None
    return report if report and is_own else SkyReport(record.id)


def sky_warnings(context: DialogContext, page: BookPage) -> list[ViewBlock]:
    """What goes at the top of a page. There is nothing under an open sky."""
    report = report_on(context, page)
    doubts = [report.says, report.conflicts] if report.is_doubtful else [report.conflicts]
    blocks = paragraphs(filter(None, doubts), Tone.DOUBT)
    return [AlarmsBlock([report.says]), *blocks] if report.is_warning else blocks


def sky_notes(context: DialogContext, page: BookPage) -> list[ViewBlock]:
    """A forecast that needs no attention, and before Start the offer of an earlier sketch."""
    report = report_on(context, page)
    notes = [] if report.is_warning or report.is_doubtful else [report.says]
    if not page.started and (earlier := earlier_sketch(context.pages, page.record)):
        notes.append(_EARLIER_SKETCH.format(name=earlier.name))
    return paragraphs(filter(None, notes), Tone.QUIET)
