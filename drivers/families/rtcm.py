"""Receivers of any maker that stream RTCM 3. Their owner sets them up, and hyoko only listens.

An epoch counts by its GPS message, since no baseline can do without GPS.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from drivers.families.base import ReceiverFamily, StreamDecoder
from drivers.receiver_reports import (
    EpochReport,
    MissingMessage,
    Receiver,
    StreamEvent,
    StreamReport,
    TrackedSignal,
    WeekSource,
)
from processing.formats.rtcm import layout
from processing.formats.rtcm.frames import LONGEST_FRAME_BYTES, SYNC, RtcmFramer, message_number
from processing.formats.rtcm.layout import WEEK_MS
from processing.formats.rtcm.messages import (
    DESCRIPTIONS,
    SIMULATED_VERSION,
    EquipmentDescription,
    ObservationHeader,
    read_fields,
    read_header,
    read_signal_states,
)
from processing.formats.rtcm.weeks import DATED_MESSAGES, MILLISECOND_NS, WeekFinder, first_week
from processing.gnss.signals import SYSTEM_LETTERS, System
from processing.gnss.time import HOUR_NS, WEEK_NS

if TYPE_CHECKING:
    from processing.formats.receiver_log import ReceiverLog

_PATIENCE_S = 50  # for a message that is needed, so that its lack is named within a minute
_EPHEMERIS_LEAD_S = 2 * 3600 + 600  # some receivers send an ephemeris only when it changes
_LONGEST_RESTART_NS = HOUR_NS
_MOST_UNDATED_EPOCHS = 3600  # that are counted afterwards; all of them are in the log
_RECENT_MS = 30_000  # a receiver may send some systems less often
_BANDS = {"1": "L1", "2": "L2", "5": "L5"}
_KINDS_WITHOUT_CHANNEL = (4, 6)
# The start of message 1007, 1008 or 1033.
_DESCRIPTION_START = re.compile(
    rb"\xd3[\x00-\x03].(?:\x3e[\xf0-\xff]|\x3f[\x00-\x0f]|\x40[\x90-\x9f])", re.S
)


class RtcmFamily(ReceiverFamily):
    name, suffix, sync = "RTCM 3", ".rtcm3", SYNC
    ephemeris_lead_ns = _EPHEMERIS_LEAD_S * 1000 * MILLISECOND_NS

    def decoder(self, last_logged_ns: int | None) -> StreamDecoder:
        return _RtcmDecoder(last_logged_ns)

    def epoch_times(self, chunks: Iterable[bytes], named_ns: int | None) -> Iterator[int]:
        """The name comes first, because the recorder gave it knowing more than one segment."""
        framer, finder, times_ms = RtcmFramer(), WeekFinder(), []
        for frame in (frame for chunk in chunks for frame in framer.feed(chunk)):
            number = message_number(frame)
            if number in DATED_MESSAGES:
                finder.take_date(frame, number)
            elif (header := _header(frame, number)) and header.satellites:
                finder.take_header(header)
                if header.system is System.GPS and header.rank:
                    times_ms.append(finder.time_of(header.time_ms))
                    finder.advance(times_ms[-1])
        if named_ns and times_ms:
            week = first_week(named_ns, times_ms[0])
        elif stated := finder.stated_week():
            week = stated.week
        else:
            return
        yield from (week * WEEK_NS + time_ms * MILLISECOND_NS for time_ms in times_ms)

    def last_receiver(self, data: bytes) -> Receiver | None:
        description = EquipmentDescription()
        for found in _DESCRIPTION_START.finditer(data):
            candidate = data[found.start() : found.start() + LONGEST_FRAME_BYTES]
            for frame in RtcmFramer().feed(candidate, is_last=True)[:1]:
                if message_number(frame) in DESCRIPTIONS:
                    description = description.updated_by(frame)
        return _receiver(description)

    def read(
        self,
        chunks: Sequence[bytes],
        interval_s: float | None,
        known_ns: int,
        channels: Mapping[int, int],
    ) -> ReceiverLog:
        from processing.formats.rtcm.reader import RtcmReader
        from processing.formats.selection import Selection

        selection = Selection(interval_s)
        reader = RtcmReader(selection, known_ns)
        for chunk in chunks:
            reader.feed(chunk)
        log = reader.finish(self.name, channels)
        return replace(log, observations=selection.finish(log.observations))


class _RtcmDecoder(StreamDecoder):
    def __init__(self, last_logged_ns: int | None) -> None:
        self.week_source = WeekSource.NONE
        self._framer, self._finder = RtcmFramer(), WeekFinder()
        self._last_logged_ns = last_logged_ns
        self._week: int | None = None  # of the finder's time 0
        self._given: tuple[int, WeekSource] | None = None
        self._undated_ms: deque[int] = deque(maxlen=_MOST_UNDATED_EPOCHS)
        self._last_s = 0.0
        self._first: tuple[int, float] | None = None  # of this connection, on both clocks
        self._description = EquipmentDescription()
        self._with_ephemeris: set[str] = set()
        # By system: the time, the header's time and the frames of its last epoch.
        self._latest: dict[System, tuple[int, int, list[bytes]]] = {}
        self._glonass_kinds: set[int] = set()

    @property
    def damaged_frames(self) -> int:
        return self._framer.damaged_frames

    @property
    def ephemeris_timeout_s(self) -> float:
        return _EPHEMERIS_LEAD_S if self._has_ephemeris_of("G") else _PATIENCE_S

    def find_frames(self, data: bytes) -> list[bytes]:
        return self._framer.feed(data)

    def read(self, data: bytes, frames: Sequence[bytes], now_s: float) -> list[StreamReport]:
        reports: list[StreamReport] = []
        for frame in frames:
            number = message_number(frame)
            if header := _header(frame, number):
                reports += self._take_observations(frame, header, now_s)
            elif number in DESCRIPTIONS:
                self._description = self._description.updated_by(frame)
                self.receiver = _receiver(self._description)
            elif number in DATED_MESSAGES:
                self._finder.take_date(frame, number)
                reports += self._take_ephemeris(frame, number)
        return reports

    def last_to_cut_after(self, frames: Sequence[bytes]) -> bytes | None:
        for frame in reversed(frames):
            if (header := _header(frame, message_number(frame))) and not header.more_follow:
                return frame
        return None

    def signals(self) -> list[TrackedSignal]:
        best: dict[tuple[str, str], tuple[bool, int]] = {}
        for system, (time_ms, _, frames) in self._latest.items():
            for frame in frames if (self._finder.now_ms or 0) - time_ms <= _RECENT_MS else ():
                for number, signal, snr_dbhz, has_phase in read_signal_states(frame):
                    if band := _BANDS.get(signal[0]):
                        key = f"{SYSTEM_LETTERS[system]}{number:02d}", band
                        best[key] = max(best.get(key, (False, 0)), (has_phase, round(snr_dbhz)))
        return [TrackedSignal(*key, snr, has_phase) for key, (has_phase, snr) in best.items()]

    def has_ephemeris(self, satellite: str) -> bool:
        return satellite in self._with_ephemeris

    def disconnect(self) -> None:
        """The week and the ephemerides stay true, whichever receiver comes."""
        self._first, self._description = None, EquipmentDescription()
        self._latest.clear()
        self._glonass_kinds.clear()

    def missing(self, now_s: float) -> set[MissingMessage]:
        if self._first is None or self._finder.now_ms is None:
            return set()
        first_ms, first_s = self._first
        if max((self._finder.now_ms - first_ms) / 1000, now_s - first_s) < _PATIENCE_S:
            return set()
        kinds = self._glonass_kinds
        has_channels = kinds.difference(_KINDS_WITHOUT_CHANNEL) or self._has_ephemeris_of("R")
        lacking = {
            MissingMessage.DATE: self._week is None,
            MissingMessage.GLONASS_CHANNELS: kinds and not has_channels,
            MissingMessage.DESCRIPTION: not self._description.antenna,
        }
        return {message for message, is_lacking in lacking.items() if is_lacking}

    def give_date(self, near_ns: int, source: WeekSource) -> None:
        if self._finder.now_ms is not None:
            self._given = first_week(near_ns, self._finder.now_ms), source

    def _has_ephemeris_of(self, letter: str) -> bool:
        return any(satellite[0] == letter for satellite in self._with_ephemeris)

    def _take_ephemeris(self, frame: bytes, number: int) -> Iterator[StreamEvent]:
        fields = layout.EPHEMERIS_FIELDS.get(number)
        if fields and (values := read_fields(frame, fields, "number")):
            letter = SYSTEM_LETTERS[layout.EPHEMERIS_SYSTEMS[number]]
            self._with_ephemeris.add(f"{letter}{values['number']:02.0f}")
            if number == layout.GPS_EPHEMERIS:
                yield StreamEvent.EPHEMERIS

    def _take_observations(
        self, frame: bytes, header: ObservationHeader, now_s: float
    ) -> Iterator[StreamReport]:
        system = header.system
        self._finder.take_header(header)
        if not header.rank or system > System.GLONASS:
            return
        _, before_ms, frames = self._latest.get(system, (0, -1, []))
        if not header.satellites:
            if system is System.GPS and header.time_ms != before_ms:
                yield EpochReport(None, has_satellites=False)
            return
        if header.time_ms != before_ms:
            frames = []
            if system is System.GPS:
                yield from self._take_epoch(header.time_ms, now_s)
        self._latest[system] = self._finder.now_ms or 0, header.time_ms, [*frames[-8:], frame]
        if system is System.GLONASS:
            self._glonass_kinds.add(header.rank)

    def _take_epoch(self, of_week_ms: int, now_s: float) -> Iterator[StreamReport]:
        finder, is_first = self._finder, self._finder.now_ms is None
        time_ms = finder.time_of(of_week_ms, round(1000 * (now_s - self._last_s)))
        finder.advance(time_ms)
        self._last_s, self._first = now_s, self._first or (time_ms, now_s)
        self.time_of_week_ns = time_ms % WEEK_MS * MILLISECOND_NS
        if is_first and (last_ns := self._last_logged_ns):
            week = first_week(last_ns, time_ms)
            if 0 <= week * WEEK_NS + time_ms * MILLISECOND_NS - last_ns <= _LONGEST_RESTART_NS:
                self._given = week, WeekSource.LOG
        before = self._week
        if stated := finder.stated_week(self._given[0] if self._given else None):
            self._week, self.week_source = stated.week, WeekSource.RECEIVER
        elif self._given:
            self._week, self.week_source = self._given
        self._undated_ms.append(time_ms)
        if self._week is None:
            yield EpochReport(None, has_satellites=True)
            return
        if self._week != before:
            yield StreamEvent.DATED if before is None else StreamEvent.DATE_CORRECTED
        while self._undated_ms:
            time_ns = self._week * WEEK_NS + self._undated_ms.popleft() * MILLISECOND_NS
            yield EpochReport(time_ns, has_satellites=True)


def _header(frame: bytes, number: int) -> ObservationHeader | None:
    return read_header(frame, number) if number in layout.OBSERVATION_MESSAGES else None


def _receiver(said: EquipmentDescription) -> Receiver | None:
    if not (said.receiver or said.antenna):
        return None
    is_simulated = said.receiver_version == SIMULATED_VERSION
    return Receiver(
        said.receiver,
        "" if is_simulated else said.receiver_version,
        0.0,
        is_simulated,
        said.receiver_serial,
        said.antenna,
        said.antenna_serial,
    )
