"""The default equipment for a set-up, and warnings to give before a five-hour session starts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from firmware_app.book.field_book import FieldBook, SessionStep
from firmware_app.book.stated_equipment import equipment_differences, with_stated
from firmware_app.onsite.plan_points import (
    NOT_IN_PLAN,
    distance_m,
    neighbours,
    point_of,
    wrong_point_warning,
)
from firmware_app.recorder.status import RecorderStatus
from processing.baseline.checks.rules import check_mask
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.antennas.table import AntennaTable
from processing.gnss.null_antenna import NULL_ANTENNA_NOTE, is_null_antenna
from processing.network.plan.crew_plan import Plan
from processing.network.plan.exemptions import with_exceptions
from processing.network.sessions.set_ups import is_same_set_up
from processing.session.record import Equipment, SessionRecord

_NO_ANTENNA = Text(
    "Without the antenna's type there is no PCV correction.",
    "アンテナの機種名がないとPCV補正ができません。",
)
_SAME_SET_UP = Text(
    "So soon after the last session this counts as the same set-up, and cannot check it. For a "
    "check survey, set the tripod up again at another height.",
    "直前のセッションと同じ据付とみなされ、点検になりません。"
    "点検測量では、アンテナ高を変えて据え直してください。",
)
_NEEDS_L2 = Text(
    "The receiver has no L2, and the baselines to {points} need two frequencies.",
    "受信機がL2を受信していません。{points} への基線には2周波が必要です。",
)


def usual_equipment(
    book: FieldBook, record: SessionRecord, status: RecorderStatus | None
) -> tuple[str, Equipment]:
    """Return the session's observer and equipment, or else the last ones, marked as not checked."""
    entered = {
        page.record.id: page.record for page in book.pages() if SessionStep.EQUIPMENT in page.done
    }
    if record.id in entered:
        return record.observer, record.equipment
    last = [record, *entered.values()][-1]
    equipment = replace(last.equipment, inspected=False)
    return last.observer, with_stated(equipment, status.receiver if status else None)


def equipment_warnings(
    equipment: Equipment, table: AntennaTable | None, status: RecorderStatus | None
) -> list[Text]:
    """On the antenna's name, and on what the connected receiver says of itself."""
    receiver = status.receiver if status and not equipment.external else None
    warnings = equipment_differences(equipment, receiver)
    if receiver and is_null_antenna(receiver.antenna):
        warnings.append(NULL_ANTENNA_NOTE)
        if not equipment.antenna:
            return warnings
    return [antenna_name_warning(table, equipment.antenna), *warnings]


def antenna_name_warning(table: AntennaTable | None, name: str) -> Text:
    if not name:
        return _NO_ANTENNA
    try:
        if table:
            table.find(name)
    except HyokoError as error:
        return error.text
    return NO_TEXT


def set_up_warnings(
    record: SessionRecord,
    plan: Plan,
    status: RecorderStatus | None,
    xyz_m: Floats | None,
    earlier: Sequence[SessionRecord] = (),
) -> list[Text]:
    """These add to the recorder's alarms, which cover an SD card with under eight hours free."""
    here, now_ns = point_of(plan, record), (status and status.now_ns) or 0
    is_unplanned = plan.points and here is None
    warnings = [NOT_IN_PLAN.format(point=record.point)] if is_unplanned else []
    if plan.job:
        (mask,) = with_exceptions(
            [check_mask(record.equipment.mask_deg, plan.limits, record.point)], plan.job
        )
        warnings += [] if mask.verdict.acceptable else [mask.advice]
    started = replace(record, start_ns=now_ns)
    if now_ns and any(
        e.point == record.point and is_same_set_up(e, started, plan.limits) for e in earlier[-1:]
    ):
        warnings.append(_SAME_SET_UP)
    if status and not record.equipment.external:
        warnings += [*equipment_differences(record.equipment, status.receiver), *status.remarks]
    if record.equipment.external or xyz_m is None:
        return warnings
    far = [
        point.id
        for point in neighbours(plan, here)
        if distance_m(point, xyz_m) >= plan.limits.two_frequencies_from_m
    ]
    lacks_l2 = far and status and status.bands and "L2" not in status.bands
    needs_l2 = _NEEDS_L2.format(points=", ".join(far)) if lacks_l2 else NO_TEXT
    elsewhere = wrong_point_warning(plan, here, xyz_m, is_eccentric=record.is_eccentric)
    return list(filter(None, (*warnings, elsewhere, needs_l2)))
