"""What has gone to the office, and what has not."""

from __future__ import annotations

from collections.abc import Iterable

from textual.content import Content
from textual.widget import Widget

from firmware_app.sync.report import size_text
from firmware_app.tui.drawings import phrases, rule, sync_phrases
from firmware_app.tui.frame import BACK, FieldScreen, KeySpec
from firmware_app.tui.picker import FilePicker
from firmware_app.tui.typesetting import GOOD, QUIET, STRONG, Lines, Pen
from processing.basics.text import Text

SYNC = Text("Sync", "同期")

_AGAIN = Text("Sync now", "いま同期")
_TO_FOLDER = Text("To a stick", "USBメモリへ")
_FOLDER_GUIDANCE = Text(
    "Choose the office's folder on the stick or share.",
    "USBメモリや共有フォルダの、同期先のフォルダを選んでください。",
)
_HOW_TO_SET = Text(
    "To sync by itself, name the office in {path}.",
    "自動で同期するには、{path} に同期先を書いてください。",
)
_UNSENT = Text("Unsent", "未送信")
_NOTHING_UNSENT = Text("Nothing.", "ありません。")
_RUNNING = Text("running: only its 30 s data goes", "観測中（30秒データのみ送信）")


class SyncScreen(FieldScreen):
    def __init__(self) -> None:
        super().__init__(SYNC)

    def on_mount(self) -> None:
        if self.watcher.sync.is_set:
            self.watcher.sync_now()

    def body(self) -> Iterable[Widget]:
        yield self.drawn(self._state)

    def keys(self) -> list[KeySpec]:
        again: list[KeySpec] = [("s", _AGAIN, self.watcher.sync_now)]
        return [
            ("escape", BACK, self.back),
            *again * self.watcher.sync.is_set,
            ("u", _TO_FOLDER, self._choose_folder),
        ]

    def _choose_folder(self) -> None:
        sync_now = self.watcher.sync_now
        picker = FilePicker(
            _TO_FOLDER, _FOLDER_GUIDANCE, lambda path: sync_now(str(path)), then=self.app.pop_screen
        )
        self.app.push_screen(picker)

    def _state(self, pen: Pen) -> Lines:
        state = self.watcher.sync
        lines = phrases(pen, sync_phrases(state)[:1], STRONG)
        if state.progress:
            label, done, total = state.progress
            cells = round(pen.width * min(done / max(total, 1), 1))
            lines += [Content.assemble(("█" * cells, GOOD), ("░" * (pen.width - cells), QUIET))]
            lines += pen.write(label, QUIET)
        lines += pen.alarms(state.problems)
        if state.report and not state.progress:
            lines += pen.write(state.report.office, QUIET)
            lines += pen.each([state.report.summary, *state.report.notes])
        if not state.is_set:
            lines += pen.write(_HOW_TO_SET.format(path=self.watcher.folder.settings), QUIET)
        unsent = pen.table(
            (
                f"{each.name} {pen.fit(each.point, 10)}",
                _RUNNING if each.running else size_text(each.bytes),
            )
            for each in state.unsent
        )
        return [*lines, Content(), rule(pen, _UNSENT), *(unsent or pen.write(_NOTHING_UNSENT))]
