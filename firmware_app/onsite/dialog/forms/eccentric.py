"""The forms for the levelling between a mark and its eccentric station (Art. 15)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from firmware_app.book.field_book import BookPage, FieldBook
from firmware_app.book.input_parsing import (
    metres_text,
    parse_distance_m,
    parse_required_text,
    parse_rise_mm,
)
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.blocks import ChecksBlock, ParagraphBlock, Tone, ViewBlock
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import REASON, FieldKind, FormField, Values
from firmware_app.onsite.dialog.model.views import Action, FormView, entry_handler
from firmware_app.onsite.plan_points import find_point, mark_of, marks_near
from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.network.plan.crew_plan import Plan
from processing.session.checks import check_eccentric_levelling, eccentric_rise_mm
from processing.session.record import ITEMS, EccentricLevelling

_STAFF_GUIDANCE = Text(
    "Type the staff readings. If you moved the level, add up those towards each end.",
    "標尺の読みを入力してください。レベルを据え替えたときは、後視・前視それぞれの合計です。",
)
_READINGS = {
    "forward_mark_mm": Text("Forward, staff on the mark", "往　本点の標尺（後視）"),
    "forward_station_mm": Text("Forward, staff on the station", "往　偏心点の標尺（前視）"),
    "back_station_mm": Text("Back, staff on the station", "復　偏心点の標尺（後視）"),
    "back_mark_mm": Text("Back, staff on the mark", "復　本点の標尺（前視）"),
}
_AS_RISES = Text("Enter rises", "高低差で記入")
_RISES_GUIDANCE = Text(
    "Forward is the rise from the mark to this station. Back has the opposite sign.",
    "往は本点からこの偏心点への高低差、復はその逆で、符号が反対になります。",
)
_HIGHER = Text(
    "This station is {size} HIGHER than the mark {mark}.",
    "この偏心点は本点 {mark} より {size} 高い位置です。",
)
_LOWER = Text(
    "This station is {size} LOWER than the mark {mark}.",
    "この偏心点は本点 {mark} より {size} 低い位置です。",
)
_LEVEL = Text(
    "This station is level with the mark {mark}.", "この偏心点は本点 {mark} と同じ高さです。"
)
_MARK, _DISTANCE = Text("Mark", "本点"), Text("Distance", "偏心距離")
_FORWARD, _BACK = Text("Forward", "往"), Text("Back", "復")

_signed = partial(metres_text, signed=True)


def staff_form(context: DialogContext, page: BookPage) -> FormView:
    """The crew types what it read, so the sign cannot be its mistake."""
    typed = [f"{mm / 1000:.3f}" for mm in page.record.staff_readings_mm] or [""] * len(_READINGS)
    fields = [
        FormField(name, label, value, parse_rise_mm, metres_text, kind=FieldKind.RISE, unit="m")
        for (name, label), value in zip(_READINGS.items(), typed, strict=True)
    ]

    def levelled(mark: str, values: Values) -> EccentricLevelling:
        readings_mm = _readings_mm(values)
        rises_mm = readings_mm[0] - readings_mm[1], readings_mm[2] - readings_mm[3]
        return EccentricLevelling(mark, values["distance_m"], *rises_mm)

    as_rises = Action("rises", _AS_RISES, view_address("eccentric", page), "f2")
    form = _LevellingForm(
        context.book, context.watcher.plan_for(page.record), page, _xyz_m(context)
    )
    return form.view(fields, levelled, _STAFF_GUIDANCE, [as_rises])


def eccentric_form(context: DialogContext, page: BookPage) -> FormView:
    return levelling_form(
        context.book, context.watcher.plan_for(page.record), page, _xyz_m(context)
    )


def levelling_form(
    book: FieldBook, plan: Plan, page: BookPage, xyz_m: Floats | None = None
) -> FormView:
    """For a level that shows height differences, and not its readings."""
    old = page.record.eccentric
    typed = [f"{mm / 1000:+.3f}" for mm in (old.forward_mm, old.back_mm)] if old else ["", ""]
    fields = [
        FormField(name, label, value, parse_rise_mm, _signed, kind=FieldKind.RISE, unit="m")
        for name, label, value in (("forward_mm", _FORWARD, typed[0]), ("back_mm", _BACK, typed[1]))
    ]

    def levelled(mark: str, values: Values) -> EccentricLevelling:
        rises_mm = values["forward_mm"], values["back_mm"]
        return EccentricLevelling(mark, values["distance_m"], *rises_mm)

    return _LevellingForm(book, plan, page, xyz_m).view(fields, levelled, _RISES_GUIDANCE)


def rise_in_words(levelling: EccentricLevelling) -> Text:
    rise_mm = eccentric_rise_mm(levelling)
    words = _HIGHER if rise_mm > 0 else _LOWER if rise_mm else _LEVEL
    return words.format(size=metres_text(abs(rise_mm)), mark=levelling.mark)


class _LevellingForm:
    """The parts that both forms share. The mark is asked only if the point does not tell it."""

    def __init__(self, book: FieldBook, plan: Plan, page: BookPage, xyz_m: Floats | None) -> None:
        self._book, self._plan, self._page, self._xyz_m = book, plan, page, xyz_m
        self._planned = find_point(plan, page.record.point)

    def view(
        self,
        measured: Sequence[FormField],
        levelled: Callable[[str, Values], EccentricLevelling],
        guidance: Text,
        actions: Sequence[Action] = (),
    ) -> FormView:
        page, record, limits = self._page, self._page.record, self._plan.limits
        fields = [*self._mark_fields(), self._distance_field(), *measured]

        def levelling_of(values: Values) -> EccentricLevelling:
            return levelled(mark_of(self._planned) if self._planned else values["mark"], values)

        def preview(values: Values, editing: str) -> list[ViewBlock]:
            if any(each.name not in values for each in fields):
                return []
            levelling = levelling_of(values)
            check = check_eccentric_levelling(levelling, limits)
            return [ChecksBlock([check]), ParagraphBlock(rise_in_words(levelling), Tone.STRONG)]

        def enter(values: Values) -> None:
            reason = values.get("reason", "")
            self._book.set_eccentric(
                record.id, levelling_of(values), readings_mm=_readings_mm(values), reason=reason
            )

        is_correction = page.started and (record.eccentric or record.stands_on == "mark")
        asked = [*fields, REASON] if is_correction else fields
        save = entry_handler(page, enter)
        return FormView(ITEMS["eccentric"], asked, save, guidance, preview, lambda: actions)

    def _mark_fields(self) -> list[FormField]:
        if self._planned:
            return []
        record = self._page.record
        typed = record.eccentric.mark if record.eccentric else record.point
        if near := marks_near(self._plan, self._xyz_m):
            offered = typed if typed in near else near[0] if len(near) == 1 else ""
            return [FormField("mark", _MARK, offered, str, None, near, FieldKind.PICK)]
        return [FormField("mark", _MARK, typed, parse_required_text)]

    def _distance_field(self) -> FormField:
        old = self._page.record.eccentric
        parse = partial(parse_distance_m, limits=self._plan.limits)
        typed = f"{old.distance_m:g}" if old else ""
        return FormField("distance_m", _DISTANCE, typed, parse, kind=FieldKind.NUMBER, unit="m")


def _readings_mm(values: Values) -> list[int]:
    return [values[name] for name in _READINGS if name in values]


def _xyz_m(context: DialogContext) -> Floats | None:
    location = context.watcher.location
    return location.xyz_m if location else None
