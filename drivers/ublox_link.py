"""Questions and answers with a u-blox receiver, on a port whose every byte is being logged."""

from __future__ import annotations

import re
import time
from collections.abc import Callable

from drivers.ports import Port
from drivers.ublox_messages import (
    ACK_ACK,
    ACK_NAK,
    CFG_RST,
    MON_VER,
    Receiver,
    kind_of,
    read_receiver,
)
from processing.formats.ubx_frames import frame, payload_of

# Carries 23 kB/s. An epoch of 120 signals with its navigation frames is about 5 kB.
LOGGING_BAUD = 230_400
BAUDS = (38_400, LOGGING_BAUD, 115_200, 9600, 460_800, 57_600, 921_600, 19_200, 4800)

_REPLY_S = 1.5  # the receiver answers within a second, behind whatever it was sending
_PROBE_S = 0.5
_NMEA_SENTENCE = re.compile(rb"\$G[A-Z]{4},[ -~]*\*[0-9A-F]{2}\r\n")
_LISTEN_S = 2.2  # two epochs


class Link:
    """Whatever is read goes to `deliver`, which returns the frames that it completes."""

    def __init__(self, port: Port, deliver: Callable[[bytes], list[bytes]]) -> None:
        self.port = port
        self._deliver = deliver
        self.understood = False  # whether anything made sense at this baud rate
        self._recent = b""

    def receive(self, timeout_s: float) -> list[bytes]:
        data = self.port.read(timeout_s)
        frames = self._deliver(data)
        if not self.understood:
            self._recent = self._recent[-100:] + data
            self.understood = bool(frames or _NMEA_SENTENCE.search(self._recent))
        return frames

    def wait(self, duration_s: float, until: Callable[[bytes], bool] | None = None) -> bytes | None:
        """Go on logging for this long, or until a frame passes the test."""
        deadline_s = time.monotonic() + duration_s
        while (left_s := deadline_s - time.monotonic()) > 0:
            for received in self.receive(min(left_s, 0.1)):
                if until and until(received):
                    return received
        return None

    def send(self, kind: bytes, payload: bytes = b"") -> None:
        self.port.write(frame(kind[0], kind[1], payload))

    def command(self, kind: bytes, payload: bytes) -> bool:
        """Whether the receiver acknowledged it."""
        self.send(kind, payload)
        reply = self.wait(_REPLY_S, lambda received: _answers(received, kind))
        return reply is not None and kind_of(reply) == ACK_ACK

    def poll(self, kind: bytes, payload: bytes = b"") -> bytes | None:
        """The payload of a CFG message: empty when refused, None when there is no answer."""
        self.send(kind, payload)
        answer = None

        def finished(received: bytes) -> bool:
            nonlocal answer
            if kind_of(received) == kind and payload_of(received) != payload:
                answer = payload_of(received)
            # The ACK that follows an answer must not be taken for the next command's.
            return _answers(received, kind) and (answer is not None or kind_of(received) == ACK_NAK)

        acknowledged = self.wait(_REPLY_S, finished)
        return b"" if acknowledged and answer is None else answer

    def set_baud(self, baud: int) -> None:
        self.port.set_baud(baud)
        self.understood, self._recent = False, b""

    def identify(self, patience_s: float = _REPLY_S) -> Receiver | None:
        self.send(MON_VER)
        reply = self.wait(patience_s, lambda got: kind_of(got) == MON_VER and len(got) > 8)
        return read_receiver(reply) if reply else None

    def probe(self) -> Receiver | None:
        """Find the baud rate by asking MON-VER. It stays at a rate where the stream makes sense."""
        first = self.port.baud
        for baud in self._bauds():
            self.set_baud(baud)
            if receiver := self.identify(_REPLY_S if baud == first else _PROBE_S):
                return receiver
            if self.understood:
                return self.identify()
        return None

    def overhear(self) -> bool:
        """Find the baud rate without sending anything."""
        for baud in self._bauds():
            self.set_baud(baud)
            self.wait(_LISTEN_S, lambda _: True)
            if self.understood or not self._recent:  # silence is the same at every rate
                break
        return self.understood

    def restart_receiver(self) -> None:
        """A controlled software reset that keeps the ephemerides."""
        self.send(CFG_RST, b"\x00\x00\x01\x00")

    def _bauds(self) -> list[int]:
        """The present rate first, and again last so that a failed search changes nothing."""
        present = self.port.baud
        others = [baud for baud in BAUDS if baud != present]
        return [present] if self.port.is_usb else [present, *others, present]


def _answers(received: bytes, kind: bytes) -> bool:
    return kind_of(received) in (ACK_ACK, ACK_NAK) and payload_of(received) == kind
