"""The families of receivers. Above this package, no code knows UBX from RTCM."""

from __future__ import annotations

from pathlib import PurePath

from drivers.families.base import ReceiverFamily
from drivers.families.rtcm import RtcmFamily
from drivers.families.ublox import UbloxFamily

UBLOX, RTCM = UbloxFamily(), RtcmFamily()
FAMILIES: tuple[ReceiverFamily, ...] = (UBLOX, RTCM)  # of a receiver that sends both, the first


def family_of(segment: PurePath) -> ReceiverFamily | None:
    return next((family for family in FAMILIES if family.suffix == segment.suffix), None)
