"""Every check of the session in view, as it stands now."""

from __future__ import annotations

from collections.abc import Iterable

from textual.widget import Widget

from firmware_app.tui.drawings import checks_by_place
from firmware_app.tui.frame import FieldScreen
from firmware_app.tui.typesetting import QUIET, Lines, Pen
from processing.basics.text import Text

CHECKS = Text("Checks", "点検項目")

_SO_FAR = Text(
    "These are on the data so far. Times fail until five hours are in.",
    "現在までのデータによる点検です。時間の項目は5時間に達するまで不合格と表示されます。",
)


class ChecksScreen(FieldScreen):
    def __init__(self) -> None:
        super().__init__(CHECKS)

    def body(self) -> Iterable[Widget]:
        yield self.drawn(self._checks)

    def _checks(self, pen: Pen) -> Lines:
        assessment = self.watcher.assessment
        if assessment is None:
            return pen.write(self.watcher.headline(logging_here=False)[1])
        return pen.write(_SO_FAR, QUIET) + checks_by_place(pen, assessment.checks)
