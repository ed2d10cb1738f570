"""Recognises the receiver's family from its stream."""

from __future__ import annotations

from collections.abc import Sequence

from drivers.families import FAMILIES
from drivers.families.base import ReceiverFamily, StreamDecoder
from drivers.receiver_reports import EpochReport, StreamReport

_NEVER_S = float("-inf")
_MEMORY_S = 60.0  # longer than it takes to set a receiver up again


class FamilyDetector:
    """Decodes the stream as every family.

    The family that brings observations is the receiver's. Until one does, it is the one that brings
    frames.
    """

    def __init__(self, last_logged_ns: int | None, family: ReceiverFamily) -> None:
        self.family = family
        self._decoders = {each: each.decoder(last_logged_ns) for each in FAMILIES}
        self._frame_s = dict.fromkeys(FAMILIES, _NEVER_S)
        self._epoch_s = dict(self._frame_s)

    @property
    def decoder(self) -> StreamDecoder:
        return self._decoders[self.family]

    def is_heard(self, now_s: float) -> bool:
        """Whether frames of `family` have come lately. If not, it is only the last one known."""
        return now_s - self._frame_s[self.family] <= _MEMORY_S

    def find_frames(self, data: bytes) -> list[bytes]:
        return [frame for each in self._decoders.values() for frame in each.find_frames(data)]

    def own_frames(self, frames: Sequence[bytes]) -> list[bytes]:
        return [frame for frame in frames if frame.startswith(self.family.sync)]

    def read(self, data: bytes, frames: Sequence[bytes], now_s: float) -> list[StreamReport]:
        """The reports of the receiver's family, which these frames may have changed."""
        reports = {}
        for family, decoder in self._decoders.items():
            own = [frame for frame in frames if frame.startswith(family.sync)]
            reports[family] = decoder.read(data, own, now_s)
            if own:
                self._frame_s[family] = now_s
            if any(isinstance(report, EpochReport) for report in reports[family]):
                self._epoch_s[family] = now_s
        for heard_s in (self._epoch_s, self._frame_s) if frames else ():
            if lately := [each for each in FAMILIES if now_s - heard_s[each] <= _MEMORY_S]:
                self.family = lately[0]
                break
        return reports[self.family]

    def disconnect(self) -> None:
        for family, decoder in self._decoders.items():
            decoder.disconnect()
            self._frame_s[family] = self._epoch_s[family] = _NEVER_S
