"""Bit fields of the broadcast navigation messages, as SFRBX delivers them.

LNAV (GPS and QZSS; IS-GPS-200, figure 20-1): ten words, each with 24 data bits in bits 29 to 6 and
parity in bits 5 to 0. The receiver has undone the inversion by D30*. Positions here count the 240
data bits of a subframe from 0.

GLONASS (ICD 5.1, table 4.6): four words, most significant bit first. They hold the 85 bits of a
string, ending in its 8 Hamming bits, then padding. Positions here count from 0 at the idle bit.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

SEMICIRCLE_RAD = 3.1415926535898  # the value of π that IS-GPS-200 prescribes


class BitField(NamedTuple):
    start: int
    bits: int
    sign: Literal["unsigned", "twos_complement", "sign_magnitude"] = "unsigned"
    scale: float = 1


def _signed(start: int, bits: int, scale: float) -> BitField:
    return BitField(start, bits, "twos_complement", scale)


def _magnitude(start: int, bits: int, scale: float) -> BitField:
    return BitField(start, bits, "sign_magnitude", scale)


LNAV_BITS = 240
LNAV_PREAMBLE = 0x8B
LNAV_HEAD = {
    "preamble": BitField(0, 8),
    "next_subframe_tow_s": BitField(24, 17, scale=6),
    "subframe": BitField(43, 3),
}
# By subframe. Names and units are those of `navigation.KEPLER` wherever it has the field.
LNAV_FIELDS = {
    1: {
        "week_mod_1024": BitField(48, 10),
        "l2_codes": BitField(58, 2),
        "accuracy_index": BitField(60, 4),
        "health": BitField(64, 6),
        "iodc_high": BitField(70, 2),
        "l2p_flag": BitField(72, 1),
        "tgd_s": _signed(160, 8, 2**-31),
        "iodc_low": BitField(168, 8),
        "toc_s": BitField(176, 16, scale=16),
        "af2": _signed(192, 8, 2**-55),
        "af1": _signed(200, 16, 2**-43),
        "af0": _signed(216, 22, 2**-31),
    },
    2: {
        "iode": BitField(48, 8),
        "crs": _signed(56, 16, 2**-5),
        "delta_n": _signed(72, 16, 2**-43 * SEMICIRCLE_RAD),
        "m0": _signed(88, 32, 2**-31 * SEMICIRCLE_RAD),
        "cuc": _signed(120, 16, 2**-29),
        "e": BitField(136, 32, scale=2**-33),
        "cus": _signed(168, 16, 2**-29),
        "sqrt_a": BitField(184, 32, scale=2**-19),
        "toe_s": BitField(216, 16, scale=16),
        "fit_flag": BitField(232, 1),
    },
    3: {
        "cic": _signed(48, 16, 2**-29),
        "omega0": _signed(64, 32, 2**-31 * SEMICIRCLE_RAD),
        "cis": _signed(96, 16, 2**-29),
        "i0": _signed(112, 32, 2**-31 * SEMICIRCLE_RAD),
        "crc": _signed(144, 16, 2**-5),
        "omega": _signed(160, 32, 2**-31 * SEMICIRCLE_RAD),
        "omega_dot": _signed(192, 24, 2**-43 * SEMICIRCLE_RAD),
        "iode_again": BitField(216, 8),
        "idot": _signed(224, 14, 2**-43 * SEMICIRCLE_RAD),
    },
}
# Subframe 4, page 18.
LNAV_PAGE_ID = BitField(50, 6)
IONOSPHERE_PAGE_ID = 56
KLOBUCHAR_FIELDS = tuple(
    _signed(56 + 8 * index, 8, 2.0**power)
    for index, power in enumerate((-30, -27, -24, -24, 11, 14, 16, 16))
)
# Nominal user range accuracy by index (IS-GPS-200, 20.3.3.3.1.3).
ACCURACY_M = (2.0, 2.8, 4.0, 5.7, 8.0, 11.3, *(2.0**power for power in range(4, 14)))

GLONASS_BITS = 85
GLONASS_STRING_NUMBER = BitField(1, 4)
MOSCOW_MINUS_UTC_S = 3 * 3600


def _axis(name: str) -> dict[str, BitField]:
    return {
        f"velocity_{name}_m_s": _magnitude(21, 24, 2**-20 * 1e3),
        f"acceleration_{name}_m_s2": _magnitude(45, 5, 2**-30 * 1e3),
        f"position_{name}_m": _magnitude(50, 27, 2**-11 * 1e3),
    }


# By string. Times of day are Moscow time.
GLONASS_FIELDS = {
    1: {
        "frame_hours": BitField(9, 5),
        "frame_minutes": BitField(14, 6),
        "frame_seconds": BitField(20, 1, scale=30),
        **_axis("x"),
    },
    2: {"health": BitField(5, 1), "toe_of_day_s": BitField(9, 7, scale=900), **_axis("y")},
    3: {"clock_rate": _magnitude(6, 11, 2**-40), "malfunction": BitField(20, 1), **_axis("z")},
    4: {
        "clock_s": _magnitude(5, 22, -(2**-30)),
        "age_days": BitField(32, 5),
        "day_of_four_years": BitField(59, 11),
        "slot": BitField(70, 5),
    },
}


def glonass_hamming_bits(data: int) -> int:
    """The last 8 bits of a string whose first 77 are `data` (ICD 5.1, table 4.13)."""
    checks = sum(((data & mask).bit_count() & 1) << bit for bit, mask in enumerate(_HAMMING_MASKS))
    return checks | ((data.bit_count() + checks.bit_count()) & 1) << 7


# Data bits take, in order, the places of a Hamming code that are not powers of two.
_HAMMING_PLACES = [place for place in range(3, 85) if place & (place - 1)]
_HAMMING_MASKS = [
    sum(1 << index for index, place in enumerate(_HAMMING_PLACES) if place >> bit & 1)
    for bit in range(7)
]
