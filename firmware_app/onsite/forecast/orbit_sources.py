"""Collects an orbit for every satellite from whatever the controller holds.

A receiver has ephemerides only for the satellites that it has heard. The others come from the
almanacs in its log, from earlier days, and from GEONET's and the crews' navigation files.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from drivers.geonet import GeonetFile
from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import list_segments, segment_number
from firmware_app.sync.inbox import GEONET, partner_bundles
from processing.basics.arrays import Records
from processing.basics.errors import HyokoError
from processing.formats.load import load_navigation
from processing.formats.ubx.almanac import read_almanac
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.time import DAY_NS
from processing.session.satellite_forecast import ALL_ORBITS, KnownOrbits

_OLDEST_NS = 30 * DAY_NS
_RECENT_SEGMENTS = 8
_SEGMENTS_PER_HOUR = 6
_MOST_FILES = 24  # of each kind, so that the search ends soon when there is no almanac


def known_orbits(folder: DataFolder, today: Navigation, now_ns: int) -> KnownOrbits:
    """Each satellite's orbit that is nearest in time. The search ends when all are known."""
    orbits = KnownOrbits(_nearest(today, now_ns))
    for source in _sources(folder, now_ns):
        navigation = _nearest(merge_navigation([orbits.navigation, source.navigation]), now_ns)
        orbits = KnownOrbits(navigation, {**source.has_l2c, **orbits.has_l2c})
        has_all = all(orbits.count(system) >= count for system, count in ALL_ORBITS.items())
        if has_all and orbits.has_l2c:
            break
    return orbits


def _sources(folder: DataFolder, now_ns: int) -> Iterator[KnownOrbits]:
    """The newest of each kind first. The verdict reports a file that cannot be read."""
    segments = [s for s in list_segments(folder)[::-1] if s.overlaps(now_ns - _OLDEST_NS, now_ns)]
    hourly = [
        segment
        for segment in segments[_RECENT_SEGMENTS:]
        if segment_number(segment.path) % _SEGMENTS_PER_HOUR == 1
    ]
    for segment in (*segments[:_RECENT_SEGMENTS], *hourly[:_MOST_FILES]):
        with suppress(HyokoError, OSError):
            yield _from_file(segment.path, segment.size_bytes, segment.spans[-1][1], is_log=True)
    for time_ns, path in _navigation_files(folder):
        with suppress(HyokoError, OSError):
            yield _from_file(path, path.stat().st_size, time_ns, is_log=False)


def _navigation_files(folder: DataFolder) -> list[tuple[int, Path]]:
    """One GEONET station for each hour and kind of file, and the partners' files."""
    geonet = {
        (named.start_ns, path.name[4:]): path
        for path in sorted((folder.inbox / GEONET).glob("*"))
        if (named := GeonetFile.named(path.name)) and named.navigation
    }
    partners = [
        (bundle.session.start_ns, path)
        for bundle in partner_bundles(folder)
        for path in bundle.navigation_files
    ]
    by_time = [(start_ns, path) for (start_ns, _), path in geonet.items()]
    return [*sorted(by_time)[::-1][:_MOST_FILES], *sorted(partners)[::-1][:_MOST_FILES]]


@lru_cache(maxsize=4 * _MOST_FILES)
def _from_file(path: Path, _size_bytes: int, time_ns: int, *, is_log: bool) -> KnownOrbits:
    navigation = load_navigation([path])
    if not is_log:
        return KnownOrbits(_nearest(navigation, time_ns))
    almanac = read_almanac(path.read_bytes(), time_ns)
    both = merge_navigation([navigation, almanac.orbits])
    return KnownOrbits(_nearest(both, time_ns), almanac.has_l2c)


def _nearest(navigation: Navigation, time_ns: int) -> Navigation:
    def of_each_satellite(records: Records) -> Records:
        age_ns = np.abs(records["toe_ns"] - time_ns)
        records = records[np.argsort(age_ns, kind="stable")[: np.sum(age_ns <= _OLDEST_NS)]]
        return records[np.unique(records["satellite"], return_index=True)[1]]

    return Navigation(of_each_satellite(navigation.kepler), of_each_satellite(navigation.glonass))
