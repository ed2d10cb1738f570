"""Two readings of the antenna height, held to both 3 mm rules as they are typed."""

from __future__ import annotations

from firmware_app.book.entry import height_caution, metres_text, parse_height_mm
from firmware_app.book.field_book import Page
from firmware_app.tui.drawings import check_lines, pair_text
from firmware_app.tui.form import Field, Form, Values
from firmware_app.tui.frame import KeySpec
from firmware_app.tui.typesetting import CAUTION, QUIET, Lines, Pen
from processing.basics.text import Text
from processing.rules.check import all_acceptable
from processing.session.record import Stage, TapePair

_HEADINGS = {
    "before": Text("4/5 Antenna height", "4/5 アンテナ高"),
    "after": Text("Height at the end", "アンテナ高（観測後）"),
}
_GUIDANCE = Text(
    "Tape twice, straight up from the top of the mark to the bottom of the antenna.",
    "標識の上面からアンテナ底面までの垂直距離を、2回測ってください。",
)
_FIELDS = [
    Field("first", Text("First", "1回目"), parse=parse_height_mm, echo=metres_text),
    Field("second", Text("Second", "2回目"), parse=parse_height_mm, echo=metres_text),
]
_KEPT = Text("{pair} failed and stays on record.", "{pair} は不合格として記録しました。")
_IT_MOVED = Text("It has moved", "高さが変化")


class TapesScreen(Form):
    def __init__(self, page: Page, stage: Stage, *, reason: str = "") -> None:
        super().__init__(_HEADINGS[stage], _FIELDS, guidance=_GUIDANCE)
        self._page, self._stage, self._reason = page, stage, reason

    def preview(self, pen: Pen, values: Values) -> Lines:
        lines = pen.each(dict.fromkeys(map(height_caution, values.values())), CAUTION)
        if len(values) == len(_FIELDS):
            return check_lines(pen, self._page.tape_checks(self._pair(values))) + lines
        if failed := self._failed():
            lines += pen.write(_KEPT.format(pair=pair_text(failed)), QUIET)
            checks = self._page.tape_checks(failed)
            lines += check_lines(pen, [check for check in checks if not check.verdict.acceptable])
        return lines

    def keys(self) -> list[KeySpec]:
        """Only a pair that agrees within itself shows that the height has changed."""
        failed, keys = self._failed(), super().keys()
        if failed and self._page.tape_checks(failed)[0].verdict.acceptable:
            keys.insert(1, ("f2", _IT_MOVED, self._keep))
        return keys

    def save(self, values: Values) -> None:
        self.book.add_tapes(self._page.record.id, self._pair(values), reason=self._reason)
        self._page = self.book.page(self._page.record.id)

    def saved(self) -> None:
        if self._failed():
            self.clear()
        else:
            super().saved()

    def _pair(self, values: Values) -> TapePair:
        return TapePair(self._stage, values["first"], values["second"])

    def _failed(self) -> TapePair | None:
        pair = self._page.record.tape(self._stage)
        return pair if pair and not all_acceptable(self._page.tape_checks(pair)) else None

    def _keep(self) -> None:
        self.book.keep_tapes(self._page.record.id)
        self.field.changed()
