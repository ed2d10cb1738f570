"""RTCM 3 framing: D3, six zero bits, a length of ten bits, the payload and a CRC-24Q.

A length is trusted only if the CRC is correct. Otherwise the search resumes at the next byte, so
only the damaged frames are lost.
"""

from __future__ import annotations

import re
from functools import cache

SYNC = b"\xd3"
HEADER_BYTES = 3
CRC_BYTES = 3
LONGEST_FRAME_BYTES = HEADER_BYTES + 1023 + CRC_BYTES

_START = re.compile(rb"\xd3(?:[\x00-\x03]|\Z)")
_CRC_BITS = 24
_POLYNOMIAL = 0x1864CFB


def frame(payload: bytes) -> bytes:
    body = SYNC + len(payload).to_bytes(2) + payload
    bits = int.from_bytes(body) << _CRC_BITS
    crc = sum(((bits & mask).bit_count() & 1) << bit for bit, mask in enumerate(_crc_masks()))
    return body + crc.to_bytes(CRC_BYTES)


def payload_of(whole_frame: bytes) -> bytes:
    return whole_frame[HEADER_BYTES:-CRC_BYTES]


def message_number(whole_frame: bytes) -> int:
    """0 for a frame without a message, which some receivers send to keep a link open."""
    if len(whole_frame) < HEADER_BYTES + 2 + CRC_BYTES:
        return 0
    return whole_frame[3] << 4 | whole_frame[4] >> 4


class RtcmFramer:
    """Finds the frames of a stream, however it is cut into reads."""

    def __init__(self) -> None:
        self.damaged_frames = 0
        self._pending = b""

    def feed(self, data: bytes, *, is_last: bool = False) -> list[bytes]:
        """The whole, checked frames that `data` completes."""
        frames: list[bytes] = []
        stream, at, masks = self._pending + data, 0, _crc_masks()
        self._pending = b""
        while found := _START.search(stream, at):
            start = found.start()
            end = start + HEADER_BYTES + int.from_bytes(stream[start + 1 : start + 3]) + CRC_BYTES
            if end <= len(stream):
                candidate = stream[start:end]
                bits = int.from_bytes(candidate)
                for mask in masks:
                    if (bits & mask).bit_count() & 1:
                        break
                else:
                    frames.append(candidate)
                    at = end
                    continue
            elif not is_last:
                self._pending = stream[start:]
                break
            self.damaged_frames += 1
            at = start + 1
        return frames


def bit_remainders(count: int) -> list[int]:
    """The CRC's remainder of a single set bit, by the number of bits that follow it."""
    remainders = [1]
    for _ in range(count - 1):
        shifted = remainders[-1] << 1
        remainders.append(shifted ^ _POLYNOMIAL if shifted >> _CRC_BITS else shifted)
    return remainders


@cache
def _crc_masks() -> list[int]:
    """For each bit of the remainder, the bits of a frame whose parity it is.

    A CRC is linear. Python takes 24 such parities of a long integer much faster than it can look
    each byte up in a table.
    """
    digits = "".join(f"{each:024b}" for each in bit_remainders(8 * LONGEST_FRAME_BYTES))
    return [int(digits[_CRC_BITS - 1 - bit :: _CRC_BITS][::-1], 2) for bit in range(_CRC_BITS)]
