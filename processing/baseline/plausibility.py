"""Detects input that gives a good FIX solution but must be a mistake."""

from __future__ import annotations

import numpy as np

from processing.baseline.result import Baseline
from processing.baseline.station.model import StationModel
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.observations import Station
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId

# The range is from an antenna sunk into its plate to one on a guyed pole.
_LOWEST_M, _HIGHEST_M, _WIDEST_M = -0.2, 6.0, 1.0
_SAME_CODE_M = 0.002  # RINEX rounds to the millimetre; two receivers differ by far more

ANTENNA_PLAUSIBLE = Rule(
    "",
    RuleId.ANTENNA_HEIGHT,
    Text("Antenna height is plausible", "アンテナ高の妥当性"),
    Text(
        "RINEX states it in metres. Correct the header, or give the height that was taped.",
        "RINEX のアンテナ高は m 単位です。ヘッダを訂正するか、"
        "測定したアンテナ高を指定してください。",
    ),
)
_STATED_OFFSET = Text(
    "The antenna at {name} is said to stand {up_m:.3f} m above its mark, {aside_m:.3f} m aside.",
    "{name} のアンテナが、標識の上方 {up_m:.3f} m、側方 {aside_m:.3f} m にあることになっています。",
)
_ONE_RECEIVER = Text(
    "Both ends ({base}, {rover}) hold the very same measurements, so they are one receiver's. "
    "Give the other end its own file.",
    "両端（{base}、{rover}）の観測値が全く同じで、同一の受信機のデータです。"
    "もう一方の端には、その点で観測したファイルを指定してください。",
)


def check_antenna_offsets(baseline: Baseline) -> list[Check]:
    """Return a failed check for each end whose antenna offset is implausible."""
    return [
        ANTENNA_PLAUSIBLE.holds(False).because(
            _STATED_OFFSET.format(
                name=each.name, up_m=each.antenna_height_m, aside_m=each.antenna_aside_m
            )
        )
        for each in (baseline.base.station, baseline.rover.station)
        if is_implausible(each)
    ]


def is_implausible(station: Station) -> bool:
    is_tall = not _LOWEST_M <= station.antenna_height_m <= _HIGHEST_M
    return is_tall or station.antenna_aside_m > _WIDEST_M


def require_two_receivers(base: StationModel, rover: StationModel) -> None:
    """Compare the measurements, so that a copy with another name or header is detected too."""
    if base.measured_code_m is None or rover.measured_code_m is None:
        return
    epochs = np.intersect1d(base.epoch_ns, rover.epoch_ns, return_indices=True)[1:]
    columns = np.intersect1d(base.satellite, rover.satellite, return_indices=True)[1:]
    here_m = base.measured_code_m[np.ix_(epochs[0], columns[0])]
    apart_m = np.abs(here_m - rover.measured_code_m[np.ix_(epochs[1], columns[1])])
    if (apart_m < _SAME_CODE_M).sum() > np.isfinite(apart_m).sum() / 2:
        raise HyokoError(_ONE_RECEIVER.format(base=base.station.name, rover=rover.station.name))
