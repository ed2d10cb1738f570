"""The sync page, which shows what has been sent to the office and what has not."""

from __future__ import annotations

from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.model.address import NavigationMove, NextView, view_address
from firmware_app.onsite.dialog.model.blocks import (
    AlarmsBlock,
    HeadingBlock,
    ParagraphBlock,
    PhrasesBlock,
    ProgressBlock,
    TableBlock,
    Tone,
    ViewBlock,
    paragraphs,
)
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.views import GO_BACK, Action, PageView
from firmware_app.onsite.dialog.pages.stick_and_power import TO_STICK, eject_actions
from firmware_app.onsite.dialog.parts.status import sync_phrases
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


def sync_action(watcher: SessionWatcher, page: BookPage | None = None) -> Action:
    """The action starts the sync, not the page, so returning to the page does not sync again."""

    def begin() -> NextView:
        if watcher.sync.is_set:
            watcher.sync_now()
        return view_address("sync", page)

    return Action("sync", SYNC, begin, "s")


def sync_page(context: DialogContext, page: BookPage | None = None) -> PageView:
    watcher = context.watcher

    def again() -> NextView:
        watcher.sync_now()
        return NavigationMove.STAY

    def actions() -> list[Action]:
        sync_now = [Action("sync", _AGAIN, again, "s")] if watcher.sync.is_set else []
        return [
            GO_BACK,
            *sync_now,
            Action("stick", TO_STICK, view_address("stick", page), "u"),
            *eject_actions(context, page),
        ]

    return PageView(SYNC, partial(_state, watcher), actions)


def _state(watcher: SessionWatcher) -> list[ViewBlock]:
    state = watcher.sync
    blocks: list[ViewBlock] = [PhrasesBlock(sync_phrases(state)[:1], Tone.STRONG)]
    if state.progress:
        label, done, total = state.progress
        blocks.append(ProgressBlock(label, min(done / max(total, 1), 1)))
    blocks.append(AlarmsBlock(state.problems))
    if state.report and not state.progress:
        blocks.append(ParagraphBlock(state.report.office, Tone.QUIET))
        blocks += paragraphs([state.report.summary, *state.report.notes])
    if not state.is_set:
        blocks.append(ParagraphBlock(_HOW_TO_SET.format(path=watcher.folder.settings), Tone.QUIET))
    unsent = [
        (each.name, each.point, _RUNNING if each.running else size_text(each.bytes))
        for each in state.unsent
    ]
    listed = TableBlock(unsent) if unsent else ParagraphBlock(_NOTHING_UNSENT)
    return [*blocks, HeadingBlock(_UNSENT, apart=True), listed]
