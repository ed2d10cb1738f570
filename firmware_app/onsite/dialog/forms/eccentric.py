"""The form for the levelling between a mark and its eccentric station (Art. 15)."""

from __future__ import annotations

from functools import partial

from firmware_app.book.field_book import BookPage, FieldBook
from firmware_app.book.input_parsing import (
    metres_text,
    parse_distance_m,
    parse_required_text,
    parse_rise_mm,
)
from firmware_app.onsite.dialog.model.blocks import ChecksBlock, ParagraphBlock, Tone, ViewBlock
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import REASON, FieldKind, FormField, Values
from firmware_app.onsite.dialog.model.views import FormView, entry_handler
from firmware_app.onsite.plan_points import point_of
from processing.basics.text import Text
from processing.network.plan.crew_plan import Plan
from processing.session.checks import check_eccentric_levelling, eccentric_rise_mm
from processing.session.record import ITEMS, EccentricLevelling, SessionRecord

_GUIDANCE = Text(
    "Forward is the rise from the mark to this station. Back has the opposite sign.",
    "往は本点からこの偏心点への高低差、復はその逆で、符号が反対になります。",
)
_RISE = Text("Rise from the mark: {rise}", "偏心要素（本点からの高低差）：{rise}")
_MARK, _DISTANCE = Text("Mark", "本点"), Text("Distance", "偏心距離")
_FORWARD, _BACK = Text("Forward", "往"), Text("Back", "復")

_signed = partial(metres_text, signed=True)


def eccentric_form(context: DialogContext, page: BookPage) -> FormView:
    return levelling_form(context.book, context.watcher.plan, page)


def levelling_form(book: FieldBook, plan: Plan, page: BookPage) -> FormView:
    def preview(values: Values, editing: str) -> list[ViewBlock]:
        values.pop("reason", "")
        if len(values) < len(EccentricLevelling.__match_args__):
            return []
        levelling = EccentricLevelling(**values)
        rise = _RISE.format(rise=_signed(eccentric_rise_mm(levelling)))
        check = check_eccentric_levelling(levelling, plan.limits)
        return [ChecksBlock([check]), ParagraphBlock(rise, Tone.STRONG)]

    def enter(values: Values) -> None:
        reason = values.pop("reason", "")
        book.set_eccentric(page.record.id, EccentricLevelling(**values), reason=reason)

    fields = _fields(plan, page.record)
    return FormView(ITEMS["eccentric"], fields, entry_handler(page, enter), _GUIDANCE, preview)


def _fields(plan: Plan, record: SessionRecord) -> list[FormField]:
    old, here = record.eccentric, point_of(plan, record)
    mark = (here and (here.eccentric_mark or here.id)) or record.point
    typed = (mark, "", "", "")
    if old:
        typed = (old.mark, f"{old.distance_m:g}", _signed(old.forward_mm), _signed(old.back_mm))
    distance, metres = partial(parse_distance_m, limits=plan.limits), "{:g} m".format
    fields = [
        FormField("mark", _MARK, typed[0], parse_required_text),
        FormField("distance_m", _DISTANCE, typed[1], distance, metres, kind=FieldKind.NUMBER),
        FormField("forward_mm", _FORWARD, typed[2], parse_rise_mm, _signed, kind=FieldKind.RISE),
        FormField("back_mm", _BACK, typed[3], parse_rise_mm, _signed, kind=FieldKind.RISE),
    ]
    if old and record.name:
        fields.append(REASON)
    return fields
