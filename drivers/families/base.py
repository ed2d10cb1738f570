"""The interface of a receiver family: find, set up, frame, report health, and read.

Only `read` may load numpy, because the recorder uses all the rest.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from drivers.receiver_reports import (
    MissingMessage,
    RadioStatus,
    Receiver,
    StreamReport,
    TrackedSignal,
    WeekSource,
)

if TYPE_CHECKING:
    from drivers.ublox.link import UbloxLink
    from drivers.ublox.setup import ReceiverSetupResult
    from processing.formats.receiver_log import ReceiverLog


class StreamDecoder(ABC):
    """Follows one live stream. It accepts any bytes."""

    receiver: Receiver | None = None
    radio: RadioStatus | None = None
    week_source = WeekSource.RECEIVER
    time_of_week_ns: int | None = None  # of the last epoch, where the stream has no week of its own

    @property
    @abstractmethod
    def damaged_frames(self) -> int: ...

    @property
    @abstractmethod
    def ephemeris_timeout_s(self) -> float:
        """How long it may go without an ephemeris now."""

    @abstractmethod
    def find_frames(self, data: bytes) -> list[bytes]:
        """The whole, checked frames that `data` completes."""

    @abstractmethod
    def read(self, data: bytes, frames: Sequence[bytes], now_s: float) -> list[StreamReport]: ...

    @abstractmethod
    def last_to_cut_after(self, frames: Sequence[bytes]) -> bytes | None:
        """The last of these frames after which a segment can end without splitting an epoch."""

    @abstractmethod
    def signals(self) -> list[TrackedSignal]:
        """Those of GPS, QZSS and GLONASS in the last epoch."""

    @abstractmethod
    def has_ephemeris(self, satellite: str) -> bool: ...

    @abstractmethod
    def disconnect(self) -> None:
        """Forget what belongs to the receiver, because another may be connected next."""

    def missing(self, now_s: float) -> set[MissingMessage]:
        return set()

    def give_date(self, near_ns: int, source: WeekSource) -> None:  # noqa: B027
        """Take the week from this time, unless the receiver says it."""


class ReceiverFamily(ABC):
    """The defaults are for receivers that their owner sets up: they are sent nothing."""

    name: str
    suffix: str  # of its segments in the raw log
    sync: bytes  # the start of every frame
    ephemeris_lead_ns: int  # how long before an epoch its ephemerides may have been sent

    def find(self, link: UbloxLink, *, wake: bool, give_up: Callable[[], bool]) -> Receiver | None:
        """Find the baud rate. Return the receiver if it answers, and so can be set up."""
        link.detect_baud_silently()
        return None

    def set_up(
        self, link: UbloxLink, receiver: Receiver, attempt: int
    ) -> ReceiverSetupResult | None:
        """`attempt` counts the earlier set-ups that brought no observations."""
        return None

    def ask_identity(self, link: UbloxLink) -> None:  # noqa: B027
        """Have the receiver say what it is, so that each segment tells."""

    @abstractmethod
    def decoder(self, last_logged_ns: int | None) -> StreamDecoder: ...

    @abstractmethod
    def epoch_times(self, chunks: Iterable[bytes], named_ns: int | None) -> Iterator[int]:
        """The epochs of a segment. `named_ns` is the time in its name."""

    @abstractmethod
    def last_receiver(self, data: bytes) -> Receiver | None:
        """The last description of the receiver in a segment."""

    @abstractmethod
    def read(
        self,
        chunks: Sequence[bytes],
        interval_s: float | None,
        known_ns: int,
        channels: Mapping[int, int],
    ) -> ReceiverLog:
        """Decode a segment from about `known_ns`, given the GLONASS channels of earlier ones."""
