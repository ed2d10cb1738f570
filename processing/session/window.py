"""Applies a session's record to its observations."""

from __future__ import annotations

from processing.baseline.usable_time import outside
from processing.gnss.null_antenna import is_null_antenna
from processing.gnss.observations import TAG_TOLERANCE_NS, Observations
from processing.session.record import SessionRecord


def apply_record(observations: Observations, record: SessionRecord) -> Observations:
    """Keep the session's time without its exclusions. The field book overrides the header."""
    window = observations.between(record.start_ns, record.end_ns)
    excluded = [(a - TAG_TOLERANCE_NS, b + TAG_TOLERANCE_NS) for a, b in record.excluded]
    equipment, height_mm = record.equipment, record.antenna_height_mm
    entered = {
        "name": record.point,
        "observer": record.observer,
        "receiver": equipment.receiver,
        "receiver_serial": equipment.receiver_serial,
        "antenna": equipment.antenna,
        "antenna_serial": equipment.antenna_serial,
    }
    header: dict[str, object] = {name: value for name, value in entered.items() if value}
    if is_null_antenna(observations.station.antenna):  # or it would be corrected a second time
        header.pop("antenna", None)
    if height_mm is not None:
        header.update(antenna_height_m=height_mm / 1000, antenna_east_m=0.0, antenna_north_m=0.0)
    return window.select_epochs(outside(window.epoch_ns, excluded)).with_station(**header)
