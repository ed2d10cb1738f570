"""Reads RINEX navigation files, versions 2.10 to 4.02: GPS and QZSS LNAV, and GLONASS FDMA."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from processing.basics.arrays import Floats, Ints, Records
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text, TranslatedStr
from processing.formats import broadcast_layout as broadcast
from processing.formats.archives.unpack import UnpackedFile
from processing.formats.ephemerides import GLONASS_VECTORS, glonass_records, kepler_records
from processing.formats.fixed_columns import IndexedLines, fortran_numbers
from processing.formats.line_messages import at_line, at_lines
from processing.formats.rinex.header import (
    ENDS_IN_HEADER,
    FIRST_LINE_END,
    LAST_LABEL,
    NO_LAST_LABEL,
    version_and_kind,
)
from processing.formats.rinex.navigation_records import NavigationBody
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.signals import SYSTEM_LETTERS, System
from processing.gnss.time import HOUR_NS

MAX_NAVIGATION_BYTES = 256 << 20
MAX_NAVIGATION_LINES = 3_000_000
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

_V2_LETTERS = {"N": "G", "G": "R", "J": "J", "H": "S", "L": "E", "E": "E"}  # by file type
_END_OF_HEADER = re.compile(LAST_LABEL + rb"|(?m:^(?:> EPH |[A-Z]?[ \d]\d(?: +\d{1,4}){6}[ .-]))")
_IONOSPHERE_LINES = (
    rb"GPSA(.*)IONOSPHERIC CORR|(.*)ION ALPHA",
    rb"GPSB(.*)IONOSPHERIC CORR|(.*)ION BETA",
)
_IONOSPHERE_RECORD = re.compile(rb"> ION G.. LNAV.*\n.{23}((?:.*\n){3})")

_TOO_LONG = Text(
    "more than the limit of {count:,} lines.", "行数が上限の {count:,} を超えています。"
)
_DAMAGED = Text("a damaged ephemeris was left out.", "破損した放送暦を除外しました。")
_BAD_HEADER = Text(
    "this header is damaged, so the ephemerides that follow it were left out.",
    "このヘッダーが破損しているため、続く放送暦を除外しました。",
)
_HARMLESS = Text(
    "a value that no orbit depends on could not be read.",
    "軌道の計算に使わない値に、読めないものがあります。",
)
_NO_IONOSPHERE = Text(
    "the ionosphere's coefficients are damaged or incomplete, and were left out.",
    "電離層の係数が破損しているか不足しているため、除外しました。",
)
_NOTHING = Text(
    "it has no usable ephemeris of GPS, QZSS or GLONASS.",
    "GPS、準天頂衛星、GLONASS の使用できる放送暦がありません。",
)


def _largest(field: broadcast.BitField) -> float:
    """Twice what can be broadcast, since some write angles from 0 to 2π."""
    return abs(field.scale) * 2.0 ** (field.bits + (field.sign == "unsigned"))


def _limits(parts: dict[int, dict[str, broadcast.BitField]]) -> dict[str, float]:
    """The limits of the values that an orbit or a clock needs."""
    fields = {name: field for part in parts.values() for name, field in part.items()}
    return {name: _largest(f) for name, f in fields.items() if f.scale != 1} | {"health": 1e3}


_KEPLER_LIMITS = _limits(broadcast.LNAV_FIELDS) | {"iode": 1e4}
_GLONASS_LIMITS = {
    name: limit / 1000 if "_m" in name else limit  # RINEX has kilometres
    for name, limit in _limits(broadcast.GLONASS_FIELDS).items()
} | {"channel": 256}


def read_rinex_navigation(source: UnpackedFile) -> Navigation:
    """A record that cannot be read whole is left out, and the notes name its line."""
    name, text = source.name, source.whole(MAX_NAVIGATION_BYTES).rstrip(b"\0\x1a")
    if re.search(rb"(?:[DEde][-+]\d{2,3}|HEADER)[ \r]*\Z", text[-100:]):
        text += b"\n"  # otherwise a last line without one was cut, and its record lacks it
    if text.count(b"\n") > MAX_NAVIGATION_LINES:
        raise HyokoError(at_place(name, _TOO_LONG.format(count=MAX_NAVIGATION_LINES)))
    starts = sorted({text.rfind(b"\n", 0, m.start()) + 1 for m in FIRST_LINE_END.finditer(text)})
    parts, first_number = [], 1
    for start, end in pairwise([0, *starts[1:], len(text)]):
        lines = IndexedLines(text[start:end], first_number)
        try:
            parts.append(_read_part(name, lines))
        except HyokoError:
            if not parts:
                raise
            parts.append(
                Navigation(notes=(TranslatedStr(at_line(name, first_number, _BAD_HEADER)),))
            )
        first_number += len(lines)
    navigation = parts[0] if len(parts) == 1 else merge_navigation(parts)
    if len(navigation):
        return navigation
    return replace(navigation, notes=(*navigation.notes, TranslatedStr(at_place(name, _NOTHING))))


def _read_part(name: str, lines: IndexedLines) -> Navigation:
    """One header and its records."""
    version, kind, letter = version_and_kind(name, lines.text)
    last = _END_OF_HEADER.search(lines.text)
    if last is None:
        raise HyokoError(at_place(name, ENDS_IN_HEADER))
    first = lines.index_at(last.start()) + (last[0] == LAST_LABEL)
    notes = [] if last[0] == LAST_LABEL else [at_line(name, lines.number(first), NO_LAST_LABEL)]
    if kind != "N" or letter not in tuple(SYSTEM_LETTERS):
        letter = _V2_LETTERS.get(kind, "?") if version < 3 else "?"
    if (again := lines.text.find(LAST_LABEL, last.end())) >= 0 and version < 3:
        # The first line of that header is lost, and with it the system of the records.
        notes.append(at_line(name, lines.number(lines.index_at(again)), _BAD_HEADER))
        lines = IndexedLines(lines.text[: lines.starts[lines.index_at(again)]], lines.first_number)
    body = NavigationBody(lines, first, version, letter)
    kepler = np.concatenate([_kepler(body, System.GPS), _kepler(body, System.QZSS)])
    glonass = _glonass(body)
    if lines.text[lines.starts[-1] :].strip() and not body.damaged:
        body.damaged.append(len(lines))
    for indexes, message in ((body.damaged, _DAMAGED), (body.minor_damage_lines, _HARMLESS)):
        if indexes:
            notes.append(at_lines(name, set(map(lines.number, indexes)), message))
    try:
        klobuchar = _klobuchar(lines.text[: last.start()], lines.text if version >= 4 else b"")
    except ValueError:
        klobuchar = None
        notes.append(at_place(name, _NO_IONOSPHERE))
    return Navigation(kepler, glonass, klobuchar, tuple(map(TranslatedStr, notes)))


def _kepler(body: NavigationBody, system: System) -> Records:
    parsed = body.records(SYSTEM_LETTERS[system], b"LNAV", KEPLER_ORDER, _KEPLER_LIMITS)
    values = parsed.values
    fit = values["fit_interval_h"]  # QZSS states a flag, 0 for two hours; some GPS files 0 for four
    values["fit_interval_h"] = (
        np.where(fit < 2, 2 + 2 * fit, fit) if system is System.QZSS else np.maximum(fit, 4)
    )
    records = kepler_records(100 * system + parsed.number, parsed.time_ns, values)
    # The orbit and clock times must agree, which detects a wrong digit in either.
    records = records.compress(np.abs(records["toe_ns"] - records["toc_ns"]) <= 2 * HOUR_NS)
    body.damaged += _lines_without(parsed.line, values["m0"], records["m0"])
    return records


def _glonass(body: NavigationBody) -> Records:
    parsed = body.records("R", b"FDMA", GLONASS_ORDER, _GLONASS_LIMITS)
    values = parsed.values
    for components in GLONASS_VECTORS.values():
        values |= {name: values[name] * 1000 for name in components}
    records = glonass_records(100 * System.GLONASS + parsed.number, parsed.time_ns, values)
    body.damaged += _lines_without(parsed.line, values["position_x_m"], records["position_m"][:, 0])
    return records


def _lines_without(lines: Ints, values: Floats, kept: Floats) -> list[int]:
    """Avoids `np.isin`: it imports masked arrays, which takes longer than reading the file."""
    among = set(kept.tolist())
    pairs = zip(lines.tolist(), values.tolist(), strict=True)
    return [line for line, value in pairs if value not in among]


def _klobuchar(header: bytes, body: bytes) -> tuple[float, ...] | None:
    """From the header, or from the three lines of a RINEX 4 record. ValueError if damaged."""
    if record := _IONOSPHERE_RECORD.search(body):
        values = (fortran_numbers(record[1]) or [])[:8]
    else:
        lines = [re.search(b"(?m)^(?:" + pattern + b")", header) for pattern in _IONOSPHERE_LINES]
        if not any(lines):
            return None
        # A time mark and a satellite may follow the numbers.
        texts = (
            re.sub(rb" [A-X]?[ \d]*$", b"", line[1] or line[2] or b"") for line in lines if line
        )
        values = [value for text in texts for value in fortran_numbers(text) or []]
    limits = map(_largest, broadcast.KLOBUCHAR_FIELDS)
    if not all(abs(value) <= limit for value, limit in zip(values, limits, strict=True)):
        raise ValueError(values)
    return tuple(values) if any(values) else None
