"""Detects time tags that are off by the leap seconds between UTC and GPS time."""

from __future__ import annotations

from dataclasses import replace

from processing.baseline.station.code_position import solve_code
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.gnss.time import SECOND_NS, leap_seconds_at, to_datetime

_IN_UTC = Text(
    "The times of {name} are in UTC, {leap_s} s behind GPS time, although the file does not say "
    "so. Convert the receiver's data to RINEX again, in GPS time.",
    "{name} の時刻は、GPS時より {leap_s} 秒遅い UTC ですが、ファイルにその記載がありません。"
    "受信機のデータを GPS時で RINEX に変換し直してください。",
)
_AHEAD = Text(
    "The times of {name} are {leap_s} s ahead of GPS time: they were taken for UTC, but were GPS "
    "time already. Correct the time system in TIME OF FIRST OBS, or convert the data again.",
    "{name} の時刻が GPS時より {leap_s} 秒進んでいます。GPS時の時刻が UTC として扱われています。"
    "TIME OF FIRST OBS の時刻系を訂正するか、RINEX に変換し直してください。",
)


def require_gps_time(observations: Observations, navigation: Navigation) -> None:
    """For pseudoranges that give no position: raise if they give one at the other time scale."""
    leap_s = leap_seconds_at(to_datetime(observations.epoch_ns[0]))
    for shift_s, cause in ((leap_s, _IN_UTC), (-leap_s, _AHEAD)):
        shifted = replace(observations, epoch_ns=observations.epoch_ns + shift_s * SECOND_NS)
        if solve_code(shifted, navigation) is not None:
            raise HyokoError(cause.format(name=observations.station.name, leap_s=leap_s))
