"""Pieces of one station's data, in any order and overlapping, made into one."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from processing.basics.arrays import Ints
from processing.basics.errors import HyokoError
from processing.gnss.observations import ROW_COLUMNS, Observations, Station
from processing.gnss.time import SECOND_NS, to_iso

_SAME_EPOCH_NS = 1000  # RINEX rounds its time tags
_SAME_TICK_NS = SECOND_NS // 25  # two receivers' tags for one tick are closer than this
_SAME_CODE_M = 0.1
_SAME_PLACE_M = 200.0  # headers hold single-point positions
_LONG_NAME = re.compile(r"(\w{4})\d\d[A-Z]{3}")


def no_observations(station: Station) -> Observations:
    types = ("i8", "i4", "i2", "S2", "f8", "f8", "f4", "f4", "u1")
    return Observations(station, *(np.zeros(0, name) for name in types))  # type: ignore[arg-type]


def join_observations(parts: Sequence[Observations], *, names: Sequence[str] = ()) -> Observations:
    """Every epoch once, in order. `names` says where each part is from, for the messages."""
    named = zip(parts, names or [f"piece {n}" for n, _ in enumerate(parts, 1)], strict=True)
    filled = sorted((pair for pair in named if len(pair[0].epoch_ns)), key=_first_epoch_ns)
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    if not filled:
        return replace(no_observations(parts[0].station if parts else Station()), notes=notes)
    pieces, sources = zip(*filled, strict=True)
    first_epochs = np.cumsum([0] + [len(piece.epoch_ns) for piece in pieces], dtype=np.int32)
    joined = Observations(
        station=_one_station([piece.station for piece in pieces], sources),
        epoch_ns=np.concatenate([piece.epoch_ns for piece in pieces]),
        epoch_index=np.concatenate(
            [piece.epoch_index + first for piece, first in zip(pieces, first_epochs, strict=False)]
        ),
        glonass_channels={k: v for piece in pieces for k, v in piece.glonass_channels.items()},
        notes=notes,
        **{name: np.concatenate([getattr(p, name) for p in pieces]) for name in ROW_COLUMNS},
    )
    if (np.diff(joined.epoch_ns) > _SAME_EPOCH_NS).all():
        return joined
    return _in_order(joined, np.repeat(np.array(sources, dtype=object), np.diff(first_epochs)))


def set_up_difference(first: Station, second: Station) -> str:
    """Why these are not one set-up over one mark; empty when they may be."""
    if first.name and second.name and short_name(first.name) != short_name(second.name):
        return f"the marker is {first.name!r}, then {second.name!r}"
    models = [station.antenna.upper().removesuffix("NONE").split() for station in (first, second)]
    if all(models) and models[0] != models[1]:
        return f"the antenna is {first.antenna!r}, then {second.antenna!r}"
    if not all(s.name or s.antenna or s.position_xyz_m for s in (first, second)):
        return ""  # a raw log says nothing of its set-up
    for way in ("height", "east", "north"):
        before_m, after_m = (getattr(station, f"antenna_{way}_m") for station in (first, second))
        if abs(before_m - after_m) > 1e-4:
            return f"the antenna {way} is {before_m:.4f} m, then {after_m:.4f} m"
    if first.position_xyz_m and second.position_xyz_m:
        apart_m = math.dist(first.position_xyz_m, second.position_xyz_m)
        if apart_m > _SAME_PLACE_M:
            return f"the positions are {apart_m:.0f} m apart"
    return ""


def _first_epoch_ns(pair: tuple[Observations, str]) -> int:
    return int(pair[0].epoch_ns[0])


def short_name(name: str) -> str:
    """AIRA for the long station name AIRA00JPN; any other name in capitals."""
    match = _LONG_NAME.fullmatch(name.upper())
    return match[1] if match else name.upper()


def _one_station(stations: Sequence[Station], names: Sequence[str]) -> Station:
    """The first header, with its blanks filled from later ones."""
    known = stations[0]
    for station, name in zip(stations, names, strict=True):
        if difference := set_up_difference(known, station):
            raise _not_one_station(names[0], name, difference)
        blanks = [field.name for field in fields(known) if not getattr(known, field.name)]
        known = replace(known, **{blank: getattr(station, blank) for blank in blanks})
    return known


def _in_order(joined: Observations, source_of_epoch: np.ndarray) -> Observations:
    """Of an epoch that came twice, the fuller copy is kept."""
    row_counts = np.bincount(joined.epoch_index, minlength=len(joined.epoch_ns))
    by_time = np.argsort(joined.epoch_ns, kind="stable")
    is_new = np.diff(joined.epoch_ns[by_time], prepend=-SECOND_NS) > _SAME_EPOCH_NS
    instant = np.empty(len(by_time), np.int32)
    instant[by_time] = np.cumsum(is_new) - 1
    kept = np.lexsort((-row_counts, instant))[is_new]

    if clash := _clash(joined, instant, kept):
        when = to_iso(joined.epoch_ns[clash[0]])
        difference = f"they hold different measurements for {when}"
        raise _not_one_station(source_of_epoch[clash[0]], source_of_epoch[clash[1]], difference)
    rows = np.flatnonzero(kept[instant[joined.epoch_index]] == joined.epoch_index)
    ordered = joined.select_rows(rows[np.argsort(instant[joined.epoch_index[rows]], kind="stable")])
    return replace(
        ordered, epoch_ns=joined.epoch_ns[kept], epoch_index=instant[ordered.epoch_index]
    )


def _clash(joined: Observations, instant: Ints, kept: Ints) -> tuple[int, int] | None:
    """Two epochs that one receiver cannot both have measured."""
    interleaved = (np.diff(joined.epoch_ns[kept]) < _SAME_TICK_NS) & (np.diff(kept) != 1)
    if interleaved.sum() > 2:  # a seam or a clock reset may make one or two
        first = np.argmax(interleaved)
        return kept[first], kept[first + 1]
    track = joined.satellite.astype(np.int64) << 16 | joined.signal.view("<u2")
    keys = instant[joined.epoch_index].astype(np.int64) << 32 | track
    order = np.argsort(keys, kind="stable")
    epochs = joined.epoch_index[order]
    repeated = (np.diff(keys[order]) == 0) & (np.diff(epochs) != 0)
    differing = repeated & (np.abs(np.diff(joined.code_m[order])) > _SAME_CODE_M)
    if differing.sum() > repeated.sum() / 4:
        first = np.argmax(differing)
        return epochs[first], epochs[first + 1]
    return None


def _not_one_station(first: str, second: str, difference: str) -> HyokoError:
    pieces = f"parts of {first}" if first == second else f"{first} and {second}"
    return HyokoError(
        f"{pieces} are not from one set-up: {difference}. Give one station's files at a time."
    )
