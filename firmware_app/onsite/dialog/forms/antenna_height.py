"""The form for two readings of the antenna height. Both 3 mm rules are checked while typing."""

from __future__ import annotations

from firmware_app.book.field_book import BookPage
from firmware_app.book.input_parsing import height_warning, metres_text, parse_height_mm
from firmware_app.onsite.dialog.model.address import GoToCurrentStep, NavigationMove, NextView
from firmware_app.onsite.dialog.model.blocks import (
    ChecksBlock,
    ParagraphBlock,
    Tone,
    ViewBlock,
    paragraphs,
)
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import FieldKind, FormField, Values
from firmware_app.onsite.dialog.model.views import Action, FormView, entry_handler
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
_FACE_NORTH = Text(
    "Turn the antenna's north mark to the north.", "アンテナの方位マークを北に向けてください。"
)
_FIELDS = [
    FormField(name, label, parse=parse_height_mm, echo=metres_text, kind=FieldKind.TAPE, unit="m")
    for name, label in (("first", Text("First", "1回目")), ("second", Text("Second", "2回目")))
]
_KEPT = Text("{pair} failed and stays on record.", "{pair} は不合格として記録しました。")
_IT_MOVED = Text("It has moved", "高さが変化")


def tapes_form(context: DialogContext, page: BookPage, stage: Stage, reason: str = "") -> FormView:
    """`reason` is given when this corrects an earlier entry."""
    book, session_id = context.book, page.record.id

    def failed() -> TapePair | None:
        pair = page.record.tape(stage)
        return pair if pair and not all_acceptable(page.tape_checks(pair)) else None

    def preview(values: Values, editing: str) -> list[ViewBlock]:
        blocks = paragraphs(dict.fromkeys(map(height_warning, values.values())), Tone.DOUBT)
        if len(values) == len(_FIELDS):
            return [ChecksBlock(page.tape_checks(_pair(stage, values))), *blocks]
        if pair := failed():
            faults = [check for check in page.tape_checks(pair) if not check.verdict.acceptable]
            blocks += [
                ParagraphBlock(_KEPT.format(pair=pair_text(pair)), Tone.QUIET),
                ChecksBlock(faults),
            ]
        return blocks

    def actions() -> list[Action]:
        """Only two readings that agree with each other can show that the height has changed."""
        if (pair := failed()) and page.tape_checks(pair)[0].verdict.acceptable:
            keep = entry_handler(page, lambda: book.accept_failed_tapes(session_id))
            return [Action("moved", _IT_MOVED, keep, "f2")]
        return []

    def save(values: Values) -> NextView:
        nonlocal page
        book.add_tapes(session_id, _pair(stage, values), reason=reason)
        page = book.page(session_id)
        return NavigationMove.STAY if failed() else GoToCurrentStep(session_id)

    # Once the session has started, nobody may touch the antenna.
    guidance = _GUIDANCE if page.started else Text.join([_FACE_NORTH, _GUIDANCE])
    return FormView(_HEADINGS[stage], _FIELDS, save, guidance, preview, actions)


def pair_text(pair: TapePair) -> str:
    return f"{metres_text(pair.first_mm)} / {metres_text(pair.second_mm)}"


def _pair(stage: Stage, values: Values) -> TapePair:
    return TapePair(stage, values["first"], values["second"])
