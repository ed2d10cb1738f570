"""u-blox receivers, which send UBX and are set up by the recorder."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from drivers.families.base import ReceiverFamily, StreamDecoder
from drivers.receiver_reports import (
    EpochReport,
    RadioStatus,
    Receiver,
    StreamEvent,
    StreamReport,
    TrackedSignal,
)
from drivers.ublox import messages as ubx
from processing.formats.ubx.frames import MAX_PAYLOAD_BYTES, SYNC, Framer
from processing.gnss.time import HOUR_NS

if TYPE_CHECKING:
    from drivers.ublox.link import UbloxLink
    from drivers.ublox.setup import ReceiverSetupResult
    from processing.formats.receiver_log import ReceiverLog

_SFRBX_TIMEOUT_S = 120  # every GPS satellite sends a subframe in 6 s
_STRONG_INTERFERENCE = 128  # half of the indicator's scale
_JAMMED = ("warning", "critical")
_ANTENNA_FAULTS = {"short": StreamEvent.ANTENNA_SHORT, "open": StreamEvent.ANTENNA_OPEN}


class UbloxFamily(ReceiverFamily):
    name, suffix, sync = "UBX", ".ubx", SYNC
    ephemeris_lead_ns = HOUR_NS  # each is repeated every 30 s, while its signal is strong enough

    def find(self, link: UbloxLink, *, wake: bool, give_up: Callable[[], bool]) -> Receiver | None:
        return link.probe(wake=wake, give_up=give_up)

    def set_up(self, link: UbloxLink, receiver: Receiver, attempt: int) -> ReceiverSetupResult:
        from drivers.ublox.setup import set_up  # pyubx2 takes memory that others do not need

        return set_up(link, receiver, attempt)

    def ask_identity(self, link: UbloxLink) -> None:
        link.send(ubx.MON_VER)

    def decoder(self, last_logged_ns: int | None) -> StreamDecoder:
        return _UbloxDecoder()

    def epoch_times(self, chunks: Iterable[bytes], named_ns: int | None) -> Iterator[int]:
        framer = Framer()
        for chunk in chunks:
            rawx = (frame for frame in framer.feed(chunk) if ubx.kind_of(frame) == ubx.RXM_RAWX)
            yield from filter(None, map(ubx.epoch_time_ns, rawx))

    def last_receiver(self, data: bytes) -> Receiver | None:
        end = len(data)
        while (at := data.rfind(SYNC + ubx.MON_VER, 0, end)) >= 0:
            for frame in Framer().feed(data[at : at + MAX_PAYLOAD_BYTES])[:1]:
                if ubx.kind_of(frame) == ubx.MON_VER and (receiver := ubx.read_receiver(frame)):
                    return receiver
            end = at
        return None

    def read(
        self,
        chunks: Sequence[bytes],
        interval_s: float | None,
        known_ns: int,
        channels: Mapping[int, int],
    ) -> ReceiverLog:
        from processing.formats.ubx.reader import read_ubx

        return read_ubx(chunks, interval_s=interval_s)


class _UbloxDecoder(StreamDecoder):
    def __init__(self) -> None:
        self._framer = Framer()
        self._rawx = self._tail = b""
        self._ephemeris_parts: dict[str, set[int]] = {}
        self._jamming = "unknown"  # by SEC-SIG
        self._has_antenna_supervisor = False

    @property
    def damaged_frames(self) -> int:
        return self._framer.damaged_frames

    @property
    def ephemeris_timeout_s(self) -> float:
        return _SFRBX_TIMEOUT_S

    def find_frames(self, data: bytes) -> list[bytes]:
        return self._framer.feed(data)

    def read(self, data: bytes, frames: Sequence[bytes], now_s: float) -> list[StreamReport]:
        reports = [report for frame in frames for report in self._read_frame(frame)]
        searched = self._tail + data
        self._tail = searched[1 - len(ubx.OVERFLOW_TEXT) :]
        return [*reports, StreamEvent.OVERFLOW] if ubx.OVERFLOW_TEXT in searched else reports

    def last_to_cut_after(self, frames: Sequence[bytes]) -> bytes | None:
        return frames[-1] if frames else None

    def signals(self) -> list[TrackedSignal]:
        return ubx.read_signals(self._rawx) if self._rawx else []

    def has_ephemeris(self, satellite: str) -> bool:
        return ubx.ephemeris_parts_needed(satellite) <= self._ephemeris_parts.get(satellite, set())

    def disconnect(self) -> None:
        self.radio, self._rawx = None, b""
        self._jamming, self._has_antenna_supervisor = "unknown", False

    def _read_frame(self, frame: bytes) -> Iterator[StreamReport]:
        kind = ubx.kind_of(frame)
        if kind == ubx.RXM_SFRBX:
            if part := ubx.ephemeris_part(frame):
                self._ephemeris_parts.setdefault(part[0], set()).add(part[1])
            yield StreamEvent.EPHEMERIS
        elif kind == ubx.RXM_RAWX:
            if time_ns := ubx.epoch_time_ns(frame):
                self._rawx = frame
            yield EpochReport(time_ns, time_ns is not None)
        elif kind in (ubx.MON_RF, ubx.MON_HW):
            yield from self._take_radio(ubx.read_radio(frame))
        elif kind == ubx.SEC_SIG:
            yield from self._take_jamming(ubx.read_jamming(frame))
        elif kind in (ubx.CFG_VALGET, ubx.CFG_ANT):
            if (watches := ubx.antenna_supervisor_is_on(frame)) is not None:
                self._has_antenna_supervisor = watches
        elif kind == ubx.MON_VER:
            self.receiver = ubx.read_receiver(frame) or self.receiver

    def _take_jamming(self, jamming: str) -> Iterator[StreamEvent]:
        self._jamming = jamming
        if self.radio and jamming != "unknown":
            self.radio = replace(self.radio, jamming=jamming)
        if jamming in _JAMMED:
            yield StreamEvent.JAMMING

    def _take_radio(self, radio: RadioStatus | None) -> Iterator[StreamEvent]:
        if radio is None:
            return
        if radio.jamming == "unknown":
            radio = replace(radio, jamming=self._jamming)
        if radio.antenna == "ok" and not self._has_antenna_supervisor:
            radio = replace(radio, antenna="unknown")
        self.radio = radio
        if radio.jamming in _JAMMED or radio.interference >= _STRONG_INTERFERENCE:
            yield StreamEvent.JAMMING
        if radio.antenna in _ANTENNA_FAULTS:
            yield _ANTENNA_FAULTS[radio.antenna]
