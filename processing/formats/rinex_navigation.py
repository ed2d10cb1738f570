"""RINEX navigation files, versions 2.10 to 4.02: GPS and QZSS LNAV, and GLONASS FDMA."""

from __future__ import annotations

import re

import numpy as np

from processing.basics.arrays import Bools, Floats, Ints, Records
from processing.basics.errors import HyokoError
from processing.formats.ephemerides import GLONASS_VECTORS, glonass_records, kepler_records
from processing.formats.fixed_text import SPACE, Characters, Lines, quoted
from processing.formats.rinex_header import LAST_LABEL, version_and_kind
from processing.formats.rinex_time import calendar_to_ns
from processing.formats.unpack import Source
from processing.gnss.navigation import Navigation
from processing.gnss.signals import System

MAX_NAVIGATION_BYTES = 256 << 20
MAX_NAVIGATION_LINES = 3_000_000
NUMBER_WIDTH = 19
# The numbers of a record, four to a line; the date stands in place of the first.
KEPLER_ORDER = (
    "af0", "af1", "af2",
    "iode", "crs", "delta_n", "m0",
    "cuc", "e", "cus", "sqrt_a",
    "toe_s", "cic", "omega0", "cis",
    "i0", "crc", "omega", "omega_dot",
    "idot", "l2_codes", "week", "l2p_flag",
    "accuracy_m", "health", "tgd_s", "iodc",
    "transmit_s", "fit_interval_h",
)  # fmt: skip
GLONASS_ORDER = (
    "clock_s", "clock_rate", "transmit_s",
    "position_x_m", "velocity_x_m_s", "acceleration_x_m_s2", "health",
    "position_y_m", "velocity_y_m_s", "acceleration_y_m_s2", "channel",
    "position_z_m", "velocity_z_m_s", "acceleration_z_m_s2", "age_days",
)  # fmt: skip

_V2_LETTERS = {"N": "G", "G": "R", "J": "J"}  # by file type
_NUMBER = rb"[-+]?\d?\.\d+[DEde][-+]\d\d"


def read_rinex_navigation(source: Source) -> Navigation:
    version, kind, letter = version_and_kind(source.name, source.head)
    text = source.whole(MAX_NAVIGATION_BYTES).rstrip(b"\0\x1a")
    if text.count(b"\n") > MAX_NAVIGATION_LINES:
        raise HyokoError(f"{source.name}: more than the limit of {MAX_NAVIGATION_LINES:,} lines.")
    header, found, _ = text.partition(LAST_LABEL)
    if not found:
        raise HyokoError(f"{source.name}: the file ends before END OF HEADER.")
    if not text.endswith(b"\n") and re.search(rb"[DEde][-+]\d\d\s*$", text[-100:]):
        text += b"\n"  # otherwise the last line was cut, and is dropped
    if kind != "N" or letter not in ("J", "E", "C", "R"):
        letter = _V2_LETTERS.get(kind, "?")
    body = _Body(source, Lines(text), header.count(b"\n") + 1, version, letter)
    return Navigation(
        np.concatenate([_kepler(body, System.GPS, "G"), _kepler(body, System.QZSS, "J")]),
        _glonass(body),
        _klobuchar(header, text if version >= 4 else b""),
    )


class _Body:
    def __init__(
        self, source: Source, lines: Lines, first: int, version: float, letter: str
    ) -> None:
        self._source, self._lines, self._version = source, lines, version
        every = np.arange(first, len(lines))
        self._filled = every[lines.ends[every] > lines.starts[every]]
        opening = lines.cut(self._filled, 0, 3)
        self._opens = np.flatnonzero((opening != SPACE).any(axis=0))  # into `_filled`
        self._lengths = np.diff(self._opens, append=len(self._filled))
        self._letters = opening[0, self._opens]
        # RINEX 2 has no letter before the number, except in its QZSS extension.
        self._unlettered = self._letters <= ord("9")
        self._letters[self._unlettered] = ord(letter if version < 3 else "?")

    def records(
        self, letter: str, message: bytes, names: tuple[str, ...]
    ) -> tuple[Ints, Ints, dict[str, Floats]]:
        """Satellite numbers, dates and values of one system's whole records."""
        row, across = np.divmod(np.arange(1, len(names) + 1), 4)
        chosen = self._letters == ord(letter)
        if self._version >= 4:
            announced = self._lines.cut(self._filled[self._opens - 1], 0, 14)
            chosen &= _spells(announced[:5], b"> EPH") & _spells(announced[10:], message)
        short = chosen & (self._lengths <= row[-1])
        if short[:-1].any():
            raise self._error(self._filled[self._opens[np.argmax(short)]], "a record lacks lines")
        chosen &= ~short
        opens, indent = self._opens[chosen], 4 - self._unlettered[chosen]
        lines = self._filled[opens[:, None] + row]
        fields = self._lines.cut(lines, indent[:, None] + NUMBER_WIDTH * across, NUMBER_WIDTH)
        values = dict(zip(names, self._numbers(fields, lines).T, strict=True))
        return *self._openings(self._filled[opens], indent), values

    def _openings(self, lines: Ints, indent: Ints) -> tuple[Ints, Ints]:
        texts = _strings(self._lines.cut(lines, indent - 3, 3 + NUMBER_WIDTH)).tolist()
        rows = np.zeros((len(lines), 7))
        for index, text in enumerate(texts):
            try:
                rows[index, 0], rows[index, 1:] = int(text[:2]), tuple(map(float, text[2:].split()))
            except ValueError:
                break
        time_ns, real = calendar_to_ns(rows[:, 1:])
        real &= rows[:, 0] > 0
        if not real.all():
            first = int(np.argmin(real))
            raise self._error(lines[first], f"{quoted(texts[first])} is not a satellite and date")
        return rows[:, 0].astype(int), time_ns

    def _numbers(self, fields: Characters, lines: Ints) -> Floats:
        fields[-1][(fields == SPACE).all(axis=0)] = ord("0")
        fields[(fields == ord("D")) | (fields == ord("d"))] = ord("E")
        texts = _strings(fields)
        try:
            values = texts.astype(float)
        except ValueError:
            values = np.vectorize(_number_or_nan, otypes=[float])(texts)
        if (bad := ~(np.abs(values) < 2e9)).any():
            raise self._error(lines[bad][0], f"{quoted(texts[bad][0])} is not a usable number")
        return values

    def _error(self, line: int, cause: str) -> HyokoError:
        return HyokoError(f"{self._source.name}, line {self._lines.number(line)}: {cause}.")


def _number_or_nan(text: bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _strings(fields: Characters) -> np.ndarray:
    return np.moveaxis(fields, 0, -1).copy().view(f"S{len(fields)}")[..., 0]


def _spells(fields: Characters, word: bytes) -> Bools:
    return np.asarray(_strings(fields) == word)


def _kepler(body: _Body, system: System, letter: str) -> Records:
    number, toc_ns, values = body.records(letter, b"LNAV", KEPLER_ORDER)
    fit = values["fit_interval_h"]  # QZSS states a flag, 0 for two hours; some GPS files 0 for four
    values["fit_interval_h"] = (
        np.where(fit < 2, 2 + 2 * fit, fit) if system is System.QZSS else np.maximum(fit, 4)
    )
    return kepler_records(100 * system + number, toc_ns, values)


def _glonass(body: _Body) -> Records:
    number, utc_ns, values = body.records("R", b"FDMA", GLONASS_ORDER)
    for components in GLONASS_VECTORS.values():
        values |= {name: values[name] * 1000 for name in components}  # RINEX has kilometres
    return glonass_records(100 * System.GLONASS + number, utc_ns, values)


def _klobuchar(header: bytes, body: bytes) -> tuple[float, ...] | None:
    """From the header, or from the three lines of a RINEX 4 record."""
    lines = header.splitlines()
    parts = [
        next((line for line in lines if line.startswith(start) or label in line), b"")
        for start, label in ((b"GPSA", b"ION ALPHA"), (b"GPSB", b"ION BETA"))
    ]
    if record := body and re.search(rb"> ION G.. LNAV(?:.*\n){4}", body):
        parts = [record[0]]
    words = re.findall(_NUMBER, b" ".join(parts))[:8]
    values = tuple(float(word.upper().replace(b"D", b"E")) for word in words)
    return values if len(values) == 8 and any(values) else None
