"""Finds the same frames as `frames.Framer`, but in megabytes of data at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from processing.basics.arrays import Ints, Records
from processing.formats.ubx.frames import CHECKSUM_BYTES, HEADER_BYTES, MAX_PAYLOAD_BYTES, SYNC

_HEADER = np.dtype([("sync", "V2"), ("message", ">u2"), ("length", "<u2")])
_OVERHEAD_BYTES = HEADER_BYTES + CHECKSUM_BYTES


class Frames(NamedTuple):
    message: Ints  # class × 256 + id
    payload_start: Ints
    payload_bytes: Ints
    damaged: int  # frame starts with a wrong checksum or length
    stray_bytes: int  # in no good frame
    used_bytes: int  # the rest may be the start of a frame

    def of(self, message: tuple[int, int], shortest_bytes: int) -> tuple[Ints, Ints]:
        """Start and length of the payloads of one (class, id)."""
        own = (self.message == message[0] * 256 + message[1]) & (
            self.payload_bytes >= shortest_bytes
        )
        return self.payload_start[own], self.payload_bytes[own]


def find_frames(data: bytes, *, is_last: bool) -> Frames:
    stream = np.frombuffer(data, np.uint8)
    start = np.flatnonzero(stream[: max(0, len(data) - _OVERHEAD_BYTES + 1)] == SYNC[0])
    start = start[stream.take(start + 1) == SYNC[1]]
    header = records_at(data, start, _HEADER)
    length = header["length"].astype(np.int64)
    end = start + length + _OVERHEAD_BYTES
    possible = length <= MAX_PAYLOAD_BYTES
    whole = np.flatnonzero(possible & (end <= len(data)))
    good = _outermost(whole[_checksums_hold(stream, start[whole], end[whole])], start, end)

    covered_to = np.zeros(len(start), np.int64)
    covered_to[good] = end[good]
    is_loose = start >= np.maximum.accumulate(covered_to)
    used = len(data)
    if not is_last:
        unfinished = start[is_loose & possible & (end > len(data))]
        unseen = max(len(data) - _OVERHEAD_BYTES + 1, int(covered_to.max(initial=0)))
        used = int(unfinished.min(initial=unseen))
        good = good[start[good] < used]
    return Frames(
        message=header["message"][good].astype(np.uint16),
        payload_start=start[good] + HEADER_BYTES,
        payload_bytes=length[good],
        damaged=int((is_loose & (start < used)).sum()),
        stray_bytes=used - int((end - start)[good].sum()),
        used_bytes=used,
    )


def has_frame(data: bytes) -> bool:
    return any(len(find_frames(part, is_last=True).message) for part in (data[:20_000], data))


def records_at(data: bytes, starts: Ints, dtype: np.dtype[np.void]) -> Records:
    """Records that lie anywhere in the data."""
    if not len(starts):
        return np.zeros(0, dtype)
    size = dtype.itemsize
    return np.ndarray(len(data) - size + 1, f"V{size}", data, strides=(1,))[starts].view(dtype)


def _checksums_hold(stream: np.ndarray, start: Ints, end: Ints) -> np.ndarray:
    """Check Fletcher's two sums: of the bytes, and of the bytes weighted by distance from the end.

    Both follow from running totals at the frames' ends, so overlapping candidates cost no more.
    """
    stop = end - CHECKSUM_BYTES
    cuts = np.concatenate([[0], start + len(SYNC), stop])
    order = np.argsort(cuts, kind="stable")
    rising = cuts[order]

    def sum_over_frames(values: np.ndarray) -> np.ndarray:
        pieces = np.add.reduceat(values, rising, dtype=np.uint8)[:-1] * (np.diff(rising) > 0)
        totals = np.zeros(len(cuts), np.uint8)
        totals[order[1:]] = np.cumsum(pieces, dtype=np.uint8)
        return totals[1 + len(start) :] - totals[1 : 1 + len(start)]

    if not len(start):
        return np.zeros(0, dtype=bool)
    position = np.tile(np.arange(256, dtype=np.uint8), len(stream) // 256 + 1)[: len(stream)]
    first = sum_over_frames(stream)
    second = first * stop.astype(np.uint8) - sum_over_frames(stream * position)
    return np.asarray((first == stream[stop]) & (second == stream[stop + 1]))


def _outermost(checked: Ints, start: Ints, end: Ints) -> Ints:
    """Drop frames inside other frames. A payload may by chance look like a valid frame."""
    if (start[checked[1:]] >= end[checked[:-1]]).all():
        return checked
    kept, free_from = [], 0
    for index in checked.tolist():
        if start[index] >= free_from:
            kept.append(index)
            free_from = end[index]
    return np.array(kept)
