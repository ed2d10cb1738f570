"""What the raw log adds to a session: its alarms, and any time that the antenna stood elsewhere.

Pseudoranges tell metres, not millimetres. After Start, a smaller move shows in the baseline's own
checks.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from firmware_app.book.antenna_movement import LastMovement, find_last_movement
from firmware_app.book.field_book import FieldBook
from firmware_app.book.session_data import whole_second
from firmware_app.folder import DataFolder
from firmware_app.raw_log.read import read_window
from firmware_app.recorder.health import events_between
from processing.baseline.lost_time import clock_time
from processing.baseline.station.code_position import code_position
from processing.basics.arrays import Bools, Floats, Ints
from processing.basics.text import Text
from processing.gnss.geodesy import enu_rotation
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS, Span
from processing.session.record import SessionRecord

_BLOCK_NS = 600 * SECOND_NS
_LONGEST_STEP_NS = 45 * SECOND_NS  # of data at 30 s
# Level distances. One block can stray by many metres under a poor sky; most of a run cannot.
_BLOCK_ELSEWHERE_M = 40.0
_RUN_ELSEWHERE_M = 12.0
_FEWEST_SATELLITES = 5  # with four, a poor geometry or one bad range gives any position
_CARRYING_EPOCHS = 2  # it takes a minute to carry an antenna far enough to tell
_MOST_PLACES = 10_000

_places: dict[bytes, Floats] = {}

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
    """The record with `excluded` and `health` up to date. The book keeps an ended one's."""
    if record.equipment.external or record.rinex:
        return record
    observations, navigation = read_window(folder, record.start_ns, record.end_ns)
    book = FieldBook(folder)
    page = next((page for page in book.pages() if page.record.id == record.id), None)
    if not _is_all_there(observations, record):
        return record
    absences = find_absences(observations, navigation, record.entered_ns or record.start_ns)
    elsewhere = tuple(absence.span for absence in absences)
    events = events_between(folder, record.start_ns, record.end_ns)
    health = (*(absence.text for absence in absences), *events)
    ended = page is not None and record.end_ns is not None and page.record.end_ns == record.end_ns
    if ended and page and (elsewhere, health) != (page.elsewhere, page.record.health):
        book.keep_review(record.id, elsewhere, health)
    left_out = page.left_out if page else record.excluded
    return replace(record, excluded=tuple(sorted({*left_out, *elsewhere})), health=health)


def _is_all_there(observations: Observations, record: SessionRecord) -> bool:
    """Old segments are deleted once the office has them, and what was found in them must stay."""
    if record.end_ns is None or not (record.health or record.excluded):
        return True
    first_ns = observations.epoch_ns[:1]
    return bool(len(first_ns) and first_ns[0] - record.start_ns <= _LONGEST_STEP_NS)


def find_absences(
    observations: Observations, navigation: Navigation, at_ns: int
) -> list[AntennaAbsence]:
    """When the antenna was not where it stood at `at_ns`. The data is at 30 s."""
    epoch_ns = whole_second(observations.epoch_ns)
    if not len(epoch_ns):
        return []
    run = (np.diff(epoch_ns, prepend=epoch_ns[0]) > _LONGEST_STEP_NS).astype(int).cumsum()
    block = np.unique(run + (epoch_ns - at_ns) // _BLOCK_NS, return_inverse=True)[1]
    places = [_place(observations, navigation, block == n) for n in range(block.max() + 1)]
    xyz_m = np.array(places)[block]
    known = np.isfinite(xyz_m[:, 0])
    if not known.any():
        return []
    # The first epoch from then on, unless a gap comes first: the antenna may have moved in that.
    nearest = np.argmin(np.where(known, np.abs(epoch_ns - at_ns - 15 * SECOND_NS), np.inf))
    with_it = (run == run[nearest]) & (_level_m(xyz_m, xyz_m[nearest]) <= _BLOCK_ELSEWHERE_M)
    home_m = np.median(xyz_m[with_it], axis=0)
    off_m = _level_m(xyz_m, home_m)
    for index in _beside(off_m > _BLOCK_ELSEWHERE_M, block, run):
        place_m = _place(observations, navigation, np.arange(len(run)) == index)
        off_m[index] = _level_m(place_m, home_m) if np.isfinite(place_m[0]) else off_m[index]
    away = _widened(off_m > _BLOCK_ELSEWHERE_M, run)
    for number in set(run[known].tolist()) - {run[nearest]}:
        if _has_moved(off_m[(run == number) & known & ~away]):
            away |= run == number
    # Before that time the crew does not vouch for the antenna, so a small move counts too.
    here = ~away & (epoch_ns > epoch_ns[away & (epoch_ns < at_ns)].max(initial=0))
    is_dated_back = (here & (epoch_ns < at_ns)).any()
    still = (
        find_last_movement(_part(observations, here), navigation, at_ns)
        if is_dated_back
        else LastMovement()
    )
    earlier = ~away & (epoch_ns < still.moved_ns)
    away[earlier], off_m[earlier] = True, still.distance_m
    return _absences(epoch_ns, away, off_m)


def _level_m(xyz_m: Floats, from_xyz_m: Floats) -> Floats:
    """The distance without its vertical part, which pseudoranges give badly."""
    return np.asarray(
        np.linalg.norm((xyz_m - from_xyz_m) @ enu_rotation(from_xyz_m)[:2].T, axis=-1)
    )


def distance_text(distance_m: float) -> str:
    if distance_m < 0.95:
        return f"{distance_m:.1f} m"
    return f"{distance_m:.0f} m" if distance_m < 1000 else f"{distance_m / 1000:.1f} km"


def _part(observations: Observations, epochs: Bools) -> Observations:
    return observations.select_rows(epochs[observations.epoch_index]).select_epochs(epochs)


def _place(observations: Observations, navigation: Navigation, epochs: Bools) -> Floats:
    """Remembered, for every check and every sync asks for all the blocks again."""
    codes_m = observations.code_m[epochs[observations.epoch_index]]
    key = hashlib.sha256(observations.epoch_ns[epochs].tobytes() + codes_m.tobytes()).digest()
    if key not in _places:
        part = _part(observations, epochs)
        is_heard = (part.satellite // 100 <= System.QZSS) & (part.code_m > 0)
        is_enough = len(np.unique(part.satellite[is_heard])) >= _FEWEST_SATELLITES
        if (xyz_m := code_position(part, navigation) if is_enough else None) is None:
            return np.full(3, np.nan)  # its ephemerides may still come
        if len(_places) >= _MOST_PLACES:
            _places.clear()
        _places[key] = xyz_m
    return _places[key]


def _has_moved(off_m: Floats) -> bool:
    return bool(len(off_m) and np.median(off_m) > _RUN_ELSEWHERE_M)


def _beside(away: Bools, block: Ints, run: Ints) -> Sequence[int]:
    """The epochs of the blocks on both sides of a move that no gap marks."""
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
    """Each reaches to the epochs that count, so that it covers data at any interval."""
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
