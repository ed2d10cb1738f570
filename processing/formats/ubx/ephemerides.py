"""Decodes RXM-SFRBX: GPS and QZSS LNAV (IS-GPS-200, 20.3.3) and GLONASS strings (ICD 5.1, 4.4).

The messages give only part of their date. The rest comes from the nearest RXM-RAWX before them,
never from a clock.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from functools import cache

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints, Records
from processing.basics.text import Text
from processing.formats import broadcast_layout as broadcast
from processing.formats.broadcast_layout import BitField
from processing.formats.dates import leap_ns, nearest_with_phase
from processing.formats.ephemerides import (
    glonass_records,
    kepler_records,
    seconds_to_ns,
)
from processing.formats.selection import Selection
from processing.formats.ubx import layout
from processing.formats.ubx.bulk_frames import Frames, records_at
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.signals import System
from processing.gnss.time import DAY_NS, HOUR_NS, SECOND_NS, WEEK_NS, from_datetime

_LNAV_WORDS, _GLONASS_WORDS = 10, 4
_LNAV_SIG_IDS = (0, 12)  # L1 C/A and C/B; L2C also has ten words, but of another message
_GLONASS_DATA_BITS = broadcast.GLONASS_BITS - 8
_UNDATED = -1
_BATCH = 20_000  # messages held before they are decoded
_OVERLAP = 500  # and those kept, since an ephemeris may span two batches
_MOSCOW_NS = broadcast.MOSCOW_MINUS_UTC_S * SECOND_NS
_FOUR_YEARS_START_NS = from_datetime(datetime(1996, 1, 1))
_FOUR_YEARS_DAYS = 1461
_GLONASS_FRAME_NS = 31 * SECOND_NS
_GLONASS_ISSUE_NS = HOUR_NS // 2
_MESSAGE = np.dtype(
    [
        ("satellite", "i2"),
        ("freq_id", "u1"),
        ("part", "i4"),  # the subframe or string
        ("near_ns", "i8"),
        ("words", "u4", _LNAV_WORDS),
    ]
)

_NOT_DECODED = Text(
    "navigation messages of {system} not decoded: {count}.",
    "{system} の航法メッセージ{count}件は読んでいません。",
)
_WRONG_LENGTH = Text(
    "navigation messages of the wrong length skipped: {count}.",
    "長さが正しくない航法メッセージを{count}件除外しました。",
)


class EphemerisDecoder:
    def __init__(self, selection: Selection, skipped: Counter[Text]) -> None:
        self._selection, self._skipped = selection, skipped
        self._pending: list[Records] = []
        self._navigation = Navigation()
        self._latest_ns = _UNDATED

    def read(self, data: bytes, frames: Frames, epoch_positions: Ints, epoch_ns: Ints) -> None:
        start, length = frames.of(layout.RXM_SFRBX, layout.SFRBX_HEADER.itemsize)
        header = records_at(data, start, layout.SFRBX_HEADER)
        if self._latest_ns == _UNDATED and len(epoch_ns):
            self._latest_ns = int(epoch_ns[0])
            for messages in self._pending:
                messages["near_ns"] = self._latest_ns
        times_ns = np.concatenate([[self._latest_ns], epoch_ns])
        near_ns, self._latest_ns = times_ns[np.searchsorted(epoch_positions, start)], times_ns[-1]

        is_whole = length == layout.SFRBX_HEADER.itemsize + 4 * header["words"].astype(int)
        self._skipped[_WRONG_LENGTH] += int((~is_whole).sum())
        is_whole &= (header["sv_id"] > 0) & (header["sv_id"] < 100)
        for system, gnss_id in layout.GNSS_IDS.items():
            own = header["gnss_id"] == gnss_id
            if system <= System.GLONASS:
                own = np.flatnonzero(own & is_whole & _carries_ephemeris(system, header))
                self._pending.append(
                    _messages(data, system, start[own], header.take(own), near_ns[own])
                )
            elif self._selection.wants(system, b"1C"):
                note = _NOT_DECODED.format(system=system.name, count="{count}")
                self._skipped[note] += int(own.sum())
        if sum(map(len, self._pending)) > _BATCH or len(self._pending) > _OVERLAP:
            self.finish()

    def finish(self) -> Navigation:
        messages = np.concatenate(self._pending)
        if self._latest_ns != _UNDATED:
            is_glonass = messages["satellite"] // 100 == System.GLONASS
            lnav, strings = map(
                _by_satellite, (messages.compress(~is_glonass), messages.compress(is_glonass))
            )
            new = Navigation(_kepler(lnav), _glonass(strings), _klobuchar(lnav))
            self._navigation = merge_navigation([self._navigation, new])
        newest = np.argsort(messages["near_ns"], kind="stable")[-_OVERLAP:]
        self._pending = [messages[np.sort(newest)]]
        return self._navigation


def _carries_ephemeris(system: System, header: Records) -> Bools:
    if system is System.GLONASS:
        return np.asarray(header["words"] == _GLONASS_WORDS)
    return np.asarray(
        (header["words"] == _LNAV_WORDS) & np.isin(header["sig_id"], _LNAV_SIG_IDS, kind="sort")
    )


def _messages(data: bytes, system: System, start: Ints, header: Records, near_ns: Ints) -> Records:
    """Subframes or strings 1 to 4. LNAV words are left with their 24 data bits."""
    count = _GLONASS_WORDS if system is System.GLONASS else _LNAV_WORDS
    payload = np.dtype([("header", layout.SFRBX_HEADER), ("words", "<u4", count)])
    words = records_at(data, start, payload)["words"]
    if system is System.GLONASS:
        part = _field(words, 32, broadcast.GLONASS_STRING_NUMBER)
    else:
        words = words >> 6 & 0xFFFFFF
        head = _fields(words, 24, broadcast.LNAV_HEAD)
        part = head["subframe"] * (head["preamble"] == broadcast.LNAV_PREAMBLE)
    keep = np.flatnonzero((part >= 1) & (part <= 4))
    messages = np.zeros(len(keep), _MESSAGE)
    messages["satellite"] = 100 * system + header["sv_id"][keep].astype(int)
    messages["freq_id"] = header["freq_id"][keep]
    messages["part"], messages["near_ns"] = part[keep], near_ns[keep]
    messages["words"][:, :count] = words[keep]
    return messages


def _field(words: Ints, word_bits: int, field: BitField) -> Floats:
    end = field.start + field.bits
    raw: Ints = np.zeros(len(words), np.uint64)
    for index in range(field.start // word_bits, (end - 1) // word_bits + 1):
        raw = raw << word_bits | words[:, index]
    value = (raw >> (-end % word_bits) & (1 << field.bits) - 1).astype(np.int64)
    top = 1 << (field.bits - 1)
    if field.sign != "unsigned":
        negative = value - 2 * top if field.sign == "twos_complement" else top - value
        value = np.where(value >= top, negative, value)
    return value * float(field.scale)


def _fields(words: Ints, word_bits: int, fields: Mapping[str, BitField]) -> dict[str, Floats]:
    return {name: _field(words, word_bits, field) for name, field in fields.items()}


def _by_satellite(messages: Records) -> Records:
    return messages.take(np.argsort(messages["satellite"], kind="stable"))


def _latest(is_wanted: Bools) -> Ints:
    """At each place along the last axis, the last wanted index so far; -1 before the first."""
    index = np.arange(is_wanted.shape[-1])
    return np.maximum.accumulate(np.where(is_wanted, index, -1), axis=-1)


def _are_near(messages: Records, others: Ints, within_ns: int) -> Bools:
    """Whether each message and the one that `others` indexes are of one satellite and one time."""
    satellite, near_ns = messages["satellite"].copy(), messages["near_ns"].copy()
    same = (others >= 0) & (satellite[others] == satellite)
    return np.asarray(same & (np.abs(near_ns[others] - near_ns) <= within_ns))


def _sets(messages: Records, parts: int, within_ns: int) -> Ints:
    """Indexes with a row for each part: after each message, the latest of every part."""
    is_part = messages["part"] == np.arange(1, parts + 1)[:, None]
    latest = _latest(is_part)
    return latest[:, _are_near(messages, latest, within_ns).all(axis=0) & is_part.any(axis=0)]


def _changes(content: Ints) -> Bools:
    """Which rows differ from the one before: an ephemeris is sent again every 30 s."""
    return np.asarray(np.diff(content, axis=0, prepend=content[:1] + 1).any(axis=1))


def _kepler(messages: Records) -> Records:
    sets = _sets(messages, 3, 2 * HOUR_NS)
    sets = sets[:, _changes(np.hstack(list(messages["words"][sets, 2:])))]  # after the time
    first = messages[sets[0]]
    values = _fields(first["words"], 24, broadcast.LNAV_HEAD)
    for part, fields in zip(sets, broadcast.LNAV_FIELDS.values(), strict=True):
        values |= _fields(messages["words"][part], 24, fields)

    in_era_ns = values["week_mod_1024"].astype(np.int64) * WEEK_NS
    in_era_ns += seconds_to_ns(values["next_subframe_tow_s"])
    sent_ns = nearest_with_phase(first["near_ns"], in_era_ns, 1024 * WEEK_NS)
    toc_ns = nearest_with_phase(sent_ns, seconds_to_ns(values["toc_s"]), WEEK_NS)
    is_qzss = first["satellite"] // 100 == System.QZSS
    values |= {
        "iodc": values["iodc_high"] * 256 + values["iodc_low"],
        "accuracy_m": np.take(broadcast.ACCURACY_M, values["accuracy_index"].astype(int)),
        "fit_interval_h": np.where(is_qzss, 2.0, 4.0) + 2 * values["fit_flag"],
        "transmit_s": values["next_subframe_tow_s"],
    }
    agree = (values["iode"] == values["iodc_low"]) & (values["iode"] == values["iode_again"])
    return kepler_records(first["satellite"], toc_ns, values, agree)


def _klobuchar(messages: Records) -> tuple[float, ...] | None:
    """Use GPS's coefficients, because those that QZSS sends are fitted to other regions."""
    words = messages["words"][(messages["part"] == 4) & (messages["satellite"] < 100)]
    words = words[_field(words, 24, broadcast.LNAV_PAGE_ID) == broadcast.IONOSPHERE_PAGE_ID][:1]
    if not len(words):
        return None
    return tuple(float(_field(words, 24, field)[0]) for field in broadcast.KLOBUCHAR_FIELDS)


def _glonass(messages: Records) -> Records:
    messages = messages.compress(_hamming_is_valid(messages["words"]))
    sets = _sets(messages, 4, _GLONASS_ISSUE_NS)
    issue = _glonass_issue(messages)[sets]
    sets = sets[:, (issue == issue[0]).all(axis=0) & (issue[0] >= 0)]
    sets = sets[:, _changes(np.hstack(list(messages["words"][sets[1:], :2])))]
    first = messages[sets[0]]
    values: dict[str, Floats] = {}
    for part, fields in zip(sets, broadcast.GLONASS_FIELDS.values(), strict=True):
        values |= _fields(messages["words"][part], 32, fields)

    frame_s = values["frame_hours"] * 3600 + values["frame_minutes"] * 60 + values["frame_seconds"]
    near_ns = first["near_ns"] - leap_ns(first["near_ns"]) + _MOSCOW_NS
    frame_ns = nearest_with_phase(near_ns, seconds_to_ns(frame_s), DAY_NS)
    toe_ns = nearest_with_phase(frame_ns, seconds_to_ns(values["toe_of_day_s"]), DAY_NS)
    # After a night switched off, strings arrive while the latest epoch is still yesterday's.
    day = (frame_ns - _FOUR_YEARS_START_NS) // DAY_NS % _FOUR_YEARS_DAYS + 1
    agree = (values["day_of_four_years"] == day) | (values["day_of_four_years"] == 0)
    agree &= (values["slot"] == first["satellite"] % 100) & (np.abs(toe_ns - frame_ns) <= HOUR_NS)
    values |= {
        "channel": first["freq_id"] - float(layout.FREQ_ID_OF_CHANNEL_ZERO),
        "health": np.maximum(values["health"], values["malfunction"]),
        "transmit_s": frame_s - broadcast.MOSCOW_MINUS_UTC_S,
    }
    return glonass_records(first["satellite"], toe_ns - _MOSCOW_NS, values, agree)


def _glonass_issue(strings: Records) -> Ints:
    """A number that the strings of one ephemeris share; -1 where that cannot be known.

    Only string 2 identifies its ephemeris. Another string belongs to the same one if it is in the
    same frame, or lies between two equal copies of string 2.
    """
    words, is_second = strings["words"], strings["part"] == 2
    name = (words[:, 0].astype(np.int64) << 32 | words[:, 1]) & ((1 << 63) - 1)
    before = _latest(is_second)
    after = _latest(is_second[::-1])[::-1]
    after = np.where(after >= 0, len(strings) - 1 - after, -1)
    enclosed = _are_near(strings, np.stack([before, after]), _GLONASS_ISSUE_NS).all(axis=0)
    enclosed &= name[before] == name[after]
    own = np.where(strings["part"] == 1, after, before)
    # The last word is the receiver's count of frames.
    in_frame = _are_near(strings, own, _GLONASS_FRAME_NS) & (words[own, 3] == words[:, 3])
    return np.where(enclosed | in_frame, name[own], -1)


@cache
def _hamming_masks() -> list[int]:
    """For each check bit, the data bits that it covers, in a string's first three words."""
    codes = [broadcast.glonass_hamming_bits(1 << bit) for bit in range(_GLONASS_DATA_BITS)]
    masks = (sum((c >> check & 1) << bit for bit, c in enumerate(codes)) for check in range(8))
    return [mask << (96 - _GLONASS_DATA_BITS) for mask in masks]


def _hamming_is_valid(words: Ints) -> Bools:
    """The code is linear: a string's check bits are the sum of those of its data bits."""
    sent = _field(words, 32, BitField(_GLONASS_DATA_BITS, 8)).astype(np.uint8)
    for check, mask in enumerate(_hamming_masks()):
        covered = [words[:, n] & (mask >> 32 * (2 - n) & 0xFFFFFFFF) for n in range(3)]
        sent ^= (np.bitwise_count(covered[0] ^ covered[1] ^ covered[2]) & 1) << check
    return np.asarray(sent == 0)
