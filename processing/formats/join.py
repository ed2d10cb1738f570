"""Joins pieces of one station's observations, which may overlap and be in any order."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from processing.basics.arrays import Bools, Ints
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text, TranslatedStr
from processing.gnss.observations import ROW_COLUMNS, Observations, Station
from processing.gnss.time import SECOND_NS, to_iso

_SAME_EPOCH_NS = 1000  # RINEX rounds its time tags
_SAME_TICK_NS = SECOND_NS // 25  # two receivers' tags for one tick are closer than this
_SAME_CODE_M = 0.1
_SAME_POSITION_M = 200.0  # headers hold single-point positions
_LONG_NAME = re.compile(r"(\w{4})\d\d[A-Z]{3}")
_STRAY_EPOCHS = 0.01  # fraction of a file's epochs that may conflict within one set-up

_PIECE = Text("piece {number}", "{number}番目のデータ")
_PARTS_OF = Text("parts of {first}", "{first} の前後")
_BOTH = Text("{first} and {second}", "{first} と {second}")
_NOT_ONE = Text(
    "{pieces} are not from one set-up: {difference}. Give one station's files at a time.",
    "{pieces} は同じ据付のデータではありません（{difference}）。1点分ずつ指定してください。",
)
_MARKER = Text("the marker is {old!r}, then {new!r}", "点名が {old!r} から {new!r} に変わります")
_ANTENNA = Text(
    "the antenna is {old!r}, then {new!r}", "アンテナが {old!r} から {new!r} に変わります"
)
_OFFSET = Text(
    "the antenna {way} is {old:.4f} m, then {new:.4f} m",
    "{way}が {old:.4f} m から {new:.4f} m に変わります",
)
_DIRECTIONS_JA = {
    "height": "アンテナ高",
    "east": "アンテナの東方向の偏位",
    "north": "アンテナの北方向の偏位",
}
_APART = Text("the positions are {apart:.0f} m apart", "位置が {apart:.0f} m 離れています")
_MEASUREMENTS = Text("they hold different measurements for {when}", "{when} の観測値が一致しません")
_SERIAL = Text(
    "its antenna's serial number is {new!r}; the earlier {old!r} was used.",
    "アンテナの製造番号が {new!r} ですが、先のデータの {old!r} を使用しました。",
)
_SAME_DATA = Text(
    "{first} and {second} are the same data in two forms. Where both have it, the first was used.",
    "{first} と {second} は形式が違うだけの同じデータです。重なる時間は前者を使用しました。",
)
_TWO_VERSIONS = Text(
    "{count} epochs come twice with different measurements, the first at {when}; left out.",
    "観測値の異なる同じ時刻のエポックが{count}件あり、除外しました（最初は {when}）。",
)
_DIFFERENT_COPIES = Text(
    "{count} measurements that come twice differ, the first at {when}; one of each was used.",
    "重複する観測値のうち{count}件が一致しません（最初は {when}）。一方を使用しました。",
)


def no_observations(station: Station) -> Observations:
    types = ("i8", "i4", "i2", "S2", "f8", "f8", "f4", "f4", "u1")
    return Observations(station, *(np.zeros(0, name) for name in types))  # type: ignore[arg-type]


def join_observations(parts: Sequence[Observations], *, names: Sequence[str] = ()) -> Observations:
    """Every epoch once, in order. `names` says where each part is from, for the messages."""
    names = names or [TranslatedStr(_PIECE.format(number=n)) for n, _ in enumerate(parts, 1)]
    named = zip(parts, names, strict=True)
    filled = sorted((pair for pair in named if len(pair[0].epoch_ns)), key=_first_epoch_ns)
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    if not filled:
        return replace(no_observations(parts[0].station if parts else Station()), notes=(*notes,))
    pieces, sources = zip(*filled, strict=True)
    first_epochs = np.cumsum([0] + [len(piece.epoch_ns) for piece in pieces], dtype=np.int32)
    joined = Observations(
        station=_one_station([piece.station for piece in pieces], sources, notes),
        epoch_ns=np.concatenate([piece.epoch_ns for piece in pieces]),
        epoch_index=np.concatenate(
            [piece.epoch_index + first for piece, first in zip(pieces, first_epochs, strict=False)]
        ),
        glonass_channels={k: v for piece in pieces for k, v in piece.glonass_channels.items()},
        notes=tuple(notes),
        **{name: np.concatenate([getattr(p, name) for p in pieces]) for name in ROW_COLUMNS},
    )
    if (np.diff(joined.epoch_ns) > _SAME_EPOCH_NS).all():
        return joined
    return _in_order(joined, np.repeat(np.array(sources, dtype=object), np.diff(first_epochs)))


def set_up_difference(first: Station, second: Station) -> str:
    """Why these are not one set-up over one mark; empty when they may be."""
    if first.name and second.name and short_name(first.name) != short_name(second.name):
        return TranslatedStr(_MARKER.format(old=first.name, new=second.name))
    models = [station.antenna.upper().removesuffix("NONE").split() for station in (first, second)]
    if all(models) and models[0] != models[1]:
        return TranslatedStr(_ANTENNA.format(old=first.antenna, new=second.antenna))
    if not (_has_header(first) and _has_header(second)):
        return ""
    for direction, japanese in _DIRECTIONS_JA.items():
        before_m, after_m = (
            getattr(station, f"antenna_{direction}_m") for station in (first, second)
        )
        if abs(before_m - after_m) > 1e-4:
            return TranslatedStr(
                _OFFSET.format(way=Text(direction, japanese), old=before_m, new=after_m)
            )
    if first.position_xyz_m and second.position_xyz_m:
        apart_m = math.dist(first.position_xyz_m, second.position_xyz_m)
        if apart_m > _SAME_POSITION_M:
            return TranslatedStr(_APART.format(apart=apart_m))
    return ""


def _first_epoch_ns(pair: tuple[Observations, str]) -> int:
    return int(pair[0].epoch_ns[0])


def short_name(name: str) -> str:
    """AIRA for the long station name AIRA00JPN; any other name in capitals."""
    match = _LONG_NAME.fullmatch(name.upper())
    return match[1] if match else name.upper()


def _one_station(stations: Sequence[Station], names: Sequence[str], notes: list[str]) -> Station:
    """The first header, with its blanks filled from later ones."""
    known = stations[0]
    for station, name in zip(stations, names, strict=True):
        if difference := set_up_difference(known, station):
            raise _not_one_station(names[0], name, difference)
        old, new = known.antenna_serial, station.antenna_serial
        if old and new and old != new:
            note = TranslatedStr(at_place(name, _SERIAL.format(old=old, new=new)))
            if note not in notes:
                notes.append(note)
        blanks = [field.name for field in fields(known) if not getattr(known, field.name)]
        known = replace(known, **{blank: getattr(station, blank) for blank in blanks})
    heights_m = [station.antenna_height_m for station in stations if _has_header(station)] or [0.0]
    stated_m = next((value for value in heights_m if not math.isnan(value)), math.nan)
    return replace(known, antenna_height_m=stated_m)


def _has_header(station: Station) -> bool:
    """False for a raw log, which has no set-up information."""
    return any([station.name, station.antenna, station.position_xyz_m, station.antenna_height_m])


def _in_order(joined: Observations, sources: np.ndarray) -> Observations:
    """Sort and merge. A repeated epoch gets all signals, with values from the fuller copy."""
    row_counts = np.bincount(joined.epoch_index, minlength=len(joined.epoch_ns))
    by_time = np.argsort(joined.epoch_ns, kind="stable")
    is_new = np.diff(joined.epoch_ns[by_time], prepend=-SECOND_NS) > _SAME_EPOCH_NS
    instant = np.empty(len(by_time), np.int32)
    instant[by_time] = np.cumsum(is_new) - 1
    kept = np.lexsort((-row_counts, instant))[is_new]

    interleaved = (np.diff(joined.epoch_ns[kept]) < _SAME_TICK_NS) & (np.diff(kept) != 1)
    if interleaved.sum() > 2:  # a join or a clock reset may cause one or two
        return _without_copy(joined, sources, kept[:-1][interleaved], kept[1:][interleaved])
    keys = instant[joined.epoch_index].astype(np.int64) << 32 | _tracks(joined)
    order = np.lexsort((-row_counts[joined.epoch_index], keys))
    epochs, repeated = joined.epoch_index[order], np.diff(keys[order]) == 0
    differing = repeated & (np.abs(np.diff(joined.code_m[order])) > _SAME_CODE_M)
    firsts, seconds = epochs[:-1][differing], epochs[1:][differing]
    if len(firsts):
        when, clashing = to_iso(joined.epoch_ns[firsts[0]]), np.unique(instant[firsts])
        is_isolated = len(kept) > 2 and len(clashing) <= max(1, _STRAY_EPOCHS * len(kept))
        if is_isolated and (sources[firsts] == sources[seconds]).all():
            note = at_place(
                sources[firsts[0]], _TWO_VERSIONS.format(count=len(clashing), when=when)
            )
            return _in_order_without(joined, sources, np.isin(instant, clashing), note)
        if differing.sum() > repeated.sum() / 4:
            return _without_copy(joined, sources, firsts, seconds)
        note = at_place(sources[seconds[0]], _DIFFERENT_COPIES.format(count=len(firsts), when=when))
        joined = replace(joined, notes=(*joined.notes, TranslatedStr(note)))
    rows = order[np.concatenate([[True], ~repeated])[: len(order)]]
    rows = rows[np.lexsort((rows, joined.satellite[rows], instant[joined.epoch_index[rows]]))]
    ordered = joined.select_rows(rows)
    return replace(
        ordered, epoch_ns=joined.epoch_ns[kept], epoch_index=instant[ordered.epoch_index]
    )


def _without_copy(
    joined: Observations, sources: np.ndarray, firsts: Ints, seconds: Ints
) -> Observations:
    """Resolve these conflicting pairs of epochs by dropping the copy, or raise.

    They can be from one receiver only if a converter shifted the time tags, and every code by the
    same amount.
    """
    pair = firsts[len(firsts) // 2], seconds[len(firsts) // 2]
    one, other = sorted(pair, key=lambda epoch: -int((joined.epoch_index == epoch).sum()))
    rows = [joined.select_rows(joined.epoch_index == epoch) for epoch in (one, other)]
    _, in_one, in_other = np.intersect1d(_tracks(rows[0]), _tracks(rows[1]), return_indices=True)
    shifts_m = rows[0].code_m[in_one] - rows[1].code_m[in_other]
    shifts_m = shifts_m[np.isfinite(shifts_m)]
    if sources[one] == sources[other] or len(shifts_m) < 4 or np.ptp(shifts_m) > _SAME_CODE_M:
        difference = TranslatedStr(_MEASUREMENTS.format(when=to_iso(joined.epoch_ns[firsts[0]])))
        raise _not_one_station(sources[firsts[0]], sources[seconds[0]], difference)
    used_ns = np.sort(joined.epoch_ns[sources == sources[one]])
    after = np.searchsorted(used_ns, joined.epoch_ns - _SAME_TICK_NS).clip(max=len(used_ns) - 1)
    copied = (sources == sources[other]) & (
        np.abs(used_ns[after] - joined.epoch_ns) < _SAME_TICK_NS
    )
    note = _SAME_DATA.format(first=sources[one], second=sources[other])
    return _in_order_without(joined, sources, copied, note)


def _in_order_without(
    joined: Observations, sources: np.ndarray, dropped: Bools, why: Text
) -> Observations:
    rest = joined.select_rows(~dropped[joined.epoch_index]).select_epochs(~dropped)
    return _in_order(replace(rest, notes=(*rest.notes, TranslatedStr(why))), sources[~dropped])


def _tracks(observations: Observations) -> Ints:
    return np.asarray(
        observations.satellite.astype(np.int64) << 16 | observations.signal.view("<u2")
    )


def _not_one_station(first: str, second: str, difference: str) -> HyokoError:
    pieces = (_PARTS_OF if first == second else _BOTH).format(first=first, second=second)
    return HyokoError(_NOT_ONE.format(pieces=pieces, difference=difference))
