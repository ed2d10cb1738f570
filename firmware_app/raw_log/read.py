"""Reads the raw log by GNSS time, also while it is being written."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from drivers.families import FAMILIES
from drivers.receiver_reports import Receiver
from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import Segment, extend_spans, list_segments
from processing.formats.join import join_observations
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.null_antenna import is_null_antenna
from processing.gnss.observations import TAG_TOLERANCE_NS, Observations, Station
from processing.gnss.time import DAY_NS, SECOND_NS, Span

__all__ = [
    "EPHEMERIS_LEAD_NS",
    "Segment",
    "logged_receiver",
    "logged_spans",
    "read_window",
    "segments_covering",
]

EPHEMERIS_LEAD_NS = min(family.ephemeris_lead_ns for family in FAMILIES)

# More than the longest lock time that RAWX counts, and than two rounds of subframes.
_RUN_UP_NS = 90 * SECOND_NS
_CACHED_INTERVAL_S = 10  # at a shorter one, hours of decoded segments would fill a Pi's memory
_CACHED_SEGMENTS = 160  # a day

_Channels = tuple[tuple[int, int], ...]  # pairs of a GLONASS satellite and its channel


def segments_covering(folder: DataFolder, start_ns: int, end_ns: int | None) -> list[Segment]:
    """The segments with an epoch in the window, and any segments without epochs between them."""
    segments = list_segments(folder, end_ns)
    inside = [
        at for at, segment in enumerate(segments) if _overlaps_window(segment, start_ns, end_ns)
    ]
    consecutive = segments[inside[0] : inside[-1] + 1] if inside else []
    return [
        segment
        for segment in consecutive
        if not segment.spans or _overlaps_window(segment, start_ns, end_ns)
    ]


def logged_spans(folder: DataFolder) -> list[Span]:
    """The runs of epochs at most 30 s apart, in order of time."""
    spans: list[Span] = []
    for first_ns, last_ns in sorted(s for segment in list_segments(folder) for s in segment.spans):
        if not spans or last_ns > spans[-1][1]:
            extend_spans(spans, [(max(first_ns, spans[-1][1]) if spans else first_ns, last_ns)])
    return spans


def logged_receiver(folder: DataFolder, start_ns: int, end_ns: int | None) -> Receiver | None:
    """The receiver that logged this window. It also shows whether it was the simulator."""
    segments = list_segments(folder)
    inside = [
        at for at, segment in enumerate(segments) if _overlaps_window(segment, start_ns, end_ns)
    ]
    for segment in reversed(segments[max(inside[0] - 1, 0) : inside[-1] + 1] if inside else []):
        if receiver := segment.family.last_receiver(_content(segment)):
            return receiver
    return None


def read_window(
    folder: DataFolder, start_ns: int, end_ns: int | None, *, interval_s: float | None = 30
) -> tuple[Observations, Navigation]:
    """Read a window, including both ends, and earlier ephemerides. The data may be empty.

    Decoded segments are cached, so a repeated call during logging reads only the open segment.
    """
    segments = list_segments(folder, end_ns)
    parts: dict[str, Observations] = {}
    navigations, station = [], Station()
    channels: dict[int, int] = {}
    for before, segment in zip([None, *segments], segments, strict=False):
        if not _overlaps_window(segment, start_ns - segment.family.ephemeris_lead_ns, end_ns):
            continue
        inside = _overlaps_window(segment, start_ns, end_ns)
        step_s = interval_s if inside else max(interval_s or 0, _CACHED_INTERVAL_S)
        decode = (
            _decode_cached if segment.closed and (step_s or 0) >= _CACHED_INTERVAL_S else _decode
        )
        observations, navigation = decode(before, segment, step_s, ())
        if lacking := _lacking_channels(observations, channels):
            observations, navigation = decode(before, segment, step_s, lacking)
        channels |= navigation.glonass_channels
        navigations.append(navigation)
        if before and before.family is not segment.family:
            station = Station()
        # Not every segment need have a description of the equipment.
        station = station if observations.station == Station() else observations.station
        if inside:
            parts[str(segment.path)] = replace(observations, station=station)
    # The crew may have changed the antenna's setting in the receiver. Data that the receiver has
    # corrected cannot be joined to data that it has not.
    alike = {
        name: replace(part, station=station)
        for name, part in parts.items()
        if not part.station.antenna
        or is_null_antenna(part.station.antenna) == is_null_antenna(station.antenna)
    }
    joined = join_observations(list(alike.values()), names=list(alike))
    return joined.between(start_ns, end_ns), merge_navigation(navigations)


def _lacking_channels(observations: Observations, known: dict[int, int]) -> _Channels:
    """The known GLONASS channels that a segment needs and does not give itself."""
    lacking = known.keys() - observations.glonass_channels.keys()
    tracked = np.flatnonzero(np.bincount(observations.satellite)).tolist() if lacking else []
    return tuple((satellite, known[satellite]) for satellite in tracked if satellite in lacking)


def _overlaps_window(segment: Segment, start_ns: int, end_ns: int | None) -> bool:
    last_ns = None if end_ns is None else end_ns + TAG_TOLERANCE_NS
    return segment.overlaps(start_ns - TAG_TOLERANCE_NS, last_ns)


def _content(segment: Segment, skip_bytes: int = 0) -> bytes:
    with suppress(FileNotFoundError), segment.path.open("rb") as file:
        file.seek(skip_bytes)
        return file.read(segment.size_bytes - skip_bytes)
    return b""


@lru_cache(maxsize=1)  # for the open segment, which every check and sync reads twice
def _decode(
    before: Segment | None, segment: Segment, interval_s: float | None, channels: _Channels
) -> tuple[Observations, Navigation]:
    """Decode a segment with the end of the previous one, where slips and subframes may begin."""
    run_up, last_before_ns = b"", 0
    family, first_ns = segment.family, segment.spans[0][0]
    if before and before.family is family and _is_just_before(before, first_ns):
        logged_ns = sum(last - first for first, last in before.spans)
        share = (_RUN_UP_NS + (interval_s or 0) * SECOND_NS) / max(logged_ns, 1)
        run_up = _content(before, max(round(before.size_bytes * (1 - share)), 0))
        run_up = run_up[max(run_up.find(family.sync), 0) :]
        last_before_ns = before.spans[-1][1]
    log = family.read([run_up, _content(segment)], interval_s, first_ns, dict(channels))
    own = log.observations.epoch_ns > last_before_ns + SECOND_NS // 1000
    # Select rows first: dropping epochs first would move their slips forward and count them twice.
    observations = log.observations.select_rows(own[log.observations.epoch_index])
    # Damage counts of segments would overlap. The health log reports damage instead.
    return replace(observations.select_epochs(own), notes=()), log.navigation


def _is_just_before(segment: Segment, time_ns: int) -> bool:
    """Data of another day is no run-up: a stream without weeks could not be told from today's."""
    return bool(segment.spans) and 0 < time_ns - segment.spans[-1][1] < DAY_NS


_decode_cached = lru_cache(maxsize=_CACHED_SEGMENTS)(_decode)
