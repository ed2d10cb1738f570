"""Finds values that no receiver, satellite or antenna can have, before anything is solved.

Differences between two ends cannot show them all: if the sign of the phases is reversed at both,
the integers fit the opposite vector perfectly. So each station is compared with its own geometry.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from processing.baseline.robust_statistics import row_medians
from processing.basics.arrays import Bools, Floats, Ints
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.antennas import Antenna
from processing.gnss.observations import Observations
from processing.gnss.signals import satellite_name

_LARGEST_VALUE = 1e10  # of a phase in cycles, or a code in metres: RINEX has no room for more
_MAX_RANGE_ERROR_M = 1000.0  # the atmosphere, multipath and a rough position cause a tenth of this
_MAX_STEP_M = 3.0  # the ionosphere and a rough position cause less in two minutes
# East, north and up, then the variation. The IGS's table has up to 9, 9, 460 and 23 mm.
_LARGEST_OFFSET_M, _LARGEST_VARIATION_M = np.array([0.1, 0.1, 1.0]), 0.1


def with_possible_values(observations: Observations) -> Observations:
    code_m, cycles = observations.code_m, observations.phase_cycles
    return replace(
        observations,
        code_m=np.where((code_m > 0) & (code_m < _LARGEST_VALUE), code_m, np.nan),
        phase_cycles=np.where(np.abs(cycles) < _LARGEST_VALUE, cycles, np.nan),
    )


def require_possible_calibration(antenna: Antenna) -> None:
    for centre in antenna.centres.values():
        is_near = (np.abs(centre.offset_enu_m) <= _LARGEST_OFFSET_M).all()
        is_smooth = (np.abs(centre.variation_m) <= _LARGEST_VARIATION_M).all()
        if not (is_near and is_smooth and (np.diff(centre.zenith_deg) > 0).all()):
            raise HyokoError(_NO_CALIBRATION.format(antenna=" ".join(antenna.name.split())))


def impossible_ranges(code_less_range_m: Floats) -> Bools:
    """By [epoch, satellite]: where the pseudorange and the orbit cannot both be right."""
    return np.abs(code_less_range_m - row_medians(code_less_range_m)[:, None]) > _MAX_RANGE_ERROR_M


def stray_phases(phase_less_range_m: Floats) -> Bools:
    """By [epoch, satellite]: phases that do not follow the range. A slip jumps only once."""
    step_m = np.diff(phase_less_range_m, axis=0, prepend=np.nan, append=np.nan)
    off_m = np.abs(step_m - row_medians(step_m)[:, None])
    # If most satellites jump, the one that gives the median is rejected too.
    is_jump = (off_m > _MAX_STEP_M) | (row_medians(off_m) > _MAX_STEP_M)[:, None]
    return np.asarray(is_jump[:-1] & is_jump[1:] & np.isfinite(phase_less_range_m))


def describe_impossible_ranges(name: str, satellite: Ints, wild: Bools, seen: Bools) -> list[Text]:
    return _describe(_IMPOSSIBLE_RANGES, satellite, wild, seen, name=name)


def describe_stray_phases(
    name: str, signal: bytes, satellite: Ints, stray: Bools, seen: Bools
) -> list[Text]:
    return _describe(_STRAY_PHASES, satellite, stray, seen, name=name, signal=signal.decode())


def _describe(words: Text, satellite: Ints, bad: Bools, seen: Bools, **values: str) -> list[Text]:
    """A few bad values are ordinary outliers. Report a satellite if over a tenth are bad."""
    often = bad.sum(axis=0) > np.maximum(seen.sum(axis=0) / 10, 10)
    names = " ".join(map(satellite_name, satellite[often].tolist()))
    return [words.format(satellites=names, **values)] if names else []


_NO_CALIBRATION = Text(
    "The antenna table gives {antenna} a phase centre that no antenna has. "
    "Its values are in millimetres: correct the entry, or use another table.",
    "アンテナ位相特性表の {antenna} の値は、実在のアンテナではあり得ません。"
    "値は mm 単位です。訂正するか、別の表を使ってください。",
)
_IMPOSSIBLE_RANGES = Text(
    "At {name} the pseudoranges of {satellites} contradict their ephemerides, and were left out. "
    "The navigation data or the observation file is damaged.",
    "{name} では {satellites} の擬似距離が放送暦と合わないため、使用しませんでした。"
    "航法データ又は観測ファイルが壊れています。",
)
_STRAY_PHASES = Text(
    "At {name} the L{signal} phases of {satellites} do not follow the satellites' ranges, and "
    "were left out. The file is damaged, or was converted wrongly.",
    "{name} では {satellites} の L{signal} 位相が衛星までの距離の変化と合わないため、"
    "使用しませんでした。ファイルが壊れているか、変換に誤りがあります。",
)
