"""The names and contents of the files of GEONET, GSI's network of permanent stations.

A name is only a hint: GSI's web page joins several hours into a file named for the first hour.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path

from processing.basics.errors import HyokoError
from processing.formats.join import short_name
from processing.formats.load import load_contents
from processing.formats.selection import Selection
from processing.gnss.time import DAY_NS, HOUR_NS, SECOND_NS, from_datetime, to_datetime

# Station, day of year, hour in GPS time (a to x; 0 is the whole day), year, kind.
_FILE_NAME = re.compile(
    r"([0-9a-z]{4})([0-9]{3})([a-x0])\.([0-9]{2})([dongqlp])(\.tar)?(\.gz|\.z)?", re.IGNORECASE
)
_OBSERVATION_ENDINGS = ("d.gz", "o.gz")
_NAVIGATION_ENDINGS = ("N.tar.gz", "n.gz", "g.gz", "q.gz")
_TICK_NS = 30 * SECOND_NS
_EPOCHS_ONLY = Selection(_TICK_NS / SECOND_NS, systems=())
_EPHEMERIS_LIFE_NS = 2 * HOUR_NS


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
    selected: dict[GeonetFile, None] = {}
    for hour_ns in hours:
        for navigation in (False, True):
            covering = [f for f in own if f.navigation == navigation and f.covers(hour_ns)]
            hourly = [file for file in covering if file.length_ns == HOUR_NS]
            # Navigation may be one file per system. A second observation file is a duplicate.
            selected |= dict.fromkeys((hourly or covering)[: None if navigation else 1])
    return list(selected)


def expected_names(station: str, hour_ns: int, *, navigation: bool) -> list[str]:
    """What GSI's server may call the station's file for this hour, the usual name first."""
    hour = to_datetime(hour_ns)
    return [
        f"{spelling}{hour:%j}{letter}.{hour:%y}{ending}"
        for spelling in dict.fromkeys([station.upper(), station.lower()])
        for letter in (chr(ord("a") + hour.hour), "0")
        for ending in (_NAVIGATION_ENDINGS if navigation else _OBSERVATION_ENDINGS)
    ]


def may_hold(names: Iterable[str], station: str, hours: Sequence[int]) -> list[GeonetFile]:
    """The station's files that may contain these ascending hours, if hours were joined.

    These are the files that start up to a day earlier, and the last file before them.
    """
    files = (GeonetFile.named(name) for name in sorted(names))
    own = [file for file in files if file and file.station == station.lower() and hours]
    earlier_ns = [file.start_ns for file in own if file.start_ns <= hours[0] - DAY_NS]
    return [file for file in own if max(earlier_ns, default=0) <= file.start_ns <= hours[-1]]


@dataclass(frozen=True)
class _GeonetFileContents:
    path: Path
    named: GeonetFile | None
    station: str  # empty for ephemerides, which apply to any station
    ticks: frozenset[int] = frozenset()  # the times of its epochs
    ephemeris_hours: frozenset[int] = frozenset()


class GeonetStationFiles:
    """The files of one station for these hours, anywhere below the folder."""

    def __init__(self, folder: Path, station: str, hours: Iterable[int]) -> None:
        self._hours = sorted(hours)
        paths = {p.name: p for p in folder.rglob("[!.]*") if p.is_file()} if self._hours else {}
        names = [file.name for file in may_hold(paths, station, self._hours)]
        names += sorted(name for name in paths if not GeonetFile.named(name))
        files = [_read_file_contents(paths[name], *_size_and_mtime(paths[name])) for name in names]
        self._files = [file for file in files if file.station in ("", station.lower())]

    def paths(self) -> list[Path]:
        """The ephemerides, and the fewest files that give every epoch."""
        selected: dict[Path, None] = {}
        for hour_ns in self._hours:
            lacking = _ticks_of(hour_ns, HOUR_NS)
            for file in sorted(self._files, key=lambda h: (-len(h.ticks & lacking), len(h.ticks))):
                if file.ticks & lacking:
                    selected[file.path], lacking = None, lacking - file.ticks
            selected |= dict.fromkeys(file.path for file in self._navigation(hour_ns))
        return list(selected)

    def has_observations(self, hour_ns: int) -> bool:
        """Whether all epochs of the hour exist, or its own file does (no better file will come)."""
        ticks = _ticks_of(hour_ns, HOUR_NS)
        return not ticks.difference(*(file.ticks for file in self._files)) or any(
            file.named and file.named.covers(hour_ns) and file.ticks & ticks for file in self._files
        )

    def has_ephemerides(self, hour_ns: int) -> bool:
        return bool(self._navigation(hour_ns))

    def lacking_hours(self) -> list[int]:
        whole = (h for h in self._hours if self.has_observations(h) and self.has_ephemerides(h))
        return sorted(set(self._hours).difference(whole))

    def _navigation(self, hour_ns: int) -> list[_GeonetFileContents]:
        """A navigation file covers the same hours as the observation file that it came with."""
        ticks = _ticks_of(hour_ns, HOUR_NS)
        starts_ns = {
            file.named.start_ns if file.named else min(file.ticks) * _TICK_NS // HOUR_NS * HOUR_NS
            for file in self._files
            if file.ticks & ticks
        }
        return [
            file
            for file in self._files
            if hour_ns in file.ephemeris_hours
            or (file.named and file.named.navigation and file.named.start_ns in starts_ns)
        ]


def files_in_folder(folder: Path, station: str, start_ns: int, end_ns: int) -> list[Path]:
    """The station's files for this span, however they are arranged below the folder."""
    return GeonetStationFiles(folder, station, hours_of(start_ns, end_ns)).paths()


def _size_and_mtime(path: Path) -> tuple[int, int]:
    stat = path.stat()
    return stat.st_size, stat.st_mtime_ns


@lru_cache(256)
def _read_file_contents(path: Path, *stamp: int) -> _GeonetFileContents:
    """An unreadable file is assumed to match its name, so that loading it reports the error."""
    named = GeonetFile.named(path.name)
    if named and named.navigation:
        own_hours = hours_of(named.start_ns, named.start_ns + named.length_ns - 1)
        return _GeonetFileContents(path, named, "", ephemeris_hours=frozenset(own_hours))
    try:
        contents = load_contents([path], _EPOCHS_ONLY)
    except HyokoError:
        if named is None:
            return _GeonetFileContents(path, None, "")
        return _GeonetFileContents(
            path, named, named.station, _ticks_of(named.start_ns, named.length_ns)
        )
    ticks = frozenset(((contents.observations.epoch_ns + SECOND_NS) // _TICK_NS).tolist())
    hours = frozenset(
        hour_ns
        for toe_ns in set(contents.navigation.kepler["toe_ns"].tolist())
        for hour_ns in hours_of(toe_ns - _EPHEMERIS_LIFE_NS, toe_ns)
    )
    station = _station(contents.observations.station.name, named) if ticks else ""
    return _GeonetFileContents(path, named, station, ticks, hours)


def _station(marker: str, named: GeonetFile | None) -> str:
    """The last four digits of the station number, which the marker name gives in several forms."""
    marker = short_name(marker).lower()
    if named and not re.fullmatch(r"\d{4,6}", marker):
        return named.station
    return marker[-4:] or "none"


def _ticks_of(start_ns: int, length_ns: int) -> frozenset[int]:
    return frozenset(range(start_ns // _TICK_NS, (start_ns + length_ns) // _TICK_NS))
