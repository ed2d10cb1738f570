"""Satellites and their signals.

A satellite is a small integer, 100 × system + RINEX number, so that it fits in an array:
G05 is 5, J02 is 102, R11 is 211. A signal is its RINEX 3 band and attribute, such as b"2L".
"""

from __future__ import annotations

from enum import IntEnum

LIGHT_M_S = 299_792_458.0


class System(IntEnum):
    GPS = 0
    QZSS = 1
    GLONASS = 2
    GALILEO = 3
    BEIDOU = 4
    SBAS = 5
    NAVIC = 6


SYSTEM_LETTERS = "GJRECSI"
GLONASS_CHANNELS = range(-7, 14)  # those beyond 6 were given up in 2005

_CARRIER_MHZ = {1: 1575.42, 2: 1227.6, 5: 1176.45, 6: 1278.75, 7: 1207.14, 8: 1191.795, 9: 2492.028}
_BEIDOU_CARRIER_MHZ = _CARRIER_MHZ | {2: 1561.098, 6: 1268.52}
# GLONASS ICD 5.1, 3.3.1.1: centre and channel spacing.
_GLONASS_CARRIER_MHZ = {
    1: (1602.0, 0.5625),
    2: (1246.0, 0.4375),
    3: (1202.025, 0.0),
    4: (1600.995, 0.0),
    6: (1248.06, 0.0),
}


def satellite_id(system: System, number: int) -> int:
    return 100 * system + number


def system_of(satellite: int) -> System:
    return System(satellite // 100)


def satellite_name(satellite: int) -> str:
    return f"{SYSTEM_LETTERS[satellite // 100]}{satellite % 100:02d}"


def parse_satellite(name: str) -> int:
    """The inverse of `satellite_name`."""
    return 100 * SYSTEM_LETTERS.index(name[0]) + int(name[1:])


def carrier_hz(satellite: int, band: int, glonass_channel: int = 0) -> float:
    """The frequency of a RINEX band number."""
    system = system_of(satellite)
    if system is System.GLONASS:
        centre_mhz, step_mhz = _GLONASS_CARRIER_MHZ[band]
        return (centre_mhz + step_mhz * glonass_channel) * 1e6
    return (_BEIDOU_CARRIER_MHZ if system is System.BEIDOU else _CARRIER_MHZ)[band] * 1e6
