"""Sends commands and polls to a u-blox receiver while every received byte is logged."""

from __future__ import annotations

import re
import struct
import time
from collections.abc import Callable
from typing import TypeVar

from drivers.ports import Port
from drivers.receiver_reports import Receiver
from drivers.ublox.messages import (
    ACK_ACK,
    ACK_NAK,
    CFG_PRT,
    CFG_RST,
    CFG_VALSET,
    MON_VER,
    kind_of,
    read_receiver,
)
from processing.formats.ubx.frames import SYNC, frame, payload_of

# Carries 23 kB/s. An epoch of 120 signals with its navigation frames is about 5 kB.
LOGGING_BAUD = 230_400
BAUDS = (38_400, LOGGING_BAUD, 115_200, 9600, 460_800, 57_600, 921_600, 19_200, 4800)

_REPLY_S = 1.5  # the receiver answers within a second, after its pending output
_PROBE_S = 0.5
_TRIES = 4  # a ZED-F9P leaves about one poll in ten unanswered
_WAKE_S = 1.1  # after many bytes at a wrong rate, a UART is off for the rest of a second
_UBX_OUTPUT_KEYS = {"UART1": 0x10740001, "UART2": 0x10760001, "USB": 0x10780001}
_LEGACY_PORT_IDS = {"UART1": 1, "USB": 3}
_NMEA_SENTENCE = re.compile(rb"\$G[A-Z]{4},[ -~]*\*[0-9A-F]{2}\r\n")
_LISTEN_S = 2.2  # two epochs

_Reply = TypeVar("_Reply")


class NoReplyError(Exception):
    """The receiver sent neither ACK nor NAK."""


def require_reply(reply: _Reply | None) -> _Reply:
    if reply is None:
        raise NoReplyError
    return reply


class UbloxLink:
    """Whatever is read goes to `deliver`, which returns the frames that it completes.

    They may be of any family. A receiver of another family is only listened to, with `receive`.
    """

    def __init__(self, port: Port, deliver: Callable[[bytes], list[bytes]]) -> None:
        self.port = port
        self._deliver = deliver
        self.has_valid_data = False  # whether valid data was received at this baud rate
        self._has_other_frames = False
        self._recent = b""

    def receive(self, timeout_s: float) -> list[bytes]:
        data = self.port.read(timeout_s)
        frames = self._deliver(data)
        if not self.has_valid_data:
            self._recent = self._recent[-100:] + data
            self.has_valid_data = bool(frames or _NMEA_SENTENCE.search(self._recent))
        own = [each for each in frames if each.startswith(SYNC)]
        self._has_other_frames |= len(own) < len(frames)
        return own

    def wait(self, duration_s: float, until: Callable[[bytes], bool] | None = None) -> bytes | None:
        """Keep logging for this long, or until a frame satisfies `until`."""
        deadline_s = time.monotonic() + duration_s
        while (left_s := deadline_s - time.monotonic()) > 0:
            for received in self.receive(min(left_s, 0.1)):
                if until and until(received):
                    return received
        return None

    def send(self, kind: bytes, payload: bytes = b"") -> None:
        self.port.write(frame(kind[0], kind[1], payload))

    def command(self, kind: bytes, payload: bytes) -> bool | None:
        """Send a command. Return whether it was acknowledged, or None if no try got a reply."""
        for _ in range(_TRIES):
            self.send(kind, payload)
            if reply := self.wait(_REPLY_S, lambda received: _answers(received, kind)):
                return kind_of(reply) == ACK_ACK
        return None

    def poll(
        self, kind: bytes, payload: bytes = b"", fits: Callable[[bytes], bool] = bool
    ) -> bytes | None:
        """Poll a CFG message and return its payload: empty if refused, None if there is no reply.

        `fits` distinguishes this poll's reply from a late reply to an earlier poll.
        """
        answer = None

        def finished(received: bytes) -> bool:
            nonlocal answer
            reply_payload = payload_of(received)
            if kind_of(received) == kind and reply_payload != payload and fits(reply_payload):
                answer = reply_payload
            # The ACK that follows an answer must not be taken for the next command's.
            return _answers(received, kind) and (answer is not None or kind_of(received) == ACK_NAK)

        for _ in range(_TRIES):
            self.send(kind, payload)
            if self.wait(_REPLY_S, finished) or answer:
                return answer or b""
        return None

    def set_baud(self, baud: int) -> None:
        self.port.set_baud(baud)
        self.has_valid_data, self._has_other_frames, self._recent = False, False, b""

    def identify(self, patience_s: float | None = None) -> Receiver | None:
        self.send(MON_VER)
        reply = self.wait(
            patience_s or _REPLY_S, lambda got: kind_of(got) == MON_VER and len(got) > 8
        )
        return read_receiver(reply) if reply else None

    def probe(
        self, *, wake: bool = True, give_up: Callable[[], bool] = lambda: False
    ) -> Receiver | None:
        """Find the baud rate by polling MON-VER. The port stays at a rate that gives valid data.

        A receiver whose UBX output is off accepts commands but does not reply, so the output is
        switched on without confirmation. Without `wake`, a device gets only MON-VER until it has
        sent valid receiver data.
        """
        first = self.port.baud
        for waking in (False, True) if wake else (False,):
            for baud in self._bauds():
                self.set_baud(baud)
                if waking:
                    self._switch_ubx_on()
                timeout_s = _REPLY_S if baud == first else _WAKE_S if waking else _PROBE_S
                if receiver := self.identify(timeout_s):
                    return receiver
                if self._has_other_frames:  # it may be another maker's, so change nothing
                    return self.identify_with_retries()
                if self.has_valid_data:
                    return self.identify() or self._wake()
                if give_up():
                    self.set_baud(first)
                    return None
        return None

    def identify_with_retries(self) -> Receiver | None:
        """MON-VER, asked again if its answer is lost."""
        return next(filter(None, (self.identify() for _ in range(_TRIES))), None)

    def detect_baud_silently(self) -> bool:
        """Find the baud rate without sending anything."""
        for baud in self._bauds():
            self.set_baud(baud)
            deadline_s = time.monotonic() + _LISTEN_S
            while not self._has_other_frames and time.monotonic() < deadline_s:
                if self.receive(0.1):
                    break
            if self.has_valid_data or not self._recent:  # silence is the same at every rate
                break
        return self.has_valid_data

    def restart_receiver(self) -> None:
        """A controlled software reset that keeps the ephemerides."""
        self.send(CFG_RST, b"\x00\x00\x01\x00")

    def _wake(self) -> Receiver | None:
        for _ in range(_TRIES):
            self._switch_ubx_on()
            if receiver := self.identify():
                return receiver
        return None

    def _switch_ubx_on(self) -> None:
        """Enable UBX output in RAM on each port that may be ours, by key and by legacy message."""
        interfaces = ("USB",) if self.port.is_usb else tuple(_UBX_OUTPUT_KEYS)
        for name in interfaces:  # one by one, because an unknown key fails the whole message
            self.send(CFG_VALSET, struct.pack("<xB2xIB", 1, _UBX_OUTPUT_KEYS[name], 1))
        for name in interfaces:
            # The rate behind Bluetooth or TCP is not known, and this message would set it.
            if name in _LEGACY_PORT_IDS and not self.port.address:
                # 8N1 at this rate; UBX, NMEA and RTCM 3 in; UBX out
                line = (0x8C0, self.port.baud) if name == "UART1" else (0, 0)
                self.send(CFG_PRT, struct.pack("<B3xIIHH4x", _LEGACY_PORT_IDS[name], *line, 35, 1))

    def _bauds(self) -> list[int]:
        """The present rate first, and again last so that a failed search changes nothing."""
        present = self.port.baud
        others = [baud for baud in BAUDS if baud != present]
        return [present, *others, present] if self.port.has_baud else [present]


def _answers(received: bytes, kind: bytes) -> bool:
    return kind_of(received) in (ACK_ACK, ACK_NAK) and payload_of(received) == kind
