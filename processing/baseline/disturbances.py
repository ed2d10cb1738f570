"""Messages for the crew about what may have disturbed a baseline."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from processing.baseline.differencing.antenna_movement import Movement
from processing.baseline.differencing.differences import Differences
from processing.baseline.lost_time import clock_time
from processing.baseline.robust_statistics import rms
from processing.baseline.solve_window import WindowSolution
from processing.baseline.station.model import StationModel
from processing.baseline.station_quality import slips_and_multipath
from processing.baseline.troposphere_model import TERMS
from processing.basics.arrays import Bools, Ints
from processing.basics.text import Text
from processing.gnss.signals import satellite_name

# Above these values a site is not an ordinary open one. They only select advice, and fail no check.
MANY_SLIPS_PER_HOUR = 2.0
STRONG_MULTIPATH_M = 1.0
_ACTIVE_IONOSPHERE_PPM = 5.0
_UNEVEN_TROPOSPHERE_M = 0.015  # of zenith delay, which moves a height by about three times as much
_SHORT_ARC_SHARE = 0.1  # of the longest arc; shorter arcs are often uncertain, and matter little


def describe(
    ends: Mapping[str, tuple[StationModel, Bools]], window: WindowSolution
) -> tuple[Text, ...]:
    """`ends` holds each end's model, and which of its epochs are in the session."""
    messages: list[Text] = []
    for name, (model, epochs) in ends.items():
        messages += model.faults
        slips_per_hour, multipath_m = slips_and_multipath(model, epochs)
        if slips_per_hour > MANY_SLIPS_PER_HOUR:
            messages.append(_SLIPS.format(name=name, rate=slips_per_hour))
        if multipath_m is not None and multipath_m > STRONG_MULTIPATH_M:
            messages.append(_MULTIPATH.format(name=name, size_m=multipath_m))
    noise = window.noise
    if noise.ionosphere_m > max(_ACTIVE_IONOSPHERE_PPM * 1e-6 * noise.length_m, 0.03):
        messages.append(_IONOSPHERE.format(size_cm=100 * noise.ionosphere_m))
    zenith_m = rms(window.estimated.value_m[window.estimated.layout.delays][::TERMS])
    if zenith_m > _UNEVEN_TROPOSPHERE_M:
        messages.append(_TROPOSPHERE.format(size_cm=100 * zenith_m))
    return tuple(messages)


def describe_movement(movement: Movement | None) -> Text | None:
    if movement is None:
        return None
    return _MOVED.format(size_cm=100 * movement.distance_m, time=clock_time(movement.time_ns))


def describe_quarter_cycles(
    window: WindowSolution, ends: Sequence[StationModel], differences: Differences, marks: Ints
) -> list[Text]:
    """Say which satellites were offset, and what was done about it. `marks` is by track."""
    if window.families is None:
        return []
    samples, table = window.samples, window.table
    track = samples.track_of_arc
    quarters, kin, mark = window.families.quarters[track], window.families.kin[track], marks[track]
    pairing = np.zeros(len(track) + 1, dtype=int)
    pairing[samples.arc] = samples.pairing
    is_long = table.epochs > _SHORT_ARC_SHARE * table.epochs.max()
    messages = []
    for index, signals in enumerate(differences.pairings):
        among = pairing[:-1] == index
        off = among & (quarters != 0)
        words = _HALF_APART if (quarters[off] == 2).all() else _QUARTER_APART
        if not off.any():
            words, off = _MAYBE_APART, among & (kin != 0) & is_long
        if off.any():
            # The likely source is the end that flags only these satellites differently.
            flagging = [
                end
                for end, flag in zip(ends, (mark & 1, mark & 2), strict=True)
                if not np.isin(flag[off], flag[among & ~off & is_long]).any()
            ]
            names = [end.station.name for end in flagging or ends]
            name = names[0] if len(names) == 1 else _EITHER.format(base=names[0], rover=names[1])
            satellites = " ".join(map(satellite_name, sorted(set(table.satellite[off].tolist()))))
            messages.append(words.format(name=name, signals=str(signals), satellites=satellites))
    return messages


def warnings(base: StationModel, rover: StationModel, position: Text | None) -> tuple[Text, ...]:
    messages = [position] if position else []
    if left_out := sorted({*base.without_orbit} & {*rover.without_orbit}):
        messages.append(_LEFT_OUT.format(satellites=" ".join(left_out)))
    for end in (base, rover):
        messages += end.faults
        for note in end.antenna.notes if end.antenna else ():
            messages.append(_OF_END.format(name=end.station.name, note=note))
    return tuple(messages)


_OF_END = Text("{name}: {note}", "{name}：{note}")
_EITHER = Text("{base} or {rover}", "{base} 又は {rover}")
_QUARTER_APART = Text(
    "{name} mixes two signals in {signals}: {satellites} lie a quarter cycle from the other "
    "satellites. The offset was measured and taken out.",
    "{name} の {signals} には2種類の信号が混在し、{satellites} の位相が他の衛星と1/4サイクル"
    "ずれています。ずれを観測値から求めて補正しました。",
)
_HALF_APART = Text(
    "{name} mixes two signals in {signals}: {satellites} lie half a cycle from the other "
    "satellites. The offset was measured and taken out.",
    "{name} の {signals} には2種類の信号が混在し、{satellites} の位相が他の衛星と1/2サイクル"
    "ずれています。ずれを観測値から求めて補正しました。",
)
_MAYBE_APART = Text(
    "{name} may mix two signals in {signals}: {satellites} may lie a quarter cycle from the other "
    "satellites. The data cannot tell for sure, so their cycles were counted apart.",
    "{name} の {signals} には2種類の信号が混在し、{satellites} の位相が他の衛星と1/4サイクル"
    "ずれている可能性があります。観測値からは断定できないため、補正せず別々に扱いました。",
)
_SLIPS = Text(
    "{name} keeps losing lock ({rate:.0f} slips per satellite and hour): "
    "look for branches, wires, radio noise or a loose cable.",
    "{name} でサイクルスリップが多発しています（1衛星1時間あたり{rate:.0f}回）。"
    "枝葉、電線、電波障害、ケーブルの緩みを確認してください。",
)
_MULTIPATH = Text(
    "{name} has strong reflections ({size_m:.1f} m): look for walls, fences, vehicles or water.",
    "{name} はマルチパスが強い状態です（{size_m:.1f} m）。壁、柵、車両、水面を確認してください。",
)
_IONOSPHERE = Text(
    "The ionosphere was disturbed: it differed by {size_cm:.0f} cm between the ends.",
    "電離層が乱れていました（両端の差 {size_cm:.0f} cm）。",
)
_TROPOSPHERE = Text(
    "The troposphere was uneven: its delay differed by {size_cm:.0f} cm between the ends.",
    "大気の状態が不均一でした（両端の天頂遅延の差 {size_cm:.0f} cm）。",
)
_MOVED = Text(
    "One of the antennas moved by about {size_cm:.0f} cm at {time} JST.",
    "{time} ごろ、どちらかのアンテナが約 {size_cm:.0f} cm 動きました。",
)
_LEFT_OUT = Text(
    "Left out as unhealthy or without an ephemeris: {satellites}.",
    "不健康または放送暦がないため使用しなかった衛星: {satellites}。",
)
