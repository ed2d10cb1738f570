"""Reads which version an antenna table or a parameter file is, and what it covers."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path

from firmware_app.office.tables.job_files import checksum_of
from processing.basics.errors import HyokoError
from processing.formats.antennas.parsing import Centres, entries_in, is_table
from processing.formats.antennas.table import MAX_TABLE_BYTES, igs_name
from processing.formats.archives.unpack import NO_BREAK_SPACE, unpack_files
from processing.formats.grids.semi_dynamic_files import MOST_BYTES, read_semi_dynamic
from processing.formats.text_encoding import decode_saved_text
from processing.network.plan.point_names import id_key
from processing.reports.number_formats import typed_date

AntennaKey = tuple[str, str]  # the IGS name, and the serial number of an individual calibration

_HEADER_BYTES, _HEADER_LINES = 4000, 200


@dataclass(frozen=True, eq=False)
class ReferenceVersion:
    label: str = ""  # as the file states it, such as Ver.1.0.0 or IGS20_2290
    issued_on: str = ""
    period: tuple[str, str] = ("", "")  # of a parameter file
    is_antex: bool = False
    antennas: Mapping[AntennaKey, Callable[[], Centres]] = field(default_factory=dict)

    def compared_with(self, other: ReferenceVersion) -> int:
        """Return 1 if this one is newer, -1 if it is older, and 0 if the files do not say."""
        for own, others in zip(self._order, other._order, strict=True):
            if own and others and own != others:
                return 1 if own > others else -1
        return 0

    @property
    def _order(self) -> list[tuple[int, ...]]:
        return [_numbers(text) for text in (self.period[1], self.label, self.issued_on)]


def is_parameter_file(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix.lower() == ".par" or b"semidynaexe" in file.read(40).lower()


def parameter_version(path: Path) -> ReferenceVersion:
    """It is empty if the file is damaged. That is reported when the file is loaded for use."""
    with suppress(HyokoError):
        return _parameter_version(path, checksum_of(path))
    return ReferenceVersion()


def antenna_version(path: Path) -> ReferenceVersion:
    """Its `antennas` are empty if the file is no antenna table."""
    return _antenna_version(path, checksum_of(path))


def serial_key(serial: str) -> str:
    return re.sub(r"\W", "", id_key(serial)).lstrip("0")


@lru_cache(maxsize=16)
def _parameter_version(path: Path, _checksum: str) -> ReferenceVersion:
    with path.open("rb") as stream:
        text = decode_saved_text(stream.read(MOST_BYTES), str(path))
    header = "\n".join(text.split("\n")[:_HEADER_LINES])  # reading every node is slow
    file = read_semi_dynamic(f"{header}\n".encode(), path)
    days = map(typed_date, re.findall(r"公開年月日\W*(\w+?日)", header))
    issued_on = max(filter(None, days), default="")
    return ReferenceVersion(file.version, str(issued_on), (file.first_day, file.last_day))


@lru_cache(maxsize=16)
def _antenna_version(path: Path, _checksum: str) -> ReferenceVersion:
    antennas: dict[AntennaKey, Callable[[], Centres]] = {}
    text = b""
    with suppress(HyokoError):
        for source in unpack_files([path], []):
            if is_table(source.head.replace(NO_BREAK_SPACE, b" ")):
                text = source.whole(MAX_TABLE_BYTES).replace(NO_BREAK_SPACE, b" ")
                for entry in (e for e in entries_in(source.name, text) if e.name.strip()):
                    key = igs_name(entry.name), serial_key(entry.serial)
                    antennas.setdefault(key, entry.parse)
    if b"ANTEX VERSION" in text[:1000]:
        # The format has no version of its own. Each antenna has a model code and a date.
        codes = {code.decode() for code in re.findall(rb"\n(IGS\w\w_\d{4}) ", text)}
        days = set(re.findall(rb"(\d\d-\w{3}-\d\d) +METH / BY", text))
        label, issued_on = max(codes, key=_numbers, default=""), _latest(days, "%d-%b-%y")
        return ReferenceVersion(label, issued_on, is_antex=True, antennas=antennas)
    title = text[:_HEADER_BYTES].lstrip().partition(b"\n")[0]
    version = re.search(rb"VERSION= *([\d.]+)", title)
    issued_on = _latest(set(re.findall(rb"\d\d/\d\d/\d\d", title)), "%y/%m/%d")
    return ReferenceVersion(version[1].decode() if version else "", issued_on, antennas=antennas)


def _latest(written: set[bytes], layout: str) -> str:
    days: list[date] = []
    for each in written:
        with suppress(ValueError):
            days.append(datetime.strptime(each.decode(), layout).date())
    return str(max(days, default=""))


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(int(digits) for digits in re.findall(r"\d{1,9}", text))
