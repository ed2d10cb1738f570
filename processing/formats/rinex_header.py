"""The header of a RINEX observation file, versions 2.10 to 4.02."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Any

from processing.basics.errors import HyokoError
from processing.formats.fixed_text import decode, quoted
from processing.gnss.observations import Station
from processing.gnss.signals import SYSTEM_LETTERS, parse_satellite

FIRST_LABEL = b"RINEX VERSION / TYPE"
LAST_LABEL = b"END OF HEADER"
CONTENT_BYTES = 60
# Label: the fields of `Station` on that line, with their widths.
STATION_TEXT = {
    "MARKER NAME": {"name": 60},
    "OBSERVER / AGENCY": {"observer": 20, "agency": 40},
    "REC # / TYPE / VERS": {"receiver_serial": 20, "receiver": 20, "receiver_version": 20},
    "ANT # / TYPE": {"antenna_serial": 20, "antenna": 20},
}
ALL_SYSTEMS = " "  # RINEX 2 has one list of observation types

_LABELS = (
    *STATION_TEXT, "APPROX POSITION XYZ", "ANTENNA: DELTA H/E/N", "# / TYPES OF OBSERV",
    "SYS / # / OBS TYPES", "SYS / SCALE FACTOR", "OBS SCALE FACTOR", "WAVELENGTH FACT L1/2",
    "TIME OF FIRST OBS", "GLONASS SLOT / FRQ #",
)  # fmt: skip
# Sought at the line's end: hand edits and changes of encoding move a label from column 61.
_LABEL = re.compile(("(" + "|".join(map(re.escape, _LABELS)) + r")\s*$").encode())
_TIME_SYSTEMS = ("GPS", "GAL", "QZS", "IRN", "BDT", "BDS", "GLO", "UTC")


def version_and_kind(name: str, head: bytes) -> tuple[float, str, str]:
    """From the first line: the version, the file type's letter and the system's letter."""
    line = decode(head[: head.index(FIRST_LABEL)].rsplit(b"\n", 1)[-1])
    match = re.match(r"\s*(\d+(?:\.\d*)?)\s+(\S.*)", line)
    if not match or not 2 <= float(match[1]) < 5:
        raise HyokoError(
            f"{name}, line 1: RINEX versions 2 to 4 can be read, not {line[:20].strip()!r}."
        )
    return float(match[1]), match[2][0].upper(), match[2][20:21].upper()


def is_read(line: bytes) -> bool:
    """Whether a header line is one that matters here, unlike a comment."""
    return _LABEL.search(line) is not None


@dataclass
class Header:
    """What is in force at some point of a file: event records may change it."""

    version: float
    time_system: str
    station: Station = field(default_factory=Station)
    types: dict[str, list[str]] = field(default_factory=dict)  # by system letter
    scales: dict[tuple[str, str], int] = field(default_factory=dict)  # by letter and type, or ""
    half_wavelength_bands: set[int] = field(default_factory=set)
    glonass_channels: dict[int, int] = field(default_factory=dict)
    _continued: tuple[str, int] = (ALL_SYSTEMS, 1)  # the letter and number of the line before
    _announced: dict[str, int] = field(default_factory=dict)

    @classmethod
    def opening(cls, name: str, first_line: bytes) -> Header:
        version, _, system = version_and_kind(name, first_line)
        return cls(version, {"R": "GLO", "C": "BDT"}.get(system, "GPS"))

    def read(self, name: str, first_number: int, lines: list[bytes]) -> None:
        for number, line in enumerate(lines, first_number):
            if not (match := _LABEL.search(line)):
                continue
            label, content = match[1].decode(), line[: match.start()]
            try:
                self._read_line(label, content)
            except (ValueError, IndexError):
                raise HyokoError(
                    f"{name}, line {number}: {quoted(content)} is not a valid {label}."
                ) from None
        counts = {letter: len(types) for letter, types in self.types.items()}
        if not counts or counts != self._announced or (ALL_SYSTEMS in counts) != (self.version < 3):
            raise HyokoError(
                f"{name}, line {first_number + len(lines) - 1}: the header's list of observation "
                "types is missing, or is not as long as it says."
            )

    def scale(self, letter: str, observation_type: str) -> int:
        return self.scales.get((letter, observation_type)) or self.scales.get((letter, ""), 1)

    def _read_line(self, label: str, content: bytes) -> None:
        text = unicodedata.normalize("NFKC", decode(content))
        if label in STATION_TEXT:
            self.station = replace(self.station, **_texts(content, STATION_TEXT[label]))
        elif label == "APPROX POSITION XYZ":
            xyz_m = _three_numbers(text)
            on_earth = 6.3e6 < math.hypot(*xyz_m) < 6.4e6
            self.station = replace(self.station, position_xyz_m=xyz_m if on_earth else None)
        elif label == "ANTENNA: DELTA H/E/N":
            up_m, east_m, north_m = _three_numbers(text)
            self.station = replace(
                self.station, antenna_height_m=up_m, antenna_east_m=east_m, antenna_north_m=north_m
            )
        elif "TYPES" in label or "SCALE" in label:
            self._read_list(label, text)
        elif label == "WAVELENGTH FACT L1/2":
            if text[12:18].strip() in ("", "0"):  # the default, not a list of satellites
                self.half_wavelength_bands = {n for n in (1, 2) if text[6 * n - 1] == "2"}
        elif label == "TIME OF FIRST OBS":
            self.time_system = "".join(filter(str.isalpha, text)).upper() or self.time_system
            _TIME_SYSTEMS.index(self.time_system)
        else:
            for satellite, channel in re.findall(r"(R[ \d]\d) +([-+]?\d)\b", text):
                self.glonass_channels[parse_satellite(satellite)] = int(channel)

    def _read_list(self, label: str, text: str) -> None:
        """A system, a number and observation types; only the types on a continuation line."""
        letter = text[0] if label.startswith("SYS") else ALL_SYSTEMS
        words = text[label.startswith("SYS") :].split()
        is_first = bool(words) and words[0].isdigit()
        if is_first:
            self._continued = letter, int(words[0])
        letter, number = self._continued
        names = [word for word in words if not word.isdigit()]
        if "SCALE" in label:
            self.scales |= {(letter, name): number or 1 for name in names or [""]}
        elif letter in SYSTEM_LETTERS + ALL_SYSTEMS:
            self.types[letter] = names if is_first else self.types.get(letter, []) + names
            self._announced[letter] = number


def _three_numbers(text: str) -> tuple[float, float, float]:
    try:
        numbers = [float(word) for word in text.split()]
    except ValueError:  # they may touch
        numbers = [float(text[start : start + 14].strip() or 0) for start in (0, 14, 28)]
    if len(numbers) > 3 or not all(abs(number) < 1e9 for number in numbers):
        raise ValueError(text)
    first, second, third = [*numbers, 0.0, 0.0, 0.0][:3]
    return first, second, third


def _texts(content: bytes, widths: dict[str, int]) -> dict[str, Any]:
    """Columns count bytes, of the encoding that the line was written in; failing that, letters."""
    text = decode(content)
    spans = dict(zip(widths, pairwise([0, *accumulate(widths.values())]), strict=True))
    for raw in (content, content if content.isascii() else text.encode("cp932", "replace")):
        if len(raw) == CONTENT_BYTES:
            return {name: decode(raw[start:end]).strip() for name, (start, end) in spans.items()}
    return {name: text[start:end].strip() for name, (start, end) in spans.items()}
