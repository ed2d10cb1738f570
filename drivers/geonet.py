"""How GEONET, GSI's network of permanent stations, names and arranges its files."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from processing.gnss.time import DAY_NS, HOUR_NS, from_datetime, to_datetime

# Station, day of year, hour in GPS time (a to x; 0 is the whole day), year, kind.
_FILE_NAME = re.compile(
    r"([0-9a-z]{4})([0-9]{3})([a-x0])\.([0-9]{2})([dongqlp])(\.tar)?(\.gz|\.z)?", re.IGNORECASE
)


@dataclass(frozen=True)
class GeonetFile:
    name: str
    station: str
    start_ns: int
    length_ns: int
    navigation: bool

    @classmethod
    def named(cls, name: str) -> GeonetFile | None:
        """None unless this is a name of the form ssssDDDh.YYd.gz."""
        if (parts := _FILE_NAME.fullmatch(name)) is None:
            return None
        station, day, hour, year, kind = (part.lower() for part in parts.groups()[:5])
        start_ns = from_datetime(datetime(2000 + int(year), 1, 1) + timedelta(int(day) - 1))
        if hour != "0":
            start_ns += (ord(hour) - ord("a")) * HOUR_NS
        return cls(name, station, start_ns, DAY_NS if hour == "0" else HOUR_NS, kind not in "do")

    def covers(self, time_ns: int) -> bool:
        return self.start_ns <= time_ns < self.start_ns + self.length_ns


def hours_of(start_ns: int, end_ns: int) -> range:
    """The start of every hour of GPS time that holds a part of this span."""
    return range(start_ns // HOUR_NS * HOUR_NS, end_ns + 1, HOUR_NS)


def day_folder(time_ns: int) -> str:
    """The GPS day changes at 09:00 JST, so a morning's files lie in two of these."""
    return to_datetime(time_ns).strftime("%Y/%j")


def choose_files(names: Iterable[str], station: str, hours: Iterable[int]) -> list[GeonetFile]:
    """The station's files for these hours: hourly ones, and a daily one for an hour without."""
    files = [GeonetFile.named(name) for name in sorted(names)]
    own = [file for file in files if file and file.station == station.lower()]
    chosen: dict[GeonetFile, None] = {}
    for hour_ns in hours:
        for navigation in (False, True):
            covering = [f for f in own if f.navigation == navigation and f.covers(hour_ns)]
            hourly = [file for file in covering if file.length_ns == HOUR_NS]
            # Navigation may come as one file per system; observations only come twice.
            chosen |= dict.fromkeys((hourly or covering)[: None if navigation else 1])
    return list(chosen)


def files_in_folder(folder: Path, station: str, start_ns: int, end_ns: int) -> list[Path]:
    """The station's files for this span, however they are arranged below the folder."""
    paths = {
        path.name: path for path in folder.rglob("*") if path.name[:4].lower() == station.lower()
    }
    return [paths[file.name] for file in choose_files(paths, station, hours_of(start_ns, end_ns))]
