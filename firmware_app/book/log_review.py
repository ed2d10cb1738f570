"""Finds a session's alarms in the raw log, and the times when the antenna was somewhere else.

Pseudoranges are accurate to metres, not millimetres. After Start, the baseline's own checks detect
a smaller move.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from drivers.receiver_reports import Receiver
from firmware_app.book.antenna_movement import LastMovement, find_last_movement
from firmware_app.book.field_book import FieldBook
from firmware_app.book.session_data import whole_second
from firmware_app.book.stated_equipment import equipment_differences
from firmware_app.folder import DataFolder
from firmware_app.raw_log.read import read_window
from firmware_app.recorder.health import events_between
from processing.baseline.lost_time import clock_time
from processing.baseline.station.code_position import code_position
from processing.basics.arrays import Bools, Floats, Ints
from processing.basics.text import Text
from processing.gnss.geodesy import enu_rotation
from processing.gnss.navigation import Navigation
from processing.gnss.null_antenna import NULL_ANTENNA_NOTE, is_null_antenna
from processing.gnss.observations import Observations
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS, Span
from processing.session.record import SessionRecord

_BLOCK_NS = 600 * SECOND_NS
_LONGEST_STEP_NS = 45 * SECOND_NS  # of data at 30 s
# Horizontal distances. With a poor sky one block can be many metres off, but not most of a run.
_BLOCK_ELSEWHERE_M = 40.0
_RUN_ELSEWHERE_M = 12.0
_FEWEST_SATELLITES = 5  # with four, a poor geometry or one bad range gives any position
_CARRYING_EPOCHS = 2  # carrying an antenna a detectable distance takes a minute
_POSITION_CACHE_SIZE = 10_000

_position_cache: dict[bytes, Floats] = {}

_ELSEWHERE = Text(
    "{start}-{end} JST: The antenna stood {distance} away. That data is not counted.",
    "{start}～{end} アンテナが {distance} 離れた場所にありました。この間のデータは使用しません。",
)


@dataclass(frozen=True)
class AntennaAbsence:
    span: Span
    distance_m: float

    @property
    def text(self) -> Text:
        start, end = map(clock_time, self.span)
        return _ELSEWHERE.format(start=start, end=end, distance=distance_text(self.distance_m))


def review_against_log(folder: DataFolder, record: SessionRecord) -> SessionRecord:
    """The record with `excluded` and `health` updated. They are saved if the session has ended."""
    if record.equipment.external or record.rinex:
        return record
    observations, navigation = read_window(folder, record.start_ns, record.end_ns)
    book = FieldBook(folder)
    page = next((page for page in book.pages() if page.record.id == record.id), None)
    if not _log_is_complete(observations, record):
        return record
    absences = find_absences(observations, navigation, record.entered_ns or record.start_ns)
    elsewhere = tuple(absence.span for absence in absences)
    events = events_between(folder, record.start_ns, record.end_ns)
    health = (
        *(absence.text for absence in absences),
        *events,
        *_equipment_notes(record, observations),
    )
    ended = page is not None and record.end_ns is not None and page.record.end_ns == record.end_ns
    if ended and page and (elsewhere, health) != (page.elsewhere, page.record.health):
        book.keep_review(record.id, elsewhere, health)
    left_out = page.left_out if page else record.excluded
    return replace(record, excluded=tuple(sorted({*left_out, *elsewhere})), health=health)


def _equipment_notes(record: SessionRecord, observations: Observations) -> list[Text]:
    """What the receiver's own description adds to the field book, for the 手簿."""
    station = observations.station
    if not (station.antenna or station.receiver_serial):  # only RTCM gives these
        return []
    texts = station.receiver_serial, station.antenna, station.antenna_serial
    receiver = Receiver(station.receiver, station.receiver_version, 0, False, *texts)
    notes = equipment_differences(record.equipment, receiver)
    return [*notes, NULL_ANTENNA_NOTE] if is_null_antenna(station.antenna) else notes


def _log_is_complete(observations: Observations, record: SessionRecord) -> bool:
    """False if old segments were deleted after sync. The earlier review must then be kept."""
    if record.end_ns is None or not (record.health or record.excluded):
        return True
    first_ns = observations.epoch_ns[:1]
    return bool(len(first_ns) and first_ns[0] - record.start_ns <= _LONGEST_STEP_NS)


def find_absences(
    observations: Observations, navigation: Navigation, at_ns: int
) -> list[AntennaAbsence]:
    """Find the times when the antenna was not at its position of `at_ns`, in 30 s data."""
    epoch_ns = whole_second(observations.epoch_ns)
    if not len(epoch_ns):
        return []
    run = (np.diff(epoch_ns, prepend=epoch_ns[0]) > _LONGEST_STEP_NS).astype(int).cumsum()
    block = np.unique(run + (epoch_ns - at_ns) // _BLOCK_NS, return_inverse=True)[1]
    block_positions_m = [
        _cached_position(observations, navigation, block == n) for n in range(block.max() + 1)
    ]
    xyz_m = np.array(block_positions_m)[block]
    known = np.isfinite(xyz_m[:, 0])
    if not known.any():
        return []
    # Use the first epoch from `at_ns` on, unless a gap comes first: the antenna may move in a gap.
    nearest = np.argmin(np.where(known, np.abs(epoch_ns - at_ns - 15 * SECOND_NS), np.inf))
    same_position = (run == run[nearest]) & (
        _horizontal_m(xyz_m, xyz_m[nearest]) <= _BLOCK_ELSEWHERE_M
    )
    reference_xyz_m = np.median(xyz_m[same_position], axis=0)
    offset_m = _horizontal_m(xyz_m, reference_xyz_m)
    for index in _epochs_near_moves(offset_m > _BLOCK_ELSEWHERE_M, block, run):
        position_m = _cached_position(observations, navigation, np.arange(len(run)) == index)
        offset_m[index] = (
            _horizontal_m(position_m, reference_xyz_m)
            if np.isfinite(position_m[0])
            else offset_m[index]
        )
    away = _widened(offset_m > _BLOCK_ELSEWHERE_M, run)
    for number in set(run[known].tolist()) - {run[nearest]}:
        if _has_moved(offset_m[(run == number) & known & ~away]):
            away |= run == number
    # The antenna may have moved before `at_ns`, so a small move counts there too.
    here = ~away & (epoch_ns > epoch_ns[away & (epoch_ns < at_ns)].max(initial=0))
    is_dated_back = (here & (epoch_ns < at_ns)).any()
    movement = (
        find_last_movement(_select_epochs(observations, here), navigation, at_ns)
        if is_dated_back
        else LastMovement()
    )
    earlier = ~away & (epoch_ns < movement.moved_ns)
    away[earlier], offset_m[earlier] = True, movement.distance_m
    return _absences(epoch_ns, away, offset_m)


def _horizontal_m(xyz_m: Floats, from_xyz_m: Floats) -> Floats:
    """The horizontal distance. Pseudoranges give the vertical part poorly."""
    return np.asarray(
        np.linalg.norm((xyz_m - from_xyz_m) @ enu_rotation(from_xyz_m)[:2].T, axis=-1)
    )


def distance_text(distance_m: float) -> str:
    if distance_m < 0.95:
        return f"{distance_m:.1f} m"
    return f"{distance_m:.0f} m" if distance_m < 1000 else f"{distance_m / 1000:.1f} km"


def _select_epochs(observations: Observations, epochs: Bools) -> Observations:
    return observations.select_rows(epochs[observations.epoch_index]).select_epochs(epochs)


def _cached_position(observations: Observations, navigation: Navigation, epochs: Bools) -> Floats:
    """The code position. It is cached, because every check and sync needs all blocks again."""
    codes_m = observations.code_m[epochs[observations.epoch_index]]
    key = hashlib.sha256(observations.epoch_ns[epochs].tobytes() + codes_m.tobytes()).digest()
    if key not in _position_cache:
        part = _select_epochs(observations, epochs)
        is_usable = (part.satellite // 100 <= System.QZSS) & (part.code_m > 0)
        is_enough = len(np.unique(part.satellite[is_usable])) >= _FEWEST_SATELLITES
        if (xyz_m := code_position(part, navigation) if is_enough else None) is None:
            return np.full(3, np.nan)  # not cached: the ephemerides may still arrive
        if len(_position_cache) >= _POSITION_CACHE_SIZE:
            _position_cache.clear()
        _position_cache[key] = xyz_m
    return _position_cache[key]


def _has_moved(off_m: Floats) -> bool:
    return bool(len(off_m) and np.median(off_m) > _RUN_ELSEWHERE_M)


def _epochs_near_moves(away: Bools, block: Ints, run: Ints) -> Sequence[int]:
    """The epochs of the blocks on both sides of a move that has no data gap."""
    edges = np.flatnonzero((away[1:] != away[:-1]) & (run[1:] == run[:-1]))
    return list(np.flatnonzero(np.isin(block, [*block[edges], *block[edges + 1]])))


def _widened(away: Bools, run: Ints) -> Bools:
    away, joined = away.copy(), run[1:] == run[:-1]
    for _ in range(_CARRYING_EPOCHS):
        either = (away[1:] | away[:-1]) & joined
        away[1:] |= either
        away[:-1] |= either
    return away


def _absences(epoch_ns: Ints, away: Bools, off_m: Floats) -> list[AntennaAbsence]:
    """Each span extends to the neighbouring valid epochs, to cover data at any interval."""
    absences = []
    for is_away, group in groupby(range(len(away)), lambda index: away[index]):
        inside = list(group)
        if is_away:
            first, last = inside[0], inside[-1]
            start_ns = epoch_ns[first - 1] + SECOND_NS if first else epoch_ns[0] - 29 * SECOND_NS
            is_last = last == len(away) - 1
            end_ns = epoch_ns[last] + 29 * SECOND_NS if is_last else epoch_ns[last + 1] - SECOND_NS
            absences.append(
                AntennaAbsence((int(start_ns), int(end_ns)), float(np.nanmax(off_m[inside])))
            )
    return absences
