"""UBX framing: B5 62, class, id, length, payload and two checksum bytes.

A length is trusted only if the checksum is correct. Otherwise the search resumes at the next byte,
so only the damaged frames are lost.
"""

from __future__ import annotations

from itertools import accumulate

SYNC = b"\xb5\x62"
HEADER_BYTES = 6
CHECKSUM_BYTES = 2
# The longest message is RXM-RAWX with 255 measurements. This limits the wait after a bad length.
MAX_PAYLOAD_BYTES = 16 + 32 * 255


def frame(message_class: int, message_id: int, payload: bytes) -> bytes:
    body = bytes((message_class, message_id)) + len(payload).to_bytes(2, "little") + payload
    return SYNC + body + _checksum(body)


def payload_of(whole_frame: bytes) -> bytes:
    return whole_frame[HEADER_BYTES:-CHECKSUM_BYTES]


class Framer:
    """Finds the frames of a live stream, however it is cut into reads."""

    def __init__(self) -> None:
        self.damaged_frames = 0
        self._pending = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The whole, checked frames that `data` completes."""
        frames: list[bytes] = []
        stream, at = self._pending + data, 0
        while (start := stream.find(SYNC, at)) >= 0:
            length = int.from_bytes(stream[start + 4 : start + HEADER_BYTES], "little")
            end = start + HEADER_BYTES + length + CHECKSUM_BYTES
            if length <= MAX_PAYLOAD_BYTES:
                if end > len(stream):
                    self._pending = stream[start:]
                    return frames
                if _checksum(stream[start + 2 : end - 2]) == stream[end - 2 : end]:
                    frames.append(stream[start:end])
                    at = end
                    continue
            self.damaged_frames += 1
            at = start + 1
        self._pending = SYNC[:1] if stream.endswith(SYNC[:1], at) else b""
        return frames


def _checksum(body: bytes) -> bytes:
    """Fletcher's 8-bit sums (RFC 1145)."""
    return bytes((sum(body) & 0xFF, sum(accumulate(body)) & 0xFF))
