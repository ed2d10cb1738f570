"""Decodes the almanacs in RXM-SFRBX: rough orbits of all satellites, also of those not heard.

GPS and QZSS send theirs in 12.5 minutes (IS-GPS-200, 20.3.3.5), GLONASS in 2.5 (ICD 5.1, 4.5).
They are good for directions only, and never enter a solution.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from processing.basics.arrays import Records
from processing.formats import broadcast_layout as broadcast
from processing.formats.broadcast_layout import SEMICIRCLE_RAD, BitField
from processing.formats.ubx import layout
from processing.formats.ubx.bulk_frames import find_frames
from processing.gnss.navigation import GLONASS, KEPLER, Navigation
from processing.gnss.orbits import EARTH_ROTATION_RAD_S, GRAVITY_M3_S2
from processing.gnss.signals import System, satellite_id
from processing.gnss.time import (
    DAY_NS,
    SECOND_NS,
    WEEK_NS,
    from_datetime,
    leap_seconds_at,
    to_datetime,
)

# Subframes 4 and 5. A page's id is the number of the satellite that it describes.
PAGE_HEAD = {"data_id": BitField(48, 2), "page_id": broadcast.LNAV_PAGE_ID}
DATA_IDS = {System.GPS: 1, System.QZSS: 3}
ORBIT_PAGE = {
    "e": BitField(56, 16, scale=2**-21),
    "toa_s": BitField(72, 8, scale=4096),
    "i0": BitField(80, 16, "twos_complement", 2**-19 * SEMICIRCLE_RAD),
    "omega_dot": BitField(96, 16, "twos_complement", 2**-38 * SEMICIRCLE_RAD),
    "health": BitField(112, 8),
    "sqrt_a": BitField(120, 24, scale=2**-11),
    "omega0": BitField(144, 24, "twos_complement", 2**-23 * SEMICIRCLE_RAD),
    "omega": BitField(168, 24, "twos_complement", 2**-23 * SEMICIRCLE_RAD),
    "m0": BitField(192, 24, "twos_complement", 2**-23 * SEMICIRCLE_RAD),
}
# This page gives each GPS satellite's generation. The oldest has no L2C (20.3.3.5.1.4).
GENERATIONS_PAGE_ID, WITHOUT_L2C = 63, 1
GENERATIONS = {f"{number}": BitField(53 + 4 * number, 3) for number in range(1, 33)}

# String 5, then strings 6 to 15 in pairs. The time is Moscow's, on that day of the four years.
DAY_STRING = {"day": BitField(5, 11)}
EVEN_STRING = {
    "is_healthy": BitField(5, 1),
    "slot": BitField(8, 5),
    "node_rad": BitField(23, 21, "sign_magnitude", 2**-20 * math.pi),
    "tilt_rad": BitField(44, 18, "sign_magnitude", 2**-20 * math.pi),
}
ODD_STRING = {
    "at_node_s": BitField(21, 21, scale=2**-5),
    "period_s": BitField(42, 22, "sign_magnitude", 2**-9),
}
GLONASS_TILT_RAD, GLONASS_PERIOD_S = math.radians(63), 43_200  # the strings give differences
GLONASS_SLOTS, FOUR_YEARS_DAYS = 24, 1461

_LAST_PAGE_IDS = {System.GPS: 32, System.QZSS: 10}
_FIRST_GEOSTATIONARY_QZSS = 7
_LNAV_SIG_IDS = (0, 12)


@dataclass(frozen=True)
class Almanac:
    orbits: Navigation = field(default_factory=Navigation)  # without clocks
    has_l2c: Mapping[int, bool] = field(default_factory=dict)  # by GPS satellite, if it was sent


def read_almanac(data: bytes, near_ns: int) -> Almanac:
    """`near_ns` is a time of the log, because an almanac gives only a part of its date."""
    kepler: dict[int, Records] = {}
    has_l2c: dict[int, bool] = {}
    pages, strings = _messages(data)
    for system, bits in pages:
        head = _read(bits, broadcast.LNAV_BITS, PAGE_HEAD)
        if head["data_id"] != DATA_IDS[system]:
            continue
        if 1 <= head["page_id"] <= _LAST_PAGE_IDS[system]:
            satellite = satellite_id(system, int(head["page_id"]))
            kepler[satellite] = _kepler_orbit(satellite, bits, near_ns)
        elif system is System.GPS and head["page_id"] == GENERATIONS_PAGE_ID:
            codes = _read(bits, broadcast.LNAV_BITS, GENERATIONS)
            has_l2c = {int(number): code != WITHOUT_L2C for number, code in codes.items() if code}
    glonass = {int(each["satellite"][0]): each for each in _glonass_orbits(strings, near_ns)}
    orbits = Navigation(
        np.concatenate([np.zeros(0, KEPLER), *(k for k in kepler.values() if k["sqrt_a"][0])]),
        np.concatenate([np.zeros(0, GLONASS), *glonass.values()]),
    )
    return Almanac(orbits, has_l2c)


def reference_orbit(satellite: int) -> tuple[float, float]:
    """The eccentricity and inclination that a page's values are added to (IS-QZSS-PNT, 5.7.1)."""
    if satellite // 100 == System.GPS:
        return 0.0, 0.3 * SEMICIRCLE_RAD
    if satellite % 100 < _FIRST_GEOSTATIONARY_QZSS:
        return 0.06, 0.25 * SEMICIRCLE_RAD
    return 0.0, 0.0


def four_years_start_ns(near_ns: int) -> int:
    """The GPS time of the Moscow midnight from which GLONASS counts its days."""
    leap_s = leap_seconds_at(to_datetime(near_ns))
    first_ns = from_datetime(datetime(1996, 1, 1))
    first_ns += (leap_s - broadcast.MOSCOW_MINUS_UTC_S) * SECOND_NS
    return near_ns - (near_ns - first_ns) % (FOUR_YEARS_DAYS * DAY_NS)


def _messages(data: bytes) -> tuple[list[tuple[System, int]], list[tuple[int, int, int]]]:
    """The distinct LNAV pages, and the distinct GLONASS strings as (day, even, odd)."""
    systems = {layout.GNSS_IDS[system]: system for system in DATA_IDS}
    pages: dict[tuple[System, bytes], None] = {}
    strings: dict[tuple[int, int, int], None] = {}
    frames: dict[bytes, dict[int, int]] = {}  # by sender and signal: the strings of its frame
    header_bytes = layout.SFRBX_HEADER.itemsize
    starts, lengths = find_frames(data, is_last=True).of(layout.RXM_SFRBX, header_bytes)
    for start, length in zip(starts.tolist(), lengths.tolist(), strict=True):
        gnss_id, _, sig_id = sender = data[start : start + 3]
        body = data[start + header_bytes : start + length]
        if gnss_id in systems and sig_id in _LNAV_SIG_IDS and len(body) == 40:
            head = _read(_lnav_bits(body[:8]), 48, broadcast.LNAV_HEAD)
            if head["preamble"] == broadcast.LNAV_PREAMBLE and head["subframe"] in (4, 5):
                pages[systems[gnss_id], body[8:]] = None
        elif gnss_id == layout.GNSS_IDS[System.GLONASS] and len(body) == 16:
            first, second, third, _ = struct.unpack("<4I", body)
            bits, number = (first << 64 | second << 32 | third) >> 11, first >> 27 & 15
            # Only an unbroken run from string 5 is sure to be of one frame.
            frame = frames.get(sender, {})
            frame = frames[sender] = frame if max(frame, default=0) == number - 1 else {}
            if number == 5 or frame:
                frame[number] = bits
            if number % 2 and number - 1 in frame:
                strings[frame[5], frame[number - 1], bits] = None
    return [(system, _lnav_bits(words)) for system, words in pages], list(strings)


def _lnav_bits(words: bytes) -> int:
    bits = 0
    for (word,) in struct.iter_unpack("<I", words):
        bits = bits << 24 | word >> 6 & 0xFFFFFF
    return bits


def _read(bits: int, length: int, fields: Mapping[str, BitField]) -> dict[str, float]:
    values = {}
    for name, (start, size, sign, scale) in fields.items():
        raw, top = bits >> length - start - size & (1 << size) - 1, 1 << size - 1
        if sign != "unsigned" and raw >= top:
            raw = raw - 2 * top if sign == "twos_complement" else top - raw
        values[name] = raw * scale
    return values


def _kepler_orbit(satellite: int, bits: int, near_ns: int) -> Records:
    values, record = _read(bits, broadcast.LNAV_BITS, ORBIT_PAGE), np.zeros(1, KEPLER)
    toa_ns = _nearest(near_ns, int(values.pop("toa_s")) * SECOND_NS, WEEK_NS)
    health, (e, tilt_rad) = int(values["health"]), reference_orbit(satellite)
    values |= {"e": values["e"] + e, "i0": values["i0"] + tilt_rad}
    # An ephemeris has one bit for the almanac's first three.
    values["health"] = health & 31 | (32 if health >> 5 else 0)
    for name, value in values.items():
        record[name] = value
    record["satellite"], record["toe_ns"], record["toc_ns"] = satellite, toa_ns, toa_ns
    return record


def _glonass_orbits(strings: list[tuple[int, int, int]], near_ns: int) -> Iterator[Records]:
    """Each satellite's state as it crosses the equator northwards, on a circular orbit."""
    start_ns = four_years_start_ns(near_ns)
    for three in strings:
        if any(broadcast.glonass_hamming_bits(bits >> 8) != bits & 255 for bits in three):
            continue
        values: dict[str, float] = {}
        for bits, fields in zip(three, (DAY_STRING, EVEN_STRING, ODD_STRING), strict=True):
            values |= _read(bits, broadcast.GLONASS_BITS, fields)
        period_s = GLONASS_PERIOD_S + values["period_s"]
        # The last two strings of a superframe, and those of an empty slot, hold no orbit.
        if not (1 <= values["slot"] <= GLONASS_SLOTS and abs(period_s - 40_544) < 100):
            continue
        at_ns = start_ns + (int(values["day"]) - 1) * DAY_NS + int(values["at_node_s"]) * SECOND_NS
        motion_rad_s, tilt_rad = math.tau / period_s, GLONASS_TILT_RAD + values["tilt_rad"]
        radius_m = (GRAVITY_M3_S2 / motion_rad_s**2) ** (1 / 3)
        east_m_s = radius_m * (motion_rad_s * math.cos(tilt_rad) - EARTH_ROTATION_RAD_S)
        north_m_s = radius_m * motion_rad_s * math.sin(tilt_rad)
        cos, sin = math.cos(values["node_rad"]), math.sin(values["node_rad"])
        record = np.zeros(1, GLONASS)
        record["satellite"] = satellite_id(System.GLONASS, int(values["slot"]))
        record["toe_ns"] = _nearest(near_ns, at_ns, FOUR_YEARS_DAYS * DAY_NS)
        record["health"] = not values["is_healthy"]
        record["position_m"] = radius_m * cos, radius_m * sin, 0
        record["velocity_m_s"] = -east_m_s * sin, east_m_s * cos, north_m_s
        yield record


def _nearest(near_ns: int, phase_ns: int, period_ns: int) -> int:
    return near_ns + (phase_ns - near_ns + period_ns // 2) % period_ns - period_ns // 2
