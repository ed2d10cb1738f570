"""The layouts of RXM-RAWX and RXM-SFRBX (u-blox F9 HPG 1.32 and X20 HPG 2.00 interfaces)."""

from __future__ import annotations

import numpy as np

from processing.gnss.signals import System

# (class, id)
RXM_RAWX = (0x02, 0x15)
RXM_SFRBX = (0x02, 0x13)
MON_VER = (0x0A, 0x04)
INF_ERROR = (0x04, 0x00)

RAWX_HEADER = np.dtype(
    [
        ("tow_s", "<f8"),
        ("week", "<u2"),
        ("leap_s", "i1"),
        ("measurements", "u1"),
        ("status", "u1"),
        ("version", "u1"),
        ("reserved", "<u2"),
    ]
)
LEAP_SECONDS_KNOWN = 1  # a bit of the header's status

RAWX_MEASUREMENT = np.dtype(
    [
        ("code_m", "<f8"),
        ("phase_cycles", "<f8"),
        ("doppler_hz", "<f4"),
        ("gnss_id", "u1"),
        ("sv_id", "u1"),
        ("sig_id", "u1"),
        ("freq_id", "u1"),
        ("lock_ms", "<u2"),
        ("snr_dbhz", "u1"),
        ("code_stdev", "u1"),  # 0.01 × 2^n m
        ("phase_stdev", "u1"),  # 0.004 n cycles
        ("doppler_stdev", "u1"),  # 0.002 × 2^n Hz
        ("tracking", "u1"),
        ("reserved", "u1"),
    ]
)
# Bits of a measurement's tracking.
CODE_VALID = 1
PHASE_VALID = 2
HALF_CYCLE_VALID = 4
HALF_CYCLE_SUBTRACTED = 8

LONGEST_LOCK_MS = 64_500  # the counter stops here
INVALID_PHASE_STDEV = 15
FREQ_ID_OF_CHANNEL_ZERO = 7
SBAS_SV_ID_OFFSET = 100  # for every other system the svId is the RINEX number

# Followed by `words` little-endian 32-bit words.
SFRBX_HEADER = np.dtype(
    [
        (name, "u1")
        for name in (
            "gnss_id",
            "sv_id",
            "sig_id",
            "freq_id",
            "words",
            "channel",
            "version",
            "spare",
        )
    ]
)

GNSS_IDS = {
    System.GPS: 0,
    System.SBAS: 1,
    System.GALILEO: 2,
    System.BEIDOU: 3,
    System.QZSS: 5,
    System.GLONASS: 6,
    System.NAVIC: 7,
}

# sigId to RINEX 3 signal.
SIGNALS: dict[System, dict[int, bytes]] = {
    System.GPS: {0: b"1C", 3: b"2L", 4: b"2S", 6: b"5I", 7: b"5Q"},
    System.SBAS: {0: b"1C"},
    System.GALILEO: {
        0: b"1C", 1: b"1B", 3: b"5I", 4: b"5Q", 5: b"7I", 6: b"7Q", 8: b"6B", 9: b"6C", 10: b"6A",
    },
    System.BEIDOU: {
        0: b"2I", 1: b"2I", 2: b"7I", 3: b"7I", 4: b"6I", 10: b"6I",
        5: b"1P", 6: b"1D", 7: b"5P", 8: b"5D",
    },
    System.QZSS: {0: b"1C", 1: b"1Z", 4: b"2S", 5: b"2L", 8: b"5I", 9: b"5Q", 12: b"1E"},
    System.GLONASS: {0: b"1C", 2: b"2C"},
    System.NAVIC: {0: b"5A"},
}  # fmt: skip
