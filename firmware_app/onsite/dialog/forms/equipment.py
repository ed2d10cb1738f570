"""The form for the observer and the equipment (Art. 11, 12)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from firmware_app.book.field_book import BookPage
from firmware_app.book.input_parsing import parse_mask_deg, parse_required_text
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.blocks import ParagraphBlock, Tone, ViewBlock
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import REASON, FieldKind, FormField, Values
from firmware_app.onsite.dialog.model.views import Action, FormView, entry_handler
from firmware_app.onsite.entry.equipment import (
    equipment_warnings,
    usual_equipment,
)
from processing.basics.text import NO_TEXT, Text
from processing.formats.antennas.table import AntennaTable, igs_name
from processing.network.plan.job import ListedAntenna
from processing.network.sessions.antenna_list import listed_antenna
from processing.rules.limits import Limits
from processing.session.record import ITEMS, Equipment

EQUIPMENT = Text("Observer and equipment", "観測者・機器")

_HEADING = Text("2/5 Equipment", "2/5 観測者・機器")
_KEYS = Text(
    "Enter goes on; Space ticks a box.", "Enter で次へ進みます。[ ] は Space で切り替えます。"
)
_INSPECTED = Text("Instruments checked (Art. {article})", "機器を点検した（第{article}条）")
_MASK = Text("Mask", "最低高度角")
_NOT_LISTED = Text("Another antenna", "一覧にないアンテナ")
_EXTERNAL = Text("Receiver not connected (attach RINEX)", "接続しない受信機で観測（RINEXを添付）")


def equipment_form(context: DialogContext, page: BookPage) -> FormView:
    """Where the job lists the firm's antennas, the crew picks one and types no model."""
    job = context.watcher.plan_for(page.record).job
    return _form(context, page, job.antenna_list if job else ())


def other_antenna_form(context: DialogContext, page: BookPage) -> FormView:
    return _form(context, page, ())


def _form(context: DialogContext, page: BookPage, listed: Sequence[ListedAntenna]) -> FormView:
    record, table = page.record, context.watcher.antennas_for(page.record)
    observer, equipment = usual_equipment(context.book, record, context.watcher.status)
    fields = _fields(observer, equipment, table, page.limits)
    labels = {f"{each.serial}  {' '.join(each.type.split())}": each for each in listed}
    other = []
    if listed:
        other.append(
            Action("other_antenna", _NOT_LISTED, view_address("other_antenna", page), "f2")
        )
        usual = listed_antenna(listed, equipment.antenna_serial)
        offered = next((label for label, each in labels.items() if each == usual), "")
        pick = FormField(
            "antenna", ITEMS["antenna"], offered, str, None, list(labels), FieldKind.PICK
        )
        fields = [pick if f.name == "antenna" else f for f in fields if f.name != "antenna_serial"]

    def with_pick(values: Values) -> Values:
        if (picked := labels.get(values.get("antenna", ""))) is None:
            return values
        return values | {"antenna": igs_name(picked.type), "antenna_serial": picked.serial}

    def preview(values: Values, editing: str) -> list[ViewBlock]:
        values = with_pick(values)
        if editing == "antenna" or not values or (listed and "antenna" not in values):
            return []
        typed = {name: value for name, value in values.items() if hasattr(equipment, name)}
        warnings = equipment_warnings(Equipment(**typed), table, context.watcher.status)
        return [ParagraphBlock(warning, Tone.DOUBT) for warning in warnings]

    def enter(values: Values) -> None:
        name, reason = values.pop("observer"), values.pop("reason", "")
        entered = replace(record.equipment, **with_pick(values))
        context.book.set_equipment(record.id, name, entered, reason=reason)

    form = FormView(
        _HEADING, fields, entry_handler(page, enter), NO_TEXT, preview, lambda: other, _KEYS
    )
    if page.started:
        # If the box was ticked by mistake, the raw log has the session all the same.
        kept = fields if record.equipment.external and not record.rinex else fields[:-1]
        return replace(form, heading=EQUIPMENT, fields=[*kept, REASON], keyboard_hint=NO_TEXT)
    return form


def _fields(
    observer: str, equipment: Equipment, table: AntennaTable | None, limits: Limits
) -> Sequence[FormField]:
    def typed(name: str) -> FormField:
        return FormField(name, ITEMS[name], getattr(equipment, name), is_short=name != "antenna")

    names, mask = table.names if table else (), f"{equipment.mask_deg:g}"
    inspected = _INSPECTED.format(article=limits.article_number("inspected"))
    return [
        FormField("observer", ITEMS["observer"], observer, parse_required_text),
        typed("receiver"),
        typed("receiver_serial"),
        replace(typed("antenna"), parse=igs_name, suggestions=names, kind=FieldKind.CHOICE),
        typed("antenna_serial"),
        FormField(
            "mask_deg", _MASK, mask, parse_mask_deg, kind=FieldKind.NUMBER, unit="°", is_short=True
        ),
        FormField("inspected", inspected, equipment.inspected),
        FormField("external", _EXTERNAL, equipment.external),
    ]
