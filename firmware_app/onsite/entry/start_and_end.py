"""Starts and ends a session by the receiver's time. The computer's clock is never used."""

from __future__ import annotations

from dataclasses import dataclass

from firmware_app.book.antenna_movement import find_last_movement
from firmware_app.book.field_book import FieldBook
from firmware_app.book.input_parsing import date_text
from firmware_app.book.log_review import find_absences, review_against_log
from firmware_app.book.session_data import whole_second
from firmware_app.folder import DataFolder
from firmware_app.onsite.sky_plot import SkyPoint, sky_of
from firmware_app.raw_log.read import logged_receiver, logged_spans, read_window
from firmware_app.recorder.status import RecorderState, RecorderStatus, read_status
from firmware_app.sync.inbox import edition_of
from processing.baseline.station.code_position import code_position
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.time import HOUR_NS, SECOND_NS, Span
from processing.session.record import SessionRecord

_POSITION_FROM_NS = 120 * SECOND_NS
_FARTHEST_BACK_NS = 24 * HOUR_NS
_ANOTHER_SET_UP_NS = HOUR_NS  # a gap this long is not a change of battery

_NOT_RECORDING = Text(
    "No observations are reaching the card, so the session cannot start now.",
    "観測データを記録できていないため、いまは開始できません。",
)
_NOTHING_LOGGED = Text(
    "There is no logged data to date the start back over.", "さかのぼれる記録データがありません。"
)
_OUTSIDE_LOG = Text(
    "The data logged here runs from {first} to {last}.",
    "この場所で記録したデータは {first} から {last} までです。",
)


@dataclass(frozen=True)
class ReceiverLocation:
    xyz_m: Floats
    sky: tuple[SkyPoint, ...]


def locate(folder: DataFolder) -> ReceiverLocation | None:
    """Where the receiver is now; None until it has given a position since it was switched on."""
    status = read_status(folder)
    if status is None or status.last_epoch_ns is None:
        return None
    observations, navigation = read_window(
        folder, status.last_epoch_ns - _POSITION_FROM_NS, status.last_epoch_ns, interval_s=30
    )
    xyz_m = code_position(observations, navigation) if len(observations.epoch_ns) else None
    return (
        None if xyz_m is None else ReceiverLocation(xyz_m, sky_of(observations, navigation, xyz_m))
    )


def logged_here(folder: DataFolder) -> Span:
    """Return the latest logged span that is in no session and has the antenna at one place."""
    spans = logged_spans(folder)
    if not spans:
        raise HyokoError(_NOTHING_LOGGED)
    first_ns, last_ns = spans[-1]
    for start_ns, end_ns in reversed(spans[:-1]):
        if first_ns - end_ns > _ANOTHER_SET_UP_NS:
            break
        first_ns = start_ns
    own = (each for each in _book(folder).sessions() if not each.equipment.external)
    taken_ns = [record.end_ns or last_ns for record in own if record.start_ns <= last_ns]
    first_ns = max(first_ns, last_ns - _FARTHEST_BACK_NS, *taken_ns)
    for absence in find_absences(*read_window(folder, first_ns, last_ns), last_ns)[-1:]:
        first_ns = absence.span[1] + SECOND_NS
    first_ns, last_ns = whole_second(first_ns), whole_second(last_ns)
    if first_ns >= last_ns:
        raise HyokoError(_NOTHING_LOGGED)
    return first_ns, last_ns


def stationary_since_ns(folder: DataFolder) -> int:
    """Return the last loss of lock. The data shows that the antenna has not moved since then."""
    first_ns, last_ns = logged_here(folder)
    return max(
        first_ns, find_last_movement(*read_window(folder, first_ns, last_ns), last_ns).relocked_ns
    )


def is_logging(status: RecorderStatus | None) -> bool:
    """Observations without ephemerides count too, because the partner's ephemerides can be used."""
    return status is not None and status.state in (
        RecorderState.RECORDING,
        RecorderState.OBSERVATIONS_ONLY,
    )


def start_now(folder: DataFolder, session_id: str) -> SessionRecord:
    status = read_status(folder)
    if status is None or not is_logging(status) or status.last_epoch_ns is None:
        raise HyokoError(_NOT_RECORDING)
    start_ns = whole_second(status.last_epoch_ns)
    return _book(folder).start(session_id, start_ns, simulated=status.simulated)


def start_earlier(
    folder: DataFolder, session_id: str, start_ns: int | None = None
) -> SessionRecord:
    """Start at an earlier time in the data logged here, by default `stationary_since_ns`."""
    first_ns, last_ns = logged_here(folder)
    # The crew types whole minutes, so the minute in which the data begins is accepted.
    if start_ns is not None and not first_ns - 60 * SECOND_NS < start_ns <= last_ns:
        raise HyokoError(_OUTSIDE_LOG.format(first=date_text(first_ns), last=date_text(last_ns)))
    start_ns = max(start_ns or stationary_since_ns(folder), first_ns)
    receiver = logged_receiver(folder, start_ns, last_ns)
    simulated = receiver is not None and receiver.simulated
    return _book(folder).start(session_id, start_ns, entered_ns=last_ns, simulated=simulated)


def end_now(folder: DataFolder, record: SessionRecord) -> SessionRecord:
    """End at the last epoch logged at the point, so that a late End adds no data from elsewhere."""
    spans = logged_spans(folder)
    end_ns = whole_second(spans[-1][1]) if spans else record.start_ns
    for start_ns, until_ns in reversed(review_against_log(folder, record).excluded):
        if until_ns >= end_ns:
            end_ns = min(end_ns, start_ns - SECOND_NS)
    return review_against_log(folder, _book(folder).end(record.id, max(end_ns, record.start_ns)))


def _book(folder: DataFolder) -> FieldBook:
    return FieldBook(folder, edition_of(folder))
