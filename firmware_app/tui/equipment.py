"""Who observes, and with what (Art. 11, 12)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from firmware_app.book.entry import parse_mask_deg, parse_words
from firmware_app.onsite.set_up import antenna_doubt, usual_equipment
from firmware_app.onsite.watch import Watch
from firmware_app.tui.form import REASON, Field, Form, Values
from firmware_app.tui.typesetting import CAUTION, Lines, Pen
from processing.basics.text import Text
from processing.formats.antenna_tables import AntennaTable, igs_name
from processing.session.record import ITEMS, Equipment, SessionRecord

EQUIPMENT = Text("Observer and equipment", "観測者・機器")

_HEADING = Text("2/5 Equipment", "2/5 観測者・機器")
_GUIDANCE = Text(
    "Enter goes on; Space ticks a box.", "Enter で次へ進みます。[ ] は Space で切り替えます。"
)
_INSPECTED = Text("Instruments checked (Art. 12)", "機器を点検した（第12条）")
_EXTERNAL = Text("Another maker's receiver (attach RINEX)", "他社の受信機で観測（RINEXを添付）")


class EquipmentScreen(Form):
    def __init__(self, watcher: Watch, record: SessionRecord) -> None:
        self._record, self._table = record, watcher.antennas
        observer, equipment = usual_equipment(watcher.book, record, watcher.status)
        fields = _fields(observer, equipment, self._table)
        if record.name:
            super().__init__(EQUIPMENT, [*fields[:-1], REASON])
        else:
            super().__init__(_HEADING, fields, guidance=_GUIDANCE)

    def preview(self, pen: Pen, values: Values) -> Lines:
        if self.focused is None or self.focused.id == "antenna":
            return []
        return pen.write(antenna_doubt(self._table, values.get("antenna", "")), CAUTION)

    def save(self, values: Values) -> object:
        observer, reason = values.pop("observer"), values.pop("reason", "")
        equipment = replace(self._record.equipment, **values)
        return self.book.set_equipment(self._record.id, observer, equipment, reason=reason)


def _fields(observer: str, equipment: Equipment, table: AntennaTable | None) -> Sequence[Field]:
    def typed(name: str) -> Field:
        return Field(name, ITEMS[name], getattr(equipment, name))

    names = table.names if table else ()
    return [
        Field("observer", ITEMS["observer"], observer, parse_words),
        typed("receiver"),
        typed("receiver_serial"),
        replace(typed("antenna"), parse=igs_name, suggestions=names),
        typed("antenna_serial"),
        Field("mask_deg", ITEMS["mask_deg"], f"{equipment.mask_deg:g}", parse_mask_deg),
        Field("inspected", _INSPECTED, equipment.inspected),
        Field("external", _EXTERNAL, equipment.external),
    ]
