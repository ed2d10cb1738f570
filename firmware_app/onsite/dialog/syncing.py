"""What has gone to the office, and what has not."""

from __future__ import annotations

from functools import partial

from firmware_app.book.field_book import Page
from firmware_app.onsite.dialog.address import Move, Next, at
from firmware_app.onsite.dialog.blocks import (
    Alarms,
    Block,
    Heading,
    Paragraph,
    Phrases,
    Progress,
    Table,
    Tone,
    paragraphs,
)
from firmware_app.onsite.dialog.box import TO_STICK, eject_actions
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.status import sync_phrases
from firmware_app.onsite.dialog.views import GO_BACK, Action, PageView
from firmware_app.onsite.watch import Watch
from firmware_app.sync.report import size_text
from processing.basics.text import Text

SYNC = Text("Sync", "同期")

_AGAIN = Text("Sync now", "いま同期")
_HOW_TO_SET = Text(
    "To sync by itself, name the office in {path}.",
    "自動で同期するには、{path} に同期先を書いてください。",
)
_UNSENT = Text("Unsent", "未送信")
_NOTHING_UNSENT = Text("Nothing.", "ありません。")
_RUNNING = Text("running: only its 30 s data goes", "観測中（30秒データのみ送信）")


def sync_action(watcher: Watch, page: Page | None = None) -> Action:
    """It is the action that syncs, so that coming back to the page does not."""

    def begin() -> Next:
        if watcher.sync.is_set:
            watcher.sync_now()
        return at("sync", page)

    return Action("sync", SYNC, begin, "s")


def sync_page(context: Context, page: Page | None = None) -> PageView:
    watcher = context.watcher

    def again() -> Next:
        watcher.sync_now()
        return Move.STAY

    def actions() -> list[Action]:
        return [
            GO_BACK,
            *[Action("sync", _AGAIN, again, "s")] * watcher.sync.is_set,
            Action("stick", TO_STICK, at("stick", page), "u"),
            *eject_actions(context, page),
        ]

    return PageView(SYNC, partial(_state, watcher), actions)


def _state(watcher: Watch) -> list[Block]:
    state = watcher.sync
    blocks: list[Block] = [Phrases(sync_phrases(state)[:1], Tone.STRONG)]
    if state.progress:
        label, done, total = state.progress
        blocks.append(Progress(label, min(done / max(total, 1), 1)))
    blocks.append(Alarms(state.problems))
    if state.report and not state.progress:
        blocks.append(Paragraph(state.report.office, Tone.QUIET))
        blocks += paragraphs([state.report.summary, *state.report.notes])
    if not state.is_set:
        blocks.append(Paragraph(_HOW_TO_SET.format(path=watcher.folder.settings), Tone.QUIET))
    unsent = [
        (each.name, each.point, _RUNNING if each.running else size_text(each.bytes))
        for each in state.unsent
    ]
    listed = Table(unsent) if unsent else Paragraph(_NOTHING_UNSENT)
    return [*blocks, Heading(_UNSENT, apart=True), listed]
