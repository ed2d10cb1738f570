"""The layouts of RTCM 3 messages. Bit positions count from the start of the payload.

They are those of RTCM 10403.3, as RTKLIB (src/rtcm3.c) and pyrtcm implement it.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from processing.formats.broadcast_layout import GLONASS_FIELDS, LNAV_FIELDS, BitField
from processing.gnss.signals import LIGHT_M_S, System

DAY_MS = 86_400_000
WEEK_MS = 7 * DAY_MS
LONGEST_DAY_MS = DAY_MS + 1000  # with a leap second
UNKNOWN_WEEKDAY = 7
MOSCOW_MINUS_UTC_MS = 3 * 3_600_000
GPS_MINUS_BEIDOU_MS = 14_000
MILLISECOND_M = LIGHT_M_S / 1000  # ranges are sent in milliseconds of light
GPS_EPOCH_MJD = 44_244
CHANNEL_OFFSET = 7  # added to a GLONASS channel
SBAS_NUMBER_OFFSET = 19  # satellite 1 of an MSM is S20

STATION_POSITION, STATION_POSITION_AND_HEIGHT = 1005, 1006
ANTENNA, ANTENNA_AND_SERIAL, RECEIVER_AND_ANTENNA = 1007, 1008, 1033
SYSTEM_PARAMETERS, TEXT_MESSAGE = 1013, 1029
GPS_EPHEMERIS, GLONASS_EPHEMERIS, QZSS_EPHEMERIS = 1019, 1020, 1044

# Message number minus the kind of MSM, which is 1 to 7.
MSM_NUMBERS = {
    System.GPS: 1070,
    System.GLONASS: 1080,
    System.GALILEO: 1090,
    System.SBAS: 1100,
    System.QZSS: 1110,
    System.BEIDOU: 1120,
    System.NAVIC: 1130,
}
FIRST_MSM = min(MSM_NUMBERS.values())
SHORTEST_MSM_BYTES, SHORTEST_LEGACY_BYTES = 28, 14  # of a frame with only the header
SATELLITE_MASK_AT, SIGNAL_MASK_AT, CELL_MASK_AT = 73, 137, 169
MOST_CELLS = 64


FieldWidths = Mapping[str, int]


class MsmLayout(NamedTuple):
    """The width in bits of each field, in order. All values of one field come together."""

    satellite_bits: FieldWidths
    cell_bits: FieldWidths
    code_ms: float  # the unit of each
    phase_ms: float
    snr_dbhz: float


_RANGE = {"whole_ms": 8, "part_ms": 10}
_RANGE_AND_RATE = {"whole_ms": 8, "channel": 4, "part_ms": 10, "rough_rate": 14}
_COARSE = {"code": 15, "phase": 22, "lock": 4, "half_cycle": 1, "snr": 6}
_FINE = {"code": 20, "phase": 24, "lock": 10, "half_cycle": 1, "snr": 10}
# MSM1 to MSM3 lack the whole milliseconds of the range.
MSM_LAYOUTS = {
    4: MsmLayout(_RANGE, _COARSE, 2**-24, 2**-29, 1),
    5: MsmLayout(_RANGE_AND_RATE, _COARSE | {"rate": 15}, 2**-24, 2**-29, 1),
    6: MsmLayout(_RANGE, _FINE, 2**-29, 2**-31, 2**-4),
    7: MsmLayout(_RANGE_AND_RATE, _FINE | {"rate": 15}, 2**-29, 2**-31, 2**-4),
}
# In these the most negative number means that there is no value.
SIGNED_FIELDS = {"code", "phase", "rate", "rough_rate", "l1_phase", "l2_code", "l2_phase"}
NO_RANGE = 255
PART_MS = 2**-10
RATE_M_S = 0.0001

# The RINEX signal of each signal id.
SIGNALS: dict[System, dict[int, str]] = {
    System.GPS: {
        2: "1C", 3: "1P", 4: "1W", 8: "2C", 9: "2P", 10: "2W", 15: "2S", 16: "2L", 17: "2X",
        22: "5I", 23: "5Q", 24: "5X", 30: "1S", 31: "1L", 32: "1X",
        33: "2D",  # not an id of MSM: only message 1004 has this signal
    },
    System.GLONASS: {2: "1C", 3: "1P", 8: "2C", 9: "2P"},
    System.GALILEO: {
        2: "1C", 3: "1A", 4: "1B", 5: "1X", 6: "1Z", 8: "6C", 9: "6A", 10: "6B", 11: "6X", 12: "6Z",
        14: "7I", 15: "7Q", 16: "7X", 18: "8I", 19: "8Q", 20: "8X", 22: "5I", 23: "5Q", 24: "5X",
    },
    System.SBAS: {2: "1C", 22: "5I", 23: "5Q", 24: "5X"},
    System.QZSS: {
        2: "1C", 5: "1E", 6: "1Z", 9: "6S", 10: "6L", 11: "6X", 15: "2S", 16: "2L", 17: "2X",
        22: "5I", 23: "5Q", 24: "5X", 30: "1S", 31: "1L", 32: "1X",
    },
    System.BEIDOU: {
        2: "2I", 3: "2Q", 4: "2X", 8: "6I", 9: "6Q", 10: "6X", 14: "7I", 15: "7Q", 16: "7X",
        22: "5D", 23: "5P", 24: "5X", 25: "7D", 30: "1D", 31: "1P", 32: "1X",
    },
    System.NAVIC: {8: "9A", 22: "5A"},
}  # fmt: skip


class LegacyLayout(NamedTuple):
    """A message of observations from before MSM. All fields of one satellite come together."""

    system: System
    header_bits: int
    satellite_bits: FieldWidths
    modulus_m: float  # of the code
    l2_signal_ids: tuple[int, ...]  # by the field `l2_signal`


_GPS_L1 = {
    "number": 6, "l1_signal": 1, "l1_code": 24, "l1_phase": 20, "l1_lock": 7, "moduli": 8,
    "l1_snr": 8,
}  # fmt: skip
_GLONASS_L1 = {
    "number": 6, "l1_signal": 1, "channel": 5, "l1_code": 25, "l1_phase": 20, "l1_lock": 7,
    "moduli": 7, "l1_snr": 8,
}  # fmt: skip
_L2 = {"l2_signal": 2, "l2_code": 14, "l2_phase": 20, "l2_lock": 7, "l2_snr": 8}
LEGACY_LAYOUTS = {
    1002: LegacyLayout(System.GPS, 64, _GPS_L1, MILLISECOND_M, ()),
    1004: LegacyLayout(System.GPS, 64, _GPS_L1 | _L2, MILLISECOND_M, (17, 9, 33, 10)),
    1010: LegacyLayout(System.GLONASS, 61, _GLONASS_L1, 2 * MILLISECOND_M, ()),
    1012: LegacyLayout(System.GLONASS, 61, _GLONASS_L1 | _L2, 2 * MILLISECOND_M, (8, 9, 9, 9)),
}
LEGACY_L1_SIGNAL_IDS = (2, 3)
LEGACY_CODE_M, LEGACY_PHASE_M, LEGACY_SNR_DBHZ = 0.02, 0.0005, 0.25
LEGACY_ROLLOVER_CYCLES = 1500  # taken from the phase when it drifts too far from the code
LEGACY_FIRST_SBAS = 40  # this satellite number is S20

# The system of every message of observations, and its rank: the higher, the more it holds.
# Rank 0 cannot be used, because it has only a part of each range.
OBSERVATION_MESSAGES: dict[int, tuple[System, int]] = {
    **{1001 + index: (System.GPS, rank) for index, rank in enumerate((0, 1, 0, 2))},
    **{1009 + index: (System.GLONASS, rank) for index, rank in enumerate((0, 1, 0, 2))},
    **{
        number + kind: (system, kind if kind in MSM_LAYOUTS else 0)
        for system, number in MSM_NUMBERS.items()
        for kind in range(1, 8)
    },
}


def _lock_times(*steps: tuple[int, int]) -> tuple[int, ...]:
    """From pairs of a count of indicators and the milliseconds between them."""
    times_ms = [0]
    for count, step_ms in steps:
        times_ms += [times_ms[-1] + step_ms * (index + 1) for index in range(count)]
    return tuple(times_ms)


# By the width of the field: the least lock time of each indicator (DF402, DF013 and DF407).
LOCK_TIMES_MS = {
    4: (0, *(2**power for power in range(5, 20))),
    7: _lock_times(*((24, 1000 << power) for power in range(5)), (6, 32_000), (1, 1000)),
    10: _lock_times((64, 1), *((32, 2**power) for power in range(1, 21))),
}


def _fields(*order: str) -> dict[str, BitField]:
    """`name` is a field as the satellite sends it; `name:bits` is a plain number."""
    broadcast = {
        name: field
        for part in (*LNAV_FIELDS.values(), *GLONASS_FIELDS.values())
        for name, field in part.items()
    }
    fields, start = {}, 12
    for word in order:
        name, _, bits = word.partition(":")
        field = BitField(0, int(bits)) if bits else broadcast[name]
        fields[name] = field._replace(start=start)
        start += field.bits
    return fields


_ORBIT = (
    "crs", "delta_n", "m0", "cuc", "e", "cus", "sqrt_a", "toe_s", "cic", "omega0", "cis", "i0",
    "crc", "omega", "omega_dot",
)  # fmt: skip
_STATE = [
    name
    for axis in "xyz"
    for name in (f"velocity_{axis}_m_s", f"position_{axis}_m", f"acceleration_{axis}_m_s2")
]
EPHEMERIS_FIELDS = {
    GPS_EPHEMERIS: _fields(
        "number:6", "week_mod_1024", "accuracy_index", "l2_codes", "idot", "iode", "toc_s", "af2",
        "af1", "af0", "iodc:10", *_ORBIT, "tgd_s", "health:6", "l2p_flag", "fit_flag",
    ),
    QZSS_EPHEMERIS: _fields(
        "number:4", "toc_s", "af2", "af1", "af0", "iode", *_ORBIT, "idot", "l2_codes",
        "week_mod_1024", "accuracy_index", "health:6", "tgd_s", "iodc:10", "fit_flag",
    ),
    GLONASS_EPHEMERIS: _fields(
        "number:6", "channel:5", "almanac_flags:4", "frame_hours", "frame_minutes", "frame_seconds",
        "health:1", "p2:1", "toe_of_day_s", *_STATE, "p3:1", "clock_rate", "p:2", "malfunction",
        "clock_s", "delay:5", "age_days", "p4:1", "accuracy:4", "day_of_four_years", "model:2",
        "has_more:1", "almanac_day:11", "tau_c:32", "four_years:5", "tau_gps:22", "rest:8",
    ),
}  # fmt: skip
EPHEMERIS_SYSTEMS = {
    GPS_EPHEMERIS: System.GPS,
    QZSS_EPHEMERIS: System.QZSS,
    GLONASS_EPHEMERIS: System.GLONASS,
}

_GALILEO_DATE = {"week": BitField(18, 12), "toe_s": BitField(294, 14, scale=60)}
# The ephemerides of these systems are read only for their date: the fields, and the first week.
OTHER_EPHEMERIDES = {
    1042: (System.BEIDOU, {"week": BitField(18, 13), "toe_s": BitField(299, 17, scale=8)}, 1356),
    1045: (System.GALILEO, _GALILEO_DATE, 1024),
    1046: (System.GALILEO, _GALILEO_DATE, 1024),
}
UTC_FIELDS = {"mjd": BitField(24, 16), "of_day_s": BitField(40, 17)}  # of 1013 and 1029
ANTENNA_HEIGHT = {"height_m": BitField(152, 16, scale=0.0001)}  # of 1006
