"""Parses ANTEX 1.4 and the NGS layout (also used by GSI_PCV.TXT) into absolute calibrations."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text
from processing.formats.fixed_columns import decode, quoted
from processing.formats.line_messages import at_line
from processing.formats.rinex.header_text import split_antenna
from processing.gnss.antennas import PhaseCentre

MAX_ANTENNAS = 100_000

Centres = dict[str, PhaseCentre]

_ANTEX_LABEL = b"ANTEX VERSION"
# Patterns of a table's first line, keyed by a rare byte in it that can be found quickly.
_TITLES = {b"X": rb".{0,80}ANTEX VERSION", b"=": rb"FILE=", b"<": rb"<ant_info"}
_SATELLITE = re.compile(rb" *[GRECJSI]\d\d ")  # in place of a serial number
_LARGEST_MM = 1000
_REFERENCE = "AOAD/M_T"
_EVERY_5_DEG = np.arange(0.0, 91.0, 5.0)
# Relative tables define the reference antenna to have these heights and no variation.
_REFERENCE_RELATIVE_UP_MM = {"1": 110.0, "2": 128.0}
# Its absolute calibration, by Geo++ GmbH, as published in the IGS's igs08.atx.
_REFERENCE_ENU_MM = {"1": (-0.37, 0.58, 91.85), "2": (-0.59, -0.08, 120.35)}
_REFERENCE_VARIATION_MM = {
    "1": (0.00, -0.23, -0.90, -1.93, -3.22, -4.62, -5.96, -7.09, -7.87, -8.21,
          -8.06, -7.39, -6.23, -4.55, -2.28, 0.69, 4.47, 9.08, 14.23),
    "2": (0.00, -0.13, -0.51, -1.08, -1.79, -2.58, -3.39, -4.17, -4.81, -5.21,
          -5.25, -4.86, -4.03, -2.83, -1.33, 0.49, 2.75, 5.68, 9.44),
}  # fmt: skip

_TOO_MANY = Text(
    "more than the limit of {count:,} antennas.", "アンテナの数が上限の {count:,} を超えています。"
)
_NOT_NUMBERS = Text(
    "{count} numbers were expected, not {written}.",
    "数値（mm）が{count}個必要ですが、{written} となっています。",
)
_NO_KIND = Text(
    "the header's PCV TYPE does not say A (absolute) or R (relative).",
    "ヘッダーの PCV TYPE に A（絶対）か R（相対）かが書かれていません。",
)
_OTHER_REFERENCE = Text(
    "only values relative to {name} can be converted.",
    "変換できる相対値は {name} を基準とするものだけです。",
)
_CUT = Text("this antenna's entry is cut short.", "このアンテナの値が途中で切れています。")
_BAD_ZENITHS = Text("these zenith angles are impossible.", "天頂角の範囲が正しくありません。")
_BAD_FREQUENCY = Text(
    "this frequency lacks its offset or its variation.",
    "この周波数のオフセット又は PCV がありません。",
)
_NO_L1 = Text(
    "this antenna has no calibration for GPS L1.", "このアンテナには GPS L1 の検定値がありません。"
)
_BAD_AZIMUTHS = Text(
    "the azimuths that follow do not run evenly from 0 to 360.",
    "続く行の方位角が 0～360 度の等間隔になっていません。",
)
_UNDECIDED = Text(
    "nothing tells whether this table is relative or absolute. Write REL or ABS on this line.",
    "この表が相対値か絶対値か判別できません。この行に REL 又は ABS と書いてください。",
)


class UnparsedAntenna(NamedTuple):
    name: str  # as it is written
    serial: str  # of the one unit that was calibrated; empty for the mean of the type
    parse: Callable[[], Centres]  # called only when the antenna is needed


def is_table(head: bytes) -> bool:
    return _ANTEX_LABEL in head[:1000] or re.search(_NGS_ENTRY, head) is not None


def entries_in(name: str, text: bytes) -> Iterator[UnparsedAntenna]:
    """Yield every antenna.

    In concatenated tables, each table is relative or absolute on its own.
    """
    whole, starts = _Table(name, text), {0, len(text)}
    for sign, title in _TITLES.items():
        line_starts = (whole.line_start(at) for at in _positions_of(sign, text))
        starts.update(start for start in line_starts if re.compile(title).match(text, start))
    first_line = 1
    for start, end in pairwise(sorted(starts)):
        table = _Table(name, text[start:end], first_line)
        if _ANTEX_LABEL in table.text[:1000]:
            yield from _antex_entries(table)
        else:
            yield from _ngs_entries(table)
        first_line += table.text.count(b"\n") if end < len(text) else 0


def _positions_of(sign: bytes, text: bytes) -> Iterator[int]:
    at = text.find(sign)
    while at >= 0:
        yield at
        at = text.find(sign, at + 1)


def _absolute(relative: Centres) -> Centres:
    """Make relative values absolute by adding the reference antenna's calibration."""
    absolute = {}
    for code, centre in relative.items():
        band = "1" if code.endswith("01") else "2"
        shift_mm = np.subtract(_REFERENCE_ENU_MM[band], (0, 0, _REFERENCE_RELATIVE_UP_MM[band]))
        variation_mm = np.interp(centre.zenith_deg, _EVERY_5_DEG, _REFERENCE_VARIATION_MM[band])
        absolute[code] = replace(
            centre,
            offset_enu_m=centre.offset_enu_m + shift_mm / 1000,
            variation_m=centre.variation_m + variation_mm / 1000,
        )
    return absolute


def _centre(north_east_up_mm: Floats, zenith_deg: Floats, variation_mm: Floats) -> PhaseCentre:
    return PhaseCentre(north_east_up_mm[[1, 0, 2]] / 1000, zenith_deg, variation_mm / 1000)


@dataclass(frozen=True)
class _Table:
    name: str
    text: bytes
    first_line: int = 1

    def error(self, position: int, cause: Text) -> HyokoError:
        number = self.first_line + self.text.count(b"\n", 0, position)
        return HyokoError(at_line(self.name, number, cause))

    def entries(self, pattern: bytes) -> list[re.Match[bytes]]:
        matches = list(islice(re.finditer(pattern, self.text), MAX_ANTENNAS + 1))
        if len(matches) > MAX_ANTENNAS:
            raise HyokoError(at_place(self.name, _TOO_MANY.format(count=MAX_ANTENNAS)))
        return matches

    def line_start(self, label_position: int) -> int:
        earliest = max(0, label_position - 200)
        return max(earliest, self.text.rfind(b"\n", earliest, label_position) + 1)

    def lines(self, start: int, end: int) -> Iterator[tuple[int, bytes]]:
        """The non-blank lines, each with its position."""
        for line in self.text[start:end].splitlines(keepends=True):
            if line.strip():
                yield start, line
            start += len(line)

    def numbers(self, position: int, text: bytes, count: int) -> Floats:
        values = _millimetres(text)
        if len(values) != count:
            raise self.error(position, _NOT_NUMBERS.format(count=count, written=quoted(text)))
        return values

    def grid(self, lines: list[tuple[int, bytes]], count: int) -> Floats:
        """`numbers` of many lines."""
        values = _millimetres(b" ".join(line for _, line in lines))
        if len(values) == count * len(lines):
            return values.reshape(-1, count)
        return np.array([self.numbers(*line, count) for line in lines])


def _millimetres(text: bytes) -> Floats:
    """Empty unless all of the text is numbers that a calibration could hold."""
    try:
        values = np.array(text.replace(b"-", b" -").split(), dtype=float)
    except ValueError:
        return np.zeros(0)
    return values if (np.abs(values) < _LARGEST_MM).all() else np.zeros(0)


# The other systems are never used in a solution.
_ANTEX_FREQUENCY = re.compile(rb"\n +([GR][ 0]\d) +START OF FREQUENCY")


def _antex_entries(table: _Table) -> Iterator[UnparsedAntenna]:
    kind = re.search(rb"(?m)^([AR]).{19}(.{20}).*PCV TYPE / REFANT", table.text[:100_000])
    if not kind:
        raise table.error(0, _NO_KIND)
    if kind[1] == b"R" and kind[2].strip() and _REFERENCE.encode() not in kind[2]:
        raise table.error(kind.start(), _OTHER_REFERENCE.format(name=_REFERENCE))
    for label in table.entries(b"TYPE / SERIAL NO"):
        start = table.line_start(label.start())
        if not _SATELLITE.match(table.text, start + 20):
            name, rest = split_antenna(decode(table.text[start : label.start()]))
            parse = partial(_antex_centres, table, start, kind[1] == b"R")
            yield UnparsedAntenna(name, rest[:20].strip(), parse)


def _antex_centres(table: _Table, start: int, is_relative: bool) -> Centres:
    end = table.text.find(b"END OF ANTENNA", start)
    if end < 0 or table.text.find(b"START OF ANTENNA", start, end) >= 0:
        raise table.error(start, _CUT)
    label = table.text.find(b"ZEN1 / ZEN2", start, end)
    position = table.line_start(label) if label >= 0 else start
    first, last, step = table.numbers(position, table.text[position : max(position, label)], 3)
    if not 0 <= first < last <= 180 or not 0.1 <= step <= last - first:
        raise table.error(position, _BAD_ZENITHS)
    zenith_deg = np.arange(first, last + step / 2, step)
    centres = {}
    for opening in _ANTEX_FREQUENCY.finditer(table.text, start, end):
        closing = table.text.find(b"END OF FREQUENCY", opening.end(), end)
        block = list(table.lines(opening.end(), closing))[:-1] if closing >= 0 else []
        if len(block) < 2 or b"START OF" in table.text[opening.end() : closing]:
            raise table.error(opening.end(), _BAD_FREQUENCY)
        centres[opening[1].decode().replace(" ", "0")] = _antex_centre(table, block, zenith_deg)
    if "G01" not in centres:
        raise table.error(start, _NO_L1)
    return _absolute(centres) if is_relative else centres


def _antex_centre(table: _Table, block: list[tuple[int, bytes]], zenith_deg: Floats) -> PhaseCentre:
    (position, offset), (mean_position, mean), *by_azimuth = block
    if by_azimuth:
        grid = table.grid(by_azimuth, 1 + len(zenith_deg))
        if np.abs(grid[:, 0] - np.linspace(0, 360, len(grid))).max() > 0.1:
            raise table.error(position, _BAD_AZIMUTHS)
        variation_mm = grid[:, 1:]
    else:
        variation_mm = table.grid([(mean_position, mean.replace(b"NOAZI", b""))], len(zenith_deg))
    offset_mm = table.numbers(position, offset.partition(b"NORTH")[0][:60], 3)
    return _centre(offset_mm, zenith_deg, variation_mm)


# A line that starts with a name, then one of three numbers.
_NGS_ENTRY = rb"(?m)^(\w.{0,200})\n\s{0,200}?^(?:[ \t]{1,20}-?\d{0,4}\.\d+){3}[ \t\r]*$"
_NGS_COUNTS = (3, 10, 9, 3, 10, 9)


def _ngs_entries(table: _Table) -> Iterator[UnparsedAntenna]:
    matches = table.entries(_NGS_ENTRY)
    starts = [match.start() for match in matches] + [len(table.text)]
    entries = [
        (_ngs_name(decode(match[1])), partial(_ngs_centres, table, start, end))
        for match, (start, end) in zip(matches, pairwise(starts), strict=True)
    ]
    if entries:
        is_relative = _is_relative(
            table, {" ".join(name.split()): parse for name, parse in entries}
        )
        yield from (
            UnparsedAntenna(name, "", partial(parse, is_relative)) for name, parse in entries
        )


def _ngs_name(line: str) -> str:
    """The antenna name. A word that starts after the radome's columns is a description."""
    return split_antenna(line)[0] if line[17:20].strip() else line[:20]


def _is_relative(table: _Table, entries: Mapping[str, Callable[[bool], Centres]]) -> bool:
    """The layout has no flag, so decide by the reference antenna's values or the first line."""
    if parse := entries.get(_REFERENCE) or entries.get(f"{_REFERENCE} NONE"):
        with suppress(HyokoError):
            up_mm = parse(False)["G01"].offset_enu_m[2] * 1000
            return bool(abs(up_mm - _REFERENCE_RELATIVE_UP_MM["1"]) < 1)
    title = table.text[:1000].lstrip().split(b"\n", 1)[0].upper()
    if b"ABS" in title:
        return False
    if title.startswith(b"FILE=") or b"REL" in title or re.search(rb" 0\.0 +110\.0\s", table.text):
        return True  # GSI's and JSIMA's tables begin with FILE=
    raise table.error(0, _UNDECIDED)


def _ngs_centres(table: _Table, start: int, end: int, is_relative: bool) -> Centres:
    lines = list(table.lines(start, end))[1:]
    if len(lines) < len(_NGS_COUNTS):
        raise table.error(start, _CUT)
    rows = [table.numbers(*line, count) for line, count in zip(lines, _NGS_COUNTS, strict=False)]
    centres = {}
    for code, (offset_mm, high_mm, low_mm) in {"G01": rows[:3], "G02": rows[3:]}.items():
        if code == "G02" and rows[0].any() and not np.concatenate(rows[3:]).any():
            continue  # an antenna for L1 only
        # Zeros at 5° and 0° of elevation stand for "not calibrated".
        variation_mm = np.concatenate([high_mm, low_mm if low_mm[-2:].any() else low_mm[:-2]])
        centres[code] = _centre(offset_mm, _EVERY_5_DEG[: len(variation_mm)], variation_mm[None])
    return _absolute(centres) if is_relative else centres
