"""What a receiver reports, in the same terms for every family."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from typing import NamedTuple

_FIRST_PROTOCOL_WITH_KEYS = 27


@dataclass(frozen=True)
class Receiver:
    """What MON-VER or RTCM message 1033 says. A text that it does not give is empty."""

    model: str  # ZED-F9P
    firmware: str  # HPG 1.32
    protocol: float  # of UBX; 0 for others
    simulated: bool
    serial: str = ""
    antenna: str = ""  # as it is set in the receiver
    antenna_serial: str = ""

    @property
    def has_keys(self) -> bool:
        """Whether it is set up by CFG-VALSET rather than by the legacy messages."""
        return self.protocol >= _FIRST_PROTOCOL_WITH_KEYS

    def __str__(self) -> str:
        return f"{self.model} ({self.firmware})" if self.firmware else self.model


@dataclass(frozen=True)
class RadioStatus:
    """The worst of the receiver's front ends."""

    jamming: str  # "ok", "warning", "critical" or "unknown"
    interference: int  # continuous-wave jamming, from 0 to 255
    antenna: str  # "ok", "short", "open" or "unknown"


class TrackedSignal(NamedTuple):
    satellite: str  # G05
    band: str  # L1
    snr_dbhz: int
    has_phase: bool


class EpochReport(NamedTuple):
    time_ns: int | None  # None without satellites, or while the week is not known
    has_satellites: bool


class StreamEvent(Enum):
    EPHEMERIS = auto()  # one has come, or a part of one
    DATED = auto()  # the week has become known
    DATE_CORRECTED = auto()  # the week was another one
    OVERFLOW = auto()
    JAMMING = auto()
    ANTENNA_SHORT = auto()
    ANTENNA_OPEN = auto()


class MissingMessage(Enum):
    """What a receiver that is only listened to should have sent by now."""

    DATE = auto()
    GLONASS_CHANNELS = auto()
    DESCRIPTION = auto()


class WeekSource(StrEnum):
    NONE = "none"
    RECEIVER = "receiver"
    CREW = "crew"
    SYNC = "sync"
    LOG = "log"  # the stream follows on the last logged epoch


StreamReport = EpochReport | StreamEvent
