"""Who observes, and with what (Art. 11, 12)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from firmware_app.book.entry import parse_mask_deg, parse_words
from firmware_app.book.field_book import Page
from firmware_app.onsite.dialog.blocks import Block, Paragraph, Tone
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.fields import REASON, Field, Kind, Values
from firmware_app.onsite.dialog.views import FormView, entering
from firmware_app.onsite.set_up import antenna_doubt, usual_equipment
from processing.basics.text import Text
from processing.formats.antenna_tables import AntennaTable, igs_name
from processing.rules.limits import Limits
from processing.session.record import ITEMS, Equipment

EQUIPMENT = Text("Observer and equipment", "観測者・機器")

_HEADING = Text("2/5 Equipment", "2/5 観測者・機器")
_KEYS = Text(
    "Enter goes on; Space ticks a box.", "Enter で次へ進みます。[ ] は Space で切り替えます。"
)
_INSPECTED = Text("Instruments checked (Art. {article})", "機器を点検した（第{article}条）")
_EXTERNAL = Text("Another maker's receiver (attach RINEX)", "他社の受信機で観測（RINEXを添付）")


def equipment_form(context: Context, page: Page) -> FormView:
    record, table = page.record, context.watcher.antennas
    observer, equipment = usual_equipment(context.book, record, context.watcher.status)
    fields = _fields(observer, equipment, table, page.limits)

    def preview(values: Values, editing: str) -> list[Block]:
        if editing == "antenna" or not values:
            return []
        return [Paragraph(antenna_doubt(table, values.get("antenna", "")), Tone.DOUBT)]

    def enter(values: Values) -> None:
        name, reason = values.pop("observer"), values.pop("reason", "")
        entered = replace(record.equipment, **values)
        context.book.set_equipment(record.id, name, entered, reason=reason)

    if page.started:
        return FormView(EQUIPMENT, [*fields[:-1], REASON], entering(page, enter), preview=preview)
    return FormView(_HEADING, fields, entering(page, enter), preview=preview, keyboard_hint=_KEYS)


def _fields(
    observer: str, equipment: Equipment, table: AntennaTable | None, limits: Limits
) -> Sequence[Field]:
    def typed(name: str) -> Field:
        return Field(name, ITEMS[name], getattr(equipment, name))

    names, mask = table.names if table else (), f"{equipment.mask_deg:g}"
    inspected = _INSPECTED.format(article=limits.article_number("inspected"))
    return [
        Field("observer", ITEMS["observer"], observer, parse_words),
        typed("receiver"),
        typed("receiver_serial"),
        replace(typed("antenna"), parse=igs_name, suggestions=names, kind=Kind.CHOICE),
        typed("antenna_serial"),
        Field("mask_deg", ITEMS["mask_deg"], mask, parse_mask_deg, kind=Kind.NUMBER),
        Field("inspected", inspected, equipment.inspected),
        Field("external", _EXTERNAL, equipment.external),
    ]
