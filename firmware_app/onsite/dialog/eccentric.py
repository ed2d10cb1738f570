"""The levelling between a mark and its eccentric station (Art. 15)."""

from __future__ import annotations

from functools import partial

from firmware_app.book.entry import metres_text, parse_distance_m, parse_rise_mm, parse_words
from firmware_app.book.field_book import FieldBook, Page
from firmware_app.onsite.dialog.blocks import Block, CheckList, Paragraph, Tone
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.fields import REASON, Field, Kind, Values
from firmware_app.onsite.dialog.views import FormView, entering
from firmware_app.onsite.plan_points import point_of
from processing.basics.text import Text
from processing.network.crew_plan import Plan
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


def eccentric_form(context: Context, page: Page) -> FormView:
    return levelling_form(context.book, context.watcher.plan, page)


def levelling_form(book: FieldBook, plan: Plan, page: Page) -> FormView:
    def preview(values: Values, editing: str) -> list[Block]:
        values.pop("reason", "")
        if len(values) < len(EccentricLevelling.__match_args__):
            return []
        levelling = EccentricLevelling(**values)
        rise = _RISE.format(rise=_signed(eccentric_rise_mm(levelling)))
        check = check_eccentric_levelling(levelling, plan.limits)
        return [CheckList([check]), Paragraph(rise, Tone.STRONG)]

    def enter(values: Values) -> None:
        reason = values.pop("reason", "")
        book.set_eccentric(page.record.id, EccentricLevelling(**values), reason=reason)

    fields = _fields(plan, page.record)
    return FormView(ITEMS["eccentric"], fields, entering(page, enter), _GUIDANCE, preview)


def _fields(plan: Plan, record: SessionRecord) -> list[Field]:
    old, here = record.eccentric, point_of(plan, record)
    mark = (here and (here.eccentric_mark or here.id)) or record.point
    typed = (mark, "", "", "")
    if old:
        typed = (old.mark, f"{old.distance_m:g}", _signed(old.forward_mm), _signed(old.back_mm))
    distance, metres = partial(parse_distance_m, limits=plan.limits), "{:g} m".format
    return [
        Field("mark", _MARK, typed[0], parse_words),
        Field("distance_m", _DISTANCE, typed[1], distance, metres, kind=Kind.NUMBER),
        Field("forward_mm", _FORWARD, typed[2], parse_rise_mm, _signed, kind=Kind.RISE),
        Field("back_mm", _BACK, typed[3], parse_rise_mm, _signed, kind=Kind.RISE),
        *[REASON] * bool(old and record.name),
    ]
