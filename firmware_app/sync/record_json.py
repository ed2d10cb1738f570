"""Sessions and plans as JSON that stays the same from one release to the next.

They are compared by checksum. So a field that is added to one of their records is left out while
it has its default, or an update would make every plan out of date and send every session again.
The reader fills the default in, so a default must never change once it is released.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any

from processing.basics.json_values import to_json
from processing.network.plan.certificates import Certificate, QualityFinding
from processing.network.plan.crew_plan import Plan, PlannedPoint
from processing.network.plan.day_plan import Occupation
from processing.network.plan.job import (
    AdjustmentOptions,
    Eccentric,
    Exemption,
    Job,
    JobHeading,
    Leg,
    Point,
    PointDescription,
    SessionAmendment,
)
from processing.session.record import Equipment, SessionRecord, Slant, WeatherAnswers

# The fields that release 332be9b wrote even at their default. Stored checksums cover them,
# so this table never changes. Do not add a new field to it.
_ALWAYS_WRITTEN: dict[type, tuple[str, ...]] = {
    Plan: ("rules", "job", "geoid", "amendments"),
    PlannedPoint: ("ellipsoidal_height_m", "geonet_station", "eccentric_mark"),
    Job: (
        "eccentrics", "exceptions", "method", "shift_jis", "rules", "certificates", "quality",
        "days", "antenna_list", "semi_dynamic",
    ),
    JobHeading: (
        "district", "fiscal_year", "purpose", "period", "planning_agency", "planning_agency_phone",
        "executing_agency", "chief_surveyor", "inspector", "program_manager", "advice_number",
        "prepared_on", "delivered_on", "notice_to", "licence", "remarks", "approved_on",
        "approved_by",
    ),
    Point: (
        "height_m", "grade", "levelled", "geonet_station", "frequencies", "description",
        "geonet_number", "ellipsoidal_height_m", "geoid_m",
    ),
    PointDescription: (
        "marker_number", "address", "land_use", "area", "owner", "owner_address", "marker_type",
        "setting", "map_200k", "map_25k", "selected_on", "selected_by", "installed_on",
        "installed_by", "landmarks", "condition", "surveyed_on", "surveyed_by", "remarks", "sketch",
        "photos",
    ),
    Leg: ("check", "adopt", "check_session"),
    Eccentric: ("forward_mm", "back_mm", "azimuth_deg", "from_field_book"),
    Exemption: ("where",),
    AdjustmentOptions: (
        "fixed_point", "closure", "variances", "benchmarks_fixed", "longest_break_min",
        "check_survey_horizontal_mm", "check_survey_vertical_mm",
    ),
    Certificate: ("serial", "issued_by", "issued_on", "file"),
    QualityFinding: ("part", "requirement", "result"),
    Occupation: ("crew",),
    SessionAmendment: ("set_aside", "point", "antenna", "sky", "site", "reason"),
    SessionRecord: (
        "end_ns", "observer", "equipment", "tapes", "weather", "eccentric", "backdated", "excluded",
        "notes", "photos", "corrections", "health", "simulated", "entered_ns", "rinex",
    ),
    Equipment: (
        "receiver", "receiver_serial", "antenna", "antenna_serial", "mask_deg", "inspected",
        "external",
    ),
    WeatherAnswers: ("reason", "evidence"),
    Slant: ("offset_mm", "before_mm", "after_mm"),
}  # fmt: skip


def record_to_json(value: object) -> Any:
    """As `to_json`, without the later fields that have their default."""
    if is_dataclass(value):
        always_written = _ALWAYS_WRITTEN.get(type(value), ())
        return {
            field.name: record_to_json(getattr(value, field.name))
            for field in fields(value)
            if field.name in always_written or not _has_default_value(value, field)
        }
    if isinstance(value, Mapping):
        return {str(key): record_to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [record_to_json(item) for item in value]
    return to_json(value)


def _has_default_value(record: object, field: Field[Any]) -> bool:
    default = field.default if field.default_factory is MISSING else field.default_factory()
    # Compare as JSON, because == ignores some fields and NaN is not equal to itself.
    return default is not MISSING and to_json(getattr(record, field.name)) == to_json(default)
