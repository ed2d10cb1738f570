"""Finds the frames of `frames.RtcmFramer` and the headers of `messages`, in much data at once."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from processing.basics.arrays import Bools, Ints, Records
from processing.formats.rtcm import layout
from processing.formats.rtcm.frames import (
    CRC_BYTES,
    HEADER_BYTES,
    LONGEST_FRAME_BYTES,
    SYNC,
    bit_remainders,
)
from processing.gnss.signals import System

HEADER = np.dtype(
    [
        ("system", "i1"),
        ("rank", "i1"),  # see `layout.OBSERVATION_MESSAGES`
        ("number", "i2"),
        ("size", "i2"),
        ("station_id", "i2"),
        ("time_ms", "i4"),  # of the GPS week; for GLONASS, of the day in Moscow
        ("weekday", "i1"),  # in Moscow, where a GLONASS message says it
        ("more_follow", "?"),
        ("has_satellites", "?"),
        ("is_possible", "?"),
    ]
)

_STEP_BYTES = 48  # frames of about one length are checked together
_WIDEST_BYTES = -(-LONGEST_FRAME_BYTES // _STEP_BYTES) * _STEP_BYTES
_HEAD = np.dtype(
    [("frame", "V3"), ("timing", ">u8"), ("steering", "V1"), ("satellites", ">u8"), ("last", "u1")]
)
_KINDS = np.full((4096, 2), -1, np.int8)  # by message number: the system and the rank
_KINDS[list(layout.OBSERVATION_MESSAGES)] = list(layout.OBSERVATION_MESSAGES.values())


class RtcmFrames(NamedTuple):
    start: Ints
    end: Ints
    number: Ints
    damaged: int  # frame starts with a wrong CRC or length
    used_bytes: int  # the rest may be the start of a frame

    @property
    def has_observations(self) -> Bools:
        return np.asarray(_KINDS[self.number, 0] >= 0)


def find_rtcm_frames(data: bytes, *, is_last: bool) -> RtcmFrames:
    padded = bytes(_WIDEST_BYTES) + data + bytes(HEADER_BYTES + 2)
    stream = np.frombuffer(padded, np.uint8)[_WIDEST_BYTES:]
    start = np.flatnonzero(stream == SYNC[0])
    start = start[stream[start + 1] < 4]
    length = stream[start + 1].astype(np.int64) << 8 | stream[start + 2]
    end = start + length + HEADER_BYTES + CRC_BYTES
    whole = np.flatnonzero(end <= len(data))
    good = whole[_crcs_hold(padded, start[whole], end[whole])]
    while (inside := np.flatnonzero(start[good[1:]] < end[good[:-1]])).size:
        good = np.delete(good, inside[0] + 1)  # a payload that looks like a frame
    covered_to = np.zeros(len(start), np.int64)
    covered_to[good] = end[good]
    is_loose = start >= np.maximum.accumulate(covered_to)
    used = len(data) if is_last else int(start[is_loose & (end > len(data))].min(initial=len(data)))
    good = good[start[good] < used]
    number = stream[start[good] + 3].astype(np.int64) << 4 | stream[start[good] + 4] >> 4
    number[length[good] < 2] = 0
    return RtcmFrames(start[good], end[good], number, int((is_loose & (start < used)).sum()), used)


def read_headers(data: bytes, start: Ints, end: Ints, number: Ints) -> Records:
    """For frames of observations."""
    padded, size = data + bytes(_HEAD.itemsize), _HEAD.itemsize
    head = np.ndarray(len(data) + 1, f"V{size}", padded, strides=(1,))[start].view(_HEAD)
    headers = np.zeros(len(start), HEADER)
    headers["system"], headers["rank"] = _KINDS[number].T
    is_msm, is_glonass = number > layout.FIRST_MSM, headers["system"] == System.GLONASS
    timing = (head["timing"] >> 4).astype(np.int64)  # the first 60 bits
    headers["number"], headers["size"], headers["station_id"] = (
        number,
        end - start,
        timing >> 36 & 0xFFF,
    )
    timing[is_glonass & ~is_msm] >>= 3  # it has no weekday
    time_ms = timing >> 6 & np.where(is_glonass, 0x7FFFFFF, 0x3FFFFFFF)
    headers["is_possible"] = (
        time_ms < np.where(is_glonass, layout.LONGEST_DAY_MS, layout.WEEK_MS)
    ) & (end - start >= np.where(is_msm, layout.SHORTEST_MSM_BYTES, layout.SHORTEST_LEGACY_BYTES))
    time_ms[headers["system"] == System.BEIDOU] += layout.GPS_MINUS_BEIDOU_MS
    headers["time_ms"] = time_ms % layout.WEEK_MS
    headers["weekday"] = np.where(is_glonass & is_msm, timing >> 33 & 7, layout.UNKNOWN_WEEKDAY)
    headers["more_follow"] = timing & 32
    in_mask = (head["satellites"] << 1 != 0) | (head["last"] >> 7 != 0)
    headers["has_satellites"] = np.where(is_msm, in_mask, timing & 31)
    return headers


def _crcs_hold(padded: bytes, start: Ints, end: Ints) -> Bools:
    """A CRC is linear: the remainder is the sum of those of the bytes, each at its place."""
    holds, table = np.zeros(len(start), dtype=bool), _byte_remainders()
    widths = -((start - end) // _STEP_BYTES) * _STEP_BYTES
    for width in np.flatnonzero(np.bincount(widths)).tolist():
        own = np.flatnonzero(widths == width)
        windows = np.ndarray(len(padded) - width + 1, f"V{width}", padded, strides=(1,))
        rows = windows[end[own] + _WIDEST_BYTES - width].view(np.uint8).reshape(-1, width)
        rows[:, :_STEP_BYTES] *= np.arange(_STEP_BYTES) >= (width - end[own] + start[own])[:, None]
        remainders = table.take(rows + 256 * np.arange(width)[::-1], mode="clip")
        holds[own] = np.bitwise_xor.reduce(remainders, axis=1) == 0
    return holds


@cache
def _byte_remainders() -> Ints:
    """By 256 × the number of bytes that follow, plus the byte."""
    of_bits = np.array(bit_remainders(8 * _WIDEST_BYTES), np.uint32).reshape(-1, 8)
    table = np.zeros((_WIDEST_BYTES, 256), np.uint32)
    for bit in range(8):
        table[:, 1 << bit : 2 << bit] = table[:, : 1 << bit] ^ of_bits[:, bit, None]
    return table.ravel()
