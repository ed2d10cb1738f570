"""The header of a RINEX observation file, versions 2.10 to 4.02."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Any

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.fixed_columns import decode, fortran_numbers, quoted
from processing.formats.line_messages import at_line
from processing.formats.rinex.header_text import (
    cut_texts,
    in_ascii,
    spelt_in_comments,
    split_antenna,
    split_label,
    station_id,
)
from processing.gnss.observations import Station
from processing.gnss.signals import SYSTEM_LETTERS, parse_satellite

FIRST_LABEL = b"RINEX VERSION / TYPE"
LAST_LABEL = b"END OF HEADER"
FIRST_LINE_END = re.compile(re.escape(FIRST_LABEL) + rb"(?!.{0,60}COMMENT)")
# Label: the fields of `Station` on that line, with their widths.
STATION_TEXT = {
    "MARKER NAME": {"name": 60},
    "OBSERVER / AGENCY": {"observer": 20, "agency": 40},
    "REC # / TYPE / VERS": {"receiver_serial": 20, "receiver": 20, "receiver_version": 20},
    "ANT # / TYPE": {"antenna_serial": 20, "antenna": 20},
}
ALL_SYSTEMS = " "  # RINEX 2 has one list of observation types

_WIDTHS = {name: width for widths in STATION_TEXT.values() for name, width in widths.items()}
_HEIGHT = "ANTENNA: DELTA H/E/N"
_STATED_ONCE = ("MARKER NAME", "ANT # / TYPE", _HEIGHT, "TIME OF FIRST OBS")
_TIME_SYSTEMS = ("GPS", "GAL", "QZS", "IRN", "BDT", "BDS", "GLO", "UTC")

NO_LAST_LABEL = Text(
    "END OF HEADER is missing; the data is taken to start here.",
    "END OF HEADER がないため、ここからデータとして読みました。",
)
ENDS_IN_HEADER = Text(
    "the file ends before END OF HEADER.", "END OF HEADER より前でファイルが終わっています。"
)
_VERSIONS = Text(
    "RINEX versions 2 to 4 can be read, not {written!r}.",
    "読めるのは RINEX 2～4 です。{written!r} には対応していません。",
)
_INVALID = Text("{written} is not a valid {label}.", "{written} は {label} として読めません。")
_NOT_USED = Text("It was not used.", "この行は使用していません。")
_CORRECT_IT = Text(
    "The data cannot be read without it. Correct that line.",
    "この行がないとデータを正しく読めません。修正してください。",
)
_UNKNOWN_LINE = Text(
    "{written} has no label that is known, and was not used.",
    "{written} はラベルを判別できないため使用していません。",
)
_ODD_LABEL = Text(
    "the label is cut or misspelt; it was read as {label}.",
    "ラベルが欠けているか綴りが違います。{label} として読みました。",
)
_TWICE = Text(
    "{label} is given twice, and differently. {outcome}",
    "内容の異なる {label} が2回書かれています。{outcome}",
)
_LAST_COUNTS = Text("This one was used.", "この行を使用しました。")
_NEITHER_COUNTS = Text("Neither was used.", "どちらも使用していません。")
_NO_HEIGHT = Text("the header has no antenna height.", "ヘッダーにアンテナ高がありません。")
_ANTENNA_MISALIGNED = Text(
    "the antenna is not in its columns; it was read as {antenna!r}.",
    "アンテナ機種の桁位置がずれています。{antenna!r} として読みました。",
)
_NO_TYPES = Text(
    "the header's list of observation types is missing.", "ヘッダーに観測データの種類がありません。"
)
_MISCOUNTED = Text(
    "the header announces {announced} observation types and lists {types}; the list was used.",
    "観測データの種類の数（{announced}）が一覧（{types}）と合いません。一覧を使用しました。",
)
_OTHER_VERSION = Text(
    "the header says version {version:.2f}, but is laid out as RINEX {used:.0f}, and was read so.",
    "ヘッダーの版は {version:.2f} ですが、書式に従い RINEX {used:.0f} として読みました。",
)
_UNKNOWN_TIME = Text(
    "the time system {written!r} is not known; {used} time was assumed.",
    "時刻系 {written!r} が不明のため、{used} 時として読みました。",
)
_NO_TIME_SYSTEM = Text(
    "the header names no time system; GPS time was assumed.",
    "ヘッダーに時刻系がないため、GPS 時として読みました。",
)
_SQUARED = Text(
    "WAVELENGTH FACT is 2 on {bands}: those phases have half-cycle ambiguities, and a baseline "
    "cannot use them. If the receiver did not square the signal, write 1 there.",
    "{bands} の WAVELENGTH FACT が 2（半波長）のため、その位相は基線解析に使用できません。"
    "二乗方式の受信機でなければ 1 に直してください。",
)


def version_and_kind(name: str, head: bytes) -> tuple[float, str, str]:
    """From the first line: the version, the file type's letter and the system's letter."""
    line = decode(head[: head.index(FIRST_LABEL)].rsplit(b"\n", 1)[-1])
    match = re.match(r"\s*(\d+(?:\.\d*)?)\s+(\S.*)", line)
    if not match or not 2 <= float(match[1]) < 5:
        raise HyokoError(at_line(name, 1, _VERSIONS.format(written=line[:20].strip())))
    return float(match[1]), match[2][0].upper(), match[2][20:21].upper()


def is_read(line: bytes) -> bool:
    """Whether the parser uses this header line. Comments, for example, are not used."""
    return bool(split_label(line)[0])


def written_texts(station: Station) -> dict[str, str]:
    """The text that is written in a header for each of the station's text fields."""
    texts = {name: in_ascii(getattr(station, name), width) for name, width in _WIDTHS.items()}
    if texts["name"].count("?") > station.name.count("?"):  # two marks must not get one name
        texts["name"] = station_id(station.name)
    return texts


@dataclass
class RinexHeader:
    """The header values that apply at some point of a file. Event records may change them."""

    version: float
    time_system: str
    station: Station = field(default_factory=Station)
    types: dict[str, list[str]] = field(default_factory=dict)  # by system letter
    scales: dict[tuple[str, str], int] = field(default_factory=dict)  # by letter and type, or ""
    half_wavelength_bands: set[int] = field(default_factory=set)
    glonass_channels: dict[int, int] = field(default_factory=dict)
    _continued: tuple[str, int] = (ALL_SYSTEMS, 1)  # the letter and number of the line before
    _announced: dict[str, int] = field(default_factory=dict)
    system: str = "G"  # of a satellite without a letter
    own_half_wavelength_bands: dict[int, set[int]] = field(default_factory=dict)  # by satellite
    notes: list[Text] = field(default_factory=list)

    @classmethod
    def opening(cls, name: str, first_line: bytes) -> RinexHeader:
        version, _, system = version_and_kind(name, first_line)
        return cls(
            version,
            {"R": "GLO", "C": "BDT", "M": ""}.get(system, "GPS"),
            Station(antenna_height_m=math.nan),
            system=system if system in tuple(SYSTEM_LETTERS) else "G",
        )

    def read(self, name: str, first_number: int, lines: list[bytes]) -> None:
        """Parse header lines.

        Only a bad line that the data needs is an error; others give notes.
        """
        stated: dict[str, list[bytes]] = {}
        before: str | None = ""
        for number, line in enumerate(lines, first_number):
            label, content = split_label(line)
            try:
                messages = (
                    self._read_line(label, content, continues=label == before) if label else []
                )
            except ValueError:
                invalid = _INVALID.format(written=quoted(content), label=label)
                raise HyokoError(at_line(name, number, Text.join([invalid, _CORRECT_IT]))) from None
            if label is None:
                messages = [_UNKNOWN_LINE.format(written=quoted(line))]
            elif label and not line.rstrip().endswith(label.encode()):
                messages.append(_ODD_LABEL.format(label=label))
            if (
                label in _STATED_ONCE
                and stated.setdefault(label, content.split()) != content.split()
            ):
                messages.append(self._handle_duplicate(label))
            self.notes += [at_line(name, number, message) for message in messages]
            before = label
        self._restore_spellings(lines)
        last_number = first_number + len(lines) - 1
        if not any(self.types.values()):
            raise HyokoError(at_line(name, last_number, _NO_TYPES))
        self.notes += [
            at_line(name, last_number, message) for message in self._check_whole_header()
        ]

    def scale(self, letter: str, observation_type: str) -> int:
        return self.scales.get((letter, observation_type)) or self.scales.get((letter, ""), 1)

    def unlisted_types(self) -> int:
        """How many more observation types a RINEX 2 header announces than it lists."""
        return self._announced.get(ALL_SYSTEMS, 0) - len(self.types.get(ALL_SYSTEMS, ()))

    def _read_line(self, label: str, content: bytes, *, continues: bool) -> list[Text]:
        text = unicodedata.normalize("NFKC", decode(content))
        if label in STATION_TEXT:
            return self._read_texts(label, content)
        if "TYPES" in label or "SCALE" in label:
            self._read_list(label, text.upper(), continues=continues)
            return []
        if label == "TIME OF FIRST OBS":
            return self._read_time_system(text)
        try:
            return self._read_numbers(label, text)
        except ValueError:
            if label == _HEIGHT:
                self._set(antenna_height_m=math.nan)
            return [Text.join([_INVALID.format(written=quoted(content), label=label), _NOT_USED])]

    def _read_texts(self, label: str, content: bytes) -> list[Text]:
        if "antenna" not in STATION_TEXT[label]:
            texts = cut_texts(content, STATION_TEXT[label])
            self._set(**{name: text.strip() for name, text in texts.items()})
            return []
        serial, typed = cut_texts(content, {"serial": 20, "typed": 60}).values()
        in_columns = typed[:20].strip()
        if typed[:1].strip() and (early := re.search(r"(?<= )[A-Z]+$", serial)):
            serial, typed = serial[: early.start()], early[0] + typed
        antenna, rest = map(str.strip, split_antenna(typed.lstrip()))
        self._set(antenna_serial=serial.strip(), antenna=antenna)
        is_misaligned = antenna.split() != in_columns.split() or (rest and len(antenna.split()) < 2)
        return [_ANTENNA_MISALIGNED.format(antenna=antenna)] if is_misaligned else []

    def _read_numbers(self, label: str, text: str) -> list[Text]:
        if label == _HEIGHT:
            up_m, east_m, north_m = _three_numbers(text)
            self._set(antenna_height_m=up_m, antenna_east_m=east_m, antenna_north_m=north_m)
        elif label == "APPROX POSITION XYZ":
            self._set(position_xyz_m=None)
            if text.strip() and any(xyz_m := _three_numbers(text)):
                if not 6.3e6 < math.hypot(*xyz_m) < 6.4e6:
                    raise ValueError(text)
                self._set(position_xyz_m=xyz_m)
        elif label == "WAVELENGTH FACT L1/2":
            return self._read_wavelengths(text)
        else:
            for satellite, channel in re.findall(r"(R[ 0-9][0-9]) +([-+]?[0-9]+)", text):
                if not -7 <= int(channel) <= 13:
                    raise ValueError(text)
                self.glonass_channels[parse_satellite(satellite)] = int(channel)
        return []

    def _read_wavelengths(self, text: str) -> list[Text]:
        factors = [int(word) for word in text[:12].split()]
        if not set(factors) <= {0, 1, 2}:
            raise ValueError(text)
        bands = {band for band, factor in enumerate(factors, 1) if factor == 2}
        names = re.findall(r"[GR ][ 0-9][0-9](?= |$)", text[18:])
        satellites = [parse_satellite((name[0].strip() or "G") + name[1:]) for name in names]
        self.own_half_wavelength_bands |= dict.fromkeys(satellites, bands)
        if not satellites:
            self.half_wavelength_bands = bands
        return [_SQUARED.format(bands=", ".join(f"L{band}" for band in bands))] if bands else []

    def _read_time_system(self, text: str) -> list[Text]:
        written = re.sub(r"^[\s\d.]*", "", text).strip()
        if written.upper() == "JST":  # nine hours from every valid system, so never guess
            raise ValueError(text)
        if written.upper()[:3] in _TIME_SYSTEMS:
            self.time_system = written.upper()[:3]
        elif written:
            self.time_system = self.time_system or "GPS"
            return [_UNKNOWN_TIME.format(written=written, used=self.time_system)]
        return []

    def _read_list(self, label: str, text: str, *, continues: bool) -> None:
        """A system, a number and observation types; only the types on a continuation line."""
        letter = ALL_SYSTEMS
        if label.startswith("SYS") and (opening := re.match(r" {0,2}([A-Z])(?= )", text)):
            letter, text = opening[1], text[opening.end() :]
        count = re.match(r"\s*([0-9]+)(?!\S)", text)
        if is_first := bool(count or letter != ALL_SYSTEMS or not continues):
            self._continued = letter, int(count[1]) if count else 0
        letter, number = self._continued
        names = [word for word in text.split() if not word.isdigit()]
        if "SCALE" in label:
            is_type = (re.fullmatch(r"[A-Z]\w\w?", name) for name in names)
            if number not in (1, 10, 100, 1000) or not all(is_type):
                raise ValueError(text)
            self.scales |= {(letter, name): number for name in names or [""]}
        elif letter in (SYSTEM_LETTERS if label.startswith("SYS") else ALL_SYSTEMS):
            self.types[letter] = names if is_first else self.types.get(letter, []) + names
            self._announced[letter] = number

    def _handle_duplicate(self, label: str) -> Text:
        if label == _HEIGHT:
            self._set(antenna_height_m=math.nan)
        outcome = _NEITHER_COUNTS if label == _HEIGHT else _LAST_COUNTS
        return _TWICE.format(label=label, outcome=outcome)

    def _restore_spellings(self, lines: list[bytes]) -> None:
        """Restore non-ASCII texts from the comments, unless the field was edited afterwards."""
        for name, text in spelt_in_comments(lines).items():
            spelt: dict[str, Any] = {name: text}
            written = written_texts(Station(**spelt))[name] if name in _WIDTHS else None
            if written is not None and written.strip() == getattr(self.station, name):
                self._set(**spelt)

    def _check_whole_header(self) -> list[Text]:
        messages = [_NO_HEIGHT] if math.isnan(self.station.antenna_height_m) else []
        if not self.time_system:  # a file of one system need not say
            messages.append(_NO_TIME_SYSTEM)
            self.time_system = "GPS"
        listed = {letter: types for letter, types in self.types.items() if types}
        if not any((letter == ALL_SYSTEMS) == (self.version < 3) for letter in listed):
            used = 3.04 if self.version < 3 else 2.11
            messages.append(_OTHER_VERSION.format(version=self.version, used=used))
            self.version = used
        return messages + [
            _MISCOUNTED.format(announced=self._announced[letter], types=" ".join(types))
            for letter, types in listed.items()
            if len(types) != self._announced[letter]
        ]

    def _set(self, **values: Any) -> None:
        self.station = replace(self.station, **values)


def _three_numbers(text: str) -> tuple[float, float, float]:
    """Blanks after the first are zeros."""
    numbers = fortran_numbers(text.encode())
    if numbers is None:  # they may touch
        spaced = " ".join(text[start : start + 14] for start in (0, 14, 28, 42))
        numbers = fortran_numbers(spaced.encode()) or []
    is_whole = len(numbers) == 3 or (0 < len(numbers) < 3 and text[:14].strip())
    if not is_whole or not all(abs(number) < 1e9 for number in numbers):
        raise ValueError(text)
    first, second, third = [*numbers, 0.0, 0.0][:3]
    return first, second, third
