"""Who observes, and with what (Art. 11, 12)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from firmware_app.book.entry import parse_mask_deg, parse_words
from firmware_app.book.field_book import Page
from firmware_app.onsite.dialog.address import at
from firmware_app.onsite.dialog.blocks import Block, Paragraph, Tone
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.fields import REASON, Field, Kind, Values
from firmware_app.onsite.dialog.views import Action, FormView, entering
from firmware_app.onsite.set_up import antenna_doubt, usual_equipment
from processing.basics.text import NO_TEXT, Text
from processing.formats.antenna_tables import AntennaTable, igs_name
from processing.network.antenna_list import listed_antenna
from processing.network.job import ListedAntenna
from processing.rules.limits import Limits
from processing.session.record import ITEMS, Equipment

EQUIPMENT = Text("Observer and equipment", "観測者・機器")

_HEADING = Text("2/5 Equipment", "2/5 観測者・機器")
_KEYS = Text(
    "Enter goes on; Space ticks a box.", "Enter で次へ進みます。[ ] は Space で切り替えます。"
)
_INSPECTED = Text("Instruments checked (Art. {article})", "機器を点検した（第{article}条）")
_NOT_LISTED = Text("Another antenna", "一覧にないアンテナ")
_EXTERNAL = Text("Another maker's receiver (attach RINEX)", "他社の受信機で観測（RINEXを添付）")


def equipment_form(context: Context, page: Page) -> FormView:
    """Where the job lists the firm's antennas, the crew picks one and types no model."""
    job = context.watcher.plan.job
    return _form(context, page, job.antenna_list if job else ())


def other_antenna_form(context: Context, page: Page) -> FormView:
    return _form(context, page, ())


def _form(context: Context, page: Page, listed: Sequence[ListedAntenna]) -> FormView:
    record, table = page.record, context.watcher.antennas
    observer, equipment = usual_equipment(context.book, record, context.watcher.status)
    fields = _fields(observer, equipment, table, page.limits)
    labels = {f"{each.serial}  {' '.join(each.type.split())}": each for each in listed}
    other = [Action("other_antenna", _NOT_LISTED, at("other_antenna", page), "f2")] * bool(listed)
    if listed:
        usual = listed_antenna(listed, equipment.antenna_serial)
        offered = next((label for label, each in labels.items() if each == usual), "")
        pick = Field("antenna", ITEMS["antenna"], offered, str, None, list(labels), Kind.PICK)
        fields = [pick if f.name == "antenna" else f for f in fields if f.name != "antenna_serial"]

    def with_pick(values: Values) -> Values:
        if (picked := labels.get(values.get("antenna", ""))) is None:
            return values
        return values | {"antenna": igs_name(picked.type), "antenna_serial": picked.serial}

    def preview(values: Values, editing: str) -> list[Block]:
        values = with_pick(values)
        if editing == "antenna" or not values or (listed and "antenna" not in values):
            return []
        return [Paragraph(antenna_doubt(table, values.get("antenna", "")), Tone.DOUBT)]

    def enter(values: Values) -> None:
        name, reason = values.pop("observer"), values.pop("reason", "")
        entered = replace(record.equipment, **with_pick(values))
        context.book.set_equipment(record.id, name, entered, reason=reason)

    form = FormView(_HEADING, fields, entering(page, enter), NO_TEXT, preview, lambda: other, _KEYS)
    if page.started:
        return replace(
            form, heading=EQUIPMENT, fields=[*fields[:-1], REASON], keyboard_hint=NO_TEXT
        )
    return form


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
