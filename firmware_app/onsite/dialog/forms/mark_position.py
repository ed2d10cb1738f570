"""The form for the position of an eccentric station's mark (準則 Art. 84(5) and 59(6))."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.book.input_parsing import parse_angle, parse_coordinate_m
from firmware_app.onsite.dialog.model.blocks import ParagraphBlock, Tone, ViewBlock
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import REASON, FieldKind, FormField, Values
from firmware_app.onsite.dialog.model.views import Action, FormView, entry_handler
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.compass import compass_point
from processing.session.record import ITEMS, MarkPosition

_GUIDANCE = Text(
    "Enter the mark's observed coordinates, or the direction from the mark to this station. With "
    "both, each checks the other. A compass is no source: it is about 8° off true north.",
    "観測した本点の座標か、本点から見たこの偏心点の方位角を入力してください。両方あれば照合します。"
    "磁針の方位は真北と約8°違うため、使えません。",
)
_X, _Y = Text("X, zone {zone}", "本点の X（第{zone}系）"), Text("Y", "本点の Y")
_DEGREES, _MINUTES = Text("Azimuth", "方位角"), Text("and minutes", "方位角の分")
_GRID = Text("It is a grid azimuth, from the X axis", "座標の X 軸から測った（方向角）")
_BY_OFFICE = Text("The office enters it", "事務所で記入")
_DIRECTION = Text(
    "Seen from the mark, this station lies to the {way}.",
    "本点から見て、この偏心点は{way}にあります。",
)
_NOTHING = Text(
    "Enter both X and Y, or the azimuth.", "X と Y の両方か、方位角を入力してください。"
)
_MINUTES_TWICE = Text(
    "Give the minutes only after whole degrees.", "分を入力するときは、度を整数にしてください。"
)


def mark_position_form(context: DialogContext, page: BookPage) -> FormView:
    record, job = page.record, context.watcher.plan_for(page.record).job
    old = record.mark_position or MarkPosition()
    fields = []
    if job:  # plane coordinates need its zone
        x, y = (f"{part_m:.3f}" for part_m in old.xy_m) if old.xy_m else ("", "")
        metres = partial(FormField, parse=_optional(parse_coordinate_m), kind=FieldKind.RISE)
        fields += [
            metres("x_m", _X.format(zone=job.zone), x, unit="m"),
            metres("y_m", _Y, y, unit="m"),
        ]
    degrees = "" if old.azimuth_deg is None else f"{round(old.azimuth_deg, 3):g}"
    angle = partial(FormField, kind=FieldKind.NUMBER)
    fields += [
        angle("degrees", _DEGREES, degrees, _optional(partial(parse_angle, below=360)), unit="°"),
        angle("minutes", _MINUTES, "", _optional(partial(parse_angle, below=60)), unit="′"),
        FormField("is_grid", _GRID, old.is_grid_azimuth),
    ]

    def preview(values: Values, editing: str) -> list[ViewBlock]:
        if values.get("degrees") is None:
            return []
        return [
            ParagraphBlock(_DIRECTION.format(way=compass_point(values["degrees"])), Tone.STRONG)
        ]

    def enter(values: Values) -> None:
        reason = values.get("reason", "")
        context.book.set_fields(record.id, mark_position=_position(values), reason=reason)

    later = partial(context.book.set_fields, record.id, mark_position=MarkPosition())
    actions = []
    if old == MarkPosition():
        actions.append(Action("by_office", _BY_OFFICE, entry_handler(page, later), "f2"))
    elif page.started:
        fields.append(REASON)
    save = entry_handler(page, enter)
    return FormView(ITEMS["mark_position"], fields, save, _GUIDANCE, preview, lambda: actions)


def _position(values: Values) -> MarkPosition:
    x_m, y_m = values.get("x_m"), values.get("y_m")
    degrees, minutes = values["degrees"], values["minutes"]
    has_xy = x_m is not None and y_m is not None
    if not has_xy and (degrees is None or x_m is not None or y_m is not None):
        raise HyokoError(_NOTHING)
    if minutes is not None and (degrees is None or degrees % 1):
        raise HyokoError(_MINUTES_TWICE)
    azimuth_deg = None if degrees is None else degrees + (minutes or 0) / 60
    xy_m = (values["x_m"], values["y_m"]) if has_xy else None
    return MarkPosition(azimuth_deg, xy_m, azimuth_deg is not None and values["is_grid"])


def _optional(parse: Callable[[str], float]) -> Callable[[str], float | None]:
    return lambda typed: parse(typed) if typed.strip() else None
