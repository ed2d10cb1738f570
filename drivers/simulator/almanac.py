"""Adds the almanacs to a simulated receiver's epochs, page by page, as the satellites send them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from processing.basics.arrays import Records
from processing.formats.ubx import almanac
from processing.formats.ubx.broadcast_writer import glonass_frame, lnav_frame
from processing.formats.ubx.layout import FREQ_ID_OF_CHANNEL_ZERO, GNSS_IDS
from processing.formats.ubx.writer import UbxEpoch
from processing.gnss.navigation import Navigation
from processing.gnss.orbits import EARTH_ROTATION_RAD_S, GRAVITY_M3_S2
from processing.gnss.signals import System, satellite_id
from processing.gnss.time import DAY_NS, SECOND_NS, WEEK_NS

_FRAME_S, _PAGES, _GLONASS_FRAMES = 30, 25, 5
_FRAMES_PER_HOUR = 3600 // _FRAME_S
_TOA_STEP_NS = 4096 * SECOND_NS
# IS-GPS-200, table 20-V: what the pages of subframe 4 describe. Subframe 5 has satellites 1 to 24.
_SUBFRAME_4 = {2: 25, 3: 26, 4: 27, 5: 28, 7: 29, 8: 30, 9: 31, 10: 32}


class AlmanacWriter:
    """All satellites of a system repeat the same pages. To save time, one sends them hourly."""

    def __init__(self, without_l2c: Collection[int] = ()) -> None:
        self._without_l2c = without_l2c
        self._last_frame, self._frame_count = -1, 0

    def added_to(self, epochs: Iterable[UbxEpoch], navigation: Navigation) -> Iterator[UbxEpoch]:
        for epoch in epochs:
            frame = round(epoch.time_ns / SECOND_NS) // _FRAME_S
            is_new, self._last_frame = frame != self._last_frame, frame
            is_due = is_new and 1 <= self._frame_count % _FRAMES_PER_HOUR <= _PAGES
            self._frame_count += is_new
            pages = self._frames(epoch, navigation, frame) if is_due else ()
            yield epoch._replace(subframes=(*epoch.subframes, *pages))

    def _frames(self, epoch: UbxEpoch, navigation: Navigation, frame: int) -> Iterator[bytes]:
        for system in (System.GPS, System.QZSS, System.GLONASS):
            heard = epoch.measurements[epoch.measurements["gnss_id"] == GNSS_IDS[system]]
            if not len(heard):
                continue
            strongest = heard[heard["snr_dbhz"].argmax()]
            sender = satellite_id(system, int(strongest["sv_id"]))
            if system is System.GLONASS:
                channel = int(strongest["freq_id"]) - FREQ_ID_OF_CHANNEL_ZERO
                yield from _strings(sender, channel, navigation.glonass, frame)
            else:
                yield from self._pages(system, sender, navigation.kepler, frame)

    def _pages(self, system: System, sender: int, records: Records, frame: int) -> Iterator[bytes]:
        page, end_s = frame % _PAGES + 1, frame * _FRAME_S
        head = {"data_id": almanac.DATA_IDS[system]}
        if page == _PAGES:
            if system is System.GPS:
                values = {
                    number: almanac.WITHOUT_L2C if int(number) in self._without_l2c else 3
                    for number in almanac.GENERATIONS
                } | {**head, "page_id": almanac.GENERATIONS_PAGE_ID}
                fields = almanac.PAGE_HEAD | almanac.GENERATIONS
                yield lnav_frame(sender, 4, end_s - 6, fields, values)
            return
        for subframe, number in ((4, _SUBFRAME_4.get(page, 0)), (5, page)):
            record = _nearest(records, satellite_id(system, number), end_s * SECOND_NS)
            if record is not None:
                orbit = {**_orbit_page(record), **head, "page_id": number}
                fields = almanac.PAGE_HEAD | almanac.ORBIT_PAGE
                yield lnav_frame(sender, subframe, end_s - 6 * (5 - subframe), fields, orbit)


def _nearest(records: Records, satellite: int, time_ns: int) -> np.void | None:
    own = records[records["satellite"] == satellite]
    return own[np.abs(own["toe_ns"] - time_ns).argmin()] if len(own) else None


def _orbit_page(record: np.void) -> dict[str, float]:
    """The ephemeris, moved back to a time that a page can state."""
    steps, early_ns = divmod(int(record["toe_ns"]) % WEEK_NS, _TOA_STEP_NS)
    values = {name: float(record[name]) for name in almanac.ORBIT_PAGE if name != "toa_s"}
    e, tilt_rad = almanac.reference_orbit(int(record["satellite"]))
    motion_rad_s = math.sqrt(GRAVITY_M3_S2) / values["sqrt_a"] ** 3
    return values | {
        "toa_s": steps * _TOA_STEP_NS // SECOND_NS,
        "m0": values["m0"] - motion_rad_s * early_ns / SECOND_NS,
        "e": values["e"] - e,
        "i0": values["i0"] - tilt_rad,
    }


def _strings(sender: int, channel: int, records: Records, frame: int) -> Iterator[bytes]:
    now_ns = frame * _FRAME_S * SECOND_NS
    start_ns = almanac.four_years_start_ns(now_ns)
    day = (now_ns - start_ns) // DAY_NS
    yield glonass_frame(sender, channel, 5, almanac.DAY_STRING, {"day": day + 1})
    for index in range(5):
        slot = frame % _GLONASS_FRAMES * 5 + index + 1
        record = _nearest(records, satellite_id(System.GLONASS, slot), now_ns)
        values = dict.fromkeys(almanac.EVEN_STRING | almanac.ODD_STRING, 0.0)
        if record is not None:
            values = {**_node_crossing(record, start_ns + day * DAY_NS), "slot": slot}
        yield glonass_frame(sender, channel, 6 + 2 * index, almanac.EVEN_STRING, values)
        yield glonass_frame(sender, channel, 7 + 2 * index, almanac.ODD_STRING, values)


def _node_crossing(record: np.void, midnight_ns: int) -> dict[str, float]:
    """When and where the satellite first crosses the equator northwards on this day."""
    (x, y, z), (vx, vy, vz) = record["position_m"].tolist(), record["velocity_m_s"].tolist()
    vx, vy = vx - EARTH_ROTATION_RAD_S * y, vy + EARTH_ROTATION_RAD_S * x
    axis_m = 1 / (2 / math.hypot(x, y, z) - (vx * vx + vy * vy + vz * vz) / GRAVITY_M3_S2)
    period_s = math.tau * math.sqrt(axis_m**3 / GRAVITY_M3_S2)
    pole = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    node_rad, tilt_rad = math.atan2(pole[0], -pole[1]), math.acos(pole[2] / math.hypot(*pole))
    along_rad = math.atan2(z / math.sin(tilt_rad), x * math.cos(node_rad) + y * math.sin(node_rad))
    of_day_s = (int(record["toe_ns"]) - midnight_ns) / SECOND_NS
    at_node_s = (of_day_s - along_rad / math.tau * period_s) % period_s
    node_rad += EARTH_ROTATION_RAD_S * (of_day_s - at_node_s)
    return {
        "is_healthy": record["health"] == 0,
        "node_rad": math.remainder(node_rad, math.tau),
        "tilt_rad": tilt_rad - almanac.GLONASS_TILT_RAD,
        "at_node_s": at_node_s,
        "period_s": period_s - almanac.GLONASS_PERIOD_S,
    }
