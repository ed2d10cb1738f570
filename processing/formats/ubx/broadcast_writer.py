"""Encodes ephemerides as RXM-SFRBX frames, each at the second when a receiver would get it.

`BroadcastWriter` makes only the first four subframes and strings. The others hold the almanac.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import lru_cache

import numpy as np

from processing.formats import broadcast_layout as layout
from processing.formats.broadcast_encoding import (
    BroadcastIssues,
    glonass_values,
    kepler_values,
    packed,
    placed,
)
from processing.formats.broadcast_layout import BitField
from processing.formats.ubx.frames import frame
from processing.formats.ubx.layout import FREQ_ID_OF_CHANNEL_ZERO, GNSS_IDS, RXM_SFRBX
from processing.gnss.navigation import Navigation
from processing.gnss.signals import System, system_of
from processing.gnss.time import (
    DAY_NS,
    SECOND_NS,
    WEEK_S,
    from_datetime,
    leap_seconds_at,
    to_datetime,
)

_FRAME_S, _SUBFRAME_S, _STRING_S, _PARTS = 30, 6, 2, 4
_DAY_S = DAY_NS // SECOND_NS
_FOUR_YEARS_START_S = from_datetime(datetime(1996, 1, 1)) // SECOND_NS
_LNAV_DATA_ID = BitField(48, 2)
# IS-GPS-200, table 20-XIV: the data bits of each parity bit, and whether D29* or D30* joins them.
_PARITY = (
    (0xEC7CD2, 2), (0x763E69, 1), (0xBB1F34, 2), (0x5D8F9A, 1), (0xAEC7CD, 1), (0x2DEA27, 2),
)  # fmt: skip


class BroadcastWriter:
    def __init__(self, navigation: Navigation) -> None:
        self._klobuchar = navigation.klobuchar
        self._issues = BroadcastIssues(navigation)
        self._encoded: dict[tuple[int, int, int], bytes] = {}  # by satellite, issue and part

    def frames(self, satellites: Iterable[int], after_ns: int, until_ns: int) -> tuple[bytes, ...]:
        """The frames that end between two epochs. For a long gap, only its last minute."""
        until_s = round(until_ns / SECOND_NS)
        after_s = max(round(after_ns / SECOND_NS), until_s - 2 * _FRAME_S)
        leap_s = leap_seconds_at(to_datetime(until_ns))
        subframes = _parts_between(after_s, until_s, _SUBFRAME_S, 0)
        strings = _parts_between(after_s, until_s, _STRING_S, leap_s)
        frames = []
        for satellite in satellites:
            is_glonass = satellite // 100 == System.GLONASS
            for frame_s, part in strings if is_glonass else subframes:
                issue = self._issues.on_air(satellite, frame_s * SECOND_NS)
                if issue is not None and is_glonass:
                    frames.append(self._string(satellite, issue, part, frame_s, leap_s))
                elif issue is not None and (part < _PARTS or self._klobuchar):
                    frames.append(self._subframe(satellite, issue, part, frame_s))
        return tuple(frames)

    def _subframe(self, satellite: int, issue: int, part: int, frame_s: int) -> bytes:
        week, of_week_s = divmod(frame_s, WEEK_S)
        key = satellite, issue, part + _PARTS * week
        if key not in self._encoded:
            if part < _PARTS:
                values = kepler_values(self._issues.records[satellite][issue], week)
                bits = packed(layout.LNAV_FIELDS[part], values, layout.LNAV_BITS)
            else:
                page = [_LNAV_DATA_ID, layout.LNAV_PAGE_ID, *layout.KLOBUCHAR_FIELDS]
                contents = [1, layout.IONOSPHERE_PAGE_ID, *(self._klobuchar or ())]
                bits = sum(map(placed, page, contents, [layout.LNAV_BITS] * len(page)))
            self._encoded[key] = _lnav_words(bits, range(2, 10))
        words = _lnav_head((of_week_s + part * _SUBFRAME_S) % WEEK_S, part) + self._encoded[key]
        return _sfrbx(satellite, 0, words)

    def _string(self, satellite: int, issue: int, part: int, frame_s: int, leap_s: int) -> bytes:
        record, to_moscow_s = (
            self._issues.records[satellite][issue],
            layout.MOSCOW_MINUS_UTC_S - leap_s,
        )
        day, of_day_s = divmod(frame_s + to_moscow_s - _FOUR_YEARS_START_S, _DAY_S)
        key = satellite, issue, part + _PARTS * day
        if key not in self._encoded or part == 1:  # string 1 holds the time
            values = {
                "frame_hours": of_day_s // 3600,
                "frame_minutes": of_day_s // 60 % 60,
                "frame_seconds": of_day_s % 60,
                "toe_of_day_s": (int(record["toe_ns"]) // SECOND_NS + to_moscow_s) % _DAY_S,
                "day_of_four_years": day % 1461 + 1,
                "slot": satellite % 100,
            }
            self._encoded[key] = _glonass_words(record, part, values)
        count = struct.pack("<HH", of_day_s // _FRAME_S % 5 + 1, of_day_s // (5 * _FRAME_S))
        freq_id = int(record["channel"]) + FREQ_ID_OF_CHANNEL_ZERO
        return _sfrbx(satellite, freq_id, self._encoded[key] + count)


def lnav_frame(
    satellite: int,
    subframe: int,
    end_s: int,
    fields: Mapping[str, BitField],
    values: Mapping[str, float],
) -> bytes:
    """Any subframe, which ends at this second of GPS time."""
    words = _lnav_words(packed(fields, values, layout.LNAV_BITS), range(2, 10))
    return _sfrbx(satellite, 0, _lnav_head(end_s % WEEK_S, subframe) + words)


def glonass_frame(
    satellite: int,
    channel: int,
    string: int,
    fields: Mapping[str, BitField],
    values: Mapping[str, float],
) -> bytes:
    """Any string, without the receiver's count of frames."""
    words = _string_words(string, fields, values) + bytes(4)
    return _sfrbx(satellite, channel + FREQ_ID_OF_CHANNEL_ZERO, words)


def _parts_between(after_s: int, until_s: int, part_s: int, shift_s: int) -> list[tuple[int, int]]:
    """The start of its frame, and the number, of each part that ends in this time."""
    first_s = after_s - (after_s - shift_s) % _FRAME_S
    return [
        (frame_s, part)
        for frame_s in range(first_s, until_s, _FRAME_S)
        for part in range(1, _PARTS + 1)
        if after_s < frame_s + part * part_s <= until_s
    ]


def _sfrbx(satellite: int, freq_id: int, words: bytes) -> bytes:
    header = GNSS_IDS[system_of(satellite)], satellite % 100, 0, freq_id, len(words) // 4, 0, 2, 0
    return frame(*RXM_SFRBX, bytes(header) + words)


def _glonass_words(record: np.void, string: int, times: Mapping[str, float]) -> bytes:
    values = {**glonass_values(record), **times}
    return _string_words(string, layout.GLONASS_FIELDS[string], values)


def _string_words(
    string: int, fields: Mapping[str, BitField], values: Mapping[str, float]
) -> bytes:
    data_bits = layout.GLONASS_BITS - 8
    data = packed(fields, values, data_bits)
    data |= placed(layout.GLONASS_STRING_NUMBER, string, data_bits)
    bits = (data << 8 | layout.glonass_hamming_bits(data)) << 96 - layout.GLONASS_BITS
    return struct.pack("<3I", *(bits >> shift & 0xFFFFFFFF for shift in (64, 32, 0)))


@lru_cache(maxsize=16)
def _lnav_head(next_tow_s: int, subframe: int) -> bytes:
    values = {
        "preamble": layout.LNAV_PREAMBLE,
        "next_subframe_tow_s": next_tow_s,
        "subframe": subframe,
    }
    return _lnav_words(packed(layout.LNAV_HEAD, values, layout.LNAV_BITS), range(2))


def _lnav_words(bits: int, numbers: range) -> bytes:
    """With parity. The last word's two spare bits are chosen so that it ends in zeros."""
    words = [0]
    for number in numbers:
        data = bits >> layout.LNAV_BITS - 24 * (number + 1) & 0xFFFFFF
        choices = [_with_parity(data | spare, words[-1]) for spare in range(4)]
        is_last = number == numbers[-1]
        words.append(next(word for word in choices if not is_last or word & 3 == 0))
    return struct.pack(f"<{len(numbers)}I", *words[1:])


def _with_parity(data: int, previous_word: int) -> int:
    word = data
    for mask, earlier in _PARITY:
        word = word << 1 | ((data & mask).bit_count() + bool(previous_word & earlier)) & 1
    return word
