"""What the writers of UBX and RTCM share: which ephemeris is on the air, and its bit fields."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from processing.formats.broadcast_layout import ACCURACY_M, BitField
from processing.formats.ephemerides import GLONASS_VECTORS
from processing.gnss.navigation import Navigation
from processing.gnss.signals import System, system_of
from processing.gnss.time import HOUR_NS, SECOND_NS, WEEK_NS


class BroadcastIssues:
    """Each satellite's ephemerides, in order of time."""

    def __init__(self, navigation: Navigation) -> None:
        self.records: dict[int, list[np.void]] = {}
        for records in (navigation.kepler, navigation.glonass):
            for record in records[np.argsort(records["toe_ns"], kind="stable")]:
                self.records.setdefault(int(record["satellite"]), []).append(record)
        self._toe_ns = {
            satellite: [int(record["toe_ns"]) for record in records]
            for satellite, records in self.records.items()
        }

    def on_air(self, satellite: int, time_ns: int) -> int | None:
        """LNAV is sent before its reference time, GLONASS around it. A stale one fills a gap."""
        toe_ns, is_glonass = self._toe_ns.get(satellite, []), satellite // 100 == System.GLONASS
        lead_ns, reach_ns = (HOUR_NS // 4, HOUR_NS // 2) if is_glonass else (0, 2 * HOUR_NS)
        coming = bisect_left(toe_ns, time_ns - lead_ns + 1)
        for issue in (coming, coming - 1):
            if 0 <= issue < len(toe_ns) and abs(toe_ns[issue] - time_ns) <= reach_ns:
                return issue
        return None


def kepler_values(record: np.void, week: int) -> dict[str, float]:
    values = dict(zip(record.dtype.names or (), record.item(), strict=True))
    usual_fit_h = 2 if system_of(values["satellite"]) is System.QZSS else 4
    return values | {
        "week_mod_1024": week % 1024,
        "accuracy_index": min(bisect_left(ACCURACY_M, values["accuracy_m"]), 15),
        "iodc_high": values["iodc"] >> 8,
        "iodc_low": values["iode"],  # some files have an IODC that no satellite could have sent
        "iode_again": values["iode"],
        "toc_s": values["toc_ns"] % WEEK_NS // SECOND_NS,
        "toe_s": values["toe_ns"] % WEEK_NS // SECOND_NS,
        "fit_flag": values["fit_interval_h"] > usual_fit_h,
    }


def glonass_values(record: np.void) -> dict[str, float]:
    values = dict(zip(record.dtype.names or (), record.item(), strict=True))
    for vector, components in GLONASS_VECTORS.items():
        values |= zip(components, values[vector].tolist(), strict=True)
    return values | {"health": values["health"] > 0, "malfunction": values["health"] > 0}


def packed(fields: Mapping[str, BitField], values: Mapping[str, float], length: int) -> int:
    return sum(placed(field, values[name], length) for name, field in fields.items())


def placed(field: BitField, value: float, length: int) -> int:
    raw = round(value / field.scale)
    if field.sign == "sign_magnitude" and raw < 0:
        raw = 1 << field.bits - 1 | -raw
    return raw % (1 << field.bits) << length - field.start - field.bits
