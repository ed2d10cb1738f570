"""The list of sessions, each with its verdict."""

from __future__ import annotations

from firmware_app.book.field_book import BookPage
from firmware_app.book.input_parsing import date_text
from firmware_app.onsite.background.ui_state import last_outlook
from firmware_app.onsite.dialog.model.address import GoToCurrentStep
from firmware_app.onsite.dialog.model.blocks import Tone
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.views import Action, MenuView
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from processing.basics.text import NO_TEXT, Text
from processing.rules.check import Verdict

SESSIONS = Text("Sessions", "セッション一覧")

_NO_SESSIONS = Text("There are none yet.", "まだセッションがありません。")
_AS_LAST_CHECKED = Text(
    "Each verdict is that of the last check. Opening a session checks it again.",
    "判定は前回の点検結果です。セッションを開くと点検し直します。",
)
_SESSION = Text("{name}  {date}  {point}{state}", "{name}  {date}  {point}{state}")
_UNSENT = Text(" (unsent)", "（未送信）")
_RUNNING = Text("running", "観測中"), Tone.BUSY
_UNCHECKED = Verdict.UNCHECKED.label, Tone.DOUBT
_VERDICTS = {
    None: (Text("checking…", "点検中…"), Tone.QUIET),
    Outlook.PASS: (Verdict.PASS.label, Tone.GOOD),
    Outlook.FAIL: (Verdict.FAIL.label, Tone.BAD),
    Outlook.TO_DO: (Text("UNFINISHED", "未完了"), Tone.DOUBT),
    Outlook.ENDED_EARLY: (Text("TOO SHORT", "時間不足"), Tone.DOUBT),
}


def sessions_menu(context: DialogContext, page: BookPage | None = None) -> MenuView:
    """A session without a verdict is checked while the list is open, the latest first."""
    watcher, pages = context.watcher, [each for each in reversed(context.pages) if each.started]

    def outlooks() -> list[Outlook | None]:
        return [last_outlook(watcher.folder, each) for each in pages]

    def check_next() -> list[Outlook | None]:
        for each, outlook in zip(pages, known, strict=True):
            if outlook is None and each.record.end_ns is not None:
                context.latest_verdict(each)
                return outlooks()
        return known

    known, unsent, choices = outlooks(), {each.id for each in watcher.sync.unsent}, []
    for record, outlook in zip((each.record for each in pages), known, strict=True):
        running = record.end_ns is None
        state = _UNSENT if record.id in unsent and not running else NO_TEXT
        date = date_text(record.start_ns)[:-3]
        label = _SESSION.format(name=record.name, date=date, point=record.point, state=state)
        verdict, tone = _RUNNING if running else _VERDICTS.get(outlook, _UNCHECKED)
        choices.append(
            Action(record.id, label, GoToCurrentStep(record.id), aside=verdict, tone=tone)
        )
    question = _AS_LAST_CHECKED if choices else _NO_SESSIONS
    return MenuView(SESSIONS, choices, question, lambda: check_next() != known)
