"""Antenna calibration tables: ANTEX 1.4, and the NGS layout that GSI_PCV.TXT also has.

Whatever a table holds, what comes out is absolute.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.fixed_text import decode, quoted
from processing.formats.unpack import Source, sources_in
from processing.gnss.antennas import Antenna, PhaseCentre

MAX_TABLE_BYTES = 256 << 20
MAX_ANTENNAS = 100_000

_Centres = dict[str, PhaseCentre]
_Entry = tuple[str, Callable[[], _Centres]]  # parsed only when it is asked for

_NO_BREAK_SPACE = "\xa0".encode()  # in a table copied from a browser
_NO_RADOME = "NONE"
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


@dataclass(frozen=True)
class AntennaTable:
    _entries: Mapping[str, Callable[[], _Centres]]
    _files: str

    @property
    def names(self) -> list[str]:
        return sorted(self._entries)

    def find(self, name: str, serial: str = "") -> Antenna:
        wanted = igs_name(name)
        bare = igs_name(f"{wanted[:-4]} {_NO_RADOME}")
        if wanted in self._entries:
            return Antenna(wanted, self._entries[wanted]())
        if wanted and bare in self._entries:
            note = Text(
                "{name} is not calibrated with that radome; NONE is used instead.",
                "{name} はレドーム付きの検定値がないため、NONE の値を使用しました。",
            ).format(name=_spoken(wanted))
            return Antenna(bare, self._entries[bare](), (note,))
        raise HyokoError(self._not_found(wanted))

    def _not_found(self, wanted: str) -> Text:
        import difflib

        if not wanted:
            return Text(
                "The antenna type is blank. Name one that is in {files}, such as {example}.",
                "アンテナ機種が空欄です。{files} にある機種名（例: {example}）を指定してください。",
            ).format(files=self._files, example=_spoken(self.names[0]))
        models = sorted({name[:-4].strip() for name in self._entries})
        near = difflib.get_close_matches(wanted[:-4].strip(), models, cutoff=0.5)
        names = [_spoken(n) for model in near for n in self.names if n[:-4].strip() == model]
        missing = Text(
            "Antenna {name} is not in {files}.", "アンテナ {name} は {files} にありません。"
        ).format(name=_spoken(wanted), files=self._files)
        hint = Text("Near names: {names}.", "近い名前: {names}").format(names=", ".join(names[:8]))
        return Text.join([missing, hint] if names else [missing])


def load_antenna_table(*paths: Path) -> AntennaTable:
    """Where several tables have an antenna, the first one's values are used."""
    entries: dict[str, Callable[[], _Centres]] = {}
    for source in sources_in(paths, []):
        found = _entries_of(source)
        if source.named_by_user and not found:
            raise HyokoError(
                f"{source.name}: no receiver antennas are in this file. "
                "Give an ANTEX file, an NGS table or GSI_PCV.TXT."
            )
        entries = {name: parse for name, parse in reversed(found) if name} | entries
    if not entries:
        raise HyokoError(f"{', '.join(map(str, paths))}: no antenna table was found.")
    return AntennaTable(entries, ", ".join(Path(path).name for path in paths))


def _entries_of(source: Source) -> list[_Entry]:
    head = source.head.replace(_NO_BREAK_SPACE, b" ")
    is_antex = b"ANTEX VERSION" in head[:1000]
    if not is_antex and not re.search(_NGS_ENTRY, head):
        return []
    table = _Table(source.name, source.whole(MAX_TABLE_BYTES).replace(_NO_BREAK_SPACE, b" "))
    return list(_antex_entries(table) if is_antex else _ngs_entries(table))


def igs_name(typed: str) -> str:
    """The model in columns 1-16 and the radome in 17-20, from any way of typing them."""
    words = re.sub("[‐‑–—−ー]", "-", unicodedata.normalize("NFKC", typed)).upper().split()
    if len(words) == 1 and len(words[0]) == 20:
        return words[0]
    radome = words.pop() if len(words) > 1 and len(words[-1]) <= 4 else _NO_RADOME
    return f"{' '.join(words):16}{radome:4}" if words else ""


def _spoken(name: str) -> str:
    return repr(" ".join(name.split()))


def _absolute(relative: _Centres) -> _Centres:
    """Add what the reference antenna really does."""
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

    def error(self, position: int, cause: str) -> HyokoError:
        line = self.text.count(b"\n", 0, position) + 1
        return HyokoError(f"{self.name}, line {line}: {cause}.")

    def entries(self, pattern: bytes) -> list[re.Match[bytes]]:
        matches = list(islice(re.finditer(pattern, self.text), MAX_ANTENNAS + 1))
        if len(matches) > MAX_ANTENNAS:
            raise HyokoError(f"{self.name}: more than the limit of {MAX_ANTENNAS:,} antennas.")
        return matches

    def line_start(self, label_position: int) -> int:
        earliest = max(0, label_position - 200)
        return max(earliest, self.text.rfind(b"\n", earliest, label_position) + 1)

    def lines(self, start: int, end: int) -> Iterator[tuple[int, bytes]]:
        """Each with its position."""
        for line in self.text[start:end].splitlines(keepends=True):
            if line.strip():
                yield start, line
            start += len(line)

    def numbers(self, position: int, text: bytes, count: int) -> Floats:
        values = _millimetres(text)
        if len(values) != count:
            raise self.error(position, f"{count} numbers were expected, not {quoted(text)}")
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
    return values if (np.abs(values) < 10_000).all() else np.zeros(0)


# The other systems never enter a solution.
_ANTEX_FREQUENCY = re.compile(rb"\n +([GR][ 0]\d) +START OF FREQUENCY")


def _antex_entries(table: _Table) -> Iterator[_Entry]:
    kind = re.search(rb"(?m)^([AR]).{19}(.{20}).*PCV TYPE / REFANT", table.text[:100_000])
    if not kind:
        raise table.error(0, "the header's PCV TYPE does not say A (absolute) or R (relative)")
    if kind[1] == b"R" and kind[2].strip() and _REFERENCE.encode() not in kind[2]:
        raise table.error(kind.start(), f"only values relative to {_REFERENCE} can be converted")
    individual = []
    for label in table.entries(b"TYPE / SERIAL NO"):
        start = table.line_start(label.start())
        line = table.text[start : label.start()]
        entry = igs_name(decode(line[:20])), partial(_antex_centres, table, start, kind[1] == b"R")
        if not (serial := line[20:40].strip()):
            yield entry
        elif not re.fullmatch(rb"[GRECJSI]\d\d", serial):  # those are satellites
            individual.append(entry)
    yield from individual  # they serve only where the type has no mean


def _antex_centres(table: _Table, start: int, is_relative: bool) -> _Centres:
    end = table.text.find(b"END OF ANTENNA", start)
    if end < 0 or table.text.find(b"START OF ANTENNA", start, end) >= 0:
        raise table.error(start, "this antenna's entry is cut short")
    label = table.text.find(b"ZEN1 / ZEN2", start, end)
    position = table.line_start(label) if label >= 0 else start
    first, last, step = table.numbers(position, table.text[position : max(position, label)], 3)
    if not 0 <= first < last <= 180 or not 0.1 <= step <= last - first:
        raise table.error(position, "these zenith angles are impossible")
    zenith_deg = np.arange(first, last + step / 2, step)
    centres = {}
    for opening in _ANTEX_FREQUENCY.finditer(table.text, start, end):
        closing = table.text.find(b"END OF FREQUENCY", opening.end(), end)
        block = list(table.lines(opening.end(), closing))[:-1] if closing >= 0 else []
        if len(block) < 2:
            raise table.error(opening.end(), "this frequency lacks its offset or its variation")
        centres[opening[1].decode().replace(" ", "0")] = _antex_centre(table, block, zenith_deg)
    if "G01" not in centres:
        raise table.error(start, "this antenna has no calibration for GPS L1")
    return _absolute(centres) if is_relative else centres


def _antex_centre(table: _Table, block: list[tuple[int, bytes]], zenith_deg: Floats) -> PhaseCentre:
    (position, offset), (mean_position, mean), *by_azimuth = block
    if by_azimuth:
        grid = table.grid(by_azimuth, 1 + len(zenith_deg))
        if np.abs(grid[:, 0] - np.linspace(0, 360, len(grid))).max() > 0.1:
            raise table.error(position, "the azimuths that follow do not run evenly from 0 to 360")
        variation_mm = grid[:, 1:]
    else:
        variation_mm = table.grid([(mean_position, mean.replace(b"NOAZI", b""))], len(zenith_deg))
    return _centre(table.numbers(position, offset[:30], 3), zenith_deg, variation_mm)


# A line that starts with a name, then one of three numbers.
_NGS_ENTRY = rb"(?m)^(\w.{0,200})\n\s{0,200}?^(?:[ \t]{1,20}-?\d{0,4}\.\d+){3}[ \t\r]*$"
_NGS_COUNTS = (3, 10, 9, 3, 10, 9)


def _ngs_entries(table: _Table) -> Iterator[_Entry]:
    matches = table.entries(_NGS_ENTRY)
    ends = [match.start() for match in matches[1:]] + [len(table.text)]
    entries = [
        (igs_name(decode(match[1][:20])), partial(_ngs_centres, table, match.start(), end))
        for match, end in zip(matches, ends, strict=True)
    ]
    is_relative = _is_relative(table, dict(entries))
    for name, parse in entries:
        yield name, partial(parse, is_relative)


def _is_relative(table: _Table, entries: Mapping[str, Callable[[bool], _Centres]]) -> bool:
    """The layout does not say. The reference antenna's values do, or else the first line."""
    if parse := entries.get(igs_name(_REFERENCE)):
        up_mm = parse(False)["G01"].offset_enu_m[2] * 1000
        return bool(abs(up_mm - _REFERENCE_RELATIVE_UP_MM["1"]) < 1)
    title = table.text[:1000].lstrip().split(b"\n", 1)[0].upper()
    if b"ABS" in title:
        return False
    if title.startswith(b"FILE=") or b"REL" in title or re.search(rb" 0\.0 +110\.0\s", table.text):
        return True  # GSI's and JSIMA's tables begin with FILE=
    raise table.error(
        0, "nothing tells whether this table is relative or absolute. Write REL or ABS on this line"
    )


def _ngs_centres(table: _Table, start: int, end: int, is_relative: bool) -> _Centres:
    lines = list(table.lines(start, end))[1:]
    if len(lines) < len(_NGS_COUNTS):
        raise table.error(start, "this antenna's entry is cut short")
    rows = [table.numbers(*line, count) for line, count in zip(lines, _NGS_COUNTS, strict=False)]
    centres = {}
    for code, (offset_mm, high_mm, low_mm) in {"G01": rows[:3], "G02": rows[3:]}.items():
        # Zeros at 5° and 0° of elevation stand for "not calibrated".
        variation_mm = np.concatenate([high_mm, low_mm if low_mm[-2:].any() else low_mm[:-2]])
        centres[code] = _centre(offset_mm, _EVERY_5_DEG[: len(variation_mm)], variation_mm[None])
    return _absolute(centres) if is_relative else centres
