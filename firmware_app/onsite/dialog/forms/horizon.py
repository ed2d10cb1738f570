"""The optional sketch of the horizon (上空視界), from which the satellites are forecast."""

from __future__ import annotations

from collections.abc import Sequence

from firmware_app.book.field_book import BookPage
from firmware_app.book.input_parsing import parse_angle
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import FieldKind, FormField, Values
from firmware_app.onsite.dialog.model.views import FormView, entry_handler
from firmware_app.onsite.forecast.report import DIRECTIONS
from processing.basics.text import NO_TEXT, Text
from processing.gnss.horizon import HorizonSketch
from processing.session.record import SessionRecord

HORIZON = Text("Horizon sketch", "上空視界")

_NAMES = ("n", "ne", "e", "se", "s", "sw", "w", "nw")
_GUIDANCE = Text(
    "How high do trees, buildings or hills reach, seen from the antenna? Open is 0; a fist at "
    "arm's length is about 10°. Leave blank what you cannot judge.",
    "アンテナから見た樹木・建物・山の高度角です。開けていれば 0、腕を伸ばしたこぶし1つが約10°です。"
    "分からない方向は空欄にします。",
)
_FILLED_IN = Text(
    "This is the sketch of session {name} at this point. Check it, then save.",
    "この点のセッション {name} の記入を表示しています。確かめて記入してください。",
)


def horizon_form(context: DialogContext, page: BookPage) -> FormView:
    record, earlier = page.record, earlier_sketch(context.pages, page.record)
    sketch = (earlier or record).horizon_deg or (None,) * len(_NAMES)
    fields = [
        FormField(
            name,
            label,
            "" if value is None else str(value),
            _parse_or_blank,
            kind=FieldKind.NUMBER,
            unit="°",
            is_short=True,
        )
        for name, label, value in zip(_NAMES, DIRECTIONS, sketch, strict=False)
    ]

    def enter(values: Values) -> None:
        is_blank = all(value is None for value in values.values())
        entered = () if is_blank else tuple(values[name] for name in _NAMES)
        context.book.set_fields(record.id, horizon_deg=entered)

    filled_in = _FILLED_IN.format(name=earlier.name) if earlier else NO_TEXT
    return FormView(HORIZON, fields, entry_handler(page, enter), Text.join([filled_in, _GUIDANCE]))


def earlier_sketch(pages: Sequence[BookPage], record: SessionRecord) -> SessionRecord | None:
    """The last session with a sketch at the same place, unless this one has its own."""
    same_place = (
        other
        for other in (page.record for page in reversed(pages) if page.started)
        if _place(other) == _place(record)
    )
    return None if record.horizon_deg else next((r for r in same_place if r.horizon_deg), None)


def sketch_text(sketch: HorizonSketch) -> Text:
    parts = [
        (label, value)
        for label, value in zip(DIRECTIONS, sketch, strict=False)
        if value is not None
    ]
    return Text(
        ", ".join(f"{label.en} {value}°" for label, value in parts),
        "、".join(f"{label.ja} {value}°" for label, value in parts),
    )


def _place(record: SessionRecord) -> tuple[str, str, bool]:
    return record.job_id, record.point, record.is_eccentric


def _parse_or_blank(typed: str) -> int | None:
    return round(parse_angle(typed, below=90)) if typed.strip() else None
