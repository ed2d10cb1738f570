"""偏心補正: reduces baselines from a mark's other places to its station in the network.

The height of the offset comes from the levelling and the geoid, so a repeat still checks the
height. Its north and east come from the baselines themselves, so those are checked no more.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.basics.arrays import Floats
from processing.gnss.geodesy import to_geodetic, to_xyz
from processing.gnss.geoid import Geoid
from processing.network.coordinates import rise_m
from processing.network.plan.job import Job
from processing.network.results import JobBaseline, JobSession, PlaceOffset
from processing.network.sessions.observed_positions import ObservedPosition
from processing.rules.rounding import half_up

_BASELINE_SIGMA_M = 0.01
_FROM_GEONET_SIGMA_M = 0.1  # the published positions of two stations fit each other to this
_PSEUDORANGE_SIGMA_M = 3.0


def place_offsets(
    job: Job,
    geoid: Geoid,
    sessions: Mapping[str, JobSession],
    lines: Sequence[JobBaseline],
    positions: Mapping[str, ObservedPosition],
) -> list[PlaceOffset]:
    """One for each other place that has a position. `positions` are those that can be trusted."""
    station_of = {s.other_place: s.record.point for s in sessions.values() if s.other_place}
    if not station_of:
        return []
    xyz_m = _positions_of_places(sessions, lines, positions)
    carried = {sessions[name].place for name, position in positions.items() if position.origin}
    offsets = []
    for place, station in station_of.items():
        if place not in xyz_m:
            continue
        # If the station itself has no data, any position near it serves.
        station_m = xyz_m.setdefault(station, xyz_m[place])
        *station_deg, station_height_m = to_geodetic(station_m)
        latitude_deg, longitude_deg, height_m = to_geodetic(xyz_m[place])
        own_m, main_m = rise_m(job.eccentric_at(place)), rise_m(job.eccentric_at(station))
        levelled_m = None if own_m is None or main_m is None else half_up(own_m - main_m, 3)
        geoid_m = geoid.height_m(latitude_deg, longitude_deg)
        geoid_m = half_up(geoid_m - geoid.height_m(station_deg[0], station_deg[1]), 3)
        if levelled_m is not None:
            height_m = station_height_m + levelled_m + geoid_m
        offset_m = (to_xyz(latitude_deg, longitude_deg, height_m) - station_m).round(3)
        is_located = {place, station} <= carried
        offsets.append(PlaceOffset(place, station, levelled_m, geoid_m, offset_m, is_located))
    return offsets


def reduce_to_stations(
    lines: Sequence[JobBaseline], sessions: Mapping[str, JobSession], offsets: Sequence[PlaceOffset]
) -> list[JobBaseline]:
    by_place = {each.place: each for each in offsets}
    if not by_place:
        return list(lines)
    return [
        replace(
            line,
            start_offset=by_place.get(sessions[line.start_session].place),
            end_offset=by_place.get(sessions[line.end_session].place),
        )
        for line in lines
    ]


def _positions_of_places(
    sessions: Mapping[str, JobSession],
    lines: Sequence[JobBaseline],
    positions: Mapping[str, ObservedPosition],
) -> dict[str, Floats]:
    """Least squares over all FIX baselines, held loosely by each session's own position."""
    lines = [line for line in lines if line.baseline]
    rough = {
        session: ObservedPosition(end.xyz_m)
        for line in lines
        for session, end in (
            (line.start_session, line.solved.base),
            (line.end_session, line.solved.rover),
        )
    }
    placed = {sessions[name].place for name in positions}
    known = {name: each for name, each in rough.items() if sessions[name].place not in placed}
    known |= positions
    approximate_m = {sessions[name].place: each.xyz_m for name, each in known.items()}
    row = {place: number for number, place in enumerate(approximate_m)}
    normal, right = np.zeros((len(row), len(row))), np.zeros((len(row), 3))
    for name, position in known.items():
        place = sessions[name].place
        weight = (_FROM_GEONET_SIGMA_M if position.origin else _PSEUDORANGE_SIGMA_M) ** -2
        normal[row[place], row[place]] += weight
        right[row[place]] += weight * (position.xyz_m - approximate_m[place])
    for line in lines:
        if line.fixed and line.start_session in known and line.end_session in known:
            start, end = sessions[line.start_session].place, sessions[line.end_session].place
            misfit_m = line.solved.whole.vector_m - (approximate_m[end] - approximate_m[start])
            ends, signs = [row[start], row[end]], np.array([-1, 1])
            normal[np.ix_(ends, ends)] += np.outer(signs, signs) / _BASELINE_SIGMA_M**2
            right[ends] += np.outer(signs, misfit_m) / _BASELINE_SIGMA_M**2
    shifts_m = np.linalg.solve(normal, right)
    return {place: approximate_m[place] + shifts_m[number] for place, number in row.items()}
